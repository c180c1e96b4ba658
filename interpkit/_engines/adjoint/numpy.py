"""The step of an adjoint that is not separable: each value is spread over what it was read from.

Sums are made in one order whatever the number of threads, so the bits do not depend on it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar, cast

import numpy as np

from interpkit._base import cache, threads, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._base.tiling import Tile
from interpkit._engines.adjoint.entries import Stage, Warp
from interpkit._engines.job import Job
from interpkit._engines.step import Step, Work
from interpkit._method import scanlines, tables
from interpkit._method.geometry import Scanlines, Transposed
from interpkit._method.tables import Entries

T = TypeVar("T")


def in_waves(make: Callable[[Tile], T], tiles: Sequence[Tile], workers: int) -> Iterable[list[T]]:
    """What is made of each tile, in order, a few at a time."""
    made: dict[int, T] = {}
    for run in tiling.runs(slice(0, len(tiles)), workers):
        numbers = range(run.start, run.stop)
        threads.for_each(lambda i: made.setdefault(i, make(tiles[i])), numbers, workers)
        yield [made.pop(number) for number in numbers]


class ScatterAdd(Step):
    name = "add each value, by its weights, to the samples that it was made from"
    groups = False
    #: Whether the arrays are used in their own layout. Otherwise they are made planar.
    keeps_layout = False

    def forward(self, work: Work) -> Warp:
        """The warp whose adjoint this is."""
        job, of = self.job, cast(Transposed, work.geometry)
        return Warp(of.forward, of.method, of.shape, of.filters, of.is_sum, job.pixels.work)

    def sums(self, work: Work, stage: Stage) -> Array:
        """The sums so far on a stage, with the batch's axes first."""
        if stage not in work.state:
            target, shape = work.target, work.stored.batch + stage.shape(work.geometry.shape)
            if not stage.output_axes and (self.keeps_layout or target.flags.c_contiguous):
                work.state[stage] = target
            else:
                work.state[stage] = np.zeros_like(
                    target, order="K" if self.keeps_layout else "C", shape=shape
                )
        return cast(Array, work.state[stage])

    def add(self, work: Work, values: Array, terms: Iterable[tuple[Stage, Entries]]) -> None:
        """Spread `values` by some entries."""
        lead = len(work.stored.batch)
        for stage, (rows, columns, weights) in terms:
            sums = self.sums(work, stage)
            for plane in np.ndindex(values.shape[:lead]):
                # In either layout, a plane flattens without a copy.
                added = (values[plane].reshape(-1)[rows] * weights).astype(sums.dtype, copy=False)
                np.add.at(sums[plane].reshape(-1), columns, added)

    def spread(self, work: Work, values: Array) -> None:
        """Spread every value onto the stages."""
        warp = self.forward(work)
        for wave in in_waves(
            lambda tile: list(warp.terms(tile)), warp.tiles(), work.stored.workers
        ):
            for terms in wave:
                self.add(work, values, terms)

    def open(self, work: Work) -> Sequence[Tile]:
        source, target, shape = cast(Stored, work.stored), work.target, work.geometry.shape
        target[...], work.state = 0, {}
        self.spread(work, source.array if self.keeps_layout else np.ascontiguousarray(source.array))
        alone = len(work.state) == 1
        for stage, sums in work.state.items():
            if stage.output_axes:
                key = stage, shape, target.dtype
                lines, filters = cache.cached((Stage, *key), _Back, *key).axes
                out = target if alone else np.empty_like(target)
                work.resize(Stored(sums, len(shape), np.zeros(1, sums.dtype)), out, lines, filters)
                sums = out
            if sums is not target:
                target += sums
        return ()


class _Back:
    """The transposes of a stage's axes."""

    def __init__(self, stage: Stage, shape: tuple[int, ...], dtype: np.dtype[np.floating]) -> None:
        axes, self.nbytes = [], 0
        for line, filt, n in zip(*stage, shape, strict=True):
            found = tables.entries(line, n, filt, dtype)
            axes.append(tables.transposed(found, (line.size, n), always=True))
            self.nbytes += 2 * found.weights.nbytes
        self.axes = tuple(zip(*axes, strict=True))


class ScatterAddLines(Step):
    name = "add each value, by its weights, to the pixels of its line"
    groups = False

    def open(self, work: Work) -> Sequence[slice]:
        (size,), (n,) = work.stored.shape, work.geometry.shape
        return tiling.runs(
            slice(0, math.prod(work.stored.batch)), max(tuning.STACK // 8 // (n + size), 1)
        )

    def run(self, work: Work, tile: slice) -> None:
        of, source = cast(Transposed, work.geometry), cast(Stored, work.stored)
        edges, (size,), (n,) = cast(Scanlines, of.forward).edges, source.shape, of.shape
        which = np.unravel_index(np.arange(tile.start, tile.stop), source.batch)
        edges = np.broadcast_to(edges, (*source.batch, n + 1))[which]
        rows, columns, weights = scanlines.entries(edges, size, not of.filters[0].kernel._overlaps)
        terms = source.array[which].ravel()[rows] * weights
        work.target[which] = np.bincount(columns, terms, len(edges) * n).reshape(-1, n)


def step(job: Job) -> Step:
    """The step of an adjoint, by the method of the call whose adjoint it is."""
    assert job.method.forward is not None
    return ScatterAddLines(job) if job.method.forward[0] == "scanlines" else ScatterAdd(job)
