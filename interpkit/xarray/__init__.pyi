# Generated from the source by `nox -s stubs`. Do not edit.
"""Resampling xarray's objects by dimension name, with their coordinates. It needs xarray.

The functions take a DataArray or a Dataset, and keep names, order, attributes and laziness.
"""

from interpkit._stubs.xarray import resample_like as resample_like
from interpkit._stubs.xarray import rescale as rescale
from interpkit._stubs.xarray import resize as resize

__all__ = [
    "resample_like",
    "rescale",
    "resize",
]
