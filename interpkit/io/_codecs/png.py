"""PNG and APNG. Pillow decodes the samples; the chunks around them are handled here."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from io import BytesIO
from typing import BinaryIO, TypeAlias

import numpy as np
from PIL import Image, PngImagePlugin

from interpkit._base.checks import Array
from interpkit.io import _exif, _meaning
from interpkit.io._codecs import animation
from interpkit.io._meaning import Meaning
from interpkit.io._picture import Picture, channels, warn_of_loss
from interpkit.io._reading import Reading

Chunk: TypeAlias = tuple[bytes, bytes]
_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI")
_CALIBRATIONS = {b"sCAL": "physical size (sCAL)", b"pCAL": "calibration of values (pCAL)"}
_PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"acTL", b"fcTL", b"fdAT")
_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_MOST_INFLATED = 2**26


def _chunks(data: bytes) -> Iterator[Chunk]:
    """The name and contents of each chunk whose checksum is right."""
    if not data.startswith(_SIGNATURE):
        raise ValueError("the header is damaged")
    at, name = len(_SIGNATURE), b""
    while name != b"IEND":
        end, name = at + 8 + int.from_bytes(data[at : at + 4]), data[at + 4 : at + 8]
        if end + 4 > len(data):
            raise ValueError("it is cut short")
        if zlib.crc32(data[at + 4 : end]) == int.from_bytes(data[end : end + 4]):
            yield name, data[at + 8 : end]
        elif name in _PIXEL_CHUNKS or not name[:1].islower():
            raise ValueError(f"the checksum of its {name.decode('latin-1')!a} chunk is wrong")
        elif name in (*_COLOUR_CHUNKS, b"iCCP", b"eXIf"):
            warn_of_loss(f"the {name.decode('latin-1')!a} chunk is damaged, and is left out")
        at = end + 4


def _joined(chunks: Iterable[Chunk]) -> Iterator[bytes]:
    """The pieces of a file that holds these chunks."""
    yield _SIGNATURE
    for name, data in (*chunks, (b"IEND", b"")):
        yield len(data).to_bytes(4) + name
        yield data
        yield zlib.crc32(data, zlib.crc32(name)).to_bytes(4)


def _inflated(data: bytes) -> bytes:
    """Decompress a chunk's contents, up to `_MOST_INFLATED` bytes."""
    inflater = zlib.decompressobj()
    result = inflater.decompress(data, _MOST_INFLATED)
    if not inflater.eof:
        raise ValueError("cut short, or too large")
    return result


def _embedded(chunks: list[Chunk]) -> dict[str, bytes]:
    """The file's ICC profile, EXIF block and XMP by name, as far as it has them."""
    blocks = {}
    for name, data in chunks:
        if name == b"eXIf":
            blocks["EXIF block"] = data
        if name not in (b"iCCP", b"tEXt", b"zTXt", b"iTXt"):
            continue
        key, _, rest = data.partition(b"\0")
        try:
            if name == b"iCCP":
                blocks["ICC profile"] = _inflated(rest[1:])
            elif key == b"XML:com.adobe.xmp":
                blocks["XMP"] = rest
            elif key == b"Raw profile type exif":
                # ImageMagick's form: a name, a length, and lines of hexadecimal.
                lines = (_inflated(rest[1:]) if name == b"zTXt" else rest).split(b"\n")
                blocks.setdefault("EXIF block", bytes.fromhex(b"".join(lines[3:]).decode()))
        except (ValueError, zlib.error):
            what = "ICC profile" if name == b"iCCP" else "EXIF block"
            warn_of_loss(f"the {what} is damaged or over 64 MiB, and is left out")
    return blocks


def _samples(header: bytes, size: bytes, data: list[bytes]) -> Array:
    """The stored numbers, with no palette or transparency applied."""
    depth, kind = header[8:10]
    if kind == _PALETTE and depth > 8:
        raise ValueError("the header is damaged")
    bare = size + bytes([depth, _GREY if kind == _PALETTE else kind]) + header[10:]
    whole = b"".join(_joined([(b"IHDR", bare), *((b"IDAT", part) for part in data)]))

    def decode(rawmode: str | None = None) -> Array:
        image = PngImagePlugin.PngImageFile(BytesIO(whole))
        image.tile = [tile._replace(args=rawmode or tile.args) for tile in image.tile]
        return np.array(image)

    if depth < 16 or kind == _GREY:
        samples: Array = decode().astype(np.uint16 if depth == 16 else np.uint8, copy=False)
        return samples // np.uint8(255 // (2**depth - 1)) if depth in (2, 4) else samples
    # Of 16-bit channels Pillow keeps one byte, so it is asked for each in turn.
    if kind == _GREY_ALPHA:
        return decode("RGBA").view(">u2").astype(np.uint16)
    mode = "RGB" if kind == _RGB else "RGBA"
    return np.asarray(decode(f"{mode};16B").astype(np.uint16) << 8 | decode(f"{mode};16L"))


def _palette(named: dict[bytes, bytes]) -> Array:
    """The palette as RGB, or as RGBA if the file gives it transparency."""
    if b"PLTE" not in named:
        raise ValueError("its palette is missing")
    colours = np.frombuffer(named[b"PLTE"], np.uint8).reshape(-1, 3)
    if b"tRNS" not in named:
        return colours
    alpha = named[b"tRNS"][: len(colours)].ljust(len(colours), b"\xff")
    return np.column_stack([colours, np.frombuffer(alpha, np.uint8)])


def _shown(samples: Array, named: dict[bytes, bytes], stretch: bool) -> Array:
    """Apply the palette and transparency. With `stretch`, few bits fill the dtype."""
    depth, kind = named[b"IHDR"][8:10]
    if kind == _PALETTE:
        return _palette(named).take(samples, axis=0, mode="clip")
    if b"tRNS" in named and kind in (_GREY, _RGB):
        key = np.array(struct.unpack_from(f">{channels(samples)}H", named[b"tRNS"])) % 2**depth
        visible = (np.atleast_3d(samples) != key).any(axis=2)
        samples = np.dstack([samples, visible * samples.dtype.type(2**depth - 1)])
    return samples * np.uint8(255 // (2**depth - 1)) if depth < 8 and stretch else samples


def _parts(chunks: list[Chunk]) -> list[tuple[bytes, list[bytes]]]:
    """The control and the data of each frame of an animation, without any stand-in."""
    parts: list[tuple[bytes, list[bytes]]] = []
    for name, data in chunks:
        if name == b"fcTL":
            parts.append((data, []))
        elif name in (b"IDAT", b"fdAT") and parts:
            parts[-1][1].append(data[4 * (name == b"fdAT") :])
    return parts


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read every frame."""
    start = stream.read(24)
    if start[12:16] != b"IHDR":
        raise ValueError("the header is damaged")
    chunks = list(_chunks(start + stream.read()))
    named, embedded = dict(reversed(chunks)), _embedded(chunks)
    exif = _exif.parse(embedded.get("EXIF block"), embedded.get("XMP", b""))
    header = named[b"IHDR"]
    width, height, depth, kind = struct.unpack_from(">2I2B", header)
    parts = _parts(chunks) if b"acTL" in named else []
    count, plays = struct.unpack(">2I", named[b"acTL"]) if parts else (0, 0)
    if count != len(parts):
        raise ValueError(f"it has {len(parts)} of its {count} frames")
    reading.check_shapes({_exif.upright_shape(height, width, exif.orientation): count or 1})
    palette = _palette(named) if kind == _PALETTE and reading.labels else None
    # Indices cannot be blended.
    if palette is not None and palette.shape[1] == 4 and any(part[25] for part, _ in parts[1:]):
        palette = None

    def decoded(size: bytes, data: list[bytes]) -> Array:
        samples = _samples(header, size, data)
        return _shown(samples, named, not reading.numbers) if palette is None else samples

    def patch(control: bytes, data: list[bytes]) -> animation.Patch:
        columns, rows, left, top, _, _, disposal, blend = struct.unpack(">4x4I2H2B", control)
        if left + columns > width or top + rows > height:
            raise ValueError("a frame lies outside its canvas")
        return animation.Patch(decoded(control[4:12], data), top, left, blend, disposal)

    if parts:
        frames = animation.composed((height, width), (patch(*part) for part in parts))
    else:
        frames = [decoded(header[:8], [data for name, data in chunks if name == b"IDAT"])]
    meaning = Meaning()
    if len(named.get(b"pHYs", b"")) == 9:
        across, down, metric = struct.unpack(">2IB", named[b"pHYs"])
        meaning = (
            _meaning.per_metre(down, across) if metric else _meaning.printed(down, across, None)
        )
    if depth < 8 and kind != _PALETTE and reading.numbers:
        meaning = replace(meaning, maximum=2**depth - 1)
    delays = [struct.unpack_from(">2H", control, 20) for control, _ in parts] if count > 1 else []
    picture = Picture(
        frames,
        alpha=channels(frames[0]) in (2, 4),
        icc_profile=embedded.get("ICC profile") or None,
        durations=[1000 * seconds / (over or 100) for seconds, over in delays],
        plays=plays,
        meanings=[meaning] * len(frames),
        _colour_chunks=[(name, named[name]) for name in _COLOUR_CHUNKS if name in named],
        _left_out=[name for chunk, name in _CALIBRATIONS.items() if chunk in named],
        _palette=palette,
    )
    return _exif.applied(picture, exif)


def _encoded(frame: Array) -> tuple[bytes, list[bytes]]:
    """A frame's header and data."""
    if frame.dtype == np.uint8:
        Image.fromarray(frame).save(buffer := BytesIO(), "PNG")
        (_, header), *chunks = _chunks(buffer.getvalue())
        return header, [part for name, part in chunks if name == b"IDAT"]
    # Pillow has no 16-bit colour. Each row is stored under filter 2: less the row above it.
    rows = np.ascontiguousarray(frame, ">u2").reshape(len(frame), -1).view(np.uint8)
    filtered = np.pad(rows, ((0, 0), (1, 0)), constant_values=2)
    filtered[1:, 1:] -= rows[:-1]
    data, kind = (
        zlib.compress(filtered.data),
        (_GREY, _GREY_ALPHA, _RGB, _RGBA)[channels(frame) - 1],
    )
    header = struct.pack(">2I5B", frame.shape[1], frame.shape[0], 16, kind, 0, 0, 0)
    return header, [data[at : at + 2**20] for at in range(0, len(data), 2**20)]


def _delay(milliseconds: float) -> tuple[int, int]:
    """A frame's time in seconds, as a ratio of two 16-bit numbers."""
    if milliseconds > 65_535_000:
        warn_of_loss("PNG cannot show a frame for more than 65,535 seconds")
    seconds = min(Fraction(milliseconds) / 1000, Fraction(65535))
    near = seconds.limit_denominator(int(65535 / max(seconds, Fraction(1))))
    return near.numerator, near.denominator


def _metadata(picture: Picture) -> Iterator[Chunk]:
    """The chunks that go between the header and the pixels."""
    yield from picture._colour_chunks
    if picture.icc_profile:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.icc_profile)
    if exif := _exif.block_for(picture):
        yield b"eXIf", exif.removeprefix(_exif.PREFIX)
    if density := _meaning.whole_density(picture.meaning, 1 / 0.0254, 2**31 - 1):
        yield b"pHYs", struct.pack(">2IB", *density, picture.meaning.unit is not None)
    if picture._palette is not None:
        yield b"PLTE", picture._palette[:, :3].tobytes()
        if picture._palette.shape[1] == 4:
            yield b"tRNS", picture._palette[:, 3].tobytes()


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write a picture that has been fitted to PNG."""
    indexed, count = picture._palette is not None, len(picture.frames)
    encoded = [_encoded(f.astype(np.uint8) if indexed else f) for f in picture.frames]
    header = encoded[0][0]
    if any(other != header for other, _ in encoded):
        raise ValueError("PNG cannot hold frames with different channels; write .tif instead")
    chunks = [(b"IHDR", header[:9] + b"\3" + header[10:] if indexed else header)]
    chunks += _metadata(picture)
    if count == 1:
        chunks += [(b"IDAT", part) for part in encoded[0][1]]
    else:
        chunks.append((b"acTL", struct.pack(">2I", count, picture.plays)))
        sequence = (number.to_bytes(4) for number in range(2**31))
        for number, time in enumerate(animation.times(picture)):
            control = header[:8] + struct.pack(">2I2H2B", 0, 0, *_delay(time), animation.KEEP, 0)
            chunks.append((b"fcTL", next(sequence) + control))
            for part in encoded[number][1]:
                chunks.append((b"fdAT", next(sequence) + part) if number else (b"IDAT", part))
    stream.writelines(_joined(chunks))
