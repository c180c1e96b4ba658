"""Decoding the strips or tiles of GDAL's files, where tifffile would misread them."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from interpkit._base.checks import Array

_JPEG, _LERC = 7, 34887
_GREY = (0, 1)
_ALPHA = 2


def _lerc(data: bytes, page: Any) -> Array:
    """LERC stores no NaN, and no alpha that is only on or off, but a mask in their place."""
    values, valid = imagecodecs.lerc_decode(data, masks=True)
    count = page.shaped[-1]
    if valid is not None and values.dtype.kind == "f":
        values[np.broadcast_to(~valid, values.shape) if valid.ndim == values.ndim else ~valid] = (
            np.nan
        )
    if count > 1 and values.ndim == 3 and values.shape[0] == count != values.shape[2]:
        # Bands that are missing in different places are stored one after another.
        values = np.moveaxis(values, 0, -1)
    values = np.atleast_3d(values)
    if values.shape[2] == count - 1 and page.extrasamples[-1:] == (_ALPHA,):
        opaque = np.ones(values.shape[:2], bool) if valid is None else valid
        values = np.dstack([values, opaque * np.uint8(255)])
    return np.asarray(values)


def _jpeg_bands(data: bytes, page: Any) -> Array:
    """Three bands that are not colours. Left alone, the decoder would take them for YCbCr."""
    # Unlike libtiff, tifffile does convert such bands when it writes, and says so in a marker.
    stored_as = "YCBCR" if data[6:11] == b"JFIF\0" else "RGB"
    return np.asarray(
        imagecodecs.jpeg_decode(
            data, tables=page.jpegtables, colorspace=stored_as, outcolorspace="RGB"
        )
    )


def _decoder(page: Any) -> Callable[[bytes, Any], Array] | None:
    """The function for one strip or tile of the page, or None if tifffile's will do."""
    if page.imagedepth > 1:
        return None
    if page.compression == _LERC and page.predictor == 1:
        return _lerc
    if page.compression == _JPEG and page.photometric in _GREY and page.shaped[-1] == 3:
        return _jpeg_bands
    return None


def is_empty(page: Any) -> bool:
    """Whether a sparse file stores no part of the page."""
    return bool(page.dataoffsets) and not any(page.dataoffsets) and not any(page.databytecounts)


def decoded(stream: BinaryIO, page: Any, fill: float) -> Array:
    """A page's samples, in the order of ``page.shaped``. What a sparse file omits is `fill`."""
    decode = _decoder(page)
    if not decode and not is_empty(page):
        # tifffile's own reading of the nodata tag fails on the extremes of floats.
        page.nodata = fill
        return np.asarray(page.asarray())
    samples = np.full(page.shaped, fill, page.dtype)
    if not decode:
        return samples
    planes, _, height, width, _ = page.shaped
    rows, columns = (
        (page.tilelength, page.tilewidth) if page.is_tiled else (page.rowsperstrip, width)
    )
    corners = itertools.product(range(planes), range(0, height, rows), range(0, width, columns))
    parts = zip(corners, page.dataoffsets, page.databytecounts, strict=False)
    for (plane, top, left), offset, size in parts:
        if size:
            stream.seek(offset)
            part = samples[plane, 0, top : top + rows, left : left + columns]
            values = decode(stream.read(size), page)[: part.shape[0], : part.shape[1]]
            if values.shape != part.shape:
                raise ValueError("a strip or tile has the wrong size")
            part[...] = values
    return samples
