"""Separable jobs that need no weights: copies by index, and reductions by whole factors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from interpkit._base import cache, scratch, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._engines.jit import planes, sizes
from interpkit._engines.jit.arguments import Packed
from interpkit._engines.jit.loader import Loop
from interpkit._engines.resize import compiled as resize
from interpkit._engines.resize import layout as form
from interpkit._engines.resize import numpy as separable
from interpkit._engines.resize.layout import Axis, Form
from interpkit._engines.step import Declined, Job, Step, Work
from interpkit._method.geometry import Separable
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._method.taps import AxisFilter


def _pack(*values: Any) -> Packed:
    return Packed(values)


_PICK, _BINS = Loop("resize.pick_loop", "pick"), Loop("resize.block_loop", "bins")
_KINDS = {"mean": sizes.MEAN, "vote": sizes.VOTE, "min": sizes.MIN, "max": sizes.MAX}
_MOST_ENTRIES = 2**20


class _Rows(NamedTuple):
    tables: Packed
    starts: tuple[Array, Array]
    items: int
    nbytes: int


def _rows(found: Form, firsts: Sequence[Array], scale: int, *rest: Any) -> _Rows:
    """The tables that lead to each row, given each resampled axis's first input for each output."""

    def offsets(axis: Axis) -> Array:
        first = np.arange(axis.outputs) if axis.line is None else firsts[axis.line]
        return first.astype(np.int64)[:, None] * (axis.step * scale)

    deep = form.combined([offsets(axis) for axis in found.deep or [Axis()]], np.add).ravel()
    down, (source, target) = offsets(found.down).ravel(), found.starts()
    tables = _pack(deep, down, found.layers() * scale, found.down.stride * scale, *rest)
    nbytes = 2 * sum(one.nbytes for one in (deep, down, source)) + 4 * sum(map(len, firsts))
    return _Rows(tables, (source * scale, target * scale), found.rows, nbytes)


def _is_small(found: Form) -> bool:
    """Whether the tables are."""
    counts = (math.prod(axis.outputs for axis in part) for part in (found.batch, found.deep))
    return max(*counts, found.down.outputs, (found.across or Axis()).outputs) <= _MOST_ENTRIES


def _picks(
    lines: Sequence[OutputAxis], filters: Sequence[AxisFilter], arrays: tuple[Any, Any], size: int
) -> _Rows | None:
    axes = list(zip(lines, arrays[0][0][-len(lines) :], filters, strict=True))
    found = form.of(*arrays, [resize.changes(*axis) for axis in axes])
    if found is None or not _is_small(found):
        return None
    tables = [separable.table(x, slice(0, x.size), n, f, np.dtype(np.float32)) for x, n, f in axes]
    if any(table.fill is not None and table.fill.any() for table in tables):
        return None
    firsts, across, channels = [table.indices[0] for table in tables], found.across, found.channels
    columns = np.zeros(1, np.int64)
    if across is not None and across.line is not None:
        columns = firsts[across.line].astype(np.int64) * across.step
    unit = channels.inputs
    if channels.step != 1:
        if unit > _MOST_ENTRIES // len(columns):
            return None
        columns, unit = (columns[:, None] + np.arange(unit) * channels.step).ravel(), 1
    if np.abs(columns).max() * size >= 2**31:
        return None
    columns = (columns * size).astype(np.int32)
    return _rows(found, firsts, size, columns, unit * size, int(columns.max()))


class _ByRows(Step):
    engine, groups, threaded = "numba", False, 8 * tuning.THREADED
    loop: Loop

    def start(self, work: Work, rows: _Rows, dtype: Any) -> Sequence[slice]:
        """Bind the arrays, seen as `dtype`, and share out the rows."""
        scratch.warm_up()
        source, job = cast(Stored, work.stored), self.job
        arrays = zip((source.array, work.target), rows.starts, strict=True)
        work.state = (*(planes.flat(*one, dtype) for one in arrays), rows.tables)
        values = (job.inputs + job.outputs) * job.pixels.source.itemsize
        return resize.shares(rows.items, values, source.workers)

    def run(self, work: Work, tile: slice) -> None:
        self.loop(*work.state, tile.start, tile.stop)


class Pick(_ByRows):
    name, loop = "copy each output's pixel by its index", _PICK

    def open(self, work: Work) -> Sequence[slice]:
        samples, lines = cast(Stored, work.stored).array, cast(Separable, work.geometry).output_axes
        shapes, steps = (
            (samples.shape, work.target.shape),
            map(planes.steps, (samples, work.target)),
        )
        key = lines, self.job.filters, (shapes, tuple(steps)), samples.itemsize
        rows = cache.cached(
            key if all(isinstance(one, UniformAxis) for one in lines) else None, _picks, *key
        )
        return () if rows is None else self.start(work, rows, np.uint8)


class Picked(Step):
    name = "stop, unless an output lies outside the image"
    engine, groups, may_finish = "numba", False, True

    def open(self, work: Work) -> Sequence[slice]:
        work.done = work.state is not None
        return ()


class Bins(_ByRows):
    name, loop = "reduce whole bins, in integers", _BINS

    def __init__(self, job: Job, found: Form) -> None:
        self.job, factors, across = job, job.method.bins, cast(Axis, found.across)
        outer = [axis for axis in (*found.deep, found.down) if axis.line is not None]
        rows = planes.offsets([factors[a.line or 0] for a in outer], [axis.step for axis in outer])
        lengths = factors[across.line or 0], found.channels.inputs, _KINDS[job.reduction.name]
        firsts = [np.arange(m) * k for m, k in zip(job.method.shape, factors, strict=True)]
        shape = tuple((0,) * length for length in lengths)
        self._rows = _rows(found, firsts, 1, across.outputs, tuple(rows.tolist()), shape)
        self.nbytes = self._rows.nbytes

    def open(self, work: Work) -> Sequence[slice]:
        source = self.job.pixels.source
        return self.start(work, self._rows, np.uint8 if source.kind == "b" else source)


def _keeps_values(job: Job) -> bool:
    pixels = job.pixels
    in_place = job.plain and job.holding != "chunks"
    # A complex array can be aligned although its strides are not whole elements.
    whole = not any(
        step % pixels.source.itemsize for step in job.source_strides + job.target_strides
    )
    return in_place and whole and pixels.source == pixels.result and not pixels.masked


def pick(job: Job) -> list[Step] | Declined:
    """The steps of a job whose every output is one sample."""
    if not _keeps_values(job) or (job.pixels.nodata is not None and job.pixels.omits_nan):
        return Declined("it copies only between plain arrays of one dtype")
    if job.method.fills:
        return Declined("NumPy fills as quickly")
    return [Pick(job), Picked(job)]


def bins(job: Job) -> list[Step] | None:
    """The step of a job that reduces integers by small whole factors, if this is one."""
    pixels, factors, name = job.pixels, job.method.bins, job.reduction.name
    if not factors or name not in _KINDS or not _keeps_values(job) or pixels.encodings:
        return None
    dtype, count = pixels.source, math.prod(factors)
    if dtype.kind not in "biu" or not dtype.isnative or count > (16 if name == "vote" else 64):
        return None
    exact = dtype.kind != "b" and dtype.itemsize <= 2 and pixels.rounding == "even"
    if name == "mean" and (not exact or count & count - 1):
        return None
    found = form.of_job(job, [factor > 1 for factor in factors])
    if found is None or found.across is None or not _is_small(found):
        return None
    channels, across = found.channels, found.across
    if (channels.step, across.step) != (1, channels.inputs) or across.outputs < sizes.BINS:
        return None
    # Wider rows of bins would not fit the registers.
    if factors[across.line or 0] * channels.inputs * dtype.itemsize > 16:
        return None
    return [Bins(job, found)]
