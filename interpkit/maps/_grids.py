"""Where the pixels of other libraries' objects lie. None of those libraries is imported here."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from interpkit._base import checks, wrappers
from interpkit._base.checks import Array
from interpkit._method import matrices
from interpkit.maps import _crs, _map

#: NIfTI's codes for the metre, the millimetre and the micron, in millimetres.
_MILLIMETRES = {1: 1000.0, 2: 1.0, 3: 0.001}
#: The names of a DataArray's coordinates that run east and north, and CF's standard names.
_EAST = {"x", "xc", "lon", "rlon", "longitude", "projection_x_coordinate", "grid_longitude"}
_NORTH = {"y", "yc", "lat", "rlat", "latitude", "projection_y_coordinate", "grid_latitude"}
#: Patterns for the units of a DataArray's coordinates, and their lengths in metres.
_LENGTHS = {
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"(international[ _])?f(oo|ee)?t": 0.3048,
    r"us[ _-]?(survey[ _])?f(oo|ee)?t|f(oo|ee)?t[ _]?us": 1200 / 3937,
}
_DEGREES = {"lon", "longitude", "lat", "latitude"}
# GeoTIFF's keys (OGC 19-008r4), and EPSG's units of length in metres.
_MODEL, _GEODETIC_CRS, _PROJECTED_CRS = 1024, 2048, 3072
_PROJECTION, _METHOD, _UNIT = 3074, 3075, 3076
_GEOGRAPHIC, _USER_DEFINED = 2, 32767
_METRES = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}


class Grid(NamedTuple):
    """Evenly spaced pixels in some world."""

    #: The homogeneous matrix from array indices to world coordinates.
    matrix: Array
    shape: tuple[int, ...] | None = None
    #: A scan's axes point right, anterior and superior, or left, posterior and superior. A
    #: raster's point east and north. A bare matrix has None, and takes the other grid's world.
    world: Literal["RAS", "LPS", "raster"] | None = None
    #: A raster's CRS, if it has one.
    crs: _crs.Stated | None = None
    #: The world's unit, if it is stated: in millimetres for a scan, and in metres for a raster.
    unit: float | None = None


def is_from(value: object, package: str, *names: str) -> bool:
    """Whether `value` is an instance of one of a package's classes."""
    return any(
        base.__name__ in names and base.__module__.partition(".")[0] == package
        for base in type(value).__mro__
    )


def _of_nibabel(name: str, image: Any) -> Grid:
    if image.affine is None:
        raise ValueError(f"{name} has no affine, so its place is unknown")
    # The low three bits are the unit of length. `get_xyzt_units` raises on any unknown code, even
    # one for the unit of time.
    unit = int(image.header["xyzt_units"]) % 8 if hasattr(image.header, "get_xyzt_units") else 0
    shape = (*image.shape, 1, 1)[:3]
    return Grid(matrices.checked(name, image.affine), shape, "RAS", unit=_MILLIMETRES.get(unit))


def _of_simpleitk(image: Any) -> Grid:
    ndim = image.GetDimension()
    matrix = np.eye(ndim + 1)
    steps = np.reshape(image.GetDirection(), (ndim, ndim)) * image.GetSpacing()
    # Its NumPy arrays have the axes in reverse.
    matrix[:-1, :-1] = steps[:, ::-1]
    matrix[:-1, -1] = image.GetOrigin()
    return Grid(matrix, image.GetSize()[::-1], "LPS", unit=1.0)


def _raster_matrix(name: str, transform: Any) -> Array:
    """The matrix of a transform that takes (x, y), counted from the outer corner, to the world."""
    a, b, c, d, e, f = checks.numbers(f"{name}'s transform", tuple(transform)[:6], 6)
    return np.array([[b, a, c + (a + b) / 2], [e, d, f + (d + e) / 2], [0, 0, 1]])


def _crs_text(crs: Any) -> str | None:
    if is_from(crs, "rasterio", "CRS"):
        # Its default, the first version of WKT, cannot spell every CRS.
        return str(crs.to_wkt(version="WKT2_2019")) if crs else None
    if hasattr(crs, "to_wkt"):
        return str(crs.to_wkt())
    if isinstance(crs, int | np.integer):
        return f"EPSG:{crs}"
    if isinstance(crs, Mapping) and crs:
        # PROJ's parameters, or PROJJSON. pyproj reads both from JSON.
        return json.dumps(dict(crs))
    return str(crs) if crs else None


def _of_profile(name: str, profile: Mapping[str, Any]) -> Grid:
    if missing := sorted({"transform", "width", "height"} - profile.keys()):
        raise ValueError(f"{name} is read as a rasterio profile, but it lacks {missing}")
    shape = tuple(
        checks.integer(f"{name}'s {side}", profile[side], 1) for side in ("height", "width")
    )
    transform = profile["transform"]
    if transform is None:
        raise ValueError(f"{name} has no transform, so its place is unknown")
    matrix = _raster_matrix(name, transform)
    _, b, c, _, e, f = tuple(transform)[:6]
    if c == e == 0 and b * f and not is_from(transform, "affine", "Affine"):
        raise ValueError(
            f"{name}'s transform {tuple(transform)} seems to be in GDAL's order; pass "
            "rasterio.Affine.from_gdal(*transform), or Affine(*transform) if it is in rasterio's"
        )
    return Grid(matrix, shape, "raster", _crs_text(profile.get("crs")))


def _of_rasterio(name: str, dataset: Any) -> Grid:
    # rasterio gives the identity for a file that has no transform.
    if dataset.transform.is_identity and not dataset.crs:
        raise ValueError(
            f"{name} has no transform, so its place is unknown; if it has control points, fit "
            "them with interpkit.maps.from_points"
        )
    matrix = _raster_matrix(name, dataset.transform)
    return Grid(matrix, (dataset.height, dataset.width), "raster", _crs_text(dataset.crs))


def _of_picture(name: str, picture: Any) -> Grid:
    ground = picture.meaning.ground
    if ground is None or not ground.transform:
        raise ValueError(
            f"{name} has no transform to a place on Earth; if it has control points, fit them "
            "with interpkit.maps.from_points"
        )
    crs: str | tuple[Any, ...] | None = None
    keys, unit = ground.geokeys, None
    code = keys.get(_GEODETIC_CRS if keys.get(_MODEL) == _GEOGRAPHIC else _PROJECTED_CRS)
    is_plain = not keys.keys() & {_PROJECTION, _METHOD} and keys.get(_UNIT, 9001) in _METRES
    if code and code != _USER_DEFINED and is_plain:
        crs, unit = f"EPSG:{code}", _METRES.get(keys.get(_UNIT))
    elif keys.keys() & {_GEODETIC_CRS, _PROJECTED_CRS}:
        # The keys below these say how to read the raster, and not what its world is.
        crs = tuple(sorted(item for item in keys.items() if item[0] >= _GEODETIC_CRS))
    shape = picture.frames[0].shape[:2]
    return Grid(_raster_matrix(name, ground.transform), shape, "raster", crs, unit)


def _grid_mapping(array: Any) -> Mapping[str, Any]:
    """The attributes of the coordinate in which CF and rioxarray keep a DataArray's CRS."""
    named = array.encoding.get("grid_mapping"), array.attrs.get("grid_mapping")
    for name in (*named, "spatial_ref", "crs"):
        if name in array.coords:
            return dict(array.coords[name].attrs)
    return {}


def _coordinate(
    name: str, array: Any, names: set[str], crs: _crs.Stated, is_projected: bool
) -> Any:
    """The coordinate of a DataArray that has one of these `names`, and is in its CRS.

    `is_projected` says whether the CRS is known to be projected without asking pyproj.
    """

    def labels(coordinate: Any) -> set[str]:
        axis, standard_name = (coordinate.attrs.get(key) for key in ("axis", "standard_name"))
        return {str(label).lower() for label in (coordinate.name, axis, standard_name)}

    # A projected raster may also carry the longitude and latitude of each of its pixels.
    unwanted = _DEGREES if is_projected else set()
    matches = [
        coordinate
        for coordinate in array.coords.values()
        if coordinate.ndim in (1, 2)
        and labels(coordinate) & names
        and not labels(coordinate) & unwanted
    ]
    if not matches:
        raise ValueError(
            f"{name} must have a coordinate named one of {sorted(names - unwanted)}, "
            f"got {list(array.coords)}"
        )
    ndim = min(coordinate.ndim for coordinate in matches)
    matches = [coordinate for coordinate in matches if coordinate.ndim == ndim]
    are_degrees = [bool(labels(coordinate) & _DEGREES) for coordinate in matches]
    if len(set(are_degrees)) == 1:
        return matches[0]
    # An x beside a longitude may be a projection's, or may only count the columns.
    parsed = _crs.horizontal(name, crs)
    return matches[are_degrees.index(parsed.is_geographic and not parsed.is_derived)]


def _row_of(name: str, coordinate: Any, dims: Sequence[Any], fallback: float | None) -> Array:
    """The row of a grid's matrix that gives a coordinate's values."""
    values, row = np.asarray(coordinate, np.float64), np.zeros(3)
    row[-1] = fitted = values.flat[0]
    for axis, (dim, length) in enumerate(coordinate.sizes.items()):
        if length > 1:
            step = (values.take(-1, axis).flat[0] - row[-1]) / (length - 1)
        elif fallback is not None:
            step = fallback
        else:
            raise ValueError(f"{name} has one pixel along {dim!r}, so its spacing is unknown")
        row[dims.index(dim)] = step
        fitted = np.add.outer(fitted, step * np.arange(length))
    precision = np.finfo(coordinate.dtype if coordinate.dtype.kind == "f" else float).eps
    allowed = 0.01 * np.abs(row[:2]).max() + precision * np.abs(values).max()
    if not np.abs(fitted - values).max() <= allowed:
        raise ValueError(
            f"{name}'s coordinate {coordinate.name!r} must be evenly spaced; first resample it "
            "to one that is, with interpkit.xarray"
        )
    return row


def _unit_of(name: str, coordinate: Any) -> float | None:
    """A coordinate's unit in metres, or None if it is in degrees or does not say."""
    units = str(coordinate.attrs.get("units", "")).strip().lower()
    if units in ("", "unknown") or "deg" in units:
        return None
    # rioxarray writes a foot as "0.3048 metre".
    for pattern, metres in _LENGTHS.items():
        if match := re.fullmatch(rf"(\d+\.?\d*)? ?(?:{pattern})", units):
            return float(match[1] or 1) * metres
    raise ValueError(
        f"{name}'s coordinates must be lengths or degrees, got units {units!r}; the lengths that "
        "are known are m, km and ft"
    )


def _of_data_array(name: str, array: Any) -> Grid:
    attributes = _grid_mapping(array)
    stated = attributes.get("crs_wkt") or attributes.get("spatial_ref") or array.attrs.get("crs")
    crs = _crs_text(stated) or (dict(attributes) if "grid_mapping_name" in attributes else None)
    if crs is None:
        raise ValueError(
            f"{name} has no CRS; give it one with rioxarray's write_crs, or as attrs['crs']. For "
            "plain coordinates, use interpkit.xarray.resample_like"
        )
    if not array.size:
        raise ValueError(f"{name} has shape {array.shape}, so it has no pixels to place")
    projection = attributes.get("grid_mapping_name", "latitude_longitude")
    is_projected = not projection.endswith("latitude_longitude") or str(crs).startswith("PROJ")
    east, north = (_coordinate(name, array, names, crs, is_projected) for names in (_EAST, _NORTH))
    dims = [dim for dim in array.dims if dim in east.dims or dim in north.dims]
    if len(dims) != 2:
        raise ValueError(f"{name}'s x and y must span two dimensions, got {dims}")
    # GDAL's transform goes stale when the array is sliced, so it is only the last resort.
    steps = [float(term) for term in str(attributes.get("GeoTransform", "")).split()][1::4]
    rows = [
        _row_of(name, coordinate, dims, steps[axis] if len(steps) == 2 else None)
        for axis, coordinate in enumerate([east, north])
    ]
    shape = tuple(array.sizes[dim] for dim in dims)
    return Grid(np.array([*rows, [0, 0, 1]]), shape, "raster", crs, _unit_of(name, east))


def _of_matrix(name: str, value: Any) -> Grid:
    if is_from(value, "affine", "Affine"):
        return Grid(_raster_matrix(name, value))
    # A named tuple, such as a rasterio band, is some library's object and not a matrix.
    is_array = type(value) in (list, tuple) or isinstance(value, np.ndarray)
    if not is_array or wrappers.as_array(name, value).dtype.kind not in "biuf":
        raise TypeError(
            f"{name} must be a homogeneous matrix, a nibabel or SimpleITK image, a rasterio "
            f"dataset or profile, a Picture, a DataArray or an astropy WCS; got {type(value)}"
        )
    if np.ndim(value) != 2 or np.shape(value)[1] - len(value) not in (0, 1):
        raise ValueError(
            f"{name} must be a homogeneous matrix, got shape {np.shape(value)}; an array of pixels "
            "does not say where it lies"
        )
    return Grid(matrices.checked(name, value))


def of(name: str, value: Any) -> Grid:
    """The grid of any object that `between` takes, other than a WCS."""
    if is_from(value, "nibabel", "SpatialImage"):
        return _of_nibabel(name, value)
    if is_from(value, "SimpleITK", "Image"):
        return _of_simpleitk(value)
    if is_from(value, "rasterio", "DatasetBase"):
        return _of_rasterio(name, value)
    if is_from(value, "interpkit", "Picture"):
        return _of_picture(name, value)
    if is_from(value, "xarray", "DataArray"):
        return _of_data_array(name, value)
    if is_from(value, "xarray", "Dataset"):
        raise TypeError(f"{name} is a Dataset; pass one of its variables")
    if is_from(value, "astropy", "Header", "_BaseHDU"):
        raise TypeError(f"{name} is a FITS header or HDU; pass astropy.wcs.WCS(header)")
    if is_from(value, "astropy", "BaseLowLevelWCS", "BaseHighLevelWCS"):
        raise TypeError(
            f"{name} is a {type(value).__name__}, and not an astropy.wcs.WCS; for one plane of a "
            "cube, pass the cube's wcs.celestial"
        )
    if isinstance(value, Mapping):
        return _of_profile(name, value)
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    if is_pair and any(is_from(item, "astropy", "WCS") for item in value):
        raise TypeError(f"{name} pairs a shape with a WCS; set its array_shape, and pass it alone")
    if is_pair and (is_from(value[1], "affine", "Affine") or np.ndim(value[1]) == 2):
        grid = _of_matrix(name, value[1])
        lengths = checks.per_axis(f"{name}'s shape", value[0], len(grid.matrix) - 1)
        return grid._replace(shape=tuple(checks.integer(f"{name}'s shape", n, 1) for n in lengths))
    return _of_matrix(name, value)


def matrix_between(source: Array, target: Array) -> Array:
    """The matrix from one grid's indices to another's, given theirs to a world that they share."""
    if not (matrices.is_affine(source) and matrices.is_affine(target)):
        return np.linalg.solve(source, target)
    # Taking the origins apart first keeps the digits of coordinates in the millions.
    relative = target.copy()
    relative[:-1, -1] -= source[:-1, -1]
    relative[:-1] = np.linalg.solve(source[:-1, :-1], relative[:-1])
    return _map.without_noise(relative)
