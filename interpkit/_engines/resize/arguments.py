"""What the separable loops are given, and the tables that `tables_loop` builds for the others."""

from __future__ import annotations

from typing import Any, NamedTuple

from interpkit._base.checks import Array

#: The rows of the table of axes. The depth's axes follow, and then the batch's.
CHANNELS, WIDTH, HEIGHT, DEPTH = range(4)
#: What the tables are for: copying pixels, summing whole rows, or summing columns as well.
COPYING, SUMMING_ROWS, SUMMING_STRIPS = range(3)
#: Where an axis's taps come from: one sample, `polynomials.phases`, `polynomials.pieces` widened,
#: overlaps with the output pixel, or NumPy, which has already put them in the tables.
NEAREST, PHASES, WIDENED, OVERLAPS, GIVEN = range(5)
#: After an axis's taps come three more rows: each output's least and greatest index, and notes.
EXTRA_ROWS = 3


class Setup(NamedTuple):
    """What the tables' builder knows of a kind of job."""

    #: For each `layout.Role`: its innermost axis, a bit for each of its axes, and `resampled`.
    roles: Array
    depth_axes: int
    #: In bytes, the units of the strides that are written to the tables.
    source_unit: int
    target_unit: int
    #: An `AxisKernel` for each resampled axis, and the coefficients that those point into.
    kernels: Array
    phases: Array
    pieces: Array
    purpose: int
    #: With missing values the loop makes two passes: one for the values and one for the mask.
    passes: int
    is_sum: bool


class AxisKernel(NamedTuple):
    """An axis's filter, as a record of floats."""

    mode: float
    fills_outside: float
    #: For `NEAREST`: the sample is at ``floor(position + lead)``.
    lead: float
    radius: float
    #: Where its coefficients [power, tap] begin in `Setup.phases`, and their shape and middle.
    phases: float
    phase_powers: float
    phase_taps: float
    middle: float
    #: Where its coefficients [power, piece] begin in `Setup.pieces`, and their shape.
    pieces: float
    piece_powers: float
    piece_count: float
    #: What the weights of an output add up to, unless it is a sum.
    total: float


class AxisCall(NamedTuple):
    """An axis of one call, as a record of floats. Output i lies at ``(step i + offset) / unit``."""

    rule: float
    step: float
    offset: float
    unit: float
    #: The most taps that an output may have, and where the axis's table begins.
    room: float
    start: float


class Axis(NamedTuple):
    """A row of the table of axes.

    The index and weight of an output's tap are at
    ``start + output // 16 * room * 16 + tap * 16 + output % 16``.
    """

    inputs: int
    outputs: int
    source_stride: int
    target_stride: int
    taps: int
    room: int
    #: It is -1 if the axis is carried, and so has no taps.
    start: int
    #: Where each output's least index, and its greatest, are listed.
    lows: int
    highs: int
    #: For each 16 outputs along the width, 16 notes: how many squares of their panel they need
    #: transposed and, for the first of a panel, the range of the offsets that the panel reads.
    notes: int


class Strips(NamedTuple):
    """How a call is cut up. A strip is some rows of one layer, and a panel some of its columns."""

    #: The number of strips in all, the size of the scratch space, and the most rows in one sum.
    items: int
    scratch: int
    listed: int
    planes: int
    layers: int
    strips_per_layer: int
    #: In outputs.
    strip_height: int
    panel_width: int
    #: Whether rows are summed before columns, as suits a shrink.
    rows_first: int
    #: The scratch space begins with 16 rows, this far apart.
    input_stride: int
    #: Next is a ring of transposed squares, of which the first `spare` are repeated at its end.
    ring_start: int
    ring_size: int
    spare: int
    #: Next are the sums of 16 outputs, and then zeros for the taps of no weight to read.
    sums_start: int
    zeros_start: int
    #: Last are the rows whose columns have been summed, and at a distance those of the mask.
    rows_start: int
    row_stride: int
    mask_distance: int


class Tables(NamedTuple):
    """What the builder writes, and the loops read."""

    #: A `Strips`, and then an `Axis` for each role.
    header: Array
    indices: Array
    weights: Array


class Missing(NamedTuple):
    """How the loop leaves out missing samples."""

    #: The value that marks one, and whether NaN does too.
    mark: float
    omits_nan: bool
    #: An output whose valid share is no more than this is written as `fill`.
    least_share: float
    fill: float
    #: The range of the other results.
    low: float
    high: float
    #: A result this near to the mark needs the general route, to be moved to the right side of it.
    near: float


class Encoding(NamedTuple):
    """How pixels are encoded as rows are read, and decoded as they are written."""

    #: A `constant`: the number of channels if the last is alpha, and otherwise 0.
    alpha_channels: Any
    #: A `constant`: 1 if `missing` applies.
    omits: Any
    missing: Missing
    #: A `constant`: 1 if the weights of a mean add up to `total`, and not to 1. See `bins`.
    divides: Any
    total: float


class Workspace(NamedTuple):
    """One thread's memory for summing."""

    scratch: Array
    #: The rows that one sum reads: where each begins, and its weight.
    offsets: Array
    weights: Array


class PixelCopy(NamedTuple):
    """The operation on rows that copies one pixel for each output."""

    itemsize: int


class Bins(NamedTuple):
    """The operation on rows that reduces whole blocks of integers."""

    #: Where each row of a block begins, from its first.
    rows: tuple[int, ...]
    #: Each is a `constant`: a block's width, the channels, and the number of the reduction.
    width: Any
    channels: Any
    reduction: Any
