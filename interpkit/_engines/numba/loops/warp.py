"""Interpolation at any coordinates, as machine code.

Sixteen outputs are done at once where their taps lie inside the image. The rest, and any that
come out NaN or infinite, are done singly, by the same filters as the NumPy engine's.

The lengths of tuples are compile-time constants: `axes` has a (size, stride, mode, tails) for
each axis and `cval` a value for each channel. `kernel` is the coefficients of its phases, a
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
from interpkit._engines.numba.loops import compiler, simd
from interpkit._engines.numba.loops.simd import Buffer, Code, Value, vectorised
from interpkit._engines.numba.sizes import HEIGHT, LANES, WIDTH
from interpkit._method import boundary
from interpkit._method.boundary import FAR, Mode

register_jitable(boundary.period)
register_jitable(boundary.fold)

_ALL = 2**LANES - 1
_CONSTANT, _RENORMALIZE = int(Mode.CONSTANT), int(Mode.RENORMALIZE)


def _weights(v: Value, kernel: Any) -> list[Value]:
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


def _write_channels(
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
def _locate_line(code: Code, axes: Any, kernel: Any, line: Any, located: Any) -> Value:
    """`_locate` for a whole row of an affine map, if its ends show it to be all in or all out.

    That saves every comparison, which is most of the work for a short kernel. Returns 0 if not.
    """
    (bases, slopes, row, column), (slots, fractions, flags, _) = line, located
    before, reach = (len(kernel[1]) - 1) // 2, kernel[-1]
    inside, outside = [], []
    for number, (size, _, mode, _) in enumerate(axes):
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
        outside.append(fills & ((high + reach < 0) | (low - reach > size)))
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
def _locate(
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
    anchors, inside = [], []
    for number, (size, *_) in enumerate(axes):
        position = coordinates.load(start + x + spacing * number)
        anchor = _anchor(position, kernel)
        fractions.store(x + number * WIDTH, position - anchor)
        # Single precision holds every index, in half the instructions.
        anchors.append(anchor.to(simd.SINGLE))
        inside.append((anchors[-1] >= before) & (anchors[-1] <= size - (count - before)))
        if count == 1:
            # ``hold`` finds a sample just beyond the image, where ``renormalize`` must not.
            inside[-1] &= position + 0.5 <= size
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
        for anchor, (size, _, mode, _) in zip(anchors, axes, strict=True):
            far = (anchor < reach * -1) | (anchor >= reach + (size - int(count > 1)))
            fills = (mode <= _CONSTANT) | (mode >= _RENORMALIZE)
            bits.set(bits.get() | (far.bits() * 2**LANES).where(fills, 0))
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
        weights = [_weights(fractions.load(x + i * WIDTH), kernel) for i in range(len(axes))]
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
        _write_channels(code, [total.get() for total in sums], out, index, None)
    with code.when(~complete):
        for channel, total in enumerate(sums):
            values.store(channel * LANES, total.get().where(usable.lanes(), cval[channel]))
        result.set(~(done.get() | far) & _ALL)
    return result.get()


@vectorised
def _write(code: Code, values: Buffer, cval: Any, target: Any) -> None:
    """Write `values` to the target."""
    _write_channels(code, [values.load(channel * LANES) for channel in range(len(cval))], *target)


@compiler.inner
def _axis_taps(
    position: float,
    axis: Any,
    kernel: Any,
    tail: Array,
    weights: Array,
    offsets: Array,
    at: int,
) -> float:
    """Write one point's taps along an axis from `at` on, and return the weight of ``cval``."""
    size, stride, mode, tails = axis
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
    # A plane is a volume with a single tap in depth.
    weights[0], offsets[0] = 1, 0
    for number in range(len(axes)):
        position = coordinates[start + spacing * number + lane]
        part = _axis_taps(
            position,
            axes[number],
            kernel,
            tail,
            weights,
            offsets,
            (number + 3 - len(axes)) * count,
        )
        fill = 1.0 if part == 1 or fill == 1 else fill + part * (1 - fill)
    for channel in range(len(cval)):
        total = -0.0
        for k in range(0 if fill == 1 else count if len(axes) == 3 else 1):
            for j in range(count, 2 * count):
                for i in range(2 * count, 3 * count):
                    if weights[k] != 0 and weights[j] != 0 and weights[i] != 0:
                        sample = samples[origin + offsets[k] + offsets[j] + offsets[i] + channel]
                        total += np.float64(weights[k]) * weights[j] * weights[i] * sample
        values[channel * LANES + lane] = total + fill * cval[channel] if fill != 0 else total


def warp(
    source: tuple[Array, int],
    axes: Any,
    kernel: Any,
    cval: Any,
    tail: Array,
    coordinates: Array,
    matrix: tuple[Array, Array, bool, int],
    target: tuple[Array, Array, int],
    located: tuple[Array, Array, Array, int],
    scratch: tuple[Array, Array, Array],
) -> None:
    """Interpolate rows of outputs; `target` is values, where each row starts, and their length.

    `coordinates` is indexed [axis, row, column], with 16 to spare at the end. Or else it is
    filled here from `matrix`: the homogeneous coordinates of each row's column 0, their slope,
    whether there is perspective, and the first column.
    """
    out, starts, width = target
    bases, slopes, perspective, column = matrix
    ndim = len(axes)
    for top in range(0, len(starts), HEIGHT):
        for left in range(0, width, WIDTH):
            length = min(WIDTH, width - left)
            for row in range(top, min(top + HEIGHT, len(starts))):
                start, spacing = (
                    (0, WIDTH) if len(slopes) else (row * width + left, len(starts) * width)
                )
                mapped = not len(slopes)
                line = bases, slopes, row * (ndim + 1), column + left
                # Locating and summing are separate loops, each short enough to overlap its turns.
                if not (
                    len(slopes) and not perspective and _locate_line(axes, kernel, line, located)
                ):
                    if len(slopes):
                        _along_row(coordinates, line, perspective, axes)
                        mapped = True
                    for x in range(0, length, LANES):
                        _locate(
                            source, axes, kernel, cval, (coordinates, start, spacing), located, x
                        )
                for x in range(0, length, LANES):
                    at, points = (coordinates, start + x, spacing), min(LANES, length - x)
                    place = out, starts[row] + (left + x) * len(cval), points
                    pending = _interior(source, axes, kernel, cval, located, x, scratch, place)
                    if pending > 0:
                        if not mapped:
                            _along_row(coordinates, line, perspective, axes)
                            mapped = True
                        for lane in range(points):
                            if pending >> lane & 1:
                                _single(source, axes, kernel, cval, tail, at, scratch, lane)
                    if pending >= 0:
                        _write(scratch[0], cval, place)


@vectorised
def _along_row(code: Code, coordinates: Buffer, line: Any, perspective: Value, axes: Any) -> None:
    """Map a row of a tile. Nothing is fused, so the coordinates are NumPy's to the bit."""
    bases, slopes, row, column = line
    *lines, (tilt, depth) = [(slopes[i], bases[row + i]) for i in range(len(axes) + 1)]
    first = code.ramp() + column
    for divides, condition in ((False, ~perspective), (True, perspective)):
        with code.when(condition):
            for start in range(0, WIDTH, LANES):
                x = first + start
                for number, (slope, base) in enumerate(lines):
                    value = x * slope + base
                    coordinates.store(
                        start + number * WIDTH, value / (x * tilt + depth) if divides else value
                    )
