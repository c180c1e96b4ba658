"""Geometric effects: each is a map from `interpkit.maps`, warped."""

from __future__ import annotations

from typing import Literal, Unpack

from interpkit import maps
from interpkit._api.keywords import WARPING, Sized
from interpkit._api.public import Call, public
from interpkit._api.settings import settings_for
from interpkit._api.warps import geometry_of
from interpkit._base import checks
from interpkit._base.checks import Real, Reals
from interpkit._method.geometry import Projected
from interpkit._plan.request import Request, Settings
from interpkit.maps import _linear
from interpkit.maps._map import Map


def _planar(call: Call, keywords: Sized) -> Settings:
    """The settings of an effect on two axes."""
    return settings_for(call, keywords, 2, lambda: call.function.describe.__name__)


def _by_map(inverse_map: Map, settings: Settings) -> Request:
    return Request(geometry_of(inverse_map, settings.shape), settings)


@public(WARPING)
def rotate(
    call: Call,
    angle: Real,
    *,
    center: Reals | None = None,
    expand: bool = False,
    **keywords: Unpack[Sized],
) -> Request:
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

    <transformed>

    Examples
    --------
    >>> ik.rotate([[1, 2, 3], [4, 5, 6]], 90, expand=True)
    array([[3, 6],
           [2, 5],
           [1, 4]])
    """
    settings = _planar(call, keywords)
    height, width = shape = settings.shape
    if hasattr(angle, "as_matrix"):
        raise TypeError(
            "angle must be a number; to turn a volume, warp it by interpkit.maps.rotate"
        )
    middle = (height - 1) / 2, (width - 1) / 2
    point = middle if center is None else checks.numbers("center", center, 2)
    matrix = _linear.rotation_matrix(point, angle)
    if expand is not False and checks.flag("expand", expand):
        matrix, shape = _linear.expanded(matrix, shape)
    return Request(Projected(matrix, shape), settings)


@public(WARPING)
def shift(call: Call, offset: Real | Reals, **keywords: Unpack[Sized]) -> Request:
    """Move an image. Whole-pixel shifts are exact.

    Parameters
    ----------
    <image>
    offset : float or one per axis
        The distance in pixels, towards higher indices.
    <antialias>
    <shared>

    <transformed>

    Examples
    --------
    >>> ik.shift([10.0, 20.0, 30.0], 0.1, kernel="linear")
    array([ 9., 19., 29.])
    """
    settings = settings_for(call, keywords, checks.count(offset), lambda: f"offset {offset!r}")
    offsets = checks.per_axis("offset", offset, len(settings.shape))
    return _by_map(maps.shift(offsets), settings)


@public(WARPING)
def shear(
    call: Call,
    kx: Real = 0.0,
    ky: Real = 0.0,
    *,
    center: Reals | None = None,
    expand: bool = False,
    **keywords: Unpack[Sized],
) -> Request:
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

    <transformed>

    Examples
    --------
    >>> ik.shear(np.eye(3, dtype=int), kx=1)
    array([[0, 1, 0],
           [0, 1, 0],
           [0, 1, 0]])
    """
    settings = _planar(call, keywords)
    sheared = maps.shear(settings.shape, kx, ky, center=center)
    if not checks.flag("expand", expand):
        return _by_map(sheared, settings)
    assert sheared.matrix is not None
    if abs(1 - sheared.matrix[0, 1] * sheared.matrix[1, 0]) < 1e-12:
        raise ValueError("expand cannot hold a shear with kx * ky = 1: it has no end")
    return Request(Projected(*_linear.expanded(sheared.matrix, settings.shape)), settings)


@public(WARPING)
def fisheye(
    call: Call,
    k1: Real,
    k2: Real = 0.0,
    *,
    center: Reals | None = None,
    **keywords: Unpack[Sized],
) -> Request:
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

    <transformed>

    Examples
    --------
    >>> ik.fisheye(np.ones((5, 5), int), 3, kernel="nearest")[:2]
    array([[0, 0, 0, 0, 0],
           [0, 1, 1, 1, 0]])
    """
    settings = _planar(call, keywords)
    return _by_map(maps.fisheye(settings.shape, k1, k2, center=center), settings)


@public(WARPING)
def wave(
    call: Call,
    amplitude: Real,
    wavelength: Real,
    *,
    displace: Literal["x", "y"] = "x",
    along: Literal["x", "y"] = "y",
    phase: Real = 0.0,
    **keywords: Unpack[Sized],
) -> Request:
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

    <transformed>

    Examples
    --------
    >>> ik.wave([[1, 2, 3], [1, 2, 3]], 1, 4)
    array([[1, 2, 3],
           [2, 3, 0]])
    """
    ripple = maps.wave(amplitude, wavelength, displace=displace, along=along, phase=phase)
    return _by_map(ripple, _planar(call, keywords))


@public(WARPING)
def swirl(
    call: Call,
    angle: Real,
    *,
    center: Reals | None = None,
    radius: Real | None = None,
    **keywords: Unpack[Sized],
) -> Request:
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

    <transformed>

    Examples
    --------
    >>> ik.swirl([[0, 1, 0], [2, 5, 4], [0, 3, 0]], 90, radius=1, kernel="nearest")[1]
    array([3, 5, 1])
    """
    settings = _planar(call, keywords)
    return _by_map(maps.swirl(settings.shape, angle, center=center, radius=radius), settings)
