"""Maps that bend."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array, Integers, Real, Reals
from interpkit.maps import _inverse, _map, _traits
from interpkit.maps._map import Map
from interpkit.maps._radial import Profile
from interpkit.maps._traits import Function


def _fisheye(center: Array, shape: Sequence[float], k1: float, k2: float, at: Array) -> Array:
    dy, dx = at[0] - center[0], at[1] - center[1]
    squared = (dx / shape[1]) ** 2 + (dy / shape[0]) ** 2
    factor = 1 + squared * (k1 + k2 * squared)
    return np.stack([dy * factor + center[0], dx * factor + center[1]])


_traits.declare(_fisheye, inverse=lambda *arguments: partial(_unfisheye, *arguments))


def _unfisheye(center: Array, shape: Sequence[float], k1: float, k2: float, at: Array) -> Array:
    """The inverse of `_fisheye` that is nearest the centre, and on the same side of it."""
    targets, middle, sides = at.reshape(2, -1), center[:, None], np.reshape(shape, (2, 1))
    with np.errstate(all="ignore"):
        profile = Profile(lambda r: r * (1 + r * r * (k1 + k2 * r * r)))
        starts = profile.undistort((targets - middle) / sides) * sides + middle
        points = _inverse.newton(partial(_fisheye, center, shape, k1, k2), targets, starts)
        is_opposite = ((points - middle) * (targets - middle)).sum(axis=0) < -1e-9
    return np.where(is_opposite, np.nan, points).reshape(at.shape)


_traits.declare(_unfisheye, inverse=lambda *arguments: partial(_fisheye, *arguments))


# A swirl keeps each point's distance from the centre, so the opposite turn undoes it.
def _swirl(center: Array, rate: float, at: Array) -> Array:
    dy, dx = at[0] - center[0], at[1] - center[1]
    angle = rate * np.sqrt(dx * dx + dy * dy)
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.stack([dy * cosine - dx * sine + center[0], dx * cosine + dy * sine + center[1]])


_traits.declare(_swirl, inverse=lambda center, rate: partial(_swirl, center, -rate))


def _invert_wave(
    displaced: int, along: int, amplitude: float, wavenumber: float, phase: float
) -> Function:
    if displaced == along:
        return partial(_unwave, displaced, amplitude, wavenumber, phase)
    return partial(_wave, displaced, along, -amplitude, wavenumber, phase)


def _unwave(axis: int, amplitude: float, wavenumber: float, phase: float, at: Array) -> Array:
    """The inverse of a longitudinal wave, by bisection: no point moves further than `amplitude`."""
    output, target = at.copy(), at[axis]
    x, step = target, abs(amplitude) / 2
    with np.errstate(invalid="ignore"):
        while step > 1e-12:
            x = x - step * np.sign(x + amplitude * np.sin(wavenumber * x + phase) - target)
            step /= 2
    output[axis] = x
    return output


_traits.declare(_unwave, inverse=lambda axis, *shape: partial(_wave, axis, axis, *shape))


def _wave(
    displaced: int, along: int, amplitude: float, wavenumber: float, phase: float, at: Array
) -> Array:
    """Add to the axis `displaced` a sine of the position on the axis `along`."""
    source = at.copy()
    source[displaced] += amplitude * np.sin(wavenumber * at[along] + phase)
    return source


_traits.declare(_wave, inverse=_invert_wave)


def fisheye(shape: Integers, k1: Real, k2: Real = 0.0, *, center: Reals | None = None) -> Map:
    """The map of `interpkit.fisheye`.

    Parameters
    ----------
    shape : (int, int)
        The image's height and width.
    k1, k2 : float
        Offsets from the centre are multiplied by ``1 + k1 r^2 + k2 r^4``.
    center : (float, float), optional
        The fixed point; by default the middle.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.fisheye((10, 10), 1, center=(0, 0))([0, 5])
    array([0.  , 6.25])
    """
    point = _map.center_of(shape, center)
    k1, k2 = checks.number("k1", k1), checks.number("k2", k2)
    return Map(partial(_fisheye, point, checks.numbers("shape", shape), k1, k2), ndim=2)


def swirl(
    shape: Integers,
    angle: Real,
    *,
    center: Reals | None = None,
    radius: Real | None = None,
) -> Map:
    """The map of `interpkit.swirl`.

    Parameters
    ----------
    shape : (int, int)
        The image's height and width.
    angle : float
        The turn at distance `radius`, in degrees.
    center : (float, float), optional
        The fixed point; by default the middle.
    radius : float, optional
        By default half the shorter side.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.swirl((21, 21), 90, radius=5)([10, 15]).round(6)
    array([ 5., 10.])
    """
    point = _map.center_of(shape, center)
    reach = (
        max(min(shape), 1) / 2 if radius is None else checks.number("radius", radius, positive=True)
    )
    rate = math.radians(checks.angle("angle", angle)) / reach
    return Map(partial(_swirl, point, rate), ndim=2)


def wave(
    amplitude: Real,
    wavelength: Real,
    *,
    displace: Literal["x", "y"] = "x",
    along: Literal["x", "y"] = "y",
    phase: Real = 0.0,
) -> Map:
    """The map of `interpkit.wave`.

    Parameters
    ----------
    amplitude, wavelength : float
        In pixels.
    displace, along : {"x", "y"}
        The coordinate that moves, and the one that the wave runs along.
    phase : float
        In degrees.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> ik.maps.wave(3, 40)([10, 0])
    array([10.,  3.])
    """
    height = checks.number("amplitude", amplitude)
    rate = 2 * math.pi / checks.number("wavelength", wavelength, positive=True)
    start = math.radians(checks.angle("phase", phase))
    moved = "yx".index(checks.choice("displace", displace, ("x", "y")))
    driver = "yx".index(checks.choice("along", along, ("x", "y")))
    return Map(partial(_wave, moved, driver, height, rate, start), ndim=2)
