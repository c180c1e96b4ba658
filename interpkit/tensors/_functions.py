"""The signatures and documentation of the functions on tensors.

Both are written out in full, so that an editor can show them without running any code.
"""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from interpkit._api.framing import Box
from interpkit._api.keywords import GridName, Kernels, Modes
from interpkit._base.checks import Integer, Integers, Real, Reals, Shape
from interpkit.tensors._call import TensorT, call

Reduce: TypeAlias = Literal["mean", "sum", "min", "max", "median"]
NanPolicy: TypeAlias = Literal["propagate", "omit"]
Gamma: TypeAlias = Literal["srgb"] | Real | None


def resize(
    image: TensorT,
    shape: Shape,
    *,
    box: Box | None = None,
    fit: Literal["contain", "cover", "pad"] | None = None,
    grid: GridName = "half_pixel",
    batch_axis: Integer | None = None,
    antialias: bool = True,
    reduce: Reduce = "mean",
    mode: Modes = "symmetric",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None,
    dtype: Any = None,
    out: None = None,
    clip: bool = False,
    nan_policy: NanPolicy = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: Gamma = None,
    nodata: Real | None = None,
    min_valid: Real = 0.5,
) -> TensorT:
    """Resize a tensor to a shape, as `interpkit.resize` does.

    Parameters
    ----------
    image : tensor
        An array of PyTorch, JAX or another Array API library, of any bool, integer, float or
        complex dtype.
    shape : sequence of int or None
        The new length of each resampled axis. None keeps the aspect ratio.
    box : sequence of (start, stop), optional
        The region that fills the output, on each resampled axis. It counts pixel edges, and may
        be fractional.
    fit : {"contain", "cover", "pad"}, optional
        Keep the aspect ratio. ``contain`` gives the largest shape within `shape`, ``cover`` crops
        the image to fill `shape`, and ``pad`` centres it between bars of `cval`.
    grid : {"half_pixel", "align_corners", "asymmetric"}
        Where output ``i`` of ``m`` lies among ``n`` inputs: at ``(i + 0.5) n/m - 0.5``, at
        ``i (n - 1)/(m - 1)``, or at ``i n/m``.
    batch_axis : int, optional
        The axis of a batch, whose images are resized alike. Each has its own range for `clip`.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area. The last three take the pixels that
        an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect``, ``wrap`` or ``renormalize``.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis` or, with
        `batch_axis`, all but those two.
    dtype : dtype, optional
        The result's dtype, of the image's library or of NumPy; by default the image's. Integers
        are rounded and saturated once, at the end.
    out : None
        Tensors are not written in place, so anything else raises.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises over
        the valid samples. An integer result has `cval` in place of NaN.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.
    nodata : scalar, optional
        Samples equal to it are missing. Missing outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.

    Returns
    -------
    tensor
        The resized image, in the image's library and on its device.

    Examples
    --------
    >>> import torch
    >>> ik.tensors.resize(torch.tensor([0.0, 8.0]), (4,), kernel="linear")
    tensor([0., 2., 6., 8.])
    >>> ik.tensors.resize(torch.zeros(8, 3, 40, 60), (20, 30), axes=(2, 3)).shape
    torch.Size([8, 3, 20, 30])
    """
    return call(
        "resize", image, batch_axis, shape=shape, box=box, fit=fit, grid=grid, antialias=antialias,
        reduce=reduce, mode=mode, kernel=kernel, cval=cval, channel_axis=channel_axis, axes=axes,
        dtype=dtype, out=out, clip=clip, nan_policy=nan_policy, labels=labels, alpha=alpha,
        gamma=gamma, nodata=nodata, min_valid=min_valid,
    )  # fmt: skip


def rescale(
    image: TensorT,
    scale: Real | Reals,
    *,
    exact_scale: bool = False,
    grid: GridName = "half_pixel",
    batch_axis: Integer | None = None,
    antialias: bool = True,
    reduce: Reduce = "mean",
    mode: Modes = "symmetric",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None,
    dtype: Any = None,
    out: None = None,
    clip: bool = False,
    nan_policy: NanPolicy = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: Gamma = None,
    nodata: Real | None = None,
    min_valid: Real = 0.5,
) -> TensorT:
    """Resize a tensor by a factor, as `interpkit.rescale` does.

    Parameters
    ----------
    image : tensor
        An array of PyTorch, JAX or another Array API library, of any bool, integer, float or
        complex dtype.
    scale : float or one per axis
        An axis of length ``n`` becomes ``max(1, floor(n * scale + 0.5))`` long.
    exact_scale : bool
        Space the outputs exactly ``1 / scale`` apart, instead of stretching them to fit the
        rounded length.
    grid : {"half_pixel", "align_corners", "asymmetric"}
        Where output ``i`` of ``m`` lies among ``n`` inputs: at ``(i + 0.5) n/m - 0.5``, at
        ``i (n - 1)/(m - 1)``, or at ``i n/m``.
    batch_axis : int, optional
        The axis of a batch, whose images are resized alike. Each has its own range for `clip`.
    antialias : bool
        Widen the kernel along the directions that shrink.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area. The last three take the pixels that
        an output overlaps, and use no kernel.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect``, ``wrap`` or ``renormalize``.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis` or, with
        `batch_axis`, all but those two.
    dtype : dtype, optional
        The result's dtype, of the image's library or of NumPy; by default the image's. Integers
        are rounded and saturated once, at the end.
    out : None
        Tensors are not written in place, so anything else raises.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises over
        the valid samples. An integer result has `cval` in place of NaN.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.
    nodata : scalar, optional
        Samples equal to it are missing. Missing outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.

    Returns
    -------
    tensor
        The resized image, in the image's library and on its device.

    Examples
    --------
    >>> import torch
    >>> ik.tensors.rescale(torch.tensor([[0.0, 2.0, 4.0, 6.0]]), 0.5, kernel="area")
    tensor([[1., 5.]])
    """
    return call(
        "rescale", image, batch_axis, scale=scale, exact_scale=exact_scale, grid=grid,
        antialias=antialias, reduce=reduce, mode=mode, kernel=kernel, cval=cval,
        channel_axis=channel_axis, axes=axes, dtype=dtype, out=out, clip=clip,
        nan_policy=nan_policy, labels=labels, alpha=alpha, gamma=gamma, nodata=nodata,
        min_valid=min_valid,
    )  # fmt: skip


def sample(
    image: TensorT,
    coordinates: Any,
    *,
    batch_axis: Integer | None = None,
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None,
    dtype: Any = None,
    out: None = None,
    clip: bool = False,
    nan_policy: NanPolicy = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: Gamma = None,
    nodata: Real | None = None,
    min_valid: Real = 0.5,
    derivative: Integer | Integers | None = None,
) -> TensorT:
    """Interpolate a tensor at coordinates, as `interpkit.sample` does.

    Parameters
    ----------
    image : tensor
        An array of PyTorch, JAX or another Array API library, of any bool, integer, float or
        complex dtype.
    coordinates : tensor or array_like, shape (n_axes, ...)
        Positions in pixels and in array-axis order. Pixel ``i`` is centred on ``i``. If they
        are a tensor, the gradient reaches them.
    batch_axis : int, optional
        The axis of a batch. Then `coordinates` has the shape (batch, n_axes, ...).
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect``, ``wrap`` or ``renormalize``.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`. A ``Custom`` kernel needs coordinates that are no tensor.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis` or, with
        `batch_axis`, all but those two.
    dtype : dtype, optional
        The result's dtype, of the image's library or of NumPy; by default the image's. Integers
        are rounded and saturated once, at the end.
    out : None
        Tensors are not written in place, so anything else raises.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises over
        the valid samples. An integer result has `cval` in place of NaN.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.
    nodata : scalar, optional
        Samples equal to it are missing. Missing outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.
    derivative : sequence of int, optional
        Sample a derivative of the interpolant, per pixel: 0, 1 or 2 for each axis.

    Returns
    -------
    tensor
        The values. The axes of ``coordinates[0]`` stand where the first resampled axis was.

    Examples
    --------
    >>> import torch
    >>> at = torch.tensor([[1.5, 2.0]], requires_grad=True)
    >>> ik.tensors.sample(torch.tensor([0.0, 1, 4, 9, 16]), at).sum().backward()
    >>> at.grad
    tensor([[3., 4.]])
    """
    return call(
        "sample", image, batch_axis, coordinates=coordinates, mode=mode, kernel=kernel, cval=cval,
        channel_axis=channel_axis, axes=axes, dtype=dtype, out=out, clip=clip,
        nan_policy=nan_policy, labels=labels, alpha=alpha, gamma=gamma, nodata=nodata,
        min_valid=min_valid, derivative=derivative,
    )  # fmt: skip


def warp(
    image: TensorT,
    inverse_map: Any,
    shape: Shape | None = None,
    *,
    expand: bool = False,
    batch_axis: Integer | None = None,
    antialias: bool = False,
    reduce: Reduce = "mean",
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None,
    dtype: Any = None,
    out: None = None,
    clip: bool = False,
    nan_policy: NanPolicy = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: Gamma = None,
    nodata: Real | None = None,
    min_valid: Real = 0.5,
) -> TensorT:
    """Warp a tensor by a map from output to source coordinates, as `interpkit.warp` does.

    Parameters
    ----------
    image : tensor
        An array of PyTorch, JAX or another Array API library, of any bool, integer, float or
        complex dtype.
    inverse_map : tensor, array_like or callable
        A homogeneous matrix, affine or projective, in pixels and in array-axis order; or a map of
        `interpkit.maps`; or a function of NumPy coordinates. The gradient reaches a matrix, or
        the field of a `~interpkit.maps.displacement`, that is a tensor. Other maps are fixed.
    shape : sequence of int, optional
        The output's length on each resampled axis. The default is the map's, or else the image's.
    expand : bool
        Make the output the bounding box of the mapped image. It needs a fixed map.
    batch_axis : int, optional
        The axis of a batch. Then the matrix or field has one more leading axis, with a map
        for each image.
    antialias : bool
        Widen the kernel along the directions that shrink. It needs a fixed map.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area. The last three take the pixels that
        an output overlaps, and use no kernel. All but ``mean`` need a fixed map.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect``, ``wrap`` or ``renormalize``.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`. ``area`` and ``Custom`` kernels need a fixed map.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis` or, with
        `batch_axis`, all but those two.
    dtype : dtype, optional
        The result's dtype, of the image's library or of NumPy; by default the image's. Integers
        are rounded and saturated once, at the end.
    out : None
        Tensors are not written in place, so anything else raises.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises over
        the valid samples. An integer result has `cval` in place of NaN.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.
    nodata : scalar, optional
        Samples equal to it are missing. Missing outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.

    Returns
    -------
    tensor
        The warped image, in the image's library and on its device.

    Examples
    --------
    >>> import torch
    >>> batch = torch.tensor([[[1, 2, 3]], [[4, 5, 6]]])
    >>> mirror, step = [[1, 0, 0], [0, -1, 2]], [[1, 0, 0], [0, 1, 1]]
    >>> ik.tensors.warp(batch, torch.tensor([mirror, step]), batch_axis=0)
    tensor([[[3, 2, 1]],
    <BLANKLINE>
            [[5, 6, 0]]])
    """
    return call(
        "warp", image, batch_axis, inverse_map=inverse_map, shape=shape, expand=expand,
        antialias=antialias, reduce=reduce, mode=mode, kernel=kernel, cval=cval,
        channel_axis=channel_axis, axes=axes, dtype=dtype, out=out, clip=clip,
        nan_policy=nan_policy, labels=labels, alpha=alpha, gamma=gamma, nodata=nodata,
        min_valid=min_valid,
    )  # fmt: skip


def rotate(
    image: TensorT,
    angle: Any,
    *,
    center: Any = None,
    expand: bool = False,
    batch_axis: Integer | None = None,
    antialias: bool = False,
    reduce: Reduce = "mean",
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None,
    dtype: Any = None,
    out: None = None,
    clip: bool = False,
    nan_policy: NanPolicy = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: Gamma = None,
    nodata: Real | None = None,
    min_valid: Real = 0.5,
) -> TensorT:
    """Rotate a tensor, as `interpkit.rotate` does.

    Parameters
    ----------
    image : tensor
        An array of PyTorch, JAX or another Array API library, of any bool, integer, float or
        complex dtype.
    angle : tensor or float
        Degrees, anticlockwise as in `numpy.rot90`. If it is a tensor, the gradient reaches it.
    center : tensor or (float, float), optional
        The fixed point, as (row, column). The default is ``(shape - 1) / 2``.
    expand : bool
        Size the output to hold the whole result, centred. It needs a fixed map.
    batch_axis : int, optional
        The axis of a batch. Then `angle` has an entry for each image, and `center` may.
    antialias : bool
        Widen the kernel along the directions that shrink. It needs a fixed map.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area. The last three take the pixels that
        an output overlaps, and use no kernel. All but ``mean`` need a fixed map.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect``, ``wrap`` or ``renormalize``.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`. ``area`` and ``Custom`` kernels need a fixed map.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis` or, with
        `batch_axis`, all but those two.
    dtype : dtype, optional
        The result's dtype, of the image's library or of NumPy; by default the image's. Integers
        are rounded and saturated once, at the end.
    out : None
        Tensors are not written in place, so anything else raises.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises over
        the valid samples. An integer result has `cval` in place of NaN.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.
    nodata : scalar, optional
        Samples equal to it are missing. Missing outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.

    Returns
    -------
    tensor
        The rotated image, in the image's library and on its device.

    Examples
    --------
    >>> import torch
    >>> ik.tensors.rotate(torch.tensor([[1, 2], [3, 4]]), torch.tensor(90.0))
    tensor([[2, 4],
            [1, 3]])
    """
    return call(
        "rotate", image, batch_axis, angle=angle, center=center, expand=expand, antialias=antialias,
        reduce=reduce, mode=mode, kernel=kernel, cval=cval, channel_axis=channel_axis, axes=axes,
        dtype=dtype, out=out, clip=clip, nan_policy=nan_policy, labels=labels, alpha=alpha,
        gamma=gamma, nodata=nodata, min_valid=min_valid,
    )  # fmt: skip


def shift(
    image: TensorT,
    offset: Any,
    *,
    batch_axis: Integer | None = None,
    antialias: bool = False,
    reduce: Reduce = "mean",
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: Integer | None = None,
    axes: Integer | Integers | None = None,
    dtype: Any = None,
    out: None = None,
    clip: bool = False,
    nan_policy: NanPolicy = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: Gamma = None,
    nodata: Real | None = None,
    min_valid: Real = 0.5,
) -> TensorT:
    """Move a tensor's pixels, as `interpkit.shift` does.

    Parameters
    ----------
    image : tensor
        An array of PyTorch, JAX or another Array API library, of any bool, integer, float or
        complex dtype.
    offset : tensor, float or one per axis
        The distance in pixels, towards higher indices. If it is a tensor, the gradient reaches it.
    batch_axis : int, optional
        The axis of a batch. Then `offset` has the shape (batch, n_axes) or (batch,).
    antialias : bool
        Widen the kernel along the directions that shrink. It needs a fixed map.
    reduce : {"mean", "sum", "min", "max", "median"}
        ``sum`` is the mean times the output pixel's area. The last three take the pixels that
        an output overlaps, and use no kernel. All but ``mean`` need a fixed map.
    mode : str or one per axis
        How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
        ``reflect``, ``wrap`` or ``renormalize``.
    kernel : str, Kernel, or one per axis
        See `interpkit.kernels`. ``area`` and ``Custom`` kernels need a fixed map.
    cval : scalar or one per channel
        The value outside the image, and at coordinates that are NaN or infinite.
    channel_axis : int, optional
        The axis of colour, which is carried along.
    axes : int or sequence of int, optional
        The axes to resample. The default is the leading axes other than `channel_axis` or, with
        `batch_axis`, all but those two.
    dtype : dtype, optional
        The result's dtype, of the image's library or of NumPy; by default the image's. Integers
        are rounded and saturated once, at the end.
    out : None
        Tensors are not written in place, so anything else raises.
    clip : bool
        Limit the result to the range of the image, and of `cval` if any output uses it.
    nan_policy : {"propagate", "omit"}
        ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises over
        the valid samples. An integer result has `cval` in place of NaN.
    labels : bool
        Give each output the label with the greatest total weight, the lowest on a tie.
    alpha : bool
        The last channel is straight alpha, and colour is weighted by it.
    gamma : "srgb" or float, optional
        Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.
    nodata : scalar, optional
        Samples equal to it are missing. Missing outputs get it, and no valid one does.
    min_valid : float
        An output is missing if valid samples hold less than this share of its weight.

    Returns
    -------
    tensor
        The moved image, in the image's library and on its device.

    Examples
    --------
    >>> import torch
    >>> offset = torch.zeros(1, requires_grad=True)
    >>> ik.tensors.shift(torch.tensor([10.0, 20.0, 30.0]), offset)[1].backward()
    >>> offset.grad
    tensor([-10.])
    """
    return call(
        "shift", image, batch_axis, offset=offset, antialias=antialias, reduce=reduce, mode=mode,
        kernel=kernel, cval=cval, channel_axis=channel_axis, axes=axes, dtype=dtype, out=out,
        clip=clip, nan_policy=nan_policy, labels=labels, alpha=alpha, gamma=gamma, nodata=nodata,
        min_valid=min_valid,
    )  # fmt: skip
