"""Arithmetic on the values of coordinates: numbers, and times of every kind that xarray holds."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from interpkit._base.checks import Array

#: How far from 0 a count of nanoseconds reaches, in seconds: about 292 years.
NANOSECOND_REACH = 9.2233e9


def _first_object(variable: xr.Variable) -> Any:
    if variable.dtype != object or not variable.size:
        return None
    if isinstance(variable, xr.IndexVariable):
        # Older versions of xarray keep a zone only in the index, and not in its values.
        return variable.to_index()[0]
    return np.asarray(variable.data[(slice(1),) * variable.ndim]).item()


def _holds_dates(variable: xr.Variable) -> bool:
    """Whether it holds Python's dates with no time of day, as ``groupby("time.date")`` gives."""
    return type(_first_object(variable)) is datetime.date


def holds_times(variable: xr.Variable) -> bool:
    """Whether it holds times or durations: NumPy's, cftime's, Python's, or pandas' with a zone."""
    return variable.dtype.kind in "mM" or hasattr(_first_object(variable), "day")


def zone_of(variable: xr.Variable) -> Any:
    """The time zone of its values, or None."""
    return getattr(variable.dtype, "tz", None) or getattr(_first_object(variable), "tzinfo", None)


def of(variable: xr.Variable) -> Array:
    """Its values, ready for arithmetic: numbers as float64, and times with a zone in UTC."""
    if variable.dtype.kind in "iuf":
        return variable.values.astype(np.float64)
    if _holds_dates(variable):
        # Arithmetic on dates would drop the parts of a day.
        dates = np.where(pd.isna(variable.values), np.datetime64("NaT", "s"), variable.values)
        return dates.astype("M8[s]")
    if zone_of(variable) is None:
        return variable.values
    if isinstance(variable, xr.IndexVariable):
        times = variable.to_index()
    else:
        times = variable.values.ravel() if variable.dtype == object else variable.data
    utc = pd.to_datetime(times, utc=True).tz_convert(None)
    return np.asarray(utc).reshape(variable.shape)


def in_zone(values: Array, zone: Any) -> Any:
    """Times in UTC as data for a variable in `zone`. If that is None, the values as they are."""
    if zone is None:
        return values
    times = pd.DatetimeIndex(values.ravel()).tz_localize("UTC").tz_convert(zone)
    return times if values.ndim == 1 else times.to_numpy(object).reshape(values.shape)


def _seconds_since(time: Any, origin: Any) -> float:
    return np.nan if pd.isna(time) or pd.isna(origin) else (time - origin).total_seconds()


def _later(time: Any, seconds: float) -> Any:
    return np.nan if pd.isna(time) or pd.isna(seconds) else time + datetime.timedelta(0, seconds)


def _whole_seconds(times: Any) -> Any:
    """NumPy's times or durations, rounded down to seconds, in which no span overflows."""
    return times.astype(f"{times.dtype.kind}8[s]")


def fit_nanoseconds(times: Array, later_by: Any = 0.0) -> bool:
    """Whether NumPy's times or durations, `later_by` some seconds, can be held in nanoseconds."""
    is_beyond = np.abs(_whole_seconds(times).astype(np.int64) + later_by) >= NANOSECOND_REACH
    return not (is_beyond & ~np.isnat(times)).any()


def safe_to_join(*arrays: Array) -> list[Array]:
    """Arrays that can be compared or joined. NumPy would cast even far dates to nanoseconds."""
    if arrays[0].dtype.kind not in "mM" or all(map(fit_nanoseconds, arrays)):
        return list(arrays)
    fine, coarse = (f"{arrays[0].dtype.kind}8[{unit}]" for unit in ("ns", "us"))
    return [array.astype(coarse) if array.dtype == fine else array for array in arrays]


def difference(values: Array, origin: Any) -> Array:
    """``values - origin`` as floats. Times count seconds."""
    if values.dtype.kind in "mM":
        second = np.timedelta64(1, "s")
        whole = _whole_seconds(values) - _whole_seconds(origin)
        part = (values - _whole_seconds(values)) - (origin - _whole_seconds(origin))
        # A span that the unit of `part` might not hold is added as a float.
        long = np.where(np.abs(whole / second) < NANOSECOND_REACH, 0 * second, whole)
        return np.asarray((whole - long + part) / second + long / second)
    if values.dtype == object:
        return np.asarray(np.vectorize(_seconds_since, [float])(values, origin))
    result: Array = values - origin
    return result


def moved(values: Array, by: Array) -> Array:
    """``values + by``, where `by` is what `difference` gives."""
    if values.dtype.kind in "mM":
        # Nanoseconds, unless they cannot reach these dates.
        unit, count = ("ns", 1e9) if fit_nanoseconds(values, by) else ("ms", 1e3)
        seconds = _whole_seconds(values)
        old_part = values - seconds
        if unit == "ms" and np.datetime_data(old_part.dtype)[0] == "ns":
            old_part = old_part.astype("m8[us]")
        with np.errstate(invalid="ignore"):
            # Whole seconds apart, as a long span in nanoseconds is more than a float holds exactly.
            whole = np.rint(by)
            part = np.rint((by - whole) * count).astype(f"m8[{unit}]")
            return np.asarray(seconds + whole.astype("m8[s]") + old_part + part)
    if values.dtype == object:
        return np.asarray(np.vectorize(_later, [object])(values, by))
    return values + by


def between(start: Array, stop: Array, share: Array, turn: float | None = None) -> Array:
    """The values that lie a `share` of the way from `start` to `stop`, or beyond them.

    Angles, of which `turn` makes a circle, go the short way round.
    """
    step = difference(stop, start)
    if turn is not None:
        step = step - turn * np.rint(step / turn)
    elif (is_late := share > 0.5).any():
        # Counted from the nearer end, so that a share of 1 gives `stop` exactly.
        start, share = np.where(is_late, stop, start), share - is_late
    return moved(start, np.where(share == 0, 0, share * step))


def interpolated(
    values: Array, at: Array, axis: int = 0, wraps: bool = False, turn: float | None = None
) -> Array:
    """Values at fractional indices: linear between them, and beyond the ends unless it `wraps`."""
    size = values.shape[axis]
    if wraps:
        left = np.floor(at).astype(np.intp)
    else:
        left = np.clip(np.floor(at), 0, max(size - 2, 0)).astype(np.intp)
    share, right = at - left, left + 1
    if turn is not None:
        # An angle that falls on a sample is that sample, and not the same plus a turn.
        is_on_right = share >= 1
        left, right = np.where(is_on_right, right, left), np.where(is_on_right, left, right)
        share = np.where(is_on_right, 1 - share, share)
    start, stop = (np.take(values, index % size, axis) for index in (left, right))
    return between(start, stop, share.reshape(-1, *[1] * (values.ndim - 1 - axis)), turn)


def edges_at(starts: Array, stops: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The edges of new cells that run between fractional indices, given those of the old cells.

    An edge that falls in a gap between two old cells is that of the one which the new cell holds.
    """

    def inside(cell: Array, index: Array) -> Array:
        cell = np.clip(cell, 0, len(starts) - 1).astype(np.intp)
        share = (index + 0.5 - cell).reshape(-1, *[1] * (starts.ndim - 1))
        return between(starts[cell], stops[cell], share)

    new_starts, new_stops = safe_to_join(
        inside(np.floor(low + 0.5), low), inside(np.ceil(high - 0.5), high)
    )
    return new_starts, new_stops
