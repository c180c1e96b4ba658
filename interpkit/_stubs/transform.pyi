# Generated from the source by `nox -s stubs`. Do not edit.

from collections.abc import Sequence
from interpkit._base.checks import Array
from numpy.typing import ArrayLike
from typing import Any

def downscale_local_mean(
    image: ArrayLike, factors: int | Sequence[int], cval: float = 0, clip: bool = True
) -> Array:
    """Average blocks of pixels, as `skimage.transform.downscale_local_mean`.

    Parameters
    ----------
    image : array_like
        The image. As in scikit-image, any mask or units are ignored.
    factors : int or sequence of int
        The block's length along each axis.
    cval : float
        The value that completes the last blocks.
    clip : bool
        Unused, as in scikit-image.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.downscale_local_mean(np.array([1, 2, 3, 4, 5]), 2)
    array([1.5, 3.5, 2.5])
    """

def rescale(
    image: ArrayLike, scale: ArrayLike, order: int | None = None, mode: str = 'reflect',
    cval: float = 0, clip: bool = True, preserve_range: bool = False,
    anti_aliasing: bool | None = None, anti_aliasing_sigma: ArrayLike | None = None, *,
    channel_axis: int | None = None
) -> Array:
    """Resize an image by a factor, as `skimage.transform.rescale`.

    Parameters
    ----------
    image : array_like
        The image. As in scikit-image, any mask or units are ignored.
    scale : float or sequence of float
        One factor, or one for each spatial axis.
    order : int, optional
        From 0 to 5. The default is 0 for bool images and otherwise 1.
    mode : {"constant", "edge", "symmetric", "reflect", "wrap"}
        As in `numpy.pad`.
    cval : float
        The value outside the image in constant mode.
    clip : bool
        Limit the result to the input's range.
    preserve_range : bool
        Keep integers' values, instead of scaling them to floats of at most 1.
    anti_aliasing : bool, optional
        Blur before shrinking. By default it does, except for masks and labels.
    anti_aliasing_sigma : float or sequence of float, optional
        The Gaussian's width; by default ``(factor - 1) / 2``.
    channel_axis : int, optional
        The axis of channels, if there is one.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.rescale(np.zeros((3, 8, 5)), 0.5, channel_axis=0).shape
    (3, 4, 2)
    """

def resize(
    image: ArrayLike, output_shape: Sequence[float] | Array, order: int | None = None,
    mode: str = 'reflect', cval: float = 0, clip: bool = True, preserve_range: bool = False,
    anti_aliasing: bool | None = None, anti_aliasing_sigma: ArrayLike | None = None
) -> Array:
    """Resize an image to a shape, as `skimage.transform.resize`.

    Parameters
    ----------
    image : array_like
        The image. As in scikit-image, any mask or units are ignored.
    output_shape : sequence of int
        The new shape. A last axis of channels may be left out.
    order : int, optional
        From 0 to 5. The default is 0 for bool images and otherwise 1.
    mode : {"constant", "edge", "symmetric", "reflect", "wrap"}
        As in `numpy.pad`.
    cval : float
        The value outside the image in constant mode.
    clip : bool
        Limit the result to the input's range.
    preserve_range : bool
        Keep integers' values, instead of scaling them to floats of at most 1.
    anti_aliasing : bool, optional
        Blur before shrinking. By default it does, except for masks and labels.
    anti_aliasing_sigma : float or sequence of float, optional
        The Gaussian's width; by default ``(factor - 1) / 2``.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.resize(np.array([0, 255], np.uint8), (4,), mode="edge")
    array([0.  , 0.25, 0.75, 1.  ])
    """

def resize_local_mean(
    image: ArrayLike, output_shape: Sequence[int], grid_mode: bool = True,
    preserve_range: bool = False, *, channel_axis: int | None = None
) -> Array:
    """Resize by averaging areas, as `skimage.transform.resize_local_mean`.

    Parameters
    ----------
    image : array_like
        The image. As in scikit-image, any mask or units are ignored.
    output_shape : sequence of int
        The new shape, with or without the channels.
    grid_mode : bool
        Align the pixels' outer edges, instead of the outer pixels' centres.
    preserve_range : bool
        Keep integers' values, instead of scaling them to floats of at most 1.
    channel_axis : int, optional
        The axis of channels, if there is one.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.resize_local_mean(np.array([0.0, 3.0, 6.0]), (2,))
    array([1., 5.])
    """

def rotate(
    image: ArrayLike, angle: float, resize: bool = False, center: ArrayLike | None = None,
    order: int | None = None, mode: str = 'constant', cval: float = 0, clip: bool = True,
    preserve_range: bool = False
) -> Array:
    """Rotate an image, as `skimage.transform.rotate`.

    Parameters
    ----------
    image : array_like
        The image. As in scikit-image, any mask or units are ignored.
    angle : float
        Degrees, anticlockwise.
    resize : bool
        Size the output to hold the whole result.
    center : (float, float), optional
        As (x, y); by default the middle.
    order : int, optional
        From 0 to 5. The default is 0 for bool images and otherwise 1.
    mode : {"constant", "edge", "symmetric", "reflect", "wrap"}
        As in `numpy.pad`.
    cval : float
        The value outside the image in constant mode.
    clip : bool
        Limit the result to the input's range.
    preserve_range : bool
        Keep integers' values, instead of scaling them to floats of at most 1.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.rotate(np.array([[1, 2, 3]]), 90, resize=True, order=0, mode="edge")
    array([[3],
           [2],
           [1]])
    """

def swirl(
    image: ArrayLike, center: ArrayLike | None = None, strength: float = 1, radius: float = 100,
    rotation: float = 0, output_shape: Sequence[float] | Array | None = None,
    order: int | None = None, mode: str = 'reflect', cval: float = 0, clip: bool = True,
    preserve_range: bool = False
) -> Array:
    """Twist an image about a point, as `skimage.transform.swirl`.

    Unlike `interpkit.swirl`, the twist is strongest at the centre.

    Parameters
    ----------
    image : array_like
        The image. As in scikit-image, any mask or units are ignored.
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
    order : int, optional
        From 0 to 5. The default is 0 for bool images and otherwise 1.
    mode : {"constant", "edge", "symmetric", "reflect", "wrap"}
        As in `numpy.pad`.
    cval : float
        The value outside the image in constant mode.
    clip : bool
        Limit the result to the input's range.
    preserve_range : bool
        Keep integers' values, instead of scaling them to floats of at most 1.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.swirl(np.ones((4, 6)), strength=3).shape
    (4, 6)
    """

def warp(
    image: ArrayLike, inverse_map: Any, map_args: dict[str, Any] | None = None,
    output_shape: Sequence[float] | Array | None = None, order: int | None = None,
    mode: str = 'constant', cval: float = 0.0, clip: bool = True, preserve_range: bool = False
) -> Array:
    """Warp an image, as `skimage.transform.warp`.

    Order 3 is Catmull-Rom for a matrix or a projective transform, and otherwise a spline.

    Parameters
    ----------
    image : array_like
        The image. As in scikit-image, any mask or units are ignored.
    inverse_map : transform, callable or ndarray
        A transform or function from output points (N, 2), as (x, y), to input points; a
        3 x 3 matrix for such points; or an array of coordinates in array-axis order.
    map_args : dict, optional
        Keywords for the function.
    output_shape : (int, int), optional
        By default the image's.
    order : int, optional
        From 0 to 5. The default is 0 for bool images and otherwise 1.
    mode : {"constant", "edge", "symmetric", "reflect", "wrap"}
        As in `numpy.pad`.
    cval : float
        The value outside the image in constant mode.
    clip : bool
        Limit the result to the input's range.
    preserve_range : bool
        Keep integers' values, instead of scaling them to floats of at most 1.

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.warp(np.array([[1.0, 2.0, 3.0]]), lambda xy: xy + [1, 0])
    array([[2., 3., 0.]])
    """

def warp_polar(
    image: ArrayLike, center: ArrayLike | None = None, *, radius: float | None = None,
    output_shape: Sequence[float] | Array | None = None, scaling: str = 'linear',
    channel_axis: int | None = None, **kwargs: Any
) -> Array:
    """Unroll an image into angle by distance, as `skimage.transform.warp_polar`.

    Parameters
    ----------
    image : array_like
        The image. As in scikit-image, any mask or units are ignored.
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

    Returns
    -------
    ndarray
        The result.

    Examples
    --------
    >>> from interpkit.compat import transform
    >>> transform.warp_polar(np.ones((6, 8))).shape
    (360, 5)
    """
