"""Weighted sums along any axes, read from the input and written to the output where they lie."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from interpkit._base import scratch, tiling, tuning
from interpkit._engines.jit import planes
from interpkit._engines.jit.arguments import Slot, array_slot, constant, view_slot
from interpkit._engines.jit.loader import Loop, Template
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.job import SHORT, Job, Sizes
from interpkit._engines.resize import bins
from interpkit._engines.resize.arguments import (
    SUMMING_ROWS,
    SUMMING_STRIPS,
    Encoding,
    Missing,
    Strips,
    Workspace,
)  # fmt: skip
from interpkit._engines.resize.layout import Layout, Role, layout_of
from interpkit._engines.resize.tables import TableBuilder, runs_of_strips
from interpkit._engines.step import Step, Work
from interpkit._method import prefilter
from interpkit._method.boundary import Confine, Mode
from interpkit._method.taps import AxisFilter, Table
from interpkit._pixels import dtypes

_SUM_STRIPS, _SUM_ROWS = Loop("resize.loop", "sum_strips"), Loop("resize.loop", "sum_rows")
# Beyond this many bytes of weights per output, matrix products are quicker and drift less.
_MOST_WEIGHTS = 640
_MOST_ENTRIES = 2**19
_MOST_SCRATCH = 2**23
_NOT_FLAGGED = np.zeros(0, np.uint8)


def _encoding(job: Job, channels: int) -> Encoding:
    pixels = job.pixels
    mark = fill = math.nan
    low, high, near = -math.inf, math.inf, 0.0
    if pixels.nodata is not None:
        mark, fill = (float(dtype.type(pixels.nodata)) for dtype in (pixels.source, pixels.result))
        near = 0.5 if pixels.result.kind != "f" else abs(fill) * float(np.finfo(pixels.result).eps)
        # At an end of the dtype's range, the next value can lie on only one side.
        if pixels.result.kind != "f" and fill in (ends := dtypes.ends(pixels.result)):
            low, high = (fill + 1, high) if fill == ends[0] else (low, fill - 1)
    missing = Missing(
        mark, pixels.omits_nan, pixels.least_share(pixels.work), fill, low, high, near
    )
    divisor = float(bins.divisor(job))
    return Encoding(
        constant(channels * pixels.alpha), constant(pixels.omits), missing,
        constant(divisor != 1), divisor,
    )  # fmt: skip


class Resize(Step):
    name = "sum rows and columns, in strips"
    groups, threaded = False, 8 * tuning.THREADED

    def __init__(self, job: Job) -> None:
        layout, pixels = job.derived(layout_of), job.pixels
        assert layout is not None
        self.job, self._layout, self._dtype = job, layout, pixels.work
        self._flags_strips = pixels.nodata is not None
        purpose = SUMMING_STRIPS if layout.width.axes else SUMMING_ROWS
        units = pixels.source.itemsize, pixels.result.itemsize
        self._build = TableBuilder(job, layout, purpose, units)
        space: Any = map(array_slot, (pixels.work, np.int64, pixels.work))
        self._sum = Template(
            _SUM_STRIPS if layout.width.axes else _SUM_ROWS,
            view_slot(pixels.source), view_slot(pixels.result), self._build.slots,
            len(layout.depth), _encoding(job, layout.channels.inputs), Workspace(*space),
            array_slot(np.uint8), Slot(0), Slot(0),
        )  # fmt: skip
        scratch.warm_up()

    def open(self, work: Work) -> Sequence[slice]:
        source: Any = work.stored
        geometry: Any = work.geometry
        samples, target = source.array, work.target
        tables = self._build(samples, target, geometry.output_axes)
        items, size, listed = tables[0][:3].tolist()
        # The loop sets a strip's flag if a result came too near to ``nodata``.
        needs_fallback = np.zeros(items, np.uint8) if self._flags_strips else _NOT_FLAGGED
        work.state = (samples, target, *tables), needs_fallback, size, listed
        return runs_of_strips(items, samples.size + target.size, source.workers)

    def run(self, work: Work, tile: slice) -> None:
        arrays, needs_fallback, size, listed = work.state
        # With room to align the scratch space, and so that no other thread's shares a cache line.
        space = (
            np.empty(size + 2 * LANES, self._dtype),
            np.empty(listed + LANES, np.int64),
            np.empty(listed + LANES, self._dtype),
        )
        self._sum((*arrays, *space, needs_fallback), (tile.start, tile.stop))

    def close(self, work: Work) -> None:
        """Hand each run of flagged strips, in the planes and layers that have any, to NumPy."""
        if not self._flags_strips or not (flags := work.state[1]).any():
            return
        layout, shape, header = self._layout, work.target.shape, work.state[0][2]
        strips = Strips(*header[: len(Strips._fields)].tolist())
        flags = flags.reshape(strips.planes, strips.strips_per_layer, strips.layers)
        top = 0
        for is_flagged, run in itertools.groupby(flags.any(axis=(0, 2)).tolist()):
            top, rows = top + (count := len(list(run))), slice(top, top + count)
            if not is_flagged:
                continue
            index = list(tiling.whole(shape))
            for roles, others in ((layout.batch, (1, 2)), (layout.depth, (0, 1))):
                flagged = np.flatnonzero(flags[:, rows].any(axis=others)).tolist()
                _narrow(index, roles, flagged[0], flagged[-1] + 1)
            height = strips.strip_height
            _narrow(index, [layout.height], rows.start * height, rows.stop * height)
            split = self.job.batch_ndim
            work.unfinished.append((tuple(index[:split]), tuple(index[split:])))


def _narrow(index: list[slice], roles: Sequence[Role], start: int, stop: int) -> None:
    """Narrow the outermost axis of some roles, to hold a range of their combinations."""
    axes = [axis for role in roles for axis in role.axes[::-1]]
    if axes:
        inner = math.prod(index[axis].stop for axis in axes[1:])
        index[axes[0]] = slice(start // inner, min(-(-stop // inner), index[axes[0]].stop))


def _check_encoding(job: Job, layout: Layout) -> str | None:
    pixels, channels = job.pixels, layout.channels
    if pixels.alpha and pixels.omits:
        return "it takes alpha or missing values, but not both"
    if pixels.encodings and not layout.width.axes:
        return "it encodes pixels only where it resamples the innermost axis"
    if pixels.alpha:
        is_packed = (
            channels.source_stride == 1 and abs(layout.width.source_stride) == channels.inputs
        )
        if channels.axes != (0,) or channels.inputs not in (2, 4) or not is_packed:
            return "it takes alpha as the last of 2 or 4 interleaved channels"
    if pixels.omits and (pixels.min_valid < 0.5 or pixels.is_sum):
        return "it leaves out missing values only from a mean of at least half its samples"
    if pixels.omits and job.method.fills:
        return "it leaves out missing values only where the outside cannot show"
    return None


def check_kind(job: Job) -> str | None:
    """Why the loops cannot sum a kind of job's arrays where they lie, if they cannot."""
    if reason := planes.check_dtypes(job):
        return reason
    if (layout := job.derived(layout_of)) is None:
        return "the output's rows are not contiguous"
    channels = layout.channels
    if layout.width.axes:
        # Whatever lies between a row's pixels is read too.
        pitch = max(abs(layout.width.source_stride), abs(channels.source_stride) * channels.inputs)
        is_alike = pitch <= min(4 * channels.inputs, SHORT) + 4
    else:
        is_alike = channels.source_stride == 1
    if not is_alike:
        return "the input and output are laid out differently"
    return _check_encoding(job, layout)


def _short_filters(job: Job) -> list[AxisFilter]:
    precision = prefilter.precision(job.pixels.work)
    return [prefilter.truncated(filt, precision) for filt in job.filters]


def _check_depth(layout: Layout, taps: Sequence[float], spacings: Sequence[float]) -> str | None:
    """The outer axes are summed together, so their taps multiply."""
    height, outer = layout.height.resampled, [role.resampled for role in layout.depth]
    depth_taps = math.prod(taps[number] for number in outer)
    cost = depth_taps * taps[height]
    if layout.width.axes:
        columns = 12 + taps[layout.width.resampled]
        cost = min(cost + columns, 1.25 * spacings[height] * (depth_taps + columns) + taps[height])
    shrink = math.prod(max(spacings[number], 1) for number in (*outer, height))
    if cost > 85 * shrink or depth_taps * taps[height] > _MOST_ENTRIES:
        return "so many taps suit matrix products better"
    return None


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why the loops do not suit a call's taps and rows, if they do not."""
    layout, geometry, itemsize = job.derived(layout_of), sizes.geometry, job.pixels.work.itemsize
    assert layout is not None
    spacings, taps = geometry.spacings, []
    for filt, spacing, outputs in zip(
        job.derived(_short_filters), spacings, geometry.shape, strict=True
    ):
        taps.append(count := 2 * filt.reach(spacing))
        if count * itemsize > _MOST_WEIGHTS or count * outputs > _MOST_ENTRIES:
            return "so many taps suit matrix products better"
    if sizes.inputs >= 2**26 and max(sizes.source_shape) >= 2**26:
        return "an axis is too long for its 32-bit offsets"
    if layout.depth and (reason := _check_depth(layout, taps, spacings)):
        return reason
    if (number := layout.width.resampled) < 0:
        return None
    inputs, filt = sizes.source_shape[number], job.filters[number]
    if layout.height.resampled < 0 and inputs < LANES and sizes.inputs > 2**12 * inputs:
        return "its rows are shorter than a vector"
    # Whole rows are transposed, which is a waste if the taps skip most of them.
    if spacings[number] > 4 * taps[number]:
        return "the taps skip most of the samples"
    column = 2 * LANES * abs(layout.width.source_stride) * itemsize
    if inputs * column <= _MOST_SCRATCH:
        return None
    # Sixteen outputs may read a whole row, unless they are evenly spaced and do not wrap around.
    wraps = filt.mode == Mode.WRAP or filt.confine is Confine.CYCLE
    is_uneven = geometry.nbytes or isinstance(filt.kernel, Table)
    span = inputs if wraps else inputs / 4 if is_uneven else 16 * spacings[number] + taps[number]
    return "its rows would take too much memory" if span * column > _MOST_SCRATCH else None
