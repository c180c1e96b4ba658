"""Changing an image's size."""

from __future__ import annotations

import math
from collections.abc import Sequence

from numpy.typing import ArrayLike, DTypeLike

from interpkit import _checks, _grid
from interpkit._call import Call
from interpkit._checks import Array
from interpkit._engines.geometry import Separable
from interpkit._keywords import Axes, Kernels, Modes, documented


@documented
def resize(
    image: ArrayLike,
    shape: int | Sequence[int | None],
    *,
    grid: str = "half_pixel",
    antialias: bool = True,
    mode: Modes = "symmetric",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Resize an image to a shape.

    Parameters
    ----------
    <image>
    shape : sequence of int or None
        The new length of each resampled axis. None keeps the aspect ratio.
    <grid>
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The resized image.

    Examples
    --------
    >>> ik.resize([0.0, 8.0], (4,), kernel="linear")
    array([0., 2., 6., 8.])
    >>> ik.resize(np.zeros((300, 400, 3), np.uint8), (150, None)).shape
    (150, 200, 3)
    """
    call = Call(locals(), _checks.count(shape, 1), f"shape {shape!r}")
    lines = _grid.lines(grid, call.shape, call.output_shape(shape))
    return call.run(Separable(lines))


def scaled_length(length: int, scale: float) -> int:
    """The length that `rescale` gives an axis."""
    if not math.isfinite(length * scale):
        raise ValueError(f"scale is too large, got {scale!r}")
    return max(1, math.floor(length * scale + 0.5))


@documented
def rescale(
    image: ArrayLike,
    scale: float | Sequence[float],
    *,
    exact_scale: bool = False,
    grid: str = "half_pixel",
    antialias: bool = True,
    mode: Modes = "symmetric",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Resize an image by a factor.

    Parameters
    ----------
    <image>
    scale : float or one per axis
        An axis of length ``n`` becomes ``max(1, floor(n * scale + 0.5))`` long.
    exact_scale : bool
        Space the outputs exactly ``1 / scale`` apart, instead of stretching them to fit
        the rounded length. That keeps a physical spacing exact. It does not affect
        ``align_corners``, whose spacing follows from the corners.
    <grid>
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The resized image.

    Examples
    --------
    >>> ik.rescale([[0.0, 2.0, 4.0, 6.0]], 0.5, kernel="area")
    array([[1., 5.]])
    >>> ik.rescale(np.zeros((30, 40, 3)), 2, channel_axis=-1).shape
    (60, 80, 3)
    """
    call = Call(locals(), _checks.count(scale), f"scale {scale!r}")
    scales = [
        _checks.number("scale", value, positive=True)
        for value in _checks.per_axis("scale", scale, len(call.shape))
    ]
    shape = list(map(scaled_length, call.shape, scales))
    exact = _checks.flag("exact_scale", exact_scale)
    if exact and any(0 < n * s < 1e-4 for n, s in zip(call.shape, scales, strict=True)):
        raise ValueError(
            f"with exact_scale=True, scale {scale!r} makes one pixel over 10,000 times the image"
        )
    return call.run(Separable(_grid.lines(grid, call.shape, shape, scales if exact else None)))
