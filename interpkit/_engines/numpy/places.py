"""Cutting an output into tiles, and finding where each lies in the source."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tiling import Tile
from interpkit._engines.antialias import numpy as footprints
from interpkit._engines.antialias.numpy import Footprints
from interpkit._engines.area.numpy import Coverage, Overlaps
from interpkit._engines.resize import numpy as separable
from interpkit._engines.resize.numpy import Grid
from interpkit._engines.warp import numpy as points
from interpkit._engines.warp.numpy import Points
from interpkit._method import jacobian, overlaps
from interpkit._method.geometry import Geometry, Separable, per_axis
from interpkit._method.grids import ExplicitAxis
from interpkit._method.stacks import Stack
from interpkit._method.taps import AxisFilter, confined
from interpkit._pixels import labels, ranks
from interpkit._pixels.model import PixelModel

Place: TypeAlias = Grid | Points | Overlaps


def _stacks(place: Place, source: Source, filters: Sequence[AxisFilter], _: str) -> Iterator[Stack]:
    return place.stacks(source, filters)


@dataclass(frozen=True)
class Placer:
    """A method's tiles. The compiled engine may put its own reductions in place of NumPy's."""

    method: str
    interpolator: points.Interpolator = points.interpolate
    reducer: footprints.Reducer = footprints.weighted_sum
    coverage: Coverage = overlaps.coverage
    applier: separable.Applier = separable.apply
    #: A tile's neighbours for the reduction of a name, and the two kinds of reduction of them.
    stacks: Callable[[Place, Source, Sequence[AxisFilter], str], Iterator[Stack]] = _stacks
    vote: Callable[[Stack, Array, PixelModel], tuple[Array, Array]] = labels.vote
    rank: Callable[[Stack, str, PixelModel], tuple[Array, Array, Array]] = ranks.rank

    def tiles(
        self, geometry: Geometry, box: Tile, source: Source, filters: Sequence[AxisFilter]
    ) -> list[Tile]:
        """Cut `box` into tiles."""
        if isinstance(geometry, Separable):
            return separable.tiles(geometry.output_axes, filters, source, box)
        most = min(max(2**17 // math.prod(source.batch), 256), 2**15)
        return tiling.cut(box, tiling.compact(tiling.extent(box), most))

    def place(
        self, geometry: Geometry, tile: Tile, source: Source, filters: Sequence[AxisFilter]
    ) -> Place:
        """Where a tile lies in the source."""
        shape, ndim = tiling.extent(tile), len(tile)
        if self.method == "separable":
            return Grid(cast(Separable, geometry).output_axes, tile, self.applier)
        if self.method in ("points", "derivatives"):
            at = confined(geometry.coordinates(tile), source.shape, filters)
            return Points(at, shape, self.interpolator)
        if self.method == "overlaps":
            corners = overlaps.corners_of(geometry, tile)
            if overlaps.are_pixels(corners):
                return Points(corners.mean(axis=1), shape, self.interpolator)
            return Overlaps(corners, shape, self.coverage)
        at, slopes = geometry.differentiate(tile)
        if geometry.seems_separable:
            # Such footprints are tap tables, which are exact however strong the shrink.
            rows, widths = per_axis(at), per_axis(np.abs(np.einsum("ii...->i...", slopes)))
            fits = AxisFilter.fits_table
            if rows and widths and all(map(fits, filters, map(np.max, widths), source.shape)):
                return Grid(list(map(ExplicitAxis, rows, widths)), tiling.whole(shape))
        at, slopes = at.reshape(ndim, -1), slopes.reshape(ndim, ndim, -1)
        return Footprints(at, shape, self.interpolator, slopes, self.reducer)


def areas(geometry: Geometry, tile: Tile, place: Place) -> Array:
    """The size of a tile's output pixels in source pixels. It broadcasts against them."""
    if isinstance(place, Grid | Overlaps):
        return place.areas()
    return jacobian.areas(geometry.differentiate(tile)[1])
