"""The arrays of PyTorch, JAX and other Array API libraries.

A plan's own taps are applied with the library's gather, product and sum. So its autograd, compiler
and batching work as they do on any of its code.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from interpkit._arrays import memory
from interpkit._base.checks import Array
from interpkit._base.sources import inverse
from interpkit._operators import factors
from interpkit._plan.plan import Plan

#: The values in a part of a batch that stays in cache.
_SLAB = 2**20
_NAMES = (
    "float32", "float64", "complex64", "complex128", "float16", "bfloat16", "bool",
    *(f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)),
)  # fmt: skip


def is_foreign(array: object) -> bool:
    """Whether `array` belongs to an Array API library other than NumPy and dask."""
    if isinstance(array, np.ndarray | np.generic) or hasattr(type(array), "__dask_graph__"):
        return False
    tensor = getattr(sys.modules.get("torch"), "Tensor", ())
    tracer = getattr(sys.modules.get("jax"), "Array", ())
    return isinstance(array, (tensor, tracer)) or hasattr(type(array), "__array_namespace__")


def _namespace(array: Any) -> Any:
    import array_api_compat

    return array_api_compat.array_namespace(array)


def dtype_of(array: Any) -> np.dtype[Any]:
    """The NumPy dtype that stands for an array's. For bfloat16 that is float32."""
    xp = _namespace(array)
    for name in _NAMES:
        if (known := getattr(xp, name, None)) is not None and array.dtype == known:
            return np.dtype(name.replace("bfloat16", "float32"))
    raise TypeError(f"image must be bool, integer, float or complex, got {array.dtype}")


def _untraced(xp: Any) -> AbstractContextManager[Any]:
    """Makes arrays that can outlive the trace, or the mode, in which they are first needed."""
    if "jax" in xp.__name__:
        return sys.modules["jax"].ensure_compile_time_eval()  # type: ignore[no-any-return]
    return sys.modules["torch"].inference_mode(False) if "torch" in xp.__name__ else nullcontext()


class _Rows(NamedTuple):
    """Rows with the same number of taps, in runs of (indices, weights [tap, row])."""

    runs: list[tuple[Any, Any]]
    length: int


class _Matrix:
    """A sparse matrix on a device. It has no weight of zero, which would spread NaN."""

    def __init__(self, matrix: Any, put: Callable[[Array], Any]) -> None:
        matrix = matrix.tocsr(copy=True)
        matrix.eliminate_zeros()
        counts, self.outputs = np.diff(matrix.indptr), matrix.shape[0]
        # Rows go together unless that would more than double the work.
        even = counts.max(initial=0) * len(counts) <= 2 * matrix.nnz and counts.all()
        classes = np.zeros(len(counts)) if even else np.ceil(np.log2(np.maximum(counts, 0.5)))
        members = [np.flatnonzero(classes == one) for one in np.unique(classes)]
        self.parts = [self._rows(matrix, rows, put) for rows in members]
        self.order = put(np.argsort(np.concatenate(members))) if len(members) > 1 else None

    @staticmethod
    def _rows(matrix: Any, rows: Array, put: Callable[[Array], Any]) -> _Rows:
        starts, counts = matrix.indptr[rows], np.diff(matrix.indptr)[rows]
        most = int(counts.max())
        taps = np.arange(most)[:, None]
        # A short row repeats its last tap, and the repeats share that tap's weight.
        slots = starts + np.minimum(taps, counts - 1)
        weights = matrix.data[slots] / np.where(taps >= counts - 1, most - counts + 1, 1)
        # Tap by tap is quickest. Very many go in 16 runs, to keep the operations few.
        step = max(-(-most // 16), 1)
        runs = [slice(i, i + step) for i in range(0, most, step)]
        return _Rows(
            [(put(matrix.indices[slots[run]].ravel()), put(weights[run])) for run in runs],
            len(rows),
        )

    def __call__(self, xp: Any, x: Any, axis: int, device: Any) -> Any:
        """Apply it along one axis."""
        results, before, after = [], x.shape[:axis], x.shape[axis + 1 :]
        for runs, count in self.parts:
            total = None
            for indices, weights in runs:
                term = xp.reshape(xp.take(x, indices, axis=axis), (*before, -1, count, *after))
                term *= xp.reshape(weights, (*weights.shape, *[1] * len(after)))
                term = xp.sum(term, axis=axis) if weights.shape[0] > 1 else xp.squeeze(term, axis)
                if total is None:
                    total = term
                else:
                    total += term
            if total is None:
                total = xp.zeros((*before, count, *after), dtype=x.dtype, device=device)
            results.append(total)
        if self.order is None:
            return results[0]
        return xp.take(xp.concat(results, axis=axis), self.order, axis=axis)


def _by_axes(xp: Any, matrices: list[_Matrix], x: Any, device: Any) -> Any:
    """Apply a matrix along each axis but the first, which is the batch."""
    most = max(_SLAB // max(math.prod(x.shape[1:]), math.prod(one.outputs for one in matrices)), 1)
    if "torch" in xp.__name__ and device.type == "cpu" and most < x.shape[0]:
        # Nothing fuses its operations, so they are made on parts that stay in cache.
        return xp.concat([_by_axes(xp, matrices, part, device) for part in x.split(most)])
    # What shrinks most goes first.
    for axis in sorted(range(1, x.ndim), key=lambda a: (matrices[a - 1].outputs / x.shape[a], -a)):
        if axis < x.ndim - 1 or x.ndim < 3:
            x = matrices[axis - 1](xp, x, axis, device)
            continue
        # Whole rows are gathered far more quickly than single samples.
        turned = xp.reshape(
            xp.reshape(xp.matrix_transpose(x), (-1,)), (*x.shape[:-2], *x.shape[:-3:-1])
        )
        x = xp.matrix_transpose(matrices[axis - 1](xp, turned, axis - 1, device))
        x = xp.reshape(xp.reshape(x, (-1,)), x.shape)
    return x


class Operator:
    """A linear plan for foreign arrays. Its tables go to each device once."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._placed: dict[tuple[Any, ...], Any] = {}

    @cached_property
    def _terms(self) -> list[factors.Term]:
        return factors.of(self.plan)

    def _constant(self) -> Array | None:
        """What ``cval`` adds: the result for an image of zeros, which broadcasts over the batch."""
        settings = self.plan.request.settings
        if not settings.pixels.cval.any():
            return None
        own = (*settings.layout.axes, settings.layout.channel)
        whole = factors.varies_by_line(self.plan)
        shape = tuple(
            n if whole or axis in own else 1 for axis, n in enumerate(settings.image_shape)
        )
        work = np.promote_types(settings.pixels.work, settings.pixels.result)
        pixels = replace(settings.pixels, source=settings.pixels.work, result=work)
        settings = replace(settings, image_shape=shape, pixels=pixels)
        small = Plan(self.plan.request._replace(settings=settings))
        return memory.apply(small, np.zeros(shape, pixels.source), None)

    def _tables(self, xp: Any, device: Any, adjoint: bool) -> Any:
        key = xp.__name__, str(device), adjoint
        if key not in self._placed:
            work = self.plan.settings.pixels.work

            def put(values: Array) -> Any:
                if values.dtype.kind == "i":
                    values = values.astype(np.int32 if values.max(initial=0) < 2**31 else np.int64)
                elif values.dtype.kind == "f":
                    values = values.astype(work)
                return xp.asarray(np.ascontiguousarray(values), device=device)

            def placed(matrix: Any) -> _Matrix | None:
                return None if matrix is None else _Matrix(matrix.T if adjoint else matrix, put)

            constant = None if adjoint else self._constant()
            with _untraced(xp):
                terms = [(list(map(placed, axes)), placed(joint)) for axes, joint in self._terms]
                self._placed[key] = terms, None if constant is None else put(constant)
        return self._placed[key]

    def __call__(self, array: Any, adjoint: bool = False) -> Any:
        """Apply the plan, or its adjoint."""
        import array_api_compat

        plan, xp, device = self.plan, _namespace(array), array_api_compat.device(array)
        pixels = plan.settings.pixels
        ends = [(plan.settings.layout, plan.settings.image_shape), (plan.layout, plan.full_shape)]
        (before, shape), (after, wanted) = ends[::-1] if adjoint else ends
        own = dtype_of(array) == pixels.result or (adjoint and dtype_of(array).kind == "c")
        result = array.dtype if own else getattr(xp, pixels.result.name)
        final = plan.settings.image_shape if adjoint else plan.shape
        if 0 in (*shape, *wanted):
            return xp.zeros(final, dtype=result, device=device)
        terms, constant = self._tables(xp, device, adjoint)
        work = np.promote_types(pixels.work, np.complex64 if dtype_of(array).kind == "c" else "f4")
        x = xp.astype(xp.reshape(array, shape), getattr(xp, work.name), copy=False)

        x, order = (
            xp.permute_dims(x, (*before.carried, *before.axes)),
            (*after.carried, *after.axes),
        )
        batch, total = 1 if factors.varies_by_line(plan) else math.prod(plan.settings.carried), None
        for (axes, joint), (matrices, _) in zip(terms, self._terms, strict=True):
            term = x
            if adjoint and joint is not None:
                term = joint(xp, xp.reshape(term, (batch, -1)), 1, device)
            if axes:
                lengths = (one.shape[0 if adjoint else 1] for one in matrices)
                term = _by_axes(xp, axes, xp.reshape(term, (batch, *lengths)), device)
            if not adjoint and joint is not None:
                term = joint(xp, xp.reshape(term, (batch, -1)), 1, device)
            term = xp.reshape(term, tuple(wanted[axis] for axis in order))
            total = term if total is None else total + term
        # By way of one axis, so that the result is contiguous.
        out = xp.reshape(xp.reshape(xp.permute_dims(total, tuple(inverse(order))), (-1,)), final)
        return xp.astype(out if constant is None else out + constant, result, copy=False)
