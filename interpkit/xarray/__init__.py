"""Resampling xarray's objects by dimension name, with their coordinates. It needs xarray.

The functions take a DataArray or a Dataset, and keep names, order, attributes and laziness.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from importlib.util import find_spec
from typing import Any

if find_spec("xarray") is None:
    raise ImportError(
        'interpkit.xarray needs xarray; in interpkit\'s checkout, run: pip install ".[xarray]"'
    )

import xarray as xr

from interpkit._api.keywords import GridName, documented
from interpkit._api.resizes import scaled_length
from interpkit._base import checks
from interpkit._base.checks import Integer, Real
from interpkit._method import grids
from interpkit._method.boundary import Mode
from interpkit.xarray import _axes, _keywords, _objects, _rasters
from interpkit.xarray._objects import T

__all__ = ["resample_like", "rescale", "resize"]


_documented = documented(
    {
        "obj": """\
obj : DataArray or Dataset
    Variables that lack the dimensions are kept as they are.""",
        "grid": """\
grid : {"half_pixel", "align_corners", "asymmetric"}
    As in `interpkit.resize`.""",
        "rest": """\
sphere : str, optional
    The dimension of latitudes, in degrees. Overlaps along it are then areas on the sphere, so
    that ``kernel="area"`` keeps a global mean. Longitudes wrap, unless given a ``mode``.
**keywords
    Those of `interpkit.resize` that say how to resample, such as ``kernel``, ``reduce`` and
    ``min_valid``. ``kernel`` and ``mode`` may be dicts by dimension. A variable's
    ``_FillValue`` is its ``nodata``; once xarray has decoded that, NaN is. Variables with
    ``flag_values`` or ``flag_masks`` are resampled by a vote.

Returns
-------
DataArray or Dataset
    With the new cells' centres as coordinates, and their edges as any bounds.""",
    }
)


def _checked(obj: Any, name: str, values: Any) -> Mapping[Hashable, Any]:
    if not isinstance(obj, xr.DataArray | xr.Dataset):
        raise TypeError(f"obj must be a DataArray or a Dataset, got {type(obj).__name__}")
    if not isinstance(values, Mapping):
        raise TypeError(f"{name} must be a dict by dimension, got {values!r}")
    for dim in values:
        if dim not in obj.sizes:
            raise ValueError(f"{name} names {dim!r}, but the dimensions are {tuple(obj.sizes)}")
    return values


@_documented
def resize(
    obj: T,
    sizes: Mapping[Any, Integer],
    *,
    grid: GridName = "half_pixel",
    sphere: Hashable | None = None,
    **keywords: Any,
) -> T:
    """Give some dimensions new lengths.

    Each new cell takes the same number of old ones, so twelve months become four quarters.

    Parameters
    ----------
    <obj>
    sizes : dict
        The new length of each dimension to resample.
    <grid>
    <rest>

    Examples
    --------
    >>> import xarray as xr
    >>> rain = xr.DataArray([1.0, 3, 5, 7], {"lat": [30, 20, 10, 0]})
    >>> small = ik.xarray.resize(rain, {"lat": 2}, kernel="area")
    >>> small.values, small.lat.values
    (array([2., 6.]), array([25.,  5.]))
    """
    name = checks.choice("grid", grid, grids.GRIDS)
    lengths = {
        dim: checks.integer(f"the size of {dim!r}", size, 1)
        for dim, size in _checked(obj, "sizes", sizes).items()
    }
    rules, given = _keywords.checked(obj, list(lengths), keywords, sphere, Mode.SYMMETRIC)
    changed = [dim for dim, size in lengths.items() if size != obj.sizes[dim]]
    _keywords.warn_of_lost_total(name, changed, given)
    axes = {dim: _axes.along(obj, dim, size, name, rules[dim]) for dim, size in lengths.items()}
    return _objects.resampled(obj, axes, given)


@_documented
def rescale(
    obj: T,
    scales: Mapping[Any, Real],
    *,
    grid: GridName = "half_pixel",
    sphere: Hashable | None = None,
    **keywords: Any,
) -> T:
    """Resize some dimensions by factors.

    Parameters
    ----------
    <obj>
    scales : dict
        The factor for each dimension to resample. Lengths round as in `interpkit.rescale`.
    <grid>
    <rest>

    Examples
    --------
    >>> import xarray as xr
    >>> counts = xr.DataArray([1, 3, 5, 7], dims="x")
    >>> ik.xarray.rescale(counts, {"x": 0.5}, kernel="area", reduce="sum").values
    array([ 4., 12.])
    """
    sizes = {
        dim: scaled_length(obj.sizes[dim], checks.number("scale", scale, positive=True))
        for dim, scale in _checked(obj, "scales", scales).items()
    }
    return resize(obj, sizes, grid=grid, sphere=sphere, **keywords)


@_documented
def resample_like(
    obj: T, other: xr.DataArray | xr.Dataset, *, sphere: Hashable | None = None, **keywords: Any
) -> T:
    """Resample onto another object's cells, along the dimensions that they share.

    A cell's edges are its CF ``bounds``, or else lie half way between coordinates. Unless a
    ``mode`` is given, outputs beyond the cells of `obj` hold its ``_FillValue``. With no fill value
    they are NaN, for which integers become floats, or in a sum they are 0.

    Parameters
    ----------
    <obj>
    other : DataArray or Dataset
        Where either has no coordinate for a shared dimension, its length is taken. If both
        have a CRS, it must be the same.
    <rest>

    Examples
    --------
    >>> import xarray as xr
    >>> heat = xr.DataArray([0.0, 10, 40], {"depth": [0, 1, 4]})
    >>> ik.xarray.resample_like(heat, xr.Dataset(coords={"depth": [0.5, 1, 9]}), kernel="linear",
    ...                         antialias=False).values
    array([ 5., 10., nan])
    """
    _checked(obj, "other", {})
    if not isinstance(other, xr.DataArray | xr.Dataset):
        raise TypeError(f"other must be a DataArray or a Dataset, got {type(other).__name__}")
    if not (shared := [dim for dim in obj.sizes if dim in other.sizes]):
        raise ValueError(f"obj has dimensions {tuple(obj.sizes)}, and other has none of them")
    _rasters.check_same_crs(obj, other, shared)
    _rasters.warn_if_elsewhere(obj, other)
    dims = [dim for dim in shared if not _axes.has_same_cells(obj, other, dim)]
    mode = Mode.CONSTANT if keywords.get("reduce") == "sum" else Mode.RENORMALIZE
    rules, given = _keywords.checked(obj, dims, keywords, sphere, mode)
    axes = {dim: _axes.onto(obj, other, dim, rules[dim]) for dim in dims}
    return _objects.resampled(obj, axes, given, other)
