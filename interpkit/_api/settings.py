"""Checking the keywords that the public functions share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from interpkit import kernels
from interpkit._api import mistakes, suggestions, values
from interpkit._api.keywords import WARPING
from interpkit._api.public import Call
from interpkit._arrays import Spec
from interpkit._base import cache, checks, layout, wrappers
from interpkit._engines.job import SHORT, model_shape
from interpkit._method import boundary, derivatives, grids
from interpkit._method.boundary import Confine
from interpkit._method.taps import AxisFilter
from interpkit._pixels import dtypes, reductions
from interpkit._plan.request import Settings


def checked_settings(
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
    suggestions.check_mode(given["mode"])
    channel_axis, per_channel = (
        given["channel_axis"],
        wrappers.as_array("cval", given["cval"]).ndim == 1,
    )
    if channel_axis is None and (checks.flag("alpha", given["alpha"]) or per_channel):
        channel_axis = -1
    roles = layout.resolve(spec.shape, given["axes"], channel_axis, count, named_by())
    channels = 1 if roles.channel is None else spec.shape[roles.channel]
    orders = values.derivatives(given, len(roles.axes))
    pixels, reduction = values.checked(spec, given, channels, any(orders))

    antialias = checks.flag("antialias", given["antialias"])
    chosen = list(map(kernels.get, checks.per_axis("kernel", given["kernel"], len(roles.axes))))
    own = {one: kernels.get("area") if reduction.ranks else one._for_one_call() for one in chosen}
    modes = map(boundary.get, checks.per_axis("mode", given["mode"], len(roles.axes)))
    filters = tuple(
        AxisFilter(own[kernel], mode, antialias, fills_outside, confine, order)
        for kernel, mode, order in zip(chosen, modes, orders, strict=True)
    )
    for kernel, filt in zip(
        checks.per_axis("kernel", given["kernel"], len(filters)), filters, strict=True
    ):
        if filt.derivative and filt.derivative > derivatives.highest(filt.kernel):
            which = "first" if filt.derivative == 1 else "second"
            raise ValueError(
                f"kernel {kernel!r} has no {which} derivative that can be used; "
                "choose a smooth one, such as 'cubic' or 'spline3'"
            )
    # Only an overshoot can take a mean to the far side of `nodata` from all its samples.
    sided = (
        pixels.nodata is not None and pixels.result.kind in "iu" and reduction == reductions.MEAN
    )
    sided = sided and pixels.nodata not in dtypes.ends(pixels.result)
    sided = sided and any(filt.kernel._has_lobes for filt in filters)
    work = np.dtype(np.float64) if wide else pixels.work
    pixels = replace(pixels, work=work, rounding=rounding, sided=sided)
    return Settings(spec.shape, roles, filters, pixels, reduction)


def _checked_for(
    call: Call,
    keywords: Mapping[str, Any],
    count: int | None,
    named_by: Callable[[], str],
    fills_outside: bool,
) -> Settings:
    function = call.function
    for name in sorted(keywords.keys() - function.defaults):
        suggestion = suggestions.keyword(name, keywords[name], function.defaults)
        called = function.describe.__name__
        raise TypeError(f"{called}() got an unexpected keyword argument {name!r}{suggestion}")
    given = {**function.defaults, **keywords, **function.fixed}
    settings = checked_settings(call.spec, given, count, named_by, fills_outside)
    if keywords.get("axes") is not None:
        return settings
    return replace(settings, mistakes=mistakes.of_keywords(call.spec, settings, count))


def of_its_kind(
    key: Hashable | None, spec: Spec, check: Callable[..., Settings], *arguments: Any
) -> Settings:
    """``check(*arguments)``, or what that gave for the same `key` and an image of another size."""
    if key is None:
        return check(*arguments)
    shape = spec.shape
    key = key, model_shape(shape), spec[1:]
    settings: Settings = cache.find(key) or cache.cached(key, check, *arguments)
    if settings.image_shape == shape:
        return settings
    channel = settings.layout.channel
    # A warning quotes the shape, and ``cval`` has a value for each channel.
    if settings.mistakes or (channel is not None and shape[channel] != len(settings.pixels.cval)):
        return cache.cached((key, shape), check, *arguments)
    return settings.for_shape(shape)


def _key_with_array_cval(keywords: Mapping[str, Any]) -> Hashable | None:
    """A key for keywords whose ``cval`` is a small array, such as a data set's mean colour."""
    cval = keywords.get("cval")
    if type(cval) is not np.ndarray or cval.dtype.kind not in "biufc" or cval.size > SHORT:
        return None
    others = cache.key(*{**keywords, "cval": None}.values())
    return others and (others, cval.dtype.str, cval.shape, cval.tobytes())


def settings_for(
    call: Call,
    keywords: Mapping[str, Any],
    count: int | None,
    named_by: Callable[[], str],
    fills_outside: bool = True,
) -> Settings:
    """`checked_settings` for a public function, once for a kind of call whatever its sizes."""
    key, spec = cache.key(*keywords.values()) or _key_with_array_cval(keywords), call.spec
    key = key and (call.function, key, count, fills_outside, *keywords)
    settings = of_its_kind(key, spec, _checked_for, call, keywords, count, named_by, fills_outside)
    # Whether the first of many axes looks like a batch depends on their lengths.
    if len(spec.shape) > 3 and keywords.get("axes") is None and not settings.mistakes:
        found = mistakes.of_keywords(spec, settings, count)
        return replace(settings, mistakes=found) if found else settings
    return settings


def output_shape(shape: Any, lengths: tuple[int, ...]) -> tuple[int, ...]:
    """Check a `shape` argument, and give each None the length that keeps the aspect ratio."""
    entries = tuple(shape) if checks.is_sequence(shape) else (shape,)
    if {*map(type, entries)} == {int} and min(entries) > 0:
        return entries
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
