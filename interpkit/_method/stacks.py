"""Neighbour stacks, and the arithmetic on them that the engines share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from interpkit._base.checks import Array


class Stack(NamedTuple):
    """The neighbours of some of a tile's outputs, for reductions that are not sums.

    Each part holds samples [batch, tap, point] and weights [tap, point]. There are several
    only when the taps are too many to hold at once.
    """

    #: The flat indices of the outputs within the tile.
    points: Array
    parts: Iterable[tuple[Array, Array]]
    #: Each output's weight of ``cval``, or None if no output has any.
    fill: Array | None


def broadcast_taps(rows: Sequence[Array]) -> list[Array]:
    """Reshape each axis's array [tap, ...] so that they broadcast to every combination of taps."""
    count = len(rows)
    return [
        row.reshape(*(len(row) if i == axis else 1 for i in range(count)), *row.shape[1:])
        for axis, row in enumerate(rows)
    ]


def outer_weights(weights: Sequence[Array]) -> Array:
    """The weight of every combination of taps, from those of each axis."""
    product, *rest = broadcast_taps(weights)
    for factor in rest:
        product = product * factor
    return product


def add_fill(values: Array, fill: Array | None, cval: Array) -> Array:
    """Add ``cval`` times its weight `fill` to `values`, which are [batch..., points...]."""
    if fill is None or not cval.any():
        return values
    cval = cval.reshape(cval.shape + (1,) * (values.ndim - cval.ndim))
    return np.asarray(values + np.where(fill == 0, 0, fill * cval))
