"""An axis whose source and output cells have given centres and edges.

The engines see it as outputs at fractional indices, like any other axis. Only its taps differ:
overlaps count in the units of the coordinates, and kernels allow for the samples' spacing.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._method import boundary, rulers, taps, uneven
from interpkit._method.boundary import Mode
from interpkit._method.grids import ExplicitAxis, Positions
from interpkit._method.rulers import Ruler
from interpkit._method.taps import AxisFilter, Taps

# A fractional index that is within rounding noise of a centre or an edge is snapped to it. The
# noise is taken to lie between these limits, however exact or rough the coordinates are.
_MIN_NOISE = 1e-9
_MAX_NOISE = 1e-2


class Cells(NamedTuple):
    """The cells of one axis, with ``low <= centres <= high``.

    A source's cells ascend and do not overlap, though there may be gaps between them. Those of an
    output may lie anywhere.
    """

    centres: Array
    low: Array
    high: Array
    #: How far rounding may have moved a coordinate.
    rounding: float = 0.0
    #: The distance after which ``wrap`` repeats a source, if that is not the span of its cells.
    period: float | None = None

    @property
    def wrap_length(self) -> float:
        """The distance after which ``wrap`` repeats these cells."""
        return self.period or float(self.high[-1] - self.low[0])

    def has_even_centres(self, mode: Mode) -> bool:
        """Whether the centres are evenly spaced, also across the seam if `mode` wraps."""
        centres = self.centres
        if mode == Mode.WRAP:
            centres = np.append(centres, centres[0] + self.wrap_length)
        return is_even(centres, self.rounding)

    def has_even_edges(self) -> bool:
        """Whether the cells are all of one width, and have no gaps between them."""
        touch = np.array_equal(self.low[1:], self.high[:-1])
        return touch and is_even(np.append(self.low, self.high[-1]), self.rounding)


def is_even(values: Array, rounding: float) -> bool:
    """Whether values are evenly spaced, but for `rounding`."""
    if len(values) < 3:
        return True
    line, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    allowed = np.clip(rounding, _MIN_NOISE * abs(step), abs(step) / 10)
    return bool(np.abs(values - line).max() <= allowed)


class Indices(NamedTuple):
    """Where outputs lie among the source's cells, as fractional indices."""

    #: The outputs' centres, and then their two edges.
    at: Array
    low: Array
    high: Array


def _snapped(indices: Array, noise: float) -> Array:
    """Round the indices that are within `noise` of a whole or half number."""
    halves = np.rint(2 * indices) / 2
    return np.where(np.abs(indices - halves) < noise, halves, indices)


def _centre_ruler(source: Cells, mode: Mode) -> Ruler:
    return rulers.of_centres(source.centres, mode, source.wrap_length)


def _noise(source: Cells, target: Cells) -> float:
    """How far the rounding of coordinates may move a fractional index."""
    step = np.diff(source.centres).min(initial=source.wrap_length)
    return float(np.clip(max(source.rounding, target.rounding) / step, _MIN_NOISE, _MAX_NOISE))


def located(source: Cells, target: Cells, mode: Mode) -> Indices:
    """Convert the centres and edges of `target` to fractional indices of `source`."""
    edges = rulers.of_edges(source.low, source.high, mode, source.wrap_length)
    at = _centre_ruler(source, mode).index(target.centres)
    low, high = edges.index(target.low), edges.index(target.high)
    # Both edges of a very narrow output must not be taken for the same one of the source.
    narrowest = (high - low).min(initial=np.inf, where=high - low > 4 * _MIN_NOISE)
    noise = min(_noise(source, target), narrowest / 4)
    return Indices(_snapped(at, noise), _snapped(low, noise), _snapped(high, noise))


class _CellPositions(taps.SelfWeighing):
    """The positions of the outputs `part` of a `CellAxis`, which computes their taps."""

    axis: CellAxis
    part: slice

    def taps(self, size: int, filt: AxisFilter, dtype: np.dtype[Any]) -> Taps:
        first, weights = self.axis.window(self.part, size, filt)
        used = np.flatnonzero(weights.any(axis=1))
        table = taps.bounded(first + used[0], weights[used[0] : used[-1] + 1], size, filt.mode)
        if len(table.indices) > max(2 * size, 8):
            table = taps.merged(table, 0, size)
        fill = None if table.fill is None else table.fill.astype(dtype)
        table = Taps(table.indices, table.weights.astype(dtype), fill)
        return taps.blank(table, np.isnan(self.at))


@dataclass(frozen=True, eq=False)
class CellAxis(ExplicitAxis):
    """Outputs whose weights depend on the cells around them. An output at NaN gives ``cval``."""

    @property
    def is_whole(self) -> bool:
        """False: an output that falls on a sample need not be a copy of it."""
        return False

    def positions(self, start: int, stop: int) -> Positions:
        run = _CellPositions(*super().positions(start, stop))
        run.axis, run.part = self, slice(start, stop)
        return run

    def window(self, part: slice, size: int, filt: AxisFilter) -> tuple[Array, Array]:
        """Each output's first tap on the unbounded axis, and weights [tap, output] of sum 1."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class OverlapAxis(CellAxis):
    """Outputs that weigh the source's cells by their overlaps."""

    #: The outputs' edges, as fractional indices.
    low: Array = field(kw_only=True)
    high: Array = field(kw_only=True)
    #: The weight of each whole cell of the source.
    cell_weights: Array = field(kw_only=True)

    def window(self, part: slice, size: int, filt: AxisFilter) -> tuple[Array, Array]:
        low, high = self.low[part], self.high[part]
        # Unless the mode repeats the axis, one tap stands for all that lies beyond an end.
        least, most = (-np.inf, np.inf) if boundary.period(size, filt.mode) else (-1, size)
        first = np.clip(np.floor(low + 0.5), least, most).astype(np.intp)
        last = np.clip(np.ceil(high - 0.5), least, most).astype(np.intp)
        indices = first + np.arange(max((last - first).max(), 0) + 1)[:, None]
        starts = np.where(indices == first, low, indices - 0.5)
        stops = np.where(indices == last, high, indices + 0.5)
        weights = np.where(indices <= last, stops - starts, 0.0)
        weights *= self.cell_weights[boundary.fold(indices, size, filt.mode)]
        weights[0, ~weights.any(axis=0)] = 1
        return first, weights / weights.sum(axis=0)


@dataclass(frozen=True, eq=False)
class KernelAxis(CellAxis):
    """Outputs that read unevenly spaced samples through a kernel."""

    ruler: Ruler = field(kw_only=True)
    #: The length to which the kernel is stretched at each output, or 0 where it interpolates.
    stretch: Array = field(kw_only=True)
    #: The greatest reach of the taps, in samples, as a multiple of the kernel's radius.
    widest: float = field(kw_only=True)

    @property
    def spacing(self) -> float:
        """The output width that, on even samples, would make the taps reach as far as they do."""
        return self.widest

    def window(self, part: slice, size: int, filt: AxisFilter) -> tuple[Array, Array]:
        at = np.nan_to_num(self.at[part])
        return uneven.window(at, self.stretch[part], self.ruler, size, filt)


def _outside(source: Cells, points: Array, noise: float) -> Array:
    """Which coordinates lie beyond the outer edges of `source`, by more than `noise` cells."""
    slack = noise * (source.high - source.low)[[0, -1]]
    return np.asarray((points < source.low[0] - slack[0]) | (points > source.high[-1] + slack[1]))


def _overlap_axis(source: Cells, target: Cells, mode: Mode, is_sum: bool) -> OverlapAxis:
    _, low, high = located(source, target, mode)
    size, noise = len(source.centres), _noise(source, target)
    out_of_bounds = high <= low
    if mode == Mode.RENORMALIZE:
        middles = (target.low + target.high) / 2
        out_of_bounds |= _outside(source, target.centres, noise) & _outside(source, middles, noise)
        out_of_bounds |= (high <= -0.5) | (low >= size - 0.5)
    # A total takes a share of each cell, whatever its size.
    has_equal_weights = is_sum or source.has_even_edges()
    return OverlapAxis(
        np.where(out_of_bounds, np.nan, (low + high) / 2),
        high - low,
        low=low,
        high=high,
        cell_weights=np.ones(size) if has_equal_weights else source.high - source.low,
    )


def _kernel_axis(
    source: Cells, target: Cells, at: Array, width: Array, filt: AxisFilter
) -> KernelAxis:
    ruler, finite_at = _centre_ruler(source, filt.mode), np.nan_to_num(at)
    is_widened = filt.widens & (width > 1 + taps.NEGLIGIBLE)
    widths = np.where(is_widened, target.high - target.low, 0)
    stretch = uneven.stretch(finite_at, widths, ruler, filt)
    radius, centres = filt.kernel.radius, ruler.coordinate(finite_at)
    ends = ruler.index(centres + np.array([[-radius], [radius]]) * stretch)
    widest = max(float(np.abs(ends - finite_at).max()) / radius, float(width.max()))
    return KernelAxis(at, width, ruler=ruler, stretch=stretch, widest=widest)


def output_axis(
    source: Cells, target: Cells, filt: AxisFilter, is_sum: bool = False
) -> tuple[ExplicitAxis, AxisFilter]:
    """The output axis that takes the cells of `source` to those of `target`, and its filter.

    Under ``renormalize``, outputs beyond the source's cells give ``cval``. So, under any mode, do
    outputs that are weighed by overlaps and have none. The position of all these is NaN.
    """
    if filt.kernel._overlaps:
        return _overlap_axis(source, target, filt.mode, is_sum), replace(filt, uneven=True)
    at, low, high = located(source, target, filt.mode)
    if filt.mode == Mode.RENORMALIZE:
        out_of_bounds = _outside(source, target.centres, _noise(source, target))
        at = np.where(out_of_bounds, np.nan, np.clip(at, -0.5, len(source.centres) - 0.5))
    if filt.picks or source.has_even_centres(filt.mode):
        return ExplicitAxis(at, high - low), filt
    return _kernel_axis(source, target, at, high - low, filt), replace(filt, uneven=True)
