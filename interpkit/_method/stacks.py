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

    points: Array
    parts: Iterable[tuple[Array, Array]]
    fill: Array | None


def broadcast_taps(rows: Sequence[Array]) -> list[Array]:
    """Give each array's first axis, its taps, a place of its own, so that they broadcast."""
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
    """Add ``cval`` where it has weight. `values` is (batch..., points...)."""
    if fill is None or not cval.any():
        return values
    cval = cval.reshape(cval.shape + (1,) * (values.ndim - cval.ndim))
    return np.asarray(values + np.where(fill == 0, 0, fill * cval))
