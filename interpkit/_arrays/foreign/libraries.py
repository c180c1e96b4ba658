"""An array library as the resampling code sees it: its namespace, and a few quicker ways."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import numpy as np

from interpkit._arrays.foreign import sparse
from interpkit._base.checks import Array
from interpkit._method import gather
from interpkit._method.gather import Axis, Tensor

#: How many values of a stack of neighbours are held at once.
TILE = 2**22

_DTYPE_NAMES = (
    "float32", "float64", "complex64", "complex128", "float16", "bfloat16", "bool",
    *(f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)),
)  # fmt: skip


class Library:
    """An Array API namespace, whose new arrays are made on the device of one call's image."""

    #: The dtypes that the device lacks, and those that stand in for them.
    narrowed: dict[str, str]

    def __init__(self, array: Tensor) -> None:
        import array_api_compat

        self.namespace = array_api_compat.array_namespace(array)
        self.device = array_api_compat.device(array)
        self.narrowed = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self.namespace, name)

    def computing(self) -> AbstractContextManager[Any]:
        """The context for a call's arithmetic, in which NaN is no cause for a warning."""
        return np.errstate(all="ignore")

    def dtype(self, dtype: np.dtype[Any] | str) -> Any:
        """The library's dtype for one of NumPy's, or a narrower one if the device lacks it."""
        name = dtype if isinstance(dtype, str) else dtype.name
        return getattr(self.namespace, self.narrowed.get(name, name))

    def dtype_name(self, dtype: Any) -> str | None:
        """The name of one of the library's dtypes, if it can be resampled."""
        known = ((name, getattr(self.namespace, name, None)) for name in _DTYPE_NAMES)
        return next((name for name, own in known if own is not None and dtype == own), None)

    def numpy_dtype(self, dtype: Any, argument: str = "image") -> np.dtype[Any]:
        """The NumPy dtype that stands for one of the library's. For bfloat16 that is float32."""
        if (name := self.dtype_name(dtype)) is None:
            raise TypeError(f"{argument} must be bool, integer, float or complex, got {dtype}")
        return np.dtype(name.replace("bfloat16", "float32"))

    def asarray(self, table: Array, dtype: Any = None) -> Tensor:
        """A NumPy array on the device. It must not be changed afterwards."""
        dtype = self.dtype(table.dtype) if dtype is None else dtype
        return self.namespace.asarray(table, dtype=dtype, device=self.device)

    def to_device(self, array: Tensor) -> Tensor:
        """One of the library's arrays, on the image's device."""
        import array_api_compat

        return array_api_compat.to_device(array, self.device)

    def arange(self, stop: int, dtype: Any) -> Tensor:
        return self.namespace.arange(stop, dtype=dtype, device=self.device)

    def zeros(self, shape: Sequence[int], dtype: Any) -> Tensor:
        return self.namespace.zeros(tuple(shape), dtype=dtype, device=self.device)

    def cast(self, array: Tensor, dtype: np.dtype[Any] | str) -> Tensor:
        """The array in a dtype of NumPy's, or as near to it as the device can come."""
        return self.namespace.astype(array, self.dtype(dtype), copy=False)

    def complex(self, real: Tensor, imaginary: Tensor) -> Tensor:
        """The complex array with these parts."""
        dtype = "complex64" if real.dtype == self.float32 else "complex128"
        return self.cast(real, dtype) + self.cast(imaginary, dtype) * 1j

    def contiguous(self, array: Tensor) -> Tensor:
        """The array with its last axis innermost in memory."""
        return self.reshape(self.reshape(array, (-1,)), array.shape)

    def stop_gradient(self, array: Tensor) -> Tensor:
        """The array as a constant."""
        return array

    def is_constant(self, array: Tensor) -> bool:
        """Whether no gradient or trace depends on the array."""
        return True

    def planning_shape(self, array: Tensor) -> tuple[int, ...]:
        """The array's shape in plain integers, even if a compiler has made some symbolic."""
        return tuple(map(int, array.shape))

    def across_devices(
        self,
        function: Callable[..., Tensor],
        arrays: Sequence[Tensor],
        origins: Sequence[int | None],
    ) -> Tensor:
        """``function(*arrays)``, for arrays that may be sharded.

        `origins` has, for each axis of the result, the axis of the first array that it carries on.
        """
        return function(*arrays)

    def by_tiles(
        self, function: Callable[..., Tensor], source: Tensor, arrays: Sequence[Tensor], taps: int
    ) -> Tensor:
        """``function(source, *arrays)``, for a run of points at a time to bound its memory.

        Points are the last axis of the `arrays` and of the result, and each has `taps` taps.
        """
        points, step = arrays[0].shape[-1], points_per_tile(source, taps, TILE)
        tiles = [
            function(source, *(array[..., start : min(start + step, points)] for array in arrays))
            for start in range(0, points, step)
        ]
        return tiles[0] if len(tiles) == 1 else self.concat(tiles, axis=-1)

    def interpolate(
        self,
        source: Tensor,
        axes: Sequence[Axis],
        anchors: Sequence[Tensor],
        fractions: Sequence[Tensor],
    ) -> Tensor:
        """`gather.weighted_sum`, in bounded memory."""

        def tile(source: Tensor, *at: Tensor) -> Tensor:
            return gather.weighted_sum(self, source, axes, at[: len(axes)], at[len(axes) :])

        taps = math.prod(axis.tap_count for axis in axes)
        return self.by_tiles(tile, source, [*anchors, *fractions], taps)

    def multiply_axes(self, matrices: Sequence[sparse.Matrix | None], batch: Tensor) -> Tensor:
        """Apply a sparse matrix, or None for the identity, along each axis but the first."""
        return sparse.multiply_axes(self, matrices, batch, partial(sparse.by_gathers, self))


def points_per_tile(source: Tensor, taps: int, most_values: int) -> int:
    """How many points of a source [map, plane, sample] give a stack of about `most_values`."""
    return max(most_values // int(source.shape[0] * source.shape[1] * taps), 16)


class Jax(Library):
    """JAX. New arrays name no device, so that they follow an image that is sharded or traced."""

    def __init__(self, array: Tensor) -> None:
        self.jax = sys.modules["jax"]
        self.namespace, self.device = self.jax.numpy, None
        wide = ("float64", "complex128", "int64", "uint64")
        self.narrowed = {name: self.jax.dtypes.canonicalize_dtype(name).name for name in wide}

    def complex(self, real: Tensor, imaginary: Tensor) -> Tensor:
        return self.jax.lax.complex(real, imaginary)

    def stop_gradient(self, array: Tensor) -> Tensor:
        return self.jax.lax.stop_gradient(array)

    def is_constant(self, array: Tensor) -> bool:
        return not isinstance(array, self.jax.core.Tracer)

    def to_device(self, array: Tensor) -> Tensor:
        return array

    def take(self, array: Tensor, indices: Tensor, axis: int) -> Tensor:
        # The indices are inside the array, and the default mode would test each.
        return self.namespace.take(array, indices, axis=axis, mode="clip")

    def take_along_axis(self, array: Tensor, indices: Tensor, axis: int) -> Tensor:
        return self.namespace.take_along_axis(array, indices, axis=axis, mode="clip")

    def across_devices(
        self,
        function: Callable[..., Tensor],
        arrays: Sequence[Tensor],
        origins: Sequence[int | None],
    ) -> Tensor:
        """On a mesh with explicit axes, JAX wants each gather's sharding. The compiler picks it."""
        api = self.jax.sharding
        if not hasattr(api, "auto_axes"):
            return function(*arrays)
        shardings = [self.jax.typeof(array).sharding for array in arrays]
        mesh = next((each.mesh for each in shardings if each.mesh.explicit_axes), None)
        if mesh is None:
            return function(*arrays)
        spec = api.PartitionSpec(*(None if i is None else shardings[0].spec[i] for i in origins))
        automatic = api.auto_axes(
            function, axes=mesh.explicit_axes, out_sharding=api.NamedSharding(mesh, spec)
        )
        # Outside `jit`, JAX would need to be told the mesh's devices.
        return self.jax.jit(automatic)(*arrays)

    def by_tiles(
        self, function: Callable[..., Tensor], source: Tensor, arrays: Sequence[Tensor], taps: int
    ) -> Tensor:
        """A compiled loop over the tiles, which the backward pass computes again."""
        # Each tile's gradient is as large as the source, so smaller tiles would only cost time.
        step = points_per_tile(source, taps, max(TILE, source.size))
        if (points := arrays[0].shape[-1]) <= step:
            return function(source, *arrays)
        count = -(-points // step)

        def cut(array: Tensor) -> Tensor:
            padded = self.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, count * step - points)])
            return self.moveaxis(padded.reshape(*array.shape[:-1], count, step), -2, 0)

        tile = self.jax.checkpoint(lambda parts: function(source, *parts))
        tiles = self.moveaxis(self.jax.lax.map(tile, list(map(cut, arrays))), 0, -2)
        return tiles.reshape(*tiles.shape[:-2], -1)[..., :points]


def is_instance(value: object, module: str, name: str) -> bool:
    """Whether `value` is of a library's class. If that is not imported, it cannot be."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name, ()))


def library_of(array: Tensor) -> Library:
    """The library of an array, for one call. It depends on the modes that are on at the time."""
    if is_instance(array, "torch", "Tensor"):
        from interpkit._arrays.foreign.pytorch import PyTorch

        return PyTorch(array)
    return Jax(array) if is_instance(array, "jax", "Array") else Library(array)
