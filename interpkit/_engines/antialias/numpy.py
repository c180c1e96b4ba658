"""The sums of antialiased warps, on the source or on a level of its pyramid."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from interpkit._base import tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tiling import Tile
from interpkit._engines.antialias import pyramid
from interpkit._engines.pixels import coefficients
from interpkit._engines.resize.numpy import Grid
from interpkit._engines.tiles import Tiler, TileSampler, compact_tiles
from interpkit._engines.warp import numpy as points
from interpkit._method import footprints, patches, polynomials, prefilter
from interpkit._method.footprints import Windows
from interpkit._method.geometry import Geometry, per_axis
from interpkit._method.grids import ExplicitAxis, UniformAxis
from interpkit._method.stacks import Stack, add_fill, broadcast_taps
from interpkit._method.taps import AxisFilter

_CHUNK = 2**16


Reducer: TypeAlias = Callable[[Source, Windows, Sequence[AxisFilter]], Array]


def chunks(windows: Windows, batch: int) -> Iterator[tuple[Array, list[int]]]:
    """Runs of points that need windows of about the same size."""
    counts = windows.counts()
    for shape, members in footprints.groups(np.where(counts > 12, -(-counts // 4) * 4, counts)):
        most = max(min(_CHUNK, tuning.STACK // batch) // math.prod(shape), 1)
        for run in tiling.runs(slice(0, len(members)), most):
            yield members[run], shape


def weighted_sum(source: Source, windows: Windows, filters: Sequence[AxisFilter]) -> Array:
    """Reduce each footprint of the source. The result is indexed [batch, point]."""
    batch = math.prod(source.batch)
    out = np.empty((batch, len(windows.points)), source.dtype)
    smooth = all(polynomials.pieces(filt.kernel, source.dtype) is not None for filt in filters)
    for members, counts in chunks(windows, batch):
        # Single precision would drift over thousands of taps, and misplace the edge of a box.
        dtype = source.dtype if smooth and math.prod(counts) <= 256 else np.float64
        part = windows.select(members)
        indices, weights, fill = footprints.taps_of(part, counts, source.shape, filters, dtype)
        fetch, handles = points.neighbours(source, indices)
        stack = fetch(broadcast_taps(handles)).reshape(batch, *weights.shape)
        values = np.einsum("ktp,tp->kp", stack, weights)
        if not np.isfinite(values).all():
            values = np.einsum("ktp,tp->kp", np.where(weights == 0, 0, stack), weights)
        out[:, members] = add_fill(values, fill, source.flat_cval())
    return out


def outside(source: Source, outputs: Array) -> Stack:
    """The stack of outputs that are all ``cval``: one sample of no weight stands for their taps."""
    first = source.take([np.zeros((1, 1), np.intp)] * len(source.shape)).reshape(-1, 1, 1)
    samples, weights = first.repeat(len(outputs), axis=2), np.zeros((1, len(outputs)))
    return Stack(outputs, [(samples, weights)], np.ones(len(outputs)))


def _nearest_samples(indices: Array, level: UniformAxis, size: int) -> Array:
    """The source's samples that lie nearest to some pixels of a pyramid level, along one axis."""
    nearest = (indices * level.step + level.offset + level.unit // 2) // level.unit
    return np.asarray(np.clip(nearest, 0, size - 1))


@dataclass(frozen=True)
class Footprints(points.Points):
    """Points that have Jacobians, indexed [row, column, point]."""

    jacobian: Array
    reducer: Reducer

    def copies(self, filters: Sequence[AxisFilter]) -> bool:
        return super().copies(filters) and footprints.are_plain(self.jacobian, filters)

    def reduce(self, source: Source, filters: Sequence[AxisFilter]) -> Array:
        """The resampled tile."""
        short = [prefilter.truncated(filt, prefilter.TAIL_CUTOFF) for filt in filters]
        out = np.empty((math.prod(source.batch), self.at.shape[1]), source.dtype)
        plain, levels = footprints.by_level(self.at, self.jacobian, source.shape, short)
        if len(plain):
            held, after = coefficients.prefiltered(source, filters)
            out[:, plain] = self.interpolator(held, self.at.take(plain, axis=1), after)
        for output_axes, windows in levels:
            if windows.out_of_bounds.any():
                out[:, windows.points[windows.out_of_bounds]] = source.flat_cval()
                windows = windows.select(np.flatnonzero(~windows.out_of_bounds))
            if not len(windows.points):
                continue
            level = pyramid.reduced(source, output_axes, short)
            for group in points.clusters(level, windows.at, short, 2 * windows.reach.max(axis=1)):
                part = windows.select(group)
                out[:, part.points] = self.reducer(level, part, short)
        return out.reshape(source.batch + self.shape)

    def stacks(self, source: Source, filters: Sequence[AxisFilter]) -> Iterator[Stack]:
        """Every output's neighbours. Labels cannot be averaged, so a level skips samples."""
        plain, levels = footprints.by_level(self.at, self.jacobian, source.shape, filters)
        if len(plain):
            for stack in points.stacks(source, self.at.take(plain, axis=1), filters):
                yield stack._replace(points=plain[stack.points])
        for output_axes, windows in levels:
            if windows.out_of_bounds.any():
                yield outside(source, windows.points[windows.out_of_bounds])
                windows = windows.select(np.flatnonzero(~windows.out_of_bounds))
            if not len(windows.points):
                continue
            for members, counts in chunks(windows, math.prod(source.batch)):
                part = windows.select(members)
                indices, weights, fill = footprints.taps_of(
                    part, counts, [axis.size for axis in output_axes], filters
                )
                indices = list(map(_nearest_samples, indices, output_axes, source.shape))
                samples = source.take(broadcast_taps(indices)).reshape(-1, *weights.shape)
                yield Stack(part.points, [(samples, weights)], fill)


def patch_tiles(
    geometry: Geometry, box: Tile, source: Source, filters: Sequence[AxisFilter]
) -> list[Tile]:
    """Cut `box` into compact tiles that each lie in one of the output's `patches`."""
    parts = patches.cut(box, geometry.shape)
    return [tile for part in parts for tile in compact_tiles(geometry, part, source, filters)]


def _tiles(
    geometry: Geometry, box: Tile, source: Source, filters: Sequence[AxisFilter]
) -> list[Tile]:
    cut = patch_tiles if geometry.seems_separable else compact_tiles
    return cut(geometry, box, source, filters)


def _separable_axes(
    at: Array, slopes: Array, shape: Sequence[int], filters: Sequence[AxisFilter]
) -> list[ExplicitAxis] | None:
    """Coordinates as one line of outputs for each axis, if tap tables can hold them."""
    rows, widths = per_axis(at), per_axis(np.abs(np.einsum("ii...->i...", slopes)))
    if rows and widths and all(map(AxisFilter.fits_table, filters, map(np.max, widths), shape)):
        return list(map(ExplicitAxis, rows, widths))
    return None


def tiler(
    interpolator: points.Interpolator = points.interpolate, reducer: Reducer = weighted_sum
) -> Tiler:
    """Tiles of footprints. `reducer` sums those that are widened, and `interpolator` the rest."""

    def sampler(
        geometry: Geometry, tile: Tile, source: Source, filters: Sequence[AxisFilter]
    ) -> TileSampler:
        if geometry.seems_separable:
            # Tap tables are exact however strong the shrink, and a pyramid is not. So the choice
            # between them is made for a whole patch, of which this tile may be only a part.
            patch = patches.around(tile, geometry.shape)
            at, slopes = geometry.differentiate(patch)
            within = tiling.within(tile, patch)
            if output_axes := _separable_axes(at, slopes, source.shape, filters):
                return Grid(output_axes, within)
            at, slopes = at[tiling.trailing(within)], slopes[tiling.trailing(within)]
        else:
            at, slopes = geometry.differentiate(tile)
        shape, ndim = tiling.extent(tile), len(tile)
        at, slopes = at.reshape(ndim, -1), slopes.reshape(ndim, ndim, -1)
        return Footprints(at, shape, interpolator, slopes, reducer)

    return Tiler(sampler, _tiles)
