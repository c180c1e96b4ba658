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
from interpkit.maps import _boxes, _traits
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
        """Whether the map's coordinates may be cached: it holds no user's function or array."""
        function = self.function.forward if isinstance(self.function, Solved) else self.function
        if isinstance(function, Map):
            return function._is_pure
        traits, arguments = _traits.of(function)
        return function is None or traits.is_pure(*arguments)

    @property
    def _kinks(self) -> Array | None:
        """The output points where a costly map is not smooth; None if it is never interpolated."""
        if isinstance(self.function, Map):
            return self.function._kinks
        if isinstance(self.function, Solved) and isinstance(forward := self.function.forward, Map):
            return None if (kinks := forward._kinks) is None else forward(kinks)
        traits, arguments = _traits.of(self.function)
        return traits.kinks(*arguments)

    @property
    def _has_seams(self) -> bool:
        """Whether the map may jump between two source places that adjoin, as at the date line."""
        if isinstance(self.function, Map):
            return self.function._has_seams
        traits, arguments = _traits.of(self.function)
        return traits.has_seams(*arguments)

    @property
    def inverse(self) -> Map:
        """The map that goes the other way: from where a point was, to where it lands.

        It is exact for a matrix, a swirl, a transverse wave, and chains of those. Otherwise it is
        found by iteration to 1e-6 pixel, for each point on its own, and is NaN for a point that
        lands nowhere. Where the map folds, it gives one of the places.
        """
        if self.matrix is not None:
            return Map(None, inverted(self.matrix), None, self.source_shape, self.shape)
        traits, arguments = _traits.of(self.function)
        function: Any
        if isinstance(self.function, Solved):
            function = self.function.forward
        elif isinstance(self.function, Map):
            function = self.function.inverse
        elif traits.inverse is not None:
            function = traits.inverse(*arguments)
        else:
            function = Solved(self, self.shape or self.source_shape)
        if isinstance(function, Map) and function.function is not None:
            function = function.function
        return Map(function, None, self.ndim, self.source_shape, self.shape)

    def move_points(self, xy: ArrayLike) -> Array:
        """Say where points of the source land in the warped image.

        Parameters
        ----------
        xy : array_like, shape (..., n_axes)
            Rows of (x, y) or (x, y, z), where x counts along the last resampled axis. Pixel
            centres are at integers.

        Returns
        -------
        ndarray
            The moved points, in the same form. One that lands nowhere is NaN.

        Examples
        --------
        >>> ik.maps.shift((1, 20)).move_points([[0, 0], [5, 7]])
        array([[20.,  1.],
               [25.,  8.]])
        """
        points = _rows("xy", xy, self.ndim, "(x, y, z)" if self.ndim == 3 else "(x, y)")
        landed = _boxes.land(self.inverse, points.reshape(-1, points.shape[-1]).T[::-1])
        return np.ascontiguousarray(landed[::-1].T).reshape(points.shape)

    def move_boxes(self, boxes: ArrayLike) -> Array:
        """Say where boxes in the source land in the warped image.

        Parameters
        ----------
        boxes : array_like, shape (..., 4)
            Rows of (x0, y0, x1, y1), which count pixel edges as in torchvision: a whole image is
            ``(0, 0, width, height)``.

        Returns
        -------
        ndarray
            The bounding box of each moved outline, in the same form and not clipped to the output.
            If only part of a box lands anywhere, as at the rim of a lens, that part is bounded.
            A box is NaN if none of it lands, or if a matrix's horizon crosses it.

        Examples
        --------
        >>> halve = ik.plan(ik.resize, np.empty((40, 60)), (20, 30))
        >>> halve.map.move_boxes([[10, 20, 60, 40]])
        array([[ 5., 10., 30., 20.]])
        """
        if self.ndim not in (None, 2):
            raise ValueError(f"boxes need a map of 2 axes, but this one has {self.ndim}")
        edges = _rows("boxes", boxes, 4, "(x0, y0, x1, y1)")
        rows = edges.reshape(-1, 4)
        if len(reversed_boxes := rows[(rows[:, 2:] < rows[:, :2]).any(axis=1)]):
            raise ValueError(
                f"boxes must have x0 <= x1 and y0 <= y1, got {reversed_boxes[0].tolist()}; for "
                "rows of (x, y, width, height), first add x and y to the last two"
            )
        x0, y0, x1, y1 = np.where(np.isfinite(rows).all(axis=1), rows.T - 0.5, np.nan)
        forward, low, high = self.inverse, np.stack([y0, x0]), np.stack([y1, x1])
        if forward.matrix is None:
            low, high = _boxes.along_outlines(forward, low, high)
        else:
            low, high = _boxes.through_matrix(forward.matrix, low, high)
        moved: Array = np.column_stack([*low[::-1], *high[::-1]]) + 0.5
        return moved.reshape(edges.shape)

    def __call__(self, coordinates: ArrayLike) -> Array:
        """The source coordinates of output coordinates of shape (n_axes, ...)."""
        at = checks.real_array("coordinates", coordinates, masked_as_nan=True)
        at = at.astype(np.float64, copy=False)
        if at.ndim == 0 or self.ndim not in (None, len(at)):
            raise ValueError(
                f"coordinates must have shape ({self.ndim or 'n_axes'}, ...), got {at.shape}"
            )
        if self.matrix is not None:
            return matrices.apply(self.matrix, list(at))
        assert self.function is not None
        result = self.function(at)
        try:
            source = wrappers.as_array("inverse_map's result", result)
        except ValueError:
            source = np.array([None] * len(at))
        if source.shape != at.shape:
            raise ValueError(
                f"inverse_map must return coordinates in the shape that it is given, "
                f"(n_axes, ...) = {at.shape}, but it returned {_described(result, source)}"
            )
        source = checks.real_array("inverse_map's result", source, masked_as_nan=True)
        return source.astype(np.float64, copy=False)


def _described(result: Any, source: Array) -> str:
    if source.dtype != object:
        return f"shape {source.shape}"
    return "arrays of different shapes" if checks.is_sequence(result) else repr(result)


def _rows(name: str, value: ArrayLike, length: int | None, form: str) -> Array:
    """Check an array whose last axis has `length` entries, which `form` names."""
    rows = checks.real_array(name, value, masked_as_nan=True).astype(np.float64)
    if rows.shape == (0,):
        return rows.reshape(0, length or 2)
    if rows.ndim == 0 or rows.shape[-1] not in ([length] if length else [1, 2, 3]):
        raise ValueError(f"{name} must be rows of {form}, got shape {rows.shape}")
    return rows


def inverted(matrix: Array) -> Array:
    """The inverse of a homogeneous matrix, unless it is singular to within its rounding."""
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        inverse = np.full(matrix.shape, np.nan)
    is_affine = matrices.is_affine(matrix)
    if is_affine:
        inverse[-1] = matrix[-1]
    # This is how much the determinant magnifies the entries' relative errors. Unlike the usual
    # condition number, it does not grow with large offsets, or with axes in different units.
    with np.errstate(all="ignore"):
        sensitivity = np.abs(matrix * inverse.T).sum()
    if not sensitivity < 1e14:
        raise ValueError(f"the map has no inverse: {matrix.tolist()} is singular")
    return inverse + 0.0


def without_noise(matrix: Array) -> Array:
    """Snap the entries of an affine matrix that are within rounding of a whole or half number.

    Then a map that moves whole pixels copies them, and ties fall the same way everywhere.
    """
    halves, noise = np.rint(2 * matrix) / 2, np.full(matrix.shape, 1e-13)
    noise[:-1, :-1] *= min(np.abs(matrix[:-1, :-1]).max(), 1)
    noise[:-1, -1] = 1e-8
    return np.where(np.abs(matrix - halves) < noise, halves, matrix) + 0.0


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
    return of_matrix(checked_matrix(name, value))


def checked_matrix(name: str, value: Any) -> Array:
    """Return a map that is not callable as a square homogeneous matrix."""
    array = wrappers.as_array(name, value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a function or a homogeneous matrix, got {value!r}")
    return matrices.checked(name, array)


def of_matrix(matrix: Array) -> Map:
    """The map of a matrix that `matrices.checked` returned, without checking it again."""
    mapping = object.__new__(Map)
    vars(mapping).update(matrix=matrix, ndim=len(matrix) - 1)
    return mapping
