"""A source made of some chunks of a dask array, addressed by the whole array's indices."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from interpkit._checks import Array
from interpkit._engines import tiling
from interpkit._engines.source import Region, Source, expanded, length, outer
from interpkit._engines.tiling import Tile


def blank(like: Array, shape: Sequence[int], dtype: np.dtype[Any]) -> Array:
    """Zeros that are masked, with nothing hidden, if `like` is a masked array."""
    zeros = np.zeros(shape, dtype)
    return np.ma.MaskedArray(zeros, np.zeros(shape, bool)) if np.ma.isMaskedArray(like) else zeros


def _cuts(part: slice | Array, edges: Array) -> list[tuple[int, slice, slice | Array]]:
    """Each stretch of one axis of a region that lies in one chunk: the chunk, where, and what."""
    index = expanded(part)
    owner = np.searchsorted(edges, index, "right") - 1
    starts = np.flatnonzero(np.diff(owner, prepend=-1)).tolist()
    cuts: list[tuple[int, slice, slice | Array]] = []
    for start, stop in itertools.pairwise([*starts, len(index)]):
        local = index[start:stop] - edges[owner[start]]
        picked = slice(local[0], local[-1] + 1) if isinstance(part, slice) else local
        cuts.append((int(owner[start]), slice(start, stop), picked))
    return cuts


class Chunked(Source):
    """`chunk` gives a chunk as the engines see it, or None if none of it has any weight."""

    def __init__(
        self,
        chunk: Callable[[tuple[int, ...]], Array | None],
        edges: Sequence[Array],
        group: Tile,
        meta: Array,
        dtype: np.dtype[Any],
        cval: Array,
    ) -> None:
        super().__init__(tiling.extent(group), [int(axis[-1]) for axis in edges], dtype, cval)
        self._chunk, self._edges, self._group, self._meta = chunk, edges, group, meta

    def read(self, region: Region) -> Array:
        pieces = list(itertools.product(*map(_cuts, region, self._edges)))
        out = blank(self._meta, (*self.lanes, *map(length, region)), self._meta.dtype)
        for piece in pieces:
            number, target, picks = zip(*piece, strict=True)
            if (chunk := self._chunk(number)) is not None:
                samples = outer(chunk[self._group], picks)
                if len(pieces) == 1:
                    return samples
                out[tiling.trailing(target)] = samples
        return out
