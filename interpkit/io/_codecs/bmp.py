"""BMP."""

from __future__ import annotations

import os
import struct
from typing import BinaryIO

import numpy as np
from PIL import BmpImagePlugin

from interpkit.io import _meaning
from interpkit.io._codecs import pillow
from interpkit.io._picture import Picture, warn_of_loss
from interpkit.io._reading import Reading

# Pillow's own factor from pixels per inch to pixels per metre.
_INCHES = 39.3701
_FILE_HEADER = 14


def _profile(stream: BinaryIO) -> bytes | None:
    """The ICC profile of a version 5 header. Any other colour space than sRGB gives a warning."""
    stream.seek(_FILE_HEADER)
    header = stream.read(124)
    header = header[: int.from_bytes(header[:4], "little")]
    if len(header) < 108:
        return None
    space, profile = header[56:60][::-1], None
    if space == b"MBED" and len(header) == 124:
        offset, size = struct.unpack_from("<2I", header, 112)
        if _FILE_HEADER + offset + size <= stream.seek(0, os.SEEK_END):
            stream.seek(_FILE_HEADER + offset)
            profile = stream.read(size) or None
    # Many writers leave the whole description zero, which calibrates nothing.
    calibrated = space == bytes(4) and any(header[60:96]) and any(header[96:108])
    if calibrated or (space in (b"MBED", b"LINK") and not profile):
        warn_of_loss("its colour space is left out, so colours may look different")
    return profile


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame."""
    image = BmpImagePlugin.BmpImageFile(stream)
    reading.check_shapes({(image.height, image.width): 1})
    across, down = image.info.get("dpi", (0, 0))
    meanings = [_meaning.per_metre(round(down * _INCHES), round(across * _INCHES))]
    palette = None
    if image.mode == "P" and reading.labels:
        frame, palette = np.array(image), np.array(image.getpalette(), np.uint8).reshape(-1, 3)
    else:
        frame = np.array(image.convert({"1": "L", "P": "RGB"}.get(image.mode, image.mode)))
    alpha = image.mode == "RGBA"
    return Picture([frame], alpha, _profile(stream), meanings=meanings, _palette=palette)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame."""
    frame, palette = picture.frames[0], picture._palette
    if palette is not None and palette[:, 3:].min(initial=255) < 255:
        warn_of_loss("BMP cannot hold the palette's transparency")
    across, down = _meaning.whole_density(picture.meaning, 1 / 0.0254, 2**31 - 1) or (0, 0)
    image = frame if palette is None else pillow.indexed(frame, palette)
    pillow.save(stream, [image], "BMP", dpi=(across / _INCHES, down / _INCHES))
