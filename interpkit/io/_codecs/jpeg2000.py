"""JPEG 2000. imageio's plugin has only 8-bit colour, so deeper samples go through imagecodecs."""

from __future__ import annotations

import struct
from dataclasses import replace
from io import BytesIO
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL import Image, Jpeg2KImagePlugin

from interpkit._base.checks import Array
from interpkit.io._codecs import boxes, by_imageio, pillow
from interpkit.io._meaning import Meaning
from interpkit.io._picture import Picture, channels, warn_of_loss
from interpkit.io._reading import Reading

_START, _END = b"\xff\x4f\xff\x51", b"\xff\xd9"
_CMYK, _SRGB, _GREY, _SYCC = 12, 16, 17, 18
#: The numbers of components that the plugin decodes in each colour space. It fails on others,
#: such as the three bands that GDAL calls grey.
_PLUGIN_COMPONENTS = {None: (1, 2, 3, 4), _GREY: (1, 2), _SRGB: (3, 4), _SYCC: (3, 4), _CMYK: (4,)}
_SIGNED = 128
_PLACE = "place on Earth"
#: The boxes that hold metadata, by their kind and first bytes.
_UNREAD = {
    b"uuid\xb1\x4b\xf8\xbd": _PLACE,
    b"asoc": _PLACE,
    b"uuidJpgT": "EXIF block",
}


class _CodedSize(NamedTuple):
    shape: tuple[int, int]
    components: int
    #: The bits less one, and `_SIGNED`.
    depth: int
    #: Whether any component has fewer samples than there are pixels.
    is_subsampled: bool


def _size(codestream: bytes) -> _CodedSize:
    """What the codestream's first segment says."""
    if not codestream.startswith(_START) or len(codestream) < 45:
        raise ValueError("it is cut short or damaged")
    right, bottom, left, top, count = struct.unpack_from(">4I16xH", codestream, 8)
    depths = set(codestream[42 : 42 + 3 * count : 3])
    if right <= left or bottom <= top or not depths:
        raise ValueError("the header is damaged")
    if len(depths) > 1:
        raise ValueError("channels of different depths are not supported")
    steps = {*codestream[43 : 43 + 3 * count : 3], *codestream[44 : 44 + 3 * count : 3]}
    return _CodedSize((bottom - top, right - left), count, depths.pop(), steps != {1})


def _colour_space(header: dict[bytes, bytes]) -> tuple[int | None, bytes | None]:
    """The number of the colour space, or else the ICC profile."""
    colour = header.get(b"colr", b"")
    if colour[:1] == b"\1":
        return int.from_bytes(colour[3:7]) or None, None
    return None, colour[3:] or None


def _definitions(header: dict[bytes, bytes]) -> list[tuple[int, int, int]]:
    """Each marked channel's number, its kind, and the colour that it belongs to, from 1."""
    return list(struct.iter_unpack(">3H", header.get(b"cdef", b"")[2:]))


def _roles(
    header: dict[bytes, bytes], count: int, space: int | None, is_placed: bool
) -> tuple[str, ...]:
    """Each channel's part. Where the file does not say, 2 or 4 channels mostly end in alpha."""
    kinds = [kind for _, kind, _ in _definitions(header)]
    if 2 in kinds:
        raise ValueError("its alpha is premultiplied, which is not supported")
    # Many writers leave alpha unmarked, but the last band of a survey is a measurement.
    is_survey = is_placed or (space == _GREY and count == 4)
    alpha = count in (2, 4) and (1 in kinds or not (kinds or is_survey))
    colours = 3 if count >= 3 and space != _GREY else 1
    return ("colour",) * colours + ("spare",) * (count - colours - alpha) + ("alpha",) * alpha


def _suits_plugin(size: _CodedSize, header: dict[bytes, bytes]) -> bool:
    """Whether imageio's plugin gives the right pixels.

    It shears subsampled colour of an odd width, and ignores the stated order of the channels.
    """
    in_order = all(kind or colour == number + 1 for number, kind, colour in _definitions(header))
    known = size.components in _PLUGIN_COMPONENTS.get(_colour_space(header)[0], ())
    plain = size.depth == 7 and not size.is_subsampled and b"pclr" not in header
    return in_order and known and plain


def _samples(data: bytes, size: _CodedSize, header: dict[bytes, bytes]) -> Array:
    """Decode the samples, with any palette applied."""
    if _suits_plugin(size, header):
        return by_imageio.decoded(Jpeg2KImagePlugin.Jpeg2KImageFile(BytesIO(data)))
    import imagecodecs

    return np.asarray(imagecodecs.jpeg2k_decode(data, planar=False))


def _palette(header: dict[bytes, bytes], size: _CodedSize) -> Array | None:
    """The palette, if it is 8-bit RGB or RGBA in that order, and indexed by the only component."""
    table = header[b"pclr"]
    entries, count = struct.unpack_from(">HB", table)
    in_order = b"".join(struct.pack(">H2B", 0, 1, column) for column in range(count))
    plain = count in (3, 4) and set(table[3 : 3 + count]) == {7} and header.get(b"cmap") == in_order
    if not plain or size.components > 1 or size.depth >= 16:
        return None
    return np.frombuffer(table, np.uint8, entries * count, 3 + count).reshape(entries, count)


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame, at its full depth."""
    data = stream.read()
    parts = [(b"jp2c", data)] if data.startswith(_START) else list(boxes.each(data))
    codestreams = [contents for kind, contents in parts if kind == b"jp2c"]
    size = _size(codestreams[0] if codestreams else b"")
    reading.check_shapes({size.shape: 1})
    # The decoder would give a blurred picture from as much as there is.
    if _END not in codestreams[0][-4096:]:
        raise ValueError("it is cut short")
    if len(codestreams) > 1:
        warn_of_loss(f"only the first of {len(codestreams)} images is read")
    header = boxes.by_kind(dict(parts).get(b"jp2h", b""))
    if b"ihdr" in header and struct.unpack_from(">2I", header[b"ihdr"]) != size.shape:
        raise ValueError("its two headers give different sizes")
    palette = _palette(header, size) if reading.labels and b"pclr" in header else None
    if reading.labels and b"pclr" in header and palette is None:
        warn_of_loss("its palette is not one of 8-bit RGB, so the classes become colours")
    # Without the boxes around it, the codestream decodes to the palette's indices.
    frame = _samples(data, size, header) if palette is None else _samples(codestreams[0], size, {})
    space, profile = _colour_space(header)
    if space == _CMYK and frame.dtype == np.uint8 and channels(frame) == 4:
        frame = pillow.as_rgb(Image.frombytes("CMYK", size.shape[::-1], frame.tobytes()), None)
    elif space not in (None, _SRGB, _GREY, _SYCC):
        warn_of_loss("its colour space is not sRGB and is left out, so colours may look different")
    starts = [kind + contents[:4] for kind, contents in parts]
    left_out = {name for key, name in _UNREAD.items() if any(s.startswith(key) for s in starts)}
    meaning = Meaning(_roles=_roles(header, channels(frame), space, _PLACE in left_out))
    if size.depth < _SIGNED and size.depth + 1 < 8 * frame.itemsize and b"pclr" not in header:
        meaning = replace(meaning, maximum=2 ** (size.depth + 1) - 1)
    alpha = meaning._roles[-1] == "alpha"
    return Picture(
        [frame], alpha, profile, meanings=[meaning], _left_out=sorted(left_out), _palette=palette
    )


def _with_alpha_marked(data: bytes, count: int) -> bytes:
    """A JP2 file whose header says that the last of its `count` channels is alpha."""
    # Each is a channel's number, its kind, and the colour that it belongs to, with 0 for all.
    roles = [(number, 0, number + 1) for number in range(count - 1)] + [(count - 1, 1, 0)]
    definitions = struct.pack(">H", count) + b"".join(struct.pack(">3H", *role) for role in roles)
    parts = dict(boxes.each(data))
    parts[b"jp2h"] = boxes.joined(dict(boxes.each(parts[b"jp2h"])) | {b"cdef": definitions})
    return boxes.joined(parts)


def _encoded(frame: Array, quality: int | None, bare: bool) -> bytes:
    # The encoder aims at a signal-to-noise ratio: 35 dB at quality 50, and 50 dB at 100.
    decibels = quality and 20 + 0.3 * quality
    if frame.dtype == np.uint8:
        lossy = {"irreversible": True, "quality_mode": "dB", "quality_layers": [decibels]}
        options = {"no_jp2": bare, "mct": int(channels(frame) > 2), **(lossy if decibels else {})}
        return by_imageio.encoded(frame, ".jp2", **options)
    import imagecodecs

    encoded = imagecodecs.jpeg2k_encode(
        frame,
        round(decibels or 0),
        codecformat="J2K" if bare else "JP2",
        colorspace="SRGB" if channels(frame) > 2 else "GRAY",
        planar=False,
        reversible=not decibels,
    )
    if bare or channels(frame) not in (2, 4):
        return bytes(encoded)
    # imagecodecs leaves alpha unmarked, and GDAL would take it for one more band.
    return _with_alpha_marked(bytes(encoded), channels(frame))


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame, without loss unless a quality is given."""
    stream.write(_encoded(picture.frames[0], quality, bare=False))


def write_codestream(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame as `write` does, but with no boxes around it."""
    stream.write(_encoded(picture.frames[0], quality, bare=True))
