"""The step of an antialiased warp of two axes, in place."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from interpkit._base import scratch, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._base.tiling import Tile
from interpkit._engines.antialias import blocks
from interpkit._engines.antialias import numpy as antialias_numpy
from interpkit._engines.antialias.arguments import (
    Axis,
    Deferred,
    PiecewiseKernel,
    Plane,
    Sampling,
    TileMap,
)
from interpkit._engines.antialias.numpy import Footprints, Reducer
from interpkit._engines.jit import planes
from interpkit._engines.jit.arguments import Packed, Scratch
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.job import Job, Sizes
from interpkit._engines.step import Work
from interpkit._engines.tiles import WeightedSum
from interpkit._engines.warp import blocks as warp_blocks
from interpkit._engines.warp.numpy import Interpolator
from interpkit._method import footprints, jacobian, polynomials, prefilter
from interpkit._method.geometry import Geometry
from interpkit._method.taps import AxisFilter

_ANTIALIAS = Loop("antialias.loop", "antialias")
_NOTHING = np.empty(0)
_OFFSETS = Scratch(np.int32, LANES)


def sampling_of(
    filters: Sequence[AxisFilter],
    shape: Sequence[int],
    strides: Sequence[int],
    dtype: np.dtype[Any],
    may_copy: bool,
) -> Sampling:
    """The loops' description of an image's axes and kernel. The caller fills in ``cval``."""
    axes = zip(shape, strides, filters, strict=True)
    short = prefilter.truncated(filters[0], prefilter.TAIL_CUTOFF).kernel
    table, radius = polynomials.pieces(short, dtype), float(short.radius)
    assert table is not None
    return Sampling(
        tuple(Axis(size, stride, int(filt.mode)) for size, stride, filt in axes),
        PiecewiseKernel.of(table, radius),
        radius,
        cval=(),
        # A footprint so near a limit that rounding might decide is left to the exact rule.
        max_stretch=footprints.limit(2) * 0.9999,
        # A spline that is not widened reads coefficients instead.
        min_stretch_sum=2.0001 * prefilter.is_spline(filters[0]),
        may_copy=may_copy,
    )


def tile_map(geometry: Geometry, tile: Tile) -> TileMap:
    """The loops' description of a tile and its coordinates."""
    (rows, columns), (height, width) = tile, tiling.extent(tile)
    if geometry.matrix is None:
        matrix, field = _NOTHING, geometry.padded(tile).ravel()
    else:
        matrix, field = geometry.matrix.ravel(), _NOTHING
    return TileMap(rows.start, columns.start, height, width, matrix, field)


def deferred_outputs(
    records: Array, interpolator: Interpolator, reducer: Reducer
) -> tuple[Array, Footprints]:
    """The indices [axis, point] in their tile, and the footprints, of some `Deferred.records`."""
    indices, at, slopes = np.split(np.ascontiguousarray(records.T), [2, 4])
    jacobians = jacobian.bounded(slopes.reshape(2, 2, -1))
    return indices.astype(np.intp), Footprints(
        at, (len(records),), interpolator, jacobians, reducer
    )


class Antialias(WeightedSum):
    name = "find and sum 16 footprints at a time; the widest go to a pyramid"

    def __init__(self, job: Job) -> None:
        # The loop leaves the widest footprints. There are few, unless they are a whole tile.
        self._reduce = (
            antialias_numpy.weighted_sum if blocks.check_kind(job) else blocks.weighted_sum
        )
        super().__init__(job, antialias_numpy.tiler(warp_blocks.interpolate, self._reduce))

    def open(self, work: Work) -> Sequence[Tile]:
        if work.geometry.seems_separable:
            return super().open(work)
        scratch.warm_up()
        filters, source = self.job.filters, cast(Stored, work.stored)
        samples, out = planes.pair(source.array, work.target, 2)
        may_copy = self.job.method.copies is None
        sampling = sampling_of(filters, source.shape, samples.strides, source.dtype, may_copy)
        samplings = [Packed(sampling._replace(cval=cval)) for cval in samples.fills(source.cval)]
        work.state = samples, out, samplings
        return tiling.cut(work.box, tiling.compact(tiling.extent(work.box), 2**15))

    def run(self, work: Work, tile: Tile) -> None:
        if work.state is None:
            return super().run(work, tile)
        records = self._run_loop(work, tile)
        if records is None:
            super().run(work, tile)
        elif len(records):
            self._finish_deferred(work, records, work.window(tile))

    def _run_loop(self, work: Work, tile: Tile) -> Array | None:
        """Warp a tile. Returns the records of the deferred outputs, or None if most are."""
        (samples, out, samplings), mapping = work.state, tile_map(work.geometry, tile)
        outputs = mapping.height * mapping.width
        corner = mapping.top * out.strides[0] + mapping.left * out.channels
        deferred = Deferred.with_room(outputs)
        records = deferred.records[:0]
        for source_start, target_start, sampling in zip(
            samples.starts.tolist(), out.starts.tolist(), samplings, strict=True
        ):
            source = Plane(samples.values, source_start, samples.strides[0])
            target = Plane(out.values, target_start + corner, out.strides[0])
            deferred.filled[0] = 0
            _ANTIALIAS(source, target, sampling, mapping, deferred, _OFFSETS)
            count = deferred.filled[0]
            # With most of a tile deferred, keeping their maps would only take memory.
            if 2 * count > outputs:
                return None
            if count:
                # What any plane defers is done for them all, which lets them share a pyramid.
                records = np.concatenate([records, deferred.records[:count]])
                flat_indices = records[:, 0] * mapping.width + records[:, 1]
                records = records[np.unique(flat_indices, return_index=True)[1]]
        return records

    def _finish_deferred(self, work: Work, records: Array, target: Array) -> None:
        """Compute the outputs that the loop deferred, and write them to their tile."""
        indices, sampler = deferred_outputs(records, warp_blocks.interpolate, self._reduce)
        sums = sampler.reduce(work.stored, self.job.filters)
        self.finish(work, [sums], values := np.empty(sums.shape, target.dtype))
        target[tiling.trailing(indices)] = values


def check_filters(filters: Sequence[AxisFilter], dtype: np.dtype[Any]) -> str | None:
    """Why the loops cannot find the footprints of these filters, if they cannot."""
    if len(filters) != 2 or filters[0].kernel != filters[1].kernel:
        return "it finds footprints for one kernel on two axes"
    short = prefilter.truncated(filters[0], prefilter.TAIL_CUTOFF).kernel
    if polynomials.pieces(short, dtype) is None or short.radius > 16:
        return "the kernel is not a few polynomials"
    if not all(filt.widens for filt in filters):
        return "it widens the kernel on both axes"
    return None


def check_kind(job: Job) -> str | None:
    """Why the loop cannot warp a kind of job in place, if it cannot."""
    if min(job.source.shape[job.batch_ndim :]) < 4:
        return "the image is too small for its loads"
    return check_filters(job.filters, job.pixels.work) or planes.check_layout(job)


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why the loop does not suit a call's sizes, if it does not."""
    if math.prod(sizes.batch) > 16 and 16 * math.prod(sizes.geometry.shape) < tuning.STACK:
        return "many small images share their weights better on blocks"
    if max(sizes.source_shape) > 2**21 or sizes.span >= 2**31:
        return "an image is too large for its 32-bit offsets"
    return None
