"""The step that samples a derivative of the interpolant."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tiling import Tile
from interpkit._engines.step import Work
from interpkit._engines.tiles import TileSampler, WeightedSum
from interpkit._engines.warp import numpy as points
from interpkit._method import derivatives
from interpkit._method.derivatives import Orders
from interpkit._method.grids import Positions
from interpkit._method.taps import AxisFilter


def _derivative(source: Source, at: Array, filters: Sequence[AxisFilter]) -> Array:
    """The derivative that the filters name, at coordinates [axis, point], as [batch, point]."""
    if not any(filt.derivative for filt in filters):
        return points.interpolate(source, at, filters)
    tables, inside, touched = [], [], np.zeros(at.shape[1], bool)
    for row, n, filt in zip(at, source.shape, filters, strict=True):
        tables.append(table := derivatives.axis_taps(Positions(row), n, filt, source.dtype))
        fill = 0 if table.fill is None else table.fill
        inside.append((filt.derivative == 0) - fill)
        touched |= (fill != 0) | ~table.weights.any(axis=0)
    values = points.summed(source, tables)
    if source.cval.any():
        # All the weights together sum to 0, so ``cval`` has the opposite of the samples' share.
        values += np.where(touched, -math.prod(inside) * source.flat_cval(), 0)
    return values


def _renormalised(sums: dict[Orders, Array]) -> tuple[dict[Orders, Array], Array]:
    """The derivatives of the mean of the valid samples, and the weight that those hold."""
    top, bottom = ({key: np.split(both, 2)[half] for key, both in sums.items()} for half in (0, 1))
    return derivatives.quotient(top, bottom), next(iter(bottom.values()))


class Differentiate(WeightedSum):
    name = "sum the neighbours by the weights' derivatives, tile by tile"

    def reduce(self, work: Work, sampler: TileSampler, tile: Tile) -> None:
        job, at, target = self.job, cast(points.Points, sampler).at, work.window(tile)
        (source, filters), orders = work.terms[0], tuple(filt.derivative for filt in job.filters)

        def sums(of: Orders) -> Array:
            out = np.empty((math.prod(source.batch), at.shape[1]), source.dtype)
            for group in points.clusters(source, at, filters, [8] * len(at)):
                out[:, group] = _derivative(source, at[:, group], derivatives.of_order(filters, of))
            return out.reshape(source.batch + tiling.extent(tile))

        # Leaving samples out makes the interpolant a ratio, which needs the lower derivatives too.
        ratio = job.guards_splines or job.pixels.omits
        by_order = {key: sums(key) for key in (derivatives.up_to(orders) if ratio else [orders])}
        if job.guards_splines:
            spoiled = sampler.reduce(*work.terms[1]) != 0
            by_order = {
                key: np.where(spoiled, np.nan, value)
                for key, value in _renormalised(by_order)[0].items()
            }
        planes = by_order[orders]
        if job.pixels.omits:
            slopes, weight = _renormalised(by_order)
            planes = np.concatenate([slopes[orders] * weight, weight])
        cval = work.cval(job)
        job.pixels.write(*job.pixels.decode(planes), target, cval)
        if not (is_finite := np.isfinite(at)).all():
            has_position = np.reshape(is_finite.all(axis=0), tiling.extent(tile))
            job.pixels.fill(target, ~has_position, cval)
