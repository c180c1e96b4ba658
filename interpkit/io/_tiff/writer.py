"""Writing a TIFF: one page for each frame, and one for each mask."""

from __future__ import annotations

import itertools
import os
import struct
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile

from interpkit._base.checks import Array
from interpkit.io import _exif, _ifd
from interpkit.io._meaning import Meaning
from interpkit.io._picture import Picture, channels, meanings_of, to_full_scale, warn_of_loss
from interpkit.io._tiff import gdal, geo, imagej, samples, stacks

_BITS, _COLOUR_MAP, _ICC = 258, 320, 34675
#: The most that a TIFF with 32-bit offsets is trusted to hold.
_CLASSIC_BYTES = 2**32 - 2**25
_RATIONALS = {5: "<u4", 10: "<i4"}
_EXTRA = {role: number for number, role in samples.ROLES.items()}


def _roles(frame: Array, meaning: Meaning, alpha: bool) -> tuple[str, ...]:
    """The part of each channel: as the file that was read said, or else by their number."""
    count = channels(frame)
    alpha = alpha and count in (2, 4)
    if len(meaning._roles) == count and (
        count not in (2, 4) or alpha == (meaning._roles[-1] == "alpha")
    ):
        return meaning._roles
    colours = 3 if count - alpha == 3 else 1
    return ("colour",) * colours + ("spare",) * (count - colours - alpha) + ("alpha",) * alpha


def _depth(frame: Array, meaning: Meaning) -> tuple[Array, int | None]:
    """The frame, and its bits if they are fewer than its dtype's."""
    top = meaning.maximum
    if not top or frame.dtype.kind != "u" or not frame.max() <= top < np.iinfo(frame.dtype).max:
        return frame, None
    bits = top.bit_length()
    if top == 2**bits - 1 and bits > 4 * frame.itemsize * (frame.itemsize > 1):
        return frame, bits
    if meaning._labels or meaning.nodata is not None or top > 65535:
        return frame, None
    return to_full_scale(frame, top), None


def _packed(frame: Array, bits: int) -> dict[str, Any]:
    """Strips of packed samples, which tifffile cannot both pack and compress."""
    rows, size = max(2**18 // frame[0].size, 1), frame.itemsize

    def strip(part: Array) -> bytes:
        each = np.unpackbits(part.astype(f">u{size}").view(np.uint8)).reshape(
            len(part), -1, 8 * size
        )
        return zlib.compress(
            np.packbits(each[..., -bits:].reshape(len(part), -1), axis=1).tobytes()
        )

    frame = np.ascontiguousarray(frame)
    strips = (strip(frame[at : at + rows]) for at in range(0, len(frame), rows))
    layout = {"shape": frame.shape, "dtype": frame.dtype, "rowsperstrip": rows}
    return {"data": strips, "compression": "zlib", "predictor": False, **layout}


def _page(frame: Array, meaning: Meaning, picture: Picture) -> tuple[dict[str, Any], int | None]:
    """The arguments of tifffile's ``write`` for a frame, and its bits if they are packed."""
    frame = frame[..., 0] if frame.ndim == 3 and frame.shape[2] == 1 else frame
    if meaning.mask is not None and (missing := gdal.missing_pixel(meaning, frame)) is not None:
        frame = np.where(meaning.mask[..., None], missing, np.atleast_3d(frame)).reshape(
            frame.shape
        )
    (frame, bits), roles = _depth(frame, meaning), _roles(frame, meaning, picture.alpha)
    tags = gdal.tags(meaning) + geo.tags(meaning)
    if profile := picture.icc_profile:
        tags.append((_ICC, 7, len(profile), profile))
    grey = "miniswhite" if meaning._inverted else "minisblack"
    page = {
        "data": frame,
        "photometric": "rgb" if roles.count("colour") == 3 else grey,
        "planarconfig": "contig" if len(roles) > 1 else None,
        "extrasamples": [_EXTRA[role] for role in roles if role != "colour"] or None,
        "extratags": tags,
    }
    if picture._palette is not None:
        colours = picture._palette[: 256**frame.itemsize, :3].T.astype(np.uint16)
        colours *= 257 if picture._palette.dtype == np.uint8 else 1
        colours = np.pad(colours, ((0, 0), (0, 256**frame.itemsize - colours.shape[1])))
        page, bits = page | {"photometric": "palette", "colormap": colours}, None
    if meaning.resolution:
        page["resolution"] = [_ifd.ratio(value) for value in meaning.resolution[::-1]]
        page["resolutionunit"] = {None: 1, "inch": 2, "cm": 3}[meaning.unit]
    if bits:
        page |= _packed(frame, bits)
    elif picture._compressed:
        # ImageJ ignores Deflate's predictor and shows the differences, so only maps get one. Not
        # every reader of those has a predictor for floats or for 64 bits.
        whole = frame.dtype.kind in "iu" and frame.itemsize < 8 and picture._palette is None
        predictor = whole and meaning.ground is not None
        page |= {"compression": "zlib", "predictor": predictor}
    return page, bits


def _whole_file_tags(
    picture: Picture, descriptions: dict[str, str], exif: _exif.Tags, big: bool
) -> dict[str, Any]:
    """The arguments of tifffile's ``write`` for what only the first page carries."""
    entries = dict(exif.entries)
    caption, software = entries.pop(_exif.DESCRIPTION, None), entries.pop(_exif.SOFTWARE, None)
    texts = [text.encode() for text in descriptions.values()]
    if caption and caption.text() and not stacks.kind_of(caption.text()):
        # Other readers keep the last of two descriptions, and tifffile looks for a shape in both.
        if kind := next((kind for kind in descriptions if kind != "axes"), None):
            warn_of_loss(f"the caption is left out, as the {kind} metadata takes its place")
        elif len(picture._stack) > 1 or picture._description:
            texts.insert(0, caption.text().encode())
        else:
            texts = [caption.text().encode()]
    # Given as tifffile's `description`, the first text would shut out the second.
    tags: list[tuple[Any, ...]] = [(_exif.DESCRIPTION, "s", 0, text) for text in texts]
    for tag, entry in entries.items():
        if entry.length and entry.kind in _RATIONALS:
            # From bytes, tifffile would count each half of a ratio as a value.
            halves = np.frombuffer(entry.data, _RATIONALS[entry.kind]).tolist()
            tags.append((tag, entry.kind, entry.length, halves))
        elif entry.length and entry.kind <= 12:
            tags.append((tag, entry.kind, entry.length, entry.data))
    # tifffile writes no pointers to directories, so a neighbouring number holds each one's place.
    tags += [(tag - 1, "Q" if big else "I", 1, 0) for tag in exif.inner]
    if picture._description and "ImageJ" in descriptions:
        tags += imagej.tags(picture._description.imagej or picture._description)
    name = software.text().encode() if software else None
    return {
        "software": name or False,
        # The last item keeps a tag off the pages that follow.
        "extratags": [(*tag, True) for tag in tags],
    }


def _amend(stream: BinaryIO, depths: list[int | None], exif: _exif.Tags) -> None:
    """Put in what tifffile cannot write: the depth of packed samples, and EXIF's directories."""
    source = _ifd.Source(stream)
    width, pages = 8 if source.big else 4, list(source.chain({_BITS}))
    for directory, bits in zip(pages, depths, strict=True):
        if bits:
            count, at = directory.entries[_BITS].length, directory.places[_BITS] + 4 + width
            stream.seek(at)
            stream.seek(int.from_bytes(stream.read(width), "little") if 2 * count > width else at)
            stream.write(struct.pack("<H", bits) * count)
    for tag, inner in exif.inner.items():
        start = stream.seek(0, os.SEEK_END)
        stream.write(bytes(start % 2) + inner.packed(start := start + start % 2, "<", source.big))
        stream.seek(at := pages[0].places[tag - 1])
        stream.write(struct.pack("<H", tag))
        stream.seek(at + 4 + width)
        stream.write(start.to_bytes(width, "little"))


def _continues(page: dict[str, Any], previous: dict[str, Any]) -> bool:
    """Whether a page's samples can follow the previous page's directly, under the same tags."""
    if page.keys() != previous.keys() or "compression" in page:
        return False
    data, before = page["data"], previous["data"]
    if data.dtype == bool:
        # tifffile would append the samples unpacked, and never list their pages.
        return False
    return (data.shape, data.dtype) == (before.shape, before.dtype) and all(
        np.array_equal(page[key], previous[key])
        if key == "colormap"
        else page[key] == previous[key]
        for key in page.keys() - {"data"}
    )


def _is_one_block(picture: Picture) -> bool:
    """Whether the samples of all the frames will lie end to end in the file."""
    frames = zip(picture.frames, meanings_of(picture), strict=True)
    pages = (_page(frame, meaning, picture)[0] for frame, meaning in frames)
    return all(_continues(page, previous) for previous, page in itertools.pairwise(pages))


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write a picture of any dtype.

    Uncompressed frames lie end to end. A memory map needs that, and ImageJ takes it for granted:
    it reads the first page's directory and no other.
    """
    exif, depths = _exif.parse(picture.exif), list[int | None]()
    if exif.orientation != 1:
        exif.tags.entries[_exif.ORIENTATION] = _ifd.Entry(_ifd.SHORT, bytes([exif.orientation, 0]))
    picture = imagej.fitted(picture)
    frames, meanings = picture.frames, meanings_of(picture)
    alike = len({(frame.shape, frame.dtype) for frame in frames}) == 1
    descriptions = stacks.written(picture, alike and all(m.mask is None for m in meanings))
    if "ImageJ" in descriptions and not _is_one_block(picture):
        # ImageJ does read every directory of a compressed stack.
        picture = replace(picture, _compressed=True)
    growth, tag_bytes = 1.13, 2048 + len(picture.icc_profile or b"")
    big = sum(frame.nbytes * growth + tag_bytes for frame in frames) > _CLASSIC_BYTES
    unlisted: Sequence[Array] = ()
    plain = not (picture._compressed or picture.meaning.maximum or exif.tags.inner)
    if big and list(descriptions) == ["ImageJ"] and plain and frames[0].nbytes < _CLASSIC_BYTES:
        # ImageJ has no BigTIFF. Its own large files list the first frame, and the rest follow.
        big, frames, unlisted = False, frames[:1], frames[1:]
    previous: dict[str, Any] = {}
    with tifffile.TiffWriter(stream, bigtiff=big, byteorder="<", ome=False, shaped=False) as file:
        for frame, meaning in zip(frames, meanings, strict=False):
            page, bits = _page(frame, meaning, picture)
            options = {"software": False, "contiguous": _continues(page, previous), **page}
            if not depths:
                first = _whole_file_tags(picture, descriptions, exif.tags, big)
                options |= first | {"extratags": page["extratags"] + first["extratags"]}
            file.write(**options, metadata=None)
            depths.append(bits)
            previous = page
            if meaning.mask is not None:
                mask = {"photometric": "mask", "subfiletype": 4, "software": False}
                file.write(~meaning.mask, **mask, metadata=None)
                depths.append(None)
                previous = {}
    stream.seek(0, os.SEEK_END)
    for frame in unlisted:
        stream.write(np.ascontiguousarray(frame, frame.dtype.newbyteorder("<")).data)
    if any(depths) or exif.tags.inner:
        _amend(stream, depths, exif.tags)
