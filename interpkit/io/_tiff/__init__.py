"""TIFF, with its GeoTIFF, GDAL, OME and ImageJ metadata."""

from interpkit.io._tiff.reader import read
from interpkit.io._tiff.writer import write

__all__ = ["read", "write"]
