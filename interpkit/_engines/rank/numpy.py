"""The general steps of mode filters, and of ``min``, ``max`` and ``median``."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from interpkit._base import scratch, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tiling import Tile
from interpkit._engines.rank import grids
from interpkit._engines.resize.numpy import Grid
from interpkit._engines.step import Work
from interpkit._engines.tiles import Tiled, TileSampler
from interpkit._method import prefilter
from interpkit._method.geometry import Separable
from interpkit._method.stacks import Stack
from interpkit._method.taps import AxisFilter
from interpkit._pixels import labels, ranks


class Filter(Tiled):
    """A reduction that compares an output's neighbours instead of summing them."""

    #: The most neighbours in one stack of a grid.
    stack_size = tuning.STACK

    @cached_property
    def filters(self) -> list[AxisFilter]:
        """The job's filters, with any spline cut to a finite reach."""
        return [prefilter.truncated(filt, prefilter.TAIL_CUTOFF) for filt in self.job.filters]

    def open(self, work: Work) -> Sequence[Tile]:
        scratch.warm_up()
        work.state = work.box
        if isinstance(work.geometry, Separable):
            grid = Grid(work.geometry.output_axes, work.box)
            work.state = grids.distinct(grid, work.stored.shape, self.filters)
        return self.tiler.tiles(work.geometry, work.state, *work.terms[0])

    def close(self, work: Work) -> None:
        if work.state != work.box:
            grids.repeat_outwards(work.target, tiling.within(work.state, work.box))

    def reduce(self, work: Work, sampler: TileSampler, tile: Tile) -> None:
        target = work.window(tile)
        if isinstance(sampler, Grid) and not isinstance(work.geometry, Separable):
            # A function is known to be separable only now, so `open` has left nothing out.
            part = grids.distinct(sampler, work.stored.shape, self.filters)
            inner = tiling.within(part, sampler.tile)
            self.write(work, Grid(sampler.output_axes, part), target[tiling.trailing(inner)])
            grids.repeat_outwards(target, inner)
        else:
            self.write(work, sampler, target)

    def write(self, work: Work, sampler: TileSampler, target: Array) -> None:
        """Compute the outputs of a sampler into `target`."""
        raise NotImplementedError

    def stacks(self, sampler: TileSampler, source: Source) -> Iterator[Stack]:
        """The neighbours of a sampler's outputs, and their weights."""
        if isinstance(sampler, Grid):
            pads = self.job.reduction.name == "median"
            return grids.stacks(sampler, source, self.filters, pads, self.stack_size)
        return sampler.stacks(source, self.filters)


class Vote(Filter):
    name = "give each output the label with the greatest weight"

    def vote(self, stack: Stack, cval: Array) -> tuple[Array, Array]:
        """The winning labels [batch, point], and which outputs have none."""
        return labels.vote(stack, cval, self.job.pixels)

    def write(self, work: Work, sampler: TileSampler, target: Array) -> None:
        batch, pixels, exact = work.stored.batch, self.job.pixels, work.cval(self.job)
        cval = np.broadcast_to(exact, batch).reshape(-1, 1)
        values = np.empty((len(cval), math.prod(target.shape[len(batch) :])), cval.dtype)
        missing = np.empty(values.shape, bool)
        for stack in self.stacks(sampler, work.stored):
            values[:, stack.points], missing[:, stack.points] = self.vote(stack, cval)
        pixels.write(values.reshape(target.shape), missing.reshape(target.shape), target, exact)


class Rank(Filter):
    name = "order the valid pixels that each output overlaps"

    def rank(self, stack: Stack) -> tuple[Array, Array, Array]:
        """The results [batch, point], the number of valid pixels, and the missing ones' weight."""
        return ranks.rank(stack, self.job.reduction.name, self.job.pixels)

    def write(self, work: Work, sampler: TileSampler, target: Array) -> None:
        pixels, batch, cval = self.job.pixels, work.stored.batch, work.cval(self.job)
        shape = math.prod(batch), target.size // math.prod(batch)
        values, missing, outside = None, np.empty(shape, bool), np.empty(shape, bool)
        omits_cval = np.broadcast_to(pixels.is_missing(cval), batch).reshape(-1, 1) & pixels.omits
        for stack in self.stacks(sampler, work.stored):
            result, count, missing_weight = self.rank(stack)
            values = np.empty(shape, result.dtype) if values is None else values
            values[:, stack.points] = result
            outside[:, stack.points] = (count == 0) & (missing_weight == 0)
            share = 1 - missing_weight - (0 if stack.fill is None else stack.fill * omits_cval)
            missing[:, stack.points] = (count == 0) | pixels.too_little(share.astype(np.float32))
        assert values is not None
        pixels.write(values.reshape(target.shape), missing.reshape(target.shape), target, cval)
        if outside.any():
            pixels.fill(target, outside.reshape(target.shape), cval)
