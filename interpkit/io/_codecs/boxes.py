"""The boxes of which JPEG 2000 and JPEG XL files are made."""

from __future__ import annotations

from collections.abc import Iterator


def each(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The kind and the contents of each box, in order."""
    at = 0
    while at + 8 <= len(data):
        size, start = int.from_bytes(data[at : at + 4]), 8
        if size == 1:
            size, start = int.from_bytes(data[at + 8 : at + 16]), 16
        end = at + size if size >= start else len(data)
        yield data[at + 4 : at + 8], data[at + start : end]
        at = end


def by_kind(data: bytes) -> dict[bytes, bytes]:
    """The contents of the first box of each kind."""
    return dict(reversed(list(each(data))))


def joined(parts: dict[bytes, bytes]) -> bytes:
    """Boxes of these kinds and contents, one after another."""
    return b"".join((8 + len(part)).to_bytes(4) + kind + part for kind, part in parts.items())
