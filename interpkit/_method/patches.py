"""Patches: a fixed division of an output, for rules that judge many outputs together.

Whether a function is separable, whether it moves only whole pixels, and whether exact areas cost
too much, cannot be told from one output. Tiles will not do for that, since they follow the chunks
and the number of channels. Patches follow the output's shape alone, so every way of dividing the
work gives the same result.
"""

from __future__ import annotations

from collections.abc import Sequence

from interpkit._base import tiling
from interpkit._base.tiling import Tile

#: The most outputs in a patch. It is part of the definition of the results, not a tuning.
OUTPUTS = 2**15


def around(tile: Tile, shape: Sequence[int]) -> Tile:
    """The whole patches that a tile touches, in an output of `shape`."""
    axes = zip(tile, tiling.compact(shape, OUTPUTS), shape, strict=True)
    return tuple(
        slice(run.start // side * side, min(-(-run.stop // side) * side, length))
        for run, side, length in axes
    )


def cut(box: Tile, shape: Sequence[int]) -> list[Tile]:
    """Cut a box of an output of `shape` into parts that each lie in one patch."""
    return [
        tuple(
            slice(max(run.start, limit.start), min(run.stop, limit.stop))
            for run, limit in zip(patch, box, strict=True)
        )
        for patch in tiling.cut(around(box, shape), tiling.compact(shape, OUTPUTS))
    ]
