"""Homogeneous matrices as maps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array

_SWAP_XY = np.arange(9).reshape(3, 3)[np.ix_([1, 0, 2], [1, 0, 2])]


def refuse_skimage(name: str, value: object) -> None:
    """Refuse a scikit-image transform, or a method of one: as a map it would swap x and y."""
    # A tuple, since `torch.compile` reads this for a displacement and cannot take the union.
    if isinstance(value, (np.ndarray, list, partial)):
        return
    owner = getattr(value, "__self__", value)
    if any(base.__module__.split(".")[0] == "skimage" for base in type(owner).__mro__):
        raise TypeError(
            f"{name} is a scikit-image transform, which takes (x, y) points, while interpkit's "
            "maps take (row, column); wrap it in interpkit.maps.from_skimage"
        )


def checked(name: str, value: Any) -> Array:
    """Return a square homogeneous matrix; an affine one ends in exactly (0, ..., 0, 1)."""
    refuse_skimage(name, value)
    matrix = checks.real_array(name, value).astype(np.float64)
    if matrix.ndim != 2 or matrix.shape[1] < 2 or matrix.shape[1] - len(matrix) not in (0, 1):
        raise ValueError(
            f"{name} must be a homogeneous matrix of shape (n + 1, n + 1) or (n, n + 1) for n "
            f"axes, got shape {matrix.shape}; for an array of coordinates, use interpkit.sample"
        )
    # Lists are quicker than arrays this small.
    rows = matrix.tolist()
    if not all(map(math.isfinite, chain.from_iterable(rows))):
        raise ValueError(f"{name} must be finite, got {rows}")
    if len(rows) < len(rows[0]):
        return np.array([*rows, [0] * len(rows) + [1]])
    if not any(rows[-1]):
        raise ValueError(f"the last row of {name} must not be all zero, got {rows}")
    return matrix if any(rows[-1][:-1]) or rows[-1][-1] == 1 else matrix / rows[-1][-1]


def from_xy(matrix: Array) -> Array:
    """Convert a 3 x 3 matrix for (x, y) points to one for (row, column)."""
    return matrix.take(_SWAP_XY)


def is_affine(matrix: Array) -> bool:
    """Whether the matrix has no perspective."""
    return not any(matrix[-1, :-1].tolist())


def partial_dot(row: Array, axes: Sequence[Array]) -> Array:
    """One row of a homogeneous matrix applied to positions. Missing later axes count as 0."""
    total = row[-1]
    for factor, positions in zip(row, axes, strict=False):
        total = total + factor * positions
    return np.asarray(total)


def apply(matrix: Array, axes: Sequence[Array]) -> Array:
    """Map positions: one array per axis, with as many axes as each other, that broadcast."""
    # The compiled loops add the terms in the same order, so that ties fall the same way.
    *columns, at = matrix[:-1].T.reshape(-1, len(matrix) - 1, *[1] * axes[0].ndim)
    for column, positions in zip(columns, axes, strict=True):
        at = at + column * positions
    if not is_affine(matrix):
        with np.errstate(divide="ignore", invalid="ignore"):
            at /= partial_dot(matrix[-1], axes)
    return np.asarray(at)


def jacobian(matrix: Array, axes: Sequence[Array], at: Array) -> Array:
    """The exact Jacobians, [row, column, points...], at positions that map to `at`."""
    points = (1,) * (at.ndim - 1)
    linear = matrix[:-1, :-1].reshape(len(at), len(at), *points)
    if is_affine(matrix):
        return linear
    perspective = matrix[-1, :-1].reshape(-1, *points)
    return np.asarray((linear - at[:, None] * perspective) / partial_dot(matrix[-1], axes))
