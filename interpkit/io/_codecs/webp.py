"""WebP. Pillow's reader would apply the host program's limit on pixels, so libwebp is called."""

from __future__ import annotations

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from interpkit._base.checks import Array
from interpkit.io import _exif
from interpkit.io._codecs import animation, pillow
from interpkit.io._picture import Picture, warn_of_loss
from interpkit.io._reading import Reading


def _number(data: bytes, at: int, size: int = 3) -> int:
    """The little-endian number of `size` bytes at an offset."""
    return int.from_bytes(data[at : at + size], "little")


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The name and contents of each RIFF chunk."""
    at = 0
    while at + 8 <= len(data):
        size = _number(data, at + 4, 4)
        if at + 8 + size > len(data):
            raise ValueError("it is cut short")
        yield data[at : at + 4], data[at + 8 : at + 8 + size]
        at += 8 + size + size % 2


def _coded_shape(named: dict[bytes, bytes]) -> tuple[int, int]:
    """The height and width that an image's bitstream states."""
    if b"VP8L" in named:
        bits = _number(named[b"VP8L"], 1, 4)
        return (bits >> 14 & 16383) + 1, (bits & 16383) + 1
    if b"VP8 " not in named:
        raise ValueError("it holds no image")
    return _number(named[b"VP8 "], 8, 2) & 16383, _number(named[b"VP8 "], 6, 2) & 16383


def _decoded(named: dict[bytes, bytes], alpha: bool | None) -> Array:
    """One image, decoded as a file of its own."""
    import imagecodecs

    height, width = _coded_shape(named)
    size = (width - 1).to_bytes(3, "little") + (height - 1).to_bytes(3, "little")
    parts = {b"VP8X": b"\x10\0\0\0" + size} if b"ALPH" in named else {}
    parts |= {name: named[name] for name in (b"ALPH", b"VP8 ", b"VP8L") if name in named}
    body = b"WEBP" + b"".join(
        name + len(data).to_bytes(4, "little") + data + bytes(len(data) % 2)
        for name, data in parts.items()
    )
    whole = b"RIFF" + len(body).to_bytes(4, "little") + body
    return np.asarray(imagecodecs.webp_decode(whole, hasalpha=alpha))


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read every frame."""
    data = stream.read()
    if len(data) < 8 + _number(data, 4, 4):
        raise ValueError("it is cut short")
    chunks = list(_chunks(data[12 : 8 + _number(data, 4, 4)]))
    named, parts = dict(chunks), [part for name, part in chunks if name == b"ANMF"]
    exif = _exif.parse(named.get(b"EXIF"), named.get(b"XMP ", b""))
    header = named.get(b"VP8X", bytes(10))
    shape = (_number(header, 7) + 1, _number(header, 4) + 1) if parts else _coded_shape(named)
    reading.check_shapes({_exif.upright_shape(*shape, exif.orientation): len(parts) or 1})

    def patch(part: bytes) -> animation.Patch:
        frame_chunks, left, top = (
            dict(_chunks(part[16:])),
            2 * _number(part, 0),
            2 * _number(part, 3),
        )
        if (np.add(_coded_shape(frame_chunks), (top, left)) > shape).any():
            raise ValueError("a frame lies outside its canvas")
        return animation.Patch(
            _decoded(frame_chunks, True), top, left, not part[15] & 2, part[15] & 1
        )

    frames = animation.composed(shape, map(patch, parts)) if parts else [_decoded(named, None)]
    if parts and not header[0] & 16:
        frames = [frame[..., :3] for frame in frames]
    picture = Picture(
        frames,
        alpha=frames[0].shape[2] == 4,
        icc_profile=named.get(b"ICCP") or None,
        durations=[float(_number(part, 12)) for part in parts] if len(parts) > 1 else [],
        plays=_number(named.get(b"ANIM", b""), 4, 2),
    )
    return _exif.applied(picture, exif)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write a picture that has been fitted to WebP."""
    options: dict[str, object] = {}
    if len(picture.frames) > 1:
        if picture.plays > 65535:
            warn_of_loss(f"WebP cannot play {picture.plays:,} times; it plays 65,535 times")
        options = {"duration": animation.ticks(picture, 1), "loop": min(picture.plays, 65535)}
    pillow.save(
        stream,
        picture.frames,
        "WEBP",
        lossless=quality is None,
        exact=True,
        quality=quality,
        icc_profile=picture.icc_profile,
        exif=_exif.block_for(picture, resolution=True),
        **options,
    )
