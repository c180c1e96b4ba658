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

#: Limits on the entries of one axis's matrix, and on the multiplications of a whole call.
_MAX_ENTRIES = 2**15
_MAX_PRODUCTS = 2**23


def _dense_matrix(positions: Positions, size: int, filt: AxisFilter, dtype: np.dtype[Any]) -> Array:
    """The weights [output, sample] of an axis. One more column holds the weight of ``cval``."""
    indices, weights, fill = prefilter.axis_taps(positions, size, filt, dtype)
    count = indices.shape[1]
    slots = indices + np.arange(0, count * (size + 1), size + 1)
    matrix = np.bincount(slots.ravel(), weights.ravel(), count * (size + 1)).reshape(count, -1)
    if fill is not None:
        matrix[:, -1] = fill
    return matrix


def _serial_matmul(a: Array, b: Array) -> Array:
    """``a @ b``, so few rows at a time that BLAS starts no threads."""
    rows = max(tuning.SERIAL // (a.shape[-1] * b.shape[-1]), 1)
    if a.shape[-2] <= rows:
        return a @ b
    return np.concatenate([a[..., i : i + rows, :] @ b for i in range(0, a.shape[-2], rows)], -2)


class Matrices(NamedTuple):
    """A dense matrix for each axis, and each output's weight of ``cval``.

    The last matrix is transposed. Calling the tuple resamples a source.
    """

    matrices: list[Array]
    fill: Array | None
    nbytes: int

    @classmethod
    def of(cls, tables: Sequence[Array], job: Job) -> Matrices:
        """Build the matrices from one result of `_dense_matrix` for each axis."""
        work, fill = job.pixels.work, None
        matrices = [table[:, :-1].astype(work) for table in tables[:-1]]
        matrices.append(tables[-1][:, :-1].T.astype(work, order="C"))
        if np.count_nonzero(job.pixels.cval):
            # Where no sample has weight, it must be exactly ``cval``.
            fills = [np.where(table[:, :-1].any(axis=1), table[:, -1], 1) for table in tables]
            fill = separable.joint_fill([weights.astype(work) for weights in fills])
        nbytes = sum([table.nbytes for table in tables]) + getattr(fill, "nbytes", 0)
        return cls(matrices, fill, nbytes)

    def __call__(self, source: Stored) -> Array:
        *leading, last = self.matrices
        x = source.array.astype(source.dtype, order="C", copy=False)
        shape, before = list(source.batch), math.prod(source.batch)
        for matrix in leading:
            x = _serial_matmul(matrix, x.reshape(before, matrix.shape[1], -1))
            shape.append(len(matrix))
            before *= len(matrix)
        x = _serial_matmul(x.reshape(-1, shape[-1], len(last)), last).reshape(*shape, -1)
        return add_fill(x, self.fill, source.cval)


def suits_matrices(sizes: Sizes, shape: Sequence[int]) -> bool:
    """Whether dense matrices are small and cheap enough to resize the source to `shape`."""
    products, size = 0, sizes.inputs
    for n, m in zip(sizes.source_shape, shape, strict=True):
        if n * m > _MAX_ENTRIES:
            return False
        products += size * m
        size = size // n * m
    return products <= _MAX_PRODUCTS


def extension_matrix(span: range, size: int, filt: AxisFilter) -> Array:
    """The matrix that extends an axis by its boundary mode, to the indices in `span`.

    For a spline it also prefilters, and so gives the coefficients at those indices. The matrix is
    indexed [index, sample], with one more column for the weight of ``cval``.
    """
    dtype = np.dtype(np.float64)
    whole_pixel_filter = prefilter.split(filt, size, dtype)[0] or AxisFilter(get("hold"), filt.mode)
    return _dense_matrix(Positions(np.array(span)), size, whole_pixel_filter, dtype)


class AllAtOnce(Step):
    """A step that does a small job in a few NumPy calls, whose overhead outweighs the sums."""

    groups, threaded = False, math.inf

    def store(self, work: Work, values: Array | None) -> Sequence[Tile]:
        """Store the values, or leave the job to the general route if they are None or not finite.

        A dense product multiplies by weights of zero too, so it would spread a NaN too far.
        """
        if values is not None and math.isfinite((flat := values.ravel()).dot(flat)):
            dtypes.store(values.reshape(work.target.shape), work.target)
        else:
            work.unfinished.append((work.part, work.box))
        return ()


class _MatrixBuilder:
    """Builds the dense matrices of one axis, and keeps what they share across calls."""

    def __init__(
        self, size: int, filt: AxisFilter, after_prefilter: AxisFilter, spacing: float
    ) -> None:
        #: `filt` reads the samples, and `after_prefilter` reads them after any prefilter.
        self.size, self.filt, self.after_prefilter = size, filt, after_prefilter
        #: The `extension_matrix` for the indices from ``-size`` to ``2 * size``.
        self.extended = self.phases = None
        fits = size * size <= _MAX_ENTRIES and not filt.is_widened(spacing, exact=True)
        if (
            fits
            and spacing == 1
            and filt.mode != Mode.RENORMALIZE
            and not prefilter.is_spline(after_prefilter)
        ):
            self.phases = polynomials.phases(after_prefilter.kernel, np.dtype(np.float64))
        if fits and (self.phases or after_prefilter != filt):
            self.extended = extension_matrix(range(-size, 2 * size), size, filt)
        self.nbytes = getattr(self.extended, "nbytes", 0)

    def _shift_matrix(self, output_axis: UniformAxis) -> Array | None:
        """The matrix of a pure shift, whose outputs all have the same weights, or else None."""
        phases, n, m, offset = self.phases, self.size, output_axis.size, output_axis.offset
        is_shift = output_axis.step == output_axis.unit == 1 and abs(offset) < n
        if phases is None or self.extended is None or not is_shift:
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
        """The weights [output, sample] of `output_axis`, with one more column for ``cval``."""
        n, on_samples = self.size, output_axis.is_whole
        if (
            isinstance(output_axis, UniformAxis)
            and not on_samples
            and (table := self._shift_matrix(output_axis)) is not None
        ):
            return table
        positions = output_axis.positions(0, output_axis.size)
        if on_samples or self.extended is None or self.after_prefilter == self.filt:
            return _dense_matrix(positions, n, self.filt, dtype)
        table = _dense_matrix(positions, n, self.after_prefilter, self.extended.dtype)
        combined = _serial_matmul(table[:, :-1], self.extended[n : 2 * n])
        combined[:, -1] += table[:, -1]
        return combined


class DenseMatrices(AllAtOnce):
    """Resizes or shifts a small image by one matrix product for each axis."""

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
            after_prefilter = self._on_coefficients[number]
            builder = cache.cached(key, _MatrixBuilder, size, filt, after_prefilter, spacing)
            tables.append(builder.matrix(output_axis, job.pixels.work))
        return Matrices.of(tables, job)

    def open(self, work: Work) -> Sequence[Tile]:
        source, geometry = cast(Stored, work.stored), work.geometry
        key = self, source.shape, geometry.key
        matrices = cache.find(key) or cache.cached(key, self._matrices, source.shape, geometry)
        sums = matrices(source)
        return self.store(work, sums if self._divisor == 1 else sums / self._divisor)


def check_kind(job: Job) -> str | None:
    """Decline a job whose ``cval`` is not finite: weights of zero would spread it."""
    return None if np.isfinite(job.pixels.cval).all() else "cval is not finite"


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Decline a call for which dense matrices would be too large."""
    return None if suits_matrices(sizes, sizes.geometry.shape) else "the job is too large"
