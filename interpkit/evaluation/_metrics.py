"""How far an image is from a reference."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array

_SIGMA, _RADIUS = 1.5, 5
WINDOW = 2 * _RADIUS + 1


def _pair(reference: ArrayLike, image: ArrayLike) -> tuple[Array, Array]:
    first, second = checks.real_array("reference", reference), checks.real_array("image", image)
    if first.shape != second.shape or not first.size:
        raise ValueError(
            f"reference and image must have one shape, not empty; "
            f"got {first.shape} and {second.shape}"
        )
    return first.astype(np.float64), second.astype(np.float64)


def span(dtype: np.dtype[Any], data_range: float | None) -> float:
    """The peak value for scores: `data_range` if it is given, and otherwise the dtype's range."""
    if data_range is not None:
        return checks.number("data_range", data_range, positive=True)
    return float(2 ** (8 * dtype.itemsize) - 1) if dtype.kind in "iu" else 1.0


def colour_axis(image: Array, channel_axis: int | None) -> int | None:
    """The channel axis: the one given, or else a third axis too short to be anything else."""
    if channel_axis is not None:
        return (
            checks.integer("channel_axis", channel_axis, -image.ndim, image.ndim - 1) % image.ndim
        )
    return 2 if image.ndim == 3 and image.shape[2] <= 4 else None


def mae(reference: ArrayLike, image: ArrayLike) -> float:
    """Return the mean absolute error.

    Parameters
    ----------
    reference, image : array_like
        Of one shape, and in the same units.

    Returns
    -------
    float
        The error, in the images' units.

    Examples
    --------
    >>> ik.evaluation.mae([0, 0], [1, -3])
    2.0
    """
    return float(np.abs(np.subtract(*_pair(reference, image))).mean())


def mse(reference: ArrayLike, image: ArrayLike) -> float:
    """Return the mean squared error.

    Parameters
    ----------
    reference, image : array_like
        Of one shape, and in the same units.

    Returns
    -------
    float
        The error, in the images' units squared.

    Examples
    --------
    >>> ik.evaluation.mse([0, 0], [1, -3])
    5.0
    """
    return float(np.square(np.subtract(*_pair(reference, image))).mean())


def psnr(reference: ArrayLike, image: ArrayLike, *, data_range: float | None = None) -> float:
    """Return the peak signal-to-noise ratio.

    Parameters
    ----------
    reference, image : array_like
        Of one shape, and in the same units.
    data_range : float, optional
        By default the range of the reference's dtype, which is 1 for floats and bool.

    Returns
    -------
    float
        In decibels; infinite if the images are equal.

    Examples
    --------
    >>> round(ik.evaluation.psnr([0.5, 0.5], [0.51, 0.49]), 6)
    40.0
    """
    peak, error = span(np.asarray(reference).dtype, data_range), mse(reference, image)
    return 20 * math.log10(peak) - 10 * math.log10(error) if error else math.inf


def ssim(
    reference: ArrayLike,
    image: ArrayLike,
    *,
    data_range: float | None = None,
    channel_axis: int | None = None,
) -> float:
    """Return the mean structural similarity.

    The window is a Gaussian of sigma 1.5, 11 pixels wide, with population covariance. The
    mean is over the places where all of it fits, and over the channels.

    Parameters
    ----------
    reference, image : array_like
        Of one shape, and in the same units.
    data_range : float, optional
        By default the range of the reference's dtype, which is 1 for floats and bool.
    channel_axis : int, optional
        By default the last axis of a 3-D image, if its length is 4 or less.

    Returns
    -------
    float
        1 for equal images, and less for others.

    Examples
    --------
    >>> chart = ik.data.checkerboard(32, 4)
    >>> round(ik.evaluation.ssim(chart, chart / 2), 2)
    0.64
    """
    from scipy.ndimage import gaussian_filter1d

    peak = span(np.asarray(reference).dtype, data_range)
    x, y = _pair(reference, image)
    axes = [axis for axis in range(x.ndim) if axis != colour_axis(x, channel_axis)]
    if min((x.shape[axis] for axis in axes), default=0) < WINDOW:
        raise ValueError(
            f"SSIM needs {WINDOW} pixels along every axis but channel_axis, got shape {x.shape}"
        )

    def local_mean(values: Array) -> Array:
        for axis in axes:
            smooth = gaussian_filter1d(values, _SIGMA, axis, radius=_RADIUS)
            values = smooth[(*[slice(None)] * axis, slice(_RADIUS, -_RADIUS))]
        return values

    mean_x, mean_y = local_mean(x), local_mean(y)
    product, squares = mean_x * mean_y, mean_x**2 + mean_y**2
    covariance, variances = local_mean(x * y) - product, local_mean(x * x + y * y) - squares
    c1, c2 = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    return float(
        ((2 * product + c1) * (2 * covariance + c2) / ((squares + c1) * (variances + c2))).mean()
    )
