"""The formats that imageio handles through Pillow.

They are written through imageio, and read from Pillow itself: imageio's reader cannot give a
size without decoding, and fails on a damaged EXIF block.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any, BinaryIO

import imageio.v3 as iio
import numpy as np
from PIL import Image

from interpkit._base.checks import Array
from interpkit.io import _exif
from interpkit.io._picture import Picture, Vet, channels, lost

_GREY = {
    "1": "L",
    "L": "L",
    "LA": "LA",
    "La": "LA",
    "I;16": None,
    "I;16B": None,
    "I": None,
    "F": None,
}
_limit_lock = threading.RLock()


@contextmanager
def unlimited() -> Iterator[None]:
    """Lift Pillow's limit on size, which is global, while our own limit applies."""
    with _limit_lock:
        before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = before


def shown_mode(image: Image.Image) -> str | None:
    """The mode that shows an image as a viewer does, or None if it needs no conversion."""
    grey = _GREY.get(image.mode, "RGB")
    if grey is not None and image.has_transparency_data:
        return "LA" if grey in ("L", "LA") else "RGBA"
    return grey


def as_rgb(image: Image.Image) -> Array:
    """CMYK or Lab as sRGB, through the image's own profile if it has one."""
    if profile := image.info.get("icc_profile"):
        from PIL import ImageCms

        try:
            target = ImageCms.createProfile("sRGB")
            return np.array(
                ImageCms.profileToProfile(image, BytesIO(profile), target, outputMode="RGB")
            )
        except ImageCms.PyCMSError:
            lost(f"the {image.mode} colour profile cannot be used, so the colours are approximate")
    return np.array(image.convert("RGB"))


def shown(image: Image.Image, mode: str | None) -> Array:
    """The current frame's pixels, in a mode or as they are."""
    frame = np.array(image if mode in (None, image.mode) else image.convert(mode))
    return frame.astype(frame.dtype.newbyteorder("="), copy=False)


def _frames(image: Image.Image, numbers: range) -> tuple[list[Array], list[float]]:
    # Any frame of a GIF may bring transparency, so they are all read with alpha.
    mode = "RGBA" if image.format == "GIF" else shown_mode(image)
    frames, durations = [], []
    for number in numbers:
        image.seek(number)
        frames.append(shown(image, mode))
        durations.append(float(image.info.get("duration", 100)))
    if image.format == "GIF" and all(frame[..., 3].min() == 255 for frame in frames):
        frames = [frame[..., :3] for frame in frames]
    return frames, durations if len(frames) > 1 else []


def read(
    stream: BinaryIO, vet: Vet, decode: Callable[[Image.Image], Array | None] | None = None
) -> Picture:
    """Read every frame. `decode`, given the opened image, may return the only frame itself."""
    image = Image.open(stream)
    # A JPEG's further images are previews or depth maps, and an APNG's first may be a stand-in.
    count = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)
    numbers = range(int(count > 1 and bool(image.info.get("default_image"))), count)
    orientation, exif = _exif.split(image)
    vet({_exif.upright_shape(image.height, image.width, orientation): len(numbers)})
    profile, plays = image.info.get("icc_profile") or None, image.info.get("loop")
    if image.format == "GIF":
        # GIF counts the repeats after the first showing.
        plays = 1 if plays is None else plays and plays + 1

    frame = decode(image) if decode else None
    if image.mode == "CMYK":
        frame, profile = as_rgb(image), None
    frames, durations = _frames(image, numbers) if frame is None else ([frame], [])
    return Picture(
        [_exif.upright(frame, orientation) for frame in frames],
        alpha=channels(frames[0]) in (2, 4),
        icc_profile=profile,
        exif=exif,
        durations=durations,
        plays=plays or 0,
    )


def _gif_options(picture: Picture) -> dict[str, Any]:
    if any(
        channels(frame) > 1 and Image.fromarray(frame).getcolors(256) is None
        for frame in picture.frames
    ):
        lost("GIF cannot hold more than 256 colours in a frame; the nearest are used")
    options: dict[str, Any] = {"disposal": 2} if picture.alpha else {}
    if len(picture.frames) > 1 and picture.plays != 1:
        options["loop"] = max(picture.plays - 1, 0)
    return options


def write(stream: BinaryIO, picture: Picture, extension: str, quality: int | None = None) -> None:
    """Write a picture that has been fitted to the format."""
    frames = picture.frames
    options: dict[str, Any] = {"icc_profile": picture.icc_profile, "exif": picture.exif}
    if len(frames) > 1 and extension != ".tif":
        options["duration"] = [round(time) for time in picture.durations] or 100
        options["loop"] = None if extension == ".gif" else picture.plays
    if extension == ".gif":
        options |= _gif_options(picture)
    elif extension == ".jpg":
        # At high quality, halving the chroma's resolution would be the greatest loss by far.
        options |= {"quality": quality or 95, "subsampling": 0 if (quality or 95) >= 90 else 2}
    elif extension == ".webp":
        options |= {"lossless": quality is None, "exact": True, "quality": quality}
    iio.imwrite(
        stream,
        np.stack(frames) if len(frames) > 1 else frames[0],
        plugin="pillow",
        extension=extension,
        is_batch=len(frames) > 1,
        **{name: value for name, value in options.items() if value is not None},
    )
