"""Interpolation at any coordinates, as machine code, sixteen outputs at a time.

A window that crosses a border is moved inside the image, and its weights are moved to the samples
that the mode gives them. So it is summed like any other. The few for which that cannot be done,
and any that come out NaN or infinite, are done singly by `single_loop`.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

from interpkit._engines.jit import simd
from interpkit._engines.jit.simd import Buffer, Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.warp.arguments import WIDTH
from interpkit._engines.warp.single_loop import interpolate_singly
from interpkit._engines.warp.walk_loop import blocks_of, walking
from interpkit._method.boundary import Mode

ALL = 2**LANES - 1
# Up to here, float32 holds an index and its quotient by a period well enough to fold it.
_FOLDABLE = 2**20


def weights_at(fraction: Value, operation: Any) -> list[Value]:
    """Evaluate `polynomials.Phases` in every lane."""
    coefficients, taps, powers = operation.coefficients, len(operation.taps), len(operation.powers)
    weights = []
    for tap in range(taps):
        weight = fraction.like(coefficients[(powers - 1) * taps + tap])
        for power in reversed(range(powers - 1)):
            factor = fraction - operation.middle if power else fraction
            weight = weight.fma(factor, coefficients[power * taps + tap])
        weights.append(weight)
    return weights


def _is_inside(first: Value, axis: Any, taps: int) -> Value:
    inside: Value = (first >= 0) & (first <= axis.size - taps)
    return inside


def _windows(run: Any, axes: Any, operation: Any, firsts: Sequence[Value]) -> tuple[Value, Value]:
    """The offsets of 16 windows, and a bit for each that lies inside the image and can be loaded.

    The others are moved to where they can. A load reads a little beyond its window, which at the
    very end of the array it must not.
    """
    taps, channels = len(operation.taps), len(operation.channels)
    overreach = run.samples.overreach(taps * channels)
    indices = [
        first.call("maxnum", 0).at_most(axis.size - taps)
        for axis, first in zip(axes, firsts, strict=True)
    ]
    # One comparison tells whether any has moved, since joining conditions is costly on AVX2.
    distances = [(index - first).call("fabs") for index, first in zip(indices, firsts, strict=True)]
    moved = functools.reduce(operator.add, distances).reinterpreted(simd.WORD)
    has_window = functools.reduce(operator.and_, [axis.size >= taps for axis in axes])
    offsets, room = indices[-1].to(simd.WORD) * channels, run.samples.size - run.origin - overreach
    for index, axis in zip(indices[:-1], axes, strict=False):
        offsets = index.to(simd.WORD) * axis.stride + offsets
        room -= axis.stride * (taps - 1)
    if overreach > taps * channels:
        loadable = offsets.where(offsets <= room.at_most(2**31 - 1).at_least(0), 0)
        offsets, moved, has_window = loadable, moved | offsets - loadable, has_window & (room >= 0)
    return offsets, moved.equals(0).bits().where(has_window, 0)


class Flags(NamedTuple):
    """Sixteen located points, with a bit for each in every field."""

    #: Those that are part of the run.
    given: Value
    inside: Value
    #: Those whose windows cross a border, and can be folded.
    at_border: Value
    is_cval: Value


def flags_of(run: Any, operation: Any, block: Value) -> Flags:
    """What `locate` found."""
    flags, given = operation.flags[block], _given(run, block)
    return Flags(given, *((flags >> part * LANES) & given for part in range(3)))


def _given(run: Any, block: Value) -> Value:
    given: Value = (block.like(1) << (run.length - block * LANES).at_most(LANES)) - 1
    return given


def locate(code: Code, run: Any, axes: Any, walk: Any, operation: Any, block: Value) -> None:
    """Find the windows of 16 points, and the fractions for their weights."""
    taps, x = len(operation.taps), block * LANES
    firsts = []
    for number in range(len(axes)):
        position = walk.coordinates.load(x + number * WIDTH)
        moved = position + (operation.middle * -1 + 0.5) if taps % 2 else position
        anchor = moved.call("floor")
        operation.fractions.store(x + number * WIDTH, position - anchor)
        # Single precision holds every index, in half the instructions.
        firsts.append(anchor.to(simd.SINGLE) - (taps - 1) // 2)
    offsets, usable = _windows(run, axes, operation, firsts)
    operation.windows.store(x, offsets)

    flags, given = code.variable(usable), _given(run, block)
    with code.when((usable & given) < given):
        is_cval, foldable = code.index(0), ~usable & ALL
        for number, (axis, first) in enumerate(zip(axes, firsts, strict=True)):
            operation.first_taps.store(x + number * WIDTH, first)
            anchor = first + (taps - 1) // 2
            is_far = (anchor < operation.reach * -1) | (anchor >= operation.reach + axis.size)
            is_cval |= is_far.bits().where(axis.mode.equals(int(Mode.CONSTANT)), 0)
            # What is not finite is ``cval`` under any mode.
            is_cval |= walk.coordinates.load(x + number * WIDTH).not_finite().bits()
            folds = (axis.size >= taps) & (axis.size <= _FOLDABLE) & axis.has_tails.equals(0)
            inside = _is_inside(first, axis, taps).bits()
            foldable &= (first.call("fabs") < _FOLDABLE).bits().where(folds, inside)
        flags.set(flags.get() | (foldable & ~is_cval) << LANES | is_cval << 2 * LANES)
    operation.flags.store(block, flags.get())


class _FoldedAxis(NamedTuple):
    """Sixteen windows along one axis, once they have been moved inside the image."""

    first: Value
    #: The weight of ``cval``.
    fill: Value
    #: Which have all their taps within one window. Across the seam of ``wrap`` they do not.
    fits: Value
    #: Which have all their taps on the last sample.
    on_last: Value


def _fold_axis(
    code: Code, axis: Any, operation: Any, first: Value, weights: Buffer, spare: Buffer
) -> _FoldedAxis:
    """Move windows inside the image, and each tap's weight to the sample that it stands for."""
    taps, folding = len(operation.taps), simd.Folding(axis.size, axis.mode)
    is_constant = axis.mode.equals(int(Mode.CONSTANT)).splat()
    renormalizes = (axis.mode.equals(int(Mode.RENORMALIZE)) & (taps > 1)).splat()
    start, least, greatest = (
        folding.first_period(first),
        *(code.variable(first.like(end)) for end in (2**30, 0)),
    )
    kept, dropped = code.zeros(weights.element), code.zeros(weights.element)
    with code.loop(taps) as tap:
        raw = start + tap
        index = folding.fold((raw - folding.period).where(raw >= folding.period, raw))
        least.set(least.get().at_most(index))
        greatest.set(greatest.get().at_least(index))
        weight, drops = weights.load(tap * LANES), ~index.equals(raw) & (is_constant | renormalizes)
        dropped.set(dropped.get() + weight.where(drops, 0.0))
        kept.set(kept.get() + weight.where(~drops, 0.0))
        spare.store(tap * LANES, weight.where(~drops, 0.0))
        operation.folded.store(tap * LANES, index)
    moved = least.get().at_most(axis.size - taps)
    with code.loop(taps) as place:
        total = code.zeros(weights.element)
        with code.loop(taps) as tap:
            lands_here = operation.folded.load(tap * LANES).equals(moved + place)
            total.set(total.get() + spare.load(tap * LANES).where(lands_here, 0.0))
        weights.store(place * LANES, total.get())
    with code.when(axis.mode.equals(int(Mode.RENORMALIZE))), code.loop(taps) as tap:
        divisor = kept.get().where(~_is_inside(first, axis, taps), 1.0)
        weights.store(tap * LANES, weights.load(tap * LANES) / divisor)
    fill = dropped.get().where(~kept.get().equals(0), 1.0).where(is_constant, 0.0)
    is_edge = axis.mode.equals(int(Mode.EDGE)).splat()
    return _FoldedAxis(
        moved, fill, greatest.get() < moved + taps, least.get().equals(folding.last) & is_edge
    )


class _Sixteen:
    """Emits the interpolation of 16 located points."""

    def __init__(self, code: Code, run: Any, axes: Any, walk: Any, operation: Any, block: Value):
        self.code, self.run, self.axes, self.walk, self.operation = code, run, axes, walk, operation
        self.x, self.flags = block * LANES, flags_of(run, operation, block)
        self.taps, self.channels = len(operation.taps), len(operation.channels)
        #: The points that are summed here, and those that are just the image's last pixel.
        self.summed, self.on_last = code.variable(self.flags.inside), code.variable(code.index(0))
        self.fill = code.zeros(operation.weights.element)

    def _weights_of(self, number: int) -> Buffer:
        weights: Buffer = self.operation.weights.after(self.code.index(number * self.taps * LANES))
        return weights

    def _fold(self) -> None:
        code, operation = self.code, self.operation
        active = (self.flags.inside | self.flags.at_border).lanes()
        fits, on_last, firsts = code.variable(active), code.variable(active), []
        for number, axis in enumerate(self.axes):
            first = code.variable(
                operation.first_taps.load(self.x + number * WIDTH).where(active, 0.0)
            )
            ends_here = code.variable(code.index(0).lanes())
            with code.when(_is_inside(first.get(), axis, self.taps).bits() < ALL):
                weights, spare = self._weights_of(number), self._weights_of(len(self.axes))
                folded = _fold_axis(code, axis, operation, first.get(), weights, spare)
                first.set(folded.first)
                fits.set(fits.get() & folded.fits)
                ends_here.set(folded.on_last)
                # `taps.joint_fill`.
                fill = self.fill.get()
                joint = fill + folded.fill * (fill.like(1) - fill)
                self.fill.set(folded.fill.where(folded.fill.equals(1), joint))
            on_last.set(on_last.get() & ends_here.get())
            firsts.append(first.get())
        offsets, usable = _windows(self.run, self.axes, operation, firsts)
        operation.windows.store(self.x, offsets)
        self.summed.set(usable & fits.get().bits())
        self.on_last.set(on_last.get().bits() & ~self.summed.get())

    def _sums(self, across: Sequence[Value]) -> list[Value]:
        """Each channel's weighted sum. The weights of all axes but the last are in scratch."""
        code, run, channels, element = (
            self.code,
            self.run,
            self.channels,
            self.operation.weights.element,
        )
        starts = [self.operation.windows[self.x + lane] for lane in range(LANES)]
        # The processor cannot guess a slanted path, so ask for the next tile's samples.
        for start in starts[::4]:
            run.samples.prefetch(run.origin + run.ahead + start)
        run.out.prefetch(run.start + (self.x + WIDTH) * channels)

        def along(number: int, shift: Value) -> list[Value]:
            if number == len(self.axes) - 1:
                row = run.samples.rows(shift, starts, self.taps * channels, element)
                totals = [sample * across[0] for sample in row[:channels]]
                for i in range(channels, len(row)):
                    totals[i % channels] = row[i].fma(across[i // channels], totals[i % channels])
                return totals
            # From minus zero, a single tap keeps every bit.
            parts = [code.variable(across[0].like(-0.0)) for _ in range(channels)]
            with code.loop(self.taps) as tap:
                terms = along(number + 1, shift + tap * self.axes[number].stride)
                for part, term in zip(parts, terms, strict=True):
                    part.add_product(term, self._weights_of(number).load(tap * LANES))
            return [part.get() for part in parts]

        return along(0, run.origin)

    def interpolate(self) -> Value:
        """Write the points. Returns a bit for each that must then be done singly."""
        code, run, flags, operation = self.code, self.run, self.flags, self.operation
        sums = [code.zeros(operation.weights.element) for _ in range(self.channels)]
        spoiled = code.variable(code.index(0))
        with code.when((flags.inside | flags.at_border) > 0):
            for number in range(len(self.axes)):
                weights = weights_at(operation.fractions.load(self.x + number * WIDTH), operation)
                for tap, weight in enumerate(weights):
                    self._weights_of(number).store(tap * LANES, weight)
            with code.when(flags.at_border > 0):
                self._fold()
            with code.when(self.summed.get() > 0):
                last = self._weights_of(len(self.axes) - 1)
                values = self._sums([last.load(tap * LANES) for tap in range(self.taps)])
                for total, value in zip(sums, values, strict=True):
                    total.set(value)
                    if run.samples.is_float:
                        spoiled.set(spoiled.get() | value.not_finite().bits())

        with code.when(flags.inside < flags.given):
            fill, summed = self.fill.get(), self.summed.get().lanes()
            for channel, total in enumerate(sums):
                cval = self.walk.pixel[channel]
                blended = total.get().where(fill.equals(0), fill.fma(cval, total.get()))
                total.set(blended.where(summed, cval))
            with code.when(self.on_last.get() > 0):
                corner = sum((axis.stride * (axis.size - 1) for axis in self.axes), run.origin)
                for channel, total in enumerate(sums):
                    sample = run.samples[corner + channel].to(fill.element, run.samples.signed)
                    total.set(total.get().where(~self.on_last.get().lanes(), sample))
        values = [total.get() for total in sums]
        write_channels(
            code, values, run.out, run.start + self.x * self.channels, run.length - self.x
        )
        done = (self.summed.get() & ~spoiled.get()) | self.on_last.get() | flags.is_cval
        pending: Value = flags.given & ~done
        return pending


def write_channels(code: Code, planes: list[Value], out: Buffer, at: Value, points: Value) -> None:
    """Interleave the channels of 16 points into the output, or of only the first `points`."""
    pixels = simd.interleave([out.converted(plane) for plane in planes])
    out.store_vectors(at, pixels, points * len(planes))


@vectorised
def _interpolate_run(code: Code, run: Any, axes: Any, walk: Any, operation: Any) -> Value:
    # Locating and summing are separate loops, each short enough to overlap its iterations.
    with code.loop(blocks_of(run.length)) as block:
        locate(code, run, axes, walk, operation, block)
    pending = code.variable(code.index(0))
    with code.loop(blocks_of(run.length)) as block:
        left = _Sixteen(code, run, axes, walk, operation, block).interpolate()
        pending.set(pending.get() | left << block * LANES)
    return pending.get()


interpolate = walking(_interpolate_run, interpolate_singly)
