"""The compiled warp for any source, such as encoded pixels or chunks: on a copy of a block."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._engines.jit.arguments import Packed, View
from interpkit._engines.job import Job
from interpkit._engines.warp import compiled as warp
from interpkit._engines.warp import numpy as points
from interpkit._engines.warp.walk import by_field, walk_of, whole
from interpkit._method import boundary
from interpkit._method.taps import AxisFilter


def _span(at: Array, size: int, filt: AxisFilter) -> slice:
    return boundary.span(at.min(), at.max(), filt.kernel.radius, size, filt.mode)


def interpolate(source: Source, at: Array, filters: Sequence[AxisFilter]) -> Array:
    """`points.interpolate`, compiled if the points are close together."""
    box = tuple(map(_span, at, source.shape, filters))
    sides = tiling.extent(box)
    # The terms that track NaN or the absolute weights have kernels of their own, with no loop.
    has_loop = warp.check_filters(filters, source.dtype) is None
    if not (has_loop and points.is_dense(source, sides, at.shape[1])):
        return points.interpolate(source, at, filters)
    block = np.array(source.read(box), source.dtype, order="C").reshape(-1, *sides)
    out = np.empty((len(block), at.shape[1]), source.dtype)
    dtype = source.dtype
    walk = walk_of(filters, (-1, 1), (dtype.itemsize,) * 2, source.flat_cval(), confines=False)
    # Taking off a whole number no greater than the coordinate is exact, so ties fall as before.
    mapping = by_field(at - [[part.start] for part in box])
    warp.INTERPOLATE(
        View(block, dtype.char), View(out, dtype.char), Packed(walk),
        Packed(warp.interpolation(filters, dtype, 1)), mapping, whole(len(block), out.shape[1:]),
    )  # fmt: skip
    return out


TILER = points.tiler(interpolate)


def check_kind(job: Job) -> str | None:
    """Why the loop cannot apply a job's filters, if it cannot."""
    return warp.check_filters(job.on_coefficients, job.pixels.work)
