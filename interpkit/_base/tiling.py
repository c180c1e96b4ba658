"""Cutting an output into tiles. The cuts never depend on the number of threads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

Tile: TypeAlias = tuple[slice, ...]


def whole(shape: Sequence[int]) -> Tile:
    """The tile that covers `shape`."""
    return tuple(map(slice, itertools.repeat(0), shape))


def extent(tile: Tile) -> tuple[int, ...]:
    """The shape of a tile."""
    return tuple([part.stop - part.start for part in tile])


def within(tile: Tile, box: Tile) -> Tile:
    """`tile`, counted from the corner of `box`."""
    return tuple(slice(t.start - b.start, t.stop - b.start) for t, b in zip(tile, box, strict=True))


def moved(tile: Tile, box: Tile) -> Tile:
    """Convert a tile counted from the corner of `box` to one counted from the origin."""
    return tuple(slice(t.start + b.start, t.stop + b.start) for t, b in zip(tile, box, strict=True))


def trailing(parts: Iterable[Any]) -> Any:
    """An index that applies `parts` to the last axes, and takes the batch whole."""
    return (..., *parts)


def runs(part: slice, max_length: int) -> list[slice]:
    """Cut a range into runs of at most `max_length`."""
    starts = range(part.start, part.stop, max_length)
    return [slice(start, min(start + max_length, part.stop)) for start in starts]


def cut(box: Tile, shape: Sequence[int]) -> list[Tile]:
    """Cut `box` into tiles of at most `shape`."""
    return list(itertools.product(*(runs(part, n) for part, n in zip(box, shape, strict=True))))


def compact(shape: Sequence[int], max_size: int) -> list[int]:
    """Halve the longest sides of `shape` until it holds at most `max_size` elements."""
    sides = list(shape)
    while math.prod(sides) > max(max_size, 1):
        longest = sides.index(max(sides))
        sides[longest] = -(-sides[longest] // 2)
    return sides
