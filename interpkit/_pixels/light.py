"""Transfer curves between stored values and linear light.

Both directions are odd functions, so that negative values and undershoots survive.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._pixels import dtypes


def checked(gamma: Any) -> str | float | None:
    """Return None, ``"srgb"`` or a positive exponent."""
    if gamma is None:
        return None
    if isinstance(gamma, str):
        return checks.choice("gamma", gamma, ["srgb"], " (an exponent or None works too)")
    return checks.number("gamma", gamma, positive=True)


def _linear(x: Array, gamma: str | float) -> Array:
    magnitude = np.abs(x)
    if isinstance(gamma, str):
        curve = ((magnitude + 0.055) / 1.055) ** 2.4
        magnitude = np.where(magnitude <= 0.04045, magnitude / 12.92, curve)
    else:
        magnitude **= gamma
    return np.asarray(np.copysign(magnitude, x))


@lru_cache(maxsize=8)
def _table(top: int, gamma: str | float, dtype: np.dtype[Any]) -> Array:
    """A lookup table from each integer up to `top` to linear light."""
    return _linear(np.arange(top + 1) / top, gamma).astype(dtype)


def to_linear(values: Array, gamma: str | float, scale: float, dtype: np.dtype[Any]) -> Array:
    """Decode values whose full scale is `scale` to linear light from 0 to 1."""
    if values.dtype.kind == "u" and values.itemsize <= 2:
        return _table(int(dtypes.full_scale(values.dtype)), gamma, dtype)[values]
    return _linear(values.astype(dtype) / scale, gamma)


def from_linear(light: Array, gamma: str | float, scale: float) -> Array:
    """Encode linear light from 0 to 1 as values whose full scale is `scale`."""
    magnitude = np.abs(light)
    if isinstance(gamma, str):
        curve = 1.055 * magnitude ** (1 / 2.4) - 0.055
        magnitude = np.where(magnitude <= 0.04045 / 12.92, magnitude * 12.92, curve)
    else:
        magnitude **= 1 / gamma
    return np.asarray(np.copysign(magnitude * scale, light))
