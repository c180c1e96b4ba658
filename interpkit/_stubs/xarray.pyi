# Generated from the source by `nox -s stubs`. Do not edit.

import numpy as np
import xarray as xr
from collections.abc import Hashable
from collections.abc import Mapping
from interpkit._api.keywords import GridName
from interpkit._api.keywords import Kernels
from interpkit._api.keywords import Modes
from interpkit._base.checks import Integer
from interpkit._base.checks import Real
from interpkit.xarray._objects import T
from numpy.typing import ArrayLike
from numpy.typing import DTypeLike
from typing import Any
from typing import Literal

def resample_like(
    obj: T, other: xr.DataArray | xr.Dataset, *, sphere: Hashable | None = None,
    antialias: bool = ..., mode: Modes | Mapping[Any, Any] = ...,
    kernel: Kernels | Mapping[Any, Any] = ..., cval: ArrayLike = ..., dtype: DTypeLike | None = ...,
    clip: bool = ..., nan_policy: Literal['propagate', 'omit', 'raise'] = ..., labels: bool = ...,
    gamma: Literal['srgb'] | Real | None = ..., nodata: complex | np.number[Any] | None = ...,
    min_valid: Real = ..., reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = ...
) -> T:
    """Resample onto another object's cells, along the dimensions that they share.

    A cell's edges are its CF ``bounds``, or else lie half way between coordinates. Unless a
    ``mode`` is given, outputs beyond the cells of `obj` hold its ``_FillValue``. With no fill value
    they are NaN, for which integers become floats, or in a sum they are 0.

    Parameters
    ----------
    obj : DataArray or Dataset
        Variables that lack the dimensions are kept as they are.
    other : DataArray or Dataset
        Where either has no coordinate for a shared dimension, its length is taken. If both
        have a CRS, it must be the same.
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
        With the new cells' centres as coordinates, and their edges as any bounds.

    Examples
    --------
    >>> import xarray as xr
    >>> heat = xr.DataArray([0.0, 10, 40], {"depth": [0, 1, 4]})
    >>> ik.xarray.resample_like(heat, xr.Dataset(coords={"depth": [0.5, 1, 9]}), kernel="linear",
    ...                         antialias=False).values
    array([ 5., 10., nan])
    """

def rescale(
    obj: T, scales: Mapping[Any, Real], *, grid: GridName = 'half_pixel',
    sphere: Hashable | None = None, antialias: bool = ..., mode: Modes | Mapping[Any, Any] = ...,
    kernel: Kernels | Mapping[Any, Any] = ..., cval: ArrayLike = ..., dtype: DTypeLike | None = ...,
    clip: bool = ..., nan_policy: Literal['propagate', 'omit', 'raise'] = ..., labels: bool = ...,
    gamma: Literal['srgb'] | Real | None = ..., nodata: complex | np.number[Any] | None = ...,
    min_valid: Real = ..., reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = ...
) -> T:
    """Resize some dimensions by factors.

    Parameters
    ----------
    obj : DataArray or Dataset
        Variables that lack the dimensions are kept as they are.
    scales : dict
        The factor for each dimension to resample. Lengths round as in `interpkit.rescale`.
    grid : {"half_pixel", "align_corners", "asymmetric"}
        As in `interpkit.resize`.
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
        With the new cells' centres as coordinates, and their edges as any bounds.

    Examples
    --------
    >>> import xarray as xr
    >>> counts = xr.DataArray([1, 3, 5, 7], dims="x")
    >>> ik.xarray.rescale(counts, {"x": 0.5}, kernel="area", reduce="sum").values
    array([ 4., 12.])
    """

def resize(
    obj: T, sizes: Mapping[Any, Integer], *, grid: GridName = 'half_pixel',
    sphere: Hashable | None = None, antialias: bool = ..., mode: Modes | Mapping[Any, Any] = ...,
    kernel: Kernels | Mapping[Any, Any] = ..., cval: ArrayLike = ..., dtype: DTypeLike | None = ...,
    clip: bool = ..., nan_policy: Literal['propagate', 'omit', 'raise'] = ..., labels: bool = ...,
    gamma: Literal['srgb'] | Real | None = ..., nodata: complex | np.number[Any] | None = ...,
    min_valid: Real = ..., reduce: Literal['mean', 'sum', 'min', 'max', 'median'] = ...
) -> T:
    """Give some dimensions new lengths.

    Each new cell takes the same number of old ones, so twelve months become four quarters.

    Parameters
    ----------
    obj : DataArray or Dataset
        Variables that lack the dimensions are kept as they are.
    sizes : dict
        The new length of each dimension to resample.
    grid : {"half_pixel", "align_corners", "asymmetric"}
        As in `interpkit.resize`.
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
        With the new cells' centres as coordinates, and their edges as any bounds.

    Examples
    --------
    >>> import xarray as xr
    >>> rain = xr.DataArray([1.0, 3, 5, 7], {"lat": [30, 20, 10, 0]})
    >>> small = ik.xarray.resize(rain, {"lat": 2}, kernel="area")
    >>> small.values, small.lat.values
    (array([2., 6.]), array([25.,  5.]))
    """
