"""Coordinates as indices, and back."""

from __future__ import annotations

import datetime
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from interpkit._base.checks import Array
from interpkit._method import grids
from interpkit._method.grids import ExplicitAxis, OutputAxis

# An index this near a whole or a half is that, but for the rounding of the coordinates.
_NOISE = 1e-9


class Axis(NamedTuple):
    """Where a dimension's outputs lie among its indices."""

    #: The outputs' centres, and their cells: which differ where the spacing is uneven.
    points: OutputAxis
    cells: OutputAxis
    edges: Array
    #: The new coordinate and its bounds, if they are given rather than found from the old.
    coordinate: xr.Variable | None = None
    bounds: Array | None = None

    @property
    def at(self) -> Array:
        """The centres."""
        at, _, unit = self.points.positions(0, self.points.size)
        return at / unit


def is_time(values: Array) -> bool:
    """Whether these are times or durations, of NumPy's or of cftime's."""
    first = values.flat[0] if values.dtype == object and values.size else None
    return values.dtype.kind in "mM" or hasattr(first, "strftime")


def offsets(values: Array, origin: Any) -> Array:
    """Numbers or times as floats, counted from `origin`. Times count seconds."""
    if values.dtype.kind in "mM":
        return np.asarray((values - origin) / np.timedelta64(1, "s"))
    if is_time(values):
        return np.vectorize(lambda one: (one - origin).total_seconds(), [float])(values)  # type: ignore[no-any-return]
    return values.astype(np.float64) - float(origin)


def moved(values: Array, by: Array) -> Array:
    """The inverse of `offsets`."""
    if values.dtype.kind in "mM":
        # Nanoseconds, unless they cannot reach these dates.
        fine = values.astype(f"{values.dtype.kind}8[ns]").astype(values.dtype) == values
        unit, count = ("ns", 1e9) if (fine | np.isnat(values)).all() else ("ms", 1e3)
        with np.errstate(invalid="ignore"):
            return np.asarray(values + np.rint(by * count).astype(f"m8[{unit}]"))
    if is_time(values):
        return np.asarray(
            values + np.vectorize(lambda s: datetime.timedelta(seconds=s), [object])(by)
        )
    return (values + by).astype(values.dtype if values.dtype.kind == "f" else float)


def interpolated(values: Array, at: Array, axis: int = 0) -> Array:
    """Numbers or times at fractional indices: linear between them, and beyond the ends."""
    if (n := values.shape[axis]) == 1:
        return np.take(values, np.zeros(len(at), np.intp), axis)
    left = np.clip(np.floor(at), 0, n - 2).astype(np.intp)
    # Counted from the nearer sample, so that a whole index gives its value exactly.
    near = np.where(at - left > 0.5, left + 1, left)
    share = (at - near).reshape(-1, *[1] * (values.ndim - 1 - axis))
    before, after = np.take(values, left, axis), np.take(values, left + 1, axis)
    if values.dtype == object:
        step = offsets(after, values.flat[0]) - offsets(before, values.flat[0])
    else:
        step = offsets(after, before) if is_time(values) else after.astype(float) - before
    return moved(np.take(values, near, axis), np.where(share == 0, 0, share * step))


def _monotonic(holder: Any, dim: Hashable, origin: Any = None) -> Array:
    values = holder[dim].values
    if values.dtype.kind not in "iuf" and not is_time(values):
        raise TypeError(f"coordinate {dim!r} must hold numbers or times, got dtype {values.dtype}")
    try:
        found = offsets(values, values[0] if origin is None else origin)
    except TypeError:
        raise TypeError(f"coordinate {dim!r} is of another kind, or calendar, in other") from None
    steps = np.diff(found)
    if not (np.isfinite(found).all() and ((steps > 0).all() or (steps < 0).all())):
        bad = int(np.argmax(~(steps * np.sign(steps[:1]) > 0))) if len(steps) else 0
        raise ValueError(
            f"coordinate {dim!r} must be strictly monotonic, but at index {bad} it has "
            f"{values[bad : bad + 2]}; sort it, as with .sortby({dim!r}), and drop any repeats"
        )
    return found


def along(obj: Any, dim: Hashable, output_axis: grids.UniformAxis) -> Axis:
    """Outputs that are evenly spaced among the indices."""
    if not obj.sizes[dim]:
        raise ValueError(f"dimension {dim!r} is empty, so there is nothing to resample")
    if dim in obj.coords:
        _monotonic(obj, dim)
    edges = (
        output_axis.step * (np.arange(output_axis.size + 1) - 0.5) + output_axis.offset
    ) / output_axis.unit
    return Axis(output_axis, output_axis, edges)


def onto(obj: Any, other: Any, dim: Hashable) -> Axis | None:
    """Outputs at another object's coordinates, unless those are the same."""
    n, m = obj.sizes[dim], other.sizes[dim]
    if dim not in obj.coords or dim not in other.coords:
        coordinate = other[dim].variable if dim in other.coords else None
        if n == m and coordinate is None:
            return None
        return along(obj, dim, grids.output_axis("half_pixel", n, m))._replace(
            coordinate=coordinate
        )
    if obj[dim].variable.equals(other[dim].variable):
        return None
    if n < 2 or m < 1:
        raise ValueError(
            f"coordinate {dim!r} has too few values to resample: {n}, and {m} in other"
        )
    known, wanted = _monotonic(obj, dim), _monotonic(other, dim, obj[dim].values[0])
    way = np.sign(known[-1])
    known, wanted = known * way, wanted * way
    # Coordinates in float32 are only as exact as that.
    rough = [v for v in (obj[dim].values, other[dim].values) if v.dtype.kind == "f"]
    noise = max([_NOISE, *(2 * np.spacing(np.abs(v).max()) / np.diff(known).min() for v in rough)])

    def indices(values: Array) -> Array:
        left = np.clip(np.searchsorted(known, values) - 1, 0, n - 2)
        at = left + (values - known[left]) / np.diff(known)[left]
        halves = np.rint(2 * at) / 2
        return np.asarray(np.where(np.abs(at - halves) < min(noise, 1e-2), halves, at))

    at = indices(wanted)
    edges = (
        indices(interpolated(wanted, np.arange(m + 1) - 0.5))
        if m > 1
        else at + np.array([-0.5, 0.5])
    )
    widths, name = np.abs(np.diff(edges)), other[dim].attrs.get("bounds")
    has_bounds = isinstance(other, xr.Dataset) and name in other.variables
    return Axis(
        ExplicitAxis(at, widths),
        ExplicitAxis((edges[:-1] + edges[1:]) / 2, widths),
        edges,
        other[dim].variable,
        other[name].transpose(dim, ...).values if has_bounds else None,
    )
