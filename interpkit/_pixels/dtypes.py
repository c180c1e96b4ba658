"""The dtype of the arithmetic, and the one rounding at its end."""

from __future__ import annotations

from functools import cache
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.sources import memory_order

Rounding: TypeAlias = Literal["even", "away"]

#: How many values are rounded at a time, so that they stay in cache.
_SLAB = 2**18


def checked(name: str, value: Any) -> np.dtype[Any]:
    """Return a dtype that can be resampled."""
    try:
        dtype: np.dtype[Any] = np.dtype(value)
    except TypeError:
        raise TypeError(f"{name} must be a NumPy dtype, got {value!r}") from None
    if dtype.kind not in "biufc":
        raise TypeError(f"{name} must be bool, integer, float or complex, got {dtype}")
    return dtype


def working(*dtypes: np.dtype[Any]) -> np.dtype[Any]:
    """The real dtype that holds all of `dtypes` well enough to compute in."""
    narrow = all(dtype.itemsize <= {"f": 4, "c": 8}.get(dtype.kind, 2) for dtype in dtypes)
    return np.dtype(np.float32 if narrow else np.float64)


def full_scale(dtype: np.dtype[Any]) -> float:
    """The value that means white, or opaque."""
    return float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1.0


def store(values: Array, target: Array, rounding: Rounding = "even") -> None:
    """Write `values` to `target`, rounded and saturated. Halves go to even, or away from zero."""
    dtype = target.dtype
    if dtype == values.dtype:
        target[...] = values
    elif dtype.kind == "b":
        np.greater_equal(values, 0.5, out=target)
    elif dtype.kind in "iu" and values.dtype.kind == "f":
        for slab in _slabs(target):
            _store_rounded(values[slab], target[slab], rounding)
    elif dtype.kind in "iu" and not np.can_cast(values.dtype, dtype):
        source_range, target_range = np.iinfo(values.dtype), np.iinfo(dtype)
        low, high = max(source_range.min, target_range.min), min(source_range.max, target_range.max)
        target[...] = np.clip(values, low, high)
    elif dtype.kind == "f" and dtype.itemsize == 2 and not np.can_cast(values.dtype, dtype):
        # float16's range is so small that an overshoot can leave it.
        top = float(np.finfo(dtype).max)
        values = values if values.dtype.kind == "f" else values.astype(np.float64)
        target[...] = np.where(np.isinf(values), values, np.clip(values, -top, top))
    else:
        target[...] = values


def _slabs(array: Array) -> list[tuple[slice, ...]]:
    """Cut an array along its outermost axis into parts that stay in cache between passes."""
    if array.size <= _SLAB:
        return [(slice(None),)]
    axis = memory_order(array)[sum(n == 1 for n in array.shape)]
    length = array.shape[axis]
    runs = tiling.runs(slice(0, length), max(_SLAB * length // array.size, 1))
    return [(*[slice(None)] * axis, run) for run in runs]


class _Limits(NamedTuple):
    """What rounding to an integer dtype needs to know of it."""

    low: int
    high: int
    #: The greatest float64 that converts to the dtype without wrapping.
    highest_float: float
    #: The float dtype to round in.
    work: np.dtype[Any]


@cache
def _limits(dtype: np.dtype[Any]) -> _Limits:
    info = np.iinfo(dtype)
    # No float64 equals the greatest 64-bit integer, and the one above it would wrap.
    top = float(info.max) if info.bits < 64 else float(np.nextafter(float(info.max), 0))
    return _Limits(info.min, info.max, top, working(dtype))


def ends(dtype: np.dtype[Any]) -> tuple[int, int]:
    """The least and greatest value of a bool or integer dtype."""
    if dtype.kind == "b":
        return 0, 1
    limits = _limits(dtype)
    return limits.low, limits.high


def _store_rounded(values: Array, target: Array, rounding: Rounding) -> None:
    limits = _limits(target.dtype)
    low, top = limits.low, limits.highest_float
    values = values.astype(np.promote_types(values.dtype, limits.work), copy=False)
    if rounding == "away":
        rounded = values + (np.copysign(0.5, values) if low else 0.5)
    else:
        rounded = np.rint(values)
    target[...] = rounded.clip(float(low), top, out=rounded)
    if target.itemsize == 8:
        # Within the sum's own rounding error of an end, so that a saturated area stays so.
        target[values >= top * (1 - 2.0**-48)] = limits.high
        target[values <= low * (1 - 2.0**-48)] = low


def converted(values: Array, dtype: np.dtype[Any], rounding: Rounding = "even") -> Array:
    """`values` in another dtype, rounded and saturated."""
    out = np.empty(values.shape, dtype)
    store(values.reshape(-1), out.reshape(-1), rounding)
    return out
