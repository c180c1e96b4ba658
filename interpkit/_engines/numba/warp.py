"""The steps of a warp, or a sampling, on the compiled loops."""

from __future__ import annotations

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
from interpkit._engines.numba import jit, planes, resize
from interpkit._engines.numba.sizes import LANES, WIDTH
from interpkit._engines.numpy import filtered
from interpkit._engines.numpy.places import Placer
from interpkit._engines.numpy.points import Points
from interpkit._engines.numpy.steps import Copy
from interpkit._engines.step import Declined, Job, Step, Work
from interpkit._method import matrices, polynomials, prefilter
from interpkit._method.boundary import Mode
from interpkit._method.polynomials import Phases
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get

_MOST_TAPS = 10
_WARP = jit.Loop("warp", "warp")
_NO_MATRIX = np.empty(0), np.empty(0), False, 0


def _phases(filt: AxisFilter, dtype: np.dtype[Any]) -> Phases | None:
    kernel = get("nearest") if filt.kernel == get("box") else filt.kernel
    if kernel._lead is not None:
        return Phases(np.array([[1], [0]], dtype), 0.5 - kernel._lead)
    return polynomials.phases(kernel, dtype) if 2 * kernel.radius <= _MOST_TAPS else None


def why_not(filters: Sequence[AxisFilter], dtype: np.dtype[Any]) -> str | None:
    """Why the loop cannot apply `filters`, which are those that follow any prefilter."""
    if len(filters) not in (2, 3) or len({filt.kernel for filt in filters}) > 1:
        return "its warps take one kernel on two or three axes"
    tails = {filt.mode for filt in filters if prefilter.has_tails(filt)}
    if len(tails) > 1 or Mode.RENORMALIZE in tails:
        return "it cannot extend a spline's coefficients by these modes"
    if _phases(filters[0], dtype) is None:
        return f"the kernel is not up to {_MOST_TAPS} taps of polynomials"
    return None


def _next_tile(matrix: Array, strides: Sequence[int]) -> int:
    """About how far on in memory the samples of the tile to the right are."""
    steps = np.clip(matrix[:-1, -2] * WIDTH, -(2**20), 2**20)
    return int(np.rint(steps) @ strides)


def prepare(
    samples: Array, target: Array, filters: Sequence[AxisFilter], cval: Array
) -> Callable[[Tile, Array | None, Array | None], None]:
    """A function that computes a tile, given its coordinates or else a matrix."""
    source, out = planes.pair(samples, target, len(filters))
    phases = _phases(filters[0], cval.dtype)
    assert phases is not None
    powers, count = phases.coefficients.shape
    axes = tuple(
        (n, stride, int(filt.mode), prefilter.has_tails(filt))
        for n, stride, filt in zip(
            samples.shape[-len(filters) :], source.strides, filters, strict=True
        )
    )
    tail = next((t for t in map(prefilter.tails, filters) if t is not None), np.empty((0, 0)))
    kernel = (
        phases.coefficients.ravel(),
        (0,) * count,
        (0,) * powers,
        phases.middle,
        prefilter.horizon(filters[0], cval.dtype),
    )
    cval = np.broadcast_to(cval, source.batch)
    if source.axis is not None:
        cval = np.moveaxis(cval, source.axis, -1)
    fills = [tuple(row) for row in cval.reshape(len(source.starts), -1)]

    def compute(tile: Tile, at: Array | None, matrix: Array | None) -> None:
        *rows, width = tiling.extent(tile)
        corner = sum(part.start * stride for part, stride in zip(tile, out.strides, strict=True))
        starts = planes.offsets(rows, out.strides[:-1]) + corner
        if matrix is None:
            assert at is not None
            coordinates, mapping = np.concatenate([at.ravel(), np.zeros(LANES)]), _NO_MATRIX
        else:
            leading = np.ix_(*(np.arange(part.start, part.stop) for part in tile[:-1]))
            bases = np.stack([matrices.partial_dot(row, leading) for row in matrix], axis=-1)
            mapping = (
                bases.ravel(),
                matrix[:, -2].copy(),
                not matrices.is_affine(matrix),
                tile[-1].start,
            )
            coordinates = aligned(3 * WIDTH, np.dtype(np.float64))
        located = (
            aligned(WIDTH, np.dtype(np.int32)),
            aligned(3 * WIDTH, cval.dtype),
            aligned(WIDTH // LANES, np.dtype(np.int64)),
            0 if matrix is None else _next_tile(matrix, source.strides),
        )
        scratch = (
            aligned(4 * LANES, cval.dtype),
            aligned(2 * count * LANES, cval.dtype),
            aligned(max(3 * count, LANES), np.dtype(np.int32)),
        )
        for origin, offset, fill in zip(
            source.starts.tolist(), out.starts.tolist(), fills, strict=True
        ):
            _WARP(
                (source.values, origin), axes, kernel, fill, tail, coordinates, mapping,
                (out.values, starts + offset, width), located, scratch,
            )  # fmt: skip

    return compute


class Prefilter(Step):
    name = "prefilter the samples into coefficients"
    groups = False

    def __init__(self, job: Job) -> None:
        self.job, shape = job, job.source_shape
        first = [
            prefilter.split(one, n, job.pixels.work)[0] or one
            for one, n in zip(job.filters, shape, strict=True)
        ]
        fills = job.pixels.cval.any() and any(one.mode == Mode.CONSTANT for one in first)
        if not (fills or resize.why_not(job, [1] * len(shape), shape, first)):
            self.engine = "numba"

    def open(self, work: Work) -> Sequence[Tile]:
        source = cast(Stored, work.stored)
        samples, lazy = source.array, filtered.lazy_coefficients(source, self.job.filters)
        assert lazy is not None
        # Laid out as the samples are. An axis of stride 0 must not pass for the innermost.
        order = sorted(range(samples.ndim), key=lambda a: -(samples.strides[a] or math.inf))
        out = np.empty([samples.shape[a] for a in order], source.dtype).transpose(inverse(order))
        spoiled = np.array(True)
        if self.engine == "numba":
            compute, _, _, spoiled = resize.prepare(
                samples, out, lazy.lines, lazy.filters, out.dtype
            )
            runs = resize.shares(spoiled.size, 2 * out.size, source.workers)
            threads.for_each(compute, runs, source.workers)
        if spoiled.any():
            lazy.read(tiling.whole(source.shape), source.workers, out)
        work.terms = [(Stored(out, len(source.shape), source.cval), self.job.on_coefficients)]
        return ()


class Warp(Step):
    name = "sum the neighbours of 16 points at a time"
    engine, groups, threaded = "numba", False, 4 * tuning.THREADED

    def open(self, work: Work) -> Sequence[Tile]:
        ((source, filters),), shape = work.terms, work.geometry.shape
        warm_up()
        work.state = prepare(cast(Stored, source).array, work.target, filters, source.cval)
        if not self.job.method.has_matrix:
            return tiling.cut(work.box, tiling.compact(shape, 2**16))
        # Whole rows, in shares that are few, as each costs a turn at the GIL, but short for Ctrl-C.
        workers = work.stored.workers
        rows = math.prod(shape[:-1]) // max(
            1 if workers == 1 else 2 * workers, self.job.outputs >> 23
        )
        return tiling.cut(work.box, [*tiling.compact(shape[:-1], min(rows, 2**14)), shape[-1]])

    def run(self, work: Work, tile: Tile) -> None:
        job = self.job
        if job.method.has_matrix:
            work.state(tile, None, work.geometry.matrix)
            return
        placer = Placer("points")
        place = cast(Points, placer.place(work.geometry, tile, work.stored, job.filters))
        if job.method.copies is None and place.copies(job.filters):
            Copy(job, placer).copy(work, place, work.window(tile))
        else:
            work.state(tile, place.at, None)


def build(job: Job) -> list[Step] | Declined:
    """The steps of a job at points whose pixels can be summed in place."""
    filters, size = job.on_coefficients, job.pixels.source.itemsize
    if reason := planes.why_not(job, 4) or why_not(filters, job.pixels.work):
        return Declined(reason)
    if job.method.copies and not all(filt.picks for filt in filters):
        return Declined("whole pixels are copied, not summed")
    # The loops hold indices as float32, and offsets within a plane as int32.
    span = sum(map(operator.mul, job.source_shape, job.source_strides[len(job.batch) :])) // size
    if max(job.source_shape) > 2**23 or span >= 2**31:
        return Declined("an image is too large for its 32-bit offsets")
    if filters == list(job.filters):
        return [Warp(job)]
    if job.holding != "memory":
        return Declined("the coefficients of a mapped file are not held in memory")
    return [Prefilter(job), Warp(job)]
