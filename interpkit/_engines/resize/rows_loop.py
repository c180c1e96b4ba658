"""Separable jobs that need no weights, as machine code: copies, and reductions of whole blocks.

In their tables each output has one tap, which is the offset of its first sample.
"""

from __future__ import annotations

import functools
import operator
from typing import Any

from llvmlite import ir

from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.arguments import Strided
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import AHEAD, BINS, MAX, MEAN, VOTE
from interpkit._engines.resize.arguments import CHANNELS, DEPTH, HEIGHT, WIDTH, Bins, Tables
from interpkit._engines.resize.tables_loop import axis_of, offsets_of, read_strips, role_count


def _vote(taps: list[Value], signed: bool) -> Value:
    """The commonest value in each lane, and the lowest of those."""
    one = taps[0].like(1)
    # Only a label's first tap counts all its votes, and that is enough.
    counts = [
        sum((one.where(tap.equals(later), 0) for later in taps[i + 1 :]), one)
        for i, tap in enumerate(taps)
    ]
    best, most = taps[0], counts[0]
    for tap, count in zip(taps[1:], counts[1:], strict=True):
        wins = (count > most) | (count.equals(most) & tap.below(best, signed))
        best, most = tap.where(wins, best), count.where(wins, most)
    return best


def _reduce_blocks(samples: Buffer, origin: Value, out: Buffer, at: Value, bins: Any) -> None:
    """Reduce `BINS` blocks that lie side by side."""
    rows, width, channels, reduction = (
        bins.rows,
        len(bins.width),
        len(bins.channels),
        len(bins.reduction),
    )
    loaded = [samples.load(origin + row, BINS * width * channels) for row in rows]

    for row in rows:
        for line in range(0, BINS * width * channels * samples.itemsize, 64):
            samples.prefetch(origin + row + (line + AHEAD) // samples.itemsize)

    def columns(row: Value) -> list[Value]:
        lanes = [i // channels * width * channels + i % channels for i in range(BINS * channels)]
        return [row.shuffle([lane + tap * channels for lane in lanes]) for tap in range(width)]

    def extreme(a: Value, b: Value) -> Value:
        return (
            b.where(a.below(b, samples.signed), a)
            if reduction == MAX
            else a.where(a.below(b, samples.signed), b)
        )

    if reduction == MEAN:
        wide, shift = ir.IntType(16 * samples.itemsize), (len(rows) * width).bit_length() - 1
        total = functools.reduce(operator.add, (row.to(wide, samples.signed) for row in loaded))
        total = functools.reduce(operator.add, columns(total))
        # Halves go to even. The bits that a signed shift would bring in are cut off anyway.
        result = (total + (2 ** (shift - 1) - 1) + (total >> shift & 1)) >> shift
    elif reduction == VOTE:
        result = _vote([tap for row in loaded for tap in columns(row)], samples.signed)
    else:
        result = functools.reduce(extreme, columns(functools.reduce(extreme, loaded)))
    out.store(at, result)


@vectorised
def _make_row(
    code: Code, source: Any, target: Any, row: Any, columns: Buffer, operation: Any
) -> None:
    """Make one row. `source` and `target` are each an array and an offset in it."""
    (samples, origin), (out, at), (channels, width, previous) = source, target, row
    if isinstance(operation, Bins):
        with code.loop((width.outputs + (BINS - 1)) / BINS) as run:
            # The last run overlaps the one before it.
            x = (run * BINS).at_most(width.outputs - BINS) * len(operation.channels)
            _reduce_blocks(samples, origin + x * len(operation.width), out, at + x, operation)
        return

    pixel = channels.inputs * operation.itemsize
    with code.when(previous >= 0):
        out.copy(at, out, previous, pixel * width.outputs)
    # Channels that lie apart in the source are copied one after another.
    is_packed = channels.inputs.equals(1) | channels.source_stride.equals(operation.itemsize)
    size, parts = pixel.where(is_packed, operation.itemsize), channels.inputs.where(~is_packed, 1)
    with code.when(previous < 0), code.loop(parts) as channel:
        first, to = origin + channel * channels.source_stride, at + channel * size
        with code.when(width.start < 0):
            out.copy(to, samples, first, size)
        with code.when(width.start >= 0):

            def address(x: Value, count: Any) -> Value:
                offset = columns[width.start + x].to(simd.INDEX)
                pixel_address: Value = samples.address(first + offset, count)
                return pixel_address

            out.copy_pixels(to, pixel, address, width.outputs, size)


@compiler.inner
def _layer_origin(tables: Tables, depth_axes: int, layer: int) -> int:
    """Where the samples of a layer of the output begin."""
    origin = 0
    for role in range(DEPTH + depth_axes - 1, DEPTH - 1, -1):
        axis = axis_of(tables, role)
        origin, layer = (
            origin + tables.indices[axis.start + layer % axis.outputs],
            layer // axis.outputs,
        )
    return origin


def each_row(
    source: Strided,
    target: Strided,
    tables: Tables,
    depth_axes: int,
    operation: Any,
    start: int,
    stop: int,
) -> None:
    """Make strips `start` to `stop`, counted by plane, then by layer, then from the top.

    `operation` is a `PixelCopy` or `Bins`.
    """
    strips, channels = read_strips(tables.header, 0), axis_of(tables, CHANNELS)
    width, height, batch = axis_of(tables, WIDTH), axis_of(tables, HEIGHT), DEPTH + depth_axes
    for item in range(start, stop):
        sheet, top = (
            item // strips.strips_per_layer,
            item % strips.strips_per_layer * strips.strip_height,
        )
        origin, corner = offsets_of(tables, batch, role_count(tables), sheet // strips.layers)
        origin += source.origin + _layer_origin(tables, depth_axes, sheet % strips.layers)
        corner += target.origin + offsets_of(tables, DEPTH, batch, sheet % strips.layers)[1]
        last_offset = 0
        for row in range(top, min(top + strips.strip_height, height.outputs)):
            is_carried, at = height.start < 0, corner + row * height.target_stride
            offset = (
                row * height.source_stride if is_carried else tables.indices[height.start + row]
            )
            # An enlargement repeats rows, which are quicker to copy from the output.
            previous = at - height.target_stride if row > top and offset == last_offset else -1
            arrays = (source.values, origin + offset), (target.values, at)
            _make_row(arrays[0], arrays[1], (channels, width, previous), tables.indices, operation)
            last_offset = offset
