"""A source made of chunks, of a dask array or a store, addressed by the whole array's indices."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Region, Source, length, outer
from interpkit._base.tiling import Tile

# The most values of derived sources, such as the levels of a pyramid, that outlive their call.
_SHARED_VALUES = 2**24


def blank(like: Array, shape: Sequence[int], dtype: np.dtype[Any]) -> Array:
    """Zeros that are masked, with nothing hidden, if `like` is a masked array."""
    zeros = np.zeros(shape, dtype)
    return np.ma.MaskedArray(zeros, np.zeros(shape, bool)) if np.ma.isMaskedArray(like) else zeros


def _cuts(part: slice | Array, edges: Array) -> list[tuple[int, slice, slice | Array]]:
    """Each stretch of one axis of a region that lies in one chunk: the chunk, where, and what."""
    if isinstance(part, slice):
        first, last = (edges.searchsorted([part.start, part.stop - 1], "right") - 1).tolist()
        ends = [part.start, *edges[first + 1 : last + 1].tolist(), part.stop]
        return [
            (i, slice(a - part.start, b - part.start), slice(a - edges[i], b - edges[i]))
            for i, (a, b) in enumerate(itertools.pairwise(ends), first)
        ]
    owner = edges.searchsorted(part, "right") - 1
    starts = np.flatnonzero(np.diff(owner, prepend=-1)).tolist()
    return [
        (int(owner[a]), slice(a, b), part[a:b] - edges[owner[a]])
        for a, b in itertools.pairwise([*starts, len(part)])
    ]


class Chunked(Source):
    """`chunk` gives a chunk as the engines see it, or None if none of it has any weight.

    Sources that have the same samples may be given one `shared`, to keep what is derived from them.
    """

    def __init__(
        self,
        chunk: Callable[[tuple[int, ...]], Array | None],
        edges: Sequence[Array],
        group: Tile,
        meta: Array,
        cval: Array,
        shared: dict[Hashable, Source] | None = None,
    ) -> None:
        super().__init__(tiling.extent(group), tuple(int(axis[-1]) for axis in edges), cval)
        self._chunk, self._edges, self._group, self._meta = chunk, edges, group, meta
        self._shared = {} if shared is None else shared

    def select(self, group: Tile) -> Source:
        within = tiling.moved(group, self._group)
        cval = self.cval[group[0]]
        return Chunked(self._chunk, self._edges, within, self._meta, cval, self._shared)

    def derived(self, key: Hashable, make: Callable[[], Source]) -> Source:
        shared, key = self._shared, (*((run.start, run.stop) for run in self._group), key)
        if key in shared:
            return shared[key]
        made = super().derived(key, make)
        values = sum(math.prod(kept.batch + kept.shape) for kept in [made, *shared.values()])
        return shared.setdefault(key, made) if values <= _SHARED_VALUES else made

    def read(self, region: Region) -> Array:
        pieces = list(itertools.product(*map(_cuts, region, self._edges)))
        out = blank(self._meta, (*self.batch, *map(length, region)), self._meta.dtype)
        for piece in pieces:
            number, target, picks = zip(*piece, strict=True)
            if (chunk := self._chunk(number)) is not None:
                samples = outer(chunk[self._group], picks)
                if len(pieces) == 1:
                    return samples
                out[tiling.trailing(target)] = samples
        return out
