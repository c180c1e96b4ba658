"""Integers reduced by whole factors, in integer arithmetic.

The lengths of tuples are compile-time constants: `rows` has the offset of each row of a bin, and
`shape` is tuples as long as a bin's width, the channels, and the number of the reduction.
"""

from __future__ import annotations

import functools
import operator
from typing import Any

from llvmlite import ir

from interpkit._engines.jit.simd import Code, Value, vectorised
from interpkit._engines.jit.sizes import AHEAD, BINS, MAX, MEAN, VOTE


def _vote(taps: list[Value], signed: bool) -> Value:
    """The commonest value in each lane, and the lowest of those."""
    one = taps[0].like(1)
    # Only a label's first tap counts all its votes, and that is enough.
    counts = [
        sum((one.where(tap.equals(later), 0) for later in taps[i + 1 :]), one)
        for i, tap in enumerate(taps)
    ]
    best, most = taps[0], counts[0]
    for tap, count in zip(taps[1:], counts[1:], strict=True):
        wins = (count > most) | (count.equals(most) & tap.below(best, signed))
        best, most = tap.where(wins, best), count.where(wins, most)
    return best


@vectorised
def _reduce(code: Code, source: Any, target: Any, rows: Any, shape: Any) -> None:
    (samples, origin), (out, at), (width, channels, how) = source, target, map(len, shape)
    loaded = [samples.load(origin + row, BINS * width * channels) for row in rows]

    for row in rows:
        for line in range(0, BINS * width * channels * samples.itemsize, 64):
            samples.prefetch(origin + row + (line + AHEAD) // samples.itemsize)

    def columns(row: Value) -> list[Value]:
        lanes = [i // channels * width * channels + i % channels for i in range(BINS * channels)]
        return [row.shuffle([lane + tap * channels for lane in lanes]) for tap in range(width)]

    def extreme(a: Value, b: Value) -> Value:
        return (
            b.where(a.below(b, samples.signed), a)
            if how == MAX
            else a.where(a.below(b, samples.signed), b)
        )

    if how == MEAN:
        wide, shift = ir.IntType(16 * samples.itemsize), (len(rows) * width).bit_length() - 1
        total = functools.reduce(operator.add, (row.to(wide, samples.signed) for row in loaded))
        total = functools.reduce(operator.add, columns(total))
        # Halves go to even. The bits that a signed shift would bring in are cut off anyway.
        result = (total + (2 ** (shift - 1) - 1) + (total >> shift & 1)) >> shift
    elif how == VOTE:
        result = _vote([tap for row in loaded for tap in columns(row)], samples.signed)
    else:
        result = functools.reduce(extreme, columns(functools.reduce(extreme, loaded)))
    out.store(at, result)


def bins(source: Any, target: Any, tables: Any, start: int, stop: int) -> None:
    """Reduce rows `start` to `stop`, counted by plane, then by depth, then down."""
    (samples, sample_planes), (out, out_planes) = source, target
    deep, down, layers, out_stride, length, rows, shape = tables
    width, channels = len(shape[0]), len(shape[1])
    for sheet in range(start // len(down), (stop - 1) // len(down) + 1):
        plane, layer = sheet // len(layers), sheet % len(layers)
        for row in range(
            max(start - sheet * len(down), 0), min(stop - sheet * len(down), len(down))
        ):
            origin = sample_planes[plane] + deep[layer] + down[row]
            at = out_planes[plane] + layers[layer] + row * out_stride
            for first in range(0, length, BINS):
                # The last run overlaps the one before it.
                x = min(first, length - BINS) * channels
                _reduce((samples, origin + x * width), (out, at + x), rows, shape)
