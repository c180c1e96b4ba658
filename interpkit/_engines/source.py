"""Sources: samples that an engine reads region by region."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from interpkit import _boundary
from interpkit._boundary import Mode
from interpkit._checks import Array
from interpkit._engines import tiling

Region: TypeAlias = Sequence[slice | Array]


class Source(ABC):
    """Samples of shape ``lanes + shape``, to be combined in `dtype`.

    `cval` has one axis for each lane axis, and broadcasts against them.
    """

    #: Whether single samples are cheap to reach, so that `take` works.
    direct = False
    #: Whether a full-size copy, such as spline coefficients, may be held in memory.
    copyable = False

    def __init__(
        self, lanes: Sequence[int], shape: Sequence[int], dtype: np.dtype[Any], cval: Array
    ) -> None:
        self.lanes = tuple(lanes)
        self.shape = tuple(shape)
        self.dtype = dtype
        self.cval = cval
        self._derived: dict[Hashable, Source] = {}
        self._lock = threading.RLock()

    @abstractmethod
    def read(self, region: Region) -> Array:
        """The samples at every combination of the indices given for each axis."""

    def take(self, indices: Sequence[Array]) -> Array:
        """The samples at indices that broadcast together."""
        raise NotImplementedError

    def derived(self, key: Hashable, make: Callable[[], Source]) -> Source:
        """A source made from this one, once however many tiles and threads ask."""
        with self._lock:
            if key not in self._derived:
                self._derived[key] = make()
            return self._derived[key]

    def extended(self, box: Sequence[slice], modes: Sequence[Mode]) -> Array:
        """A contiguous block [lane, samples...] in `dtype`, which may reach outside the image."""
        region: list[slice | Array] = []
        outside = []
        for axis, (part, n, mode) in enumerate(zip(box, self.shape, modes, strict=True)):
            if part.start >= 0 and part.stop <= n:
                region.append(part)
                continue
            index = expanded(part)
            region.append(_boundary.fold(index, n, mode))
            if mode.fills:
                outside.append((*[slice(None)] * (axis + 1), index != region[-1]))
        block = self.read(region).astype(self.dtype, order="C")
        block = block.reshape(-1, *map(length, box))
        for where in outside:
            block[where] = self.flat_cval().reshape(-1, *[1] * len(box))
        return block

    def flat_cval(self) -> Array:
        """`cval` as a column with one row for each lane."""
        return np.broadcast_to(self.cval, self.lanes).reshape(-1, 1)


class Stored(Source):
    """An array, in memory or mapped from a file."""

    direct = True

    def __init__(
        self, array: Array, ndim: int, dtype: np.dtype[Any], cval: Array, copyable: bool = True
    ) -> None:
        super().__init__(array.shape[:-ndim], array.shape[-ndim:], dtype, cval)
        self.array = array
        self.copyable = copyable

    def read(self, region: Region) -> Array:
        return outer(self.array, region)

    def take(self, indices: Sequence[Array]) -> Array:
        samples: Array = self.array[tiling.trailing(indices)]
        return samples


class Encoded(Source):
    """Another source seen through a function of each pixel, which may add channels."""

    def __init__(self, inner: Source, encode: Callable[[Array], Array], cval: Array) -> None:
        super().__init__((len(cval), *inner.lanes[1:]), inner.shape, inner.dtype, cval)
        self._inner = inner
        self._encode = encode
        self.direct = inner.direct
        self.copyable = inner.copyable and self.lanes == inner.lanes

    def read(self, region: Region) -> Array:
        return self._encode(self._inner.read(region))

    def take(self, indices: Sequence[Array]) -> Array:
        return self._encode(self._inner.take(indices))


def memory_order(array: Array) -> list[int]:
    """The axes from the outermost in memory to the innermost."""
    shape, strides = array.shape, array.strides
    return sorted(range(array.ndim), key=lambda axis: (shape[axis] > 1, -abs(strides[axis])))


def inverse(order: Sequence[int]) -> list[int]:
    """The permutation that undoes `order`."""
    return sorted(range(len(order)), key=order.__getitem__)


def outer(array: Array, region: Region) -> Array:
    """Index each trailing axis on its own, keeping the order of the axes in memory."""
    block: Array = array[
        tiling.trailing(part if isinstance(part, slice) else slice(None) for part in region)
    ]
    lead = array.ndim - len(region)
    picks = {lead + i: part for i, part in enumerate(region) if not isinstance(part, slice)}
    if not picks:
        return block
    order = memory_order(block)
    block = block.transpose(order)
    picks = {order.index(axis): part for axis, part in picks.items()}
    first = min(picks)
    if len(picks) > 1 and block.size // block.shape[first] * len(picks[first]) > 2**21:
        # Axis by axis is quicker, but here it would copy far more than it keeps.
        spans = [picks.get(axis, np.arange(block.shape[axis])) for axis in range(max(picks) + 1)]
        return block[np.ix_(*spans)].transpose(inverse(order))
    for axis, part in sorted(picks.items()):
        # `take` would first copy the whole of a strided block.
        contiguous = block.flags.c_contiguous
        block = block.take(part, axis) if contiguous else block[(slice(None),) * axis + (part,)]
    return block.transpose(inverse(order))


def needed(indices: Array) -> tuple[slice | Array, Array]:
    """The samples to read along an axis, and `indices` renumbered to match."""
    low, high = int(indices.min()), int(indices.max()) + 1
    local = indices - low
    if high - low > 2 * indices.size + 16:
        used, local = np.unique(indices, return_inverse=True)
        return used, local.reshape(indices.shape)
    if high - low > 512:
        seen = np.zeros(high - low, bool)
        seen[local] = True
        if 2 * np.count_nonzero(seen) < high - low:
            return np.flatnonzero(seen) + low, (np.cumsum(seen) - 1)[local]
    return slice(low, high), local


def length(part: slice | Array) -> int:
    """How many samples one axis of a region holds."""
    return int(part.stop - part.start) if isinstance(part, slice) else len(part)


def expanded(part: slice | Array) -> Array:
    """One axis of a region as an array of indices."""
    return np.arange(part.start, part.stop) if isinstance(part, slice) else part


def condensed(indices: Array) -> slice | Array:
    """Indices as one axis of a region: a slice, if they are consecutive."""
    return slice(indices[0], indices[-1] + 1) if (np.diff(indices) == 1).all() else indices
