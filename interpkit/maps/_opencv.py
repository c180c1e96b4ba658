"""OpenCV's matrices and camera model, whose points are (x, y)."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._method import matrices
from interpkit.maps import _traits
from interpkit.maps._map import Map


def from_opencv(matrix: ArrayLike) -> Map:
    """The map that ``cv2.warpAffine`` or ``cv2.warpPerspective`` makes of a matrix.

    Parameters
    ----------
    matrix : array_like, shape (2, 3) or (3, 3)
        It takes (x, y) points forward, from the source to the output.

    Returns
    -------
    Map
        The map, which goes back, in (row, column) order.

    Examples
    --------
    >>> ik.maps.from_opencv([[1, 0, 5], [0, 2, 0]])([8, 8])
    array([4., 3.])
    """
    if np.shape(matrix) not in ((2, 3), (3, 3)):
        raise ValueError(f"matrix must have shape (2, 3) or (3, 3), got {np.shape(matrix)}")
    return Map(matrix=matrices.from_xy(matrices.checked("matrix", matrix))).inverse


@_traits.declare()
def _lens(camera: Array, coefficients: Array, at: Array) -> Array:
    (fx, skew, cx), (_, fy, cy), _ = camera
    k1, k2, p1, p2, k3, k4, k5, k6 = coefficients
    y = (at[0] - cy) / fy
    x = (at[1] - cx - skew * y) / fx
    r2, xy = x * x + y * y, 2 * x * y
    radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
    down = y * radial + p1 * (r2 + 2 * y * y) + p2 * xy
    across = x * radial + p1 * xy + p2 * (r2 + 2 * x * x)
    return np.stack([fy * down + cy, fx * across + cx])


def lens(camera_matrix: ArrayLike, coefficients: ArrayLike) -> Map:
    """The map that undistorts a calibrated camera's images.

    It is that of ``cv2.initUndistortRectifyMap``, with the same camera before and after.

    Parameters
    ----------
    camera_matrix : array_like, shape (3, 3)
        ``[[fx, 0, cx], [0, fy, cy], [0, 0, 1]]``.
    coefficients : array_like
        ``k1, k2, p1, p2``, then ``k3``, then ``k4, k5, k6``: 4, 5 or 8 of them.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.lens([[100, 0, 50], [0, 100, 40], [0, 0, 1]], [-0.2, 0, 0, 0])([40, 100])
    array([40. , 97.5])
    """
    camera = checks.real_array("camera_matrix", camera_matrix).astype(np.float64)
    shaped = camera.shape == (3, 3) and np.isfinite(camera).all()
    if not (
        shaped and camera[0, 0] and camera[1, 1] and [*camera[2], camera[1, 0]] == [0, 0, 1, 0]
    ):
        raise ValueError(
            f"camera_matrix must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]], got {camera.tolist()}"
        )
    terms = checks.numbers("coefficients", checks.real_array("coefficients", coefficients).ravel())
    if len(terms) not in (4, 5, 8):
        raise ValueError(f"coefficients must have 4, 5 or 8 entries, got {len(terms)}")
    return Map(partial(_lens, camera, np.pad(terms, (0, 8 - len(terms)))), ndim=2)
