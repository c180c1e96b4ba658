"""Changing an image's size."""

from __future__ import annotations

import math
from typing import Literal, Unpack

from interpkit._api import framing, mistakes, suggestions
from interpkit._api.framing import Box
from interpkit._api.keywords import RESIZING, GridName, Sized
from interpkit._api.public import Call, public
from interpkit._api.settings import output_shape, settings_for
from interpkit._base import checks
from interpkit._base.checks import Real, Reals, Shape
from interpkit._method import grids
from interpkit._method.geometry import Separable
from interpkit._plan.request import Request


@public(RESIZING)
def resize(
    call: Call,
    shape: Shape,
    *,
    box: Box | None = None,
    fit: Literal["contain", "cover", "pad"] | None = None,
    grid: GridName = "half_pixel",
    **keywords: Unpack[Sized],
) -> Request:
    """Resize an image to a shape.

    Parameters
    ----------
    <image>
    shape : sequence of int or None
        The new length of each resampled axis. None keeps the aspect ratio.
    box : sequence of (start, stop), optional
        The region that fills the output, on each resampled axis. It counts pixel edges as a
        slice does, from 0 to the length, and may be fractional. The kernel reads the real
        pixels beyond it.
    fit : {"contain", "cover", "pad"}, optional
        Keep the aspect ratio. ``contain`` gives the largest shape within `shape`. ``cover``
        gives `shape` exactly, from the largest central box of its proportions. ``pad``
        gives `shape` exactly, with the result of ``contain`` centred between bars of `cval`;
        an odd pixel goes to the bottom or the right.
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
    suggestions.check_shape(shape)
    fills = getattr(grid, "fills_outside", True)
    settings = settings_for(
        call, keywords, checks.count(shape, 1), lambda: f"shape {shape!r}", fills
    )
    if box is None and fit is None:
        output_axes = grids.output_axes(grid, settings.shape, output_shape(shape, settings.shape))
        geometry = Separable(output_axes)
        if grid == "half_pixel":
            return Request(geometry, settings)
    else:
        geometry = framing.geometry(grid, settings.shape, shape, box, fit)
    if keywords.get("axes") is not None:
        return Request(geometry, settings)
    of_fit = () if fit is None else framing.mistakes_of_fit(shape, fit, settings)
    return Request(geometry, settings, mistakes=of_fit + mistakes.of_grid(grid, geometry, settings))


def scaled_length(length: int, scale: float) -> int:
    """The length that `rescale` gives an axis."""
    if not math.isfinite(length * scale):
        raise ValueError(f"scale is too large, got {scale!r}")
    return max(1, math.floor(length * scale + 0.5))


@public(RESIZING)
def rescale(
    call: Call,
    scale: Real | Reals,
    *,
    exact_scale: bool = False,
    grid: GridName = "half_pixel",
    **keywords: Unpack[Sized],
) -> Request:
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
    fills = getattr(grid, "fills_outside", True)
    settings = settings_for(call, keywords, checks.count(scale), lambda: f"scale {scale!r}", fills)
    scales = [
        checks.number("scale", value, positive=True)
        for value in checks.per_axis("scale", scale, len(settings.shape))
    ]
    shape = list(map(scaled_length, settings.shape, scales))
    exact = checks.flag("exact_scale", exact_scale)
    if exact and any(0 < n * s < 1e-4 for n, s in zip(settings.shape, scales, strict=True)):
        raise ValueError(
            f"with exact_scale=True, scale {scale!r} makes one pixel over 10,000 times the image"
        )
    geometry = Separable(grids.output_axes(grid, settings.shape, shape, scales if exact else None))
    if grid == "half_pixel" or keywords.get("axes") is not None:
        return Request(geometry, settings)
    return Request(geometry, settings, mistakes=mistakes.of_grid(grid, geometry, settings))
