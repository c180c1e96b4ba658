"""ZSoft PCX."""

from __future__ import annotations

from io import BytesIO
from typing import BinaryIO

import numpy as np
from PIL import PcxImagePlugin

from interpkit.io._codecs import by_imageio
from interpkit.io._picture import Picture, warn_of_loss
from interpkit.io._reading import Reading

#: Lengths in bytes.
_HEADER, _PALETTE, _MOST_PADDING = 128, 769, 16


def _with_width(data: bytes, width: int) -> bytes:
    """The file with another width in its header."""
    left = int.from_bytes(data[4:6], "little")
    return data[:8] + (left + width - 1).to_bytes(2, "little") + data[10:]


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame."""
    data = stream.read()
    if len(data) <= _HEADER:
        raise ValueError("it is cut short")
    if not data[2]:
        raise ValueError("a file without run-length encoding is not supported")
    bits, planes, row_bytes = data[3], data[65], int.from_bytes(data[66:68], "little")
    if (bits, planes) not in ((1, 1), (1, 2), (1, 4), (8, 1), (8, 3)):
        raise ValueError(f"{planes} planes of {bits} bits are not supported")
    image = PcxImagePlugin.PcxImageFile(BytesIO(data))
    if planes == 3 and row_bytes > image.width:
        # Pillow guesses at the padding of rows, so that is read as pixels and then cut off.
        reading.check_shapes({(image.height, image.width): 1})
        if row_bytes > image.width + _MOST_PADDING:
            raise ValueError("the header is damaged")
        padded = PcxImagePlugin.PcxImageFile(BytesIO(_with_width(data, row_bytes)))
        return Picture([by_imageio.decoded(padded)[:, : image.width].copy()])
    picture = by_imageio.read(image, reading)
    if (bits, planes) == (8, 1) and data[_HEADER:][-_PALETTE:][:1] != b"\x0c":
        warn_of_loss("its palette is missing or cut short, so it is read as grey")
    return picture


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame."""
    frame = picture.frames[0]
    if frame.ndim == 3 and frame.shape[1] % 2:
        # Rows have an even length. Older Pillows pad the narrowest ones wrongly.
        padded = by_imageio.encoded(np.pad(frame, ((0, 0), (0, 1), (0, 0))), ".pcx")
        stream.write(_with_width(padded, frame.shape[1]))
    else:
        by_imageio.write_with_palette(stream, picture, "PCX")
