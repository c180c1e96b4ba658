"""The general steps, which serve every method: cut the output into tiles, and reduce each."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from interpkit._base import scratch, tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job
from interpkit._engines.step import Step, Work
from interpkit._method import jacobian, patches
from interpkit._method.geometry import Geometry
from interpkit._method.stacks import Stack
from interpkit._method.taps import AxisFilter
from interpkit._pixels import model


class TileSampler(Protocol):
    """Where the outputs of one tile lie in the source. Each method has its own kind."""

    def reduce(self, source: Source, filters: Sequence[AxisFilter]) -> Array:
        """The weighted mean of each output's neighbours."""

    def stacks(self, source: Source, filters: Sequence[AxisFilter]) -> Iterator[Stack]:
        """Every output's neighbours and their weights."""

    def copies(self, filters: Sequence[AxisFilter]) -> bool:
        """Whether every output is a single sample, unchanged."""

    def copy(self, source: Source, filters: Sequence[AxisFilter]) -> tuple[Array, Array | None]:
        """If it `copies`: the sample under each output, and where ``cval`` stands instead."""

    def areas(self) -> Array | None:
        """The size of the output pixels in source pixels, unless only the geometry can tell."""


def compact_tiles(
    geometry: Geometry, box: Tile, source: Source, filters: Sequence[AxisFilter]
) -> list[Tile]:
    """Cut `box` into squarish tiles whose coordinates and weights stay in cache."""
    most = min(max(2**17 // math.prod(source.batch), 256), 2**15)
    return tiling.cut(box, tiling.compact(tiling.extent(box), most))


class Tiler(NamedTuple):
    """How a method finds the sampler of a tile, and how it cuts an output into tiles."""

    sampler: Callable[[Geometry, Tile, Source, Sequence[AxisFilter]], TileSampler]
    tiles: Callable[[Geometry, Tile, Source, Sequence[AxisFilter]], list[Tile]] = compact_tiles


def output_areas(geometry: Geometry, tile: Tile, sampler: TileSampler) -> Array:
    """The size of a tile's output pixels in source pixels. It broadcasts against them.

    It is 1 for an output that has no position, whose sum is then ``cval`` itself.
    """
    if (areas := sampler.areas()) is not None:
        return areas
    at, slopes = geometry.differentiate(tile)
    return np.where(np.isfinite(at).all(axis=0), jacobian.areas(slopes), 1)


def copy_samples(job: Job, work: Work, sampler: TileSampler, target: Array) -> None:
    """Write the one sample under each of a tile's outputs as it is."""
    pixels, cval = job.pixels, work.cval(job)
    samples, fill = sampler.copy(work.stored, job.filters)
    has_mask = model.mask_of(target) is not None
    marks_missing = has_mask or pixels.nodata is not None
    missing = pixels.is_missing(samples, has_mask) if marks_missing else None
    pixels.write(np.asarray(samples), missing, target, cval)
    if fill is not None and fill.any():
        pixels.fill(target, fill != 0, cval)


class Tiled(Step):
    """A reduction, tile by tile. A tile whose coordinates are whole pixels is copied instead."""

    def __init__(self, job: Job, tiler: Tiler) -> None:
        self.job, self.tiler = job, tiler

    def open(self, work: Work) -> Sequence[Tile]:
        scratch.warm_up()
        return self.tiler.tiles(work.geometry, work.box, *work.terms[0])

    def run(self, work: Work, tile: Tile) -> None:
        filters, copies = self.job.filters, self.job.method.copies
        sampler = self.tiler.sampler(work.geometry, tile, work.stored, filters)
        if copies or (copies is None and self.is_copy(work, sampler, tile)):
            copy_samples(self.job, work, sampler, work.window(tile))
        else:
            self.reduce(work, sampler, tile)

    def is_copy(self, work: Work, sampler: TileSampler, tile: Tile) -> bool:
        """Whether to copy a tile, in a job of which only the coordinates can tell."""
        return sampler.copies(self.job.filters)

    def reduce(self, work: Work, sampler: TileSampler, tile: Tile) -> None:
        """Write a tile whose outputs have several neighbours."""
        raise NotImplementedError


class Copy(Tiled):
    name = "copy one sample for each output"


class WeightedSum(Tiled):
    name = "sum the weighted neighbours, tile by tile"

    def open(self, work: Work) -> Sequence[Tile]:
        tiles = super().open(work)
        if self.job.method.copies is not None or self.job.pixels.survives_summing:
            return tiles
        return [part for tile in tiles for part in patches.cut(tile, work.geometry.shape)]

    def is_copy(self, work: Work, sampler: TileSampler, tile: Tile) -> bool:
        if not super().is_copy(work, sampler, tile):
            return False
        patch, filters = patches.around(tile, work.geometry.shape), self.job.filters
        if self.job.pixels.survives_summing or patch == tile:
            return True
        # A copy and a sum would differ, so the choice must not depend on where the tile ends.
        return self.tiler.sampler(work.geometry, patch, work.stored, filters).copies(filters)

    def reduce(self, work: Work, sampler: TileSampler, tile: Tile) -> None:
        sums = [sampler.reduce(*term) for term in work.terms]
        areas = output_areas(work.geometry, tile, sampler) if self.job.reduction.is_sum else None
        self.finish(work, sums, work.window(tile), areas)

    def finish(
        self, work: Work, sums: Sequence[Array], target: Array, areas: Array | None = None
    ) -> None:
        """Turn the results of the work's terms into pixels. A sum needs the outputs' `areas`."""
        job, planes = self.job, sums[0]
        if job.guards_splines:
            planes = np.where(sums[1] == 0, model.renormalised(planes)[0], sums[1])
        values, missing = job.pixels.decode(planes, sums[-1] if job.sums_absolute_weights else None)
        if areas is not None:
            values = values * areas.astype(job.pixels.work)
        job.pixels.write(values, missing, target, work.cval(job))
