"""What the loops of an antialiased warp, and of its adjoint, are given."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._engines.jit.arguments import Scratch, constant
from interpkit._engines.jit.sizes import LANES

#: A footprint's taps along the last axis are loaded this many at a time.
RUN = 4
#: The numbers that describe the map at an output: two coordinates, then the Jacobian by rows.
MAP_VALUES = 6


class PiecewiseKernel(NamedTuple):
    """A kernel as one polynomial for each pixel of its radius."""

    #: `polynomials.pieces`, flat.
    coefficients: Any
    #: Each is a `constant`.
    pieces: Any
    powers: Any
    #: How far before 0 the first piece begins: half a pixel if the radius ends in a half.
    lead: Any

    @classmethod
    def of(cls, table: Array, radius: float) -> PiecewiseKernel:
        """The argument for a kernel of some radius, from its `polynomials.pieces`."""
        powers, pieces = table.shape
        return cls(table.ravel(), constant(pieces), constant(powers), radius % 1)


# For the loops that find the footprints themselves.


class Axis(NamedTuple):
    """A resampled axis of the source. The stride counts elements."""

    size: int
    stride: int
    mode: int


class Sampling(NamedTuple):
    """How a plane is filtered, and which of its footprints the loop may take."""

    axes: tuple[Axis, ...]
    kernel: PiecewiseKernel
    radius: float
    #: One value for each interleaved channel, so its length is their number.
    cval: tuple[Any, ...]
    #: A footprint that is stretched more than this needs the pyramid.
    max_stretch: float
    #: A footprint whose two stretches add up to no more than this is deferred.
    min_stretch_sum: float
    #: Whether an output that falls on a sample, and is not widened, must copy its bits.
    may_copy: bool


class Plane(NamedTuple):
    """An image with contiguous rows of interleaved channels."""

    #: Flat memory, and where in it the first pixel to be used lies.
    values: Array
    origin: int
    row_stride: int


class TileMap(NamedTuple):
    """A tile of the output, and its coordinates. One of `matrix` and `field` is empty."""

    top: int
    left: int
    height: int
    width: int
    #: Homogeneous and flat.
    matrix: Array
    #: The coordinates [axis, row, column], flat, with a spare output on every side of the tile.
    field: Array


class Group(NamedTuple):
    """Up to 16 neighbouring outputs of one row."""

    #: The first one's row and column in the tile.
    y: int
    x: int
    length: int


class Deferred(NamedTuple):
    """The outputs of a tile that the loop leaves to the general step."""

    #: Its one element is the number of `records` that the loop has filled.
    filled: Array
    #: For each output, its row and column in the tile, and then its `MAP_VALUES`.
    records: Array
    #: Scratch for the map [value, lane] of one `Group`.
    group_map: Any

    @classmethod
    def with_room(cls, outputs: int) -> Deferred:
        """An empty list that can hold so many outputs."""
        records = np.empty((outputs, 2 + MAP_VALUES))
        return cls(np.zeros(1, np.int64), records, Scratch(np.float64, MAP_VALUES * LANES))


# For the loop that is given its footprints.


class Block(NamedTuple):
    """A copy of the samples that some footprints read, already extended by the mode."""

    #: Indexed [plane, resampled axes...], flat.
    samples: Array
    #: Those of the resampled axes, in elements.
    strides: tuple[int, ...]
    planes: int
    plane_stride: int


class GivenFootprints(NamedTuple):
    """Footprints as flat arrays, whose last axis is the point."""

    #: Where each window begins in a plane of the `Block`.
    starts: Array
    #: How far each window's first tap is from its point, [axis, point].
    lags: Array
    #: The matrices [row, column, point] that turn a tap's offset into the kernel's arguments.
    inverses: Array
    #: The number of points, padded to a multiple of 16.
    points: int
