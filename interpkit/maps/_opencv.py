"""OpenCV's matrices, whose points are (x, y)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base.checks import Array
from interpkit._method import matrices
from interpkit.maps import _traits
from interpkit.maps._lenses import lens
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


def _lens(camera: Array, coefficients: Array, at: Array) -> Array:
    """Apply a lens map. Lenses that an earlier release pickled name this function."""
    return lens(camera, coefficients)(at)


_traits.declare(_lens, inverse=lambda *calibration: lens(*calibration).inverse)
