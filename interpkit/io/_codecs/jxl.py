"""JPEG XL. imagecodecs gives only samples, so the header (ISO/IEC 18181-1) is read here."""

from __future__ import annotations

import re
from typing import BinaryIO, NamedTuple

import imagecodecs
import numpy as np

from interpkit._pixels import dtypes
from interpkit.io import _exif
from interpkit.io._codecs import boxes
from interpkit.io._picture import Picture, channels, to_full_scale, warn_of_loss
from interpkit.io._reading import Reading

if not imagecodecs.JPEGXL.available:
    raise ValueError("the installed imagecodecs was built without JPEG XL")

_RATIOS = [(1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1)]
_LINEAR, _SRGB = 8, 13
_ENUM = ((0, 0), (0, 1), (4, 2), (6, 18))


class _Bits:
    def __init__(self, data: bytes) -> None:
        self.rest, self.at = int.from_bytes(data, "little"), 0

    def __call__(self, count: int = 1) -> int:
        value, self.rest = self.rest & (1 << count) - 1, self.rest >> count
        self.at += count
        return value

    def choice(self, *options: tuple[int, int]) -> int:
        """A number in one of four forms, each a count of bits and an offset."""
        count, offset = options[self(2)]
        return self(count) + offset

    def shape(self) -> tuple[int, int]:
        """Read a SizeHeader, as (height, width)."""
        small = self()

        def side() -> int:
            return 8 * (self(5) + 1) if small else self.choice((9, 1), (13, 1), (18, 1), (30, 1))

        height, ratio = side(), self(3)
        return height, height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side()

    def depth(self) -> int:
        """Read a BitDepth, as bits per sample."""
        if self():
            bits = self.choice((0, 32), (0, 16), (0, 24), (6, 1))
            self(4)
            return bits
        return self.choice((0, 8), (0, 10), (0, 12), (6, 1))


class _Header(NamedTuple):
    shape: tuple[int, int]
    orientation: int = 1
    animated: bool = False
    depth: int = 8
    #: The transfer function, if the colours are otherwise sRGB's.
    transfer: int | None = _SRGB
    #: The bit after the last one read, which ends the transfer function if that is stated.
    end: int = 0


def _skip_preview(bits: _Bits) -> None:
    forms = (
        ((0, 16), (0, 32), (5, 1), (9, 33)) if bits() else ((6, 1), (8, 65), (10, 321), (12, 1345))
    )
    bits.choice(*forms)
    if not bits(3):
        bits.choice(*forms)


def _transfer(bits: _Bits) -> int | None:
    """The transfer function's number, or None unless the white and the primaries are sRGB's."""
    all_default = bits()
    if all_default:
        return _SRGB
    has_profile = bits()
    if has_profile:
        return None
    space, white = bits.choice(*_ENUM), bits.choice(*_ENUM)
    if space > 1 or white != 1 or (space == 0 and bits.choice(*_ENUM) != 1):
        return None
    has_gamma = bits()
    return None if has_gamma else bits.choice(*_ENUM)


def _header(code: bytes) -> _Header:
    """Parse the start of a codestream, as far as its description of colour."""
    bits = _Bits(code[2:])
    shape, orientation, animated = bits.shape(), 1, False
    if bits():
        return _Header(shape)
    if bits():
        orientation = bits(3) + 1
        if bits():
            bits.shape()
        if bits():
            _skip_preview(bits)
        if animated := bool(bits()):
            bits.choice((0, 100), (0, 1000), (10, 1), (30, 1))
            bits.choice((0, 1), (0, 1001), (8, 1), (10, 1))
            bits.choice((0, 0), (3, 0), (16, 0), (32, 0))
            bits()
    depth, _, extras = bits.depth(), bits(), bits.choice((0, 0), (0, 1), (4, 2), (12, 1))
    if extras and not bits():
        extras += bits.choice(*_ENUM) != 0
        bits.depth()
        bits.choice((0, 0), (0, 3), (0, 4), (3, 1))
        bits(8 * bits.choice((0, 0), (4, 0), (5, 16), (10, 48)))
        extras += bits()
    if extras > 1:
        raise ValueError("of its extra channels, only one of straight alpha can be read")
    bits()
    return _Header(shape, orientation, animated, depth, _transfer(bits), bits.at)


def _code(data: bytes) -> bytes:
    """The start of the codestream."""
    named = {b"jxlc": data} if data.startswith(b"\xff\x0a") else boxes.by_kind(data)
    return (named.get(b"jxlc") or named.get(b"jxlp", b"")[4:])[:2048]


def _count(data: bytes) -> int:
    """The frames of an animation. imagecodecs tells them only in refusing too small a buffer."""
    try:
        imagecodecs.jpegxl_decode(data, out=np.empty((1,) * 5, np.uint8))
    except ValueError as error:
        if shapes := re.findall(r"\((\d+), \d+, \d+", str(error)):
            return max(map(int, shapes))
    return 1


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read every frame."""
    data = stream.read()
    header, named = _header(_code(data)), boxes.by_kind(data) if data[0] == 0 else {}
    shape = _exif.upright_shape(*header.shape, header.orientation)
    reading.check_shapes({shape: _count(data) if header.animated else 1})
    pixels = np.asarray(imagecodecs.jpegxl_decode(data))
    if pixels.dtype.kind == "u" and header.depth <= 16:
        pixels = to_full_scale(pixels, 2**header.depth - 1)
    frames = list(pixels) if header.animated and pixels.shape[1:3] == shape else [pixels]
    if len(frames) > 1:
        warn_of_loss("the timing of a JPEG XL animation cannot be read")
    linear = header.transfer == _LINEAR and frames[0].dtype.kind == "f"
    if header.transfer != _SRGB and not linear:
        warn_of_loss("its colour space is not sRGB and is left out, so colours may look different")
    block = named.get(b"Exif", b"")
    if named.get(b"brob", b"").startswith(b"Exif"):
        warn_of_loss("the EXIF block is compressed, and is left out")
    exif = _exif.parse(block[4 + int.from_bytes(block[:4]) :])
    # The decoder has applied the codestream's orientation, which overrules EXIF's.
    exif.orientation = 1
    return _exif.applied(Picture(frames, alpha=channels(frames[0]) in (2, 4), _linear=linear), exif)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame, without loss unless a quality is given."""
    frame = picture.frames[0]
    if frame.itemsize == 2 and quality is not None:
        warn_of_loss("with a quality, JPEG XL is written in 8 bits, not 16")
        frame = dtypes.converted(frame / np.float32(257), np.dtype(np.uint8))
    data = bytes(imagecodecs.jpegxl_encode(frame, quality, lossless=quality is None))
    if (header := _header(code := _code(data))).transfer != _SRGB:
        # imagecodecs labels 16 bits as linear light. sRGB's number is as long, so it fits there.
        start, shift = data.index(code) + 2 + (header.end - 4) // 8, (header.end - 4) % 8
        pair = int.from_bytes(data[start : start + 2], "little")
        if pair >> shift & 15 == _LINEAR - 2:
            pair += _SRGB - _LINEAR << shift
        data = data[:start] + pair.to_bytes(2, "little") + data[start + 2 :]
    stream.write(data)
