"""``clip=True``: the last step, which needs the range of the whole input."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._base.tiling import Tile
from interpkit._engines.numpy.places import Placer
from interpkit._method import prefilter
from interpkit._pixels import dtypes, survey
from interpkit._pixels.survey import Survey
from interpkit._plan.plan import Plan


def is_widened(plan: Plan, found: Survey, box: Tile) -> bool:
    """Whether ``cval`` lies outside the input's range and has weight in an output of `box`."""
    settings, cval = plan.settings, survey.of(plan.settings.pixels.cval)
    if plan.method.name == "separable" and not any(one.mode.fills for one in settings.filters):
        return False
    if found.low is None or cval.low is None or (found.low <= cval.low and cval.high <= found.high):
        return False
    # Its weight shows in a resampling of zeros.
    zeros = np.broadcast_to(np.float32(0), (1, *settings.shape))
    source, placer = Stored(zeros, len(settings.shape), np.ones(1, "f4")), Placer(plan.method.name)
    filters = [prefilter.reach(filt) for filt in settings.filters]
    return any(
        placer.place(plan.geometry, tile, source, filters).reduce(source, filters).any()
        for tile in placer.tiles(plan.geometry, box, source, filters)
    )


def apply(out: Array, plan: Plan, found: Survey, widened: bool) -> None:
    """Limit `out` to the range of the input, and of ``cval`` if `widened`."""
    if found.low is None:
        return
    ranges = [found, survey.of(plan.settings.pixels.cval)] if widened else [found]

    def limit(pick: Callable[[list[Array]], Array], ends: list[Any]) -> Array:
        return pick([dtypes.converted(np.array(end), out.dtype) for end in ends])

    low, high = limit(min, [r.low for r in ranges]), limit(max, [r.high for r in ranges])
    data = np.asarray(out)
    np.clip(data, low, high, out=data)
