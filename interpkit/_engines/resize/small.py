"""Small separable jobs, as one dense matrix for each axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from interpkit._base import cache, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job, Sizes
from interpkit._engines.resize import bins
from interpkit._engines.resize import numpy as separable
from interpkit._engines.step import Step, Work
from interpkit._method import polynomials, prefilter
from interpkit._method.boundary import Confine, Mode
from interpkit._method.geometry import Separable
from interpkit._method.grids import OutputAxis, Positions, UniformAxis
from interpkit._method.stacks import add_fill
from interpkit._method.taps import AxisFilter
from interpkit._pixels import dtypes
from interpkit.kernels import get

_MOST_ENTRIES = 2**15
_MOST_PRODUCTS = 2**23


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


class Matrices(NamedTuple):
    """A dense matrix for each axis, of which the last is transposed, and ``cval``'s weight."""

    matrices: list[Array]
    fill: Array | None
    nbytes: int

    @classmethod
    def of(cls, tables: Sequence[Array], job: Job) -> Matrices:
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


def suits_matrices(sizes: Sizes, shape: Sequence[int]) -> bool:
    """Whether dense matrices are a cheap way from the source to `shape`."""
    products, size = 0, sizes.inputs
    for n, m in zip(sizes.source_shape, shape, strict=True):
        if n * m > _MOST_ENTRIES:
            return False
        products += size * m
        size = size // n * m
    return products <= _MOST_PRODUCTS


def extension(span: range, size: int, filt: AxisFilter) -> Array:
    """`_dense` for the samples at whole positions, or for a spline's coefficients there."""
    wide = np.dtype(np.float64)
    first = prefilter.split(filt, size, wide)[0] or AxisFilter(get("hold"), filt.mode)
    return _dense(Positions(np.array(span)), size, first, wide)


class AllAtOnce(Step):
    """A step that does a small job in a few NumPy calls, where those count more than arithmetic."""

    groups, threaded = False, math.inf

    def store(self, work: Work, values: Array | None) -> Sequence[Tile]:
        """Store the sums. If a weight of zero may have met NaN, leave them to the general route."""
        if values is not None and math.isfinite((flat := values.ravel()).dot(flat)):
            dtypes.store(values.reshape(work.target.shape), work.target)
        else:
            work.unfinished.append((work.part, work.box))
        return ()


class _Axis:
    """What the matrices of an axis share, wherever its outputs lie."""

    def __init__(self, size: int, filt: AxisFilter, after: AxisFilter, spacing: float) -> None:
        self.size, self.filt, self.after = size, filt, after
        #: The weights of the samples at whole positions, from one length before to one after.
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
            self.extended = extension(range(-size, 2 * size), size, filt)
        self.nbytes = getattr(self.extended, "nbytes", 0)

    def _shifted(self, output_axis: UniformAxis) -> Array | None:
        """The matrix of a shift, whose outputs all have the same weights."""
        phases, n, (m, step, offset, unit, _) = self.phases, self.size, output_axis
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

    def matrix(self, output_axis: OutputAxis, dtype: np.dtype[Any]) -> Array:
        """The weights [output, sample] of some outputs, as `_dense` gives them."""
        n, whole = self.size, output_axis.is_whole
        if (
            isinstance(output_axis, UniformAxis)
            and not whole
            and (table := self._shifted(output_axis)) is not None
        ):
            return table
        positions = output_axis.positions(0, output_axis.size)
        if whole or self.extended is None or self.after == self.filt:
            return _dense(positions, n, self.filt, dtype)
        table = _dense(positions, n, self.after, self.extended.dtype)
        both = _product(table[:, :-1], self.extended[n : 2 * n])
        both[:, -1] += table[:, -1]
        return both


class DenseMatrices(AllAtOnce):
    name = "multiply by one dense matrix for each axis"

    def __init__(self, job: Job) -> None:
        self.job, self._filters, self._divisor = job, job.derived(bins.filters), bins.divisor(job)
        self._on_coefficients = job.on_coefficients if job.prefilters else self._filters

    def _matrices(self, shape: tuple[int, ...], geometry: Separable) -> Matrices:
        job, tables = self.job, []
        for number, (size, output_axis) in enumerate(zip(shape, geometry.output_axes, strict=True)):
            filt, spacing = self._filters[number], geometry.spacings[number]
            # Only whether the outputs are closer than the samples, or further apart, counts here.
            spacing = 1 if spacing == 1 else 2 if spacing > 1 else 0.5
            key = self, number, size, spacing
            axis = cache.cached(key, _Axis, size, filt, self._on_coefficients[number], spacing)
            tables.append(axis.matrix(output_axis, job.pixels.work))
        return Matrices.of(tables, job)

    def open(self, work: Work) -> Sequence[Tile]:
        source, geometry = cast(Stored, work.stored), work.geometry
        key = self, source.shape, geometry.key
        matrices = cache.find(key) or cache.cached(key, self._matrices, source.shape, geometry)
        sums = matrices(source)
        return self.store(work, sums if self._divisor == 1 else sums / self._divisor)


def check_kind(job: Job) -> str | None:
    """Why ``cval`` cannot be summed as a sample is, if it cannot."""
    return None if np.isfinite(job.pixels.cval).all() else "cval is not finite"


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why dense matrices would be too large for a call, if they would."""
    return None if suits_matrices(sizes, sizes.geometry.shape) else "the job is too large"
