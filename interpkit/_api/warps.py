"""Resampling at any coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from interpkit._api import mistakes
from interpkit._api.keywords import SAMPLING, WARPING, Sampling, Sized
from interpkit._api.public import Call, public
from interpkit._api.settings import output_shape, settings_for
from interpkit._base import checks
from interpkit._base.checks import Shape
from interpkit._method.geometry import Displaced, Mapped, Projected, Sampled
from interpkit._plan.request import Request, Settings
from interpkit.maps import _fields, _map
from interpkit.maps._map import Map, MapLike


@public({**SAMPLING, "derivative": None})
def sample(call: Call, coordinates: ArrayLike, **keywords: Unpack[Sampling]) -> Request:
    """Interpolate an image at coordinates.

    Parameters
    ----------
    <image>
    coordinates : array_like, shape (n_axes, ...)
        Positions in array-axis order. Pixel ``i`` is centred on ``i``. Positions that are
        NaN, infinite or masked give `cval`.
    <shared>
    derivative : sequence of int, optional
        Sample a derivative of the interpolant, per pixel: 0, 1 or 2 for each axis. Integers give
        float64. Where the derivative jumps, the value on the higher side is given.

    Returns
    -------
    ndarray
        The values. The axes of ``coordinates[0]`` stand where the first resampled axis was.

    Examples
    --------
    >>> ik.sample([[91.0, 210.0], [162.0, 95.0]], [[0.2], [0.5]], kernel="linear")
    array([146.1])
    >>> ik.sample([0, 1, 4, 9, 16], [[1.5, 2.0]], derivative=1)
    array([3., 4.])
    """
    at = checks.real_array("coordinates", coordinates, holes=True)
    if at.ndim == 0:
        raise ValueError(f"coordinates must have shape (n_axes, ...), got {coordinates!r}")
    if at.ndim > 1 and len(at) > len(call.spec.shape) >= at.shape[-1]:
        raise ValueError(
            f"coordinates must have shape (n_axes, ...), got {at.shape}, which looks like a list "
            f"of points; pass {'points.T' if at.ndim == 2 else 'np.moveaxis(points, -1, 0)'}"
        )
    settings = settings_for(
        call, keywords, len(at), lambda: f"coordinates, of shape {at.shape} = (n_axes, ...),"
    )
    return Request(Sampled(at[:, None] if at.ndim == 1 else at), settings, scalar=at.ndim == 1)


def by_map(inverse_map: Map, settings: Settings, shape: Sequence[int] | None = None) -> Request:
    """The request to warp by a map, to `shape` or else to the map's or the image's."""
    shape = shape or inverse_map.shape or settings.shape
    field = _fields.field_of(inverse_map)
    if field is not None and field.shape[1:] == tuple(shape):
        return Request(Displaced(inverse_map, field), settings)
    if inverse_map.matrix is None:
        return Request(Mapped(inverse_map, shape), settings)
    return Request(Projected(inverse_map.matrix, shape), settings)


@public(WARPING)
def warp(
    call: Call,
    inverse_map: MapLike,
    shape: Shape | None = None,
    **keywords: Unpack[Sized],
) -> Request:
    """Warp an image by a map from output to source coordinates.

    Parameters
    ----------
    <image>
    inverse_map : callable or array_like
        A function from output coordinates of shape ``(n_axes, ...)`` to source coordinates
        of the same shape, both in array-axis order. It is called tile by tile, maybe on
        several threads at once. Or a homogeneous matrix, affine or projective. See
        `interpkit.maps`.
    shape : sequence of int, optional
        The output's length on each resampled axis. The default is the image's, or a
        displacement field's.
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The warped image.

    Examples
    --------
    >>> ik.warp([[1, 2, 3], [4, 5, 6]], [[1, 0, 0], [0, -1, 2]])
    array([[3, 2, 1],
           [6, 5, 4]])
    >>> ik.warp([0.0, 10.0, 20.0], lambda at: at / 2, (5,), kernel="linear")
    array([ 0.,  5., 10., 15., 20.])
    """
    checked = _map.checked("inverse_map", inverse_map)
    if shape is None:
        settings = settings_for(call, keywords, checked.ndim, lambda: "inverse_map")
        request = by_map(checked, settings)
        if (
            checked.matrix is None
            or isinstance(inverse_map, Map)
            or keywords.get("axes") is not None
        ):
            return request
        return request._replace(
            mistakes=mistakes.of_matrix(np.asarray(inverse_map, float), settings)
        )
    count = checks.count(shape, 1)
    if checked.ndim not in (None, count):
        raise ValueError(f"inverse_map is for {checked.ndim} axes, but shape is {shape!r}")
    settings = settings_for(call, keywords, count, lambda: f"shape {shape!r}")
    return by_map(checked, settings, output_shape(shape, settings.shape))
