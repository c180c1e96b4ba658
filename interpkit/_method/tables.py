"""Resamplings of one axis as sparse matrices, and any such matrix as a resampling."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._method import prefilter
from interpkit._method.boundary import Mode
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._method.taps import AxisFilter, Table, Taps


class Entries(NamedTuple):
    """Entries of a matrix. A place may be named more than once, and then they add up."""

    rows: Array
    columns: Array
    weights: Array

    @classmethod
    def of(cls, rows: Array, columns: Array, weights: Array) -> Entries:
        """The entries given by three arrays that broadcast, without those of weight zero."""
        rows, columns, weights = np.broadcast_arrays(rows, columns, weights)
        kept = weights != 0
        return cls(rows[kept], columns[kept], weights[kept])

    @classmethod
    def joined(cls, parts: Iterator[Entries]) -> Entries:
        """The entries of several parts of one matrix, in one list."""
        none = cls(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))


def entries(
    output_axis: OutputAxis, size: int, filt: AxisFilter, dtype: np.dtype[Any], is_sum: bool = False
) -> Entries:
    """The matrix of an axis. With `is_sum`, each row is scaled by its output's width."""

    def run(part: slice) -> Entries:
        positions = output_axis.positions(part.start, part.stop)
        indices, weights, _ = prefilter.axis_taps(positions, size, filt, dtype)
        weights = weights * (positions.width / positions.unit) if is_sum else weights
        return Entries.of(np.arange(part.start, part.stop), indices, weights)

    most = max(int(2**17 / filt.reach(output_axis.spacing)), 1)
    return Entries.joined(map(run, tiling.runs(slice(0, output_axis.size), most)))


def transposed(
    matrix: Entries, shape: tuple[int, int], always: bool = False
) -> tuple[UniformAxis, AxisFilter] | None:
    """The resampling whose matrix is the transpose of one of `shape`, unless that is lopsided.

    Every output gets as many taps as the one with most, as when many lie beyond an edge.
    """
    outputs, size = shape
    places, which = np.unique(matrix.columns * outputs + matrix.rows, return_inverse=True)
    owners, counts = places // outputs, np.bincount(places // outputs, minlength=size)
    count = max(int(counts.max()), 1)
    if count * size > 8 * (len(places) + size) + 2**16 and not always:
        return None
    starts = np.cumsum(counts) - counts
    # Spare taps repeat a neighbour's index, so that what is read stays close together.
    near = places[np.minimum(starts, len(places) - 1)] % outputs if len(places) else starts
    indices, weights = np.tile(near, (count, 1)), np.zeros((count, size))
    slots = np.arange(len(places)) - starts[owners], owners
    indices[slots], weights[slots] = places % outputs, np.bincount(which, matrix.weights)
    return UniformAxis(size, outputs, 0, size), AxisFilter(
        Table(Taps(indices, weights), outputs), Mode.EDGE
    )
