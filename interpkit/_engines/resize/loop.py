"""Separable resampling, as machine code.

A pass along any axis but the innermost is a weighted sum of rows, which vectorises by itself. The
innermost becomes one by transposing 16 rows at a time, so it is the same for any channels and taps.
Pixels are encoded as rows are read, and decoded as they are written.

No weight of zero meets a sample, so NaN and infinity spread exactly as far as they should.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from interpkit._base.checks import Array
from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.arguments import Strided
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import AHEAD, LANES, UNROLL
from interpkit._engines.resize.arguments import (
    CHANNELS,
    DEPTH,
    HEIGHT,
    WIDTH,
    Encoding,
    Tables,
    Workspace,
)
from interpkit._engines.resize.tables_loop import (
    axis_of,
    offsets_of,
    range_read,
    read_strips,
    role_count,
)


@compiler.inner
def _list_layers(tables: Tables, depth_axes: int, layer: int, space: Workspace) -> int:
    """List the input's layers under one of the output's, at the start of the workspace's list.

    Returns their number.
    """
    offsets, weights, count = space.offsets, space.weights, 1
    offsets[0], weights[0] = 0, 1
    for role in range(DEPTH + depth_axes - 1, DEPTH - 1, -1):
        axis = axis_of(tables, role)
        layer, output = layer // axis.outputs, layer % axis.outputs
        first = axis.start + output // LANES * axis.room * LANES + output % LANES
        # From the back, so that the list so far is overwritten last.
        for tap in range(axis.taps - 1, -1, -1):
            offset = tables.indices[first + tap * LANES] * axis.source_stride
            weight = tables.weights[first + tap * LANES]
            for earlier in range(count):
                offsets[tap * count + earlier] = offsets[earlier] + offset
                weights[tap * count + earlier] = weights[earlier] * weight
        count *= axis.taps
    return count


@vectorised
def _list_rows(code: Code, space: Any, tables: Any, start: Value, layers: Any, rows: Any) -> Value:
    """List the rows to be summed, with their weights. Returns their number.

    `layers` is how many are listed, and whether to sum them. `rows` is the height's axis, an output
    on it, the rows' stride, and whether to sum that output's taps or take the row of its number.
    """
    (listed, sums_layers), (height, output, stride, sums_rows) = layers, rows
    count = code.variable(listed)

    def append(offset: Value, weight: Value) -> None:
        space.offsets.store(count.get(), offset)
        space.weights.store(count.get(), weight)
        count.set(count.get() + code.index(1).where(~weight.equals(0), 0))

    has_taps = sums_rows & (height.start >= 0)
    first = height.start + (output >> 4) * height.room * LANES + (output & LANES - 1)
    with code.loop(listed.where(sums_layers, 1)) as layer:
        origin = start + space.offsets[layer].where(sums_layers, 0)
        scale = space.weights[layer].where(sums_layers, 1)
        with code.when(~has_taps):
            append(origin + output * stride, scale)
        with code.when(has_taps), code.loop(height.taps) as tap:
            row = tables.indices[first + tap * LANES].to(simd.INDEX)
            append(origin + row * stride, scale * tables.weights[first + tap * LANES])
    appended: Value = count.get() - listed
    return appended


def _along(
    code: Code, length: Value, emit: Callable[[Value, int, Value | None], None], width: int = UNROLL
) -> None:
    """Cover a row: `emit` gets a position, a number of vectors, and what is left if it is short."""
    whole = length / (width * LANES)
    with code.loop(whole) as block:
        emit(block * (width * LANES), width, None)
    start = whole * (width * LANES)
    with code.loop((length - start + (LANES - 1)) >> 4) as block:
        emit(start + block * LANES, 1, length - start - block * LANES)


def _sums(
    code: Code,
    rows: Buffer,
    listed: Any,
    x: Value,
    vectors: int,
    left: Value | None,
    encode: Callable[[Value], Value] = lambda samples: samples,
    ahead: bool = False,
) -> list[Value]:
    """The weighted sums of some vectors from `x` on.

    `listed` is the workspace, and where its list of rows begins and how long that is.
    """
    space, first, count = listed
    offsets, weights = space.offsets.after(first), space.weights.after(first)
    sums = [code.zeros(weights.element) for _ in range(vectors)]
    with code.loop(count) as tap:
        row, weight = offsets[tap] + x, weights[tap]
        # The processor follows only a few rows at once by itself.
        for line in range(0, vectors * LANES * rows.itemsize * ahead, 64):
            rows.prefetch(row + (line + AHEAD) // rows.itemsize)
        for i, total in enumerate(sums):
            samples = rows.load(row + i * LANES) if left is None else rows.load_last(row)
            total.add_product(encode(samples.to(weights.element, rows.signed)), weight)
    return [total.get() for total in sums]


def _premultiplied_sums(code: Code, rows: Buffer, listed: Any, x: Value) -> list[Value]:
    """`_sums` for 16 pixels of 8-bit RGBA, with the colours multiplied by their alpha.

    Each pixel is one word, so shifts part its channels, and one product serves all three colours.
    """
    space, first, count = listed
    offsets, weights = space.offsets.after(first), space.weights.after(first)
    *colours, alpha = sums = [code.zeros(weights.element) for _ in range(4)]
    with code.loop(count) as tap:
        rows.prefetch(offsets[tap] + x + AHEAD)
        pixels = rows.load(offsets[tap] + x, LANES, simd.WORD)
        share = (pixels >> 24).to(weights.element) * weights[tap]
        alpha.set(alpha.get() + share)
        for channel, total in enumerate(colours):
            total.add_product((pixels >> 8 * channel & 255).to(weights.element), share)
    return simd.interleave([total.get() for total in sums])


def _opacity(code: Code, pixels: Value, channels: int) -> tuple[Value, Value]:
    """Each lane's alpha, and which lanes are colour."""
    lanes = [lane | channels - 1 for lane in range(LANES)]
    colours = sum((lane != own) << lane for lane, own in enumerate(lanes))
    return pixels.shuffle(lanes), code.index(colours).lanes()


@vectorised
def _read_row(
    code: Code, rows: Buffer, listed: Any, target: Any, length: Value, encoding: Any, is_mask: Value
) -> Value:
    """Sum encoded rows into scratch, or else their mask. Returns 0 if no sample is missing."""
    (scratch, at), any_missing = target, code.variable(code.index(0).lanes())
    alpha_channels, omits, missing = (
        len(encoding.alpha_channels),
        len(encoding.omits),
        encoding.missing,
    )

    def encode(samples: Value) -> Value:
        if alpha_channels:
            opacity, colour = _opacity(code, samples, alpha_channels)
            premultiplied = samples * opacity
            if rows.is_float:
                premultiplied = premultiplied.where(~opacity.equals(0), 0.0)
            samples = premultiplied.where(colour, samples)
        if omits:
            is_missing = samples.equals(missing.mark)
            if rows.is_float:
                is_missing |= ~samples.equals(samples) & missing.omits_nan.splat()
            any_missing.set(any_missing.get() | is_missing)
            samples = samples.like(is_mask).where(is_missing, samples.where(is_mask < 1, 0.0))
        return samples

    def store(x: Value, sums: list[Value]) -> None:
        for i, total in enumerate(sums):
            scratch.store(at + x + i * LANES, total)

    def emit(x: Value, vectors: int, left: Value | None) -> None:
        is_8_bit_rgba = alpha_channels == 4 and rows.itemsize == 1 and not rows.signed
        if not (is_8_bit_rgba and vectors == alpha_channels):
            store(x, _sums(code, rows, listed, x, vectors, left, encode, left is None))
            return
        # Interleaving the channels again is repaid only by a sum of many rows.
        _, _, row_count = listed
        is_long = row_count >= 5
        with code.when(is_long):
            store(x, _premultiplied_sums(code, rows, listed, x))
        with code.when(~is_long):
            store(x, _sums(code, rows, listed, x, vectors, left, encode, ahead=True))

    # More sums at once are quicker, as long as they all stay in registers.
    has_room = code.is_wide and not (alpha_channels or omits)
    _along(code, length, emit, 2 * UNROLL if has_room else UNROLL)
    return any_missing.get().bits()


@vectorised
def _write_row(
    code: Code,
    rows: Buffer,
    listed: Any,
    target: Any,
    length: Value,
    encoding: Any,
    mask_distance: Value,
) -> Value:
    """Sum rows, and decode them into the output. Returns 0 unless a result needs the fallback.

    The rows of the mask follow at `mask_distance`, which is 0 if no sample is missing.
    """
    (out, at), needs_fallback = target, code.variable(code.index(0))
    alpha_channels, missing = len(encoding.alpha_channels), encoding.missing

    def mean(value: Value) -> Value:
        return value / value.like(encoding.total) if len(encoding.divides) else value

    def renormalised(value: Value, x: Value, left: Value | None) -> Value:
        result, is_missing = code.variable(mean(value)), code.variable(code.index(0).lanes())
        with code.when(mask_distance > 0):
            lost = _sums(code, rows, listed, x + mask_distance, 1, left)[0]
            share = value.like(encoding.total) - lost
            result.set(value / share)
            is_missing.set(mean(share) <= missing.least_share)
        value = result.get().at_least(missing.low).at_most(missing.high)
        is_near = ((value - missing.mark).call("fabs") <= missing.near) & ~is_missing.get()
        is_near = is_near if left is None else is_near & (code.ramp() < left)
        needs_fallback.set(needs_fallback.get() | is_near.bits())
        return value.where(~is_missing.get(), missing.fill)

    def emit(x: Value, vectors: int, left: Value | None) -> None:
        for i, value in enumerate(_sums(code, rows, listed, x, vectors, left)):
            if alpha_channels:
                opacity, colour = _opacity(code, value, alpha_channels)
                value = (value / opacity).where(~(opacity <= 0), 0.0).where(colour, mean(value))
            elif len(encoding.omits):
                value = renormalised(value, x + i * LANES, left)
            else:
                value = mean(value)
            out.store(at + x + i * LANES, value, left)

    _along(code, length, emit)
    return needs_fallback.get()


def _transpose(scratch: Buffer, source: Any, target: Any) -> None:
    """Transpose a square; `source` and `target` are each a start and a row stride.

    Loads bring runs of four to their places, so only the cheap shuffles within a run are left.
    """
    for column in range(0, LANES, 4):
        runs = [scratch.load(source[0] + source[1] * row + column, 4) for row in range(LANES)]
        for i, row in enumerate(simd.transpose([simd.concatenate(runs[i::4]) for i in range(4)])):
            scratch.store(target[0] + target[1] * (column + i), row)


@vectorised
def _sum_columns(
    code: Code, scratch: Buffer, strips: Any, tables: Any, row: Any, panel: Any, at: Value
) -> None:
    """Resample the 16 rows at the start of `scratch`, along a panel, into rows from `at`."""
    (channels, width), (first, last), lanes = row, panel, code.index(LANES)
    transposed = code.variable(code.index(0))
    # A few outputs at a time, so that they are transposed back while still in cache.
    with code.loop((last - first + (LANES - 1)) >> 4) as block:
        start, before = first + block * LANES, transposed.get()
        transposed.set(tables.indices[width.notes + start].to(simd.INDEX))
        with code.loop(transposed.get() - before) as more:
            slot = (before + more) & (strips.ring_size - 1)
            square = strips.ring_start + slot * LANES**2
            _transpose(scratch, ((before + more) * LANES, strips.input_stride), (square, lanes))
            # A pixel may straddle the ring's end.
            with code.when(slot < strips.spare):
                scratch.copy(square + strips.ring_size * LANES**2, scratch, square, LANES**2)
        count, taps = (last - start).at_most(LANES), width.start + start * width.room
        with (
            code.loop((count + (UNROLL - 1)) / UNROLL) as group,
            code.loop(channels.inputs) as channel,
        ):
            sums = [code.zeros(scratch.element) for _ in range(UNROLL)]
            columns = scratch.after(channel * channels.source_stride * LANES)
            with code.loop(width.taps) as tap:
                for i, total in enumerate(sums):
                    entry = taps + tap * LANES + group * UNROLL + i
                    column = columns.load(tables.indices[entry].to(simd.INDEX))
                    total.add_product(column, tables.weights[entry])
            for i, total in enumerate(sums):
                value = (group * UNROLL + i) * channels.inputs + channel
                scratch.store(strips.sums_start + value * LANES, total.get())
        with code.loop((count * channels.inputs + (LANES - 1)) >> 4) as x:
            place = at + (block * channels.inputs + x) * LANES
            _transpose(
                scratch, (strips.sums_start + x * LANES**2, lanes), (place, strips.row_stride)
            )


def sum_strips(
    source: Strided,
    target: Strided,
    tables: Tables,
    depth_axes: int,
    encoding: Encoding,
    space: Workspace,
    needs_fallback: Array,
    start: int,
    stop: int,
) -> None:
    """Resample strips `start` to `stop`, counted by plane, then from the top, then by layer."""
    strips, channels = read_strips(tables.header, 0), axis_of(tables, CHANNELS)
    width, height, batch = axis_of(tables, WIDTH), axis_of(tables, HEIGHT), DEPTH + depth_axes
    scratch, rows_first = simd.aligned(space.scratch), strips.rows_first > 0
    for index in range(strips.zeros_start, strips.rows_start):
        scratch[index] = 0
    for item in range(start, stop):
        layer, strip = item % strips.layers, item // strips.layers
        origin, corner = offsets_of(
            tables, batch, role_count(tables), strip // strips.strips_per_layer
        )
        origin += source.origin
        corner += target.origin + offsets_of(tables, DEPTH, batch, layer)[1]
        layers = _list_layers(tables, depth_axes, layer, space)
        top = strip % strips.strips_per_layer * strips.strip_height
        bottom = min(top + strips.strip_height, height.outputs)
        # The rows whose columns are summed: the output's own, or else those of the input.
        begin, end = (
            (top, bottom) if rows_first else range_read(tables.indices, height, top, bottom)
        )
        for first in range(0, width.outputs, strips.panel_width):
            last, any_missing = min(first + strips.panel_width, width.outputs), 0
            low, high = (
                tables.indices[width.notes + first + 1],
                tables.indices[width.notes + first + 2],
            )
            for is_mask in range(1 + len(encoding.omits)):
                for group in range(begin, end if any_missing or not is_mask else begin, LANES):
                    for row in range(group, min(group + LANES, end)):
                        rows = height, row, height.source_stride, rows_first
                        count = _list_rows(space, tables, origin + low, (layers, True), rows)
                        into = scratch, (row - group) * strips.input_stride
                        any_missing |= _read_row(
                            source.values,
                            (space, layers, count),
                            into,
                            high - low,
                            encoding,
                            is_mask,
                        )
                    at = strips.rows_start + is_mask * strips.mask_distance
                    at += (group - begin) * strips.row_stride
                    _sum_columns(scratch, strips, tables, (channels, width), (first, last), at)
            at, length = (
                strips.rows_start - begin * strips.row_stride,
                (last - first) * channels.inputs,
            )
            mask_distance = strips.mask_distance if any_missing else 0
            for row in range(top, bottom):
                rows = height, row, strips.row_stride, not rows_first
                listed = space, layers, _list_rows(space, tables, at, (layers, False), rows)
                place = target.values, corner + row * height.target_stride + first * channels.inputs
                if _write_row(scratch, listed, place, length, encoding, mask_distance):
                    needs_fallback[item] = 1


def sum_rows(
    source: Strided,
    target: Strided,
    tables: Tables,
    depth_axes: int,
    encoding: Encoding,
    space: Workspace,
    needs_fallback: Array,
    start: int,
    stop: int,
) -> None:
    """`sum_strips` where the innermost axis is not resampled, so each row is a sum of rows."""
    strips, length = read_strips(tables.header, 0), axis_of(tables, CHANNELS).inputs
    height, batch = axis_of(tables, HEIGHT), DEPTH + depth_axes
    for item in range(start, stop):
        layer, strip = item % strips.layers, item // strips.layers
        origin, corner = offsets_of(
            tables, batch, role_count(tables), strip // strips.strips_per_layer
        )
        origin += source.origin
        corner += target.origin + offsets_of(tables, DEPTH, batch, layer)[1]
        layers = _list_layers(tables, depth_axes, layer, space)
        top = strip % strips.strips_per_layer * strips.strip_height
        for x in range(0, length, strips.panel_width):
            for row in range(top, min(top + strips.strip_height, height.outputs)):
                rows = height, row, height.source_stride, True
                listed = space, layers, _list_rows(space, tables, origin + x, (layers, True), rows)
                place = target.values, corner + row * height.target_stride + x
                _write_row(
                    source.values, listed, place, min(strips.panel_width, length - x), encoding, 0
                )
