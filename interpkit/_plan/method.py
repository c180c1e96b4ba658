"""Which method defines a call's numbers. That follows from the request alone."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from interpkit._engines.job import Method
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


def _as_separable(geometry: Geometry, settings: Settings) -> tuple[Geometry, Settings]:
    """A matrix as output axes, if it treats each axis alone. A quarter turn reorders the axes."""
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
        settings = settings.reordered(tuple(order))
    return Separable(output_axes), settings


def _uniform_if_safe(output_axis: OutputAxis, size: int, filt: AxisFilter) -> OutputAxis:
    """Replace explicit positions that are evenly spaced by a uniform axis.

    The two differ by rounding, so an axis is kept if that could decide a tie or an edge.
    """
    if isinstance(output_axis, UniformAxis) or output_axis.even is None or filt.picks:
        return output_axis
    low, high = output_axis.even.ends
    is_safe = filt.confine is None or (output_axis.even.exact and low >= 0 and high <= size - 1)
    return output_axis.even if is_safe else output_axis


def simplify(request: Request) -> tuple[Geometry, Settings]:
    """The same request in its simplest geometry."""
    geometry, settings = request[:2]
    if geometry.matrix is not None:
        return _as_separable(geometry, settings)
    if isinstance(geometry, Separable) and geometry.nbytes:
        geometry = Separable(
            list(map(_uniform_if_safe, geometry.output_axes, settings.shape, settings.filters))
        )
    return geometry, settings


def _fills(output_axis: OutputAxis, size: int, filt: AxisFilter) -> bool:
    """Whether ``cval`` may have weight on an axis."""
    low, high = output_axis.ends
    if filt.confine is Confine.CUT:
        return not (low >= 0 and high <= size - 1)
    if filt.mode == Mode.CONSTANT:
        reach = filt.reach(output_axis.spacing)
        if filt.kernel._is_smooth or filt.kernel._overlaps:
            return not (low - reach >= -1 and high + reach <= size)
        # Such a kernel may still have weight at its very radius.
        return not (low - reach > -1 and high + reach < size)
    if filt.mode == Mode.RENORMALIZE and filt.fills_outside:
        return not (low >= -0.5 and high <= size - 0.5)
    return not math.isfinite(low + high)


def _bins(output_axes: Sequence[OutputAxis], settings: Settings) -> tuple[int, ...]:
    """The shape of the block of whole samples that each output covers, or () if there is none."""
    factors = []
    for output_axis, size, filt in zip(output_axes, settings.shape, settings.filters, strict=True):
        if not (filt.kernel._overlaps and isinstance(output_axis, UniformAxis)):
            return ()
        count, step, offset, unit, _ = output_axis
        factor, excess = divmod(step, unit)
        first, lag = divmod(2 * offset - step + unit, 2 * unit)
        if excess or lag or not 0 <= first < first + factor * count <= size:
            return ()
        factors.append(int(factor))
    return tuple(factors) if max(factors) > 1 else ()


def _separable(geometry: Separable, settings: Settings) -> Method:
    """The ``separable`` method, with all that the routing table needs to know of the geometry."""
    output_axes, filters, copies = geometry.output_axes, settings.filters, settings.may_copy
    changes = []
    for output_axis, size, filt in zip(output_axes, settings.shape, filters, strict=True):
        is_copy = filt.picks or (
            output_axis.is_whole
            and not filt.is_widened(output_axis.spacing)
            and settings.may_interpolate
            and filt.kernel._interpolates
        )
        copies = copies if is_copy else False
        changes.append(not (is_copy and _is_identity(output_axis, size)))
    may_fill = (settings.may_fill or geometry.nbytes) and 0 not in geometry.shape
    fills = bool(may_fill) and any(map(_fills, output_axes, settings.shape, filters))
    bins = _bins(output_axes, settings) if filters[0].kernel._overlaps else ()
    return Method("separable", copies is not False, tuple(changes), fills, bins)


def _is_identity(output_axis: OutputAxis, size: int) -> bool:
    """Whether each output lies on the sample of its own number."""
    if output_axis.size != size or not isinstance(output_axis, UniformAxis):
        return False
    return output_axis.step == output_axis.unit and output_axis.offset == 0


def _moves_whole_pixels(
    rows: list[list[float]], shape: tuple[int, ...], settings: Settings
) -> bool:
    """Whether the rows of a matrix give whole numbers, on every axis whose kernel needs that."""
    for row, filt in zip(rows, settings.filters, strict=True):
        if not filt.picks:
            if row[-1] % 1:
                return False
            if any(step % 1 for step, length in zip(row, shape, strict=False) if length > 1):
                return False
    return True


def pick_method(geometry: Geometry, settings: Settings) -> Method:
    """The method that defines the result of a request in its simplest geometry."""
    shape, matrix = geometry.shape, geometry.matrix
    filters, copies = settings.filters, settings.may_copy
    if isinstance(geometry, Transposed):
        return Method("transposed", forward=(geometry.method, geometry.filters, geometry.is_sum))
    if settings.differentiates:
        return Method("derivatives")
    if isinstance(geometry, Enlarged):
        return Method("adaptive", factor=geometry.factor)
    if isinstance(geometry, Separable):
        return _separable(geometry, settings)
    if isinstance(geometry, Scanlines):
        return Method("scanlines")
    widens = settings.widens and not isinstance(geometry, Sampled)
    if widens and len(shape) == 2 and all(filt.kernel._overlaps for filt in filters):
        return Method("overlaps", copies)
    if settings.reduction.ranks:
        raise ValueError(
            f"reduce={settings.reduction.name!r} takes a warp of two axes, or one that treats "
            f"each axis alone; this one has {len(shape)}"
        )
    if matrix is not None and (widens or copies is None):
        *rows, last = matrix.tolist()
        has_perspective = any(last[:-1])
        if widens and not has_perspective:
            # A rotation shrinks nowhere, and one point of an affine map tells.
            with np.errstate(all="ignore"):
                widens = not footprints.are_plain(jacobian.bounded(matrix[:-1, :-1, None]), filters)
        if copies is None:
            is_whole = _moves_whole_pixels(rows, shape, settings)
            copies = None if is_whole and has_perspective else is_whole and not widens
    return Method("footprints" if widens else "points", copies)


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


def adds_up_shares(settings: Settings, geometry: Geometry, method: Method) -> bool:
    """Whether a call on chunks shrinks so much that each is best reduced alone, as in `shares`."""
    if method.name != "separable" or not settings.reduction.linear:
        return False
    axes = zip(geometry.spacings, settings.filters, strict=True)
    widened = math.prod(max(spacing, 1) for spacing, filt in axes if filt.widens)
    return widened >= 3 and math.prod(geometry.spacings) >= 1
