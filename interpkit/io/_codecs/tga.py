"""Truevision TGA."""

from __future__ import annotations

from dataclasses import replace
from io import BytesIO
from typing import BinaryIO

import numpy as np
from PIL import ImagePalette, TgaImagePlugin

from interpkit.io._codecs import by_imageio
from interpkit.io._picture import Picture
from interpkit.io._reading import Reading

#: The values of the extension area's "attributes type".
_NOT_ALPHA, _PREMULTIPLIED = (b"\0", b"\1", b"\2"), b"\4"


def _attributes_type(data: bytes) -> bytes:
    """What a version 2 file says that its fourth channel is, or nothing."""
    extension = int.from_bytes(data[-26:-22], "little")
    stated = data.endswith(b"TRUEVISION-XFILE.\0") and extension
    return data[extension + 494 : extension + 495] if stated else b""


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame."""
    data = stream.read()
    image = TgaImagePlugin.TgaImageFile(BytesIO(data))
    if image.palette and image.palette.rawmode == "BGRA":
        # Older Pillows cannot unpack a palette in this order.
        colours = np.frombuffer(bytes(image.palette.palette), np.uint8).reshape(-1, 4)
        image.palette = ImagePalette.raw("RGBA", colours[:, [2, 1, 0, 3]].tobytes())
        image.palette.mode = "RGBA"
    picture = by_imageio.read(image, reading)
    frame, attributes = picture.frames[0], _attributes_type(data)
    if not picture.alpha or frame.shape[2] != 4:
        return picture
    if attributes == _PREMULTIPLIED:
        raise ValueError("its alpha is premultiplied, which is not supported")
    # Programs disagree on the one spare bit of 16, and many pad 24 bits to 32 with zeros.
    depth, alpha_bits = data[7] if data[1] else data[16], data[17] & 15
    unused = not frame[..., 3].any() and (depth == 16 or not alpha_bits)
    if attributes in _NOT_ALPHA or unused or (depth == 16 and not alpha_bits):
        return replace(picture, frames=[frame[..., :3].copy()], alpha=False)
    return picture


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame."""
    by_imageio.write_with_palette(stream, picture, "TGA")
