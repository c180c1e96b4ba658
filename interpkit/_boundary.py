"""Boundary modes: which sample stands at an index outside the image."""

from __future__ import annotations

from enum import IntEnum
from typing import Any

import numpy as np

from interpkit import _checks
from interpkit._checks import Array

# Beyond this, a position is brought nearer so that its index fits an integer.
FAR = 2.0**40

_ELSEWHERE = {
    "nearest": "edge",
    "mirror": "reflect",
    "grid-constant": "constant",
    "grid-wrap": "wrap",
    "grid-mirror": "symmetric",
}


class Mode(IntEnum):
    """A way to extend the samples. The numbers let compiled loops take one."""

    CONSTANT = 0
    EDGE = 1
    SYMMETRIC = 2
    REFLECT = 3
    WRAP = 4
    RENORMALIZE = 5

    @property
    def fills(self) -> bool:
        """Whether ``cval`` can show in the result."""
        return self in (Mode.CONSTANT, Mode.RENORMALIZE)


_BY_NAME = {mode.name.lower(): mode for mode in Mode}


def get(name: Any) -> Mode:
    """Resolve a mode's name."""
    ours = _ELSEWHERE.get(name) if isinstance(name, str) else None
    hint = f" (what SciPy calls {name!r} is {ours!r} here)" if ours else ""
    return _BY_NAME[_checks.choice("mode", name, _BY_NAME, hint)]


# `period` and `fold` are also compiled, for scalars, so they keep to plain arithmetic.
def period(size: int, mode: int) -> int:
    """The length after which the extended axis repeats, or 0 if it does not."""
    if mode == Mode.SYMMETRIC:
        return 2 * size
    if mode == Mode.REFLECT:
        return max(2 * size - 2, 1)
    return size if mode == Mode.WRAP else 0


def fold(index: Any, size: int, mode: int) -> Any:
    """Bring indices inside the image. Modes that fill give the nearest edge."""
    length = period(size, mode)
    if length == 0:
        return np.minimum(np.maximum(index, 0), size - 1)
    index = index - index // length * length
    if mode == Mode.WRAP:
        return index
    return np.minimum(index, length - index - (1 if mode == Mode.SYMMETRIC else 0))


def tame(position: Array, size: int, mode: Mode) -> Array:
    """Replace huge positions by nearer ones that have the same neighbours, and NaN by 0."""
    position = np.where(np.isfinite(position), position, 0.0)
    length = period(size, mode)
    nearer = np.fmod(position, length) if length else np.copysign(FAR, position)
    return np.where(np.abs(position) > FAR, nearer, position)


def beyond(position: Array, size: int) -> Array:
    """Which positions lie outside the area that the pixels cover."""
    return np.asarray((position < -0.5) | (position > size - 0.5))
