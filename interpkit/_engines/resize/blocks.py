"""The compiled resize for encoded pixels and spline coefficients: on a copy of a block."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Source, Stored, inverse, memory_order
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job, Sizes
from interpkit._engines.resize import bins
from interpkit._engines.resize import numpy as separable
from interpkit._engines.step import Work
from interpkit._engines.tiles import TileSampler, WeightedSum
from interpkit._method import boundary, prefilter
from interpkit._method.boundary import Mode
from interpkit._method.grids import UniformAxis
from interpkit._method.taps import AxisFilter

# Beyond these, NumPy's matrix products are as quick.
_MOST_TAPS, _MOST_SHRINK = 32, 256


def _part_of(output_axis: UniformAxis, part: slice) -> UniformAxis:
    offset = output_axis.offset + output_axis.step * part.start
    return output_axis._replace(size=part.stop - part.start, offset=offset)


class ResizeBlocks(WeightedSum):
    name = "sum rows and columns of a copy of each tile's samples"

    def __init__(self, job: Job) -> None:
        super().__init__(job, separable.TILER)

    def reduce(self, work: Work, sampler: TileSampler, tile: Tile) -> None:
        sums = [self._resized(work, tile, *term) for term in work.terms]
        areas = sampler.areas() if self.job.reduction.is_sum else None
        self.finish(work, sums, work.window(tile), areas)

    def _resized(
        self, work: Work, tile: Tile, source: Source, filters: Sequence[AxisFilter]
    ) -> Array:
        geometry: Any = work.geometry
        box, output_axes = [], []
        for whole, part, size, filt in zip(
            geometry.output_axes, tile, source.shape, filters, strict=True
        ):
            axis = _part_of(bins.in_halves(whole) if self.job.method.bins else whole, part)
            span = boundary.span(*axis.ends, filt.reach(axis.spacing), size, filt.mode)
            box.append(span)
            output_axes.append(axis._replace(offset=axis.offset - span.start * axis.unit))
        order = memory_order(block := source.read(box))
        # One compilation for each working dtype serves every other, at the cost of this copy.
        block = np.require(block.transpose(order), source.dtype, ["C", "A"])
        block = block.transpose(inverse(order))
        shape = (*source.batch, *tiling.extent(tile))
        out = np.empty([shape[axis] for axis in order], source.dtype).transpose(inverse(order))
        # `check_sizes` has seen that no position needs to be confined.
        filters = [replace(filt, confine=None) if filt.confine else filt for filt in filters]
        work.resize(Stored(block, len(box), source.cval), out, output_axes, filters)
        return out


def check_kind(job: Job) -> str | None:
    """Why a copy of each block would not serve a kind of job, if it would not."""
    if job.sums_absolute_weights:
        return "it takes a min_valid under 0.5 only for kernels without negative lobes"
    if any(count & (count - 1) for count in job.method.bins):
        return "it adds whole bins exactly only if their sides are powers of two"
    if len(job.filters) not in (2, 3) or any(filt.mode == Mode.WRAP for filt in job.filters):
        return "it takes two or three axes, which must not wrap"
    if any(prefilter.is_spline(filt) or prefilter.has_tails(filt) for filt in job.on_coefficients):
        return "it takes a spline only on coefficients that the mode mirrors"
    return None


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why a call's blocks would be too large, or be mostly skipped, if they would."""
    geometry: Any = sizes.geometry
    for axis, size, filt in zip(
        geometry.output_axes, sizes.source_shape, job.on_coefficients, strict=True
    ):
        if not (type(axis) is UniformAxis and axis.ends[0] >= -1 and axis.ends[1] <= size):
            return "the outputs are not evenly spaced within the image"
        if filt.confine is not None and not (axis.ends[0] >= 0 and axis.ends[1] <= size - 1):
            return "some outputs lie beyond the outer samples, and must be confined"
        if not axis.spacing <= 2 * filt.reach(axis.spacing) <= _MOST_TAPS:
            return "so many taps, or so few, suit matrix products better"
    if math.prod(max(spacing, 1) for spacing in geometry.spacings) > _MOST_SHRINK:
        return "so strong a shrink suits matrix products better"
    return None
