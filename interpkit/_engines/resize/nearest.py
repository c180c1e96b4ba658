"""Separable jobs whose every output is one sample: pixels are copied by their indices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from interpkit._base import scratch, tuning
from interpkit._engines.jit import planes
from interpkit._engines.jit.arguments import Slot, view_slot
from interpkit._engines.jit.loader import Loop, Template
from interpkit._engines.job import Job, Sizes
from interpkit._engines.resize.arguments import COPYING, PixelCopy
from interpkit._engines.resize.layout import layout_of
from interpkit._engines.resize.tables import TableBuilder, runs_of_strips
from interpkit._engines.step import Step, Work

_EACH_ROW = Loop("resize.rows_loop", "each_row")
_MOST_ENTRIES = 2**20


class RowByRow(Step):
    """Makes each row of the output from the input at one offset, with no weights."""

    groups, threaded = False, 24 * tuning.THREADED

    def __init__(self, job: Job, char: str, operation: Any) -> None:
        """The arrays are read as the dtype of that `char`. `operation` is done on each row."""
        layout, unit = job.derived(layout_of), np.dtype(char).itemsize
        assert layout is not None
        self.job, self._build = job, TableBuilder(job, layout, COPYING, (unit, unit))
        view, rest = view_slot(job.pixels.source, char), (len(layout.depth), operation)
        self._each_row = Template(_EACH_ROW, view, view, self._build.slots, *rest, Slot(0), Slot(0))
        scratch.warm_up()

    def start(
        self, work: Work, output_axes: Any, integers: tuple[int, ...] = ()
    ) -> Sequence[slice]:
        """Build the tables that lead to each output's first sample, and share out the rows.

        The `integers` fill any slots of the operation.
        """
        source: Any = work.stored
        samples, target = source.array, work.target
        tables = self._build(samples, target, output_axes)
        work.state = (samples, target, *tables), integers
        return runs_of_strips(tables[0].item(0), samples.nbytes + target.nbytes, source.workers)

    def run(self, work: Work, tile: slice) -> None:
        arrays, integers = work.state
        self._each_row(arrays, (*integers, tile.start, tile.stop))


class Nearest(RowByRow):
    name = "copy each output's pixel by its index"

    def __init__(self, job: Job) -> None:
        # By bytes, so that one loop serves every dtype.
        super().__init__(job, "B", PixelCopy(job.pixels.source.itemsize))

    def open(self, work: Work) -> Sequence[slice]:
        geometry: Any = work.geometry
        return self.start(work, geometry.output_axes)


def check_kind(job: Job) -> str | None:
    """Why the loop cannot copy a kind of job's pixels, if it cannot."""
    if reason := planes.check_copy(job):
        return reason
    return None if job.derived(layout_of) else "the output's rows are not contiguous"


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why a call's tables of offsets would be too large, or overflow, if they would."""
    if max(sizes.geometry.shape) > _MOST_ENTRIES:
        return "an axis has too many outputs to list"
    # An axis has a table of its own, so the offsets along each must fit.
    for length, stride in zip(sizes.source_shape[::-1], sizes.source_strides[::-1], strict=False):
        if length * abs(stride) >= 2**31:
            return "an image is too large for its 32-bit offsets"
    return None
