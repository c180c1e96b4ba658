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
from interpkit._base.tiling import Tile
from interpkit._engines import features
from interpkit._engines.adjoint import entries as terms
from interpkit._engines.adjoint import numpy as spread
from interpkit._engines.adjoint.arguments import Scatter
from interpkit._engines.adjoint.entries import Indices, Stage, Warp
from interpkit._engines.antialias import compiled as antialias
from interpkit._engines.antialias.numpy import Footprints, weighted_sum
from interpkit._engines.jit import planes
from interpkit._engines.jit.arguments import Packed, Scratch, View
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.planes import Planes
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.job import Job, Sizes
from interpkit._engines.step import Step, Work
from interpkit._engines.warp import compiled as warp
from interpkit._engines.warp import walk as walks
from interpkit._engines.warp.arguments import Mapping, Region
from interpkit._engines.warp.numpy import interpolate
from interpkit._method import footprints, jacobian, prefilter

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


class _Compiled(spread.ScatterAdd):
    def __init__(self, job: Job) -> None:
        # The arrays are used as they are if both are planes of a few interleaved channels.
        channels, lead = job.target.strides[-1] // job.pixels.work.itemsize, job.batch_ndim
        is_dense = all(
            strides[axis] == strides[-1] * math.prod(shape[axis + 1 :])
            for shape, strides in (job.source, job.target)
            for axis in range(lead, len(shape))
        )
        is_wide = min(job.source.shape[lead:] + job.target.shape[lead:]) > 1
        self.job = job
        self.keeps_layout = channels > 1 and is_dense and is_wide and not planes.check_layout(job)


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


class ScatterAddPoints(_Compiled):
    name = "add 16 values at a time, by their weights, to the samples under them"

    def spread(self, work: Work, values: Array) -> None:
        of, workers = self.forward(work), work.stored.workers
        geometry, shape = of.geometry, of.geometry.shape
        stage, filters = terms.coefficients(Indices(of.shape, of.dtype), of.filters)
        values = _scaled(values, of)
        sums, dtype = self.sums(work, stage), of.dtype
        into = _Arrays.of(values, sums, len(of.shape), workers)
        interleaved = -1 if into.sums.axis is None else into.sums.axis, into.sums.channels
        zeros = np.zeros((len(sums), 1), dtype)
        walk = Packed(walks.walk_of(filters, interleaved, (dtype.itemsize,) * 2, zeros))
        interpolation = Packed(warp.interpolation(filters, dtype, into.sums.channels))
        bands = list(dict.fromkeys(band for _, band in into.parts))
        parts = list(itertools.product(range(len(into.sums.starts)), bands))
        whole_mapping = walks.mapping_of(geometry)

        def make(tile: Tile) -> tuple[Array, Mapping, Region]:
            if whole_mapping is not None:
                return values, whole_mapping, walks.whole(1, shape)
            at = np.require(geometry.coordinates(tile), requirements="A")
            mapping = walks.by_field(at.reshape(-1, *tiling.extent(tile)))
            return values[tiling.trailing(tile)], mapping, walks.whole(1, tiling.extent(tile))

        def run(part: Any, prepared: tuple[Array, Mapping, Region]) -> None:
            (plane, band), (window, mapping, region) = part, prepared
            scatter = Scatter(interpolation, Scratch(dtype, 3 * LANES * LANES), band)
            region = region._replace(first_plane=plane, last_plane=plane + 1)
            _POINTS(
                View(sums, dtype.char), View(window, dtype.char), walk, scatter, mapping, region
            )

        # The order of the sums follows the tiles, so those must not follow the threads.
        sides = tiling.compact(shape, 2**16) if whole_mapping is None else shape
        for _ in _in_bands(tiling.cut(tiling.whole(shape), sides), make, parts, workers, run):
            pass


class ScatterAddFootprints(_Compiled):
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
                rest = jacobian.bounded(slopes.reshape(2, 2, -1)), weighted_sum
                sampler = Footprints(at, (len(found),), interpolate, *rest)
                y, x = found.T[:2].astype(np.intp)
                entries = terms.of_sampler(source, sampler, of.filters)
                rows = (y + down.start) * shape[1] + x + across.start
                self.add(work, values, terms.renumbered(entries, rows))


def step(job: Job) -> Step:
    """The step of an adjoint that `check_kind` has passed."""
    assert job.method.forward is not None
    return ScatterAddPoints(job) if job.method.forward[0] == "points" else ScatterAddFootprints(job)


def check_kind(job: Job) -> str | None:
    """Why the loops cannot scatter a kind of job's values, if they cannot."""
    assert job.method.forward is not None
    (name, filters, _), dtype, lead = job.method.forward, job.pixels.work, job.batch_ndim
    if name not in ("points", "footprints"):
        return "it scatters only points and footprints"
    if min(math.prod(job.source.shape[lead:]), math.prod(job.target.shape[lead:])) == 1:
        return "around a single sample, the batch would pass for interleaved channels"
    asked = {name for filt in filters for name in features.set_fields(filt)}
    if rest := asked - {features.ANTIALIAS, *[features.CONFINE] * (name == "points")}:
        return f"it does not support {', '.join(sorted(rest))}"
    if name == "footprints":
        return antialias.check_filters(filters, dtype)
    source = Indices(job.target.shape[lead:], dtype)
    return warp.check_filters(terms.coefficients(source, filters)[1], dtype)


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why the loops' offsets cannot reach all of a call's sums, if they cannot."""
    if max(sizes.geometry.shape) > 2**21 or sizes.outputs >= 2**31:
        return "an image is too large for its 32-bit offsets"
    return None
