"""B-splines, with and without their prefilter."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit.kernels._cardinal import Prefiltered
from interpkit.kernels._kernel import Kernel, Named


def bspline(x: Array, order: int) -> Array:
    """The centred B-spline, as a sum of truncated powers counted from its nearer end."""
    if order == 0:
        return ((x > -0.5) & (x <= 0.5)).astype(np.float64)
    depth = (order + 1) / 2 - np.abs(x)
    total = np.zeros_like(depth)
    for k in range(order // 2 + 1):
        total += (-1) ** k * math.comb(order + 1, k) * np.maximum(depth - k, 0) ** order
    return total / math.factorial(order)


@dataclass(frozen=True)
class BSpline(Kernel):
    """The B-spline with no prefilter. From order 2 it smooths, and it never rings.

    Parameters
    ----------
    order : int
        The polynomial degree, from 0 (``box``) and 1 (``linear``) to 5.

    Examples
    --------
    >>> ik.kernels.BSpline(3)([0, 1, 2]) * 6
    array([4., 1., 0.])
    """

    order: int = 3

    def __post_init__(self) -> None:
        self._set(order=checks.integer("order", self.order, 0, 5))

    def _radius(self) -> float:
        return (self.order + 1) / 2

    def _evaluate(self, x: Array) -> Array:
        return bspline(x, self.order)

    def _response(self, f: Array) -> Array:
        return np.sinc(f) ** (self.order + 1)


@dataclass(frozen=True)
class Spline(Prefiltered):
    """The B-spline with its prefilter, exact for every mode: it interpolates.

    Calling it gives the cardinal spline, the response to a single sample. That decays
    without end, and `radius` is where it falls below float64's precision. A NaN spoils
    only the outputs within ``(order + 1) / 2`` pixels of it.

    Parameters
    ----------
    order : int
        The polynomial degree, from 2 to 5.

    Examples
    --------
    >>> ik.kernels.Spline(3)([0, 0.5, 1, 1.5]).round(3)
    array([ 1.   ,  0.6  ,  0.   , -0.127])
    """

    order: int = 3

    def __post_init__(self) -> None:
        self._set(order=checks.integer("order", self.order, 2, 5))

    @property
    def _basis(self) -> Kernel:
        return BSpline(self.order)


NAMED = [
    Named("box", BSpline(0), "matching Pillow's BOX", False),
    Named("linear", BSpline(1), "quick, and never overshoots; soft", False),
    Named("bspline", BSpline(), "smoothing noisy data; never overshoots, blurs most (order=3)"),
    Named("spline2", Spline(2), "close to spline3, with fewer taps"),
    Named("spline3", Spline(3), "measured data and repeated warps; SciPy's order 3 (order=3)"),
    Named("spline4", Spline(4), "between spline3 and spline5"),
    Named("spline5", Spline(5), "very accurate on smooth data; SciPy's order 5"),
]
