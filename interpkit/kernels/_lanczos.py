"""The sinc in a window of sinc."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit.kernels._kernel import Kernel, Named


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
        n = checks.number("n", self.n)
        if n < 1:
            raise ValueError(f"n must be at least 1, got {self.n!r}")
        self._set(n=int(n) if n.is_integer() else n)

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


NAMED = [
    Named("lanczos2", Lanczos(2), "much like cubic"),
    Named(
        "lanczos3", Lanczos(3), "shrinking photographs; sharp, little aliasing, some ringing (n=3)"
    ),
    Named("lanczos4", Lanczos(4), "sharper still, with more ringing"),
    Named("lanczos5", Lanczos(5), "band-limited data; rings furthest"),
]
