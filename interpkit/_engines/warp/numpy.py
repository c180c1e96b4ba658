"""Interpolation at any points, in NumPy.

The values are those of `gather.interpolate`, but the taps are summed one at a time where that is
possible, so that no whole stack of neighbours is held.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import mul
from typing import TypeAlias

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Source, length, needed
from interpkit._base.tiling import Tile
from interpkit._base.tuning import BLOCK, STACK
from interpkit._engines.tiles import Tiler
from interpkit._method import boundary, gather, prefilter, taps
from interpkit._method.boundary import Confine, Mode
from interpkit._method.geometry import Geometry
from interpkit._method.grids import Positions
from interpkit._method.stacks import Stack
from interpkit._method.taps import AxisFilter

#: Gives the samples, indexed [batch, point], for a tap number on each axis.
Fetch: TypeAlias = Callable[[tuple[int, ...]], Array]
#: `interpolate`, or a compiled function that gives the same values.
Interpolator: TypeAlias = Callable[[Source, Array, Sequence[AxisFilter]], Array]


def neighbours(
    source: Source, indices: Sequence[Array]
) -> tuple[Callable[[Sequence[Array]], Array], Sequence[Array]]:
    """Prepare to gather samples at per-axis `indices`, each indexed [tap, point].

    Returns a function, and the indices renumbered for that function. Given parts of the new
    indices that broadcast together, the function returns the samples as [batch, ...].
    """
    batch = math.prod(source.batch)
    reads = math.prod(map(len, indices)) * indices[0].shape[1]

    def prepared(samples: Array, *shape: int) -> Array:
        return samples.astype(source.dtype, order="C", copy=False).reshape(batch, *shape)

    region: Sequence[slice | Array]
    local: Sequence[Array]
    if source.direct:
        region = box = [slice(i.min(), i.max() + 1) for i in indices]
        if math.prod(map(length, box)) > min(4 * reads, BLOCK // batch):
            return lambda at: prepared(source.take(at), *np.broadcast(*at).shape), indices
        local = [i - part.start for i, part in zip(indices, box, strict=True)]
    else:
        region, local = zip(*map(needed, indices), strict=True)

    # The points are close together: cast their block once, and gather by one flat index.
    block = prepared(source.read(region), -1)
    for axis in range(len(region) - 1):
        local[axis][...] *= math.prod(map(length, region[axis + 1 :]))
    return lambda at: block.take(sum(at[1:], at[0]), axis=1, mode="wrap"), local


def clusters(
    source: Source, at: Array, filters: Sequence[AxisFilter], window: Sequence[float]
) -> Iterator[slice | Array]:
    """Split points so that each group reads a small block of a source that is costly to reach."""
    if source.direct:
        yield slice(None)
        return
    pixel = np.array(
        [
            boundary.fold(boundary.tame(row, n, filt.mode).astype(np.intp), n, filt.mode)
            for row, n, filt in zip(at, source.shape, filters, strict=True)
        ]
    )
    groups = [np.arange(at.shape[1])]
    while groups:
        group = groups.pop()
        spans = np.ptp(pixel[:, group], axis=1)
        size = math.prod(source.batch) * np.prod(spans + np.array(window, float))
        # A few points are read one by one, so that the chunks between them are not.
        few = at.shape[1] <= 256 or len(group) <= 8
        if (size <= BLOCK and not few) or spans.max() <= max(window):
            yield group
        else:
            row = pixel[spans.argmax(), group]
            low = row <= (row.min() + row.max()) // 2
            groups += [group[low], group[~low]]


def _nested_sum(
    weights: Sequence[Array], fetch: Fetch, skip_zeros: bool, chosen: tuple[int, ...] = ()
) -> Array:
    """The weighted sum of the neighbours, by one nested loop over the taps of each axis.

    `chosen` holds the tap numbers of the outer loops. With `skip_zeros`, a tap of weight zero adds
    nothing even if its sample is NaN, which takes longer.
    """
    if len(chosen) == len(weights):
        return fetch(chosen)
    total = None
    for tap, weight in enumerate(weights[len(chosen)]):
        term = _nested_sum(weights, fetch, skip_zeros, (*chosen, tap))
        if skip_zeros:
            np.copyto(term, 0, where=weight == 0)
        term *= weight
        total = term if total is None else np.add(total, term, out=total)
    return np.asarray(total)


def _weighted_sum(weights: Sequence[Array], fetch: Fetch) -> Array:
    """The weighted sum of the neighbours, in which a tap of weight zero adds nothing."""
    values = _nested_sum(weights, fetch, skip_zeros=False)
    # Only NaN and infinity can make a weight of zero count.
    return values if np.isfinite(values).all() else _nested_sum(weights, fetch, skip_zeros=True)


def _interpolate_by_gather(
    source: Source, at: Array, filters: Sequence[AxisFilter], out: Array
) -> None:
    """Fill `out` by `gather.interpolate`, in runs whose stacks of neighbours stay small."""
    window = [
        min(2 * filt.kernel.radius, 2 * n + 8)
        for filt, n in zip(filters, source.shape, strict=True)
    ]
    max_points = max(int(STACK / math.prod([*window, *source.batch])), 1)
    for group in clusters(source, at, filters, [8] * len(at)):
        members = np.arange(at.shape[1])[group]
        for run in tiling.runs(slice(0, len(members)), max_points):
            out[:, members[run]] = gather.interpolate(
                source, at.take(members[run], axis=1), filters
            )


def summed(source: Source, tables: Sequence[taps.Taps]) -> Array:
    """The weighted sum [batch, point] of the samples under each axis's taps, without ``cval``."""
    fetch, indices = neighbours(source, [table.indices for table in tables])
    return _weighted_sum(
        [table.weights for table in tables],
        lambda chosen: fetch([index[tap] for index, tap in zip(indices, chosen, strict=True)]),
    )


def is_dense(source: Source, sides: Sequence[int], points: int) -> bool:
    """Whether `points` are many enough to repay copying a block of shape `sides`."""
    return math.prod(sides) <= min(16 * points + 1024, BLOCK // math.prod(source.batch))


def _interpolate_in_block(source: Source, at: Array, filters: Sequence[AxisFilter]) -> Array | None:
    """Interpolate at points that are close together, or return None if they are not.

    The boundary mode is applied once to their block, so a tap is one flat index plus a constant.
    """
    box = []
    for row, n, filt in zip(at, source.shape, filters, strict=True):
        low, high = row.min() - filt.kernel.radius, row.max() + filt.kernel.radius
        if not (low > -boundary.FAR and high < boundary.FAR):
            return None
        box.append(slice(math.floor(low), math.floor(high) + 2))
        # Renormalised coefficients need correcting as far in as the prefilter feels the edge.
        corrected = filt.mode == Mode.RENORMALIZE and prefilter.has_tails(filt)
        margin = prefilter.horizon(filt, source.dtype) if corrected else 0
        if (low < margin or high + 1 + margin >= n) and (
            filt.mode == Mode.RENORMALIZE
            or prefilter.has_tails(filt)
            or prefilter.is_spline(filt)
            or (filt.mode.fills and (high < 0 or low >= n or not np.isfinite(source.cval).all()))
        ):
            return None
    sides = tiling.extent(tuple(box))
    if not is_dense(source, sides, at.shape[1]):
        return None

    firsts, weights = zip(
        *(
            taps.window(Positions(row), filt, source.dtype)
            for row, filt in zip(at, filters, strict=True)
        ),
        strict=True,
    )
    block = boundary.extended(source, box, [filt.mode for filt in filters])
    batch, strides = (
        block.reshape(len(block), -1),
        [math.prod(sides[i + 1 :]) for i in range(len(at))],
    )
    base = firsts[-1] - sum(part.start * stride for part, stride in zip(box, strides, strict=True))
    for first, stride in zip(firsts[:-1], strides, strict=False):
        base += first * stride

    def fetch(chosen: tuple[int, ...]) -> Array:
        offset = sum(map(mul, chosen, strides))
        if len(batch) > 4:
            return np.asarray(batch.take(base + offset, axis=1, mode="wrap"))
        samples = np.empty((len(batch), len(base)), source.dtype)
        for plane, target in zip(batch, samples, strict=True):
            plane[offset:].take(base, out=target, mode="wrap")
        return samples

    values = _weighted_sum(weights, fetch)
    if source.cval.any():
        for first, weight, n, filt in zip(firsts, weights, source.shape, filters, strict=True):
            if filt.mode.fills:
                np.copyto(values, source.flat_cval(), where=(first >= n) | (first <= -len(weight)))
    return values


def _within_reach(source: Source, at: Array, filters: Sequence[AxisFilter]) -> Array | None:
    """The indices of the points that read any sample, or None if all do.

    The other points lie so far outside the image that their value is ``cval``.
    """
    near = None
    for row, n, filt in zip(at, source.shape, filters, strict=True):
        if filt.mode.fills or filt.confine is Confine.CUT:
            reach = 0 if filt.confine is Confine.CUT else prefilter.horizon(filt, source.dtype)
            inside = (row >= -reach) & (row <= n - 1 + reach)
            near = inside if near is None else near & inside
    return None if near is None or near.all() else np.flatnonzero(near)


def interpolate(source: Source, at: Array, filters: Sequence[AxisFilter]) -> Array:
    """The source's values, indexed [batch, point], at coordinates indexed [axis, point]."""
    values = _interpolate_in_block(source, at, filters)
    if values is not None:
        return values
    out = np.repeat(source.flat_cval(), at.shape[1], axis=1)
    near = _within_reach(source, at, filters)
    if near is not None:
        if len(near):
            out[:, near] = interpolate(source, at.take(near, axis=1), filters)
        return out
    _interpolate_by_gather(source, at, filters, out)
    return out


def stacks(source: Source, at: Array, filters: Sequence[AxisFilter]) -> Iterator[Stack]:
    """Each point's neighbours, as they are stored, and their weights."""
    window = [2 * filt.kernel.radius for filt in filters]
    max_points = max(int(STACK / math.prod([*window, *source.batch])), 1)
    for group in clusters(source, at, filters, window):
        members = np.arange(at.shape[1])[group]
        for run in tiling.runs(slice(0, len(members)), max_points):
            points = members[run]
            samples, weights, fill = gather.neighbours(source, at[:, points], filters)
            yield Stack(points, [(samples, weights)], fill)


def _nearest_samples(
    source: Source, at: Array, filters: Sequence[AxisFilter]
) -> tuple[Array, Array]:
    """The nearest sample to each point, and a mask of the points that give ``cval`` instead."""
    indices, fill = [], np.zeros(at.shape[1], bool)
    for row, n, filt in zip(at, source.shape, filters, strict=True):
        if filt.confine is Confine.CUT:
            fill |= ~((row >= 0) & (row <= n - 1))
            # The other points need no mode.
            index = np.floor(np.fmin(np.fmax(row, 0), n - 1) + (filt.kernel._lead or 0))
            indices.append(index.astype(np.intp))
            continue
        (row, _, _), out_of_bounds = taps.screened(Positions(row), n, replace(filt, confine=None))
        index = folded = np.floor(row + (filt.kernel._lead or 0)).astype(np.intp)
        if index.min() < 0 or index.max() >= n:
            folded = boundary.fold(index, n, filt.mode)
            fill |= filt.mode == Mode.CONSTANT and folded != index
        fill |= out_of_bounds is not None and out_of_bounds
        indices.append(folded)
    return source.take(indices), fill


def are_samples(at: Array, filters: Sequence[AxisFilter]) -> bool:
    """Whether the value at each of the coordinates [axis, point] is a single sample, unchanged."""
    return all(map(taps.copies, map(Positions, at), filters))


@dataclass(frozen=True)
class Points:
    """A tile of outputs at any coordinates, indexed [axis, point]."""

    at: Array
    shape: tuple[int, ...]
    interpolator: Interpolator

    def reduce(self, source: Source, filters: Sequence[AxisFilter]) -> Array:
        """The resampled tile."""
        return self.interpolator(source, self.at, filters).reshape(source.batch + self.shape)

    def copies(self, filters: Sequence[AxisFilter]) -> bool:
        """Whether every output is a single sample, unchanged."""
        return are_samples(self.at, filters)

    def copy(self, source: Source, filters: Sequence[AxisFilter]) -> tuple[Array, Array | None]:
        """The one sample under each output, and a mask of the outputs that give ``cval``."""
        if source.direct:
            samples, fill = _nearest_samples(source, self.at, filters)
            return samples.reshape(source.batch + self.shape), fill.reshape(self.shape)
        tile_stacks = list(stacks(source, self.at, filters))
        parts = [samples[:, 0] for stack in tile_stacks for samples, _ in stack.parts]
        masked = any(isinstance(part, np.ma.MaskedArray) for part in parts)
        values = (np.ma.empty if masked else np.empty)(
            (len(parts[0]), self.at.shape[1]), parts[0].dtype
        )
        fill = np.zeros(self.at.shape[1], bool)
        for stack, part in zip(tile_stacks, parts, strict=True):
            where = stack.points if len(tile_stacks) > 1 else slice(None)
            values[:, where] = part
            fill[where] = False if stack.fill is None else stack.fill
        return values.reshape(source.batch + self.shape), fill.reshape(self.shape)

    def stacks(self, source: Source, filters: Sequence[AxisFilter]) -> Iterator[Stack]:
        """Every output's neighbours and their weights."""
        return stacks(source, self.at, filters)

    def areas(self) -> None:
        """None: a point has no size, so the output pixels' areas must come from the geometry."""


def tiler(interpolator: Interpolator = interpolate) -> Tiler:
    """A tiler that finds each tile's coordinates, and has `interpolator` read the source there."""

    def sampler(
        geometry: Geometry, tile: Tile, source: Source, filters: Sequence[AxisFilter]
    ) -> Points:
        at = taps.confined(geometry.coordinates(tile), source.shape, filters)
        return Points(at, tiling.extent(tile), interpolator)

    return Tiler(sampler)
