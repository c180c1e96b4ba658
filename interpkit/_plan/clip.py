"""``clip=True``, which needs the range of the whole input.

`PixelModel.write` gives the order in which a result is finished, and clipping comes before the
conversion to the result's dtype. Yet it is applied here, to outputs that are already stored, so
that no route need know of it. That gives the same values, for two reasons:

- Converting and avoiding ``nodata`` never reverse the order of two values. So storing a clipped
  value equals clipping the stored value to the stored limits.
- Missing outputs are left alone. They can always be told from the others: they are NaN, ``nodata``
  or masked. Where they would be a plain ``cval``, `with_missing_marked` lends the target a mask.
"""

from __future__ import annotations

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.sources import Stored, memory_order
from interpkit._base.tiling import Tile
from interpkit._engines.tilers import TILERS
from interpkit._method import prefilter
from interpkit._method.boundary import Mode
from interpkit._pixels import model, statistics
from interpkit._pixels.model import PixelModel
from interpkit._pixels.statistics import Statistics
from interpkit._plan import margins
from interpkit._plan.plan import Plan


def with_missing_marked(plan: Plan, out: Array, has_nan: bool = True) -> Array:
    """`out`, or a masked view of it if `apply` could not otherwise tell which outputs are missing.

    `has_nan` says whether the input may hold NaN. No quick route writes to a masked array.
    """
    pixels = plan.settings.pixels
    if not (pixels.clip and pixels.omits_nan) or type(out) is not np.ndarray:
        return out
    if pixels.result.kind == "f" or pixels.nodata is not None:
        return out
    may_be_missing = pixels.masked or (has_nan and pixels.source.kind == "f")
    if not (may_be_missing or np.isnan(pixels.cval).any()):
        return out
    return np.ma.MaskedArray(out, np.zeros_like(out, bool))


def _with_cval(plan: Plan, measured: Statistics) -> Statistics:
    """The input's statistics, with their range extended to take in ``cval``."""
    pixels = plan.settings.pixels
    return statistics.merge(
        [measured, statistics.of(pixels.cval[:, None], pixels.alpha)._replace(has_nan=False)]
    )


def is_widened(plan: Plan, measured: Statistics, box: Tile) -> bool:
    """Whether ``cval`` lies outside the input's range and has weight in an output of `box`."""
    if plan.picture is not None:
        inner = margins.picture_box(plan, box)
        return inner is not None and is_widened(plan.picture, measured, inner)
    settings = plan.settings
    if plan.method.name == "separable" and not plan.method.fills:
        return False
    if settings.pixels.nodata is not None:
        return False
    if _with_cval(plan, measured) == measured or measured.low is None:
        return False
    if plan.method.name == "adaptive":
        return any(filt.mode == Mode.CONSTANT for filt in settings.filters)
    if settings.reduction.ranks:
        return True
    # Resample zeros with a ``cval`` of 1: the result is the weight of ``cval``.
    zeros = np.broadcast_to(np.float32(0), (1, *settings.shape))
    source, tiler = Stored(zeros, len(settings.shape), np.ones(1, "f4")), TILERS[plan.method.name]
    filters = [prefilter.reach(filt) for filt in settings.filters]
    return any(
        tiler.sampler(plan.geometry, tile, source, filters).reduce(source, filters).any()
        for tile in tiler.tiles(plan.geometry, box, source, filters)
    )


def _stored_limits(pixels: PixelModel, measured: Statistics) -> Array | None:
    """The ends of a range as they would be stored in the result, or None if it is empty."""
    if measured.low is None:
        return None
    limits = np.empty((2, 1), pixels.result)
    # One at a time, since one may be an integer that the other's dtype does not hold.
    for end, stored in zip(measured[:2], limits, strict=True):
        pixels.write(np.array([end]), None, stored, pixels.cval[:1])
    return limits[:, 0]


def _limit(values: Array, limits: Array | None) -> None:
    if limits is not None:
        values.clip(limits[0], limits[1], out=values)


def apply(target: Array, plan: Plan, box: Tile, measured: Statistics, widened: bool) -> None:
    """Limit the outputs in `box` to the input's range, with ``cval`` if `widened`."""
    if plan.picture is not None:
        target = margins.without_bars(plan, target, box)
        if not target.size:
            return
    pixels, data, mask = plan.settings.pixels, np.asarray(target), model.mask_of(target)
    measured = _with_cval(plan, measured) if widened else measured
    limits = [_stored_limits(pixels, part) for part in measured.parts or [measured]]
    for tile in statistics.blocks(data.shape, memory_order(data), bool(measured.parts)):
        block, missing = data[tile], None if mask is None else mask[tile]
        if pixels.nodata is not None:
            missing = block == block.dtype.type(pixels.nodata)
        unclipped = block.copy(order="K") if missing is not None and missing.any() else None
        if measured.parts:
            # A pixel that had no alpha has no colour.
            clear = (block[-1] <= 0) & (block[:-1] == 0)
            _limit(block[:-1], limits[0])
            _limit(block[-1], limits[1])
            block[:-1][clear] = 0
        else:
            _limit(block, limits[0])
        if missing is not None and unclipped is not None:
            np.copyto(block, unclipped, where=missing)
