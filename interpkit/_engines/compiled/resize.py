"""Preparing a separable job for the compiled loops."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from interpkit import _taps, _threads
from interpkit._checks import Array
from interpkit._engines import cache, separable, tiling
from interpkit._engines.compiled import planes, resize_loops
from interpkit._engines.compiled.resize_loops import UNROLL, Table
from interpkit._engines.compiled.simd import LANES
from interpkit._engines.scratch import aligned
from interpkit._engines.tiling import Tile
from interpkit._grid import AnyLine, Line
from interpkit._taps import Filter, Taps

# Beyond this many bytes of weights per output, matrix products are quicker and drift less.
_MOST_WEIGHTS = 640
_MOST_ENTRIES = 2**19
_MOST_SCRATCH = 2**23
_MOST_CHANNELS = 16


class _Plan(NamedTuple):
    """Tables and tiles, which depend only on the geometry."""

    tables: tuple[Table, Table, Table]
    strips: Array
    panels: Array
    rows_first: bool
    areas: tuple[int, int, int, int, int]
    scratch: int
    fills: bool
    copies: bool

    @property
    def nbytes(self) -> int:
        """The size of the tables."""
        return sum(indices.nbytes + weights.nbytes for indices, weights, _ in self.tables)


def _table(taps: Taps, scale: int) -> Table:
    """The taps by output, with the last output repeated for the unrolled loop to run into."""
    count, outputs = taps.indices.shape
    rows = np.minimum(np.arange(outputs + UNROLL), outputs - 1)
    return (taps.indices.T[rows] * scale).ravel(), taps.weights.T[rows].ravel(), count


def _ranges(taps: Taps, most: int, scale: int) -> Array:
    """Runs of `most` outputs, each with the range of inputs that it reads."""
    outputs = taps.indices.shape[1]
    starts = np.arange(0, outputs, most)
    low = np.minimum.reduceat(taps.indices.min(axis=0), starts)
    high = np.maximum.reduceat(taps.indices.max(axis=0), starts) + 1
    return np.column_stack([starts, np.minimum(starts + most, outputs), low * scale, high * scale])


def _stride(length: int) -> int:
    """An odd number of vectors, so that 16 rows fall in different cache sets."""
    return (-(-length // LANES) | 1) * LANES


def _plan(
    lines: Sequence[AnyLine],
    shape: Sequence[int],
    rules: Sequence[Filter],
    channels: int,
    dtype: np.dtype[Any],
) -> _Plan:
    down, across = (
        separable.table(line, slice(0, line.size), n, rule, dtype)
        for line, n, rule in zip(lines, shape, rules, strict=True)
    )
    # The transposing pass is the dearer one, so it gets the fewer rows.
    count, step = len(down.indices), max(lines[0].spacing, 1e-3)
    height = 64 * (1 + count // 16)
    strips = _ranges(down, max(int((height - count) / step), 1), 1)
    rows_first = step >= 1 or bool((strips[:, 3] - strips[:, 2]).max() > 2 * height)
    if rows_first:
        strips, height = _ranges(down, LANES, 1), LANES
    else:
        height = -(-int((strips[:, 3] - strips[:, 2]).max()) // LANES) * LANES
    # Long runs suit the prefetcher when shrinking; the rows of an enlargement must stay in cache.
    width = int(
        (24576 if rows_first else 6144) / dtype.itemsize / channels / max(lines[1].spacing, 1)
    )
    panels = _ranges(across, max(width // 64, 1) * 64, channels)

    in_stride = _stride(int((panels[:, 3] - panels[:, 2]).max()))
    stride = _stride(int(panels[0, 1]) * channels)
    results = 2 * LANES * in_stride
    done = results + LANES * LANES * channels
    copy = np.zeros(1, np.intp), np.ones(1, dtype), 1
    return _Plan(
        (_table(down, 1), _table(across, channels * LANES), copy),
        strips,
        panels,
        rows_first,
        (in_stride, LANES * in_stride, results, done, stride),
        done + height * stride,
        fills=down.fill is not None or across.fill is not None,
        copies=all(
            _taps.copies(line.positions(0, line.size), r)
            for line, r in zip(lines, rules, strict=True)
        ),
    )


def run(
    samples: Array,
    target: Array,
    lines: Sequence[AnyLine],
    rules: Sequence[Filter],
    cval: Array,
    workers: int,
) -> list[tuple[Tile, Tile]] | None:
    """Resample, and list the lanes and outputs that met NaN or infinity and must be redone.

    The arithmetic is in `cval`'s dtype. Returns None if the loops do not cover the job.
    """
    both = planes.pair(samples, target, 2) if len(lines) == 2 else None
    if both is None or both[0].channels > _MOST_CHANNELS:
        return None
    for line, rule in zip(lines, rules, strict=True):
        count = separable.tap_count(line, rule, cval.dtype)
        if count * cval.itemsize > _MOST_WEIGHTS or count * line.size > _MOST_ENTRIES:
            return None
        # Whole rows are transposed, which is a waste if the taps skip most of them.
        if line.spacing > 4 * count:
            return None
    source, out = both
    key = tuple(lines), samples.shape[-2:], tuple(rules), source.channels, cval.dtype
    reusable = all(isinstance(line, Line) for line in lines)
    plan = cache.cached(key, lambda: _plan(*key)) if reusable else _plan(*key)
    if plan.copies or (plan.fills and cval.any()) or plan.scratch * cval.itemsize > _MOST_SCRATCH:
        return None

    spoiled = np.empty(len(source.starts) * len(plan.strips), bool)

    def work(items: slice) -> None:
        resize_loops.resize(
            (source.values, source.starts, source.strides[0]),
            (out.values, out.starts, out.strides[0]),
            plan.tables,
            plan.strips,
            plan.panels,
            source.channels,
            plan.rows_first,
            aligned(plan.scratch, cval.dtype),
            plan.areas,
            spoiled,
            items.start,
            items.stop,
        )

    shares = 1 if workers == 1 else 4 * workers
    _threads.for_each(
        work, tiling.runs(slice(0, len(spoiled)), -(-len(spoiled) // shares)), workers
    )
    if not spoiled.any():
        return []
    redo: list[tuple[Tile, Tile]] = []
    for plane, flags in enumerate(spoiled.reshape(len(source.starts), -1)):
        ends = np.flatnonzero(np.diff(flags, prepend=False, append=False))
        for first, last in ends.reshape(-1, 2):
            rows = slice(int(plan.strips[first, 0]), int(plan.strips[last - 1, 1]))
            redo.append((source.group(plane), (rows, slice(0, lines[1].size))))
    return redo
