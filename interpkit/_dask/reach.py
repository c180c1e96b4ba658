"""How to chunk the output, and which input chunks each output chunk reads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from interpkit import _boundary, _matrix, _prefilter
from interpkit._checks import Array
from interpkit._engines import separable, tiling
from interpkit._engines.geometry import Mapped, Sampled, Separable
from interpkit._job import Job
from interpkit._pixels import labels
from interpkit._taps import Filter


class Reach(NamedTuple):
    """The numbers of the input chunks along each axis. If not `certain`, they are a guess."""

    chunks: Sequence[Sequence[int]]
    certain: bool = True


def _spacings(job: Job) -> list[Array]:
    """How far the source typically moves, on each of its axes, per step on each output axis."""
    where = job.geometry
    if isinstance(where, Separable):
        return list(np.diag([line.spacing for line in where.lines]))
    assert isinstance(where, Mapped)
    axes = [np.unique(np.linspace(0, max(n - 1, 1), 9).round()) for n in where.shape]
    at = where.evaluate(axes)
    steps = [
        np.abs(np.moveaxis(np.diff(at, axis=i + 1), i + 1, -1) / np.diff(positions))
        for i, positions in enumerate(axes)
    ]
    return [np.median(np.nan_to_num(step).reshape(len(at), -1), axis=1) for step in steps]


def output_runs(job: Job, edges: Sequence[Array]) -> list[list[slice]]:
    """Even output chunks, no larger than the input's, that each cover about one of those."""
    shape = job.geometry.shape
    sides = np.array([np.diff(axis).max() for axis in edges])
    if isinstance(job.geometry, Sampled):
        lengths = tiling.compact(shape, 2**20)
    else:
        lengths = []
        for spacing in _spacings(job):
            along = int(spacing.argmax()) if spacing.any() else len(lengths)
            lengths.append(max(round(sides[along] / max(spacing[along], 1)), 1))
    return [tiling.runs(slice(0, m), length) for m, length in zip(shape, lengths, strict=True)]


def _holding(indices: Array, edges: Array) -> list[int]:
    found: list[int] = np.unique(np.searchsorted(edges, indices, "right") - 1).tolist()
    return found


def of_lines(
    job: Job, runs: Sequence[Sequence[slice]], edges: Sequence[Array]
) -> list[list[list[int]]]:
    """For each axis and each run of outputs on it, the input chunks that have weight in it."""
    assert isinstance(job.geometry, Separable)
    found = []
    for line, rule, parts, axis in zip(job.geometry.lines, job.rules, runs, edges, strict=True):
        tables = (
            separable.table(line, part, int(axis[-1]), rule, job.values.work) for part in parts
        )
        found.append([_holding(taps.indices[taps.weights != 0], axis) for taps in tables])
    return found


def _between(low: float, high: float, edges: Array, rule: Filter) -> Sequence[int]:
    """The chunks that hold the extended samples from `low` to `high`."""
    size = int(edges[-1])
    if not low <= high or (rule.mode.fills and (high < 0 or low > size - 1)):
        return ()
    length = _boundary.period(size, rule.mode)
    if not length or (low >= 0 and high <= size - 1):
        first, last = np.searchsorted(
            edges, [min(max(x, 0), size - 1) for x in (low, high)], "right"
        )
        return range(first - 1, last)
    if not high - low < length:
        return range(len(edges) - 1)
    start = math.floor(low) % length
    return _holding(
        _boundary.fold(start + np.arange(math.ceil(high - low) + 2), size, rule.mode), edges
    )


def _extremes(values: Array, starts: Sequence[Array], reduce: np.ufunc) -> Array:
    for axis, first in enumerate(starts, 1):
        values = reduce.reduceat(values, first, axis)
    return values


def _probed(job: Job, where: Mapped, runs: Sequence[Sequence[slice]]) -> tuple[Array, Array, Array]:
    """Bounds of each chunk's coordinates, from a lattice on it, and whether they are sure."""
    is_matrix = not callable(where.inverse_map)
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
    if callable(where.inverse_map):
        slack = (high - low) / (2 * (points - 1))
        width = (high - low) / max(min(parts[0].stop for parts in runs) - 1, 1)
    else:
        # Unless the horizon crosses it, a chunk maps to within the hull of its corners.
        depth = _matrix.partial_dot(where.inverse_map[-1], np.ix_(*axes))[None]
        near, far = (_extremes(np.abs(depth), starts, pick)[0] for pick in (np.minimum, np.maximum))
        certain = (_extremes(depth, starts, np.minimum) * _extremes(depth, starts, np.maximum))[
            0
        ] > 0
        slopes = np.abs(_matrix.jacobian(where.inverse_map, np.ix_(*axes), at)).sum(axis=1)
        slack = 0 * low
        width = _extremes(np.broadcast_to(slopes, at.shape), starts, np.fmax) * far / near
    for axis, rule in enumerate(job.rules):
        if rule.widens:
            # A slanted footprint is as wide as the greatest slope, and a pyramid adds to it.
            radius = _prefilter.truncated(rule, labels.SPLINE_TOLERANCE).kernel.radius
            slack[axis] += 2 * radius * np.where(width.max(axis=0) > 1, width.max(axis=0), 1)
    return low - slack, high + slack, certain


def of_map(job: Job, runs: Sequence[Sequence[slice]], edges: Sequence[Array]) -> Iterator[Reach]:
    """The reach of each output chunk, in C order, for a geometry that is not separable."""
    where = job.geometry
    if isinstance(where, Mapped):
        low, high, certain = _probed(job, where, runs)
    else:
        assert isinstance(where, Sampled)
        at = np.where(np.isfinite(where.at), where.at, np.nan)
        starts = [np.array([part.start for part in parts]) for parts in runs]
        low, high = _extremes(at, starts, np.fmin), _extremes(at, starts, np.fmax)
        certain = np.ones(low.shape[1:], bool)
    halos = [_prefilter.horizon(rule, job.values.work) + 1 for rule in job.rules]
    axes = [
        map(
            _between,
            (below - halo).ravel().tolist(),
            (above + halo).ravel().tolist(),
            itertools.repeat(axis),
            itertools.repeat(rule),
        )
        for below, above, halo, axis, rule in zip(low, high, halos, edges, job.rules, strict=True)
    ]
    return map(Reach, zip(*axes, strict=True), certain.ravel().tolist())
