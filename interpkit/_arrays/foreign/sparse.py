"""Sparse matrices that are kept in NumPy, and applied to the arrays of any library."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._method.gather import Tensor

# Tap by tap is quickest. Very many taps go in this many runs, to keep the operations few.
_MOST_RUNS = 16


class RowGroup(NamedTuple):
    """Rows that are padded to the same number of taps."""

    #: Runs of taps, as flattened indices and as weights [tap, row].
    runs: list[tuple[Array, Array]]
    length: int


class Matrix:
    """A matrix in compressed rows. It has no weight of zero, which would spread NaN."""

    def __init__(self, matrix: Any, dtype: np.dtype[Any]) -> None:
        self.csr = matrix.tocsr().astype(dtype)
        self.csr.eliminate_zeros()
        self.outputs, self.inputs = self.csr.shape

    @property
    def nbytes(self) -> int:
        """About the most that it holds, with its transpose and their padded forms."""
        return int(64 * self.csr.nnz)

    @cached_property
    def transposed(self) -> Matrix:
        """Its transpose."""
        return Matrix(self.csr.T, self.csr.dtype)

    @cached_property
    def groups(self) -> tuple[list[RowGroup], Array | None]:
        """Its rows in groups, and the order that sorts them again if there are several."""
        counts = np.diff(self.csr.indptr)
        # Rows go together unless that would more than double the work.
        even = counts.max(initial=0) * len(counts) <= 2 * self.csr.nnz and counts.all()
        classes = np.zeros(len(counts)) if even else np.ceil(np.log2(np.maximum(counts, 0.5)))
        members = [np.flatnonzero(classes == size_class) for size_class in np.unique(classes)]
        order = np.argsort(np.concatenate(members)) if len(members) > 1 else None
        return [self._group(rows, counts[rows]) for rows in members], order

    def _group(self, rows: Array, counts: Array) -> RowGroup:
        most = int(counts.max())
        taps = np.arange(most)[:, None]
        # A short row repeats its last tap, and the repeats share that tap's weight.
        slots = self.csr.indptr[rows] + np.minimum(taps, counts - 1)
        repeats = np.where(taps >= counts - 1, most - counts + 1, 1).astype(self.csr.dtype)
        indices, weights = self.csr.indices[slots], self.csr.data[slots] / repeats
        step = max(-(-most // _MOST_RUNS), 1)
        runs = [slice(start, start + step) for start in range(0, most, step)]
        return RowGroup([(indices[run].ravel(), weights[run]) for run in runs], len(rows))


def by_gathers(xp: Any, matrix: Matrix, array: Tensor, axis: int) -> Tensor:
    """Apply a matrix along one axis, by the library's own gather, product and sum."""
    before, after = array.shape[:axis], array.shape[axis + 1 :]
    groups, order = matrix.groups
    results = []
    for runs, length in groups:
        total = None if runs else xp.zeros((*before, length, *after), array.dtype)
        for indices, weights in runs:
            samples = xp.take(array, xp.asarray(indices), axis=axis)
            samples = xp.reshape(samples, (*before, *weights.shape, *after))
            shape = (*[1] * len(before), *weights.shape, *[1] * len(after))
            terms = samples * xp.reshape(xp.asarray(weights), shape)
            term = xp.sum(terms, axis=axis) if len(weights) > 1 else xp.squeeze(terms, axis)
            total = term if total is None else total + term
        results.append(total)
    if order is None:
        return results[0]
    return xp.take(xp.concat(results, axis=axis), xp.asarray(order), axis=axis)


def multiply_axes(
    xp: Any,
    matrices: Sequence[Matrix | None],
    batch: Tensor,
    multiply: Callable[[Matrix, Tensor, int], Tensor],
) -> Tensor:
    """Apply a matrix, or None for the identity, along each axis but the first."""
    steps = [(axis, matrix) for axis, matrix in enumerate(matrices, 1) if matrix is not None]
    # What shrinks most goes first.
    for axis, matrix in sorted(steps, key=lambda step: step[1].outputs / step[1].inputs):
        if axis < batch.ndim - 1:
            batch = multiply(matrix, batch, axis)
        else:
            # Whole rows are gathered far more quickly than single samples.
            transposed = multiply(matrix, xp.contiguous(xp.matrix_transpose(batch)), axis - 1)
            batch = xp.contiguous(xp.matrix_transpose(transposed))
    return batch
