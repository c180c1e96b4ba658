"""Sources that are a separable resampling of another: spline coefficients, pyramid levels."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from interpkit._base import threads, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Region, Source, Stored
from interpkit._base.tiling import Tile
from interpkit._engines.resize import numpy as separable
from interpkit._method.grids import ExplicitAxis, OutputAxis, UniformAxis
from interpkit._method.taps import AxisFilter


class Filtered(Source):
    """Computes each region when it is read, so it takes no memory of its own."""

    def __init__(
        self, inner: Source, output_axes: Sequence[UniformAxis], filters: Sequence[AxisFilter]
    ) -> None:
        super().__init__(
            inner.batch, tuple(output_axis.size for output_axis in output_axes), inner.cval
        )
        self._inner, self.output_axes, self.filters, self.workers = (
            inner,
            output_axes,
            filters,
            inner.workers,
        )

    def read(
        self,
        region: Region,
        workers: int = 1,
        out: Array | None = None,
    ) -> Array:
        output_axes: list[OutputAxis] = []
        parts = []
        for output_axis, part in zip(self.output_axes, region, strict=True):
            if isinstance(part, slice):
                output_axes.append(output_axis)
                parts.append(part)
            else:
                output_axes.append(
                    ExplicitAxis(
                        (output_axis.step * part + output_axis.offset) / output_axis.unit,
                        output_axis.spacing,
                    )
                )
                parts.append(slice(0, len(part)))
        box = tuple(parts)
        result = np.empty(self.batch + tiling.extent(box), self.dtype) if out is None else out

        def compute(tile: Tile) -> None:
            values = separable.Grid(output_axes, tile).reduce(self._inner, self.filters)
            result[tiling.trailing(tiling.within(tile, box))] = values

        threads.for_each(
            compute, separable.tiles(output_axes, self.filters, self._inner, box), workers
        )
        return result

    def stored(self) -> Stored:
        """Compute all of it."""
        values = self.read(tiling.whole(self.shape), self.workers)
        return Stored(values, len(self.shape), self.cval)

    @property
    def is_small(self) -> bool:
        """Whether holding all of it is cheap, and reads nothing that is costly to reach."""
        return self._inner.direct and math.prod(self.batch + self.shape) <= tuning.BLOCK
