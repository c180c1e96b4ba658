"""``clip=True``: the last step, which needs the range of the whole input."""

from __future__ import annotations

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.sources import Stored, memory_order
from interpkit._base.tiling import Tile
from interpkit._engines.tilers import TILERS
from interpkit._method import prefilter
from interpkit._method.boundary import Mode
from interpkit._pixels import dtypes, statistics
from interpkit._pixels.statistics import Statistics
from interpkit._plan.plan import Plan


def _with_cval(plan: Plan, measured: Statistics) -> Statistics:
    pixels = plan.settings.pixels
    return statistics.merge(
        [measured, statistics.of(pixels.cval[:, None], pixels.alpha)._replace(has_nan=False)]
    )


def is_widened(plan: Plan, measured: Statistics, box: Tile) -> bool:
    """Whether ``cval`` lies outside the input's range and has weight in an output of `box`."""
    settings = plan.settings
    if plan.method.name == "separable" and not any(one.mode.fills for one in settings.filters):
        return False
    if settings.pixels.nodata is not None:
        return False
    if _with_cval(plan, measured) == measured or measured.low is None:
        return False
    if plan.method.name == "adaptive":
        return any(one.mode == Mode.CONSTANT for one in settings.filters)
    # Its weight shows in a resampling of zeros.
    zeros = np.broadcast_to(np.float32(0), (1, *settings.shape))
    source, tiler = Stored(zeros, len(settings.shape), np.ones(1, "f4")), TILERS[plan.method.name]
    if settings.reduction.ranks:
        return True
    filters = [prefilter.reach(filt) for filt in settings.filters]
    return any(
        tiler.sampler(plan.geometry, tile, source, filters).reduce(source, filters).any()
        for tile in tiler.tiles(plan.geometry, box, source, filters)
    )


def _limit(values: Array, measured: Statistics) -> None:
    if measured.low is not None:
        low, high = (dtypes.converted(np.array(end), values.dtype) for end in measured[:2])
        np.clip(values, low, high, out=values)


def apply(target: Array, plan: Plan, measured: Statistics, widened: bool) -> None:
    """Limit outputs, as the engines see them, to the input's range, with ``cval`` if `widened`."""
    data, measured = np.asarray(target), _with_cval(plan, measured) if widened else measured
    nodata = plan.settings.pixels.nodata
    for tile in statistics.blocks(data.shape, memory_order(data), bool(measured.parts)):
        block = data[tile]
        missing = None if nodata is None else block == block.dtype.type(nodata)
        if measured.parts:
            # A pixel that had no alpha has no colour.
            clear = (block[-1] <= 0) & (block[:-1] == 0)
            _limit(block[:-1], measured.parts[0])
            _limit(block[-1], measured.parts[1])
            block[:-1][clear] = 0
        else:
            _limit(block, measured)
        if missing is not None:
            block[missing] = nodata
