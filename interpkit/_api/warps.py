"""Resampling at any coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from interpkit._api import mistakes
from interpkit._api.keywords import SAMPLING, WARPING, Sampling, Sized
from interpkit._api.public import Call, public
from interpkit._api.settings import output_shape, settings_for
from interpkit._base import checks
from interpkit._base.checks import Array, Shape
from interpkit._base.layout import CHANNEL_LIKE
from interpkit._method.geometry import Displaced, Geometry, Mapped, Projected, Sampled
from interpkit._plan.request import Request, Settings
from interpkit.maps import _expanding, _fields, _map
from interpkit.maps._lattice import Interpolated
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
    at = checks.real_array("coordinates", coordinates, masked_as_nan=True)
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


def geometry_of(inverse_map: Map, shape: Sequence[int]) -> Geometry:
    """The geometry of an output of `shape` under a map."""
    if inverse_map.matrix is not None:
        return Projected(inverse_map.matrix, shape)
    field = _fields.field_of(inverse_map)
    if field is not None and field.shape[1:] == tuple(shape):
        return Displaced(inverse_map, field)
    # A cell of more axes has nearly as many nodes as a tile has pixels.
    kinks = inverse_map._kinks if len(shape) <= 3 else None
    mapped = (
        Mapped(inverse_map, shape) if kinks is None else Interpolated(inverse_map, shape, kinks)
    )
    mapped.has_seams = inverse_map._has_seams
    return mapped


def _mistakes_of_matrix(given: Any, size: int, settings: Settings) -> tuple[str, ...]:
    """Whether a bare matrix of `size` columns looks like a linear part, for one axis more."""
    # These quick tests clear a grey image, and a colour one whose last axis is not resampled.
    layout = settings.layout
    if layout.ndim - (layout.channel is not None) != size:
        return ()
    if size > 2 and layout.channel is None and settings.image_shape[-1] <= CHANNEL_LIKE:
        return ()
    return mistakes.of_matrix(np.asarray(given, float), settings)


def _mistakes_of_source(inverse_map: Map, settings: Settings) -> tuple[str, ...]:
    """Whether the image seems to be a map's source with its axes elsewhere, or else its target."""
    expected, shape = inverse_map.source_shape, settings.image_shape
    if expected is None or tuple(expected) == settings.shape:
        return ()
    if shape[-len(expected) :] == expected:
        advice = f"pass axes={tuple(range(len(shape)))[-len(expected) :]}"
    elif settings.shape == inverse_map.shape:
        advice = "that is the shape of its output, so perhaps inverse_map.inverse is meant"
    elif settings.shape == expected[::-1]:
        advice = "the axes seem to be in reverse order"
    else:
        return ()
    return (
        f"inverse_map is for a source of shape {expected}, but the resampled axes of image have "
        f"lengths {settings.shape}; {advice}, or pass axes={settings.layout.axes} if this is meant",
    )


@public(WARPING)
def warp(
    call: Call,
    inverse_map: MapLike,
    shape: Shape | None = None,
    *,
    expand: bool = False,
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
        The output's length on each resampled axis. The default is the map's ``shape``
        if it has one, and otherwise the image's.
    expand : bool
        Instead of giving `shape`, make the output the bounding box of the mapped image. The
        ``map`` of an `interpkit.plan` includes the offset.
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
    # A bare matrix is the commonest map, and is not worth wrapping.
    checked: Map | Array
    if callable(inverse_map):
        checked = _map.checked("inverse_map", inverse_map)
        count = checked.ndim
    else:
        checked = _map.checked_matrix("inverse_map", inverse_map)
        count = len(checked) - 1
    expand = expand is not False and checks.flag("expand", expand)

    if shape is None:
        settings = settings_for(call, keywords, count, lambda: "inverse_map")
        sizes = (checked.shape if isinstance(checked, Map) else None) or settings.shape
    else:
        if expand:
            raise ValueError(f"expand=True chooses the shape, so it cannot go with {shape=}")
        if count not in (None, given := checks.count(shape, 1)):
            raise ValueError(f"inverse_map is for {count} axes, but shape is {shape!r}")
        settings = settings_for(call, keywords, given, lambda: f"shape {shape!r}")
        sizes = output_shape(shape, settings.shape)

    mistaken: tuple[str, ...] = ()
    if keywords.get("axes") is None:
        if isinstance(checked, Map):
            mistaken = _mistakes_of_source(checked, settings)
        elif shape is None:
            mistaken = _mistakes_of_matrix(inverse_map, len(checked), settings)
    if expand:
        checked = _expanding.expanded(_map.checked("inverse_map", checked), settings.shape)
        sizes = checked.shape or sizes
    geometry = (
        geometry_of(checked, sizes) if isinstance(checked, Map) else Projected(checked, sizes)
    )
    return Request(geometry, settings, mistakes=mistaken)
