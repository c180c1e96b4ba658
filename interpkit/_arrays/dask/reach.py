"""How to chunk the output, and which input chunks each output chunk reads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._engines.resize import numpy as separable
from interpkit._method import boundary, matrices, prefilter
from interpkit._method.geometry import Enlarged, Geometry, Sampled, Scanlines, Separable
from interpkit._method.taps import AxisFilter
from interpkit._plan.plan import Plan


class Reach(NamedTuple):
    """The numbers of the input chunks along each axis. If not `certain`, they are a guess."""

    chunks: Sequence[Sequence[int]]
    certain: bool = True


def _spacings(plan: Plan) -> list[Array]:
    """How far the source typically moves, on each of its axes, per step on each output axis."""
    where = plan.geometry
    if isinstance(where, Separable):
        return list(np.diag([output_axis.spacing for output_axis in where.output_axes]))
    axes = [np.unique(np.linspace(0, max(n - 1, 1), 9).round()) for n in where.shape]
    at = where.evaluate(axes)
    steps = [
        np.abs(np.moveaxis(np.diff(at, axis=i + 1), i + 1, -1) / np.diff(positions))
        for i, positions in enumerate(axes)
    ]
    return [np.median(np.nan_to_num(step).reshape(len(at), -1), axis=1) for step in steps]


def output_runs(plan: Plan, edges: Sequence[Array]) -> list[list[slice]]:
    """Even output chunks, no larger than the input's, that each cover about one of those.

    An output may span the input many times over, as near a horizon. That rule would then give
    thousands of tiny tasks, so the output gets about as many chunks as the input has.
    """
    shape = plan.geometry.shape
    sides = np.array([np.diff(axis).max() for axis in edges])
    if isinstance(plan.geometry, Scanlines):
        lengths = list(shape)
    elif isinstance(plan.geometry, Sampled):
        lengths = tiling.compact(shape, 2**20)
    else:
        lengths, input_chunks = [], max(map(len, edges)) - 1
        for m, spacing in zip(shape, _spacings(plan), strict=True):
            along = int(spacing.argmax()) if spacing.any() else len(lengths)
            length = max(round(sides[along] / max(spacing[along], 1)), 1)
            if m > 2 * input_chunks * length:
                length = min(-(-m // input_chunks), int(sides[along]))
            lengths.append(length)
    return [tiling.runs(slice(0, m), length) for m, length in zip(shape, lengths, strict=True)]


def _holding(indices: Array, edges: Array) -> list[int]:
    found: list[int] = np.unique(np.searchsorted(edges, indices, "right") - 1).tolist()
    return found


def of_lines(
    plan: Plan, runs: Sequence[Sequence[slice]], edges: Sequence[Array]
) -> list[list[list[int]]]:
    """For each axis and each run of outputs on it, the input chunks that have weight in it."""
    assert isinstance(plan.geometry, Separable)
    found = []
    for output_axis, filt, parts, axis in zip(
        plan.geometry.output_axes, plan.settings.filters, runs, edges, strict=True
    ):
        tables = (
            separable.table(output_axis, part, int(axis[-1]), filt, plan.settings.pixels.work)
            for part in parts
        )
        found.append([_holding(taps.indices[taps.weights != 0], axis) for taps in tables])
    return found


def _between(low: float, high: float, edges: Array, filt: AxisFilter) -> Sequence[int]:
    """The chunks that hold the extended samples from `low` to `high`."""
    size = int(edges[-1])
    if not low <= high or (filt.mode.fills and (high < 0 or low > size - 1)):
        return ()
    length = boundary.period(size, filt.mode)
    if not length or (low >= 0 and high <= size - 1):
        first, last = np.searchsorted(
            edges, [min(max(x, 0), size - 1) for x in (low, high)], "right"
        )
        return range(first - 1, last)
    if not high - low < length:
        return range(len(edges) - 1)
    start = math.floor(low) % length
    return _holding(
        boundary.fold(start + np.arange(math.ceil(high - low) + 2), size, filt.mode), edges
    )


def _extremes(values: Array, starts: Sequence[Array], reduce: np.ufunc) -> Array:
    for axis, first in enumerate(starts, 1):
        values = reduce.reduceat(values, first, axis)
    return values


def _probed(
    plan: Plan, where: Geometry, runs: Sequence[Sequence[slice]]
) -> tuple[Array, Array, Array]:
    """Bounds of each chunk's coordinates, from a lattice on it, and whether they are sure."""
    is_matrix = where.matrix is not None
    points = (
        2
        if is_matrix
        else int(np.clip((2**21 / math.prod(map(len, runs))) ** (1 / len(runs)), 3, 17))
    )
    axes = [
        np.linspace(
            [part.start for part in parts], [part.stop - 1 for part in parts], points, axis=1
        )
        .round()
        .ravel()
        for parts in runs
    ]
    starts = [np.arange(len(parts)) * points for parts in runs]
    at = where.evaluate(axes)
    at = np.where(np.isfinite(at), at, np.nan)
    low, high = _extremes(at, starts, np.fmin), _extremes(at, starts, np.fmax)
    certain = np.zeros(low.shape[1:], bool)
    if where.matrix is None:
        slack = (high - low) / (2 * (points - 1))
        width = (high - low) / max(min(parts[0].stop for parts in runs) - 1, 1)
    else:
        # Unless the horizon crosses it, a chunk maps to within the hull of its corners.
        depth = matrices.partial_dot(where.matrix[-1], np.ix_(*axes))[None]
        near, far = (_extremes(np.abs(depth), starts, pick)[0] for pick in (np.minimum, np.maximum))
        certain = (_extremes(depth, starts, np.minimum) * _extremes(depth, starts, np.maximum))[
            0
        ] > 0
        slopes = np.abs(matrices.jacobian(where.matrix, np.ix_(*axes), at)).sum(axis=1)
        slack = 0 * low
        width = _extremes(np.broadcast_to(slopes, at.shape), starts, np.fmax) * far / near
    for axis, filt in enumerate(plan.settings.filters):
        if filt.widens:
            # A slanted footprint is as wide as the greatest slope, and a pyramid adds to it.
            radius = prefilter.truncated(filt, prefilter.TAIL_CUTOFF).kernel.radius
            slack[axis] += 2 * radius * np.where(width.max(axis=0) > 1, width.max(axis=0), 1)
    return low - slack, high + slack, certain


def of_chunks(
    plan: Plan, runs: Sequence[Sequence[slice]], edges: Sequence[Array]
) -> Iterator[Reach]:
    """The reach of each output chunk, in C order."""
    where = plan.geometry
    if isinstance(where, Enlarged):
        # The models reach 3 pixels, and the kernel that follows them under 2 more.
        chunks = [
            [
                _between(low - 6, high + 6, axis, filt)
                for low, high in (output_axis.positions(p.start, p.stop).ends for p in parts)
            ]
            for output_axis, parts, axis, filt in zip(
                where.output_axes, runs, edges, plan.settings.filters, strict=True
            )
        ]
        return map(Reach, itertools.product(*chunks))
    if isinstance(where, Separable):
        return map(Reach, itertools.product(*of_lines(plan, runs, edges)))
    if isinstance(where, Scanlines):
        return iter([Reach([range(len(edges[0]) - 1)])])
    if not isinstance(where, Sampled):
        low, high, certain = _probed(plan, where, runs)
    else:
        at = np.where(np.isfinite(where.at), where.at, np.nan)
        starts = [np.array([part.start for part in parts]) for parts in runs]
        low, high = _extremes(at, starts, np.fmin), _extremes(at, starts, np.fmax)
        certain = np.ones(low.shape[1:], bool)
    halos = [
        prefilter.horizon(filt, plan.settings.pixels.work) + 1 for filt in plan.settings.filters
    ]
    axes = [
        map(
            _between,
            (below - halo).ravel().tolist(),
            (above + halo).ravel().tolist(),
            itertools.repeat(axis),
            itertools.repeat(filt),
        )
        for below, above, halo, axis, filt in zip(
            low, high, halos, edges, plan.settings.filters, strict=True
        )
    ]
    return map(Reach, zip(*axes, strict=True), certain.ravel().tolist())
