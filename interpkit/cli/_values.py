"""Reading the values of options."""

from __future__ import annotations

import dataclasses
import math
import re
from argparse import ArgumentTypeError
from contextlib import suppress
from typing import Any

from interpkit import kernels
from interpkit.kernels import Kernel


def number(text: str) -> float:
    """A finite number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"expected a number, got {text!r}")
    return value


def positive(text: str) -> float:
    """A number above zero."""
    if (value := number(text)) <= 0:
        raise ArgumentTypeError(f"expected a number above 0, got {text!r}")
    return value


def count(text: str) -> int:
    """A whole number above zero."""
    if not positive(text).is_integer():
        raise ArgumentTypeError(f"expected a whole number, got {text!r}")
    return int(float(text))


def quality(text: str) -> int:
    """A whole number from 1 to 100."""
    if (value := count(text)) > 100:
        raise ArgumentTypeError(f"expected 1 to 100, got {text!r}")
    return value


def factor(text: str) -> float:
    """A scale, such as 0.5 or 50%."""
    text = text.strip()
    return positive(text[:-1]) / 100 if text.endswith("%") else positive(text)


def scale(text: str) -> tuple[float, float]:
    """S or SX,SY, as (vertical, horizontal)."""
    parts = text.split(",")
    try:
        factors = [factor(part) for part in parts]
    except ArgumentTypeError:
        factors = []
    if len(factors) not in (1, 2):
        raise ArgumentTypeError(
            f"expected S or SX,SY above 0, such as 0.5, 50% or 2,1; got {text!r}"
        )
    return factors[-1], factors[0]


def size(text: str) -> tuple[int | None, int | None]:
    """WxH with either side left out, as (height, width)."""
    match = re.fullmatch(r"\s*(\d{0,99})\s*(?:[xX\u00d7]\s*(\d{0,99}))?\s*", text)
    width, height = (int(side) if side else None for side in match.groups()) if match else (0, 0)
    if 0 in (width, height) or width is height is None:
        raise ArgumentTypeError(
            f"expected WIDTHxHEIGHT above 0, such as 800x600, 800x or x600; got {text!r}"
        )
    return height, width


def point(text: str) -> tuple[float, float]:
    """X,Y, as (row, column)."""
    if text.count(",") != 1:
        raise ArgumentTypeError(f"expected X,Y, got {text!r}")
    x, y = map(number, text.split(","))
    return y, x


def fill(text: str) -> float | list[float]:
    """One value, or one for each channel. NaN is allowed."""
    values = [
        math.nan if part.strip().lower() == "nan" else number(part) for part in text.split(",")
    ]
    return values if len(values) > 1 else values[0]


def sample(text: str) -> float:
    """A sample's value: exact if it is whole, and perhaps NaN or infinite."""
    for kind in (int, float):
        with suppress(ValueError):
            value: float = kind(text)
            return value
    raise ArgumentTypeError(f"expected a number or nan, got {text!r}")


def axes(text: str) -> tuple[int, int]:
    """Two axes, which may count from the end."""
    if not (match := re.fullmatch(r"\s*(-?\d{1,2})\s*,\s*(-?\d{1,2})\s*", text)):
        raise ArgumentTypeError(f"expected two axes, such as 0,1; got {text!r}")
    return int(match[1]), int(match[2])


def kernel(text: str) -> Kernel:
    """NAME or NAME:PARAMETER=VALUE,..."""
    name, _, settings = text.lower().partition(":")
    try:
        known_as = {"keys": "cubic", "spline": "spline3"}.get(name, name)
        preset: Any = kernels.get(known_as)
        if not settings:
            return kernels.get(preset)
        adjustable = kernels._NAMED[kernels._ALIASES.get(known_as, known_as)].adjustable
        known = [field.name for field in dataclasses.fields(preset)] if adjustable else []
        changes: dict[str, float] = {}
        for setting in settings.split(","):
            key, _, value = setting.partition("=")
            if key.strip() not in known:
                allowed = ", ".join(f"{parameter}=VALUE" for parameter in known) or "no parameters"
                raise ValueError(f"{name} takes {allowed}; got {setting!r}")
            changes[key.strip()] = int(parsed) if (parsed := number(value)).is_integer() else parsed
        return kernels.get(dataclasses.replace(preset, **changes))
    except (ValueError, TypeError) as error:
        raise ArgumentTypeError(str(error).partition(" (a Kernel")[0]) from None
