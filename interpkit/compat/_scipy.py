"""SciPy's conventions, in terms of the core: its outputs, modes, orders and rounding."""

from __future__ import annotations

import ctypes
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from interpkit import kernels
from interpkit._api.settings import checked_settings, of_its_kind
from interpkit._arrays import Spec, locations, memory
from interpkit._base import cache, checks
from interpkit._base.checks import Array
from interpkit._method.boundary import Confine
from interpkit._method.geometry import Geometry, Projected, Sampled, Separable
from interpkit._method.grids import UniformAxis
from interpkit._plan.execute import execute
from interpkit._plan.plan import Plan
from interpkit._plan.request import Request, Settings

# How each mode extends the samples. ``constant`` and ``wrap`` move the coordinates as well.
MODES = {
    "constant": "reflect",
    "wrap": "reflect",
    "mirror": "reflect",
    "reflect": "symmetric",
    "grid-mirror": "symmetric",
    "nearest": "edge",
    "grid-wrap": "wrap",
    "grid-constant": "constant",
}


def checked_order(order: Any, lowest: int = 0) -> int:
    """Return a spline order."""
    if type(order) is int and lowest <= order <= 5:
        return order
    if not lowest <= order <= 5:
        raise RuntimeError(
            f"spline order not supported: it must be from {lowest} to 5, got {order}"
        )
    return checks.integer("order", int(order) if isinstance(order, bool) else order)


def checked_mode(mode: Any) -> str:
    """Return one of SciPy's mode names."""
    if not isinstance(mode, str) or mode not in MODES:
        raise RuntimeError(
            f"boundary mode not supported: it must be one of {', '.join(MODES)}; got {mode!r}"
        )
    return mode


def checked_input(value: Any, least: int = 1) -> Array:
    """Return an array of numbers with at least `least` axes."""
    array = np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise RuntimeError(f"data type not supported: input has dtype {array.dtype}")
    if array.ndim < least:
        raise RuntimeError("input must have at least one axis")
    return array


def per_axis(name: str, value: Any, ndim: int) -> list[Any]:
    """One entry for each axis."""
    values = (
        list(value) if not isinstance(value, int | float) and np.iterable(value) else [value] * ndim
    )
    if len(values) != ndim:
        raise RuntimeError(f"{name} must be a scalar or have {ndim} entries, got {len(values)}")
    return values


def output_for(output: Any, image: Array, shape: Sequence[int]) -> Array:
    """The array that an ``output=`` argument stands for."""
    if output is None:
        dtype = image.dtype
        return memory.allocate(shape, dtype if dtype.isnative else dtype.newbyteorder("="))
    is_complex = image.dtype.kind == "c"
    if isinstance(output, type | np.dtype | str):
        dtype = np.dtype(output)
        if dtype.kind not in ("iufc" if isinstance(output, str) else "biufc"):
            raise RuntimeError(f"output must have a numeric dtype, got {dtype}")
        if is_complex and dtype.kind != "c" and not isinstance(output, str):
            warnings.warn("promoting specified output dtype to complex", stacklevel=3)
            dtype = np.promote_types(dtype, np.complex64)
        out = memory.allocate(shape, dtype)
    else:
        out = np.asarray(output)
        if not out.flags.writeable:
            raise ValueError("output must be writable, got a read-only array")
    if out.shape != tuple(shape):
        raise RuntimeError(f"output shape not correct: it must be {tuple(shape)}, got {out.shape}")
    if is_complex and out.dtype.kind != "c":
        raise RuntimeError(f"output must have complex dtype for complex input, got {out.dtype}")
    return out


def _settings(spec: Spec, axes: Any, order: int, mode: str, cval: Any, prefilter: bool) -> Settings:
    """Translate SciPy's arguments into interpkit's settings."""
    is_integer = spec.out is not None and spec.out.kind in "iu"
    family = kernels.Spline if prefilter and order > 1 else kernels.BSpline
    axes = axes or range(len(spec.shape))
    confine = {"constant": Confine.CUT, "wrap": Confine.CYCLE}.get(mode)
    if mode in ("mirror", "reflect", "grid-mirror") and order == 0:
        confine = Confine.MIRROR
    keywords = {
        "axes": axes,
        "kernel": family(order) if order else "nearest",
        "mode": MODES[mode],
        "cval": 0 if is_integer and cval != cval else cval,
        "nan_policy": "omit" if is_integer else "propagate",
    }
    # An integer must come out the same, which takes SciPy's precision. And strong prefilters
    # magnify float32's rounding errors too much to pass for SciPy.
    wide = is_integer or (family is kernels.Spline and (order > 3 or len(axes) > 3))
    return checked_settings(
        spec, keywords, wide=wide, rounding="away" if is_integer else "even", confine=confine
    )


def by_matrix(matrix: Array, offset: Array, shape: Sequence[int]) -> Geometry:
    """The outputs at ``matrix @ output + offset``; the matrix need not be square."""
    rows, columns = matrix.shape
    if rows == columns and np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        axes = zip(shape, matrix.diagonal().tolist(), offset.tolist(), strict=True)
        return Separable([UniformAxis(m, step, start, exact=False) for m, step, start in axes])
    full = np.zeros((rows + 1, columns + 1))
    full[:-1, :-1], full[:-1, -1], full[-1, -1] = matrix, offset, 1
    return Projected(full, shape)


def _placeholder_geometry(shape: tuple[int, ...]) -> Geometry:
    """A placeholder geometry for coordinates of `shape`, so that their plan can be cached."""
    return Sampled(np.broadcast_to(0.0, shape))


def _unaliased(array: Array, out: Array) -> Array:
    """The array, or a copy if writing to `out` could change it."""
    if out.base is None and array.base is None and array is not out:
        return array
    # Two maps of one file share no addresses.
    is_aliased = np.may_share_memory(array, out) or locations.overwrites(out, array)
    return array.copy() if is_aliased else array


class Interpolator:
    """The checked input, and the checked arguments that SciPy's functions share."""

    def __init__(
        self, image: Any, order: Any, mode: Any, cval: Any, prefilter: Any, axes: Any = None
    ) -> None:
        order, self.image = checked_order(order), checked_input(image)
        self._arguments = axes, order, checked_mode(mode), cval, bool(prefilter)

    def at_points(self, at: Array, out: Array) -> Array:
        """Interpolate at coordinates [axis, outputs...]."""
        return self.run(out, _placeholder_geometry, at.shape, points=Sampled(_unaliased(at, out)))

    def run(
        self, out: Array, where: Geometry | Callable[..., Geometry], *sizes: Any, points: Any = None
    ) -> Array:
        """Resample into `out`, at the outputs that `where` places.

        `where` is a geometry, or a function that makes one from `sizes`, in which case the plan is
        cached. `points`, if given, replaces the cached plan's coordinates.
        """
        image, (axes, order, mode, cval, prefilter) = self.image, self._arguments
        if not out.size or not image.size:
            out[...] = cval if out.size else 0
            return out
        if out.dtype.kind == "b":
            # SciPy truncates to bool; the margin keeps rounding noise from making holes.
            out[...] = (
                np.abs(self.run(np.empty(out.shape), where, *sizes, points=points)) >= 1 - 1e-9
            )
            return out
        fill = cval.hex() if type(cval) is float else cache.key(cval)
        arrays = image.shape, image.dtype, False, out.dtype
        kind = None if fill is None else (_settings, axes, order, mode, fill, prefilter)
        is_new = isinstance(where, Geometry) and not where.is_used
        key = None if is_new else kind and (kind, arrays, where, sizes)
        if (plan := cache.find(key)) is None:
            spec = Spec(*arrays)
            settings = of_its_kind(kind, spec, _settings, spec, *self._arguments)
            geometry = where if isinstance(where, Geometry) else where(*sizes)
            plan = cache.cached(key, Plan, Request(geometry, settings))
        image = _unaliased(image, out)
        execute(plan if points is None else plan.at(points), image, out, memory.holding(image))
        return out


def point_function(
    mapping: Any, arguments: Any, keywords: Any, ndim: int
) -> Callable[[tuple[int, ...]], Any]:
    """`geometric_transform`'s callback, Python or C, as a function of one output index."""
    from scipy import LowLevelCallable

    if not isinstance(mapping, LowLevelCallable):
        if not isinstance(arguments, tuple) or not isinstance(keywords, dict):
            raise RuntimeError("extra_arguments must be a tuple, and extra_keywords a dict")
        if not callable(mapping):
            raise ValueError(f"mapping must be callable, got {mapping!r}")
        return lambda index: mapping(index, *arguments, **keywords)

    signature = mapping.signature
    first, _, rest = signature.partition(" *, ")
    if rest != "double *, int, int, void *)" or first[5:] not in (
        "npy_intp",
        "intptr_t",
        "long",
        "long long",
        "Py_ssize_t",
    ):
        raise ValueError(
            f"mapping must have the signature int (intptr_t *, double *, int, int, void *), "
            f"got {signature}"
        )
    capsule, pointer = tuple.__getitem__(mapping, 0), ctypes.c_void_p
    get_address = ctypes.PYFUNCTYPE(pointer, ctypes.py_object, ctypes.c_char_p)
    get_context = ctypes.PYFUNCTYPE(pointer, ctypes.py_object)
    address = get_address(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature.encode())
    data = get_context(("PyCapsule_GetContext", ctypes.pythonapi))(capsule)
    function = ctypes.PYFUNCTYPE(
        ctypes.c_int, pointer, pointer, ctypes.c_int, ctypes.c_int, pointer
    )(address)

    def call(index: tuple[int, ...]) -> Any:
        source = (ctypes.c_double * ndim)()
        if not function((ctypes.c_ssize_t * len(index))(*index), source, len(index), ndim, data):
            raise RuntimeError(f"mapping reported an error at output {index}")
        return source

    return call
