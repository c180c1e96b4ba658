"""Interpolation at any coordinates, as machine code.

Sixteen outputs are done at once where their taps lie inside the image. The rest, and any that
come out NaN or infinite, are done singly, by the same filters as the NumPy engine's.

The lengths of tuples are compile-time constants: `axes` has a (size, stride, mode, tails, confine)
for each axis and `cval` a value for each channel. `kernel` is the coefficients of its phases, a
tuple as long as the taps, one as long as the powers, the phases' middle, and its reach.
"""

from __future__ import annotations

import functools
import math
import operator
from typing import Any

import numpy as np
from numba.extending import register_jitable

from interpkit._base.checks import Array
from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import CUT, CYCLE, HEIGHT, LANES, WIDTH
from interpkit._method import boundary
from interpkit._method.boundary import FAR, Mode

register_jitable(boundary.period)
register_jitable(boundary.fold)

_ALL = 2**LANES - 1
_CONSTANT, _REFLECT, _RENORMALIZE = int(Mode.CONSTANT), int(Mode.REFLECT), int(Mode.RENORMALIZE)


def weights_at(v: Value, kernel: Any) -> list[Value]:
    """Evaluate `_polynomials.Phases` in every lane."""
    coefficients, taps, powers, middle, _ = kernel
    weights = []
    for tap in range(len(taps)):
        weight = v.like(coefficients[(len(powers) - 1) * len(taps) + tap])
        for power in reversed(range(len(powers) - 1)):
            weight = weight.fma(v - middle if power else v, coefficients[power * len(taps) + tap])
        weights.append(weight)
    return weights


def _sums(
    code: Code,
    source: Any,
    axes: Any,
    weights: Any,
    channels: int,
    held: Buffer,
    starts: list[Value],
) -> list[Value]:
    """Each channel's weighted sum, over windows whose first samples are at `starts`."""
    (samples, origin), (*leading, across) = source, weights
    count = len(across)
    for number, weight in enumerate(w for axis in leading for w in axis):
        held.store(number * LANES, weight)

    def reduce(number: int, shift: Value) -> list[Value]:
        if number == len(leading):
            row = samples.rows(shift, starts, count * channels, held.element)
            totals = [sample * across[0] for sample in row[:channels]]
            for i in range(channels, len(row)):
                totals[i % channels] = row[i].fma(across[i // channels], totals[i % channels])
            return totals
        # From minus zero, a single tap keeps every bit.
        parts = [code.variable(across[0].like(-0.0)) for _ in range(channels)]
        with code.loop(count) as tap:
            terms = reduce(number + 1, shift + tap * axes[number][1])
            for part, term in zip(parts, terms, strict=True):
                part.add_product(term, held.load((tap + number * count) * LANES))
        return [part.get() for part in parts]

    return reduce(0, origin)


def write_channels(
    code: Code, planes: list[Value], out: Buffer, at: Value, points: Value | None
) -> None:
    """Interleave the channels into the output, for all 16 points or only some."""
    count = len(planes)
    joined = simd.concatenate(planes + planes[: count == 3])
    for part in range(count):
        lanes = [i % count * LANES + i // count for i in range(part * LANES, (part + 1) * LANES)]
        left = code.index(LANES) if points is None else points * count - part * LANES
        with code.when(left > 0):
            out.store(at + part * LANES, joined.shuffle(lanes), left)


def _anchor(position: Value, kernel: Any) -> Value:
    _, taps, _, middle, _ = kernel
    moved: Value = position + (middle.like(0.5) - middle) if len(taps) % 2 else position
    return moved.call("floor")


@vectorised
def locate_line(code: Code, axes: Any, kernel: Any, line: Any, located: Any) -> Value:
    """`locate` for a whole row of an affine map, if its ends show it to be all in or all out.

    That saves every comparison, which is most of the work for a short kernel. Returns 0 if not.
    """
    (bases, slopes, row, column), (slots, fractions, flags, _) = line, located
    before, reach = (len(kernel[1]) - 1) // 2, kernel[-1]
    inside, outside = [], []
    for number, (size, _, mode, _, confine) in enumerate(axes):
        a, b = (
            (column + x).to(simd.DOUBLE) * slopes[number] + bases[row + number]
            for x in (0, WIDTH - 1)
        )
        low, high = a.where(a < b, b), b.where(a < b, a)
        # A margin on the last axis keeps the loads, which overreach, within the row.
        inside.append(
            (low >= before + 1) & (high + (before + 3 + 8 * (number == len(axes) - 1)) <= size)
        )
        fills = (mode <= _CONSTANT) | (mode >= _RENORMALIZE)
        beyond = fills & confine.equals(0) & ((high + reach < 0) | (low - reach > size))
        outside.append(beyond | (confine.equals(CUT) & ((high < 0) | (low > size - 1))))
    is_in, is_out = functools.reduce(operator.and_, inside), functools.reduce(operator.or_, outside)
    with code.when(is_in), code.loop(WIDTH // LANES) as block:
        x = code.ramp() + (column + block * LANES)
        offset = x.like(sum((stride * -before for _, stride, *_ in axes), code.index(0)))
        for number, (_, stride, *_) in enumerate(axes):
            position = x * slopes[number] + bases[row + number]
            anchor = _anchor(position, kernel)
            fractions.store(block * LANES + number * WIDTH, position - anchor)
            offset = anchor.fma(stride, offset)
        slots.store(block * LANES, offset.to(simd.WORD))
    flags.store(0, code.index(_ALL).where(is_in, _ALL << LANES).splat(WIDTH // LANES))
    return code.index(1).where(is_in | is_out, 0)


@vectorised
def locate(
    code: Code, source: Any, axes: Any, kernel: Any, cval: Any, at: Any, located: Any, x: Value
) -> None:
    """Find the windows of 16 points: their first samples, and the fractions for their weights.

    Two sets of bits say which lie inside the image, and which are so far out as to be ``cval``.
    """
    (samples, origin), (coordinates, start, spacing), (slots, fractions, flags, _) = (
        source,
        at,
        located,
    )
    _, taps, _, _, reach = kernel
    count, before = len(taps), (len(taps) - 1) // 2
    anchors, inside, positions = [], [], []
    for number, (size, *_) in enumerate(axes):
        position = coordinates.load(start + x + spacing * number)
        anchor = _anchor(position, kernel)
        positions.append(position)
        fractions.store(x + number * WIDTH, position - anchor)
        # Single precision holds every index, in half the instructions.
        anchors.append(anchor.to(simd.SINGLE))
        inside.append((anchors[-1] >= before) & (anchors[-1] <= size - (count - before)))
        if count == 1:
            # ``hold`` finds a sample just beyond the image, where ``renormalize`` must not.
            inside[-1] &= position + 0.5 <= size
            inside[-1] &= ((position >= 0) & (position <= size - 1)) | axes[number][4].equals(
                0
            ).splat()
    usable = functools.reduce(operator.and_, inside)

    corner = sum((stride * -before for _, stride, *_ in axes), code.index(0))
    last_row = sum((stride * (count - 1) for _, stride, *_ in axes[:-1]), code.index(0))
    offset = corner.to(simd.WORD).splat()
    for anchor, (_, stride, *_) in zip(anchors, axes, strict=True):
        offset = anchor.where(usable, 0.0).to(simd.WORD) * stride + offset
    room = samples.size - origin - last_row - samples.overreach(count * len(cval))
    usable &= offset <= room.where(room < 2**31, 2**31 - 1)
    slots.store(x, offset.where(usable, 0))

    bits = code.variable(usable.bits())
    with code.when(usable.bits() < _ALL):
        for anchor, position, axis in zip(anchors, positions, axes, strict=True):
            size, _, mode, _, confine = axis
            far = (anchor < reach * -1) | (anchor >= reach + (size - int(count > 1)))
            fills = ((mode <= _CONSTANT) | (mode >= _RENORMALIZE)) & confine.equals(0)
            cut = ((position < 0) | (position > size - 1)).bits().where(confine.equals(CUT), 0)
            # What is not finite is ``cval`` under any mode.
            found = far.bits().where(fills, cut) | position.not_finite().bits()
            bits.set(bits.get() | found * 2**LANES)
    flags.store(x >> 4, bits.get())


@vectorised
def _interior(
    code: Code,
    source: Any,
    axes: Any,
    kernel: Any,
    cval: Any,
    located: Any,
    x: Value,
    scratch: Any,
    target: Any,
) -> Value:
    """Interpolate 16 located points. Returns -1 if it wrote them all to the target.

    Otherwise the results are in `values`, and it returns a bit for each that must be done singly.
    """
    (slots, fractions, flags, ahead), (values, held, _), (out, index, points) = (
        located,
        scratch,
        target,
    )
    usable, far = flags[x >> 4] & _ALL, flags[x >> 4] >> LANES
    sums, done = [code.zeros(values.element) for _ in cval], code.variable(usable)
    with code.when(usable > 0):
        weights = [weights_at(fractions.load(x + i * WIDTH), kernel) for i in range(len(axes))]
        starts = [slots[x + lane] for lane in range(LANES)]
        # The processor cannot guess a slanted path, so ask for the next tile's samples.
        for start in starts[::4]:
            source[0].prefetch(source[1] + ahead + start)
        out.prefetch(index + WIDTH * len(cval))
        for total, value in zip(
            sums, _sums(code, source, axes, weights, len(cval), held, starts), strict=True
        ):
            total.set(value)
            if source[0].itemsize >= 4:
                done.set(done.get() & ~value.not_finite().bits())

    result = code.variable(code.index(-1))
    complete = (done.get() >= _ALL) & (points >= LANES)
    with code.when(complete):
        write_channels(code, [total.get() for total in sums], out, index, None)
    with code.when(~complete):
        for channel, total in enumerate(sums):
            values.store(channel * LANES, total.get().where(usable.lanes(), cval[channel]))
        result.set(~(done.get() | far) & _ALL)
    return result.get()


@vectorised
def _write(code: Code, values: Buffer, cval: Any, target: Any) -> None:
    """Write `values` to the target."""
    write_channels(code, [values.load(channel * LANES) for channel in range(len(cval))], *target)


@compiler.inner
def _confined(position: float, size: int, mode: int, how: int) -> float:
    """`boundary.confined`, for one position that is beyond the samples."""
    repeat = boundary.period(size, mode)
    if how == CUT or size == 1:
        return math.nan if how == CUT else position * 0
    if how == CYCLE:
        return float(np.fmod(position, size - 1)) + (size - 1) * (position < 0)
    y = float(np.fmod(abs(position) if mode == _REFLECT else position, repeat))
    y += repeat * (y < 0)
    if mode == _REFLECT:
        return repeat - y if y >= size - (position < 0) else y
    return repeat - 1 - y if y >= size else y


@compiler.inner
def axis_taps(
    position: float,
    axis: Any,
    kernel: Any,
    tail: Array,
    weights: Array,
    offsets: Array,
    at: int,
) -> float:
    """Write one point's taps along an axis from `at` on, and return the weight of ``cval``."""
    size, stride, mode, tails, confine = axis
    if confine and (position < 0 or position > size - 1):
        position = _confined(position, size, mode, confine)
    coefficients, taps, powers, middle, _ = kernel
    count, degree = len(taps), len(powers) - 1
    if not math.isfinite(position) or (mode == _RENORMALIZE and not -0.5 <= position <= size - 0.5):
        return 1.0
    if abs(position) > FAR:
        length = boundary.period(size, mode)
        position = np.fmod(position, length) if length else math.copysign(FAR, position)
    anchor = math.floor(position + (0.5 - middle))
    first = anchor - (count - 1) // 2
    work = weights.dtype.type
    v = work(position - anchor)
    for tap in range(count):
        weight = coefficients[degree * count + tap]
        for power in range(degree - 1, 0, -1):
            weight = weight * (v - work(middle)) + coefficients[power * count + tap]
        weights[at + tap] = weight * v + coefficients[tap]
        offsets[at + tap] = (first + tap) * stride
    if 0 <= first <= size - count:
        return 0.0

    kept = dropped = 0.0
    if tails:
        start, turn, end = (first, 1, 0) if first < 0 else (size - count - first, -1, count - 1)
        spare = len(weights) - count
        for j in range(count):
            moved = 0.0
            for tap in range(count):
                moved += (
                    weights[at + end + turn * tap]
                    * tail[max(start + tap + len(tail) - count, 0), j]
                )
            weights[spare + end + turn * j] = moved
            kept += moved
        for tap in range(count):
            weights[at + tap] = weights[spare + tap]
            offsets[at + tap] = (tap if first < 0 else size - count + tap) * stride
        return 1 - kept if mode == _CONSTANT else 0.0

    for tap in range(count):
        index = boundary.fold(first + tap, size, mode)
        offsets[at + tap] = index * stride
        if index != first + tap and (mode == _CONSTANT or (mode == _RENORMALIZE and count > 1)):
            dropped += weights[at + tap]
            weights[at + tap] = 0
        kept += weights[at + tap]
    if mode == _RENORMALIZE:
        for tap in range(count):
            weights[at + tap] /= kept
        return 0.0
    return dropped if kept != 0 else 1.0


@compiler.inner
def _single(
    source: Any,
    axes: Any,
    kernel: Any,
    cval: Any,
    tail: Array,
    at: Any,
    scratch: Any,
    lane: int,
) -> None:
    """Interpolate one point anywhere, skipping weights of zero."""
    (samples, origin), (coordinates, start, spacing), (values, weights, offsets) = (
        source,
        at,
        scratch,
    )
    count, fill = len(kernel[1]), 0.0
    # Of four axes, those that are missing have a single tap.
    for number in range(4 - len(axes)):
        weights[number * count], offsets[number * count] = 1, 0
    for number in range(len(axes)):
        position = coordinates[start + spacing * number + lane]
        part = axis_taps(
            position,
            axes[number],
            kernel,
            tail,
            weights,
            offsets,
            (number + 4 - len(axes)) * count,
        )
        fill = 1.0 if part == 1 or fill == 1 else fill + part * (1 - fill)
    for channel in range(len(cval)):
        total = -0.0
        for t in range(0 if fill == 1 else count if len(axes) > 3 else 1):
            for k in range(count, count + (count if len(axes) > 2 else 1)):
                for j in range(2 * count, 2 * count + (count if len(axes) > 1 else 1)):
                    scale = np.float64(weights[t]) * weights[k] * weights[j]
                    row = origin + offsets[t] + offsets[k] + offsets[j] + channel
                    for i in range(3 * count, 4 * count):
                        if scale != 0 and weights[i] != 0:
                            total += scale * weights[i] * samples[row + offsets[i]]
        values[channel * LANES + lane] = total + fill * cval[channel] if fill != 0 else total


@compiler.inner
def map_and_locate(
    source: Any, axes: Any, kernel: Any, cval: Any, where: Any, located: Any
) -> None:
    """Find the coordinates of a row of a tile, and its windows.

    As a function of its own, it keeps its many counters out of the loop that affine maps take.
    """
    coordinates, line, perspective, field, run = where
    if len(line[1]):
        along_row(coordinates, line, perspective, axes)
    if len(field[2]):
        add_field(coordinates, field, run, len(line[1]) > 0, axes)
    for x in range(0, run[2], LANES):
        locate(source, axes, kernel, cval, (coordinates, 0, WIDTH), located, x)


def warp(
    planes: tuple[Array, Array, Array, Array],
    how: tuple[Any, Any, Any, Array],
    matrix: tuple[Array, Array, bool, int],
    field: tuple[Array, Array, Array, int, int],
    rows: tuple[Array, int],
    space: tuple[Array, Any, Any],
) -> None:
    """Interpolate rows of outputs; `rows` is where each starts, and their length.

    `planes` is the samples and the output, each with the starts of its planes. The coordinates are
    the sum of two parts, of which either may be empty. `matrix` is the homogeneous coordinates of
    each row's column 0, their slope, whether there is perspective, and the first column. `field` is
    float32 or else float64 values, where each row starts, and the strides of axes and of columns.
    """
    samples, origins, out, corners = planes
    (axes, kernel, cval, tail), (starts, width), (coordinates, located, scratch) = how, rows, space
    bases, slopes, perspective, column = matrix
    is_line = not len(field[2]) and not perspective
    # A field is read in long runs, which the processor can see coming.
    span = 16 * WIDTH if len(field[2]) else WIDTH
    across, down = (width + span - 1) // span, (len(starts) + HEIGHT - 1) // HEIGHT
    for tile in range(len(origins) * down * across):
        plane, top, first = (
            tile // (down * across),
            tile // across % down * HEIGHT,
            tile % across * span,
        )
        source = samples, origins[plane]
        for row in range(top, min(top + HEIGHT, len(starts))):
            for left in range(first, min(first + span, width), WIDTH):
                length = min(WIDTH, width - left)
                line = bases, slopes, row * (len(axes) + 1), column + left
                # Locating and summing are separate loops, each short enough to overlap its turns.
                mapped = not (is_line and locate_line(axes, kernel, line, located))
                if mapped:
                    where = coordinates, line, perspective, field, (row, left, length)
                    map_and_locate(source, axes, kernel, cval, where, located)
                for x in range(0, length, LANES):
                    at, points = (coordinates, x, WIDTH), min(LANES, length - x)
                    place = out, corners[plane] + starts[row] + (left + x) * len(cval), points
                    pending = _interior(source, axes, kernel, cval, located, x, scratch, place)
                    if pending > 0:
                        if not mapped:
                            along_row(coordinates, line, perspective, axes)
                            mapped = True
                        for lane in range(points):
                            if pending >> lane & 1:
                                _single(source, axes, kernel, cval, tail, at, scratch, lane)
                    if pending >= 0:
                        _write(scratch[0], cval, place)


@vectorised
def add_field(
    code: Code, coordinates: Buffer, field: Any, run: Any, adds: Value, axes: Any
) -> None:
    """Read a row of a tile from a field, and add it to the coordinates or put it in their place."""
    (singles, doubles, starts, apart, step), (row, left, length) = field, run
    for values in (singles, doubles):
        with code.when(values.size > 0), code.loop(len(axes)) as axis:
            start = starts[row] + apart * axis + left * step
            with code.when(step.equals(1)), code.loop((length + (LANES - 1)) >> 4) as block:
                at, read = axis * WIDTH + block * LANES, values.load_last(start + block * LANES)
                coordinates.store(at, coordinates.load(at).where(adds, 0.0) + read.to(simd.DOUBLE))
            with code.when(~step.equals(1)), code.loop(length) as x:
                at = axis * WIDTH + x
                coordinates.store(at, coordinates[at].where(adds, 0.0) + values[start + x * step])


@vectorised
def along_row(code: Code, coordinates: Buffer, line: Any, perspective: Value, axes: Any) -> None:
    """Map a row of a tile. Nothing is fused, so the coordinates are NumPy's to the bit."""
    bases, slopes, row, column = line
    *lines, (tilt, depth) = [(slopes[i], bases[row + i]) for i in range(len(axes) + 1)]
    for divides, condition in ((False, ~perspective), (True, perspective)):
        with code.when(condition), code.loop(WIDTH // LANES) as block:
            x = code.ramp() + (column + block * LANES)
            for number, (slope, base) in enumerate(lines):
                value = x * slope + base
                coordinates.store(
                    block * LANES + number * WIDTH, value / (x * tilt + depth) if divides else value
                )
