"""The geometry of a picture between bars."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from interpkit._method.geometry import Separable
from interpkit._method.grids import ExplicitAxis, OutputAxis


class Letterboxed(Separable):
    """A resize, `picture`, in the middle of a larger output. An odd pixel goes after it.

    As output axes, the bars lie at the position NaN, where no sample has weight.
    """

    def __init__(self, picture: Separable, shape: Sequence[int]) -> None:
        self.picture = picture
        self.offsets = [(m - n) // 2 for m, n in zip(shape, picture.shape, strict=True)]
        #: The outputs that the picture fills.
        self.window = tuple(
            slice(start, start + n) for start, n in zip(self.offsets, picture.shape, strict=True)
        )
        super().__init__(list(map(_with_bars, picture.output_axes, self.offsets, shape)))


def _with_bars(output_axis: OutputAxis, offset: int, size: int) -> OutputAxis:
    if output_axis.size == size:
        return output_axis
    at, width, unit = output_axis.positions(0, output_axis.size)
    positions = np.full(size, np.nan)
    positions[offset : offset + len(at)] = at / unit
    if isinstance(width, np.ndarray):
        width = np.pad(width, (offset, size - offset - len(at)), mode="edge")
    return ExplicitAxis(positions, width / unit)
