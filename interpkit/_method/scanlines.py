"""Fant's scanline resampler, which maps forward instead of back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from interpkit._base.checks import Array


class _Segments(NamedTuple):
    """Stretches of lines, indexed [line, segment], that each lie in one pixel and one output."""

    #: The flat index of the output. Every line has a spare output at each end.
    outputs: Array
    lengths: Array
    #: The two samples between which a segment's middle lies, and the weight of the second.
    first: Array
    second: Array
    fraction: Array | float
    #: For each output, its length in the input, and how much of it is covered.
    spans: Array
    covered: Array


def _segments(edges: Array, size: int, linear: bool) -> _Segments:
    """Cut lines into segments, given where their pixels' `edges` land among `size` outputs.

    The pixel centres and edges and the outputs' boundaries cut a line into segments on which
    the input is linear. Summing segments, unlike differencing a running sum, keeps a NaN or
    a huge value from reaching other outputs.
    """
    count, n = len(edges), edges.shape[1] - 1
    backwards = edges[:, -1:] < edges[:, :1]
    edges = np.where(backwards, edges[:, ::-1], edges)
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
    at = np.clip(middles - 0.5 * linear, 0, n - 1)
    first = at.astype(np.intp)
    second = np.minimum(first + 1, n - 1)
    outputs = (order <= size).cumsum(axis=1)[:, :-1] + rows * (size + 2)
    covered = np.diff(np.clip(boundary, edges[:, :1], edges[:, -1:]), axis=1)
    spans = np.diff(bounds, axis=1)
    return _Segments(
        outputs=outputs,
        lengths=lengths,
        first=np.where(backwards, n - 1 - first, first),
        second=np.where(backwards, n - 1 - second, second),
        fraction=at - first if linear else 0.0,
        spans=spans,
        covered=covered,
    )


def _means(lines: Array, edges: Array, size: int, linear: bool) -> tuple[Array, Array]:
    """Each output's mean over its span of the input, and how much of it is covered."""
    segments = _segments(edges, size, linear)
    lengths, fraction, spans = segments.lengths, segments.fraction, segments.spans
    values = np.take_along_axis(lines, segments.first, 1)
    if linear:
        ahead = np.where(fraction == 0, 0, np.take_along_axis(lines, segments.second, 1) * fraction)
        values = values * (1 - fraction) + ahead
    integrals = np.where(lengths > 0, values * lengths, 0)
    sums = np.bincount(segments.outputs.ravel(), integrals.ravel(), len(lines) * (size + 2))
    sums = sums.reshape(len(lines), -1)[:, 1:-1]
    return np.where(spans > 0, sums / spans, 0), np.where(spans > 0, segments.covered, 0)


def entries(edges: Array, size: int, linear: bool) -> tuple[Array, Array, Array]:
    """The rows, columns and weights of the matrix from flattened lines to their outputs."""
    with np.errstate(all="ignore"):
        segments = _segments(edges.astype(float), size, linear)
        scales = np.where(segments.spans > 0, segments.covered / segments.spans, 0)
    outputs, fraction, lines = segments.outputs, segments.fraction, np.arange(len(edges))[:, None]
    weights = segments.lengths * np.pad(scales, ((0, 0), (1, 1))).take(outputs)
    weights = np.stack([weights * (1 - fraction), weights * fraction])
    kept = weights != 0
    columns = np.stack([segments.first, segments.second]) + lines * (edges.shape[1] - 1)
    return np.broadcast_to(outputs - 2 * lines - 1, kept.shape)[kept], columns[kept], weights[kept]


def resampled(lines: Array, edges: Array, size: int, linear: bool, cval: Array) -> Array:
    """Resample real lines, and blend in `cval` where an output is not wholly covered."""
    if lines.shape[1] == 0:
        return np.broadcast_to(cval, (len(lines), size))
    means, covered = _means(lines.astype(np.float64), edges, size, linear)
    fill = np.where(covered < 1, cval * (1 - covered), 0)
    return np.where(covered > 0, means * covered, 0) + fill
