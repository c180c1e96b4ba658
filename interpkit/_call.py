"""The keywords that the public functions share: checking them, and starting the work."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from interpkit import _boundary, _checks, _layout, _options, _run, kernels
from interpkit._checks import Array
from interpkit._engines.geometry import Geometry, Sampled
from interpkit._grid import PeerGrid, in_proportion
from interpkit._job import Job, Values
from interpkit._pixels import dtypes, light
from interpkit._taps import Filter

_NAN_POLICIES = ("propagate", "omit", "raise")
_DEFAULTS = {
    **dict.fromkeys(["channel_axis", "dtype", "out", "gamma"]),
    **dict.fromkeys(["clip", "labels", "alpha"], False),
    "cval": 0,
    "nan_policy": "propagate",
}


def is_dask(array: object) -> bool:
    """Whether `array` is a dask array. If dask is not imported, it cannot be."""
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(array, module.Array)


def is_masked(array: object) -> bool:
    """Whether `array`, or each chunk of it, is a masked array."""
    if type(array) is np.ndarray:
        return False
    return isinstance(array._meta if is_dask(array) else array, np.ma.MaskedArray)  # type: ignore[attr-defined]


def as_image(image: Any) -> Any:
    """An array of numbers with at least one axis: plain, masked or dask."""
    array = image if is_dask(image) or is_masked(image) else np.asarray(image)
    dtypes.checked("image", array.dtype)
    if array.ndim == 0:
        raise ValueError(f"image must have at least one axis, got the scalar {image!r}")
    if any(map(math.isnan, array.shape)):
        raise ValueError("image has chunks of unknown size; call its compute_chunk_sizes() first")
    return array


def allocate(shape: Sequence[int], dtype: np.dtype[Any]) -> Array:
    """An empty output, unless it would be larger than the machine's memory."""
    size = math.prod(shape) * dtype.itemsize
    if size > 2**28 and hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if size > memory:
            raise MemoryError(
                f"the output, of shape {tuple(shape)} and dtype {dtype}, needs "
                f"{size // 2**20 / 1024:,.1f} GiB, but this machine has {memory / 2**30:,.1f} GiB; "
                "pass a numpy.memmap as out=, or give the image as a dask array"
            )
    return np.empty(shape, dtype)


def checked_cval(value: Any, result: np.dtype[Any], omits: bool) -> Array:
    """Return ``cval`` in the widest dtype of its kind, if the result can stand for it."""
    cval = np.asarray(value)
    if cval.dtype.kind not in "biufc":
        raise TypeError(f"cval must be a number or one number per channel, got {value!r}")
    if cval.ndim > 1:
        raise ValueError(f"cval must be a number or one number per channel, got shape {cval.shape}")
    if cval.dtype.kind == "c" and result.kind != "c":
        raise TypeError(f"cval must be real for dtype {result}, got {value!r}")
    if result.kind not in "fc" and not omits and np.isnan(cval).any():
        raise ValueError(f"cval is NaN, which dtype {result} cannot hold; use a float dtype")
    return cval.astype(
        {"u": np.uint64, "f": np.float64, "c": np.complex128}.get(cval.dtype.kind, np.int64)
    )


def _result_dtype(source: np.dtype[Any], dtype: Any, out: Any) -> np.dtype[Any]:
    result = source if dtype is None else dtypes.checked("dtype", dtype)
    if out is not None:
        if not isinstance(out, np.ndarray):
            raise TypeError(f"out must be a NumPy array, got {type(out).__name__}")
        if dtype is not None and result != out.dtype:
            raise ValueError(f"dtype is {result}, but out has dtype {out.dtype}")
        result = dtypes.checked("out", out.dtype)
    if source.kind == "c" and result.kind != "c":
        raise TypeError(f"dtype must be complex for a complex image, got {result}")
    return result


def _check_meaning(values: Values) -> None:
    """Refuse the combinations that mean nothing."""
    cval = values.cval
    used = {
        "labels": values.labels,
        "alpha": values.alpha,
        "gamma": values.gamma,
        "clip": values.clip,
    }
    if "c" in (values.source.kind, values.result.kind):
        for name, value in used.items():
            if value:
                raise ValueError(f"{name}={value!r} has no meaning for complex values")
    for name in ("alpha", "gamma"):
        if values.labels and used[name]:
            raise ValueError(f"labels=True cannot go with {name}={used[name]!r}: labels never mix")
    if values.alpha and len(cval) < 2:
        raise ValueError(f"alpha=True needs colour and alpha channels, but image has {len(cval)}")


def _as_labels(values: Values) -> Values:
    """Put ``cval`` in a dtype that holds every label, in and out."""
    cval = values.cval
    known = np.where(np.isnan(cval), 0, cval)
    if values.result.kind != "f" and (dtypes.converted(known, values.result) != known).any():
        raise ValueError(
            f"cval must be a label that dtype {values.result} holds, got {cval.tolist()}"
        )
    common = np.promote_types(values.source, values.result)
    if values.source.kind in "iu" and values.result.kind in "iu" and common.kind == "f":
        common = np.dtype(np.int64 if (known < 0).any() else values.source).newbyteorder("=")
    if np.isnan(cval).any():
        common = np.promote_types(common, np.float32)
    return replace(values, cval=cval.astype(common), work=np.dtype(np.float64))


class Call:
    """A public function's arguments, checked.

    `arguments` is the function's ``locals()``. Its argument `named_by` names `count` axes,
    or any number if that is None.
    """

    def __init__(self, arguments: Mapping[str, Any], count: int | None, named_by: str) -> None:
        self.image = image = as_image(arguments["image"])
        self.out = arguments["out"]
        result = _result_dtype(image.dtype, arguments["dtype"], self.out)
        nan_policy = _checks.choice("nan_policy", arguments["nan_policy"], _NAN_POLICIES)
        masked = is_masked(image)
        cval = checked_cval(arguments["cval"], result, masked or nan_policy == "omit")
        alpha = _checks.flag("alpha", arguments["alpha"])
        channel_axis = arguments["channel_axis"]
        if channel_axis is None and (alpha or cval.ndim):
            channel_axis = -1
        self.layout = _layout.resolve(image.shape, arguments["axes"], channel_axis, count, named_by)
        #: The lengths of the resampled axes.
        self.shape: tuple[int, ...] = tuple(image.shape[axis] for axis in self.layout.axes)

        antialias = _checks.flag("antialias", arguments.get("antialias", False))
        cut = not isinstance(arguments.get("grid"), PeerGrid)
        self.rules = tuple(
            Filter(kernels.get(kernel), _boundary.get(mode), antialias, cut)
            for kernel, mode in zip(
                _checks.per_axis("kernel", arguments["kernel"], len(self.shape)),
                _checks.per_axis("mode", arguments["mode"], len(self.shape)),
                strict=True,
            )
        )

        channels = 1 if self.layout.channel is None else image.shape[self.layout.channel]
        if cval.ndim and len(cval) != channels:
            raise ValueError(f"cval has {len(cval)} values, but image has {channels} channels")
        self.values = Values(
            image.dtype,
            result,
            dtypes.working(image.dtype, result),
            cval if cval.ndim else cval.repeat(channels),
            masked=masked,
            nan_policy=nan_policy,
            labels=_checks.flag("labels", arguments["labels"]),
            alpha=alpha,
            gamma=light.checked(arguments["gamma"]),
            clip=_checks.flag("clip", arguments["clip"]),
        )
        _check_meaning(self.values)
        if self.values.labels:
            self.values = _as_labels(self.values)
        # A bad environment variable should fail every call, not only the large ones.
        _options.engine()
        _options.workers()

    @classmethod
    def plain(cls, image: Array, **keywords: Any) -> Call:
        """A call for a geometry of the caller's own. It needs `axes`, `kernel` and `mode`."""
        return cls({**_DEFAULTS, "image": image, **keywords}, None, "axes")

    def output_shape(self, shape: Any) -> tuple[int, ...]:
        """Check a `shape` argument, and give each None the length that keeps the aspect ratio."""
        entries = list(shape) if _checks.is_sequence(shape) else [shape]
        sizes = [
            None if m is None else _checks.integer(f"each entry of shape {shape!r}", m, min(n, 1))
            for m, n in zip(entries, self.shape, strict=True)
        ]
        given = [(m, n) for m, n in zip(sizes, self.shape, strict=True) if m is not None and n]
        result = []
        for size, length in zip(sizes, self.shape, strict=True):
            options = {in_proportion(length, m, n) for m, n in given}
            if size is None and len(options) != 1:
                raise ValueError(
                    f"None in shape keeps the aspect ratio, so the other entries must give one "
                    f"scale; got {shape!r} for axes of lengths {self.shape}"
                )
            result.append(options.pop() if size is None else size)
        return tuple(result)

    def _checked_out(self, shape: tuple[int, ...], geometry: Geometry) -> Array:
        out: Array = self.out
        if out.shape != shape:
            raise ValueError(f"out has shape {out.shape}, but the result has shape {shape}")
        if not out.flags.writeable:
            raise ValueError("out must be writable, got a read-only array")
        inputs = [self.image, geometry.at] if isinstance(geometry, Sampled) else [self.image]
        if any(np.shares_memory(out, array) for array in inputs):
            raise ValueError("out must not share memory with the input; pass a copy of the input")
        if self.values.masked and not is_masked(out):
            raise TypeError(
                "out must be a masked array when image is one, or the mask would be lost"
            )
        return out

    def run(
        self, geometry: Geometry, order: Sequence[int] | None = None, scalar: bool = False
    ) -> Array:
        """Resample. `order` says which source axis each of the geometry's lines reads.

        With `scalar`, the geometry's one axis of length 1 is left out of the result.
        """
        source = result = self.layout
        rules = self.rules
        if isinstance(geometry, Sampled):
            result = source.replaced(len(geometry.shape))
        if order is not None:
            source = replace(source, axes=tuple(source.axes[i] for i in order))
            rules = tuple(rules[i] for i in order)
        job = Job(geometry, rules, self.values, source, result)
        shape = result.join(source.split(self.image.shape)[0], geometry.shape)
        if 0 in self.shape and 0 not in shape:
            raise ValueError(f"image has shape {self.image.shape}, so there is nothing to resample")
        drop = result.axes[0] if scalar else None

        if is_dask(self.image):
            if self.out is not None:
                raise ValueError("out cannot be used with a dask array; use dask.array.store")
            from interpkit import _dask

            lazy: Array = _dask.lazy(job, self.image)
            return lazy if drop is None else lazy.squeeze(drop)

        shown = tuple(n for axis, n in enumerate(shape) if axis != drop)
        if self.out is not None:
            out = self._checked_out(shown, geometry)
        else:
            out = allocate(shown, self.values.result)
            if self.values.masked:
                same = self.values.result == self.values.source
                out = np.ma.MaskedArray(out, fill_value=self.image.fill_value if same else None)
        if is_masked(out):
            out.mask = np.ma.getmaskarray(out)  # type: ignore[attr-defined]
        target = out if is_masked(out) else np.asarray(out)
        if out.size:
            _run.in_memory(
                job, self.image, target if drop is None else np.expand_dims(target, drop)
            )
        return out
