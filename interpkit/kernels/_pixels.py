"""The kernels that treat a pixel as a flat square: ``nearest``, ``hold`` and ``area``."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from interpkit._base.checks import Array
from interpkit.kernels._kernel import Kernel, Named


@dataclass(frozen=True)
class Pick(Kernel):
    """Copies the one sample at ``floor(x + lead)``. It is never widened."""

    lead: float
    _is_smooth = False

    def __repr__(self) -> str:
        return f"get({'nearest' if self.lead else 'hold'!r})"

    @property
    def _lead(self) -> float:
        return self.lead

    def _radius(self) -> float:
        return 1 - self.lead

    def _evaluate(self, x: Array) -> Array:
        return ((x > self.lead - 1) & (x <= self.lead)).astype(np.float64)

    def _response(self, f: Array) -> Array:
        return np.sinc(f)


@dataclass(frozen=True)
class Area(Kernel):
    """The overlap of an output pixel with an input pixel: a triangle if they are equal."""

    # It drops overlaps that are rounding noise, so a polynomial would spread NaN further.
    _is_smooth = False
    _overlaps = True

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


NAMED = [
    Named("nearest", Pick(0.5), "pixel art and label maps; copies values, and aliases", False),
    Named(
        "hold", Pick(0.0), "matching 'nearest' in OpenCV and PyTorch; shifts by half a pixel", False
    ),
    Named("area", Area(), "binning, and photometry with reduce='sum'; exact overlaps", False),
]
