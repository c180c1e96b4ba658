"""Working memory."""

from __future__ import annotations

from typing import Any

import numpy as np

from interpkit._checks import Array

# glibc hands freed memory back to the system, to be faulted in again by the next call, until
# it has seen a block this large freed. That can triple the time of a small resize. The block
# is never touched, so it costs nothing.
np.empty(2**24, np.uint8)


def aligned(size: int, dtype: np.dtype[Any]) -> Array:
    """Scratch space on cache lines of its own, which no other thread's will share."""
    space = np.empty(size + 64, dtype)
    skip = -space.__array_interface__["data"][0] % 64 // dtype.itemsize
    return space[skip : skip + size]
