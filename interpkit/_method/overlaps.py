"""``area`` in a 2-D warp: the exact overlap of each output's quadrilateral with the pixels.

By Green's theorem, a polygon's area within a cell is a sum over its sides: the integral, along the
part of the side within the cell's rows, of x clamped to the cell's columns.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.tiling import Tile
from interpkit._method import boundary, jacobian, matrices, seams
from interpkit._method.geometry import Geometry, Mapped, crossed
from interpkit._method.taps import AxisFilter

# A window of up to this many cells is always taken exactly, however many such windows there are.
_CHEAP_CELLS = 2**12
# A median counts the pixels beyond an ``edge`` one by one, in windows of up to this many cells.
_PADDED = 2**16
# The budget of a patch's large windows: together they may cover the image this many times. Only a
# map that folds over itself comes near to that.
_COVERINGS = 16


def coverage(corners: Array, rows: Array, columns: Array) -> Array:
    """The areas [row, column, point] of quadrilaterals [axis, corner, point] within cells.

    `rows` and `columns` are the cells' edges, indexed [edge, point].
    """
    total = np.zeros((len(rows) - 1, len(columns) - 1, corners.shape[2]))
    widths = np.diff(columns, axis=0)
    for side in range(4):
        (y0, x0), (y1, x1) = corners[:, side - 1], corners[:, side]
        y = np.minimum(np.maximum(rows, np.minimum(y0, y1)), np.maximum(y0, y1))
        x = x0 + (y - y0) / np.where(y0 == y1, 1, y1 - y0) * (x1 - x0)
        low = np.minimum(x[:-1], x[1:])[:, None] - columns[:-1]
        high = np.maximum(x[:-1], x[1:])[:, None] - columns[:-1]
        a, b = (np.minimum(np.maximum(end, 0), widths) for end in (low, high))
        beyond = np.maximum(high - np.maximum(low, widths), 0)
        mean = np.divide(
            (b - a) * (a + b) / 2 + widths * beyond, high - low, out=a, where=high > low
        )
        total += mean * (np.diff(y, axis=0) * np.sign(y1 - y0))[:, None]
    return total


def corners_of(geometry: Geometry, tile: Tile) -> Array:
    """A tile's quadrilaterals [axis, corner, point]. One that a horizon crosses is NaN."""
    axes = [np.arange(part.start - 0.5, part.stop) for part in tile]

    def around(grid: Array) -> Array:
        clockwise = grid[:, :-1, :-1], grid[:, :-1, 1:], grid[:, 1:, 1:], grid[:, 1:, :-1]
        return np.stack(clockwise, axis=1).reshape(len(grid), 4, -1)

    corners = around(grid := geometry.evaluate(axes))
    if isinstance(geometry, Mapped) and geometry.has_seams:
        corners = seams.rejoined(geometry, axes, grid, corners)
    if geometry.matrix is not None and not matrices.is_affine(geometry.matrix):
        (depth,) = around(matrices.partial_dot(geometry.matrix[-1], crossed(axes))[None])
        corners[..., depth.min(axis=0) * depth.max(axis=0) <= 0] = np.nan
    return corners


def slopes(corners: Array) -> Array:
    """The mean Jacobians [row, column, point], whose determinants are the signed areas."""
    falling, rising = corners[:, 2] - corners[:, 0], corners[:, 1] - corners[:, 3]
    return np.asarray(np.stack([falling - rising, falling + rising], axis=1) / 2)


class Windows(NamedTuple):
    """The cells under each quadrilateral: the first on each axis, and how many."""

    first: Array
    counts: Array
    #: Which outputs are ``cval`` outright.
    out_of_bounds: Array
    #: Which would cost too much to take exactly, and are approximated by footprints.
    too_costly: Array

    def are_small(self) -> bool:
        """Whether every window is cheap enough to be taken exactly, whatever the others cost."""
        return not (
            (self.counts.prod(axis=0, dtype=float) > _CHEAP_CELLS) & ~self.out_of_bounds
        ).any()


def _bounds(corners: Array) -> tuple[Array, Array]:
    """The first and last cells [axis, point] under quadrilaterals, on the unbounded plane."""
    first, last = np.floor(corners.min(axis=1) + 0.5), np.ceil(corners.max(axis=1) - 0.5)
    return first, np.maximum(first, last)


def windows(corners: Array, shape: Sequence[int], filters: Sequence[AxisFilter]) -> Windows:
    """Find the cells. Unless a mode repeats the image, one cell stands for all beyond each edge.

    Large windows share one budget, so `Windows.too_costly` is right only if these are the corners
    of a whole patch, or if `Windows.are_small`.
    """
    out_of_bounds = ~(np.abs(corners).max(axis=(0, 1)) < boundary.FAR)
    corners = np.where(out_of_bounds, 0, corners)
    first, last = _bounds(corners)
    inside = np.ones(len(out_of_bounds))
    for axis, (n, filt) in enumerate(zip(shape, filters, strict=True)):
        if not boundary.period(n, filt.mode):
            first[axis], last[axis] = first[axis].clip(-1, n), last[axis].clip(-1, n)
        if filt.mode.fills:
            out_of_bounds |= (last[axis] < 0) | (first[axis] >= n)
        if filt.mode == boundary.Mode.RENORMALIZE:
            out_of_bounds |= boundary.beyond(corners[axis].mean(axis=0), n)
        inside *= np.maximum(np.minimum(last[axis], n) - np.maximum(first[axis], -1) + 1, 0)
    counts = last - first + 1
    cells = counts.prod(axis=0)
    large = np.flatnonzero((cells > _CHEAP_CELLS) & ~out_of_bounds)
    too_costly = np.zeros(len(out_of_bounds), bool)
    if len(large):
        sides = np.diff(corners[..., large], axis=1, append=corners[:, :1, large])
        turns = sides[0] * np.roll(sides[1], 1, 0) - sides[1] * np.roll(sides[0], 1, 0)
        twisted = (turns > 0).sum(axis=0) * (turns < 0).sum(axis=0) == 4
        too_costly[large] = twisted | (4 * inside[large] < cells[large])
        claimed = np.minimum(np.abs(turns.mean(axis=0)), cells[large])
        budget = _COVERINGS * np.prod(np.add(shape, 2.0))
        too_costly[large] |= claimed[~too_costly[large]].sum() > budget
    return Windows(first.astype(np.intp), counts.astype(np.intp), out_of_bounds, too_costly)


def padded(clipped: Windows, corners: Array, filters: Sequence[AxisFilter]) -> Windows:
    """Windows in which each pixel beyond an ``edge`` is a cell of its own, as a median needs."""
    is_edge = np.array([filt.mode == boundary.Mode.EDGE for filt in filters])[:, None]
    cells = clipped.counts.prod(axis=0, dtype=float)
    # One value is its own median, however often it is repeated.
    grows = is_edge & (cells > 1) & ~clipped.out_of_bounds
    first, last = _bounds(np.where(clipped.out_of_bounds, 0, corners))
    counts = np.where(grows, last - first + 1, clipped.counts)
    too_large = counts.prod(axis=0) > np.maximum(4 * cells, _PADDED)
    first = np.where(grows, first, clipped.first).astype(np.intp)
    return Windows(
        first, counts.astype(np.intp), clipped.out_of_bounds, clipped.too_costly | too_large
    )


def edges(corners: Array, counts: Array, run: slice) -> Array:
    """The edges [edge, point] of a run of cells on one axis, counted from the first."""
    number, low, high = (
        np.arange(run.start, run.stop + 1)[:, None],
        corners.min(axis=0),
        corners.max(axis=0),
    )
    between = np.minimum(np.maximum(number - 0.5, low), high)
    return np.asarray(np.where(number == 0, low, np.where(number >= counts, high, between)))


def are_pixels(corners: Array) -> bool:
    """Whether every quadrilateral is just one pixel of the source."""
    if corners[0, 0, 0] % 1 != 0.5:
        return False
    middles = corners.mean(axis=1, keepdims=True)
    square = (np.abs(corners - middles) == 0.5).all() and (
        jacobian.areas(slopes(corners)) == 1
    ).all()
    return bool(square and (middles % 1 == 0).all())
