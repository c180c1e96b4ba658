"""Pixel policies: each encodes pixels into planes that may be summed, and decodes the sums.

Every array here has its channels on the first axis.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from interpkit._checks import Array
from interpkit._pixels import light


def holes(pixels: Array) -> Array:
    """Which values are masked or NaN."""
    data = np.ma.getdata(pixels) if type(pixels) is not np.ndarray else pixels
    found = np.isnan(data) if data.dtype.kind in "fc" else np.zeros_like(data, bool)
    return np.asarray(found if data is pixels else found | np.ma.getmaskarray(pixels))


def too_little(weight: Array) -> Array:
    """Whether valid samples hold under half the weight. Exactly half survives rounding."""
    return np.asarray(weight < 0.5 - 16 * np.finfo(weight.dtype).eps)


def weighted(values: Array, valid: Array) -> Array:
    """The valid values, followed by planes that will sum to their weight."""
    return np.concatenate([np.where(valid, values, 0), valid.astype(values.dtype)])


def renormalised(sums: Array) -> tuple[Array, Array]:
    """Undo `weighted`: the mean of the valid values, and their weight."""
    values, weight = np.split(sums, 2)
    return values / weight, weight


@dataclass(frozen=True)
class Policy:
    """How pixels become numbers whose weighted sum means something."""

    dtype: np.dtype[Any]
    omit: bool = False
    alpha: bool = False
    gamma: str | float | None = None
    is_complex: bool = False
    full_scale: float = 1.0

    @property
    def is_plain(self) -> bool:
        """Whether pixels are summed as they are."""
        return not (self.omit or self.alpha or self.is_complex) and self.gamma is None

    def encode(self, pixels: Array) -> Array:
        """Turn stored pixels into planes."""
        valid = ~holes(pixels) if self.omit else None
        pixels = np.asarray(pixels)
        if self.is_complex:
            pixels = np.concatenate([pixels.real, pixels.imag])
            valid = None if valid is None else np.concatenate([valid, valid])
        # Planar, since NumPy is slow along a short innermost axis.
        planes = pixels.astype(self.dtype, order="C")
        colour = slice(-1 if self.alpha else None)
        if self.gamma is not None:
            planes[colour] = light.to_linear(
                pixels[colour], self.gamma, self.full_scale, self.dtype
            )
        if self.alpha:
            planes[colour] *= planes[-1]
            if pixels.dtype.kind == "f":
                np.copyto(planes[colour], 0, where=planes[-1] == 0)
            if valid is not None:
                valid[:] = valid.all(axis=0)
        return planes if valid is None else weighted(planes, valid)

    def decode(self, sums: Array) -> tuple[Array, Array | None]:
        """Turn summed planes into pixels, and say which have too few valid samples."""
        missing = None
        if self.omit:
            sums, weight = renormalised(sums)
            missing = too_little(weight)
        if self.alpha or self.gamma is not None:
            sums = sums.copy(order="K")
            colour = slice(-1 if self.alpha else None)
            if self.alpha:
                sums[colour] = np.where(sums[-1] <= 0, 0, sums[colour] / sums[-1])
            if self.gamma is not None:
                sums[colour] = light.from_linear(sums[colour], self.gamma, self.full_scale)
        if self.is_complex:
            real, imaginary = np.split(sums, 2)
            sums = real.astype(np.promote_types(self.dtype, np.complex64))
            sums.imag = imaginary
            missing = None if missing is None else missing[: len(real)]
        return sums, missing
