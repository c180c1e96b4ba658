"""The directories of tags that TIFF and EXIF share.

Pillow reports damage in them through warnings and tifffile through logging. Both belong to the
whole process, so a library cannot listen in without disturbing its host.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from typing import BinaryIO, NamedTuple

import numpy as np

ASCII, SHORT, LONG, RATIONAL = 2, 3, 4, 5
#: For each type, the dtype of its numbers and how many of them make a value.
_TYPES = {
    1: ("u1", 1), 2: ("u1", 1), 3: ("u2", 1), 4: ("u4", 1), 5: ("u4", 2), 6: ("i1", 1),
    7: ("u1", 1), 8: ("i2", 1), 9: ("i4", 1), 10: ("i4", 2), 11: ("f4", 1), 12: ("f8", 1),
    13: ("u4", 1), 16: ("u8", 1), 17: ("i8", 1), 18: ("u8", 1), 129: ("u1", 1),
}  # fmt: skip


class Entry(NamedTuple):
    """A tag's type, and its values as little-endian bytes."""

    kind: int
    data: bytes

    @property
    def length(self) -> int:
        """The number of values."""
        dtype, parts = _TYPES[self.kind]
        return len(self.data) // (int(dtype[1]) * parts)

    def numbers(self) -> list[float]:
        """The values. A ratio over zero gives 0."""
        dtype, parts = _TYPES[self.kind]
        values: list[float] = np.frombuffer(self.data, f"<{dtype}").tolist()
        if parts == 1:
            return values
        return [a / b if b else 0.0 for a, b in zip(values[::2], values[1::2], strict=True)]

    def text(self) -> str:
        """The value as text: UTF-8, or else Latin-1."""
        data = self.data.split(b"\0")[0]
        try:
            return data.decode()
        except UnicodeDecodeError:
            return data.decode("latin-1")

    def ordered(self, order: str) -> bytes:
        """The values in a byte order, or back from it."""
        dtype = _TYPES[self.kind][0]
        return self.data if order == "<" else np.frombuffer(self.data, dtype).byteswap().tobytes()


class Directory(NamedTuple):
    """One image file directory (IFD): the tags of a page."""

    entries: dict[int, Entry]
    #: The tags whose values lie outside the file.
    broken: list[int]
    #: Where each tag's record is.
    places: dict[int, int]
    #: The offset of the next directory, or 0.
    following: int


class Source:
    """A TIFF file or an EXIF block. Damage raises ValueError."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.size = stream, stream.seek(0, os.SEEK_END)
        header = self._read(0, 8)
        if header[:4] not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            raise ValueError("the header is damaged")
        self.order, self.big = "<" if header[:2] == b"II" else ">", b"+" in header[:4]
        self._offset = struct.Struct(self.order + ("Q" if self.big else "I"))
        self.first: int = self._offset.unpack(self._read(self._offset.size, self._offset.size))[0]

    def _read(self, start: int, count: int) -> bytes:
        if start < 0 or start + count > self.size:
            raise ValueError("it is cut short or damaged: a directory lies past its end")
        self.stream.seek(start)
        return self.stream.read(count)

    def directory(self, start: int, wanted: Container[int] | None = None) -> Directory:
        """The directory at `start`, with the values of the wanted tags."""
        counter = struct.Struct(self.order + ("Q" if self.big else "H"))
        record = struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))
        (count,), start = counter.unpack(self._read(start, counter.size)), start + counter.size
        records, end = self._read(start, count * record.size), start + count * record.size
        # Some writers leave out the last pointer.
        last = end + self._offset.size > self.size
        following = 0 if last else self._offset.unpack(self._read(end, self._offset.size))[0]
        directory = Directory({}, [], {}, following)
        # Many tags may point at the same bytes, which must not multiply them.
        allowance = 2 * self.size
        for number, (tag, kind, length, value) in enumerate(record.iter_unpack(records)):
            if kind not in _TYPES:
                directory.broken.append(tag)
                continue
            size = length * int(_TYPES[kind][0][1]) * _TYPES[kind][1]
            at = self._offset.unpack(value)[0] if size > len(value) else None
            if at is not None and not (
                2 * len(value) <= at <= self.size - size and size <= allowance
            ):
                directory.broken.append(tag)
            elif tag not in directory.places:
                directory.places[tag] = start + number * record.size
                if wanted is None or tag in wanted:
                    allowance -= size
                    data = value[:size] if at is None else self._read(at, size)
                    directory.entries[tag] = Entry(kind, Entry(kind, data).ordered(self.order))
        return directory

    def chain(self, wanted: Container[int] | None = None) -> Iterator[Directory]:
        """The directory of every page."""
        start, seen = self.first, set()
        while start:
            if start in seen:
                raise ValueError("its pages form a loop")
            seen.add(start)
            yield (directory := self.directory(start, wanted))
            start = directory.following


def number(entries: Mapping[int, Entry], tag: int, default: float) -> float:
    """A tag's first value."""
    return entries[tag].numbers()[0] if tag in entries and entries[tag].length else default


def ratio(value: float) -> tuple[int, int]:
    """A positive number as a ratio that fits 32 bits."""
    value = min(max(value, 2**-31), 2**31)
    near = Fraction(value).limit_denominator(max(int(2**31 / max(value, 1)), 1))
    return near.numerator, near.denominator


def packed(entries: Mapping[int, Entry], start: int, order: str = "<", big: bool = False) -> bytes:
    """A directory and its values, to be stored at the even offset `start`."""
    offset, counter, width = (f"{order}Q", f"{order}Q", 8) if big else (f"{order}I", f"{order}H", 4)
    records, values = bytearray(struct.pack(counter, len(entries))), bytearray()
    start += len(records) + len(entries) * (4 + 2 * width) + width
    for tag, entry in sorted(entries.items()):
        records += struct.pack(f"{order}HH", tag, entry.kind) + struct.pack(offset, entry.length)
        data = entry.ordered(order)
        if len(data) <= width:
            records += data.ljust(width, b"\0")
        else:
            records += struct.pack(offset, start + len(values))
            values += data + bytes(len(data) % 2)
    return bytes(records + bytes(width) + values)
