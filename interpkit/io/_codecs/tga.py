"""Truevision TGA."""

from __future__ import annotations

import math
import struct
from dataclasses import replace
from io import BytesIO
from typing import BinaryIO

import numpy as np
from PIL import ImagePalette, TgaImagePlugin

from interpkit.io._codecs import by_imageio
from interpkit.io._picture import Picture
from interpkit.io._reading import Reading

_HEADER = 18
#: The bit of the image type that means run-length encoding.
_ENCODED = 8
#: The values of the extension area's "attributes type".
_NOT_ALPHA, _PREMULTIPLIED = (b"\0", b"\1", b"\2"), b"\4"


def _attributes_type(data: bytes) -> bytes:
    """What a version 2 file says that its fourth channel is, or nothing."""
    extension = int.from_bytes(data[-26:-22], "little")
    stated = data.endswith(b"TRUEVISION-XFILE.\0") and extension
    return data[extension + 494 : extension + 495] if stated else b""


def _unpacked(data: bytes) -> bytes:
    """A run-length encoded file as an uncompressed one."""
    entries, entry_bits, width, height, depth = struct.unpack_from("<HB4x2HB", data, 5)
    start = at = _HEADER + data[0] + data[1] * entries * math.ceil(entry_bits / 8)
    pixel_bytes, samples = depth // 8, bytearray()
    total = width * height * pixel_bytes
    while len(samples) < total and at < len(data):
        is_run, count = data[at] > 127, data[at] % 128 + 1
        end = at + 1 + pixel_bytes * (1 if is_run else count)
        samples += data[at + 1 : end] * (count if is_run else 1)
        at = end
    if len(samples) != total or at > len(data):
        raise ValueError("it is cut short or damaged")
    return data[:2] + bytes([data[2] - _ENCODED]) + data[3:start] + samples


def _decoded(data: bytes, reading: Reading) -> Picture:
    """The frame, with any fourth channel taken for alpha."""
    image = TgaImagePlugin.TgaImageFile(BytesIO(data))
    if image.palette and image.palette.rawmode == "BGRA":
        # Older Pillows cannot unpack a palette in this order.
        colours = np.frombuffer(bytes(image.palette.palette), np.uint8).reshape(-1, 4)
        image.palette = ImagePalette.raw("RGBA", colours[:, [2, 1, 0, 3]].tobytes())
        image.palette.mode = "RGBA"
    try:
        return by_imageio.read(image, reading)
    except OSError:
        if not data[2] & _ENCODED or data[16] < 8:
            raise
    # Older programs let a run go on into the next row, which Pillow refuses.
    return _decoded(_unpacked(data), replace(reading, check_shapes=lambda _: None))


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame."""
    data = stream.read()
    picture = _decoded(data, reading)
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
