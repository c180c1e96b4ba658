"""The files that GIS programs keep beside an image, for what its format cannot hold."""

from __future__ import annotations

import itertools
import os
import re
from pathlib import Path
from typing import NamedTuple

#: GDAL, too, stops listing a folder at this many files, and tries the usual spellings.
_MOST_LISTED = 1000
_MOST_READ = 2**20


class _Kind(NamedTuple):
    #: The file's name, from the image's `name`, its `stem` and its `extension`.
    pattern: str
    #: What the file must contain, if other programs use the same ending.
    signature: bytes = b""
    #: What shows that it holds more than overviews and statistics, which can be made again.
    valuable: bytes | None = b""
    #: The extensions of the images that it goes with, if not all.
    extensions: tuple[str, ...] = ()


_ERDAS = rb"\AEHFA_HEADER_TAG"
_KINDS = [
    _Kind("{stem}.{first}{last}w"),
    _Kind("{stem}.{extension}w"),
    _Kind("{stem}.jpw", extensions=("jpg", "jpeg", "jpe", "jfif")),
    _Kind("{stem}.wld"),
    _Kind("{stem}.tab", rb"(?i)!table"),
    _Kind("{name}.msk"),
    _Kind("{name}.vat.dbf"),
    _Kind(
        "{name}.aux.xml",
        valuable=rb"<(SRS|GeoTransform|GCPList|NoDataValue|Scale|Offset|UnitType|Description"
        rb"|ColorTable|CategoryNames|GDALRasterAttributeTable|GeodataXform)\b"
        rb'|<MDI key="(?!STATISTICS_|INTERLEAVE"|COMPRESSION"|PyramidResamplingType")',
    ),
    _Kind("{name}.aux", _ERDAS),
    _Kind("{stem}.aux", _ERDAS),
    _Kind("{name}.ovr", valuable=None),
    _Kind("{name}.msk.ovr", valuable=None),
    _Kind("{stem}.rrd", _ERDAS, valuable=None),
    # Satellites' sensor models and calibrations.
    _Kind("{stem}.rpb"),
    _Kind("{stem}.rpc"),
    _Kind("{stem}_rpc.txt"),
    _Kind("{stem}.imd"),
    _Kind("{stem}.pass"),
    _Kind("{stem}_metadata.xml", rb"<re:EarthObservation"),
    _Kind("{stem}_metadata.txt", rb"(?i)sensor"),
    _Kind("{stem}.xml", rb"<isd\b|<refSysInfo\b"),
]
#: The metadata that a satellite's scene shares among its bands or tiles, as a pattern for an
#: image's stem and the file's name. No new image makes such a file stale.
_OF_SCENES = [
    (r"(.+?)_B.*", r"\1_MTL.txt"),  # Landsat
    (r"IMG_(.+?)_R\d+C\d+", r"DIM_\1.XML"),  # Pleiades
    (r"IMG_(.+?)_R\d+C\d+", r"RPC_\1.XML"),
    (r"IMAGERY.*", "METADATA.DIM"),  # SPOT
    (r"(.+?)_(rgb|pan)_.*", r"\1_metadata.txt"),  # GeoEye
    (r"IMG-.*-AL.*", "summary.txt"),  # ALOS
]


def _listing(folder: Path) -> dict[str, str] | None:
    """The names in a folder, by their lower case, unless it is too large or cannot be listed."""
    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in itertools.islice(entries, _MOST_LISTED)]
    except OSError:
        return None
    return {name.lower(): name for name in names} if len(names) < _MOST_LISTED else None


def _find(name: str, image: Path, listing: dict[str, str] | None) -> Path | None:
    """The file of this name beside an image, if there is one. GDAL ignores the name's case."""
    if listing is not None:
        spellings = [listing[name.lower()]] if name.lower() in listing else []
    else:
        stem = image.stem if name.startswith(image.stem) else ""
        ending, (base, dot, last) = name.removeprefix(stem), name.rpartition(".")
        spellings = [name, base + dot + last.upper(), stem + ending.lower(), stem + ending.upper()]
    return next(filter(os.path.isfile, map(image.with_name, spellings)), None)


def _contains(path: Path, pattern: bytes) -> bool:
    """Whether a file's start matches a pattern. One that cannot be read is taken to."""
    if not pattern:
        return True
    try:
        with path.open("rb") as stream:
            # Without the NULs, text in UTF-16 matches too.
            return bool(re.search(pattern, stream.read(_MOST_READ).replace(b"\0", b"")))
    except OSError:
        return True


def beside(image: Path, *, is_input: bool = False) -> list[Path]:
    """The sidecars that GDAL would read with an image, whether or not the image exists yet.

    For an input they are those whose metadata would be missed. For an output they are those that
    would describe it wrongly.
    """
    extension, listing = image.suffix[1:], _listing(image.parent)
    parts = {"name": image.name, "stem": image.stem, "extension": extension}
    sidecars = []
    for pattern, signature, valuable, extensions in _KINDS:
        if extensions and extension.lower() not in extensions:
            continue
        name = pattern.format(**parts, first=extension[:1], last=extension[-1:])
        path = _find(name, image, listing)
        if path is None or path == image or not _contains(path, signature):
            continue
        if not is_input or (valuable is not None and _contains(path, valuable)):
            sidecars.append(path.absolute())
    for pattern, template in _OF_SCENES if is_input else ():
        scene = re.fullmatch(pattern, image.stem, re.IGNORECASE)
        if scene and (path := _find(scene.expand(template), image, listing)):
            sidecars.append(path.absolute())
    return list(dict.fromkeys(sidecars))
