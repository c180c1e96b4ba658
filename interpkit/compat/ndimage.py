"""The interpolation functions of `scipy.ndimage`, on interpkit's engines.

Signatures, defaults, modes and exception types are SciPy's. The migration guide lists the
results that differ on purpose.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from interpkit._api.keywords import documented
from interpkit._api.resizes import resize
from interpkit._base import cache
from interpkit._base.checks import Array
from interpkit._method import grids
from interpkit._method.geometry import Geometry, Separable
from interpkit._method.grids import ExplicitAxis, UniformAxis
from interpkit._method.prefilter import inverse_kernel
from interpkit._pixels import dtypes
from interpkit.compat import _scipy
from interpkit.compat._scipy import Interpolator
from interpkit.kernels import BSpline

__all__ = [
    "affine_transform",
    "geometric_transform",
    "map_coordinates",
    "rotate",
    "shift",
    "spline_filter",
    "spline_filter1d",
    "zoom",
]
_documented = documented(
    {
        "input": """\
input : array_like
    The array.""",
        "interpolation": """\
output : ndarray or dtype, optional
    Where to write the result, or its dtype.
order : int
    The spline's order, from 0 to 5.
mode : str
    One of SciPy's eight mode names.
cval : scalar
    The value outside, in the two constant modes.
prefilter : bool
    Whether to filter the input into spline coefficients first.""",
        "filtering": """\
output : ndarray or dtype
    Where to write the result, or its dtype.
mode : str
    One of SciPy's eight mode names.""",
        "result": """\
Returns
-------
ndarray
    The result.""",
    }
)


def _spline_coefficients(
    image: Array, order: int, axes: Sequence[int], mode: str, out: Array
) -> Array:
    """Write the image's spline coefficients along `axes` to `out`."""
    extension: Any = {"nearest": "symmetric", "grid-constant": "reflect"}.get(
        mode, _scipy.MODES[mode]
    )
    kernel = inverse_kernel(BSpline(order), np.dtype(np.float64))
    wide = np.promote_types(out.dtype.newbyteorder("="), np.float64)
    # SciPy stores each pass in the output's dtype, which matters if that truncates.
    for group in [axes] if out.dtype.kind in "fc" else [[axis] for axis in axes]:
        if group and image.size:
            shape = [image.shape[axis] for axis in group]
            image = resize(image, shape, axes=group, kernel=kernel, mode=extension, dtype=wide)
        if out.dtype.kind in "iu":
            image = np.trunc(image + np.copysign(1e-9, image))
        dtypes.store(np.atleast_1d(image), np.atleast_1d(out))
        image = out
    return out


@_documented
def spline_filter1d(
    input: ArrayLike, order: int = 3, axis: int = -1, output: Any = np.float64, mode: str = "mirror"
) -> Array:
    """Compute spline coefficients along one axis, as `scipy.ndimage.spline_filter1d`.

    Parameters
    ----------
    <input>
    order : int
        The spline's order, from 0 to 5.
    axis : int
        The axis to filter.
    <filtering>

    <result>

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.spline_filter1d([1, 4, 1]).round(6)
    array([-2.,  7., -2.])
    """
    order, image = _scipy.checked_order(order), _scipy.checked_input(input, 0)
    out = _scipy.output_for(output, image, image.shape)
    if order < 2:
        out[...] = image
        return out
    mode = _scipy.checked_mode(mode)
    if not -image.ndim <= axis < image.ndim:
        raise np.exceptions.AxisError(axis, image.ndim)
    return _spline_coefficients(image, order, [axis], mode, out)


@_documented
def spline_filter(
    input: ArrayLike, order: int = 3, output: Any = np.float64, mode: str = "mirror"
) -> Array:
    """Compute spline coefficients along every axis, as `scipy.ndimage.spline_filter`.

    Parameters
    ----------
    <input>
    order : int
        The spline's order, from 2 to 5.
    <filtering>

    <result>

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.spline_filter([[1, 4, 1]]).round(6)
    array([[-2.,  7., -2.]])
    """
    order, image = _scipy.checked_order(order, 2), _scipy.checked_input(input, 0)
    out = _scipy.output_for(output, image, image.shape)
    if not image.ndim:
        out[...] = image
        return out
    return _spline_coefficients(image, order, range(image.ndim), _scipy.checked_mode(mode), out)


@_documented
def map_coordinates(
    input: ArrayLike,
    coordinates: ArrayLike,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: complex = 0.0,
    prefilter: bool = True,
) -> Array:
    """Interpolate at coordinates, as `scipy.ndimage.map_coordinates`.

    Parameters
    ----------
    <input>
    coordinates : array_like, shape (input.ndim, ...)
        Where to interpolate.
    <interpolation>

    <result>

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.map_coordinates([10.0, 20.0], [[0.5, 1.1]], order=1)
    array([15.,  0.])
    """
    interpolator = Interpolator(input, order, mode, cval, prefilter)
    at, ndim = np.asarray(coordinates), interpolator.image.ndim
    if at.dtype.kind == "c":
        raise TypeError(f"coordinates must be real, got dtype {at.dtype}")
    if at.ndim < 2 or len(at) != ndim or at.dtype.kind not in "biuf":
        raise RuntimeError(
            f"coordinates must be numbers of shape ({ndim}, ...), got shape {at.shape}"
        )
    return interpolator.at_points(at, _scipy.output_for(output, interpolator.image, at.shape[1:]))


@_documented
def geometric_transform(
    input: ArrayLike,
    mapping: Any,
    output_shape: Sequence[int] | None = None,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: complex = 0.0,
    prefilter: bool = True,
    extra_arguments: tuple[Any, ...] = (),
    extra_keywords: dict[str, Any] | None = None,
) -> Array:
    """Warp by a function of one point, as `scipy.ndimage.geometric_transform`.

    It calls `mapping` once for each output. `interpkit.warp`, whose map takes arrays, is
    far quicker.

    Parameters
    ----------
    <input>
    mapping : callable or scipy.LowLevelCallable
        From a tuple of output indices to a tuple of input coordinates.
    output_shape : tuple of int, optional
        By default the input's.
    <interpolation>
    extra_arguments : tuple
        Passed on to `mapping`.
    extra_keywords : dict, optional
        Passed on to `mapping`.

    <result>

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.geometric_transform([1, 2, 3], lambda at: (2 - at[0],))
    array([3, 2, 1])
    """
    interpolator = Interpolator(input, order, mode, cval, prefilter)
    image, ndim = interpolator.image, interpolator.image.ndim
    out = _scipy.output_for(output, image, _output_shape(output_shape, image))
    function = _scipy.point_function(mapping, extra_arguments, extra_keywords or {}, ndim)
    points = (tuple(function(index))[:ndim] for index in np.ndindex(out.shape))
    at = np.fromiter(points, np.dtype([("", float)] * ndim), out.size).view(float)
    return interpolator.at_points(at.reshape(-1, ndim).T.reshape(ndim, *out.shape), out)


def _output_shape(shape: Sequence[int] | None, default: Array) -> tuple[int, ...]:
    if shape is not None and not len(shape):
        raise RuntimeError("output_shape must have at least one axis")
    return default.shape if shape is None else tuple(shape)


@_documented
def affine_transform(
    input: ArrayLike,
    matrix: ArrayLike,
    offset: ArrayLike = 0.0,
    output_shape: Sequence[int] | None = None,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: complex = 0.0,
    prefilter: bool = True,
) -> Array:
    """Warp by ``matrix @ output + offset``, as `scipy.ndimage.affine_transform`.

    Parameters
    ----------
    <input>
    matrix : array_like
        The linear part, its diagonal alone, or a homogeneous matrix.
    offset : float or sequence of float
        Ignored if the matrix is homogeneous.
    output_shape : tuple of int, optional
        By default that of `output`, or else of the input.
    <interpolation>

    <result>

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.affine_transform([1, 2, 3, 4], [[2]], 1)
    array([2, 4, 0, 0])
    """
    interpolator = Interpolator(input, order, mode, cval, prefilter)
    image, ndim = interpolator.image, interpolator.image.ndim
    shape = _output_shape(output_shape, output if isinstance(output, np.ndarray) else image)
    out = _scipy.output_for(output, image, shape)
    linear = np.asarray(matrix, np.float64)
    if linear.shape in ((ndim, ndim + 1), (ndim + 1, ndim + 1)):
        if len(linear) > ndim and (linear[-1] != np.eye(ndim + 1)[-1]).any():
            raise ValueError(f"a homogeneous matrix must end in (0, ..., 0, 1), got {linear[-1]}")
        linear, offset = linear[:ndim, :ndim], linear[:ndim, ndim]
    if linear.shape != (ndim, out.ndim) and not (linear.shape == (ndim,) and ndim == out.ndim):
        raise RuntimeError(
            f"matrix must have shape {(ndim, out.ndim)}, or be a diagonal or homogeneous one; "
            f"got shape {linear.shape}"
        )
    start = np.asarray(_scipy.per_axis("offset", offset, ndim), np.float64)
    if start.ndim != 1:
        raise RuntimeError(f"offset must be a scalar or 1-D, got shape {start.shape}")
    if linear.ndim == 2 or not linear.all():
        linear = linear if linear.ndim == 2 else np.diag(linear)
        return interpolator.run(out, _scipy.by_matrix(linear, start, shape))
    output_axes = [
        # SciPy's order of operations, which decides what falls outside by a rounding error.
        ExplicitAxis(
            (np.arange(m) + first / step) * step,
            abs(step),
            UniformAxis(m, step, first, exact=False),
        )
        for step, first, m in zip(linear, start, shape, strict=True)
    ]
    return interpolator.run(out, Separable(output_axes))


@_documented
def shift(
    input: ArrayLike,
    shift: ArrayLike,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: complex = 0.0,
    prefilter: bool = True,
) -> Array:
    """Move an array, as `scipy.ndimage.shift`.

    Parameters
    ----------
    <input>
    shift : float or sequence of float
        The distance along each axis.
    <interpolation>

    <result>

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.shift([10.0, 20.0, 30.0], 0.1, order=1)
    array([ 0., 19., 29.])
    """
    interpolator = Interpolator(input, order, mode, cval, prefilter)
    out = _scipy.output_for(output, interpolator.image, interpolator.image.shape)
    offsets = np.asarray(_scipy.per_axis("shift", shift, out.ndim), np.float64).tolist()
    axes = zip(out.shape, offsets, strict=True)
    output_axes = [UniformAxis(m, 1.0, -by, exact=False) for m, by in axes]
    return interpolator.run(out, Separable(output_axes))


def _zoom_geometry(source: Sequence[int], shape: Sequence[int], grid_mode: bool) -> Separable:
    """The geometry of `zoom`, computed in SciPy's order so that it rounds alike."""
    output_axes = []
    for n, m in zip(source, shape, strict=True):
        i = np.arange(m)
        if grid_mode:
            at = (i + 0.5) * (n / m) - 0.5
        else:
            # Without the limit, rounding can push the last output outside.
            at = np.minimum(i * ((n - 1) / max(m - 1, 1)), n - 1)
        even = grids.output_axis("half_pixel" if grid_mode else "align_corners", n, m)
        output_axes.append(ExplicitAxis(at, even.spacing, even))
    return Separable(output_axes)


@_documented
def zoom(
    input: ArrayLike,
    zoom: ArrayLike,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: complex = 0.0,
    prefilter: bool = True,
    *,
    grid_mode: bool = False,
) -> Array:
    """Resize an array by a factor, as `scipy.ndimage.zoom`. It does not antialias.

    Parameters
    ----------
    <input>
    zoom : float or sequence of float
        The factor along each axis.
    <interpolation>
    grid_mode : bool
        Align the pixels' outer edges, instead of the outer pixels' centres.

    <result>

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.zoom([0.0, 6.0], 2, order=1)
    array([0., 2., 4., 6.])
    """
    interpolator = Interpolator(input, order, mode, cval, prefilter)
    factors = _scipy.per_axis("zoom", zoom, interpolator.image.ndim)
    shape = [round(n * factor) for n, factor in zip(interpolator.image.shape, factors, strict=True)]
    out = _scipy.output_for(output, interpolator.image, shape)
    if prefilter and all(factor == 1 for factor in factors):
        out[...] = interpolator.image
        return out
    if grid_mode and mode in ("constant", "wrap"):
        warnings.warn(
            f"It is recommended to use mode = grid-{mode} with grid_mode=True, because "
            f"{mode} ends the image at its outer pixels' centres.",
            stacklevel=2,
        )
    sizes = interpolator.image.shape, out.shape, bool(grid_mode)
    return interpolator.run(out, _zoom_geometry, *sizes)


@_documented
def rotate(
    input: ArrayLike,
    angle: float,
    axes: Sequence[int] = (1, 0),
    reshape: bool = True,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: complex = 0.0,
    prefilter: bool = True,
) -> Array:
    """Rotate an array, as `scipy.ndimage.rotate`.

    Parameters
    ----------
    <input>
    angle : float
        In degrees.
    axes : (int, int)
        The plane of the rotation.
    reshape : bool
        Size the output to hold the whole input.
    <interpolation>

    <result>

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.rotate([[1, 2, 3]], 90)
    array([[3],
           [2],
           [1]])
    """
    ndim, plane = np.ndim(input), list(axes)
    if ndim < 2:
        raise ValueError(f"input must have at least 2 axes, got {ndim}")
    if len(plane) != 2 or any(axis not in range(-ndim, ndim) for axis in plane):
        raise ValueError(f"axes must be two integers from {-ndim} to {ndim - 1}, got {axes!r}")
    plane = sorted(int(axis) % ndim for axis in plane)
    if plane[0] == plane[1]:
        raise RuntimeError(f"axes must differ, got {axes!r}")
    interpolator = Interpolator(input, order, mode, cval, prefilter, tuple(plane))
    shape, key = list(interpolator.image.shape), cache.key(angle, reshape)
    before = shape[plane[0]], shape[plane[1]]
    name = key and (_rotation_geometry, before, key)
    geometry = cache.cached(name, _rotation_geometry, before, angle, reshape)
    shape[plane[0]], shape[plane[1]] = geometry.shape
    return interpolator.run(_scipy.output_for(output, interpolator.image, shape), geometry)


def _rotation_geometry(shape: tuple[int, int], angle: float, reshape: bool) -> Geometry:
    """The geometry of `rotate`, for a plane of `shape`."""
    from scipy.special import cosdg, sindg

    cosine, sine = cosdg(angle), sindg(angle)
    rotation, before = np.array([[cosine, sine], [-sine, cosine]]), np.array(shape)
    after = (np.abs(rotation) @ before + 0.5).astype(int) if reshape else before
    offset = (before - 1) / 2 - rotation @ ((after - 1) / 2)
    return _scipy.by_matrix(rotation, offset, after.tolist())
