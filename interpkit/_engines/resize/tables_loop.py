"""The builder of the separable loops' tables, so that a new size costs no Python.

It gives the taps of `prefilter.axis_taps`, 16 outputs at a time. It reads only the arrays' shapes
and strides, so one compilation serves every dtype that is summed in the same precision.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from interpkit._base.checks import Array
from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.arguments import Strided
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.resize.arguments import (
    CHANNELS,
    COPYING,
    DEPTH,
    GIVEN,
    HEIGHT,
    NEAREST,
    OVERLAPS,
    PHASES,
    SUMMING_STRIPS,
    WIDENED,
    WIDTH,
    Axis,
    AxisCall,
    AxisKernel,
    Setup,
    Strips,
    Tables,
)  # fmt: skip
from interpkit._method.boundary import Mode
from interpkit._method.taps import NEGLIGIBLE

#: The cost of transposing a vector there and back, in multiply-adds.
_TRANSPOSING = 12
# The bytes of a panel's row, if rows are summed first and if they are summed last. Long runs suit
# the prefetcher in a shrink, and an enlargement's rows must stay in cache.
_LONG_RUN, _SHORT_RUN = 65536, 16384
_AXES_START, _AXIS_SIZE = len(Strips._fields), len(Axis._fields)
_KERNEL_SIZE, _CALL_SIZE = len(AxisKernel._fields), len(AxisCall._fields)

read_strips, _read_axis = compiler.record_reader(Strips), compiler.record_reader(Axis)
_read_kernel, _read_call = compiler.record_reader(AxisKernel), compiler.record_reader(AxisCall)


@compiler.inner
def axis_of(tables: Tables, role: int) -> Any:
    """A row of the table of axes."""
    return _read_axis(tables.header, _AXES_START + role * _AXIS_SIZE)


@compiler.inner
def offsets_of(tables: Tables, first_role: int, last_role: int, number: int) -> tuple[int, int]:
    """Where one of the combinations of some roles' outputs begins, in the source and the target."""
    source = target = 0
    for role in range(last_role - 1, first_role - 1, -1):
        axis = axis_of(tables, role)
        number, index = number // axis.outputs, number % axis.outputs
        source, target = source + index * axis.source_stride, target + index * axis.target_stride
    return source, target


@compiler.inner
def role_count(tables: Tables) -> int:
    """How many rows the table of axes has."""
    return (len(tables.header) - _AXES_START) // _AXIS_SIZE


@compiler.inner
def range_read(indices: Array, axis: Axis, start: int, stop: int) -> tuple[int, int]:
    """The range of the indices that some outputs read."""
    if axis.start < 0:
        return start, stop
    low, high = axis.inputs, 0
    for output in range(start, stop):
        low, high = min(low, indices[axis.lows + output]), max(high, indices[axis.highs + output])
    return low, high + 1


class _Block:
    """Emits the taps of 16 outputs. Positions and widths are counted in 1/`unit` of a pixel."""

    def __init__(self, code: Code, axis: Any, call: Any, kernel: Any, tables: Any, block: Value):
        self.code, self.axis, self.call, self.kernel, self.tables = code, axis, call, kernel, tables
        outputs = (code.ramp() + block * LANES).at_most(axis.outputs - 1)
        self.at, self.width = outputs * call.step + call.offset, call.step.call("fabs")
        self.start = axis.start + block * axis.room * LANES
        #: Each output's first tap, on the axis before the mode has folded it.
        self.first = code.variable(self.at)

    def _each_tap(self, weight_of: Callable[[Value], Value]) -> None:
        with self.code.loop(self.axis.room) as tap:
            self.tables.weights.store(self.start + tap * LANES, weight_of(tap))

    def _anchor(self, lead: Value) -> Value:
        position: Value = (self.at + self.call.unit * lead) / self.call.unit
        return position.call("floor")

    def _by_offset(self, reach: Value, weight_of: Callable[[Value], Value]) -> None:
        self.first.set((self.at / self.call.unit - reach).call("floor") + 1)
        self._each_tap(lambda tap: weight_of((self.first.get() + tap) * self.call.unit - self.at))

    def nearest(self) -> None:
        """One tap, of weight 1."""
        self.first.set(self._anchor(self.kernel.lead))
        self._each_tap(lambda tap: self.at.like(1))

    def phases(self, coefficients: Buffer) -> None:
        """`polynomials.Phases`, in the same precision and order, so the same weights are zero."""
        code, kernel, taps = self.code, self.kernel, self.axis.room
        anchor = self._anchor(kernel.middle * -1 + 0.5)
        self.first.set(anchor - ((taps - 1) >> 1))
        fraction = ((self.at - anchor * self.call.unit) / self.call.unit).to(coefficients.element)
        start, powers = kernel.phases.to(simd.INDEX), kernel.phase_powers.to(simd.INDEX)

        def weight_of(tap: Value) -> Value:
            weight = code.variable(fraction.like(coefficients[start + (powers - 1) * taps + tap]))
            with code.loop(powers - 2) as step:
                term = coefficients[start + (powers - 2 - step) * taps + tap]
                weight.set(weight.get() * (fraction - kernel.middle) + term)
            weight.set(weight.get() * fraction + coefficients[start + tap])
            return weight.get()

        self._each_tap(weight_of)

    def widened(self, coefficients: Buffer) -> None:
        """`polynomials.pieces`, stretched by the output's width."""
        code, kernel = self.code, self.kernel
        start, powers, pieces = (
            field.to(simd.INDEX)
            for field in (kernel.pieces, kernel.piece_powers, kernel.piece_count)
        )
        scale = self.width.like(1) / self.width

        def weight_of(offset: Value) -> Value:
            x = (offset * scale).call("fabs")
            # `taps.snap`: at whole and half offsets, where a kernel vanishes it is a true zero.
            knot = (x * 2 + 0.5).call("floor") * 0.5
            is_knot = (x - knot).call("fabs") < 1e-10
            distance = knot.where(is_knot, x) + (kernel.radius - kernel.radius.call("floor"))
            local = distance - distance.call("floor") - 0.5
            weight = code.zeros(simd.DOUBLE)
            with code.loop(powers) as step:
                row, term = start + (powers - 1 - step) * pieces, code.zeros(simd.DOUBLE)
                with code.loop(pieces) as piece:
                    term.set(term.get().where(distance < piece, coefficients[row + piece]))
                weight.set(weight.get().fma(local, term.get()))
            is_zero = is_knot & (weight.get().call("fabs") < 1e-14)
            return weight.get().where((distance < pieces) & ~is_zero, 0.0)

        self._by_offset(kernel.radius * self.width / self.call.unit, weight_of)

    def overlaps(self) -> None:
        """`Area.overlap`, without what is only rounding noise."""
        unit = self.call.unit
        width = self.width.at_least(unit * NEGLIGIBLE)
        half, most = (width + unit) * 0.5, width.at_most(unit)

        def weight_of(offset: Value) -> Value:
            overlap = (offset.like(half) - offset.call("fabs")).at_most(most)
            return overlap.where(overlap > most * 1e-10, 0.0)

        self._by_offset(half / unit, weight_of)

    def apply_mode(self, is_sum: Value) -> None:
        """Write the indices, folded into the image, and bring the weights' total to 1."""
        code, axis, call, first = self.code, self.axis, self.call, self.first.get()
        weights, size, mode = self.tables.weights, axis.inputs.to(simd.DOUBLE), self.kernel.mode
        is_constant, renormalizes = (
            mode.equals(float(value)).splat() for value in (Mode.CONSTANT, Mode.RENORMALIZE)
        )
        folding = simd.Folding(axis.inputs, mode.to(simd.INDEX))
        total, kept = code.zeros(simd.DOUBLE), code.zeros(simd.DOUBLE)
        reaches_outside = ((first < 0) | (first + axis.room > size)).bits() > 0

        def is_inside(tap: Value) -> Value:
            inside: Value = (first + tap >= 0) & (first + tap < size)
            return inside

        with code.loop(axis.room) as tap:
            weight = weights.load(self.start + tap * LANES).to(simd.DOUBLE)
            total.set(total.get() + weight)
            kept.set(kept.get() + weight.where(is_inside(tap), 0.0))
            index = code.variable(first + tap)
            with code.when(reaches_outside):
                index.set(folding.fold(folding.first_period(index.get())))
            self.tables.indices.store(self.start + tap * LANES, index.get().to(simd.WORD))

        # Where no tap is left inside, the folded taps already point at the edge sample.
        drops = renormalizes & ~kept.get().equals(0) & ~kept.get().equals(total.get())
        is_normalised = call.rule.equals(float(PHASES))
        divisor = kept.get().where(drops, total.get().where(~is_normalised.splat(), 1.0))
        position = self.at / call.unit
        is_beyond = (position < -0.5) | (position > size - 0.5)
        is_cval = is_beyond & renormalizes & (self.kernel.fills_outside > 0).splat()
        scale = (self.width / call.unit).where(is_sum, self.width.like(self.kernel.total))
        factor = (divisor.like(scale) / divisor).where(~is_cval, 0.0)
        keeps_all = ~is_constant & ~(renormalizes & ~kept.get().equals(0))
        with code.loop(axis.room) as tap:
            weight = weights.load(self.start + tap * LANES).to(simd.DOUBLE) * factor
            weights.store(self.start + tap * LANES, weight.where(is_inside(tap) | keeps_all, 0.0))


@vectorised
def _write_taps(code: Code, axis: Any, call: Any, kernel: Any, setup: Any, tables: Any) -> Value:
    """Write an axis's taps, and each output's range. Returns how many taps have any weight."""
    blocks, used = (axis.outputs + (LANES - 1)) >> 4, code.variable(code.index(1))
    with code.loop(blocks) as block:
        taps = _Block(code, axis, call, kernel, tables, block)
        for rule, emit in {
            NEAREST: taps.nearest,
            PHASES: lambda: taps.phases(setup.phases),
            WIDENED: lambda: taps.widened(setup.pieces),
            OVERLAPS: taps.overlaps,
        }.items():
            with code.when(call.rule.equals(float(rule))):
                emit()
        with code.when(~call.rule.equals(float(GIVEN))):
            taps.apply_mode(setup.is_sum)
        with code.loop(axis.room) as tap:
            has_weight = (~tables.weights.load(taps.start + tap * LANES).equals(0)).bits() > 0
            used.set(used.get().at_least((tap + 1).where(has_weight, 0)))
    with code.loop(blocks) as block:
        start = axis.start + block * axis.room * LANES
        low, high = (code.variable(tables.indices.load(start)) for _ in range(2))
        with code.loop(used.get()) as tap:
            index = tables.indices.load(start + tap * LANES)
            low.set(low.get().at_most(index))
            high.set(high.get().at_least(index))
        tables.indices.store(axis.lows + block * LANES, low.get())
        tables.indices.store(axis.highs + block * LANES, high.get())
    return used.get()


@vectorised
def _scale_indices(code: Code, axis: Any, indices: Buffer) -> None:
    """Turn the indices of an axis with one tap into offsets."""
    with code.loop((axis.outputs + (LANES - 1)) >> 4) as block:
        at = axis.start + block * LANES
        indices.store(at, indices.load(axis.lows + block * LANES) * axis.source_stride)


@vectorised
def _point_into_ring(code: Code, width: Any, strips: Any, tables: Any, before: Value) -> None:
    """Turn the width's indices into places in the scratch space.

    A pixel's channels begin `before` its first, if they run backwards. A tap of no weight leads to
    zeros, so that it never meets NaN or infinity.
    """
    indices = tables.indices
    with code.loop((width.outputs + (LANES - 1)) >> 4) as block:
        panel = block * LANES / strips.panel_width * strips.panel_width
        low = indices[width.notes + panel + 1]
        with code.loop(width.taps) as tap:
            at = width.start + (block * width.room + tap) * LANES
            column = indices.load(at) * width.source_stride - before - low
            place = (column & strips.ring_size * LANES - 1) * LANES + strips.ring_start
            place = place.where(~tables.weights.load(at).equals(0), strips.zeros_start)
            indices.store(at, place + before * LANES)


@compiler.inner
def _odd_vectors(length: int) -> int:
    """A row's stride: an odd number of vectors, so that 16 rows fall in different cache sets."""
    return ((length + LANES - 1) // LANES | 1) * LANES


@compiler.inner
def _cut_rows(
    indices: Array, height: Axis, spacing: float, depth_taps: int, width_taps: int
) -> tuple[bool, int, int]:
    """Whether rows are summed first, the outputs in a strip, and the rows that it holds."""
    columns = _TRANSPOSING + width_taps
    first_cost = depth_taps * height.taps + columns
    last_cost = 1.25 * spacing * (depth_taps + columns) + height.taps
    if height.start < 0 or (spacing > 0.99 if depth_taps == 1 else first_cost < last_cost):
        return True, LANES, LANES
    most_rows = 64 * (1 + height.taps // 16)
    outputs, tallest = max(int((most_rows - height.taps) / max(spacing, 1e-3)), 1), 0
    for top in range(0, height.outputs, outputs):
        low, high = range_read(indices, height, top, min(top + outputs, height.outputs))
        tallest = max(tallest, high - low)
    if tallest > 2 * most_rows:
        return True, LANES, LANES
    return False, outputs, (tallest + LANES - 1) // LANES * LANES


@compiler.inner
def _cut_columns(indices: Array, width: Axis, panel_width: int, last: int) -> tuple[int, int]:
    """Write the width's notes. Returns the longest run that a panel reads, and the ring's size.

    `last` is the offset of a pixel's last channel. Transposing only as far as is needed keeps the
    ring in the first cache.
    """
    longest, ring_size = 0, 1
    for panel in range(0, width.outputs, panel_width):
        stop = min(panel + panel_width, width.outputs)
        panel_low, panel_high, needed = 2**31, -(2**31), 0
        for block in range(panel, stop, LANES):
            low, high = range_read(indices, width, block, block + LANES)
            low, high = low * width.source_stride, (high - 1) * width.source_stride
            low, high = min(low, high) + min(last, 0), max(low, high) + max(last, 0) + 1
            indices[width.notes + block + 1], indices[width.notes + block + 2] = low, high
            panel_low, panel_high = min(panel_low, low), max(panel_high, high)
        for block in range(panel, stop, LANES):
            notes = width.notes + block
            needed = max(needed, (indices[notes + 2] - panel_low + LANES - 1) // LANES)
            while ring_size < needed - (indices[notes + 1] - panel_low) // LANES:
                ring_size *= 2
            indices[notes], indices[notes + 1], indices[notes + 2] = needed, panel_low, panel_high
        longest = max(longest, panel_high - panel_low)
    return longest, ring_size


def build(source: Strided, target: Strided, setup: Setup, calls: Array, tables: Tables) -> None:
    """Fill in the tables. `calls` has an `AxisCall` for each resampled axis."""
    planes = layers = depth_taps = 1
    width_spacing = height_spacing = 1.0
    for role in range(len(setup.roles) // 3):
        innermost, members = setup.roles[3 * role], setup.roles[3 * role + 1]
        resampled, inputs, outputs = setup.roles[3 * role + 2], 1, 1
        for number in range(len(source.shape)):
            if members >> number & 1:
                inputs, outputs = inputs * source.shape[number], outputs * target.shape[number]
        # The stride of an axis of length 1 may be anything.
        step = source.strides[innermost] // setup.source_unit if inputs > 1 else 0
        stride = target.strides[innermost] // setup.target_unit if outputs > 1 else 0
        axis = Axis(inputs, outputs, step, stride, 1, 1, -1, 0, 0, 0)
        if resampled >= 0:
            call = _read_call(calls, resampled * _CALL_SIZE)
            kernel = _read_kernel(setup.kernels, resampled * _KERNEL_SIZE)
            room, start, padded = int(call.room), int(call.start), (outputs + LANES - 1) & -LANES
            lows = start + room * padded
            highs, notes = lows + padded, lows + 2 * padded
            axis = Axis(inputs, outputs, step, stride, room, room, start, lows, highs, notes)
            taps = _write_taps(axis, call, kernel, setup, tables)
            axis = Axis(inputs, outputs, step, stride, taps, room, start, lows, highs, notes)
            width_spacing = abs(call.step) / call.unit if role == WIDTH else width_spacing
            height_spacing = abs(call.step) / call.unit if role == HEIGHT else height_spacing
            if setup.purpose == COPYING:
                _scale_indices(axis, tables.indices)
        compiler.write_record(tables.header, _AXES_START + role * _AXIS_SIZE, axis)
        if role >= DEPTH + setup.depth_axes:
            planes *= outputs
        elif role >= DEPTH:
            layers, depth_taps = layers * outputs, depth_taps * axis.taps

    channels, width = axis_of(tables, CHANNELS), axis_of(tables, WIDTH)
    height = axis_of(tables, HEIGHT)
    rows_first, rows_held, longest, ring_size, passes = True, 0, 0, 0, setup.passes
    last = (channels.inputs - 1) * channels.source_stride
    # The rows under neighbouring outputs should stay in cache.
    strip_height = max(2**14 // (channels.inputs * width.outputs), LANES)
    panel_width = max(2**16 // (depth_taps * height.taps) // 64, 4) * 64
    if setup.purpose == SUMMING_STRIPS:
        rows_first, strip_height, rows_held = _cut_rows(
            tables.indices, height, height_spacing, depth_taps, width.taps
        )
        pitch = max(width_spacing * abs(width.source_stride), channels.inputs)
        run = (_LONG_RUN if rows_first else _SHORT_RUN) / tables.weights.itemsize
        blocks = (width.outputs + LANES - 1) // LANES
        most_blocks = max(int(run / pitch) // LANES, 1)
        panels = (blocks + most_blocks - 1) // most_blocks
        panel_width = (blocks + panels - 1) // panels * LANES
        longest, ring_size = _cut_columns(tables.indices, width, panel_width, last)

    input_stride, row_stride = _odd_vectors(longest), _odd_vectors(panel_width * channels.inputs)
    spare, ring_start = (abs(last) + LANES - 1) // LANES, LANES * input_stride
    sums_start = ring_start + (ring_size + spare) * LANES**2
    zeros_start = sums_start + channels.inputs * LANES**2
    rows_start, mask_distance = zeros_start + (abs(last) + 1) * LANES, rows_held * row_stride
    scratch = rows_start + passes * mask_distance if setup.purpose == SUMMING_STRIPS else 0
    strips_per_layer = (height.outputs + strip_height - 1) // strip_height
    strips = Strips(
        planes * layers * strips_per_layer, scratch, depth_taps * (height.taps + 1) + 1,
        planes, layers, strips_per_layer, strip_height, panel_width, int(rows_first),
        input_stride, ring_start, ring_size, spare, sums_start, zeros_start,
        rows_start, row_stride, mask_distance,
    )  # fmt: skip
    compiler.write_record(tables.header, 0, strips)
    if setup.purpose == SUMMING_STRIPS:
        _point_into_ring(width, strips, tables, max(-last, 0))
