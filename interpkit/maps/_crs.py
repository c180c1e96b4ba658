"""Coordinate reference systems (CRSs), which are kept as text until pyproj is needed."""

from __future__ import annotations

from typing import Any, TypeAlias

#: A CRS as text, as a dict of CF's attributes, or as GeoTIFF keys that spell it out.
Stated: TypeAlias = str | dict[str, Any] | tuple[Any, ...]


def import_pyproj() -> Any:
    """Import pyproj, or say which extra provides it."""
    try:
        import pyproj
    except ImportError:
        raise ImportError(
            "a map between these two grids needs pyproj; install interpkit's geo extra, with "
            'pip install ".[geo]" in its checkout'
        ) from None
    return pyproj


def horizontal(name: str, stated: Stated | None) -> Any:
    """The CRS of the argument `name` as pyproj's object, without any vertical part."""
    if isinstance(stated, tuple):
        raise ValueError(
            f"{name}'s CRS has no EPSG code, and a Picture cannot translate it; pass the file as "
            "an open rasterio dataset"
        )
    pyproj = import_pyproj()
    try:
        crs = pyproj.CRS.from_cf(stated) if isinstance(stated, dict) else pyproj.CRS(stated)
    except pyproj.exceptions.CRSError as error:
        raise ValueError(f"{name}'s CRS cannot be read: {error}") from None
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    if crs.is_geocentric or crs.is_vertical:
        raise ValueError(
            f"{name}'s CRS, {crs.name!r}, is a {crs.type_name}, in which x and y alone give no "
            "place; pass the raster's horizontal CRS"
        )
    return crs
