"""Derivatives of the interpolant: the taps of one axis, and the quotient rule over several."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import polynomial

from interpkit._base.checks import Array
from interpkit._method import boundary, polynomials, prefilter, taps
from interpkit._method.boundary import Mode
from interpkit._method.grids import Positions
from interpkit._method.taps import AxisFilter, Taps
from interpkit.kernels import Kernel

Orders: TypeAlias = tuple[int, ...]
_DOUBLE = np.dtype(np.float64)


@lru_cache(maxsize=64)
def _weights(kernel: Kernel) -> Array | None:
    """The taps' weights as polynomials [power, tap] about the middle of the phases."""
    if (phases := polynomials.phases(kernel, _DOUBLE)) is None:
        return None
    whole, quotient = phases.coefficients[:1], phases.coefficients[1:]
    shifted = np.vstack([phases.middle * quotient, 0 * whole])
    return np.asarray(np.vstack([whole, quotient]) + shifted)


def highest(kernel: Kernel) -> int:
    """The highest derivative that a kernel has between the samples."""
    table = _weights(kernel._basis or kernel)
    return 0 if table is None else len(table) - 1


def up_to(orders: Sequence[int]) -> list[Orders]:
    """The derivatives that are nowhere higher than `orders`, lowest first."""
    return list(itertools.product(*(range(order + 1) for order in orders)))


def quotient(top: Mapping[Orders, Array], bottom: Mapping[Orders, Array]) -> dict[Orders, Array]:
    """The derivatives of a ratio from those of its parts, by Leibniz's rule."""
    ratio: dict[Orders, Array] = {}
    for orders, total in top.items():
        for lower in up_to(orders)[:-1]:
            rest = tuple(a - b for a, b in zip(orders, lower, strict=True))
            total = total - math.prod(map(math.comb, orders, lower)) * ratio[lower] * bottom[rest]
        ratio[orders] = total / bottom[(0,) * len(orders)]
    return ratio


def axis_taps(positions: Positions, size: int, filt: AxisFilter, dtype: np.dtype[Any]) -> Taps:
    """`prefilter.axis_taps` for the filter's derivative. The weights and the fill sum to 0."""
    if not filt.derivative:
        return prefilter.axis_taps(positions, size, filt, dtype)
    kernel = prefilter.truncated(filt, prefilter.precision(_DOUBLE)).kernel
    table, phases = _weights(kernel), polynomials.phases(kernel, _DOUBLE)
    assert table is not None
    assert phases is not None
    (at, _, _), out_of_bounds = taps.screened(positions, size, filt)
    anchor = np.floor(at + (0.5 - phases.middle))
    first, tails = anchor.astype(np.intp) - phases.before, prefilter.tails(filt)
    indices = first + np.arange(table.shape[1])[:, None]
    folded = boundary.fold(indices, size, filt.mode)

    def kept(order: int) -> Taps:
        """The weights that fall on samples."""
        weights = polynomial.polyval(at - anchor - phases.middle, polynomial.polyder(table, order))
        if tails is None:
            return Taps(folded, weights * (folded == indices) if filt.mode.fills else weights)
        spline = prefilter.fold_tails(first, weights, size, tails, filt.mode)
        if filt.mode != Mode.RENORMALIZE:
            return spline
        return spline._replace(
            weights=spline.weights * prefilter.unrenormalised(spline.indices, size, filt)
        )

    where, weights, _ = kept(filt.derivative)
    fill = None
    if filt.mode == Mode.CONSTANT:
        fill = np.where((folded != indices).any(axis=0), -weights.sum(axis=0), 0).astype(dtype)
    elif filt.mode == Mode.RENORMALIZE:
        parts = {orders: kept(*orders).weights for orders in up_to([filt.derivative])}
        totals = {orders: part.sum(axis=0) for orders, part in parts.items()}
        weights = quotient(parts, totals)[filt.derivative,]
    return Taps(
        where,
        (weights if out_of_bounds is None else np.where(out_of_bounds, 0, weights)).astype(dtype),
        fill,
    )


def of_order(filters: Sequence[AxisFilter], orders: Sequence[int]) -> list[AxisFilter]:
    """The filters with other derivatives."""
    return [replace(filt, derivative=order) for filt, order in zip(filters, orders, strict=True)]
