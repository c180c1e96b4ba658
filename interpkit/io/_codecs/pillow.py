"""What the formats that Pillow decodes share.

Each opens its own class of file. `PIL.Image.open` would apply Pillow's limit on pixels, which
belongs to the host program and is not ours to change.
"""

from __future__ import annotations

from collections.abc import Sequence
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from interpkit._base.checks import Array
from interpkit.io._picture import warn_of_loss


def as_rgb(image: Image.Image, profile: bytes | None) -> Array:
    """CMYK or Lab as sRGB, through its profile if it has one."""
    if profile:
        from PIL import ImageCms

        try:
            target = ImageCms.createProfile("sRGB")
            return np.array(
                ImageCms.profileToProfile(image, BytesIO(profile), target, outputMode="RGB")
            )
        except ImageCms.PyCMSError:
            warn_of_loss(
                f"the {image.mode} colour profile cannot be used, so the colours are approximate"
            )
    return np.array(image.convert("RGB"))


def indexed(indices: Array, palette: Array) -> Image.Image:
    """A palette image."""
    image = Image.fromarray(indices.astype(np.uint8))
    image.putpalette(palette[:, :3].tobytes())
    return image


def save(
    stream: BinaryIO, frames: Sequence[Array | Image.Image], name: str, **options: Any
) -> None:
    """Encode frames, with those of the options that are not None."""
    first, *rest = (f if isinstance(f, Image.Image) else Image.fromarray(f) for f in frames)
    if rest:
        options |= {"save_all": True, "append_images": rest}
    first.save(stream, name, **{key: value for key, value in options.items() if value is not None})
