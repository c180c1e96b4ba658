"""Separable resampling in two dimensions, as machine code.

A vertical pass is a weighted sum of rows, which vectorises by itself. The horizontal pass
becomes one by transposing 16 rows at a time, so it is the same for any channels and any taps.
All arrays are flat. A table is (indices, weights, taps per output), indexed [output, tap].
"""

from __future__ import annotations

from typing import Any, TypeAlias

from interpkit._base.checks import Array
from interpkit._engines.numba.loops import compiler, simd
from interpkit._engines.numba.loops.simd import Buffer, Code, Value, vectorised
from interpkit._engines.numba.sizes import LANES, UNROLL

Table: TypeAlias = tuple[Array, Array, int]


@vectorised
def _sum_rows(
    code: Code, source: Any, table: Any, output: Value, target: Any, length: Value
) -> Value:
    """Write one output row from rows at ``start + index * stride``. Say if any is not finite."""
    (rows, start, stride), (indices, weights, taps), (out, at) = source, table, target
    probe = code.zeros(weights.element)

    def emit(x: Value, vectors: int, last: bool) -> None:
        sums = [code.zeros(weights.element) for _ in range(vectors)]
        with code.loop(taps) as tap:
            row = indices[output * taps + tap].to(simd.INDEX) * stride + start + x
            weight = weights[output * taps + tap]
            for i, total in enumerate(sums):
                samples = rows.load_last(row) if last else rows.load(row + i * LANES)
                total.add_product(samples.to(weights.element, rows.signed), weight)
        for i, total in enumerate(sums):
            value = total.get()
            out.store(at + x + i * LANES, value, length - x if last else None)
            if out.itemsize >= 4:
                probe.add_product(
                    value.where(code.ramp() < length - x, 0.0) if last else value, 0.0
                )

    with code.loop(length >> 6) as block:
        emit(block * (UNROLL * LANES), UNROLL, False)
    with code.loop(((length & 63) + (LANES - 1)) >> 4) as block:
        emit((length & ~63) + block * LANES, 1, True)
    return probe.get().not_finite().bits()


@vectorised
def _transpose(code: Code, scratch: Buffer, source: Any, target: Any) -> None:
    """Transpose a square; `source` and `target` are each a start and a row stride."""
    rows = [scratch.load(source[0] + source[1] * i) for i in range(LANES)]
    for i, row in enumerate(simd.transpose(rows)):
        scratch.store(target[0] + target[1] * i, row)


@vectorised
def _sum_columns(
    code: Code, scratch: Buffer, start: Value, table: Any, output: Value, at: Value, channels: Value
) -> None:
    """Write `UNROLL` output columns from the transposed ones at ``start + index``."""
    indices, weights, taps = table
    with code.loop(channels) as channel:
        sums = [code.zeros(weights.element) for _ in range(UNROLL)]
        with code.loop(taps) as tap:
            for i, total in enumerate(sums):
                entry = (output + i) * taps + tap
                column = indices[entry].to(simd.INDEX) + start + channel * LANES
                total.add_product(scratch.load(column), weights[entry])
        for i, total in enumerate(sums):
            scratch.store(at + (channels * i + channel) * LANES, total.get())


@compiler.inner
def _horizontal(
    scratch: Array, areas: Any, table: Table, panel: Any, channels: int, at: int, stride: int
) -> None:
    """Resample the 16 rows at the start of `scratch` into rows from `at`."""
    in_stride, columns, results = areas
    first, last, low, high = panel
    for x in range(0, high - low, LANES):
        _transpose(scratch, (x, in_stride), (columns + x * LANES, LANES))
    # A few outputs at a time, so that they are transposed back while still in cache.
    for block in range(first, last, LANES):
        stop = min(block + LANES, last)
        for j in range(block, stop, UNROLL):
            _sum_columns(
                scratch,
                columns - low * LANES,
                table,
                j,
                results + (j - block) * channels * LANES,
                channels,
            )
        for x in range(0, (stop - block) * channels, LANES):
            _transpose(
                scratch, (results + x * LANES, LANES), (at + (block - first) * channels + x, stride)
            )


def resize(
    source: tuple[Array, Array, int],
    target: tuple[Array, Array, int],
    tables: tuple[Table, Table, Table],
    strips: Array,
    panels: Array,
    channels: int,
    rows_first: bool,
    scratch: Array,
    areas: tuple[int, int, int, int, int],
    spoiled: Array,
    start: int,
    stop: int,
) -> None:
    """Resample strips `start` to `stop`, counted over all planes.

    `source` and `target` are values, the start of each plane and the row stride. A strip or a
    panel is a range of outputs and the range of inputs that it reads. The third table copies.
    """
    samples, sample_planes, sample_stride = source
    out, out_planes, out_stride = target
    vertical, horizontal, copy = tables
    in_stride, columns, results, done, stride = areas
    for item in range(start, stop):
        plane, s = divmod(item, len(strips))
        top, bottom, above, below = strips[s, 0], strips[s, 1], strips[s, 2], strips[s, 3]
        bad = 0
        for p in range(len(panels)):
            first, last, low, high = panel = panels[p, 0], panels[p, 1], panels[p, 2], panels[p, 3]
            origin, length = sample_planes[plane] + low, (last - first) * channels
            corner = out_planes[plane] + first * channels
            begin, end = (top, bottom) if rows_first else (above, below)
            for group in range(begin, end, LANES):
                for row in range(group, min(group + LANES, end)):
                    rows = (
                        samples,
                        origin + (0 if rows_first else row * sample_stride),
                        sample_stride,
                    )
                    table, output = (vertical, row) if rows_first else (copy, 0)
                    _sum_rows(rows, table, output, (scratch, (row - group) * in_stride), high - low)
                at = done + (group - begin) * stride
                _horizontal(
                    scratch, (in_stride, columns, results), horizontal, panel, channels, at, stride
                )
            for row in range(top, bottom):
                between = scratch, done + (row - top if rows_first else -above) * stride, stride
                table, output = (copy, 0) if rows_first else (vertical, row)
                bad |= _sum_rows(between, table, output, (out, corner + row * out_stride), length)
        spoiled[item] = bad != 0
