"""Small jobs at points, with the taps of all the axes in one array."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from interpkit._base import cache, tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job, Sizes
from interpkit._engines.resize import small as small_resize
from interpkit._engines.resize.small import AllAtOnce, Matrices, extension_matrix, suits_matrices
from interpkit._engines.step import Work
from interpkit._method import boundary, gather, polynomials, prefilter, taps
from interpkit._method.boundary import FAR, Confine, Mode
from interpkit.kernels import get

#: The limit on outputs times taps, which is the size of the one stack that is gathered.
_MAX_NEIGHBOURS = 2**17


class _Located(NamedTuple):
    """Where some points read a padded copy. It is cached for a matrix that is used again."""

    #: Flat indices into the block, as [taps of each axis..., point].
    indices: Array
    #: Each point's offset from its anchor, as [axis, point].
    fractions: Array
    #: Which points give ``cval``, or None if none does.
    is_cval: Array | None

    @property
    def nbytes(self) -> int:
        """An estimate of the size of the arrays, for the cache."""
        return 2 * self.indices.nbytes


class _Block:
    """Interpolates at points within a block of samples, whose indices span `ranges`."""

    def __init__(self, job: Job, batch: tuple[int, ...], ranges: Sequence[range]) -> None:
        phases = job.derived(_phases)
        assert phases is not None
        self.job, self.phases = job, phases
        self.tap_count, ndim = phases.coefficients.shape[1], len(ranges)
        self.is_linear = job.filters[0].kernel == get("linear")
        self.sides = [len(span) for span in ranges]
        self.strides = np.array(
            [math.prod(self.sides[axis + 1 :]) for axis in range(ndim)], np.intp
        )
        #: The first and last anchors whose taps lie in the block.
        self.low = np.array([[span.start + phases.before] for span in ranges], np.intp)
        self.high = self.low + np.array(self.sides)[:, None] - self.tap_count
        from_first_tap = (np.indices([self.tap_count] * ndim).T @ self.strides).T
        #: What each tap adds to the flat index of its anchor.
        self.tap_offsets = (from_first_tap - self.strides @ self.low[:, 0])[..., None]
        self.flat = (-1,) if (planes := math.prod(batch)) == 1 else (planes, -1)

    def reduce(self, stack: Array, fractions: Array) -> Array | None:
        """Sum a stack [..., taps of each axis..., point] by the kernel's weights.

        Returns None if every point is on a whole pixel, so that the general route copies them
        exactly.
        """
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
        weights = self.phases(fractions.ravel()).reshape(self.tap_count, len(fractions), -1)
        for axis in range(len(fractions) - 1, -1, -1):
            stack = np.einsum("...tp,tp->...p", stack, weights[:, axis])
        return stack


class _Image(_Block):
    """Reads the image in place, with no padding."""

    def __init__(self, job: Job, batch: tuple[int, ...], shape: tuple[int, ...]) -> None:
        super().__init__(job, batch, list(map(range, shape)))
        self._anchor_counts = np.maximum(self.high - self.low + 1, 0).astype(np.uintp)

    def interpolate(self, work: Work) -> Array | None:
        """The values at the points, or None if every point is on a whole pixel."""
        at, samples = work.geometry.coordinates(work.box), cast(Stored, work.stored).array
        anchors = np.floor(at if self.phases.middle else at + 0.5)
        integers = anchors.astype(np.intp)
        first_taps = integers - self.low if self.phases.before else integers
        # Viewed as unsigned, a negative index is huge, so one comparison checks both edges.
        within = first_taps.view(np.uintp) < self._anchor_counts
        if 0 in within.tobytes():
            if self.job.method.copies is None and not (at > anchors).any():
                return None
            return gather.interpolate(work.stored, at, self.job.filters)
        indices = self.strides.dot(integers) + self.tap_offsets
        if samples.flags.c_contiguous:
            stack = samples.reshape(self.flat).take(indices, -1)
        else:
            stack = work.stored.take(np.unravel_index(indices, self.sides))
            stack = stack.reshape(self.flat[:-1] + indices.shape)
        return self.reduce(stack, at - anchors)


class _PaddedCopy(_Block):
    """Reads a copy of the image or its coefficients, padded as far as any tap can reach."""

    def __init__(self, job: Job, batch: tuple[int, ...], shape: tuple[int, ...]) -> None:
        super().__init__(job, batch, ranges := _padded_ranges(job, shape))
        axes, filt = list(zip(ranges, shape, job.filters, strict=True)), job.filters[0]
        periods = [[boundary.period(n, filt.mode)] for n in shape]
        self._periods = np.array(periods, float) if periods[0][0] else None
        self._low, self._high = self.low.astype(float), self.high.astype(float)
        self._strides = self.strides.astype(float)
        self._last = np.array(shape)[:, None] - 1.0
        self._inside = tiling.trailing(slice(-span.start, n - span.start) for span, n, _ in axes)
        self._indices = [boundary.fold(np.array(span), n, filt.mode) for span, n, _ in axes]
        self._prefilter = None
        if job.prefilters:
            self._prefilter = Matrices.of([extension_matrix(*axis) for axis in axes], job)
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
        """Find the points' taps in the copy. Returns None if a coordinate is huge or NaN."""
        at, is_cval = work.geometry.coordinates(work.box), None
        filt, flat = self.job.filters[0], at.ravel()
        low, high, strides = self._low, self._high, self._strides
        if not flat.dot(flat) < FAR**2:
            return None
        if filt.confine is Confine.CUT:
            is_cval = np.logical_or.reduce((at < 0) | (at > self._last))
        elif filt.confine is not None:
            at = taps.confined(at, work.stored.shape, self.job.filters)
        anchors = np.floor(at if self.phases.middle else at + 0.5)
        fractions = at - anchors
        if filt.confine is None and self._periods is not None:
            anchors -= np.floor(anchors / self._periods) * self._periods
        elif filt.confine is None:
            for row, first, last in zip(anchors, low.flat, high.flat, strict=True):
                row.clip(first, last, row)
            if filt.mode == Mode.CONSTANT and np.count_nonzero(self.job.pixels.cval):
                # The weights' sum is not exactly 1, but far outside must be exactly ``cval``.
                is_cval = np.logical_or.reduce((anchors == low) | (anchors == high))
        return _Located(strides.dot(anchors).astype(np.intp) + self.tap_offsets, fractions, is_cval)

    def interpolate(self, work: Work) -> Array | None:
        """The values at the points, or None if all are whole pixels, or any is huge or NaN."""
        source, geometry = cast(Stored, work.stored), work.geometry
        # Most matrices are used once, so their taps are kept only from the second time.
        is_reused, geometry.is_used = geometry.is_used, geometry.matrix is not None
        located = cache.cached((self, geometry) if is_reused else None, self._locate, work)
        if located is None:
            return None
        stack = self._block(source).reshape(self.flat).take(located.indices, -1, mode="clip")
        if (values := self.reduce(stack, located.fractions)) is None:
            return None
        if located.is_cval is not None:
            np.copyto(
                values.reshape(*source.batch, -1), source.cval[..., None], where=located.is_cval
            )
        return values


class FewPoints(AllAtOnce):
    """Interpolates at a few points of an image of any size, without copying it."""

    name = "gather all the points' neighbours at once"
    _block: type[_Image | _PaddedCopy] = _Image

    def open(self, work: Work) -> Sequence[Tile]:
        key = self, work.stored.batch, work.stored.shape
        block: Any = cache.find(key) or cache.cached(key, self._block, self.job, *key[1:])
        return self.store(work, block.interpolate(work))


class Padded(FewPoints):
    """Warps a small image from a padded copy, so that no tap needs a bounds check."""

    name = "gather all the points' neighbours at once, from a padded copy"
    _block = _PaddedCopy


def _phases(job: Job) -> polynomials.Phases | None:
    return polynomials.phases(job.on_coefficients[0].kernel, job.pixels.work)


def _margin(job: Job) -> int:
    """The width of padding beyond which the samples or coefficients no longer change."""
    filt = job.on_coefficients[0]
    horizon = math.ceil(prefilter.horizon(filt, job.pixels.work)) if job.prefilters else 0
    return round(2 * filt.kernel.radius) + horizon


def _padded_ranges(job: Job, shape: Sequence[int]) -> list[range]:
    """The indices along each axis of a padded copy."""
    filt, phases, margin = job.filters[0], job.derived(_phases), job.derived(_margin)
    assert phases is not None
    before, after, ranges = phases.before, phases.coefficients.shape[1] - phases.before, []
    for length in shape:
        period = length if filt.confine else boundary.period(length, filt.mode)
        ranges.append(range(-before, period + after) if period else range(-margin, length + margin))
    return ranges


def _neighbour_count(job: Job, sizes: Sizes) -> int:
    """How many samples a call gathers: its outputs times the taps of each."""
    taps = round(2 * job.on_coefficients[0].kernel.radius)
    return int(sizes.outputs * taps ** len(job.filters))


def check_kind(job: Job) -> str | None:
    """Decline a job unless all its axes share one polynomial kernel and one boundary mode."""
    filters = job.on_coefficients
    if len(set(filters)) > 1 or filters[0].mode == Mode.RENORMALIZE:
        return "it takes one kernel and one mode, which must extend the image"
    if job.derived(_phases) is None or prefilter.is_spline(filters[0]):
        return "the kernel is not a few polynomials"
    return small_resize.check_kind(job)


def check_padded(job: Job, sizes: Sizes) -> str | None:
    """Decline a call for which a padded copy would cost more than it saves."""
    if (neighbours := _neighbour_count(job, sizes)) > _MAX_NEIGHBOURS:
        return "the job is too large"
    sides = list(map(len, _padded_ranges(job, sizes.source_shape)))
    if job.prefilters:
        return None if suits_matrices(sizes, sides) else "the image is too large"
    is_small = math.prod(sizes.batch) * math.prod(sides) <= 4 * neighbours + 2**13
    return None if is_small else "the image is too large for so few points"


def check_few(job: Job, sizes: Sizes) -> str | None:
    """Decline a call that has too many points to gather at once."""
    is_few = sizes.outputs <= 2**10 and _neighbour_count(job, sizes) <= _MAX_NEIGHBOURS
    return None if is_few else "the job is too large"
