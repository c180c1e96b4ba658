"""Geometric effects: each is a map from `interpkit.maps`, warped."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from interpkit import _checks, _map, maps
from interpkit._call import Call
from interpkit._checks import Array
from interpkit._keywords import Axes, Kernels, Modes, documented
from interpkit._map import Map
from interpkit._warp import run_map


def expanded(inverse_map: Map, shape: Sequence[int]) -> tuple[Map, list[int]]:
    """The smallest output that holds every pixel of an affine warp, and the map that centres it."""
    assert inverse_map.matrix is not None
    linear = inverse_map.matrix[:2, :2]
    if abs(np.linalg.det(linear)) < 1e-12:
        raise ValueError("expand cannot hold a shear with kx * ky = 1: it has no end")
    sides = np.ceil(np.abs(np.linalg.inv(linear)) @ shape - 1e-9)
    centred = _map.linear(linear, (sides - 1) / 2, (np.array(shape) - 1) / 2)
    return centred, [int(side) for side in sides]


def _run_linear(call: Call, inverse_map: Map, expand: bool) -> Array:
    if _checks.flag("expand", expand):
        return run_map(call, *expanded(inverse_map, call.shape))
    return run_map(call, inverse_map, call.shape)


@documented
def rotate(
    image: ArrayLike,
    angle: float,
    *,
    center: Sequence[float] | None = None,
    expand: bool = False,
    antialias: bool = False,
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Rotate an image. Quarter turns that move whole pixels are exact.

    Parameters
    ----------
    <image>
    angle : float
        Degrees, anticlockwise as in `numpy.rot90`.
    <center>
    <expand>
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.rotate([[1, 2, 3], [4, 5, 6]], 90, expand=True)
    array([[3, 6],
           [2, 5],
           [1, 4]])
    """
    call = Call(locals(), 2, "rotate")
    return _run_linear(call, maps.rotate(call.shape, angle, center=center), expand)


@documented
def shift(
    image: ArrayLike,
    offset: float | Sequence[float],
    *,
    antialias: bool = False,
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Move an image. Whole-pixel shifts are exact.

    Parameters
    ----------
    <image>
    offset : float or one per axis
        The distance in pixels, towards higher indices.
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.shift([10.0, 20.0, 30.0], 0.1, kernel="linear")
    array([ 9., 19., 29.])
    """
    call = Call(locals(), _checks.count(offset), f"offset {offset!r}")
    offsets = _checks.per_axis("offset", offset, len(call.shape))
    return run_map(call, maps.shift(offsets), call.shape)


@documented
def shear(
    image: ArrayLike,
    kx: float = 0.0,
    ky: float = 0.0,
    *,
    center: Sequence[float] | None = None,
    expand: bool = False,
    antialias: bool = False,
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Shear an image.

    Parameters
    ----------
    <image>
    kx, ky : float
        The output at (dy, dx) from the centre shows the source at
        ``(dy + ky dx, dx + kx dy)``.
    <center>
    <expand>
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.shear(np.eye(3, dtype=int), kx=1)
    array([[0, 1, 0],
           [0, 1, 0],
           [0, 1, 0]])
    """
    call = Call(locals(), 2, "shear")
    return _run_linear(call, maps.shear(call.shape, kx, ky, center=center), expand)


@documented
def fisheye(
    image: ArrayLike,
    k1: float,
    k2: float = 0.0,
    *,
    center: Sequence[float] | None = None,
    antialias: bool = False,
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Apply a radial lens distortion.

    Parameters
    ----------
    <image>
    k1, k2 : float
        The output at (dy, dx) from the centre of an H x W image shows the source at
        ``(dy, dx) (1 + k1 r^2 + k2 r^4)``, where ``r^2 = (dx/W)^2 + (dy/H)^2``.
        Positive values give barrel distortion.
    <center>
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.fisheye(np.ones((5, 5), int), 3, kernel="nearest")[:2]
    array([[0, 0, 0, 0, 0],
           [0, 1, 1, 1, 0]])
    """
    call = Call(locals(), 2, "fisheye")
    return run_map(call, maps.fisheye(call.shape, k1, k2, center=center), call.shape)


@documented
def wave(
    image: ArrayLike,
    amplitude: float,
    wavelength: float,
    *,
    displace: str = "x",
    along: str = "y",
    phase: float = 0.0,
    antialias: bool = False,
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Ripple an image with a sine wave.

    Parameters
    ----------
    <image>
    amplitude, wavelength : float
        In pixels.
    displace, along : {"x", "y"}
        The source's `displace` coordinate gains
        ``amplitude * sin(2 pi * along / wavelength + phase)``. The wave is transverse if
        the two differ, and longitudinal if they agree.
    phase : float
        In degrees.
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.wave([[1, 2, 3], [1, 2, 3]], 1, 4)
    array([[1, 2, 3],
           [2, 3, 0]])
    """
    call = Call(locals(), 2, "wave")
    ripple = maps.wave(amplitude, wavelength, displace=displace, along=along, phase=phase)
    return run_map(call, ripple, call.shape)


@documented
def swirl(
    image: ArrayLike,
    angle: float,
    *,
    center: Sequence[float] | None = None,
    radius: float | None = None,
    antialias: bool = False,
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Twist an image, by an angle that grows with the distance from the centre.

    Parameters
    ----------
    <image>
    angle : float
        The clockwise turn at distance `radius`, in degrees.
    <center>
    radius : float, optional
        In pixels. The default is half the shorter side.
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.swirl([[0, 1, 0], [2, 5, 4], [0, 3, 0]], 90, radius=1, kernel="nearest")[1]
    array([3, 5, 1])
    """
    call = Call(locals(), 2, "swirl")
    return run_map(call, maps.swirl(call.shape, angle, center=center, radius=radius), call.shape)
