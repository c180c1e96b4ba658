"""How interpolating splines become taps: on the samples, or on prefiltered coefficients."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from interpkit import _spline, _taps
from interpkit._boundary import Mode
from interpkit._checks import Array
from interpkit._grid import Positions
from interpkit._taps import Filter, Taps
from interpkit.kernels import BSpline, Spline


@dataclass(frozen=True)
class _Truncated(Spline):
    """The cardinal spline, cut where it has decayed to `tolerance`."""

    tolerance: float = 1e-16

    def _radius(self) -> float:
        return _spline.horizon(self.order, self.tolerance) + (self.order - 1) / 2


@dataclass(frozen=True)
class _Reach(BSpline):
    """Positive where a sample counts as touching an output of the interpolating spline."""

    def _evaluate(self, x: Array) -> Array:
        return np.where(np.abs(x) < self.radius, np.abs(_spline.cardinal(x, self.order)), 0.0)


@dataclass(frozen=True)
class _InverseFilter(BSpline):
    """The prefilter as a kernel: applied at whole positions, it gives the coefficients."""

    tolerance: float = 1e-16

    def _radius(self) -> float:
        return _spline.horizon(self.order, self.tolerance) + 0.25

    def _evaluate(self, x: Array) -> Array:
        return np.where(np.abs(x) < self.radius, _spline.inverse_filter(x, self.order), 0.0)


@dataclass(frozen=True)
class _OnCoefficients(BSpline):
    """An interpolating spline's basis, for an axis that has been prefiltered."""


def is_spline(rule: Filter) -> bool:
    """Whether the axis uses an interpolating spline."""
    return isinstance(rule.kernel, Spline)


def truncated(rule: Filter, tolerance: float) -> Filter:
    """Shorten a spline's endless kernel to what `tolerance` needs."""
    if isinstance(rule.kernel, Spline):
        return replace(rule, kernel=_Truncated(rule.kernel.order, tolerance))
    return rule


def reach(rule: Filter) -> Filter:
    """The filter by which NaN and infinity spread."""
    if isinstance(rule.kernel, Spline):
        return replace(rule, kernel=_Reach(rule.kernel.order))
    return rule


def precision(dtype: np.dtype[Any]) -> float:
    """The size of a spline's tail that arithmetic in `dtype` cannot see."""
    return 2e-8 if dtype.itemsize == 4 else 1e-16


def inverse_kernel(order: int, dtype: np.dtype[Any]) -> BSpline:
    """The kernel that turns samples into coefficients, when the shape does not change."""
    return _InverseFilter(order, precision(dtype))


def split(rule: Filter, size: int, dtype: np.dtype[Any]) -> tuple[Filter | None, Filter]:
    """The filter that makes an axis's coefficients, if any, and the one that then reads them.

    An axis shorter than the B-spline needs no prefilter: its cardinal taps are as few.
    """
    kernel = rule.kernel
    if not isinstance(kernel, Spline) or size <= kernel.order:
        return None, rule
    inverse = inverse_kernel(kernel.order, dtype)
    return Filter(inverse, rule.mode), Filter(_OnCoefficients(kernel.order), rule.mode)


def has_tails(rule: Filter) -> bool:
    """Whether the axis holds coefficients that the mode alone cannot extend."""
    periodic = rule.mode in (Mode.SYMMETRIC, Mode.REFLECT, Mode.WRAP)
    return isinstance(rule.kernel, _OnCoefficients) and not periodic


def horizon(rule: Filter, dtype: np.dtype[Any]) -> float:
    """How far from a sample it can still be felt, without widening."""
    if isinstance(rule.kernel, Spline | _OnCoefficients):
        return _Truncated(rule.kernel.order, precision(dtype)).radius + 1
    return rule.kernel.radius


def _fold_tails(first: Array, weights: Array, size: int, mode: Mode) -> Taps:
    """Move the weight of coefficients outside the image onto those that determine them."""
    count = len(weights)
    steps = np.arange(count)[:, None]
    table = _spline.tail(count - 1, mode == Mode.EDGE).astype(weights.dtype)
    fill = np.zeros(len(first), weights.dtype)
    for start, turn in ((first, 1), (size - count - first, -1)):
        over = np.flatnonzero(start < 0)
        rows = table[np.maximum(start[over] + steps + len(table) - count, 0)]
        moved = np.einsum("tn,tnj->jn", weights[::turn, over], rows)
        weights[::turn, over] = moved
        fill[over] = 1 - moved.sum(axis=0)
    indices = np.clip(first, 0, size - count) + steps
    return Taps(indices, weights, fill if mode == Mode.CONSTANT and fill.any() else None)


def taps(positions: Positions, size: int, rule: Filter, dtype: np.dtype[Any]) -> Taps:
    """The taps of any filter, on samples or on coefficients."""
    if not has_tails(rule):
        return _taps.taps(positions, size, truncated(rule, precision(dtype)), dtype)
    positions, lost = _taps.screened(positions, size, rule)
    table = _fold_tails(*_taps.window(positions, rule, dtype), size, rule.mode)
    if lost is None:
        return table
    if rule.mode == Mode.RENORMALIZE:
        # The prefilter renormalised too. Undo that, then renormalise the whole.
        indices, weights, _ = table
        step = _spline.step_response(len(weights) - 1)
        weights *= 1 - step.take(indices, mode="clip") - step.take(size - 1 - indices, mode="clip")
        weights /= np.where(lost, 1, weights.sum(axis=0))
    return _taps.blank(table, lost)
