"""Enlarging along edges."""

from __future__ import annotations

from typing import Unpack

from interpkit._api.keywords import ENLARGING, Pictorial
from interpkit._api.public import Call, public
from interpkit._api.resizes import scaled_length
from interpkit._api.settings import settings_for
from interpkit._base import checks
from interpkit._base.checks import Real, Reals
from interpkit._method import adaptive, grids
from interpkit._method.geometry import Enlarged, Separable
from interpkit._plan.request import Request


@public(ENLARGING, kernel="lanczos3")
def enlarge(call: Call, scale: Real | Reals, **keywords: Unpack[Pictorial]) -> Request:
    """Enlarge a picture, following its edges.

    Slanted edges come out without the steps, blur or halos of a fixed kernel. The result does
    not pass through the samples, so it is for pictures and not for measurements. Flat regions
    stay flat, and a NaN spoils outputs up to 5 pixels from it.

    Parameters
    ----------
    <image>
    scale : float or (float, float)
        At least 1. The lengths are those of `rescale`. A scale of 1 on both axes copies.
    mode : str or one per axis
        How the samples extend outside the image, as in `resize`. ``constant`` is 0.
    channel_axis : int, optional
        The axis of colour, whose channels follow the same edges. The default is the last axis,
        unless that is enlarged. Any other axes hold frames, each enlarged on its own.
    axes : (int, int), optional
        The axes to enlarge. The default is the first two other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's.
    out : ndarray, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Enlarge in linear light.

    Returns
    -------
    ndarray
        The enlarged image.

    Examples
    --------
    >>> ik.enlarge(np.eye(3), 2)[0].round(2)
    array([ 1.26,  0.88, -0.01, -0.2 ,  0.01,  0.09])
    >>> ik.enlarge(np.zeros((30, 40, 3), np.uint8), 2.5).shape
    (75, 100, 3)
    """
    shape, axes = call.spec.shape, keywords.get("axes")
    free = len(shape) - (keywords.get("channel_axis") is not None)
    if free < 2 or checks.count(scale, 2) != 2 or (axes is not None and checks.count(axes) != 2):
        raise ValueError(
            f"enlarge takes two axes, got scale={scale!r} and axes={axes!r} for an image of shape "
            f"{shape}; for any other number, use rescale"
        )
    scales = [
        checks.number("scale", one, positive=True) for one in checks.per_axis("scale", scale, 2)
    ]
    if min(scales) < 1:
        raise ValueError(f"scale must be at least 1, got {scale!r}; to shrink, use rescale")
    settings = settings_for(call, keywords, 2, lambda: "enlarge")
    if settings.layout.channel is None and len(shape) - 1 not in settings.layout.axes:
        settings = settings_for(call, {**keywords, "channel_axis": -1}, 2, lambda: "enlarge")
    output_axes = grids.output_axes(
        "half_pixel", settings.shape, list(map(scaled_length, settings.shape, scales))
    )
    if max(scales) == 1:
        return Request(Separable(output_axes), settings)
    return Request(Enlarged(output_axes, adaptive.factor(max(scales))), settings)
