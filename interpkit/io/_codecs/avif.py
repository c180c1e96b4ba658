"""AVIF."""

from __future__ import annotations

import re
from io import BytesIO
from typing import BinaryIO

import numpy as np
from PIL import AvifImagePlugin

from interpkit.io import _colour, _exif
from interpkit.io._codecs import animation, pillow
from interpkit.io._picture import Picture, channels, to_full_scale, warn_of_loss
from interpkit.io._reading import Reading

if not AvifImagePlugin.SUPPORTED:
    raise ValueError("the installed Pillow was built without AVIF")


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read every frame."""
    data = stream.read()
    image = AvifImagePlugin.AvifImageFile(BytesIO(data))
    exif, count = _exif.parse(image.info.get("exif")), image.n_frames
    reading.check_shapes({_exif.upright_shape(image.height, image.width, exif.orientation): count})
    # The codec's configuration has a flag for 10 bits, and another for 12.
    match = re.search(rb"av1C\x81.(.)", data, re.DOTALL)
    bits = 8 if not match or not match[1][0] & 64 else 12 if match[1][0] & 32 else 10
    if match := re.search(rb"colrnclx\0(.)\0(.)", data, re.DOTALL):
        like_srgb = _colour.is_like_srgb(match[1][0], match[2][0])
        if not like_srgb and not image.info.get("icc_profile"):
            warn_of_loss(
                "its colour space is not sRGB and is left out, so colours may look different"
            )
    frames, durations = [], []
    for number in range(count if count > 1 or bits == 8 else 0):
        image.seek(number)
        frames.append(np.array(image))
        durations.append(float(image.info.get("duration", 100)))
    if bits > 8:
        import imagecodecs

        # Pillow has only 8 bits.
        deep = to_full_scale(imagecodecs.avif_decode(data), 2**bits - 1)
        frames = list(deep) if count > 1 else [deep]
    picture = Picture(
        frames,
        alpha=channels(frames[0]) in (2, 4),
        icc_profile=image.info.get("icc_profile") or None,
        durations=durations if count > 1 else [],
    )
    return _exif.applied(picture, exif)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write a picture that has been fitted to AVIF."""
    quality, moving = quality or 95, len(picture.frames) > 1
    if moving and picture.plays:
        warn_of_loss("the number of plays is left out of an AVIF file, so it plays for ever")
    pillow.save(
        stream,
        picture.frames,
        "AVIF",
        quality=quality,
        subsampling="4:4:4" if quality >= 90 else "4:2:0",
        duration=animation.ticks(picture, 1) if moving else None,
        icc_profile=picture.icc_profile,
        exif=_exif.block_for(picture, resolution=True),
    )
