"""The weighted sums of a separable job on the compiled loops: in place, or on a tile's block."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from interpkit._base import cache, scratch, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.scratch import aligned
from interpkit._base.sources import Stored, inverse, memory_order
from interpkit._engines.jit import planes
from interpkit._engines.jit.arguments import Packed
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.resize import layout as form
from interpkit._engines.resize import numpy as separable
from interpkit._engines.resize import tables as strips
from interpkit._engines.resize.layout import Form
from interpkit._engines.resize.passes import Pass
from interpkit._engines.resize.tables import Strips
from interpkit._engines.step import Declined, Job, Step, Work
from interpkit._method import taps
from interpkit._method.boundary import Confine, Mode
from interpkit._method.geometry import Separable
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._method.taps import AxisFilter, Taps
from interpkit._pixels import dtypes


def _pack(*values: Any) -> Packed:
    return Packed(values)


# Beyond this many bytes of weights per output, matrix products are quicker and drift less.
MOST_WEIGHTS = 640
_MOST_ENTRIES = 2**19
_MOST_SCRATCH = 2**23
_RESIZE, _ROWS = Loop("resize.loop", "resize"), Loop("resize.loop", "rows")
_PLAIN = _pack((), ())


def _bound(
    found: Strips, samples: Array, target: Array, dtype: np.dtype[Any], codec: Packed = _PLAIN
) -> tuple[Callable[[slice], None], Array]:
    """A function that computes a run of strips, and a flag that it sets if a result needs care."""
    source, out = planes.flat(samples, found.starts[0]), planes.flat(target, found.starts[1])
    mistakes = np.zeros(1, bool)

    def compute(run: slice) -> None:
        # With room to spare, so that no other thread's list shares a cache line.
        listed = np.empty(found.listed + 16, np.int64), np.empty(found.listed + 16, dtype)
        if not found.scratch:
            _ROWS(source, out, found.tables, listed, run.start, run.stop)
            return
        space = aligned(found.scratch, dtype)
        space[found.zeros] = 0
        _RESIZE(source, out, found.tables, codec, space, listed, mistakes, run.start, run.stop)

    return compute, mistakes


def changes(line: OutputAxis, size: int, filt: AxisFilter) -> bool:
    """Whether an axis does more than copy its samples."""
    same = isinstance(line, UniformAxis) and (line.size, line.step, line.offset) == (
        size,
        line.unit,
        0,
    )
    return not (same and taps.copies(line.positions(0, 1), filt))


def _strips(
    lines: Sequence[OutputAxis],
    filters: Sequence[AxisFilter],
    arrays: tuple[Any, Any],
    dtype: np.dtype[Any],
    turns: int,
    is_sum: bool,
) -> Strips | None:
    sizes, tables = arrays[0][0][-len(lines) :], list[Taps | None]()
    for line, n, filt in zip(lines, sizes, filters, strict=True):
        table = (
            separable.table(line, slice(0, line.size), n, filt, dtype)
            if changes(line, n, filt)
            else None
        )
        # An output at a position that is NaN is ``cval`` under any mode, and that may be missing.
        if table and turns > 1 and table.fill is not None and table.fill.any():
            return None
        if table and is_sum:
            _, width, unit = line.positions(0, line.size)
            table = table._replace(weights=table.weights * (width / unit))
        tables.append(table)
    found = form.of(*arrays, [table is not None for table in tables])
    if found is None or strips.why_not(found) or (turns > 1 and found.across is None):
        return None
    made = strips.cut(found, tables, dtype, turns)
    # Taps that are given may reach much further than their number suggests.
    return made if made.scratch * dtype.itemsize <= 4 * _MOST_SCRATCH else None


def prepare(
    samples: Array,
    target: Array,
    lines: Sequence[OutputAxis],
    filters: Sequence[AxisFilter],
    dtype: np.dtype[Any],
    codec: Packed = _PLAIN,
    is_sum: bool = False,
) -> tuple[Callable[[slice], None], Array, int] | None:
    """`_bound` for whole lines, with the number of strips; or None if the layout does not suit."""
    arrays = (samples.shape, target.shape), (planes.steps(samples), planes.steps(target))
    key = tuple(lines), tuple(filters), arrays, dtype, 1 + bool(codec.value[1]), is_sum
    found = cache.cached(
        key if all(isinstance(one, UniformAxis) for one in lines) else None, _strips, *key
    )
    if found is None or (codec is not _PLAIN and not found.scratch):
        return None
    return *_bound(found, samples, target, dtype, codec), found.items


def shares(count: int, values: int, workers: int) -> list[slice]:
    """Runs of `count` strips: few, as each costs a turn at the GIL, but short enough for Ctrl-C."""
    parts = max(1 if workers == 1 else 4 * workers, values >> 25)
    return tiling.runs(slice(0, count), -(-count // parts))


def why_not_taps(
    found: Form, counts: Sequence[float], spacings: Sequence[float], size: int
) -> str | None:
    """Why the loops do not suit so many taps of `size` bytes on each axis, if they do not."""

    def count(axis: form.Axis | None) -> float:
        return 1 if axis is None or axis.line is None else counts[axis.line]

    deep, layers = math.prod(map(count, found.deep)), math.prod(a.outputs for a in found.deep)
    entries = [count(axis) * axis.outputs for axis in (found.down, found.across) if axis]
    if max(counts) * size > MOST_WEIGHTS or max(deep * layers, *entries) > _MOST_ENTRIES:
        return "so many taps suit matrix products better"
    if math.prod(axis.inputs for axis in found.batch) > _MOST_ENTRIES:
        return "its planes are too many to list"
    # The outer axes are summed together, so their taps multiply.
    step = 1 if found.down.line is None else spacings[found.down.line]
    work = strips.costs(deep, count(found.down), count(found.across), step)
    shrink = math.prod(
        max(spacings[a.line], 1) for a in (*found.deep, found.down) if a.line is not None
    )
    if found.deep and (min(work) if found.across else work[0]) > 85 * shrink:
        return "so many taps suit matrix products better"
    if found.across is None or found.across.line is None:
        return None
    if found.down.line is None and found.across.inputs < LANES and found.rows > 2**12:
        return "its rows are shorter than a vector"
    # Whole rows are transposed, which is a waste if the taps skip most of them.
    if spacings[found.across.line] > 4 * count(found.across):
        return "the taps skip most of the samples"
    return None


def _form_of(job: Job) -> Form | None:
    """A job's form, on the guess that an axis which keeps its size and spacing may be a copy."""
    axes = zip(job.source_shape, job.method.shape, job.method.spacings, job.filters, strict=True)
    moves = [
        n != m or s != 1 or n > form.MOST_CHANNELS or not f.kernel._interpolates
        for n, m, s, f in axes
    ]
    return form.of_job(job, moves)


def why_not(
    job: Job, found: Form | None, spacings: Sequence[float], filters: Sequence[AxisFilter]
) -> str | None:
    """Why the loops do not suit a job of this form, if they do not."""
    dtype = job.pixels.work
    counts = [separable.tap_count(*one, dtype) for one in zip(spacings, filters, strict=True)]
    if reason := strips.why_not(found) or why_not_taps(
        cast(Form, found), counts, spacings, dtype.itemsize
    ):
        return reason
    across = cast(Form, found).across
    if across is not None and across.line is not None:
        wraps = (
            filters[across.line].mode == Mode.WRAP or filters[across.line].confine is Confine.CYCLE
        )
        span = across.inputs if wraps else 16 * spacings[across.line] + counts[across.line]
        if 2 * LANES * span * abs(across.step) * dtype.itemsize > _MOST_SCRATCH:
            return "its rows would take too much memory"
    return None


def _codec(job: Job, channels: int) -> Packed:
    """How the loop encodes and decodes the job's pixels."""
    pixels = job.pixels
    if not pixels.omits:
        return _pack((0,) * channels, ()) if pixels.alpha else _PLAIN
    mark = fill = math.nan
    low, high, near = -math.inf, math.inf, 0.0
    if pixels.nodata is not None:
        mark, fill = (float(one.type(pixels.nodata)) for one in (pixels.source, pixels.result))
        near = 0.5 if pixels.result.kind != "f" else abs(fill) * float(np.finfo(pixels.result).eps)
        if pixels.result.kind != "f" and fill in (ends := dtypes.ends(pixels.result)):
            low, high = (fill + 1, high) if fill == ends[0] else (low, fill - 1)
    least = pixels.least_share(pixels.work)
    return _pack((), (mark, pixels.omits_nan, least, fill, low, high, near))


def _why_not_encoded(job: Job, found: Form) -> str | None:
    pixels = job.pixels
    if len(pixels.encodings) > 1 or pixels.gamma is not None or pixels.is_complex:
        return f"pixels must be encoded for {' and '.join(pixels.encodings)}"
    if pixels.encodings and found.across is None:
        return "it encodes pixels only where it resamples the innermost axis"
    if pixels.alpha:
        count, across = job.batch[0], cast(form.Axis, found.across)
        inner = job.source_strides[0] == pixels.source.itemsize and abs(across.step) == count
        if not inner or count not in (2, 4) or found.channels[:4] != (count, count, 1, 1):
            return "it takes alpha as the last of 2 or 4 interleaved channels"
    if pixels.omits and (pixels.min_valid < 0.5 or pixels.is_sum):
        return "it leaves out missing values only from a mean of at least half its samples"
    if pixels.omits and any(one.may_fill for one in job.filters):
        return "it leaves out missing values only where the outside cannot show"
    return None


class Resize(Step):
    name = "sum rows and columns, in strips"
    engine, groups, threaded = "numba", False, 4 * tuning.THREADED

    def __init__(self, job: Job, channels: int) -> None:
        self.job, self._codec, self.finds_nan = job, _codec(job, channels), job.pixels.omits

    def open(self, work: Work) -> Sequence[slice]:
        job, source, lines = (
            self.job,
            cast(Stored, work.stored),
            cast(Separable, work.geometry).output_axes,
        )
        scratch.warm_up()
        how = job.filters, source.dtype, self._codec, job.reduction.is_sum
        if (found := prepare(source.array, work.target, lines, *how)) is None:
            return ()
        work.state = found
        return shares(found[2], job.inputs + job.outputs, source.workers)

    def run(self, work: Work, tile: slice) -> None:
        work.state[0](tile)


class Settle(Step):
    name = "stop, unless a result came too near to nodata"
    engine, groups, may_finish = "numba", False, True

    def open(self, work: Work) -> Sequence[slice]:
        work.done = work.state is not None and not work.state[1][0]
        return ()


def build(job: Job) -> list[Step] | Declined:
    """The steps of a separable job whose pixels can be summed in place."""
    if job.method.fills:
        return Declined("it takes no cval but 0")
    if reason := planes.why_not_dtypes(job):
        return Declined(reason)
    found = _form_of(job)
    reason = why_not(job, found, job.method.spacings, job.filters)
    if reason := reason or _why_not_encoded(job, cast(Form, found)):
        return Declined(reason)
    return [Resize(job, cast(Form, found).channels.inputs), Settle(job)]


def _of_passes(
    passes: tuple[Pass, ...], arrays: tuple[Any, Any], dtype: np.dtype[Any]
) -> Strips | None:
    tables = [
        None
        if one.copies and np.array_equal(one.indices[0], range(one.inputs))
        else Taps(one.indices, one.weights)
        for one in passes
    ]
    found = form.of(*arrays, [table is not None for table in tables])
    counts, spacings = (
        [len(one.indices) for one in passes],
        [one.inputs / one.outputs for one in passes],
    )
    if (
        found is None
        or strips.why_not(found)
        or why_not_taps(found, counts, spacings, dtype.itemsize)
    ):
        return None
    # Sixteen rows are done at once, however few there are.
    if found.across and (
        found.down.outputs < 4 or found.across.inputs * found.channels.inputs > 2**16
    ):
        return None
    made = strips.cut(found, tables, dtype)
    return made._replace(nbytes=made.nbytes + sum(one.nbytes for one in passes))


def apply(block: Array, passes: Sequence[Pass], dtype: np.dtype[Any]) -> Array:
    """`separable.apply`, compiled where that is quicker."""
    if len(passes) > 2 and max(len(one.indices) for one in passes[:-2]) > 4:
        # Taps that are summed together multiply, so an outer axis with many goes on its own.
        (first, *rest), axis = passes, block.ndim - len(passes)
        shrinks = first.outputs <= first.inputs
        block = block if shrinks else apply(block, rest, dtype)
        block = np.moveaxis(apply(np.moveaxis(block, axis, -1), [first], dtype), -1, axis)
        return apply(block, rest, dtype) if shrinks else block
    order = memory_order(block)
    # One compilation for each working dtype serves every other, at the cost of this copy.
    samples = block.transpose(order).astype(dtype, order="C", copy=not block.flags.aligned)
    samples = samples.transpose(inverse(order))
    shape = (*block.shape[: -len(passes)], *(one.outputs for one in passes))
    out = np.empty([shape[axis] for axis in order], dtype).transpose(inverse(order))
    key = tuple(passes), ((block.shape, shape), (planes.steps(samples), planes.steps(out))), dtype
    if (found := cache.cached(key, _of_passes, *key)) is None:
        return separable.apply(block, passes, dtype)
    _bound(found, samples, out, dtype)[0](slice(0, found.items))
    return out
