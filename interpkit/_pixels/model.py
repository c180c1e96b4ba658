"""What values mean: pixels are encoded into planes that may be summed, and the sums decoded.

Every array here has its channels on the first axis.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit._pixels import dtypes, light
from interpkit._pixels.survey import Survey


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


def mask_of(array: Array) -> Array | None:
    """The mask of a masked array, as a view that can be written."""
    return None if type(array) is np.ndarray else np.ma.getmaskarray(array)


@dataclass(frozen=True, eq=False)
class PixelModel:
    """The dtypes of a call, and what it says that the values mean."""

    source: np.dtype[Any]
    result: np.dtype[Any]
    work: np.dtype[Any]
    #: One exact value for each channel.
    cval: Array
    masked: bool = False
    nan_policy: str = "propagate"
    alpha: bool = False
    gamma: str | float | None = None
    clip: bool = False
    rounding: dtypes.Rounding = "even"
    #: Whether NaN and infinity may be met. The planner says, once it knows of the pixels.
    has_nan: bool = True
    has_inf: bool = True

    @property
    def omits(self) -> bool:
        """Whether there may be samples to leave out."""
        return self.masked or (self.nan_policy == "omit" and self.has_nan)

    @property
    def clips_by_alpha(self) -> bool:
        """Whether the range to clip to depends on which pixels can be seen."""
        return self.clip and self.alpha

    @property
    def is_complex(self) -> bool:
        """Whether there are real and imaginary planes."""
        return "c" in (self.source.kind, self.cval.dtype.kind)

    @cached_property
    def encodings(self) -> list[str]:
        """The reasons why pixels cannot be summed as they are."""
        names = "missing values", "alpha", "gamma", "complex values"
        used = self.omits, self.alpha, self.gamma is not None, self.is_complex
        return list(compress(names, used))

    @cached_property
    def narrows(self) -> bool:
        """Whether a NaN can reach an output that cannot hold it."""
        return (self.has_nan or self.has_inf) and self.result.kind not in "fc"

    @cached_property
    def refuses_nan(self) -> bool:
        """Whether a NaN in the input is an error."""
        if self.source.kind not in "fc":
            return False
        omitted = self.masked or self.nan_policy == "omit"
        return self.nan_policy == "raise" or (self.result.kind not in "fc" and not omitted)

    def check(self, found: Survey) -> None:
        """Raise if the input holds a NaN that it must not."""
        if not (found.has_nan and self.refuses_nan):
            return
        if self.nan_policy == "raise":
            raise ValueError("image contains NaN, and nan_policy is 'raise'")
        raise ValueError(
            f"image contains NaN, which dtype {self.result} cannot hold; "
            "use a float dtype, or nan_policy='omit' to put cval in the holes"
        )

    def encode(self, pixels: Array) -> Array:
        """Turn stored pixels into planes."""
        valid = ~holes(pixels) if self.omits else None
        pixels = np.asarray(pixels)
        if self.is_complex:
            pixels = np.concatenate([pixels.real, pixels.imag])
            valid = None if valid is None else np.concatenate([valid, valid])
        # Planar, since NumPy is slow along a short innermost axis.
        planes = pixels.astype(self.work, order="C")
        colour = slice(-1 if self.alpha else None)
        if self.gamma is not None:
            planes[colour] = light.to_linear(
                pixels[colour], self.gamma, dtypes.full_scale(self.source), self.work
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
        if self.omits:
            sums, weight = renormalised(sums)
            missing = too_little(weight)
        if self.alpha or self.gamma is not None:
            sums = sums.copy(order="K")
            colour = slice(-1 if self.alpha else None)
            if self.alpha:
                sums[colour] = np.where(sums[-1] <= 0, 0, sums[colour] / sums[-1])
            if self.gamma is not None:
                sums[colour] = light.from_linear(
                    sums[colour], self.gamma, dtypes.full_scale(self.source)
                )
        if self.is_complex:
            real, imaginary = np.split(sums, 2)
            sums = real.astype(np.promote_types(self.work, np.complex64))
            sums.imag = imaginary
            missing = None if missing is None else missing[: len(real)]
        return sums, missing

    def write(self, values: Array, missing: Array | None, target: Array, cval: Array) -> None:
        """Round pixels into `target`, and mark the missing ones. `cval` is for its channels."""
        data, mask = np.asarray(target), mask_of(target)
        if self.narrows and (nan := np.isnan(values)).any():
            missing = nan if missing is None else missing | nan
        if missing is None or not missing.any():
            dtypes.store(values, data, self.rounding)
        elif data.dtype.kind in "fc":
            dtypes.store(values, data)
            np.copyto(data, np.nan, where=missing)
        else:
            dtypes.store(np.where(missing, values.dtype.type(0), values), data, self.rounding)
            self.fill(data, missing, cval)
        if mask is not None:
            mask[...] = False if missing is None else missing

    def fill(self, target: Array, where: Array, cval: Array) -> None:
        """Put `cval` in some outputs."""
        cval = cval.reshape(-1, *[1] * (target.ndim - 1))
        nan = holes(cval)
        known = cval if target.dtype.kind in "fc" else np.where(nan, cval.dtype.type(0), cval)
        np.copyto(
            np.asarray(target), dtypes.converted(known, target.dtype, self.rounding), where=where
        )
        if (mask := mask_of(target)) is not None:
            np.copyto(mask, nan, where=where)
