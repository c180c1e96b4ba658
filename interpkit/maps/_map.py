"""The one form that every kind of inverse map is brought to."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks, wrappers
from interpkit._base.checks import Array, Integers, Reals
from interpkit._method import matrices
from interpkit.maps import _traits
from interpkit.maps._inverse import Solved

MapLike: TypeAlias = Callable[[Array], ArrayLike] | ArrayLike


@dataclass(frozen=True, eq=False)
class Map:
    """An inverse map. Calling it takes output coordinates to source coordinates.

    The functions of `interpkit.maps` make these, and `interpkit.plan` gives that of any call.

    Parameters
    ----------
    function : callable, optional
        From coordinates of shape ``(n_axes, ...)`` to others of that shape.
    matrix : array_like, optional
        A homogeneous matrix, instead of `function`.
    ndim : int, optional
        The number of axes, if it is fixed.
    shape, source_shape : tuple of int, optional
        Of the output and of the source, if they are known. `shape` is `interpkit.warp`'s default.

    Attributes
    ----------
    matrix : ndarray or None
        The homogeneous matrix, of shape (n + 1, n + 1) and in array-axis order, if it is one.

    Examples
    --------
    >>> turn = ik.maps.rotate((3, 3), 90)
    >>> turn([0, 0]), turn.inverse([0, 2])
    (array([0., 2.]), array([0., 0.]))
    >>> ik.maps.Map(lambda at: at**3).inverse([8, 27]).round(6)
    array([2., 3.])
    """

    function: Callable[[Array], ArrayLike] | None = None
    matrix: Array | None = None
    ndim: int | None = None
    shape: tuple[int, ...] | None = None
    source_shape: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        if self.matrix is None and callable(self.function):
            matrices.refuse_skimage("function", self.function)
            return
        if self.matrix is None or self.function is not None:
            raise TypeError("a Map takes either a function or a matrix")
        matrix = matrices.checked("the map", self.matrix)
        vars(self).update(matrix=matrix, ndim=len(matrix) - 1)

    @property
    def _is_pure(self) -> bool:
        """Whether its coordinates may be kept: no function or array of a user's is involved."""
        function = self.function.forward if isinstance(self.function, Solved) else self.function
        if isinstance(function, Map):
            return function._is_pure
        traits, arguments = _traits.of(function)
        return function is None or traits.is_pure(*arguments)

    @property
    def inverse(self) -> Map:
        """The map that goes the other way: from where a point was, to where it lands.

        It is exact for a matrix. Otherwise it is found by iteration to 1e-6 pixel, and gives NaN
        where that fails. Where the map folds, it gives one of the places.
        """
        shapes = self.source_shape, self.shape
        if isinstance(self.function, Solved):
            return Map(self.function.forward, None, self.ndim, *shapes)
        if self.matrix is None:
            return Map(Solved(self, self.shape or self.source_shape), None, self.ndim, *shapes)
        try:
            matrix = np.linalg.inv(self.matrix)
        except np.linalg.LinAlgError:
            raise ValueError(
                f"the map has no inverse: {self.matrix.tolist()} is singular"
            ) from None
        if matrices.is_affine(self.matrix):
            matrix[-1] = self.matrix[-1]
        return Map(None, matrix + 0.0, None, *shapes)

    def __call__(self, coordinates: ArrayLike) -> Array:
        """The source coordinates of output coordinates of shape (n_axes, ...)."""
        at = checks.real_array("coordinates", coordinates, holes=True).astype(
            np.float64, copy=False
        )
        if at.ndim == 0 or self.ndim not in (None, len(at)):
            raise ValueError(
                f"coordinates must have shape ({self.ndim or 'n_axes'}, ...), got {at.shape}"
            )
        if self.matrix is not None:
            return matrices.apply(self.matrix, list(at))
        assert self.function is not None
        result = self.function(at)
        try:
            found = wrappers.as_array("inverse_map's result", result)
        except ValueError:
            found = np.array([None] * len(at))
        if found.shape != at.shape:
            raise ValueError(
                f"inverse_map must return coordinates in the shape that it is given, "
                f"(n_axes, ...) = {at.shape}, but it returned {_described(result, found)}"
            )
        return checks.real_array("inverse_map's result", found, holes=True).astype(
            np.float64, copy=False
        )


def _described(result: Any, found: Array) -> str:
    if found.dtype != object:
        return f"shape {found.shape}"
    return "arrays of different shapes" if checks.is_sequence(result) else repr(result)


def center_of(shape: Integers, center: Reals | None, ndim: int = 2) -> Array:
    """The fixed point of an effect."""
    if ndim == 2 and checks.count(shape) == 3:
        raise ValueError(
            f"shape must be the (height, width) alone, got {shape!r}; pass image.shape[:2]"
        )
    sides = np.array(checks.numbers("shape", shape, ndim))
    return (sides - 1) / 2 if center is None else np.array(checks.numbers("center", center, ndim))


def is_homography(value: object) -> bool:
    """Whether `value` is a scikit-image transform that its ``params`` matrix describes."""
    return any(base.__name__ == "ProjectiveTransform" for base in type(value).__mro__)


def checked(name: str, value: Any) -> Map:
    """Return a function or a matrix as a `Map`."""
    if isinstance(value, Map):
        return value
    matrices.refuse_skimage(name, value)
    if callable(value):
        return Map(value)
    if wrappers.as_array(name, value).dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a function or a homogeneous matrix, got {value!r}")
    return Map(matrix=matrices.checked(name, value))
