"""Working memory."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from interpkit._base.checks import Array


@cache
def warm_up() -> None:
    """Keep glibc from handing freed memory back, to be faulted in again by the next call.

    Those faults can triple the time of a small resize. glibc raises its threshold for returning
    memory once it has seen a block this large freed. The block is never touched, so it is cheap.
    """
    np.empty(2**24, np.uint8)


@contextmanager
def reserve() -> Iterator[None]:
    """Keep a tile's temporaries from going back to the system, whatever glibc's settings.

    dask's workers tell glibc to return memory at once, so every temporary would be faulted in anew,
    at four times the cost of the arithmetic. But glibc only returns the top of its heap. So grow
    the heap, in pieces too small to be mapped on their own, and hold on to the highest.
    """
    pieces = [np.empty(120_000, np.uint8) for _ in range(200)]
    pieces = [max(pieces, key=lambda piece: piece.__array_interface__["data"][0])]
    yield


def aligned(size: int, dtype: np.dtype[Any]) -> Array:
    """Scratch space on cache lines of its own, which no other thread's will share."""
    space = np.empty(size + 64, dtype)
    skip = -space.__array_interface__["data"][0] % 64 // dtype.itemsize
    return space[skip : skip + size]
