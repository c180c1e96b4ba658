"""The o-MOMS of Blu, Thévenaz and Unser: the most accurate kernels of a B-spline's width."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from interpkit._base.checks import Array
from interpkit.kernels._bsplines import bspline
from interpkit.kernels._cardinal import Prefiltered
from interpkit.kernels._kernel import Kernel, Named

# The weights of the B-spline and of its second and fourth derivatives.
_DERIVATIVE_WEIGHTS = {3: (1, 1 / 42), 5: (1, 1 / 33, 1 / 7920)}


@dataclass(frozen=True)
class _Basis(Kernel):
    """The o-MOMS basis function: a B-spline plus small multiples of its even derivatives."""

    order: int

    def _radius(self) -> float:
        return (self.order + 1) / 2

    def _evaluate(self, x: Array) -> Array:
        # A B-spline's derivative is a difference of the B-spline of one order less.
        return np.asarray(
            sum(
                weight
                * (-1) ** (j + k)
                * math.comb(2 * k, k + j)
                * bspline(x - j, self.order - 2 * k)
                for k, weight in enumerate(_DERIVATIVE_WEIGHTS[self.order])
                for j in range(-k, k + 1)
            )
        )

    def _response(self, f: Array) -> Array:
        gain = np.polyval(_DERIVATIVE_WEIGHTS[self.order][::-1], -((2 * np.pi * f) ** 2))
        return np.asarray(np.sinc(f) ** (self.order + 1) * gain)


@dataclass(frozen=True)
class OMoms(Prefiltered):
    """The o-MOMS of order 3 or 5, with its prefilter."""

    order: int

    def __repr__(self) -> str:
        return f"get('omoms{self.order}')"

    @property
    def _basis(self) -> Kernel:
        return _Basis(self.order)


NAMED = [
    Named("omoms3", OMoms(3), "repeated warps; nearly spline5's accuracy at spline3's cost", False),
    Named("omoms5", OMoms(5), "the most accurate on smooth data; rings at edges", False),
]
