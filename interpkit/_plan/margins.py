"""The bars around a letterbox's picture.

The picture has a plan of its own, so it takes the routes, and has the values, of a plain resize.
The bars are then exactly ``cval``, whatever the other keywords say.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.tiling import Tile
from interpkit._method.letterbox import Letterboxed
from interpkit._pixels.model import mask_of
from interpkit._plan.plan import Plan


def _window(plan: Plan) -> Tile:
    return cast(Letterboxed, plan.request.geometry).window


def _overlap(tile: Tile, box: Tile) -> Tile:
    """The part of `tile` that is in `box`, counted from the corner of `box`. It may be empty."""
    return tuple(
        slice(*(min(max(end, run.start), run.stop) - run.start for end in (part.start, part.stop)))
        for part, run in zip(tile, box, strict=True)
    )


def picture_box(plan: Plan, box: Tile) -> Tile | None:
    """The outputs of `box` that are not bars, as the picture's plan counts them, if any."""
    inner = _overlap(box, _window(plan))
    return None if 0 in tiling.extent(inner) else inner


def without_bars(plan: Plan, target: Array, box: Tile) -> Array:
    """The picture's part of `target`, which holds the outputs in `box`."""
    picture: Array = target[tiling.trailing(_overlap(_window(plan), box))]
    return picture


def is_bar(plan: Plan) -> Array:
    """Which of all the outputs are bars."""
    bars = np.ones(plan.geometry.shape, bool)
    bars[_window(plan)] = False
    return bars


def fill(plan: Plan, target: Array, box: Tile, part: Tile | None = None) -> None:
    """Put ``cval`` in the bars of `target`, which holds `box` for a `part` of the batch."""
    pixels, inner = plan.settings.pixels, _overlap(_window(plan), box)
    cval, whole = pixels.cval if part is None else pixels.cval[part[0]], [slice(None)] * len(box)
    for axis, run in enumerate(inner):
        for side in slice(run.start), slice(run.stop, None):
            bar = target[tiling.trailing([*inner[:axis], side, *whole[axis + 1 :]])]
            if not bar.size:
                continue
            # NumPy repeats a line of pixels far more quickly than it does one pixel's channels.
            line = bar[tiling.trailing([slice(1), *whole[1:]])]
            pixels.fill(line, True, cval)
            np.asarray(bar)[...] = np.asarray(line).copy(order="K")
            if (mask := mask_of(bar)) is not None:
                mask[...] = np.ma.getmaskarray(line)
