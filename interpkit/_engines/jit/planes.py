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

    values: Array
    starts: Array
    strides: tuple[int, ...]
    channels: int
    #: The axis of the batch that is interleaved, if any.
    axis: int | None
    batch: tuple[int, ...]

    def fills(self, cval: Array) -> list[tuple[Any, ...]]:
        """For each plane, the ``cval`` of its channels."""
        cval = np.broadcast_to(cval, self.batch)
        if self.axis is not None:
            cval = np.moveaxis(cval, self.axis, -1)
        return [tuple(row) for row in cval.reshape(len(self.starts), -1)]


def steps(array: Array) -> tuple[int, ...]:
    """The strides, in elements."""
    return tuple([stride // array.itemsize for stride in array.strides])


def flat(array: Array, starts: Array, dtype: Any = None) -> tuple[Array, Array]:
    """The memory that an array spans, as `dtype`, and offsets from its first element in that."""
    if array.flags.forc:
        return array.ravel("K").view(dtype or array.dtype), starts
    ends = [(n - 1) * step for n, step in zip(array.shape, steps(array), strict=True)]
    before, span = -sum(end for end in ends if end < 0), 1 + sum(map(abs, ends))
    if span == array.size and not before and 0 not in array.strides:
        values = array.ravel("K")
    else:
        lowest = array[tuple(slice(None, None, -1 if end < 0 else 1) for end in ends)]
        values = as_strided(lowest, (span,), (array.itemsize,))
    values = values if dtype is None else values.view(dtype)
    return values, starts + before * (array.itemsize // values.itemsize) if before else starts


def check_dtypes(job: Job) -> str | None:
    """Why the loops that sum cannot read or write the arrays' dtypes, if they cannot."""
    for dtype in (job.pixels.source, job.pixels.result):
        if dtype not in _DTYPES:
            return f"it has no loop for dtype {dtype}"
    return None


def offsets(shape: Sequence[int], strides: Sequence[int]) -> Array:
    """Where each element of a strided block lies, in C order."""
    found = np.zeros(1, np.int64)
    for n, stride in zip(shape, strides, strict=True):
        if n > 1:
            found = (found[:, None] + stride * np.arange(n, dtype=np.int64)).ravel()
    return found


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


def _planes(array: Array, lead: int) -> Planes:
    shape, strides = array.shape, steps(array)
    axis, channels = _interleaving(shape, strides, lead)
    outer = [1 if a == axis else shape[a] for a in range(lead)]
    values, starts = flat(array, offsets(outer, strides[:lead]))
    return Planes(values, starts, (*strides[lead:-1], channels), channels, axis, shape[:lead])


def pair(samples: Array, target: Array, ndim: int) -> tuple[Planes, Planes]:
    """The input, whose last `ndim` axes are resampled, and the output."""
    lead = samples.ndim - ndim
    return _planes(samples, lead), _planes(target, lead)
