"""Boundary modes: which sample stands at an index outside the image."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum, IntEnum
from typing import Any

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._base.sources import Source, expanded, length

# Beyond this, a position is brought nearer so that its index fits an integer.
FAR = 2.0**40

#: The modes that SciPy calls by other names, for error messages.
_SCIPY_NAMES = {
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


class Confine(Enum):
    """SciPy's rules for a position beyond the outer samples, applied before any kernel."""

    #: The output is ``cval``.
    CUT = "cut"
    #: The position wraps, with a period of the distance from the first sample to the last.
    CYCLE = "cycle"
    #: The position is mirrored as the mode mirrors the samples, so a tie rounds the other way.
    MIRROR = "mirror"


_BY_NAME = {mode.name.lower(): mode for mode in Mode}


def get(name: Any) -> Mode:
    """Resolve a mode's name."""
    ours = _SCIPY_NAMES.get(name) if isinstance(name, str) else None
    suggestion = f" (what SciPy calls {name!r} is {ours!r} here)" if ours else ""
    return _BY_NAME[checks.choice("mode", name, _BY_NAME, suggestion)]


# `period` and `fold` are also compiled, for scalars, so they keep to plain arithmetic.
def period(size: int, mode: int) -> int:
    """The length after which the extended axis repeats, or 0 if it does not."""
    if mode == Mode.SYMMETRIC:
        return 2 * size
    if mode == Mode.REFLECT:
        return max(2 * size - 2, 1)
    return size if mode == Mode.WRAP else 0


def fold(index: Any, size: int, mode: int) -> Any:
    """Map indices to the samples that `mode` puts there. Modes that fill give the nearest edge."""
    cycle = period(size, mode)
    if cycle == 0:
        return np.minimum(np.maximum(index, 0), size - 1)
    index = index - index // cycle * cycle
    if mode == Mode.WRAP:
        return index
    return np.minimum(index, cycle - index - (1 if mode == Mode.SYMMETRIC else 0))


def tame(position: Array, size: int, mode: Mode) -> Array:
    """Replace huge positions by nearer ones that have the same neighbours, and NaN by 0."""
    position = np.where(np.isfinite(position), position, 0.0)
    repeat = period(size, mode)
    nearer = np.fmod(position, repeat) if repeat else np.copysign(FAR, position)
    return np.where(np.abs(position) > FAR, nearer, position)


def beyond(position: Array, size: int) -> Array:
    """Which positions lie outside the area that the pixels cover."""
    return np.asarray((position < -0.5) | (position > size - 0.5))


def confined(at: Array, size: int, mode: Mode, confine: Confine | None) -> Array:
    """Apply the rule `confine` to the positions that lie beyond the outer samples.

    ``CUT`` makes them NaN. If there are none, `at` itself is returned.
    """
    outside = (at < 0) | (at > size - 1)
    if not np.count_nonzero(outside):
        return at
    if confine is Confine.CUT:
        return np.where(outside, np.nan, at)
    repeat, at, which = period(size, mode), at.astype(np.float64), np.nonzero(outside)
    far = at[which]
    with np.errstate(invalid="ignore"):
        if size == 1:
            at[which] = far * 0
        elif confine is Confine.CYCLE:
            at[which] = np.fmod(far, size - 1) + (size - 1) * (far < 0)
        elif mode == Mode.REFLECT:
            y = np.fmod(np.abs(far), repeat)
            at[which] = np.where(y >= size - (far < 0), repeat - y, y)
        else:
            y = np.fmod(far, repeat)
            y += repeat * (y < 0)
            at[which] = np.where(y >= size, repeat - 1 - y, y)
    return at


def extended(source: Source, box: Sequence[slice], modes: Sequence[Mode]) -> Array:
    """Read `box`, which may reach outside the image, as a contiguous block [batch, samples...]."""
    region: list[slice | Array] = []
    outside = []
    for axis, (part, n, mode) in enumerate(zip(box, source.shape, modes, strict=True)):
        if part.start >= 0 and part.stop <= n:
            region.append(part)
            continue
        index = expanded(part)
        region.append(fold(index, n, mode))
        if mode.fills:
            outside.append((*[slice(None)] * (axis + 1), index != region[-1]))
    block = source.read(region).astype(source.dtype, order="C").reshape(-1, *map(length, box))
    for where in outside:
        block[where] = source.flat_cval().reshape(-1, *[1] * len(box))
    return block


def span(least: float, greatest: float, radius: float, size: int, mode: Mode) -> slice:
    """A part of an axis that gives some positions the same taps as the whole, under the mode."""
    if not (least > -FAR and greatest < FAR):
        return slice(0, size)
    reach = math.ceil(radius) + 1
    low, high = math.floor(least) - reach, math.floor(greatest) + reach
    if period(size, mode) and (low < 0 or high >= size):
        if mode == Mode.WRAP or high < 0 or low >= size:
            return slice(0, size)
        low, high = min(low, 2 * size - 2 - high), max(high, -low)
    # A spline's tail outside the image is made from a whole window inside it.
    return slice(max(min(low, size - 2 * reach), 0), min(max(high + 1, 2 * reach), size))
