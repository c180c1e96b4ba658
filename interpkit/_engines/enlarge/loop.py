"""`adaptive.predict`, with one vector of 16 pixels for each tap, product, model and output."""

from __future__ import annotations

from typing import Any

from interpkit._base.checks import Array
from interpkit._engines.enlarge.arguments import (
    AREA,
    MODELS,
    ROWS,
    Block,
    Tables,
)
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES
from interpkit._method.adaptive import LEAST_RATIO, PAIRS, TAPS

_TAPS, _PAIRS = TAPS.shape[1], len(PAIRS[0])


def _combined(matrix: Any, row: Value, memory: Buffer, start: Value) -> Value:
    """One row of a `Sparse` matrix, times the vectors at `start` in `memory`."""
    columns, values = matrix.column_offsets, matrix.values
    total: Value = memory.load(start + columns[row * 4]) * values[row * 4]
    for i in range(1, 4):
        total = memory.load(start + columns[row * 4 + i]).fma(values[row * 4 + i], total)
    return total


def _multiply(code: Code, matrix: Any, memory: Buffer, source: Value, target: Value) -> None:
    """Multiply the vectors at `source` by a `BlockDiagonal`, and store them at `target`."""
    spans, values = matrix.spans, matrix.values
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
def _predict_sixteen(
    code: Code, block: Any, row: Value, column: Value, tables: Any, memory: Buffer
) -> None:
    """Predict from the 16 pixels from (row, column) on, and add the results to the sums."""
    samples, sums, channels, factor = block.samples, block.sums, block.channels, block.factor
    row_stride = block.width + 4
    plane, centre = (block.height + 4) * row_stride, (row + 2) * row_stride + column + 2
    layer, corner = (block.height + 2) * block.width, row * block.width + column
    outputs, per_channel = factor * factor * 9, (_TAPS + 1) * LANES
    # Two areas are used by turns. After them come each channel's taps and mean, and the mixture.
    first, second, all_taps = (code.index(i * AREA * LANES) for i in range(3))
    mixed = all_taps + channels * per_channel

    i: Any
    contrast = code.zeros(memory.element)
    with code.loop(channels) as channel:
        at, pixel = centre + channel * plane, samples.load(centre + channel * plane)
        differences = [samples.load(at + row_stride * y + x) - pixel for y, x in TAPS.T.tolist()]
        mean = sum(differences[1:], differences[0]) / _TAPS
        memory.store(all_taps + channel * per_channel + _TAPS * LANES, mean)
        for i, difference in enumerate(differences):
            memory.store(first + i * LANES, difference - mean)
            contrast.set(contrast.get().at_least((difference - mean).call("fabs")))
        with code.loop(_TAPS) as i:
            memory.store(
                all_taps + channel * per_channel + i * LANES,
                _combined(tables.to_taps, i, memory, first),
            )

    scale = contrast.get().where(contrast.get() > 0, 1)
    with code.loop(channels) as channel:
        with code.loop(_TAPS) as i:
            memory.store(
                second + i * LANES,
                memory.load(all_taps + channel * per_channel + i * LANES) / scale,
            )
        with code.loop(_PAIRS) as i:
            a, b = (memory.load(second + tables.pairs[i * 2 + side]) for side in (0, 1))
            so_far = memory.load(first + i * LANES).where(channel > 0, 0)
            memory.store(first + i * LANES, a.fma(b, so_far))
    _multiply(code, tables.likelihoods, memory, first, second)

    least, total = code.variable(scale.like(float("inf"))), code.zeros(memory.element)
    with code.loop(MODELS) as i:
        form = _combined(tables.from_models, i, memory, second).at_least(1e-20)
        least.set(form.where(form < least.get(), least.get()))
        memory.store(first + i * LANES, form)
    with code.loop(MODELS) as i:
        ratio = (least.get() / memory.load(first + i * LANES)).at_least(LEAST_RATIO)
        weight = ratio * ratio * (ratio * ratio) * ratio
        total.set(total.get() + weight)
        memory.store(first + i * LANES, weight)
    with code.loop(MODELS) as i:
        memory.store(second + i * LANES, _combined(tables.to_models, i, memory, first))
    _multiply(code, tables.mixtures, memory, second, mixed)

    share = scale.like(1) / total.get()
    with code.loop(channels) as channel:
        taps = [memory.load(all_taps + channel * per_channel + i * LANES) for i in range(_TAPS + 1)]
        with code.loop(outputs) as output:
            coefficients = [
                memory.load(mixed + tables.predictor_offsets[output * _TAPS + i])
                for i in range(_TAPS)
            ]
            parts = [
                coefficient * tap for coefficient, tap in zip(coefficients[:3], taps, strict=False)
            ]
            for i in range(3, _TAPS):
                parts[i % 3] = coefficients[i].fma(taps[i], parts[i % 3])
            memory.store(first + output * LANES, parts[0] + parts[1] + parts[2])
        count = factor * factor * 3
        with code.loop(3) as down, code.loop(count) as i:
            value = _combined(tables.from_outputs, down * count + i, memory, first).fma(
                share, taps[-1]
            )
            at = corner + (channel * count + i) * layer + down * block.width
            sums.store(at, sums.load(at) + value)


def predict(block: Block, tables: Tables, memory: Array) -> None:
    """Predict from every pixel of a block. `memory` is scratch."""
    for row in range(block.height):
        for column in range(0, block.width, LANES):
            _predict_sixteen(block, row, column, tables, memory)
