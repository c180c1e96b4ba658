"""The formats, and what each can hold."""

from __future__ import annotations

import importlib
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType


@dataclass(frozen=True)
class Format:
    """A file format."""

    name: str
    extensions: tuple[str, ...]
    signature: bytes
    #: The module that has its ``read`` and ``write``.
    module: str
    #: 8 or 16 for integers, 32 for floats, or None for any dtype and any number of channels.
    bits: int | None = 8
    alpha: bool = False
    frames: bool = False
    metadata: bool = False
    resolution: bool = False
    palette: bool = False
    lossy: bool = False
    #: Whether white may be any number.
    any_maximum: bool = False
    longest: float = 2**31 - 1
    #: The number of colour channels, if it allows only one.
    colours: int | None = None

    def codec(self) -> ModuleType:
        """Its module. Each is loaded only when it is needed, as its library is slow to import."""
        return importlib.import_module(f"interpkit.io.{self.module}")


_TEXT_PNM = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff\0)?P\0?[1-3]\0?[\s#]"
FORMATS = [
    Format(
        "PNG", (".png", ".apng"), rb"\x89PNG", "_codecs.png", 16,
        alpha=True, frames=True, metadata=True, resolution=True, palette=True,
    ),
    Format(
        "JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", "_codecs.jpeg",
        metadata=True, resolution=True, lossy=True, longest=65500,
    ),
    Format("JPEG XL", (".jxl",), rb"\xff\x0a|\0\0\0\x0cJXL ", "_codecs.jxl", 16, alpha=True),
    Format(
        "AVIF", (".avif",), rb"....ftyp(....){0,12}avi[fs]", "_codecs.avif",
        alpha=True, frames=True, metadata=True, resolution=True, lossy=True, longest=32768,
    ),
    Format("BMP", (".bmp",), rb"BM", "_codecs.bmp", resolution=True, palette=True),
    Format(
        "TIFF", (".tif", ".tiff"), rb"II[*+]\x00|MM\x00[*+]", "_tiff", None,
        alpha=True, frames=True, metadata=True, resolution=True, palette=True,
    ),
    Format(
        "WebP", (".webp",), rb"RIFF....WEBP", "_codecs.webp",
        alpha=True, frames=True, metadata=True, resolution=True, longest=16383, colours=3,
    ),
    Format(
        "GIF", (".gif",), rb"GIF8[79]a", "_codecs.gif",
        alpha=True, frames=True, palette=True, longest=65535,
    ),
    Format("PNM", (".pnm",), rb"P[4-6][\s#]|" + _TEXT_PNM, "_codecs.netpbm", 16, any_maximum=True),
    Format("PPM", (".ppm",), rb"P[36]\s", "_codecs.netpbm", 16, any_maximum=True, colours=3),
    Format("PGM", (".pgm",), rb"P[25]\s", "_codecs.netpbm", 16, any_maximum=True, colours=1),
    Format("PFM", (".pfm",), rb"P[Ff]\s", "_codecs.pfm", 32),
    Format(
        "NPY", (".npy",), rb"\x93NUMPY", "_codecs.npy", None,
        alpha=True, frames=True, longest=math.inf,
    ),
]  # fmt: skip


_TIFF = next(candidate for candidate in FORMATS if candidate.name == "TIFF")
#: Only a name asks for it. Such a file is read like any other TIFF.
OME_TIFF = replace(_TIFF, extensions=(".ome.tif", ".ome.tiff"), module="_tiff.ome_output")


def of_contents(start: bytes) -> Format:
    """The format of a file that begins with these bytes."""
    for candidate in FORMATS:
        if re.match(candidate.signature, start, re.DOTALL):
            return candidate
    known = ", ".join(one.name for one in FORMATS if one.name != "PNM")
    raise ValueError(f"not an image in a known format ({known})" if start else "the file is empty")


def is_named(path: Path) -> bool:
    """Whether a file name's extension is a known format's."""
    return any(path.suffix.lower() in candidate.extensions for candidate in FORMATS)


def of_name(path: Path) -> Format:
    """The format that a file name's extension asks for."""
    if path.name.lower().endswith(OME_TIFF.extensions):
        return OME_TIFF
    for candidate in FORMATS:
        if path.suffix.lower() in candidate.extensions:
            return candidate
    known = ", ".join(one.extensions[0] for one in FORMATS)
    problem = f"unknown extension {path.suffix!r}" if path.suffix else "no extension"
    raise ValueError(f"{problem}; use one of {known}")
