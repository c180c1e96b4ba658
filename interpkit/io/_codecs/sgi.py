"""Silicon Graphics' image format."""

from __future__ import annotations

from io import BytesIO
from typing import BinaryIO

import numpy as np
from PIL import SgiImagePlugin

from interpkit._base.checks import Array
from interpkit.io._codecs import by_imageio
from interpkit.io._picture import Picture
from interpkit.io._reading import Reading

_HEADER = 512


def _opened(data: bytes) -> SgiImagePlugin.SgiImageFile:
    return SgiImagePlugin.SgiImageFile(BytesIO(data))


def _in_16_bits(data: bytes) -> Array:
    """The samples of a 16-bit file, of which Pillow alone would keep the high bytes."""
    image = _opened(data)
    compressed, count = data[2], len(image.mode)
    if compressed:
        high = by_imageio.decoded(_opened(data))
        # Told that the bytes are in the other order, it keeps the low ones.
        (tile,) = image.tile
        assert isinstance(tile.args, tuple)
        swapped = "L;16" if count == 1 else f"{image.mode};16L"
        image.tile = [tile._replace(args=(swapped, *tile.args[1:]))]
        return np.asarray(high.astype(np.uint16) << 8 | by_imageio.decoded(image))
    size = count * image.height * image.width
    if len(data) < _HEADER + 2 * size:
        raise ValueError("it is cut short")
    planes = np.frombuffer(data, ">u2", size, _HEADER).reshape(count, image.height, image.width)
    frame = np.moveaxis(planes[:, ::-1], 0, -1).astype(np.uint16, order="C")
    return frame[..., 0] if count == 1 else frame


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame, in 8 or 16 bits."""
    data = stream.read()
    if len(data) <= _HEADER:
        raise ValueError("it is cut short")
    dimensions, count = int.from_bytes(data[4:6]), int.from_bytes(data[10:12])
    if count not in (1, 3, 4):
        raise ValueError(f"{count} channels are not supported")
    if any(data[104:108]):
        raise ValueError("its samples are not colours, but belong to a colour map")
    if count == 1 and dimensions == 3:
        # Pillow knows one channel only as an image of two dimensions.
        data = data[:4] + b"\0\2" + data[6:]
    image, bytes_per_sample = _opened(data), data[3]
    if bytes_per_sample == 1:
        return by_imageio.read(image, reading)
    reading.check_shapes({(image.height, image.width): 1})
    return Picture([_in_16_bits(data)], alpha=count == 4)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame."""
    stream.write(by_imageio.encoded(picture.frames[0], ".sgi"))
