"""Sampling at coordinates that are on the device, by the steps of `interpkit._method.gather`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from operator import mul, or_
from typing import Any, NamedTuple

import numpy as np

from interpkit import kernels
from interpkit._arrays.foreign import sparse
from interpkit._arrays.foreign.libraries import Library
from interpkit._arrays.foreign.sampler import Selection, Weighting
from interpkit._base.checks import Array
from interpkit._method import boundary, derivatives, gather, prefilter, tables
from interpkit._method.boundary import Mode
from interpkit._method.derivatives import Orders
from interpkit._method.gather import Axis, Tensor
from interpkit._method.grids import UniformAxis
from interpkit._method.taps import AxisFilter
from interpkit._plan.request import Settings
from interpkit.kernels import Kernel

# An anchor so far before the image that no tap reaches it.
_NOWHERE = -(2**30)
# Unwidened, these have the same weights.
_SAME_AS = {kernels.get("box"): kernels.get("nearest"), kernels.get("area"): kernels.get("linear")}


def _short_kernel(filt: AxisFilter) -> Kernel:
    """The kernel that reads the samples or, for a spline, their coefficients."""
    return filt.kernel._basis or _SAME_AS.get(filt.kernel, filt.kernel)


def filters_of(settings: Settings, in_footprints: bool = False) -> tuple[AxisFilter, ...]:
    """The filters that give the weights of a call's sums, or of its votes."""
    if settings.reduction.name != "vote":
        return settings.filters
    tolerance = (
        prefilter.TAIL_CUTOFF if in_footprints else prefilter.precision(settings.pixels.work)
    )
    return tuple(prefilter.voting(filt, tolerance) for filt in settings.filters)


def unsupported(settings: Settings) -> str | None:
    """What in the settings cannot be worked out from coordinates alone, if anything."""
    pixels, filters = settings.pixels, filters_of(settings)
    if settings.reduction.name not in ("mean", "vote"):
        return f"reduce={settings.reduction.name!r}"
    for filt in filters:
        has_weights = gather.weight_polynomials(_short_kernel(filt), pixels.work) is not None
        if not has_weights or filt.confine is not None:
            return f"kernel={filt.kernel!r}"
    if pixels.omits and pixels.min_valid < 0.5 and any(filt.kernel._has_lobes for filt in filters):
        return f"min_valid={pixels.min_valid}, with a kernel that has negative lobes,"
    return None


class Located(NamedTuple):
    """Points [map, point], split on each axis as `Axis.locate` does."""

    anchors: list[Tensor]
    fractions: list[Tensor]
    #: Which points give ``cval`` outright.
    out_of_bounds: Tensor
    #: Those of them that have no position at all.
    not_finite: Tensor


def _axes(settings: Settings) -> list[Axis]:
    return [
        Axis(size, filt.mode, _short_kernel(filt), settings.pixels.work)
        for size, filt in zip(settings.shape, filters_of(settings), strict=True)
    ]


def locate(xp: Library, coordinates: Sequence[Tensor], settings: Settings) -> Located:
    """Split each axis's coordinates [map, point]. Only the fractions lose precision."""
    anchors, fractions, masks, not_finite = [], [], [], []
    for coordinate, axis in zip(coordinates, _axes(settings), strict=True):
        anchor, fraction = axis.locate(xp, coordinate)
        fraction = xp.cast(fraction, settings.pixels.work)
        unusable = xp.isnan(fraction)
        not_finite.append(unusable)
        if axis.mode == Mode.RENORMALIZE:
            unusable = unusable | (coordinate < -0.5) | (coordinate > axis.size - 0.5)
        # Under `constant` such a point is put where none of its taps has any weight.
        stand_in = _NOWHERE if axis.mode == Mode.CONSTANT else 0
        anchors.append(xp.where(unusable, stand_in, xp.cast(anchor, "int64")))
        fractions.append(xp.where(unusable, 0.0, fraction))
        masks.append(unusable)
    return Located(anchors, fractions, reduce(or_, masks), reduce(or_, not_finite))


class _Extension(NamedTuple):
    """An axis continued for `margin` samples at each end, beyond which it is level."""

    margin: int
    #: From the samples to the coefficients of a spline.
    prefilter: sparse.Matrix | None
    #: [1, 2, sample]: the same for an image of ones with zeros outside, and for its complement.
    shares: Array


@lru_cache(maxsize=32)
def _extension(size: int, mode: Mode, basis: Kernel | None, dtype: np.dtype[Any]) -> _Extension:
    if basis is None:
        inside = np.pad(np.ones(size, dtype), 1)
        return _Extension(1, None, np.array([[inside, 1 - inside]]))
    from scipy.sparse import coo_array

    # The coefficients of a periodic image have its period. Others level off outside the image.
    inverse = prefilter.inverse_kernel(basis, dtype)
    margin = 0 if boundary.period(size, mode) else math.ceil(inverse.radius)
    filt = AxisFilter(inverse, Mode.CONSTANT if mode.fills else mode)
    length = size + 2 * margin
    rows, columns, weights = tables.entries(UniformAxis(length, 1, -margin), size, filt, dtype)
    matrix = sparse.Matrix(coo_array((weights, (rows, columns)), (length, size)), dtype)
    inside = np.bincount(rows, weights, length)
    inside[2 * margin : size] = 1
    return _Extension(margin, matrix, np.array([[inside, 1 - inside]], dtype))


class _ReachAxis(Axis):
    """Weighs the samples from which a NaN spreads under a spline: at a whole position, only one."""

    def kernel_weights(self, xp: Any, fraction: Tensor) -> Tensor:
        offsets = xp.arange(self.tap_count, fraction.dtype)[None, :, None] - self.phases.before
        is_near = xp.abs(offsets - fraction) < self.kernel.radius
        # A fraction may be too small to show in the difference.
        is_near = is_near | ((offsets == self.kernel.radius) & (fraction > 0))
        return xp.astype(is_near & ((fraction != 0) | (offsets == 0)), fraction.dtype)


class Points:
    """The `Sampler` for coordinates on the device. The gradient reaches their fractions."""

    def __init__(self, xp: Library, located: Located, settings: Settings) -> None:
        self.xp, self.located, self.filters = xp, located, filters_of(settings)
        self.axes = [
            # Where a single tap is dropped, the edge sample takes its place.
            replace(axis, mode=Mode.EDGE)
            if axis.mode == Mode.RENORMALIZE and axis.tap_count == 1
            else axis
            for axis in _axes(settings)
        ]
        self.copies = all(axis.tap_count == 1 for axis in self.axes)
        self.out_of_bounds = located.out_of_bounds[:, None, :]

    def _extension(self, index: int, weighting: Weighting) -> _Extension:
        axis = self.axes[index]
        basis = None if weighting == "reach" else self.filters[index].kernel._basis
        return _extension(axis.size, axis.mode, basis, axis.dtype)

    def _axis(self, index: int, weighting: Weighting) -> Axis:
        axis = self.axes[index]
        if isinstance(weighting, tuple):
            return replace(axis, derivative=weighting[index])
        return _ReachAxis(**vars(axis)) if prefilter.is_spline(self.filters[index]) else axis

    def _fractions(self, weighting: Weighting) -> list[Tensor]:
        fractions = self.located.fractions
        return list(map(self.xp.stop_gradient, fractions)) if weighting == "reach" else fractions

    def _shares(self, index: int, weighting: Weighting) -> tuple[Tensor, Tensor]:
        """The total weights [map, 1, point] of an axis's taps inside the image, and outside."""
        xp, (margin, _, shares) = self.xp, self._extension(index, weighting)
        axis = replace(self._axis(index, weighting), size=shares.shape[2], mode=Mode.EDGE)
        anchors, fractions = self.located.anchors[index] + margin, self._fractions(weighting)[index]
        source = xp.broadcast_to(xp.asarray(shares), (anchors.shape[0], 2, axis.size))
        totals = xp.interpolate(source, [axis], [anchors], [fractions])
        return totals[:, :1, :], totals[:, 1:, :]

    def _plain_sum(self, source: Tensor, weighting: Weighting) -> Tensor:
        """The sums over the taps inside the image, or over a spline's coefficients."""
        xp, axes, anchors = self.xp, [], []
        for index, anchor in enumerate(self.located.anchors):
            axis = self._axis(index, weighting)
            if weighting != "reach" and prefilter.is_spline(self.filters[index]):
                margin = self._extension(index, weighting).margin
                axis, anchor = replace(axis, size=axis.size + 2 * margin), anchor + margin
            axes.append(axis)
            anchors.append(anchor)
        flat = xp.reshape(source, (*source.shape[:2], -1))
        return xp.interpolate(flat, axes, anchors, self._fractions(weighting))

    def _coefficients(self, source: Tensor, orders: Orders) -> Tensor:
        matrices = [
            self._extension(index, orders).prefilter if prefilter.is_spline(filt) else None
            for index, filt in enumerate(self.filters)
        ]
        if not any(matrices):
            return source
        batch = self.xp.multiply_axes(matrices, self.xp.reshape(source, (-1, *source.shape[2:])))
        return self.xp.reshape(batch, (*source.shape[:2], *batch.shape[1:]))

    def _kept_weight(self, orders: Orders) -> Tensor:
        """The divisor of ``renormalize``, or a derivative of it."""
        factors = [
            self._shares(index, orders)[0] if axis.mode == Mode.RENORMALIZE else float(order == 0)
            for index, (axis, order) in enumerate(zip(self.axes, orders, strict=True))
        ]
        return reduce(mul, factors)

    def sum(self, source: Tensor, weighting: Weighting) -> Tensor:
        if not isinstance(weighting, tuple):
            # Only whether it is NaN or infinite matters, so it needs no divisor.
            sums = self._plain_sum(self.xp.stop_gradient(source), weighting)
        elif all(axis.mode != Mode.RENORMALIZE for axis in self.axes):
            sums = self._plain_sum(self._coefficients(source, weighting), weighting)
        else:
            source, lower = self._coefficients(source, weighting), derivatives.up_to(weighting)
            numerators = {orders: self._plain_sum(source, orders) for orders in lower}
            divisors = {orders: self._kept_weight(orders) for orders in lower}
            sums = derivatives.quotient(numerators, divisors)[weighting]
        if all(axis.mode == Mode.CONSTANT for axis in self.axes):
            return sums
        return self.xp.where(self.out_of_bounds, 0.0, sums)

    def fill(self, weighting: Weighting) -> Tensor:
        orders = weighting if isinstance(weighting, tuple) else (0,) * len(self.axes)
        # Exactly 0 where every tap is inside the image, and exactly 1 where none is.
        fill = self.xp.zeros(self.out_of_bounds.shape, self.located.fractions[0].dtype)
        whole = 1.0
        for index, (axis, order) in enumerate(zip(self.axes, orders, strict=True)):
            if axis.mode == Mode.CONSTANT:
                inside, outside = self._shares(index, weighting)
                share = outside if order else outside / (inside + outside)
                fill = fill * (float(order == 0) - share) + whole * share
            elif order:
                fill = fill * 0.0
            whole *= order == 0
        fill = self.xp.where(self.out_of_bounds, whole, fill)
        # Outside the image ``cval`` has no slope, but a point with no position gives ``cval``.
        return fill if whole else self.xp.where(self.located.not_finite[:, None, :], 1.0, fill)

    def _taps(self, *at: Tensor) -> tuple[Tensor, Tensor]:
        """The flat indices and the weights of all taps, given anchors and then fractions."""
        taps = []
        for index, axis in enumerate(self.axes):
            indices, weights = axis.taps(self.xp, at[index], at[len(self.axes) + index])
            if axis.mode == Mode.RENORMALIZE:
                weights = weights / self.xp.sum(weights, axis=1, keepdims=True)
            taps.append((indices, weights))
        return gather.combined_taps(self.xp, [axis.size for axis in self.axes], taps)

    def copy(self, source: Tensor) -> tuple[Tensor, Tensor | None]:
        xp = self.xp
        indices, weights = self._taps(*self.located.anchors, *self._fractions("reach"))
        samples = gather.gather(xp, xp.reshape(source, (*source.shape[:2], -1)), indices)
        return samples[:, :, 0, :], self.out_of_bounds | (weights == 0)

    def select(self, source: Tensor, selection: Selection) -> Tensor:
        xp = self.xp

        def tile(flat: Tensor, out_of_bounds: Tensor, fill: Tensor, *at: Tensor) -> Tensor:
            indices, weights = self._taps(*at)
            weights = xp.where(out_of_bounds, 0.0, weights)[:, None, ...]
            return selection(gather.gather(xp, flat, indices), weights, fill[:, None, ...])

        at = [*self.located.anchors, *self._fractions("reach")]
        arrays = [self.out_of_bounds, xp.stop_gradient(self.fill("reach")), *at]
        taps = math.prod(axis.tap_count for axis in self.axes)
        return xp.by_tiles(tile, xp.reshape(source, (*source.shape[:2], -1)), arrays, 4 * taps)
