"""The arrays of PyTorch, JAX and other Array API libraries, which stay on their devices.

Everything is done with the library's own operations, so its gradients, compiler and batching work
as they do on any of its code.

- ``points.py`` samples at coordinates on the device, by the steps of ``_method/gather.py``.
- ``fixed.py`` samples by a plan's tables, which are the sparse matrices of ``sparse.py``.
- ``values.py`` makes pixels of either, with ``sums.py`` and ``selections.py``.
- ``libraries.py``, ``pytorch.py`` and ``compiling.py`` hold what differs between libraries.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from interpkit import _operators
from interpkit._arrays.foreign import values
from interpkit._arrays.foreign.fixed import FixedMap
from interpkit._arrays.foreign.libraries import Library, is_instance, library_of
from interpkit._arrays.foreign.sampler import Sampler
from interpkit._base.layout import Layout
from interpkit._base.sources import inverse
from interpkit._method.gather import Tensor
from interpkit._plan import margins
from interpkit._plan.plan import Plan
from interpkit.maps import Map, _fields

__all__ = [
    "FixedMap",
    "adjoint",
    "apply",
    "check_constant",
    "dtype_of",
    "field_of",
    "is_compiling",
    "is_foreign",
    "library_of",
    "opaque_call",
    "resample",
]


def is_foreign(array: object) -> bool:
    """Whether `array` belongs to an Array API library other than NumPy and dask."""
    if isinstance(array, np.ndarray | np.generic) or hasattr(type(array), "__dask_graph__"):
        return False
    if is_instance(array, "torch", "Tensor") or is_instance(array, "jax", "Array"):
        return True
    return hasattr(type(array), "__array_namespace__")


def dtype_of(array: Tensor) -> np.dtype[Any]:
    """The NumPy dtype that stands for an array's. For bfloat16 that is float32."""
    return library_of(array).numpy_dtype(array.dtype)


def field_of(mapping: Map) -> Any:
    """The field that `interpkit.maps.displacement` holds, if it made the map."""
    function = mapping.function
    if isinstance(function, partial) and function.func is _fields._displaced:
        return function.args[0]
    return None


def check_constant(argument: Any) -> None:
    """Refuse to put a tensor in a plan if a gradient or a trace would be cut off there."""
    if isinstance(argument, list | tuple):
        for entry in argument:
            check_constant(entry)
    elif isinstance(argument, Map):
        check_constant(field_of(argument))
    elif is_foreign(argument) and not library_of(argument).is_constant(argument):
        raise TypeError(
            "a plan's map is fixed, so no gradient or trace could reach the tensor that it was "
            "given; call the function of the same name in ik.tensors instead"
        )


def is_compiling(array: object) -> bool:
    """Whether ``torch.compile`` is reading this code, in a call on one of its tensors."""
    if not hasattr(array, "__torch_function__"):
        return False
    import torch

    return bool(torch.compiler.is_dynamo_compiling())


def opaque_call(function: Callable[..., Tensor], *arguments: Any) -> Tensor:
    """Call a function so that ``torch.compile`` sees only what it does to tensors."""
    from interpkit._arrays.foreign import compiling

    return compiling.call(function, *arguments)


def _result_dtype(xp: Library, image: Tensor, result: np.dtype[Any], dtype: Any) -> Any:
    """The result's dtype in the library, given the ``dtype`` keyword. NumPy lacks bfloat16."""
    if dtype is None:
        return image.dtype if xp.numpy_dtype(image.dtype) == result else xp.dtype(result)
    if result.name in xp.narrowed and xp.narrowed[result.name] != result.name:
        hint = "; turn on jax_enable_x64" if "jax" in xp.__name__ else ""
        raise ValueError(f"dtype is {result}, which the image's device does not have{hint}")
    return xp.bfloat16 if xp.dtype_name(dtype) == "bfloat16" else xp.dtype(result)


def _order(layout: Layout) -> list[int]:
    """An array's axes, in the order that makes the planes of `sampler.as_planes`."""
    return [*sorted(layout.carried, key=lambda axis: axis == layout.channel), *layout.axes]


def _origins(plan: Plan) -> list[int | None]:
    """For each axis of a plan's result, the axis of the image that it carries on, if any."""
    carried = dict(zip(plan.layout.carried, plan.settings.layout.carried, strict=True))
    return [carried.get(axis) for axis in range(len(plan.full_shape)) if axis != plan.drop]


def _empty(xp: Library, shape: Sequence[int], dtype: Any, inputs: Sequence[Tensor]) -> Tensor:
    """A result with no values. It depends on the inputs, so that they get a gradient of zero."""
    result = xp.zeros(shape, dtype)
    for array in inputs:
        if all(xp.numpy_dtype(each).kind in "fc" for each in (array.dtype, dtype)):
            result = result + xp.astype(xp.sum(array[None, ...][:0, ...]), dtype)
    return result


def resample(
    xp: Library,
    plan: Plan,
    sampler: Callable[..., Sampler],
    image: Tensor,
    dtype: Any = None,
    batch_axis: int | None = None,
    coordinates: Sequence[Tensor] = (),
) -> Tensor:
    """Resample an image by ``sampler(xp, *coordinates)``, with a plan's layout and keywords.

    Only the lengths of the resampled axes and of the channels need be the plan's. If there are
    `coordinates`, they have a map for each image along `batch_axis`.
    """
    values.check_supported(plan.settings)
    dtype, origins = _result_dtype(xp, image, plan.settings.pixels.result, dtype), _origins(plan)
    final = [n if i is None else image.shape[i] for i, n in zip(origins, plan.shape, strict=True)]
    if 0 in plan.shape or 0 in plan.settings.image_shape:
        return _empty(xp, final, dtype, [image, *coordinates])
    # Images are kept apart only if each has its own map, or its own range.
    apart = batch_axis if coordinates or plan.settings.pixels.clip else None

    def run(image: Tensor, *coordinates: Tensor) -> Tensor:
        with xp.computing():
            result = _resampled(xp, plan, sampler(xp, *coordinates), image, dtype, apart)
        return xp.reshape(result, tuple(final))

    return xp.across_devices(run, [image, *coordinates], origins)


def _resampled(
    xp: Library, plan: Plan, sampler: Sampler, image: Tensor, dtype: Any, map_axis: int | None
) -> Tensor:
    settings, layout, shape = plan.settings, plan.settings.layout, plan.geometry.shape
    carried = [image.shape[axis] for axis in layout.carried]
    # A sampler sees [map, channel, carried, samples...], whether or not the image has such axes.
    places = sorted(range(len(carried)), key=lambda i: layout.carried[i] != map_axis)
    maps = 1 if map_axis is None else image.shape[map_axis]
    # `int` ties a compiled graph to the lengths for which the tables are made.
    source_shape = [int(image.shape[axis]) for axis in layout.axes]
    planes = xp.permute_dims(image, (*[layout.carried[i] for i in places], *layout.axes))
    planes = xp.reshape(planes, (maps, len(settings.pixels.cval), -1, *source_shape))
    bars = None if plan.picture is None else xp.asarray(margins.is_bar(plan).reshape(1, 1, 1, -1))
    result = values.Resampling(xp, sampler, settings, dtype, bars)(planes)
    result = xp.reshape(result, (*[carried[i] for i in places], *shape))
    order = [*[plan.layout.carried[i] for i in places], *plan.layout.axes]
    return xp.contiguous(xp.permute_dims(result, tuple(inverse(order))))


def apply(fixed: FixedMap, image: Tensor, dtype: Any) -> Tensor:
    """Run a plan whose ``dtype`` keyword was `dtype`."""
    xp, plan = library_of(image), fixed.plan
    if plan.method.name in ("adaptive", "scanlines") or plan.settings.pixels.masked:
        _operators.check_linear(plan, f"an image of type {type(image).__name__}", allows_cval=True)
    return resample(xp, plan, fixed.sampler, image, dtype)


def adjoint(fixed: FixedMap, array: Tensor) -> Tensor:
    """Apply the transpose of a linear plan to an array of its output's shape."""
    xp, plan = library_of(array), fixed.plan
    settings, is_complex = plan.settings, dtype_of(array).kind == "c"
    dtype = array.dtype if is_complex else _result_dtype(xp, array, settings.pixels.result, None)
    if 0 in (*plan.shape, *settings.image_shape):
        return _empty(xp, settings.image_shape, dtype, [array])
    places = {origin: axis for axis, origin in enumerate(_origins(plan))}
    origins = [places.get(axis) for axis in range(len(settings.image_shape))]
    return xp.across_devices(partial(_transposed, xp, fixed, dtype), [array], origins)


def _transposed(xp: Library, fixed: FixedMap, dtype: Any, array: Tensor) -> Tensor:
    plan, settings, is_complex = fixed.plan, fixed.plan.settings, dtype_of(array).kind == "c"
    tables = fixed.tables(tuple(filt.derivative for filt in settings.filters))
    planes = xp.permute_dims(xp.reshape(array, plan.full_shape), tuple(_order(plan.layout)))
    planes = xp.reshape(planes, (math.prod(settings.carried), -1))
    parts = [
        tables.multiply(xp, xp.cast(part, settings.pixels.work), transposed=True)
        for part in ([xp.real(planes), xp.imag(planes)] if is_complex else [planes])
    ]
    image, order = xp.complex(*parts) if is_complex else parts[0], _order(settings.layout)
    image = xp.reshape(image, tuple(settings.image_shape[axis] for axis in order))
    image = xp.contiguous(xp.permute_dims(image, tuple(inverse(order))))
    return values.converted(xp, image, dtype)
