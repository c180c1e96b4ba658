"""Writing to a netCDF variable that packs floats into integers, by ``scale_factor``."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array


class Packing(NamedTuple):
    """The values that a packed variable can hold.

    netCDF4 casts to the integers without a check. So an overshoot at the top of the range would
    come back at the bottom of it, and NaN as a valid number.
    """

    low: float
    high: float
    #: The value that is packed as the variable's ``_FillValue``.
    missing: float

    def fit(self, block: Array, nodata: Any) -> Array:
        """Saturate the values at the ends of the range. NaN and `nodata` become the fill value."""
        data = np.ma.getdata(block)
        is_missing = (
            np.isnan(data) if nodata is None else np.isnan(data) | (data == data.dtype.type(nodata))
        )
        # In float32, the ends of the range could round to the integers beyond them.
        values = np.clip(data.astype(np.float64), self.low, self.high)
        values = np.where(is_missing, self.missing, values)
        return np.ma.MaskedArray(values, block.mask) if np.ma.isMaskedArray(block) else values


def _valid_codes(store: Any, name: str) -> list[int]:
    """An attribute that bounds the packed integers. One of another type may be in other units."""
    codes = np.ravel(getattr(store, name, ()))
    return list(codes.tolist()) if codes.dtype == store.dtype.newbyteorder("=") else []


def of_store(store: Any, sliced: np.dtype[Any]) -> Packing | None:
    """How a store packs, given the dtype of its slices. None if it is no packed variable."""
    stored = store.dtype
    if not (stored.kind in "iu" and sliced.kind == "f" and hasattr(store, "ncattrs")):
        return None
    bits = 8 * stored.itemsize
    # The formats that have no unsigned integers mark them with an attribute.
    is_signed = stored.kind == "i" and getattr(store, "_Unsigned", "") not in ("true", "True")
    low = -(2 ** (bits - 1)) if is_signed else 0
    high = low + 2**bits - 1
    # netCDF's default is next to the lowest signed integer, or at the top of the unsigned ones.
    default = 1 + (bits == 64) - 2 ** (bits - 1) if stored.kind == "i" else high - (bits == 64)
    markers = getattr(store, "_FillValue", default), *np.ravel(getattr(store, "missing_value", ()))
    reserved = [(int(code) - low) % 2**bits + low for code in markers if np.isfinite(code)]
    fill_code = reserved[0]
    if bits == 8 and not hasattr(store, "_FillValue"):
        # Bytes have so few codes that netCDF counts the default as a value like any other.
        del reserved[0]
        fill_code = reserved[0] if reserved else fill_code
    # A saturated value must not be read back as missing.
    valid = _valid_codes(store, "valid_range")
    least = valid[:1] or _valid_codes(store, "valid_min") or [low]
    greatest = valid[1:] or _valid_codes(store, "valid_max") or [high]
    low, high = [(code - low) % 2**bits + low for code in (least[0], greatest[0])]
    low = max([low, *(code + 1 for code in reserved if code <= low + 2)])
    high = min([high, *(code - 1 for code in reserved if code >= high - 2)])
    scale = float(getattr(store, "scale_factor", 1))
    offset = float(getattr(store, "add_offset", 0))
    ends = low * scale + offset, high * scale + offset
    return Packing(min(ends), max(ends), fill_code * scale + offset)
