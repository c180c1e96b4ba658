"""From an image on a device to its result: copies, sums or selections, and then one rounding.

Images are [map, channel, carried, samples...], and results [map, channel, carried, point].
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from interpkit._arrays.foreign import selections
from interpkit._arrays.foreign.libraries import Library
from interpkit._arrays.foreign.sampler import Sampler, as_planes, by_channel
from interpkit._arrays.foreign.sums import Summation, is_missing, per_channel
from interpkit._method.gather import Tensor
from interpkit._pixels import dtypes
from interpkit._plan.request import Settings


def check_supported(settings: Settings) -> None:
    """Refuse the keywords that cannot work on tensors."""
    if settings.pixels.nan_policy == "raise":
        raise ValueError(
            "nan_policy='raise' cannot work on tensors, as it would wait for a value from the "
            "device; test the image yourself, or pass nan_policy='omit'"
        )


def converted(xp: Library, values: Tensor, dtype: Any) -> Tensor:
    """Values in one of the library's dtypes, rounded and saturated as `dtypes.store` does."""
    if values.dtype == dtype:
        return values
    source, target = xp.numpy_dtype(values.dtype), xp.numpy_dtype(dtype)
    if target.kind == "b":
        return xp.cast(values, dtypes.working(source)) >= 0.5
    if target == np.float16:
        # Its range is so small that an overshoot can leave it.
        values, top = xp.cast(values, dtypes.working(source)), float(np.finfo(target).max)
        values = xp.where(xp.isinf(values), values, xp.clip(values, -top, top))
    if target.kind in "fc" or np.can_cast(source, target):
        return xp.astype(values, dtype)

    low, high = dtypes.ends(target)
    if source.kind in "iu":
        # Compared as floats, since PyTorch has no order for its wide unsigned integers.
        approximate, exact = xp.cast(values, "float64"), xp.astype(values, dtype)
    else:
        approximate = xp.round(xp.cast(values, dtypes.working(source, target)))
        work = xp.numpy_dtype(approximate.dtype).type
        # No float may equal the greatest integer, and the one above it would wrap.
        top = float(high) if int(work(high)) == high else float(np.nextafter(work(high), work(0)))
        exact = xp.astype(xp.clip(approximate, float(low), top), dtype)
        if top == high:
            return exact
    for end, is_beyond in (low, approximate <= float(low)), (high, approximate >= float(high)):
        exact = xp.where(is_beyond, xp.asarray(np.array(end, target)), exact)
    return exact


class Resampling:
    """One call's pixels. `dtype` is the result's, in the library. `bars` marks a letterbox's."""

    def __init__(
        self,
        xp: Library,
        sampler: Sampler,
        settings: Settings,
        dtype: Any,
        bars: Tensor | None = None,
    ) -> None:
        self.xp, self.sampler, self.settings, self.dtype = xp, sampler, settings, dtype
        self.pixels, self.bars = settings.pixels, bars

    def __call__(self, image: Tensor) -> Tensor:
        reduction, outside = self.settings.reduction, None
        if self.sampler.copies and not reduction.is_sum:
            values, outside = self.sampler.copy(as_planes(self.xp, image))
            values, outside = self._like(image, values), self._like(image, outside)
            missing = (
                None if self.pixels.nodata is None else is_missing(self.xp, values, self.pixels)
            )
        elif reduction.linear:
            values, missing = Summation(self.xp, self.sampler, self.settings).pixels(image)
            if self.pixels.clip:
                values = self._clipped(values, image)
        elif reduction.ranks:
            values, missing, outside = self._ranked(image)
        else:
            values, missing = self._voted(image)
        if self.bars is not None:
            outside = self.bars if outside is None else outside | self.bars
        result = self._stored(values, missing)
        return result if outside is None else self.xp.where(outside, self._cval(self.dtype), result)

    def _like(self, image: Tensor, planes: Tensor | None) -> Any:
        """Undo `as_planes` for a result, or for a mask that all planes share."""
        if planes is None or planes.shape[1] == 1:
            return None if planes is None else planes[:, None, ...]
        return by_channel(self.xp, planes, image.shape[1])

    def _cval(self, dtype: Any) -> Tensor:
        """``cval`` for each channel, as a dtype of the library's holds it."""
        cval, target = self.pixels.cval, self.xp.numpy_dtype(dtype)
        if target.kind not in "fc":
            cval = np.where(cval == cval, cval, cval.dtype.type(0))
        return self.xp.astype(per_channel(self.xp, dtypes.converted(cval, target), 4), dtype)

    def _stored(self, values: Tensor, missing: Tensor | None) -> Tensor:
        """Round the values, and mark the missing ones, as `PixelModel.write` does."""
        xp, pixels = self.xp, self.pixels
        holds_nan = pixels.result.kind in "fc"
        may_be_nan = pixels.source.kind == "f" or not np.isfinite(pixels.cval).all()
        if not holds_nan and may_be_nan and xp.numpy_dtype(values.dtype).kind == "f":
            missing = xp.isnan(values) if missing is None else missing | xp.isnan(values)
            values = xp.where(missing, 0.0, values)
        result = converted(xp, values, self.dtype)
        if pixels.nodata is not None:
            result = self._avoiding_nodata(result, values)
        if missing is None:
            return result
        is_nan = holds_nan and pixels.nodata is None
        return xp.where(missing, math.nan if is_nan else self._cval(self.dtype), result)

    def _avoiding_nodata(self, result: Tensor, values: Tensor) -> Tensor:
        """Move results that were stored as `nodata` to the next value, on their own side of it."""
        xp, pixels = self.xp, self.pixels
        nodata = self._cval(self.dtype)
        if pixels.result.kind == "c" or xp.dtype_name(self.dtype) == "bfloat16":
            raise ValueError(f"nodata cannot work on tensors of dtype {self.dtype}")
        # The NumPy path's own rule gives the two neighbours.
        neighbours = np.full(2, pixels.nodata, xp.numpy_dtype(self.dtype))
        pixels._avoid_nodata(np.array([-np.inf, np.inf]), neighbours)
        below, above = (xp.asarray(np.array(value)) for value in neighbours)
        is_below = xp.cast(values, pixels.work) < pixels.nodata
        return xp.where(result == nodata, xp.where(is_below, below, above), result)

    def _clipped(self, values: Tensor, image: Tensor) -> Tensor:
        """Limit each map's values to the range of its image, and of ``cval`` if that shows."""
        xp, pixels = self.xp, self.pixels
        samples = xp.reshape(xp.cast(image, pixels.work), (*image.shape[:3], -1))
        counts = samples == samples
        if pixels.nodata is not None:
            counts = counts & ~xp.reshape(is_missing(xp, image, pixels), samples.shape)
        elif (fill := self.sampler.fill("reach")) is not None:
            column = (*image.shape[:3], 1)
            cval = xp.broadcast_to(self._cval(samples.dtype), column)
            is_used = fill != 0 if self.bars is None else (fill != 0) & ~self.bars[0, ...]
            shows = xp.any(is_used, axis=2, keepdims=True)[:, None, ...] & (cval == cval)
            samples, counts = xp.concat([samples, cval], axis=3), xp.concat([counts, shows], axis=3)

        def limited(values: Tensor, samples: Tensor, counts: Tensor) -> Tensor:
            low = xp.min(xp.where(counts, samples, math.inf), axis=(1, 2, 3), keepdims=True)
            high = xp.max(xp.where(counts, samples, -math.inf), axis=(1, 2, 3), keepdims=True)
            # Unlike `minimum` and `maximum`, this leaves a value at a limit its whole gradient.
            within = xp.where(values < low, low, xp.where(values > high, high, values))
            return xp.where(low > high, values, within)

        if not pixels.alpha:
            return limited(values, samples, counts)
        colour, alpha = np.s_[:, :-1, ...], np.s_[:, -1:, ...]
        seen = counts[colour] & counts[alpha] & (samples[alpha] > 0)
        # A pixel that has no alpha has no colour.
        colours = xp.where(values[alpha] <= 0, 0.0, limited(values[colour], samples[colour], seen))
        return xp.concat([colours, limited(values[alpha], samples[alpha], counts[alpha])], axis=1)

    def _is_hole(self, samples: Tensor) -> Tensor:
        return is_missing(self.xp, samples, self.pixels) | (samples != samples)

    def _voted(self, image: Tensor) -> tuple[Tensor, Tensor | None]:
        """The winning labels, and which outputs are left without one."""
        xp, pixels = self.xp, self.pixels
        image = xp.cast(image, pixels.cval.dtype)
        cval = xp.broadcast_to(self._cval(image.dtype), (*image.shape[:3], 1))
        cval = as_planes(xp, cval)[..., None]
        has_holes = pixels.cval.dtype.kind == "f" or pixels.nodata is not None

        def with_cval(samples: Tensor, weights: Tensor, fill: Tensor) -> tuple[Tensor, Tensor]:
            outside = xp.broadcast_to(cval, (*samples.shape[:2], 1, samples.shape[3]))
            return xp.concat([samples, outside], axis=2), xp.concat([weights, fill], axis=2)

        def winner(*stack: Tensor) -> Tensor:
            samples, weights = with_cval(*stack)
            if has_holes:
                holes = self._is_hole(samples)
                samples = xp.where(holes, xp.zeros_like(samples), samples)
                weights = xp.where(holes, 0.0, weights)
            return selections.vote(xp, samples, weights)

        def is_undecided(*stack: Tensor) -> Tensor:
            samples, weights = with_cval(*stack)
            weights = weights if pixels.omits else xp.abs(weights)
            lost = xp.sum(xp.where(self._is_hole(samples), weights, 0.0), axis=2)
            return self._too_little(1 - lost) if pixels.omits else lost > 0

        planes = as_planes(xp, image)
        missing = self.sampler.select(planes, is_undecided) if has_holes else None
        return self._like(image, self.sampler.select(planes, winner)), self._like(image, missing)

    def _too_little(self, share: Tensor) -> Tensor:
        least = self.pixels.least_share(np.dtype(np.float32))
        return self.xp.cast(share, "float32") <= least

    def _ranked(self, image: Tensor) -> tuple[Tensor, Tensor | None, Tensor]:
        """The order statistic, which outputs are missing, and which overlap no pixel at all."""
        xp, pixels, name = self.xp, self.pixels, self.settings.reduction.name

        def picked(samples: Tensor, weights: Tensor, _: Tensor) -> Tensor:
            used = (weights > 0) & ~self._is_hole(samples) if pixels.omits else weights > 0
            return xp.stack(selections.ranked(xp, samples, used, name))

        def shares(samples: Tensor, weights: Tensor, fill: Tensor) -> Tensor:
            lost = xp.where(self._is_hole(samples), weights, 0.0) if pixels.omits else 0 * weights
            parts = xp.sum(weights, axis=2), xp.sum(lost, axis=2), fill[:, :, 0, :]
            return xp.stack(xp.broadcast_arrays(*parts))

        def selected(selection: Any) -> list[Tensor]:
            stacked = self.sampler.select(as_planes(xp, image), selection)
            return [self._like(image, stacked[i, ...]) for i in range(stacked.shape[0])]

        values, *upper = selected(picked)
        if upper:
            middle = xp.cast(values, pixels.work) / 2 + xp.cast(upper[0], pixels.work) / 2
            if pixels.result.kind in "iu" and pixels.source.kind in "iu":
                # Equal integers are kept whole, as floats do not hold 64 bits.
                middle = xp.where(values == upper[0], values, converted(xp, middle, values.dtype))
            values = middle
        inside, lost, fill = selected(shares)
        if not pixels.omits:
            return values, None, inside == 0
        cval_is_hole = per_channel(xp, pixels.is_missing(pixels.cval).astype(float), 4)
        missing = (inside == lost) | self._too_little(1 - lost - fill * cval_is_hole)
        return values, missing, inside == 0
