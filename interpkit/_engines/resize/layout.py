"""Any separable job as the loops see it: planes of layers of rows of pixels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._engines.jit import planes
from interpkit._engines.step import Job

#: The most values of an innermost axis that count as the channels of a pixel.
MOST_CHANNELS = 16


class Axis(NamedTuple):
    """One axis of both arrays. Strides count elements."""

    inputs: int = 1
    outputs: int = 1
    step: int = 0
    stride: int = 0
    #: Its number among the resampled axes, or None if it is carried.
    line: int | None = None


class Form(NamedTuple):
    """The axes by their parts. Rows are contiguous in the output."""

    batch: tuple[Axis, ...]
    deep: tuple[Axis, ...]
    down: Axis
    #: None if the innermost axis is carried and is no pixel. It is then `channels`.
    across: Axis | None
    channels: Axis

    def starts(self) -> tuple[Array, Array]:
        """Where each plane starts, from the first element of the source and of the target."""
        sizes = [axis.inputs for axis in self.batch]
        return (
            planes.offsets(sizes, [axis.step for axis in self.batch]),
            planes.offsets(sizes, [axis.stride for axis in self.batch]),
        )

    def layers(self) -> Array:
        """Where each layer of the target starts in its plane."""
        return planes.offsets([one.outputs for one in self.deep], [one.stride for one in self.deep])

    @property
    def rows(self) -> int:
        """The number of rows in the target."""
        return math.prod(axis.outputs for axis in (*self.batch, *self.deep, self.down))


def of(
    shapes: tuple[Sequence[int], Sequence[int]],
    strides: tuple[Sequence[int], Sequence[int]],
    resampled: Sequence[bool],
) -> Form | None:
    """The form of two arrays, or None if the target has no contiguous rows.

    `resampled` tells, for each of the last axes, whether it does more than copy.
    """
    lead = len(shapes[0]) - len(resampled)
    numbers = [None] * lead + [i if changes else None for i, changes in enumerate(resampled)]
    every = [Axis(*one) for one in zip(*shapes, *strides, numbers, strict=True)]
    axes: list[Axis] = []
    for axis in sorted(every, key=lambda one: (one.outputs == 1, abs(one.stride))):
        inner = axes[-1] if axes else Axis(line=0)
        follows = (axis.step, axis.stride) == (
            inner.step * inner.inputs,
            inner.stride * inner.inputs,
        )
        if axis.line is None and inner.line is None and follows:
            axes[-1] = inner._replace(inputs=(n := inner.inputs * axis.inputs), outputs=n)
        elif axis.line is not None or axis.inputs > 1:
            axes.append(axis)
    if axes and axes[0].outputs > 1 and axes[0].stride != 1:
        return None
    channels = axes.pop(0) if axes and axes[0].line is None else Axis(step=1, stride=1)
    across = None
    if axes and axes[0].line is not None and channels.inputs <= MOST_CHANNELS:
        fits = axes[0].stride == channels.inputs or axes[0].outputs == 1
        across = axes.pop(0) if fits else None
    moving = [axis for axis in axes if axis.line is not None]
    still = [axis for axis in axes if axis.line is None]
    down = (moving or still or [Axis()]).pop(0)
    return Form(tuple(still[::-1]), tuple(moving[::-1]), down, across, channels)


def of_job(job: Job, resampled: Sequence[bool]) -> Form | None:
    """`of`, for a job's arrays."""
    steps = [step // job.pixels.source.itemsize for step in job.source_strides]
    strides = [step // job.pixels.result.itemsize for step in job.target_strides]
    shapes = job.batch + job.source_shape, job.batch + job.method.shape
    return of(shapes, (steps, strides), resampled)


def combined(parts: Sequence[Array], combine: np.ufunc) -> Array:
    """Tables indexed [output, tap] as one, over every combination of their outputs and taps."""
    whole = parts[0]
    for part in parts[1:]:
        both = combine(whole[:, None, :, None], part[None, :, None, :])
        whole = both.reshape(len(whole) * len(part), -1)
    return np.ascontiguousarray(whole)
