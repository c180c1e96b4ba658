"""Copying the one pixel under each output, as machine code. The arrays are read as bytes."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np

from interpkit._engines.jit import simd
from interpkit._engines.jit.simd import Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.warp.arguments import WIDTH
from interpkit._engines.warp.walk_loop import blocks_of, walking
from interpkit._method.boundary import FAR, Mode

# Added to a whole float64, this leaves the number in the low bits. Unlike a conversion to int64,
# that is one instruction on every processor.
_SHIFTER = 1.5 * 2.0**52
_SHIFTER_BITS = int(np.float64(_SHIFTER).view(np.int64))


def _fold(code: Code, walk: Any, axis: Any, start: Value, lead: Value) -> tuple[Value, Value]:
    """The indices of 16 positions anywhere on an axis, and which of them give ``cval``."""
    coordinates, folding = walk.coordinates, simd.Folding(axis.size, axis.mode)
    is_far = coordinates.load(start).call("fabs") > FAR
    with code.when((folding.period > 0) & (is_far.bits() > 0)), code.loop(LANES) as lane:
        position = coordinates[start + lane]
        nearer = position % folding.period
        coordinates.store(start + lane, nearer.where(position.call("fabs") > FAR, position))
    position = coordinates.load(start)
    raw = (position + lead).call("floor")
    index = folding.fold(folding.first_period(raw))
    is_outside = ~index.equals(raw) & axis.mode.equals(int(Mode.CONSTANT)).splat()
    return index, position.not_finite() | is_outside


@vectorised
def _copy_run(code: Code, run: Any, axes: Any, walk: Any, operation: Any) -> None:
    pixel_size, plane = walk.channels * walk.cval_width, run.samples.address(run.origin)

    def addresses_of(indices: list[Value]) -> Value:
        offsets = indices[0].like(_SHIFTER)
        for index, axis in zip(indices, axes, strict=True):
            offsets = index.fma(axis.stride, offsets)
        addresses: Value = offsets.reinterpreted(simd.INDEX) + (plane - _SHIFTER_BITS)
        return addresses

    with code.loop(blocks_of(run.length)) as block:
        starts = [block * LANES + number * WIDTH for number in range(len(axes))]
        indices = [
            (walk.coordinates.load(start) + lead).call("floor")
            for start, lead in zip(starts, operation.leads, strict=True)
        ]
        inside = [
            (index >= 0) & (index < axis.size) for index, axis in zip(indices, axes, strict=True)
        ]
        operation.addresses.store(block * LANES, addresses_of(indices))
        with code.when(functools.reduce(operator.and_, inside).bits() < 2**LANES - 1):
            folded = [
                _fold(code, walk, *each) for each in zip(axes, starts, operation.leads, strict=True)
            ]
            is_cval = functools.reduce(operator.or_, [is_cval for _, is_cval in folded])
            addresses = addresses_of([index for index, _ in folded])
            operation.addresses.store(
                block * LANES, addresses.where(~is_cval, walk.pixel.address(0))
            )

    def address(point: Value, size: Any) -> Value:
        where: Value = operation.addresses[point]
        if code.checks_bounds:
            with code.when(~where.equals(walk.pixel.address(0))):
                run.samples.address(where - run.samples.address(0), size)
        return where

    run.out.copy_pixels(run.start, run.step, address, run.length, pixel_size)


@vectorised
def _nothing(code: Code, *arguments: Any) -> None:
    """No point is ever left to be done singly."""


copy_nearest = walking(_copy_run, _nothing)
