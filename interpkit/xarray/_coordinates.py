"""The new coordinates and bounds: those of each resampled dimension, and those that follow it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from interpkit._base.checks import Array
from interpkit._method.boundary import Mode
from interpkit.xarray import _cf, _dimensions, _metadata, _values
from interpkit.xarray._axes import Axis
from interpkit.xarray._data import Axes


def following(name: Hashable, variable: xr.Variable, axes: Axes) -> xr.Variable:
    """A variable at the new centres: interpolated if it holds floats or times, or else nearest."""
    is_float = variable.dtype.kind == "f" and not _cf.is_flag(variable)
    if not (is_float or _values.holds_times(variable)):
        nearest = {}
        for dim, axis in axes.items():
            index = np.floor(axis.indices.at + 0.5).astype(np.intp)
            wraps = axis.mode == Mode.WRAP
            nearest[dim] = index % axis.count if wraps else index.clip(0, axis.count - 1)
        return _metadata.rebuilt(variable, variable.isel(nearest).data, within_range=True)
    values = variable.data.astype(np.float64) if is_float else _values.of(variable)
    for dim, axis in axes.items():
        values = _values.interpolated(
            values,
            axis.indices.at,
            variable.dims.index(dim),
            wraps=axis.mode == Mode.WRAP,
            turn=_cf.full_turn(name, variable),
        )
    return _metadata.rebuilt(variable, _values.in_zone(values, _values.zone_of(variable)))


def _is_repeated(bounds: xr.Variable, dim: Hashable) -> bool:
    """Whether bounds are only copied along a dimension, as joining files leaves them."""
    if bounds.ndim < 3 or bounds.sizes[dim] < 2:
        return False
    first, second, last = (bounds.isel({dim: index}).values for index in (0, 1, -1))
    return np.array_equal(first, second) and np.array_equal(first, last)


def following_bounds(
    variable: xr.Variable, axes: Axes, time_dims: set[Hashable]
) -> xr.Variable | None:
    """The bounds of another coordinate at the new cells' edges, or None if they cannot be told.

    They can be where the bounds have two sides, along one resampled dimension, or are only
    repeated along time.
    """
    if repeated := [dim for dim in axes if dim in time_dims and _is_repeated(variable, dim)]:
        variable = variable.isel({d: np.zeros(len(axes[d].indices.at), np.intp) for d in repeated})
        axes = {dim: axis for dim, axis in axes.items() if dim not in repeated}
        if not axes:
            return _metadata.rebuilt(variable, variable.data)
    is_numeric = variable.dtype.kind in "iuf" or _values.holds_times(variable)
    if len(axes) > 1 or variable.shape[-1] != 2 or variable.dims[-1] in axes or not is_numeric:
        return None
    ((dim, axis),) = axes.items()
    _, low, high = axis.indices
    if axis.mode == Mode.WRAP and (low.min() < -0.5 or high.max() > axis.count - 0.5):
        return None
    number = variable.dims.index(dim)
    sides = np.moveaxis(_values.of(variable), number, 0)
    # The first side is the one that the cell before shares.
    gaps = [np.abs(_values.difference(sides[1:, ..., i], sides[:-1, ..., 1 - i])) for i in (0, 1)]
    order = -1 if np.nansum(gaps[1]) < np.nansum(gaps[0]) else 1
    starts, stops = np.moveaxis(sides, -1, 0)[::order]
    new = np.moveaxis(np.stack(_values.edges_at(starts, stops, low, high)[::order], -1), 0, number)
    return _metadata.rebuilt(variable, _values.in_zone(new, _values.zone_of(variable)))


def _narrowed(values: Array, dtype: Any, centres: Array) -> Array:
    """Floats in the old coordinate's dtype, unless that is too coarse for the new spacing."""
    if dtype.kind != "f":
        return values
    step = np.abs(np.diff(centres)).min(initial=np.inf)
    is_fine = np.abs(centres.astype(dtype) - centres).max() <= 1e-3 * step
    return values.astype(dtype) if is_fine else values


def own(obj: Any, dim: Hashable, axis: Axis) -> xr.Variable | None:
    """The new coordinate of a resampled dimension, if it has one."""
    old = obj[dim].variable if dim in obj.coords else None
    if (given := axis.coordinate) is not None:
        zone = _values.zone_of(given)
        values = given.values if zone is None else _values.in_zone(_values.of(given), zone)
        # The bounds that the other object names are in that object, and not in this one.
        attrs = {k: v for k, v in given.attrs.items() if k not in ("bounds", "climatology")}
        old = given if old is None else old
        new = _metadata.rebuilt(old, values)
        new.attrs = _metadata.attributes(attrs) | (new.attrs if dim in obj.coords else {})
        return new
    if old is None:
        return None
    if axis.target is None:
        # A lone cell with no bounds has no width to divide.
        return _metadata.rebuilt(old, old[np.zeros(len(axis.indices.at), np.intp)].data)
    centres = _narrowed(axis.target.centres, old.dtype, axis.target.centres)
    return _metadata.rebuilt(old, _values.in_zone(centres, _values.zone_of(old)))


def own_bounds(holder: Any, dim: Hashable, axis: Axis) -> xr.Variable:
    """The edges of the new cells as [cell, side], with sides in the order of `holder`'s bounds."""
    old, target = _dimensions.bounds_of(holder, dim), axis.target
    assert old is not None
    assert target is not None
    sides, centres = _values.of(old), _values.of(holder[dim].variable)
    rises = 2 * (sides[:, 1] >= sides[:, 0]).sum() >= len(sides)
    order = 1 if rises == (centres[-1] >= centres[0]) else -1
    new = np.column_stack(_values.safe_to_join(target.starts, target.stops))[:, ::order]
    if axis.coordinate is None:
        new = _narrowed(new, old.dtype, target.centres)
    elif old.dtype.kind == "f" and np.array_equal(new.astype(old.dtype), new):
        new = new.astype(old.dtype)
    return _metadata.rebuilt(old, _values.in_zone(new, _values.zone_of(old)))


def laid_out_like(old: xr.Variable, bounds: xr.Variable, axes: Axes) -> xr.Variable:
    """New bounds with the dimensions of the old, which may repeat them along time."""
    if old.ndim == bounds.ndim:
        return bounds.transpose(*old.dims)
    sizes = {dim: len(axes[dim].indices.at) if dim in axes else old.sizes[dim] for dim in old.dims}
    is_lazy = old.chunks is not None
    once: Any = bounds.chunk() if is_lazy else bounds
    repeated: xr.Variable = once.set_dims(sizes)
    if not is_lazy:
        return repeated.copy()
    return repeated.chunk({dim: old.chunksizes[dim] for dim in old.dims if dim not in axes})
