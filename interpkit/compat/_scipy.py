"""SciPy's conventions, in terms of the core: its outputs, modes, orders and rounding."""

from __future__ import annotations

import ctypes
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from interpkit import _boundary, _call, _checks, _matrix, kernels
from interpkit._checks import Array
from interpkit._engines.geometry import Geometry, Mapped, Sampled, Separable
from interpkit._grid import AnyLine, Line, Listed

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
    if not lowest <= order <= 5:
        raise RuntimeError(
            f"spline order not supported: it must be from {lowest} to 5, got {order}"
        )
    return _checks.integer("order", int(order) if isinstance(order, bool) else order)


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
    values = list(value) if np.iterable(value) else [value] * ndim
    if len(values) != ndim:
        raise RuntimeError(f"{name} must be a scalar or have {ndim} entries, got {len(values)}")
    return values


def output_for(output: Any, image: Array, shape: Sequence[int]) -> Array:
    """The array that an ``output=`` argument stands for."""
    is_complex = image.dtype.kind == "c"
    if output is None:
        return _call.allocate(shape, image.dtype.newbyteorder("="))
    if isinstance(output, type | np.dtype | str):
        dtype = np.dtype(output)
        if dtype.kind not in ("iufc" if isinstance(output, str) else "biufc"):
            raise RuntimeError(f"output must have a numeric dtype, got {dtype}")
        if is_complex and dtype.kind != "c" and not isinstance(output, str):
            warnings.warn("promoting specified output dtype to complex", stacklevel=3)
            dtype = np.promote_types(dtype, np.complex64)
        out = _call.allocate(shape, dtype)
    else:
        out = np.asarray(output)
    if out.shape != tuple(shape):
        raise RuntimeError(f"output shape not correct: it must be {tuple(shape)}, got {out.shape}")
    if is_complex and out.dtype.kind != "c":
        raise RuntimeError(f"output must have complex dtype for complex input, got {out.dtype}")
    return out


@dataclass(frozen=True)
class Interpolator:
    """An input, and how SciPy would interpolate it along `axes`."""

    image: Array
    axes: tuple[int, ...]
    order: int
    mode: str
    cval: Any
    prefilter: bool

    @classmethod
    def of(cls, image: Any, order: Any, mode: Any, cval: Any, prefilter: Any) -> Interpolator:
        """Check the arguments that SciPy's functions share."""
        order, array = checked_order(order), checked_input(image)
        return cls(
            array, tuple(range(array.ndim)), order, checked_mode(mode), cval, bool(prefilter)
        )

    @property
    def shape(self) -> list[int]:
        """The lengths of the interpolated axes."""
        return [self.image.shape[axis] for axis in self.axes]

    @property
    def _moves(self) -> bool:
        mirrors = self.mode in ("mirror", "reflect", "grid-mirror")
        return self.mode in ("constant", "wrap") or (mirrors and self.order == 0)

    def _moved(self, at: Array, n: int) -> Array:
        """Bring coordinates inside as SciPy does. Mirroring them first decides ties its way."""
        outside = (at < 0) | (at > n - 1)
        if not self._moves or not outside.any():
            return at
        if self.mode == "constant":
            return np.where(outside, np.nan, at)
        with np.errstate(invalid="ignore"):
            if n == 1:
                inside = at * 0
            elif self.mode == "wrap":
                inside = np.fmod(at, n - 1) + (n - 1) * (at < 0)
            else:
                length = _boundary.period(n, _boundary.get(MODES[self.mode]))
                if self.mode == "mirror":
                    y = np.abs(at) % length
                    inside = np.where(y >= n - (at < 0), length - y, y)
                else:
                    y = at % length
                    inside = np.where(y >= n, length - 1 - y, y)
        return np.where(outside, inside, at)

    def _all_moved(self, at: Array) -> Array:
        return np.stack(list(map(self._moved, at, self.shape)))

    def line(self, even: Line, at: Array, n: int) -> AnyLine:
        """The evenly spaced line, unless ties or the mode need SciPy's own coordinates `at`."""
        moved = self._moved(at, n)
        return even if moved is at and self.order else Listed(moved, even.spacing)

    def on_lines(self, lines: Sequence[AnyLine], out: Array) -> Array:
        """Resample each axis on its own."""
        return self._run(Separable(tuple(lines)), out)

    def at_points(self, at: Array, out: Array) -> Array:
        """Interpolate at coordinates [axis, outputs...]."""
        if np.may_share_memory(at, out):
            at = at.copy()
        return self._run(
            Sampled(self._all_moved(at.astype(np.float64)) if self._moves else at), out
        )

    def by_matrix(self, matrix: Array, offset: Array, out: Array) -> Array:
        """Interpolate at ``matrix @ output + offset``; the matrix need not be square."""
        shape = (
            out.shape
            if len(self.axes) == self.image.ndim
            else tuple(out.shape[a] for a in self.axes)
        )
        rows = np.column_stack([matrix, offset])
        if len(shape) != len(self.axes):
            grid = np.ix_(*map(np.arange, shape))
            return self.at_points(np.stack([_matrix.partial_dot(row, grid) for row in rows]), out)
        if not (matrix - np.diag(np.diag(matrix))).any():
            lines = [
                self.line(Line(m, step, start), start + step * np.arange(m), n)
                for step, start, m, n in zip(
                    np.diag(matrix), offset, shape, self.shape, strict=True
                )
            ]
            return self.on_lines(lines, out)
        full = np.vstack([rows, np.eye(len(shape) + 1)[-1]])
        if not self._moves:
            return self._run(Mapped(full, shape), out)
        return self._run(
            Mapped(lambda at: self._all_moved(_matrix.apply(full, list(at))), shape), out
        )

    def _run(self, geometry: Geometry, out: Array) -> Array:
        image, cval = self.image, self.cval
        if not out.size or not image.size:
            out[...] = cval if out.size else 0
            return out
        if out.dtype.kind == "b":
            # SciPy truncates to bool; the margin keeps rounding noise from making holes.
            out[...] = np.abs(self._run(geometry, np.empty(out.shape))) >= 1 - 1e-9
            return out
        if out.dtype.kind in "biu" and cval != cval:
            cval = 0
        family = kernels.Spline if self.prefilter and self.order > 1 else kernels.BSpline
        call = _call.Call.plain(
            image.copy() if np.may_share_memory(image, out) else image,
            axes=self.axes,
            kernel=family(self.order) if self.order else "nearest",
            mode=MODES[self.mode],
            cval=cval,
            out=out,
            nan_policy="omit" if out.dtype.kind in "biu" else "propagate",
        )
        if out.dtype.kind in "biu":
            # An integer must come out the same, which takes SciPy's precision.
            call.values = replace(call.values, work=np.dtype(np.float64), away=True)
        elif family is kernels.Spline and (self.order > 3 or len(self.axes) > 3):
            # These prefilters magnify float32's rounding errors too much to pass for SciPy.
            call.values = replace(call.values, work=np.dtype(np.float64))
        return call.run(geometry)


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
