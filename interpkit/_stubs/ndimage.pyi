# Generated from the source by `nox -s stubs`. Do not edit.

import numpy as np
from collections.abc import Sequence
from interpkit._base.checks import Array
from numpy.typing import ArrayLike
from typing import Any

def affine_transform(
    input: ArrayLike, matrix: ArrayLike, offset: ArrayLike = 0.0,
    output_shape: Sequence[int] | None = None, output: Any = None, order: int = 3,
    mode: str = 'constant', cval: complex = 0.0, prefilter: bool = True
) -> Array:
    """Warp by ``matrix @ output + offset``, as `scipy.ndimage.affine_transform`.

    Parameters
    ----------
    input : array_like
        The array.
    matrix : array_like
        The linear part, its diagonal alone, or a homogeneous matrix.
    offset : float or sequence of float
        Ignored if the matrix is homogeneous.
    output_shape : tuple of int, optional
        By default that of `output`, or else of the input.
    output : ndarray or dtype, optional
        Where to write the result, or its dtype.
    order : int
        The spline's order, from 0 to 5.
    mode : str
        One of SciPy's eight mode names.
    cval : scalar
        The value outside, in the two constant modes.
    prefilter : bool
        Whether to filter the input into spline coefficients first.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.affine_transform([1, 2, 3, 4], [[2]], 1)
    array([2, 4, 0, 0])
    """

def geometric_transform(
    input: ArrayLike, mapping: Any, output_shape: Sequence[int] | None = None, output: Any = None,
    order: int = 3, mode: str = 'constant', cval: complex = 0.0, prefilter: bool = True,
    extra_arguments: tuple[Any, ...] = (), extra_keywords: dict[str, Any] | None = None
) -> Array:
    """Warp by a function of one point, as `scipy.ndimage.geometric_transform`.

    It calls `mapping` once for each output. `interpkit.warp`, whose map takes arrays, is
    far quicker.

    Parameters
    ----------
    input : array_like
        The array.
    mapping : callable or scipy.LowLevelCallable
        From a tuple of output indices to a tuple of input coordinates.
    output_shape : tuple of int, optional
        By default the input's.
    output : ndarray or dtype, optional
        Where to write the result, or its dtype.
    order : int
        The spline's order, from 0 to 5.
    mode : str
        One of SciPy's eight mode names.
    cval : scalar
        The value outside, in the two constant modes.
    prefilter : bool
        Whether to filter the input into spline coefficients first.
    extra_arguments : tuple
        Passed on to `mapping`.
    extra_keywords : dict, optional
        Passed on to `mapping`.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.geometric_transform([1, 2, 3], lambda at: (2 - at[0],))
    array([3, 2, 1])
    """

def map_coordinates(
    input: ArrayLike, coordinates: ArrayLike, output: Any = None, order: int = 3,
    mode: str = 'constant', cval: complex = 0.0, prefilter: bool = True
) -> Array:
    """Interpolate at coordinates, as `scipy.ndimage.map_coordinates`.

    Parameters
    ----------
    input : array_like
        The array.
    coordinates : array_like, shape (input.ndim, ...)
        Where to interpolate.
    output : ndarray or dtype, optional
        Where to write the result, or its dtype.
    order : int
        The spline's order, from 0 to 5.
    mode : str
        One of SciPy's eight mode names.
    cval : scalar
        The value outside, in the two constant modes.
    prefilter : bool
        Whether to filter the input into spline coefficients first.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.map_coordinates([10.0, 20.0], [[0.5, 1.1]], order=1)
    array([15.,  0.])
    """

def rotate(
    input: ArrayLike, angle: float, axes: Sequence[int] = (1, 0), reshape: bool = True,
    output: Any = None, order: int = 3, mode: str = 'constant', cval: complex = 0.0,
    prefilter: bool = True
) -> Array:
    """Rotate an array, as `scipy.ndimage.rotate`.

    Parameters
    ----------
    input : array_like
        The array.
    angle : float
        In degrees.
    axes : (int, int)
        The plane of the rotation.
    reshape : bool
        Size the output to hold the whole input.
    output : ndarray or dtype, optional
        Where to write the result, or its dtype.
    order : int
        The spline's order, from 0 to 5.
    mode : str
        One of SciPy's eight mode names.
    cval : scalar
        The value outside, in the two constant modes.
    prefilter : bool
        Whether to filter the input into spline coefficients first.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.rotate([[1, 2, 3]], 90)
    array([[3],
           [2],
           [1]])
    """

def shift(
    input: ArrayLike, shift: ArrayLike, output: Any = None, order: int = 3, mode: str = 'constant',
    cval: complex = 0.0, prefilter: bool = True
) -> Array:
    """Move an array, as `scipy.ndimage.shift`.

    Parameters
    ----------
    input : array_like
        The array.
    shift : float or sequence of float
        The distance along each axis.
    output : ndarray or dtype, optional
        Where to write the result, or its dtype.
    order : int
        The spline's order, from 0 to 5.
    mode : str
        One of SciPy's eight mode names.
    cval : scalar
        The value outside, in the two constant modes.
    prefilter : bool
        Whether to filter the input into spline coefficients first.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.shift([10.0, 20.0, 30.0], 0.1, order=1)
    array([ 0., 19., 29.])
    """

def spline_filter(
    input: ArrayLike, order: int = 3, output: Any = np.float64, mode: str = 'mirror'
) -> Array:
    """Compute spline coefficients along every axis, as `scipy.ndimage.spline_filter`.

    Parameters
    ----------
    input : array_like
        The array.
    order : int
        The spline's order, from 2 to 5.
    output : ndarray or dtype
        Where to write the result, or its dtype.
    mode : str
        One of SciPy's eight mode names.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.spline_filter([[1, 4, 1]]).round(6)
    array([[-2.,  7., -2.]])
    """

def spline_filter1d(
    input: ArrayLike, order: int = 3, axis: int = -1, output: Any = np.float64, mode: str = 'mirror'
) -> Array:
    """Compute spline coefficients along one axis, as `scipy.ndimage.spline_filter1d`.

    Parameters
    ----------
    input : array_like
        The array.
    order : int
        The spline's order, from 0 to 5.
    axis : int
        The axis to filter.
    output : ndarray or dtype
        Where to write the result, or its dtype.
    mode : str
        One of SciPy's eight mode names.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.spline_filter1d([1, 4, 1]).round(6)
    array([-2.,  7., -2.])
    """

def zoom(
    input: ArrayLike, zoom: ArrayLike, output: Any = None, order: int = 3, mode: str = 'constant',
    cval: complex = 0.0, prefilter: bool = True, *, grid_mode: bool = False
) -> Array:
    """Resize an array by a factor, as `scipy.ndimage.zoom`. It does not antialias.

    Parameters
    ----------
    input : array_like
        The array.
    zoom : float or sequence of float
        The factor along each axis.
    output : ndarray or dtype, optional
        Where to write the result, or its dtype.
    order : int
        The spline's order, from 0 to 5.
    mode : str
        One of SciPy's eight mode names.
    cval : scalar
        The value outside, in the two constant modes.
    prefilter : bool
        Whether to filter the input into spline coefficients first.
    grid_mode : bool
        Align the pixels' outer edges, instead of the outer pixels' centres.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import ndimage
    >>> ndimage.zoom([0.0, 6.0], 2, order=1)
    array([0., 2., 4., 6.])
    """
