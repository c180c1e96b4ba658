"""The definition of resampling. Every engine gives these numbers, only sooner.

1. A geometry gives the coordinates in the source of each output of a tile.
2. On each axis, the kernel and the mode turn a coordinate into taps: indices and weights.
3. Fancy indexing gathers the samples at every combination of taps into a stack.
4. The stack is reduced: here by its weighted sum, and for label maps by a vote.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._method.grids import Positions
from interpkit._method.prefilter import axis_taps
from interpkit._method.stacks import add_fill, broadcast_taps, outer_weights
from interpkit._method.taps import AxisFilter, joint_fill


def neighbours(
    source: Source, at: Array, filters: Sequence[AxisFilter]
) -> tuple[Array, Array, Array | None]:
    """Samples [batch, tap, point], their weights [tap, point], and the weight of ``cval``."""
    taps = [
        axis_taps(Positions(row), size, filt, source.dtype)
        for row, size, filt in zip(at, source.shape, filters, strict=True)
    ]
    weights = outer_weights([one.weights for one in taps]).reshape(-1, at.shape[1])
    samples = source.take(broadcast_taps([one.indices for one in taps]))
    stack = samples.reshape(math.prod(source.batch), *weights.shape)
    return stack, weights, joint_fill([one.fill for one in taps])


def interpolate(source: Source, at: Array, filters: Sequence[AxisFilter]) -> Array:
    """The source's values [batch, point] at coordinates [axis, point]."""
    stack, weights, fill = neighbours(source, at, filters)
    # A tap of weight zero adds nothing, even if its sample is NaN.
    terms = np.where(weights == 0, 0, stack.astype(source.dtype, copy=False)) * weights
    return add_fill(terms.sum(axis=1), fill, source.flat_cval())
