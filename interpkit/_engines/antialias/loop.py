"""Antialiased warps of two axes, from the map to the pixels, sixteen outputs at a time.

It follows `_method.footprints`. Outputs that need the pyramid, or that come out NaN or infinite,
are marked and left to the steps that can take anything. `axes` has a (size, stride, mode, period)
for each axis.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from interpkit._engines.antialias.blocks_loop import kernel_at
from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.simd import Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES, RUN
from interpkit._engines.warp.arguments import WIDTH
from interpkit._engines.warp.loop import write_channels
from interpkit._method.boundary import Mode


def _by_matrix(code: Code, matrix: Any, y: Value, x: Value) -> list[Value]:
    """Two coordinates, and then the Jacobian by rows."""
    columns = code.ramp() + x
    *at, depth = (columns * matrix[i + 1] + (matrix[i + 2] + matrix[i] * y) for i in (0, 3, 6))
    share = depth.like(1) / depth
    at = [one * share for one in at]
    slopes = [
        (at[i] * matrix[6 + j] * -1 + matrix[3 * i + j]) * share for i in (0, 1) for j in (0, 1)
    ]
    return at + slopes


def _by_differences(field: Any, start: Value, row: Value, plane: Value) -> list[Value]:
    """The same from coordinates with a spare output on every side: `jacobian.by_differences`."""
    at, columns = [field.load_last(start + plane * i) for i in (0, 1)], []
    for step in (row, row.like(1)):
        ahead = [field.load_last(start + plane * i + step) - at[i] for i in (0, 1)]
        behind = [at[i] - field.load_last(start + plane * i - step) for i in (0, 1)]
        forward, backward = (a * a + b * b for a, b in (ahead, behind))
        smooth = (forward <= backward * 4 + 1) & (backward <= forward * 4 + 1)
        shorter = (forward < backward) | ~backward.equals(backward)
        pairs = zip(ahead, behind, strict=True)
        columns.append([((a + b) * 0.5).where(smooth, a.where(shorter, b)) for a, b in pairs])
    return at + [columns[j][i] for i in (0, 1) for j in (0, 1)]


def _stretch(a: Value, b: Value, c: Value, d: Value) -> tuple[list[Value], list[Value]]:
    """`footprints.stretch`. Each symmetric matrix is its top, cross and bottom entries."""
    top, bottom, cross = a * a + b * b, c * c + d * d, a * c + b * d
    half, one = (top - bottom) * 0.5, a.like(1)
    gap = (half * half + cross * cross).call("sqrt")
    major = ((top + bottom) * 0.5 + gap).at_least(1).call("sqrt")
    thin = one / major
    minor = ((a * d - b * c).call("fabs") * thin).at_least(1)
    scale = a.like(0.5) / gap.at_least(1e-18)
    cosine, sine = half * scale, cross * scale

    def mixed(along: Value, across: Value) -> list[Value]:
        mean, more = (along + across) * 0.5, along - across
        return [more.fma(cosine, mean), more * sine, mean - more * cosine]

    return mixed(major, minor), mixed(thin, one / minor)


def folded(index: Value, axis: Any) -> tuple[Value, Value, Value]:
    """`boundary.fold` as offsets, and which lanes are ``cval`` and which are dropped."""
    size, stride, mode, period = axis
    turn = index - ((index + 0.5) / period.at_least(1)).call("floor") * period
    mirrored = turn.like(period - period.like(1).where(mode.equals(int(Mode.SYMMETRIC)), 0)) - turn
    turn = turn.where(mode.equals(int(Mode.WRAP)), turn.at_most(mirrored))
    # The limits also keep every lane inside, whatever it holds.
    inside = turn.where(period > 0, index).at_least(0).at_most(size - 1)
    outside = ~inside.equals(index)
    filled, dropped = (
        outside & mode.equals(int(m)).splat() for m in (Mode.CONSTANT, Mode.RENORMALIZE)
    )
    return inside.to(simd.WORD) * stride, filled, dropped


class Windows:
    """The footprints of sixteen outputs. Their windows are wider by a `hair` than they need be."""

    def __init__(self, code: Code, how: Any, mapping: Any, points: Value, hair: float) -> None:
        (axes, kernel, _, (radius, widest, least, whole)), (matrix, y, x, field, start, row) = (
            how,
            mapping,
        )
        element = kernel[0].element
        fields = [code.zeros(simd.DOUBLE) for _ in range(6)]
        with code.when(matrix.size > 0):
            for variable, value in zip(fields, _by_matrix(code, matrix, y, x), strict=True):
                variable.set(value)
        with code.when(field.size > 0):
            found = _by_differences(field, start, row, field.size >> 1)
            for variable, value in zip(fields, found, strict=True):
                variable.set(value)
        at = [one.get() for one in fields[:2]]
        slopes = [one.get().to(element) for one in fields[2:]]
        slopes = [one.where(one.equals(one), 0.0) for one in slopes]
        (top, cross, bottom), inverse = _stretch(*slopes)
        reach = [(one + cross.call("fabs")) * radius for one in (top, bottom)]
        major = top.at_least(bottom)
        usable, lost = (
            major * major + cross * cross <= widest * widest,
            at[0].not_finite() | at[1].not_finite(),
        )
        for position, span, (size, _, mode, _) in zip(at, reach, axes, strict=True):
            distance = (position - (size - 1).to(simd.DOUBLE) * 0.5).call("fabs")
            beyond = distance - size.to(simd.DOUBLE) * 0.5
            # A level of the pyramid spreads the image, but by less than this.
            margin = span.where(usable, (major + cross.call("fabs")) * (radius * 4 + 8))
            lost |= (beyond.to(element) > margin) & mode.equals(int(Mode.CONSTANT)).splat()
            lost |= ((position < -0.5) | (position + 0.5 > size)) & mode.equals(
                int(Mode.RENORMALIZE)
            ).splat()
            usable &= distance < 2.0**21
        # A copy must keep every bit, which polynomials do not promise.
        on_sample = at[0].equals(at[0].call("floor")) & at[1].equals(at[1].call("floor"))
        usable &= (
            ~(on_sample & (top + bottom < 2.001) & whole.splat()) & ~lost & (code.ramp() < points)
        )

        usable &= top + bottom > least
        corner, lags, counts = [], [], []
        for position, span in zip(at, reach, strict=True):
            position, span = position.where(usable, 0.0), span.where(usable, 0.0)
            span = span + (hair)
            anchor = position.call("floor")
            fraction = (position - anchor).to(element)
            first = (fraction - span).call("floor") + 1
            corner.append(anchor.to(element) + first)
            lags.append(first - fraction)
            counts.append(((fraction + span).call("ceil") - first).greatest().to(simd.INDEX))
        self.code, self.kernel, self.fields, self.points = code, kernel, fields, points
        self.usable, self.lost, self.corner, self.lags, self.counts = (
            usable,
            lost,
            corner,
            lags,
            counts,
        )
        self.inverse = [one.where(usable, 1.0) for one in inverse]

    def weight(self, y: Value, x: Value) -> Value:
        """The weight of a tap, not yet normalised."""
        coefficients, pieces, powers, lead = self.kernel
        (top, cross, bottom), dy, dx = self.inverse, self.lags[0] + y, self.lags[1] + x
        u, v = (
            kernel_at(dx.fma(b, dy * a), coefficients, len(pieces), len(powers), lead)
            for a, b in ((top, cross), (cross, bottom))
        )
        return u * v

    def left(self, done: Value, rest: Any) -> Value:
        """A bit for each output that is neither done nor ``cval``, with its map put in `rest`."""
        left: Value = (~(done | self.lost) & (self.code.ramp() < self.points)).bits()
        with self.code.when(left > 0):
            for number, variable in enumerate(self.fields):
                rest.store(number * LANES, variable.get())
        return left


class _Sums:
    """The weighted sums of sixteen windows."""

    def __init__(self, code: Code, source: Any, how: Any, found: Windows) -> None:
        self.code, (self.samples, self.origin, self.slots) = code, source
        self.axes, self.cval, self.weight, self.element = (
            how[0],
            how[2],
            found.weight,
            how[1][0].element,
        )
        self.total, *self.sums = (code.zeros(self.element) for _ in range(len(self.cval) + 1))

    def add(self, weight: Value, pixel: Sequence[Value]) -> None:
        self.total.set(self.total.get() + weight)
        for total, sample in zip(self.sums, pixel, strict=True):
            total.add_product(sample, weight)

    def load(self, shift: Value, pixels: int) -> list[Value]:
        starts = [self.slots[lane] for lane in range(LANES)]
        length = pixels * len(self.cval)
        return list(self.samples.rows(self.origin + shift, starts, length, self.element))

    def inside(self, offsets: Value, counts: Sequence[Value]) -> None:
        """For windows that lie in the image: the taps of a row are loaded in runs."""
        code, channels = self.code, len(self.cval)
        self.slots.store(0, offsets)
        with code.loop(counts[0]) as y, code.loop((counts[1] + (RUN - 1)) / RUN) as run:
            row = self.load(y * self.axes[0][1] + run * (RUN * channels), RUN)
            for tap in range(RUN):
                with code.when(run * RUN + tap < counts[1]):
                    self.add(self.weight(y, run * RUN + tap), row[tap * channels :][:channels])

    def anywhere(self, corner: Sequence[Value], counts: Sequence[Value]) -> Value:
        """For any windows. Returns the lanes whose loads would have left the array."""
        code, failed = self.code, self.code.variable(self.code.index(0).lanes())
        room = self.samples.size - self.origin - self.samples.overreach(len(self.cval))
        shown = code.variable(failed.get())
        with code.loop(counts[0]) as y:
            down, filled, dropped = folded(corner[0] + y, self.axes[0])
            with code.loop(counts[1]) as x:
                across, *out = folded(corner[1] + x, self.axes[1])
                fits = down + across <= room.at_most(2**31 - 1)
                self.slots.store(0, (down + across).where(fits, 0))
                weight = self.weight(y, x).where(~(dropped | out[1]), 0.0)
                used = ~(filled | out[0] | dropped | out[1])
                failed.set(failed.get() | (used & ~fits))
                shown.set(shown.get() | (used & ~weight.equals(0)))
                pixel = zip(self.load(code.index(0), 1), self.cval, strict=True)
                self.add(weight, [sample.where(used, fill) for sample, fill in pixel])
        # With no sample in reach, the result is exactly ``cval``.
        self.total.set(self.total.get().where(shown.get(), 1))
        for total, fill in zip(self.sums, self.cval, strict=True):
            total.set(total.get().where(shown.get(), fill))
        return failed.get()


@vectorised
def _sixteen(code: Code, source: Any, how: Any, mapping: Any, place: Any, rest: Any) -> Value:
    """Write some outputs. Returns a bit for each that is left, with its map in `rest`."""
    (axes, _, cval, _), (out, index, points) = how, place
    # A NaN must spread from a tap whose weight is too small for this precision.
    found = Windows(code, how, mapping, points, 1e-5 if source[0].is_float else 0)
    sums, usable, corner, counts = (
        _Sums(code, source, how, found),
        found.usable,
        found.corner,
        found.counts,
    )
    spare = (source[0].overreach(RUN * len(cval)) - 1) // len(cval) + 1
    ends = counts[0], (counts[1] - 1) / RUN * RUN + spare
    within = usable
    for first, end, (size, *_) in zip(corner, ends, axes, strict=True):
        within &= (first >= 0) & (first + end <= size)
    good, simple = code.variable(usable), within.bits().equals(usable.bits())
    with code.when(simple & (usable.bits() > 0)):
        offsets = corner[0].to(simd.WORD) * axes[0][1] + corner[1].to(simd.WORD) * axes[1][1]
        sums.inside(offsets.where(usable, 0), counts)
    with code.when(~simple):
        good.set(usable & ~sums.anywhere(corner, counts))

    values = [total.get() / sums.total.get() for total in sums.sums]
    for value in values:
        good.set(good.get() & ~value.not_finite())
    shown = [value.where(good.get(), fill) for value, fill in zip(values, cval, strict=True)]
    write_channels(code, shown, out, index, points)
    return found.left(good.get(), rest)


@compiler.inner
def note(found: Any, pending: int, y: int, x: int, rest: Any) -> None:
    """Add a row to `found[1]` for each output that is left, and count it in `found[0]`.

    A row is its place in the tile, its coordinates and its Jacobian.
    """
    count, rows = found
    for lane in range(LANES):
        if pending >> lane & 1:
            rows[count[0], 0], rows[count[0], 1] = y, x + lane
            for number in range(6):
                rows[count[0], 2 + number] = rest[number * LANES + lane]
            count[0] += 1


def antialias(
    source: Any, how: Any, mapping: Any, target: Any, tile: Any, rest: Any, found: Any
) -> None:
    """Warp a tile, which is its corner and its shape.

    `mapping` is a matrix, or else the tile's coordinates with a spare output on every side.
    """
    (matrix, field), (out, corner, stride), (top, left, height, width) = mapping, target, tile
    for first in range(0, width, 2 * WIDTH):
        for y in range(height):
            for x in range(first, min(first + 2 * WIDTH, width), LANES):
                at = matrix, top + y, left + x, field, (y + 1) * (width + 2) + x + 1, width + 2
                place = out, corner + y * stride + x * len(how[2]), min(LANES, width - x)
                pending = _sixteen(source, how, at, place, rest)
                if pending:
                    note(found, pending, y, x, rest)
