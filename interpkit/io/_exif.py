"""EXIF: applying the orientation, and keeping the rest."""

from __future__ import annotations

import struct
import warnings

import numpy as np
from PIL import ExifTags, Image

from interpkit._base.checks import Array
from interpkit.io._picture import lost

_TAG = ExifTags.Base
# Of the main directory, the tags that describe the photograph rather than how it is stored.
_DESCRIPTIVE = {
    _TAG.ImageDescription, _TAG.Make, _TAG.Model, _TAG.Software, _TAG.DateTime, _TAG.Artist,
    _TAG.Copyright, _TAG.ExifOffset, _TAG.GPSInfo,
}  # fmt: skip


def upright(frame: Array, orientation: int) -> Array:
    """Turn and mirror a stored frame as its orientation tag asks."""
    if orientation in (5, 6, 7, 8):
        frame = frame.swapaxes(0, 1)
    rows = -1 if orientation in (3, 4, 7, 8) else 1
    columns = -1 if orientation in (2, 3, 6, 7) else 1
    return np.ascontiguousarray(frame[::rows, ::columns])


def upright_shape(height: int, width: int, orientation: int) -> tuple[int, int]:
    """The shape that `upright` gives."""
    return (width, height) if orientation in (5, 6, 7, 8) else (height, width)


def split(image: Image.Image) -> tuple[int, bytes | None]:
    """The orientation, and a block of the tags that still hold once the pixels change."""
    orientation = 1
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # PNG's own method would decode the pixels to look for a block after them.
            stored = Image.Image.getexif(image)
            orientation = stored.get(_TAG.Orientation, 1)
            tags = {tag: stored[tag] for tag in stored if tag != _TAG.Orientation}
            if image.format == "TIFF":
                tags = {tag: value for tag, value in tags.items() if tag in _DESCRIPTIVE}
                if set(tags) <= {_TAG.ImageDescription, _TAG.Software}:
                    return orientation, None
            kept = Image.Exif()
            kept.endian = stored.endian
            for tag, value in tags.items():
                if tag in (_TAG.ExifOffset, _TAG.GPSInfo):
                    value = dict(stored.get_ifd(tag))
                    for stale in (_TAG.ExifImageWidth, _TAG.ExifImageHeight):
                        value.pop(stale, None)
                    if _TAG.ExifInteroperabilityOffset in value:
                        inner = _TAG.ExifInteroperabilityOffset
                        value[inner] = stored.get_ifd(inner)
                if tag not in (_TAG.ImageWidth, _TAG.ImageLength):
                    kept[tag] = value
            return orientation, kept.tobytes() if len(kept) else None
    except (OSError, SyntaxError, TypeError, ValueError, KeyError, struct.error):
        lost("the EXIF block is damaged, and is left out")
        return orientation, None
