"""Checks of single arguments, with errors that name the argument and its value."""

from __future__ import annotations

import math
import operator
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from interpkit._base import wrappers

Array: TypeAlias = NDArray[Any]
Integer: TypeAlias = int | np.integer[Any]
Real: TypeAlias = float | np.floating[Any] | np.integer[Any]
Integers: TypeAlias = Sequence[Integer] | NDArray[np.integer[Any]]
Reals: TypeAlias = Sequence[Real] | NDArray[np.floating[Any] | np.integer[Any]]
#: An output's shape, in which None keeps the aspect ratio.
Shape: TypeAlias = Integer | Sequence[Integer | None] | Integers
_PLAIN_NUMBERS = frozenset([float, int, np.float64, np.float32])
# Common types are looked up here, since `isinstance` with `Sequence` takes ten times as long.
_IS_SEQUENCE = {tuple: True, list: True, int: False, float: False, str: False}


def is_sequence(value: object) -> bool:
    """Whether `value` holds several entries, rather than being one."""
    if (kind := type(value)) in _IS_SEQUENCE:
        return _IS_SEQUENCE[kind]
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def count(value: Any, scalar: int | None = None) -> int | None:
    """The number of entries in `value`, or `scalar` if it is a single one."""
    return len(value) if is_sequence(value) else scalar


def number(name: str, value: Any, *, positive: bool = False) -> float:
    """Return a finite real number as a float."""
    if type(value) not in _PLAIN_NUMBERS:
        value = wrappers.unitless(name, value)
        is_other = isinstance(value, str | bytes | bool | complex | np.bool_ | np.complexfloating)
        if is_other or is_sequence(value) or not hasattr(value, "__float__"):
            raise TypeError(f"{name} must be a real number, got {value!r}")
    result = float(value)
    if not math.isfinite(result) or (positive and result <= 0):
        allowed = "finite and positive" if positive else "finite"
        raise ValueError(f"{name} must be {allowed}, got {value!r}")
    return result


def angle(name: str, value: Any) -> float:
    """Return an angle in degrees. A quantity is converted."""
    units = None if type(value) in _PLAIN_NUMBERS else wrappers.units(value)
    if str(units or "dimensionless") != "dimensionless":
        try:
            value = wrappers.magnitude(value, "degree")
        except (TypeError, ValueError):
            raise TypeError(f"{name} must be an angle, got {value}") from None
    return number(name, value)


def numbers(name: str, value: Any, length: int | None = None) -> tuple[float, ...]:
    """Return a sequence of finite real numbers, `length` of them if given."""
    if not is_sequence(value):
        raise TypeError(f"{name} must be a sequence of numbers, got {value!r}")
    if length is not None and len(value) != length:
        raise ValueError(f"{name} must have {length} entries, got {value!r}")
    return tuple(number(name, entry) for entry in value)


def integer(name: str, value: Any, low: int | None = None, high: int | None = None) -> int:
    """Return an integer that lies within the inclusive limits."""
    try:
        result = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        result = None
    if result is None:
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if (low is not None and result < low) or (high is not None and result > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be {allowed}, got {value!r}")
    return result


def flag(name: str, value: Any) -> bool:
    """Return a boolean; a string such as ``"no"`` must not pass for true."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: Any, allowed: Collection[str], suggestion: str = "") -> str:
    """Return one of the allowed names. Any `suggestion` is added to the error message."""
    if isinstance(value, str) and value in allowed:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, allowed))}; got {value!r}{suggestion}")


def per_axis(name: str, value: Any, count: int) -> tuple[Any, ...]:
    """Return one value for each of `count` axes: a single value is repeated."""
    if not is_sequence(value):
        return (value,) * count
    if len(value) != count:
        raise ValueError(
            f"{name} must be one value or one for each of the {count} resampled axes, got {value!r}"
        )
    return tuple(value)


def real_array(name: str, value: Any, *, masked_as_nan: bool = False) -> Array:
    """Return an array of real numbers, without copying it.

    Masked entries are refused, unless `masked_as_nan` turns them into NaN.
    """
    array = wrappers.as_array(name, value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got dtype {array.dtype}")
    if type(array) is not np.ndarray and np.ma.is_masked(array):
        if not masked_as_nan:
            raise ValueError(f"{name} has masked entries, which mean nothing here; fill them first")
        return np.where(array.mask, np.nan, array.data)
    return np.asarray(array)
