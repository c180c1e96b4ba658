"""The separable method, for maps that treat each axis alone: one tap table per axis."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from interpkit._base import cache, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Source, condensed, expanded, inverse, memory_order
from interpkit._base.tiling import Tile
from interpkit._engines.resize.passes import Pass, cost_order
from interpkit._engines.tiles import Tiler
from interpkit._method import prefilter, taps
from interpkit._method.boundary import Mode
from interpkit._method.geometry import Geometry, Separable
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._method.stacks import Stack, add_fill, outer_weights
from interpkit._method.taps import AxisFilter, Taps

# Element counts: a tile aims to stay in cache, and never outgrows the limit.
_CACHED = 2**20
_LIMIT = 2**21
# An output with more taps than this on one axis takes them in runs.
_LONG = 2**18


def table(
    output_axis: OutputAxis, part: slice, size: int, filt: AxisFilter, dtype: np.dtype[Any]
) -> Taps:
    """The taps of some of an axis's outputs. A spline's prefilter is part of them."""
    return prefilter.axis_taps(output_axis.positions(part.start, part.stop), size, filt, dtype)


def _pass(
    output_axis: OutputAxis, part: slice, size: int, filt: AxisFilter, dtype: np.dtype[Any]
) -> Pass:
    def make() -> Pass:
        axis_taps = table(output_axis, part, size, filt, dtype)
        wraps = filt.mode == Mode.WRAP and len(axis_taps.indices) < size
        return Pass(axis_taps, size if wraps else 0)

    key = output_axis, part.start, part.stop, size, filt, dtype
    return cache.cached(key if isinstance(output_axis, UniformAxis) else None, make)


def tap_count(spacing: float, filt: AxisFilter, dtype: np.dtype[Any]) -> float:
    """About how many taps an output of this width has."""
    return 2 * prefilter.truncated(filt, prefilter.precision(dtype)).reach(spacing)


def tiles(
    output_axes: Sequence[OutputAxis], filters: Sequence[AxisFilter], source: Source, box: Tile
) -> list[Tile]:
    """Cut `box` into tiles that fit in cache, unless their overlaps would cost more."""
    batch = math.prod(source.batch)
    steps = [max(output_axis.spacing, 1e-9) for output_axis in output_axes]
    counts = [
        tap_count(output_axis.spacing, filt, source.dtype)
        for output_axis, filt in zip(output_axes, filters, strict=True)
    ]
    sides = [
        min(side, max(int(2**18 / count), 1))
        for side, count in zip(tiling.extent(box), counts, strict=True)
    ]

    def span(axis: int) -> float:
        read = sides[axis] * min(steps[axis], 2 * counts[axis]) + counts[axis]
        return max(sides[axis], min(read, source.shape[axis]))

    axes = range(len(output_axes))
    while batch * math.prod(map(span, axes)) > _CACHED:
        free = [a for a in axes if sides[a] > max((8 if a else 4) * counts[a] / steps[a], 16)]
        if not free:
            break
        # Long rows suit memory and BLAS.
        axis = max(free, key=lambda a: span(a) / (16 if a else 1))
        sides[axis] = -(-sides[axis] // 2)
    return tiling.cut(box, tiling.compact(sides, _LIMIT // batch))


def _run(x: Array, passes: dict[int, Pass], reduce: Callable[[Pass, Array], Array]) -> Array:
    for axis in cost_order(x.shape, passes):
        before, after = x.shape[:axis], x.shape[axis + 1 :]
        x = reduce(passes[axis], x.reshape(math.prod(before), -1, math.prod(after)))
        x = x.reshape(*before, -1, *after)
    return x


def _in_memory_order(
    block: Array, passes: Sequence[Pass], dtype: np.dtype[Any]
) -> tuple[Array, dict[int, Pass], list[int]]:
    """The block in a form that suits BLAS, the pass for each of its axes, and the way back."""
    order = memory_order(block)
    x = block.transpose(order)
    # The first pass casts integers as it goes.
    usable = x.dtype == dtype or x.dtype.kind in "iu"
    if not usable or x.strides[-1] != x.itemsize or min(x.strides) < 0 or not x.flags.aligned:
        x = x.astype(dtype, order="C")
    return (
        x,
        {order.index(block.ndim - len(passes) + i): step for i, step in enumerate(passes)},
        inverse(order),
    )


def apply(block: Array, passes: Sequence[Pass], dtype: np.dtype[Any]) -> Array:
    """Run every pass over a block of samples, following its layout in memory."""
    x, by_axis, back = _in_memory_order(block, passes, dtype)
    out = _run(x, by_axis, Pass.multiply)
    if block.dtype.kind == "f" and not np.isfinite(min(x, out, key=np.size)).all():
        if np.isinf(x).any():
            out = _run(x, by_axis, Pass.gather)
        else:
            is_missing = np.isnan(x)
            out = _run(np.where(is_missing, 0, x), by_axis, Pass.multiply)
            spoiled = _run(
                is_missing.astype(dtype), by_axis, lambda step, y: step.multiply(y, True)
            )
            np.copyto(out, np.nan, where=spoiled > 0)
    return out.transpose(back)


def _pieces(passes: Sequence[Pass], most: int) -> Iterator[tuple[Tile, tuple[Pass, ...]]]:
    """Split what a tile reads into blocks of at most `most` samples."""
    sides = tiling.compact([step.inputs for step in passes], most)
    for parts in itertools.product(*map(Pass.pieces, passes, sides)):
        yield tuple(target for target, _ in parts), tuple(step for _, step in parts)


def weighted_sum(passes: Sequence[Pass], source: Source) -> Array:
    """The samples' share of a tile, without ``cval``'s."""
    shape = [step.outputs for step in passes]
    most = max(5 * _CACHED // 4 // math.prod(source.batch), math.prod(shape))
    if math.prod(step.inputs for step in passes) <= most:
        return apply(source.read([step.region for step in passes]), passes, source.dtype)
    # A strong shrink reads too much at once.
    total = np.zeros((*source.batch, *shape), source.dtype)
    for target, parts in _pieces(passes, most):
        block = source.read([step.region for step in parts])
        total[tiling.trailing(target)] += apply(block, parts, source.dtype)
    return total


def joint_fill(fills: Sequence[Array | None]) -> Array | None:
    """The weight of ``cval`` over a tile, from that of each axis."""
    return taps.joint_fill(
        [
            None if fill is None else fill.reshape(-1, *[1] * (len(fills) - 1 - axis))
            for axis, fill in enumerate(fills)
        ]
    )


def _reduce(passes: Sequence[Pass], source: Source) -> Array:
    values = weighted_sum(passes, source)
    return add_fill(values, joint_fill([step.fill for step in passes]), source.cval)


@dataclass(frozen=True)
class Grid:
    """A tile of outputs whose positions on each axis do not depend on the other axes."""

    output_axes: Sequence[OutputAxis]
    tile: Tile

    def passes(self, source: Source, filters: Sequence[AxisFilter]) -> list[Pass]:
        """The tile's pass along each axis."""
        return [
            _pass(*axis, source.dtype)
            for axis in zip(self.output_axes, self.tile, source.shape, filters, strict=True)
        ]

    def _long_axis(self, source: Source, filters: Sequence[AxisFilter]) -> int | None:
        """The axis, if any, on which the one output has too many taps to hold."""
        axis = source.shape.index(max(source.shape))
        if source.shape[axis] < _LONG or self.tile[axis].stop - self.tile[axis].start > 1:
            return None
        long = tap_count(self.output_axes[axis].spacing, filters[axis], source.dtype) > _LONG
        return axis if long else None

    def _in_runs(self, axis: int, source: Source, filters: Sequence[AxisFilter]) -> Array:
        axes = enumerate(zip(self.output_axes, self.tile, source.shape, filters, strict=True))
        others = [_pass(*other, source.dtype) for number, other in axes if number != axis]
        output_axis, part = self.output_axes[axis], self.tile[axis]
        filt = prefilter.truncated(filters[axis], prefilter.precision(source.dtype))
        sums, total, outside = np.zeros(source.batch + tiling.extent(self.tile)), 0.0, 0.0
        position = output_axis.positions(part.start, part.stop)
        # The weights are scaled down, so that single precision cannot overflow. A power of two
        # does not round them, and overlaps are counted in the positions' unit.
        scale = 2.0 ** math.ceil(math.log2(max(output_axis.spacing, 1)))
        scale *= position.unit if filt.kernel._overlaps else 1
        for indices, weights, fill in taps.in_runs(position, source.shape[axis], filt, _LONG // 4):
            total, outside = total + weights.sum() + fill, outside + fill
            if len(indices):
                shares = (weights / scale).astype(source.dtype)
                run = Pass(Taps(indices[:, None], shares[:, None]))
                sums += weighted_sum([*others[:axis], run, *others[axis:]], source)
        fills = [step.fill for step in others]
        fills.insert(axis, np.array([outside / total]) if outside else None)
        values = (sums * (scale * filt.total / total)).astype(source.dtype)
        return add_fill(values, joint_fill(fills), source.cval)

    def reduce(self, source: Source, filters: Sequence[AxisFilter]) -> Array:
        """The resampled tile."""
        if (axis := self._long_axis(source, filters)) is not None:
            return self._in_runs(axis, source, filters)
        return _reduce(self.passes(source, filters), source)

    def areas(self) -> Array:
        """The size of the output pixels, in source pixels. It broadcasts against them.

        It is 1 for an output that has no position, whose sum is then ``cval`` itself.
        """
        runs = [
            output_axis.positions(part.start, part.stop)
            for output_axis, part in zip(self.output_axes, self.tile, strict=True)
        ]
        areas = outer_weights([np.atleast_1d(width) / unit for _, width, unit in runs])
        is_finite = [np.isfinite(run.at) for run in runs]
        if all(map(np.all, is_finite)):
            return areas
        return np.where(outer_weights(is_finite), areas, 1)

    def copies(self, filters: Sequence[AxisFilter]) -> bool:
        """Whether every output is a single sample, unchanged."""
        return all(
            taps.copies(output_axis.positions(part.start, part.stop), filt)
            for output_axis, part, filt in zip(self.output_axes, self.tile, filters, strict=True)
        )

    def copy(self, source: Source, filters: Sequence[AxisFilter]) -> tuple[Array, Array | None]:
        """The one sample under each output, and where ``cval`` stands instead."""
        passes = self.passes(source, filters)
        region = [condensed(expanded(step.region)[step.indices[0]]) for step in passes]
        return source.read(region), joint_fill([step.fill for step in passes])

    def stacks(self, source: Source, filters: Sequence[AxisFilter]) -> Iterator[Stack]:
        """Every output's neighbours and their weights."""
        shape = tiling.extent(self.tile)
        numbers = np.arange(math.prod(shape)).reshape(shape)
        counts = [len(step.indices) for step in self.passes(source, filters)]
        budget = tuning.STACK // math.prod(source.batch)
        for part in tiling.cut(self.tile, tiling.compact(shape, budget // math.prod(counts))):
            passes = Grid(self.output_axes, part).passes(source, filters)
            points = numbers[tiling.within(part, self.tile)]
            fill = joint_fill([step.fill for step in passes])
            yield Stack(
                points.ravel(),
                neighbours(passes, source, budget),
                None if fill is None else np.broadcast_to(fill, points.shape).ravel(),
            )


def neighbours(
    passes: Sequence[Pass], source: Source, budget: int
) -> Iterator[tuple[Array, Array]]:
    """The parts of a tile's stack, each of at most `budget` neighbours."""
    ndim = len(passes)
    lead = len(source.batch)
    counts = [len(step.indices) for step in passes]
    points = math.prod(step.outputs for step in passes)
    for runs in tiling.cut(tiling.whole(counts), tiling.compact(counts, budget // points)):
        indices = [expanded(p.region)[p.indices[run]] for p, run in zip(passes, runs, strict=True)]
        block = source.read([index.ravel() for index in indices])
        block = block.reshape(*source.batch, *(n for index in indices for n in index.shape))
        # From (tap, output) pairs of axes to all the taps, then all the outputs.
        order = [*range(lead), *range(lead, block.ndim, 2), *range(lead + 1, block.ndim, 2)]
        weights = outer_weights(
            [
                step.weights[run].reshape(
                    -1, *(step.outputs if a == axis else 1 for a in range(ndim))
                )
                for axis, (step, run) in enumerate(zip(passes, runs, strict=True))
            ]
        ).reshape(-1, points)
        yield block.transpose(order).reshape(-1, *weights.shape), weights


def _sampler(geometry: Geometry, tile: Tile, source: Source, filters: Sequence[AxisFilter]) -> Grid:
    return Grid(cast(Separable, geometry).output_axes, tile)


def _tiles(
    geometry: Geometry, box: Tile, source: Source, filters: Sequence[AxisFilter]
) -> list[Tile]:
    return tiles(cast(Separable, geometry).output_axes, filters, source, box)


TILER = Tiler(_sampler, _tiles)
