"""Separable resampling, as machine code.

A pass along any axis but the innermost is a weighted sum of rows, which vectorises by itself. The
innermost becomes one by transposing 16 rows at a time, so it is the same for any channels and taps.
Pixels are encoded as rows are read, and decoded as they are written.

All arrays are flat. A table is (indices, weights, taps per output), indexed [output, tap]. No
weight of zero meets a sample, so NaN and infinity spread exactly as far as they should.

`codec` is (alpha, holes), and each is empty if it is not used. `alpha` is as long as the channels.
`holes` is the value that marks one, whether NaN does, the least valid share, the value to write,
the range of the other results, and how near to the mark a result needs more care than it gets here.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from interpkit._base.checks import Array
from interpkit._engines.jit import simd
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import AHEAD, LANES, UNROLL


@vectorised
def _list_rows(code: Code, listed: Any, start: Value, outer: Any, inner: Any) -> Value:
    """List the rows under one output of two tables, with their weights. Returns their number."""
    (offsets, weights), count = listed, code.variable(code.index(0))
    ((first, scales, many), i), ((second, shares, taps), j, stride) = outer, inner
    with code.loop(many) as a, code.loop(taps) as b:
        weight = scales[i * many + a] * shares[j * taps + b]
        offsets.store(count.get(), start + first[i * many + a] + second[j * taps + b] * stride)
        weights.store(count.get(), weight)
        count.set(count.get() + code.index(1).where(~weight.equals(0), 0))
    return count.get()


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
    """The weighted sums of the listed rows, for some vectors from `x` on."""
    (offsets, weights), count = listed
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


def _opacity(code: Code, pixels: Value, alpha: Any) -> tuple[Value, Value]:
    """Each lane's alpha, and which lanes are colour."""
    lanes = [lane | len(alpha) - 1 for lane in range(LANES)]
    colours = sum((lane != own) << lane for lane, own in enumerate(lanes))
    return pixels.shuffle(lanes), code.index(colours).lanes()


@vectorised
def _read_row(
    code: Code, rows: Buffer, listed: Any, target: Any, length: Value, codec: Any, turn: Value
) -> Value:
    """Sum encoded rows into scratch, or on turn 1 their holes. Returns 0 if there is no hole."""
    (alpha, holes), (scratch, at), seen = codec, target, code.variable(code.index(0).lanes())

    def encode(samples: Value) -> Value:
        if alpha:
            opacity, colour = _opacity(code, samples, alpha)
            weighted = samples * opacity
            if rows.is_float:
                weighted = weighted.where(~opacity.equals(0), 0.0)
            samples = weighted.where(colour, samples)
        if holes:
            hole = samples.equals(holes[0])
            if rows.is_float:
                hole |= ~samples.equals(samples) & holes[1].splat()
            seen.set(seen.get() | hole)
            samples = samples.like(turn).where(hole, samples.where(turn < 1, 0.0))
        return samples

    def emit(x: Value, vectors: int, left: Value | None) -> None:
        for i, total in enumerate(
            _sums(code, rows, listed, x, vectors, left, encode, left is None)
        ):
            scratch.store(at + x + i * LANES, total)

    _along(code, length, emit, UNROLL if alpha or holes else 2 * UNROLL)
    return seen.get().bits()


@vectorised
def _write_row(
    code: Code, rows: Buffer, listed: Any, target: Any, length: Value, codec: Any, lost: Value
) -> Value:
    """Sum rows, and decode them into the output. Returns 0 unless a result needs more care.

    The rows of the holes' weight follow at a distance of `lost`, which is 0 if there are none.
    """
    (alpha, holes), (out, at), doubt = codec, target, code.variable(code.index(0))

    def without_holes(value: Value, x: Value, left: Value | None) -> Value:
        mark, _, least, fill, low, high, near = holes
        result, missing = code.variable(value), code.variable(code.index(0).lanes())
        with code.when(lost > 0):
            weight = value.like(1) - _sums(code, rows, listed, x + lost, 1, left)[0]
            result.set(value / weight)
            missing.set(weight <= least)
        value = result.get().at_least(low).at_most(high)
        close = ((value - mark).call("fabs") <= near) & ~missing.get()
        doubt.set(doubt.get() | (close if left is None else close & (code.ramp() < left)).bits())
        return value.where(~missing.get(), fill)

    def emit(x: Value, vectors: int, left: Value | None) -> None:
        for i, value in enumerate(_sums(code, rows, listed, x, vectors, left)):
            if alpha:
                opacity, colour = _opacity(code, value, alpha)
                value = (value / opacity).where(~(opacity <= 0), 0.0).where(colour, value)
            if holes:
                value = without_holes(value, x + i * LANES, left)
            out.store(at + x + i * LANES, value, left)

    _along(code, length, emit)
    return doubt.get()


def _transpose(scratch: Buffer, source: Any, target: Any) -> None:
    """Transpose a square; `source` and `target` are each a start and a row stride."""
    rows = [scratch.load(source[0] + source[1] * i) for i in range(LANES)]
    for i, row in enumerate(simd.transpose(rows)):
        scratch.store(target[0] + target[1] * i, row)


@vectorised
def _across(code: Code, scratch: Buffer, areas: Any, table: Any, panel: Any, at: Value) -> None:
    """Resample the 16 rows at the start of `scratch` into rows from `at`.

    The table's indices are places in `scratch`. Those of weights of zero lead to columns of zeros.
    """
    (indices, weights, taps, channels, apart, needs, ring, spare), (first, last, _, _) = (
        table,
        panel,
    )
    (in_stride, columns, results, _, stride, _), lanes = areas, code.index(LANES)
    turned = code.variable(code.index(0))
    # A few outputs at a time, so that they are transposed back while still in cache.
    with code.loop((last - first + (LANES - 1)) >> 4) as block:
        start, before = first + block * LANES, turned.get()
        turned.set(needs[start >> 4])
        with code.loop(turned.get() - before) as more:
            slot = (before + more) & (ring - 1)
            _transpose(
                scratch, ((before + more) * LANES, in_stride), (columns + slot * LANES**2, lanes)
            )
            with code.when(slot < spare):
                square = columns + slot * LANES**2
                scratch.copy(square + ring * LANES**2, scratch, square, LANES**2)
        count = (last - start).at_most(LANES)
        with code.loop((count + (UNROLL - 1)) / UNROLL) as j, code.loop(channels) as channel:
            sums = [code.zeros(weights.element) for _ in range(UNROLL)]
            with code.loop(taps) as tap:
                for i, total in enumerate(sums):
                    entry = (start + j * UNROLL + i) * taps + tap
                    column = indices[entry].to(simd.INDEX) + channel * apart
                    total.add_product(scratch.load(column), weights[entry])
            for i, total in enumerate(sums):
                scratch.store(
                    results + ((j * UNROLL + i) * channels + channel) * LANES, total.get()
                )
        with code.loop((count * channels + (LANES - 1)) >> 4) as x:
            place = at + (block * channels + x) * LANES
            _transpose(scratch, (results + x * LANES**2, lanes), (place, stride))


def resize(
    source: tuple[Array, Array],
    target: tuple[Array, Array],
    tables: Any,
    codec: Any,
    scratch: Array,
    listed: tuple[Array, Array],
    doubts: Array,
    start: int,
    stop: int,
) -> None:
    """Resample strips `start` to `stop`, counted by plane, then by strip, then by depth.

    `source` and `target` are values, and the start of each plane. A strip or a panel is a range of
    outputs and the range of inputs that it reads.
    """
    (samples, sample_planes), (out, out_planes) = source, target
    deep, down, layers, strides, across, copy, strips, panels, rows_first, areas = tables
    (sample_stride, out_stride), channels = strides, across[3]
    in_stride, _, _, done, stride, apart = areas
    for item in range(start, stop):
        layer, s = item % len(layers), item // len(layers) % len(strips)
        plane = item // (len(layers) * len(strips))
        top, bottom, above, below = strips[s, 0], strips[s, 1], strips[s, 2], strips[s, 3]
        begin, end = (top, bottom) if rows_first else (above, below)
        for p in range(len(panels)):
            first, last, low, high = panel = panels[p, 0], panels[p, 1], panels[p, 2], panels[p, 3]
            seen = 0
            for turn in range(2 if len(codec[1]) else 1):
                for group in range(begin, end if seen or not turn else begin, LANES):
                    for row in range(group, min(group + LANES, end)):
                        at = sample_planes[plane] + low + (0 if rows_first else row * sample_stride)
                        inner = (down, row, sample_stride) if rows_first else (copy, 0, 0)
                        count = _list_rows(listed, at, (deep, layer), inner)
                        into = scratch, (row - group) * in_stride
                        seen |= _read_row(samples, (listed, count), into, high - low, codec, turn)
                    at = done + turn * apart + (group - begin) * stride
                    _across(scratch, areas, across, panel, at)
            corner = out_planes[plane] + layers[layer] + first * channels
            for row in range(top, bottom):
                at = done + (row - top if rows_first else -above) * stride
                inner = (copy, 0, 0) if rows_first else (down, row, stride)
                count = _list_rows(listed, at, (copy, 0), inner)
                place, length = (out, corner + row * out_stride), (last - first) * channels
                if _write_row(scratch, (listed, count), place, length, codec, apart if seen else 0):
                    doubts[0] = True


def rows(
    source: tuple[Array, Array],
    target: tuple[Array, Array],
    tables: Any,
    listed: tuple[Array, Array],
    start: int,
    stop: int,
) -> None:
    """The same where the innermost axis is not resampled, so that each row is a sum of rows."""
    (samples, sample_planes), (out, out_planes) = source, target
    deep, down, layers, (sample_stride, out_stride), strips, length, most = tables
    for item in range(start, stop):
        layer, s = item % len(layers), item // len(layers) % len(strips)
        plane = item // (len(layers) * len(strips))
        for x in range(0, length, most):
            for row in range(strips[s, 0], strips[s, 1]):
                at = sample_planes[plane] + x
                count = _list_rows(listed, at, (deep, layer), (down, row, sample_stride))
                place = out, out_planes[plane] + layers[layer] + row * out_stride + x
                _write_row(samples, (listed, count), place, min(most, length - x), ((), ()), 0)
