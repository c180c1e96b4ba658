"""Integers shrunk by small whole factors: each block is reduced in integer arithmetic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from interpkit._engines.jit import sizes as loop_sizes
from interpkit._engines.jit.arguments import Slot, constant
from interpkit._engines.job import Job, Sizes
from interpkit._engines.resize import nearest
from interpkit._engines.resize.arguments import Bins
from interpkit._engines.resize.layout import layout_of
from interpkit._engines.step import Work
from interpkit._method.grids import UniformAxis

_REDUCTIONS = {
    "mean": loop_sizes.MEAN, "vote": loop_sizes.VOTE, "min": loop_sizes.MIN, "max": loop_sizes.MAX,
}  # fmt: skip


class BlockReduce(nearest.RowByRow):
    name = "reduce whole bins, in integers"

    def __init__(self, job: Job) -> None:
        dtype, layout, factors = job.pixels.source, job.derived(layout_of), job.method.bins
        assert layout is not None
        self._outer = [role for role in (*layout.depth, layout.height) if role.resampled >= 0]
        rows: Any = (Slot(0),) * math.prod(factors[role.resampled] for role in self._outer)
        numbers = (
            factors[layout.width.resampled],
            layout.channels.inputs,
            _REDUCTIONS[job.reduction.name],
        )
        char = "B" if dtype.kind == "b" else dtype.char
        super().__init__(job, char, Bins(rows, *map(constant, numbers)))

    def open(self, work: Work) -> Sequence[slice]:
        source: Any = work.stored
        samples, factors, rows = source.array, self.job.method.bins, [0]
        for role in self._outer:
            stride = samples.strides[role.axes[0]] // samples.itemsize
            rows = [row + stride * i for row in rows for i in range(factors[role.resampled])]
        # Each output is led to the first sample of its block.
        axes = zip(work.geometry.shape, factors, strict=True)
        corners = [UniformAxis(outputs, factor, 0) for outputs, factor in axes]
        return self.start(work, corners, tuple(rows))


def check_kind(job: Job) -> str | None:
    """Why the loop cannot reduce a kind of job's blocks, if it cannot."""
    dtype, name, samples = job.pixels.source, job.reduction.name, math.prod(job.method.bins)
    if dtype.kind not in "biu" or not dtype.isnative:
        return f"it reduces integers, not {dtype}"
    if samples > (16 if name == "vote" else 64):
        return "its blocks are too large"
    # A mean is a shift of a sum that is twice as wide.
    if name == "mean" and (dtype.kind == "b" or dtype.itemsize > 2 or samples & samples - 1):
        return "it averages 8 or 16 bits, by powers of two"
    layout = job.derived(layout_of)
    if layout is None or not layout.width.axes:
        return "it must shrink the innermost axis"
    channels, width = layout.channels, layout.width
    if (channels.source_stride, width.source_stride) != (1, channels.inputs):
        return "the input's rows are not contiguous"
    if job.method.bins[width.resampled] * channels.inputs * dtype.itemsize > 16:
        return "a row of blocks would not fit the registers"
    return None


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why the loop does not suit a call's rows, if it does not."""
    layout = job.derived(layout_of)
    assert layout is not None
    if sizes.geometry.shape[layout.width.resampled] < loop_sizes.BINS:
        return "its rows are too short"
    geometry: Any = sizes.geometry
    for _, step, offset, unit, _ in geometry.output_axes:
        if 2 * offset != step - unit:
            return "its blocks must begin at the image's corner"
    return nearest.check_sizes(job, sizes)
