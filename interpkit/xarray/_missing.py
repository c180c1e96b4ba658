"""Finding the values that mark a variable's missing samples, and making them one."""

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


def is_decoded(variable: xr.Variable) -> bool:
    """Whether xarray has put NaN in the place of a fill value."""
    return bool(variable.encoding.keys() & FILL_NAMES)


def unified(variable: xr.Variable) -> tuple[Any, Any]:
    """The data with one marker for all its missing samples, and that marker or None.

    The marker is NaN if any attribute names NaN, or if xarray has decoded one.
    """
    found = {name: _markers(variable.attrs.get(name), variable.dtype) for name in MARKER_NAMES}
    markers = [marker for values in found.values() for marker in values]
    if not markers:
        return variable.data, None
    has_nan = variable.dtype.kind in "fc" and (is_decoded(variable) or np.isnan(markers).any())
    nodata = variable.dtype.type(np.nan) if has_nan else markers[0]
    per_band = found["nodatavals"]
    if len(set(per_band)) > 1 and len(per_band) == variable.sizes.get("band"):
        # What marks a hole in one band may be a value in another.
        shape = [-1 if dim == "band" else 1 for dim in variable.dims]
        markers[-len(per_band) :] = [np.reshape(per_band, shape)]
    data = variable.data
    for marker in markers:
        if np.any((marker != nodata) & (marker == marker)):
            data = np.where(data == marker, nodata, data)
    return data, nodata


def mark(result: xr.Variable, nodata: Any) -> None:
    """Make each attribute that names a marker name the one that the result has."""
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
