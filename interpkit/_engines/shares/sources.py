"""The sources that the two halves of a shrink run on."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from interpkit._base.checks import Array
from interpkit._base.sources import Region, Source
from interpkit._base.tiling import Tile

#: For the numbers of some output chunks, pieces to add up. A piece is the index of one of
#: `Work.terms`, a part of the output chunk, and the sums there.
Shares: TypeAlias = dict[tuple[int, ...], list[tuple[int, Tile, Array]]]


class OneChunk(Source):
    """A source of which only `region` is at hand. Its route fills in `shares`, and no pixels.

    `outputs` has, for each axis, the runs of outputs that the region touches, by their numbers.
    """

    def __init__(self, whole: Source, region: Tile, outputs: Sequence[Mapping[int, slice]]) -> None:
        super().__init__(whole.batch, whole.shape, whole.cval)
        self._whole, self.region, self.outputs = whole, region, outputs
        self.shares: Shares = {number: [] for number in itertools.product(*outputs)}

    def read(self, region: Region) -> Array:
        return self._whole.read(region)


class Totals(Source):
    """Stands for a source whose shares of some outputs are added up already, term by term."""

    def __init__(self, whole: Source, sums: Mapping[int, Array]) -> None:
        super().__init__(whole.batch, whole.shape, whole.cval)
        self.sums = sums

    def read(self, region: Region) -> Array:
        raise AssertionError("the samples have been summed, and are no longer at hand")
