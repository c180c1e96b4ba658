# Generated from the source by `nox -s stubs`. Do not edit.

import numpy as np
from collections.abc import Callable
from interpkit._api.framing import Box
from interpkit._api.keywords import GridName
from interpkit._api.keywords import Kernels
from interpkit._api.keywords import Modes
from interpkit._api.plans import Plan
from interpkit._api.public import ImageLike
from interpkit._api.public import LazyT
from interpkit._base.checks import Array
from interpkit._base.checks import Integer
from interpkit._base.checks import Integers
from interpkit._base.checks import Real
from interpkit._base.checks import Reals
from interpkit._base.checks import Shape
from interpkit.kernels import Kernel
from interpkit.maps._map import MapLike
from numpy.typing import ArrayLike
from numpy.typing import DTypeLike
from typing import Any
from typing import Literal
from typing import overload

@overload
def enlarge(
    image: np.ma.MaskedArray[Any, Any], scale: Real | Reals, *, mode: Modes = 'symmetric',
    channel_axis: Integer | None = None, axes: Integer | Integers | None = None,
    dtype: DTypeLike | None = None, out: Any = None, clip: bool = False, alpha: bool = False,
    gamma: Literal['srgb'] | Real | None = None
) -> np.ma.MaskedArray[Any, Any]:
    """Enlarge a picture, following its edges.

    Slanted edges come out without the steps, blur or halos of a fixed kernel. The result does
    not pass through the samples, so it is for pictures and not for measurements. Flat regions
    stay flat, and a NaN spoils outputs up to 5 pixels from it.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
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
@overload
def enlarge(
    image: LazyT, scale: Real | Reals, *, mode: Modes = 'symmetric',
    channel_axis: Integer | None = None, axes: Integer | Integers | None = None,
    dtype: DTypeLike | None = None, out: Any = None, clip: bool = False, alpha: bool = False,
    gamma: Literal['srgb'] | Real | None = None
) -> LazyT:
    """Enlarge a picture, following its edges.

    Slanted edges come out without the steps, blur or halos of a fixed kernel. The result does
    not pass through the samples, so it is for pictures and not for measurements. Flat regions
    stay flat, and a NaN spoils outputs up to 5 pixels from it.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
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
@overload
def enlarge(
    image: ImageLike, scale: Real | Reals, *, mode: Modes = 'symmetric',
    channel_axis: Integer | None = None, axes: Integer | Integers | None = None,
    dtype: DTypeLike | None = None, out: Any = None, clip: bool = False, alpha: bool = False,
    gamma: Literal['srgb'] | Real | None = None
) -> Array:
    """Enlarge a picture, following its edges.

    Slanted edges come out without the steps, blur or halos of a fixed kernel. The result does
    not pass through the samples, so it is for pictures and not for measurements. Flat regions
    stay flat, and a NaN spoils outputs up to 5 pixels from it.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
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

@overload
def fisheye(
    image: np.ma.MaskedArray[Any, Any], k1: Real, k2: Real = 0.0, *, center: Reals | None = None,
    antialias: bool = False, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> np.ma.MaskedArray[Any, Any]:
    """Apply a radial lens distortion.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    k1, k2 : float
        The output at (dy, dx) from the centre of an H x W image shows the source at
        ``(dy, dx) (1 + k1 r^2 + k2 r^4)``, where ``r^2 = (dx/W)^2 + (dy/H)^2``.
        Positive values give barrel distortion.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.fisheye(np.ones((5, 5), int), 3, kernel="nearest")[:2]
    array([[0, 0, 0, 0, 0],
           [0, 1, 1, 1, 0]])
    """
@overload
def fisheye(
    image: LazyT, k1: Real, k2: Real = 0.0, *, center: Reals | None = None, antialias: bool = False,
    mode: Modes = 'constant', kernel: Kernels = 'cubic', cval: ArrayLike = 0,
    channel_axis: Integer | None = None, axes: Integer | Integers | None = None,
    dtype: DTypeLike | None = None, out: Any = None, clip: bool = False,
    nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate', labels: bool = False,
    alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> LazyT:
    """Apply a radial lens distortion.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    k1, k2 : float
        The output at (dy, dx) from the centre of an H x W image shows the source at
        ``(dy, dx) (1 + k1 r^2 + k2 r^4)``, where ``r^2 = (dx/W)^2 + (dy/H)^2``.
        Positive values give barrel distortion.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.fisheye(np.ones((5, 5), int), 3, kernel="nearest")[:2]
    array([[0, 0, 0, 0, 0],
           [0, 1, 1, 1, 0]])
    """
@overload
def fisheye(
    image: ImageLike, k1: Real, k2: Real = 0.0, *, center: Reals | None = None,
    antialias: bool = False, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> Array:
    """Apply a radial lens distortion.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    k1, k2 : float
        The output at (dy, dx) from the centre of an H x W image shows the source at
        ``(dy, dx) (1 + k1 r^2 + k2 r^4)``, where ``r^2 = (dx/W)^2 + (dy/H)^2``.
        Positive values give barrel distortion.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.fisheye(np.ones((5, 5), int), 3, kernel="nearest")[:2]
    array([[0, 0, 0, 0, 0],
           [0, 1, 1, 1, 0]])
    """

def plan(
    function: Callable[..., Any], image: Any, *arguments: object, **keywords: object
) -> Plan:
    """Check and decide a resampling once, to run it on many arrays or to ask about it.

    Parameters
    ----------
    function : callable
        Any of interpkit's resampling functions, such as `resize` or `rotate`.
    image : array_like
        No pixels are read, so anything that has a ``shape`` and a ``dtype`` will do.
    *arguments, **keywords
        The rest of the call, but for ``out``. Arrays of any library among them are copied.

    Returns
    -------
    Plan
        A callable.

    Examples
    --------
    >>> frame = np.zeros((300, 400, 3), np.uint8)
    >>> turn = ik.plan(ik.rotate, frame, 90, expand=True)
    >>> turn(frame).shape
    (400, 300, 3)
    >>> turn.map.inverse([0, 0])
    array([399.,   0.])
    """

@overload
def resample_forward(
    image: np.ma.MaskedArray[Any, Any], edges: ArrayLike, size: Integer, *, axis: Integer = -1,
    kernel: Literal['area', 'linear'] | Kernel = 'area', cval: ArrayLike = 0
) -> np.ma.MaskedArray[Any, Any]:
    """Resample lines by where their pixels go, with Fant's area weighting.

    Each output is the mean of the input over the span that maps into it. So flux is
    conserved: the outputs, each times the length of its span, add up to the input.

    Parameters
    ----------
    image : array_like
        Of any numeric dtype. Masked samples are left out, and the result is masked.
        A dask array comes back lazy.
    edges : array_like
        The ``n + 1`` output positions of the input pixels' edges, rising or falling, where
        output pixel ``j`` covers ``[j, j + 1]``. Either 1-D, or broadcasting against the
        image on the other axes, so that it may differ from line to line. Trailing axes,
        such as channels, may be left out.
    size : int
        The output's length along `axis`.
    axis : int
        The axis that the lines run along.
    kernel : {"area", "linear"}
        Average flat pixels, or the linear interpolant, which is level beyond the outer
        pixels' centres.
    cval : scalar, or one per channel of the last axis
        What nothing covers counts as this, in proportion.

    Returns
    -------
    ndarray
        The result, in the image's dtype.

    Examples
    --------
    >>> ik.resample_forward([10.0, 20.0, 30.0], [0.5, 2, 2.5, 3], 4)
    array([ 5., 10., 25.,  0.])
    """
@overload
def resample_forward(
    image: LazyT, edges: ArrayLike, size: Integer, *, axis: Integer = -1,
    kernel: Literal['area', 'linear'] | Kernel = 'area', cval: ArrayLike = 0
) -> LazyT:
    """Resample lines by where their pixels go, with Fant's area weighting.

    Each output is the mean of the input over the span that maps into it. So flux is
    conserved: the outputs, each times the length of its span, add up to the input.

    Parameters
    ----------
    image : array_like
        Of any numeric dtype. Masked samples are left out, and the result is masked.
        A dask array comes back lazy.
    edges : array_like
        The ``n + 1`` output positions of the input pixels' edges, rising or falling, where
        output pixel ``j`` covers ``[j, j + 1]``. Either 1-D, or broadcasting against the
        image on the other axes, so that it may differ from line to line. Trailing axes,
        such as channels, may be left out.
    size : int
        The output's length along `axis`.
    axis : int
        The axis that the lines run along.
    kernel : {"area", "linear"}
        Average flat pixels, or the linear interpolant, which is level beyond the outer
        pixels' centres.
    cval : scalar, or one per channel of the last axis
        What nothing covers counts as this, in proportion.

    Returns
    -------
    ndarray
        The result, in the image's dtype.

    Examples
    --------
    >>> ik.resample_forward([10.0, 20.0, 30.0], [0.5, 2, 2.5, 3], 4)
    array([ 5., 10., 25.,  0.])
    """
@overload
def resample_forward(
    image: ImageLike, edges: ArrayLike, size: Integer, *, axis: Integer = -1,
    kernel: Literal['area', 'linear'] | Kernel = 'area', cval: ArrayLike = 0
) -> Array:
    """Resample lines by where their pixels go, with Fant's area weighting.

    Each output is the mean of the input over the span that maps into it. So flux is
    conserved: the outputs, each times the length of its span, add up to the input.

    Parameters
    ----------
    image : array_like
        Of any numeric dtype. Masked samples are left out, and the result is masked.
        A dask array comes back lazy.
    edges : array_like
        The ``n + 1`` output positions of the input pixels' edges, rising or falling, where
        output pixel ``j`` covers ``[j, j + 1]``. Either 1-D, or broadcasting against the
        image on the other axes, so that it may differ from line to line. Trailing axes,
        such as channels, may be left out.
    size : int
        The output's length along `axis`.
    axis : int
        The axis that the lines run along.
    kernel : {"area", "linear"}
        Average flat pixels, or the linear interpolant, which is level beyond the outer
        pixels' centres.
    cval : scalar, or one per channel of the last axis
        What nothing covers counts as this, in proportion.

    Returns
    -------
    ndarray
        The result, in the image's dtype.

    Examples
    --------
    >>> ik.resample_forward([10.0, 20.0, 30.0], [0.5, 2, 2.5, 3], 4)
    array([ 5., 10., 25.,  0.])
    """

@overload
def rescale(
    image: np.ma.MaskedArray[Any, Any], scale: Real | Reals, *, exact_scale: bool = False,
    grid: GridName = 'half_pixel', antialias: bool = True, mode: Modes = 'symmetric',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> np.ma.MaskedArray[Any, Any]:
    """Resize an image by a factor.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    scale : float or one per axis
        An axis of length ``n`` becomes ``max(1, floor(n * scale + 0.5))`` long.
    exact_scale : bool
        Space the outputs exactly ``1 / scale`` apart, instead of stretching them to fit
        the rounded length. That keeps a physical spacing exact. It does not affect
        ``align_corners``, whose spacing follows from the corners.
    grid : {"half_pixel", "align_corners", "asymmetric"}
        Where output ``i`` of ``m`` lies among ``n`` inputs: at ``(i + 0.5) n/m - 0.5``, at
        ``i (n - 1)/(m - 1)``, or at ``i n/m``.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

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
@overload
def rescale(
    image: LazyT, scale: Real | Reals, *, exact_scale: bool = False, grid: GridName = 'half_pixel',
    antialias: bool = True, mode: Modes = 'symmetric', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> LazyT:
    """Resize an image by a factor.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    scale : float or one per axis
        An axis of length ``n`` becomes ``max(1, floor(n * scale + 0.5))`` long.
    exact_scale : bool
        Space the outputs exactly ``1 / scale`` apart, instead of stretching them to fit
        the rounded length. That keeps a physical spacing exact. It does not affect
        ``align_corners``, whose spacing follows from the corners.
    grid : {"half_pixel", "align_corners", "asymmetric"}
        Where output ``i`` of ``m`` lies among ``n`` inputs: at ``(i + 0.5) n/m - 0.5``, at
        ``i (n - 1)/(m - 1)``, or at ``i n/m``.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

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
@overload
def rescale(
    image: ImageLike, scale: Real | Reals, *, exact_scale: bool = False,
    grid: GridName = 'half_pixel', antialias: bool = True, mode: Modes = 'symmetric',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> Array:
    """Resize an image by a factor.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    scale : float or one per axis
        An axis of length ``n`` becomes ``max(1, floor(n * scale + 0.5))`` long.
    exact_scale : bool
        Space the outputs exactly ``1 / scale`` apart, instead of stretching them to fit
        the rounded length. That keeps a physical spacing exact. It does not affect
        ``align_corners``, whose spacing follows from the corners.
    grid : {"half_pixel", "align_corners", "asymmetric"}
        Where output ``i`` of ``m`` lies among ``n`` inputs: at ``(i + 0.5) n/m - 0.5``, at
        ``i (n - 1)/(m - 1)``, or at ``i n/m``.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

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

@overload
def resize(
    image: np.ma.MaskedArray[Any, Any], shape: Shape, *, box: Box | None = None,
    fit: Literal['contain', 'cover', 'pad'] | None = None, grid: GridName = 'half_pixel',
    antialias: bool = True, mode: Modes = 'symmetric', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> np.ma.MaskedArray[Any, Any]:
    """Resize an image to a shape.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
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
    grid : {"half_pixel", "align_corners", "asymmetric"}
        Where output ``i`` of ``m`` lies among ``n`` inputs: at ``(i + 0.5) n/m - 0.5``, at
        ``i (n - 1)/(m - 1)``, or at ``i n/m``.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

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
@overload
def resize(
    image: LazyT, shape: Shape, *, box: Box | None = None,
    fit: Literal['contain', 'cover', 'pad'] | None = None, grid: GridName = 'half_pixel',
    antialias: bool = True, mode: Modes = 'symmetric', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> LazyT:
    """Resize an image to a shape.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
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
    grid : {"half_pixel", "align_corners", "asymmetric"}
        Where output ``i`` of ``m`` lies among ``n`` inputs: at ``(i + 0.5) n/m - 0.5``, at
        ``i (n - 1)/(m - 1)``, or at ``i n/m``.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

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
@overload
def resize(
    image: ImageLike, shape: Shape, *, box: Box | None = None,
    fit: Literal['contain', 'cover', 'pad'] | None = None, grid: GridName = 'half_pixel',
    antialias: bool = True, mode: Modes = 'symmetric', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> Array:
    """Resize an image to a shape.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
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
    grid : {"half_pixel", "align_corners", "asymmetric"}
        Where output ``i`` of ``m`` lies among ``n`` inputs: at ``(i + 0.5) n/m - 0.5``, at
        ``i (n - 1)/(m - 1)``, or at ``i n/m``.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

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

@overload
def rotate(
    image: np.ma.MaskedArray[Any, Any], angle: Real, *, center: Reals | None = None,
    expand: bool = False, antialias: bool = False, mode: Modes = 'constant',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> np.ma.MaskedArray[Any, Any]:
    """Rotate an image. Quarter turns that move whole pixels are exact.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    angle : float
        Degrees, anticlockwise as in `numpy.rot90`.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    expand : bool
        Size the output to hold the whole result, centred.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.rotate([[1, 2, 3], [4, 5, 6]], 90, expand=True)
    array([[3, 6],
           [2, 5],
           [1, 4]])
    """
@overload
def rotate(
    image: LazyT, angle: Real, *, center: Reals | None = None, expand: bool = False,
    antialias: bool = False, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> LazyT:
    """Rotate an image. Quarter turns that move whole pixels are exact.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    angle : float
        Degrees, anticlockwise as in `numpy.rot90`.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    expand : bool
        Size the output to hold the whole result, centred.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.rotate([[1, 2, 3], [4, 5, 6]], 90, expand=True)
    array([[3, 6],
           [2, 5],
           [1, 4]])
    """
@overload
def rotate(
    image: ImageLike, angle: Real, *, center: Reals | None = None, expand: bool = False,
    antialias: bool = False, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> Array:
    """Rotate an image. Quarter turns that move whole pixels are exact.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    angle : float
        Degrees, anticlockwise as in `numpy.rot90`.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    expand : bool
        Size the output to hold the whole result, centred.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.rotate([[1, 2, 3], [4, 5, 6]], 90, expand=True)
    array([[3, 6],
           [2, 5],
           [1, 4]])
    """

@overload
def sample(
    image: np.ma.MaskedArray[Any, Any], coordinates: ArrayLike, *, mode: Modes = 'constant',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    derivative: Integer | Integers | None = None
) -> np.ma.MaskedArray[Any, Any]:
    """Interpolate an image at coordinates.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    coordinates : array_like, shape (n_axes, ...)
        Positions in array-axis order. Pixel ``i`` is centred on ``i``. Positions that are
        NaN, infinite or masked give `cval`.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.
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
@overload
def sample(
    image: LazyT, coordinates: ArrayLike, *, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    derivative: Integer | Integers | None = None
) -> LazyT:
    """Interpolate an image at coordinates.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    coordinates : array_like, shape (n_axes, ...)
        Positions in array-axis order. Pixel ``i`` is centred on ``i``. Positions that are
        NaN, infinite or masked give `cval`.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.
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
@overload
def sample(
    image: ImageLike, coordinates: ArrayLike, *, mode: Modes = 'constant',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    derivative: Integer | Integers | None = None
) -> Array:
    """Interpolate an image at coordinates.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    coordinates : array_like, shape (n_axes, ...)
        Positions in array-axis order. Pixel ``i`` is centred on ``i``. Positions that are
        NaN, infinite or masked give `cval`.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.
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

@overload
def shear(
    image: np.ma.MaskedArray[Any, Any], kx: Real = 0.0, ky: Real = 0.0, *,
    center: Reals | None = None, expand: bool = False, antialias: bool = False,
    mode: Modes = 'constant', kernel: Kernels = 'cubic', cval: ArrayLike = 0,
    channel_axis: Integer | None = None, axes: Integer | Integers | None = None,
    dtype: DTypeLike | None = None, out: Any = None, clip: bool = False,
    nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate', labels: bool = False,
    alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> np.ma.MaskedArray[Any, Any]:
    """Shear an image.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    kx, ky : float
        The output at (dy, dx) from the centre shows the source at
        ``(dy + ky dx, dx + kx dy)``.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    expand : bool
        Size the output to hold the whole result, centred.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.shear(np.eye(3, dtype=int), kx=1)
    array([[0, 1, 0],
           [0, 1, 0],
           [0, 1, 0]])
    """
@overload
def shear(
    image: LazyT, kx: Real = 0.0, ky: Real = 0.0, *, center: Reals | None = None,
    expand: bool = False, antialias: bool = False, mode: Modes = 'constant',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> LazyT:
    """Shear an image.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    kx, ky : float
        The output at (dy, dx) from the centre shows the source at
        ``(dy + ky dx, dx + kx dy)``.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    expand : bool
        Size the output to hold the whole result, centred.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.shear(np.eye(3, dtype=int), kx=1)
    array([[0, 1, 0],
           [0, 1, 0],
           [0, 1, 0]])
    """
@overload
def shear(
    image: ImageLike, kx: Real = 0.0, ky: Real = 0.0, *, center: Reals | None = None,
    expand: bool = False, antialias: bool = False, mode: Modes = 'constant',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> Array:
    """Shear an image.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    kx, ky : float
        The output at (dy, dx) from the centre shows the source at
        ``(dy + ky dx, dx + kx dy)``.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    expand : bool
        Size the output to hold the whole result, centred.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.shear(np.eye(3, dtype=int), kx=1)
    array([[0, 1, 0],
           [0, 1, 0],
           [0, 1, 0]])
    """

@overload
def shift(
    image: np.ma.MaskedArray[Any, Any], offset: Real | Reals, *, antialias: bool = False,
    mode: Modes = 'constant', kernel: Kernels = 'cubic', cval: ArrayLike = 0,
    channel_axis: Integer | None = None, axes: Integer | Integers | None = None,
    dtype: DTypeLike | None = None, out: Any = None, clip: bool = False,
    nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate', labels: bool = False,
    alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> np.ma.MaskedArray[Any, Any]:
    """Move an image. Whole-pixel shifts are exact.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    offset : float or one per axis
        The distance in pixels, towards higher indices.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.shift([10.0, 20.0, 30.0], 0.1, kernel="linear")
    array([ 9., 19., 29.])
    """
@overload
def shift(
    image: LazyT, offset: Real | Reals, *, antialias: bool = False, mode: Modes = 'constant',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> LazyT:
    """Move an image. Whole-pixel shifts are exact.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    offset : float or one per axis
        The distance in pixels, towards higher indices.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.shift([10.0, 20.0, 30.0], 0.1, kernel="linear")
    array([ 9., 19., 29.])
    """
@overload
def shift(
    image: ImageLike, offset: Real | Reals, *, antialias: bool = False, mode: Modes = 'constant',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> Array:
    """Move an image. Whole-pixel shifts are exact.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    offset : float or one per axis
        The distance in pixels, towards higher indices.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.shift([10.0, 20.0, 30.0], 0.1, kernel="linear")
    array([ 9., 19., 29.])
    """

@overload
def swirl(
    image: np.ma.MaskedArray[Any, Any], angle: Real, *, center: Reals | None = None,
    radius: Real | None = None, antialias: bool = False, mode: Modes = 'constant',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> np.ma.MaskedArray[Any, Any]:
    """Twist an image, by an angle that grows with the distance from the centre.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    angle : float
        The clockwise turn at distance `radius`, in degrees.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    radius : float, optional
        In pixels. The default is half the shorter side.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.swirl([[0, 1, 0], [2, 5, 4], [0, 3, 0]], 90, radius=1, kernel="nearest")[1]
    array([3, 5, 1])
    """
@overload
def swirl(
    image: LazyT, angle: Real, *, center: Reals | None = None, radius: Real | None = None,
    antialias: bool = False, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> LazyT:
    """Twist an image, by an angle that grows with the distance from the centre.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    angle : float
        The clockwise turn at distance `radius`, in degrees.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    radius : float, optional
        In pixels. The default is half the shorter side.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.swirl([[0, 1, 0], [2, 5, 4], [0, 3, 0]], 90, radius=1, kernel="nearest")[1]
    array([3, 5, 1])
    """
@overload
def swirl(
    image: ImageLike, angle: Real, *, center: Reals | None = None, radius: Real | None = None,
    antialias: bool = False, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> Array:
    """Twist an image, by an angle that grows with the distance from the centre.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    angle : float
        The clockwise turn at distance `radius`, in degrees.
    center : (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    radius : float, optional
        In pixels. The default is half the shorter side.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.swirl([[0, 1, 0], [2, 5, 4], [0, 3, 0]], 90, radius=1, kernel="nearest")[1]
    array([3, 5, 1])
    """

@overload
def warp(
    image: np.ma.MaskedArray[Any, Any], inverse_map: MapLike, shape: Shape | None = None, *,
    expand: bool = False, antialias: bool = False, mode: Modes = 'constant',
    kernel: Kernels = 'cubic', cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> np.ma.MaskedArray[Any, Any]:
    """Warp an image by a map from output to source coordinates.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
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
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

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
@overload
def warp(
    image: LazyT, inverse_map: MapLike, shape: Shape | None = None, *, expand: bool = False,
    antialias: bool = False, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> LazyT:
    """Warp an image by a map from output to source coordinates.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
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
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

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
@overload
def warp(
    image: ImageLike, inverse_map: MapLike, shape: Shape | None = None, *, expand: bool = False,
    antialias: bool = False, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> Array:
    """Warp an image by a map from output to source coordinates.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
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
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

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

@overload
def wave(
    image: np.ma.MaskedArray[Any, Any], amplitude: Real, wavelength: Real, *,
    displace: Literal['x', 'y'] = 'x', along: Literal['x', 'y'] = 'y', phase: Real = 0.0,
    antialias: bool = False, mode: Modes = 'constant', kernel: Kernels = 'cubic',
    cval: ArrayLike = 0, channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None, dtype: DTypeLike | None = None, out: Any = None,
    clip: bool = False, nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate',
    labels: bool = False, alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> np.ma.MaskedArray[Any, Any]:
    """Ripple an image with a sine wave.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    amplitude, wavelength : float
        In pixels.
    displace, along : {"x", "y"}
        The source's `displace` coordinate gains
        ``amplitude * sin(2 pi * along / wavelength + phase)``. The wave is transverse if
        the two differ, and longitudinal if they agree.
    phase : float
        In degrees.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.wave([[1, 2, 3], [1, 2, 3]], 1, 4)
    array([[1, 2, 3],
           [2, 3, 0]])
    """
@overload
def wave(
    image: LazyT, amplitude: Real, wavelength: Real, *, displace: Literal['x', 'y'] = 'x',
    along: Literal['x', 'y'] = 'y', phase: Real = 0.0, antialias: bool = False,
    mode: Modes = 'constant', kernel: Kernels = 'cubic', cval: ArrayLike = 0,
    channel_axis: Integer | None = None, axes: Integer | Integers | None = None,
    dtype: DTypeLike | None = None, out: Any = None, clip: bool = False,
    nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate', labels: bool = False,
    alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> LazyT:
    """Ripple an image with a sine wave.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    amplitude, wavelength : float
        In pixels.
    displace, along : {"x", "y"}
        The source's `displace` coordinate gains
        ``amplitude * sin(2 pi * along / wavelength + phase)``. The wave is transverse if
        the two differ, and longitudinal if they agree.
    phase : float
        In degrees.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.wave([[1, 2, 3], [1, 2, 3]], 1, 4)
    array([[1, 2, 3],
           [2, 3, 0]])
    """
@overload
def wave(
    image: ImageLike, amplitude: Real, wavelength: Real, *, displace: Literal['x', 'y'] = 'x',
    along: Literal['x', 'y'] = 'y', phase: Real = 0.0, antialias: bool = False,
    mode: Modes = 'constant', kernel: Kernels = 'cubic', cval: ArrayLike = 0,
    channel_axis: Integer | None = None, axes: Integer | Integers | None = None,
    dtype: DTypeLike | None = None, out: Any = None, clip: bool = False,
    nan_policy: Literal['propagate', 'omit', 'raise'] = 'propagate', labels: bool = False,
    alpha: bool = False, gamma: Literal['srgb'] | Real | None = None,
    nodata: complex | np.number[Any] | None = None, min_valid: Real = 0.5,
    reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = 'mean'
) -> Array:
    """Ripple an image with a sine wave.

    Parameters
    ----------
    image : array_like
        Of any bool, integer, float or complex dtype. It is never changed. A masked array
        comes back masked, a dask array lazy, and a quantity with its units. A store such as
        Zarr's or h5py's is read by region.
    amplitude, wavelength : float
        In pixels.
    displace, along : {"x", "y"}
        The source's `displace` coordinate gains
        ``amplitude * sin(2 pi * along / wavelength + phase)``. The wave is transverse if
        the two differ, and longitudinal if they agree.
    phase : float
        In degrees.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
        ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
        pixels that an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
        outside taps and gives `cval` outside the image.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
        it defaults to the last.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis`.
    dtype : dtype, optional
        The result's dtype, by default the image's. Values keep their units; integers are
        rounded and saturated once, at the end.
    out : ndarray, or a store such as Zarr's, optional
        Where to write the result. It must not overlap the input.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit", "raise"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
        over the valid samples, and gives NaN where they hold under `min_valid`.
    nodata : scalar, optional
        Samples equal to it are missing, and so is the outside under ``constant``. Missing
        outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.

    Returns
    -------
    ndarray
        The transformed image.

    Examples
    --------
    >>> ik.wave([[1, 2, 3], [1, 2, 3]], 1, 4)
    array([[1, 2, 3],
           [2, 3, 0]])
    """
