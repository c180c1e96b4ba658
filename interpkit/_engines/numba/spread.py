"""The adjoints of warps on the compiled loops."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from interpkit._base import threads, tiling
from interpkit._base.checks import Array
from interpkit._base.tiling import Tile
from interpkit._engines.numba import antialias, jit, resize, warp
from interpkit._engines.numba.sizes import LANES
from interpkit._engines.numpy import spread, terms
from interpkit._engines.numpy.footprints import Footprints
from interpkit._engines.numpy.places import Placer
from interpkit._engines.numpy.terms import Indices, Stage
from interpkit._engines.step import Declined, Job, Step, Work
from interpkit._method import footprints, jacobian
from interpkit._method.grids import Line
from interpkit._method.taps import AxisFilter

T = TypeVar("T")
_POINTS, _FOOTPRINTS = jit.Loop("spread", "points"), jit.Loop("spread", "footprints")
#: So many planes share the work of finding their weights.
_TOGETHER = 4


def _parts(values: Array, sums: Array, shape: Sequence[int], workers: int) -> list[tuple[Any, Any]]:
    """The threads' shares: some planes of the arrays, and a band of whole rows of the sums."""
    size, groups = math.prod(shape), tiling.runs(slice(0, len(values)), _TOGETHER)
    bands = tiling.runs(slice(0, shape[0]), -(-shape[0] // -(-workers // len(groups))))
    found = []
    for group in groups:
        numbers = np.arange(group.start, group.stop, dtype=np.int64)
        arrays = jit.pack(values.ravel(), numbers * values.shape[1], sums.ravel(), numbers * size)
        found += [
            (arrays, (b.start * (size // shape[0]), b.stop * (size // shape[0]))) for b in bands
        ]
    return found


def _strides(shape: Sequence[int]) -> list[int]:
    return [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]


class _Compiled(spread.Spread):
    engine = "numba"

    def resample(
        self,
        sums: Array,
        out: Array,
        lines: Sequence[Line],
        filters: Sequence[AxisFilter],
        workers: int,
    ) -> None:
        short = max(one.kernel.radius for one in filters) * 2 * sums.itemsize <= resize.MOST_WEIGHTS
        if (
            found := short
            and len(lines) > 1
            and resize.prepare(sums, out, lines, filters, sums.dtype)
        ):
            threads.for_each(found[0], resize.shares(found[2], 16 * out.size, workers), workers)
        else:
            super().resample(sums, out, lines, filters, workers)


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
        zero = (of.dtype.type(0),)
        how = warp.how_to(filters, of.shape, _strides(of.shape), of.dtype, True)(zero)
        parts = _parts(values, self.sums(work, stage), of.shape, workers)

        def make(tile: Tile) -> tuple[Any, ...]:
            at, matrix = warp.source_of(geometry, tile) or (geometry.coordinates(tile), None)
            at = None if at is None else at.reshape(-1, *tiling.extent(tile))
            return warp.arguments(tile, at, matrix, _strides(shape))

        def run(part: Any, made: tuple[Any, ...]) -> None:
            _POINTS(part[0], how, *made, warp.space_for(filters[0], of.dtype, 0), part[1])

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
        how = antialias.how_to(of.filters, of.shape, _strides(of.shape), of.dtype, False)(())
        parts = _parts(values, self.sums(work, Stage()), of.shape, workers)
        shape, source = of.geometry.shape, Indices(of.shape, of.dtype)
        taps = math.ceil(4 * footprints.limit(2) * of.filters[0].kernel.radius + 3) ** 2

        def make(tile: Tile) -> tuple[Tile, Any, list[Array]]:
            return tile, antialias.mapping_of(of.geometry, tile), []

        def run(part: Any, made: tuple[Tile, Any, list[Array]]) -> None:
            (down, across), mapping, left = made
            box = down.start, across.start, *tiling.extent(made[0])
            count, rows = np.zeros(1, np.int64), np.empty((box[2] * box[3], 8))
            space = np.empty(LANES, of.dtype), np.empty(taps * LANES, of.dtype), np.empty(6 * LANES)
            _FOOTPRINTS(
                part[0], how, mapping, (down.start * shape[1] + across.start, shape[1]), box,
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
                rows = ((found[:, 0] + down.start) * shape[1] + found[:, 1] + across.start).astype(
                    np.intp
                )
                self.add(
                    work, values, terms.renumbered(terms.of_place(source, place, of.filters), rows)
                )


def build(job: Job) -> list[Step] | Declined:
    """The step of a warp's adjoint."""
    assert job.method.forward is not None
    (name, filters, totals), shape, dtype = job.method.forward, job.method.shape, job.pixels.work
    if totals or name not in ("points", "footprints"):
        return Declined("it spreads only the means of points and footprints")
    if max(shape) > 2**21 or math.prod(shape) >= 2**31:
        return Declined("an image is too large for its 32-bit offsets")
    if name == "footprints":
        reason = antialias.why_not(filters, dtype)
        return Declined(reason) if reason else [SpreadFootprints(job)]
    reason = warp.why_not(terms.coefficients(Indices(shape, dtype), filters)[1], dtype)
    return Declined(reason) if reason else [SpreadPoints(job)]
