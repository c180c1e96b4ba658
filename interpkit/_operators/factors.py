"""A linear plan as a sum of products of sparse matrices, and as one matrix."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from interpkit._base import machine, tiling
from interpkit._engines.adjoint.entries import Stage, Warp
from interpkit._method import scanlines, tables
from interpkit._method.geometry import Scanlines, Separable
from interpkit._method.tables import Entries
from interpkit._plan.plan import Plan

# While a matrix is put together, an entry takes about this many bytes.
_ENTRY = 64


class Term(NamedTuple):
    """Matrices for the resampled axes one by one, and then one for them all, flattened.

    Either may be missing.
    """

    axes: list[Any]
    joint: Any = None


def of_axes(plan: Plan) -> list[Entries] | None:
    """The matrix of each axis, if the plan treats each alone and every line alike."""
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


def _sparse(found: Entries, shape: tuple[int, int]) -> Any:
    from scipy import sparse

    return sparse.csr_array((found.weights, (found.rows, found.columns)), shape)


def _warp(plan: Plan) -> Warp:
    settings = plan.settings
    how = settings.filters, settings.reduction.is_sum, settings.pixels.work
    return Warp(plan.geometry, plan.method.name, settings.shape, *how)


def _stage_axes(stage: Stage, of: Warp) -> list[Any]:
    return [
        _sparse(tables.entries(output_axis, n, filt, of.dtype), (output_axis.size, n))
        for output_axis, filt, n in zip(*stage, of.shape, strict=False)
    ]


def varies_by_line(plan: Plan) -> bool:
    """Whether the batch is part of the joint matrix, as its lines are not all treated alike."""
    return isinstance(plan.geometry, Scanlines) and math.prod(plan.geometry.edges.shape[:-1]) > 1


def of(plan: Plan) -> list[Term]:
    """The terms whose sum is the plan."""
    geometry, settings = plan.geometry, plan.settings
    if (found := of_axes(plan)) is not None:
        return [Term(list(map(_sparse, found, zip(geometry.shape, settings.shape, strict=True))))]
    if isinstance(geometry, Scanlines):
        (n,), (size,), batch = (
            settings.shape,
            geometry.shape,
            settings.layout.viewed(settings.image_shape, 1)[:-1],
        )
        edges = np.broadcast_to(geometry.edges, (*batch, n + 1)).reshape(-1, n + 1)
        entries = Entries(*scanlines.entries(edges, size, not settings.filters[0].kernel._overlaps))
        return [Term([], _sparse(entries, (len(edges) * size, len(edges) * n)))]
    warp, parts = _warp(plan), defaultdict[Stage, list[Entries]](list, {Stage(): []})
    with np.errstate(all="ignore"):
        for tile in warp.tiles():
            for stage, entries in warp.terms(tile):
                parts[stage].append(entries)
    if len(parts) > 1 and not parts[Stage()]:
        del parts[Stage()]
    outputs = math.prod(geometry.shape)
    return [
        Term(
            _stage_axes(stage, warp),
            _sparse(Entries.joined(iter(some)), (outputs, math.prod(stage.shape(warp.shape)))),
        )
        for stage, some in parts.items()
    ]


def _estimate(plan: Plan) -> float:
    """About how many entries the matrix has, from a few of its outputs."""
    geometry, settings = plan.geometry, plan.settings
    batch, outputs = math.prod(settings.carried), math.prod(geometry.shape)
    if isinstance(geometry, Scanlines):
        return batch * 3.0 * (outputs + settings.shape[0])
    if isinstance(geometry, Separable):
        reaches = [
            f.reach(x.spacing) for f, x in zip(settings.filters, geometry.output_axes, strict=True)
        ]
        taps = [
            1 if plan.method.copies else min(2 * r, n)
            for r, n in zip(reaches, settings.shape, strict=True)
        ]
        return float(batch * outputs * math.prod(taps))
    warp, count, seen = _warp(plan), 0.0, 0
    corners = np.random.default_rng(0).integers(geometry.shape, size=(32, len(geometry.shape)))
    with np.errstate(all="ignore"):
        for corner in corners.tolist():
            tile = tuple(
                slice(i, min(i + 2, n)) for i, n in zip(corner, geometry.shape, strict=True)
            )
            seen += math.prod(tiling.extent(tile))
            for stage, found in warp.terms(tile):
                # A stage widens each output's window by its own reach.
                side = (len(found.rows) / max(len(set(found.rows.tolist())), 1)) ** (
                    1 / len(warp.shape)
                )
                widths = [
                    min(side * x.spacing + 2 * f.reach(x.spacing), n) / max(side, 1)
                    for x, f, n in zip(*stage, warp.shape, strict=False)
                ]
                count += len(found.rows) * math.prod(widths)
    return batch * outputs * count / seen


def matrix(plan: Plan) -> Any:
    """The matrix from the flattened image to the flattened result."""
    from scipy import sparse

    settings, dtype = plan.settings, plan.settings.pixels.result
    shape = math.prod(plan.shape), math.prod(settings.image_shape)
    dtype = np.promote_types(dtype, np.float32)
    if 0 in shape:
        return sparse.csr_array(shape, dtype=dtype)
    if (size := _ENTRY * (_estimate(plan) + sum(shape) / 4)) > (memory := machine.memory()):
        raise MemoryError(
            f"a matrix of shape {shape} would take about {size / 2**30:,.0f} GiB to build, but "
            f"there are {memory / 2**30:,.1f} GiB; use as_operator() or adjoint(), which form none"
        )
    products = []
    for axes, joint in of(plan):
        first = [functools.reduce(lambda a, b: sparse.kron(a, b, "csr"), axes)] if axes else []
        products.append(functools.reduce(lambda a, b: b @ a, first + [joint] * (joint is not None)))
    core = sparse.coo_array(sum(products[1:], products[0]))
    # Where each row and column of the core lies in the flattened arrays, for each of the batch.
    rows = plan.layout.view(np.arange(shape[0]).reshape(plan.full_shape)).reshape(-1, core.shape[0])
    columns = settings.layout.view(np.arange(shape[1]).reshape(settings.image_shape))
    places = rows[:, core.row].ravel(), columns.reshape(len(rows), -1)[:, core.col].ravel()
    return sparse.csr_array((np.tile(core.data.astype(dtype), len(rows)), places), shape)
