"""The compiled warp for any source, such as encoded pixels or chunks: on a copy of a block."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from interpkit import _boundary
from interpkit._boundary import Mode
from interpkit._checks import Array
from interpkit._engines import filtered, gather, tiling
from interpkit._engines.compiled import warp
from interpkit._engines.source import Source
from interpkit._taps import Filter


def _span(at: Array, size: int, rule: Filter) -> slice:
    """A part of an axis that gives the same taps as the whole, when the mode extends it."""
    reach = math.ceil(rule.kernel.radius) + 1
    least, greatest = at.min(), at.max()
    if not (least > -_boundary.FAR and greatest < _boundary.FAR):
        return slice(0, size)
    low, high = math.floor(least) - reach, math.floor(greatest) + reach
    if _boundary.period(size, rule.mode) and (low < 0 or high >= size):
        if rule.mode == Mode.WRAP or high < 0 or low >= size:
            return slice(0, size)
        low, high = min(low, 2 * size - 2 - high), max(high, -low)
    # A spline's tail outside the image is made from a whole window inside it.
    return slice(max(min(low, size - 2 * reach), 0), min(max(high + 1, 2 * reach), size))


def interpolate(source: Source, at: Array, rules: Sequence[Filter]) -> Array:
    """`gather.interpolate`, compiled if the points are close together."""
    source, rules = filtered.prefiltered(source, rules)
    box = tuple(map(_span, at, source.shape, rules))
    sides = tiling.extent(box)
    # Around a single sample or point, the lanes would pass for interleaved channels.
    several = min(math.prod(sides), at.shape[1]) > 1
    if not (
        several and warp.takes(rules, source.dtype) and gather.is_dense(source, sides, at.shape[1])
    ):
        return gather.interpolate(source, at, rules)
    block = np.array(source.read(box), source.dtype, order="C").reshape(-1, *sides)
    out = np.empty((len(block), at.shape[1]), source.dtype)
    compute = warp.prepare(block, out, rules, source.flat_cval().ravel())
    # Taking off a whole number no greater than the coordinate is exact, so ties fall as before.
    compute(tiling.whole(out.shape[1:]), at - [[part.start] for part in box], None)
    return out
