"""Any separable job as the loops see it: planes, of layers, of rows, of pixels, of channels."""

from __future__ import annotations

from typing import NamedTuple

from interpkit._engines.job import SHORT, Job


class Role(NamedTuple):
    """Axes of both arrays that the loops treat as one. The numbers are the job's models'."""

    #: The innermost first. There are several if they are carried, and follow without a gap.
    axes: tuple[int, ...] = ()
    #: Its number among the resampled axes, or -1 if it is carried.
    resampled: int = -1
    inputs: int = 1
    outputs: int = 1
    #: In elements.
    source_stride: int = 0
    target_stride: int = 0


class Layout(NamedTuple):
    """The axes by their roles. A row, `width` by `channels`, is contiguous in the output."""

    channels: Role
    #: It has no axes if the innermost one is carried and is no pixel. That one is then `channels`.
    width: Role
    height: Role
    #: The other resampled axes, and the other carried ones. In each, the outermost comes first.
    depth: tuple[Role, ...]
    batch: tuple[Role, ...]

    @property
    def roles(self) -> tuple[Role, ...]:
        """All of them, in the order of the loops' table."""
        return self.channels, self.width, self.height, *self.depth, *self.batch


def _roles(job: Job) -> list[Role]:
    """The axes from the innermost in the output, with neighbouring carried ones merged."""
    numbers = [-1] * job.batch_ndim
    numbers += [number if changes else -1 for number, changes in enumerate(job.method.changes)]
    source, target, pixels = job.source, job.target, job.pixels
    every = [
        Role(
            (axis,), number, source.shape[axis], target.shape[axis],
            source.strides[axis] // pixels.source.itemsize,
            target.strides[axis] // pixels.result.itemsize,
        )
        for axis, number in enumerate(numbers)
    ]  # fmt: skip
    roles: list[Role] = []
    for role in sorted(every, key=lambda role: (role.outputs == 1, abs(role.target_stride))):
        if role.resampled < 0 and role.inputs == 1:
            continue
        if roles and role.resampled < 0 and (inner := roles[-1]).resampled < 0:
            next_strides = inner.source_stride * inner.inputs, inner.target_stride * inner.inputs
            if (role.source_stride, role.target_stride) == next_strides:
                length = inner.inputs * role.inputs
                roles[-1] = inner._replace(
                    axes=inner.axes + role.axes, inputs=length, outputs=length
                )
                continue
        roles.append(role)
    return roles


def layout_of(job: Job) -> Layout | None:
    """The layout of a job's arrays, or None if the output has no contiguous rows."""
    roles = _roles(job)
    if roles and roles[0].outputs > 1 and roles[0].target_stride != 1:
        return None
    channels, width = Role(source_stride=1, target_stride=1), Role()
    if roles and roles[0].resampled < 0:
        channels = roles.pop(0)
    if roles and roles[0].resampled >= 0 and channels.inputs <= SHORT:
        follows = roles[0].target_stride == channels.inputs or roles[0].outputs == 1
        width = roles.pop(0) if follows else width
    resampled = [role for role in roles if role.resampled >= 0]
    carried = [role for role in roles if role.resampled < 0]
    height = (resampled or carried or [Role()]).pop(0)
    return Layout(channels, width, height, tuple(resampled[::-1]), tuple(carried[::-1]))
