"""TIFF, through tifffile, and through Pillow for the colour models and codecs that it lacks."""

from __future__ import annotations

import logging
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, BinaryIO

import imageio.v3 as iio
import numpy as np
import tifffile
from imageio.plugins.tifffile_v3 import TifffilePlugin
from PIL import Image, UnidentifiedImageError

from interpkit._base.checks import Array
from interpkit._pixels import dtypes
from interpkit.io import _exif, _pillow
from interpkit.io._picture import Picture, Vet, channels, lost, to_full_scale

_WHITE_IS_ZERO, _GREY, _RGB, _PALETTE = range(4)
_YCBCR = 6
_PREMULTIPLIED, _STRAIGHT = 1, 2


@contextmanager
def _strict() -> Iterator[None]:
    """Raise what tifffile only logs: it reads on past damage, and so would drop pages."""

    def refuse(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            raise ValueError(f"the TIFF is damaged: {record.getMessage().split('> ')[-1]}")
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(refuse)
    try:
        yield
    finally:
        logger.removeFilter(refuse)


def _orientation(page: Any) -> int:
    return int(page.tags.valueof("Orientation", 1))


def _has_alpha(page: Any) -> bool:
    extra = page.extrasamples
    return len(extra) == 1 and extra[0] in (_PREMULTIPLIED, _STRAIGHT)


def _calibration(page: Any) -> list[str]:
    geographic = ("GeoKeyDirectoryTag", "ModelTiepointTag", "ModelTransformationTag")
    found = {
        "GeoTIFF": any(name in page.tags for name in geographic),
        "OME": page.is_ome,
        "ImageJ": page.is_imagej and "\nunit=" in page.description,
    }
    return [name for name, present in found.items() if present]


def _shown(frame: Array, page: Any) -> Array:
    """A page's stored samples, (height, width, samples), as a viewer shows them."""
    frame = frame.astype(frame.dtype.newbyteorder("="), copy=False)
    if page.photometric == _PALETTE:
        colours = page.colormap.T
        if colours.max() < 256 or not ((colours % 257) * (colours % 256)).any():
            colours = (colours >> 8 * (colours.max() > 255)).astype(np.uint8)
        alpha = [frame[..., 1:].astype(colours.dtype) * (np.iinfo(colours.dtype).max // 255)]
        frame = np.dstack([colours.take(frame[..., 0], axis=0), *alpha])
    elif frame.dtype.kind in "bu" and page.bitspersample < 16:
        frame = to_full_scale(frame, 2**page.bitspersample - 1)
    top = dtypes.full_scale(frame.dtype)
    if page.photometric == _WHITE_IS_ZERO and frame.dtype.kind == "u":
        np.invert(frame[..., 0], out=frame[..., 0])
    if _has_alpha(page) and page.extrasamples[0] == _PREMULTIPLIED:
        opacity = frame[..., -1:] / top
        dtypes.store(frame[..., :-1] / np.where(opacity > 0, opacity, 1), frame[..., :-1])
    return _exif.upright(frame[..., 0] if frame.shape[2] == 1 else frame, _orientation(page))


def _is_native(page: Any) -> bool:
    """Whether tifffile can show the page with the codecs that are installed."""
    if page.photometric > _PALETTE:
        return False
    if page.bitspersample not in (1, 8, 16, 32, 64, 128) or page.predictor > 2:
        return find_spec("imagecodecs") is not None
    return bool(page.compression in tifffile.TIFF.DECOMPRESSORS)


def _by_pillow(stream: BinaryIO, page: Any) -> Array:
    if (page.samplesperpixel > 1 and page.bitspersample > 8) or page.bitspersample > 32:
        if page.photometric > _PALETTE:
            raise ValueError(
                f"{page.bitspersample}-bit {page.photometric.name} TIFF is not supported"
            )
        raise ValueError(
            f"this {page.bitspersample}-bit TIFF uses {page.compression.name} compression; "
            'to read it, run in interpkit\'s checkout: pip install ".[codecs]"'
        )
    image = Image.open(stream)
    image.seek(page.index)
    image.load()  # This applies the orientation.
    if image.mode in ("CMYK", "LAB"):
        return _pillow.as_rgb(image)
    mode = _pillow.shown_mode(image)
    return _pillow.shown(image, mode).astype(np.uint8 if mode else page.dtype, copy=False)


def _decoded(stream: BinaryIO, part: Any, pages: Sequence[Any]) -> list[Array]:
    """The frames of a page, or of a series of like pages."""
    key = part.keyframe
    if not _is_native(key):
        return [_by_pillow(stream, page) for page in pages]
    planes, _, height, width, samples = key.shaped
    stored = np.moveaxis(part.asarray().reshape(-1, *key.shaped), 1, -2)
    return [_shown(frame, key) for frame in stored.reshape(-1, height, width, planes * samples)]


def read(stream: BinaryIO, vet: Vet) -> Picture:
    """Read every page but the thumbnails."""
    with _strict(), tifffile.TiffFile(stream, is_ome=False) as file:
        pages = [page for page in file.pages if not page.is_reduced] or [file.pages[0]]
        sizes = [_exif.upright_shape(p.imagelength, p.imagewidth, _orientation(p)) for p in pages]
        first, series = pages[0], file.series[0]
        # A series knows the stack's shape, and the frames of a file that lists only its first.
        count = series.size // math.prod(first.shape)
        if count >= len(pages) and series.keyframe.index == first.index:
            vet({sizes[0]: count * first.imagedepth})
            frames, stack = _decoded(stream, series, pages), series.shape[: -len(first.shape)]
        else:
            vet(Counter(sizes))
            frames, stack = [f for page in pages for f in _decoded(stream, page, [page])], ()
        converted = first.photometric not in (_WHITE_IS_ZERO, _GREY, _RGB, _PALETTE, _YCBCR)
        profile = None if converted else first.tags.valueof("InterColorProfile")
        alpha, calibration = _has_alpha(first), _calibration(first)

    try:
        # Pillow reads the EXIF directories, but complains aloud of more channels than it knows.
        exif = _exif.split(Image.open(stream))[1] if channels(frames[0]) <= 4 else None
    except UnidentifiedImageError:
        exif = None
    return Picture(
        frames,
        alpha and channels(frames[0]) in (2, 4),
        profile,
        exif,
        _calibration=calibration,
        _stack=stack if len(stack) > 1 and math.prod(stack) == len(frames) else (),
    )


def _suits_pillow(picture: Picture) -> bool:
    frame = picture.frames[0]
    if len({(one.shape, one.dtype) for one in picture.frames}) > 1:
        return False
    if frame.ndim == 2:
        return frame.dtype in (np.uint8, np.uint16, np.int32, np.float32)
    return frame.dtype == np.uint8 and channels(frame) - picture.alpha in (1, 3)


def write(stream: BinaryIO, picture: Picture) -> None:
    """Write one page for each frame."""
    if picture.exif and _suits_pillow(picture):
        _pillow.write(stream, picture, ".tif")
        return
    if picture.exif:
        lost("EXIF cannot be written to a TIFF of this depth, and is left out")
    profile = picture.icc_profile
    tags = [(34675, 7, len(profile), profile, True)] if profile else []
    alike = len({(frame.shape, frame.dtype) for frame in picture.frames}) == 1
    big = sum(frame.nbytes for frame in picture.frames) > 2**32 - 2**25
    file = iio.imopen(stream, "w", plugin=TifffilePlugin, bigtiff=big)
    with file:
        for first, pixels in (
            [(picture.frames[0], picture.pixels)]
            if alike
            else zip(picture.frames, picture.frames, strict=True)
        ):
            count = channels(first)
            alpha = picture.alpha and count in (2, 4)
            colours = 3 if count - alpha == 3 else 1
            file.write(
                pixels,
                photometric="rgb" if colours == 3 else "minisblack",
                planarconfig="contig" if count > 1 else None,
                extrasamples=[_STRAIGHT if alpha else 0] * (count - colours) or None,
                extratags=tags,
            )
