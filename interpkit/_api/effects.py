"""Geometric effects: each is a map from `interpkit.maps`, warped."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, Unpack

from interpkit import maps
from interpkit._api.keywords import WARPING, Sized
from interpkit._api.public import Call, public
from interpkit._api.settings import settings_for
from interpkit._api.warps import by_map
from interpkit._base import checks
from interpkit._base.checks import Real, Reals
from interpkit._plan.request import Request
from interpkit.maps import _linear
from interpkit.maps._map import Map


def _planar(
    call: Call, keywords: Sized, build: Callable[[tuple[int, ...]], Map], expand: bool = False
) -> Request:
    """The request to warp two axes by the map that `build` makes for their shape."""
    settings = settings_for(call, keywords, 2, lambda: call.function.describe.__name__)
    found = build(settings.shape)
    return by_map(
        _linear.expanded(found, settings.shape) if checks.flag("expand", expand) else found,
        settings,
    )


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
    return _planar(call, keywords, lambda shape: maps.rotate(shape, angle, center=center), expand)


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
    return by_map(maps.shift(offsets), settings)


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
    return _planar(call, keywords, lambda shape: maps.shear(shape, kx, ky, center=center), expand)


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
    return _planar(call, keywords, lambda shape: maps.fisheye(shape, k1, k2, center=center))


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
    return _planar(call, keywords, lambda shape: ripple)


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
    return _planar(
        call, keywords, lambda shape: maps.swirl(shape, angle, center=center, radius=radius)
    )
