"""The attributes and encoding that are still true of a variable once it is resampled."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from interpkit._base.checks import Array
from interpkit.xarray import _cf, _values

_OF_OLD_GRID = {
    "transform", "res", "resolution", "step", "actual_range", "GeoTransform", "_ChunkSizes",
}  # fmt: skip
VALID_RANGE = {"valid_min", "valid_max", "valid_range"}
PACKING = {"scale_factor", "add_offset"}
FILL_NAMES = ("_FillValue", "missing_value")

# The encoding that suits any values: links to other variables, and netCDF's lossless compression.
_LINKS = {
    "bounds", "climatology", "coordinates", "grid_mapping", "cell_measures", "formula_terms",
    "calendar",
}  # fmt: skip
_LOSSLESS = {"zlib", "complevel", "shuffle", "fletcher32"}
# The codecs of a Zarr store, which only a store of the same Zarr version accepts.
_ZARR_CODECS = {"compressor", "compressors", "filters", "serializer"}
# No computed value is mistaken for a fill value this large, such as CMIP's 1e20.
_OUT_OF_REACH = 1e19
_FRACTIONS = {"M8[ms]": "milliseconds", "M8[us]": "microseconds"}


def attributes(old: Mapping[Any, Any]) -> dict[Any, Any]:
    """The attributes that do not describe the old grid or its statistics."""

    def is_stale(name: str) -> bool:
        is_resolution = name.startswith("geospatial_") and name.endswith("_resolution")
        return name in _OF_OLD_GRID or is_resolution or name.startswith("STATISTICS_")

    return {name: value for name, value in old.items() if not is_stale(str(name))}


def _fill_encoding(old: xr.Variable, dtype: Any, is_vote: bool) -> dict[str, Any]:
    """How to store the missing values of a variable whose fill value xarray has decoded."""
    fills = [old.encoding[name] for name in FILL_NAMES if name in old.encoding]
    if dtype.kind != "f" or not fills or old.attrs.keys() & FILL_NAMES:
        return {}
    if fills[0] is None:
        return {"_FillValue": None}
    fill, stored = np.ravel(fills[0])[0], np.dtype(old.encoding.get("dtype", dtype))
    if old.encoding.keys() & {*PACKING, "_Unsigned"}:
        return {"_FillValue": dtype.type(np.nan)}
    if is_vote and stored.kind in "iu":
        return {"_FillValue": fill, "dtype": stored}
    is_safe = _OUT_OF_REACH <= abs(float(fill)) <= float(np.finfo(dtype).max)
    return {"_FillValue": dtype.type(fill if is_safe else np.nan)}


def rebuilt(
    old: xr.Variable, data: Any, *, within_range: bool = False, is_vote: bool = False
) -> xr.Variable:
    """A variable with new data, and the metadata that is known to suit it.

    `within_range` says that no new value lies beyond the old ones, and `is_vote` that each is one
    of them.
    """
    new = xr.Variable(old.dims, data, attributes(old.attrs))
    # A valid range is in the units of the stored values, and readers mask whatever is beyond it.
    if not within_range or old.encoding.keys() & {*PACKING, "_Unsigned"}:
        new.attrs = {name: value for name, value in new.attrs.items() if name not in VALID_RANGE}
    suitable = _LINKS | _LOSSLESS if new.dtype.kind in "biufmM" else _LINKS
    new.encoding = {name: value for name, value in old.encoding.items() if name in suitable}
    new.encoding.update(_fill_encoding(old, new.dtype, is_vote))
    return new


def kept(old: xr.Variable) -> xr.Variable:
    """A variable that is not resampled, without the codecs that tie it to one version of Zarr."""
    new = old.copy(deep=False)
    new.encoding = {name: value for name, value in old.encoding.items() if name not in _ZARR_CODECS}
    return new


def drop_stale_chunks(variable: xr.Variable) -> None:
    """Forget the chunks of a variable's old Zarr store, if its dask chunks would split them."""
    stored = variable.encoding.get("shards") or variable.encoding.get("chunks")
    if variable.chunks is None or not isinstance(stored, tuple | list):
        return
    if len(stored) != variable.ndim or any(
        length % stored_length
        for lengths, stored_length in zip(variable.chunks, stored, strict=True)
        for length in lengths[:-1]
    ):
        stale = "chunks", "shards", "preferred_chunks"
        variable.encoding = {k: v for k, v in variable.encoding.items() if k not in stale}


def time_units(times: Sequence[Array], old_units: str) -> str:
    """CF units in which some times, such as a coordinate and its bounds, are all whole numbers.

    The old epoch stays if it can. Left to itself, xarray would choose units for each on its own.
    """
    values = np.concatenate([array.ravel() for array in _values.safe_to_join(*times)])
    first = values.min()
    if values.dtype == object:
        midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
        epoch, finest = midnight.isoformat(" "), "microseconds"
        is_whole = not any(time.microsecond for time in values)
    else:
        midnight = first.astype("M8[D]")
        # Nanoseconds reach every date that they can hold only if they count from 1970.
        is_long = _values.difference(values, midnight).max() >= _values.NANOSECOND_REACH
        if is_long and _values.fit_nanoseconds(values):
            midnight, old_units = np.datetime64("1970-01-01"), ""
        epoch = str(midnight)
        # xarray miscounts in a unit that is finer than the values' own.
        finest = next(
            (name for code, name in _FRACTIONS.items() if (values == values.astype(code)).all()),
            "nanoseconds",
        )
        is_whole = (values == values.astype("M8[s]")).all()
    if not is_whole:
        return f"{finest} since {epoch}"
    seconds = _values.difference(values, midnight)
    unit = next(name for name, length in _cf.SECONDS_IN.items() if not (seconds % length).any())
    old_epoch = old_units.partition(" since ")[2].strip()
    date, _, time_of_day = old_epoch.replace("T", " ").partition(" ")
    is_midnight = bool(date) and not time_of_day.strip("0:.Z ")
    return f"{unit} since {old_epoch if is_midnight and unit != 'seconds' else epoch}"
