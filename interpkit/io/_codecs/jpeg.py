"""JPEG."""

from __future__ import annotations

import re
from io import BytesIO
from typing import BinaryIO

import numpy as np
from PIL import JpegImagePlugin

from interpkit.io import _exif, _ifd, _meaning
from interpkit.io._codecs import pillow
from interpkit.io._meaning import Meaning
from interpkit.io._picture import Picture, warn_of_loss
from interpkit.io._reading import Draft, Reading

_MARKER = re.compile(rb"\xff([\xc0-\xcf\xda-\xfe])(..)", re.DOTALL)
_NAMES = {
    "exif": _exif.PREFIX,
    "xmp": b"http://ns.adobe.com/xap/1.0/\0",
    "images": b"MPF\0",
    "gain": b"urn:iso:std:iso:ts:21496:-1",
}
_IMAGE_LIST = 0xB002
#: Classes of the images in that list.
_PREVIEW, _ANOTHER_VIEW = 1, 2


def _split(data: bytes) -> tuple[bytes, dict[str, bytes]]:
    """Split a file into what Pillow decodes and the metadata segments that are parsed here."""
    kept, segments, at, begin = [], dict[str, bytes](), 2, 0
    while (marker := _MARKER.search(data, at)) and marker[1] != b"\xda":
        at = marker.start(2) + max(int.from_bytes(marker[2]), 2)
        for name, prefix in _NAMES.items():
            if marker[1] in b"\xe1\xe2" and data.startswith(prefix, marker.end(), at):
                segments[name] = segments.get(name, b"") + data[marker.end() + len(prefix) : at]
                kept.append(data[begin : marker.start()])
                begin = at
    return b"".join([*kept, data[begin:]]), segments


def _warn_of_other_images(segments: dict[str, bytes], is_converting: bool) -> None:
    """Warn of further images, which are not read.

    Phones put a gain map or a depth map in ordinary photographs. One who asks for the pixels
    does not miss those; one who converts the file may.
    """
    if "gain" in segments or re.search(rb"hdrgm:|HDRGainMap|GainMap", segments.get("xmp", b"")):
        if is_converting:
            warn_of_loss("the gain map is left out, so the picture loses its high dynamic range")
    elif "images" in segments:
        try:
            source = _ifd.Source(BytesIO(segments["images"]))
            listed = source.directory(source.first).entries[_IMAGE_LIST].data
            classes = np.frombuffer(listed, f"{source.order}u4")[4::4] >> 16 & 255
        except (ValueError, KeyError):
            if is_converting:
                warn_of_loss("the list of further images is damaged; only the first is read")
            return
        missed = classes != _PREVIEW if is_converting else classes == _ANOTHER_VIEW
        if others := np.count_nonzero(missed):
            warn_of_loss(
                f"only the first of {others + 1} images is read; "
                "the rest may be another view, a depth map or a gain map"
            )


def _resolution(image: JpegImagePlugin.JpegImageFile, exif: _exif.Exif) -> Meaning:
    """The print resolution, from the JFIF segment or the EXIF block."""
    (across, down), unit = image.info.get("jfif_density", (0, 0)), image.info.get("jfif_unit")
    jfif = _meaning.printed(down, across, "inch" if unit == 1 else "cm" if unit == 2 else None)
    whole, exact = _meaning.per_inch(jfif), _meaning.per_inch(exif.meaning)
    # JFIF has only whole numbers. EXIF's are used where they round to the same.
    return exif.meaning if whole and exact and np.allclose(whole, exact, 0, 1) else jfif


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the main image, at a reduced size if that is allowed."""
    data, segments = _split(stream.read())
    image = JpegImagePlugin.JpegImageFile(BytesIO(data))
    exif = _exif.parse(segments.get("exif"), segments.get("xmp", b""))
    shape = _exif.upright_shape(image.height, image.width, exif.orientation)
    reading.check_shapes({shape: 1})
    _warn_of_other_images(segments, reading.is_converting)
    allowed, width = reading.may_reduce(shape) if reading.may_reduce else 1, image.width
    factor = next((n for n in (8, 4, 2) if n <= allowed), 1)
    if factor > 1 and (reduced := image.draft(None, (width // factor, image.height // factor))):
        factor, flips = round(width / reduced[1][2]), _exif.flips(exif.orientation)
        top, left = (-n % factor / factor * flip for n, flip in zip(shape, flips, strict=True))
        reading.draft = Draft(shape, factor, (top, left))
    profile = image.info.get("icc_profile") or None
    if image.mode == "CMYK":
        frame, profile = pillow.as_rgb(image, profile), None
    else:
        frame = np.array(image)
    picture = Picture([frame], icc_profile=profile, meanings=[_resolution(image, exif)])
    return _exif.applied(picture, exif)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame."""
    meaning, quality = picture.meaning, quality or 95
    density = _meaning.whole_density(meaning, 1, 65535) if meaning.unit else None
    exact = _meaning.per_inch(meaning)
    needs_exif = bool(exact) and not (density and exact and np.allclose(density[::-1], exact))
    pillow.save(
        stream,
        picture.frames,
        "JPEG",
        quality=quality,
        # At high quality, halving the chroma's resolution would be the greatest loss by far.
        subsampling=0 if quality >= 90 else 2,
        dpi=density,
        icc_profile=picture.icc_profile,
        exif=_exif.block_for(picture, needs_exif),
    )
