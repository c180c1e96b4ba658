"""Interpolation at any coordinates, as machine code.

Sixteen outputs are done at once where their taps lie inside the image. The rest, and any that
come out NaN or infinite, are done singly, by the same rules as the NumPy engine's.

The lengths of tuples are compile-time constants: one entry of `axes` for each axis, of `taps`
for each tap, and of `cval` for each channel. An axis is (size, stride, mode, tails).
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from interpkit import _boundary
from interpkit._boundary import FAR, Mode
from interpkit._checks import Array
from interpkit._engines.compiled import jit, simd
from interpkit._engines.compiled.simd import LANES, Buffer, Code, Value, vectorised

register_jitable(_boundary.period)
register_jitable(_boundary.fold)

#: Outputs are visited in tiles this large, so that the samples they read stay in cache.
WIDTH, HEIGHT = 128, 32
_CONSTANT, _RENORMALIZE = int(Mode.CONSTANT), int(Mode.RENORMALIZE)


def _weights(code: Code, v: Value, kernel: Any, count: int) -> list[Value]:
    """Evaluate `_polynomials.Phases` in every lane."""
    coefficients, degree, middle, _ = kernel
    sums = [code.variable(v.like(coefficients[degree * count + tap])) for tap in range(count)]
    with code.loop(degree - 1) as turn:
        for tap, total in enumerate(sums):
            total.set(total.get().fma(v - middle, coefficients[(degree - 1 - turn) * count + tap]))
    return [total.get().fma(v, coefficients[tap]) for tap, total in enumerate(sums)]


@vectorised
def _interior(
    code: Code, source: Any, axes: Any, kernel: Any, taps: Any, cval: Any, at: Any, scratch: Any
) -> Value:
    """Interpolate 16 points into `values`. Returns a bit for each that must be done singly."""
    (samples, origin), (coordinates, start, spacing), (values, weights, slots) = source, at, scratch
    count, channels, work = len(taps), len(cval), values.element
    *_, middle, reach = kernel
    inside, outside, fractions = [], [], []
    offset = origin.to(simd.DOUBLE).splat()
    for number, (size, stride, mode, _) in enumerate(axes):
        position = coordinates.load(start + spacing * number)
        anchor = (position + (middle.like(0.5) - middle)).call("floor")
        first = anchor - (count - 1) // 2
        inside.append((first >= 0) & (first <= size - count))
        if count == 1:
            # ``hold`` finds a sample just beyond the image, where ``renormalize`` must not.
            inside[-1] &= position + 0.5 <= size
        beyond = (position < reach.like(0) - reach) | (position > reach + (size - 1))
        fills = ((mode <= _CONSTANT) | (mode >= _RENORMALIZE)).splat()
        outside.append(beyond & fills)
        offset = first.fma(stride, offset)
        fractions.append((position - anchor).to(work))

    last_row = sum(((stride * (count - 1)) for _, stride, _, _ in axes[:-1]), code.index(0))
    usable = offset <= samples.size - last_row - samples.overreach(count * channels)
    filled = outside[0]
    for here, away in zip(inside, outside, strict=True):
        usable, filled = usable & here, filled | away

    sums = [code.zeros(work) for _ in cval]
    with code.when(usable.bits() > 0):
        slots.store(0, offset.where(usable, 0.0).to(simd.INDEX))
        *leading, across = (_weights(code, v, kernel, count) for v in fractions)
        for number, weight in enumerate(w for axis in leading for w in axis):
            weights.store(number * LANES, weight)

        def reduce(number: int, shift: Value) -> list[Value]:
            if number == len(leading):
                row = samples.rows([slots[i] + shift for i in range(LANES)], count * channels, work)
                totals = [sample * across[0] for sample in row[:channels]]
                for i in range(channels, len(row)):
                    totals[i % channels] = row[i].fma(across[i // channels], totals[i % channels])
                return totals
            # From minus zero, a single tap keeps every bit.
            parts = [code.variable(across[0].like(-0.0)) for _ in cval]
            with code.loop(count) as tap:
                weight = weights.load((tap + number * count) * LANES)
                for part, term in zip(
                    parts, reduce(number + 1, shift + tap * axes[number][1]), strict=True
                ):
                    part.add_product(term, weight)
            return [part.get() for part in parts]

        for total, value in zip(sums, reduce(0, code.index(0)), strict=True):
            total.set(value)

    done = usable
    for channel, total in enumerate(sums):
        values.store(channel * LANES, total.get().where(usable, cval[channel]))
        if samples.itemsize >= 4:
            done = done & ~total.get().not_finite()
    return (~(done | filled)).bits()


@vectorised
def _write(code: Code, values: Buffer, cval: Any, out: Buffer, at: Value, points: Value) -> None:
    """Interleave the channels of `values` into the output."""
    count = len(cval)
    planes = [values.load(min(c, count - 1) * LANES) for c in range(count + (count == 3))]
    joined = simd.concatenate(planes)
    for part in range(count):
        lanes = [i % count * LANES + i // count for i in range(part * LANES, (part + 1) * LANES)]
        left = points * count - part * LANES
        with code.when(left > 0):
            out.store(at + part * LANES, joined.shuffle(lanes), left)


@jit.inner
def _axis_taps(
    position: float,
    axis: Any,
    kernel: Any,
    count: int,
    tail: Array,
    weights: Array,
    offsets: Array,
    at: int,
) -> float:
    """Write one point's taps along an axis from `at` on, and return the weight of ``cval``."""
    size, stride, mode, tails = axis
    coefficients, degree, middle, _ = kernel
    if not math.isfinite(position) or (mode == _RENORMALIZE and not -0.5 <= position <= size - 0.5):
        return 1.0
    if abs(position) > FAR:
        length = _boundary.period(size, mode)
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
        index = _boundary.fold(first + tap, size, mode)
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


@jit.inner
def _single(
    source: Any,
    axes: Any,
    kernel: Any,
    taps: Any,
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
    count, fill = len(taps), 0.0
    # A plane is a volume with a single tap in depth.
    weights[0], offsets[0] = 1, 0
    for number in range(len(axes)):
        position = coordinates[start + spacing * number + lane]
        part = _axis_taps(
            position,
            axes[number],
            kernel,
            count,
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


@jit.entry
def warp(
    source: tuple[Array, int],
    axes: Any,
    kernel: Any,
    taps: Any,
    cval: Any,
    tail: Array,
    coordinates: Array,
    matrix: tuple[Array, Array, bool, int],
    target: tuple[Array, Array, int],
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
                start, spacing = row * width + left, len(starts) * width
                if len(slopes):
                    start, spacing = 0, WIDTH
                    _along_row(
                        coordinates,
                        bases,
                        slopes,
                        row * (ndim + 1),
                        column + left,
                        perspective,
                        axes,
                    )
                for x in range(0, length, LANES):
                    at, points = (coordinates, start + x, spacing), min(LANES, length - x)
                    pending = _interior(source, axes, kernel, taps, cval, at, scratch)
                    if pending:
                        for lane in range(points):
                            if pending >> lane & 1:
                                _single(source, axes, kernel, taps, cval, tail, at, scratch, lane)
                    _write(scratch[0], cval, out, starts[row] + (left + x) * len(cval), points)


@vectorised
def _along_row(
    code: Code,
    coordinates: Buffer,
    bases: Buffer,
    slopes: Buffer,
    row: Value,
    column: Value,
    perspective: Value,
    axes: Any,
) -> None:
    """Map a row of a tile. Nothing is fused, so the coordinates are NumPy's to the bit."""
    with code.loop(WIDTH // LANES) as block:
        x = code.ramp() + (column + block * LANES)
        *position, w = [x * slopes[i] + bases[row + i] for i in range(len(axes) + 1)]
        for number, value in enumerate(position):
            coordinates.store(block * LANES + number * WIDTH, value)
        with code.when(perspective):
            for number, value in enumerate(position):
                coordinates.store(block * LANES + number * WIDTH, value / w)
