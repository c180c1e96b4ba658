"""Each variable of an object in its own way: data, coordinates, bounds and attributes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import xarray as xr

from interpkit import _arrays
from interpkit._api import settings, suggestions
from interpkit._api.keywords import RESIZING
from interpkit._arrays import quantities
from interpkit._base import checks, wrappers
from interpkit._base.checks import Array
from interpkit._method import boundary
from interpkit._method.geometry import Separable
from interpkit._plan.plan import Plan
from interpkit._plan.request import Request
from interpkit.xarray import _axes
from interpkit.xarray._axes import Axis

T = TypeVar("T", xr.DataArray, xr.Dataset)
Axes: TypeAlias = Mapping[Hashable, Axis]

_KEYWORDS = RESIZING.keys() - {"axes", "channel_axis", "out", "alpha"}
_STALE = {"transform", "res", "resolution", "step", "actual_range", "GeoTransform"}
_STORAGE = {"chunks", "chunksizes", "preferred_chunks", "shards", "original_shape", "contiguous"}
_PACKING = {"dtype", "scale_factor", "add_offset"}


def _fresh(attributes: Mapping[Any, Any], also: Any = ()) -> dict[Any, Any]:
    """The attributes that do not describe the old grid."""
    return {
        name: value
        for name, value in attributes.items()
        if name not in _STALE
        and name not in also
        and not (str(name).startswith("geospatial_") and str(name).endswith("_resolution"))
    }


def _rebuilt(variable: xr.Variable, data: Any, totals: bool = False) -> xr.Variable:
    """The variable with new data. A total, or a new kind of number, cannot be stored as before."""
    unpacked = _PACKING if totals or data.dtype != variable.dtype else set()
    limits = {"valid_min", "valid_max", "valid_range"} if totals else ()
    encoding = {k: v for k, v in variable.encoding.items() if k not in _STORAGE | unpacked}
    return xr.Variable(variable.dims, data, _fresh(variable.attrs, limits), encoding)


def _placed(variable: xr.Variable, axes: Axes, is_index: bool) -> xr.Variable:
    """A coordinate at the new centres. What cannot be interpolated takes the nearest value."""
    mixes = variable.dtype.kind == "f" or is_index
    if variable.dtype.kind in "mMO":
        mixes = _axes.is_time(variable.values)
    if not mixes:
        nearest = {
            dim: np.floor(axis.at + 0.5).clip(0, variable.sizes[dim] - 1).astype(np.intp)
            for dim, axis in axes.items()
        }
        return _rebuilt(variable, variable.isel(nearest).data)
    values = variable.data if variable.dtype.kind == "f" else variable.values
    for dim, axis in axes.items():
        values = _axes.interpolated(values, axis.at, variable.dims.index(dim))
    # The new centres need not be whole numbers of the old unit.
    return _rebuilt(variable, values, totals=True)


def _bounds(variable: xr.Variable, dim: Hashable, axis: Axis, centres: Array | None) -> xr.Variable:
    """The edges of the new cells, with the sides in the order of the old."""
    old = variable.transpose(dim, ...).values
    if axis.bounds is not None:
        new = axis.bounds
    else:
        along = 1 if len(old) < 2 or (old[1, 0] > old[0, 0]) == (old[0, 1] > old[0, 0]) else -1
        if centres is not None and len(centres) > 1:
            edges = _axes.interpolated(centres, np.arange(len(centres) + 1) - 0.5)
        else:
            edges = _axes.interpolated(
                np.append(old[:, ::along][:, 0], old[-1, ::along][1:]), axis.edges + 0.5
            )
        new = np.column_stack([edges[:-1], edges[1:]])[:, ::along]
    return _rebuilt(variable, new if variable.dims[0] == dim else new.T, totals=True)


def _data(
    variable: xr.Variable, axes: Axes, defaults: Mapping[str, Any], given: Mapping[str, Any]
) -> xr.Variable:
    """A variable of numbers, resampled."""
    keywords = {**RESIZING, **defaults, **given, "axes": [variable.dims.index(dim) for dim in axes]}
    for name in ("kernel", "mode"):
        if isinstance(keywords[name], Mapping):
            usual = {**RESIZING, **defaults}[name]
            keywords[name] = [keywords[name].get(dim, usual) for dim in axes]
    if "nodata" not in given:
        keywords["nodata"] = variable.attrs.get("_FillValue", variable.attrs.get("missing_value"))
        decoded = {"_FillValue", "missing_value"} & variable.encoding.keys()
        if decoded and keywords["nodata"] is None and "nan_policy" not in given:
            keywords["nan_policy"] = "omit"
    modes = checks.per_axis("mode", keywords["mode"], len(axes))
    beyond = any(
        mode == "renormalize" and boundary.beyond(axis.at, variable.sizes[dim]).any()
        for (dim, axis), mode in zip(axes.items(), modes, strict=True)
    )
    if beyond and keywords["nodata"] is None and "cval" not in given:
        keywords["cval"] = np.nan
        if variable.dtype.kind in "biu" and keywords["dtype"] is None:
            keywords["dtype"] = np.float64

    def resample(image: Any, out: None = None) -> Any:
        array, spec = _arrays.adapt(image)
        how = settings.checked_settings(spec, keywords)
        output_axes = [
            axis.cells if filt.kernel._overlaps else axis.points
            for axis, filt in zip(axes.values(), how.filters, strict=True)
        ]
        return _arrays.apply(Plan(Request(Separable(output_axes), how)), array)

    data = variable.data
    data = (
        resample(data) if wrappers.units(data) is None else quantities.apply(resample, data, None)
    )
    result = _rebuilt(variable, data, keywords["reduce"] == "sum")
    if "_FillValue" in result.attrs and keywords["nodata"] is not None:
        result.attrs["_FillValue"] = result.dtype.type(keywords["nodata"])
    return result


def _geotransform(text: Any, obj: Any, result: Any, axes: Axes) -> str | None:
    """GDAL's six numbers for the new grid, if its x and y are known and still evenly spaced."""
    try:
        x0, xx, xy, y0, yx, yy = map(float, str(text).split())
    except ValueError:
        return None
    matrix = np.array([[xx, xy, x0], [yx, yy, y0]])
    for column, names in enumerate([("x", "lon", "longitude"), ("y", "lat", "latitude")]):
        dim = next((name for name in names if name in obj.sizes), None)
        if dim is None:
            return None
        # The coordinates are trusted first, since slicing leaves the attribute as it was.
        by_coordinate = dim in result.coords and not (xy or yx) and result.sizes[dim] > 1
        if by_coordinate:
            edges = _axes.interpolated(
                result[dim].values.astype(float), np.arange(result.sizes[dim] + 1) - 0.5
            )
        elif dim in axes:
            edges = axes[dim].edges + 0.5
        else:
            continue
        step = (edges[-1] - edges[0]) / (len(edges) - 1)
        if not np.allclose(np.diff(edges), step, rtol=1e-3, atol=0):
            return None
        if by_coordinate:
            matrix[column, [column, 2]] = step, edges[0]
        else:
            matrix[:, 2] += matrix[:, column] * edges[0]
            matrix[:, column] *= step
    return " ".join(map(repr, matrix[:, [2, 0, 1]].ravel().tolist()))


def resampled(obj: T, axes: Axes, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> T:
    """A DataArray or a Dataset, resampled along `axes`."""
    for name in sorted(given.keys() - _KEYWORDS):
        hint = suggestions.keyword(name, given[name], _KEYWORDS)
        raise TypeError(f"got an unexpected keyword argument {name!r}{hint}")
    given = dict(given)
    for name in ("kernel", "mode"):
        if checks.is_sequence(given.get(name)):
            given[name] = dict(
                zip(axes, checks.per_axis(name, given[name], len(axes)), strict=True)
            )
    bounds = {
        obj[dim].attrs.get("bounds", obj[dim].encoding.get("bounds")): dim
        for dim in axes
        if dim in obj.coords
    }

    def one(name: Hashable, variable: xr.Variable, is_data: bool) -> xr.Variable:
        own = {dim: axis for dim, axis in axes.items() if dim in variable.dims}
        if not own:
            return variable.copy(deep=False)
        if name in own and not is_data and (new := own[name].coordinate) is not None:
            return xr.Variable(new.dims, new.values, _fresh({**new.attrs, **variable.attrs}))
        if (
            name in bounds
            and variable.ndim == 2
            and variable.size == 2 * variable.sizes[dim := bounds[name]]
        ):
            new = own[dim].coordinate
            return _bounds(variable, dim, own[dim], None if new is None else new.values)
        if is_data and variable.dtype.kind in "biufc":
            return _data(variable, own, defaults, given)
        return _placed(variable, own, is_index=name in own)

    coords = {
        name: one(name, coordinate.variable, False) for name, coordinate in obj.coords.items()
    }
    for dim, axis in axes.items():
        if axis.coordinate is not None:
            coords.setdefault(dim, axis.coordinate)
    if isinstance(obj, xr.DataArray):
        data = one(None, obj.variable, True)
        result: Any = xr.DataArray(data, coords, name=obj.name, attrs=data.attrs)
        result.encoding = data.encoding
        variables = {**result.coords.variables, None: result.variable}
        before = {**obj.coords.variables, None: obj.variable}
    else:
        variables = {name: one(name, array.variable, True) for name, array in obj.data_vars.items()}
        result = xr.Dataset(variables, coords, _fresh(obj.attrs) if axes else obj.attrs)
        variables, before = result.variables, obj.variables
    for key, old in before.items():
        if axes and "GeoTransform" in old.attrs:
            text = _geotransform(old.attrs["GeoTransform"], obj, result, axes)
            variables[key].attrs = _fresh(variables[key].attrs) | (
                {"GeoTransform": text} if text else {}
            )
    return cast(T, result)
