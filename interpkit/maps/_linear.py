"""Maps that are matrices."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array, Integers, Real, Reals
from interpkit._base.layout import CHANNEL_LIKE
from interpkit._method import matrices
from interpkit.maps import _map
from interpkit.maps._map import Map


class _Rotation(Protocol):
    def as_matrix(self) -> Any: ...


def _affine_through(
    linear: Sequence[Sequence[float]], output_point: Sequence[float], source_point: Sequence[float]
) -> Array:
    """The affine matrix with the part `linear` that takes `output_point` to `source_point`."""
    size = len(linear)
    matrix = np.array([*([*row, 0.0] for row in linear), [0.0] * size + [1.0]])
    # Not Python's sum: its last bit may differ, which decides ties of `nearest` at 45 degrees.
    moved = matrix[:-1, :-1].dot(output_point).tolist()
    matrix[:-1, -1] = offsets = list(map(operator.sub, source_point, moved))
    if not all(map(math.isfinite, offsets)):
        raise ValueError(f"the map must be finite, got {matrix[:-1].tolist()}")
    return matrix


def rotation_matrix(middle: Sequence[float], angle: Any) -> Array:
    """The matrix that turns an image about a point, by an angle in degrees."""
    quarters, rest = divmod(math.fmod(checks.angle("angle", angle), 360), 90)
    cosine, sine = math.cos(math.radians(rest)), math.sin(math.radians(rest))
    for _ in range(int(quarters) % 4):
        cosine, sine = -sine, cosine
    return _affine_through([[cosine, sine], [-sine, cosine]], middle, middle)


def expanded(matrix: Array, shape: Sequence[int]) -> tuple[Array, tuple[int, ...]]:
    """Recentre an affine matrix on the smallest output that holds an image of `shape`.

    Returns the new matrix and the shape of that output.
    """
    forward = _map.inverted(matrix)[:-1, :-1]
    sides = tuple(math.ceil(side - 1e-9) for side in (np.abs(forward) @ shape).tolist())
    sides = sides if 0 in shape else tuple(max(side, 1) for side in sides)
    middles = ([(n - 1) / 2 for n in lengths] for lengths in (sides, shape))
    return _affine_through(matrix[:-1, :-1].tolist(), *middles), sides


def affine(matrix: ArrayLike) -> Map:
    """The map ``source = matrix @ (output, 1)``.

    Parameters
    ----------
    matrix : array_like, shape (n, n + 1) or (n + 1, n + 1)
        In array-axis order. `warp` and `chain` also take the bare matrix.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.affine([[2, 0, 1], [0, 1, -3]])([10, 10])
    array([21.,  7.])
    """
    checked = matrices.checked("matrix", matrix)
    if not matrices.is_affine(checked):
        raise ValueError(
            f"an affine matrix ends in the row (0, ..., 0, 1), got {checked[-1].tolist()}; "
            "use interpkit.maps.projective"
        )
    return _map.of_matrix(checked)


def projective(matrix: ArrayLike) -> Map:
    """The map ``(w * source, w) = matrix @ (output, 1)``: a homography.

    Parameters
    ----------
    matrix : array_like, shape (n + 1, n + 1)
        In array-axis order. Where ``w`` is 0, on the horizon, the output is ``cval``.
        Beyond it the plane appears again, upside down.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.projective([[1, 0, 0], [0, 1, 0], [0.1, 0, 1]])([10, 4])
    array([5., 2.])
    """
    return _map.of_matrix(matrices.checked("matrix", matrix))


def rotate(shape: Integers, angle: Real | _Rotation, *, center: Reals | None = None) -> Map:
    """The map of `interpkit.rotate`.

    Parameters
    ----------
    shape : sequence of int
        The image's height and width, or a volume's three lengths.
    angle : float or scipy.spatial.transform.Rotation
        Degrees, anticlockwise. Or the rotation to give a volume, whose x, y and z are the
        array's axes 0, 1 and 2.
    center : sequence of float, optional
        The fixed point; by default the middle.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.rotate((3, 3), 90)([0, 0])
    array([0., 2.])
    """
    if hasattr(angle, "as_matrix"):
        rotation = np.asarray(angle.as_matrix())
        if rotation.shape != (3, 3):
            raise ValueError(f"angle must be a single Rotation, got {rotation.size // 9}")
        # Without their rounding noise, quarter turns copy.
        rotation = np.where(np.abs(rotation - rotation.round()) < 1e-15, rotation.round(), rotation)
        point = _map.center_of(shape, center, 3).tolist()
        return _map.of_matrix(_affine_through(rotation.T.tolist(), point, point))
    return _map.of_matrix(rotation_matrix(_map.center_of(shape, center).tolist(), angle))


def scale(shape: Integers, factor: Real | Reals, *, center: Reals | None = None) -> Map:
    """The map that zooms about a point. Unlike `interpkit.rescale`, it keeps the image's shape.

    Parameters
    ----------
    shape : sequence of int
        The image's length on each resampled axis.
    factor : float or one per axis
        Above 1 enlarges, and below 0 mirrors. To shrink, give `interpkit.warp` ``antialias=True``.
    center : sequence of float, optional
        The fixed point; by default the middle.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.scale((5, 5), 2)([0, 4])
    array([1., 3.])
    """
    sides = checks.numbers("shape", shape)
    has_colour = len(sides) == 3 and sides[2] <= CHANNEL_LIKE and checks.count(factor) != 3
    point = _map.center_of(shape, center, 2 if has_colour else max(len(sides), 1)).tolist()
    factors = checks.numbers("factor", checks.per_axis("factor", factor, len(point)))
    if 0 in factors:
        raise ValueError(f"factor must not be 0, got {factor!r}")
    return _map.of_matrix(_affine_through(np.diag([1 / f for f in factors]).tolist(), point, point))


def shift(offset: Reals) -> Map:
    """The map of `interpkit.shift`.

    Parameters
    ----------
    offset : sequence of float
        The distance along each axis.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.shift((1, 2.5))([10, 10])
    array([9. , 7.5])
    """
    moved = checks.numbers("offset", offset)
    if not moved:
        raise ValueError(f"offset must have an entry for each axis, got {offset!r}")
    return _map.of_matrix(_affine_through(np.eye(len(moved)).tolist(), moved, [0.0] * len(moved)))


def shear(shape: Integers, kx: Real = 0.0, ky: Real = 0.0, *, center: Reals | None = None) -> Map:
    """The map of `interpkit.shear`.

    Parameters
    ----------
    shape : (int, int)
        The image's height and width.
    kx, ky : float
        The source's x gains ``kx dy``, and its y gains ``ky dx``.
    center : (float, float), optional
        The fixed point; by default the middle.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.shear((3, 3), kx=0.5)([2, 1])
    array([2. , 1.5])
    """
    point = _map.center_of(shape, center).tolist()
    linear = [[1, checks.number("ky", ky)], [checks.number("kx", kx), 1]]
    return _map.of_matrix(_affine_through(linear, point, point))
