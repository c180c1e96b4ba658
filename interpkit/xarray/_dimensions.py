"""Reading the cells of a dimension from its coordinate and bounds, and checking them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import xarray as xr

from interpkit._base.checks import Array
from interpkit._method.cells import Cells
from interpkit.xarray import _cf, _values

# Bounds that were written with few decimals fail to meet by up to this share of a cell.
_MISFIT = 0.01


@dataclass(frozen=True)
class Dimension:
    """The cells of a dimension, as numbers or times, in the order in which they are stored."""

    name: Hashable
    centres: Array
    #: The edge of each cell that faces the cell before it, and the edge that faces the next.
    starts: Array
    stops: Array
    #: How far the dtype of the coordinate may have rounded it.
    rounding: float = 0.0
    #: Whether the edges come from bounds, and not from half way between the centres.
    has_bounds: bool = False
    #: The distance after which ``wrap`` repeats it, if that is not the span of its cells.
    period: float | None = None

    @property
    def direction(self) -> int:
        """1 if it ascends, and -1 if it descends."""
        return -1 if self.centres[-1] < self.centres[0] else 1

    def first(self, count: int) -> Dimension:
        """The first `count` of its cells."""
        centres, starts, stops = self.centres[:count], self.starts[:count], self.stops[:count]
        return replace(self, centres=centres, starts=starts, stops=stops)

    def cells(self, source: Dimension | None = None) -> Cells:
        """Its cells as floats, on a scale along which `source`, or else itself, ascends."""
        source = source or self
        origin = 0.0 if source.centres.dtype.kind == "f" else source.centres[0]
        centres, starts, stops = (
            source.direction * _values.difference(values, origin)
            for values in (self.centres, self.starts, self.stops)
        )
        low, high = np.minimum(starts, stops), np.maximum(starts, stops)
        return Cells(centres, low, high, self.rounding, self.period)


def _rounding(variable: xr.Variable) -> float:
    if variable.dtype.kind not in "iuf":
        return 0.0
    # Integers are read as float64, which rounds large ones, such as nanoseconds since 1970.
    values = variable.values if variable.dtype.kind == "f" else _values.of(variable)
    return 2 * float(np.spacing(np.abs(values).max()))


def _centres(name: Hashable, coordinate: xr.Variable) -> Array:
    """The values of a coordinate, if they are numbers or times that rise or fall throughout."""
    if coordinate.dtype.kind not in "iuf" and not _values.holds_times(coordinate):
        raise TypeError(
            f"coordinate {name!r} must hold numbers or times, got dtype {coordinate.dtype}"
        )
    centres = _values.of(coordinate)
    is_bad = np.asarray(coordinate.isnull().values)
    if centres.dtype.kind == "f":
        is_bad = ~np.isfinite(centres)
    if is_bad.any():
        index = int(is_bad.argmax())
        raise ValueError(
            f"coordinate {name!r} must be strictly monotonic, but at index {index} it has "
            f"{centres[index]}; drop that cell, or give it a coordinate"
        )
    rises, falls = centres[1:] > centres[:-1], centres[1:] < centres[:-1]
    if not (rises.all() or falls.all()):
        index = int((rises if rises[0] else falls).argmin())
        raise ValueError(
            f"coordinate {name!r} must be strictly monotonic, but at index {index} it has "
            f"{centres[index : index + 2]}; sort it, as with .sortby({name!r}), "
            "and drop any repeats"
        )
    return centres


def _in_units_of(coordinate: xr.Variable, bounds: xr.Variable) -> xr.Variable:
    """Undecoded bounds of times, counted as their coordinate is.

    CF asks for one unit and epoch, but xarray chooses them apart when it writes to Zarr.
    """
    units = _cf.text(coordinate, "units")
    if bounds.dtype.kind not in "iuf" or _cf.text(bounds, "units") == units:
        return bounds
    our_unit, _, our_epoch = units.partition(" since ")
    their_unit, _, their_epoch = _cf.text(bounds, "units").partition(" since ")
    is_known = our_epoch and their_epoch and {our_unit, their_unit} <= _cf.SECONDS_IN.keys()
    if not is_known or find_spec("cftime") is None:
        return bounds
    import cftime

    calendar = _cf.text(coordinate, "calendar") or "standard"
    their_zero = cftime.num2date(0, f"seconds since {their_epoch}", calendar)
    lead = their_zero - cftime.num2date(0, f"seconds since {our_epoch}", calendar)
    seconds = lead.total_seconds() + _cf.SECONDS_IN[their_unit] * _values.of(bounds)
    attrs = bounds.attrs | {"units": units}
    return xr.Variable(bounds.dims, seconds / _cf.SECONDS_IN[our_unit], attrs, bounds.encoding)


def bounds_of(holder: Any, name: Hashable) -> xr.Variable | None:
    """The bounds of a dimension's coordinate, as [cell, side], if the object holds them."""
    if not isinstance(holder, xr.Dataset) or name not in holder.coords:
        return None
    bounds = holder.variables.get(_cf.text(holder.variables[name], "bounds"))
    if bounds is None or name not in bounds.dims or not bounds.size:
        return None
    if bounds.ndim > 2:
        # Joining files, as `open_mfdataset` does, repeats the bounds along the joined dimensions.
        joined = [dim for dim in bounds.dims[:-1] if dim != name]
        bounds, last = (bounds.isel(dict.fromkeys(joined, end)).compute() for end in (0, -1))
        if not np.array_equal(bounds.values, last.values):
            return None
    if bounds.ndim != 2 or bounds.size != 2 * bounds.sizes[name]:
        return None
    return _in_units_of(holder.variables[name], bounds.transpose(name, ...))


def _around(sides: Array, centres: Array, rounding: float) -> Array:
    """The bounds of longitudes, moved by whole turns to where their centres are."""
    # The cell around 0 is often given as running from 359.5 to 0.5.
    is_across = ((sides > centres[:, None]).sum(axis=1) != 1) & (np.ptp(sides, axis=1) > 180)
    is_across &= (np.abs(sides - centres[:, None]) > rounding).all(axis=1)
    # Longitudes that are relabelled to run from -180 leave their bounds running from 0.
    anchors = np.where(is_across[:, None], sides, sides.mean(axis=1, keepdims=True))
    return np.asarray(sides - 360 * np.rint((anchors - centres[:, None]) / 360))


def _with_bounds(dimension: Dimension, bounds: xr.Variable, is_longitude: bool) -> Dimension:
    """The dimension with the edges that `bounds` gives, once they are checked."""
    name, centres, sides = dimension.name, dimension.centres, _values.of(bounds)
    if bounds.isnull().values.any() or (sides.dtype.kind == "f" and np.isinf(sides).any()):
        raise ValueError(f"the bounds of {name!r} must be finite, and none may be missing")
    if sides.dtype.kind != centres.dtype.kind:
        raise TypeError(
            f"the bounds of {name!r} have dtype {bounds.dtype}, which does not suit its coordinate"
        )
    rounding = max(dimension.rounding, _rounding(bounds))
    if is_longitude:
        sides = _around(sides, centres, rounding)
    starts, stops = np.sort(sides, axis=1).T[:: dimension.direction]
    if (starts == stops).all():
        # Instants or levels, which say nothing of the extent of a cell.
        return dimension

    def ahead(values: Array, origins: Array) -> Array:
        return dimension.direction * _values.difference(values, origins)

    widths = ahead(stops, starts)
    slack = rounding + 1e-9 * widths
    if (misses := (ahead(centres, starts) < -slack) | (ahead(stops, centres) < -slack)).any():
        index = int(misses.argmax())
        raise ValueError(
            f"the bounds of {name!r} must hold its coordinate, but at index {index} they are "
            f"{sides[index]} and it is {centres[index]}; correct them, or drop them"
        )
    gaps = ahead(starts[1:], stops[:-1])
    if (overlaps := gaps < -slack[1:] - _MISFIT * np.minimum(widths[:-1], widths[1:])).any():
        index = int(overlaps.argmax())
        raise ValueError(
            f"the bounds of {name!r} must not overlap, but from index {index} they are "
            f"{sides[index]} and {sides[index + 1]}; correct them, or drop them"
        )
    starts = np.concatenate([starts[:1], np.where(gaps <= slack[1:], stops[:-1], starts[1:])])
    return Dimension(name, centres, starts, stops, rounding, has_bounds=True)


def read(holder: Any, name: Hashable) -> Dimension:
    """The cells of a dimension that has a coordinate. A lone cell with no bounds has no width."""
    coordinate = holder[name].variable
    centres = _centres(name, coordinate)
    edges = _values.interpolated(centres, np.arange(len(centres) + 1) - 0.5)
    dimension = Dimension(name, centres, edges[:-1], edges[1:], _rounding(coordinate))
    if (bounds := bounds_of(holder, name)) is None:
        return dimension
    return _with_bounds(dimension, bounds, _cf.is_longitude(name, coordinate))


def check_same_kind(source: Dimension, target: Dimension) -> None:
    """Refuse to go between numbers, times and durations, or from one calendar to another."""
    kinds = {
        (dimension.centres.dtype.kind, getattr(dimension.centres[0], "calendar", None))
        for dimension in (source, target)
    }
    if len(kinds) > 1:
        raise TypeError(f"coordinate {source.name!r} is of another kind, or calendar, in other")


def on_sphere(dimension: Dimension) -> Dimension:
    """Latitudes, with cells that stop at the poles.

    Without bounds, an outer cell reaches its pole if there is no room for another row before it,
    as on a Gaussian grid.
    """
    centres = dimension.centres
    if centres.dtype.kind != "f" or np.abs(centres).max() > 90 + max(dimension.rounding, 1e-9):
        raise ValueError(
            f"sphere={dimension.name!r} must name latitudes in degrees, from -90 to 90, but that "
            f"coordinate runs from {centres[0]} to {centres[-1]}"
        )
    starts, stops = dimension.starts.clip(-90, 90), dimension.stops.clip(-90, 90)
    if not dimension.has_bounds and len(centres) > 1:
        last_pole = 90 * dimension.direction
        for edges, end, inner, pole in ((starts, 0, 1, -last_pole), (stops, -1, -2, last_pole)):
            if abs(pole - centres[end]) < 0.99 * abs(centres[end] - centres[inner]):
                edges[end] = pole
    return replace(dimension, starts=starts, stops=stops)


def spans_globe(longitudes: Dimension) -> bool:
    """Whether longitudes go all the way round, with no room for another column at the seam."""
    cells = longitudes.cells()
    widths = cells.high - cells.low
    shortfall = 360 - (cells.high[-1] - cells.low[0])
    if longitudes.has_bounds:
        return bool(shortfall <= longitudes.rounding + _MISFIT * widths.min())
    return bool(shortfall < 0.5 * widths.max())


def without_repeats(dimension: Dimension) -> Dimension:
    """The cells that make up one period, without those at the end that repeat the first."""
    cells = dimension.cells()
    slack = dimension.rounding + 1e-9 * cells.wrap_length
    return dimension.first(
        int((cells.centres < cells.centres[0] + cells.wrap_length - slack).sum())
    )


def round_globe(longitudes: Dimension) -> Dimension:
    """One period of longitudes that span the globe, with cells that meet at the seam."""
    once = without_repeats(replace(longitudes, period=360.0))
    turn, starts, stops = 360 * once.direction, once.starts.copy(), once.stops.copy()
    if not once.has_bounds:
        stops[-1] = (once.centres[-1] + once.centres[0] + turn) / 2
    starts[0] = stops[-1] - turn
    return replace(once, starts=starts, stops=stops)
