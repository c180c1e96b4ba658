"""What the loops of a warp, and of its adjoint, are given."""

from __future__ import annotations

from typing import Any, NamedTuple

from interpkit._base.checks import Array

#: A warp visits its outputs in tiles this large, so that the samples they read stay in cache.
WIDTH, HEIGHT = 64, 64
#: What becomes of a position beyond the outer samples: `boundary.Confine`, after 0 for nothing.
#: The last is for ``renormalize``, under which one beyond the outer pixels' edges gives ``cval``.
CUT, CYCLE, MIRROR, CUT_AT_EDGES = 1, 2, 3, 4


class Axis(NamedTuple):
    """A resampled axis of the source. The loop fills in the size and the stride."""

    size: int
    stride: int
    mode: int
    #: Whether it holds a spline's coefficients, which the mode alone cannot extend.
    has_tails: int
    confine: int


class Walk(NamedTuple):
    """How a kind of job's outputs are visited."""

    axes: tuple[Axis, ...]
    #: The axis of the batch whose channels are done together, or -1, and how many those are.
    channel_axis: int
    channels: int
    #: In bytes, the elements as which the arrays are read.
    source_unit: int
    target_unit: int
    #: Whether any axis has a `confine`.
    confines: bool
    #: `cval_width` elements for each index of the batch's first axis.
    cval: Array
    cval_width: int
    #: Scratch for the ``cval`` of one pixel of the present plane.
    pixel: Any
    #: Scratch for each row of a tile: where it begins in the target and in the field.
    row_starts: Any
    #: Scratch for each row of a tile: the homogeneous coordinates of its column 0.
    row_origins: Any
    #: Scratch for the coordinates [axis, point] of a run of `WIDTH` outputs.
    coordinates: Any


class Mapping(NamedTuple):
    """The coordinates, as the sum of a matrix's and a field's. Either may be missing."""

    #: Homogeneous and flat, or empty.
    matrix: Array
    #: A field [axis, outputs...], as float32 and as float64. `field_itemsize` tells which it is,
    #: or is 0 if there is none.
    singles: Any
    doubles: Any
    field_itemsize: int


class Region(NamedTuple):
    """The outputs to visit. Rows are counted over all the output's axes but the last."""

    first_plane: int
    last_plane: int
    top: int
    bottom: int
    left: int
    right: int


class Run(NamedTuple):
    """Up to `WIDTH` outputs of one row, whose coordinates are in `Walk.coordinates`."""

    #: The source, and where its plane begins.
    samples: Array
    origin: int
    #: The target, where the run begins in it, and the stride of its pixels.
    out: Array
    start: int
    step: int
    length: int
    #: About how far on in the source the samples of the next tile are.
    ahead: int


class Interpolation(NamedTuple):
    """The operation that sums each output's neighbours."""

    #: `polynomials.Phases`: the coefficients [power, tap], flat, and their middle.
    coefficients: Array
    middle: float
    #: Each is a `constant`.
    taps: Any
    powers: Any
    channels: Any
    #: How far outside the image a sample can still be felt.
    reach: float
    #: `prefilter.tails`, or an empty table.
    tail: Array
    #: Scratch for each point of a run: its first tap and its fraction on each axis, and the offset
    #: of its window.
    first_taps: Any
    fractions: Any
    windows: Any
    #: Scratch for each 16 points, with a bit for each: whether its window is inside the image,
    #: crosses a border, or is so far out as to give ``cval``.
    flags: Any
    #: Scratch for the weights [axis, tap, point] of 16 points, with as much room again as one axis.
    weights: Any
    #: Scratch for indices: [tap, point] along one axis, and [axis, tap] for a single point.
    folded: Any
    offsets: Any


class PixelCopy(NamedTuple):
    """The operation that copies the one pixel under each output."""

    #: On each axis, the sample is at ``floor(position + lead)``.
    leads: tuple[float, ...]
    #: Scratch for where each pixel of a run is in memory.
    addresses: Any
