"""Small jobs, where what counts is the number of NumPy calls, not the arithmetic.

Each step here does all of a job at once. If it meets anything unusual, such as NaN, it writes
nothing and leaves the job to the general steps that follow it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from interpkit._base import cache, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._base.tiling import Tile
from interpkit._engines.numpy import separable
from interpkit._engines.step import Job, Step, Work
from interpkit._method import boundary, polynomials, prefilter, taps
from interpkit._method.boundary import FAR, Mode
from interpkit._method.geometry import Separable
from interpkit._method.grids import Positions
from interpkit._method.stacks import add_fill
from interpkit._method.taps import AxisFilter
from interpkit._pixels import dtypes

_MOST_ENTRIES = 2**15
_MOST_PRODUCTS = 2**23
_MOST_NEIGHBOURS = 2**17


def _dense(positions: Positions, size: int, filt: AxisFilter, dtype: np.dtype[Any]) -> Array:
    """The weights [output, sample] of an axis. One more column holds the weight of ``cval``."""
    indices, weights, fill = prefilter.axis_taps(positions, size, filt, dtype)
    count = indices.shape[1]
    slots = indices + np.arange(0, count * (size + 1), size + 1)
    matrix = np.bincount(slots.ravel(), weights.ravel(), count * (size + 1)).reshape(count, -1)
    if fill is not None:
        matrix[:, -1] = fill
    return matrix


def _product(a: Array, b: Array) -> Array:
    rows = max(tuning.SERIAL // (a.shape[-1] * b.shape[-1]), 1)
    if a.shape[-2] <= rows:
        return np.asarray(a @ b)
    return np.concatenate([a[..., i : i + rows, :] @ b for i in range(0, a.shape[-2], rows)], -2)


class _Matrices(NamedTuple):
    """A dense matrix for each axis, of which the last is transposed, and ``cval``'s weight."""

    matrices: list[Array]
    fill: Array | None
    nbytes: int

    @classmethod
    def of(cls, tables: Sequence[Array], job: Job) -> _Matrices:
        """From the results of `_dense`."""
        work, fill = job.pixels.work, None
        matrices = [one[:, :-1].astype(work) for one in tables[:-1]]
        matrices.append(tables[-1][:, :-1].T.astype(work, order="C"))
        if np.count_nonzero(job.pixels.cval):
            fill = separable.joint_fill([one[:, -1].astype(work) for one in tables])
        return cls(matrices, fill, sum(one.nbytes for one in (*matrices, fill) if one is not None))

    def __call__(self, source: Stored) -> Array:
        *leading, last = self.matrices
        x = source.array.astype(source.dtype, order="C", copy=False)
        shape, before = list(source.batch), math.prod(source.batch)
        for matrix in leading:
            x = _product(matrix, x.reshape(before, matrix.shape[1], -1))
            shape.append(len(matrix))
            before *= len(matrix)
        x = _product(x.reshape(-1, shape[-1], len(last)), last).reshape(*shape, -1)
        return add_fill(x, self.fill, source.cval)


def _suits_matrices(job: Job, shape: Sequence[int]) -> bool:
    products, size = 0, job.inputs
    for n, m in zip(job.source_shape, shape, strict=True):
        if n * m > _MOST_ENTRIES:
            return False
        products += size * m
        size = size // n * m
    return products <= _MOST_PRODUCTS


class _Small(Step):
    groups, threaded, may_finish = False, math.inf, True

    def finish(self, work: Work, values: Array) -> Sequence[Tile]:
        """Store the sums, unless a weight of zero may have met NaN or infinity."""
        if math.isfinite(np.vdot(values, values)):
            dtypes.store(values.reshape(work.target.shape), work.target, self.job.pixels.rounding)
            work.done = True
        return ()


class Dense(_Small):
    name = "multiply by one dense matrix for each axis"

    def __init__(self, job: Job) -> None:
        self.job = job
        # A spline's prefilter is a matrix too, which serves every position.
        self._axes: list[tuple[int, AxisFilter, Array | None]] = []
        for n, filt, spacing in zip(
            job.source_shape, job.filters, job.method.spacings, strict=True
        ):
            first, after = prefilter.split(filt, n, np.dtype(np.float64))
            if first is None or filt.is_widened(spacing, exact=True) or n * n > _MOST_ENTRIES:
                self._axes.append((n, filt, None))
            else:
                table = _dense(Positions(np.arange(n)), n, first, np.dtype(np.float64))
                self._axes.append((n, after, np.vstack([table, np.eye(1, n + 1, n)])))
        self.nbytes = sum(table.nbytes for *_, table in self._axes if table is not None)

    def _matrices(self, geometry: Separable) -> _Matrices:
        tables = []
        for line, (n, filt, first), own in zip(
            geometry.lines, self._axes, self.job.filters, strict=True
        ):
            positions = line.positions(0, line.size)
            if first is None or taps.copies(positions, own):
                tables.append(_dense(positions, n, own, self.job.pixels.work))
            else:
                tables.append(_product(_dense(positions, n, filt, first.dtype), first))
        return _Matrices.of(tables, self.job)

    def open(self, work: Work) -> Sequence[Tile]:
        matrices = cache.cached((self, work.geometry.key), self._matrices, work.geometry)
        return self.finish(work, matrices(cast(Stored, work.stored)))


class _Stacked(_Small):
    """Interpolation at points, with the taps of all the axes in one array."""

    def __init__(self, job: Job, phases: polynomials.Phases) -> None:
        self.job, self.phases = job, phases
        self.count = phases.coefficients.shape[1]

    def anchors(self, at: Array) -> Array:
        """The samples from which the points' taps are counted."""
        return np.asarray(np.floor(at if self.phases.middle else at + 0.5))

    def reduce(self, work: Work, stack: Array, fractions: Array) -> Array | None:
        """Sum a stack [..., taps of each axis..., point], unless the points are whole pixels."""
        if self.job.method.copies is None and not np.count_nonzero(fractions):
            return None
        dtype = work.stored.dtype
        weights = self.phases(fractions.astype(dtype, copy=False).ravel())
        weights = weights.reshape(self.count, len(fractions), -1)
        for axis in range(len(fractions) - 1, -1, -1):
            stack = np.einsum("...tp,tp->...p", stack, weights[:, axis])
        return stack


class Inside(_Stacked):
    name = "gather all the points' neighbours at once, if none is outside"

    def __init__(self, job: Job, phases: polynomials.Phases) -> None:
        super().__init__(job, phases)
        ndim, steps = len(job.filters), np.arange(self.count) - phases.before
        self._steps = steps.reshape(-1, 1, 1)
        # Each axis's taps get an axis of their own.
        self._spread = [(slice(None), *[None] * (ndim - 1 - axis), axis) for axis in range(ndim)]

    def open(self, work: Work) -> Sequence[Tile]:
        # No point inside is confined.
        at = getattr(work.geometry, "inner", work.geometry).coordinates(work.box)
        if not at.min() >= self.phases.before:
            return ()
        anchors = self.anchors(at)
        indices = anchors.astype(np.intp) + self._steps
        try:
            # A coordinate that overflows the index makes it too small or too large for any array.
            stack = work.stored.take([indices[spread] for spread in self._spread])
        except IndexError:
            return ()
        values = self.reduce(work, stack, at - anchors)
        return () if values is None else self.finish(work, values)


class Padded(_Stacked):
    name = "gather all the points' neighbours at once, from a padded copy"

    def __init__(self, job: Job, phases: polynomials.Phases, ranges: Sequence[range]) -> None:
        super().__init__(job, phases)
        axes = list(zip(ranges, job.source_shape, job.filters, strict=True))
        self._sides = [len(span) for span in ranges]
        strides = [math.prod(self._sides[axis + 1 :]) for axis in range(len(axes))]
        self._strides = np.array(strides, float)
        # Anchors are brought between these: by a period if there is one, or else by clamping.
        self._low = np.array([[span.start + phases.before] for span in ranges], float)
        self._high = self._low + np.array(self._sides)[:, None] - self.count
        self._periods = [(i, boundary.period(n, one.mode)) for i, (_, n, one) in enumerate(axes)]
        self._periods = [(axis, period) for axis, period in self._periods if period]
        self._filled = [i for i, one in enumerate(job.filters) if one.mode == Mode.CONSTANT]
        steps = np.indices([self.count] * len(axes)).T @ strides
        self._steps = (steps.T - int(self._strides @ self._low[:, 0]))[..., None]

        self._inside = tuple(slice(-span.start, n - span.start) for span, n, _ in axes)
        self._indices = [boundary.fold(np.array(span), n, one.mode) for span, n, one in axes]
        self._prefilter = None
        if job.on_coefficients != list(job.filters):
            wide = np.dtype(np.float64)
            tables = [
                _dense(Positions(np.array(span)), n, prefilter.split(one, n, wide)[0] or one, wide)
                for span, n, one in axes
            ]
            self._prefilter = _Matrices.of(tables, job)
            self.nbytes = self._prefilter.nbytes

    def _block(self, source: Stored) -> Array:
        """The samples or their coefficients, extended by the mode."""
        if self._prefilter is not None:
            return self._prefilter(source)
        if self._filled:
            block = np.empty((*source.batch, *self._sides), source.dtype)
            block[...] = source.cval[(..., *[None] * len(self._sides))]
            block[tiling.trailing(self._inside)] = source.array
            return block
        block = source.array.astype(source.dtype, copy=False)
        for axis in range(-1, -1 - len(self._sides), -1):
            block = block.take(self._indices[axis], axis)
        return block

    def open(self, work: Work) -> Sequence[Tile]:
        source, at, lost = cast(Stored, work.stored), work.geometry.coordinates(work.box), None
        if not np.vdot(at, at) < FAR**2:
            lost = np.logical_or.reduce(at != at)
            at = np.where(lost, 0.5, at)
            if not np.vdot(at, at) < FAR**2:
                return ()
        anchors = self.anchors(at)
        fractions = at - anchors
        if self._periods:
            for axis, period in self._periods:
                anchors[axis] -= np.floor(anchors[axis] / period) * period
        else:
            np.minimum(np.maximum(anchors, self._low, out=anchors), self._high, out=anchors)
            if self._filled and np.count_nonzero(source.cval):
                # The weights' sum is not exactly 1, but far outside must be exactly ``cval``.
                far = np.logical_or.reduce((anchors == self._low) | (anchors == self._high))
                lost = far if lost is None else lost | far
        block = self._block(source).reshape(math.prod(source.batch), -1)
        stack = block.take(self._strides.dot(anchors).astype(np.intp) + self._steps, 1, mode="wrap")
        values = self.reduce(work, stack, fractions)
        if values is None:
            return ()
        if lost is not None:
            np.copyto(values.reshape(*source.batch, -1), source.cval[..., None], where=lost)
        return self.finish(work, values)


def _at_points(job: Job) -> Step | None:
    filters, work = job.on_coefficients, job.pixels.work
    if len(set(filters)) > 1 or filters[0].mode == Mode.RENORMALIZE:
        return None
    phases = polynomials.phases(filters[0].kernel, work)
    if phases is None or prefilter.is_spline(filters[0]):
        return None
    count, is_spline = phases.coefficients.shape[1], filters[0] != job.filters[0]
    neighbours = job.outputs * count ** len(filters)
    # Beyond a margin this wide, the samples or coefficients no longer change.
    margin = count + (math.ceil(prefilter.horizon(filters[0], work)) if is_spline else 0)
    ranges = [
        range(-phases.before, period + count - phases.before)
        if period
        else range(-margin, n + margin)
        for n in job.source_shape
        for period in [boundary.period(n, filters[0].mode)]
    ]
    sides = list(map(len, ranges))
    if neighbours > _MOST_NEIGHBOURS:
        return None
    if is_spline:
        return Padded(job, phases, ranges) if _suits_matrices(job, sides) else None
    if math.prod([*job.batch, *sides]) <= 4 * neighbours + 2**13:
        return Padded(job, phases, ranges)
    return Inside(job, phases) if job.outputs <= 2**10 else None


def build(job: Job) -> list[Step]:
    """A step that tries the job all at once, if it is small and plain."""
    step: Step | None = None
    if not (job.method.copies or job.why_not_in_place()) and np.isfinite(job.pixels.cval).all():
        if job.method.name == "separable" and _suits_matrices(job, job.method.shape):
            step = Dense(job)
        elif job.method.name == "points":
            step = _at_points(job)
    return [] if step is None else [step]
