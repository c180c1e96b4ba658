"""The steps of a warp, or a sampling, on the compiled loops."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from interpkit._base import threads, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.scratch import aligned, warm_up
from interpkit._base.sources import Stored, inverse
from interpkit._base.tiling import Tile
from interpkit._engines.jit import planes
from interpkit._engines.jit.arguments import Packed
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.sizes import CUT, CYCLE, LANES, MIRROR, WIDTH
from interpkit._engines.numpy.places import Placer
from interpkit._engines.resize import compiled as resize
from interpkit._engines.resize import filtered
from interpkit._engines.resize import layout as form
from interpkit._engines.step import Declined, Job, Step, Work
from interpkit._engines.tiles import Copy, cval_of
from interpkit._engines.warp.numpy import Points
from interpkit._method import matrices, polynomials, prefilter
from interpkit._method.boundary import Confine, Mode
from interpkit._method.geometry import Geometry
from interpkit._method.polynomials import Phases
from interpkit._method.taps import AxisFilter
from interpkit._pixels import dtypes
from interpkit.kernels import get


def _pack(*values: Any) -> Packed:
    return Packed(values)


_MOST_TAPS = 10
_WARP = Loop("warp.loop", "warp")
_NO_MATRIX = _pack(np.empty(0), np.empty(0), False, 0)
_NO_VALUES = np.empty(0, np.float32), np.empty(0, np.float64)
_NO_FIELD = _pack(*_NO_VALUES, np.empty(0, np.int64), 0, 0)
_CONFINED = {None: 0, Confine.CUT: CUT, Confine.CYCLE: CYCLE, Confine.MIRROR: MIRROR}


def _phases(filt: AxisFilter, dtype: np.dtype[Any]) -> Phases | None:
    kernel = get("nearest") if filt.kernel == get("box") else filt.kernel
    if kernel._lead is not None:
        return Phases(np.array([[1], [0]], dtype), 0.5 - kernel._lead)
    return polynomials.phases(kernel, dtype) if 2 * kernel.radius <= _MOST_TAPS else None


def why_not(filters: Sequence[AxisFilter], dtype: np.dtype[Any]) -> str | None:
    """Why the loop cannot apply `filters`, which are those that follow any prefilter."""
    if len(filters) > 4 or len({filt.kernel for filt in filters}) > 1:
        return "its warps take one kernel on up to four axes"
    tails = {filt.mode for filt in filters if prefilter.has_tails(filt)}
    if len(tails) > 1 or Mode.RENORMALIZE in tails:
        return "it cannot extend a spline's coefficients by these modes"
    if _phases(filters[0], dtype) is None:
        return f"the kernel is not up to {_MOST_TAPS} taps of polynomials"
    return None


def next_tile(matrix: Array, strides: Sequence[int]) -> int:
    """About how far on in memory the samples of the tile to the right are."""
    steps = np.clip(matrix[:-1, -2] * WIDTH, -(2**20), 2**20)
    return int(np.rint(steps) @ strides)


def _field(at: Array) -> tuple[Any, ...]:
    """A tile's coordinates [axis, outputs...] as the loop reads them."""
    if at.dtype not in (np.float32, np.float64) or not at.flags.aligned:
        at = at.astype(np.float64)
    apart, *rows, step = planes.steps(at)
    values, starts = planes.flat(at, planes.offsets(at.shape[1:-1], rows))
    return *(values if one.dtype == at.dtype else one for one in _NO_VALUES), starts, apart, step


def how_to(
    filters: Sequence[AxisFilter],
    shape: Sequence[int],
    strides: Sequence[int],
    dtype: np.dtype[Any],
    confines: bool,
) -> Callable[[tuple[Any, ...]], Packed]:
    """The loops' argument that describes the axes and the kernel, given the channels' ``cval``."""
    phases = _phases(filters[0], dtype)
    assert phases is not None
    powers, count = phases.coefficients.shape
    axes = tuple(
        (n, stride, int(filt.mode), prefilter.has_tails(filt), _CONFINED[filt.confine] * confines)
        for n, stride, filt in zip(shape, strides, filters, strict=True)
    )
    tail = next((t for t in map(prefilter.tails, filters) if t is not None), np.empty((0, 0)))
    reach = float(prefilter.horizon(filters[0], dtype))
    kernel = phases.coefficients.ravel(), (0,) * count, (0,) * powers, phases.middle, reach
    return lambda fill: _pack(axes, kernel, fill, np.ascontiguousarray(tail))


def source_of(geometry: Geometry, tile: Tile) -> tuple[Array | None, Array | None] | None:
    """The field and the matrix whose sum is a tile's coordinates, if the geometry has either."""
    if geometry.field is not None:
        identity = None if geometry.replaces_axes else np.eye(len(tile) + 1)
        return geometry.field[tiling.trailing(tile)], identity
    return None if geometry.matrix is None or geometry.replaces_axes else (None, geometry.matrix)


def arguments(
    tile: Tile, at: Array | None, matrix: Array | None, strides: Sequence[int]
) -> tuple[Any, ...]:
    """The loops' arguments for a tile's coordinates, and for its rows in an array of outputs."""
    *rows, width = tiling.extent(tile)
    corner = sum(part.start * stride for part, stride in zip(tile, strides, strict=True))
    mapping: Any = _NO_MATRIX
    if matrix is not None:
        leading = np.ix_(*(np.arange(part.start, part.stop) for part in tile[:-1]))
        bases = np.stack([matrices.partial_dot(row, leading) for row in matrix], axis=-1)
        mapping = (
            bases.ravel(),
            matrix[:, -2].copy(),
            not matrices.is_affine(matrix),
            tile[-1].start,
        )
    field = _NO_FIELD if at is None else _field(at)
    return mapping, field, (planes.offsets(rows, strides[:-1]) + corner, width)


def space_for(filt: AxisFilter, dtype: np.dtype[Any], ahead: int) -> tuple[Any, ...]:
    """The loops' scratch space, with the distance at which to prefetch."""
    count, word = math.ceil(2 * filt.kernel.radius), np.dtype(np.int32)
    flags = aligned(WIDTH // LANES, np.dtype(np.int64))
    located = aligned(WIDTH, word), aligned(4 * WIDTH, dtype), flags, ahead
    held = aligned(4 * LANES, dtype), aligned(4 * count * LANES, dtype), aligned(4 * count, word)
    return aligned(4 * WIDTH, np.dtype(np.float64)), located, held


def prepare(
    samples: Array,
    target: Array,
    filters: Sequence[AxisFilter],
    cval: Array,
    confines: bool = False,
) -> Callable[[Tile, Array | None, Array | None], None]:
    """A function that computes a tile from a field of coordinates, a matrix, or their sum."""
    source, out = planes.pair(samples, target, len(filters))
    how = how_to(filters, samples.shape[-len(filters) :], source.strides, cval.dtype, confines)
    calls, first = [], 0
    for fill, run in itertools.groupby(source.fills(cval)):
        part = slice(first, first := first + len(list(run)))
        calls.append(
            ((source.values, source.starts[part], out.values, out.starts[part]), how(fill))
        )

    def compute(tile: Tile, at: Array | None, matrix: Array | None) -> None:
        ahead = 0 if matrix is None else next_tile(matrix, source.strides)
        rest = *arguments(tile, at, matrix, out.strides), space_for(filters[0], cval.dtype, ahead)
        for call in calls:
            _WARP(*call, *rest)

    return compute


def _is_bits(job: Job) -> bool:
    """Whether it copies integers that the loop can take as other ones of the same bits."""
    dtype, picks = job.pixels.source, all(filt.picks for filt in job.filters)
    if not picks or dtype != job.pixels.result or dtype.kind not in "biu" or not dtype.isnative:
        return False
    wide = dtype.itemsize == 8 and job.source_strides[-1] == job.target_strides[-1] == 8
    return wide or dtype in (np.uint32, np.bool_)


def _as_bits(array: Array) -> Array:
    """Such integers as those. The halves of 64 bits become channels."""
    if array.itemsize < 8:
        return array.view(np.int32 if array.itemsize == 4 else np.uint8)
    return np.moveaxis(array[..., None].view(np.int32), -1, 0)


class Prefilter(Step):
    name = "prefilter the samples into coefficients"
    engine, groups = "numba", False

    def __init__(self, job: Job) -> None:
        self.job, shape = job, job.source_shape
        first = [
            prefilter.split(one, n, job.pixels.work)[0] or one
            for one, n in zip(job.filters, shape, strict=True)
        ]
        fills = job.pixels.cval.any() and any(one.mode == Mode.CONSTANT for one in first)
        # The coefficients are laid out as the samples are.
        steps = [step // job.pixels.source.itemsize for step in job.source_strides]
        found = form.of((job.batch + shape,) * 2, (steps, steps), [True] * len(shape))
        self._in_place = len(shape) > 1 and not (
            fills or resize.why_not(job, found, [1] * len(shape), first)
        )

    def open(self, work: Work) -> Sequence[Tile]:
        source = cast(Stored, work.stored)
        samples, lazy = source.array, filtered.lazy_coefficients(source, self.job.filters)
        assert lazy is not None
        # Laid out as the samples are. An axis of stride 0 must not pass for the innermost.
        order = sorted(range(samples.ndim), key=lambda a: -(samples.strides[a] or math.inf))
        out = np.empty([samples.shape[a] for a in order], source.dtype).transpose(inverse(order))
        how = samples, out, lazy.output_axes, lazy.filters, out.dtype
        if found := self._in_place and resize.prepare(*how):
            runs = resize.shares(found[2], 16 * out.size, source.workers)
            threads.for_each(found[0], runs, source.workers)
        else:
            lazy.read(tiling.whole(source.shape), source.workers, out, resize.apply)
        work.terms = [(Stored(out, len(source.shape), source.cval), self.job.on_coefficients)]
        return ()


class Warp(Step):
    name = "sum the neighbours of 16 points at a time"
    engine, groups, threaded = "numba", False, 4 * tuning.THREADED

    def _is_direct(self, work: Work) -> bool:
        """Whether the loop finds the coordinates itself. It cannot see which tiles are copies."""
        job, field = self.job, work.geometry.field
        if job.method.has_matrix or field is None:
            return job.method.has_matrix
        if job.method.copies is not None:
            return True
        # One position between the samples shows that the map does not move only whole pixels.
        some = field.flat[:: field.size // 61 + 1]
        return bool((some > np.floor(some)).any())

    def open(self, work: Work) -> Sequence[Tile]:
        ((source, filters),), shape, job = work.terms, work.geometry.shape, self.job
        warm_up()
        samples, target, cval = cast(Stored, source).array, work.target, source.cval
        if _is_bits(job):
            exact = dtypes.converted(cval_of(job, work), samples.dtype, job.pixels.rounding)
            samples, target = _as_bits(samples), _as_bits(target)
            cval = _as_bits(exact).astype(dtypes.working(samples.dtype))
        direct = self._is_direct(work)
        work.state = prepare(samples, target, filters, cval, direct), direct
        field = work.geometry.field
        if not direct or (field is not None and field.dtype not in (np.float32, np.float64)):
            return tiling.cut(work.box, tiling.compact(shape, 2**16))
        # Whole rows, in shares that are few, as each costs a turn at the GIL, but short for Ctrl-C.
        workers, rows = work.stored.workers, math.prod(shape[:-1])
        parts = max(1 if workers == 1 else 4 * workers, job.outputs >> 23)
        width = -(-shape[-1] // (WIDTH * -(-parts // rows))) * WIDTH
        return tiling.cut(
            work.box, [*tiling.compact(shape[:-1], min(-(-rows // parts), 2**14)), width]
        )

    def run(self, work: Work, tile: Tile) -> None:
        job, geometry, (compute, direct) = self.job, work.geometry, work.state
        if direct and (found := source_of(geometry, tile)):
            compute(tile, *found)
            return
        placer = Placer("points")
        place = cast(Points, placer.place(geometry, tile, work.stored, job.filters))
        if job.method.copies is None and place.copies(job.filters):
            Copy(job, placer).copy(work, place, work.window(tile))
        else:
            compute(tile, place.at.reshape(-1, *place.shape), None)


def build(job: Job) -> list[Step] | Declined:
    """The steps of a job at points whose pixels can be summed in place."""
    filters, size = job.on_coefficients, job.pixels.source.itemsize
    if reason := planes.why_not(job, 4, _is_bits(job)) or why_not(filters, job.pixels.work):
        return Declined(reason)
    if job.method.copies and not all(filt.picks for filt in filters):
        return Declined("whole pixels are copied, not summed")
    # The loops hold indices as float32, and offsets within a plane as int32.
    span = sum(map(operator.mul, job.source_shape, job.source_strides[len(job.batch) :])) // size
    if max(job.source_shape) > 2**23 or span >= 2**31 // (2 if size == 8 else 1):
        return Declined("an image is too large for its 32-bit offsets")
    if filters == list(job.filters):
        return [Warp(job)]
    if job.holding != "memory":
        return Declined("the coefficients of a mapped file are not held in memory")
    return [Prefilter(job), Warp(job)]
