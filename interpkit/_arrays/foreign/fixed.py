"""Sampling by a fixed map. Its tables are made and kept in NumPy, so they belong to no trace."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from interpkit import kernels
from interpkit._arrays import memory
from interpkit._arrays.foreign import points, sparse
from interpkit._arrays.foreign.libraries import Library
from interpkit._arrays.foreign.sampler import Sampler, Selection, Weighting, as_planes, by_channel
from interpkit._base.checks import Array
from interpkit._method import derivatives, gather, prefilter
from interpkit._method.gather import Tensor
from interpkit._method.tables import Entries
from interpkit._operators import factors
from interpkit._pixels import reductions
from interpkit._pixels.model import PixelModel
from interpkit._plan.plan import Plan
from interpkit._plan.request import Settings


def _padded(entries: Entries, outputs: int) -> tuple[Array, Array]:
    """Indices and weights [tap, output]. Spare taps weigh nothing, and repeats stay apart."""
    order = np.argsort(entries.rows, kind="stable")
    counts = np.bincount(entries.rows, minlength=outputs)
    shape = max(counts.max(), 1), outputs
    rows = entries.rows[order]
    slots = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows], rows
    indices, weights = np.zeros(shape, np.int64), np.zeros(shape)
    indices[slots], weights[slots] = entries.columns[order], entries.weights[order]
    return indices, weights


class Tables:
    """The linear part of a plan, under one weighting."""

    def __init__(self, plan: Plan, weighting: Weighting) -> None:
        settings, work = plan.request.settings, plan.settings.pixels.work
        if weighting in ("reach", "unsigned"):
            change = prefilter.reach if weighting == "reach" else prefilter.unsigned
            filters = tuple(map(change, settings.filters))
        else:
            filters = points.filters_of(settings, plan.method.name == "footprints")
            # A quarter turn reorders the plan's axes, but then all the orders are 0.
            filters = tuple(derivatives.of_order(filters, weighting))
        shape = list(settings.image_shape)
        if not factors.varies_by_line(plan):
            shape = [n if axis in settings.layout.axes else 1 for axis, n in enumerate(shape)]
        channels = 1 if settings.layout.channel is None else shape[settings.layout.channel]
        is_sum = settings.reduction.is_sum
        settings = replace(
            settings,
            image_shape=tuple(shape),
            filters=filters,
            pixels=PixelModel(work, work, work, np.ones(channels), is_sum=is_sum),
            reduction=settings.reduction if is_sum else reductions.MEAN,
        )
        #: The plan for a single plane of plain numbers, with a ``cval`` of 1.
        self.plan = Plan(plan.request._replace(settings=settings))
        self.nbytes = 16 * math.prod(self.plan.shape)

    @cached_property
    def terms(self) -> list[tuple[list[sparse.Matrix], sparse.Matrix | None]]:
        """The terms whose sum is the plan: matrices for each axis, and then one for them all."""

        def converted(csr: Any) -> sparse.Matrix:
            matrix = sparse.Matrix(csr, self.plan.settings.pixels.work)
            self.nbytes += matrix.nbytes
            return matrix

        return [
            (list(map(converted, axes)), None if joint is None else converted(joint))
            for axes, joint in factors.of(self.plan)
        ]

    @cached_property
    def fill(self) -> Array | None:
        """The weight of ``cval`` [1, plane, point]: the result for an image of zeros."""
        settings = self.plan.settings
        if self.plan.method.name == "separable" and not self.plan.method.fills:
            return None
        result = memory.apply(self.plan, np.zeros(settings.image_shape, settings.pixels.work), None)
        planes = self.plan.layout.view(result.reshape(self.plan.full_shape))
        planes = planes.reshape(1, len(planes), -1, math.prod(self.plan.geometry.shape))
        fill = np.ascontiguousarray(as_planes(Library(planes), planes))
        return fill if fill.any() else None

    @cached_property
    def axis_taps(self) -> list[tuple[Array, Array]] | None:
        """Each axis's indices and weights [tap, output], if the plan treats each alone."""
        if (axes := factors.of_axes(self.plan)) is None:
            return None
        return list(map(_padded, axes, self.plan.geometry.shape))

    @cached_property
    def taps(self) -> list[tuple[Array, Array]]:
        """Indices and weights [1, tap, point]: of each axis, or else of the flattened source."""
        shape = self.plan.geometry.shape
        if self.axis_taps is None:
            taps = [_padded(Entries.joined(self._warp_entries()), math.prod(shape))]
        else:
            rows = np.unravel_index(np.arange(math.prod(shape)), shape)
            axes = zip(self.axis_taps, rows, strict=True)
            taps = [(indices[:, row], weights[:, row]) for (indices, weights), row in axes]
        self.nbytes += sum(indices.nbytes + weights.nbytes for indices, weights in taps)
        return [(indices[None], weights[None]) for indices, weights in taps]

    def _warp_entries(self) -> Any:
        warp = factors._warp(self.plan)
        for tile in warp.tiles():
            for stage, entries in warp.terms(tile):
                if any(stage):
                    raise ValueError(
                        "on tensors, labels and order statistics cannot take a warp that shrinks "
                        "this much; resize the image first"
                    )
                yield entries

    def multiply(self, xp: Library, batch: Tensor, transposed: bool = False) -> Tensor:
        """Apply the matrix or its transpose to flattened planes [plane, sample]."""
        if not factors.varies_by_line(self.plan):
            return self._sum_of_terms(xp, batch, transposed)
        # One matrix spans all the planes, and takes them channel by channel.
        image = by_channel(xp, batch[None, ...], len(self.plan.settings.pixels.cval))
        result = self._sum_of_terms(xp, xp.reshape(image, (1, -1)), transposed)
        return as_planes(xp, xp.reshape(result, (*image.shape[:3], -1)))[0, ...]

    def _sum_of_terms(self, xp: Library, batch: Tensor, transposed: bool) -> Tensor:
        planes, total = batch.shape[0], None
        for axes, joint in self.terms:
            stages = [stage for stage in (axes, [joint] if joint else []) if stage]
            if transposed:
                stages = [[matrix.transposed for matrix in stage] for stage in stages[::-1]]
            term = batch
            for stage in stages:
                lengths = [matrix.inputs for matrix in stage]
                term = xp.multiply_axes(stage, xp.reshape(term, (batch.shape[0], *lengths)))
            term = xp.reshape(term, (planes, -1))
            total = term if total is None else total + term
        return total


class FixedMap:
    """All that is kept of a plan between calls on tensors."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._tables: dict[Weighting, Tables] = {}
        self._located: tuple[points.Located, Settings] | None = None

    @property
    def nbytes(self) -> int:
        """About how much it holds so far."""
        shape = self.plan.geometry.shape
        located = 0 if self._located is None else 17 * len(shape) * math.prod(shape)
        return located + sum(tables.nbytes for tables in list(self._tables.values()))

    def tables(self, weighting: Weighting) -> Tables:
        """The tables of a weighting."""
        if weighting not in self._tables:
            self._tables[weighting] = Tables(self.plan, weighting)
        return self._tables[weighting]

    def _locate(self) -> tuple[points.Located, Settings]:
        """The coordinates are split in float64, which the device may not have."""
        settings, coordinates = self.plan.settings, self.plan.geometry.coordinates(self.plan.box)
        if settings.may_copy is None and self.plan.method.name == "points":
            axes = zip(coordinates, settings.filters, strict=True)
            if not any((row % 1 > 0).any() for row, filt in axes if not filt.picks):
                nearest = kernels.get("nearest")
                filters = [f if f.picks else replace(f, kernel=nearest) for f in settings.filters]
                settings = replace(settings, filters=tuple(filters))
        return points.locate(Library(coordinates), list(coordinates[:, None]), settings), settings

    def sampler(self, xp: Library) -> Sampler:
        """The map on a device. Coordinates are far quicker to work out than a warp's matrix."""
        plan = self.plan
        if plan.method.name not in ("points", "derivatives") or points.unsupported(plan.settings):
            return _ByTables(xp, self)
        if self._located is None:
            self._located = self._locate()
        (anchors, fractions, *masks), settings = self._located
        located = points.Located(
            list(map(xp.asarray, anchors)),
            list(map(xp.asarray, fractions)),
            *map(xp.asarray, masks),
        )
        return points.Points(xp, located, settings)


class _ByTables:
    """The `Sampler` that applies a plan's own tables."""

    def __init__(self, xp: Library, fixed: FixedMap) -> None:
        self.xp, self.fixed = xp, fixed
        self.copies = bool(fixed.plan.method.copies)
        self.own = (0,) * len(fixed.plan.settings.shape)

    def sum(self, source: Tensor, weighting: Weighting) -> Tensor:
        batch = self.xp.reshape(source, (source.shape[0] * source.shape[1], -1))
        sums = self.fixed.tables(weighting).multiply(self.xp, batch)
        return self.xp.reshape(sums, (*source.shape[:2], -1))

    def fill(self, weighting: Weighting) -> Tensor | None:
        fill = self.fixed.tables(weighting).fill
        return None if fill is None else self.xp.asarray(fill)

    def copy(self, source: Tensor) -> tuple[Tensor, Tensor | None]:
        xp, tables, fill = self.xp, self.fixed.tables(self.own), self.fill(self.own)
        if tables.axis_taps is None:
            source = self.select(source, lambda samples, *_: samples[:, :, 0, :])
        for axis, (indices, _) in enumerate(tables.axis_taps or [], 2):
            source = xp.take(source, xp.asarray(indices)[0, :], axis=axis)
        return xp.reshape(source, (*source.shape[:2], -1)), None if fill is None else fill != 0

    def select(self, source: Tensor, selection: Selection) -> Tensor:
        xp, fill = self.xp, self.fill(self.own)
        arrays = [xp.asarray(table) for pair in self.fixed.tables(self.own).taps for table in pair]
        like = arrays[-1][:, :1, :]
        fill = xp.zeros_like(like) if fill is None else xp.astype(fill, like.dtype)
        flat = xp.reshape(source, (*source.shape[:2], -1))
        sizes = source.shape[2:] if len(arrays) > 2 else flat.shape[2:]

        def tile(flat: Tensor, fill: Tensor, *taps: Tensor) -> Tensor:
            # All the combinations of the axes' taps exist for only a tile at a time.
            pairs = list(zip(taps[::2], taps[1::2], strict=True))
            indices, weights = gather.combined_taps(xp, sizes, pairs)
            samples = gather.gather(xp, flat, indices)
            return selection(samples, weights[:, None, ...], fill[:, None, ...])

        count = math.prod(indices.shape[1] for indices in arrays[::2])
        return xp.by_tiles(tile, flat, [fill, *arrays], 4 * count)
