"""The adjoints of warps: each value is added, by its weights, to the samples under it.

A thread owns a `band` of the sums' offsets, and passes over every value. So each sum gets its terms
in the same order however the bands are cut.
"""

from __future__ import annotations

from typing import Any

from interpkit._engines.adjoint.arguments import FootprintScatter, Scatter
from interpkit._engines.antialias import loop as antialias
from interpkit._engines.antialias.arguments import Deferred, Group, Plane, Sampling, TileMap
from interpkit._engines.antialias.loop import FoldedTap, defer
from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.warp import loop as warp
from interpkit._engines.warp.arguments import WIDTH, Run, Walk
from interpkit._engines.warp.single_loop import axis_taps
from interpkit._engines.warp.walk_loop import blocks_of, walking


def _within(offsets: Value, band: Any) -> Value:
    """Which of the offsets lie in this thread's band."""
    inside: Value = (offsets >= band[0]) & (offsets < band[1])
    return inside


def _channels(values: Buffer, start: Value, count: int) -> list[Value]:
    """Each channel of 16 interleaved pixels."""
    parts = [values.load_last((start + i * LANES).at_most(values.size - 1)) for i in range(count)]
    joined = simd.concatenate(parts + parts[: count == 3])
    return [joined.shuffle(range(channel, count * LANES, count)) for channel in range(count)]


def _scatter_sixteen(code: Code, run: Any, axes: Any, scatter: Any, block: Value) -> Value:
    """Scatter 16 located values. Returns a bit for each that must be done singly."""
    operation, band, x = scatter.interpolation, scatter.band, block * LANES
    sums, origin, windows, weights = run.samples, run.origin, operation.windows, operation.weights
    flags = warp.flags_of(run, operation, block)
    count, channels = len(operation.taps), len(operation.channels)
    usable, pixels = flags.inside, _channels(run.out, run.start + x * channels, channels)
    for channel in pixels:
        # Singly, a weight of zero is skipped.
        usable &= ~channel.not_finite().bits()
    offsets = windows.load(x)
    span = sum((axis.stride * (count - 1) for axis in axes), code.index(0))
    with code.when((((offsets + span >= band[0]) & (offsets < band[1])).bits() & usable) > 0):
        *leading, across = (
            warp.weights_at(operation.fractions.load(x + i * WIDTH), operation)
            for i in range(len(axes))
        )
        for number, weight in enumerate(weight for axis in leading for weight in axis):
            weights.store(number * LANES, weight)
        # Each point adds a multiple of one short vector to each row of its window.
        row = [weight * channel for weight in across for channel in pixels]
        pieces = []
        for start in range(0, len(row), LANES):
            part = row[start : start + LANES]
            side = 1 << (len(part) - 1).bit_length()
            for i, vector in enumerate(simd.transpose(part + part[:1] * (side - len(part)))):
                scatter.transposed.store((start + i) * LANES, vector)
            pieces.append((start, len(part), side))
        with code.loop(count ** len(leading)) as window_row:
            factor, shift = across[0].like(1), code.index(0)
            for number, axis in enumerate(axes[:-1]):
                tap = window_row / count ** (len(leading) - 1 - number)
                tap = tap - tap / count * count
                factor = factor * weights.load((tap + number * count) * LANES)
                shift = shift + tap * axis.stride
            weights.store(len(leading) * count * LANES, factor)
            lanes = _within(offsets + shift, band).bits() & usable
            # Neighbours overlap, and a load must wait for a store that it overlaps.
            for lane in sorted(range(LANES), key=lambda lane: lane % 4):
                with code.when((lanes & 2**lane) > 0):
                    at = origin + shift + windows[x + lane]
                    scale = weights[len(leading) * count * LANES + lane]
                    if not lane:
                        sums.prefetch(at + run.ahead)
                    for start, length, side in pieces:
                        first = (start + lane % side) * LANES + lane // side * side
                        piece = scatter.transposed.load(first, length)
                        sums.store(at + start, piece.fma(scale, sums.load(at + start, length)))
    pending: Value = ~(usable | flags.is_cval) & flags.given
    return pending


@vectorised
def _scatter_run(code: Code, run: Any, axes: Any, walk: Any, scatter: Any) -> Value:
    """Scatter a run of values. Returns a bit for each that must be done singly."""
    pending = code.variable(code.index(0))
    with code.loop(blocks_of(run.length)) as block:
        warp.locate(code, run, axes, walk, scatter.interpolation, block)
    with code.loop(blocks_of(run.length)) as block:
        lanes = _scatter_sixteen(code, run, axes, scatter, block)
        pending.set(pending.get() | lanes << block * LANES)
    return pending.get()


@compiler.inner
def _scatter_singly(run: Run, axes: Any, walk: Walk, scatter: Scatter, point: int) -> None:
    """Scatter one value from anywhere."""
    operation, band = scatter.interpolation, scatter.band
    taps, channels = len(operation.taps), len(operation.channels)
    for number in range(len(axes)):
        position = walk.coordinates[number * WIDTH + point]
        if axis_taps(position, axes[number], operation, number * taps) == 1:
            return
    for tap in range(taps ** len(axes)):
        weight, offset = 1.0, 0
        for number in range(len(axes)):
            entry, tap = number * taps + tap % taps, tap // taps
            weight, offset = weight * operation.weights[entry], offset + operation.offsets[entry]
        if weight != 0 and band[0] <= offset < band[1]:
            for channel in range(channels):
                value = run.out[run.start + point * channels + channel]
                run.samples[run.origin + offset + channel] += weight * value


#: The adjoint of `warp.interpolate`. Its source is the sums, and its target the values.
points = walking(_scatter_run, _scatter_singly)


@vectorised
def _scatter_group(
    code: Code,
    sums: Any,
    values: Any,
    sampling: Any,
    tile: Any,
    group: Any,
    deferred: Any,
    scatter: Any,
) -> Value:
    """Add a group of values to their footprints. Returns a bit for each that must be deferred."""
    axes, channels, band = sampling.axes, len(sampling.cval), scatter.band
    windows = antialias.Windows(code, sampling, tile, group, 0)
    rows, columns = windows.counts
    in_band = code.variable(code.index(0))
    with code.loop(rows) as y:
        down = antialias.folded(windows.corner[0] + y, axes[0])
        in_band.set(in_band.get() | (_within(down.offsets, band) & windows.usable).bits())

    def for_each_tap(visit: Any) -> None:
        with code.loop(rows) as y:
            down = antialias.folded(windows.corner[0] + y, axes[0])
            with code.loop(columns) as x:
                visit(y, x, (y * columns + x) * LANES, down)

    def weigh(y: Value, x: Value, at: Value, down: FoldedTap) -> None:
        across = antialias.folded(windows.corner[1] + x, axes[1])
        weight = windows.weight(y, x).where(~(down.is_dropped | across.is_dropped), 0.0)
        total.set(total.get() + weight)
        scatter.weights.store(at, weight.where(~(down.is_cval | across.is_cval), 0.0))

    def add(y: Value, x: Value, at: Value, down: FoldedTap) -> None:
        weight = scatter.weights.load(at)
        lanes = (~weight.equals(0) & windows.usable & _within(down.offsets, band)).bits()
        with code.when(lanes > 0):
            across = antialias.folded(windows.corner[1] + x, axes[1])
            scatter.offsets.store(0, down.offsets + across.offsets)
            part = [pixel * weight for pixel in pixels]
            side = 1 << (channels - 1).bit_length()
            for i, vector in enumerate(simd.transpose(part + part[:1] * (side - channels))):
                scatter.transposed.store(i * LANES, vector)
            for lane in range(LANES):
                with code.when((lanes & 2**lane) > 0):
                    target = sums.origin + scatter.offsets[lane]
                    first = lane % side * LANES + lane // side * side
                    addend = scatter.transposed.load(first, channels)
                    sums.values.store(target, sums.values.load(target, channels) + addend)

    with code.when(in_band.get() > 0):
        total = code.zeros(values.values.element)
        for_each_tap(weigh)
        start = values.origin + group.y * values.row_stride + group.x * channels
        pixels = [channel / total.get() for channel in _channels(values.values, start, channels)]
        for_each_tap(add)
    return windows.pending(windows.usable, deferred)


def footprints(
    sums: Plane,
    values: Plane,
    sampling: Sampling,
    tile: TileMap,
    deferred: Deferred,
    scatter: FootprintScatter,
) -> None:
    """Add a tile of values, whose corner is their origin, to the sums under their footprints."""
    for first in range(0, tile.width, 2 * WIDTH):
        for y in range(tile.height):
            for x in range(first, min(first + 2 * WIDTH, tile.width), LANES):
                group = Group(y, x, min(LANES, tile.width - x))
                pending = _scatter_group(sums, values, sampling, tile, group, deferred, scatter)
                if pending:
                    defer(deferred, group, pending)
