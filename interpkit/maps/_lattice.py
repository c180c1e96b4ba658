"""A costly, smooth map, interpolated from a coarse lattice wherever that is accurate.

The output is covered by square cells, fixed to its origin. The map is evaluated at five nodes
along each axis of a cell. If the parabola through three of them predicts the others to within
`TOLERANCE`, the cell takes the polynomial through all five, which is closer still. If not, smaller
cells are tried, and in the end the map is evaluated at each pixel.

A cell depends only on its own nodes, and all arithmetic is element by element. So a pixel gets the
same bits whatever tile it is in.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._method.geometry import Mapped, crossed
from interpkit.maps._traits import Function

#: In source pixels, or in output pixels where those are smaller.
TOLERANCE = 0.01
#: The sides of cells, in pixels. A smaller cell would have too few pixels for each node.
_SIDES = 128, 32, 16
#: The nodes' distance apart, in sides. The outer ones lie beyond the cell, so that a curved seam
#: or edge of the domain cannot dip into the cell between two of them.
_SPACING = 5 / 16
_NODES = np.arange(-2.0, 3.0)
_MAX_CELLS_AT_ONCE = 2**12
#: Neighbouring tiles share one fit of the largest cells. Such blocks start every `_BLOCK` cells,
#: and overlap so that one of them holds all of a tile.
_BLOCK, _OVERLAP, _MAX_BLOCKS = 8, 3, 64


def _cells(positions: Array, side: int) -> tuple[Array, Array]:
    """The numbers of the cells that hold positions, and each position's index among them."""
    numbers = np.floor((positions + 0.5) / side).astype(np.intp)
    distinct = np.unique(numbers)
    return distinct, np.searchsorted(distinct, numbers)


def _middles(numbers: Array, side: int) -> Array:
    return np.asarray((numbers + 0.5) * side - 0.5)


def _powers(values: Array) -> Array:
    """The coefficients of the polynomial through `values` at `_NODES`, along the first axis."""
    far_left, left, middle, right, far_right = values
    odd, far_odd = (right - left) / 2, (far_right - far_left) / 4
    even, far_even = (right + left) / 2 - middle, ((far_right + far_left) / 2 - middle) / 4
    cubic, quartic = (far_odd - odd) / 3, (far_even - even) / 3
    return np.stack([middle, odd - cubic, even - quartic, cubic, quartic])


def _horner(coefficients: Array, axis: int, cells: Array, offsets: Array) -> Array:
    """Evaluate polynomials [power, ...], so that the cells along `axis` become positions.

    Each position has the index of its cell in `cells`, and its offset from the middle node.
    """
    # Leaving out terms of zero changes no bit.
    while len(coefficients) > 2 and not coefficients[-1].any():
        coefficients = coefficients[:-1]
    shape, later = list(coefficients.shape[1:]), (slice(None),) * (-1 - axis)
    shape[axis] = len(cells)
    values, offsets = np.empty(shape), offsets.reshape(-1, *[1] * len(later))
    # Along the last axis, the run of positions in one cell is too short to repay its own calls.
    changes = (np.flatnonzero(np.diff(cells)) + 1).tolist() if later else []
    for start, stop in itertools.pairwise([0, *changes, len(cells)]):
        constant, *terms, highest = coefficients.take(
            cells[start : start + 1] if later else cells, axis
        )
        part, x = values[tiling.trailing([slice(start, stop), *later])], offsets[start:stop]
        np.multiply(highest, x, out=part)
        for term in reversed(terms):
            part += term
            part *= x
        part += constant
    return values


class Interpolated(Mapped):
    """The geometry of a costly function, which is smooth except near `kinks` [axis, point]."""

    def __init__(self, function: Function, shape: Sequence[int], kinks: Array) -> None:
        super().__init__(function, shape)
        self.kinks = kinks[:, np.isfinite(kinks).all(axis=0)]
        self._blocks: dict[tuple[int, ...], tuple[Array, Array]] = {}

    def evaluate(self, axes: Sequence[Array]) -> Array:
        at, pending = None, np.ones([len(positions) for positions in axes], bool)
        for side in _SIDES if pending.size else ():
            # The cells' numbers along each axis, and each position's index among those.
            numbers, cells = zip(*(_cells(positions, side) for positions in axes), strict=True)
            if math.prod(map(len, numbers)) > _MAX_CELLS_AT_ONCE:
                return self._in_halves(axes)
            if side == _SIDES[0]:
                values, accurate = self._fit_largest(numbers)
            else:
                values, accurate = self._fit(numbers, side, _any_in_cell(pending, cells))
            if not accurate.any():
                continue
            for axis in range(-1, -len(axes) - 1, -1):
                offsets = axes[axis] - _middles(numbers[axis], side)[cells[axis]]
                values = _horner(values, axis, cells[axis], offsets / (side * _SPACING))
            if at is None and accurate.all():
                return values
            for axis, index in enumerate(cells):
                accurate = accurate.take(index, axis)
            if at is None:
                at = values
            else:
                np.copyto(at, values, where=accurate & pending)
            pending &= ~accurate
            if not pending.any():
                return at
        if at is None:
            return super().evaluate(axes)
        indices = np.nonzero(pending)
        at[tiling.trailing(indices)] = self.function(np.stack(list(map(np.take, axes, indices))))
        return at

    def _fit_largest(self, numbers: Sequence[Array]) -> tuple[Array, Array]:
        """The polynomials of the largest cells, fitted in blocks that neighbouring tiles share.

        A tile has so few of these cells that the overhead of fitting them alone would dominate.
        """
        side, spans = _SIDES[0], []
        for number, length in zip(numbers, self.shape, strict=True):
            start = int(number[0]) // _BLOCK * _BLOCK
            spans.append(range(start, min(start + _BLOCK + _OVERLAP, length // side + 1)))
            if len(numbers) > 2 or number[-1] >= spans[-1].stop:
                return self._fit(numbers, side)
        key = tuple(span.start for span in spans)
        if (block := self._blocks.get(key)) is None:
            if len(self._blocks) >= _MAX_BLOCKS:
                self._blocks.clear()
            block = self._blocks[key] = self._fit(list(map(np.array, spans)), side)
        within = tiling.trailing(
            crossed([n - start for n, start in zip(numbers, key, strict=True)])
        )
        return block[0][within], block[1][within]

    def _in_halves(self, axes: Sequence[Array]) -> Array:
        """Evaluate scattered positions in parts, to bound the memory that their cells take."""
        longest = int(np.argmax([len(positions) for positions in axes]))
        halves = [
            self.evaluate([*axes[:longest], half, *axes[longest + 1 :]])
            for half in np.array_split(axes[longest], 2)
        ]
        return np.concatenate(halves, axis=longest + 1)

    def _cells_without_kinks(self, middles: Sequence[Array], side: int) -> Array:
        """Which cells have no kink among their nodes."""
        clear = np.ones([len(middle) for middle in middles], bool)
        if self.kinks.size:
            reach = 2 * _SPACING * side
            axes = list(zip(middles, self.kinks, strict=True))
            first = np.array([np.searchsorted(middle, x - reach) for middle, x in axes])
            last = np.array([np.searchsorted(middle, x + reach) for middle, x in axes])
            for kink in np.flatnonzero((first < last).all(axis=0)):
                clear[tuple(map(slice, first[:, kink], last[:, kink]))] = False
        return clear

    def _fit(
        self, numbers: Sequence[Array], side: int, wanted: Array | bool = True
    ) -> tuple[Array, Array]:
        """Fit polynomials to the `wanted` cells, and return them with a mask of the accurate.

        `numbers` holds the cells' numbers along each axis. The coefficients are indexed [power of
        the last axis, ..., power of the first, source axis, cells...].
        """
        middles = [_middles(number, side) for number in numbers]
        wanted = self._cells_without_kinks(middles, side) & wanted
        ndim, indices = len(middles), np.nonzero(wanted)
        coefficients = np.zeros((*[len(_NODES)] * ndim, ndim, *wanted.shape))
        if not len(indices[0]):
            return coefficients, wanted
        stencil = np.stack(np.meshgrid(*[_NODES * side * _SPACING] * ndim, indexing="ij"))
        centres = np.stack(list(map(np.take, middles, indices)))
        nodes = centres.reshape(ndim, *[1] * ndim, -1) + stencil[..., None]
        # [node of the last axis, ..., node of the first, source axis, cell]
        terms = self.function(nodes).transpose(*range(ndim, -1, -1), ndim + 1)
        with np.errstate(invalid="ignore", over="ignore"):
            for axis in range(ndim):
                terms = _powers(terms.swapaxes(0, axis)).swapaxes(0, axis)
            sizes = np.abs(terms).reshape(-1, ndim, len(indices[0]))
            degrees = np.indices([len(_NODES)] * ndim).reshape(ndim, -1)
            # The most that each term adds to a pixel, the nodes being 2 from the middle.
            sizes *= (2.0 ** degrees.sum(axis=0))[:, None, None]
            slope = sizes[degrees.sum(axis=0) == 1].max(axis=1).min(axis=0) / (2 * side * _SPACING)
            tolerance = TOLERANCE * np.minimum(slope, 1)
            # Between its nodes, a parabola misses x**3 or x**4 by under 0.4 of their end values. A
            # small jump, as between two datum shifts, can cost twice as much. Unlike `sum`,
            # `accumulate` adds in one order for any number of cells.
            error = 0.8 * np.add.accumulate(sizes[degrees.max(axis=0) > 2])[-1]
            passed = (error <= tolerance).all(axis=0)
            # A term far below the tolerance is not worth a pass over the pixels.
            is_significant = (sizes > tolerance / 200) | (degrees.sum(axis=0) < 2)[:, None, None]
        coefficients[tiling.trailing(indices)] = np.where(
            is_significant.reshape(terms.shape) & passed, terms, 0
        )
        accurate = np.zeros(wanted.shape, bool)
        accurate[indices] = passed
        return coefficients, accurate


def _any_in_cell(flags: Array, cells: Sequence[Array]) -> Array:
    """Whether any position in each cell is flagged, given each position's cell along each axis."""
    for axis, index in enumerate(cells):
        order = np.argsort(index, kind="stable")
        starts = np.searchsorted(index[order], np.arange(index.max() + 1))
        flags = np.logical_or.reduceat(flags.take(order, axis), starts, axis)
    return flags
