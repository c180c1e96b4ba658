"""The weighted sums of footprints that are given: sixteen at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from interpkit._base.checks import Array
from interpkit._engines.antialias.arguments import RUN, Block, GivenFootprints, PiecewiseKernel
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES


def kernel_at(x: Value, kernel: PiecewiseKernel) -> Value:
    """The kernel's value at the offset in each lane of `x`."""
    coefficients, pieces, powers = kernel.coefficients, len(kernel.pieces), len(kernel.powers)
    distance = x.call("fabs") + kernel.lead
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
    code: Code, block: Any, kernel: Any, footprints: Any, group: Value, counts: Any, sums: Buffer
) -> None:
    """Add a group's weighted samples to `sums`, a vector per plane, and the weights after them."""
    strides, size = block.strides, footprints.points
    ndim, at = len(strides), group * LANES
    total = code.zeros(sums.element)

    def moved(x: Sequence[Value], axis: int, tap: Value) -> list[Value]:
        """The kernel's arguments `x`, plus what a tap's offset along one axis adds to them."""
        offset = footprints.lags.load(size * axis + at) + tap
        columns = (footprints.inverses.load(size * (i * ndim + axis) + at) for i in range(ndim))
        return [column.fma(offset, part) for column, part in zip(columns, x, strict=True)]

    def visit(axis: int, x: Sequence[Value], shift: Value) -> None:
        if axis < ndim - 1:
            with code.loop(counts[axis]) as step:
                visit(axis + 1, moved(x, axis, step), shift + step * strides[axis])
            return
        with code.loop((counts[axis] + (RUN - 1)) >> 2) as run:
            weights = []
            for tap in range(RUN):
                first, *rest = (kernel_at(u, kernel) for u in moved(x, axis, run * RUN + tap))
                weights.append(math.prod(rest, start=first))
            total.set(total.get() + sum(weights[1:], weights[0]))
            with code.loop(block.planes) as plane:
                origin = shift + run * RUN + plane * block.plane_stride
                starts = [footprints.starts[at + i] for i in range(LANES)]
                row = block.samples.rows(origin, starts, RUN, sums.element)
                part = row[0] * weights[0]
                for sample, weight in zip(row[1:], weights[1:], strict=True):
                    part = sample.fma(weight, part)
                sums.store(plane * size + at, sums.load(plane * size + at) + part)

    visit(0, [total.get()] * ndim, code.index(0))
    sums.store(block.planes * size + at, total.get())


def sum_all(
    block: Block, kernel: PiecewiseKernel, footprints: GivenFootprints, counts: Array, sums: Array
) -> None:
    """Sum each group of 16 footprints. `counts` [group, axis] has the most taps of any of them."""
    for group in range(len(counts)):
        longest = counts[group, 0], counts[group, 1], counts[group, -1]
        _sum_footprints(block, kernel, footprints, group, longest, sums)
