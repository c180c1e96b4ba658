"""A page's samples: decoding them, and turning them into what a viewer shows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from interpkit._base.checks import Array
from interpkit._pixels import dtypes
from interpkit.io import _exif, _nodata
from interpkit.io._meaning import Meaning
from interpkit.io._picture import to_full_scale, warn_of_loss
from interpkit.io._tiff import segments

WHITE_IS_ZERO, GREY, RGB, PALETTE, MASK, CMYK, YCBCR, _, LAB = range(9)
_FAX, _OLD_JPEG, _JPEG, _THUNDERSCAN = (2, 3, 4, 32771), 6, (7, 33007, 34892), 32809
_JPEG_2000 = (33003, 33004, 33005, 34712)
_RAW = (32803, 34892)
ROLES = {0: "spare", 1: "premultiplied", 2: "alpha"}


def _by_libtiff(stream: BinaryIO, page: Any) -> Array:
    """Decode a page that tifffile cannot: fax, old JPEG, or YCbCr without JPEG.

    libtiff gives the page as a viewer shows it, so its mirroring and inversion are undone here.
    """
    if page.is_subifd:
        raise ValueError("a picture with this compression cannot be read from a SubIFD")
    stream.seek(0)
    shown = imagecodecs.tiff_decode(stream.read(), index=page.index, asrgb=True)
    if shown.shape != (page.imagelength, page.imagewidth, 4):
        # Newer versions give separate JPEG planes as they are stored.
        if page.photometric != RGB or shown.shape != page.shape:
            raise ValueError(f"{page.photometric.name} in this layout is not supported")
        return np.asarray(np.moveaxis(shown, 0, -1)[None])
    shown = _exif.upright(shown, (int(page.tags.valueof("Orientation", 1)) - 1) % 4 + 1)
    if page.photometric in (RGB, YCBCR):
        return shown[None, ..., :3]
    if page.photometric > GREY:
        raise ValueError(f"{page.photometric.name} with this compression is not supported")
    grey = ~shown[..., :1] if page.photometric == WHITE_IS_ZERO else shown[..., :1]
    return np.asarray(grey[None] // np.uint8(255 // (2**page.bitspersample - 1)))


def check_colour_model(page: Any) -> None:
    """Refuse a page whose samples cannot be turned into grey or RGB."""
    if page.photometric in _RAW:
        raise ValueError("it holds a camera's raw samples; develop it with a raw converter first")
    if page.photometric > YCBCR and page.photometric != LAB:
        name = getattr(page.photometric, "name", page.photometric)
        raise ValueError(f"the colour model {name} is not supported")


def stored(
    stream: BinaryIO, page: Any, data: Array | None = None, nodata: float | None = None
) -> Array:
    """A page's numbers, or `data` laid out like them, as (frames, height, width, samples).

    What a sparse file omits is `nodata`, or else 0.
    """
    luma = page.photometric == YCBCR and page.compression not in (*_JPEG, *_JPEG_2000)
    planar = page.compression in _JPEG and page.planarconfig != 1
    if (
        luma
        or (planar and page.photometric in (RGB, YCBCR) and page.shaped[0] == 3)
        or page.compression in (*_FAX, _OLD_JPEG, _THUNDERSCAN)
    ):
        return _by_libtiff(stream, page)
    if page.dtype is None:
        raise ValueError(f"samples of {page.bitspersample} bits in this format are not supported")
    planes, _, height, width, count = page.shaped
    if data is None:
        fill = _nodata.rounded(nodata or 0, page.dtype)
        data = segments.decoded(stream, page, fill if _nodata.can_hold(page.dtype, fill) else 0)
    data = np.moveaxis(data.reshape(-1, *page.shaped), 1, -2).reshape(
        -1, height, width, planes * count
    )
    return data.astype(np.uint8 if data.dtype == bool else data.dtype.newbyteorder("="), copy=False)


def palette(page: Any) -> Array:
    """A page's colours, in 8 bits unless they use more."""
    if page.colormap is None:
        raise ValueError("its palette is missing")
    colours: Array = page.colormap.T
    if colours.max() < 256 or not ((colours % 257) * (colours % 256)).any():
        return (colours >> 8 * int(colours.max() > 255)).astype(np.uint8)
    return colours


def _may_be_opacity(band: Array) -> bool:
    """Whether a band has 8 or 16 unsigned bits, or floats from 0 to 1."""
    if band.dtype.kind == "f":
        return bool(((band >= 0) & (band <= 1)).all())
    return band.dtype in (np.uint8, np.uint16)


def _roles(page: Any, frame: Array, calibrated: bool) -> tuple[str, ...]:
    """The part of each of a page's channels: colour, alpha, premultiplied or spare."""
    count = frame.shape[2]
    unmarked = page.photometric == RGB and count == 4 and not page.extrasamples
    if unmarked and not calibrated and _may_be_opacity(frame[..., 3]):
        # OpenCV writes RGBA like this, and viewers show it so. In a survey it is one more band.
        return ("colour", "colour", "colour", "alpha")
    colours = min(1 if page.photometric in (WHITE_IS_ZERO, GREY, PALETTE) else 3, count)
    extra = [ROLES.get(code, "spare") for code in page.extrasamples] + ["spare"] * count
    return ("colour",) * colours + tuple(extra[: count - colours])


def _converted(frame: Array, page: Any) -> Array:
    """CMYK or Lab as RGB, followed by any other channels."""
    from PIL import Image

    from interpkit.io._codecs import pillow

    mode = "CMYK" if page.photometric == CMYK else "LAB"
    if frame.dtype != np.uint8 or frame.shape[2] < len(mode):
        if mode != "CMYK" or frame.dtype != np.uint16 or frame.shape[2] < 4:
            raise ValueError(
                f"{mode} in {frame.shape[2]} samples of {frame.dtype} is not supported"
            )
        warn_of_loss("CMYK is converted to RGB in 8 bits, not 16")
        frame = dtypes.converted(frame / np.float32(257), np.dtype(np.uint8))
    image = Image.frombytes(mode, frame.shape[1::-1], frame[..., : len(mode)].tobytes())
    colours = pillow.as_rgb(image, page.tags.valueof("InterColorProfile"))
    return np.dstack([colours, frame[..., len(mode) :]])


def _in_colours(frame: Array, page: Any, meaning: Meaning) -> tuple[Array, Meaning]:
    """A palette's colours. The class of missing pixels becomes clear."""
    colours, indices, others = palette(page), frame[..., 0], frame[..., 1:]
    if meaning.ground or meaning.nodata is not None:
        warn_of_loss("the palette's class numbers become colours; to keep them, ask for labels")
    others = to_full_scale(others, 2**page.bitspersample - 1).astype(colours.dtype)
    others = others * colours.dtype.type(257 if colours.itemsize > frame.itemsize else 1)
    roles = ("colour", "colour", *meaning._roles)
    if meaning.nodata is not None and not others.size:
        others = (indices != meaning.nodata) * colours.dtype.type(dtypes.full_scale(colours.dtype))
        roles += ("alpha",)
    plain = replace(meaning, nodata=None, scales=(), offsets=(), _items=(), _roles=roles)
    return np.dstack([colours.take(indices, axis=0, mode="clip"), others]), plain


def shown(
    frame: Array, page: Any, meaning: Meaning, indices: bool, numbers: bool
) -> tuple[Array, Meaning]:
    """A frame of stored samples as a viewer shows it, and its meaning.

    With `indices` a palette is not applied, and with `numbers` no sample changes.
    """
    if page.photometric in (CMYK, LAB):
        frame, meaning = _converted(frame, page), replace(meaning, nodata=None, _items=())
    calibrated = meaning.nodata is not None or bool(meaning.scales or meaning.ground)
    meaning = replace(meaning, _roles=_roles(page, frame, calibrated))
    if page.photometric == PALETTE and not indices:
        return _in_colours(frame, page, meaning)
    measured = numbers or calibrated
    bits, top = page.bitspersample, dtypes.full_scale(frame.dtype)
    if isinstance(bits, tuple):
        bits = 8  # tifffile stretches the likes of RGB565 itself.
    if bits == 1 and not measured and not indices:
        frame = frame * np.uint8(255)
    elif frame.dtype.kind == "u" and bits < 8 * frame.itemsize:
        meaning = replace(meaning, maximum=(top := 2**bits - 1))
    if page.photometric == WHITE_IS_ZERO:
        # Only unsigned samples of up to 16 bits have an agreed black to count back from.
        if measured or frame.dtype.kind != "u" or frame.itemsize > 2:
            meaning = replace(meaning, _inverted=True)
        else:
            frame[..., 0] = frame.dtype.type(top) - frame[..., 0]
    if meaning._roles[-1] == "premultiplied" and meaning._roles[-2] == "colour":
        opacity = frame[..., -1:] / top
        straight = frame[..., :-1] / np.where(opacity > 0, opacity, 1)
        dtypes.store(np.minimum(straight, top) if meaning.maximum else straight, frame[..., :-1])
        meaning = replace(meaning, _roles=(*meaning._roles[:-1], "alpha"))
    return frame[..., 0] if frame.shape[2] == 1 else frame, meaning
