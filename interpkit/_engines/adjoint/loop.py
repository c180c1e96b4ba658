"""The adjoints of warps: each value is added, by its weights, to the samples under it.

A thread owns a `band` of the sums' offsets, and passes over every value. So each sum gets its terms
in the same order however the bands are cut. `arrays` is the values and the sums, each with the
start of its plane, whose channels are interleaved.
"""

from __future__ import annotations

from typing import Any

from interpkit._engines.adjoint.arguments import Scatter
from interpkit._engines.antialias import loop as antialias
from interpkit._engines.antialias.loop import note
from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.warp import loop as warp
from interpkit._engines.warp.arguments import WIDTH, Run, Walk
from interpkit._engines.warp.single_loop import axis_taps
from interpkit._engines.warp.walk_loop import blocks_of, walking


def _within(offsets: Value, band: Any) -> Value:
    inside: Value = (offsets >= band[0]) & (offsets < band[1])
    return inside


def _channels(values: Buffer, start: Value, count: int) -> list[Value]:
    """Each channel of 16 interleaved pixels."""
    parts = [values.load_last((start + i * LANES).at_most(values.size - 1)) for i in range(count)]
    joined = simd.concatenate(parts + parts[: count == 3])
    return [joined.shuffle(range(channel, count * LANES, count)) for channel in range(count)]


def _scatter_sixteen(code: Code, run: Any, axes: Any, scatter: Any, block: Value) -> Value:
    """Scatter 16 located values. Returns a bit for each that must be done singly."""
    operation, band, turned, x = (
        scatter.interpolation,
        scatter.band,
        scatter.transposed,
        block * LANES,
    )
    sums, origin, slots, held = run.samples, run.origin, operation.windows, operation.weights
    flags, count, channels = (
        warp.flags_of(run, operation, block),
        len(operation.taps),
        len(operation.channels),
    )
    usable, pixels = flags.inside, _channels(run.out, run.start + x * channels, channels)
    for channel in pixels:
        # Singly, a weight of zero is skipped.
        usable &= ~channel.not_finite().bits()
    offsets = slots.load(x)
    span = sum((axis.stride * (count - 1) for axis in axes), code.index(0))
    with code.when((((offsets + span >= band[0]) & (offsets < band[1])).bits() & usable) > 0):
        *leading, across = (
            warp.weights_at(operation.fractions.load(x + i * WIDTH), operation)
            for i in range(len(axes))
        )
        for number, weight in enumerate(one for axis in leading for one in axis):
            held.store(number * LANES, weight)
        # Each point adds a multiple of one short vector to each row of its window.
        row = [weight * channel for weight in across for channel in pixels]
        pieces = []
        for start in range(0, len(row), LANES):
            part = row[start : start + LANES]
            side = 1 << (len(part) - 1).bit_length()
            for i, vector in enumerate(simd.transpose(part + part[:1] * (side - len(part)))):
                turned.store((start + i) * LANES, vector)
            pieces.append((start, len(part), side))
        with code.loop(count ** len(leading)) as turn:
            factor, shift = across[0].like(1), code.index(0)
            for number, axis in enumerate(axes[:-1]):
                own = turn / count ** (len(leading) - 1 - number)
                own = own - own / count * count
                factor, shift = (
                    factor * held.load((own + number * count) * LANES),
                    shift + own * axis.stride,
                )
            held.store(len(leading) * count * LANES, factor)
            lanes = _within(offsets + shift, band).bits() & usable
            # Neighbours overlap, and a load must wait for a store that it overlaps.
            for lane in sorted(range(LANES), key=lambda lane: lane % 4):
                with code.when((lanes & 2**lane) > 0):
                    at, scale = (
                        origin + shift + slots[x + lane],
                        held[len(leading) * count * LANES + lane],
                    )
                    if not lane:
                        sums.prefetch(at + run.ahead)
                    for start, length, side in pieces:
                        own = turned.load(
                            (start + lane % side) * LANES + lane // side * side, length
                        )
                        sums.store(at + start, own.fma(scale, sums.load(at + start, length)))
    rest: Value = ~(usable | flags.is_cval) & flags.given
    return rest


@vectorised
def _scatter_run(code: Code, run: Any, axes: Any, walk: Any, scatter: Any) -> Value:
    pending = code.variable(code.index(0))
    with code.loop(blocks_of(run.length)) as block:
        warp.locate(code, run, axes, walk, scatter.interpolation, block)
    with code.loop(blocks_of(run.length)) as block:
        pending.set(
            pending.get() | _scatter_sixteen(code, run, axes, scatter, block) << block * LANES
        )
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
            own, tap = number * taps + tap % taps, tap // taps
            weight, offset = weight * operation.weights[own], offset + operation.offsets[own]
        if weight != 0 and band[0] <= offset < band[1]:
            for channel in range(channels):
                value = run.out[run.start + point * channels + channel]
                run.samples[run.origin + offset + channel] += weight * value


#: The adjoint of `warp.interpolate`. Its source is the sums, and its target the values.
points = walking(_scatter_run, _scatter_singly)


@vectorised
def _sixteen_footprints(
    code: Code, arrays: Any, how: Any, mapping: Any, run: Any, scratch: Any, band: Any
) -> Value:
    """Spread some values. Returns a bit for each that is left, with its map in `scratch`."""
    (values, first, sums, origin), (index, count), (slots, terms, held, rest) = arrays, run, scratch
    (axes, _, cval, _), found = how, antialias.Windows(code, how, mapping, count, 0)
    mine = code.variable(code.index(0))
    with code.loop(found.counts[0]) as y:
        down = antialias.folded(found.corner[0] + y, axes[0])[0]
        mine.set(mine.get() | (_within(down, band) & found.usable).bits())

    def taps(visit: Any) -> None:
        with code.loop(found.counts[0]) as y:
            down = antialias.folded(found.corner[0] + y, axes[0])
            with code.loop(found.counts[1]) as x:
                visit(y, x, (y * found.counts[1] + x) * LANES, down)

    def weigh(y: Value, x: Value, at: Value, down: Any) -> None:
        _, filled, dropped = antialias.folded(found.corner[1] + x, axes[1])
        weight = found.weight(y, x).where(~(down[2] | dropped), 0.0)
        total.set(total.get() + weight)
        held.store(at, weight.where(~(down[1] | filled), 0.0))

    def add(y: Value, x: Value, at: Value, down: Any) -> None:
        weight = held.load(at)
        lanes = (~weight.equals(0) & found.usable & _within(down[0], band)).bits()
        with code.when(lanes > 0):
            slots.store(0, down[0] + antialias.folded(found.corner[1] + x, axes[1])[0])
            part = [pixel * weight for pixel in pixels]
            side = 1 << (len(part) - 1).bit_length()
            for i, vector in enumerate(simd.transpose(part + part[:1] * (side - len(part)))):
                terms.store(i * LANES, vector)
            for lane in range(LANES):
                with code.when((lanes & 2**lane) > 0):
                    to, own = origin + slots[lane], lane % side * LANES + lane // side * side
                    sums.store(to, sums.load(to, len(part)) + terms.load(own, len(part)))

    with code.when(mine.get() > 0):
        total = code.zeros(values.element)
        taps(weigh)
        pixels = [one / total.get() for one in _channels(values, first + index, len(cval))]
        taps(add)
    return found.left(found.usable, rest)


def footprints(
    arrays: Any, how: Any, mapping: Any, rows: Any, tile: Any, scratch: Any, found: Any, band: Any
) -> None:
    """The adjoint of `antialias.antialias`. `rows` is the tile's first value and their stride."""
    (matrix, field), (corner, stride), (top, left, height, width) = mapping, rows, tile
    for first in range(0, width, 2 * WIDTH):
        for y in range(height):
            for x in range(first, min(first + 2 * WIDTH, width), LANES):
                at = matrix, top + y, left + x, field, (y + 1) * (width + 2) + x + 1, width + 2
                run = corner + y * stride + x * len(how[2]), min(LANES, width - x)
                pending = _sixteen_footprints(arrays, how, at, run, scratch, band)
                if pending:
                    note(found, pending, y, x, scratch[3])
