"""Output pixels that lie across a seam: a line along which a map jumps, such as the date line.

The corners of such a pixel map to opposite ends of the source, and the quadrilateral between them
would cover all that lies between. So each jump is found and taken out. The pixel then hangs over
one edge of the source, where the boundary mode says what it reads.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from interpkit._base.checks import Array
from interpkit._method.geometry import Mapped

#: A side that spans fewer source pixels than this is not searched for a jump.
_MIN_JUMP = 4.0
#: This many halvings place a jump to about the rounding of its coordinates.
_HALVINGS = 40


def _length(offsets: Array) -> Array:
    return np.asarray(np.hypot(*offsets))


def _bisected(function: Callable[[Array], Array], outputs: Array, sources: Array) -> Array:
    """Find by bisection the jump [axis, side] along each side of a pixel, or 0 if none.

    `outputs` holds the ends of the sides, and `sources` where they map to. Both are indexed
    [axis, end, side].
    """
    jumps, sides = np.zeros(sources[:, 0].shape), np.arange(sources.shape[2])
    for _ in range(_HALVINGS):
        middle = outputs.mean(axis=1, keepdims=True)
        mapped = function(middle.copy())
        first_half, second_half = _length(sources - mapped)
        # The jump is in the longer half, so the middle replaces the end of the other.
        replaced = np.stack([first_half <= second_half, first_half > second_half])
        outputs, sources = np.where(replaced, middle, outputs), np.where(replaced, mapped, sources)
        is_long = np.maximum(first_half, second_half) > _MIN_JUMP
        outputs, sources, sides = outputs[..., is_long], sources[..., is_long], sides[is_long]
        if not len(sides):
            break
    jumps[:, sides] = sources[:, 1] - sources[:, 0]
    return jumps


def _jumps(geometry: Mapped, axes: Sequence[Array], grid: Array, axis: int) -> Array:
    """The jump [source axis, row, column] from each corner of `grid` to the next along `axis`."""
    starts, ends = np.delete(grid, -1, axis + 1), np.delete(grid, 0, axis + 1)
    jumps, lengths = np.zeros(starts.shape), _length(ends - starts)
    if not (lengths > _MIN_JUMP).any():
        return jumps
    # Halving a smooth side about halves its length, which clears most sides at little cost.
    halfway = [at[:-1] + 0.5 if i == axis else at for i, at in enumerate(axes)]
    middles = geometry.evaluate(halfway)
    longer_half = np.maximum(_length(middles - starts), _length(ends - middles))
    rows, columns = np.nonzero((lengths > _MIN_JUMP) & (longer_half > 0.75 * lengths))
    if len(rows):
        outputs = np.stack([axes[0][rows], axes[1][columns]])[:, None].repeat(2, axis=1)
        outputs[axis, 1] += 1
        sources = np.stack([starts[:, rows, columns], ends[:, rows, columns]], axis=1)
        jumps[:, rows, columns] = _bisected(geometry.function, outputs, sources)
    return jumps


def rejoined(geometry: Mapped, axes: Sequence[Array], grid: Array, corners: Array) -> Array:
    """Move the `corners` [axis, corner, point] of each pixel to its centre's side of any seam.

    `grid` holds the same corners as [axis, row, column], and `axes` their output positions.
    """
    with np.errstate(invalid="ignore"):
        down, across = (_jumps(geometry, axes, grid, axis) for axis in range(2))
    if not (down.any() or across.any()):
        return corners
    # The jump on the way to each corner from the one before, clockwise from the top left.
    steps = [-down[:, :, :-1], across[:, :-1], down[:, :, 1:], -across[:, 1:]]
    jumps = np.stack(steps, axis=1).reshape(corners.shape)
    # A seam that goes in must come out. It ends only at a pole, which spans every longitude anyway.
    torn = np.flatnonzero(_length(jumps.sum(axis=1)) < _length(jumps).max(axis=0) / 2)
    jumps = jumps[..., torn]
    jumps[:, 0] = 0
    offsets = jumps.cumsum(axis=1)
    middles = geometry.evaluate([at[:-1] + 0.5 for at in axes]).reshape(2, 1, -1)[..., torn]
    nearest = _length(corners[..., torn] - middles).argmin(axis=0)
    corners[..., torn] -= offsets - np.take_along_axis(offsets, nearest[None, None], axis=1)
    return corners
