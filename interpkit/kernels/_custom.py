"""A user's function as a kernel."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit.kernels._kernel import Kernel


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
    _is_value = _is_smooth = False

    def __init__(self, function: Callable[[Array], ArrayLike], radius: float) -> None:
        if not callable(function):
            raise TypeError(f"function must be callable, got {function!r}")
        self._set(function=function, _support=checks.number("radius", radius, positive=True))

    def __repr__(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        return f"Custom({name}, radius={self.radius:g})"

    def _for_one_call(self) -> Kernel:
        return Custom(self.function, self._support)

    def _radius(self) -> float:
        return self._support

    def _evaluate(self, x: Array) -> Array:
        near = np.abs(x) <= self.radius
        offsets = np.where(near, x, 0.0)
        values = checks.real_array("a Custom kernel's result", self.function(offsets))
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


# Under the decorator, Jedi would show the fields in place of the parameters of `__init__`.
dataclass(frozen=True, eq=False, init=False)(Custom)
