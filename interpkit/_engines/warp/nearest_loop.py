"""Copying the one pixel under each output, as machine code. The arrays are read as bytes."""

from __future__ import annotations

import math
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


def _fold(code: Code, walk: Any, axis: Any, start: Value, lead: Value) -> Value:
    """The indices of 16 positions anywhere on an axis, or NaN where the result is ``cval``."""
    coordinates, folding = walk.coordinates, simd.Folding(axis.size, axis.mode)
    position = coordinates.load(start)
    index = code.variable((position + lead).call("floor"))
    with code.when(folding.period > 0):
        is_near = code.all_within([position.call("fabs")], [position.like(FAR).lane(0)])
        with code.when(~is_near), code.loop(LANES) as lane:
            own = coordinates[start + lane]
            nearer = own % folding.period
            coordinates.store(start + lane, nearer.where(own.call("fabs") > FAR, own))
        index.set(folding.first_period((coordinates.load(start) + lead).call("floor")))
    # `Folding` takes no index near 2**62, which is where it puts a mirror that is not there.
    folded = code.variable(folding.fold(index.get().at_most(2.0**60)))
    with code.when(axis.mode.equals(int(Mode.CONSTANT))):
        folded.set(folded.get().where(folded.get().equals(index.get()), math.nan))
    # Infinity times zero is NaN.
    result: Value = position.fma(0, folded.get())
    return result


@vectorised
def _copy_run(code: Code, run: Any, axes: Any, walk: Any, operation: Any) -> None:
    pixel_size, plane = walk.channels * walk.cval_width, run.samples.address(run.origin)

    def offsets_of(indices: list[Value]) -> Value:
        offsets = indices[0].like(_SHIFTER)
        for index, axis in zip(indices, axes, strict=True):
            offsets = index.fma(axis.stride, offsets)
        return offsets

    def addresses_of(offsets: Value) -> Value:
        addresses: Value = offsets.reinterpreted(simd.INDEX) + (plane - _SHIFTER_BITS)
        return addresses

    with code.loop(blocks_of(run.length)) as block:
        starts = [block * LANES + number * WIDTH for number in range(len(axes))]
        indices = [
            (walk.coordinates.load(start) + lead).call("floor")
            for start, lead in zip(starts, operation.leads, strict=True)
        ]
        operation.addresses.store(block * LANES, addresses_of(offsets_of(indices)))
        with code.when(~code.all_within(indices, [axis.size for axis in axes])):
            each_axis = zip(axes, starts, operation.leads, strict=True)
            offsets = offsets_of([_fold(code, walk, *each) for each in each_axis])
            addresses = addresses_of(offsets).where(offsets.equals(offsets), walk.pixel.address(0))
            operation.addresses.store(block * LANES, addresses)
        # The processor cannot guess a slanted path, so ask for the next tile's samples.
        for lane in range(0, LANES, 4):
            here = operation.addresses[block * LANES + lane] - run.samples.address(0)
            run.samples.prefetch(here + run.ahead)
        run.out.prefetch(run.start + (block * LANES + WIDTH) * run.step)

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
