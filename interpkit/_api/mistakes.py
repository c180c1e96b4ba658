"""Calls that are allowed, but probably not what was meant. Explicit `axes` are never doubted."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from interpkit._arrays import Spec
from interpkit._base.checks import Array
from interpkit._base.layout import CHANNEL_LIKE
from interpkit._method.geometry import Separable
from interpkit._pixels import dtypes
from interpkit._plan.request import Settings


def _of_axes(settings: Settings, count: int | None) -> Iterator[str]:
    shape, axes, channel = settings.image_shape, settings.layout.axes, settings.layout.channel
    ndim, advice = len(shape), f"or axes={axes} if that is meant"
    free = [axis for axis in range(ndim) if axis != channel]
    short = [a for a in free if shape[a] <= CHANNEL_LIKE < max(shape)]
    if channel is None and ndim > 3 and short:
        # Channels come last, or just before an image's axes.
        channel = next((a for a in (ndim - 1, ndim - 3) if a in short), None)
        free = [axis for axis in free if axis != channel]
    if ndim > 3 and count in (2, None) and len(free) > 2:
        first, second, height, width = (shape[axis] for axis in free[:2] + free[-2:])
        unlike = 2 * first <= min(height, width) or (height == width and first != second)
        if channel not in (None, 0, ndim - 1) or (count == 2 and unlike):
            yield (
                f"image has shape {shape}, and its first axis, which looks like a batch, is "
                f"resampled; pass axes={tuple(free[-2:])}, {advice}"
            )
            return
    if count is None and ndim > 2 and settings.layout.channel is None and short:
        axis = short[0] if channel is None else channel
        yield (
            f"image has shape {shape}, and its axis {axis}, which looks like channels, is "
            f"resampled; pass channel_axis={axis}, {advice}"
        )


def _of_values(spec: Spec, settings: Settings) -> Iterator[str]:
    pixels = settings.pixels
    if (
        spec.palette
        and settings.reduction.linear
        and not all(filt.picks for filt in settings.filters)
    ):
        yield (
            "image is a Pillow image with a palette, whose indices would be averaged; pass "
            "image.convert('RGB'), or kernel='nearest' or labels=True to keep the indices"
        )
    if pixels.alpha and len(pixels.cval) == 3:
        yield "alpha=True takes the last of three channels for alpha; for RGB, leave alpha out"
    if pixels.result.kind in "biu" and pixels.nodata is None:
        low, high = dtypes.ends(pixels.result)
        beyond = (
            value for value in pixels.cval.tolist() if value < low - 0.5 or value > high + 0.5
        )
        if (value := next(beyond, None)) is not None:
            yield (
                f"cval is {value}, which dtype {pixels.result} cannot hold, so it becomes "
                f"{low if value < low else high}; pass a cval in that range, or a wider dtype="
            )


def of_keywords(spec: Spec, settings: Settings, count: int | None) -> tuple[str, ...]:
    """What looks mistaken in a call whose arguments name `count` axes, or any number."""
    return (*_of_axes(settings, count), *_of_values(spec, settings))


def of_grid(grid: object, geometry: Separable, settings: Settings) -> tuple[str, ...]:
    """What is wrong with summing areas on a grid whose output pixels do not tile the image."""
    if not settings.reduction.is_sum or grid not in ("align_corners", "asymmetric"):
        return ()
    axes = zip(settings.filters, geometry.output_axes, strict=True)
    if not any(filt.kernel._overlaps and axis.spacing != 1 for filt, axis in axes):
        return ()
    return (
        f"with grid={grid!r} the output pixels do not cover exactly the image, so kernel='area' "
        "with reduce='sum' does not keep the total; pass grid='half_pixel', "
        f"or axes={settings.layout.axes} if that is meant",
    )


def of_matrix(matrix: Array, settings: Settings) -> tuple[str, ...]:
    """What is wrong with an n x n matrix that looks meant for n axes, and not as homogeneous."""
    layout, n = settings.layout, len(matrix)
    free = [a for a in range(layout.ndim) if a != layout.channel]
    if matrix.shape != (len(free), len(free)):
        return ()
    if n > 2:
        tilt, offset, scale = matrix[-1, :-1], matrix[:-1, -1], matrix[-1, -1]
        gram = matrix.T @ matrix
        is_square = np.allclose(gram, np.diag(np.diag(gram)), rtol=0, atol=1e-6 * gram.max())
        # A homography's perspective is slight, and its offsets are counted in pixels.
        is_steep = np.abs(tilt).max() >= 0.05 * abs(scale) and np.abs(offset).max() <= 4 * abs(
            scale
        )
        is_colour = settings.image_shape[free[-1]] <= CHANNEL_LIKE
        if is_colour or not (is_square or is_steep) or (scale == 1 and not tilt.any()):
            return ()
    return (
        f"inverse_map, of shape {matrix.shape}, is read as a homogeneous matrix for {n - 1} of the "
        f"image's {n} axes; for all of them add a column of offsets, as in "
        f"np.column_stack([matrix, np.zeros({n})]), or pass axes={layout.axes} if that is meant",
    )
