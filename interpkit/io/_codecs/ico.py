"""Windows icons. A file holds one picture at several sizes, each as a PNG or a bitmap."""

from __future__ import annotations

import struct
from io import BytesIO
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL import IcoImagePlugin, Image

from interpkit.io._codecs import by_imageio, png
from interpkit.io._picture import Picture, warn_of_loss
from interpkit.io._reading import Reading

_ENTRY = struct.Struct("<2B2x2xH2I")


class _Entry(NamedTuple):
    area: int
    bits: int
    data: memoryview


def _entries(data: bytes) -> list[_Entry]:
    """The images that an icon's directory lists."""
    count, entries = int.from_bytes(data[4:6], "little"), []
    listed = data[6 : 6 + count * _ENTRY.size]
    if len(listed) < count * _ENTRY.size:
        raise ValueError("it is cut short")
    for width, height, bits, size, offset in _ENTRY.iter_unpack(listed):
        if offset + size > len(data):
            raise ValueError("it is cut short")
        # A side of 256 is stored as 0.
        area = (width or 256) * (height or 256)
        entries.append(_Entry(area, bits, memoryview(data)[offset : offset + size]))
    return entries


def _bitmap(data: bytes, reading: Reading) -> Picture:
    """Decode a bitmap as an icon of its own, since Pillow decodes an icon as it opens it."""
    header_size, width, with_mask, _, bits = struct.unpack_from("<I2i2H", data)
    height = with_mask // 2
    if header_size < 40 or not (0 < width <= 256 and 0 < height <= 256):
        raise ValueError("the header of its bitmap is damaged")
    reading.check_shapes({(height, width): 1})
    entry = _ENTRY.pack(width % 256, height % 256, bits, len(data), 6 + _ENTRY.size)
    alone = BytesIO(b"\0\0\1\0\1\0" + entry + data)
    return by_imageio.read(IcoImagePlugin.IcoImageFile(alone), reading)


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the largest image, at its greatest depth."""
    entries = _entries(stream.read())
    data = bytes(max(entries, key=lambda entry: (entry.area, entry.bits)).data)
    is_png = data.startswith(b"\x89PNG")
    picture = png.read(BytesIO(data), reading) if is_png else _bitmap(data, reading)
    if (sizes := len({entry.area for entry in entries})) > 1:
        warn_of_loss(f"only the largest of the icon's {sizes} sizes is read")
    return picture


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame, at its own size alone. Windows defines an icon's PNG only in RGBA."""
    frame = np.asarray(Image.fromarray(picture.frames[0]).convert("RGBA"))
    stream.write(by_imageio.encoded(frame, ".ico", sizes=[frame.shape[1::-1]]))
