"""Kernel weights as polynomials in the fractional position: quicker than calling the kernel."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from interpkit._base.checks import Array
from interpkit.kernels import Kernel

_MAX_DEGREE = 24
_MAX_TAPS = 2**12


@dataclass(frozen=True)
class Phases:
    """The normalised weights of a kernel's taps, indexed [power, tap].

    With v the position less its anchor, they are ``c[0] + v * q(v - middle)``, where q has
    the coefficients ``c[1:]``. That form is exact at v = 0, where weights must be true zeros.
    The anchor is ``floor(position + 0.5 - middle)``.
    """

    coefficients: Array
    middle: float

    @cached_property
    def before(self) -> int:
        """How many taps precede the anchor."""
        return int(self.coefficients.shape[1] - 1) // 2

    def at(self, v: float) -> Array:
        """The weights of the taps at the one fraction `v`."""
        powers = [v * (v - self.middle) ** k for k in range(len(self.coefficients) - 1)]
        return np.dot([1, *powers], self.coefficients)  # type: ignore[no-any-return]

    def __call__(self, v: Array) -> Array:
        """The weights [tap, point] at the fractions `v`."""
        c = self.coefficients[:, :, None]
        weight = c[-1] * (v if len(c) == 2 else (u := v - self.middle))
        for power in range(len(c) - 2, 0, -1):
            weight += c[power]
            weight *= v if power == 1 else u
        weight += c[0]
        return np.asarray(weight)


def _fit(function: Any, start: float, tolerance: float) -> Array | None:
    """Fit a polynomial of least degree to each column of `function`, on ``[start, start + 1]``.

    The coefficients are [power, column], about the middle of the interval. The result is None if no
    degree up to `_MAX_DEGREE` meets `tolerance`.
    """
    nodes = 64
    angles = np.pi * (np.arange(nodes) + 0.5) / nodes
    values = function(start + (np.cos(angles) + 1) / 2)
    # The Chebyshev series by its cosine sums, whose arguments are reduced in exact integers.
    multiples = np.arange(_MAX_DEGREE + 5)[:, None] * (2 * np.arange(nodes) + 1) % (4 * nodes)
    series = np.cos(np.pi * multiples / (2 * nodes)) @ values * (2 / nodes)
    series[0] /= 2
    large = np.flatnonzero(np.abs(series).max(axis=1) > tolerance * max(1, np.abs(values).max()))
    degree = int(large.max(initial=0))
    if degree > _MAX_DEGREE:
        return None
    powers = np.zeros((degree + 1, values.shape[1]))
    for k in range(degree + 1):
        powers[: k + 1] += np.outer(chebyshev.cheb2poly(np.eye(k + 1)[k]), series[k])
    powers *= 2.0 ** np.arange(degree + 1)[:, None]
    # The common cubics have short binary coefficients; restoring them keeps their results exact.
    short = np.round(powers * 4096) / 4096
    return np.array(short if np.abs(short - powers).max() < 1e-12 else powers)


def _tolerance(dtype: np.dtype[Any]) -> float:
    return 2e-8 if dtype.itemsize == 4 else 1e-15


@lru_cache(maxsize=64)
def phases(kernel: Kernel, dtype: np.dtype[Any]) -> Phases | None:
    """The kernel's weights as polynomials, to the precision of `dtype`; None if none fit."""
    count = round(2 * kernel.radius)
    if not kernel._is_smooth or count != 2 * kernel.radius or not 2 <= count <= _MAX_TAPS:
        return None
    middle = 0.0 if count % 2 else 0.5
    offsets = np.arange(count) - (count - 1) // 2

    def weights(v: Array) -> Array:
        raw = kernel._evaluate(offsets - v[:, None])
        return np.asarray(raw / raw.sum(axis=1, keepdims=True))

    whole = weights(np.zeros(1))
    # Dividing by v magnifies rounding noise, so fit the weights and divide the polynomial.
    fitted = _fit(weights, middle - 0.5, _tolerance(dtype))
    if fitted is None or len(fitted) < 2:
        return None
    quotient = fitted[1:].copy()
    for power in range(len(quotient) - 2, -1, -1):
        quotient[power] -= middle * quotient[power + 1]
    # The weights must sum to 1 more closely than each is fitted, so that constants survive.
    quotient[:, (count - 1) // 2] -= quotient.sum(axis=1)
    return Phases(np.vstack([whole, quotient]).astype(dtype), middle)


@lru_cache(maxsize=64)
def pieces(kernel: Kernel, dtype: np.dtype[Any]) -> Array | None:
    """The kernel of ``abs(x)`` as polynomials indexed [power, piece]; None if none fit.

    Piece j covers ``[j, j + 1)``, or begins half a pixel sooner if the radius ends in a half. Its
    polynomial is about its middle.
    """
    if not kernel._is_smooth or kernel.radius % 0.5 or not 1 <= kernel.radius <= _MAX_TAPS:
        return None
    starts = np.arange(kernel.radius) - kernel.radius % 1
    fitted = _fit(lambda x: kernel._evaluate(x[:, None] + starts), 0.0, _tolerance(dtype))
    return None if fitted is None else fitted.astype(dtype)
