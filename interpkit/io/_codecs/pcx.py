"""ZSoft PCX."""

from __future__ import annotations

from io import BytesIO
from typing import BinaryIO

from PIL import PcxImagePlugin

from interpkit.io._codecs import by_imageio
from interpkit.io._picture import Picture, lost
from interpkit.io._reading import Reading

_HEADER, _PALETTE = 128, 769


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame."""
    data = stream.read()
    if len(data) <= _HEADER:
        raise ValueError("it is cut short")
    bits, planes = data[3], data[65]
    if (bits, planes) not in ((1, 1), (1, 2), (1, 4), (8, 1), (8, 3)):
        raise ValueError(f"{planes} planes of {bits} bits are not supported")
    no_palette = (bits, planes) == (8, 1) and data[_HEADER:][-_PALETTE:][:1] != b"\x0c"
    picture = by_imageio.read(PcxImagePlugin.PcxImageFile(BytesIO(data)), reading)
    if no_palette:
        lost("its palette is missing or cut short, so it is read as grey")
    return picture


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame."""
    by_imageio.write_with_palette(stream, picture, "PCX")
