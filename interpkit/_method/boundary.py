"""Boundary modes: which sample stands at an index outside the image."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, IntEnum
from typing import Any

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._base.sources import Source, expanded, length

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


class Confine(Enum):
    """What becomes of a position beyond the outer samples, before any kernel sees it."""

    #: It gives ``cval``.
    CUT = "cut"
    #: It moves by a multiple of the distance between them.
    CYCLE = "cycle"
    #: It is mirrored as the mode mirrors the samples, which turns a tie the other way.
    MIRROR = "mirror"


_BY_NAME = {mode.name.lower(): mode for mode in Mode}


def get(name: Any) -> Mode:
    """Resolve a mode's name."""
    ours = _ELSEWHERE.get(name) if isinstance(name, str) else None
    hint = f" (what SciPy calls {name!r} is {ours!r} here)" if ours else ""
    return _BY_NAME[checks.choice("mode", name, _BY_NAME, hint)]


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
    repeat = period(size, mode)
    if repeat == 0:
        return np.minimum(np.maximum(index, 0), size - 1)
    index = index - index // repeat * repeat
    if mode == Mode.WRAP:
        return index
    return np.minimum(index, repeat - index - (1 if mode == Mode.SYMMETRIC else 0))


def tame(position: Array, size: int, mode: Mode) -> Array:
    """Replace huge positions by nearer ones that have the same neighbours, and NaN by 0."""
    position = np.where(np.isfinite(position), position, 0.0)
    repeat = period(size, mode)
    nearer = np.fmod(position, repeat) if repeat else np.copysign(FAR, position)
    return np.where(np.abs(position) > FAR, nearer, position)


def beyond(position: Array, size: int) -> Array:
    """Which positions lie outside the area that the pixels cover."""
    return np.asarray((position < -0.5) | (position > size - 0.5))


def confined(at: Array, size: int, mode: Mode, how: Confine | None) -> Array:
    """Apply `how` to positions. They are returned as they are if none is beyond the samples."""
    outside = (at < 0) | (at > size - 1)
    if not np.count_nonzero(outside):
        return at
    if how is Confine.CUT:
        return np.where(outside, np.nan, at)
    repeat, at, which = period(size, mode), at.astype(np.float64), np.nonzero(outside)
    far = at[which]
    with np.errstate(invalid="ignore"):
        if size == 1:
            at[which] = far * 0
        elif how is Confine.CYCLE:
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
    """A contiguous block [batch, samples...] for summing, which may reach outside the image."""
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
