"""Maps given as arrays."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._method import gather
from interpkit._method.boundary import Mode
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get
from interpkit.maps._map import Map

_LINEAR = AxisFilter(get("linear"), Mode.EDGE)


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) < 2 or shape[0] != len(shape) - 1 or 0 in shape:
        raise ValueError(
            f"field must have shape (n_axes, ...) with one offset per axis, such as (2, H, W); "
            f"got {shape}"
        )


def _as_numpy(field: Any) -> Array:
    """The field for the NumPy functions, which take no batch of them."""
    offsets = checks.real_array("field", field, masked_as_nan=True)
    _check_shape(offsets.shape)
    return offsets


def _displaced(offsets: Array, at: Array) -> Array:
    if not at.size:
        return at
    offsets = _as_numpy(offsets)
    source, points = Stored(offsets, len(at), np.zeros(1)), at.reshape(len(at), -1)
    with np.errstate(all="ignore"):
        moved = gather.interpolate(source, points, [_LINEAR] * len(at))
    return at + moved.reshape(at.shape)


def field_of(mapping: Map) -> Array | None:
    """The field of a map that `displacement` made."""
    function = mapping.function
    if isinstance(function, partial) and function.func is _displaced:
        return _as_numpy(function.args[0])
    return None


def _is_tensor(field: object) -> bool:
    """Whether it is an array of PyTorch, JAX or the like, whose gradient NumPy would lose."""
    if hasattr(field, "__torch_function__"):
        return True
    return hasattr(field, "__array_namespace__") and not isinstance(field, (np.ndarray, np.generic))


def _is_being_compiled(field: object) -> bool:
    """Whether it is a tensor that ``torch.compile`` or ``torch.export`` is following."""
    if not hasattr(field, "__torch_function__"):
        return False
    import torch

    return bool(torch.compiler.is_compiling())


def displacement(field: ArrayLike) -> Map:
    """The map ``source = output + field[:, output]``, as from optical flow or registration.

    Parameters
    ----------
    field : array_like, shape (n_axes, ...)
        One offset per axis for each output pixel. Between pixels it is interpolated
        linearly, and outside it keeps its edge values. It is not copied. For
        `interpkit.tensors.warp` it may be a tensor, which the gradient then reaches, and
        may have a first axis with a field for each image of a batch.

    Returns
    -------
    Map
        The map. `warp` gives its output the field's shape unless told otherwise.

    Examples
    --------
    >>> ik.warp([10.0, 20.0, 30.0], ik.maps.displacement([[0.5, 0, -2]]), kernel="linear")
    array([15., 20., 10.])
    """
    offsets: Any = field if _is_tensor(field) else _as_numpy(field)
    shape = tuple(offsets.shape)
    # Only a call's `batch_axis` can tell three fields of two axes from one field of three.
    may_be_batch = len(shape) > 2 and shape[1] == len(shape) - 2
    # Comparing the batch's length would tie an exported graph to it.
    if may_be_batch and (_is_being_compiled(field) or shape[0] != len(shape) - 1):
        return Map(partial(_displaced, offsets))
    _check_shape(shape)
    return Map(partial(_displaced, offsets), ndim=shape[0], shape=shape[1:])
