"""GDAL's two tags: the nodata value, and an XML list of items such as scales and offsets."""

from __future__ import annotations

import math
import re
import sys
from dataclasses import replace
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from interpkit._base.checks import Array
from interpkit.io import _nodata
from interpkit.io._meaning import Meaning
from interpkit.io._picture import channels
from interpkit.io._tiff import markup

ITEMS, NODATA = 42112, 42113
_STORAGE = ("IMAGE_STRUCTURE", "TILING_SCHEME")


def nodata(text: str) -> float:
    """The value that the tag spells, exactly if it is whole."""
    text = text.strip().replace(",", ".")
    if re.fullmatch(r"[-+]?\d{1,20}", text) and -(2**63) <= int(text) < 2**64:
        return int(text)
    # Microsoft's C library prints these as 1.#QNAN, -1.#IND and -1.#INF.
    if "#INF" in text:
        return -math.inf if text.startswith("-") else math.inf
    if "#QNAN" in text or "#IND" in text:
        return math.nan
    # Printed with 15 digits, float64's ends round up, beyond its range.
    if re.fullmatch(r"[-+]?1\.79769\d*e\+?308", text, re.IGNORECASE):
        return math.copysign(sys.float_info.max, float(text))
    return float(text)


def missing_pixel(meaning: Meaning, frame: Array) -> Array | None:
    """The values that mark a pixel as missing when all its bands have them, if any are stated."""
    for attributes, text in meaning._items:
        if attributes == {"name": "NODATA_VALUES"} and len(text.split()) == channels(frame):
            try:
                values = [_nodata.rounded(nodata(word), frame.dtype) for word in text.split()]
            except ValueError:
                return None
            if all(_nodata.can_hold(frame.dtype, value) for value in values):
                return np.array(values, frame.dtype)
    return None


def with_items(meaning: Meaning, text: str, bands: int) -> Meaning:
    """The meaning with what the XML holds. Damage raises ValueError."""
    factors: dict[str, dict[int, float]] = {"scale": {}, "offset": {}}
    items = []
    for item in markup.named(markup.parse(text), "Item"):
        attributes = {key: item.getAttribute(key) for key in ("name", "sample", "role", "domain")}
        name, sample, role, domain = attributes.values()
        if role in factors:
            factors[role][int(sample or 0)] = float(markup.text_of(item))
        elif domain not in _STORAGE and not name.startswith(("STATISTICS_", "OVR_RESAMPLING")):
            items.append(({k: v for k, v in attributes.items() if v}, markup.text_of(item)))
    count = bands if any(factors.values()) else 0
    return replace(
        meaning,
        scales=tuple(factors["scale"].get(band, 1.0) for band in range(count)),
        offsets=tuple(factors["offset"].get(band, 0.0) for band in range(count)),
        _items=tuple(items),
    )


def _element(attributes: dict[str, str], text: str) -> str:
    named = " ".join(f"{key}={quoteattr(value)}" for key, value in attributes.items())
    return f"<Item {named}>{escape(text)}</Item>"


def tags(meaning: Meaning) -> list[tuple[Any, ...]]:
    """The tags of a meaning, as tifffile takes them."""
    items, extratags = list(meaning._items), []
    for role, values in (("offset", meaning.offsets), ("scale", meaning.scales)):
        for band, value in enumerate(values):
            attributes = {"name": role.upper(), "sample": str(band), "role": role}
            items.append((attributes, repr(float(value))))
    if items:
        lines = [_element(attributes, text) for attributes, text in items]
        extratags.append(
            (ITEMS, "s", 0, "\n".join(["<GDALMetadata>", *lines, "</GDALMetadata>"]).encode())
        )
    if meaning.nodata is not None:
        extratags.append((NODATA, "s", 0, str(np.asarray(meaning.nodata).item()).encode()))
    return extratags
