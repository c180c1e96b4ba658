"""`adaptive.predict` as machine code, in a quarter of its multiplications and with none left out.

Flipping the neighbourhood up or sideways only renumbers the taps, the models and the outputs. So
each of those can be recombined into parts that are even or odd under the two flips. Parities must
then multiply out, which leaves three quarters of the filters zero: four small matrices remain.

The loop holds one vector of 16 pixels for each tap, product, model and output.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.scratch import aligned
from interpkit._engines.numba import jit
from interpkit._engines.numba.simd import LANES, Buffer, Code, Value, vectorised
from interpkit._method import adaptive
from interpkit._method.adaptive import LEAST_RATIO, PAIRS, TAPS

# Sums in flight: enough to hide the latency of a multiply-add.
_ROWS = 8
_TAPS, _PAIRS, _MODELS = TAPS.shape[1], len(PAIRS[0]), 146


def _parities(vertical: Any, horizontal: Any) -> tuple[Array, Array]:
    """An orthonormal basis, sorted by its parity under two renumberings, and those parities."""
    one = np.eye(len(vertical))
    firsts = np.flatnonzero(
        np.minimum.reduce([vertical, horizontal, np.take(vertical, horizontal)])
        >= np.arange(len(one))
    )
    rows: list[Array] = []
    kinds: list[int] = []
    for kind, (a, b) in enumerate([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
        parts = (
            one + a * one[vertical] + b * one[horizontal] + a * b * one[vertical][:, horizontal]
        )[firsts]
        rows += [part / np.linalg.norm(part) for part in parts if part.any()]
        kinds += [kind] * (len(rows) - len(kinds))
    return np.array(rows), np.array(kinds)


class _Tables(NamedTuple):
    """Sparse changes of basis, block-diagonal matrices, and where products are found."""

    to_taps: Any
    pairs: Array
    likelihoods: Any
    from_models: Any
    to_models: Any
    mixtures: Any
    places: Array
    from_outputs: Any


@cache
def _tables(factor: int, dtype: np.dtype[Any]) -> tuple[_Tables, int]:
    """The tables, and the number of vectors in a mixture of the predictors."""

    def sparse(matrix: Array) -> tuple[Array, Array]:
        columns = np.argsort(matrix == 0, axis=1, kind="stable")[:, :4]
        return columns.ravel() * LANES, np.take_along_axis(matrix, columns, 1).astype(dtype).ravel()

    def blocks(matrix: Array, rows: Array, columns: Array) -> tuple[tuple[Array, Array], Array]:
        """Each `_ROWS` rows' first column, width and values; and where each row's sum goes."""
        spans: list[tuple[int, int, int]] = []
        values: list[Array] = []
        places = np.empty(len(rows), np.intp)
        for kind in range(4):
            these, those = np.flatnonzero(rows == kind), np.flatnonzero(columns == kind)
            places[these] = _ROWS * len(spans) + np.arange(len(these))
            part = np.pad(matrix[np.ix_(these, those)], ((0, -len(these) % _ROWS), (0, 0)))
            for group in part.reshape(-1, _ROWS, len(those)):
                spans.append((those[0] * LANES, len(those), sum(map(len, values))))
                values.append(group.T.ravel())
        return (np.ravel(spans).astype(np.int64), np.concatenate(values).astype(dtype)), places

    forms, predictors, outputs = adaptive.filters(factor)
    flips = (False, -1, 1), (False, 1, -1)
    taps, of_taps = _parities(*(adaptive.moved_points(TAPS, flip) for flip in flips))
    fine, of_fine = _parities(*(adaptive.moved_points(outputs, flip) for flip in flips))
    models, of_models = _parities(*map(adaptive.moved_models, flips))

    of_pairs = of_taps[PAIRS[0]] ^ of_taps[PAIRS[1]]
    order = np.argsort(of_pairs, kind="stable")
    weights = models @ adaptive.on_pairs(taps @ forms @ taps.T)[:, order]
    likelihoods, found = blocks(weights, of_models, of_pairs[order])
    spread = np.zeros((_MODELS, found.max() + 1))
    spread[:, found] = models.T
    weights = (fine @ predictors @ taps.T).reshape(_MODELS, -1).T @ models.T
    mixtures, places = blocks(weights, (of_fine[:, None] ^ of_taps).ravel(), of_models)
    pairs = np.transpose(PAIRS)[order].ravel() * LANES
    return _Tables(
        sparse(taps), pairs, likelihoods, sparse(spread), sparse(models), mixtures,
        places * LANES, sparse(fine.T),
    ), len(mixtures[0]) // 3 * _ROWS  # fmt: skip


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
        sums = [code.zeros(memory.element) for _ in range(_ROWS)]
        first, start = source + spans[group * 3], spans[group * 3 + 2]
        with code.loop(spans[group * 3 + 1]) as column:
            vector = memory.load(first + column * LANES)
            for i, total in enumerate(sums):
                total.add_product(vector, values[start + column * _ROWS + i])
        for i, total in enumerate(sums):
            memory.store(target + (group * _ROWS + i) * LANES, total.get())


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
    with code.loop(_MODELS) as i:
        q = _combined(from_models, i, memory, second).at_least(1e-20)
        least.set(q.where(q < least.get(), least.get()))
        memory.store(first + i * LANES, q)
    with code.loop(_MODELS) as i:
        ratio = (least.get() / memory.load(first + i * LANES)).at_least(LEAST_RATIO)
        weight = ratio * ratio * (ratio * ratio) * ratio
        total.set(total.get() + weight)
        memory.store(first + i * LANES, weight)
    with code.loop(_MODELS) as i:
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


@jit.Entry
def _rows(block: Array, sums: Array, shape: Any, factor: int, tables: Any, memory: Array) -> None:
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


def predict(block: Array, factor: int, sums: Array) -> None:
    """`adaptive.predict`."""
    tables, mixed = _tables(factor, block.dtype)
    memory = aligned((512 + len(block) * (_TAPS + 1) + mixed) * LANES, block.dtype)
    shape = len(block), block.shape[1] - 4, block.shape[2] - 4
    _rows(block.ravel(), sums.ravel(), shape, factor, tuple(tables), memory)
