"""One call on a tensor. The NumPy function of the same name checks it, and makes its plan."""

from __future__ import annotations

import math
import warnings
from functools import partial
from typing import Any, TypeVar

import numpy as np

from interpkit._api import effects, public, resizes, warps
from interpkit._arrays import Spec, foreign
from interpkit._arrays.foreign import points
from interpkit._arrays.foreign.libraries import Library
from interpkit._base import cache, checks
from interpkit._base.caller import MistakeWarning
from interpkit._base.layout import CHANNEL_LIKE
from interpkit._method.gather import Tensor
from interpkit._pixels import reductions
from interpkit._plan.plan import Plan
from interpkit._plan.request import Settings
from interpkit.tensors import _maps

TensorT = TypeVar("TensorT")
#: Each function's NumPy twin, the arguments that may be tensors, and what makes a map of those.
_FUNCTIONS: dict[str, tuple[Any, tuple[str, ...], Any]] = {
    "resize": (resizes.resize, (), None),
    "rescale": (resizes.rescale, (), None),
    "sample": (warps.sample, ("coordinates",), _maps.of_sample),
    "warp": (warps.warp, ("inverse_map",), _maps.of_warp),
    "rotate": (effects.rotate, ("angle", "center"), _maps.of_rotate),
    "shift": (effects.shift, ("offset",), _maps.of_shift),
}


def call(name: str, image: TensorT, batch_axis: Any, **arguments: Any) -> TensorT:
    """Run the function of this name. All its other arguments are given by keyword."""
    if foreign.is_compiling(image):
        result: TensorT = foreign.opaque_call(_run, name, image, batch_axis, arguments)
    else:
        result = _run(name, image, batch_axis, arguments)
    return result


def _run(name: str, image: Tensor, batch_axis: Any, arguments: dict[str, Any]) -> Tensor:
    function, movable, read_map = _FUNCTIONS[name]
    if not (foreign.is_foreign(image) or type(image) is np.ndarray):
        raise TypeError(
            "image must be an array of PyTorch, JAX or another Array API library, got "
            f"{type(image).__name__}; for other arrays, use interpkit.{name}"
        )
    arguments = dict(arguments)
    if arguments.pop("out") is not None:
        raise TypeError("out cannot be used with tensors; assign the result instead")
    for keyword, value in arguments.items():
        if keyword not in movable and _maps.holds_tensor(value):
            raise TypeError(
                f"{keyword} must be plain numbers, not a tensor, since it decides the plan; "
                f"pass {keyword}.tolist()"
            )
    xp, dtype = foreign.library_of(image), arguments["dtype"]
    spec = Spec(xp.planning_shape(image), xp.numpy_dtype(image.dtype))
    if isinstance(dtype, str) and dtype == "bfloat16":
        # NumPy does not know this name.
        dtype = getattr(xp, dtype, dtype)
    if dtype is not None and not isinstance(dtype, str) and xp.dtype_name(dtype) is not None:
        arguments["dtype"] = xp.numpy_dtype(dtype)
    batch = None
    if batch_axis is not None:
        batch_axis = _axis("batch_axis", batch_axis, image.ndim)
        batch = image.shape[batch_axis]

    tensor_map = None
    if movable and (batch is not None or any(_maps.holds_tensor(arguments[k]) for k in movable)):
        if checks.flag("expand", arguments.get("expand", False)):
            raise _needs_fixed_map("expand=True")
        if checks.choice("reduce", arguments.get("reduce", "mean"), reductions.BY_NAME) != "mean":
            raise _needs_fixed_map(f"reduce={arguments['reduce']!r}")
        tensor_map = read_map(_maps.Reader(xp, image, batch), arguments)
        arguments.update(tensor_map.stand_in)
    if batch_axis is not None:
        count = tensor_map.ndim if tensor_map else checks.count(arguments.get("shape"))
        arguments["axes"] = _axes_beside(batch_axis, spec.shape, count, arguments)

    planning = public.Call(vars(function)["_function"], spec)
    key = cache.key(*arguments, *arguments.values())
    key = key and (foreign.FixedMap, planning, key)
    fixed = cache.find(key) or foreign.FixedMap(public.planned(planning, (), arguments))
    plan = fixed.plan
    for mistake in plan.mistakes:
        warnings.warn(mistake, MistakeWarning, stacklevel=4)
    if tensor_map is not None:
        _check_movable(plan.settings, is_sample=name == "sample")
        with xp.computing():
            at = tensor_map.coordinates(plan.settings.shape, plan.geometry.shape)
        return foreign.resample(xp, plan, partial(_points, plan), image, dtype, batch_axis, at)
    result = foreign.resample(xp, plan, fixed.sampler, image, dtype, batch_axis)
    # Only now are its tables made, and its size known.
    cache.cached(key, lambda: fixed)
    return result


def _axis(name: str, value: Any, ndim: int) -> int:
    return checks.integer(f"{name} (for a {ndim}-D image)", value, -ndim, ndim - 1) % ndim


def _axes_beside(
    batch_axis: int, shape: tuple[int, ...], count: int | None, arguments: dict[str, Any]
) -> tuple[int, ...]:
    """The axes to resample: by default, all but the batch and the channels."""
    ndim, axes, channel = len(shape), arguments["axes"], arguments["channel_axis"]
    if channel is None and (arguments["alpha"] or np.ndim(arguments["cval"]) == 1):
        channel = -1
    channel = None if channel is None else _axis("channel_axis", channel, ndim)
    if axes is None:
        axes = [axis for axis in range(ndim) if axis not in (batch_axis, channel)]
        may_be_colour = len(axes) > 2 and min(shape[axes[0]], shape[axes[-1]]) <= CHANNEL_LIKE
        if count not in (None, len(axes)) or (count is None and channel is None and may_be_colour):
            raise ValueError(
                f"image has shape {shape}, and with batch_axis={batch_axis} it is not clear which "
                f"of axes {tuple(axes)} to resample; pass channel_axis or axes"
            )
    axes = tuple(
        _axis("axes", axis, ndim) for axis in (axes if checks.is_sequence(axes) else [axes])
    )
    if batch_axis in (*axes, channel):
        raise ValueError(
            f"batch_axis={batch_axis} must be neither resampled nor the channel axis; "
            f"got axes={axes} and channel_axis={channel}"
        )
    return axes


def _needs_fixed_map(what: str) -> ValueError:
    return ValueError(
        f"{what} needs a fixed map: plain numbers or a NumPy array in place of the tensor, "
        "and no batch_axis"
    )


def _check_movable(settings: Settings, is_sample: bool) -> None:
    """Refuse what depends on the size of an output pixel, or on a kernel that only NumPy has."""
    if (keyword := points.unsupported(settings)) is not None:
        raise _needs_fixed_map(keyword)
    # The outputs of `sample` are one pixel wide.
    if not is_sample and any(filt.kernel._overlaps for filt in settings.filters):
        raise _needs_fixed_map("kernel='area'")
    if not is_sample and settings.widens:
        raise _needs_fixed_map("antialias=True")


def _points(plan: Plan, xp: Library, *coordinates: Tensor) -> points.Points:
    """What samples at each axis's coordinates, which broadcast to [map, outputs...]."""
    shape = plan.geometry.shape
    rows = [
        xp.reshape(xp.broadcast_to(row, (row.shape[0], *shape)), (row.shape[0], math.prod(shape)))
        for row in coordinates
    ]
    return points.Points(xp, points.locate(xp, rows, plan.settings), plan.settings)
