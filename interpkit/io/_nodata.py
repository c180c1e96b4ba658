"""Matching a nodata value with the samples, as GDAL does."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit._pixels import dtypes

#: GDAL's tolerance is a multiple of this, for float64 too.
_EPSILON = float(np.finfo(np.float32).eps)
_ROWS_AT_ONCE = 256


def can_hold(dtype: np.dtype[Any], value: float | None) -> bool:
    """Whether a value is one that samples of the dtype can have."""
    if value is None:
        return False
    if dtype.kind in "fc":
        return not np.finfo(dtype).max.item() < abs(value) < np.inf
    low, high = dtypes.ends(dtype)
    return bool(low <= value <= high and value == int(value))


def rounded(value: float, dtype: np.dtype[Any]) -> float:
    """The value in a float dtype. Its ends, once printed, often lie just beyond its range."""
    if dtype.kind != "f":
        return value
    top = float(np.finfo(dtype).max)
    if abs(value) / top > 1 + 1e-5 or math.isnan(value):
        return value
    return float(dtype.type(min(max(value, -top), top)))


def as_stored(value: float, samples: Array) -> float:
    """The value as float samples hold it. Their greatest is often printed with few digits."""
    if samples.dtype.kind != "f" or samples.itemsize > 8:
        return value
    value, top = rounded(value, samples.dtype), float(np.finfo(samples.dtype).max)
    if abs(abs(value) / top - 1) < 1e-5 and not (samples == value).any():
        return math.copysign(top, value)
    return value


def make_exact(samples: Array, value: float) -> None:
    """Set to `value` the float samples that are so near it that GDAL takes them for missing."""
    if samples.dtype.kind != "f" or not 0 < abs(value) <= np.finfo(samples.dtype).max.item():
        return
    for top in range(0, len(samples), _ROWS_AT_ONCE):
        rows = samples[top : top + _ROWS_AT_ONCE]
        # GDAL's sum overflows just as this one does, so near the dtype's ends much is missing.
        with np.errstate(over="ignore", invalid="ignore"):
            wide = rows.astype(np.promote_types(rows.dtype, np.float32), copy=False)
            rows[abs(wide - value) < abs(wide + value) * (2 * _EPSILON)] = value
