"""The adjoints of warps: each value is added, by its weights, to the samples under it.

A thread owns a `band` of the sums' offsets, and passes over every value. So each sum gets its terms
in the same order however the bands are cut. `arrays` is the values and the sums, each with the
start of its plane, whose channels are interleaved.
"""

from __future__ import annotations

from typing import Any

from interpkit._engines.antialias import loop as antialias
from interpkit._engines.antialias.loop import note
from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import HEIGHT, LANES, WIDTH
from interpkit._engines.warp import loop as warp
from interpkit._engines.warp.loop import along_row, axis_taps, locate_line, map_and_locate


def _within(offsets: Value, band: Any) -> Value:
    inside: Value = (offsets >= band[0]) & (offsets < band[1])
    return inside


def _channels(values: Buffer, start: Value, count: int) -> list[Value]:
    """Each channel of 16 interleaved pixels."""
    parts = [values.load_last((start + i * LANES).at_most(values.size - 1)) for i in range(count)]
    joined = simd.concatenate(parts + parts[: count == 3])
    return [joined.shuffle(range(channel, count * LANES, count)) for channel in range(count)]


@vectorised
def _sixteen(
    code: Code, arrays: Any, how: Any, located: Any, x: Value, scratch: Any, run: Any, band: Any
) -> Value:
    """Spread 16 located values. Returns a bit for each that must be done singly."""
    (values, first, sums, origin), (axes, kernel, cval), (index, points) = arrays, how, run
    (slots, fractions, flags, ahead), (_, held, _, turned), count = located, scratch, len(kernel[1])
    given, pixels = (code.ramp() < points).bits(), _channels(values, first + index, len(cval))
    usable, far = flags[x >> 4] & given, flags[x >> 4] >> LANES
    for channel in pixels:
        # Singly, a weight of zero is skipped.
        usable &= ~channel.not_finite().bits()
    offsets = slots.load(x)
    span = sum((stride * (count - 1) for _, stride, *_ in axes), code.index(0))
    with code.when((((offsets + span >= band[0]) & (offsets < band[1])).bits() & usable) > 0):
        *leading, across = (
            warp.weights_at(fractions.load(x + i * WIDTH), kernel) for i in range(len(axes))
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
            for number, (_, stride, *_) in enumerate(axes[:-1]):
                own = turn / count ** (len(leading) - 1 - number)
                own = own - own / count * count
                factor, shift = (
                    factor * held.load((own + number * count) * LANES),
                    shift + own * stride,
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
                        sums.prefetch(at + ahead)
                    for start, length, side in pieces:
                        own = turned.load(
                            (start + lane % side) * LANES + lane // side * side, length
                        )
                        sums.store(at + start, own.fma(scale, sums.load(at + start, length)))
    rest: Value = ~(usable | far) & given
    return rest


@compiler.inner
def _single(arrays: Any, how: Any, at: Any, scratch: Any, index: int, band: Any) -> None:
    """Spread one value from anywhere."""
    (values, first, sums, origin), (axes, kernel, cval, tail), (coordinates, x) = arrays, how, at
    (_, weights, offsets, _), count = scratch, len(kernel[1])
    for number in range(len(axes)):
        position = coordinates[x + WIDTH * number]
        if axis_taps(position, axes[number], kernel, tail, weights, offsets, number * count) == 1:
            return
    for tap in range(count ** len(axes)):
        weight, offset = 1.0, 0
        for number in range(len(axes)):
            own = number * count + tap % count
            weight, offset, tap = weight * weights[own], offset + offsets[own], tap // count
        if weight != 0 and band[0] <= offset < band[1]:
            for channel in range(len(cval)):
                sums[origin + offset + channel] += weight * values[first + index + channel]


def points(
    arrays: Any, how: Any, matrix: Any, field: Any, rows: Any, space: Any, band: Any
) -> None:
    """The adjoint of `warp.warp`, whose arguments it shares."""
    (axes, kernel, cval, _), (starts, width), (coordinates, located, scratch) = how, rows, space
    bases, slopes, perspective, column = matrix
    is_line, across = not len(field[2]) and not perspective, (width + WIDTH - 1) // WIDTH
    for tile in range((len(starts) + HEIGHT - 1) // HEIGHT * across):
        top, left = tile // across * HEIGHT, tile % across * WIDTH
        for row in range(top, min(top + HEIGHT, len(starts))):
            length, line = (
                min(WIDTH, width - left),
                (bases, slopes, row * (len(axes) + 1), column + left),
            )
            mapped = not (is_line and locate_line(axes, kernel, line, located))
            if mapped:
                where = coordinates, line, perspective, field, (row, left, length)
                map_and_locate(arrays[2:], axes, kernel, cval, where, located)
            for x in range(0, length, LANES):
                run = starts[row] + (left + x) * len(cval), length - x
                pending = _sixteen(arrays, (axes, kernel, cval), located, x, scratch, run, band)
                if pending and not mapped:
                    along_row(coordinates, line, perspective, axes)
                    mapped = True
                for lane in range(LANES if pending else 0):
                    if pending >> lane & 1:
                        at, index = (coordinates, x + lane), run[0] + lane * len(cval)
                        _single(arrays, how, at, scratch, index, band)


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
