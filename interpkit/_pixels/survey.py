"""One look over the input, for the calls that need its range or must know of NaN."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.sources import memory_order


class Survey(NamedTuple):
    """The range of the samples that are neither NaN nor masked, if there are any."""

    low: Any = None
    high: Any = None
    has_nan: bool = False

    @property
    def has_inf(self) -> bool:
        """Whether any sample is infinite."""
        return self.low is not None and bool(self.low == -math.inf or self.high == math.inf)


#: What stands for a survey that was not made.
UNKNOWN = Survey(-math.inf, math.inf, True)


def merge(surveys: Iterable[Survey]) -> Survey:
    """The survey of several arrays together."""
    surveys = list(surveys)
    ranged = [one for one in surveys if one.low is not None]
    return Survey(
        min((one.low for one in ranged), default=None),
        max((one.high for one in ranged), default=None),
        any(one.has_nan for one in surveys),
    )


def _of_block(block: Array) -> Survey:
    if isinstance(block, np.ma.MaskedArray):
        block = block.compressed()
    if not block.size:
        return Survey()
    if block.dtype.kind == "c":
        return merge([_of_block(block.real), _of_block(block.imag)])
    low = block.min()
    if low == low:
        return Survey(low, block.max())
    low, high = np.fmin.reduce(block, axis=None), np.fmax.reduce(block, axis=None)
    return Survey(low, high, True) if low == low else Survey(has_nan=True)


def of(array: Array) -> Survey:
    """Survey an array in blocks, so that little is copied and a mapped file is read once."""
    if array.size <= 2**18:
        return _of_block(array)
    array = array.transpose(memory_order(array))
    sides, room = [], 2**18
    for n in array.shape[::-1]:
        sides.append(max(min(n, room), 1))
        room //= n
    return merge(
        _of_block(array[tile]) for tile in tiling.cut(tiling.whole(array.shape), sides[::-1])
    )
