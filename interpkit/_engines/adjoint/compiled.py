"""The adjoints of warps on the compiled loops."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from interpkit._base import threads, tiling
from interpkit._base.checks import Array
from interpkit._base.tiling import Tile
from interpkit._engines import features
from interpkit._engines.adjoint import entries
from interpkit._engines.adjoint import numpy as adjoint_numpy
from interpkit._engines.adjoint.arguments import FootprintScatter, Scatter
from interpkit._engines.adjoint.entries import Indices, Stage, Warp
from interpkit._engines.antialias import compiled as antialias
from interpkit._engines.antialias.arguments import Deferred, Plane, TileMap
from interpkit._engines.antialias.numpy import weighted_sum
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
from interpkit._method import footprints, jacobian

T = TypeVar("T")
#: The number of a plane of the sums, and a band of its offsets.
_Part = tuple[int, tuple[int, int]]
_POINTS, _FOOTPRINTS = Loop("adjoint.loop", "points"), Loop("adjoint.loop", "footprints")


def _bands(sums: Planes, rows: int, workers: int) -> list[tuple[int, int]]:
    """Cut a plane's offsets into ranges of whole rows, so that every worker has one to add to."""
    count = -(-workers // len(sums.starts)) if len(sums.strides) > 1 else 1
    starts = [row * sums.strides[0] for row in range(0, rows, -(-rows // count))]
    # The last band is open, as the stride of a single row says nothing of its length.
    return list(itertools.pairwise([*starts, 2**31 - 1]))


def _parts(sums: Planes, rows: int, workers: int) -> list[_Part]:
    """The shares of the sums that threads can add to without meeting."""
    return list(itertools.product(range(len(sums.starts)), _bands(sums, rows, workers)))


def _scaled(values: Array, forward: Warp) -> Array:
    """The values, times their outputs' areas if the warp gives sums and not means."""
    if not forward.is_sum:
        return values
    values, shape = values.copy("K"), forward.geometry.shape
    for tile in tiling.cut(tiling.whole(shape), tiling.compact(shape, 2**15)):
        values[tiling.trailing(tile)] *= jacobian.areas(forward.geometry.differentiate(tile)[1])
    return values


class _Compiled(adjoint_numpy.ScatterAdd):
    """What the compiled steps share: the choice of the layout in which they work."""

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
    prepare: Callable[[Tile], T],
    parts: Sequence[_Part],
    workers: int,
    run: Callable[[_Part, T], object],
) -> None:
    """Prepare each tile once, and run every part over the prepared tiles in order."""

    def run_wave(wave: list[T], part: _Part) -> None:
        for prepared in wave:
            run(part, prepared)

    for wave in adjoint_numpy.in_waves(prepare, tiles, workers):
        threads.for_each(partial(run_wave, wave), parts, workers)


class ScatterAddPoints(_Compiled):
    name = "add 16 values at a time, by their weights, to the samples under them"

    def scatter(self, work: Work, values: Array) -> None:
        forward, workers = self.forward(work), work.stored.workers
        geometry, shape = forward.geometry, forward.geometry.shape
        stage, filters = entries.coefficients(
            Indices(forward.shape, forward.dtype), forward.filters
        )
        values = _scaled(values, forward)
        sums, dtype = self.sums(work, stage), forward.dtype
        sum_planes = planes.planes_of(sums, len(forward.shape))
        interleaved = -1 if sum_planes.axis is None else sum_planes.axis, sum_planes.channels
        zeros = np.zeros((len(sums), 1), dtype)
        walk = Packed(walks.walk_of(filters, interleaved, (dtype.itemsize,) * 2, zeros))
        interpolation = Packed(warp.interpolation(filters, dtype, sum_planes.channels))
        parts = _parts(sum_planes, sums.shape[-len(forward.shape)], workers)
        whole_mapping = walks.mapping_of(geometry)

        def prepare(tile: Tile) -> tuple[Array, Mapping, Region]:
            if whole_mapping is not None:
                return values, whole_mapping, walks.whole(1, shape)
            at = np.require(geometry.coordinates(tile), requirements="A")
            mapping = walks.by_field(at.reshape(-1, *tiling.extent(tile)))
            return values[tiling.trailing(tile)], mapping, walks.whole(1, tiling.extent(tile))

        def run(part: _Part, prepared: tuple[Array, Mapping, Region]) -> None:
            (plane, band), (window, mapping, region) = part, prepared
            scatter = Scatter(interpolation, Scratch(dtype, 3 * LANES * LANES), band)
            region = region._replace(first_plane=plane, last_plane=plane + 1)
            _POINTS(
                View(sums, dtype.char), View(window, dtype.char), walk, scatter, mapping, region
            )

        # The order of the sums follows the tiles, so those must not follow the threads.
        sides = tiling.compact(shape, 2**16) if whole_mapping is None else shape
        _in_bands(tiling.cut(tiling.whole(shape), sides), prepare, parts, workers, run)


class ScatterAddFootprints(_Compiled):
    name = "add 16 values at a time to their footprints; the widest go to a pyramid"

    def scatter(self, work: Work, values: Array) -> None:
        forward, workers = self.forward(work), work.stored.workers
        if forward.geometry.seems_separable:
            return super().scatter(work, values)
        values = _scaled(values, forward)
        sum_planes, value_planes = planes.pair(self.sums(work, Stage()), values, 2)
        sampling = antialias.sampling_of(
            forward.filters, forward.shape, sum_planes.strides, forward.dtype, may_copy=False
        )
        packed = Packed(sampling._replace(cval=(forward.dtype.type(0),) * sum_planes.channels))
        most_taps = math.ceil(3 * footprints.limit(2) * sampling.radius + 3) ** 2
        sum_starts, value_starts = sum_planes.starts.tolist(), value_planes.starts.tolist()
        # The records of the outputs that the loop defers, by the corner of their tile.
        records: dict[tuple[int, int], Array] = {}

        def run(part: _Part, tile: TileMap) -> None:
            (plane, band), row_stride = part, value_planes.strides[0]
            corner = tile.top * row_stride + tile.left * value_planes.channels
            deferred = Deferred.with_room(tile.height * tile.width)
            scatter = FootprintScatter(
                band,
                weights=np.empty(most_taps * LANES, forward.dtype),
                offsets=Scratch(np.int32, LANES),
                transposed=Scratch(forward.dtype, 4 * LANES),
            )
            sums = Plane(sum_planes.values, sum_starts[plane], sum_planes.strides[0])
            addends = Plane(value_planes.values, value_starts[plane] + corner, row_stride)
            _FOOTPRINTS(sums, addends, packed, tile, deferred, scatter)
            # Every part defers the same outputs.
            records[tile.top, tile.left] = deferred.records[: deferred.filled[0]].copy()

        shape, source = forward.geometry.shape, Indices(forward.shape, forward.dtype)
        tiles = tiling.cut(tiling.whole(shape), tiling.compact(shape, 2**16))
        parts = _parts(sum_planes, forward.shape[0], workers)
        _in_bands(tiles, partial(antialias.tile_map, forward.geometry), parts, workers, run)
        for (top, left), tile_records in sorted(records.items()):
            if len(tile_records):
                (y, x), sampler = antialias.deferred_outputs(
                    tile_records, interpolate, weighted_sum
                )
                staged = entries.of_sampler(source, sampler, forward.filters)
                self.add(work, values, entries.renumbered(staged, (y + top) * shape[1] + x + left))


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
    if unsupported := asked - {features.ANTIALIAS, *[features.CONFINE] * (name == "points")}:
        return f"it does not support {', '.join(sorted(unsupported))}"
    if name == "footprints":
        return antialias.check_filters(filters, dtype)
    source = Indices(job.target.shape[lead:], dtype)
    return warp.check_filters(entries.coefficients(source, filters)[1], dtype)


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why the loops' offsets cannot reach all of a call's sums, if they cannot."""
    if max(sizes.geometry.shape) > 2**21 or sizes.outputs >= 2**31:
        return "an image is too large for its 32-bit offsets"
    return None
