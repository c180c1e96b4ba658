"""What a caller asks of a reader, and the limit on size."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

#: How many frames there are of each (height, width).
Shapes: TypeAlias = Mapping[tuple[int, int], int]


class RefusedError(ValueError):
    """A file that is sound, but that a limit or an option rules out."""


class Draft(NamedTuple):
    """How a frame that was decoded at a reduced size relates to the full-size frame."""

    #: The height and width at full size.
    shape: tuple[int, int]
    factor: int
    #: Where the image begins, in reduced pixels: a part block comes first on a mirrored axis.
    start: tuple[float, float]


@dataclass
class Reading:
    """One request to read a file."""

    #: Called once the header is read; it raises to refuse the file.
    check_shapes: Callable[[Shapes], object]
    #: Keep a palette's indices.
    labels: bool = False
    #: Leave samples of few bits as they are, and do not stretch them over the dtype.
    numbers: bool = False
    #: The axes of rows and columns in a .npy file.
    axes: tuple[int, int] | None = None
    #: For a shape, the greatest factor by which a decoder may reduce it.
    may_reduce: Callable[[tuple[int, int]], float] | None = None
    #: The file is read in order to write another, which will lack whatever is not read.
    is_converting: bool = False
    #: Set by a decoder that reduced the frame.
    draft: Draft | None = None


def check_size(what: str, shapes: Shapes, limit: float, option: str) -> int:
    """The number of pixels in all the frames, unless that is over `limit`."""
    total = sum(height * width * count for (height, width), count in shapes.items())
    if total > limit:
        (height, width), count = next(iter(shapes)), sum(shapes.values())
        frames = f"{count:,} frames of " if count > 1 else ""
        raise RefusedError(
            f"{what} has {total:,} pixels ({frames}{width}x{height}), "
            f"over the limit of {limit:,.0f}; {option} raises the limit"
        )
    return total
