"""PNG, including what Pillow drops: 16-bit colour, some transparency, and colour chunks."""

from __future__ import annotations

import struct
import zlib
from dataclasses import replace
from io import BytesIO
from typing import BinaryIO

import numpy as np
import png
from PIL import Image

from interpkit._base.checks import Array
from interpkit.io import _exif, _pillow
from interpkit.io._picture import Picture, Vet, channels

_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP")
_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6


def _deep_colour(stream: BinaryIO, kind: int) -> Array:
    """Decode 16-bit channels, of which Pillow keeps one byte, by asking for each byte in turn."""

    def decode(rawmode: str) -> Array:
        image = Image.open(stream)
        image.tile = [tile._replace(args=rawmode) for tile in image.tile]
        return np.asarray(image)

    if kind == _GREY_ALPHA:
        return decode("RGBA").view(">u2").astype(np.uint16)
    mode = "RGB" if kind == _RGB else "RGBA"
    return np.asarray(decode(f"{mode};16B").astype(np.uint16) << 8 | decode(f"{mode};16L"))


def read(stream: BinaryIO, vet: Vet, indices: bool = False) -> Picture:
    """Read a PNG; with `indices`, a palette image stays one."""
    chunks: dict[bytes, bytes] = {}
    palette = None

    def decode_still(image: Image.Image) -> Array | None:
        nonlocal palette
        stream.seek(0)
        # This checks every CRC, which Pillow does not.
        chunks.update(
            (name, data) for name, data in png.Reader(file=stream).chunks() if name != b"IDAT"
        )
        depth, kind = chunks[b"IHDR"][8:10]
        animated = getattr(image, "n_frames", 1) > 1
        if animated and depth == 16 and kind != _GREY:
            raise ValueError("animated PNGs with 16-bit colour are not supported")
        if animated or (kind == _PALETTE and not indices):
            return None
        if kind == _PALETTE:
            swatch = image.resize((256, 1))
            swatch.frombytes(bytes(range(256)))
            palette = np.array(swatch.convert(_pillow.shown_mode(image)))[0]
            return np.array(image)
        if depth == 16 and kind != _GREY:
            frame = _deep_colour(stream, kind)
        elif b"tRNS" in chunks or depth == 16:
            frame = np.array(
                image.convert("L") if depth == 1 else image, np.uint16 if depth == 16 else None
            )
        else:
            return None
        if b"tRNS" in chunks and kind in (_GREY, _RGB):
            top = np.iinfo(frame.dtype).max
            key = np.array(struct.unpack_from(f">{channels(frame)}H", chunks[b"tRNS"]))
            visible = (np.atleast_3d(frame) != key % 2**depth * (top // (2**depth - 1))).any(axis=2)
            frame = np.dstack([frame, visible * frame.dtype.type(top)])
        return frame

    picture = _pillow.read(stream, vet, decode_still)
    if b"eXIf" in chunks and "exif" not in Image.open(stream).info:
        # The block follows the pixels, so the header did not show it.
        holder = Image.new("L", (1, 1))
        holder.info["exif"] = chunks[b"eXIf"]
        orientation, exif = _exif.split(holder)
        picture = replace(picture.map(lambda frame: _exif.upright(frame, orientation)), exif=exif)
    colour = [(name, chunks[name]) for name in _COLOUR_CHUNKS if name in chunks]
    return replace(picture, _colour_chunks=colour, _palette=palette)


def write(stream: BinaryIO, picture: Picture) -> None:
    """Write a picture that has been fitted to PNG."""
    frame, extra, encoded = picture.frames[0], list(picture._colour_chunks), BytesIO()
    count = channels(frame)
    if picture._palette is None and (frame.dtype == np.uint8 or len(picture.frames) > 1):
        _pillow.write(encoded, picture, ".png")
    else:
        if picture._palette is None:
            kind = {"greyscale": count < 3, "alpha": count in (2, 4), "bitdepth": 16}
        else:
            kind = {"palette": picture._palette.tolist(), "bitdepth": 8}
        rows = (row.astype(frame.dtype.newbyteorder(">")).tobytes() for row in frame)
        png.Writer(frame.shape[1], frame.shape[0], **kind).write_packed(encoded, rows)
        if picture.icc_profile:
            extra.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.icc_profile)))
        if picture.exif:
            extra.append((b"eXIf", picture.exif.removeprefix(b"Exif\0\0")))
    encoded.seek(0)
    header, *rest = png.Reader(file=encoded).chunks()
    png.write_chunks(stream, [header, *extra, *rest])
