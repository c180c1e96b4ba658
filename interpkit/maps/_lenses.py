"""OpenCV's camera models.

Pixels are (row, column). Rays are (y, x) on the plane at distance 1 in front of the camera.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._method import matrices
from interpkit.maps import _inverse, _traits
from interpkit.maps._map import Map
from interpkit.maps._radial import Profile


def _pinhole(coefficients: Array, y: Array, x: Array) -> tuple[Array, Array]:
    """Radial, tangential and thin prism distortion."""
    k1, k2, p1, p2, k3, k4, k5, k6, *prism = coefficients[:12].tolist()
    r2, xy = x * x + y * y, 2 * x * y
    radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
    down = y * radial + p1 * (r2 + 2 * y * y) + p2 * xy
    across = x * radial + p1 * xy + p2 * (r2 + 2 * x * x)
    if any(prism):
        s1, s2, s3, s4 = prism
        return down + r2 * (s3 + r2 * s4), across + r2 * (s1 + r2 * s2)
    return down, across


def _pinhole_radius(coefficients: Array, radius: Array) -> Array:
    """The radial part of `_pinhole`, smoothed over poles that a zero nearly cancels.

    Calibrations of the rational model often have such a pair, which is no fold of the lens.
    """
    above, below = np.r_[1, coefficients[[0, 1, 4]]], np.r_[1, coefficients[5:8]]
    zeros, poles = list(polynomial.polyroots(above)), []
    for pole in polynomial.polyroots(below):
        cancelling = [zero for zero in zeros if abs(zero - pole) < 0.02 * abs(pole)]
        if cancelling:
            zeros.remove(cancelling[0])
        else:
            poles.append(pole)
    numerator, denominator = (
        np.prod([1 - radius**2 / root for root in roots], axis=0) for roots in (zeros, poles)
    )
    return np.asarray(radius * np.real(numerator / denominator))


def _fisheye_radius(coefficients: Array, radius: Array) -> Array:
    """The distorted radius: a polynomial in the ray's angle from the axis."""
    k1, k2, k3, k4 = coefficients.tolist()
    angle = np.arctan(radius)
    a2 = angle * angle
    return np.asarray(angle * (1 + a2 * (k1 + a2 * (k2 + a2 * (k3 + a2 * k4)))))


def _fisheye(coefficients: Array, y: Array, x: Array) -> tuple[Array, Array]:
    radius = np.maximum(np.sqrt(x * x + y * y), 1e-100)
    factor = _fisheye_radius(coefficients, radius) / radius
    return y * factor, x * factor


class _Model(NamedTuple):
    """One of OpenCV's lens models."""

    #: Takes the coefficients and the rays' y and x to the distorted y and x.
    distort: Callable[[Array, Array, Array], tuple[Array, Array]]
    #: Takes the coefficients and the rays' radii to the distorted radii.
    radial_part: Callable[[Array, Array], Array]
    #: How many coefficients a calibration may have.
    coefficient_counts: tuple[int, ...]


_MODELS = {
    "pinhole": _Model(_pinhole, _pinhole_radius, (4, 5, 8, 12, 14)),
    "fisheye": _Model(_fisheye, _fisheye_radius, (4,)),
}


def _rays(camera: Array, at: Array) -> tuple[Array, Array]:
    (fx, skew, cx), (_, fy, cy), _ = camera.tolist()
    y = (at[0] - cy) / fy
    return y, (at[1] - cx - skew * y) / fx


def _distort(model: str, coefficients: Array, sensor: Array, new_camera: Array, at: Array) -> Array:
    """From pixels of the ideal `new_camera` to pixels of the real camera.

    `sensor` is the matrix that takes distorted rays to the real camera's pixels.
    """
    return matrices.apply(sensor, _MODELS[model].distort(coefficients, *_rays(new_camera, at)))


_traits.declare(_distort, inverse=lambda *arguments: partial(_undistort, *arguments))


def _undistort(
    model: str, coefficients: Array, sensor: Array, new_camera: Array, at: Array
) -> Array:
    """The inverse of `_distort`, or NaN at a pixel that no ray reaches before the model folds."""
    forward, targets = partial(_distort, model, coefficients, sensor, new_camera), at.reshape(2, -1)
    with np.errstate(all="ignore"):
        profile = Profile(partial(_MODELS[model].radial_part, coefficients))
        rays = profile.undistort(matrices.apply(np.linalg.inv(sensor), list(targets)), profile.fold)
        starts = matrices.apply(matrices.from_xy(new_camera), list(rays))
        pixels = _inverse.newton(forward, targets, starts)
        (a, b), (c, d) = _inverse.jacobians(forward, pixels)
        handedness = np.linalg.det(sensor) * np.linalg.det(new_camera)
        is_unfolded = (a * d - b * c) * handedness > 0
        is_real = is_unfolded & (np.hypot(*_rays(new_camera, pixels)) < profile.fold)
    return np.where(is_real, pixels, np.nan).reshape(at.shape)


_traits.declare(_undistort, inverse=lambda *arguments: partial(_distort, *arguments))


def _tilt(tau_x: float, tau_y: float) -> Array:
    """The homography of (x, y) onto a sensor that is tilted by two angles, in radians."""
    cos_x, sin_x, cos_y, sin_y = math.cos(tau_x), math.sin(tau_x), math.cos(tau_y), math.sin(tau_y)
    return np.array(
        [[cos_x, 0, 0], [-sin_x * sin_y, cos_y, 0], [sin_y, -cos_y * sin_x, cos_y * cos_x]]
    )


def _checked_camera(name: str, value: ArrayLike) -> Array:
    camera = checks.real_array(name, value).astype(np.float64)
    shaped = camera.shape == (3, 3) and np.isfinite(camera).all()
    if not (
        shaped and camera[0, 0] and camera[1, 1] and [*camera[2], camera[1, 0]] == [0, 0, 1, 0]
    ):
        raise ValueError(
            f"{name} must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]], got {camera.tolist()}"
        )
    return camera


def lens(
    camera_matrix: ArrayLike,
    coefficients: ArrayLike,
    *,
    model: Literal["pinhole", "fisheye"] = "pinhole",
    new_camera: ArrayLike | None = None,
) -> Map:
    """The map that undistorts a calibrated camera's images.

    It is that of ``cv2.initUndistortRectifyMap``, or of its namesake in ``cv2.fisheye``.

    Parameters
    ----------
    camera_matrix : array_like, shape (3, 3)
        ``[[fx, 0, cx], [0, fy, cy], [0, 0, 1]]``.
    coefficients : array_like
        In OpenCV's order. A pinhole camera has 4, 5, 8, 12 or 14: ``k1, k2, p1, p2``, then ``k3``,
        then ``k4, k5, k6``, then ``s1, s2, s3, s4``, then ``tau_x, tau_y``. A fisheye has
        ``k1, k2, k3, k4``.
    model : {"pinhole", "fisheye"}
        Whether ``cv2.calibrateCamera`` or ``cv2.fisheye.calibrate`` gave the coefficients.
    new_camera : array_like, shape (3, 3) or (3, 4), optional
        The camera matrix of the result, by default `camera_matrix`. Shorter focal lengths show
        more of the scene. As in OpenCV, a projection matrix's last column is ignored.

    Returns
    -------
    Map
        The map. Its inverse is NaN at a pixel that the model gives no ray for.

    Examples
    --------
    >>> camera = [[100, 0, 50], [0, 100, 40], [0, 0, 1]]
    >>> ik.maps.lens(camera, [-0.2, 0, 0, 0])([40, 100])
    array([40. , 97.5])
    >>> ik.maps.lens(camera, [0, 0, 0, 0], model="fisheye")([40, 150]).round(2)
    array([ 40.  , 128.54])
    """
    camera = _checked_camera("camera_matrix", camera_matrix)
    ideal = camera if new_camera is None else checks.real_array("new_camera", new_camera)
    ideal = _checked_camera("new_camera", ideal[:, :3] if ideal.shape == (3, 4) else ideal)
    counts = _MODELS[checks.choice("model", model, _MODELS)].coefficient_counts
    given = checks.numbers("coefficients", checks.real_array("coefficients", coefficients).ravel())
    if len(given) not in counts:
        allowed = " or ".join(", ".join(map(str, counts)).rsplit(", ", 1))
        raise ValueError(
            f"coefficients must have {allowed} entries for model={model!r}, got {len(given)}"
        )
    padded = np.pad(given, (0, counts[-1] - len(given)))
    # As in OpenCV's maps, a skew counts only in the ideal camera.
    sensor = camera * [[1, 0, 1], [1, 1, 1], [1, 1, 1]]
    if model == "pinhole":
        sensor = sensor @ _tilt(*padded[12:])
    return Map(partial(_distort, model, padded, matrices.from_xy(sensor), ideal), ndim=2)
