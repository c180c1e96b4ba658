"""Arrays as the compiled loops take them: flat memory, and where each plane starts in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from interpkit._base.checks import Array
from interpkit._engines.job import Job

_DTYPES = frozenset(map(np.dtype, ["u1", "i1", "u2", "i2", "i4", "f4", "f8"]))


class Planes(NamedTuple):
    """Images whose rows are contiguous, with at most one axis of the batch interleaved."""

    #: The memory that they span, flat, and where each plane starts in it.
    values: Array
    starts: Array
    #: Those of the resampled axes, in elements.
    strides: tuple[int, ...]
    channels: int
    #: The axis of the batch that is interleaved, if any.
    axis: int | None
    #: The shape of the batch, with the interleaved axis.
    batch: tuple[int, ...]

    def fills(self, cval: Array) -> list[tuple[Any, ...]]:
        """For each plane, the ``cval`` of its channels."""
        cval = np.broadcast_to(cval, self.batch)
        if self.axis is not None:
            cval = np.moveaxis(cval, self.axis, -1)
        return [tuple(row) for row in cval.reshape(len(self.starts), -1)]


def _element_strides(array: Array) -> tuple[int, ...]:
    return tuple([stride // array.itemsize for stride in array.strides])


def _memory(array: Array) -> Array:
    """The memory that an array spans, flat. None of its strides may be negative."""
    if array.flags.forc:
        return array.ravel("K")
    ends = [(n - 1) * step for n, step in zip(array.shape, _element_strides(array), strict=True)]
    return as_strided(array, (1 + sum(ends),), (array.itemsize,))


def check_dtypes(job: Job) -> str | None:
    """Why the loops that sum cannot read or write the arrays' dtypes, if they cannot."""
    for dtype in (job.pixels.source, job.pixels.result):
        if dtype not in _DTYPES:
            return f"it has no loop for dtype {dtype}"
    return None


def offsets(shape: Sequence[int], strides: Sequence[int]) -> Array:
    """Where each element of a strided block lies, in C order."""
    positions = np.zeros(1, np.int64)
    for n, stride in zip(shape, strides, strict=True):
        if n > 1:
            positions = (positions[:, None] + stride * np.arange(n, dtype=np.int64)).ravel()
    return positions


def _interleaving(
    shape: Sequence[int], strides: Sequence[int], lead: int
) -> tuple[int | None, int]:
    """The axis of the batch that is innermost, if any, and its length. Strides count elements."""
    axis = next((a for a in range(lead) if shape[a] > 1 and strides[a] == 1), None)
    return axis, 1 if axis is None else shape[axis]


def channel_axis(job: Job) -> tuple[int, int]:
    """The axis of the batch that is innermost in the source, or -1, and its length."""
    strides = [stride // job.pixels.source.itemsize for stride in job.source.strides]
    axis, channels = _interleaving(job.source.shape, strides, job.batch_ndim)
    return -1 if axis is None else axis, channels


def check_layout(job: Job) -> str | None:
    """Why the arrays are not both planes of up to four interleaved channels, if they are not."""
    if reason := check_dtypes(job):
        return reason
    interleaved = set()
    for dtype, (shape, strides) in (
        (job.pixels.source, job.source),
        (job.pixels.result, job.target),
    ):
        steps = [stride // dtype.itemsize for stride in strides]
        axis, channels = _interleaving(shape, steps, job.batch_ndim)
        if min(steps) < 0 or (steps[-1] != channels and shape[-1] > 1):
            return "an array's rows are not contiguous"
        if channels > 4:
            return "over 4 channels are interleaved"
        interleaved.add(axis)
    return "the input and output are laid out differently" if len(interleaved) > 1 else None


def check_copy(job: Job) -> str | None:
    """Why copying a job's samples is more than copying their bytes, if it is."""
    pixels = job.pixels
    if pixels.nodata is not None and pixels.omits_nan:
        return "NaN must become nodata"
    # A complex array can be aligned although its strides are not whole elements.
    if any(stride % pixels.source.itemsize for stride in job.source.strides + job.target.strides):
        return "an array's strides are not whole elements"
    return None


def planes_of(array: Array, ndim: int) -> Planes:
    """An array as planes of its last `ndim` axes. Its layout must pass `check_layout`."""
    shape, strides, lead = array.shape, _element_strides(array), array.ndim - ndim
    axis, channels = _interleaving(shape, strides, lead)
    starts = offsets([1 if a == axis else shape[a] for a in range(lead)], strides[:lead])
    plane_strides = (*strides[lead:-1], channels)
    return Planes(_memory(array), starts, plane_strides, channels, axis, shape[:lead])


def pair(samples: Array, target: Array, ndim: int) -> tuple[Planes, Planes]:
    """An input and an output as planes of their last `ndim` axes, which are resampled."""
    return planes_of(samples, ndim), planes_of(target, ndim)
