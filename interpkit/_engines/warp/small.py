"""Small jobs at points, with the taps of all the axes in one array."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from interpkit._base import cache, tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._base.tiling import Tile
from interpkit._engines.resize.small import Matrices, Small, extension, suits_matrices
from interpkit._engines.step import Job, Step, Work
from interpkit._method import boundary, polynomials, prefilter, taps
from interpkit._method.boundary import FAR, Confine, Mode
from interpkit.kernels import get

_MOST_NEIGHBOURS = 2**17


class _Located(NamedTuple):
    """Points as flat indices [taps of each axis..., point], fractions, and which give ``cval``."""

    indices: Array
    fractions: Array
    lost: Array | None

    @property
    def nbytes(self) -> int:
        """The size of the tables."""
        return 2 * self.indices.nbytes


class _Stacked(Small):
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
            self._prefilter = Matrices.of([extension(*axis) for axis in axes], job)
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


def at_points(job: Job) -> Step | None:
    """The step for a job of the method ``points``, if it is small enough."""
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
        return Padded(job, phases, ranges) if suits_matrices(job, sides) else None
    if math.prod([*job.batch, *sides]) <= 4 * neighbours + 2**13:
        return Padded(job, phases, ranges)
    return Inside(job, phases) if job.outputs <= 2**10 else None
