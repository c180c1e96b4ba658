"""The only place that routes. It decides from the request, never from timings or earlier calls.

`simplify` and `pick_method` fix the numbers. `choose` then finds the quickest steps for them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from interpkit._base import tiling, tuning
from interpkit._base.sources import stride_order
from interpkit._base.tiling import Tile
from interpkit._engines import numpy
from interpkit._engines.jit import availability
from interpkit._engines.step import Declined, Holding, Job, Method, Step
from interpkit._method import footprints, jacobian
from interpkit._method.boundary import Confine, Mode
from interpkit._method.geometry import Enlarged, Geometry, Sampled, Scanlines, Separable, Transposed
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._method.taps import AxisFilter
from interpkit._pixels.model import PixelModel
from interpkit._plan.request import Request, Settings

# A term of a matrix that moves no output further than this, in pixels, is rounding noise.
_NOISE = 1e-9
#: The most taps that a kernel may have for one output, before any widening.
MOST_TAPS = 2**21


def _as_lines(geometry: Geometry, settings: Settings) -> tuple[Geometry, Settings]:
    """A matrix that treats each axis alone as lines. A quarter turn reorders the source's axes."""
    assert geometry.matrix is not None
    *rows, last = geometry.matrix.tolist()
    if any(last[:-1]) or len(rows) != len(geometry.shape):
        return geometry, settings
    order, output_axes = [], []
    for axis, m in enumerate(geometry.shape):
        # Noise must not change the method, but without antialiasing it may decide a tie.
        least = _NOISE / max(m, 1) if settings.widens else 0
        used = [j for j, row in enumerate(rows) if abs(row[axis]) > least]
        if len(used) != 1 or (j := used[0]) in order:
            return geometry, settings
        if not settings.filters[j].fits_table(abs(rows[j][axis]), settings.shape[j]):
            return geometry, settings
        order.append(j)
        output_axes.append(UniformAxis(m, rows[j][axis], rows[j][-1], exact=False))
    if order != sorted(order):
        layout = replace(settings.layout, axes=tuple(settings.layout.axes[j] for j in order))
        settings = replace(
            settings, layout=layout, filters=tuple(settings.filters[j] for j in order)
        )
    return Separable(output_axes), settings


def _plainest(output_axis: OutputAxis, size: int, filt: AxisFilter) -> OutputAxis:
    """The even line for listed positions, unless a tie or an edge may hang on their rounding."""
    if isinstance(output_axis, UniformAxis) or output_axis.even is None or filt.picks:
        return output_axis
    low, high = output_axis.even.ends
    is_safe = filt.confine is None or (output_axis.even.exact and low >= 0 and high <= size - 1)
    return output_axis.even if is_safe else output_axis


def simplify(request: Request) -> tuple[Geometry, Settings]:
    """The same request in its simplest geometry."""
    geometry, settings = request[:2]
    if geometry.matrix is not None:
        return _as_lines(geometry, settings)
    if isinstance(geometry, Separable) and geometry.nbytes:
        geometry = Separable(
            list(map(_plainest, geometry.output_axes, settings.shape, settings.filters))
        )
    return geometry, settings


def _fills(output_axis: OutputAxis, size: int, filt: AxisFilter) -> bool:
    """Whether ``cval`` may have weight on an axis."""
    low, high = output_axis.ends
    if filt.confine is Confine.CUT:
        return not (low >= 0 and high <= size - 1)
    if filt.mode == Mode.CONSTANT:
        return not (
            low - filt.reach(output_axis.spacing) >= -1
            and high + filt.reach(output_axis.spacing) <= size
        )
    if filt.mode == Mode.RENORMALIZE and filt.fills_outside:
        return not (low >= -0.5 and high <= size - 0.5)
    return not math.isfinite(low + high)


def _bins(output_axes: Sequence[OutputAxis], settings: Settings) -> tuple[int, ...]:
    """The samples under each output along each axis, if they are whole and lie side by side."""
    factors = []
    for output_axis, size, filt in zip(output_axes, settings.shape, settings.filters, strict=True):
        if not (
            filt.kernel._overlaps and isinstance(output_axis, UniformAxis) and output_axis.exact
        ):
            return ()
        factor = int(output_axis.step // output_axis.unit)
        aligned = (
            output_axis.step % output_axis.unit == 0
            and 2 * output_axis.offset == output_axis.step - output_axis.unit
        )
        if not (aligned and 0 < factor * output_axis.size <= size):
            return ()
        factors.append(factor)
    return tuple(factors)


def pick_method(geometry: Geometry, settings: Settings) -> Method:
    """The method that defines the numbers."""
    shape, matrix = geometry.shape, geometry.matrix
    filters, copies = settings.filters, settings.may_copy
    if isinstance(geometry, Transposed):
        return Method(
            "transposed", shape, forward=(geometry.method, geometry.filters, geometry.is_sum)
        )
    if any(filt.derivative for filt in filters):
        return Method("derivatives", shape)
    if isinstance(geometry, Enlarged):
        spacings = tuple(output_axis.spacing for output_axis in geometry.output_axes)
        return Method("adaptive", shape, spacings=spacings, factor=geometry.factor)
    if isinstance(geometry, Separable):
        output_axes = geometry.output_axes
        if copies is None:
            copies = all(
                filt.picks or (output_axis.is_whole and not filt.is_widened(output_axis.spacing))
                for output_axis, filt in zip(output_axes, filters, strict=True)
            )
        shows = 0 not in shape and bool(np.count_nonzero(settings.cval))
        fills = shows and any(map(_fills, output_axes, settings.shape, filters))
        spacings, bins = tuple([x.spacing for x in output_axes]), _bins(output_axes, settings)
        return Method("separable", shape, copies, False, spacings, fills, 0, bins)
    if isinstance(geometry, Scanlines):
        return Method("scanlines", shape)
    widens = settings.widens and not isinstance(geometry, Sampled)
    if widens and len(shape) == 2 and all(filt.kernel._overlaps for filt in filters):
        return Method("overlaps", shape, copies)
    if settings.reduction.ranks:
        raise ValueError(
            f"reduce={settings.reduction.name!r} takes a warp of two axes, or one that treats "
            f"each axis alone; this one has {len(shape)}"
        )
    if matrix is None:
        return Method("footprints" if widens else "points", shape, copies)

    *rows, last = matrix.tolist()
    if widens and not any(last[:-1]):
        # A rotation shrinks nowhere, and one point of an affine map tells.
        with np.errstate(all="ignore"):
            widens = not footprints.are_plain(jacobian.bounded(matrix[:-1, :-1, None]), filters)
    if copies is None:
        steps = [-1, *(axis for axis, m in enumerate(shape) if m > 1)]
        whole = not any(
            (
                row[i] % 1
                for row, one in zip(rows, filters, strict=True)
                if not one.picks
                for i in steps
            )
        )
        copies = None if whole and any(last[:-1]) else whole and not widens
    # The compiled loop maps a matrix itself, and so cannot see which tiles are copies.
    has_matrix = copies is not None and not geometry.replaces_axes
    return Method("footprints" if widens else "points", shape, copies, has_matrix)


def check_taps(settings: Settings, method: Method) -> None:
    """Refuse a kernel so wide that the call would never finish."""
    counts = settings.taps
    if math.prod(counts) <= MOST_TAPS:
        return
    if method.name in ("points", "derivatives"):
        # Taps that fall on one sample are merged.
        taps = max(*counts, math.prod(map(min, counts, settings.shape)))
    else:
        taps = math.prod(counts) if method.name == "footprints" else max(counts)
    if taps > MOST_TAPS:
        kernels = ", ".join(dict.fromkeys(repr(filt.kernel) for filt in settings.filters))
        raise ValueError(
            f"kernel {kernels} has {taps:,} taps for each output of this call, "
            f"and the limit is {MOST_TAPS:,}; use a narrower kernel"
        )


def joins_channels(pixels: PixelModel, method: Method) -> bool:
    """Whether an output depends on every channel of its neighbours."""
    return pixels.alpha or method.name == "adaptive"


def adds_up_shares(settings: Settings, method: Method) -> bool:
    """Whether chunks are better reduced one by one: it sums many more inputs than outputs."""
    if method.name != "separable" or not settings.reduction.linear:
        return False
    axes = zip(method.spacings, settings.filters, strict=True)
    widened = math.prod(max(spacing, 1) for spacing, filt in axes if filt.widens)
    return widened >= 3 and math.prod(method.spacings) >= 1


class Facts(NamedTuple):
    """What is known only when a plan meets its arrays. All is in the engines' order of axes."""

    engine: str
    holding: Holding
    target_shape: tuple[int, ...]
    source_strides: tuple[int, ...]
    target_strides: tuple[int, ...]
    plain: bool
    #: Whether the samples may hold NaN, and infinity.
    has_nan: bool
    has_inf: bool


class Route(NamedTuple):
    """The steps that run a job, on each of some groups of its batch."""

    job: Job
    steps: Sequence[Step]
    whole: Tile
    groups: list[Tile]
    threaded: bool
    #: The quicker engines that were passed over, and why.
    declined: dict[str, str]
    nbytes: int


def _job(settings: Settings, method: Method, facts: Facts) -> Job:
    pixels, inexact = settings.pixels, settings.pixels.source.kind in "fc"
    nan, inf = inexact and facts.has_nan, inexact and facts.has_inf
    if method.name != "separable" or method.fills or pixels.cval.dtype.kind == "c":
        nan, inf = (
            nan or bool(np.isnan(pixels.cval).any()),
            inf or bool(np.isinf(pixels.cval).any()),
        )
    return Job(
        method, settings.filters, replace(pixels, has_nan=nan, has_inf=inf), settings.reduction,
        facts.target_shape[: -len(method.shape)], settings.shape, facts.holding,
        facts.source_strides, facts.target_strides, facts.plain,
    )  # fmt: skip


def _engines(
    job: Job, facts: Facts
) -> Iterator[tuple[str, Callable[[Job], Sequence[Step] | Declined]]]:
    """The engines, quickest first. NumPy is last, and never declines."""
    outputs, reason = math.prod(facts.target_shape), None
    values = outputs + (0 if job.holding == "chunks" else min(job.inputs, 16 * outputs))
    if facts.engine == "numpy":
        reason = "the numpy engine was asked for"
    elif facts.engine == "auto":
        reason = (
            "the job is too small to repay it"
            if values < tuning.COMPILED
            else availability.why_not()
        )
    if reason:
        yield "numba", lambda job: Declined(reason)
    else:
        from interpkit._engines import numba

        yield "numba, in place", numba.in_place
        yield "numba, on blocks", numba.on_blocks
    yield "numpy", numpy.build


def _groups(job: Job, shape: Sequence[int]) -> list[Tile]:
    """Cut the batch into groups that are worth one set of NumPy calls."""
    count, sides = len(job.batch), list(job.batch)
    order = stride_order(shape, job.target_strides)
    last = max(order.index(axis) for axis in range(count, len(shape)))
    # Interleaved channels are read together, and a map's coordinates are worth sharing.
    least = min(math.prod(shape[axis] for axis in order[last + 1 :]), 256)
    least = {"separable": least, "scanlines": 1, "adaptive": 1}.get(job.method.name, max(least, 4))
    largest = max(math.prod(job.source_shape), math.prod(job.method.shape))
    most = max(least, tuning.STACK // largest // (8 if job.method.name == "scanlines" else 1))
    for axis in order:
        if axis < count and not (axis == 0 and joins_channels(job.pixels, job.method)):
            sides[axis] = min(max(most // (math.prod(sides) // sides[axis]), 1), sides[axis])
    return tiling.cut(tiling.whole(job.batch), sides)


def choose(settings: Settings, method: Method, facts: Facts) -> Route:
    """The steps of the first engine that takes the job."""
    job, declined = _job(settings, method, facts), {}
    for name, build in _engines(job, facts):
        answer = build(job)
        if not isinstance(answer, Declined):
            break
        declined[name] = answer.reason
    steps = cast(Sequence[Step], answer)
    in_groups = all(step.groups for step in steps)
    groups = _groups(job, facts.target_shape) if in_groups else [tiling.whole(job.batch)]
    threaded = job.inputs + job.outputs >= max(step.threaded for step in steps)
    nbytes = 256 * len(groups) + sum(getattr(step, "nbytes", 0) for step in steps)
    return Route(job, steps, tiling.whole(job.batch), groups, threaded, declined, nbytes)
