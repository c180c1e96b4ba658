"""The map from one grid of pixels to another."""

from __future__ import annotations

from typing import Any

import numpy as np

from interpkit.maps import _grids, _map, _projections, _sky
from interpkit.maps._grids import Grid
from interpkit.maps._map import Map


def _described(grid: Grid) -> str:
    if grid.world == "raster":
        return "a raster with a CRS" if grid.crs else "a raster with no CRS"
    return f"a {'scan' if grid.world else 'matrix'} of {len(grid.matrix) - 1} axes"


def _checked(name: str, value: Any) -> Grid:
    """The grid of the argument `name`, whose matrix must be invertible."""
    grid = _grids.of(name, value)
    try:
        _map.inverted(grid.matrix)
    except ValueError:
        raise ValueError(
            f"{name}'s matrix cannot be inverted: {grid.matrix.tolist()} is singular"
        ) from None
    return grid


def _share_a_world(source: Grid, target: Grid) -> bool:
    """Whether the two grids' world coordinates can be converted to each other."""
    if len(source.matrix) != len(target.matrix):
        return False
    if source.world is None or target.world is None:
        return True
    if source.world == target.world == "raster":
        return bool(source.crs) == bool(target.crs)
    return "raster" not in (source.world, target.world)


def between(source: Any, target: Any) -> Map:
    """The map that puts data from one grid onto another: ``warp(data, between(source, target))``.

    Parameters
    ----------
    source, target : grid
        Where the data's pixels lie, and where the result's are to. Each is one of:

        - a nibabel or SimpleITK image;
        - an open rasterio dataset, or a dict with its ``crs``, ``transform``, ``width`` and
          ``height``, such as its ``profile``;
        - an `interpkit.io.Picture` with a place on Earth;
        - an evenly spaced DataArray with a CRS;
        - an astropy WCS, if the other is one too;
        - a homogeneous matrix from array indices to the other grid's world, or a pair
          ``(shape, matrix)``. rasterio's ``Affine`` is read as rasterio reads it.

        Axes are in the order of that library's own NumPy array. No pixels are read.

    Returns
    -------
    Map
        The map, with ``shape`` and ``source_shape`` where they are known. It is a matrix if it can
        be. A point outside a projection's domain maps to NaN, and so gets ``cval``.

    Raises
    ------
    ValueError
        If the grids share no world, or one has a singular matrix.
    ImportError
        If the CRSs differ and pyproj, from the ``geo`` extra, is not installed.

    Examples
    --------
    Samples 2 mm apart, put on a grid of five that are 1 mm apart:

    >>> finer = ik.maps.between([[2, 0], [0, 1]], ((5,), [[1, 0], [0, 1]]))
    >>> ik.warp([0.0, 10.0, 40.0], finer, kernel="linear")
    array([ 0.,  5., 10., 25., 40.])
    """
    are_skies = [_grids.is_from(grid, "astropy", "WCS") for grid in (source, target)]
    if all(are_skies):
        return _sky.between(source, target)
    if any(are_skies):
        name, other = ("target", target) if are_skies[0] else ("source", source)
        raise ValueError(
            "source and target share no world: only one is an astropy WCS, and the other is "
            f"{_described(_grids.of(name, other))}"
        )
    source_grid, target_grid = _checked("source", source), _checked("target", target)
    if not _share_a_world(source_grid, target_grid):
        raise ValueError(
            f"source and target share no world: one is {_described(source_grid)}, and the other "
            f"{_described(target_grid)}"
        )
    if source_grid.crs and target_grid.crs:
        return _projections.between(source_grid, target_grid)
    to_source_world = np.ones(len(target_grid.matrix))
    if {source_grid.world, target_grid.world} == {"RAS", "LPS"}:
        to_source_world[:2] = -1
    if source_grid.unit and target_grid.unit:
        to_source_world[:-1] *= target_grid.unit / source_grid.unit
    target_matrix = to_source_world[:, None] * target_grid.matrix
    matrix = _grids.matrix_between(source_grid.matrix, target_matrix)
    return Map(None, matrix, None, target_grid.shape, source_grid.shape)
