"""How kernels with a prefilter become taps: on the samples, or on coefficients."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit._method import taps
from interpkit._method.boundary import Mode
from interpkit._method.grids import Positions
from interpkit._method.taps import AxisFilter, Taps
from interpkit.kernels import Kernel, _cardinal

#: The tolerance at which a spline's endless kernel is cut, in the methods that visit every
#: combination of taps: antialiased warps and votes among labels.
TAIL_CUTOFF = 1e-3


def precision(dtype: np.dtype[Any]) -> float:
    """The tolerance at which a weighted sum cuts a spline's kernel: under `dtype`'s rounding."""
    return 2e-8 if dtype.itemsize == 4 else 1e-16


@dataclass(frozen=True)
class _OnCoefficients(Kernel):
    """The short basis `of` a spline, as the kernel for an axis that has been prefiltered."""

    of: Kernel

    def _radius(self) -> float:
        return self.of.radius

    def _evaluate(self, x: Array) -> Array:
        return self.of._evaluate(x)

    def _response(self, f: Array) -> Array:
        return self.of._response(f)


@dataclass(frozen=True)
class _Truncated(_cardinal.Prefiltered):
    """The interpolating (cardinal) spline of a basis, cut where it has decayed to `tolerance`."""

    of: Kernel
    tolerance: float

    @property
    def _basis(self) -> Kernel:
        return self.of

    def _radius(self) -> float:
        return _cardinal.horizon(self.of, self.tolerance) + self.of.radius - 1


@dataclass(frozen=True)
class _Reach(_Truncated):
    """The magnitude of a cardinal spline, cut at its basis's radius: how far a NaN spreads."""

    _basis = None  # type: ignore[assignment]

    def _radius(self) -> float:
        return self.of.radius

    def _evaluate(self, x: Array) -> Array:
        return np.where(np.abs(x) < self.radius, np.abs(_cardinal.cardinal(x, self.of)), 0.0)


@dataclass(frozen=True)
class _OnSamples(_Truncated):
    """The cut cardinal form as a kernel like any other, which asks for no prefilter."""

    _basis = None  # type: ignore[assignment]

    def _evaluate(self, x: Array) -> Array:
        return np.where(np.abs(x) < self.radius, _cardinal.cardinal(x, self.of), 0.0)


@dataclass(frozen=True)
class _Magnitude(_Reach):
    """The absolute value of a kernel."""

    _is_smooth = False

    def _evaluate(self, x: Array) -> Array:
        return np.abs(self.of._evaluate(x))


@dataclass(frozen=True)
class _InverseFilter(_Reach):
    """The prefilter as a kernel: applied at whole positions, it gives the coefficients."""

    def _radius(self) -> float:
        return _cardinal.horizon(self.of, self.tolerance) + 0.25

    def _evaluate(self, x: Array) -> Array:
        return np.where(np.abs(x) < self.radius, _cardinal.inverse_filter(x, self.of), 0.0)


def is_spline(filt: AxisFilter) -> bool:
    """Whether the axis uses a kernel with a prefilter."""
    return filt.kernel._basis is not None


def is_envelope(filt: AxisFilter) -> bool:
    """Whether the filter comes from `reach` or `unsigned`, and must have no negative weight."""
    return isinstance(filt.kernel, _Reach)


def truncated(filt: AxisFilter, tolerance: float) -> AxisFilter:
    """Shorten a spline's endless kernel to what `tolerance` needs."""
    basis = filt.kernel._basis
    return filt if basis is None else replace(filt, kernel=_Truncated(basis, tolerance))


def voting(filt: AxisFilter, tolerance: float) -> AxisFilter:
    """The filter by which labels vote. They cannot be prefiltered, so it reads the samples."""
    basis = filt.kernel._basis
    return filt if basis is None else replace(filt, kernel=_OnSamples(basis, tolerance))


def reach(filt: AxisFilter) -> AxisFilter:
    """The filter by which NaN and infinity spread: for a spline, only as far as its basis."""
    basis = filt.kernel._basis
    return replace(filt, kernel=filt.kernel if basis is None else _Reach(basis, 1), derivative=0)


def unsigned(filt: AxisFilter) -> AxisFilter:
    """The filter with no negative lobes that reaches as far as a NaN would spread."""
    if is_spline(filt) or not filt.kernel._has_lobes:
        return reach(filt)
    return replace(filt, kernel=_Magnitude(filt.kernel, 1))


def inverse_kernel(basis: Kernel, dtype: np.dtype[Any]) -> Kernel:
    """The kernel that turns samples into coefficients, when the shape does not change."""
    return _InverseFilter(basis, precision(dtype))


def split(
    filt: AxisFilter, size: int, dtype: np.dtype[Any]
) -> tuple[AxisFilter | None, AxisFilter]:
    """Split a filter into its prefilter, or None, and the filter that reads the result.

    An axis shorter than the basis needs no prefilter: its cardinal taps are as few.
    """
    basis = filt.kernel._basis
    if basis is None or filt.uneven or size < 2 * basis.radius:
        return None, filt
    inverse = AxisFilter(inverse_kernel(basis, dtype), filt.mode)
    return inverse, replace(filt, kernel=_OnCoefficients(basis), antialias=False)


def tails(filt: AxisFilter) -> Array | None:
    """The table that gives the spline coefficients beyond an edge from those just inside.

    It is None if the axis holds plain samples, or if its mode repeats, so that the coefficients
    repeat too.
    """
    periodic = filt.mode in (Mode.SYMMETRIC, Mode.REFLECT, Mode.WRAP)
    if periodic or not isinstance(filt.kernel, _OnCoefficients):
        return None
    return _cardinal.tail(filt.kernel.of, filt.mode == Mode.EDGE)


def has_tails(filt: AxisFilter) -> bool:
    """Whether the axis holds spline coefficients that its boundary mode alone cannot extend."""
    return tails(filt) is not None


def horizon(filt: AxisFilter, dtype: np.dtype[Any]) -> float:
    """The greatest distance at which a sample affects an output, if the kernel is not widened."""
    kernel = filt.kernel
    basis = kernel.of if isinstance(kernel, _OnCoefficients) else kernel._basis
    return kernel.radius if basis is None else _Truncated(basis, precision(dtype)).radius + 1


def fold_tails(first: Array, weights: Array, size: int, table: Array, mode: Mode) -> Taps:
    """Move the weight of coefficients outside the image onto those inside that determine them.

    `first` and `weights` come from `taps.window`, and `table` from `tails`.
    """
    count = len(weights)
    steps, table = np.arange(count)[:, None], table.astype(weights.dtype)
    fill = np.zeros(len(first), weights.dtype)
    for start, direction in ((first, 1), (size - count - first, -1)):
        overhanging = np.flatnonzero(start < 0)
        rows = table[np.maximum(start[overhanging] + steps + len(table) - count, 0)]
        moved = np.einsum("tn,tnj->jn", weights[::direction, overhanging], rows)
        weights[::direction, overhanging] = moved
        fill[overhanging] = 1 - moved.sum(axis=0)
    indices = np.clip(first, 0, size - count) + steps
    return Taps(indices, weights, fill if mode == Mode.CONSTANT and fill.any() else None)


def unrenormalised(indices: Array, size: int, filt: AxisFilter) -> Array:
    """The factors that undo the renormalising of the coefficients at `indices`."""
    assert isinstance(filt.kernel, _OnCoefficients)
    step = _cardinal.step_response(filt.kernel.of)
    near, far = (step.take(distance, mode="clip") for distance in (indices, size - 1 - indices))
    return np.asarray(1 - near - far)


def axis_taps(positions: Positions, size: int, filt: AxisFilter, dtype: np.dtype[Any]) -> Taps:
    """The taps of any filter, on samples or on coefficients."""
    if isinstance(filt.kernel, taps.Table):
        return filt.kernel.at(positions, dtype)
    tail_table = tails(filt)
    if tail_table is None:
        return taps.on_samples(positions, size, truncated(filt, precision(dtype)), dtype)
    positions, out_of_bounds = taps.screened(positions, size, filt)
    table = fold_tails(*taps.window(positions, filt, dtype), size, tail_table, filt.mode)
    if out_of_bounds is None:
        return table
    if filt.mode == Mode.RENORMALIZE and isinstance(filt.kernel, _OnCoefficients):
        # The prefilter renormalised too. Undo that, then renormalise the whole.
        indices, weights, _ = table
        weights *= unrenormalised(indices, size, filt)
        weights /= np.where(out_of_bounds, 1, weights.sum(axis=0))
    return taps.blank(table, out_of_bounds)
