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
    #: A regular expression for a file's first bytes.
    signature: bytes
    #: The module that has its ``read`` and ``write``.
    module: str
    #: 8 or 16 for integers, 32 for floats, or None for any dtype and any number of channels.
    bits: int | None = 8
    alpha: bool = False
    #: Whether its readers know grey with alpha. If not, that is written as RGBA.
    grey_alpha: bool = True
    #: Whether it holds more than one frame.
    frames: bool = False
    #: Whether it holds an ICC profile and an EXIF block.
    metadata: bool = False
    resolution: bool = False
    palette: bool = False
    #: Whether writing always changes the values a little.
    lossy: bool = False
    #: Whether white may be any number.
    any_maximum: bool = False
    #: The most pixels along a side.
    longest: float = 2**31 - 1
    #: The number of colour channels, if it allows only one.
    colours: int | None = None
    #: Whether its frames may differ in shape.
    any_shapes: bool = False
    #: The function in `module` that writes it.
    writer: str = "write"

    def codec(self) -> ModuleType:
        """Import the format's module. That waits until it is needed, as codecs are slow to load."""
        return importlib.import_module(f"interpkit.io.{self.module}")


_GZIP = b"\x1f\x8b\x08"
_TEXT_PNM = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff\0)?P\0?[1-3]\0?[\s#]"
# TGA has no signature, so it comes last, and is known by a plausible header: a type of image
# that suits its colour map, a size that is not zero, and a depth.
_TGA = (
    rb".(\x01[\x01\x09]|[\0\x01][\x02\x03\x0a\x0b]).{9}"
    rb"(?!\0\0)..(?!\0\0)..[\x01\x08\x10\x18\x20]"
)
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
        alpha=True, frames=True, metadata=True, resolution=True, palette=True, any_shapes=True,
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
    Format(
        "JPEG 2000", (".jp2", ".jpx", ".jpf"), rb"\0\0\0\x0cjP  \r\n", "_codecs.jpeg2000", 16,
        alpha=True,
    ),
    Format(
        "JPEG 2000", (".j2k", ".j2c", ".jpc"), rb"\xff\x4f\xff\x51", "_codecs.jpeg2000", 16,
        alpha=True, writer="write_codestream",
    ),
    Format("QOI", (".qoi",), rb"qoif", "_codecs.qoi", alpha=True, colours=3),
    Format("DDS", (".dds",), rb"DDS \x7c\0\0\0", "_codecs.dds", alpha=True, grey_alpha=False),
    Format(
        "SGI", (".sgi", ".rgb", ".rgba", ".bw"), rb"\x01\xda[\0\x01][\x01\x02]", "_codecs.sgi",
        alpha=True, grey_alpha=False, longest=65535,
    ),
    Format(
        "FITS", (".fits", ".fit", ".fts"), rb"SIMPLE  =", "_codecs.fits", None,
        alpha=True, frames=True, any_shapes=True,
    ),
    Format("ICO", (".ico",), rb"\0\0\x01\0[^\0]\0", "_codecs.ico", alpha=True, longest=256),
    Format(
        "PCX", (".pcx",), rb"\n[\0\x02\x03\x05][\0\x01][\x01\x02\x04\x08]", "_codecs.pcx",
        palette=True, longest=65534,
    ),
    Format(
        "TGA", (".tga",), _TGA, "_codecs.tga",
        alpha=True, grey_alpha=False, palette=True, longest=65535,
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
    if start.startswith(_GZIP):
        raise ValueError("it is compressed with gzip; unpack it first")
    known = ", ".join(dict.fromkeys(entry.name for entry in FORMATS if entry.name != "PNM"))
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
    known = ", ".join(entry.extensions[0] for entry in FORMATS)
    problem = f"unknown extension {path.suffix!r}" if path.suffix else "no extension"
    raise ValueError(f"{problem}; use one of {known}")
