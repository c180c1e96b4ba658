"""What a variable is, going by the attributes of the CF conventions."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import xarray as xr

from interpkit.xarray import _values

# The units of latitude and longitude that CF allows, in its sections 4.1 and 4.2.
_NORTH = {"degrees_north", "degree_north", "degree_N", "degrees_N", "degreeN", "degreesN"}
_EAST = {"degrees_east", "degree_east", "degree_E", "degrees_E", "degreeE", "degreesE"}
_DEGREES = {"degree", "degrees", "deg", "degree_true", "degrees_true", "Degree true", "°"}
_RADIANS = {"rad", "radian", "radians"}
_FLAG_ATTRIBUTES = {"flag_values", "flag_masks", "flag_meanings"}
#: The units in which xarray writes times, longest first.
SECONDS_IN = {
    "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1,
    "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9,
}  # fmt: skip
_BOUNDS_SUFFIXES = ("_bnds", "_bounds")
# CF's standard names of bearings. One with a modifier, such as "standard_error", is no bearing.
_BEARING = re.compile(
    r"\w+_(from|to)_direction(_at_\w+)?|direction_of_\w+|\w*azimuth_angle"
    r"|platform_(course|orientation)"
)
# Degrees as files spell them for a bearing, such as "degT" or "Degrees from north", but no rate.
_BEARING_DEGREES = re.compile(r"|°|deg(?!.*\bper\b)[a-z_ ]*", re.IGNORECASE)


def text(variable: xr.Variable, name: str) -> str:
    """An attribute that holds text, or "". Decoding moves some of them to the encoding."""
    value = variable.attrs.get(name, variable.encoding.get(name))
    return value.strip() if isinstance(value, str) else ""


def is_longitude(name: Hashable, variable: xr.Variable) -> bool:
    """Whether it holds longitudes in degrees. Without CF's units, its name decides."""
    units, standard_name = text(variable, "units"), text(variable, "standard_name")
    is_named = standard_name in ("longitude", "grid_longitude")
    is_named = is_named or str(name).lower() in ("lon", "longitude")
    is_numeric = variable.dtype.kind in "iuf"
    return is_numeric and (units in _EAST or (is_named and (not units or units in _DEGREES)))


def full_turn(name: Hashable, variable: xr.Variable) -> float | None:
    """If it holds angles that go round, such as longitudes or wind directions, their period."""
    if is_longitude(name, variable):
        return 360.0
    standard_name, units = text(variable, "standard_name"), text(variable, "units")
    if variable.dtype.kind not in "iuf":
        return None
    if not (_BEARING.fullmatch(standard_name) or standard_name == "longitude"):
        return None
    if units in _RADIANS:
        return 2 * math.pi
    return 360.0 if _BEARING_DEGREES.fullmatch(units) else None


def is_latitude(variable: xr.Variable) -> bool:
    """Whether its units or its standard name say that it holds latitudes."""
    return text(variable, "units") in _NORTH or text(variable, "standard_name") == "latitude"


def is_flag(variable: xr.Variable) -> bool:
    """Whether its values are classes or bit fields, which must never be mixed."""
    return bool(_FLAG_ATTRIBUTES & variable.attrs.keys())


def bounds_names(
    variables: Mapping[Any, xr.Variable], coordinates: Iterable[Hashable]
) -> set[Hashable]:
    """The names of the variables that hold the edges of cells.

    Where no attribute names them, those of a coordinate or of its formula terms are known by their
    usual suffixes. Any other such variable is data, as a confidence interval is.
    """
    named = {text(owner, key) for owner in variables.values() for key in ("bounds", "climatology")}
    terms = [word for owner in variables.values() for word in text(owner, "formula_terms").split()]
    usual = {f"{owner}{suffix}" for owner in (*coordinates, *terms) for suffix in _BOUNDS_SUFFIXES}
    return {
        name
        for name, variable in variables.items()
        if name in named or (name in usual and variable.ndim > 1 and variable.shape[-1] == 2)
    }


def measure_names(variables: Mapping[Any, xr.Variable]) -> set[Hashable]:
    """The variables that hold the area or the volume of each cell."""
    named: set[str] = set()
    for owner in variables.values():
        words = text(owner, "cell_measures").split()
        named.update(name for key, name in pairwise(words) if key in ("area:", "volume:"))
    return {
        name
        for name, variable in variables.items()
        if name in named or text(variable, "standard_name") == "cell_area"
    }


def is_time(dim: Hashable, coordinate: xr.Variable | None) -> bool:
    """Whether a dimension is time, decoded or not."""
    if coordinate is not None and (
        _values.holds_times(coordinate)
        or " since " in text(coordinate, "units")
        or text(coordinate, "axis").upper() == "T"
    ):
        return True
    return str(dim).lower() == "time"
