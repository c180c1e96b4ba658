"""The values that mark a variable's missing samples, such as its ``_FillValue``."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from interpkit._pixels import dtypes
from interpkit.xarray._metadata import FILL_NAMES

#: CF's attributes, and those of the readers of rasters.
MARKER_NAMES = (*FILL_NAMES, "nodata", "nodatavals")


def _markers(value: Any, dtype: np.dtype[Any]) -> list[Any]:
    """The numbers in an attribute that `dtype` can hold, as that dtype."""
    numbers = [x for x in np.ravel(value).tolist() if isinstance(x, int | float | complex)]
    if dtype.kind in "fc":
        largest = float(np.finfo(dtype).max) * (1 + 1e-8 * (dtype.itemsize < 8))
        return [dtype.type(x) for x in numbers if not largest < abs(x) < np.inf]
    low, high = dtypes.ends(dtype)
    return [dtype.type(x) for x in numbers if low <= x.real <= high and x.real % 1 == 0]


def can_hold(dtype: Any, marker: Any) -> bool:
    """Whether a marker is one of the values of `dtype`."""
    return bool(_markers(marker, np.dtype(dtype)))


def has_cf_fill(variable: xr.Variable) -> bool:
    """Whether a variable has a ``_FillValue`` or a ``missing_value``, decoded or not."""
    attrs = variable.attrs
    return is_decoded(variable) or any(_markers(attrs.get(n), variable.dtype) for n in FILL_NAMES)


def is_decoded(variable: xr.Variable) -> bool:
    """Whether xarray has put NaN in the place of a fill value."""
    return bool(variable.encoding.keys() & FILL_NAMES)


def unified(variable: xr.Variable) -> tuple[Any, Any]:
    """The data with one marker for all its missing samples, and that marker or None.

    The marker is NaN if any attribute names NaN, or if xarray has decoded one.
    """
    by_name = {name: _markers(variable.attrs.get(name), variable.dtype) for name in MARKER_NAMES}
    markers = [marker for values in by_name.values() for marker in values]
    if not markers:
        return variable.data, None
    has_nan = variable.dtype.kind in "fc" and (is_decoded(variable) or np.isnan(markers).any())
    nodata = variable.dtype.type(np.nan) if has_nan else markers[0]
    per_band = by_name["nodatavals"]
    if len(set(per_band)) > 1 and len(per_band) == variable.sizes.get("band"):
        # What marks a hole in one band may be a value in another.
        shape = [-1 if dim == "band" else 1 for dim in variable.dims]
        markers[-len(per_band) :] = [np.reshape(per_band, shape)]
    data = variable.data
    for marker in markers:
        if np.any((marker != nodata) & (marker == marker)):
            data = np.where(data == marker, nodata, data)
    return data, nodata


def masked_array_module(data: Any) -> Any:
    """``numpy.ma``, or for a dask array its lazy counterpart."""
    if not hasattr(data, "dask"):
        return np.ma
    import dask.array

    return dask.array.ma


def hole_value(marker: Any, dtype: np.dtype[Any]) -> Any:
    """What stands for a masked result: NaN in floats, and else the integer nearest to `marker`."""
    if dtype.kind in "fc":
        return np.nan
    return dtypes.converted(np.nan_to_num(np.real([marker]), nan=0), dtype)[0]


def mark(result: xr.Variable, nodata: Any) -> None:
    """Set the result's attributes for missing values to `nodata`, or drop them if it cannot fit."""
    if not can_hold(result.dtype, nodata):
        result.attrs = {k: v for k, v in result.attrs.items() if k not in MARKER_NAMES}
        return
    marker = result.dtype.type(nodata)
    for name in result.attrs.keys() & MARKER_NAMES:
        # Only CF's attributes must be of the variable's type, and Zarr takes the others as JSON.
        if name == "nodatavals":
            result.attrs[name] = (marker.item(),) * np.size(result.attrs[name])
        else:
            result.attrs[name] = marker.item() if name == "nodata" else marker
    if result.attrs.keys() & FILL_NAMES:
        # Or xarray would add NaN as a second fill value, and warn of it on reading.
        result.encoding.pop("_FillValue", None)
        if "_FillValue" not in result.attrs:
            result.encoding["_FillValue"] = None
