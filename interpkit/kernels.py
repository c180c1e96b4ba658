"""Resampling kernels: immutable objects that act like ufuncs.

A sample at index ``i`` has the weight ``k(i - x)`` in the output whose source is ``x``.
The weights of each output are then normalised to sum to 1.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from interpkit import _checks, _spline
from interpkit._checks import Array

__all__ = [
    "BSpline",
    "Custom",
    "Kernel",
    "Keys",
    "Lanczos",
    "MitchellNetravali",
    "Spline",
    "get",
    "names",
]


class Kernel(ABC):
    """The type of every kernel. To define your own, use `Custom`.

    Examples
    --------
    >>> k = ik.kernels.get("linear")
    >>> k.radius
    1.0
    >>> k([-1, -0.25, 0, 0.5])
    array([0.  , 0.75, 1.  , 0.5 ])
    """

    @property
    def radius(self) -> float:
        """The distance, in pixels, beyond which the kernel is zero."""
        return self._radius()

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate the kernel at each of the offsets `x`, in pixels, as float64."""
        offsets = _checks.real_array("x", x).astype(np.float64)
        near = np.abs(offsets) <= self.radius
        values = np.where(near, self._evaluate(np.where(near, offsets, 0.0)), 0.0)
        return np.where(np.isnan(offsets), np.nan, values)[()]

    def frequency_response(self, f: ArrayLike) -> Any:
        """Return the kernel's Fourier transform.

        Parameters
        ----------
        f : array_like
            Frequencies in cycles per pixel; 0.5 is the Nyquist frequency.

        Returns
        -------
        ndarray or scalar
            The gain at each frequency, accurate to 1e-7. It is real, except for a `Custom`
            kernel that is not symmetric. The half-pixel delay of ``hold`` is left out.

        Examples
        --------
        >>> ik.kernels.get("linear").frequency_response([0, 0.5, 1]).round(3)
        array([1.   , 0.405, 0.   ])
        """
        return np.asarray(self._response(_checks.real_array("f", f).astype(np.float64)))[()]

    @abstractmethod
    def _radius(self) -> float: ...

    @abstractmethod
    def _evaluate(self, x: Array) -> Array:
        """The kernel at finite offsets, inside or outside its radius."""

    @abstractmethod
    def _response(self, f: Array) -> Array: ...

    @cached_property
    def _interpolates(self) -> bool:
        """Whether an output that falls on a sample is that sample."""
        reach = math.floor(self.radius)
        values = np.abs(self._evaluate(np.arange(-reach, reach + 1.0)))
        return bool(np.delete(values, reach).sum() < 1e-15 * values[reach])


def _set(kernel: Kernel, **values: Any) -> None:
    for name, value in values.items():
        object.__setattr__(kernel, name, value)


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
        _set(self, order=_checks.integer("order", self.order, 0, 5))

    def _radius(self) -> float:
        return (self.order + 1) / 2

    def _evaluate(self, x: Array) -> Array:
        return _spline.basis(x, self.order)

    def _response(self, f: Array) -> Array:
        return np.sinc(f) ** (self.order + 1)


@dataclass(frozen=True)
class _Pick(Kernel):
    """Copies the one sample at ``floor(x + lead)``. It is never widened."""

    lead: float

    def __repr__(self) -> str:
        return f"get({'nearest' if self.lead else 'hold'!r})"

    def _radius(self) -> float:
        return 1 - self.lead

    def _evaluate(self, x: Array) -> Array:
        return ((x > self.lead - 1) & (x <= self.lead)).astype(np.float64)

    def _response(self, f: Array) -> Array:
        return np.sinc(f)


@dataclass(frozen=True)
class _Area(Kernel):
    """The overlap of an output pixel with an input pixel: a triangle if they are equal."""

    def __repr__(self) -> str:
        return "get('area')"

    @staticmethod
    def overlap(x: Array, first: Array | float, second: Array | float) -> Array:
        """The length shared by intervals of two lengths whose centres are `x` apart."""
        return np.asarray(np.clip((first + second) / 2 - np.abs(x), 0, np.minimum(first, second)))

    def _radius(self) -> float:
        return 1.0

    def _evaluate(self, x: Array) -> Array:
        return self.overlap(x, 1.0, 1.0)

    def _response(self, f: Array) -> Array:
        return np.sinc(f) ** 2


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
        _set(self, a=_checks.number("a", self.a))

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
        _set(self, b=_checks.number("b", self.b), c=_checks.number("c", self.c))

    def _radius(self) -> float:
        return 2.0

    def _evaluate(self, x: Array) -> Array:
        return _cubic(x, self.b, self.c)

    def _response(self, f: Array) -> Array:
        return _cubic_response(f, self.b, self.c)


@dataclass(frozen=True)
class Lanczos(Kernel):
    """The windowed sinc, ``sinc(x) sinc(x / n)`` for ``abs(x) < n``.

    Parameters
    ----------
    n : float
        The number of lobes on each side, at least 1.

    Examples
    --------
    >>> ik.kernels.Lanczos(2)([0, 0.5, 1.5]).round(3)
    array([ 1.   ,  0.573, -0.064])
    """

    n: float = 3

    def __post_init__(self) -> None:
        n = _checks.number("n", self.n)
        if n < 1:
            raise ValueError(f"n must be at least 1, got {self.n!r}")
        _set(self, n=int(n) if n.is_integer() else n)

    def _radius(self) -> float:
        return float(self.n)

    def _evaluate(self, x: Array) -> Array:
        # np.sinc leaves 1e-17 at whole numbers, which would let a NaN through.
        zero = (np.abs(x) >= self.n) | ((x == np.rint(x)) & (x != 0))
        return np.where(zero, 0.0, np.sinc(x) * np.sinc(x / self.n))

    def _response(self, f: Array) -> Array:
        from scipy.special import sici

        # The integrand is four cosines over x^2, each of which gives a sine integral.
        total = np.zeros(f.shape)
        for sign in (1, -1):
            for side in (1, -1):
                w = np.pi * (self.n + sign + 2 * side * self.n * f)
                total += sign * (w * sici(w)[0] + np.cos(w))
        return total / (2 * np.pi**2)


@dataclass(frozen=True)
class Spline(Kernel):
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
        _set(self, order=_checks.integer("order", self.order, 2, 5))

    def _radius(self) -> float:
        return _spline.horizon(self.order, 1e-16) + (self.order + 1) / 2

    def _evaluate(self, x: Array) -> Array:
        return np.where(np.abs(x) < self.radius, _spline.cardinal(x, self.order), 0.0)

    def _response(self, f: Array) -> Array:
        return np.asarray(np.sinc(f) ** (self.order + 1) / _spline.sampled_response(f, self.order))


@dataclass(frozen=True, eq=False, init=False)
class Custom(Kernel):
    """A kernel of your own.

    Parameters
    ----------
    function : callable
        Takes an array of offsets within `radius` and returns their weights, elementwise.
        They need not be normalised.
    radius : float
        The kernel is zero where ``abs(x) > radius``.

    Examples
    --------
    >>> gaussian = ik.kernels.Custom(lambda x: np.exp(-2 * x**2), radius=2)
    >>> ik.resize([0.0, 0, 1, 0, 0], (5,), kernel=gaussian).round(2)
    array([0.  , 0.11, 0.79, 0.11, 0.  ])
    """

    function: Callable[[Array], ArrayLike]
    _support: float

    def __init__(self, function: Callable[[Array], ArrayLike], radius: float) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable, got {function!r}")
        _set(self, function=function, _support=_checks.number("radius", radius, positive=True))

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        return f"Custom({name}, radius={self.radius:g})"

    def _radius(self) -> float:
        return self._support

    def _evaluate(self, x: Array) -> Array:
        near = np.abs(x) <= self.radius
        offsets = np.where(near, x, 0.0)
        values = _checks.real_array("a Custom kernel's result", self.function(offsets))
        if values.shape not in (offsets.shape, ()) or not np.isfinite(values).all():
            raise ValueError(
                f"the function of kernel {self!r} must return one finite weight for each offset"
            )
        return np.where(near, values, 0.0)

    def _response(self, f: Array) -> Array:
        from scipy.integrate import quad_vec

        finite = np.isfinite(f)
        w = 2 * np.pi * np.where(finite, f, 0.0)

        def integrand(x: float) -> Array:
            right, left = self._evaluate(np.array([x, -x]))
            return np.array([(right + left) * np.cos(w * x), (left - right) * np.sin(w * x)])

        if not f.size:
            return f
        knots = np.arange(0.5, self.radius, 0.5)
        (even, odd), _ = quad_vec(
            integrand, 0, self.radius, epsabs=1e-11, epsrel=1e-11, norm="max", points=knots
        )
        return np.where(finite, even if np.abs(odd).max() < 1e-10 else even + 1j * odd, np.nan)


_NAMED: dict[str, Kernel] = {
    "nearest": _Pick(0.5),
    "hold": _Pick(0.0),
    "area": _Area(),
    "box": BSpline(0),
    "linear": BSpline(1),
    "cubic": Keys(),
    "mitchell": MitchellNetravali(),
    "bspline": BSpline(),
    **{f"lanczos{n}": Lanczos(n) for n in range(2, 6)},
    **{f"spline{order}": Spline(order) for order in range(2, 6)},
}
_ALIASES = {"bilinear": "linear", "bicubic": "cubic", "lanczos": "lanczos3"}


def names() -> tuple[str, ...]:
    """List the named kernels, without the aliases ``bilinear``, ``bicubic`` and ``lanczos``.

    Returns
    -------
    tuple of str
        Names that `get` and every ``kernel=`` argument accept.

    Examples
    --------
    >>> ik.kernels.names()[:3]
    ('nearest', 'hold', 'area')
    """
    return tuple(_NAMED)


def get(name: str | Kernel) -> Kernel:
    """Resolve a kernel's name.

    Parameters
    ----------
    name : str or Kernel
        One of `names`, or an alias. A kernel is returned as it is.

    Returns
    -------
    Kernel
        The kernel.

    Examples
    --------
    >>> ik.kernels.get("bicubic")
    Keys(a=-0.5)
    """
    if isinstance(name, Kernel):
        return name
    known = _checks.choice("kernel", name, [*_NAMED, *_ALIASES], " (a Kernel object works too)")
    return _NAMED[_ALIASES.get(known, known)]
