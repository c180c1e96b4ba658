"""Taking a DataArray or a Dataset apart, treating each variable as what it is, and rejoining it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, TypeVar, cast

import numpy as np
import xarray as xr

from interpkit import kernels
from interpkit._arrays import quantities
from interpkit._base import wrappers
from interpkit.xarray import _cf, _coordinates, _data, _dimensions, _metadata, _rasters, _values
from interpkit.xarray._data import Axes, Keywords

T = TypeVar("T", xr.DataArray, xr.Dataset)


def _variables(obj: Any) -> Mapping[Hashable, xr.Variable]:
    """All the variables of an object. The data of a DataArray has the name None."""
    if isinstance(obj, xr.Dataset):
        return obj.variables
    return {**obj.coords.variables, None: obj.variable}


def _without_units(variable: xr.Variable) -> tuple[xr.Variable, Any]:
    """A variable of plain numbers, and the quantity of pint's or astropy's that it held, or None.

    The quantity's units become the attribute ``units``, by which angles are known.
    """
    if variable.dtype.kind not in "iufc" or (units := wrappers.units(variable.data)) is None:
        return variable, None
    numbers, attrs = wrappers.magnitude(variable.data), {"units": str(units)} | variable.attrs
    return xr.Variable(variable.dims, numbers, attrs, variable.encoding), variable.data


def _with_units(new: xr.Variable, old: xr.Variable) -> xr.Variable:
    """The reverse of `_without_units`, for the result of resampling `old`."""
    attrs = {key: value for key, value in new.attrs.items() if key != "units" or key in old.attrs}
    return xr.Variable(new.dims, wrappers.with_units(new.data, old.data), attrs, new.encoding)


def _data_variable(
    name: Hashable, variable: xr.Variable, axes: Axes, given: Keywords, is_alone: bool
) -> xr.Variable:
    """A data variable. One that `is_alone` is what the keywords were meant for."""
    reduce = given.get("reduce", "mean")
    if variable.dtype.kind == "m":
        return _data.times(variable, axes, given)
    if _values.holds_times(variable) and reduce in _data.ORDER_STATISTICS:
        return _data.times(variable, axes, given)
    if variable.dtype.kind not in "biufc":
        return _coordinates.following(None, variable, axes)
    if "labels" not in given and _cf.is_flag(variable) and not (is_alone and reduce != "mean"):
        return _data.classes(variable, axes, given)
    turn = _cf.full_turn(name, variable)
    if reduce == "sum" and not is_alone and (turn or _cf.is_latitude(variable)):
        # A total of directions or of positions means nothing.
        reduce, axes = "mean", _data.without_zeros_outside(axes)
        given = {**given, "reduce": reduce}
    copies = all(kernels.get(given["kernel"][dim])._lead is not None for dim in axes)
    averages = reduce == "median" or (reduce == "mean" and not copies)
    if turn and averages and not given.get("labels"):
        return _data.angles(variable, axes, given, turn, _cf.is_longitude(name, variable))
    return _data.measurements(variable, axes, given)


def _unlink(variable: xr.Variable, dropped: set[Hashable]) -> None:
    """Remove a variable's links to bounds that the result does not have."""
    for key in ("bounds", "climatology"):
        if _cf.text(variable, key) in dropped:
            variable.attrs.pop(key, None)
            variable.encoding.pop(key, None)


def _share_time_units(coordinate: xr.Variable, bounds: xr.Variable | None, old_units: str) -> None:
    """Give times and their bounds the one encoding that CF asks for, in which both are exact."""
    if coordinate.dtype.kind == "m" or not _values.holds_times(coordinate):
        return
    both = [coordinate] if bounds is None else [coordinate, bounds]
    units = _metadata.time_units([_values.of(variable) for variable in both], old_units)
    for variable in both:
        variable.encoding.update(units=units, dtype=np.dtype(np.int64))


def _bounds_holder(obj: Any, other: Any, dim: Hashable) -> Any:
    """The object whose bounds the result takes after: `obj`, or else `other` if they fit in."""
    if _dimensions.bounds_of(obj, dim) is not None:
        return obj
    if not isinstance(obj, xr.Dataset) or (bounds := _dimensions.bounds_of(other, dim)) is None:
        return None
    is_free = _cf.text(other[dim].variable, "bounds") not in obj.variables
    return other if is_free and obj.sizes.get(bounds.dims[1], 2) == 2 else None


def _of_dimensions(obj: Any, axes: Axes, other: Any) -> dict[Hashable, xr.Variable]:
    """The new coordinate of each resampled dimension, and its bounds."""
    variables = {}
    for dim, axis in axes.items():
        if (coordinate := _coordinates.own(obj, dim, axis)) is None:
            continue
        variables[dim], bounds = coordinate, None
        if axis.target is not None and (holder := _bounds_holder(obj, other, dim)) is not None:
            name = _cf.text(holder[dim].variable, "bounds")
            bounds = _coordinates.own_bounds(holder, dim, axis)
            if holder is other:
                coordinate.encoding.pop("bounds", None)
                coordinate.attrs["bounds"] = name
            else:
                bounds = _coordinates.laid_out_like(obj.variables[name], bounds, axes)
            variables[name] = bounds
        if dim in obj.coords:
            _share_time_units(coordinate, bounds, _cf.text(obj[dim].variable, "units"))
    return variables


def _evenly_chunked(
    old: Mapping[Hashable, xr.Variable], new: dict[Hashable, xr.Variable], dim: Hashable
) -> dict[Hashable, xr.Variable]:
    """The lazy variables, in chunks of one length along a dimension, as Zarr needs.

    Those that were chunked alike still are. The largest of them sets the length.
    """
    lazy = [name for name in new if name in old and dim in new[name].chunksizes]
    lengths: dict[Any, int] = {}
    for name in sorted(lazy, key=lambda name: -new[name].size):
        lengths.setdefault(old[name].chunksizes.get(dim), max(new[name].chunksizes[dim]))
    return {name: new[name].chunk({dim: lengths[old[name].chunksizes.get(dim)]}) for name in lazy}


def _resampled_variables(
    obj: Any, axes: Axes, given: Keywords, other: Any
) -> dict[Hashable, xr.Variable]:
    """Every variable of the result, in the order of the old ones."""
    old, is_array = _variables(obj), isinstance(obj, xr.DataArray)
    bounds, measures = _cf.bounds_names(old, obj.coords), _cf.measure_names(old) - {None}
    time_dims = {dim for dim in axes if _cf.is_time(dim, old.get(dim))}
    seasons = {_cf.text(variable, "climatology") for variable in old.values()}
    new = _of_dimensions(obj, axes, other)
    for name, variable in old.items():
        if name in new:
            continue
        own = {dim: axis for dim, axis in axes.items() if dim in variable.dims}
        if any(axis.count < variable.sizes[dim] for dim, axis in own.items()):
            variable = variable.isel({dim: slice(axis.count) for dim, axis in own.items()})
        if not own:
            new[name] = _metadata.kept(variable)
            continue
        plain, quantity = _without_units(variable)
        if name in bounds:
            is_season = name in seasons
            result = None if is_season else _coordinates.following_bounds(plain, own, time_dims)
        elif name in measures:
            result = _data.cell_measures(plain, own, time_dims)
        elif name is not None and name in obj.coords:
            result = _coordinates.following(name, plain, own)
        else:
            label = obj.name if is_array else name
            keywords = given if quantity is None else quantities.keywords_for(quantity, dict(given))
            result = _data_variable(label, plain, own, keywords, is_alone=is_array)
        if result is not None:
            new[name] = result if quantity is None else _with_units(result, variable)
    for dim in obj.sizes:
        if obj.sizes[dim]:
            new |= _evenly_chunked(old, new, dim)
    for variable in new.values():
        _metadata.drop_stale_chunks(variable)
        _unlink(variable, old.keys() - new.keys())
    return {name: new[name] for name in {**old, **new} if name in new}


def resampled(obj: T, axes: Axes, given: Keywords, other: Any = None) -> T:
    """A DataArray or a Dataset, resampled along `axes`, onto the cells of any `other`."""
    variables = _resampled_variables(obj, axes, given, other)
    coords = {name: variables.pop(name) for name in [*obj.coords, *axes] if name in variables}
    result: Any
    if isinstance(obj, xr.DataArray):
        data = variables[None]
        result = xr.DataArray(data, coords, name=obj.name, attrs=data.attrs)
        result.encoding = data.encoding
    else:
        result = xr.Dataset(
            variables, coords, _metadata.attributes(obj.attrs) if axes else obj.attrs
        )
        result.encoding = {k: v for k, v in obj.encoding.items() if k == "unlimited_dims"}
    old = _variables(obj)
    for name, variable in _variables(result).items():
        if axes and name in old and "GeoTransform" in old[name].attrs:
            text = _rasters.geotransform(old[name].attrs["GeoTransform"], result, axes)
            variable.attrs = _metadata.attributes(variable.attrs)
            variable.attrs.update({"GeoTransform": text} if text else {})
    return cast(T, result)
