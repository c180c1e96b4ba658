"""Interpolating one point anywhere, as machine code, by the same rules as `prefilter.axis_taps`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from interpkit._engines.jit import compiler
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.warp import walk_loop  # noqa: F401 (it lets loops call `boundary`)
from interpkit._engines.warp.arguments import WIDTH, Axis, Interpolation, Run, Walk
from interpkit._method import boundary
from interpkit._method.boundary import FAR, Mode

_CONSTANT, _RENORMALIZE = int(Mode.CONSTANT), int(Mode.RENORMALIZE)


@compiler.inner
def _fold_tails(first: int, axis: Axis, operation: Interpolation, at: int) -> float:
    """`prefilter.fold_tails` for the taps from `at` on. Returns the weight that is kept."""
    weights, tail, taps = operation.weights, operation.tail, len(operation.taps)
    start, direction, end = (first, 1, 0) if first < 0 else (axis.size - taps - first, -1, taps - 1)
    spare, kept = len(weights) - taps, 0.0
    for place in range(taps):
        moved = 0.0
        for tap in range(taps):
            share = tail[max(start + tap + len(tail) - taps, 0), place]
            moved += weights[at + end + direction * tap] * share
        weights[spare + end + direction * place] = moved
        kept += moved
    for tap in range(taps):
        weights[at + tap] = weights[spare + tap]
        operation.offsets[at + tap] = (tap if first < 0 else axis.size - taps + tap) * axis.stride
    return kept


@compiler.inner
def axis_taps(position: float, axis: Axis, operation: Interpolation, at: int) -> float:
    """Write one point's taps along an axis from `at` on, and return the weight of ``cval``."""
    weights, offsets, coefficients = operation.weights, operation.offsets, operation.coefficients
    taps, degree, size, mode = len(operation.taps), len(operation.powers) - 1, axis.size, axis.mode
    if not math.isfinite(position):
        return 1.0
    if abs(position) > FAR:
        period = boundary.period(size, mode)
        position = np.fmod(position, period) if period else math.copysign(FAR, position)
    anchor = math.floor(position + (0.5 - operation.middle))
    first, work = anchor - (taps - 1) // 2, weights.dtype.type
    fraction = work(position - anchor)
    for tap in range(taps):
        weight = coefficients[degree * taps + tap]
        for power in range(degree - 1, 0, -1):
            weight = weight * (fraction - work(operation.middle)) + coefficients[power * taps + tap]
        weights[at + tap] = weight * fraction + coefficients[tap]
        offsets[at + tap] = (first + tap) * axis.stride
    if 0 <= first <= size - taps:
        return 0.0
    if axis.has_tails:
        kept = _fold_tails(first, axis, operation, at)
        return 1 - kept if mode == _CONSTANT else 0.0

    kept = dropped = 0.0
    for tap in range(taps):
        index = boundary.fold(first + tap, size, mode)
        offsets[at + tap] = index * axis.stride
        if index != first + tap and (mode == _CONSTANT or (mode == _RENORMALIZE and taps > 1)):
            dropped += weights[at + tap]
            weights[at + tap] = 0
        kept += weights[at + tap]
    if mode == _RENORMALIZE:
        for tap in range(taps):
            weights[at + tap] /= kept
        return 0.0
    return dropped if kept != 0 else 1.0


@vectorised
def _sum_and_store(code: Code, run: Any, axes: Any, cval: Buffer, operation: Any, at: Any) -> None:
    """Write one point from its taps, skipping weights of zero. `at` is its number, and its fill."""
    (point, fill), taps, channels = at, len(operation.taps), len(operation.channels)
    totals = [code.variable(fill.like(-0.0)) for _ in range(channels)]

    def along(number: int, offset: Value, scale: Value) -> None:
        if number == len(axes):
            for channel, total in enumerate(totals):
                sample = run.samples[offset + channel].to(fill.element, run.samples.signed)
                total.set(total.get() + scale * sample)
            return
        with code.loop(taps) as tap:
            weight = operation.weights[tap + number * taps]
            with code.when(~weight.equals(0)):
                along(number + 1, offset + operation.offsets[tap + number * taps], scale * weight)

    with code.when(~fill.equals(1)):
        along(0, run.origin, fill.like(1))
    for channel, total in enumerate(totals):
        value = total.get().where(fill.equals(0), total.get() + fill * cval[channel])
        run.out.store(run.start + point * channels + channel, value)


@compiler.inner
def interpolate_singly(
    run: Run, axes: tuple[Axis, ...], walk: Walk, operation: Interpolation, point: int
) -> None:
    """Write one point of a run."""
    fill, coordinates = 0.0, walk.coordinates
    for number in range(len(axes)):
        position = coordinates[number * WIDTH + point]
        part = axis_taps(position, axes[number], operation, number * len(operation.taps))
        fill = 1.0 if part == 1 or fill == 1 else fill + part * (1 - fill)
    _sum_and_store(run, axes, walk.pixel, operation, (point, fill))
