"""Bounding boxes of boxes that a map has moved.

Here `forward` takes source points [axis, point] to where they land in the
output. A box is its least and greatest corner, with pixel centres at integers.
"""

from __future__ import annotations

import itertools

import numpy as np

from interpkit._base.checks import Array
from interpkit._method import matrices
from interpkit.maps import _inverse
from interpkit.maps._traits import Function

#: A curved side is followed a pixel at a time, in at least and at most this many steps.
_STEPS = 16, 4096
_POINTS_AT_ONCE = 2**18
_INNER_POINTS = 4096
#: How often the search for an extreme halves its window.
_HALVINGS = 32
#: How far inside the outline that search starts, in pixels.
_INSET = 0.01


def land(forward: Function, points: Array) -> Array:
    """Where points [axis, point] land, with NaN on every axis for one that lands nowhere."""
    with np.errstate(all="ignore"):
        landed = _inverse.evaluate(forward, points)
    return np.where(np.isfinite(landed).all(axis=0), landed, np.nan)


def through_matrix(matrix: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The bounds [axis, box] of boxes moved by a matrix. One that a horizon crosses is NaN."""
    is_high = np.array(list(itertools.product([False, True], repeat=len(low)))).T
    corners = list(np.where(is_high[:, :, None], high[:, None], low[:, None]))
    with np.errstate(all="ignore"):
        depth, moved = matrices.partial_dot(matrix[-1], corners), matrices.apply(matrix, corners)
    moved = np.where((depth > 0).all(axis=0) | (depth < 0).all(axis=0), moved, np.nan)
    return moved.min(axis=1), moved.max(axis=1)


def _outline(low: Array, high: Array) -> Array:
    """Points [axis, point] along the sides of one 2-D box."""
    counts = np.clip(np.nan_to_num(np.ceil(high - low)), *_STEPS).astype(int) + 1
    rows, columns = map(np.linspace, low, high, counts)
    sides = [np.meshgrid(rows, columns[[0, -1]]), np.meshgrid(rows[[0, -1]], columns)]
    return np.concatenate([np.reshape(pair, (2, -1)) for pair in sides], axis=1)


def along_outlines(forward: Function, low: Array, high: Array) -> tuple[Array, Array]:
    """The bounds [axis, box] of moved 2-D boxes, found by following their outlines."""
    least, greatest = np.empty(low.shape), np.empty(low.shape)
    outlines: list[Array] = []
    starts = [0]
    for box in range(low.shape[1]):
        outlines.append(_outline(low[:, box], high[:, box]))
        starts.append(starts[-1] + outlines[-1].shape[1])
        if starts[-1] >= _POINTS_AT_ONCE or box == low.shape[1] - 1:
            landed = land(forward, np.concatenate(outlines, axis=1))
            batch = slice(box + 1 - len(outlines), box + 1)
            least[:, batch] = np.minimum.reduceat(landed, starts[:-1], axis=1)
            greatest[:, batch] = np.maximum.reduceat(landed, starts[:-1], axis=1)
            outlines, starts = [], [0]
    # If part of an outline lands nowhere, the edge of the map's domain may bound the box instead.
    for box in np.flatnonzero(np.isnan(least[0]) & np.isfinite(low[0])).tolist():
        least[:, box], greatest[:, box] = by_search(forward, low[:, box], high[:, box])
    return least, greatest


def _edge_of_domain(forward: Function, lattice: Array) -> Array:
    """Points [axis, point] just inside the edge of the map's domain.

    They are found by bisection between neighbours in `lattice`, of which only one lands.
    """
    ndim = len(lattice)
    lands = ~np.isnan(land(forward, lattice.reshape(ndim, -1))[0]).reshape(lattice.shape[1:])
    pairs = []
    for axis, direction in itertools.product(range(ndim), (1, -1)):
        points, flags = (
            np.moveaxis(lattice, axis + 1, 1)[:, ::direction],
            np.moveaxis(lands, axis, 0)[::direction],
        )
        crosses = flags[:-1] & ~flags[1:]
        pairs.append([points[:, :-1][:, crosses], points[:, 1:][:, crosses]])
    inside, outside = np.concatenate(pairs, axis=2)
    for _ in range(12 if inside.size else 0):
        middle = (inside + outside) / 2
        is_outside = np.isnan(land(forward, middle)[0])
        inside = np.where(is_outside, inside, middle)
        outside = np.where(is_outside, middle, outside)
    return np.asarray(inside)


def by_search(forward: Function, low: Array, high: Array) -> tuple[Array, Array]:
    """The bounds of the part of one box that lands. They may be infinite, or NaN if none does.

    An extreme need not lie on the outline: it may be at a pole, or where the map's domain ends. So
    the inside is sampled too, and a search closes in on the farthest point in each direction. It
    nears the outline by steps as well, so that a singularity on the outline shows.
    """
    ndim, sides = len(low), high - low
    inset = np.minimum(_INSET, sides / 2)
    inner = low + inset, high - inset
    count = max(round(_INNER_POINTS ** (1 / ndim)), 2) + 1
    lattice = np.stack(np.meshgrid(*map(np.linspace, *inner, [count] * ndim)))
    samples = [lattice.reshape(ndim, -1), _edge_of_domain(forward, lattice)]
    points = np.concatenate([*samples, _outline(*inner)] if ndim == 2 else samples, axis=1)
    directions = np.concatenate([-np.eye(ndim), np.eye(ndim)])
    reach = directions @ land(forward, points)
    if np.isnan(reach).all():
        return np.full(ndim, np.nan), np.full(ndim, np.nan)

    best, farthest = points[:, np.nanargmax(reach, axis=1)], [np.nanmax(reach, axis=1)]
    stencil = np.reshape(np.meshgrid(*[np.linspace(-1, 1, 5)] * ndim), (ndim, 1, -1))
    window = stencil * np.maximum(sides / (count - 1), 2 * _INSET)[:, None, None]
    for halving in range(1, _HALVINGS + 1):
        inset /= 2
        near = best[..., None] + window / 2 ** (halving - 1)
        near = np.clip(near, (low + inset)[:, None, None], (high - inset)[:, None, None])
        landed = land(forward, near.reshape(ndim, -1)).reshape(near.shape)
        reach = np.nan_to_num(np.einsum("da,adp->dp", directions, landed), nan=-np.inf)
        best = near[:, range(2 * ndim), reach.argmax(axis=1)]
        farthest.append(np.maximum(farthest[-1], reach.max(axis=1)))
    # In the end the window is a tiny part of a pixel, and only a singularity still gains.
    ends = np.where(farthest[-1] - farthest[-9] > 1, np.inf, farthest[-1])
    return -ends[:ndim], ends[ndim:]
