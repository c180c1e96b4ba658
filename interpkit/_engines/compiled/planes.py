"""Arrays as the compiled loops take them: flat memory, and where each plane starts in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from interpkit._checks import Array
from interpkit._engines.tiling import Tile

_DTYPES = frozenset(map(np.dtype, ["u1", "u2", "i2", "f4", "f8"]))


class Planes(NamedTuple):
    """Images whose rows are contiguous, with the lanes of at most one axis interleaved."""

    values: Array
    starts: Array
    strides: tuple[int, ...]
    channels: int
    #: The lane axis that is interleaved, if any.
    axis: int | None
    lanes: tuple[int, ...]

    def group(self, plane: int) -> Tile:
        """The lanes that a plane holds."""
        outer = [1 if axis == self.axis else n for axis, n in enumerate(self.lanes)]
        return tuple(
            slice(0, self.channels) if axis == self.axis else slice(int(i), int(i) + 1)
            for axis, i in enumerate(np.unravel_index(plane, outer))
        )


def offsets(shape: Sequence[int], strides: Sequence[int]) -> Array:
    """Where each element of a strided block lies, in C order."""
    found = np.zeros(1, np.int64)
    for n, stride in zip(shape, strides, strict=True):
        if n > 1:
            found = (found[:, None] + stride * np.arange(n)).ravel()
    return found


def _planes(array: Array, ndim: int, writeable: bool) -> Planes | None:
    if array.dtype not in _DTYPES or not array.flags.aligned or min(array.strides) < 0:
        return None
    shape, lead = array.shape, array.ndim - ndim
    strides = [stride // array.itemsize for stride in array.strides]
    axis = next((a for a in range(lead) if shape[a] > 1 and strides[a] == 1), None)
    channels = 1 if axis is None else shape[axis]
    if strides[-1] != channels and shape[-1] > 1:
        return None
    span = 1 + sum((n - 1) * stride for n, stride in zip(shape, strides, strict=True))
    if span == array.size and 0 not in strides[lead:]:
        values = array.ravel("K").view()
    else:
        values = as_strided(array, (span,), (array.itemsize,))
    # One compilation serves writable and read-only inputs alike.
    values.flags.writeable = writeable
    outer = [1 if a == axis else shape[a] for a in range(lead)]
    return Planes(
        values,
        offsets(outer, strides[:lead]),
        (*strides[lead:-1], channels),
        channels,
        axis,
        shape[:lead],
    )


def pair(samples: Array, target: Array, ndim: int) -> tuple[Planes, Planes] | None:
    """The input and the output, if the loops can take their dtypes and layouts."""
    source = _planes(samples, ndim, False)
    out = _planes(target, target.ndim - samples.ndim + ndim, True)
    return (source, out) if source and out and source.axis == out.axis else None
