"""Warps whose every output is one sample: its pixel is copied by bytes, whatever the dtype."""

from __future__ import annotations

import numpy as np

from interpkit._engines.jit import planes
from interpkit._engines.jit.arguments import Scratch, view_slot
from interpkit._engines.jit.loader import Loop
from interpkit._engines.job import LONG, Job
from interpkit._engines.warp.arguments import WIDTH, PixelCopy
from interpkit._engines.warp.walk import MOST_AXES, MOST_PIXEL, Walking, walk_of


class Nearest(Walking):
    name, loop = "copy the pixel under each point", Loop("warp.nearest_loop", "copy_nearest")

    def __init__(self, job: Job) -> None:
        pixels = job.pixels
        cval = np.empty((len(pixels.cval), 1), pixels.result)
        with np.errstate(all="ignore"):
            pixels.fill(cval, np.ones(1, bool), pixels.cval)
        walk = walk_of(job.filters, _interleaved(job), (1, 1), cval.view(np.uint8))
        # A kernel that interpolates copies only at whole positions, where any lead will do.
        leads = tuple(float(filt.kernel._lead or 0) for filt in job.filters)
        view = view_slot(pixels.source, "B")
        super().__init__(job, (view, view), walk, PixelCopy(leads, Scratch(np.int64, WIDTH)))


def _interleaved(job: Job) -> tuple[int, int]:
    """The axis of the batch that is innermost in both arrays, or -1, and its length."""
    axis, channels = planes.channel_axis(job)
    is_shared = axis >= 0 and job.target.strides[axis] == job.pixels.result.itemsize
    return (axis, channels) if is_shared else (-1, 1)


def check_kind(job: Job) -> str | None:
    """Why the loop cannot copy a kind of job's pixels, if it cannot."""
    channels = _interleaved(job)[1]
    if channels == LONG or channels * job.pixels.source.itemsize > MOST_PIXEL:
        return "its pixels have too many channels"
    return "it takes up to four axes" if len(job.filters) > MOST_AXES else planes.check_copy(job)
