"""EXIF: taking out what tells how the pixels are stored, and keeping the rest."""

from __future__ import annotations

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from io import BytesIO

import numpy as np

from interpkit._base.checks import Array
from interpkit.io import _ifd, _meaning
from interpkit.io._ifd import Entry
from interpkit.io._meaning import Meaning
from interpkit.io._picture import Picture, meanings_of, warn_of_loss

PREFIX = b"Exif\0\0"
DESCRIPTION, ORIENTATION, SOFTWARE = 270, 274, 305
X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 282, 283, 296
PHOTO, GPS, _INTEROPERABILITY = 34665, 34853, 40965
#: Of the main directory, the tags that describe the photograph rather than how it is stored:
#: names, makers, dates, rights, white point and primaries, ratings, and Windows's captions.
DESCRIPTIVE = frozenset({
    269, DESCRIPTION, 271, 272, 285, SOFTWARE, 306, 315, 316, 318, 319, 18246, 18249, 33432,
    36867, 36868, *range(40091, 40096), 50341, PHOTO, GPS,
})  # fmt: skip
#: Those whose loss is worth a warning: the camera, the author, the rights, and when and where.
_VALUED = frozenset({271, 272, 315, 33432, 36867, PHOTO, GPS})
#: The tags that editors put in the photograph's directory of any image: the versions, the colour
#: space, the components, the size, and the pointer to the directory of interoperability.
_BOILERPLATE = frozenset({36864, 40960, 40961, 37121, 40962, 40963, _INTEROPERABILITY})
#: A maker's note and Windows's padding, which editors often leave pointing nowhere.
_OFTEN_BROKEN = {37500, 59932}
# The components, the bits and count of the pixels, the sensor's pitch, and the subject's place.
_STALE = {37121, 37122, 40962, 40963, 41486, 41487, 41488, 37396, 41492}


@dataclass
class Tags:
    """A directory's entries, and the directories that it points to."""

    entries: dict[int, Entry] = field(default_factory=dict)
    inner: dict[int, Tags] = field(default_factory=dict)

    def packed(self, start: int, order: str, big: bool = False) -> bytes:
        """The directory and those below it as bytes, to be stored at the even offset `start`."""
        entries = self.entries | dict.fromkeys(self.inner, pointer(0, big))
        end, rest = start + len(_ifd.packed(entries, start, order, big)), b""
        for tag, inner in self.inner.items():
            entries[tag] = pointer(end + len(rest), big)
            rest += inner.packed(end + len(rest), order, big)
        return _ifd.packed(entries, start, order, big) + rest


def pointer(offset: int, big: bool) -> Entry:
    """The entry that leads to a directory."""
    return Entry(16 if big else _ifd.LONG, offset.to_bytes(8 if big else 4, "little"))


@dataclass
class Exif:
    """A parsed EXIF block."""

    tags: Tags = field(default_factory=Tags)
    # A maker's note is opaque, and may be in the block's byte order.
    order: str = "<"
    orientation: int = 1
    meaning: Meaning = field(default_factory=Meaning)

    def block(self, meaning: Meaning | None = None) -> bytes | None:
        """The tags as a block, with a meaning's resolution if it has one."""
        entries = dict(self.tags.entries)
        if meaning and meaning.resolution:
            for tag, value in zip((Y_RESOLUTION, X_RESOLUTION), meaning.resolution, strict=True):
                entries[tag] = Entry(_ifd.RATIONAL, struct.pack("<2I", *_ifd.ratio(value)))
            unit = {None: 1, "inch": 2, "cm": 3}[meaning.unit]
            entries[RESOLUTION_UNIT] = Entry(_ifd.SHORT, struct.pack("<H", unit))
        if not entries and not self.tags.inner:
            return None
        header = b"II*\0\x08\0\0\0" if self.order == "<" else b"MM\0*\0\0\0\x08"
        return PREFIX + header + Tags(entries, self.tags.inner).packed(8, self.order)


def orientation_of(entries: Mapping[int, Entry]) -> int:
    """A directory's orientation, from 1 to 8."""
    orientation = _ifd.number(entries, ORIENTATION, 1)
    return int(orientation) if orientation in range(1, 9) else 1


def resolution_of(entries: Mapping[int, Entry]) -> Meaning:
    """A directory's resolution."""
    across, unit = _ifd.number(entries, X_RESOLUTION, 0), _ifd.number(entries, RESOLUTION_UNIT, 2)
    down = _ifd.number(entries, Y_RESOLUTION, across)
    return _meaning.printed(down, across, "inch" if unit == 2 else "cm" if unit == 3 else None)


def _followed(source: _ifd.Source, entries: dict[int, Entry], inner: tuple[int, ...]) -> Tags:
    """A directory's lasting entries, with the directories that its `inner` tags point to."""
    tags = Tags({tag: entry for tag, entry in entries.items() if tag not in _STALE})
    for tag in (PHOTO, GPS, _INTEROPERABILITY):
        entry = tags.entries.pop(tag, None)
        if entry is None or tag not in inner:
            continue
        try:
            directory = source.directory(int(_ifd.number(entries, tag, -1)))
        except (ValueError, OverflowError):
            damaged = True
        else:
            damaged = bool(set(directory.broken) - _OFTEN_BROKEN - _STALE)
            deeper = (_INTEROPERABILITY,) * (tag == PHOTO)
            tags.inner[tag] = _followed(source, directory.entries, deeper)
        if damaged and tag in _VALUED:
            warn_of_loss("the EXIF block is damaged, and part of it is left out")
    return tags


def of_directory(source: _ifd.Source, entries: Mapping[int, Entry]) -> Exif:
    """What the main directory of a block or a TIFF holds."""
    kept = {tag: entry for tag, entry in entries.items() if tag in DESCRIPTIVE}
    tags = _followed(source, kept, (PHOTO, GPS))
    return Exif(tags, source.order, orientation_of(entries), resolution_of(entries))


def parse(block: bytes | None, xmp: bytes = b"") -> Exif:
    """Parse an EXIF block. XMP can supply the orientation. Damage gives a warning."""
    exif, entries = Exif(), dict[int, Entry]()
    if block:
        try:
            source = _ifd.Source(BytesIO(block.removeprefix(PREFIX).removeprefix(PREFIX)))
            entries, broken, *_ = source.directory(source.first)
        except ValueError:
            warn_of_loss("the EXIF block is damaged, and is left out")
        else:
            if ORIENTATION in broken or _VALUED.intersection(broken):
                warn_of_loss("the EXIF block is damaged, and part of it is left out")
            exif = of_directory(source, entries)
    if ORIENTATION not in entries and (
        in_xmp := re.search(rb'tiff:Orientation(?:="|>)([1-8])', xmp)
    ):
        exif.orientation = int(in_xmp[1])
    return exif


def would_be_missed(block: bytes) -> bool:
    """Whether a block tells more than a caption, the software and the date of saving."""
    try:
        source = _ifd.Source(BytesIO(block.removeprefix(PREFIX)))
        valued = source.directory(source.first, _VALUED).entries
        if valued.keys() != {PHOTO}:
            return bool(valued)
        photo = source.directory(int(_ifd.number(valued, PHOTO, -1)))
        return not _BOILERPLATE.issuperset(photo.entries)
    except (ValueError, OverflowError):
        return True


def block_for(picture: Picture, resolution: bool = False) -> bytes | None:
    """The block to write. It gets the resolution if it exists anyway, or if that is asked for."""
    if not picture.meaning.resolution or not (picture.exif or resolution):
        return picture.exif
    exif = parse(picture.exif)
    if exif.orientation != 1:
        exif.tags.entries[ORIENTATION] = Entry(_ifd.SHORT, struct.pack("<H", exif.orientation))
    return exif.block(picture.meaning)


def flips(orientation: int) -> tuple[bool, bool]:
    """Whether the upright rows, and columns, run against the stored ones."""
    return orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7)


def upright(frame: Array, orientation: int) -> Array:
    """Turn and mirror a stored frame as its orientation tag asks."""
    rows, columns = (-1 if flipped else 1 for flipped in flips(orientation))
    return np.ascontiguousarray(
        (frame.swapaxes(0, 1) if orientation > 4 else frame)[::rows, ::columns]
    )


def upright_shape(height: int, width: int, orientation: int) -> tuple[int, int]:
    """The shape that `upright` gives."""
    return (width, height) if orientation > 4 else (height, width)


def upright_meaning(meaning: Meaning, shape: tuple[int, ...], orientation: int) -> Meaning:
    """The meaning of a stored frame, for the upright one of `shape`."""
    if orientation == 1:
        return meaning
    matrix = np.eye(3)
    for axis, flipped in enumerate(flips(orientation)):
        if flipped:
            matrix[axis, [axis, 2]] = -1, shape[axis] - 1
    meaning = _meaning.moved(meaning, matrix[[1, 0, 2]] if orientation > 4 else matrix, False)
    if meaning.mask is None:
        return meaning
    return replace(meaning, mask=upright(meaning.mask, orientation))


def applied(picture: Picture, exif: Exif) -> Picture:
    """A stored picture made upright, with the block's other tags, and its resolution if needed."""
    frames = [upright(frame, exif.orientation) for frame in picture.frames]
    meaning, stated = meanings_of(picture)[0], exif.meaning
    if stated.resolution and (not meaning.resolution or meaning.unit is None):
        meaning = replace(meaning, resolution=stated.resolution, unit=stated.unit)
    meaning = upright_meaning(meaning, frames[0].shape, exif.orientation)
    return replace(picture, frames=frames, exif=exif.block(), meanings=[meaning] * len(frames))
