"""What other libraries wrap around numbers: masks and units. None of them is imported here."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

_NO_UNITS = ("", "dimensionless")


def _is_instance(value: object, module: str, name: str) -> bool:
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def units(value: Any) -> Any:
    """The units of a quantity of pint's or astropy's, or None."""
    if _is_instance(value, "astropy.units", "Quantity"):
        return value.unit
    return value.units if _is_instance(value, "pint.facets.plain", "PlainQuantity") else None


def magnitude(value: Any, unit: Any = None) -> Any:
    """A quantity's numbers, converted to `unit` if that is given."""
    if isinstance(value, np.ndarray):
        return value.to_value(unit)  # type: ignore[attr-defined]
    return value.magnitude if unit is None else value.m_as(unit)


def with_units(result: Any, like: Any) -> Any:
    """An array as a quantity of the same kind and units as `like`."""
    if not isinstance(like, np.ndarray):
        return type(like)(result, units(like))
    data = np.ma.getdata(result)
    quantity = sys.modules["astropy.units"].Quantity(
        data, units(like), dtype=data.dtype, copy=False
    )
    if not isinstance(result, np.ma.MaskedArray):
        return quantity
    return sys.modules["astropy.utils.masked"].Masked(quantity, np.ma.getmaskarray(result))


def unitless(name: str, value: Any) -> Any:
    """Return `value` as plain numbers, or raise if it has units that would be lost."""
    unit = units(value)
    if unit is None:
        return value
    if str(unit) not in (*_NO_UNITS, "%", "percent"):
        raise TypeError(f"{name} must be plain numbers, but it has the units {unit}")
    return magnitude(value, "")


def is_wrapped(value: Any) -> bool:
    """Whether `value` is an astropy ``NDData``, which holds an array and its mask."""
    return _is_instance(value, "astropy.nddata", "NDData")


def _holds_masks(value: Any) -> bool:
    """Whether `value`, or any entry of a nested list, has a mask or units."""
    if not isinstance(value, list | tuple):
        return hasattr(value, "mask") or units(value) is not None
    # A row of plain numbers is passed over at C's speed.
    return not set(map(type, value)) <= {int, float} and any(map(_holds_masks, value))


def as_array(name: str, value: Any) -> Any:
    """A plain array, or a masked one of NumPy's if `value` has a mask of any kind."""
    if type(value) is np.ndarray or isinstance(value, np.ma.MaskedArray):
        return value
    value = unitless(name, value)
    if _is_instance(value, "astropy.utils.masked", "Masked"):
        return np.ma.MaskedArray(np.asarray(value.unmasked), value.mask)
    if is_wrapped(value):
        data = np.asarray(value.data)
        return data if value.mask is None else np.ma.MaskedArray(data, value.mask)
    if isinstance(value, list | tuple) and _holds_masks(value):
        parts = [as_array(name, entry) for entry in value]
        if any(isinstance(part, np.ma.MaskedArray) for part in parts):
            return np.ma.stack(parts)
        value = parts
    # netCDF's variables, for one, convert to masked arrays.
    array = np.asanyarray(value)
    return array if isinstance(array, np.ma.MaskedArray) else np.asarray(array)
