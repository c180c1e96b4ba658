"""Asking `tables_loop` for a call's tables of taps, and for the strips into which it is cut."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from interpkit._base import cache, tiling
from interpkit._base.checks import Array
from interpkit._engines.jit.arguments import array_slot, view_slot
from interpkit._engines.jit.loader import Loop, Template
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.job import Job
from interpkit._engines.resize import arguments, bins
from interpkit._engines.resize.arguments import (
    EXTRA_ROWS,
    GIVEN,
    NEAREST,
    OVERLAPS,
    PHASES,
    WIDENED,
    Axis,
    AxisKernel,
    Setup,
    Strips,
    Tables,
)  # fmt: skip
from interpkit._engines.resize.layout import Layout
from interpkit._method import polynomials, prefilter
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._method.taps import NEGLIGIBLE, AxisFilter, Table

_BUILD = Loop("resize.tables_loop", "build")
_DOUBLE = np.dtype(np.float64)
# The builder counts positions in floats, which hold every integer up to here and well beyond.
_EXACT = 2.0**48
_CARRIED = (NEAREST, 0, 0, 1, 0, -1)


class _AxisRules:
    """Which of the builder's rules gives an axis's taps."""

    def __init__(self, filt: AxisFilter, dtype: np.dtype[Any], copies: bool) -> None:
        self.filter, self.widens = filt, filt.widens
        kernel = prefilter.truncated(filt, prefilter.precision(dtype)).kernel
        self.radius, self.overlaps = kernel.radius, kernel._overlaps
        self.is_known = filt.confine is None and not isinstance(kernel, Table)
        self.picks = copies or filt.picks
        self.interpolates = not self.picks and filt.kernel._interpolates
        self.phases = None if self.picks else polynomials.phases(kernel, dtype)
        has_pieces = self.widens and not self.picks
        self.pieces = polynomials.pieces(kernel, _DOUBLE) if has_pieces else None

    def record(self, phases_start: int, pieces_start: int) -> AxisKernel:
        """The filter as the builder reads it, given where its coefficients are put."""
        filt, phases, lead = self.filter, self.phases, self.filter.kernel._lead
        phase_powers, phase_taps = phases.coefficients.shape if phases else (0, 0)
        piece_powers, piece_count = (0, 0) if self.pieces is None else self.pieces.shape
        return AxisKernel(
            filt.mode, filt.fills_outside, 0.5 if lead is None else lead, self.radius,
            phases_start, phase_powers, phase_taps, phases.middle if phases else 0,
            pieces_start, piece_powers, piece_count, filt.total,
        )  # fmt: skip

    def rule(self, output_axis: OutputAxis) -> tuple[int, int]:
        """The rule for some outputs, and the most taps that it gives one of them."""
        if type(output_axis) is not UniformAxis or not self.is_known:
            return GIVEN, 0
        size, step, offset, unit, exact = output_axis
        farthest = abs(step) * size + abs(offset)
        if not (farthest < _EXACT and farthest < 2.0**30 * unit):
            return GIVEN, 0
        if self.picks:
            return NEAREST, 1
        spacing = abs(step) / unit
        if self.widens and spacing > (1 if exact else 1 + NEGLIGIBLE):
            if self.overlaps:
                return OVERLAPS, math.ceil(spacing) + 2
            taps = math.ceil(2 * self.radius * spacing) + 1
            return (GIVEN, 0) if self.pieces is None else (WIDENED, taps)
        if self.interpolates and output_axis.is_whole:
            return NEAREST, 1
        if self.overlaps:
            return OVERLAPS, 3
        return (PHASES, self.phases.coefficients.shape[1]) if self.phases else (GIVEN, 0)


class _Given:
    """An axis's taps from NumPy, in the order of the builder's tables."""

    def __init__(
        self,
        output_axis: OutputAxis,
        size: int,
        filt: AxisFilter,
        dtype: np.dtype[Any],
        is_sum: bool,
    ) -> None:
        positions = output_axis.positions(0, output_axis.size)
        indices, weights, _ = prefilter.axis_taps(positions, size, filt, dtype)
        if is_sum:
            weights = weights * (positions.width / positions.unit)
        # The last 16 outputs are made up with repeats of the last one.
        outputs = np.minimum(np.arange(-(-output_axis.size // LANES) * LANES), output_axis.size - 1)

        def in_blocks(table: Array, dtype: Any) -> Array:
            blocks = table.take(outputs, axis=1).reshape(len(table), -1, LANES)
            return blocks.transpose(1, 0, 2).astype(dtype, order="C").ravel()

        self.indices, self.weights = in_blocks(indices, np.int32), in_blocks(weights, dtype)
        self.taps, self.nbytes = len(indices), self.indices.nbytes + self.weights.nbytes
        low, high = output_axis.ends
        #: About how far apart the outputs lie.
        self.step = (high - low) / output_axis.size if math.isfinite(high - low) else 1.0


class TableBuilder:
    """Builds the tables for each call of a job, for one of the purposes in `arguments`."""

    def __init__(self, job: Job, layout: Layout, purpose: int, units: tuple[int, int]) -> None:
        copies = purpose == arguments.COPYING
        self._dtype = dtype = np.dtype(np.float32) if copies else job.pixels.work
        self._has_bins, self._batch_ndim = bool(job.method.bins) and not copies, job.batch_ndim
        # The filters of whole bins already give a sum.
        self._is_sum = job.reduction.is_sum and not self._has_bins
        filters = job.filters if copies else job.derived(bins.filters)
        self._rules = [
            _AxisRules(filt, dtype, copies) if changes else None
            for filt, changes in zip(filters, job.method.changes, strict=True)
        ]
        kernels, phases, pieces = [], np.empty(0, dtype), np.empty(0)
        for rules in self._rules:
            unused = [0.0] * len(AxisKernel._fields)
            kernels.append(rules.record(len(phases), len(pieces)) if rules else unused)
            if rules and rules.phases:
                phases = np.append(phases, rules.phases.coefficients)
            if rules and rules.pieces is not None:
                pieces = np.append(pieces, rules.pieces)
        roles = [
            ((*role.axes, 0)[0], sum(1 << axis for axis in role.axes), role.resampled)
            for role in layout.roles
        ]
        setup = Setup(
            np.ravel(roles).astype(np.int64), len(layout.depth), *units,
            np.ravel(kernels).astype(np.float64), phases, pieces,
            purpose, 1 + job.pixels.omits, self._is_sum,
        )  # fmt: skip
        #: The slots by which the other loops take the tables.
        self.slots = Tables(*map(array_slot, (np.int64, np.int32, dtype)))  # type: ignore[arg-type]
        # It reads no values, so bytes may stand for any dtype.
        views = [view_slot(own, "B") for own in (job.pixels.source, job.pixels.result)]
        self._build = Template(_BUILD, *views, setup, array_slot(np.float64), self.slots)
        self._header_size = len(Strips._fields) + len(roles) * len(Axis._fields)

    def __call__(
        self, samples: Array, target: Array, output_axes: Sequence[OutputAxis]
    ) -> tuple[Array, ...]:
        """The fields of `Tables`, for one call."""
        numbers: list[float] = []
        given, entries = [], 0
        for number, rules in enumerate(self._rules):
            if rules is None:
                numbers += _CARRIED
                continue
            output_axis: Any = output_axes[number]
            if self._has_bins:
                output_axis = bins.in_halves(output_axis)
            rule, taps = rules.rule(output_axis)
            if rule == GIVEN:
                table = self._given(output_axis, samples.shape[self._batch_ndim + number], rules)
                given.append((entries, table))
                numbers += rule, table.step, 0, 1, (taps := table.taps), entries
            else:
                numbers += (
                    rule,
                    output_axis.step,
                    output_axis.offset,
                    output_axis.unit,
                    taps,
                    entries,
                )
            entries += (taps + EXTRA_ROWS) * (-(-output_axis.size // LANES) * LANES)
        indices, weights = np.empty(entries, np.int32), np.empty(entries, self._dtype)
        for start, table in given:
            part = slice(start, start + len(table.indices))
            indices[part], weights[part] = table.indices, table.weights
        tables = np.empty(self._header_size, np.int64), indices, weights
        self._build((samples, target, np.array(numbers, np.float64), *tables))
        return tables

    def _given(self, output_axis: OutputAxis, size: int, rules: _AxisRules) -> _Given:
        key = output_axis, size, rules.filter, self._dtype, self._is_sum
        return cache.cached(
            (_Given, key) if type(output_axis) is UniformAxis else None, _Given, *key
        )


def runs_of_strips(items: int, values: int, workers: int) -> list[slice]:
    """Runs of a call's strips: few, as each must wait for the GIL, but short enough for Ctrl-C."""
    parts = max(1 if workers == 1 else 4 * workers, values >> 25)
    return [slice(0, items)] if parts == 1 else tiling.runs(slice(0, items), -(-items // parts))
