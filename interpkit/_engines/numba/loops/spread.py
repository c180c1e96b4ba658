"""The adjoints of warps: each value is added, by its weights, to the samples under it.

A thread owns a `band` of the sums' offsets, and passes over every value. So each sum gets its terms
in the same order however the bands are cut. `arrays` is the values and the sums, each with the
starts of its planes.
"""

from __future__ import annotations

import math
from typing import Any

from interpkit._engines.numba.loops import antialias, compiler, warp
from interpkit._engines.numba.loops.antialias import note
from interpkit._engines.numba.loops.simd import Buffer, Code, Value, vectorised
from interpkit._engines.numba.loops.warp import add_field, along_row, axis_taps, locate, locate_line
from interpkit._engines.numba.sizes import HEIGHT, LANES, WIDTH


def _scatter(
    code: Code, sums: Buffer, origin: Value, slots: Any, terms: Buffer, lanes: Value | None
) -> None:
    """Add the first vector of `terms` at 16 slots, or only in the lanes that have a bit."""

    def add(slot: Value, lane: Any) -> None:
        at = origin + slot
        sums.store(at, sums[at] + terms[lane])

    if lanes is None:
        for lane, slot in enumerate(slots):
            add(slot, lane)
        return
    with code.when(lanes > 0), code.loop(LANES) as turn, code.when((lanes >> turn & 1) > 0):
        add(slots[turn], turn)


def _within(offsets: Value, band: Any) -> Value:
    inside: Value = (offsets >= band[0]) & (offsets < band[1])
    return inside


@vectorised
def _sixteen(
    code: Code, arrays: Any, how: Any, located: Any, x: Value, scratch: Any, run: Any, band: Any
) -> Value:
    """Spread 16 located values. Returns a bit for each that must be done singly."""
    (values, planes, sums, origins), (axes, kernel), (index, points) = arrays, how, run
    (slots, fractions, flags, _), (terms, held, _), count = located, scratch, len(kernel[1])
    given = (code.ramp() < points).bits()
    usable, far = flags[x >> 4] & given, flags[x >> 4] >> LANES
    offsets = slots.load(x)
    span = sum((stride * (count - 1) for _, stride, *_ in axes), code.index(0))
    some = ((offsets + span >= band[0]) & (offsets < band[1])).bits() & usable
    with code.when(some > 0):
        for number in range(len(axes)):
            for tap, weight in enumerate(
                warp.weights_at(fractions.load(x + number * WIDTH), kernel)
            ):
                held.store((number * count + tap) * LANES, weight)
        whole = ((offsets >= band[0]) & (offsets + span < band[1])).bits() & usable >= 2**LANES - 1
        starts = [slots[x + lane] for lane in range(LANES)]
        with code.loop(planes.size) as plane, code.loop(count ** len(axes)) as turn:
            factors, shift = [], code.index(0)
            for number, (_, stride, *_) in enumerate(axes):
                own = turn / count ** (len(axes) - 1 - number)
                own = own - own / count * count
                factors.append(held.load((own + number * count) * LANES))
                shift = shift + own * stride
            weight = math.prod(factors[1:], start=factors[0])
            # A weight of zero adds nothing, even to NaN.
            terms.store(
                0, (values.load_last(planes[plane] + index) * weight).where(~weight.equals(0), 0.0)
            )
            with code.when(whole):
                _scatter(code, sums, origins[plane] + shift, starts, terms, None)
            with code.when(~whole):
                lanes = _within(offsets + shift, band).bits() & usable
                _scatter(code, sums, origins[plane] + shift, slots.after(x), terms, lanes)
    rest: Value = ~(usable | far) & given
    return rest


@compiler.inner
def _single(arrays: Any, how: Any, at: Any, scratch: Any, index: int, band: Any) -> None:
    """Spread one value from anywhere."""
    (values, planes, sums, origins), (axes, kernel, tail), (coordinates, x) = arrays, how, at
    (_, weights, offsets), count = scratch, len(kernel[1])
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
            for plane in range(len(planes)):
                sums[origins[plane] + offset] += weight * values[planes[plane] + index]


def points(
    arrays: Any, how: Any, matrix: Any, field: Any, rows: Any, space: Any, band: Any
) -> None:
    """The adjoint of `warp.warp`, whose arguments it shares."""
    (axes, kernel, cval, tail), (starts, width), (coordinates, located, scratch) = how, rows, space
    bases, slopes, perspective, column = matrix
    is_line, across = not len(field[2]) and not perspective, (width + WIDTH - 1) // WIDTH
    for tile in range((len(starts) + HEIGHT - 1) // HEIGHT * across):
        top, left = tile // across * HEIGHT, tile % across * WIDTH
        for row in range(top, min(top + HEIGHT, len(starts))):
            length, line = (
                min(WIDTH, width - left),
                (bases, slopes, row * (len(axes) + 1), column + left),
            )
            if not (is_line and locate_line(axes, kernel, line, located)):
                if len(slopes):
                    along_row(coordinates, line, perspective, axes)
                if len(field[2]):
                    add_field(coordinates, field, (row, left, length), len(slopes) > 0, axes)
                source = arrays[2], arrays[3][-1]
                for x in range(0, length, LANES):
                    locate(source, axes, kernel, cval, (coordinates, 0, WIDTH), located, x)
            for x in range(0, length, LANES):
                run = starts[row] + left + x, length - x
                pending = _sixteen(arrays, (axes, kernel), located, x, scratch, run, band)
                for lane in range(LANES if pending else 0):
                    if pending >> lane & 1:
                        at = coordinates, x + lane
                        _single(arrays, (axes, kernel, tail), at, scratch, run[0] + lane, band)


@vectorised
def _sixteen_footprints(
    code: Code, arrays: Any, how: Any, mapping: Any, run: Any, scratch: Any, band: Any
) -> Value:
    """Spread some values. Returns a bit for each that is left, with its map in `scratch`."""
    (values, planes, sums, origins), (index, count), (slots, terms, held, rest) = (
        arrays,
        run,
        scratch,
    )
    axes, found = how[0], antialias.Windows(code, how, mapping, count, 0)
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
            offsets = down[0] + antialias.folded(found.corner[1] + x, axes[1])[0]
            slots.store(0, offsets)
            every = (found.usable & _within(down[0], band)).bits() >= 2**LANES - 1
            with code.loop(planes.size) as plane:
                term = values.load_last(planes[plane] + index) * share * weight
                terms.store(0, term.where(~weight.equals(0), 0.0))
                with code.when(every):
                    _scatter(
                        code, sums, origins[plane], [slots[i] for i in range(LANES)], terms, None
                    )
                with code.when(~every):
                    _scatter(code, sums, origins[plane], slots, terms, lanes)

    with code.when(mine.get() > 0):
        total = code.zeros(values.element)
        taps(weigh)
        share = total.get().like(1) / total.get()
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
                run = corner + y * stride + x, min(LANES, width - x)
                if pending := _sixteen_footprints(arrays, how, at, run, scratch, band):
                    note(found, pending, y, x, scratch[3])
