"""The step of an antialiased warp of two axes, in place."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from interpkit._base import scratch, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._base.tiling import Tile
from interpkit._engines.antialias import blocks
from interpkit._engines.antialias import numpy as general
from interpkit._engines.antialias.numpy import Footprints
from interpkit._engines.jit import planes
from interpkit._engines.jit.arguments import Packed
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.job import Job, Sizes
from interpkit._engines.step import Work
from interpkit._engines.tiles import WeightedSum
from interpkit._engines.warp import blocks as warp_blocks
from interpkit._method import boundary, footprints, jacobian, polynomials, prefilter
from interpkit._method.geometry import Geometry
from interpkit._method.taps import AxisFilter


def _pack(*values: Any) -> Packed:
    return Packed(values)


_ANTIALIAS = Loop("antialias.loop", "antialias")
_NOTHING = np.empty(0)


def how_to(
    filters: Sequence[AxisFilter],
    shape: Sequence[int],
    strides: Sequence[int],
    dtype: np.dtype[Any],
    may_copy: bool,
) -> Callable[[tuple[Any, ...]], Packed]:
    """The loops' argument that describes the axes and the kernel, given the channels' ``cval``."""
    axes = tuple(
        (n, stride, int(filt.mode), boundary.period(n, filt.mode))
        for n, stride, filt in zip(shape, strides, filters, strict=True)
    )
    short = prefilter.truncated(filters[0], prefilter.VISITED).kernel
    table, radius = polynomials.pieces(short, dtype), float(short.radius)
    assert table is not None
    kernel = table.ravel(), (0,) * table.shape[1], (0,) * len(table), radius % 1
    # A footprint so near a limit that rounding might decide is left to the exact rule. A spline
    # that is not widened reads coefficients instead.
    limits = (
        radius,
        footprints.limit(2) * 0.9999,
        2.0001 * prefilter.is_spline(filters[0]),
        may_copy,
    )
    return lambda fill: _pack(axes, kernel, fill, limits)


def mapping_of(geometry: Geometry, tile: Tile) -> tuple[Array, Array]:
    """The loops' argument that gives a tile's coordinates."""
    if geometry.matrix is None:
        return _NOTHING, geometry.padded(tile).ravel()
    return geometry.matrix.ravel(), _NOTHING


class Antialias(WeightedSum):
    name = "find and sum 16 footprints at a time; the widest go to a pyramid"

    def __init__(self, job: Job) -> None:
        # The loop leaves the widest footprints. There are few, unless they are a whole tile.
        self._reduce = general.weighted_sum if blocks.check_kind(job) else blocks.weighted_sum
        super().__init__(job, general.tiler(warp_blocks.interpolate, self._reduce))

    def open(self, work: Work) -> Sequence[Tile]:
        if work.geometry.seems_separable:
            return super().open(work)
        scratch.warm_up()
        filters, source = self.job.filters, cast(Stored, work.stored)
        samples, out = planes.pair(source.array, work.target, 2)
        how = how_to(
            filters, source.shape, samples.strides, source.dtype, self.job.method.copies is None
        )
        hows = list(map(how, samples.fills(source.cval)))
        work.state = samples, out, hows
        return tiling.cut(work.box, tiling.compact(tiling.extent(work.box), 2**15))

    def run(self, work: Work, tile: Tile) -> None:
        if work.state is None:
            return super().run(work, tile)
        found = self._in_loop(work, tile)
        if found is None:
            super().run(work, tile)
        elif len(found):
            self._finish_left(work, found, work.window(tile))

    def _in_loop(self, work: Work, tile: Tile) -> Array | None:
        """Run the loop. Returns a row for each output that it left, or None if it left most."""
        (samples, out, hows), (height, width) = work.state, tiling.extent(tile)
        mapping, slots = mapping_of(work.geometry, tile), np.zeros(LANES, np.int32)
        corner = tile[0].start * out.strides[0] + tile[1].start * out.channels
        left, rows = np.empty((0, 8)), np.empty((height * width, 8))
        for origin, start, how in zip(
            samples.starts.tolist(), out.starts.tolist(), hows, strict=True
        ):
            count = np.zeros(1, np.int64)
            _ANTIALIAS(
                (samples.values, origin, slots), how, mapping,
                (out.values, start + corner, out.strides[0]),
                (tile[0].start, tile[1].start, height, width), np.empty(6 * LANES), (count, rows),
            )  # fmt: skip
            # With most of a tile left, keeping their maps would only take memory.
            if 2 * count[0] > height * width:
                return None
            if count[0]:
                # What any plane left is done for them all, which lets them share a pyramid.
                left = np.concatenate([left, rows[: count[0]]])
                left = left[np.unique(left[:, 0] * width + left[:, 1], return_index=True)[1]]
        return left

    def _finish_left(self, work: Work, found: Array, target: Array) -> None:
        """Compute the outputs that the loop left, from their places, coordinates and Jacobians."""
        at, slopes = np.split(np.ascontiguousarray(found.T[2:]), [2])
        how = (
            warp_blocks.interpolate,
            jacobian.bounded(slopes.reshape(2, 2, -1)),
            self._reduce,
        )
        sums = Footprints(at, (len(found),), *how).reduce(work.stored, self.job.filters)
        self.finish(work, [sums], values := np.empty(sums.shape, target.dtype))
        target[tiling.trailing(found.T[:2].astype(np.intp))] = values


def check_filters(filters: Sequence[AxisFilter], dtype: np.dtype[Any]) -> str | None:
    """Why the loops cannot find the footprints of these filters, if they cannot."""
    if len(filters) != 2 or filters[0].kernel != filters[1].kernel:
        return "it finds footprints for one kernel on two axes"
    short = prefilter.truncated(filters[0], prefilter.VISITED).kernel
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
