"""Arrays as the compiled loops take them: flat memory, and where each plane starts in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from interpkit._base.checks import Array
from interpkit._base.tiling import Tile
from interpkit._engines.step import Job

_DTYPES = frozenset(map(np.dtype, ["u1", "u2", "i2", "f4", "f8"]))


class Planes(NamedTuple):
    """Images whose rows are contiguous, with at most one axis of the batch interleaved."""

    values: Array
    starts: Array
    strides: tuple[int, ...]
    channels: int
    #: The axis of the batch that is interleaved, if any.
    axis: int | None
    batch: tuple[int, ...]

    def group(self, plane: int) -> Tile:
        """The part of the batch that a plane holds."""
        outer = [1 if axis == self.axis else n for axis, n in enumerate(self.batch)]
        return tuple(
            slice(0, self.channels) if axis == self.axis else slice(int(i), int(i) + 1)
            for axis, i in enumerate(np.unravel_index(plane, outer))
        )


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


def why_not(job: Job, most: int) -> str | None:
    """Why loops for up to `most` interleaved channels cannot take the arrays, if they cannot."""
    found = set()
    for dtype, shape, steps in (
        (job.pixels.source, job.source_shape, job.source_strides),
        (job.pixels.result, job.method.shape, job.target_strides),
    ):
        if dtype not in _DTYPES:
            return f"it has no loop for dtype {dtype}"
        strides = [step // dtype.itemsize for step in steps]
        axis, channels = _interleaving(job.batch, strides, len(job.batch))
        if min(steps) < 0 or (strides[-1] != channels and shape[-1] > 1):
            return "an array's rows are not contiguous"
        if channels > most:
            return f"over {most} channels are interleaved"
        found.add(axis)
    return "the input and output are laid out differently" if len(found) > 1 else None


def channels_of(job: Job) -> int:
    """How many channels are interleaved."""
    strides = [step // job.pixels.source.itemsize for step in job.source_strides]
    return _interleaving(job.batch, strides, len(job.batch))[1]


def _planes(array: Array, lead: int, writeable: bool) -> Planes:
    shape, strides = array.shape, [stride // array.itemsize for stride in array.strides]
    axis, channels = _interleaving(shape, strides, lead)
    span = 1 + sum((n - 1) * stride for n, stride in zip(shape, strides, strict=True))
    if span == array.size and 0 not in strides[lead:]:
        values = array.ravel("K").view()
    else:
        values = as_strided(array, (span,), (array.itemsize,))
    # One compilation serves writable and read-only inputs alike.
    values.flags.writeable = writeable
    outer = [1 if a == axis else shape[a] for a in range(lead)]
    starts = offsets(outer, strides[:lead])
    return Planes(values, starts, (*strides[lead:-1], channels), channels, axis, shape[:lead])


def pair(samples: Array, target: Array, ndim: int) -> tuple[Planes, Planes]:
    """The input, whose last `ndim` axes are resampled, and the output."""
    lead = samples.ndim - ndim
    return _planes(samples, lead, False), _planes(target, lead, True)
