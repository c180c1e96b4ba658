"""Piecewise cubics of four taps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit.kernels._kernel import Kernel, Named


def _cubic(x: Array, b: float, c: float) -> Array:
    # Factored, so that with b = 0 it is exactly zero at whole offsets.
    t = np.minimum(np.abs(x), 2.0)
    near, far = t - 1, 2 - t
    inner, outer = near * (((2 - c) * t - 1) * t - 1), near * -c
    if b:
        inner, outer = inner + b * ((2 - 1.5 * t) * t * t - 1 / 3), outer + b / 6 * far
    return np.asarray(np.where(near < 0, inner, far * far * outer) + 0.0)


def _cubic_response(f: Array, b: float, c: float) -> Array:
    s, cosine = np.sinc(f), np.cos(np.pi * f)
    # (sinc - cos) / (pi f)^2, by its series where the difference cancels.
    w = (np.pi * f) ** 2
    ratio = np.where(w < 1e-4, 1 / 3 - w / 30, (s - cosine) / np.maximum(w, 1e-4))
    sharpen = s * cosine * (s * s - 3 * cosine * ratio)
    return np.asarray((1 - b) * 3 * s * ratio + b * s**4 + 2 * c * sharpen)


@dataclass(frozen=True)
class Keys(Kernel):
    """Keys' interpolating cubic.

    Parameters
    ----------
    a : float
        The slope at distance 1. The default is Catmull-Rom, the only value that reproduces
        ramps. OpenCV and PyTorch use -0.75, which is sharper and rings more.

    Examples
    --------
    >>> ik.kernels.Keys()([0.5, 1.5])
    array([ 0.5625, -0.0625])
    """

    a: float = -0.5

    def __post_init__(self) -> None:
        self._set(a=checks.number("a", self.a))

    def _radius(self) -> float:
        return 2.0

    def _evaluate(self, x: Array) -> Array:
        return _cubic(x, 0.0, -self.a)

    def _response(self, f: Array) -> Array:
        return _cubic_response(f, 0.0, -self.a)


@dataclass(frozen=True)
class MitchellNetravali(Kernel):
    """The two-parameter family of cubics.

    Parameters
    ----------
    b : float
        Blur. With ``b=0`` the kernel is ``Keys(a=-c)``; ``b=1, c=0`` is the B-spline.
    c : float
        Sharpening, and with it ringing.

    Examples
    --------
    >>> ik.kernels.MitchellNetravali()([0, 1]) * 18
    array([16.,  1.])
    """

    b: float = 1 / 3
    c: float = 1 / 3

    def __post_init__(self) -> None:
        self._set(b=checks.number("b", self.b), c=checks.number("c", self.c))

    def _radius(self) -> float:
        return 2.0

    def _evaluate(self, x: Array) -> Array:
        return _cubic(x, self.b, self.c)

    def _response(self, f: Array) -> Array:
        return _cubic_response(f, self.b, self.c)


NAMED = [
    Named("cubic", Keys(), "the default: sharp, with little ringing (a=-0.5)"),
    Named(
        "mitchell",
        MitchellNetravali(),
        "enlarging graphics; softer than cubic, less ringing (b=0.333, c=0.333)",
    ),
]
