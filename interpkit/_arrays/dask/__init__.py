"""Lazy resampling of dask arrays. Importing this package imports dask."""

from interpkit._arrays.dask.graph import lazy

__all__ = ["lazy"]
