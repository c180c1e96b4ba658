"""Cutting an output into tiles. The cuts never depend on the number of threads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

Tile: TypeAlias = tuple[slice, ...]


def whole(shape: Sequence[int]) -> Tile:
    """The tile that covers `shape`."""
    return tuple([slice(0, n) for n in shape])


def extent(tile: Tile) -> tuple[int, ...]:
    """The shape of a tile."""
    return tuple([part.stop - part.start for part in tile])


def within(tile: Tile, box: Tile) -> Tile:
    """`tile`, counted from the corner of `box`."""
    return tuple(slice(t.start - b.start, t.stop - b.start) for t, b in zip(tile, box, strict=True))


def moved(tile: Tile, box: Tile) -> Tile:
    """The inverse of `within`."""
    return tuple(slice(t.start + b.start, t.stop + b.start) for t, b in zip(tile, box, strict=True))


def trailing(parts: Iterable[Any]) -> Any:
    """An index that applies `parts` to the last axes, and takes the batch whole."""
    return (..., *parts)


def runs(part: slice, most: int) -> list[slice]:
    """Cut a range into runs of at most `most`."""
    return [slice(i, min(i + most, part.stop)) for i in range(part.start, part.stop, most)]


def cut(box: Tile, shape: Sequence[int]) -> list[Tile]:
    """Cut `box` into tiles of at most `shape`."""
    return list(itertools.product(*(runs(part, n) for part, n in zip(box, shape, strict=True))))


def compact(shape: Sequence[int], most: int) -> list[int]:
    """Halve the longest sides of `shape` until it holds at most `most` elements."""
    sides = list(shape)
    while math.prod(sides) > max(most, 1):
        longest = sides.index(max(sides))
        sides[longest] = -(-sides[longest] // 2)
    return sides
