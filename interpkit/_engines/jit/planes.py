"""Arrays as the compiled loops take them: flat memory, and where each plane starts in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from interpkit._base.checks import Array
from interpkit._engines.step import Job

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


def why_not_dtypes(job: Job) -> str | None:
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


def why_not(job: Job, most: int, any_dtype: bool = False) -> str | None:
    """Why loops for up to `most` interleaved channels cannot take the arrays, if they cannot."""
    if not any_dtype and (reason := why_not_dtypes(job)):
        return reason
    found = set()
    for dtype, shape, given in (
        (job.pixels.source, job.source_shape, job.source_strides),
        (job.pixels.result, job.method.shape, job.target_strides),
    ):
        strides = [step // dtype.itemsize for step in given]
        axis, channels = _interleaving(job.batch, strides, len(job.batch))
        if min(given) < 0 or (strides[-1] != channels and shape[-1] > 1):
            return "an array's rows are not contiguous"
        if channels > most:
            return f"over {most} channels are interleaved"
        found.add(axis)
    return "the input and output are laid out differently" if len(found) > 1 else None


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
