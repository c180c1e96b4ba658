"""Antialiased warps of two axes, from the map to the pixels, sixteen outputs at a time.

It follows `_method.footprints`. Outputs that need the pyramid, or that come out NaN or infinite,
are deferred to the general step, which can take anything.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from interpkit._engines.antialias.arguments import (
    MAP_VALUES,
    RUN,
    Deferred,
    Group,
    Plane,
    Sampling,
    TileMap,
)
from interpkit._engines.antialias.blocks_loop import kernel_at
from interpkit._engines.jit import compiler, simd
from interpkit._engines.jit.simd import Code, Value, vectorised
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.warp.arguments import WIDTH
from interpkit._engines.warp.loop import write_channels
from interpkit._method.boundary import Mode


def _by_matrix(code: Code, matrix: Any, y: Value, x: Value) -> list[Value]:
    """The `MAP_VALUES` of 16 outputs from (y, x) on, under a homogeneous matrix."""
    columns = code.ramp() + x
    *at, depth = (columns * matrix[i + 1] + (matrix[i + 2] + matrix[i] * y) for i in (0, 3, 6))
    reciprocal = depth.like(1) / depth
    at = [coordinate * reciprocal for coordinate in at]
    slopes = [
        (at[i] * matrix[6 + j] * -1 + matrix[3 * i + j]) * reciprocal
        for i in (0, 1)
        for j in (0, 1)
    ]
    return at + slopes


def _by_differences(field: Any, start: Value, row_stride: Value, axis_stride: Value) -> list[Value]:
    """The `MAP_VALUES` of 16 outputs of a field, with slopes as in `jacobian.by_differences`."""
    at, columns = [field.load_last(start + axis_stride * i) for i in (0, 1)], []
    for step in (row_stride, row_stride.like(1)):
        ahead = [field.load_last(start + axis_stride * i + step) - at[i] for i in (0, 1)]
        behind = [at[i] - field.load_last(start + axis_stride * i - step) for i in (0, 1)]
        forward, backward = (a * a + b * b for a, b in (ahead, behind))
        smooth = (forward <= backward * 4 + 1) & (backward <= forward * 4 + 1)
        shorter = (forward < backward) | ~backward.equals(backward)
        pairs = zip(ahead, behind, strict=True)
        columns.append([((a + b) * 0.5).where(smooth, a.where(shorter, b)) for a, b in pairs])
    return at + [columns[j][i] for i in (0, 1) for j in (0, 1)]


def _stretch(a: Value, b: Value, c: Value, d: Value) -> tuple[list[Value], list[Value]]:
    """The stretch of the Jacobian [[a, b], [c, d]], as in `footprints.stretch`, and its inverse.

    Both are symmetric, so each is given as its top, cross and bottom entries.
    """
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


class FoldedTap(NamedTuple):
    """One tap of 16 windows along one axis, after the boundary mode."""

    offsets: Value
    #: The lanes that are outside the image, under ``constant`` and under ``renormalize``.
    is_cval: Value
    is_dropped: Value


def folded(index: Value, axis: Any) -> FoldedTap:
    """Bring the indices of a tap inside an axis, by its boundary mode."""
    folding = simd.Folding(axis.size, axis.mode)
    inside = folding.fold(folding.first_period(index))
    outside = ~inside.equals(index)
    return FoldedTap(
        inside.to(simd.WORD) * axis.stride,
        is_cval=outside & _has_mode(axis, Mode.CONSTANT),
        is_dropped=outside & _has_mode(axis, Mode.RENORMALIZE),
    )


def _has_mode(axis: Any, mode: Mode) -> Value:
    condition: Value = axis.mode.equals(int(mode)).splat()
    return condition


def _map_of(code: Code, tile: Any, group: Any) -> list[simd.Variable]:
    """The `MAP_VALUES` of a group, from the tile's matrix or from its field."""
    variables = [code.zeros(simd.DOUBLE) for _ in range(MAP_VALUES)]
    with code.when(tile.matrix.size > 0):
        values = _by_matrix(code, tile.matrix, tile.top + group.y, tile.left + group.x)
        for variable, value in zip(variables, values, strict=True):
            variable.set(value)
    with code.when(tile.field.size > 0):
        row_stride = tile.width + 2
        start = (group.y + 1) * row_stride + group.x + 1
        values = _by_differences(tile.field, start, row_stride, tile.field.size >> 1)
        for variable, value in zip(variables, values, strict=True):
            variable.set(value)
    return variables


class Windows:
    """The footprints of a group of outputs, each widened by `slack` pixels on every side."""

    def __init__(self, code: Code, sampling: Any, tile: Any, group: Any, slack: float) -> None:
        self.code, self.kernel, self.length = code, sampling.kernel, group.length
        self.map = _map_of(code, tile, group)
        element, radius = sampling.kernel.coefficients.element, sampling.radius
        at = [coordinate.get() for coordinate in self.map[:2]]
        slopes = [slope.get().to(element) for slope in self.map[2:]]
        slopes = [slope.where(slope.equals(slope), 0.0) for slope in slopes]
        (top, cross, bottom), inverse = _stretch(*slopes)
        reach = [(diagonal + cross.call("fabs")) * radius for diagonal in (top, bottom)]
        major = top.at_least(bottom)
        usable = major * major + cross * cross <= sampling.max_stretch * sampling.max_stretch
        out_of_bounds = at[0].not_finite() | at[1].not_finite()
        for position, span, axis in zip(at, reach, sampling.axes, strict=True):
            distance = (position - (axis.size - 1).to(simd.DOUBLE) * 0.5).call("fabs")
            beyond = distance - axis.size.to(simd.DOUBLE) * 0.5
            # A level of the pyramid spreads the image, but by less than this.
            margin = span.where(usable, (major + cross.call("fabs")) * (radius * 4 + 8))
            out_of_bounds |= (beyond.to(element) > margin) & _has_mode(axis, Mode.CONSTANT)
            is_outside = (position < -0.5) | (position + 0.5 > axis.size)
            out_of_bounds |= is_outside & _has_mode(axis, Mode.RENORMALIZE)
            usable &= distance < 2.0**21
        # A copy must keep every bit, which polynomials do not promise.
        on_sample = at[0].equals(at[0].call("floor")) & at[1].equals(at[1].call("floor"))
        is_copy = on_sample & (top + bottom < 2.001) & sampling.may_copy.splat()
        usable &= ~is_copy & ~out_of_bounds & (code.ramp() < group.length)
        usable &= top + bottom > sampling.min_stretch_sum
        #: The lanes that the loop can sum, and those that are just ``cval``.
        self.usable, self.out_of_bounds = usable, out_of_bounds

        #: For each axis, the index of each window's first tap, and how far that is from its point.
        self.corner: list[Value] = []
        self.lags: list[Value] = []
        #: For each axis, the most taps that any of the windows has.
        self.counts: list[Value] = []
        for position, span in zip(at, reach, strict=True):
            position, span = position.where(usable, 0.0), span.where(usable, 0.0) + slack
            anchor = position.call("floor")
            fraction = (position - anchor).to(element)
            first = (fraction - span).call("floor") + 1
            self.corner.append(anchor.to(element) + first)
            self.lags.append(first - fraction)
            self.counts.append(((fraction + span).call("ceil") - first).greatest().to(simd.INDEX))
        self.inverse = [entry.where(usable, 1.0) for entry in inverse]

    def weight(self, y: Value, x: Value) -> Value:
        """The weight of tap (y, x) of each window, not yet normalised."""
        (top, cross, bottom), dy, dx = self.inverse, self.lags[0] + y, self.lags[1] + x
        down = kernel_at(dx.fma(cross, dy * top), self.kernel)
        across = kernel_at(dx.fma(bottom, dy * cross), self.kernel)
        return down * across

    def pending(self, done: Value, deferred: Any) -> Value:
        """A bit for each output that is neither done nor ``cval``. Saves their map for `defer`."""
        lanes: Value = (~(done | self.out_of_bounds) & (self.code.ramp() < self.length)).bits()
        with self.code.when(lanes > 0):
            for number, variable in enumerate(self.map):
                deferred.group_map.store(number * LANES, variable.get())
        return lanes


class _Sums:
    """The weighted sums of sixteen windows, and the sum of their weights."""

    def __init__(
        self, code: Code, source: Any, sampling: Any, windows: Windows, offsets: Any
    ) -> None:
        self.code, self.windows, self.offsets = code, windows, offsets
        self.samples, self.origin = source.values, source.origin
        self.axes, self.cval = sampling.axes, sampling.cval
        self.element = sampling.kernel.coefficients.element
        self.total, *self.sums = (code.zeros(self.element) for _ in range(len(self.cval) + 1))

    def add(self, weight: Value, pixel: Sequence[Value]) -> None:
        self.total.set(self.total.get() + weight)
        for total, sample in zip(self.sums, pixel, strict=True):
            total.add_product(sample, weight)

    def load(self, shift: Value, pixels: int) -> list[Value]:
        """The channels of a run of pixels that begins `shift` after each lane's offset."""
        starts = [self.offsets[lane] for lane in range(LANES)]
        length = pixels * len(self.cval)
        return list(self.samples.rows(self.origin + shift, starts, length, self.element))

    def add_inside(self) -> None:
        """Sum windows that all lie in the image, loading the taps of a row in runs."""
        code, channels, windows = self.code, len(self.cval), self.windows
        rows, columns = windows.counts
        down, across = (
            first.to(simd.WORD) * axis.stride
            for first, axis in zip(windows.corner, self.axes, strict=True)
        )
        self.offsets.store(0, (down + across).where(windows.usable, 0))
        with code.loop(rows) as y, code.loop((columns + (RUN - 1)) / RUN) as run:
            row = self.load(y * self.axes[0].stride + run * (RUN * channels), RUN)
            for tap in range(RUN):
                with code.when(run * RUN + tap < columns):
                    self.add(windows.weight(y, run * RUN + tap), row[tap * channels :][:channels])

    def add_anywhere(self) -> Value:
        """Sum windows that may cross a border. Returns the lanes whose loads would overrun."""
        code, windows = self.code, self.windows
        failed = code.variable(code.index(0).lanes())
        room = self.samples.size - self.origin - self.samples.overreach(len(self.cval))
        has_sample = code.variable(failed.get())
        with code.loop(windows.counts[0]) as y:
            down = folded(windows.corner[0] + y, self.axes[0])
            with code.loop(windows.counts[1]) as x:
                across = folded(windows.corner[1] + x, self.axes[1])
                offsets = down.offsets + across.offsets
                fits = offsets <= room.at_most(2**31 - 1)
                self.offsets.store(0, offsets.where(fits, 0))
                is_dropped = down.is_dropped | across.is_dropped
                weight = windows.weight(y, x).where(~is_dropped, 0.0)
                used = ~(down.is_cval | across.is_cval | is_dropped)
                failed.set(failed.get() | (used & ~fits))
                has_sample.set(has_sample.get() | (used & ~weight.equals(0)))
                pixel = zip(self.load(code.index(0), 1), self.cval, strict=True)
                self.add(weight, [sample.where(used, fill) for sample, fill in pixel])
        # With no sample in reach, the result is exactly ``cval``.
        self.total.set(self.total.get().where(has_sample.get(), 1))
        for total, fill in zip(self.sums, self.cval, strict=True):
            total.set(total.get().where(has_sample.get(), fill))
        return failed.get()


@vectorised
def _warp_group(
    code: Code,
    source: Any,
    target: Any,
    sampling: Any,
    tile: Any,
    group: Any,
    deferred: Any,
    offsets: Any,
) -> Value:
    """Write a group of outputs. Returns a bit for each that must be deferred."""
    cval, channels = sampling.cval, len(sampling.cval)
    # A NaN must spread from a tap whose weight is too small for this precision.
    windows = Windows(code, sampling, tile, group, 1e-5 if source.values.is_float else 0)
    sums, usable = _Sums(code, source, sampling, windows, offsets), windows.usable
    pixels_per_load = (source.values.overreach(RUN * channels) - 1) // channels + 1
    extents = windows.counts[0], (windows.counts[1] - 1) / RUN * RUN + pixels_per_load
    inside = usable
    for first, extent, axis in zip(windows.corner, extents, sampling.axes, strict=True):
        inside &= (first >= 0) & (first + extent <= axis.size)
    done, all_inside = code.variable(usable), inside.bits().equals(usable.bits())
    with code.when(all_inside & (usable.bits() > 0)):
        sums.add_inside()
    with code.when(~all_inside):
        done.set(usable & ~sums.add_anywhere())

    means = [total.get() / sums.total.get() for total in sums.sums]
    for mean in means:
        done.set(done.get() & ~mean.not_finite())
    results = [mean.where(done.get(), fill) for mean, fill in zip(means, cval, strict=True)]
    start = target.origin + group.y * target.row_stride + group.x * channels
    write_channels(code, results, target.values, start, group.length)
    return windows.pending(done.get(), deferred)


@compiler.inner
def defer(deferred: Deferred, group: Group, pending: int) -> None:
    """Add a record to `deferred` for each output of a group whose bit is set in `pending`."""
    for lane in range(LANES):
        if pending >> lane & 1:
            row = deferred.filled[0]
            deferred.records[row, 0], deferred.records[row, 1] = group.y, group.x + lane
            for number in range(MAP_VALUES):
                deferred.records[row, 2 + number] = deferred.group_map[number * LANES + lane]
            deferred.filled[0] += 1


def antialias(
    source: Plane,
    target: Plane,
    sampling: Sampling,
    tile: TileMap,
    deferred: Deferred,
    offsets: Any,
) -> None:
    """Warp a tile, whose corner is the target's origin. `offsets` is scratch for 16 int32."""
    for first in range(0, tile.width, 2 * WIDTH):
        for y in range(tile.height):
            for x in range(first, min(first + 2 * WIDTH, tile.width), LANES):
                group = Group(y, x, min(LANES, tile.width - x))
                pending = _warp_group(source, target, sampling, tile, group, deferred, offsets)
                if pending:
                    defer(deferred, group, pending)
