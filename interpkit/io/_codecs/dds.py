"""DirectDraw Surface, the format of textures."""

from __future__ import annotations

import struct
from io import BytesIO
from typing import BinaryIO

from PIL import DdsImagePlugin

from interpkit.io._codecs import by_imageio
from interpkit.io._picture import Picture, warn_of_loss
from interpkit.io._reading import Reading

_HEADER, _DX10_HEADER = 128, 148
_RGB, _CUBE_MAP, _VOLUME = 0x40, 0x200, 0x200000
#: In the DX10 header: the flag of a cube map, the mode of premultiplied alpha, BC6H's formats.
_DX10_CUBE_MAP, _PREMULTIPLIED, _HALF_FLOATS = 4, 2, (94, 95, 96)


def _check_one_surface(data: bytes) -> None:
    """Refuse the textures of which Pillow would give only a part, or other colours."""
    depth, capabilities = (struct.unpack_from("<I", data, at)[0] for at in (24, 112))
    several = capabilities & _CUBE_MAP or (capabilities & _VOLUME and depth > 1)
    if data[84:88] == b"DX10":
        kind, _, flags, count, alpha_mode = struct.unpack_from("<5I", data, _HEADER)
        several = several or flags & _DX10_CUBE_MAP or count > 1
        if alpha_mode & 7 == _PREMULTIPLIED:
            raise ValueError("its alpha is premultiplied, which is not supported")
        if kind in _HALF_FLOATS:
            warn_of_loss("BC6H is read in 8 bits, so the texture loses its high dynamic range")
    if several:
        raise ValueError("cube maps, volumes and arrays of textures are not supported")


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the texture at its full size, without its mipmaps."""
    data = stream.read()
    if len(data) < (_DX10_HEADER if data[84:88] == b"DX10" else _HEADER):
        raise ValueError("it is cut short")
    _check_one_surface(data)
    image = DdsImagePlugin.DdsImageFile(BytesIO(data))
    reading.check_shapes({(image.height, image.width): 1})
    flags, _, bits, *masks = struct.unpack_from("<7I", data, 80)
    if flags & _RGB:
        # Pillow would read on past the end, and find black there.
        if bits < 8 or len(data) < _HEADER + image.height * image.width * (bits // 8):
            raise ValueError("it is cut short")
        if (depth := max(mask.bit_count() for mask in masks)) > 8:
            warn_of_loss(f"its channels of {depth} bits are read in 8")
    return by_imageio.read(image, reading)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame, uncompressed and without mipmaps."""
    stream.write(by_imageio.encoded(picture.frames[0], ".dds"))
