"""FITS, through astropy.

imageio's plugin for it cannot write, and gives neither a header nor a size before it decodes.
"""

from __future__ import annotations

import itertools
import math
import os
import re
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np

from interpkit._base.checks import Array
from interpkit.io import _nodata
from interpkit.io._meaning import Meaning
from interpkit.io._picture import FitsImage, Picture, channels, first_few, meanings_of, warn_of_loss
from interpkit.io._reading import Reading

try:
    from astropy.io import fits
except ImportError:
    raise ValueError("FITS needs astropy; to install it, run: pip install astropy") from None

_BLOCK = 2880
#: The cards that stay true when the pixels move: what was observed, when, with what and by whom.
_LASTING = re.compile(
    r"OBJECT|TELESCOP|INSTRUME|OBSERVER|ORIGIN|AUTHOR|REFERENC|FILTER|BUNIT|EXPTIME|EXPOSURE"
    r"|AIRMASS|IMAGETYP|(DATE|TIME|MJD)-(OBS|BEG|END|AVG)|TIMESYS|EQUINOX|RADESYS|RA|DEC"
    r"|OBJCT(RA|DEC)|OBSGEO-.|SITE(LAT|LONG|ELEV)|FOCALLEN|CCD-TEMP|ROWORDER|EXT(NAME|VER)"
)
#: The cards that tell how the old file was stored or made, which nobody misses.
_STORAGE = re.compile(
    r"SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|BSCALE|BZERO|BLANK|CHECKSUM|DATASUM"
    r"|DATAM(IN|AX)|DATE|COMMENT|HISTORY|"
)
_COORDINATES = re.compile(r"(CRPIX|CRVAL|CDELT|CTYPE|CD|PC)\d")


def _is_image(header: Any) -> bool:
    """Whether a unit holds an image, plain or compressed, and not a table."""
    plain = header.get("XTENSION", "IMAGE") == "IMAGE" and not header.get("GROUPS")
    return bool(plain or header.get("ZIMAGE"))


def _shape(header: Any, prefix: str = "") -> tuple[int, ...]:
    """A unit's shape in NumPy's order. With the prefix Z, that of its compressed image."""
    count = header[f"{prefix}NAXIS"]
    shape = tuple(int(header[f"{prefix}NAXIS{axis}"]) for axis in range(count, 0, -1))
    if min(shape, default=0) < 0:
        raise ValueError("the header is damaged")
    return shape


def _headers(stream: BinaryIO) -> Iterator[Any]:
    """Every unit's header. A file that is cut short raises, where astropy would only warn."""
    size, start = stream.seek(0, os.SEEK_END), 0
    while stream.seek(start) < size and stream.read(8) in (b"SIMPLE  ", b"XTENSION"):
        stream.seek(start)
        text = b""
        while not re.search(rb"\A(.{80})*?END {77}", text[-_BLOCK:], re.DOTALL):
            if len(block := stream.read(_BLOCK)) < _BLOCK:
                raise ValueError("it is cut short")
            text += block
        header = fits.Header.fromstring(text)
        shape = _shape(header)
        values = (math.prod(shape) if shape else 0) + max(header.get("PCOUNT", 0), 0)
        end = start + len(text) + values * abs(header["BITPIX"]) // 8
        if end > size:
            raise ValueError("it is cut short")
        yield header
        start = end + -end % _BLOCK


def _lasting(header: Any, dropped: list[str]) -> str:
    """The cards to keep. The keywords of those that would be missed are added to `dropped`."""
    dropped += [key for key in header if not (_LASTING.fullmatch(key) or _STORAGE.fullmatch(key))]
    kept = [card for card in header.cards if _LASTING.fullmatch(card.keyword)]
    return str(fits.Header(kept).tostring(endcard=False, padding=False))


def _name_of_dropped(keywords: list[str]) -> str:
    """What to call the dropped cards of all the headers, in one warning."""
    cards = first_few(list(dict.fromkeys(keywords)))
    if any(map(_COORDINATES.match, keywords)):
        return f"rest of the FITS header ({cards}), which has the world coordinates,"
    return f"rest of the FITS header ({cards})"


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read every plane of every image, with the rows in the order that they are stored."""
    headers, shapes, numbers = list(_headers(stream)), Counter[tuple[int, int]](), []
    left_out, dropped = set(), list[str]()
    for number, header in enumerate(headers):
        shape = _shape(header, "Z" if header.get("ZIMAGE") else "")
        if not shape or 0 in shape:
            continue
        if _is_image(header) and len(shape) > 1:
            shapes[shape[-2], shape[-1]] += math.prod(shape[:-2])
            numbers.append(number)
        else:
            left_out.add("FITS table or spectrum")
    if not numbers:
        raise ValueError("it holds no image")
    reading.check_shapes(shapes)
    stream.seek(0)
    data, frames, images = stream.read(), list[Array](), []
    # Some programs leave out the padding of the last block.
    with fits.open(BytesIO(data + bytes(-len(data) % _BLOCK)), memmap=False) as units:
        if numbers[0] > 0:
            # Programs find an extension by its number, so the first header keeps its place.
            images.append(FitsImage((0,), _lasting(headers[0], dropped)))
        for number in numbers:
            header, pixels = units[number].header.copy(), units[number].data
            pixels = pixels.astype(pixels.dtype.newbyteorder("="))
            frames += list(pixels.reshape(-1, *pixels.shape[-2:]))
            images.append(FitsImage(pixels.shape[:-2], _lasting(header, dropped)))
    if dropped:
        left_out.add(_name_of_dropped(dropped))
    # NaN is FITS's mark for a missing float, and astropy turns BLANK into it.
    missing = [frame.dtype.kind == "f" and np.isnan(frame).any() for frame in frames]
    return Picture(
        frames,
        meanings=[Meaning(nodata=math.nan if has_nan else None) for has_nan in missing],
        _left_out=sorted(left_out),
        _stack=images[-1].stack if len(numbers) == 1 else (),
        _fits_images=images,
    )


def _planes(frame: Array, meaning: Meaning) -> Array:
    """A frame in a dtype that FITS has, with any channels first, and NaN where it is missing."""
    if frame.dtype.kind == "c":
        raise ValueError("FITS cannot hold complex values; write .tif or .npy instead")
    if _nodata.can_hold(frame.dtype, meaning.nodata) and (missing := frame == meaning.nodata).any():
        # Integers become floats, as they would in astropy if the header marked them with BLANK.
        frame = frame.astype(np.promote_types(frame.dtype, np.float32))
        frame[missing] = np.nan
    wider = {"bool": np.uint8, "float16": np.float32}.get(frame.dtype.name, frame.dtype)
    frame = np.atleast_3d(frame).astype(wider, copy=False)
    return frame[..., 0] if channels(frame) == 1 else np.moveaxis(frame, -1, 0)


def _grouping(picture: Picture) -> list[FitsImage]:
    """The images that the frames came from, or else one image if the frames are alike."""
    count, shapes = len(picture.frames), [frame.shape for frame in picture.frames]
    ends = np.cumsum([0, *(math.prod(image.stack) for image in picture._fits_images)])
    if ends[-1] == count and all(len(set(shapes[a:b])) <= 1 for a, b in itertools.pairwise(ends)):
        return list(picture._fits_images)
    cards = picture._fits_images[0].cards if picture._fits_images else ""
    if len(set(shapes)) > 1:
        return [FitsImage((), cards)] * count
    whole = picture._stack and math.prod(picture._stack) == count
    return [FitsImage(picture._stack if whole else (count,) * (count > 1), cards)]


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write the frames as one image, or as several if they were, or if their shapes differ."""
    if picture.alpha:
        warn_of_loss("FITS cannot hold transparency; alpha is stored as one more plane")
    frames, units = zip(picture.frames, meanings_of(picture), strict=True), fits.HDUList()
    for stack, cards in _grouping(picture):
        planes = [_planes(*pair) for pair in itertools.islice(frames, math.prod(stack))]
        pixels = np.stack(planes).reshape(*stack, *planes[0].shape) if planes else None
        unit = fits.ImageHDU if units else fits.PrimaryHDU
        units.append(unit(pixels, fits.Header.fromstring(cards)))
    units.writeto(buffer := BytesIO(), output_verify="silentfix+ignore")
    stream.write(buffer.getbuffer())
