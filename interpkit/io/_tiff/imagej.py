"""ImageJ's description, which is lines of ``key=value``, and its binary extras."""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping
from typing import Any

from interpkit.io._ifd import Entry
from interpkit.io._meaning import Meaning, Pair
from interpkit.io._picture import Description

COUNTS, EXTRAS = 50838, 50839
#: The extras that do not depend on where pixels are, and the size of their numbers.
_LASTING = {b"info": 2, b"labl": 2, b"prop": 2, b"rang": 8, b"luts": 1}


def is_one(text: str) -> bool:
    """Whether a description is ImageJ's."""
    return text.startswith(("ImageJ=", "SCIFIO="))


def _fields(text: str) -> dict[str, str]:
    pairs = (line.partition("=") for line in text.replace("\r", "\n").split("\n"))
    return {key.strip(): value.strip() for key, equals, value in pairs if equals}


def stack(text: str) -> tuple[int, ...]:
    """The lengths of time, depth and channel, of those that are over 1."""
    fields = _fields(text)
    lengths = [int(fields.get(key, 1)) for key in ("frames", "slices", "channels")]
    images = int(fields.get("images", math.prod(lengths)))
    if min(images, *lengths) < 1 or math.prod(lengths) not in (1, images):
        raise ValueError("its counts of images disagree")
    return tuple(n for n in lengths if n > 1) or (images,)


def origin(text: str) -> Pair | None:
    """Where coordinates are zero, if that is stated."""
    fields = _fields(text)
    y, x = (float(fields.get(f"{axis}origin", 0)) for axis in "yx")
    if not math.isfinite(y + x):
        raise ValueError("its origin is not finite")
    return (y, x) if y or x else None


def _swapped(data: bytes, size: int) -> bytes:
    return b"".join(data[at : at + size][::-1] for at in range(0, len(data), size))


def extras(entries: Mapping[int, Entry], left_out: list[str]) -> tuple[tuple[bytes, bytes], ...]:
    """The extras that last, in little-endian order."""
    if EXTRAS not in entries or COUNTS not in entries:
        return ()
    data, counts = entries[EXTRAS].data, entries[COUNTS].numbers()
    whole = (
        counts and all(isinstance(n, int) and n >= 0 for n in counts) and sum(counts) <= len(data)
    )
    if not whole or data[:4] not in (b"IJIJ", b"JIJI") or counts[0] % 8 != 4:
        left_out.append("damaged list of ImageJ's labels and colours")
        return ()
    big, at, kinds, found = data[:4] == b"IJIJ", int(counts[0]), list[bytes](), []
    for kind, count in struct.iter_unpack(">4sI" if big else "<4sI", data[4:at]):
        kinds += [kind if big else kind[::-1]] * min(count, len(counts) - len(kinds))
    for kind, size in zip(kinds, map(int, counts[1:]), strict=False):
        part, at = data[at : at + size], at + size
        if kind in _LASTING:
            found.append((kind, _swapped(part, _LASTING[kind]) if big else part))
        else:
            left_out.append("ImageJ selection, overlay or plot")
    return tuple(found)


def written(text: str, meaning: Meaning) -> str:
    """The description for pixels of this meaning."""
    fields = _fields(text)
    for key in ("xorigin", "yorigin", *(() if meaning.resolution else ("unit", "yunit"))):
        fields.pop(key, None)
    if meaning._origin:
        fields |= {"xorigin": repr(meaning._origin[1]), "yorigin": repr(meaning._origin[0])}
    return "".join(f"{key}={value}\n" for key, value in fields.items())


def tags(description: Description) -> list[tuple[Any, ...]]:
    """The tags of the extras, as tifffile takes them."""
    if not description.extras:
        return []
    grouped: dict[bytes, list[bytes]] = {}
    for kind, part in description.extras:
        grouped.setdefault(kind, []).append(part)
    header = b"".join(
        kind[::-1] + len(all_).to_bytes(4, "little") for kind, all_ in grouped.items()
    )
    parts = [b"JIJI" + header, *(part for all_ in grouped.values() for part in all_)]
    data = b"".join(parts)
    return [
        (COUNTS, "I", len(parts), [len(part) for part in parts]),
        (EXTRAS, "B", len(data), data),
    ]
