"""A linear warp as sparse matrices: for adjoints, explicit matrices, and other libraries.

The entries come from the same tile samplers and taps as the sums do. Each reads a *stage*: the
source, or a separable resampling of it such as its spline coefficients or a level of its pyramid.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from interpkit._base import tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Region, Source, expanded
from interpkit._base.tiling import Tile
from interpkit._engines.antialias import numpy as antialias_numpy
from interpkit._engines.antialias import pyramid
from interpkit._engines.antialias.numpy import Footprints
from interpkit._engines.area.numpy import Overlaps
from interpkit._engines.pixels.coefficients import lazy_coefficients
from interpkit._engines.resize import filtered
from interpkit._engines.tilers import TILERS
from interpkit._engines.tiles import TileSampler, output_areas
from interpkit._engines.warp.numpy import Points
from interpkit._method import derivatives, footprints, prefilter
from interpkit._method.geometry import Geometry
from interpkit._method.grids import Positions, UniformAxis
from interpkit._method.stacks import Stack, broadcast_taps, outer_weights
from interpkit._method.tables import Entries
from interpkit._method.taps import AxisFilter


class Stage(NamedTuple):
    """A separable resampling of the source. With no axes, it is the source."""

    output_axes: tuple[UniformAxis, ...] = ()
    filters: tuple[AxisFilter, ...] = ()

    def shape(self, source: tuple[int, ...]) -> tuple[int, ...]:
        """The shape of the stage, given that of the source."""
        return tuple(output_axis.size for output_axis in self.output_axes) or source


class Indices(Source):
    """A source whose every sample is its own flat index."""

    direct = True

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        super().__init__((1,), shape, np.zeros(1, dtype))

    def read(self, region: Region) -> Array:
        return self.take(np.ix_(*map(expanded, region)))

    def take(self, indices: Sequence[Array]) -> Array:
        flat = np.zeros((), np.int64)
        for index, n in zip(indices, self.shape, strict=True):
            flat = flat * n + index
        return flat[None]


def _stage(source: Source | None) -> Stage:
    """The stage that a lazily filtered source stands for."""
    if isinstance(source, filtered.Filtered):
        return Stage(tuple(source.output_axes), tuple(source.filters))
    return Stage()


def coefficients(source: Source, filters: Sequence[AxisFilter]) -> tuple[Stage, list[AxisFilter]]:
    """The stage that plain interpolation reads, and the filters that read it."""
    after = [
        prefilter.split(f, n, source.dtype)[1] for f, n in zip(filters, source.shape, strict=True)
    ]
    return _stage(lazy_coefficients(source, filters)), after


#: Sparse entries, in groups that each read one stage.
StagedEntries = Iterator[tuple[Stage, Entries]]


def _of_stacks(stacks: Iterable[Stack]) -> StagedEntries:
    for stack in stacks:
        for indices, weights in stack.parts:
            yield Stage(), Entries.of(stack.points, indices[0], weights)


def renumbered(staged: StagedEntries, rows: Array) -> StagedEntries:
    """The same sparse entries, with row ``i`` moved to row ``rows[i]``."""
    return ((stage, entries._replace(rows=rows[entries.rows])) for stage, entries in staged)


def _of_points(source: Indices, at: Array, filters: Sequence[AxisFilter]) -> StagedEntries:
    stage, after = coefficients(source, filters)
    taps = math.prod(
        min(2 * filt.kernel.radius, 2 * n + 8) for filt, n in zip(after, source.shape, strict=True)
    )
    for run in tiling.runs(slice(0, at.shape[1]), max(int(tuning.STACK / taps), 1)):
        axes = zip(at[:, run], source.shape, after, strict=True)
        tables = [derivatives.axis_taps(Positions(row), n, f, source.dtype) for row, n, f in axes]
        indices = source.take(broadcast_taps([table.indices for table in tables]))[0]
        weights = outer_weights([table.weights for table in tables])
        yield stage, Entries.of(expanded(run), indices, weights)


def _of_footprints(
    source: Indices, sampler: Footprints, filters: Sequence[AxisFilter]
) -> StagedEntries:
    short = [prefilter.truncated(filt, prefilter.TAIL_CUTOFF) for filt in filters]
    plain, levels = footprints.by_level(sampler.at, sampler.jacobian, source.shape, short)
    yield from renumbered(_of_points(source, sampler.at.take(plain, axis=1), filters), plain)
    for output_axes, windows in levels:
        windows = windows.select(np.flatnonzero(~windows.out_of_bounds))
        if not len(windows.points):
            continue
        stage = _stage(pyramid.level(source, output_axes, short))
        level = Indices(stage.shape(source.shape), source.dtype)
        for members, counts in antialias_numpy.chunks(windows, 1):
            part = windows.select(members)
            indices, weights, _ = footprints.taps_of(part, counts, level.shape, short)
            flat = level.take(broadcast_taps(indices)).reshape(weights.shape)
            yield stage, Entries.of(part.points, flat, weights)


def of_sampler(
    source: Indices, sampler: TileSampler, filters: Sequence[AxisFilter]
) -> StagedEntries:
    """The entries of some outputs, whose rows are numbered in C order among themselves."""
    if isinstance(sampler, Footprints):
        yield from _of_footprints(source, sampler, filters)
    elif isinstance(sampler, Points):
        yield from _of_points(source, sampler.at, filters)
    elif isinstance(sampler, Overlaps):
        windows = sampler.windows
        yield from _of_stacks(sampler.exact(source, filters, windows))
        if len(too_costly := np.flatnonzero(windows.too_costly)):
            approximate = sampler.as_footprints(too_costly)
            yield from renumbered(_of_footprints(source, approximate, filters), too_costly)
    else:
        yield from _of_stacks(sampler.stacks(source, filters))


class Warp(NamedTuple):
    """A linear warp, without its batch."""

    geometry: Geometry
    method: str
    shape: tuple[int, ...]
    filters: tuple[AxisFilter, ...]
    is_sum: bool
    dtype: np.dtype[Any]

    def tiles(self) -> list[Tile]:
        """The tiles of the warp's output."""
        source, box = Indices(self.shape, self.dtype), tiling.whole(self.geometry.shape)
        return TILERS[self.method].tiles(self.geometry, box, source, self.filters)

    def terms(self, tile: Tile) -> StagedEntries:
        """The entries of a tile, whose rows are flat indices of the whole output."""
        source = Indices(self.shape, self.dtype)
        sampler = TILERS[self.method].sampler(self.geometry, tile, source, self.filters)
        rows = Indices(self.geometry.shape, self.dtype).read(tile).ravel()
        areas = output_areas(self.geometry, tile, sampler) if self.is_sum else None
        for stage, entries in of_sampler(source, sampler, self.filters):
            if areas is not None:
                scale = np.broadcast_to(areas, tiling.extent(tile)).ravel()[entries.rows]
                entries = entries._replace(weights=entries.weights * scale)
            yield stage, entries._replace(rows=rows[entries.rows])
