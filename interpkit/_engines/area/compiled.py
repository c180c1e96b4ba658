"""The areas that quadrilaterals cover of each pixel, on the compiled loop."""

from __future__ import annotations

import numpy as np

from interpkit._base.checks import Array
from interpkit._engines.area.arguments import Cells
from interpkit._engines.area.numpy import tiler
from interpkit._engines.jit.loader import Loop

_COVER = Loop("area.loop", "cover")


def coverage(corners: Array, rows: Array, columns: Array) -> Array:
    """The areas [row, column, point] within cells, with the arguments of `overlaps.coverage`."""
    total = np.zeros((len(rows) - 1, len(columns) - 1, corners.shape[2]))
    cells = Cells(np.ascontiguousarray(rows), np.ascontiguousarray(columns), total)
    _COVER(np.ascontiguousarray(corners), cells)
    return total


TILER = tiler(coverage)
