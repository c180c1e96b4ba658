"""What the loops of an adjoint are given, beside the arguments of the warp itself."""

from __future__ import annotations

from typing import Any, NamedTuple


class Scatter(NamedTuple):
    """The operation that adds each value, by its weights, to the samples under it."""

    #: The warp's own `Interpolation`.
    interpolation: Any
    #: Scratch for the terms of 16 points, transposed so that each point's lie together.
    transposed: Any
    #: The range of a plane's offsets that this thread adds to.
    band: tuple[int, int]
