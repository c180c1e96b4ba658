"""The dtype of the arithmetic, and the one rounding at its end."""

from __future__ import annotations

from typing import Any

import numpy as np

from interpkit._checks import Array
from interpkit._engines import tiling
from interpkit._engines.source import memory_order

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


def store(values: Array, target: Array, *, away: bool = False) -> None:
    """Write `values`, rounded and saturated. Halves go to even, or `away` from zero."""
    dtype = target.dtype
    if dtype.kind == "b":
        np.greater_equal(values, 0.5, out=target)
    elif dtype.kind in "iu" and values.dtype.kind == "f":
        for slab in _slabs(target):
            _store_rounded(values[slab], target[slab], away)
    elif dtype.kind in "iu" and not np.can_cast(values.dtype, dtype):
        ours, theirs = np.iinfo(values.dtype), np.iinfo(dtype)
        target[...] = np.clip(values, max(ours.min, theirs.min), min(ours.max, theirs.max))
    elif dtype.kind == "f" and dtype.itemsize == 2 and not np.can_cast(values.dtype, dtype):
        # float16's range is so small that an overshoot can leave it.
        top = float(np.finfo(dtype).max)
        values = values if values.dtype.kind == "f" else values.astype(np.float64)
        target[...] = np.where(np.isinf(values), values, np.clip(values, -top, top))
    else:
        target[...] = values


def _slabs(array: Array) -> list[tuple[slice, ...]]:
    """Cut an array along its outermost axis into parts that stay in cache between passes."""
    axis = memory_order(array)[sum(n == 1 for n in array.shape)] if array.size > _SLAB else 0
    length = array.shape[axis]
    runs = tiling.runs(slice(0, length), max(_SLAB * length // max(array.size, 1), 1))
    return [(*[slice(None)] * axis, run) for run in runs]


def _store_rounded(values: Array, target: Array, away: bool) -> None:
    limits = np.iinfo(target.dtype)
    values = values.astype(np.promote_types(values.dtype, working(target.dtype)), copy=False)
    # No float64 equals the greatest 64-bit integer, and the one above it would wrap.
    top = float(limits.max) if limits.bits < 64 else float(np.nextafter(float(limits.max), 0))
    if away:
        rounded = values + (np.copysign(0.5, values) if limits.min else 0.5)
    else:
        rounded = np.rint(values)
    target[...] = rounded.clip(float(limits.min), top, out=rounded)
    if limits.bits == 64:
        # Within the sum's own rounding error of an end, so that a saturated area stays so.
        target[values >= top * (1 - 2.0**-48)] = limits.max
        target[values <= limits.min * (1 - 2.0**-48)] = limits.min


def converted(values: Array, dtype: np.dtype[Any], *, away: bool = False) -> Array:
    """`values` in another dtype, rounded and saturated."""
    out = np.empty(values.shape, dtype)
    store(values.reshape(-1), out.reshape(-1), away=away)
    return out
