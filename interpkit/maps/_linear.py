"""Maps that are matrices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array, Integers, Real, Reals
from interpkit._method import matrices
from interpkit.maps import _map
from interpkit.maps._map import Map


class _Rotation(Protocol):
    def as_matrix(self) -> Any: ...


def _through(linear: ArrayLike, output_point: Array, source_point: Array) -> Map:
    """The affine map with a linear part that takes one point to another."""
    matrix = np.eye(len(output_point) + 1)
    matrix[:-1, :-1] = linear
    matrix[:-1, -1] = source_point - matrix[:-1, :-1].dot(output_point)
    return Map(matrix=matrix)


def expanded(inverse_map: Map, shape: Sequence[int]) -> Map:
    """The same affine map, centred on the smallest output that holds every pixel."""
    assert inverse_map.matrix is not None
    linear = inverse_map.matrix[:2, :2]
    if abs(np.linalg.det(linear)) < 1e-12:
        raise ValueError("expand cannot hold a shear with kx * ky = 1: it has no end")
    sides = np.ceil(np.abs(np.linalg.inv(linear)) @ shape - 1e-9)
    centred = _through(linear, (sides - 1) / 2, (np.array(shape) - 1) / 2)
    return Map(matrix=centred.matrix, shape=tuple(map(int, sides)))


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
    return Map(matrix=checked)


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
    return Map(matrix=matrices.checked("matrix", matrix))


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
        turn = np.asarray(angle.as_matrix())
        if turn.shape != (3, 3):
            raise ValueError(f"angle must be a single Rotation, got {turn.size // 9}")
        # Without their rounding noise, quarter turns copy.
        turn = np.where(np.abs(turn - turn.round()) < 1e-15, turn.round(), turn)
        point = _map.center_of(shape, center, 3)
        return _through(turn.T, point, point)
    quarters, rest = divmod(math.fmod(checks.angle("angle", angle), 360), 90)
    cosine, sine = math.cos(math.radians(rest)), math.sin(math.radians(rest))
    for _ in range(int(quarters) % 4):
        cosine, sine = -sine, cosine
    point = _map.center_of(shape, center)
    return _through([[cosine, sine], [-sine, cosine]], point, point)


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
    moved = np.array(checks.numbers("offset", offset))
    return _through(np.eye(len(moved)), moved, np.zeros(len(moved)))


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
    point = _map.center_of(shape, center)
    matrix = [[1, checks.number("ky", ky)], [checks.number("kx", kx), 1]]
    return _through(matrix, point, point)
