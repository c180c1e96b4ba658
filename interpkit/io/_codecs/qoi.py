"""QOI, the Quite OK Image format."""

from __future__ import annotations

from io import BytesIO
from typing import BinaryIO

from PIL import QoiImagePlugin

from interpkit.io._codecs import by_imageio
from interpkit.io._picture import Picture
from interpkit.io._reading import Reading

_END = bytes(7) + b"\1"


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame."""
    data = stream.read()
    image = QoiImagePlugin.QoiImageFile(BytesIO(data))
    reading.check_shapes({(image.height, image.width): 1})
    if _END not in data[14:]:
        raise ValueError("it is cut short")
    return by_imageio.read(image, reading)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame."""
    stream.write(by_imageio.encoded(picture.frames[0], ".qoi", colorspace="sRGB"))
