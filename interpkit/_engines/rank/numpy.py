"""The steps of votes, and of ``min``, ``max`` and ``median``."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from interpkit._base import tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Source, memory_order
from interpkit._base.tiling import Tile
from interpkit._engines.resize import numpy as separable
from interpkit._engines.resize.numpy import Grid
from interpkit._engines.step import Work
from interpkit._engines.tiles import Tiled, TileSampler
from interpkit._method import prefilter
from interpkit._method.stacks import Stack
from interpkit._method.taps import AxisFilter
from interpkit._pixels import labels, ranks


class _OnStacks(Tiled):
    """A reduction that looks at all of an output's neighbours together."""

    @staticmethod
    def stacks(
        sampler: TileSampler, source: Source, filters: Sequence[AxisFilter], name: str
    ) -> Iterator[Stack]:
        """A tile's neighbours, for the reduction of that `name`."""
        return sampler.stacks(source, filters)


class Vote(_OnStacks):
    name = "give each output the label with the greatest weight"
    vote = staticmethod(labels.vote)

    def reduce(self, work: Work, sampler: TileSampler, tile: Tile) -> None:
        target = work.window(tile)
        filters = [prefilter.truncated(filt, prefilter.VISITED) for filt in self.job.filters]
        batch, pixels, exact = work.stored.batch, self.job.pixels, work.cval(self.job)
        cval = np.broadcast_to(exact, batch).reshape(-1, 1)
        values = np.empty((len(cval), math.prod(target.shape[len(batch) :])), cval.dtype)
        missing = np.empty(values.shape, bool)
        for stack in self.stacks(sampler, work.stored, filters, "vote"):
            values[:, stack.points], missing[:, stack.points] = self.vote(stack, cval, pixels)
        pixels.write(values.reshape(target.shape), missing.reshape(target.shape), target, exact)


class Rank(_OnStacks):
    name = "order the valid pixels that each output overlaps"
    rank = staticmethod(ranks.rank)

    def _by_axes(self, work: Work, sampler: Grid) -> tuple[Array, Array | None] | None:
        """Extremes one axis at a time, and which are missing, if the tile suits that."""
        pixels, name, lead = self.job.pixels, self.job.reduction.name, len(work.part)
        passes = sampler.passes(work.stored, self.job.filters)
        size = math.prod([*work.stored.batch, *(one.inputs for one in passes)])
        if (
            name == "median"
            or size > 2 * tuning.BLOCK
            or any(one.fill is not None for one in passes)
        ):
            return None
        block, missing = work.stored.read([one.region for one in passes]), None
        x, pick = np.asarray(block), np.maximum if name == "max" else np.minimum
        if pixels.omits and (is_missing := pixels.is_missing(block)).any():
            missing = pixels.too_little(separable.apply(~is_missing, passes, np.dtype(np.float32)))
            x = np.where(is_missing, ranks.neutral(x.dtype, name), x)
        for axis in (axis for axis in memory_order(x) if axis >= lead):
            one = passes[axis - lead]
            # A tap that overlaps nothing repeats one that does.
            heaviest = np.take_along_axis(one.indices, one.weights.argmax(axis=0)[None], 0)
            first, *rest = np.where(one.weights > 0, one.indices, heaviest)
            whole, x = x, x[(slice(None),) * axis + (first,)]
            for index in rest:
                pick(x, whole[(slice(None),) * axis + (index,)], out=x)
        return x, missing

    def reduce(self, work: Work, sampler: TileSampler, tile: Tile) -> None:
        pixels, target, cval = self.job.pixels, work.window(tile), work.cval(self.job)
        if isinstance(sampler, Grid) and (found := self._by_axes(work, sampler)):
            pixels.write(*found, target, cval)
            return
        shape = math.prod(work.stored.batch), target.size // math.prod(work.stored.batch)
        values, missing, outside = None, np.empty(shape, bool), np.empty(shape, bool)
        is_hole = (
            np.broadcast_to(pixels.is_missing(cval), work.stored.batch).reshape(-1, 1)
            & pixels.omits
        )
        for stack in self.stacks(sampler, work.stored, self.job.filters, self.job.reduction.name):
            result, count, lost = self.rank(stack, self.job.reduction.name, pixels)
            values = np.empty(shape, result.dtype) if values is None else values
            values[:, stack.points], outside[:, stack.points] = result, (count == 0) & (lost == 0)
            share = 1 - lost - (0 if stack.fill is None else stack.fill * is_hole)
            missing[:, stack.points] = (count == 0) | pixels.too_little(share.astype(np.float32))
        assert values is not None
        pixels.write(values.reshape(target.shape), missing.reshape(target.shape), target, cval)
        if outside.any():
            pixels.fill(target, outside.reshape(target.shape), cval)
