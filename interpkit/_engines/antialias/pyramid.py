"""Reduced copies of a source, which bound the cost of very large footprints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from interpkit._base import tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Region, Source, Stored, expanded
from interpkit._engines.resize.filtered import Filtered
from interpkit._method.grids import UniformAxis
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get

# A block of a level that is computed on demand covers about this many samples of the source.
_BLOCK_SAMPLES = 2**18


class _Blocks(Stored):
    """Room for a level, and which of its blocks are still to be computed.

    It does not refer to the source, so tasks that hold different chunks can share it.
    """

    def __init__(self, level: Filtered) -> None:
        values = np.empty(level.batch + level.shape, level.dtype)
        super().__init__(values, len(level.shape), level.cval)
        span = _BLOCK_SAMPLES ** (1 / len(self.shape))
        # With fewer than 8 pixels, most of what a block reads would be its kernel's margin.
        self.sides = [max(int(span / axis.spacing), 8) for axis in level.output_axes]
        self.runs = list(map(tiling.runs, tiling.whole(self.shape), self.sides))
        self.is_pending = np.ones([len(runs) for runs in self.runs], bool)


class _OnDemand(Source):
    """A level of a source in chunks. Each block is computed when it is first read, and is kept.

    Computing all of it would read chunks that no output needs.
    """

    direct = True

    def __init__(self, level: Filtered, blocks: _Blocks) -> None:
        super().__init__(level.batch, level.shape, level.cval)
        self._level, self._blocks = level, blocks

    def _compute(self, indices: Sequence[Array]) -> None:
        """Compute the blocks that hold the samples at indices that broadcast together."""
        blocks = self._blocks
        if not blocks.is_pending.any():
            return
        is_wanted = np.zeros_like(blocks.is_pending)
        is_wanted[tuple(map(np.floor_divide, indices, blocks.sides))] = True
        # There is no lock, so two threads may write the same values. A task that waited for a
        # lock could take the thread that its holder needs, to have dask compute a chunk.
        for number in map(tuple, np.argwhere(is_wanted).tolist()):
            if blocks.is_pending[number]:
                block = tuple(runs[i] for runs, i in zip(blocks.runs, number, strict=True))
                self._level.read(block, out=blocks.array[tiling.trailing(block)])
                blocks.is_pending[number] = False

    def read(self, region: Region) -> Array:
        self._compute(np.ix_(*map(expanded, region)))
        return self._blocks.read(region)

    def take(self, indices: Sequence[Array]) -> Array:
        self._compute(indices)
        return self._blocks.take(indices)


def level(
    source: Source, output_axes: Sequence[UniformAxis], filters: Sequence[AxisFilter]
) -> Filtered | None:
    """The source resampled onto `output_axes` as it is read, unless those are its own."""
    if all(axis.spacing == 1 for axis in output_axes):
        return None
    filters = [
        AxisFilter(get("hold") if axis.spacing == 1 else filt.kernel, filt.mode, antialias=True)
        for axis, filt in zip(output_axes, filters, strict=True)
    ]
    return Filtered(source, output_axes, filters)


def reduced(
    source: Source, output_axes: Sequence[UniformAxis], filters: Sequence[AxisFilter]
) -> Source:
    """A level of the source's pyramid. One that is small is computed only once, and kept."""
    if (lazy := level(source, output_axes, filters)) is None:
        return source
    if math.prod(lazy.batch + lazy.shape) > tuning.BLOCK:
        return lazy
    key = *output_axes, *lazy.filters
    if source.direct:
        return source.derived(key, lazy.stored)
    return _OnDemand(lazy, cast(_Blocks, source.derived(key, lambda: _Blocks(lazy))))
