"""Each method's `Tiler` on NumPy, for the steps that work with any method."""

from __future__ import annotations

from interpkit._engines.antialias import numpy as antialias
from interpkit._engines.area import numpy as area
from interpkit._engines.resize import numpy as resize
from interpkit._engines.tiles import Tiler
from interpkit._engines.warp import numpy as warp

TILERS: dict[str, Tiler] = {
    "separable": resize.TILER,
    "points": warp.tiler(),
    "derivatives": warp.tiler(),
    "footprints": antialias.tiler(),
    "overlaps": area.tiler(),
}
