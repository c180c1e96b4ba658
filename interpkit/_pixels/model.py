"""What values mean: pixels are encoded into planes that may be summed, and the sums decoded.

A plane is one image of the working dtype: a channel, perhaps in linear light or premultiplied by
alpha, or a mask of the valid samples. Every array here has its channels on the first axis.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit._pixels import dtypes, light, statistics
from interpkit._pixels.statistics import Statistics


def is_missing(pixels: Array) -> Array:
    """Which values are masked or NaN."""
    data = np.ma.getdata(pixels) if type(pixels) is not np.ndarray else pixels
    is_nan = np.isnan(data) if data.dtype.kind in "fc" else np.zeros_like(data, bool)
    return np.asarray(is_nan if data is pixels else is_nan | np.ma.getmaskarray(pixels))


def weighted(values: Array, valid: Array, finite: bool = False) -> Array:
    """Planes for a mean that leaves samples out: the values, then the mask of the `valid` ones.

    Invalid values become 0, and the mask sums to the weight of the rest. It is quicker if the
    invalid values are known to be `finite`.
    """
    both = np.empty((2 * len(values), *values.shape[1:]), values.dtype)
    kept, weight = both[: len(values)], both[len(values) :]
    weight[...] = valid
    if finite:
        np.multiply(values, weight, out=kept)
    else:
        kept[...] = np.where(valid, values, 0)
    return both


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
    #: The value that marks a missing sample or result. It is then ``cval`` too.
    nodata: complex | None = None
    min_valid: float = 0.5
    #: Whether a missing sample counts 0, instead of leaving its weight to the others.
    is_sum: bool = False
    #: Whether extra planes sum +1 for each valid sample above `nodata`, and -1 for each below. A
    #: result that overshoots onto `nodata` can then be moved back towards its samples.
    sided: bool = False
    #: Whether NaN and infinity may be met. The planner says, once it knows of the pixels.
    has_nan: bool = True
    has_inf: bool = True

    @property
    def omits_nan(self) -> bool:
        """Whether a NaN is a missing sample."""
        return self.masked or self.nan_policy == "omit"

    @property
    def omits(self) -> bool:
        """Whether there may be samples to leave out."""
        return self.masked or self.nodata is not None or (self.omits_nan and self.has_nan)

    def is_missing(self, pixels: Array, nan: bool = False) -> Array:
        """Which samples are missing. With `nan`, NaN counts as missing under any policy."""
        if self.nodata is None:
            return is_missing(pixels)
        is_nodata = np.asarray(np.asarray(pixels) == pixels.dtype.type(self.nodata))
        return np.asarray(is_nodata | is_missing(pixels) if nan or self.omits_nan else is_nodata)

    def least_share(self, dtype: np.dtype[Any]) -> float:
        """The valid share up to which an output is missing: `min_valid`, less rounding error."""
        slack = 16 * float(np.finfo(dtype).eps)
        return max(self.min_valid * (1 - 2 * slack), slack**2)

    def too_little(self, weight: Array) -> Array:
        """Which outputs are missing, given the total `weight` of their valid samples."""
        return np.asarray(weight <= self.least_share(weight.dtype))

    @property
    def is_complex(self) -> bool:
        """Whether the samples or ``cval`` are complex, and so need real and imaginary planes."""
        return "c" in (self.source.kind, self.cval.dtype.kind)

    @cached_property
    def survives_summing(self) -> bool:
        """Whether summing one sample of weight 1 gives what copying it does, but for rounding.

        Premultiplying by alpha loses hidden colours, and float64 loses the low bits of an int64.
        """
        fits = (dtype.kind in "fc" or dtype.itemsize <= 4 for dtype in (self.source, self.result))
        return not self.alpha and all(fits)

    @cached_property
    def encodings(self) -> list[str]:
        """The reasons why pixels cannot be summed as they are."""
        names = "missing values", "alpha", "gamma", "complex values"
        used = self.omits, self.alpha, self.gamma is not None, self.is_complex
        return list(compress(names, used))

    @cached_property
    def cannot_store_nan(self) -> bool:
        """Whether a NaN may reach an output of an integer or bool dtype."""
        return (self.has_nan or self.has_inf) and self.result.kind not in "fc"

    @cached_property
    def refuses_nan(self) -> bool:
        """Whether a NaN in the input is an error."""
        if self.source.kind not in "fc":
            return False
        return self.nan_policy == "raise" or (self.result.kind not in "fc" and not self.omits_nan)

    def statistics(self, samples: Array) -> Statistics:
        """Find the range of samples whose channels come first, and raise at a forbidden NaN."""
        nodata = self.nodata if self.clip else None
        measured = statistics.of(samples, self.clip and self.alpha, nodata)
        if not (measured.has_nan and self.refuses_nan):
            return measured
        if self.nan_policy == "raise":
            raise ValueError("image contains NaN, and nan_policy is 'raise'")
        raise ValueError(
            f"image contains NaN, which dtype {self.result} cannot hold; "
            "use a float dtype, or nan_policy='omit' to put cval in the holes"
        )

    def encode(self, pixels: Array) -> Array:
        """Turn stored pixels into planes that may be summed. `decode` turns the sums back."""
        valid = ~self.is_missing(pixels) if self.omits else None
        pixels = np.asarray(pixels)
        if self.sided and valid is not None:
            sides = np.where(pixels > self.nodata, 1, -1).astype(self.work) * valid
        if self.is_complex:
            pixels = np.concatenate([pixels.real, pixels.imag])
            valid = None if valid is None else np.concatenate([valid, valid])
        # Planar, since NumPy is slow along a short innermost axis.
        planes = pixels.astype(
            self.work, order="C", copy=self.alpha or self.gamma is not None or valid is None
        )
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
        if valid is None:
            return planes
        is_number = self.nodata is not None and abs(self.nodata) <= float(np.finfo(self.work).max)
        both = weighted(
            planes, valid, is_number and not (self.omits_nan or self.alpha or self.gamma)
        )
        return np.concatenate([both, sides]) if self.sided else both

    def decode(
        self, sums: Array, absolute_sums: Array | None = None, total_weight: float = 1
    ) -> tuple[Array, Array | None]:
        """Turn summed planes into pixels, and say which have too few valid samples.

        The mean of the valid samples is their sum divided by their weight. If that weight is small,
        the division magnifies the kernel's negative lobes. So as it falls from a half to 0, the
        result is blended into the mean of `absolute_sums`, which were made with absolute weights.

        `total_weight` is what each output's weights add up to. A mean is divided by it here.
        """
        missing = sides = None
        if self.sided:
            sums, sides = np.split(sums, [2 * len(sums) // 3])
        if self.omits:
            values, weight = sums[: len(sums) // 2], sums[len(sums) // 2 :]
            missing = self.too_little(weight if total_weight == 1 else weight / total_weight)
            if absolute_sums is not None:
                safe, reached = renormalised(absolute_sums[: len(sums)])
                low, trust = weight < 0.5, 4 * weight
                missing |= low & (reached <= 0)
                sums = np.where(low, trust * values + (1 - trust * weight) * safe, values / weight)
            else:
                sums = values if self.is_sum else values / weight
        divides = total_weight != 1 and not (self.is_sum or self.omits)
        if divides and not self.alpha:
            sums = sums / total_weight
        if self.alpha or self.gamma is not None:
            sums = sums.copy(order="K")
            colour = slice(-1 if self.alpha else None)
            if self.alpha:
                sums[colour] = np.where(sums[-1] <= 0, 0, sums[colour] / sums[-1])
                if divides:
                    sums[-1] /= total_weight
            if self.gamma is not None:
                sums[colour] = light.from_linear(
                    sums[colour], self.gamma, dtypes.full_scale(self.source)
                )
        if self.is_complex:
            real, imaginary = np.split(sums, 2)
            sums = real.astype(np.promote_types(self.work, np.complex64))
            sums.imag = imaginary
            missing = None if missing is None else missing[: len(real)]
        if sides is not None:
            # What would be stored as `nodata` is put on the side of the samples, for `write`.
            near = np.abs(sums - self.nodata) <= 0.5
            sums = np.where(near, self.nodata + np.where(sides < 0, -0.25, 0.25), sums)
        return sums, missing

    def _avoid_nodata(self, values: Array, data: Array) -> None:
        """Move results that were stored as `nodata` to the next value, on their own side of it."""
        nodata = data.dtype.type(self.nodata)
        if not (hit := data == nodata).any():
            return
        if data.dtype.kind in "fc":
            end = np.finfo(data.dtype).max
            below, above = (
                np.nextafter(nodata.real, way).astype(data.real.dtype) for way in (-end, end)
            )
            data, values = data.real, values.real
        else:
            low, high = dtypes.ends(data.dtype)
            below, above = max(int(nodata) - 1, low), min(int(nodata) + 1, high)
        below, above = (
            (above if below == nodata.real else below),
            (below if above == nodata.real else above),
        )
        data[hit] = np.where(values[hit] < nodata.real, *np.array([below, above], data.dtype))

    def write(self, values: Array, missing: Array | None, target: Array, cval: Array) -> None:
        """Finish decoded pixels, and store them in `target`. `cval` is for its channels.

        This is the order in which every result is finished:

        1. Reduce the neighbours to `values`.
        2. Decide which outputs are `missing`. `decode` does so before anything is rounded.
        3. Clip the others. `_plan.clip` gets the same values afterwards, from limits stored here.
        4. Convert them to the result's dtype.
        5. Move any that now equal ``nodata`` to the next value.
        6. Fill the missing outputs: with ``nodata``, else with NaN, else with ``cval``.

        Outputs that have no position in the source are then given ``cval`` by `fill`. A route that
        stores its own results must give the same as this.
        """
        data, mask = np.asarray(target), mask_of(target)
        if self.cannot_store_nan and (nan := np.isnan(values)).any():
            missing = nan if missing is None else missing | nan
        if self.nodata is not None:
            known = (
                values
                if missing is None or data.dtype.kind in "fc"
                else np.where(missing, values.dtype.type(0), values)
            )
            dtypes.store(known, data, self.rounding)
            self._avoid_nodata(values, data)
            if missing is not None:
                np.copyto(data, data.dtype.type(self.nodata), where=missing)
        elif missing is None or not missing.any():
            dtypes.store(values, data, self.rounding)
        elif data.dtype.kind in "fc":
            dtypes.store(values, data)
            np.copyto(data, np.nan, where=missing)
        else:
            dtypes.store(np.where(missing, values.dtype.type(0), values), data, self.rounding)
            self.fill(data, missing, cval)
        if mask is not None:
            mask[...] = False if missing is None else missing

    def fill(self, target: Array, where: Array | bool, cval: Array) -> None:
        """Put exactly `cval` in the outputs that `where` marks, and mask them if it is missing."""
        cval = cval.reshape(-1, *[1] * (target.ndim - 1))
        nan = is_missing(cval)
        known = cval if target.dtype.kind in "fc" else np.where(nan, cval.dtype.type(0), cval)
        np.copyto(
            np.asarray(target), dtypes.converted(known, target.dtype, self.rounding), where=where
        )
        if (mask := mask_of(target)) is not None:
            np.copyto(mask, self.is_missing(cval, nan=True), where=where)
