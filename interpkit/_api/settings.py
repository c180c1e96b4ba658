"""Checking the keywords that the public functions share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from interpkit import kernels
from interpkit._api import doubts, hints
from interpkit._api.keywords import WARPING
from interpkit._api.public import Call
from interpkit._arrays import Spec
from interpkit._base import cache, checks, layout, wrappers
from interpkit._base.checks import Array
from interpkit._method import boundary, grids
from interpkit._method.boundary import Confine
from interpkit._method.taps import AxisFilter
from interpkit._pixels import dtypes, light, reductions
from interpkit._pixels.model import PixelModel
from interpkit._plan.request import Settings

_NAN_POLICIES = ("propagate", "omit", "raise")


def checked_cval(value: Any, result: np.dtype[Any], masked: bool, omits: bool) -> Array:
    """Return ``cval`` in the widest dtype of its kind, if the result can stand for it."""
    cval = wrappers.as_array("cval", value)
    if cval.dtype.kind not in "biufc":
        raise TypeError(f"cval must be a number or one number per channel, got {value!r}")
    if np.ma.is_masked(cval) and not masked:
        raise TypeError("cval is masked, but image is not; pass np.ma.asarray(image)")
    cval = np.where(cval.mask, np.nan, cval.data) if np.ma.is_masked(cval) else np.asarray(cval)
    if cval.ndim > 1:
        raise ValueError(f"cval must be a number or one number per channel, got shape {cval.shape}")
    if cval.dtype.kind == "c" and result.kind != "c":
        raise TypeError(f"cval must be real for dtype {result}, got {value!r}")
    if result.kind not in "fc" and not omits and np.isnan(cval).any():
        raise ValueError(f"cval is NaN, which dtype {result} cannot hold; use a float dtype")
    return cval.astype(
        {"u": np.uint64, "f": np.float64, "c": np.complex128}.get(cval.dtype.kind, np.int64)
    )


def _result_dtype(spec: Spec, dtype: Any) -> np.dtype[Any]:
    result = spec.dtype if dtype is None else dtypes.checked("dtype", dtype)
    if spec.out is not None:
        if dtype is not None and result != spec.out:
            raise ValueError(f"dtype is {result}, but out has dtype {spec.out}")
        result = dtypes.checked("out", spec.out)
    if spec.dtype.kind == "c" and result.kind != "c":
        raise TypeError(f"dtype must be complex for a complex image, got {result}")
    return result


def _check_meaning(pixels: PixelModel, labels: bool) -> None:
    """Refuse the combinations that mean nothing."""
    used = {"labels": labels, "alpha": pixels.alpha, "gamma": pixels.gamma, "clip": pixels.clip}
    if "c" in (pixels.source.kind, pixels.result.kind):
        for name, value in used.items():
            if value:
                raise ValueError(f"{name}={value!r} has no meaning for complex values")
    for name in ("alpha", "gamma"):
        if labels and used[name]:
            raise ValueError(f"labels=True cannot go with {name}={used[name]!r}: labels never mix")
    if pixels.alpha and (count := len(pixels.cval)) < 2:
        raise ValueError(f"alpha=True needs colour and alpha channels, but image has {count}")


def _as_labels(pixels: PixelModel) -> PixelModel:
    """Put ``cval`` in a dtype that holds every label, in and out."""
    cval, source, result = pixels.cval, pixels.source, pixels.result
    known = np.where(np.isnan(cval), 0, cval)
    if result.kind != "f" and (dtypes.converted(known, result) != known).any():
        raise ValueError(f"cval must be a label that dtype {result} holds, got {cval.tolist()}")
    common = np.promote_types(source, result)
    if source.kind in "iu" and result.kind in "iu" and common.kind == "f":
        common = np.dtype(np.int64 if (known < 0).any() else source).newbyteorder("=")
    if np.isnan(cval).any():
        common = np.promote_types(common, np.float32)
    return replace(pixels, cval=cval.astype(common), work=np.dtype(np.float64))


def checked(
    spec: Spec,
    keywords: Mapping[str, Any],
    count: int | None = None,
    named_by: Callable[[], str] = lambda: "axes",
    fills_outside: bool = True,
    *,
    wide: bool = False,
    rounding: dtypes.Rounding = "even",
    confine: Confine | None = None,
) -> Settings:
    """Check shared keywords, of which any may be left at a warp's default.

    The argument that `named_by` describes names `count` axes, or any number if that is None. The
    rest are for matching other libraries; `wide` sums in float64 whatever the dtypes.
    """
    given = {**WARPING, **keywords}
    hints.check_mode(given["mode"])
    result = _result_dtype(spec, given["dtype"])
    nan_policy = checks.choice("nan_policy", given["nan_policy"], _NAN_POLICIES)
    cval = checked_cval(given["cval"], result, spec.masked, spec.masked or nan_policy == "omit")
    alpha, channel_axis = checks.flag("alpha", given["alpha"]), given["channel_axis"]
    if channel_axis is None and (alpha or cval.ndim):
        channel_axis = -1
    roles = layout.resolve(spec.shape, given["axes"], channel_axis, count, named_by())

    antialias = checks.flag("antialias", given["antialias"])
    chosen = list(map(kernels.get, checks.per_axis("kernel", given["kernel"], len(roles.axes))))
    own = {kernel: kernel._for_one_call() for kernel in chosen}
    filters = tuple(
        AxisFilter(own[kernel], boundary.get(mode), antialias, fills_outside, confine)
        for kernel, mode in zip(
            chosen,
            checks.per_axis("mode", given["mode"], len(roles.axes)),
            strict=True,
        )
    )

    channels = 1 if roles.channel is None else spec.shape[roles.channel]
    if cval.ndim and len(cval) != channels:
        raise ValueError(f"cval has {len(cval)} values, but image has {channels} channels")
    pixels = PixelModel(
        spec.dtype,
        result,
        np.dtype(np.float64) if wide else dtypes.working(spec.dtype, result),
        cval if cval.ndim else cval.repeat(channels),
        masked=spec.masked,
        nan_policy=nan_policy,
        alpha=alpha,
        gamma=light.checked(given["gamma"]),
        clip=checks.flag("clip", given["clip"]),
        rounding=rounding,
    )
    labels = checks.flag("labels", given["labels"])
    _check_meaning(pixels, labels)
    if labels:
        return Settings(spec.shape, roles, filters, _as_labels(pixels), reductions.VOTE)
    return Settings(spec.shape, roles, filters, pixels, reductions.MEAN)


def of(
    call: Call,
    keywords: Mapping[str, Any],
    count: int | None,
    named_by: Callable[[], str],
    fills_outside: bool = True,
) -> Settings:
    """`checked` for a public function. It is cached apart from the geometry's numbers."""

    def check() -> Settings:
        defaults = call.function.defaults
        for name in sorted(keywords.keys() - defaults):
            function, hint = (
                call.function.describe.__name__,
                hints.keyword(name, keywords[name], defaults),
            )
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{hint}")
        found = checked(
            call.spec,
            {**defaults, **keywords, **call.function.fixed},
            count,
            named_by,
            fills_outside,
        )
        if keywords.get("axes") is not None:
            return found
        return replace(found, doubts=doubts.of_keywords(call.spec, found, count))

    key = cache.key(count, fills_outside, *keywords, *keywords.values())
    return cache.cached(key and (Settings, call, key), check)


def output_shape(shape: Any, lengths: tuple[int, ...]) -> tuple[int, ...]:
    """Check a `shape` argument, and give each None the length that keeps the aspect ratio."""
    entries = list(shape) if checks.is_sequence(shape) else [shape]
    if all(type(m) is int and m > 0 for m in entries):
        return tuple(entries)
    sizes = [
        None if m is None else checks.integer(f"each entry of shape {shape!r}", m, min(n, 1))
        for m, n in zip(entries, lengths, strict=True)
    ]
    given = [(m, n) for m, n in zip(sizes, lengths, strict=True) if m is not None and n]
    result = []
    for size, length in zip(sizes, lengths, strict=True):
        options = {grids.in_proportion(length, m, n) for m, n in given}
        if size is None and len(options) != 1:
            raise ValueError(
                f"None in shape keeps the aspect ratio, so the other entries must give one "
                f"scale; got {shape!r} for axes of lengths {lengths}"
            )
        result.append(options.pop() if size is None else size)
    return tuple(result)
