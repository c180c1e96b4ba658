"""A linear plan as a sum of products of sparse matrices, and as one matrix."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from interpkit._base import machine, tiling
from interpkit._base.checks import Array
from interpkit._base.layout import Layout
from interpkit._engines.adjoint.entries import Stage, Warp
from interpkit._method import prefilter, scanlines, tables
from interpkit._method.geometry import Scanlines, Separable
from interpkit._method.grids import Positions, UniformAxis
from interpkit._method.tables import Entries
from interpkit._method.taps import AxisFilter
from interpkit._plan.plan import Plan

# While a matrix is put together, an entry takes about this many bytes.
_BYTES_PER_ENTRY = 64


class Term(NamedTuple):
    """One product of sparse matrices. A linear plan is a sum of such terms.

    `axes` are applied first, one to each resampled axis, and may be empty. `joint` is then applied
    to those axes flattened together, and may be None.
    """

    axes: list[Any]
    joint: Any = None


def of_axes(plan: Plan) -> list[Entries] | None:
    """The matrix of each resampled axis, or None if the plan is not separable."""
    geometry, settings = plan.geometry, plan.settings
    if isinstance(geometry, Scanlines) and not varies_by_line(plan):
        linear = not settings.filters[0].kernel._overlaps
        return [
            Entries(*scanlines.entries(geometry.edges.reshape(1, -1), geometry.shape[0], linear))
        ]
    if not isinstance(geometry, Separable):
        return None
    axes = zip(geometry.output_axes, settings.shape, settings.filters, strict=True)
    return [tables.entries(*axis, settings.pixels.work, settings.reduction.is_sum) for axis in axes]


def _sparse(entries: Entries, shape: tuple[int, int]) -> Any:
    from scipy import sparse

    return sparse.csr_array((entries.weights, (entries.rows, entries.columns)), shape)


def _warp(plan: Plan) -> Warp:
    settings = plan.settings
    weighting = settings.filters, settings.reduction.is_sum, settings.pixels.work
    return Warp(plan.geometry, plan.method.name, settings.shape, *weighting)


def _stage_axes(stage: Stage, warp: Warp) -> list[Any]:
    """The sparse matrix of each axis that makes `stage` from the source."""
    return [
        _sparse(tables.entries(output_axis, n, filt, warp.dtype), (output_axis.size, n))
        for output_axis, filt, n in zip(*stage, warp.shape, strict=False)
    ]


def varies_by_line(plan: Plan) -> bool:
    """Whether the plan maps each line differently, so that its matrix must span the batch."""
    return isinstance(plan.geometry, Scanlines) and math.prod(plan.geometry.edges.shape[:-1]) > 1


def _by_stage(warp: Warp) -> dict[Stage, Entries]:
    """The entries of a warp, grouped by the stage that they read. There is at least one group."""
    parts = defaultdict[Stage, list[Entries]](list)
    with np.errstate(all="ignore"):
        for tile in warp.tiles():
            for stage, entries in warp.terms(tile):
                parts[stage].append(entries)
    groups: dict[Stage, list[Entries]] = parts or {Stage(): []}
    return {stage: Entries.joined(iter(group)) for stage, group in groups.items()}


def of(plan: Plan) -> list[Term]:
    """Factor a linear plan into terms whose sum it is."""
    geometry, settings = plan.geometry, plan.settings
    if (axes := of_axes(plan)) is not None:
        return [Term(list(map(_sparse, axes, zip(geometry.shape, settings.shape, strict=True))))]
    if isinstance(geometry, Scanlines):
        (n,), (size,) = settings.shape, geometry.shape
        batch = settings.layout.viewed(settings.image_shape, 1)[:-1]
        edges = np.broadcast_to(geometry.edges, (*batch, n + 1)).reshape(-1, n + 1)
        entries = Entries(*scanlines.entries(edges, size, not settings.filters[0].kernel._overlaps))
        return [Term([], _sparse(entries, (len(edges) * size, len(edges) * n)))]
    warp, outputs = _warp(plan), math.prod(geometry.shape)
    return [
        Term(
            _stage_axes(stage, warp),
            _sparse(entries, (outputs, math.prod(stage.shape(warp.shape)))),
        )
        for stage, entries in _by_stage(warp).items()
    ]


def _estimated_entries(plan: Plan) -> float:
    """About how many entries the plan's matrix has, judged from a few of its outputs."""
    geometry, settings = plan.geometry, plan.settings
    batch, outputs = math.prod(settings.carried), math.prod(geometry.shape)
    if isinstance(geometry, Scanlines):
        return batch * 3.0 * (outputs + settings.shape[0])
    if isinstance(geometry, Separable):
        reaches = [
            axis_filter.reach(output_axis.spacing)
            for axis_filter, output_axis in zip(settings.filters, geometry.output_axes, strict=True)
        ]
        taps = [
            1 if plan.method.copies else min(2 * reach, n)
            for reach, n in zip(reaches, settings.shape, strict=True)
        ]
        return float(batch * outputs * math.prod(taps))
    warp, count, sampled_outputs = _warp(plan), 0.0, 0
    corners = np.random.default_rng(0).integers(geometry.shape, size=(32, len(geometry.shape)))
    with np.errstate(all="ignore"):
        for corner in corners.tolist():
            tile = tuple(
                slice(i, min(i + 2, n)) for i, n in zip(corner, geometry.shape, strict=True)
            )
            sampled_outputs += math.prod(tiling.extent(tile))
            for stage, entries in warp.terms(tile):
                # A stage widens each output's window by its own reach.
                per_output = len(entries.rows) / max(len(np.unique(entries.rows)), 1)
                side = per_output ** (1 / len(warp.shape))
                widths = [
                    min(side * axis.spacing + 2 * filt.reach(axis.spacing), n) / max(side, 1)
                    for axis, filt, n in zip(*stage, warp.shape, strict=False)
                ]
                count += len(entries.rows) * math.prod(widths)
    return batch * outputs * count / sampled_outputs


def _some_rows(
    output_axis: UniformAxis, rows: Array, size: int, filt: AxisFilter, dtype: np.dtype[Any]
) -> Entries:
    """Some rows of the matrix of an axis, renumbered from 0."""

    def run(part: slice) -> Entries:
        at = output_axis.step * rows[part] + output_axis.offset
        positions = Positions(at, abs(output_axis.step), output_axis.unit)
        indices, weights, _ = prefilter.axis_taps(positions, size, filt, dtype)
        return Entries.of(np.arange(part.start, part.stop), indices, weights)

    max_rows = max(int(2**17 / filt.reach(output_axis.spacing)), 1)
    return Entries.joined(map(run, tiling.runs(slice(0, len(rows)), max_rows)))


def _through_stage(entries: Entries, stage: Stage, warp: Warp) -> Entries:
    """Turn entries that read a stage into entries that read the source.

    The axes are taken one at a time, and only the rows of each that are read. The whole stage's
    matrix could be far larger than the result: a spline's has thousands of entries for each pixel.
    """
    shape = list(stage.shape(warp.shape))
    for axis, (output_axis, filt) in enumerate(zip(*stage, strict=True)):
        if not len(entries.rows):
            break
        size, stride = warp.shape[axis], math.prod(shape[axis + 1 :])
        before, rest = np.divmod(entries.columns, shape[axis] * stride)
        along, after = np.divmod(rest, stride)
        # A line is one output's entries along this axis, at one place on the other axes.
        starts = before * (size * stride) + after
        order = np.lexsort((starts, entries.rows))
        rows, starts = entries.rows[order], starts[order]
        is_new = (np.diff(rows, prepend=-1) != 0) | (np.diff(starts, prepend=-1) != 0)
        rows, starts = rows[is_new], starts[is_new]
        read, along = np.unique(along[order], return_inverse=True)
        lines = Entries(np.cumsum(is_new) - 1, along, entries.weights[order])

        table = _some_rows(output_axis, read, size, filt, warp.dtype)
        # SciPy's product takes memory for every column, so the empty ones are left out.
        reached, columns = np.unique(table.columns, return_inverse=True)
        factor = _sparse(table._replace(columns=columns), (len(read), len(reached)))
        product = (_sparse(lines, (len(rows), len(read))) @ factor).tocoo()
        columns = starts[product.row] + (reached * stride)[product.col]
        entries, shape[axis] = Entries(rows[product.row], columns, product.data), size
    return entries


def _matrix_of_one_image(plan: Plan) -> tuple[Entries, tuple[int, int]]:
    """The entries and the shape of the matrix that is repeated for each image of the batch."""
    from scipy import sparse

    if isinstance(plan.geometry, Separable | Scanlines):
        ((axes, joint),) = of(plan)
        whole = functools.reduce(lambda a, b: sparse.kron(a, b, "coo"), axes or [joint]).tocoo()
        return Entries(whole.row, whole.col, whole.data), whole.shape
    warp = _warp(plan)
    parts = (_through_stage(entries, stage, warp) for stage, entries in _by_stage(warp).items())
    return Entries.joined(parts), (math.prod(plan.geometry.shape), math.prod(warp.shape))


def _flat_indices(layout: Layout, shape: tuple[int, ...], indices: Array, length: int) -> Array:
    """Convert rows or columns of one image's matrix to flat indices in an array of `shape`.

    That matrix has `length` rows or columns. The result lists the indices for the first image of
    the batch, then those for the next, and so on.
    """
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    # The carried axes come first, and then the resampled ones.
    lengths, strides = ([*itertools.chain(*layout.split(values))] for values in (shape, strides))

    def flat(numbers: Array) -> Array:
        total = np.zeros(len(numbers), np.int64)
        for n, stride in zip(lengths[::-1], strides[::-1], strict=True):
            numbers, index = np.divmod(numbers, n)
            total += index * stride
        return total

    firsts = flat(np.arange(0, math.prod(shape), length))
    return (firsts[:, None] + flat(indices.astype(np.int64, copy=False))).ravel()


def matrix(plan: Plan) -> Any:
    """The matrix from the flattened image to the flattened result."""
    from scipy import sparse

    settings, dtype = plan.settings, plan.settings.pixels.result
    shape = math.prod(plan.shape), math.prod(settings.image_shape)
    dtype = np.promote_types(dtype, np.float32)
    if 0 in shape:
        return sparse.csr_array(shape, dtype=dtype)
    size = _BYTES_PER_ENTRY * (_estimated_entries(plan) + shape[0] / 4)
    if size > (memory := machine.memory()):
        raise MemoryError(
            f"a matrix of shape {shape} would take about {size / 2**30:,.0f} GiB to build, but "
            f"there are {memory / 2**30:,.1f} GiB; use as_operator() or adjoint(), which form none"
        )
    entries, (outputs, inputs) = _matrix_of_one_image(plan)
    rows = _flat_indices(plan.layout, plan.full_shape, entries.rows, outputs)
    columns = _flat_indices(settings.layout, settings.image_shape, entries.columns, inputs)
    weights = np.tile(entries.weights, shape[0] // outputs)
    return sparse.csr_array((weights, (rows, columns)), shape).astype(dtype, copy=False)
