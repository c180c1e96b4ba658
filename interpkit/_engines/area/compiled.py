"""`overlaps.coverage` as machine code."""

from __future__ import annotations

import numpy as np

from interpkit._base.checks import Array
from interpkit._engines.area.numpy import tiler
from interpkit._engines.jit.loader import Loop

_COVER = Loop("area.loop", "cover")


def coverage(corners: Array, rows: Array, columns: Array) -> Array:
    """`overlaps.coverage`."""
    total = np.zeros((len(rows) - 1, len(columns) - 1, corners.shape[2]))
    _COVER(*map(np.ascontiguousarray, (corners, rows, columns)), total)
    return total


TILER = tiler(coverage)
