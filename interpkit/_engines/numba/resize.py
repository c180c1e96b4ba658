"""The steps of a separable job on the compiled loops."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from interpkit._base import cache, scratch, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.scratch import aligned
from interpkit._base.sources import Stored
from interpkit._base.tiling import Tile
from interpkit._engines.numba import jit, planes
from interpkit._engines.numba.planes import Planes
from interpkit._engines.numba.sizes import LANES, UNROLL
from interpkit._engines.numpy import separable
from interpkit._engines.numpy.places import Placer
from interpkit._engines.numpy.steps import Sum
from interpkit._engines.step import Declined, Job, Step, Work
from interpkit._method.boundary import Mode
from interpkit._method.geometry import Separable
from interpkit._method.grids import AnyLine, Line
from interpkit._method.taps import AxisFilter, Taps

# Beyond this many bytes of weights per output, matrix products are quicker and drift less.
_MOST_WEIGHTS = 640
_MOST_ENTRIES = 2**19
_MOST_SCRATCH = 2**23
_MOST_CHANNELS = 16
_RESIZE = jit.Loop("resize", "resize")
Table = tuple[Array, Array, int]


class _Tables(NamedTuple):
    """Tables and tiles, which depend only on the geometry."""

    tables: tuple[Table, Table, Table]
    strips: Array
    panels: Array
    rows_first: bool
    areas: tuple[int, int, int, int, int]
    scratch: int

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


def _tables(
    lines: Sequence[AnyLine],
    shape: Sequence[int],
    filters: Sequence[AxisFilter],
    channels: int,
    dtype: np.dtype[Any],
) -> _Tables:
    down, across = (
        separable.table(line, slice(0, line.size), n, filt, dtype)
        for line, n, filt in zip(lines, shape, filters, strict=True)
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
    return _Tables(
        (_table(down, 1), _table(across, channels * LANES), copy),
        strips,
        panels,
        rows_first,
        (in_stride, LANES * in_stride, results, done, stride),
        done + height * stride,
    )


def why_not(
    job: Job, spacings: Sequence[float], shape: Sequence[int], filters: Sequence[AxisFilter]
) -> str | None:
    """Why the loop does not suit outputs of this shape and spacing, if it does not."""
    if len(filters) != 2:
        return "it resizes two axes only"
    dtype = job.pixels.work
    for spacing, size, filt in zip(spacings, shape, filters, strict=True):
        count = separable.tap_count(spacing, filt, dtype)
        if count * dtype.itemsize > _MOST_WEIGHTS or count * size > _MOST_ENTRIES:
            return "so many taps suit matrix products better"
        # Whole rows are transposed, which is a waste if the taps skip most of them.
        if spacing > 4 * count:
            return "the taps skip most of the samples"
    span = job.source_shape[1] if filt.mode == Mode.WRAP else 64 * spacing + count
    if 2 * LANES * span * planes.channels_of(job) * dtype.itemsize > _MOST_SCRATCH:
        return "its rows would take too much memory"
    return None


def prepare(
    samples: Array,
    target: Array,
    lines: Sequence[AnyLine],
    filters: Sequence[AxisFilter],
    dtype: np.dtype[Any],
) -> tuple[Callable[[slice], None], Planes, Array, Array]:
    """A function that resamples a run of strips, counted over all planes.

    With it come the source's planes, the rows of each strip, and flags [plane, strip] that it
    sets where it meets NaN or infinity.
    """
    source, out = planes.pair(samples, target, 2)
    key = tuple(lines), samples.shape[-2:], tuple(filters), source.channels, dtype
    reusable = all(isinstance(line, Line) for line in lines)
    found = cache.cached(key if reusable else None, _tables, *key)
    spoiled = np.empty((len(source.starts), len(found.strips)), bool)

    def compute(items: slice) -> None:
        _RESIZE(
            (source.values, source.starts, source.strides[0]),
            (out.values, out.starts, out.strides[0]),
            found.tables, found.strips, found.panels, source.channels, found.rows_first,
            aligned(found.scratch, dtype), found.areas, spoiled.ravel(), items.start, items.stop,
        )  # fmt: skip

    return compute, source, found.strips, spoiled


def shares(count: int, values: int, workers: int) -> list[slice]:
    """Runs of `count` strips: few, as each costs a turn at the GIL, but short enough for Ctrl-C."""
    parts = max(1 if workers == 1 else 4 * workers, values >> 25)
    return tiling.runs(slice(0, count), -(-count // parts))


class Resize(Step):
    name = "sum rows, then columns, in strips"
    engine, groups, threaded = "numba", False, 4 * tuning.THREADED

    def open(self, work: Work) -> Sequence[slice]:
        job, source, lines = (
            self.job,
            cast(Stored, work.stored),
            cast(Separable, work.geometry).lines,
        )
        scratch.warm_up()
        work.state = prepare(source.array, work.target, lines, job.filters, source.dtype)
        return shares(work.state[-1].size, job.inputs + job.outputs, source.workers)

    def run(self, work: Work, tile: slice) -> None:
        work.state[0](tile)


class Redo(Step):
    name = "sum again, with care, any strip that met NaN or infinity"

    def __init__(self, job: Job) -> None:
        self.job, self._sum = job, Sum(job, Placer("separable"))

    def open(self, work: Work) -> Sequence[tuple[Work, Tile]]:
        _, source, strips, spoiled = work.state
        tiles = []
        for plane in np.flatnonzero(spoiled.any(axis=1)) if spoiled.any() else ():
            part = work.select(self.job, source.group(plane))
            ends = np.flatnonzero(np.diff(spoiled[plane], prepend=False, append=False))
            for first, last in ends.reshape(-1, 2):
                box = slice(int(strips[first, 0]), int(strips[last - 1, 1])), work.box[1]
                found = self._sum.placer.tiles(work.geometry, box, part.stored, self.job.filters)
                tiles += [(part, tile) for tile in found]
        return tiles

    def run(self, work: Work, tile: tuple[Work, Tile]) -> None:
        self._sum.run(*tile)


def build(job: Job) -> list[Step] | Declined:
    """The steps of a separable job whose pixels can be summed in place."""
    if job.method.copies:
        return Declined("NumPy copies as quickly")
    if job.method.fills:
        return Declined("it takes no cval but 0")
    reason = planes.why_not(job, _MOST_CHANNELS)
    reason = reason or why_not(job, job.method.spacings, job.method.shape, job.filters)
    return Declined(reason) if reason else [Resize(job), Redo(job)]
