"""The neighbours of outputs that are quadrilaterals."""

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
from interpkit._engines.antialias.numpy import Footprints, outside, patch_tiles, weighted_sum
from interpkit._engines.tiles import Tiler, TileSampler
from interpkit._engines.warp import numpy as points
from interpkit._method import boundary, footprints, jacobian, overlaps, patches
from interpkit._method.boundary import Mode
from interpkit._method.geometry import Geometry
from interpkit._method.stacks import Stack, add_fill, broadcast_taps
from interpkit._method.taps import AxisFilter

#: `overlaps.coverage`, or a compiled stand-in for it.
Coverage: TypeAlias = Callable[[Array, Array, Array], Array]
_CELLS = 2**16


@dataclass(frozen=True)
class Overlaps:
    """A tile of outputs with corners [axis, corner, point]."""

    corners: Array
    windows: overlaps.Windows
    shape: tuple[int, ...]
    coverage: Coverage

    def areas(self) -> Array:
        """The area of each output, in source pixels, or 1 if a corner has no position."""
        has_position = np.isfinite(self.corners).all(axis=(0, 1))
        areas = jacobian.areas(overlaps.slopes(self.corners))
        return np.where(has_position, areas, 1).reshape(self.shape)

    def as_footprints(self, which: Array) -> Footprints:
        """Some outputs as footprints, whose cost is bounded."""
        corners = self.corners[..., which]
        slopes = jacobian.bounded(overlaps.slopes(corners))
        return Footprints(
            corners.mean(axis=1), (len(which),), points.interpolate, slopes, weighted_sum
        )

    def _stack(
        self, source: Source, filters: Sequence[AxisFilter], windows: overlaps.Windows, which: Array
    ) -> Stack:
        corners, first, counts = (
            field.take(which, axis=-1) for field in (self.corners, windows.first, windows.counts)
        )
        sides = counts.max(axis=1).tolist()
        runs = tiling.cut(tiling.whole(sides), tiling.compact(sides, _CELLS // len(which)))
        # Counted from the window, so that rounding does not grow with the size of the image.
        local = corners - first[:, None]
        noise = 1e-11 * np.ptp(local[0], axis=0).clip(0, 1) * np.ptp(local[1], axis=0).clip(1e-4, 1)

        def cells(run: tuple[slice, ...]) -> tuple[list[Array], Array, Array]:
            """The indices of a run of cells, their areas in the image, and the area of ``cval``."""
            areas = np.abs(self.coverage(local, *map(overlaps.edges, local, counts, run)))
            areas *= areas > noise
            indices, masks = [], []
            for axis, (part, n, filt) in enumerate(zip(run, source.shape, filters, strict=True)):
                raw = first[axis] + np.minimum(
                    np.arange(part.start, part.stop)[:, None], counts[axis] - 1
                )
                indices.append(boundary.fold(raw, n, filt.mode))
                if filt.mode.fills and not (kept := indices[-1] == raw).all():
                    masks.append((filt.mode, kept[:, None] if axis == 0 else kept))
            filled = np.zeros(len(which))
            for mode, kept in sorted(masks, key=lambda mask: mask[0] == Mode.CONSTANT):
                if mode == Mode.CONSTANT:
                    filled += (areas * ~kept).sum(axis=(0, 1))
                areas *= kept
            return indices, areas.reshape(-1, len(which)), filled

        # A window too large to hold is worked out twice: once for its total.
        held = [cells(runs[0])] if len(runs) == 1 else None
        inner, fill = sum(
            np.array([areas.sum(axis=0), f]) for _, areas, f in held or map(cells, runs)
        )  # type: ignore[misc]
        has_no_area = inner + fill == 0
        total = np.where(has_no_area, 1, inner + fill)

        def parts() -> Iterator[tuple[Array, Array]]:
            for indices, areas, _ in held or map(cells, runs):
                yield source.take(broadcast_taps(indices)).reshape(-1, *areas.shape), areas / total
            if has_no_area.any():
                # A quadrilateral of no area has the value at its middle.
                middle = np.floor(corners.mean(axis=1) + 0.5).astype(np.intp)
                modes = [filt.mode for filt in filters]
                at = list(map(boundary.fold, middle, source.shape, modes))
                yield source.take(at).reshape(-1, 1, len(which)), has_no_area[None] * 1.0

        return Stack(which, parts(), fill / total if fill.any() else None)

    def exact(
        self, source: Source, filters: Sequence[AxisFilter], windows: overlaps.Windows
    ) -> Iterator[Stack]:
        """The neighbours of the outputs whose overlaps are exact."""
        batch = math.prod(source.batch)
        if not len(exact := np.flatnonzero(~(windows.out_of_bounds | windows.too_costly))):
            return
        # Windows of about the same size go together.
        classes = np.ceil(2 * np.log2(np.maximum(windows.counts[:, exact], 3))).astype(np.intp)
        for _, members in footprints.groups(classes):
            members = exact[members]
            window = windows.counts[:, members].max(axis=1).tolist()
            most = max(min(_CELLS, tuning.STACK // batch) // math.prod(window), 1)
            for cluster in points.clusters(
                source, windows.first[:, members] * 1.0, filters, window
            ):
                near = members[cluster]
                for run in tiling.runs(slice(0, len(near)), most):
                    yield self._stack(source, filters, windows, near[run])

    def stacks(self, source: Source, filters: Sequence[AxisFilter]) -> Iterator[Stack]:
        """Every output's neighbours and their weights."""
        windows = self.windows
        yield from self.exact(source, filters, windows)
        if len(out_of_bounds := np.flatnonzero(windows.out_of_bounds)):
            yield outside(source, out_of_bounds)
        if len(too_costly := np.flatnonzero(windows.too_costly)):
            for stack in self.as_footprints(too_costly).stacks(source, filters):
                yield stack._replace(points=too_costly[stack.points])

    def reduce(self, source: Source, filters: Sequence[AxisFilter]) -> Array:
        """The resampled tile."""
        windows = self.windows
        out = np.empty((math.prod(source.batch), self.corners.shape[2]), source.dtype)
        out[:, windows.out_of_bounds] = source.flat_cval()
        for stack in self.exact(source, filters, windows):
            total = np.zeros((len(out), len(stack.points)))
            for samples, weights in stack.parts:
                sums = np.einsum("ktp,tp->kp", samples.astype(float), weights)
                if not np.isfinite(sums).all():
                    sums = (np.where(weights == 0, 0, samples) * weights).sum(axis=1, dtype=float)
                total += sums
            out[:, stack.points] = add_fill(total, stack.fill, source.flat_cval())
        if len(too_costly := np.flatnonzero(windows.too_costly)):
            approximate = self.as_footprints(too_costly).reduce(source, filters)
            out[:, too_costly] = approximate.reshape(len(out), -1)
        return out.reshape(source.batch + self.shape)

    def copies(self, filters: Sequence[AxisFilter]) -> bool:
        """Never: a tile whose quadrilaterals are all single pixels is given as `Points`."""
        return False

    def copy(self, source: Source, filters: Sequence[AxisFilter]) -> tuple[Array, Array | None]:
        """Never called: `copies` is always false for quadrilaterals."""
        raise NotImplementedError


def _windows(
    geometry: Geometry, tile: Tile, corners: Array, source: Source, filters: Sequence[AxisFilter]
) -> overlaps.Windows:
    """The cells under a tile's quadrilaterals. Its whole patch decides which cost too much."""
    windows = overlaps.windows(corners, source.shape, filters)
    if windows.are_small() or (patch := patches.around(tile, geometry.shape)) == tile:
        return windows
    too_costly = overlaps.windows(
        overlaps.corners_of(geometry, patch), source.shape, filters
    ).too_costly
    too_costly = too_costly.reshape(tiling.extent(patch))[tiling.within(tile, patch)]
    return windows._replace(too_costly=too_costly.ravel())


def tiler(coverage: Coverage = overlaps.coverage, pads: bool = False) -> Tiler:
    """Tiles of quadrilaterals, whose overlaps with the pixels `coverage` finds.

    With `pads`, a pixel that ``edge`` repeats is a neighbour as many times as it is repeated.
    """

    def sampler(
        geometry: Geometry, tile: Tile, source: Source, filters: Sequence[AxisFilter]
    ) -> TileSampler:
        corners, shape = overlaps.corners_of(geometry, tile), tiling.extent(tile)
        if overlaps.are_pixels(corners):
            return points.Points(corners.mean(axis=1), shape, points.interpolate)
        windows = _windows(geometry, tile, corners, source, filters)
        if pads:
            windows = overlaps.padded(windows, corners, filters)
        return Overlaps(corners, windows, shape, coverage)

    return Tiler(sampler, patch_tiles)
