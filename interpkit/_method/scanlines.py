"""Fant's scanline resampler, which maps forward instead of back."""

from __future__ import annotations

import numpy as np

from interpkit._base.checks import Array


def _means(lines: Array, edges: Array, size: int, linear: bool) -> tuple[Array, Array]:
    """Each output's mean over its span of the input, and how much of it is covered.

    The pixel centres and edges and the outputs' boundaries cut a line into segments on which
    the input is linear. Summing segments, unlike differencing a running sum, keeps a NaN or
    a huge value from reaching other outputs.
    """
    count, n = lines.shape
    backwards = edges[:, -1:] < edges[:, :1]
    lines, edges = (np.where(backwards, a[:, ::-1], a) for a in (lines, edges))
    rows = np.arange(count)[:, None]

    # The number of edges below each output boundary locates it in the input.
    steps = np.clip(np.floor(edges) + 1, 0, size + 1).astype(np.intp) + rows * (size + 2)
    below = np.bincount(steps.ravel(), minlength=count * (size + 2)).reshape(count, -1)
    below = below.cumsum(axis=1)[:, :-1]
    pixel = np.clip(below - 1, 0, n - 1)
    left, right = edges[rows, pixel], edges[rows, pixel + 1]
    boundary = np.arange(size + 1.0)
    within = np.clip((boundary - left) / (right - left), 0, 1)
    # Pixels of no width at the very end still belong to the last output that is covered.
    bounds = np.where(below == 0, 0, np.where(boundary >= edges[:, -1:], n, pixel + within))

    knots = np.arange(0, n + 0.25, 0.5 if linear else 1.0)
    cuts = np.concatenate([bounds, np.broadcast_to(knots, (count, len(knots)))], axis=1)
    order = np.argsort(cuts, axis=1, kind="stable")
    cuts = np.take_along_axis(cuts, order, axis=1)
    lengths = np.diff(cuts, axis=1)
    middles = cuts[:, :-1] + lengths / 2
    if linear:
        at = np.clip(middles - 0.5, 0, n - 1)
        first = at.astype(np.intp)
        part = at - first
        ahead = np.where(part == 0, 0, lines[rows, np.minimum(first + 1, n - 1)] * part)
        values = lines[rows, first] * (1 - part) + ahead
    else:
        values = lines[rows, np.minimum(middles.astype(np.intp), n - 1)]
    owner = (order <= size).cumsum(axis=1)[:, :-1] + rows * (size + 2)
    terms = np.where(lengths > 0, values * lengths, 0)
    sums = np.bincount(owner.ravel(), terms.ravel(), count * (size + 2)).reshape(count, -1)
    spans = np.diff(bounds, axis=1)
    covered = np.diff(np.clip(boundary, edges[:, :1], edges[:, -1:]), axis=1)
    return np.where(spans > 0, sums[:, 1:-1] / spans, 0), np.where(spans > 0, covered, 0)


def resampled(lines: Array, edges: Array, size: int, linear: bool, cval: Array) -> Array:
    """Resample real lines, and blend in `cval` where an output is not wholly covered."""
    if lines.shape[1] == 0:
        return np.broadcast_to(cval, (len(lines), size))
    means, covered = _means(lines.astype(np.float64), edges, size, linear)
    return np.where(covered > 0, means * covered, 0) + np.where(
        covered < 1, cval * (1 - covered), 0
    )
