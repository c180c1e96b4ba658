"""What mode and rank filters need of a tile whose outputs lie on one line for each axis."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from interpkit._base import tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tiling import Tile
from interpkit._engines.resize import numpy as separable
from interpkit._engines.resize.numpy import Grid
from interpkit._engines.resize.passes import Pass
from interpkit._method import boundary, taps
from interpkit._method.grids import OutputAxis
from interpkit._method.stacks import Stack
from interpkit._method.taps import AxisFilter


def _distinct_run(output_axis: OutputAxis, run: slice, size: int, filt: AxisFilter) -> slice:
    if boundary.period(size, filt.mode) or filt.confine is not None or filt.uneven:
        return run
    positions = output_axis.positions(run.start, run.stop)
    if isinstance(positions, taps.SelfWeighing):
        return run
    at, reach = positions.at / positions.unit, filt.reach(positions.widest / positions.unit) + 1
    side = np.where(np.isfinite(at), (at > size - 1 + reach) * 1 - (at < -reach), 0)
    differs = np.flatnonzero((side[1:] != side[:-1]) | (side[1:] == 0))
    if not len(differs):
        return slice(run.start, run.start + 1)
    return slice(run.start + int(differs[0]), run.start + int(differs[-1]) + 2)


def distinct(grid: Grid, shape: Sequence[int], filters: Sequence[AxisFilter]) -> Tile:
    """The part of a grid's tile that is worth computing, for `repeat_outwards` to complete.

    Unless the mode repeats the image, the outputs that lie wholly beyond one of its edges are the
    same all along that axis, so only the nearest is kept.
    """
    return tuple(map(_distinct_run, grid.output_axes, grid.tile, shape, filters))


def repeat_outwards(target: Array, inner: Tile) -> None:
    """Fill an array from the outermost values of a box on its last axes."""
    for axis, run in enumerate(inner):
        # The later axes are filled in their turn.
        lines = target[tiling.trailing([slice(None), *inner[axis + 1 :]])]
        lines = lines.swapaxes(axis - len(inner), 0)
        # The copies spare NumPy one of the whole destination, which it makes of any overlap.
        lines[: run.start] = lines[run.start : run.start + 1].copy()
        lines[run.stop :] = lines[run.stop - 1 : run.stop].copy()


def _passes(grid: Grid, source: Source, filters: Sequence[AxisFilter], pads: bool) -> list[Pass]:
    """A grid's passes. With `pads`, taps that the mode folds onto one sample stay apart."""
    passes = grid.passes(source, filters)
    for axis, (run, size, filt) in enumerate(zip(grid.tile, source.shape, filters, strict=True)):
        # A table whose taps were merged has at least one for each sample.
        if pads and not filt.mode.fills and len(passes[axis].indices) >= size:
            positions = grid.output_axes[axis].positions(run.start, run.stop)
            if not isinstance(positions, taps.SelfWeighing):
                positions, out_of_bounds = taps.screened(positions, size, filt)
                table = taps.bounded(*taps.window(positions, filt, source.dtype), size, filt.mode)
                table = table if out_of_bounds is None else taps.blank(table, out_of_bounds)
                passes[axis] = Pass(table)
    return passes


@dataclass(frozen=True)
class Neighbours:
    """The parts of a grid's stack. They are gathered only if they are iterated over."""

    passes: Sequence[Pass]
    source: Source

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        budget = tuning.STACK // math.prod(self.source.batch)
        return separable.neighbours(self.passes, self.source, budget)


def stacks(
    grid: Grid, source: Source, filters: Sequence[AxisFilter], pads: bool, most: int
) -> Iterator[Stack]:
    """A grid's stacks, of about `most` neighbours each. A median needs `pads`, to count repeats."""
    shape, batch = tiling.extent(grid.tile), math.prod(source.batch)
    numbers = np.arange(math.prod(shape)).reshape(shape)
    count = math.prod(len(axis.indices) for axis in _passes(grid, source, filters, pads))
    for part in tiling.cut(grid.tile, tiling.compact(shape, min(most // count, 2**17) // batch)):
        passes = _passes(Grid(grid.output_axes, part), source, filters, pads)
        points = numbers[tiling.within(part, grid.tile)]
        fill = separable.joint_fill([axis.fill for axis in passes])
        fill = None if fill is None else np.broadcast_to(fill, points.shape).ravel()
        yield Stack(points.ravel(), Neighbours(passes, source), fill)
