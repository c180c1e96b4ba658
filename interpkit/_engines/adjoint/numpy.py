"""The step of an adjoint that is not separable: each value is added to the samples it came from.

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


def in_waves(
    prepare: Callable[[Tile], T], tiles: Sequence[Tile], workers: int
) -> Iterable[list[T]]:
    """Call `prepare` on as many tiles at a time as there are workers, and yield the results."""
    prepared: dict[int, T] = {}
    for run in tiling.runs(slice(0, len(tiles)), workers):
        numbers = range(run.start, run.stop)
        threads.for_each(lambda i: prepared.setdefault(i, prepare(tiles[i])), numbers, workers)
        yield [prepared.pop(number) for number in numbers]


class ScatterAdd(Step):
    name = "add each value, by its weights, to the samples that it was made from"
    groups = False
    #: Whether the arrays are used in their own layout. Otherwise they are made planar.
    keeps_layout = False

    def forward(self, work: Work) -> Warp:
        """The warp whose adjoint this is."""
        job, geometry = self.job, cast(Transposed, work.geometry)
        return Warp(
            geometry.forward,
            geometry.method,
            geometry.shape,
            geometry.filters,
            geometry.is_sum,
            job.pixels.work,
        )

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

    def add(self, work: Work, values: Array, staged: Iterable[tuple[Stage, Entries]]) -> None:
        """Scatter-add `values` to the sums of each stage, by the sparse entries that read it."""
        lead = len(work.stored.batch)
        for stage, (rows, columns, weights) in staged:
            sums = self.sums(work, stage)
            for plane in np.ndindex(values.shape[:lead]):
                # In either layout, a plane flattens without a copy.
                added = (values[plane].reshape(-1)[rows] * weights).astype(sums.dtype, copy=False)
                np.add.at(sums[plane].reshape(-1), columns, added)

    def scatter(self, work: Work, values: Array) -> None:
        """Scatter-add every value to the sums of the stages that the warp reads."""
        warp = self.forward(work)
        tiles, workers = warp.tiles(), work.stored.workers
        for wave in in_waves(lambda tile: list(warp.terms(tile)), tiles, workers):
            for staged in wave:
                self.add(work, values, staged)

    def open(self, work: Work) -> Sequence[Tile]:
        source, target, shape = cast(Stored, work.stored), work.target, work.geometry.shape
        target[...], work.state = 0, {}
        self.scatter(
            work, source.array if self.keeps_layout else np.ascontiguousarray(source.array)
        )
        is_only_stage = len(work.state) == 1
        for stage, sums in work.state.items():
            if stage.output_axes:
                key = stage, shape, target.dtype
                output_axes, filters = cache.cached((Stage, *key), _TransposedStage, *key).axes
                out = target if is_only_stage else np.empty_like(target)
                work.resize(
                    Stored(sums, len(shape), np.zeros(1, sums.dtype)), out, output_axes, filters
                )
                sums = out
            if sums is not target:
                target += sums
        return ()


class _TransposedStage:
    """The transposed table of each axis of a stage, which takes its sums back to the source."""

    def __init__(self, stage: Stage, shape: tuple[int, ...], dtype: np.dtype[np.floating]) -> None:
        axes, self.nbytes = [], 0
        for output_axis, filt, n in zip(*stage, shape, strict=True):
            entries = tables.entries(output_axis, n, filt, dtype)
            axes.append(tables.transposed(entries, (output_axis.size, n), always=True))
            self.nbytes += 2 * entries.weights.nbytes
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
        geometry, source = cast(Transposed, work.geometry), cast(Stored, work.stored)
        edges, (size,), (n,) = cast(Scanlines, geometry.forward).edges, source.shape, geometry.shape
        lines = np.unravel_index(np.arange(tile.start, tile.stop), source.batch)
        edges = np.broadcast_to(edges, (*source.batch, n + 1))[lines]
        rows, columns, weights = scanlines.entries(
            edges, size, not geometry.filters[0].kernel._overlaps
        )
        products = source.array[lines].ravel()[rows] * weights
        work.target[lines] = np.bincount(columns, products, len(edges) * n).reshape(-1, n)


def step(job: Job) -> Step:
    """The step of an adjoint, by the method of the call whose adjoint it is."""
    assert job.method.forward is not None
    return ScatterAddLines(job) if job.method.forward[0] == "scanlines" else ScatterAdd(job)
