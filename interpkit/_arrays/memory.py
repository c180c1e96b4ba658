"""NumPy's arrays: plain, masked, or mapped from a file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from interpkit._arrays import locations
from interpkit._base import machine, options, wrappers
from interpkit._base.checks import Array
from interpkit._engines.job import Holding
from interpkit._plan.execute import execute
from interpkit._plan.plan import Plan

MASK_WOULD_BE_LOST = "out must be a masked array when image is one, or the mask would be lost"


def allocate(shape: Sequence[int], dtype: np.dtype[Any]) -> Array:
    """Allocate an empty output, or raise at once if it would not fit in memory."""
    size = math.prod(shape) * dtype.itemsize
    if size > 2**26 and size > (memory := machine.memory()):
        raise MemoryError(
            f"the output, of shape {tuple(shape)} and dtype {dtype}, needs "
            f"{size // 2**20 / 1024:,.1f} GiB, but there are {memory / 2**30:,.1f} GiB; "
            "pass a numpy.memmap as out=, or give the image as a dask array"
        )
    return np.empty(shape, dtype)


def holding(array: Any) -> Holding:
    """Say whether an array is in memory, or is mapped from a file."""
    if type(array) is np.ndarray and array.base is None:
        return "memory"
    while array is not None and not isinstance(array, np.memmap):
        array = getattr(array, "base", None)
    return "memory" if array is None else "file"


def _check_out(plan: Plan, image: Any, out: Any) -> None:
    if tuple(out.shape) != plan.shape:
        raise ValueError(f"out has shape {out.shape}, but the result has shape {plan.shape}")
    is_array = isinstance(out, np.ndarray)
    if not (out.flags.writeable if is_array else hasattr(out, "__setitem__")) or getattr(
        out, "read_only", False
    ):
        raise ValueError("out must be writable, got a read-only array")
    for source in (image, *plan.request.geometry.key):
        if (source is image or isinstance(source, np.ndarray)) and locations.overwrites(
            out, source
        ):
            raise ValueError(
                "out must not share memory or storage with the input, which would be overwritten "
                "while it is read; write the result elsewhere, or pass a copy of the input"
            )
    if wrappers.units(out) is not None:
        raise TypeError(f"out has the units {wrappers.units(out)}, but image has none")
    if is_array and hasattr(out, "mask") and not isinstance(out, np.ma.MaskedArray):
        raise TypeError("out must be a plain array or a numpy.ma one, or its mask would be stale")
    loses_mask = plan.settings.pixels.masked and is_array and not isinstance(out, np.ma.MaskedArray)
    if loses_mask and isinstance(image, np.ndarray):
        raise TypeError(MASK_WOULD_BE_LOST)


def output(plan: Plan, image: Any, out: Any) -> Any:
    """Check `out` and return it, or allocate the result if it is None."""
    pixels = plan.settings.pixels
    if out is not None:
        _check_out(plan, image, out)
    else:
        out = allocate(plan.shape, pixels.result)
        if pixels.masked:
            fill = getattr(image, "fill_value", None) if pixels.result == pixels.source else None
            out = np.ma.MaskedArray(out, fill_value=fill)
    if type(out) is not np.ndarray and isinstance(out, np.ma.MaskedArray):
        out.mask = np.ma.getmaskarray(out)
    return out


def apply(plan: Plan, image: Array, out: Any) -> Array:
    """Resample into `out`, or into a new array."""
    target = out = output(plan, image, out)
    if type(out) is not np.ndarray and not isinstance(out, np.ma.MaskedArray):
        target = np.asarray(out)
    if out.size:
        target = target if plan.drop is None else np.expand_dims(target, plan.drop)
        execute(plan, image, target, holding(image))
    else:
        options.current()
    return out  # type: ignore[no-any-return]
