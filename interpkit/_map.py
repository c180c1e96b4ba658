"""The one form that every kind of inverse map is brought to."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from interpkit import _checks, _matrix
from interpkit._checks import Array

MapLike: TypeAlias = Callable[[Array], ArrayLike] | ArrayLike


@dataclass(frozen=True, eq=False)
class Map:
    """An inverse map: a function or a matrix, and what is known of its output."""

    function: Callable[[Array], ArrayLike] | None = None
    matrix: Array | None = None
    ndim: int | None = None
    shape: tuple[int, ...] | None = None

    def __call__(self, coordinates: ArrayLike) -> Array:
        """The source coordinates of output coordinates of shape (n_axes, ...)."""
        at = _checks.real_array("coordinates", coordinates).astype(np.float64, copy=False)
        if at.ndim == 0 or self.ndim not in (None, len(at)):
            raise ValueError(
                f"coordinates must have shape ({self.ndim or 'n_axes'}, ...), got {at.shape}"
            )
        if self.matrix is not None:
            return _matrix.apply(self.matrix, list(at))
        assert self.function is not None
        result = self.function(at)
        try:
            found = np.asarray(result)
        except ValueError:
            found = np.array([None] * len(at))
        if found.shape != at.shape:
            raise ValueError(
                f"inverse_map must return coordinates in the shape that it is given, "
                f"(n_axes, ...) = {at.shape}, but it returned {_described(result, found)}"
            )
        return _checks.real_array("inverse_map's result", found).astype(np.float64, copy=False)


def _described(result: Any, found: Array) -> str:
    if found.dtype != object:
        return f"shape {found.shape}"
    return "arrays of different shapes" if _checks.is_sequence(result) else repr(result)


def of_matrix(matrix: Array) -> Map:
    """The map of a checked homogeneous matrix."""
    return Map(matrix=matrix, ndim=len(matrix) - 1)


def linear(matrix: ArrayLike, output_point: Array, source_point: Array) -> Map:
    """The affine map with a linear part that takes one point to another."""
    offset = source_point - np.asarray(matrix) @ output_point
    return of_matrix(_matrix.checked("the map", np.column_stack([matrix, offset])))


def is_homography(value: object) -> bool:
    """Whether `value` is a scikit-image transform that its ``params`` matrix describes."""
    return any(base.__name__ == "ProjectiveTransform" for base in type(value).__mro__)


def checked(name: str, value: Any) -> Map:
    """Return a function or a matrix as a `Map`."""
    if isinstance(value, Map):
        return value
    _matrix.refuse_skimage(name, value)
    if callable(value):
        return Map(value)
    if np.asarray(value).dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a function or a homogeneous matrix, got {value!r}")
    return of_matrix(_matrix.checked(name, value))
