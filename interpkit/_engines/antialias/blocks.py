"""The weighted sums of antialiased warps, on a copy of the block that they read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tuning import BLOCK
from interpkit._engines.antialias import numpy as antialias_numpy
from interpkit._engines.antialias.arguments import RUN, Block, GivenFootprints, PiecewiseKernel
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.job import Job
from interpkit._engines.warp import blocks as warp_blocks
from interpkit._method import boundary, polynomials, prefilter
from interpkit._method.boundary import Mode
from interpkit._method.footprints import Windows
from interpkit._method.taps import AxisFilter

_SUM_ALL = Loop("antialias.blocks_loop", "sum_all")


def check_kind(job: Job) -> str | None:
    """Why the loop cannot apply a job's filters, if it cannot."""
    filters, dtype = job.filters, job.pixels.work
    if len(filters) not in (2, 3) or len({filt.kernel for filt in filters}) > 1:
        return "its footprints take one kernel on two or three axes"
    if any(filt.mode == Mode.RENORMALIZE for filt in filters):
        return "its footprints do not renormalize"
    if (
        polynomials.pieces(prefilter.truncated(filters[0], prefilter.TAIL_CUTOFF).kernel, dtype)
        is None
    ):
        return "the kernel is not made of polynomials"
    return None


def weighted_sum(source: Source, windows: Windows, filters: Sequence[AxisFilter]) -> Array:
    """The weighted mean [batch, point] of each footprint, by the compiled loop where it can be."""
    kernel = polynomials.pieces(filters[0].kernel, source.dtype)
    # The sums that track NaN or the absolute weights have kernels that are not polynomials.
    if kernel is None:
        return antialias_numpy.weighted_sum(source, windows, filters)
    count, batch = len(windows.points), math.prod(source.batch)
    corner, counts = windows.corner(), windows.counts()
    low, high = corner.min(axis=1), corner.max(axis=1) + counts.max(axis=1) + RUN
    volume = batch * math.prod((high - low).tolist())
    if volume > BLOCK:
        return _in_halves(source, windows, filters, int((high - low).argmax()))

    block = boundary.extended(
        source, list(map(slice, low.tolist(), high.tolist())), [filt.mode for filt in filters]
    )
    strides = tuple(stride // block.itemsize for stride in block.strides[1:])
    size = -(-count // LANES) * LANES

    def padded(field: Array, dtype: Any) -> Array:
        out = np.empty((*field.shape[:-1], size), dtype)
        out[..., :count], out[..., count:] = field, field[..., -1:]
        return out.ravel()

    starts = np.dot(strides, corner - low[:, None])
    sums = np.zeros((batch + 1) * size, source.dtype)
    footprints = GivenFootprints(
        starts=padded(starts, np.int64),
        lags=padded(corner - windows.at, source.dtype),
        inverses=padded(windows.inverse, source.dtype),
        points=size,
    )
    _SUM_ALL(
        Block(block.ravel(), strides, planes=batch, plane_stride=block[0].size),
        PiecewiseKernel.of(kernel, filters[0].kernel.radius),
        footprints,
        np.maximum.reduceat(counts, np.arange(0, count, LANES), axis=1).T.copy(),
        sums,
    )
    sums = sums.reshape(-1, size)[:, :count]
    values = sums[:-1] / sums[-1]
    if (redo := np.flatnonzero(~np.isfinite(values).all(axis=0))).size:
        values[:, redo] = antialias_numpy.weighted_sum(source, windows.select(redo), filters)
    return np.asarray(values)


def _in_halves(source: Source, windows: Windows, filters: Sequence[AxisFilter], axis: int) -> Array:
    """Split footprints that are too far apart to share a block."""
    row = windows.at[axis]
    low = row < (row.min() + row.max()) / 2
    if len(row) < 4 * LANES or not low.any():
        return antialias_numpy.weighted_sum(source, windows, filters)
    values = np.empty((math.prod(source.batch), len(row)), source.dtype)
    for half in (np.flatnonzero(low), np.flatnonzero(~low)):
        values[:, half] = weighted_sum(source, windows.select(half), filters)
    return values


TILER = antialias_numpy.tiler(warp_blocks.interpolate, weighted_sum)
