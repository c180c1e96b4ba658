"""Sources: samples that an engine reads region by region."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import TypeAlias

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.tiling import Tile

Region: TypeAlias = Sequence[slice | Array]


class Source(ABC):
    """Samples of shape ``batch + shape``, to be combined in the dtype of `cval`.

    The batch is the carried axes, of which the first is the channel axis. `cval` has one axis
    for each of them, and broadcasts against them. Sources stack: each may read another.
    """

    #: Whether random access is cheap, so that single samples may be read one by one.
    direct = False
    #: Whether a full-size copy, such as spline coefficients, may be held in memory.
    copyable = False
    #: The threads that may be used to compute a source from this one.
    workers = 1

    def __init__(self, batch: tuple[int, ...], shape: tuple[int, ...], cval: Array) -> None:
        self.batch, self.shape, self.cval, self.dtype = batch, shape, cval, cval.dtype

    @abstractmethod
    def read(self, region: Region) -> Array:
        """The samples at every combination of the indices given for each axis."""

    def take(self, indices: Sequence[Array]) -> Array:
        """The samples at indices that broadcast together."""
        region, local = zip(*map(needed, indices), strict=True)
        samples: Array = self.read(region)[tiling.trailing(local)]
        return samples

    def select(self, group: Tile) -> Source:
        """The source for a group of the batch. Only a source that reads no other has this."""
        raise NotImplementedError

    def derived(self, key: Hashable, make: Callable[[], Source]) -> Source:
        """The source that `make` builds from this one, made once for all tiles and threads."""
        # `setdefault` is atomic, and most sources never need either.
        derived_sources: dict[Hashable, Source] = vars(self).setdefault("_derived", {})
        with vars(self).setdefault("_lock", threading.RLock()):
            if key not in derived_sources:
                derived_sources[key] = make()
            return derived_sources[key]

    def flat_cval(self) -> Array:
        """`cval` as a column with one row for each image of the batch."""
        return np.broadcast_to(self.cval, self.batch).reshape(-1, 1)


class Stored(Source):
    """An array, in memory or mapped from a file. Its last `ndim` axes are resampled."""

    direct = True

    def __init__(self, array: Array, ndim: int, cval: Array, copyable: bool = True) -> None:
        shape = array.shape
        self.batch, self.shape, self.cval, self.dtype = (
            shape[:-ndim],
            shape[-ndim:],
            cval,
            cval.dtype,
        )
        self.array, self.copyable = array, copyable

    def read(self, region: Region) -> Array:
        return outer(self.array, region)

    def take(self, indices: Sequence[Array]) -> Array:
        array = self.array
        if type(array) is np.ndarray and array.flags.carray and indices[0].size > 256:
            # One flat index is several times quicker than one for each axis.
            flat = indices[0].astype(np.int64, copy=False)
            for index, n in zip(indices[1:], self.shape[1:], strict=True):
                flat = flat * n + index
            return array.reshape(*self.batch, -1).take(flat, axis=-1)
        samples: Array = array[(..., *indices)]  # type: ignore[arg-type]
        return samples

    def select(self, group: Tile) -> Source:
        return Stored(self.array[group], len(self.shape), self.cval[group[0]], self.copyable)


class Encoded(Source):
    """Another source seen through a function of each pixel, which may add channels.

    `name` tells the function from the others that a job applies to the same source.
    """

    def __init__(
        self, inner: Source, encode: Callable[[Array], Array], cval: Array, name: str
    ) -> None:
        super().__init__((len(cval), *inner.batch[1:]), inner.shape, cval)
        self._inner, self._encode, self._name = inner, encode, name
        self.direct, self.workers = inner.direct, inner.workers
        self.copyable = inner.copyable and self.batch == inner.batch

    def read(self, region: Region) -> Array:
        return self._encode(self._inner.read(region))

    def take(self, indices: Sequence[Array]) -> Array:
        return self._encode(self._inner.take(indices))

    def derived(self, key: Hashable, make: Callable[[], Source]) -> Source:
        if self.direct:
            return super().derived(key, make)
        # A source in chunks serves many boxes of outputs, each of which encodes it anew.
        return self._inner.derived((self._name, key), make)


def memory_order(array: Array) -> list[int]:
    """The axes from the outermost in memory to the innermost."""
    return stride_order(array.shape, array.strides)


def stride_order(shape: Sequence[int], strides: Sequence[int]) -> list[int]:
    """The axes from the outermost in memory to the innermost, given a shape and strides."""
    return sorted(range(len(shape)), key=lambda axis: (shape[axis] > 1, -abs(strides[axis])))


def inverse(order: Sequence[int]) -> list[int]:
    """The permutation that undoes `order`."""
    return sorted(range(len(order)), key=order.__getitem__)


def outer(array: Array, region: Region) -> Array:
    """Index each trailing axis on its own, as `numpy.ix_` does, keeping the order in memory."""
    block: Array = array[
        tiling.trailing(part if isinstance(part, slice) else slice(None) for part in region)
    ]
    batch_ndim = array.ndim - len(region)
    # The axes that are read by an array of indices, and not by a slice.
    gathered = {i: part for i, part in enumerate(region, batch_ndim) if not isinstance(part, slice)}
    if not gathered:
        return block
    order = memory_order(block)
    block = block.transpose(order)
    gathered = {order.index(axis): part for axis, part in gathered.items()}
    first = min(gathered)
    if len(gathered) > 1 and block.size // block.shape[first] * len(gathered[first]) > 2**21:
        # Axis by axis is quicker, but here it would copy far more than it keeps.
        lengths = block.shape[: max(gathered) + 1]
        spans = [gathered.get(axis, np.arange(n)) for axis, n in enumerate(lengths)]
        return block[np.ix_(*spans)].transpose(inverse(order))
    for axis, part in sorted(gathered.items()):
        # `take` would first copy the whole of a strided block.
        contiguous = block.flags.c_contiguous
        block = block.take(part, axis) if contiguous else block[(slice(None),) * axis + (part,)]
    return block.transpose(inverse(order))


def needed(indices: Array) -> tuple[slice | Array, Array]:
    """The part of an axis that must be read for `indices`, and `indices` renumbered within it."""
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
