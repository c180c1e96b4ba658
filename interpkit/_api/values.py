"""Checking the keywords that say what values mean."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from interpkit._arrays import Spec
from interpkit._base import checks, wrappers
from interpkit._base.checks import Array
from interpkit._pixels import dtypes, light, reductions
from interpkit._pixels.model import PixelModel
from interpkit._pixels.reductions import Reduction

_NAN_POLICIES = ("propagate", "omit", "raise")


def _cval(value: Any, result: np.dtype[Any], masked: bool, omits: bool) -> Array:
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


def _result_dtype(spec: Spec, dtype: Any, is_sum: bool) -> np.dtype[Any]:
    default = np.dtype(np.float64) if is_sum and spec.dtype.kind in "biu" else spec.dtype
    result = default if dtype is None else dtypes.checked("dtype", dtype)
    if spec.out is not None:
        if dtype is not None and result != spec.out:
            raise ValueError(f"dtype is {result}, but out has dtype {spec.out}")
        result = dtypes.checked("out", spec.out)
    if spec.dtype.kind == "c" and result.kind != "c":
        raise TypeError(f"dtype must be complex for a complex image, got {result}")
    return result


def _check_meaning(pixels: PixelModel, labels: bool, reduce: str) -> None:
    """Refuse the combinations that mean nothing."""
    used = {"labels": labels, "alpha": pixels.alpha, "gamma": pixels.gamma, "clip": pixels.clip}
    for name, value in used.items():
        if value and reduce != "mean" and (name != "clip" or reduce == "sum"):
            raise ValueError(f"{name}={value!r} has no meaning with reduce={reduce!r}")
    if "c" in (pixels.source.kind, pixels.result.kind):
        for name, value in {**used, "reduce": reduce not in ("mean", "sum") and reduce}.items():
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


def _nodata(value: Any, cval: Array, *held_by: np.dtype[Any]) -> Any:
    """Return ``nodata`` as a Python number that each of the dtypes can hold."""
    array = wrappers.as_array("nodata", value)
    if array.ndim or array.dtype.kind not in "biufc" or np.ma.is_masked(array):
        raise TypeError(f"nodata must be one number, got {value!r}")
    nodata = array.item()
    for dtype in held_by:
        if dtype.kind in "fc":
            with np.errstate(over="ignore"):
                kept = dtype.type(nodata if dtype.kind == "c" else nodata.real)
            fits = np.isinf(kept) == np.isinf(nodata) and (kept == 0) == (nodata == 0)
        else:
            low, high = dtypes.ends(dtype)
            fits = low <= nodata.real <= high and nodata.real % 1 == 0
        if not fits or (nodata.imag and dtype.kind != "c"):
            raise ValueError(f"nodata is {value!r}, which dtype {dtype} cannot hold")
    if not ((cval == 0) | (cval == nodata) | (np.isnan(cval) & (nodata != nodata))).all():
        raise ValueError(
            f"with nodata={value!r} the outside is missing, so cval must be 0 or that; "
            f"got {cval.tolist()}"
        )
    return int(nodata.real) if any(dtype.kind in "biu" for dtype in held_by) else nodata


def derivatives(given: Mapping[str, Any], count: int) -> list[int]:
    """The order of the derivative along each resampled axis."""
    if (wanted := given.get("derivative")) is None:
        return [0] * count
    if checks.count(wanted, 1) != count:
        raise ValueError(
            f"derivative must have one order for each of the {count} resampled axes, "
            f"as in {(1, *[0] * (count - 1))}; got {wanted!r}"
        )
    orders = [
        checks.integer("derivative", n, 0, 2) for n in checks.per_axis("derivative", wanted, count)
    ]
    for name in ("labels", "alpha", "gamma", "clip"):
        if given[name] and any(orders):
            raise ValueError(f"derivative cannot go with {name}={given[name]!r}")
    return orders


def checked(
    spec: Spec, given: Mapping[str, Any], channels: int, differentiates: bool = False
) -> tuple[PixelModel, Reduction]:
    """What the values mean, and how they are reduced."""
    reduction = reductions.BY_NAME[checks.choice("reduce", given["reduce"], reductions.BY_NAME)]
    result, nodata = (
        _result_dtype(spec, given["dtype"], reduction.is_sum or differentiates),
        given["nodata"],
    )
    if differentiates and result.kind not in "fc":
        raise ValueError(f"a derivative needs a float dtype, got {result}")
    nan_policy = checks.choice("nan_policy", given["nan_policy"], _NAN_POLICIES)
    cval = _cval(given["cval"], result, spec.masked, spec.masked or nan_policy == "omit")
    if cval.ndim and len(cval) != channels:
        raise ValueError(f"cval has {len(cval)} values, but image has {channels} channels")
    if nodata is not None:
        nodata = _nodata(nodata, cval, spec.dtype, result)
        cval = _cval(nodata, result, False, True)
        if nodata != nodata:
            if nan_policy == "raise":
                raise ValueError("nodata is NaN, which nan_policy='raise' refuses")
            nodata, nan_policy = None, "omit"
    min_valid = checks.number("min_valid", given["min_valid"])
    if not 0 <= min_valid <= 1:
        raise ValueError(f"min_valid is a share, from 0 to 1; got {given['min_valid']!r}")
    pixels = PixelModel(
        spec.dtype,
        result,
        dtypes.working(spec.dtype, result),
        cval if cval.ndim else cval.repeat(channels),
        masked=spec.masked,
        nan_policy=nan_policy,
        alpha=checks.flag("alpha", given["alpha"]),
        gamma=light.checked(given["gamma"]),
        clip=checks.flag("clip", given["clip"]),
        nodata=nodata,
        min_valid=min_valid,
        is_sum=reduction.is_sum,
    )
    labels = checks.flag("labels", given["labels"])
    _check_meaning(pixels, labels, reduction.name)
    return (_as_labels(pixels), reductions.VOTE) if labels else (pixels, reduction)
