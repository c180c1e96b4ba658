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
    """A sparse matrix in coordinate form. Entries with the same row and column add up."""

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
        empty = cls(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))


def entries(
    output_axis: OutputAxis, size: int, filt: AxisFilter, dtype: np.dtype[Any], is_sum: bool = False
) -> Entries:
    """The matrix [output, sample] of an axis. `is_sum` scales each row by its output's width."""

    def run(part: slice) -> Entries:
        positions = output_axis.positions(part.start, part.stop)
        indices, weights, _ = prefilter.axis_taps(positions, size, filt, dtype)
        weights = weights * (positions.width / positions.unit) if is_sum else weights
        return Entries.of(np.arange(part.start, part.stop), indices, weights)

    max_outputs = max(int(2**17 / filt.reach(output_axis.spacing)), 1)
    return Entries.joined(map(run, tiling.runs(slice(0, output_axis.size), max_outputs)))


def transposed(
    matrix: Entries, shape: tuple[int, int], always: bool = False
) -> tuple[UniformAxis, AxisFilter] | None:
    """The output axis and filter that apply the transpose of `matrix`, which has `shape`.

    In a tap table every output has as many taps as the one with most. If that would be mostly
    padding, as when many outputs lie beyond an edge, the result is None, unless `always`.
    """
    outputs, size = shape
    places, place_of_entry = np.unique(matrix.columns * outputs + matrix.rows, return_inverse=True)
    owners, counts = places // outputs, np.bincount(places // outputs, minlength=size)
    tap_count = max(int(counts.max()), 1)
    if tap_count * size > 8 * (len(places) + size) + 2**16 and not always:
        return None
    starts = np.cumsum(counts) - counts
    # Spare taps repeat a neighbour's index, so that what is read stays close together.
    padding = places[np.minimum(starts, len(places) - 1)] % outputs if len(places) else starts
    indices, weights = np.tile(padding, (tap_count, 1)), np.zeros((tap_count, size))
    slots = np.arange(len(places)) - starts[owners], owners
    indices[slots], weights[slots] = places % outputs, np.bincount(place_of_entry, matrix.weights)
    table = Table(Taps(indices, weights), outputs)
    return UniformAxis(size, outputs, 0, size), AxisFilter(table, Mode.EDGE)
