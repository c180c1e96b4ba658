"""For a call written in another library's words, the call that was meant."""

from __future__ import annotations

import difflib
from collections.abc import Collection
from typing import Any

import numpy as np

from interpkit import kernels
from interpkit._base import checks

_BY_ORDER = dict(enumerate(["nearest", "linear", "spline2", "spline3", "spline4", "spline5"]))
_OTHER_NAMES = {"trilinear": "linear", "nearest-exact": "nearest"}
# OpenCV's and Pillow's constants.
_BY_NUMBER = {
    "interpolation": dict(enumerate(["nearest", "linear", "cubic", "area", "lanczos4"])),
    "resample": dict(enumerate(["nearest", "lanczos3", "linear", "cubic", "box"])),
    "order": _BY_ORDER,
}
_BY_NUMBER["flags"] = _BY_NUMBER["interpolation"]
_ELSEWHERE = {
    "anti_aliasing": "antialias=",
    "align_corners": "grid='align_corners'",
    "preserve_range": "nothing: values always keep their units",
    "output": "out= or dtype=",
    "reshape": "expand=",
    "fill_value": "cval=",
    "padding_mode": "mode=",
    "borderMode": "mode=",
    "borderValue": "cval=",
}


def _kernel(value: Any) -> str | None:
    name = str(getattr(value, "name", value)).lower()
    name = _OTHER_NAMES.get(name, kernels._ALIASES.get(name, name))
    return name if name in kernels.names() else None


def keyword(name: str, value: Any, known: Collection[str]) -> str:
    """What to add to the error for an unknown keyword."""
    if name in (*_BY_NUMBER, "method") and "kernel" in known:
        numbered = _BY_NUMBER.get(name, {}).get(value) if isinstance(value, int) else None
        return (
            f"; pass kernel={_kernel(value) or numbered or 'cubic'!r} or another of kernels.names()"
        )
    close = [f"{match}=" for match in difflib.get_close_matches(name, known, 1)]
    meant = _ELSEWHERE.get(name, "".join(close))
    return f"; pass {meant}" if meant else ""


def check_mode(mode: Any) -> None:
    """Refuse a kernel's name as the mode. ``nearest`` is also SciPy's name for a mode."""
    for name in mode if checks.is_sequence(mode) else [mode]:
        if isinstance(name, str) and (kernel := _kernel(name)):
            other = " (what SciPy calls 'nearest' is 'edge' here)" if name == "nearest" else ""
            raise ValueError(
                f"mode says what lies outside the image, got {name!r}{other}; "
                f"to interpolate that way, pass kernel={kernel!r}"
            )


def check_shape(shape: Any) -> None:
    """Refuse a scale as the shape."""
    entries = list(shape) if checks.is_sequence(shape) else [shape]
    if {*map(type, entries)} == {int}:
        return
    floats = [entry for entry in entries if isinstance(entry, float | np.floating)]
    if floats and (len(entries) == 1 or max(floats) < 16):
        raise TypeError(
            f"shape must be integers, got {shape!r}; to scale by a factor, "
            f"call rescale(image, {shape!r})"
        )
