"""The resizing and warping functions of `skimage.transform` 0.26, on interpkit's engines.

Signatures, defaults, dtype rules and exception types are scikit-image's, which need not be
installed. Points and centres are (x, y) wherever they are there. The migration guide lists
the results that differ on purpose.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from interpkit import _arrays
from interpkit._api import settings
from interpkit._api.keywords import documented
from interpkit._base import cache
from interpkit._base.checks import Array
from interpkit._method import grids, matrices
from interpkit._method.geometry import Geometry, Projected, Separable
from interpkit._method.grids import ExplicitAxis, UniformAxis
from interpkit._plan.plan import Plan
from interpkit._plan.request import Request
from interpkit.compat import _skimage, ndimage

__all__ = [
    "downscale_local_mean",
    "rescale",
    "resize",
    "resize_local_mean",
    "rotate",
    "swirl",
    "warp",
    "warp_polar",
]
_documented = documented(
    {
        "image": """\
image : array_like
    The image. As in scikit-image, any mask or units are ignored.""",
        "interpolation": """\
order : int, optional
    From 0 to 5. The default is 0 for bool images and otherwise 1.
mode : {"constant", "edge", "symmetric", "reflect", "wrap"}
    As in `numpy.pad`.
cval : float
    The value outside the image in constant mode.
clip : bool
    Limit the result to the input's range.""",
        "preserve_range": """\
preserve_range : bool
    Keep integers' values, instead of scaling them to floats of at most 1.""",
        "anti_aliasing": """\
anti_aliasing : bool, optional
    Blur before shrinking. By default it does, except for masks and labels.
anti_aliasing_sigma : float or sequence of float, optional
    The Gaussian's width; by default ``(factor - 1) / 2``.""",
        "result": """\
Returns
-------
ndarray
    The result.""",
    }
)


def _resampled(image: Array, geometry: Geometry, **keywords: Any) -> Array:
    array, spec = _arrays.adapt(image)
    key = cache.key(*keywords, *keywords.values())
    checked = settings.of_its_kind(
        key, spec, settings.checked_settings, _arrays.checked(spec), keywords
    )
    return cast(Array, _arrays.apply(Plan(Request(geometry, checked)), array))


@_documented
def resize(
    image: ArrayLike,
    output_shape: Sequence[float] | Array,
    order: int | None = None,
    mode: str = "reflect",
    cval: float = 0,
    clip: bool = True,
    preserve_range: bool = False,
    anti_aliasing: bool | None = None,
    anti_aliasing_sigma: ArrayLike | None = None,
) -> Array:
    """Resize an image to a shape, as `skimage.transform.resize`.

    Parameters
    ----------
    <image>
    output_shape : sequence of int
        The new shape. A last axis of channels may be left out.
    <interpolation>
    <preserve_range>
    <anti_aliasing>

    <result>

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.resize(np.array([0, 255], np.uint8), (4,), mode="edge")
    array([0.  , 0.25, 0.75, 1.  ])
    """
    image, shape = _skimage.matched(np.asarray(image), output_shape)
    kind, factors = image.dtype.kind, np.divide(image.shape, shape)
    if anti_aliasing is None:
        anti_aliasing = kind != "b" and (kind not in "iu" or order != 0) and any(factors > 1)
    if anti_aliasing and kind == "b":
        raise ValueError("anti_aliasing must be False for a bool image")
    order = _skimage.checked_order(image, order)
    if order or image.dtype == np.float16:
        image = _skimage.as_float(image, preserve_range)
    scipy_mode = _skimage.scipy_mode(mode)
    blurred = image
    if anti_aliasing:
        from scipy.ndimage import gaussian_filter

        sigma = _skimage.blur_width(anti_aliasing_sigma, factors)
        blurred = gaussian_filter(image, sigma, mode=scipy_mode, cval=cval)
    out = ndimage.zoom(blurred, 1 / factors, None, order, scipy_mode, cval, grid_mode=True)
    return _skimage.clipped(out, image, mode, cval) if clip else out


@_documented
def rescale(
    image: ArrayLike,
    scale: ArrayLike,
    order: int | None = None,
    mode: str = "reflect",
    cval: float = 0,
    clip: bool = True,
    preserve_range: bool = False,
    anti_aliasing: bool | None = None,
    anti_aliasing_sigma: ArrayLike | None = None,
    *,
    channel_axis: int | None = None,
) -> Array:
    """Resize an image by a factor, as `skimage.transform.rescale`.

    Parameters
    ----------
    <image>
    scale : float or sequence of float
        One factor, or one for each spatial axis.
    <interpolation>
    <preserve_range>
    <anti_aliasing>
    channel_axis : int, optional
        The axis of channels, if there is one.

    <result>

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.rescale(np.zeros((3, 8, 5)), 0.5, channel_axis=0).shape
    (3, 4, 2)
    """
    image = np.asarray(image)
    if channel_axis is not None:
        image = np.moveaxis(image, channel_axis, -1)
    sides = image.shape if channel_axis is None else image.shape[:-1]
    if np.size(scale) not in (1, len(sides)):
        raise ValueError(f"Supply a single scale, or one for each of the {len(sides)} spatial axes")
    shape = np.maximum(np.round(np.multiply(scale, sides)), 1)
    out = resize(
        image, shape, order, mode, cval, clip, preserve_range, anti_aliasing, anti_aliasing_sigma
    )
    return out if channel_axis is None else np.moveaxis(out, -1, channel_axis)


@_documented
def warp(
    image: ArrayLike,
    inverse_map: Any,
    map_args: dict[str, Any] | None = None,
    output_shape: Sequence[float] | Array | None = None,
    order: int | None = None,
    mode: str = "constant",
    cval: float = 0.0,
    clip: bool = True,
    preserve_range: bool = False,
) -> Array:
    """Warp an image, as `skimage.transform.warp`.

    Order 3 is Catmull-Rom for a matrix or a projective transform, and otherwise a spline.

    Parameters
    ----------
    <image>
    inverse_map : transform, callable or ndarray
        A transform or function from output points (N, 2), as (x, y), to input points; a
        3 x 3 matrix for such points; or an array of coordinates in array-axis order.
    map_args : dict, optional
        Keywords for the function.
    output_shape : (int, int), optional
        By default the image's.
    <interpolation>
    <preserve_range>

    <result>

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.warp(np.array([[1.0, 2.0, 3.0]]), lambda xy: xy + [1, 0])
    array([[2., 3., 0.]])
    """
    image = np.asarray(image)
    if not image.size:
        raise ValueError(f"Cannot warp empty image, of shape {image.shape}")
    order = _skimage.checked_order(image, order)
    if order:
        image = _skimage.as_float(image, preserve_range)
    shape = image.shape if output_shape is None else _skimage.whole_numbers(output_shape)
    if min(shape) < 0:
        raise ValueError(f"output_shape must not be negative, got {shape}")
    if order == 2:
        warnings.warn(
            "Bi-quadratic interpolation is a quadratic spline here, as in SciPy; "
            "scikit-image advises order 1 or 3.",
            stacklevel=2,
        )
    scipy_mode, matrix = _skimage.scipy_mode(mode), _skimage.homography(inverse_map)
    if matrix is not None and order in (1, 3) and not map_args and image.ndim in (2, 3):
        geometry = Projected(matrices.checked("inverse_map", matrices.from_xy(matrix)), shape[:2])
        kernel = "linear" if order == 1 else "cubic"
        out = _resampled(image, geometry, axes=(0, 1), kernel=kernel, mode=mode, cval=cval)
    elif isinstance(inverse_map, np.ndarray) and matrix is None:
        out = ndimage.map_coordinates(image, inverse_map, None, order, scipy_mode, cval)
    else:
        out = _skimage.by_points(image, inverse_map, map_args or {}, shape, order, scipy_mode, cval)
    return _skimage.clipped(out, image, mode, cval) if clip else out


def _translation(offset: ArrayLike) -> Array:
    matrix = np.eye(3)
    matrix[:2, 2] = offset
    return matrix


@_documented
def rotate(
    image: ArrayLike,
    angle: float,
    resize: bool = False,
    center: ArrayLike | None = None,
    order: int | None = None,
    mode: str = "constant",
    cval: float = 0,
    clip: bool = True,
    preserve_range: bool = False,
) -> Array:
    """Rotate an image, as `skimage.transform.rotate`.

    Parameters
    ----------
    <image>
    angle : float
        Degrees, anticlockwise.
    resize : bool
        Size the output to hold the whole result.
    center : (float, float), optional
        As (x, y); by default the middle.
    <interpolation>
    <preserve_range>

    <result>

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.rotate(np.array([[1, 2, 3]]), 90, resize=True, order=0, mode="edge")
    array([[3],
           [2],
           [1]])
    """
    image = np.asarray(image)
    last = np.array([image.shape[1], image.shape[0]]) - 1
    pivot = last / 2 if center is None else np.asarray(center, float)
    cosine, sine = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    rotation = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
    matrix, shape = _translation(pivot) @ (rotation @ _translation(-pivot)), None
    if resize:
        corners = _skimage.project(np.linalg.inv(matrix), last * [[0, 0], [0, 1], [1, 0], [1, 1]])
        matrix = matrix @ _translation(corners.min(axis=0))
        shape = np.round(np.ptp(corners, axis=0) + 1)[::-1]
    if image.dtype == np.float16:
        image = image.astype(np.float32)
    return warp(image, matrix, None, shape, order, mode, cval, clip, preserve_range)


@_documented
def swirl(
    image: ArrayLike,
    center: ArrayLike | None = None,
    strength: float = 1,
    radius: float = 100,
    rotation: float = 0,
    output_shape: Sequence[float] | Array | None = None,
    order: int | None = None,
    mode: str = "reflect",
    cval: float = 0,
    clip: bool = True,
    preserve_range: bool = False,
) -> Array:
    """Twist an image about a point, as `skimage.transform.swirl`.

    Unlike `interpkit.swirl`, the twist is strongest at the centre.

    Parameters
    ----------
    <image>
    center : (float, float), optional
        As (x, y); by default half the width and height.
    strength : float
        The turn at the centre, in radians.
    radius : float
        The distance at which the twist has all but died away.
    rotation : float
        A further turn of the whole, in radians.
    output_shape : (int, int), optional
        By default the image's.
    <interpolation>
    <preserve_range>

    <result>

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.swirl(np.ones((4, 6)), strength=3).shape
    (4, 6)
    """
    image = np.asarray(image)
    x, y = np.divide(image.shape[1::-1], 2) if center is None else np.asarray(center, float)

    def twist(points: Array) -> Array:
        offset = points[:, 0] - x + 1j * (points[:, 1] - y)
        angle = rotation + strength * np.exp(-5 * np.abs(offset) / (radius * math.log(2)))
        offset *= np.exp(1j * angle)
        return np.column_stack([x + offset.real, y + offset.imag])

    return warp(image, twist, None, output_shape, order, mode, cval, clip, preserve_range)


@_documented
def warp_polar(
    image: ArrayLike,
    center: ArrayLike | None = None,
    *,
    radius: float | None = None,
    output_shape: Sequence[float] | Array | None = None,
    scaling: str = "linear",
    channel_axis: int | None = None,
    **kwargs: Any,
) -> Array:
    """Unroll an image into angle by distance, as `skimage.transform.warp_polar`.

    Parameters
    ----------
    <image>
    center : (float, float), optional
        As (row, column); by default the middle.
    radius : float, optional
        The greatest distance; by default half the diagonal.
    output_shape : (int, int), optional
        The numbers of angles and distances; by default 360 and the radius.
    scaling : {"linear", "log"}
        How the distances are spaced.
    channel_axis : int, optional
        The axis of channels, if there is one.
    **kwargs
        Passed on to `warp`.

    <result>

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.warp_polar(np.ones((6, 8))).shape
    (360, 5)
    """
    image = np.asarray(image)
    wanted = 2 if channel_axis is None else 3
    if image.ndim != wanted:
        raise ValueError(
            f"Input array must be {wanted}-dimensional with channel_axis={channel_axis}, "
            f"got {image.ndim} dimensions"
        )
    if scaling not in ("linear", "log"):
        raise ValueError(f"Scaling value must be 'linear' or 'log', got {scaling!r}")
    if channel_axis is not None:
        image = np.moveaxis(image, channel_axis, -1)
    row, column = (np.array(image.shape[:2]) - 1) / 2 if center is None else np.asarray(center)
    reach = math.hypot(*image.shape[:2]) / 2 if radius is None else radius
    shape = (
        (360, math.ceil(reach)) if output_shape is None else _skimage.whole_numbers(output_shape)
    )

    def unroll(points: Array) -> Array:
        angle = points[:, 1] / (shape[0] / (2 * np.pi))
        if scaling == "log":
            distance = np.exp(points[:, 0] * (np.log(reach) / shape[1]))
        else:
            distance = points[:, 0] / (shape[1] / reach)
        return np.column_stack([distance * np.cos(angle) + column, distance * np.sin(angle) + row])

    out = warp(image, unroll, output_shape=shape, **kwargs)
    return out if channel_axis is None else np.moveaxis(out, -1, channel_axis)


def _between_centres(n: int, m: int) -> ExplicitAxis:
    """Cells about aligned corners, of which the outer two are cut in half."""
    edges = np.clip((np.arange(m + 1) - 0.5) * ((n - 1) / (m - 1) if m > 1 else 2 * n), 0, n - 1)
    return ExplicitAxis((edges[:-1] + edges[1:]) / 2, np.diff(edges))


@_documented
def resize_local_mean(
    image: ArrayLike,
    output_shape: Sequence[int],
    grid_mode: bool = True,
    preserve_range: bool = False,
    *,
    channel_axis: int | None = None,
) -> Array:
    """Resize by averaging areas, as `skimage.transform.resize_local_mean`.

    Parameters
    ----------
    <image>
    output_shape : sequence of int
        The new shape, with or without the channels.
    grid_mode : bool
        Align the pixels' outer edges, instead of the outer pixels' centres.
    <preserve_range>
    channel_axis : int, optional
        The axis of channels, if there is one.

    <result>

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.resize_local_mean(np.array([0.0, 3.0, 6.0]), (2,))
    array([1., 5.])
    """
    image = np.asarray(image)
    wanted = list(output_shape)
    if channel_axis is not None:
        if not -image.ndim <= channel_axis < image.ndim:
            raise ValueError(f"invalid channel_axis {channel_axis} for {image.ndim} dimensions")
        if len(wanted) == image.ndim - 1:
            wanted.insert(channel_axis % image.ndim, image.shape[channel_axis])
        if len(wanted) != image.ndim or wanted[channel_axis] != image.shape[channel_axis]:
            raise ValueError(
                f"output_shape must leave out the channel_axis or keep its length; "
                f"got {output_shape!r} for an image of shape {image.shape}"
            )
    image, shape = _skimage.matched(image, wanted)
    output_axes = [
        grids.output_axis("half_pixel", n, m) if grid_mode or n == m else _between_centres(n, m)
        for n, m in zip(image.shape, _skimage.whole_numbers(shape), strict=True)
    ]
    image = _skimage.as_float(image, preserve_range)
    return _resampled(
        image, Separable(output_axes), axes=tuple(range(image.ndim)), kernel="area", mode="edge"
    )


@_documented
def downscale_local_mean(
    image: ArrayLike, factors: int | Sequence[int], cval: float = 0, clip: bool = True
) -> Array:
    """Average blocks of pixels, as `skimage.transform.downscale_local_mean`.

    Parameters
    ----------
    <image>
    factors : int or sequence of int
        The block's length along each axis.
    cval : float
        The value that completes the last blocks.
    clip : bool
        Unused, as in scikit-image.

    <result>

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.downscale_local_mean(np.array([1, 2, 3, 4, 5]), 2)
    array([1.5, 3.5, 2.5])
    """
    image = np.asarray(image)
    sides = np.full(image.ndim, factors) if np.isscalar(factors) else np.asarray(factors)
    if sides.shape != (image.ndim,) or (sides < 1).any():
        raise ValueError(
            f"factors must be one number, or {image.ndim}, of at least 1; got {factors!r}"
        )
    if sides.dtype.kind not in "iu":
        raise TypeError(f"factors must be integers, got {factors!r}")
    output_axes = [
        UniformAxis(-(-n // k), 2 * k, k - 1, 2)
        for n, k in zip(image.shape, sides.tolist(), strict=True)
    ]
    dtype = image.dtype.newbyteorder("=") if image.dtype.kind in "fc" else float
    if (spare := -np.array(image.shape) % sides.astype(np.intp)).any():
        # Only whole blocks are added exactly. scikit-image pads in the image's own dtype.
        fill = np.asarray(cval).astype(image.dtype)
        image = np.pad(image, [(0, n) for n in spare], constant_values=fill)
    return _resampled(
        image, Separable(output_axes), axes=tuple(range(image.ndim)), kernel="area", dtype=dtype
    )
