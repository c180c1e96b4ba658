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


def checked(spec: Spec) -> Spec:
    """Return the description of an array of numbers with at least one axis."""
    dtypes.checked("image", spec.dtype)
    if not spec.shape:
        raise ValueError("image must have at least one axis, got a scalar")
    if any(map(math.isnan, spec.shape)):
        raise ValueError("image has chunks of unknown size; call its compute_chunk_sizes() first")
    return spec


def adapt(image: Any, out: Any = None) -> tuple[Any, Spec]:
    """The image as a plain, masked or dask array or a store, and its description."""
    masked = palette = False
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
            masked = stores.gives_masks(image)
        else:
            image = wrappers.as_array("image", image)
            masked = isinstance(image, np.ma.MaskedArray)
    if out is not None and not isinstance(out, np.ndarray) and not stores.is_store(out):
        raise TypeError(
            f"out must be a NumPy array or a store like Zarr's, got {type(out).__name__}"
        )
    return image, Spec(
        tuple(image.shape), image.dtype, masked, None if out is None else out.dtype, palette
    )


def described(image: Any) -> Spec:
    """The description alone, without reading an array that can give it."""
    if foreign.is_foreign(image):
        return Spec(tuple(image.shape), foreign.dtype_of(image))
    if is_dask(image) or not isinstance(getattr(image, "dtype", None), np.dtype):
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
