"""The adjoints of warps on the compiled loops."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from interpkit._base import threads, tiling
from interpkit._base.checks import Array
from interpkit._base.scratch import aligned
from interpkit._base.tiling import Tile
from interpkit._engines.adjoint import entries as terms
from interpkit._engines.adjoint import numpy as spread
from interpkit._engines.adjoint.entries import Indices, Stage, Warp
from interpkit._engines.antialias import compiled as antialias
from interpkit._engines.antialias.numpy import Footprints
from interpkit._engines.jit import planes
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.planes import Planes
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.numpy.places import Placer
from interpkit._engines.resize import compiled as resize
from interpkit._engines.step import Declined, Job, Step, Work
from interpkit._engines.warp import compiled as warp
from interpkit._method import footprints, jacobian, prefilter
from interpkit._method.grids import UniformAxis
from interpkit._method.taps import AxisFilter

T = TypeVar("T")
_POINTS, _FOOTPRINTS = Loop("adjoint.loop", "points"), Loop("adjoint.loop", "footprints")


class _Arrays(NamedTuple):
    """The values and the sums as the loops take them, and the threads' shares of them."""

    values: Planes
    sums: Planes
    #: Each is a plane of both, and a band of whole rows of the sums.
    parts: list[tuple[Any, Any]]

    @classmethod
    def of(cls, values: Array, sums: Array, ndim: int, workers: int) -> _Arrays:
        into, given = planes.pair(sums, values, ndim)
        rows, stride = sums.shape[-ndim], into.strides[0]
        count = -(-workers // len(into.starts)) if ndim > 1 else 1
        # The last band is open, as the stride of a single row says nothing of its length.
        edges = [*(row * stride for row in range(0, rows, -(-rows // count))), 2**31 - 1]
        parts = [
            ((given.values, first, into.values, origin), band)
            for first, origin in zip(given.starts.tolist(), into.starts.tolist(), strict=True)
            for band in itertools.pairwise(edges)
        ]
        return cls(given, into, parts)


def _scaled(values: Array, of: Warp) -> Array:
    """The values as means. A total is a mean times its output's area."""
    if not of.is_sum:
        return values
    values, shape = values.copy("K"), of.geometry.shape
    for tile in tiling.cut(tiling.whole(shape), tiling.compact(shape, 2**15)):
        values[tiling.trailing(tile)] *= jacobian.areas(of.geometry.differentiate(tile)[1])
    return values


class _Compiled(spread.Spread):
    engine = "numba"

    def __init__(self, job: Job) -> None:
        # The arrays are used as they are if both are planes of a few interleaved channels.
        channels = job.target_strides[-1] // job.pixels.work.itemsize
        dense = all(
            strides[axis] == strides[-1] * math.prod(shape[axis + 1 :])
            for shape, strides in (
                (job.source_shape, job.source_strides[len(job.batch) :]),
                (job.method.shape, job.target_strides[len(job.batch) :]),
            )
            for axis in range(len(shape))
        )
        wide = min(job.method.shape + job.source_shape) > 1
        self.job = job
        self.keeps_layout = channels > 1 and dense and wide and not planes.why_not(job, 4)

    def resample(
        self,
        sums: Array,
        out: Array,
        output_axes: Sequence[UniformAxis],
        filters: Sequence[AxisFilter],
        workers: int,
    ) -> None:
        short = max(one.kernel.radius for one in filters) * 2 * sums.itemsize <= resize.MOST_WEIGHTS
        found = (
            short
            and len(output_axes) > 1
            and resize.prepare(sums, out, output_axes, filters, sums.dtype)
        )
        if found:
            threads.for_each(found[0], resize.shares(found[2], 16 * out.size, workers), workers)
        else:
            super().resample(sums, out, output_axes, filters, workers)


def _in_bands(
    tiles: Sequence[Tile],
    make: Callable[[Tile], T],
    parts: Sequence[Any],
    workers: int,
    run: Callable[[Any, T], object],
) -> Iterator[T]:
    """Run every part over the tiles in order, and yield what was made of each."""

    def through(wave: list[T], part: Any) -> None:
        for made in wave:
            run(part, made)

    for wave in spread.in_waves(make, tiles, workers):
        threads.for_each(partial(through, wave), parts, workers)
        yield from wave


class SpreadPoints(_Compiled):
    name = "add 16 values at a time, by their weights, to the samples under them"

    def spread(self, work: Work, values: Array) -> None:
        of, workers = self.forward(work), work.stored.workers
        geometry, shape = of.geometry, of.geometry.shape
        stage, filters = terms.coefficients(Indices(of.shape, of.dtype), of.filters)
        values = _scaled(values, of)
        given, into, parts = _Arrays.of(values, self.sums(work, stage), len(of.shape), workers)
        zeros = (of.dtype.type(0),) * into.channels
        how = warp.how_to(filters, of.shape, into.strides, of.dtype, True)(zeros)
        ahead = 0 if geometry.matrix is None else warp.next_tile(geometry.matrix, into.strides)

        def make(tile: Tile) -> tuple[Any, ...]:
            at, matrix = warp.source_of(geometry, tile) or (geometry.coordinates(tile), None)
            at = None if at is None else at.reshape(-1, *tiling.extent(tile))
            return warp.arguments(tile, at, matrix, given.strides)

        def run(part: Any, made: tuple[Any, ...]) -> None:
            *space, held = warp.space_for(filters[0], of.dtype, ahead)
            turned = aligned(3 * LANES * LANES, of.dtype)
            _POINTS(part[0], how, *made, (*space, (*held, turned)), part[1])

        # The order of the sums follows the tiles, so those must not follow the threads.
        most = 2**16 if geometry.matrix is None and geometry.field is None else 2**20
        tiles = tiling.cut(tiling.whole(shape), tiling.compact(shape, most))
        for _ in _in_bands(tiles, make, parts, workers, run):
            pass


class SpreadFootprints(_Compiled):
    name = "add 16 values at a time to their footprints; the widest go to a pyramid"

    def spread(self, work: Work, values: Array) -> None:
        of, workers = self.forward(work), work.stored.workers
        if of.geometry.seems_separable:
            return super().spread(work, values)
        values = _scaled(values, of)
        given, into, parts = _Arrays.of(values, self.sums(work, Stage()), 2, workers)
        zeros = (of.dtype.type(0),) * into.channels
        how = antialias.how_to(of.filters, of.shape, into.strides, of.dtype, False)(zeros)
        shape, source = of.geometry.shape, Indices(of.shape, of.dtype)
        radius = prefilter.truncated(of.filters[0], prefilter.VISITED).kernel.radius
        taps = math.ceil(3 * footprints.limit(2) * radius + 3) ** 2

        def make(tile: Tile) -> tuple[Tile, Any, list[Array]]:
            return tile, antialias.mapping_of(of.geometry, tile), []

        def run(part: Any, made: tuple[Tile, Any, list[Array]]) -> None:
            (down, across), mapping, left = made
            box = down.start, across.start, *tiling.extent(made[0])
            corner = down.start * given.strides[0] + across.start * given.channels
            count, rows = np.zeros(1, np.int64), np.empty((box[2] * box[3], 8))
            space = (
                np.empty(4 * LANES, of.dtype),
                np.empty(taps * LANES, of.dtype),
                np.empty(6 * LANES),
            )
            _FOOTPRINTS(
                part[0], how, mapping, (corner, given.strides[0]), box,
                (np.zeros(LANES, np.int32), *space), (count, rows), part[1],
            )  # fmt: skip
            # Every part leaves the same outputs.
            left[:] = [rows[: count[0]].copy()]

        tiles = tiling.cut(tiling.whole(shape), tiling.compact(shape, 2**16))
        later = [(tile, left[0]) for tile, _, left in _in_bands(tiles, make, parts, workers, run)]
        for (down, across), found in later:
            if len(found):
                at, slopes = np.split(np.ascontiguousarray(found.T[2:]), [2])
                rest = jacobian.bounded(slopes.reshape(2, 2, -1)), Placer.reducer
                place = Footprints(at, (len(found),), Placer.interpolator, *rest)
                y, x = found.T[:2].astype(np.intp)
                entries = terms.of_place(source, place, of.filters)
                rows = (y + down.start) * shape[1] + x + across.start
                self.add(work, values, terms.renumbered(entries, rows))


def build(job: Job) -> list[Step] | Declined:
    """The step of a warp's adjoint."""
    assert job.method.forward is not None
    (name, filters, _), shape, dtype = job.method.forward, job.method.shape, job.pixels.work
    if name not in ("points", "footprints"):
        return Declined("it spreads only points and footprints")
    if max(shape) > 2**21 or math.prod(shape + job.batch) >= 2**31:
        return Declined("an image is too large for its 32-bit offsets")
    if min(math.prod(shape), math.prod(job.source_shape)) == 1:
        return Declined("around a single sample, the batch would pass for interleaved channels")
    if name == "footprints":
        reason = antialias.why_not(filters, dtype)
        return Declined(reason) if reason else [SpreadFootprints(job)]
    reason = warp.why_not(terms.coefficients(Indices(shape, dtype), filters)[1], dtype)
    return Declined(reason) if reason else [SpreadPoints(job)]
