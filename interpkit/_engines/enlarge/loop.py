"""`adaptive.predict`, with one vector of 16 pixels for each tap, product, model and output."""

from __future__ import annotations

from typing import Any

from interpkit._base.checks import Array
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES, MODELS, ROWS
from interpkit._method.adaptive import LEAST_RATIO, PAIRS, TAPS

_TAPS, _PAIRS = TAPS.shape[1], len(PAIRS[0])


def _combined(table: Any, row: Value, memory: Buffer, start: Value) -> Value:
    """One row of a sparse matrix, times the vectors from `start`."""
    columns, values = table
    total: Value = memory.load(start + columns[row * 4]) * values[row * 4]
    for i in range(1, 4):
        total = memory.load(start + columns[row * 4 + i]).fma(values[row * 4 + i], total)
    return total


def _multiply(code: Code, matrix: Any, memory: Buffer, source: Value, target: Value) -> None:
    spans, values = matrix
    with code.loop(spans.size / 3) as group:
        sums = [code.zeros(memory.element) for _ in range(ROWS)]
        first, start = source + spans[group * 3], spans[group * 3 + 2]
        with code.loop(spans[group * 3 + 1]) as column:
            vector = memory.load(first + column * LANES)
            for i, total in enumerate(sums):
                total.add_product(vector, values[start + column * ROWS + i])
        for i, total in enumerate(sums):
            memory.store(target + (group * ROWS + i) * LANES, total.get())


@vectorised
def _sixteen(code: Code, source: Any, target: Any, tables: Any, memory: Buffer) -> None:
    """Predict from the 16 pixels at `centre`, and add the results from `corner` on."""
    (block, centre, plane, row, channels), (sums, corner, layer, width, factor) = source, target
    to_taps, pairs, likelihoods, from_models, to_models, mixtures, places, from_outputs = tables
    outputs, each = factor * factor * 9, (_TAPS + 1) * LANES
    # Two areas are used in turn. After them come each channel's taps and mean, and the mixture.
    first, second, z = (code.index(i * 256 * LANES) for i in range(3))
    mixed = z + channels * each

    i: Any
    size = code.zeros(memory.element)
    with code.loop(channels) as channel:
        at, own = centre + channel * plane, block.load(centre + channel * plane)
        steps = [block.load(at + row * y + x) - own for y, x in TAPS.T.tolist()]
        mean = sum(steps[1:], steps[0]) / _TAPS
        memory.store(z + channel * each + _TAPS * LANES, mean)
        for i, step in enumerate(steps):
            memory.store(first + i * LANES, step - mean)
            size.set(size.get().at_least((step - mean).call("fabs")))
        with code.loop(_TAPS) as i:
            memory.store(z + channel * each + i * LANES, _combined(to_taps, i, memory, first))

    scale = size.get().where(size.get() > 0, 1)
    with code.loop(channels) as channel:
        with code.loop(_TAPS) as i:
            memory.store(second + i * LANES, memory.load(z + channel * each + i * LANES) / scale)
        with code.loop(_PAIRS) as i:
            a, b = (memory.load(second + pairs[i * 2 + side]) for side in (0, 1))
            memory.store(
                first + i * LANES, a.fma(b, memory.load(first + i * LANES).where(channel > 0, 0))
            )
    _multiply(code, likelihoods, memory, first, second)

    least, total = code.variable(scale.like(float("inf"))), code.zeros(memory.element)
    with code.loop(MODELS) as i:
        q = _combined(from_models, i, memory, second).at_least(1e-20)
        least.set(q.where(q < least.get(), least.get()))
        memory.store(first + i * LANES, q)
    with code.loop(MODELS) as i:
        ratio = (least.get() / memory.load(first + i * LANES)).at_least(LEAST_RATIO)
        weight = ratio * ratio * (ratio * ratio) * ratio
        total.set(total.get() + weight)
        memory.store(first + i * LANES, weight)
    with code.loop(MODELS) as i:
        memory.store(second + i * LANES, _combined(to_models, i, memory, first))
    _multiply(code, mixtures, memory, second, mixed)

    share = scale.like(1) / total.get()
    with code.loop(channels) as channel:
        taps = [memory.load(z + channel * each + i * LANES) for i in range(_TAPS + 1)]
        with code.loop(outputs) as output:
            terms = [memory.load(mixed + places[output * _TAPS + i]) for i in range(_TAPS)]
            parts = [term * tap for term, tap in zip(terms[:3], taps, strict=False)]
            for i in range(3, _TAPS):
                parts[i % 3] = terms[i].fma(taps[i], parts[i % 3])
            memory.store(first + output * LANES, parts[0] + parts[1] + parts[2])
        count = factor * factor * 3
        with code.loop(3) as down, code.loop(count) as i:
            value = _combined(from_outputs, down * count + i, memory, first).fma(share, taps[-1])
            at = corner + (channel * count + i) * layer + down * width
            sums.store(at, sums.load(at) + value)


def rows(block: Array, sums: Array, shape: Any, factor: int, tables: Any, memory: Array) -> None:
    """Predict from every pixel of a block."""
    channels, height, width = shape
    for y in range(height):
        for x in range(0, width, LANES):
            source = (
                block,
                (y + 2) * (width + 4) + x + 2,
                (height + 4) * (width + 4),
                width + 4,
                channels,
            )
            _sixteen(
                source, (sums, y * width + x, (height + 2) * width, width, factor), tables, memory
            )
