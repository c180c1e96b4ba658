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
from interpkit._method.boundary import FAR, Confine, Mode
from interpkit._method.geometry import Separable
from interpkit._method.grids import AnyLine, Line, Positions
from interpkit._method.stacks import add_fill
from interpkit._method.taps import AxisFilter
from interpkit._pixels import dtypes
from interpkit.kernels import get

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
        return a @ b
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
            # Where no sample has weight, it must be exactly ``cval``.
            fills = [np.where(one[:, :-1].any(axis=1), one[:, -1], 1) for one in tables]
            fill = separable.joint_fill([one.astype(work) for one in fills])
        return cls(matrices, fill, sum([one.nbytes for one in tables]) + getattr(fill, "nbytes", 0))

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


def _extension(span: range, size: int, filt: AxisFilter) -> Array:
    """`_dense` for the samples at whole positions, or for a spline's coefficients there."""
    wide = np.dtype(np.float64)
    first = prefilter.split(filt, size, wide)[0] or AxisFilter(get("hold"), filt.mode)
    return _dense(Positions(np.array(span)), size, first, wide)


class _Small(Step):
    groups, threaded, may_finish = False, math.inf, True

    def finish(self, work: Work, values: Array) -> Sequence[Tile]:
        """Store the sums, unless a weight of zero may have met NaN or infinity."""
        flat, target = values.ravel(), work.target
        if math.isfinite(flat.dot(flat)):
            dtypes.store(values.reshape(target.shape), target, self.job.pixels.rounding)
            work.done = True
        return ()


class _Axis:
    """What the matrices of an axis share, wherever its outputs lie."""

    def __init__(self, size: int, filt: AxisFilter, after: AxisFilter, spacing: float) -> None:
        self.size, self.filt, self.after = size, filt, after
        self.extended = self.phases = None
        fits = size * size <= _MOST_ENTRIES and not filt.is_widened(spacing, exact=True)
        if (
            fits
            and spacing == 1
            and filt.mode != Mode.RENORMALIZE
            and not prefilter.is_spline(after)
        ):
            self.phases = polynomials.phases(after.kernel, np.dtype(np.float64))
        if fits and (self.phases or after != filt):
            self.extended = _extension(range(-size, 2 * size), size, filt)

    def _shifted(self, line: Line) -> Array | None:
        """The matrix of a shift, whose outputs all have the same weights."""
        phases, n, (m, step, offset, unit, _) = self.phases, self.size, line
        if phases is None or self.extended is None or not (step == unit == 1 and abs(offset) < n):
            return None
        anchor = math.floor(offset + (0.5 - phases.middle))
        weights, first = phases.at(offset - anchor), anchor - phases.before + n
        if not 0 <= first <= 3 * n - m - len(weights) or self.filt.confine is Confine.CYCLE:
            return None
        shape, rows = (len(weights), m * (n + 1)), self.extended
        windows = np.ndarray(shape, float, rows, first * rows.strides[0], rows.strides)
        table: Array = weights.dot(windows).reshape(m, n + 1)
        if self.filt.confine is Confine.CUT:
            # The last output inside is whichever its own rounded position says.
            stop = math.floor(n - 1 - offset) + 1
            table[: max(math.ceil(-offset), 0)] = table[stop + (stop + offset <= n - 1) :] = 0
        return table

    def matrix(self, line: AnyLine, dtype: np.dtype[Any]) -> Array:
        """`_dense` for a line."""
        n, whole = self.size, line.is_whole
        if isinstance(line, Line) and not whole and (table := self._shifted(line)) is not None:
            return table
        positions = line.positions(0, line.size)
        if whole or self.extended is None or self.after == self.filt:
            return _dense(positions, n, self.filt, dtype)
        table = _dense(positions, n, self.after, self.extended.dtype)
        both = _product(table[:, :-1], self.extended[n : 2 * n])
        both[:, -1] += table[:, -1]
        return both


class Dense(_Small):
    name = "multiply by one dense matrix for each axis"

    def __init__(self, job: Job) -> None:
        self.job = job
        self._axes = list(
            map(_Axis, job.source_shape, job.filters, job.on_coefficients, job.method.spacings)
        )
        self.nbytes = sum(getattr(axis.extended, "nbytes", 0) for axis in self._axes)

    def _matrices(self, geometry: Separable) -> _Matrices:
        axes = zip(self._axes, geometry.lines, strict=True)
        return _Matrices.of(
            [one.matrix(line, self.job.pixels.work) for one, line in axes], self.job
        )

    def open(self, work: Work) -> Sequence[Tile]:
        matrices = cache.cached((self, work.geometry.key), self._matrices, work.geometry)
        return self.finish(work, matrices(cast(Stored, work.stored)))


class _Located(NamedTuple):
    """Points as flat indices [taps of each axis..., point], fractions, and which give ``cval``."""

    indices: Array
    fractions: Array
    lost: Array | None

    @property
    def nbytes(self) -> int:
        """The size of the tables."""
        return 2 * self.indices.nbytes


class _Stacked(_Small):
    """Interpolation at points, in a block that spans `ranges`, with all the axes in one array."""

    def __init__(self, job: Job, phases: polynomials.Phases, ranges: Sequence[range]) -> None:
        self.job, self.phases = job, phases
        self.count, ndim = phases.coefficients.shape[1], len(ranges)
        self.is_linear = job.filters[0].kernel == get("linear")
        self.sides = [len(span) for span in ranges]
        self.strides = np.array(
            [math.prod(self.sides[axis + 1 :]) for axis in range(ndim)], np.intp
        )
        #: The first and last anchors whose taps lie in the block.
        self.low = np.array([[span.start + phases.before] for span in ranges], np.intp)
        self.high = self.low + np.array(self.sides)[:, None] - self.count
        steps = (np.indices([self.count] * ndim).T @ self.strides).T - self.strides @ self.low[:, 0]
        self.steps = steps[..., None]
        self.flat = (-1,) if (planes := math.prod(job.batch)) == 1 else (planes, -1)

    def reduce(self, stack: Array, fractions: Array) -> Array | None:
        """Sum a stack [..., taps of each axis..., point], unless the points are whole pixels."""
        if self.job.method.copies is None and not (fractions.item(0) or fractions.any()):
            return None
        dtype = self.job.pixels.work
        if dtype != fractions.dtype or dtype != stack.dtype:
            stack, fractions = stack.astype(dtype, copy=False), fractions.astype(dtype, copy=False)
        if self.is_linear:
            stack = stack if len(self.flat) == 1 else np.moveaxis(stack, 0, -2)
            for axis in range(len(fractions)):
                first = stack[0]
                stack = stack[1] - first
                stack *= fractions[axis]
                stack += first
            return stack
        weights = self.phases(fractions.ravel()).reshape(self.count, len(fractions), -1)
        for axis in range(len(fractions) - 1, -1, -1):
            stack = np.einsum("...tp,tp->...p", stack, weights[:, axis])
        return stack


class Inside(_Stacked):
    name = "gather all the points' neighbours at once, if none is outside"

    def __init__(self, job: Job, phases: polynomials.Phases) -> None:
        super().__init__(job, phases, list(map(range, job.source_shape)))
        self._room = np.maximum(self.high - self.low + 1, 0).astype(np.uintp)

    def open(self, work: Work) -> Sequence[Tile]:
        at, samples = work.geometry.coordinates(work.box), cast(Stored, work.stored).array
        anchors = np.floor(at if self.phases.middle else at + 0.5)
        whole = anchors.astype(np.intp)
        # Unsigned, what lies before the image lies far after it.
        within = (whole - self.low if self.phases.before else whole).view(np.uintp) < self._room
        if 0 in within.tobytes():
            return ()
        indices = self.strides.dot(whole) + self.steps
        if samples.flags.c_contiguous:
            stack = samples.reshape(self.flat).take(indices, -1)
        else:
            stack = work.stored.take(np.unravel_index(indices, self.sides))
            stack = stack.reshape(self.flat[:-1] + indices.shape)
        values = self.reduce(stack, at - anchors)
        return () if values is None else self.finish(work, values)


class Padded(_Stacked):
    name = "gather all the points' neighbours at once, from a padded copy"

    def __init__(self, job: Job, phases: polynomials.Phases, ranges: Sequence[range]) -> None:
        super().__init__(job, phases, ranges)
        axes, filt = list(zip(ranges, job.source_shape, job.filters, strict=True)), job.filters[0]
        periods = [[boundary.period(n, filt.mode)] for n in job.source_shape]
        self._periods = np.array(periods, float) if periods[0][0] else None
        self._ends = self.low.astype(float), self.high.astype(float), self.strides.astype(float)
        self._last = np.array(job.source_shape)[:, None] - 1.0
        self._inside = tiling.trailing(slice(-span.start, n - span.start) for span, n, _ in axes)
        self._indices = [boundary.fold(np.array(span), n, filt.mode) for span, n, _ in axes]
        self._prefilter = None
        if job.on_coefficients != list(job.filters):
            self._prefilter = _Matrices.of([_extension(*axis) for axis in axes], job)
            self.nbytes = self._prefilter.nbytes

    def _block(self, source: Stored) -> Array:
        """The samples or their coefficients, extended by the mode."""
        if self._prefilter is not None:
            return self._prefilter(source)
        if self.job.filters[0].mode == Mode.CONSTANT:
            block = np.empty((*source.batch, *self.sides), source.dtype)
            block[...] = source.cval[(..., *[None] * len(self.sides))]
            block[self._inside] = source.array
            return block
        block = source.array.astype(source.dtype, copy=False)
        for axis in range(-1, -1 - len(self.sides), -1):
            block = block.take(self._indices[axis], axis)
        return block

    def _locate(self, work: Work) -> _Located | None:
        at, lost = work.geometry.coordinates(work.box), None
        filt, flat, (low, high, strides) = self.job.filters[0], at.ravel(), self._ends
        if not flat.dot(flat) < FAR**2:
            return None
        if filt.confine is Confine.CUT:
            lost = np.logical_or.reduce((at < 0) | (at > self._last))
        elif filt.confine is not None:
            at = taps.confined(at, self.job.source_shape, self.job.filters)
        anchors = np.floor(at if self.phases.middle else at + 0.5)
        fractions = at - anchors
        if filt.confine is None and self._periods is not None:
            anchors -= np.floor(anchors / self._periods) * self._periods
        elif filt.confine is None:
            for row, first, last in zip(anchors, low.flat, high.flat, strict=True):
                row.clip(first, last, row)
            if filt.mode == Mode.CONSTANT and np.count_nonzero(self.job.pixels.cval):
                # The weights' sum is not exactly 1, but far outside must be exactly ``cval``.
                lost = np.logical_or.reduce((anchors == low) | (anchors == high))
        return _Located(strides.dot(anchors).astype(np.intp) + self.steps, fractions, lost)

    def open(self, work: Work) -> Sequence[Tile]:
        source, geometry = cast(Stored, work.stored), work.geometry
        # Most matrices are used once, so their taps are kept only from the second time.
        again, geometry.is_used = geometry.is_used, geometry.matrix is not None
        found = cache.cached((self, geometry) if again else None, self._locate, work)
        if found is None:
            return ()
        stack = self._block(source).reshape(self.flat).take(found.indices, -1, mode="clip")
        if (values := self.reduce(stack, found.fractions)) is None:
            return ()
        if found.lost is not None:
            np.copyto(values.reshape(*source.batch, -1), source.cval[..., None], where=found.lost)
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
    ranges = []
    for n in job.source_shape:
        period = n if filters[0].confine else boundary.period(n, filters[0].mode)
        wide = range(-margin, n + margin)
        ranges.append(range(-phases.before, period + count - phases.before) if period else wide)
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
