"""GeoTIFF's tags (OGC 19-008r4)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from interpkit.io._ifd import Entry
from interpkit.io._meaning import Ground, Meaning

_SCALE, _TIES, _MATRIX, _KEYS, _DOUBLES, _TEXT = TAGS = 33550, 33922, 34264, 34735, 34736, 34737
_RASTER_TYPE, _POINT, _VERTICAL_CRS = 1025, 2, 4096


def _shift(keys: tuple[int, ...]) -> float:
    """How far the file's raster coordinates start from the corner."""
    records = {keys[at]: keys[at + 1 : at + 4] for at in range(4, len(keys) - 3, 4)}
    return 0.5 if records.get(_RASTER_TYPE) == (0, 1, _POINT) else 0.0


def _keys(entries: Mapping[int, Entry]) -> tuple[tuple[int, ...], tuple[float, ...], bytes]:
    """The key directory, and the doubles and text that it points into. Damage raises."""
    keys = tuple(entries[_KEYS].numbers()) if _KEYS in entries else ()
    doubles = tuple(entries[_DOUBLES].numbers()) if _DOUBLES in entries else ()
    text = entries[_TEXT].data if _TEXT in entries else b""
    if keys and (
        not all(isinstance(key, int) and 0 <= key < 65536 for key in keys)
        or len(keys) < 4
        or len(keys) < 4 + 4 * keys[3]
    ):
        raise ValueError("the key directory is cut short")
    # Some writers count a final NUL that they do not store.
    room = {0: np.inf, _KEYS: len(keys), _DOUBLES: len(doubles), _TEXT: len(text) + 1}
    for at in range(4, 4 + 4 * int(keys[3]) if keys else 0, 4):
        if keys[at + 2] + keys[at + 3] > room.get(int(keys[at + 1]), -1):
            raise ValueError(f"key {keys[at]} points nowhere")
    return tuple(map(int, keys)), doubles, text


def read(entries: Mapping[int, Entry]) -> Ground | None:
    """A page's place, if it has one. Damage raises ValueError."""
    if not entries.keys() & {_TIES, _MATRIX, _KEYS}:
        return None
    keys = _keys(entries)
    scale, ties, matrix = (entries[t].numbers() if t in entries else [] for t in TAGS[:3])
    if (
        not np.isfinite([*scale, *ties, *matrix]).all()
        or len(ties) % 6
        or len(matrix) not in (0, 16)
    ):
        raise ValueError("its coordinates are not whole or not finite")
    shift, vertical = _shift(keys[0]), (0.0, 0.0)
    if len(scale) > 1 and scale[0] and scale[1] and ties:
        # As GDAL does, a negative scale of rows is taken for a slip, and north is still up.
        (x, y, z, east, north, height), across, down = ties[:6], scale[0], abs(scale[1])
        a, b, c, d, e, f = across, 0.0, east - x * across, 0.0, -down, north + y * down
        if len(scale) > 2:
            vertical = scale[2], height - z * scale[2]
    elif matrix:
        a, b, _, c, d, e, _, f = matrix[:8]
        vertical = matrix[10], matrix[11]
    else:
        points = [
            (x + shift, y + shift, *rest) for x, y, _, *rest in np.reshape(ties, (-1, 6)).tolist()
        ]
        return Ground(None, tuple(points), keys)
    return Ground((a, b, c - shift * (a + b), d, e, f - shift * (d + e)), (), keys, vertical)


def _has_heights(ground: Ground) -> bool:
    """Whether the CRS has a vertical part."""
    return _VERTICAL_CRS in ground._keys[0][4::4]


def with_heights(meaning: Meaning) -> Meaning:
    """A single band's meaning, with the scale and offset that GDAL keeps among the coordinates."""
    ground = meaning.ground
    if not ground or not _has_heights(ground) or ground._vertical == (1, 0):
        return meaning
    scale, offset = ground._vertical
    if not scale:
        return meaning
    ground = replace(ground, _vertical=(1.0, 0.0))
    return replace(meaning, scales=(scale,), offsets=(offset,), ground=ground)


def tags(meaning: Meaning) -> list[tuple[Any, ...]]:
    """The tags of a meaning's place, as tifffile takes them."""
    if not (ground := meaning.ground):
        return []
    (keys, doubles, text), (z_scale, z_offset) = ground._keys, ground._vertical
    if _has_heights(ground) and len(meaning.scales) == len(meaning.offsets) == 1:
        z_scale, z_offset = meaning.scales[0], meaning.offsets[0]
    shift, numbers = _shift(keys), {_DOUBLES: doubles}
    if ground.transform:
        a, b, c, d, e, f = ground.transform
        c, f = c + shift * (a + b), f + shift * (d + e)
        if not b and not d and a > 0 > e:
            numbers |= {_SCALE: (a, -e, z_scale), _TIES: (0, 0, 0, c, f, z_offset)}
        else:
            numbers[_MATRIX] = a, b, 0, c, d, e, 0, f, 0, 0, z_scale, z_offset, 0, 0, 0, 1
    else:
        points = [(x - shift, y - shift, 0, *rest) for x, y, *rest in ground.control_points]
        numbers[_TIES] = tuple(value for point in points for value in point)
    extratags: list[tuple[Any, ...]] = [(tag, "d", len(v), v) for tag, v in numbers.items() if v]
    if keys:
        extratags.append((_KEYS, "H", len(keys), keys))
    if text:
        extratags.append((_TEXT, "s", 0, text))
    return extratags
