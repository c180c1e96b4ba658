"""A linear warp as sparse matrices: for adjoints, for explicit matrices, and for other libraries.

The entries come from the same places and taps as the sums do. Each reads a *stage*: the source, or
a separable resampling of it such as its spline coefficients or a level of its pyramid.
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
from interpkit._engines.antialias import numpy as footprints
from interpkit._engines.antialias import pyramid
from interpkit._engines.antialias.numpy import Footprints
from interpkit._engines.area.numpy import Overlaps
from interpkit._engines.pixels.coefficients import lazy_coefficients
from interpkit._engines.resize import filtered
from interpkit._engines.tilers import TILERS
from interpkit._engines.tiles import TileSampler, output_areas
from interpkit._engines.warp.numpy import Points
from interpkit._method import derivatives, overlaps, prefilter
from interpkit._method import footprints as windows_of
from interpkit._method.geometry import Geometry
from interpkit._method.grids import Positions, UniformAxis
from interpkit._method.stacks import Stack, broadcast_taps, outer_weights
from interpkit._method.tables import Entries
from interpkit._method.taps import AxisFilter


class Stage(NamedTuple):
    """A separable resampling of the source. With no lines, it is the source."""

    output_axes: tuple[UniformAxis, ...] = ()
    filters: tuple[AxisFilter, ...] = ()

    def shape(self, source: tuple[int, ...]) -> tuple[int, ...]:
        """Its shape, for a source of this one."""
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


def _stage(made: Source | None) -> Stage:
    if isinstance(made, filtered.Filtered):
        return Stage(tuple(made.output_axes), tuple(made.filters))
    return Stage()


def coefficients(source: Source, filters: Sequence[AxisFilter]) -> tuple[Stage, list[AxisFilter]]:
    """The stage that plain interpolation reads, and the filters that read it."""
    after = [
        prefilter.split(f, n, source.dtype)[1] for f, n in zip(filters, source.shape, strict=True)
    ]
    return _stage(lazy_coefficients(source, filters)), after


Terms = Iterator[tuple[Stage, Entries]]


def _of_stacks(stacks: Iterable[Stack]) -> Terms:
    for stack in stacks:
        for indices, weights in stack.parts:
            yield Stage(), Entries.of(stack.points, indices[0], weights)


def renumbered(terms: Terms, rows: Array) -> Terms:
    """The terms with each row replaced by its entry in `rows`."""
    return ((stage, found._replace(rows=rows[found.rows])) for stage, found in terms)


def _of_points(source: Indices, at: Array, filters: Sequence[AxisFilter]) -> Terms:
    stage, after = coefficients(source, filters)
    taps = math.prod(
        min(2 * one.kernel.radius, 2 * n + 8) for one, n in zip(after, source.shape, strict=True)
    )
    for run in tiling.runs(slice(0, at.shape[1]), max(int(tuning.STACK / taps), 1)):
        axes = zip(at[:, run], source.shape, after, strict=True)
        found = [derivatives.axis_taps(Positions(row), n, f, source.dtype) for row, n, f in axes]
        indices = source.take(broadcast_taps([one.indices for one in found]))[0]
        yield (
            stage,
            Entries.of(expanded(run), indices, outer_weights([one.weights for one in found])),
        )


def _of_footprints(source: Indices, sampler: Footprints, filters: Sequence[AxisFilter]) -> Terms:
    short = [prefilter.truncated(filt, prefilter.VISITED) for filt in filters]
    plain, levels = windows_of.by_level(sampler.at, sampler.jacobian, source.shape, short)
    yield from renumbered(_of_points(source, sampler.at.take(plain, axis=1), filters), plain)
    for output_axes, windows in levels:
        if not len((windows := windows.select(np.flatnonzero(~windows.lost))).points):
            continue
        stage = _stage(pyramid.level(source, output_axes, short))
        level = Indices(stage.shape(source.shape), source.dtype)
        for members, counts in footprints.chunks(windows, 1):
            part = windows.select(members)
            indices, weights, _ = windows_of.taps_of(part, counts, level.shape, short)
            flat = level.take(broadcast_taps(indices)).reshape(weights.shape)
            yield stage, Entries.of(part.points, flat, weights)


def of_sampler(source: Indices, sampler: TileSampler, filters: Sequence[AxisFilter]) -> Terms:
    """The entries of some outputs, whose rows are numbered in C order among themselves."""
    if isinstance(sampler, Footprints):
        yield from _of_footprints(source, sampler, filters)
    elif isinstance(sampler, Points):
        yield from _of_points(source, sampler.at, filters)
    elif isinstance(sampler, Overlaps):
        found = overlaps.windows(sampler.corners, source.shape, filters)
        yield from _of_stacks(sampler.exact(source, filters, found))
        if len(rough := np.flatnonzero(found.rough)):
            yield from renumbered(_of_footprints(source, sampler.rough(rough), filters), rough)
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
        """The tiles of its output."""
        source, box = Indices(self.shape, self.dtype), tiling.whole(self.geometry.shape)
        return TILERS[self.method].tiles(self.geometry, box, source, self.filters)

    def terms(self, tile: Tile) -> Terms:
        """The entries of a tile, whose rows are flat indices of the whole output."""
        source = Indices(self.shape, self.dtype)
        sampler = TILERS[self.method].sampler(self.geometry, tile, source, self.filters)
        rows = Indices(self.geometry.shape, self.dtype).read(tile).ravel()
        areas = output_areas(self.geometry, tile, sampler) if self.is_sum else None
        for stage, found in of_sampler(source, sampler, self.filters):
            if areas is not None:
                scale = np.broadcast_to(areas, tiling.extent(tile)).ravel()[found.rows]
                found = found._replace(weights=found.weights * scale)
            yield stage, found._replace(rows=rows[found.rows])
