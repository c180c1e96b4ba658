"""The weighted sums of antialiased warps, as machine code: sixteen footprints at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tuning import BLOCK
from interpkit._engines.numba import jit
from interpkit._engines.numba.simd import LANES, Buffer, Code, Value, vectorised
from interpkit._engines.numpy import footprints
from interpkit._method import boundary, polynomials, prefilter
from interpkit._method.boundary import Mode
from interpkit._method.footprints import Windows
from interpkit._method.taps import AxisFilter

# Taps along the last axis are loaded this many at a time.
_RUN = 4


def _kernel(x: Value, coefficients: Buffer, pieces: int, powers: int, lead: Value) -> Value:
    """Evaluate `polynomials.pieces` in every lane."""
    distance = x.call("fabs") + lead
    local = distance - distance.call("floor") - 0.5
    value = None
    for power in reversed(range(powers)):
        term = x.like(coefficients[power * pieces])
        for piece in range(1, pieces):
            term = term.where(distance < piece, coefficients[power * pieces + piece])
        value = term if value is None else value.fma(local, term)
    assert value is not None
    return value.where(distance < pieces, 0.0)


@vectorised
def _sum_footprints(
    code: Code, block: Any, kernel: Any, fields: Any, group: Value, counts: Any, sums: Buffer
) -> None:
    """Add a group's weighted samples to `sums`, a vector per plane, and the weights after them."""
    (samples, strides, batch, plane_stride), (starts, corners, inverses, size) = block, fields
    coefficients, pieces, powers, lead = kernel
    ndim, at = len(strides), group * LANES
    total = code.zeros(sums.element)

    def moved(x: Sequence[Value], axis: int, tap: Value) -> list[Value]:
        offset = corners.load(size * axis + at) + tap
        columns = (inverses.load(size * (i * ndim + axis) + at) for i in range(ndim))
        return [column.fma(offset, part) for column, part in zip(columns, x, strict=True)]

    def visit(axis: int, x: Sequence[Value], shift: Value) -> None:
        if axis < ndim - 1:
            with code.loop(counts[axis]) as step:
                visit(axis + 1, moved(x, axis, step), shift + step * strides[axis])
            return
        with code.loop((counts[axis] + (_RUN - 1)) >> 2) as run:
            weights = []
            for tap in range(_RUN):
                first, *rest = (
                    _kernel(u, coefficients, len(pieces), len(powers), lead)
                    for u in moved(x, axis, run * _RUN + tap)
                )
                weights.append(math.prod(rest, start=first))
            total.set(total.get() + sum(weights[1:], weights[0]))
            with code.loop(batch) as plane:
                origin = shift + run * _RUN + plane * plane_stride
                row = samples.rows(
                    origin, [starts[at + i] for i in range(LANES)], _RUN, sums.element
                )
                part = row[0] * weights[0]
                for sample, weight in zip(row[1:], weights[1:], strict=True):
                    part = sample.fma(weight, part)
                sums.store(plane * size + at, sums.load(plane * size + at) + part)

    visit(0, [total.get()] * ndim, code.index(0))
    sums.store(batch * size + at, total.get())


@jit.Entry
def _sum_all(block: Any, kernel: Any, fields: Any, counts: Array, sums: Array) -> None:
    for group in range(len(counts)):
        longest = counts[group, 0], counts[group, 1], counts[group, -1]
        _sum_footprints(block, kernel, fields, group, longest, sums)


def why_not(filters: Sequence[AxisFilter], dtype: np.dtype[Any]) -> str | None:
    """Why the loop cannot apply `filters`, if it cannot."""
    if len(filters) not in (2, 3) or len({filt.kernel for filt in filters}) > 1:
        return "its footprints take one kernel on two or three axes"
    if any(filt.mode == Mode.RENORMALIZE for filt in filters):
        return "its footprints do not renormalize"
    if polynomials.pieces(prefilter.truncated(filters[0], prefilter.VISITED).kernel, dtype) is None:
        return "the kernel is not made of polynomials"
    return None


def weighted_sum(source: Source, windows: Windows, filters: Sequence[AxisFilter]) -> Array:
    """`footprints.weighted_sum`, compiled where it can be."""
    kernel = polynomials.pieces(filters[0].kernel, source.dtype)
    if kernel is None or why_not(filters, source.dtype):
        return footprints.weighted_sum(source, windows, filters)
    count, batch = len(windows.points), math.prod(source.batch)
    corner, counts = windows.corner(), windows.counts()
    low, high = corner.min(axis=1), corner.max(axis=1) + counts.max(axis=1) + _RUN
    volume = batch * math.prod((high - low).tolist())
    if volume > BLOCK:
        return _in_halves(source, windows, filters, int((high - low).argmax()))

    block = boundary.extended(
        source, list(map(slice, low.tolist(), high.tolist())), [filt.mode for filt in filters]
    )
    strides = tuple(stride // block.itemsize for stride in block.strides[1:])
    size = -(-count // LANES) * LANES

    def padded(field: Array, dtype: Any) -> Array:
        out = np.empty((*field.shape[:-1], size), dtype)
        out[..., :count], out[..., count:] = field, field[..., -1:]
        return out.ravel()

    starts = np.dot(strides, corner - low[:, None])
    sums = np.zeros((batch + 1) * size, source.dtype)
    powers, pieces = kernel.shape
    _sum_all(
        (block.ravel(), strides, batch, block[0].size),
        (kernel.ravel(), (0,) * pieces, (0,) * powers, filters[0].kernel.radius % 1),
        (
            padded(starts, np.int64),
            padded(corner - windows.at, source.dtype),
            padded(windows.inverse, source.dtype),
            size,
        ),
        np.maximum.reduceat(counts, np.arange(0, count, LANES), axis=1).T.copy(),
        sums,
    )
    sums = sums.reshape(-1, size)[:, :count]
    values = sums[:-1] / sums[-1]
    if (redo := np.flatnonzero(~np.isfinite(values).all(axis=0))).size:
        values[:, redo] = footprints.weighted_sum(source, windows.select(redo), filters)
    return np.asarray(values)


def _in_halves(source: Source, windows: Windows, filters: Sequence[AxisFilter], axis: int) -> Array:
    """Split footprints that are too far apart to share a block."""
    row = windows.at[axis]
    low = row < (row.min() + row.max()) / 2
    if len(row) < 4 * LANES or not low.any():
        return footprints.weighted_sum(source, windows, filters)
    values = np.empty((math.prod(source.batch), len(row)), source.dtype)
    for half in (np.flatnonzero(low), np.flatnonzero(~low)):
        values[:, half] = weighted_sum(source, windows.select(half), filters)
    return values
