"""Sources that are a separable resampling of another: spline coefficients, pyramid levels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from interpkit._base import threads, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Region, Source, Stored
from interpkit._base.tiling import Tile
from interpkit._engines.resize import numpy as separable
from interpkit._engines.resize import recursive
from interpkit._method import boundary, prefilter
from interpkit._method.boundary import Mode
from interpkit._method.grids import ExplicitAxis, OutputAxis, UniformAxis
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get

_UNFILTERED = AxisFilter(get("hold"), Mode.EDGE)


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
        applier: separable.Applier = separable.apply,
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
            values = separable.Grid(output_axes, tile, applier).reduce(self._inner, self.filters)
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


def lazy_coefficients(source: Source, filters: Sequence[AxisFilter]) -> Filtered | None:
    """The source's spline coefficients, unless no axis needs them."""
    first = [
        prefilter.split(r, n, source.dtype)[0] for r, n in zip(filters, source.shape, strict=True)
    ]
    if not any(first):
        return None
    filters = [filt or _UNFILTERED for filt in first]
    return Filtered(source, [UniformAxis(n, 1, 0) for n in source.shape], filters)


def _coefficients(source: Source, filters: Sequence[AxisFilter]) -> Source:
    """All the coefficients: by recursion on the leading axes where that pays, else by tables."""
    size = math.prod(source.batch + source.shape)
    swept = {
        axis: basis
        for axis, (filt, n) in enumerate(zip(filters[:-1], source.shape, strict=False))
        if (basis := filt.kernel._basis)
        and boundary.period(n, filt.mode)
        and 32 <= n <= size / 1024
    }
    rest = [_UNFILTERED if a in swept else r for a, r in enumerate(filters)]
    lazy = lazy_coefficients(source, rest)
    if lazy is None:
        lazy, swept = lazy_coefficients(source, filters), {}
    assert lazy is not None
    stored = lazy.stored()
    for axis, basis in swept.items():
        rows = np.moveaxis(stored.array, len(source.batch) + axis, 0)
        recursive.prefilter_in_place(rows, basis, filters[axis].mode)
    return stored


def prefiltered(
    source: Source, filters: Sequence[AxisFilter]
) -> tuple[Source, Sequence[AxisFilter]]:
    """A source of spline coefficients and filters of few taps, which give the same result."""
    lazy = lazy_coefficients(source, filters)
    if lazy is None:
        return source, filters
    held: Source = lazy
    if source.copyable or lazy.is_small:
        held = source.derived("coefficients", partial(_coefficients, source, filters))
    axes = zip(filters, source.shape, strict=True)
    return held, [prefilter.split(filt, n, source.dtype)[1] for filt, n in axes]
