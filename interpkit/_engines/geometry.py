"""Geometries: where a whole output lies in the source, handed to the engines tile by tile."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from interpkit import _matrix, _taps
from interpkit._checks import Array
from interpkit._engines import footprints, gather, jacobian, separable, tiling
from interpkit._engines.footprints import Footprints
from interpkit._engines.gather import Points
from interpkit._engines.separable import Grid
from interpkit._engines.source import Source
from interpkit._engines.tiling import Tile
from interpkit._grid import AnyLine, Listed, Positions
from interpkit._prefilter import is_spline
from interpkit._taps import Filter

Place: TypeAlias = Grid | Points | Footprints


def copies(place: Place, rules: Sequence[Filter]) -> bool:
    """Whether every output of a tile is a single sample, unchanged."""
    if isinstance(place, Grid):
        return all(
            _taps.copies(line.positions(part.start, part.stop), rule)
            for line, part, rule in zip(place.lines, place.tile, rules, strict=True)
        )
    if not all(map(_taps.copies, map(Positions, place.at), rules)):
        return False
    return is_plain(place, rules)


def is_plain(place: Place, rules: Sequence[Filter]) -> bool:
    """Whether a tile is plain interpolation at points."""
    return isinstance(place, Points) or (isinstance(place, Footprints) and place.is_plain(rules))


def fits_table(spacing: float, size: int, rule: Filter) -> bool:
    """Whether outputs this wide have a tap table of bounded length."""
    return not rule.widens or spacing <= 2 * max(size, 8)


@dataclass(frozen=True)
class Separable:
    """Each axis is resampled on its own."""

    lines: tuple[AnyLine, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the output."""
        return tuple(line.size for line in self.lines)

    def gains_by_prefilter(self, source: Source, rules: Sequence[Filter]) -> bool:
        """Whether coefficients, made once at the input's size, beat a spline's long tap tables."""
        steps = [line.spacing for line, r in zip(self.lines, rules, strict=True) if is_spline(r)]
        size = math.prod(source.shape)
        large = size >= 2**16 and math.prod(self.shape) >= 2 * size
        return large and source.copyable and max(steps, default=1) < 1

    def tiles(self, source: Source, rules: Sequence[Filter], box: Tile) -> list[Tile]:
        """Cut `box` into tiles."""
        return separable.tiles(self.lines, rules, source, box)

    def place(self, tile: Tile, source: Source, rules: Sequence[Filter]) -> Place:
        """Where a tile lies in the source."""
        return Grid(self.lines, tile)


def _square_tiles(source: Source, box: Tile) -> list[Tile]:
    points = min(max(2**17 // math.prod(source.lanes), 256), 2**15)
    return tiling.cut(box, tiling.compact(tiling.extent(box), points))


@dataclass(frozen=True, eq=False)
class Sampled:
    """The coordinates are given, indexed [axis, outputs...]."""

    at: Array
    interpolator: gather.Interpolator = gather.interpolate

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the output."""
        return tuple(self.at.shape[1:])

    def tiles(self, source: Source, rules: Sequence[Filter], box: Tile) -> list[Tile]:
        """Cut `box` into tiles."""
        return _square_tiles(source, box)

    def coordinates(self, tile: Tile) -> Array:
        """The source of each of a tile's outputs, indexed [axis, point]."""
        return np.asarray(self.at[(slice(None), *tile)], np.float64).reshape(len(self.at), -1)

    def place(self, tile: Tile, source: Source, rules: Sequence[Filter]) -> Place:
        """Where a tile lies in the source."""
        return Points(self.coordinates(tile), tiling.extent(tile), self.interpolator)


@dataclass(frozen=True, eq=False)
class Mapped:
    """An inverse map gives the coordinates: a function, or a homogeneous matrix."""

    inverse_map: Callable[[Array], Array] | Array
    shape: tuple[int, ...]
    interpolator: gather.Interpolator = gather.interpolate
    reducer: footprints.Reducer = footprints.weighted_sum

    def tiles(self, source: Source, rules: Sequence[Filter], box: Tile) -> list[Tile]:
        """Cut `box` into tiles."""
        return _square_tiles(source, box)

    @property
    def is_affine(self) -> bool:
        """Whether the map is a matrix without perspective."""
        return not callable(self.inverse_map) and _matrix.is_affine(self.inverse_map)

    def evaluate(self, axes: Sequence[Array]) -> Array:
        """The map at every combination of the positions given for each axis."""
        if not callable(self.inverse_map):
            return _matrix.apply(self.inverse_map, np.ix_(*axes))
        grid = np.empty((len(axes), *map(len, axes)))
        for axis, positions in enumerate(np.ix_(*axes)):
            grid[axis] = positions
        return self.inverse_map(grid)

    def coordinates(self, tile: Tile) -> Array:
        """The source of each of a tile's outputs, indexed [axis, point]."""
        return self.evaluate(_positions(tile)).reshape(len(tile), -1)

    def differentiate(self, tile: Tile) -> tuple[Array, Array]:
        """A tile's coordinates [axis, outputs...] and Jacobians [row, column, outputs...]."""
        if not callable(self.inverse_map):
            axes = _positions(tile)
            at = self.evaluate(axes)
            return at, jacobian.bounded(_matrix.jacobian(self.inverse_map, np.ix_(*axes), at))
        # A map may be defined on the output alone, so leave that only if it is one pixel long.
        grown = tuple(
            slice(max(part.start - 1, 0), min(part.stop + 1, max(n, 2)))
            for part, n in zip(tile, self.shape, strict=True)
        )
        spare = tuple(slice(part.start - 1, part.stop + 1) for part in tile)
        padded = np.full((len(tile), *tiling.extent(spare)), np.nan)
        padded[tiling.trailing(tiling.within(grown, spare))] = self.evaluate(_positions(grown))
        return padded[tiling.trailing(tiling.within(tile, spare))], jacobian.by_differences(padded)

    @cached_property
    def _seems_separable(self) -> bool:
        """Whether the map treats each axis alone, going by a coarse grid over the output."""
        at = self.evaluate(
            [np.unique(np.linspace(0, max(n - 1, 1), 7).round()) for n in self.shape]
        )
        return _per_axis(at) is not None

    def place(self, tile: Tile, source: Source, rules: Sequence[Filter]) -> Place:
        """Where a tile lies in the source."""
        shape, ndim = tiling.extent(tile), len(tile)
        if not any(rule.widens for rule in rules):
            return Points(self.coordinates(tile), shape, self.interpolator)
        at, slopes = self.differentiate(tile)
        if callable(self.inverse_map) and self._seems_separable:
            # Tap tables are quicker, and exact however strong the shrink.
            rows, widths = _per_axis(at), _per_axis(np.abs(np.einsum("ii...->i...", slopes)))
            if rows and widths and all(map(fits_table, map(np.max, widths), source.shape, rules)):
                return Grid(list(map(Listed, rows, widths)), tiling.whole(shape))
        at, slopes = at.reshape(ndim, -1), slopes.reshape(ndim, ndim, -1)
        return Footprints(at, shape, slopes, self.interpolator, self.reducer)


Geometry: TypeAlias = Separable | Sampled | Mapped


def _positions(tile: Tile) -> list[Array]:
    return [np.arange(part.start, part.stop, dtype=np.float64) for part in tile]


def _per_axis(field: Array) -> list[Array] | None:
    """Each row of `field` as a function of its own axis alone, if that is what it is."""
    rows = []
    for axis, values in enumerate(field):
        row = values[tuple(slice(None) if i == axis else slice(1) for i in range(len(field)))]
        if not np.abs(values - row).max() <= 1e-10:
            return None
        rows.append(row.ravel())
    return rows
