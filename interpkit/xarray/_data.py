"""Resampling the values of a variable as what they are: measurements, classes, angles or times."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from interpkit import _arrays, kernels
from interpkit._api import settings
from interpkit._api.keywords import RESIZING
from interpkit._method import boundary
from interpkit._method.boundary import Mode
from interpkit._method.geometry import Separable
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._plan.plan import Plan
from interpkit._plan.request import Request
from interpkit.xarray import _metadata, _missing, _values
from interpkit.xarray._axes import Axis

Axes: TypeAlias = Mapping[Hashable, Axis]
#: The keywords that a call gave, without ``mode``, and with ``kernel`` as a dict by dimension.
Keywords: TypeAlias = Mapping[str, Any]

ORDER_STATISTICS = ("min", "max", "median")
_NOT_A_TIME = np.iinfo(np.int64).min
# The keywords that speak of a variable's stored numbers, and so not of what stands in for them.
_OF_NUMBERS = {"dtype", "cval", "nodata", "clip", "gamma"}


def _without(keywords: Keywords, names: set[str]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name not in names}


def _run(
    data: Any, dims: tuple[Hashable, ...], axes: Axes, given: Keywords, masked_value: Any = None
) -> Any:
    """Resample an array of numbers. Unless told otherwise, outputs with no source are NaN.

    Samples that equal `masked_value` are left out. Unlike ``nodata``, it does not affect ``cval``.
    """
    keywords = {
        **RESIZING,
        **given,
        "axes": [dims.index(dim) for dim in axes],
        "mode": [axis.mode.name.lower() for axis in axes.values()],
        "kernel": [given["kernel"][dim] for dim in axes],
    }

    def run_plan(image: Any) -> Any:
        array, spec = _arrays.adapt(image)
        checked = settings.checked_settings(spec, keywords)
        is_sum, output_axes, filters, has_holes = checked.reduction.is_sum, [], [], False
        for axis, plain_filter in zip(axes.values(), checked.filters, strict=True):
            output_axis, filt = axis.output_axis(plain_filter, is_sum)
            output_axes.append(output_axis)
            filters.append(filt)
            has_holes |= _has_holes(output_axis, axis, is_sum)
        if has_holes and keywords["nodata"] is None and "cval" not in given:
            holds_nan = spec.dtype.kind in "fc" or keywords["dtype"] is not None
            dtype = keywords["dtype"] if holds_nan else np.float64
            checked = settings.checked_settings(spec, keywords | {"cval": np.nan, "dtype": dtype})
        request = Request(Separable(output_axes), replace(checked, filters=tuple(filters)))
        return _arrays.apply(Plan(request), array)

    if masked_value is None:
        return run_plan(data)
    ma = _missing.masked_array_module(data)
    result = run_plan(ma.masked_equal(data, masked_value))
    return ma.filled(result, _missing.hole_value(masked_value, result.dtype))


def _has_holes(output_axis: OutputAxis, axis: Axis, is_sum: bool) -> bool:
    """Whether some outputs have no source. A total over no cells is simply 0."""
    ends = np.array(output_axis.ends)
    if axis.mode != Mode.RENORMALIZE:
        return bool(np.isnan(ends).any()) and not is_sum
    is_beyond = isinstance(output_axis, UniformAxis) and boundary.beyond(ends, axis.count).any()
    return bool(is_beyond or np.isnan(ends).any())


def _stays_within_range(axes: Axes, given: Keywords) -> bool:
    """Whether no result can lie beyond the least and greatest sample."""
    if given.get("reduce") == "sum" or "cval" in given:
        return False
    if any(axis.mode == Mode.CONSTANT for axis in axes.values()):
        return False
    if given.get("reduce") in ORDER_STATISTICS or given.get("labels") or given.get("clip"):
        return True
    return not any(kernels.get(given["kernel"][dim])._has_lobes for dim in axes)


def _as_unsigned(variable: xr.Variable) -> xr.Variable:
    """Undecoded integers as what their ``_Unsigned`` attribute says that they are."""
    kind = {"true": "u", "false": "i"}.get(str(variable.attrs.get("_Unsigned")).lower())
    if kind is None or variable.dtype.kind not in "iu":
        return variable
    dtype = np.dtype(f"{kind}{variable.dtype.itemsize}")
    attrs = _without(variable.attrs, {"_Unsigned"})
    for name in attrs.keys() & {
        *_metadata.FILL_NAMES,
        *_metadata.VALID_RANGE,
        "flag_values",
        "flag_masks",
    }:
        attrs[name] = np.asarray(attrs[name]).astype(np.int64).astype(dtype)[()]
    return xr.Variable(variable.dims, variable.data.astype(dtype), attrs, variable.encoding)


def _unpacked(variable: xr.Variable) -> xr.Variable:
    """Undecoded data in its true units, with NaN for its missing samples."""
    data, nodata = _missing.unified(variable)
    attrs, encoding = variable.attrs, dict(variable.encoding)
    values = data.astype(np.float64) * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0)
    if nodata is not None:
        values, encoding["_FillValue"] = np.where(data == nodata, np.nan, values), np.nan
    stale = {*_metadata.PACKING, *_metadata.VALID_RANGE, *_missing.MARKER_NAMES}
    return xr.Variable(variable.dims, values, _without(attrs, stale), encoding)


def _with_markers(variable: xr.Variable, given: Keywords) -> tuple[Any, dict[str, Any]]:
    """The data, and keywords that leave out what the variable marks as missing."""
    keywords = dict(given)
    if "nodata" in given:
        return variable.data, keywords
    data, nodata = _missing.unified(variable)
    if nodata is not None and (nodata == nodata or "cval" not in given):
        return data, keywords | {"nodata": nodata}
    if nodata is not None or _missing.is_decoded(variable):
        keywords.setdefault("nan_policy", "omit")
    return data, keywords


def _needs_mask(variable: xr.Variable, axes: Axes, given: Keywords, nodata: Any) -> bool:
    """Whether the marker from a raster's attributes must become a mask, and not ``nodata``.

    Those attributes speak only of the samples. The keyword would also make the outside missing,
    rule out any other ``cval``, and have to fit the result's dtype.
    """
    if nodata is None or "nodata" in given or _missing.has_cf_fill(variable):
        return False
    if given.get("dtype") is not None and not _missing.can_hold(given["dtype"], nodata):
        return True
    return "cval" in given or any(
        axis.mode == Mode.CONSTANT
        or (axis.mode == Mode.RENORMALIZE and boundary.beyond(axis.indices.at, axis.count).any())
        for axis in axes.values()
    )


def measurements(variable: xr.Variable, axes: Axes, given: Keywords) -> xr.Variable:
    """Numbers, or with ``labels`` classes, which may still be packed as they were in their file."""
    variable, reduce = _as_unsigned(variable), given.get("reduce")
    if reduce == "sum" and np.any(variable.attrs.get("add_offset", 0)):
        # The offset counts once for each sample in a total.
        if given.get("nodata") is not None:
            variable = variable.copy(deep=False)
            variable.attrs["_FillValue"] = given["nodata"]
        variable, given = _unpacked(variable), _without(given, {"nodata"})
    elif reduce in ("min", "max") and np.all(np.less(variable.attrs.get("scale_factor", 1), 0)):
        given = {**given, "reduce": "max" if reduce == "min" else "min"}
    data, keywords = _with_markers(variable, given)
    nodata, masked_value = keywords.get("nodata"), None
    if _needs_mask(variable, axes, given, nodata):
        masked_value = keywords.pop("nodata")
    within_range = _stays_within_range(axes, given)
    result = _metadata.rebuilt(
        variable,
        _run(data, variable.dims, axes, keywords, masked_value),
        within_range=within_range,
        is_vote=within_range and bool(given.get("labels")),
    )
    if masked_value is not None and result.dtype.kind in "fc":
        nodata = np.nan
    if nodata is not None:
        _missing.mark(result, nodata)
    return result


def without_zeros_outside(axes: Axes) -> Axes:
    """The axes of a sum, for a variable that is not summed and so must not count its border."""
    return {
        dim: replace(axis, mode=Mode.RENORMALIZE) if axis.mode == Mode.CONSTANT else axis
        for dim, axis in axes.items()
    }


def cell_measures(variable: xr.Variable, axes: Axes, time_dims: set[Hashable]) -> xr.Variable:
    """The areas or volumes of the new cells: totals in space, and means over time."""
    keywords = {"kernel": dict.fromkeys(axes, "area"), "min_valid": 0}
    if in_space := {dim: axis for dim, axis in axes.items() if dim not in time_dims}:
        variable = measurements(variable, in_space, keywords | {"reduce": "sum"})
    if in_time := {dim: axis for dim, axis in axes.items() if dim in time_dims}:
        variable = measurements(variable, without_zeros_outside(in_time), keywords)
    return variable


def classes(variable: xr.Variable, axes: Axes, given: Keywords) -> xr.Variable:
    """Classes or flags, by a vote, or by ``min`` or ``max``, which mix nothing either."""
    if given.get("reduce") == "sum" and "cval" not in given:
        # The zeros that surround a total would vote for class 0.
        axes = without_zeros_outside(axes)
    if given.get("reduce") not in ("min", "max"):
        given = {**_without(given, {"reduce", "gamma", "clip"}), "labels": True}
    return measurements(variable, axes, given)


def _about_zero(angle: Any, turn: float) -> Any:
    """The same direction, within half a turn of 0."""
    return angle - turn * np.rint(angle / turn)


def angles(
    variable: xr.Variable, axes: Axes, given: Keywords, turn: float, is_longitude: bool
) -> xr.Variable:
    """Angles, of which `turn` makes a circle, as the direction of the mean of their unit vectors.

    A median is taken with the circle cut on the side away from that mean. Longitudes come out
    within half a turn of the nearest sample. Bearings run from 0 up to a turn, unless one of their
    samples is negative: then they lie within half a turn of 0.
    """
    if "nodata" in given:
        variable = variable.copy(deep=False)
        variable.attrs = _without(variable.attrs, set(_missing.MARKER_NAMES))
        variable.attrs["_FillValue"] = given["nodata"]
    dtype = given.get("dtype") or (variable.dtype if variable.dtype.kind == "f" else np.float64)
    variable = _unpacked(_as_unsigned(variable))
    data, keywords = _with_markers(variable, _without(given, _OF_NUMBERS))
    is_median = given.get("reduce") == "median"
    for_means = keywords
    if is_median:
        for_means = keywords | {"reduce": "mean", "kernel": dict.fromkeys(axes, "area")}

    def resampled(convert: Callable[[Any], Any], chosen: dict[str, Any]) -> Any:
        outside = {"cval": convert(given["cval"])} if "cval" in given else {}
        return _run(convert(data), variable.dims, axes, chosen | outside)

    vectors = resampled(lambda angle: np.exp(2j * math.pi / turn * angle), for_means)
    if is_median:
        cut_at_north = resampled(lambda angle: angle % turn, keywords)
        cut_at_south = resampled(lambda angle: _about_zero(angle, turn), keywords)
        result = np.where(vectors.real > 0, cut_at_south, cut_at_north)
    else:
        result = np.angle(vectors) * (turn / (2 * math.pi))
    # Rounded, so that north is 0 and not a hair under 360.
    result = np.round(result, 12) % turn
    if is_longitude:
        nearest = _run(data, variable.dims, axes, {"kernel": dict.fromkeys(axes, "nearest")})
        result = result + turn * np.rint(np.where(np.isnan(nearest), 0, nearest - result) / turn)
    else:
        # 1 for a negative sample and 0 for any other, while NaN stays missing.
        share_negative = resampled(lambda angle: np.heaviside(-angle, 0), for_means)
        result = np.where(np.abs(share_negative) > 1e-9, _about_zero(result, turn), result)
    if "cval" in given:
        # Where nothing else counts, a marker such as -999 must not turn into a direction.
        share_inside = _run(0 * data + 1, variable.dims, axes, for_means | {"cval": 0})
        result = np.where(share_inside == 0, given["cval"], result)
    return _metadata.rebuilt(variable, result.astype(dtype))


def times(variable: xr.Variable, axes: Axes, given: Keywords) -> xr.Variable:
    """Durations or times, as the numbers that they are. NaT is missing."""
    keywords = _without(given, _OF_NUMBERS)
    zone = _values.zone_of(variable)
    data = variable.data if zone is None and variable.dtype != object else _values.of(variable)
    if data.dtype == object:
        origin = data.ravel()[:1]
        seconds = _run(_values.difference(data, origin), variable.dims, axes, keywords)
        return _metadata.rebuilt(variable, _values.moved(origin, seconds))
    # Fine enough that a mean of whole seconds is not rounded.
    dtype = np.promote_types(data.dtype, f"{data.dtype.kind}8[us]")
    keywords |= {"nodata": _NOT_A_TIME, "dtype": np.int64}
    ticks = _run(data.astype(dtype).astype(np.int64), variable.dims, axes, keywords)
    result = ticks.astype(dtype)
    if variable.dtype == object and zone is None:
        # Python's dates get nanoseconds where those reach, as older xarrays warn of other units.
        result = _values.moved(result, np.zeros(()))
    return _metadata.rebuilt(variable, _values.in_zone(result, zone))
