"""One adapter for each kind of array: it hands the pixels to a plan, and returns its own kind."""

from __future__ import annotations

import math
import os
import sys
from typing import Any, NamedTuple

import numpy as np

from interpkit._arrays import foreign, memory, stores
from interpkit._base import wrappers
from interpkit._pixels import dtypes
from interpkit._plan.plan import Plan


class Spec(NamedTuple):
    """All that a plan knows of its arrays."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    masked: bool = False
    #: The dtype of ``out``, if that is given.
    out: np.dtype[Any] | None = None
    #: Whether the values are indices into a palette.
    palette: bool = False


def is_dask(array: object) -> bool:
    """Whether `array` is a dask array. If dask is not imported, it cannot be."""
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(array, module.Array)


def is_chunked(image: Any) -> bool:
    """Whether an image is read in pieces: it is a dask array, or a store that can be sliced."""
    return is_dask(image) or (stores.is_store(image) and hasattr(image, "__getitem__"))


def checked(spec: Spec) -> Spec:
    """Return `spec`, or raise unless it describes an array of numbers with at least one axis."""
    dtypes.checked("image", spec.dtype)
    if not spec.shape:
        raise ValueError("image must have at least one axis, got a scalar")
    if any(map(math.isnan, spec.shape)):
        raise ValueError("image has chunks of unknown size; call its compute_chunk_sizes() first")
    return spec


def adapt(image: Any, out: Any = None) -> tuple[Any, Spec]:
    """Return the image as a plain, masked or dask array or a store, and describe it and `out`."""
    masked = palette = False
    shape = dtype = out_dtype = None
    if type(image) is not np.ndarray:
        if isinstance(image, str | bytes | os.PathLike):
            raise TypeError(
                f"image must be an array, got {image!r:.200}; to read a file, "
                "pass interpkit.io.read(path).frames[0]"
            )
        palette = hasattr(image, "getpalette") and image.mode in ("P", "PA")
        if is_dask(image):
            masked = isinstance(image._meta, np.ma.MaskedArray)
        elif stores.is_store(image) and not wrappers.is_wrapped(image):
            dtype, masked = stores.contents(image)
            # An MGH file gives its lengths as int32, whose products could overflow.
            shape = tuple(map(int, image.shape))
        else:
            image = _in_memory(image)
            masked = isinstance(image, np.ma.MaskedArray)
    if out is not None:
        out_dtype = out.dtype if isinstance(out, np.ndarray) else _store_dtype(out)
    dtype = image.dtype if dtype is None else dtype
    return image, Spec(shape or tuple(image.shape), dtype, masked, out_dtype, palette)


def _in_memory(image: Any) -> Any:
    try:
        return wrappers.as_array("image", image)
    except (RuntimeError, TypeError) as error:
        if foreign.is_foreign(image):
            error.add_note("To keep a tensor's gradient and device, use interpkit.tensors.")
        raise


def _store_dtype(out: Any) -> np.dtype[Any]:
    if not stores.is_store(out):
        raise TypeError(
            f"out must be a NumPy array or a store like Zarr's, got {type(out).__name__}"
        )
    return stores.contents_of_output(out).dtype


def described(image: Any) -> Spec:
    """Describe an image without reading its pixels, if it has a shape and a dtype."""
    if foreign.is_foreign(image):
        return Spec(tuple(image.shape), foreign.dtype_of(image))
    if is_chunked(image) or not isinstance(getattr(image, "dtype", None), np.dtype):
        return adapt(image)[1]
    mask = getattr(image, "mask", None)
    return Spec(
        tuple(image.shape), image.dtype, mask is True or isinstance(mask, np.ndarray | np.bool_)
    )


def apply(plan: Plan, image: Any, out: Any = None) -> Any:
    """Run a plan on what `adapt` gave."""
    if isinstance(image, np.ndarray) and (out is None or isinstance(out, np.ndarray)):
        return memory.apply(plan, image, out)
    if not is_dask(image):
        return stores.apply(plan, image, out)
    if out is not None:
        raise ValueError("out cannot be used with a dask array; use dask.array.store")
    from interpkit._arrays.dask import lazy

    return lazy(plan, image)
