"""Weighted sums on a device: `PixelModel`'s encoding and decoding, with no branch on values.

Images are [map, channel, carried, samples...], and results [map, channel, carried, point]. A
branch of ``where`` that is not taken still has a gradient, so no divisor here is ever 0.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from interpkit._arrays.foreign.libraries import Library
from interpkit._arrays.foreign.sampler import Sampler, Weighting, as_planes, by_channel
from interpkit._base.checks import Array
from interpkit._method import derivatives, gather, prefilter
from interpkit._method.derivatives import Orders
from interpkit._method.gather import Tensor
from interpkit._pixels import dtypes
from interpkit._pixels.model import PixelModel
from interpkit._plan.request import Settings

# Where the sRGB curve turns from a line into a power, in stored values.
_SRGB_KNEE = 0.04045


def per_channel(xp: Library, values: Array, ndim: int) -> Tensor:
    """One value for each channel, to broadcast against an array of `ndim` axes."""
    return xp.asarray(values.reshape(1, -1, *[1] * (ndim - 2)))


def is_missing(xp: Library, image: Tensor, pixels: PixelModel) -> Tensor:
    """Which samples are left out, if the pixels omit any."""
    if pixels.nodata is None:
        return image != image
    missing = image == xp.asarray(np.array(pixels.nodata, pixels.source), image.dtype)
    return missing | (image != image) if pixels.omits_nan else missing


def _power(xp: Library, values: Tensor, exponent: float) -> Tensor:
    """An odd power, whose slope at 0 is finite."""
    magnitude = xp.where(values == 0, 1.0, xp.abs(values)) ** exponent
    return xp.where(values == 0, 0.0, xp.where(values < 0, -magnitude, magnitude))


def _to_linear(xp: Library, values: Tensor, gamma: str | float) -> Tensor:
    if not isinstance(gamma, str):
        return _power(xp, values, gamma)
    curve = _power(xp, (values + 0.055 * xp.sign(values)) / 1.055, 2.4)
    return xp.where(xp.abs(values) <= _SRGB_KNEE, values / 12.92, curve)


def _from_linear(xp: Library, light: Tensor, gamma: str | float) -> Tensor:
    if not isinstance(gamma, str):
        return _power(xp, light, 1 / gamma)
    curve = 1.055 * _power(xp, light, 1 / 2.4) - 0.055 * xp.sign(light)
    return xp.where(xp.abs(light) <= _SRGB_KNEE / 12.92, light * 12.92, curve)


def _encoded(xp: Library, image: Tensor, pixels: PixelModel, omits: bool) -> list[Tensor]:
    """Sets of planes that may be summed: the values, and then what `Summation.pixels` needs."""
    parts = [xp.real(image), xp.imag(image)] if pixels.source.kind == "c" else [image]
    parts = [xp.cast(part, pixels.work) for part in parts]
    if pixels.is_complex and len(parts) == 1:
        parts.append(xp.zeros_like(parts[0]))
    extras = []
    if omits:
        missing = is_missing(xp, image, pixels)
        if pixels.alpha:
            missing = xp.broadcast_to(xp.any(missing, axis=1, keepdims=True), image.shape)
        parts = [xp.where(missing, 0.0, part) for part in parts]
        extras.append(xp.cast(missing, pixels.work))
        if pixels.sided:
            extras.append(xp.where(missing, 0.0, xp.sign(parts[0] - pixels.nodata)))
    colour = parts[0][:, :-1, ...] if pixels.alpha else parts[0]
    if pixels.gamma is not None:
        colour = _to_linear(xp, colour / dtypes.full_scale(pixels.source), pixels.gamma)
    if pixels.alpha:
        alpha = parts[0][:, -1:, ...]
        colour = xp.concat([gather.weighted(xp, colour, alpha), alpha], axis=1)
    return [colour, *parts[1:], *extras]


def _decoded(xp: Library, parts: Sequence[Tensor], pixels: PixelModel) -> Tensor:
    """Undo `_encoded` for the values' own planes."""
    if pixels.is_complex:
        return xp.complex(*parts)
    colour = parts[0]
    if pixels.alpha:
        colour, alpha = colour[:, :-1, ...], colour[:, -1:, ...]
        colour = xp.where(alpha <= 0, 0.0, colour / xp.where(alpha <= 0, 1.0, alpha))
    if pixels.gamma is not None:
        colour = _from_linear(xp, colour, pixels.gamma) * dtypes.full_scale(pixels.source)
    return xp.concat([colour, alpha], axis=1) if pixels.alpha else colour


def _encoded_cval(pixels: PixelModel, omits: bool) -> list[Array]:
    """``cval`` in each set of planes of `_encoded`."""
    planes = list(pixels.encode(pixels.cval).reshape(-1, len(pixels.cval)))
    count = 2 if pixels.is_complex else 1
    if not omits:
        return planes[:count]
    return [*planes[:count], 1 - planes[count], *planes[2 * count :]]


class Summation:
    """The weighted sums of one call."""

    def __init__(self, xp: Library, sampler: Sampler, settings: Settings) -> None:
        self.xp, self.sampler, self.settings = xp, sampler, settings
        self.orders = tuple(filt.derivative for filt in settings.filters)

    def _sum(self, planes: Tensor, cval: Array, weighting: Weighting) -> Tensor:
        """The sums of planes that are `cval` outside the image."""
        xp, channels = self.xp, planes.shape[1]
        sums = by_channel(xp, self.sampler.sum(as_planes(xp, planes), weighting), channels)
        if not cval.any() or (fill := self.sampler.fill(weighting)) is None:
            return sums
        # Only a forward resampling has a weight for each plane.
        fill = fill[:, None, ...] if fill.shape[1] == 1 else by_channel(xp, fill, channels)
        if np.isfinite(cval).all():
            return sums + per_channel(xp, cval, 4) * fill
        is_slope = isinstance(weighting, tuple) and any(weighting)
        if is_slope and (share := self.sampler.fill((0,) * len(self.orders))) is not None:
            # Where `cval` is all there is, its slope has no weight, and yet is not a number.
            is_level = (share[:, None, ...] == 1) & (fill == 0)
            sums = sums + xp.where(is_level, per_channel(xp, cval * 0, 4), 0.0)
        return sums + gather.weighted(xp, per_channel(xp, cval, 4), fill)

    def _valid_share(self, missing: Mapping[Orders, Tensor], like: Tensor) -> dict[Orders, Tensor]:
        """The share of the weight that valid samples hold, and its derivatives."""
        if self.settings.reduction.is_sum:
            ones = self.xp.ones_like(like[:, :1, :1, ...])
            area = self._sum(ones, np.ones(1, self.settings.pixels.work), self.orders)
            return {self.orders: 1 - missing[self.orders] / self.xp.where(area == 0, 1.0, area)}
        return {orders: float(not any(orders)) - weight for orders, weight in missing.items()}

    def _divided(
        self, sums: Mapping[Orders, Tensor], share: Mapping[Orders, Tensor], unused: Tensor
    ) -> dict[Orders, Tensor]:
        """The sums renormalised by the valid share, except where they will not be used."""
        lowest = min(share)
        divisor = {**share, lowest: self.xp.where(unused, 1.0, share[lowest])}
        return derivatives.quotient(sums, divisor)

    def _sums(self, planes: Tensor, cval: Array, may_spoil: bool) -> dict[Orders, Tensor]:
        """The sums, with the lower derivatives that a later division needs.

        A spline's prefilter would spread NaN and infinity over the whole image. So they are left
        out of its sums, and spread apart from them by a kernel of short reach.
        """
        xp, lower = self.xp, derivatives.up_to(self.orders)
        has_spline = any(map(prefilter.is_spline, self.settings.filters))
        if not has_spline or (not may_spoil and np.isfinite(cval).all()):
            wanted = lower if self.settings.pixels.omits else [self.orders]
            return {orders: self._sum(planes, cval, orders) for orders in wanted}
        finite, cval_is_finite = xp.isfinite(planes), np.isfinite(cval)
        spoiled = self._sum(
            xp.where(finite, 0.0, planes), np.where(cval_is_finite, 0, cval), "reach"
        )
        clean = xp.where(finite, planes, 0.0), np.where(cval_is_finite, cval, 0)
        left_out = xp.astype(~finite, planes.dtype), (~cval_is_finite).astype(cval.dtype)
        sums = {orders: self._sum(*clean, orders) for orders in lower}
        share = self._valid_share(
            {orders: self._sum(*left_out, orders) for orders in lower}, planes
        )
        is_spoiled = spoiled != 0
        return {
            orders: xp.where(is_spoiled, math.nan if any(orders) else spoiled, value)
            for orders, value in self._divided(sums, share, is_spoiled).items()
        }

    def pixels(self, image: Tensor) -> tuple[Tensor, Tensor | None]:
        """The resampled pixels before their rounding, and which have too few valid samples."""
        xp, pixels = self.xp, self.settings.pixels
        is_inexact, count = pixels.source.kind in "fc", 2 if pixels.is_complex else 1
        encoded = zip(
            _encoded(xp, image, pixels, pixels.omits),
            _encoded_cval(pixels, pixels.omits),
            strict=True,
        )
        planes = list(encoded)
        sums = [self._sums(*part, is_inexact and i < count) for i, part in enumerate(planes)]
        if not pixels.omits:
            return _decoded(xp, [part[self.orders] for part in sums], pixels), None

        shares = self._valid_share(sums[count], planes[count][0])
        share = shares[min(shares)]
        missing = share <= pixels.least_share(pixels.work)
        if pixels.is_sum:
            parts = [part[self.orders] for part in sums[:count]]
        else:
            parts = [self._divided(part, shares, missing)[self.orders] for part in sums[:count]]
        has_lobes = any(filt.kernel._has_lobes for filt in self.settings.filters)
        if pixels.min_valid < 0.5 and has_lobes and not (pixels.is_sum or any(self.orders)):
            # Dividing by a small share would magnify negative lobes: see `PixelModel.decode`.
            reached = self._sum(1 - planes[count][0], 1 - planes[count][1], "unsigned")
            is_low, trust = share < 0.5, 4 * share
            missing = missing | (is_low & (reached <= 0))
            for i in range(count):
                safe = self._sum(*planes[i], "unsigned") / xp.where(reached <= 0, 1.0, reached)
                blend = trust * sums[i][self.orders] + (1 - trust * share) * safe
                parts[i] = xp.where(is_low, blend, parts[i])
        values = _decoded(xp, parts, pixels)
        if pixels.sided:
            # What would be stored as `nodata` is put on the side of the samples.
            side = 0.25 - 0.5 * xp.astype(sums[-1][self.orders] < 0, values.dtype)
            values = xp.where(xp.abs(values - pixels.nodata) <= 0.5, pixels.nodata + side, values)
        return values, missing
