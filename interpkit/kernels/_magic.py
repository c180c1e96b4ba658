"""Costella's Magic Kernel Sharp, in its form of 2021."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from interpkit._base.checks import Array
from interpkit.kernels._bsplines import bspline
from interpkit.kernels._kernel import Kernel, Named

_SHARPENING = dict(enumerate([-1, 6, -35, 204, -35, 6, -1], -3))


@dataclass(frozen=True)
class MagicSharp(Kernel):
    """The quadratic B-spline, convolved with seven taps that all but undo its blur."""

    def __repr__(self) -> str:
        return "get('mks2021')"

    def _radius(self) -> float:
        return 4.5

    def _evaluate(self, x: Array) -> Array:
        # Divided last, so that its zeros are exact and let no NaN through.
        return np.asarray(
            sum(weight * bspline(x - k, 2) for k, weight in _SHARPENING.items()) / 144
        )

    def _response(self, f: Array) -> Array:
        gain = sum(weight * np.cos(2 * np.pi * k * f) for k, weight in _SHARPENING.items())
        return np.asarray(np.sinc(f) ** 3 * gain / 144)


NAMED = [Named("mks2021", MagicSharp(), "photographs; near lanczos3, with less ringing", False)]
