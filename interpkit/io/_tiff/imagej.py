"""ImageJ's description, which is lines of ``key=value``, and its binary extras."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit.io._ifd import Entry
from interpkit.io._meaning import Meaning, Pair
from interpkit.io._picture import Description, Picture, channels, warn_of_loss, with_frames

COLOUR_MAP, COUNTS, EXTRAS = 320, 50838, 50839
#: The extras that do not depend on where pixels are, and the size of their numbers.
_LASTING = {b"info": 2, b"labl": 2, b"prop": 2, b"rang": 8, b"luts": 1}

_DTYPES = ("uint8", "uint16", "int16", "uint32", "int32", "float32")
_COLOUR_DTYPES = ("uint8", "uint16")
#: The keys that hold only for the dtype they were written for: a function of values, and a range.
_OF_VALUES = re.compile(r"^(cf|c\d+|vunit|zeroclip|min|max)=.*\n?", re.MULTILINE)


def is_description(text: str) -> bool:
    """Whether a description is ImageJ's."""
    return text.startswith(("ImageJ=", "SCIFIO="))


def fields(text: str) -> dict[str, str]:
    """The keys and values of a description."""
    pairs = (line.partition("=") for line in text.replace("\r", "\n").split("\n"))
    return {key.strip(): value.strip() for key, equals, value in pairs if equals}


def is_calibrated(text: str) -> bool:
    """Whether a description gives the distance or time between frames, or a function of values."""
    return bool(fields(text).keys() & {"spacing", "finterval", "cf"})


def can_open(frame: Array) -> bool:
    """Whether ImageJ reads frames of this dtype and these channels."""
    return frame.dtype.name in (_DTYPES if channels(frame) == 1 else _COLOUR_DTYPES)


def _for_dtype(description: Description, dtype: str) -> Description:
    """The description without what told of the values in another dtype."""
    if dtype == description.dtype:
        return description
    if "cf" in fields(description.text):
        warn_of_loss(f"ImageJ's calibration of values is left out, as they are now {dtype}")
    others = tuple(extra for extra in description.extras if extra[0] != b"rang")
    return description._replace(text=_OF_VALUES.sub("", description.text), extras=others)


def fitted(picture: Picture) -> Picture:
    """A picture that ImageJ described, in a dtype that ImageJ opens."""
    description, first = picture._description, picture.frames[0]
    dtype = first.dtype.name
    if description and description.imagej:
        # OME's description allows any dtype, so the second one gives way.
        beside = _for_dtype(description.imagej, dtype) if can_open(first) else None
        return replace(picture, _description=description._replace(imagej=beside))
    if not description or description.kind != "ImageJ" or dtype == description.dtype:
        return picture
    picture = replace(picture, _description=_for_dtype(description, dtype))
    if can_open(first):
        return picture
    if channels(first) > 1 or first.dtype.kind == "c":
        warn_of_loss(f"ImageJ cannot open {channels(first)} channels of {dtype} in one frame")
        return picture
    with np.errstate(over="ignore"):
        frames = [frame.astype(np.float32) for frame in picture.frames]
    pairs = zip(frames, picture.frames, strict=True)
    if not all(np.array_equal(new, old, equal_nan=True) for new, old in pairs):
        warn_of_loss(f"ImageJ cannot open {dtype}; the values are rounded to float32")
    return with_frames(picture, frames)


def stack(text: str) -> tuple[int, ...]:
    """The lengths of time, depth and channel, of those that are over 1."""
    stated = fields(text)
    lengths = [int(stated.get(key, 1)) for key in ("frames", "slices", "channels")]
    images = int(stated.get("images", math.prod(lengths)))
    if min(images, *lengths) < 1 or math.prod(lengths) not in (1, images):
        raise ValueError("its counts of images disagree")
    return tuple(n for n in lengths if n > 1) or (images,)


def origin(text: str) -> Pair | None:
    """Where coordinates are zero, if that is stated."""
    stated = fields(text)
    y, x = (float(stated.get(f"{axis}origin", 0)) for axis in "yx")
    if not math.isfinite(y + x):
        raise ValueError("its origin is not finite")
    return (y, x) if y or x else None


def _swapped(data: bytes, size: int) -> bytes:
    """Numbers of `size` bytes each, in the other byte order."""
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
    big, at, kinds, kept = data[:4] == b"IJIJ", int(counts[0]), list[bytes](), []
    for kind, count in struct.iter_unpack(">4sI" if big else "<4sI", data[4:at]):
        kinds += [kind if big else kind[::-1]] * min(count, len(counts) - len(kinds))
    for kind, size in zip(kinds, map(int, counts[1:]), strict=False):
        part, at = data[at : at + size], at + size
        if kind in _LASTING:
            kept.append((kind, _swapped(part, _LASTING[kind]) if big else part))
        else:
            left_out.append("ImageJ selection, overlay or plot")
    return tuple(kept)


def written(text: str, meaning: Meaning) -> str:
    """The description for pixels of this meaning."""
    stated = fields(text)
    for key in ("xorigin", "yorigin", *(() if meaning.resolution else ("unit", "yunit"))):
        stated.pop(key, None)
    if meaning._origin:
        stated |= {"xorigin": repr(meaning._origin[1]), "yorigin": repr(meaning._origin[0])}
    return "".join(f"{key}={value}\n" for key, value in stated.items())


def tags(description: Description) -> list[tuple[Any, ...]]:
    """The tags of the tint and the extras, as tifffile takes them."""
    tint = description.tint
    colour_map = [(COLOUR_MAP, "H", len(tint) // 2, tint)] if tint else []
    if not description.extras:
        return colour_map
    grouped: dict[bytes, list[bytes]] = {}
    for kind, part in description.extras:
        grouped.setdefault(kind, []).append(part)
    header = b"".join(
        kind[::-1] + len(group).to_bytes(4, "little") for kind, group in grouped.items()
    )
    parts = [b"JIJI" + header, *(part for group in grouped.values() for part in group)]
    data = b"".join(parts)
    return [
        *colour_map,
        (COUNTS, "I", len(parts), [len(part) for part in parts]),
        (EXTRAS, "B", len(data), data),
    ]
