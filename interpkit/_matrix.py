"""Homogeneous matrices as maps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from interpkit import _checks
from interpkit._checks import Array


def refuse_skimage(name: str, value: object) -> None:
    """Refuse a scikit-image transform, or a method of one: it would pass for a map, transposed."""
    owner = getattr(value, "__self__", value)
    if any(base.__module__.split(".")[0] == "skimage" for base in type(owner).__mro__):
        raise TypeError(
            f"{name} is a scikit-image transform, which takes (x, y) points, while interpkit's "
            "maps take (row, column); wrap it in interpkit.maps.from_skimage"
        )


def checked(name: str, value: Any) -> Array:
    """Return a square homogeneous matrix; an affine one ends in exactly (0, ..., 0, 1)."""
    refuse_skimage(name, value)
    matrix = _checks.real_array(name, value).astype(np.float64)
    if matrix.ndim != 2 or matrix.shape[1] < 2 or matrix.shape[1] - len(matrix) not in (0, 1):
        raise ValueError(
            f"{name} must be a homogeneous matrix of shape (n + 1, n + 1) or (n, n + 1) for n "
            f"axes, got shape {matrix.shape}; for an array of coordinates, use interpkit.sample"
        )
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} must be finite, got {matrix.tolist()}")
    if len(matrix) < matrix.shape[1]:
        return np.vstack([matrix, np.eye(matrix.shape[1])[-1]])
    if not matrix[-1].any():
        raise ValueError(f"the last row of {name} must not be all zero, got {matrix.tolist()}")
    return matrix / matrix[-1, -1] if is_affine(matrix) else matrix


def from_xy(matrix: Array) -> Array:
    """A 3 x 3 matrix for (x, y) points, as one for (row, column)."""
    return matrix[np.ix_([1, 0, 2], [1, 0, 2])]


def is_affine(matrix: Array) -> bool:
    """Whether the matrix has no perspective."""
    return not matrix[-1, :-1].any()


def partial_dot(row: Array, axes: Sequence[Array]) -> Array:
    """A row's constant plus its terms for the leading axes."""
    total = row[-1]
    for factor, positions in zip(row, axes, strict=False):
        total = total + factor * positions
    return np.asarray(total)


def _dot(row: Array, axes: Sequence[Array], out: Array | None = None) -> Array:
    # The compiled loops add the last term in the same way, so that ties fall the same way.
    return np.asarray(np.add(partial_dot(row, axes[:-1]), row[-2] * axes[-1], out=out))


def apply(matrix: Array, axes: Sequence[Array]) -> Array:
    """Map positions, one array per axis, that broadcast together."""
    at = np.empty((len(axes), *np.broadcast(*axes).shape))
    for axis, row in enumerate(matrix[:-1]):
        _dot(row, axes, at[axis, ...])
    if not is_affine(matrix):
        with np.errstate(divide="ignore", invalid="ignore"):
            at /= _dot(matrix[-1], axes)
    return at


def jacobian(matrix: Array, axes: Sequence[Array], at: Array) -> Array:
    """The exact Jacobians, [row, column, points...], at positions that map to `at`."""
    points = (1,) * (at.ndim - 1)
    linear = matrix[:-1, :-1].reshape(len(at), len(at), *points)
    if is_affine(matrix):
        return linear
    tilt = matrix[-1, :-1].reshape(-1, *points)
    return np.asarray((linear - at[:, None] * tilt) / _dot(matrix[-1], axes))
