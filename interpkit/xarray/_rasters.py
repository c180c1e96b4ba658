"""The place of a raster, as rioxarray and GDAL keep it: its CRS, and its geotransform."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from importlib.util import find_spec
from typing import Any

import numpy as np

from interpkit._base import caller
from interpkit._base.caller import MistakeWarning
from interpkit._base.checks import Array
from interpkit.xarray import _cf, _values
from interpkit.xarray._data import Axes

# For x and then y: the usual names of the dimension, and CF's `axis` and standard names for it.
_NAMES = ("x", "lon", "longitude"), ("y", "lat", "latitude")
_AXES = "X", "Y"
_STANDARD_NAMES = (
    ("projection_x_coordinate", "longitude", "grid_longitude"),
    ("projection_y_coordinate", "latitude", "grid_latitude"),
)


def _map_dims(obj: Any) -> list[Hashable | None]:
    """The dimensions of x and y, or None for one that cannot be told."""
    coordinates = {dim: obj[dim].variable for dim in obj.sizes if dim in obj.coords}
    dims = []
    for names, axis, standard_names in zip(_NAMES, _AXES, _STANDARD_NAMES, strict=True):
        described = [
            dim
            for dim, coordinate in coordinates.items()
            if _cf.text(coordinate, "axis").upper() == axis
            or _cf.text(coordinate, "standard_name") in standard_names
        ]
        dims.append(next((dim for dim in (*names, *described) if dim in obj.sizes), None))
    return dims


def _matrix(text: Any) -> Array | None:
    """GDAL's six numbers as a matrix from (column, row, 1) to (x, y), if `text` holds them."""
    try:
        x0, xx, xy, y0, yx, yy = map(float, str(text).split())
    except ValueError:
        return None
    return np.array([[xx, xy, x0], [yx, yy, y0]])


def geotransform(text: Any, result: Any, axes: Axes) -> str | None:
    """GDAL's six numbers for the new grid, if its x and y are known and still evenly spaced."""
    if (matrix := _matrix(text)) is None:
        return None
    is_rotated = bool(matrix[0, 1] or matrix[1, 0])
    for column, dim in enumerate(_map_dims(result)):
        if dim is None:
            return None
        size, axis = result.sizes[dim], axes.get(dim)
        # The coordinates are trusted first, since slicing leaves the attribute as it was.
        by_coordinate = dim in result.coords and not is_rotated
        if by_coordinate and size > 1:
            edges = _values.interpolated(
                _values.of(result[dim].variable), np.arange(size + 1) - 0.5
            )
        elif by_coordinate and axis is not None and axis.target is not None:
            edges = np.append(axis.target.starts, axis.target.stops)
        elif axis is not None:
            edges, by_coordinate = np.append(axis.indices.low, axis.indices.high[-1]) + 0.5, False
        elif by_coordinate:
            edges = result[dim].values + matrix[column, column] * np.array([-0.5, 0.5])
        else:
            continue
        step = (edges[-1] - edges[0]) / size
        if not np.allclose(np.diff(edges), step, rtol=5e-3, atol=0):
            return None
        if by_coordinate:
            matrix[column, [column, 2]] = step, edges[0]
        else:
            matrix[:, 2] += matrix[:, column] * edges[0]
            matrix[:, column] *= step
    return " ".join(map(repr, matrix[:, [2, 0, 1]].ravel().tolist()))


def _grid_mapping(obj: Any) -> Mapping[Any, Any]:
    """The attributes that describe an object's CRS, or none if it has several."""
    variables = getattr(obj, "variables", None) or obj.coords.variables
    keys = {"crs_wkt", "spatial_ref", "grid_mapping_name"}
    mappings = {name: v.attrs for name, v in variables.items() if keys & v.attrs.keys()}
    users = [*variables.values(), *([obj.variable] if hasattr(obj, "variable") else [])]
    named = {_cf.text(variable, "grid_mapping") for variable in users} & mappings.keys()
    if len(names := named or mappings.keys()) == 1:
        return dict(mappings[next(iter(names))])
    crs = obj.attrs.get("crs")
    return {"crs_wkt": crs} if isinstance(crs, str) and not names else {}


def _texts_differ(first: str, second: str) -> bool:
    """Whether two descriptions are of different CRSs. With no library to ask, any two are."""
    if first.split() == second.split():
        return False
    if find_spec("pyproj") is None:
        return True
    import pyproj

    try:
        ours, theirs = (pyproj.CRS(text).to_2d() for text in (first, second))
    except pyproj.exceptions.CRSError:
        return False
    return not ours.equals(theirs, ignore_axis_order=True)


def _crs_differs(ours: Mapping[Any, Any], theirs: Mapping[Any, Any]) -> bool:
    texts = [mapping.get("crs_wkt", mapping.get("spatial_ref")) for mapping in (ours, theirs)]
    if all(isinstance(text, str) for text in texts):
        return _texts_differ(*texts)
    if "grid_mapping_name" not in ours or "grid_mapping_name" not in theirs:
        return False
    parameters = [(np.asarray(ours[key]), np.asarray(theirs[key])) for key in ours.keys() & theirs]
    return ours["grid_mapping_name"] != theirs["grid_mapping_name"] or any(
        a.shape != b.shape or not np.allclose(a, b, rtol=1e-6)
        for a, b in parameters
        if a.dtype.kind in "iuf" and b.dtype.kind in "iuf"
    )


def check_same_crs(obj: Any, other: Any, shared: Iterable[Hashable]) -> None:
    """Refuse to match the map coordinates of two objects whose CRSs differ."""
    map_dims = [dim for dim in _map_dims(obj) if dim is not None] or [
        dim for dim in obj.sizes if not _values.holds_times(obj[dim].variable)
    ]
    if set(map_dims) & set(shared) and _crs_differs(_grid_mapping(obj), _grid_mapping(other)):
        raise ValueError(
            "obj and other have different CRSs, so their coordinates cannot be compared; to "
            "reproject a DataArray, use interpkit.warp(obj, interpkit.maps.between(obj, other))"
        )


def warn_if_elsewhere(obj: Any, other: Any) -> None:
    """Warn if two rasters can only be matched by their sizes, though they cover different ground.

    A rotated raster has no coordinates x and y by which to match it.
    """
    x, y = dims = _map_dims(obj)
    if not all(dim in obj.sizes and dim in other.sizes for dim in dims):
        return
    if all(dim in obj.coords and dim in other.coords for dim in dims):
        return
    corners, pixel = [], 0.0
    for raster in (obj, other):
        if (matrix := _matrix(_grid_mapping(raster).get("GeoTransform"))) is None:
            return
        corners.append(matrix @ [[0, raster.sizes[x], 0], [0, 0, raster.sizes[y]], [1, 1, 1]])
        pixel = max(pixel, np.abs(matrix[:, :2]).max())
    if np.abs(corners[0] - corners[1]).max() > pixel:
        caller.warn(
            f"obj and other cover different ground, but without the coordinates {x!r} and {y!r} "
            "only their sizes are matched; to put a DataArray on the other's grid, use "
            "interpkit.warp(obj, interpkit.maps.between(obj, other))",
            MistakeWarning,
        )
