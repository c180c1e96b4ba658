"""Round trips: transforms that should give the original back, scored against it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from interpkit._api.effects import rotate
from interpkit._api.keywords import Kernels
from interpkit._api.plans import plan
from interpkit._api.resizes import rescale
from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit.evaluation import _metrics
from interpkit.evaluation._methods import Scored, resized


@dataclass(frozen=True, eq=False)
class Trip:
    """What came back from a round trip, and its scores.

    Attributes
    ----------
    image : ndarray
        The result as float64, in the original's units. Nothing is rounded on the way.
    mae, mse, psnr, ssim : float
        The scores against the original. `ssim` is NaN if the image is too small for it.

    Examples
    --------
    >>> ik.evaluation.round_trip(np.eye(16), 3, kernel="nearest")
    Trip(mae=0.0, mse=0.0, psnr=inf, ssim=1.0)
    """

    image: Array = field(repr=False)
    mae: float
    mse: float
    psnr: float
    ssim: float


def _scored(
    original: Array,
    result: Array,
    part: tuple[slice, ...],
    channel: int | None,
    data_range: float | None,
) -> Trip:
    x, y = original[part], result[part]
    peak = _metrics.span(original.dtype, data_range)
    fits = all(n >= _metrics.WINDOW for axis, n in enumerate(x.shape) if axis != channel)
    similarity = _metrics.ssim(x, y, data_range=peak, channel_axis=channel) if fits else math.nan
    return Trip(
        result,
        _metrics.mae(x, y),
        _metrics.mse(x, y),
        _metrics.psnr(x, y, data_range=peak),
        similarity,
    )


def round_trip(
    image: ArrayLike,
    scale: float = 0.5,
    *,
    kernel: Scored = "cubic",
    repeats: int = 1,
    antialias: bool = True,
    channel_axis: int | None = None,
    data_range: float | None = None,
) -> Trip:
    """Rescale an image and resize it back.

    Parameters
    ----------
    image : array_like
        The original.
    scale : float
        Under 1 to shrink and then enlarge, over 1 to enlarge and then shrink.
    kernel : str or Kernel
        For both directions. ``"adaptive"`` enlarges with `interpkit.enlarge`, and shrinks with
        ``cubic``.
    repeats : int
        How many times to go there and back.
    antialias : bool
        As in `interpkit.resize`.
    channel_axis : int, optional
        By default the last axis of a 3-D image, if its length is 4 or less.
    data_range : float, optional
        By default the range of the image's dtype, which is 1 for floats and bool.

    Returns
    -------
    Trip
        The result and its scores.

    Examples
    --------
    >>> chart = ik.data.slanted_edge(64)
    >>> once, often = (ik.evaluation.round_trip(chart, repeats=n) for n in (1, 10))
    >>> once.psnr > often.psnr
    True
    """
    original = checks.real_array("image", image)
    channel = _metrics.colour_axis(original, channel_axis)
    axes = [axis for axis in range(original.ndim) if axis != channel]
    result = original.astype(np.float64)
    between = plan(rescale, original, scale, axes=axes).shape
    for _ in range(checks.integer("repeats", repeats, 1)):
        for shape in (between, original.shape):
            result = resized(result, [shape[a] for a in axes], kernel, axes, antialias)
    return _scored(original, result, (), channel, data_range)


def full_turn(
    image: ArrayLike,
    steps: int = 15,
    *,
    kernel: Kernels = "cubic",
    channel_axis: int | None = None,
    data_range: float | None = None,
) -> Trip:
    """Rotate an image through 360 degrees in equal steps.

    Only the central square that never leaves the frame is scored.

    Parameters
    ----------
    image : array_like
        The original.
    steps : int
        The number of rotations.
    kernel : str or Kernel
        For every step.
    channel_axis : int, optional
        By default the last axis of a 3-D image, if its length is 4 or less.
    data_range : float, optional
        By default the range of the image's dtype, which is 1 for floats and bool.

    Returns
    -------
    Trip
        The result and its scores.

    Examples
    --------
    >>> ik.evaluation.full_turn(ik.data.zoneplate(32), steps=4).psnr
    inf
    """
    original = checks.real_array("image", image)
    channel = _metrics.colour_axis(original, channel_axis)
    result = original.astype(np.float64)
    for _ in range(checks.integer("steps", steps, 1)):
        result = rotate(result, 360 / steps, kernel=kernel, mode="symmetric", channel_axis=channel)
    plane = [axis for axis in range(original.ndim) if axis != channel][:2]
    side = max(int(min(original.shape[axis] for axis in plane) / math.sqrt(2)), 1)
    part = tuple(
        slice((n - side) // 2, (n + side) // 2) if axis in plane else slice(None)
        for axis, n in enumerate(original.shape)
    )
    return _scored(original, result, part, channel, data_range)
