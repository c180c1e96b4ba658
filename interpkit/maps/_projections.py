"""Maps between rasters. PROJ does the projections, by way of pyproj."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._method import matrices
from interpkit.maps import _crs, _grids, _map, _traits
from interpkit.maps._grids import Grid
from interpkit.maps._map import Map

#: A point that comes back from a round trip this many metres off lies outside a projection's
#: domain. Less can be due to PROJ choosing another datum shift on the way back.
_ROUND_TRIP = 1000.0
_EARTH_RADIUS = 6.371e6


class Raster(NamedTuple):
    """A grid, and what PROJ says of its CRS."""

    to_world: Array
    to_pixels: Array
    wkt: str
    #: The length of the world's unit in metres, or its angle in radians.
    unit: float
    #: For longitudes, a whole turn in that unit, and otherwise 0.
    turn: float
    #: The x of its middle. A longitude is taken to within half a turn of that.
    middle: float
    #: Whether x carries on round the globe past the date line, as in Web Mercator.
    is_cylindrical: bool


@lru_cache(16)
def _transformer(from_wkt: str, to_wkt: str) -> Any:
    return _crs.import_pyproj().Transformer.from_crs(from_wkt, to_wkt, always_xy=True)


def _wrapped(x: Array, middle: float, turn: float) -> Array:
    """Longitudes moved by whole turns to within half a turn of `middle`."""
    return np.asarray(x - turn * np.floor((x - middle) / turn + 0.5))


def _transformed(transform: Callable[..., Any], x: Array, y: Array) -> Array:
    if x.size == 1:
        # pyproj would take such an array for a scalar, which NumPy warns of.
        return np.reshape(transform(x.item(), y.item()), (2, *x.shape))
    return np.array(transform(x, y))


def _reverse(source: Raster, target: Raster, is_reversed: bool) -> _traits.Function:
    return partial(_reproject, target, source, not is_reversed)


def _reproject(source: Raster, target: Raster, is_reversed: bool, at: Array) -> Array:
    """From the target's pixels to the source's. A map and its inverse share one transformer."""
    if is_reversed:
        to_target = _transformer(source.wkt, target.wkt).transform
        to_source = partial(to_target, direction="INVERSE")
    else:
        to_source = _transformer(target.wkt, source.wkt).transform
        to_target = partial(to_source, direction="INVERSE")
    with np.errstate(invalid="ignore"):
        x, y = matrices.apply(target.to_world, list(at.reshape(2, -1)))
        world = _transformed(to_source, x, y)
        # Outside its domain, a projection often gives some other place instead of an error.
        error_x, error_y = _transformed(to_target, *world) - (x, y)
        if period := _period(target):
            error_x = _wrapped(error_x, 0, period)
        if is_reversed:
            # PROJ's round trip through a datum shift misses by about a millimetre, which shows in
            # fine pixels. Subtracting that error first makes this the exact inverse.
            corrected = _transformed(to_source, x - error_x, y - error_y)
            world = np.where(np.isfinite(corrected).all(axis=0), corrected, world)
        if target.turn:
            error_x *= np.cos(y * target.unit)
        metres = np.hypot(error_x, error_y) * target.unit * (_EARTH_RADIUS if target.turn else 1)
        world[:, ~(metres <= _ROUND_TRIP)] = np.nan
        if period := _period(source):
            world[0] = _wrapped(world[0], source.middle, period)
        return matrices.apply(source.to_pixels, list(world)).reshape(at.shape)


_traits.declare(
    _reproject,
    inverse=_reverse,
    kinks=lambda *arguments: np.empty((2, 0)),
    has_seams=lambda *arguments: True,
)


@lru_cache(16)
def _circumference(wkt: str) -> float:
    """How far x runs in one turn round the globe, in a cylindrical projection."""
    crs = _crs.import_pyproj().CRS(wkt)
    quarter = math.pi / 2 / crs.geodetic_crs.axis_info[0].unit_conversion_factor
    project = _transformer(crs.geodetic_crs.to_wkt(), wkt).transform
    # Of these steps of a quarter turn, one or two may cross the date line.
    x = project([quarter * (step + 0.37) for step in range(-2, 2)], [0.0] * 4)[0]
    return 4 * float(np.abs(np.diff(x)).min())


def _period(raster: Raster) -> float:
    """How far x runs in one turn round the globe, or 0 if it does not repeat."""
    return _circumference(raster.wkt) if raster.is_cylindrical else raster.turn


def _rewrap(source: Raster, target: Raster, at: Array) -> Array:
    """From the target's pixels to the source's, where only their ranges of longitude differ."""
    with np.errstate(invalid="ignore"):
        x, y = matrices.apply(target.to_world, list(at))
        return matrices.apply(source.to_pixels, [_wrapped(x, source.middle, source.turn), y])


_traits.declare(
    _rewrap,
    inverse=lambda source, target: partial(_rewrap, target, source),
    has_seams=lambda *arguments: True,
)


def _x_range(grid: Grid, margin: float) -> tuple[float, float]:
    """The least and greatest x of a grid's pixel centres, and `margin` pixels beyond."""
    ends = [np.array([-margin, n - 1 + margin]) for n in grid.shape or (1, 1)]
    x = matrices.apply(grid.matrix, np.ix_(*ends))[0]
    return x.min(), x.max()


def _turns(source: Grid, target: Grid, turn: float) -> range:
    """The numbers of turns that take some of the target's longitudes into the source."""
    (west, east), (least, greatest) = _x_range(source, 0.5), _x_range(target, 0)
    if west <= least and greatest <= east:
        return range(1)
    return range(math.ceil((west - greatest) / turn), math.floor((east - least) / turn) + 1)


def _may_wrap(source: Grid, target: Grid) -> bool:
    """Whether it could matter to the map that x is a longitude."""
    if not (source.shape and target.shape):
        return False
    are_degrees = all(np.abs(_x_range(grid, 0)).max() <= 720 for grid in (source, target))
    return are_degrees and any(_turns(source, target, 360))


def _raster(grid: Grid, crs: Any) -> tuple[Grid, Raster]:
    """The grid in its CRS's own unit, and as a `Raster`."""
    unit = crs.axis_info[0].unit_conversion_factor
    # Files often call the US survey foot a foot. The two differ by 2e-6, and the CRS knows which.
    if grid.unit and not crs.is_geographic and not math.isclose(grid.unit, unit, rel_tol=1e-5):
        grid = grid._replace(matrix=np.diag([grid.unit / unit] * 2 + [1]) @ grid.matrix)
    turn = round(2 * math.pi / unit, 9) if crs.is_geographic else 0
    projection = (crs.source_crs if crs.is_bound else crs).coordinate_operation
    method = projection.method_name if projection else ""
    is_cylindrical = bool(
        re.match(
            "(Popular Visualisation Pseudo )?Mercator|(Equidistant|Lambert|Miller) Cyl", method
        )
    )
    middle, to_pixels = sum(_x_range(grid, 0)) / 2, _map.inverted(grid.matrix)
    return grid, Raster(grid.matrix, to_pixels, crs.to_wkt(), unit, turn, middle, is_cylindrical)


def between(source: Grid, target: Grid) -> Map:
    """The map between two rasters that each have a CRS."""
    known = 2, target.shape, source.shape
    # CF's attributes may hold arrays, which `==` cannot compare.
    is_same_crs = not isinstance(source.crs, dict) and source.crs == target.crs
    is_same = is_same_crs and source.unit == target.unit
    if is_same and (isinstance(source.crs, tuple) or not _may_wrap(source, target)):
        return Map(None, _grids.matrix_between(source.matrix, target.matrix), *known)

    source_crs = _crs.horizontal("source", source.crs)
    target_crs = _crs.horizontal("target", target.crs)
    (source, old), (target, new) = _raster(source, source_crs), _raster(target, target_crs)
    if not source_crs.equals(target_crs, ignore_axis_order=True):
        try:
            is_identity = _transformer(new.wkt, old.wkt).definition.startswith("proj=noop")
        except _crs.import_pyproj().exceptions.ProjError:
            raise ValueError(
                f"source and target share no world: PROJ knows no way from {source_crs.name!r} "
                f"to {target_crs.name!r}"
            ) from None
        if not is_identity:
            return Map(partial(_reproject, old, new, False), None, *known)
    turns = _turns(source, target, old.turn) if old.turn else range(1)
    if len(turns) > 1:
        return Map(partial(_rewrap, old, new), None, *known)
    turned = target.matrix.copy()
    turned[0, -1] += sum(turns) * old.turn
    return Map(None, _grids.matrix_between(source.matrix, turned), *known)
