"""What the loops of an adjoint are given, beside the arguments of the warp itself."""

from __future__ import annotations

from typing import Any, NamedTuple


class Scatter(NamedTuple):
    """The operation that adds each value, by its weights, to the samples under it."""

    #: The warp's own `Interpolation`.
    interpolation: Any
    #: Scratch for what 16 points add, transposed so that each point's lie together.
    transposed: Any
    #: The range of a plane's offsets that this thread adds to.
    band: tuple[int, int]


class FootprintScatter(NamedTuple):
    """What the loop that adds values to their footprints needs, beside the warp's `Sampling`."""

    #: The range of a plane's offsets that this thread adds to.
    band: tuple[int, int]
    #: Room for the weights [tap, point] of 16 footprints, which can be too many for the stack.
    weights: Any
    #: Scratch for the offset of one tap of each of 16 points.
    offsets: Any
    #: Scratch for what 16 points add at one tap, transposed so that each point's lie together.
    transposed: Any
