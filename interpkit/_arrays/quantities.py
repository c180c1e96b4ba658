"""Arrays with units, from pint or astropy. The result has the image's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from interpkit._base import wrappers


def among(keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords that are values of the image, and were given with units."""
    names = (name for name in ("cval", "nodata") if wrappers.units(keywords.get(name)) is not None)
    return {name: keywords[name] for name in names}


def keywords_for(image: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords, with any that are values of the image as plain numbers in its units."""
    unit, given = wrappers.units(image), among(keywords)
    return keywords | {name: wrappers.magnitude(value, unit) for name, value in given.items()}


def apply(resample: Callable[..., Any], image: Any, out: Any) -> Any:
    """Call ``resample(image, out)`` with plain numbers, and put the units back."""
    if out is None:
        return wrappers.with_units(resample(wrappers.magnitude(image), None), image)
    if wrappers.units(out) is None or wrappers.units(out) != wrappers.units(image):
        raise TypeError(
            f"out must have the image's units, {wrappers.units(image)}, or they would be lost"
        )
    resample(wrappers.magnitude(image), wrappers.magnitude(out))
    return out
