"""The machine code that visits a warp's outputs run by run, and finds their coordinates."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import register_jitable

from interpkit._base.checks import Array
from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.arguments import Strided
from interpkit._engines.jit.simd import Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.warp.arguments import (
    CUT,
    CUT_AT_EDGES,
    CYCLE,
    HEIGHT,
    WIDTH,
    Axis,
    Mapping,
    Region,
    Run,
    Walk,
)  # fmt: skip
from interpkit._method import boundary
from interpkit._method.boundary import Mode

register_jitable(boundary.period)
register_jitable(boundary.fold)

_REFLECT = int(Mode.REFLECT)


def blocks_of(length: Value) -> Value:
    """How many vectors a run's points take."""
    blocks: Value = (length + (LANES - 1)) >> 4
    return blocks


@compiler.inner
def _find_plane(source: Strided, target: Strided, walk: Walk, plane: int) -> tuple[int, int]:
    """Where a plane begins in the source and in the target. Its ``cval`` goes to `walk.pixel`."""
    origin, corner, index = source.origin, target.origin, 0
    for axis in range(len(source.shape) - len(walk.axes) - 1, -1, -1):
        if axis != walk.channel_axis:
            plane, index = plane // source.shape[axis], plane % source.shape[axis]
            origin += index * source.strides[axis] // walk.source_unit
            corner += index * target.strides[axis] // walk.target_unit
    for channel in range(walk.channels):
        first = (channel if walk.channel_axis == 0 else index) * walk.cval_width
        for part in range(walk.cval_width):
            walk.pixel[channel * walk.cval_width + part] = walk.cval[first + part]
    return origin, corner


@compiler.inner
def _find_rows(
    target: Strided, first_axis: int, walk: Walk, mapping: Mapping, top: int, height: int
) -> None:
    """Fill in the walk's scratch for some rows. The target's own axes begin at `first_axis`."""
    size, last_axis, matrix = len(walk.axes) + 1, len(target.shape) - 1, mapping.matrix
    for row in range(height):
        rest, rows_within, start, field_start = top + row, 1, 0, 0
        for axis in range(first_axis, last_axis):
            rows_within *= target.shape[axis]
        for number in range(size if len(matrix) else 0):
            walk.row_origins[row * size + number] = matrix[number * size + size - 1]
        for axis in range(first_axis, last_axis):
            index = rest
            if axis < last_axis - 1:
                rows_within //= target.shape[axis]
                index, rest = rest // rows_within, rest % rows_within
            start += index * target.strides[axis]
            if mapping.field_itemsize:
                field_start += index * mapping.singles.strides[axis - first_axis + 1]
            # The terms are added in the order of `matrices.apply`, so that ties fall the same way.
            for number in range(size if len(matrix) else 0):
                walk.row_origins[row * size + number] += (
                    matrix[number * size + axis - first_axis] * index
                )
        walk.row_starts[2 * row], walk.row_starts[2 * row + 1] = (
            start // walk.target_unit,
            field_start,
        )


@vectorised
def _map_run(code: Code, walk: Any, mapping: Any, has_perspective: Value, place: Any) -> None:
    """Find a run's coordinates. `place` is its row in the tile, its first column, and its length.

    Nothing is fused, so the coordinates are NumPy's to the bit.
    """
    (row, left, length), coordinates, matrix = place, walk.coordinates, mapping.matrix
    ndim, has_matrix = len(walk.axes), matrix.size > 0
    for divides, condition in ((False, has_matrix & ~has_perspective), (True, has_perspective)):
        with code.when(condition):
            *lines, (tilt, depth) = [
                (matrix[i * (ndim + 1) + ndim - 1], walk.row_origins[row * (ndim + 1) + i])
                for i in range(ndim + 1)
            ]
            with code.loop(blocks_of(length)) as block:
                x = code.ramp() + (left + block * LANES)
                for number, (slope, origin) in enumerate(lines):
                    value = x * slope + origin
                    value = value / (x * tilt + depth) if divides else value
                    coordinates.store(block * LANES + number * WIDTH, value)

    for field in (mapping.singles, mapping.doubles):
        values = field.values
        with code.when(mapping.field_itemsize.equals(values.itemsize)):
            step = field.strides[field.strides.size - 1] / values.itemsize
            first = field.origin + walk.row_starts[row * 2 + 1] / values.itemsize + left * step
            with code.loop(ndim) as axis:
                start = first + axis * (field.strides[0] / values.itemsize)
                with code.when(step.equals(1)), code.loop(blocks_of(length)) as block:
                    at, read = axis * WIDTH + block * LANES, values.load_last(start + block * LANES)
                    for line in range(0, LANES, 64 // values.itemsize):
                        values.prefetch(start + block * LANES + (4 * WIDTH + line))
                    before = coordinates.load(at).where(has_matrix, 0.0)
                    coordinates.store(at, before + read.to(simd.DOUBLE))
                with code.when(~step.equals(1)), code.loop(length) as x:
                    before = coordinates[axis * WIDTH + x].where(has_matrix, 0.0)
                    coordinates.store(axis * WIDTH + x, before + values[start + x * step])


@compiler.inner
def _move_inside(coordinates: Array, start: int, stop: int, axis: Axis) -> None:
    """`boundary.confined`, for the positions that are moved and not cut."""
    size, period = axis.size, boundary.period(axis.size, axis.mode)
    for point in range(start, stop):
        position = coordinates[point]
        if not (position < 0 or position > size - 1):
            continue
        if size == 1:
            moved = position * 0
        elif axis.confine == CYCLE:
            moved = np.fmod(position, size - 1) + (size - 1) * (position < 0)
        elif axis.mode == _REFLECT:
            moved = np.fmod(abs(position), period)
            moved = period - moved if moved >= size - (position < 0) else moved
        else:
            moved = np.fmod(position, period)
            moved += period * (moved < 0)
            moved = period - 1 - moved if moved >= size else moved
        coordinates[point] = moved


@vectorised
def _cut_outside(code: Code, coordinates: Any, start: Value, length: Value, axis: Any) -> None:
    """Make the positions that are cut NaN, which gives ``cval`` under any mode."""
    margin = axis.size.to(simd.DOUBLE).like(0.5).where(axis.confine.equals(CUT_AT_EDGES), 0.0)
    with code.loop(blocks_of(length)) as block:
        position = coordinates.load(start + block * LANES)
        is_inside = (position >= margin * -1) & (position <= margin + (axis.size - 1))
        coordinates.store(start + block * LANES, position.where(is_inside, math.nan))


def walking(visit: Callable[..., int], visit_singly: Callable[..., Any]) -> Callable[..., None]:
    """A loop that does an operation on every run of a region.

    ``visit(run, axes, walk, operation)`` returns a bit for each point that it could not do, and
    ``visit_singly(run, axes, walk, operation, point)`` then does those.
    """

    def loop(
        source: Strided,
        target: Strided,
        walk: Walk,
        operation: Any,
        mapping: Mapping,
        region: Region,
    ) -> None:
        axes, ndim, matrix = walk.axes, len(walk.axes), mapping.matrix
        batch_ndim, has_perspective, ahead = len(source.shape) - ndim, False, 0
        for number in range(ndim):
            size, rule = source.shape[batch_ndim + number], axes[number]
            # The stride of an axis of length 1 may be anything.
            stride = source.strides[batch_ndim + number] // walk.source_unit if size > 1 else 0
            axes = tuple_setitem(
                axes, number, Axis(size, stride, rule.mode, rule.has_tails, rule.confine)
            )
            if len(matrix):
                has_perspective |= matrix[ndim * (ndim + 1) + number] != 0
                slope = matrix[number * (ndim + 1) + ndim - 1]
                ahead += int(min(max(slope * WIDTH, -1e6), 1e6)) * stride
            else:
                # Most fields run roughly along the rows.
                ahead = 2 * WIDTH * stride
        step = target.strides[len(target.shape) - 1] // walk.target_unit
        # A field is read in long runs, which the processor can see coming.
        span = 64 * WIDTH if mapping.field_itemsize else WIDTH

        for plane in range(region.first_plane, region.last_plane):
            origin, corner = _find_plane(source, target, walk, plane)
            for top in range(region.top, region.bottom, HEIGHT):
                height = min(HEIGHT, region.bottom - top)
                _find_rows(target, batch_ndim, walk, mapping, top, height)
                for first in range(region.left, region.right, span):
                    for row in range(height):
                        for left in range(first, min(first + span, region.right), WIDTH):
                            length = min(WIDTH, region.right - left)
                            _map_run(walk, mapping, has_perspective, (row, left, length))
                            for number in range(ndim if walk.confines else 0):
                                axis, start = axes[number], number * WIDTH
                                if axis.confine in (CUT, CUT_AT_EDGES):
                                    _cut_outside(walk.coordinates, start, length, axis)
                                elif axis.confine:
                                    _move_inside(walk.coordinates, start, start + length, axis)
                            start = corner + walk.row_starts[2 * row] + left * step
                            run = Run(
                                source.values, origin, target.values, start, step, length, ahead
                            )
                            pending = visit(run, axes, walk, operation)
                            for point in range(length if pending else 0):
                                if pending >> point & 1:
                                    visit_singly(run, axes, walk, operation, point)

    return loop
