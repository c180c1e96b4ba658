"""One pass over the input, for the calls that need its range or must know of NaN."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.sources import memory_order
from interpkit._base.tiling import Tile


class Statistics(NamedTuple):
    """The range of the samples that are neither NaN nor masked, if there are any."""

    low: Any = None
    high: Any = None
    has_nan: bool = False
    #: With alpha: the statistics of the colours that can be seen, and of alpha itself.
    parts: tuple[Statistics, ...] = ()

    @property
    def has_inf(self) -> bool:
        """Whether any sample is infinite."""
        return self.low is not None and bool(self.low == -math.inf or self.high == math.inf)


#: What is assumed of an input that was not looked at.
UNKNOWN = Statistics(-math.inf, math.inf, True)


def merge(pieces: Iterable[Statistics]) -> Statistics:
    """The statistics of several arrays together."""
    pieces = list(pieces)
    ranged = [piece for piece in pieces if piece.low is not None]
    return Statistics(
        min((piece.low for piece in ranged), default=None),
        max((piece.high for piece in ranged), default=None),
        any(piece.has_nan for piece in pieces),
        tuple(map(merge, zip(*(piece.parts for piece in pieces if piece.parts), strict=True))),
    )


def _of_block(block: Array) -> Statistics:
    if isinstance(block, np.ma.MaskedArray):
        block = block.compressed()
    if not block.size:
        return Statistics()
    if block.dtype.kind == "c":
        return merge([_of_block(block.real), _of_block(block.imag)])
    low = block.min()
    if low == low:
        return Statistics(low, block.max())
    low, high = np.fmin.reduce(block, axis=None), np.fmax.reduce(block, axis=None)
    return Statistics(low, high, True) if low == low else Statistics(has_nan=True)


def _with_alpha(block: Array) -> Statistics:
    seen = np.ma.filled(block[-1] > 0, False)
    return _of_block(block)._replace(parts=(_of_block(block[:-1][:, seen]), _of_block(block[-1])))


def of(array: Array, alpha: bool = False, nodata: Any = None) -> Statistics:
    """Measure an array in blocks, so that little is copied and a mapped file is read once.

    With `alpha`, the first axis is the channels. Samples that equal `nodata` are left out.
    """

    def measure(block: Array) -> Statistics:
        if nodata is not None:
            block = np.ma.masked_where(np.asarray(block) == block.dtype.type(nodata), block)
        return _with_alpha(block) if alpha else _of_block(block)

    if array.size <= 2**18:
        return measure(array)
    return merge(measure(array[tile]) for tile in blocks(array.shape, memory_order(array), alpha))


def blocks(shape: Sequence[int], order: Sequence[int], alpha: bool) -> list[Tile]:
    """Cut an array into blocks that lie together in memory. With `alpha`, each has all channels."""
    sides, room = list(shape), 2**18 // (shape[0] if alpha else 1)
    for axis in (axis for axis in reversed(order) if axis or not alpha):
        sides[axis] = max(min(shape[axis], room), 1)
        room //= shape[axis]
    return tiling.cut(tiling.whole(shape), sides)
