"""BMP."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np
from PIL import BmpImagePlugin

from interpkit.io import _meaning
from interpkit.io._codecs import pillow
from interpkit.io._picture import Picture, lost
from interpkit.io._reading import Reading

# Pillow's own factor from pixels per inch to pixels per metre.
_INCHES = 39.3701


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read the only frame."""
    image = BmpImagePlugin.BmpImageFile(stream)
    reading.vet({(image.height, image.width): 1})
    across, down = image.info.get("dpi", (0, 0))
    meanings = [_meaning.per_metre(round(down * _INCHES), round(across * _INCHES))]
    if image.mode == "P" and reading.labels:
        palette = np.array(image.getpalette(), np.uint8).reshape(-1, 3)
        return Picture([np.array(image)], meanings=meanings, _palette=palette)
    frame = np.array(image.convert({"1": "L", "P": "RGB"}.get(image.mode, image.mode)))
    return Picture([frame], alpha=image.mode == "RGBA", meanings=meanings)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write one frame."""
    frame, palette = picture.frames[0], picture._palette
    if palette is not None and palette[:, 3:].min(initial=255) < 255:
        lost("BMP cannot hold the palette's transparency")
    across, down = _meaning.whole_density(picture.meaning, 1 / 0.0254, 2**31 - 1) or (0, 0)
    image = frame if palette is None else pillow.indexed(frame, palette)
    pillow.save(stream, [image], "BMP", dpi=(across / _INCHES, down / _INCHES))
