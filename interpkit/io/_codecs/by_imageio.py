"""What the formats that imageio decodes and encodes share.

imageio never chooses a plugin: its choice can return other pixels, run an outside program or
download one. It is given bytes in memory and never a name, so it opens no file and no URL.
"""

from __future__ import annotations

from io import BytesIO
from typing import Any, BinaryIO

import imageio.v3 as iio
import numpy as np
from imageio.core.request import Request
from imageio.core.v3_plugin_api import PluginV3
from imageio.plugins.pillow import PillowPlugin
from PIL import ImageFile

from interpkit._base.checks import Array
from interpkit.io._codecs import pillow
from interpkit.io._picture import Picture, channels, warn_of_loss
from interpkit.io._reading import Reading


class _OpenedPillow(PillowPlugin):
    """imageio's Pillow plugin, on an image that one named class of Pillow's has opened.

    The plugin itself would call `PIL.Image.open`, which tries all of Pillow's formats and applies
    the host program's limit on pixels. It has no argument for an opened image, so this subclass
    sets the attribute in which it keeps one.
    """

    def __init__(self, request: Request, image: ImageFile.ImageFile) -> None:
        PluginV3.__init__(self, request)
        self._image, self.images_to_write = image, []


def decoded(image: ImageFile.ImageFile, mode: str | None = None) -> Array:
    """The pixels of an opened image, converted to a mode of Pillow's if one is given."""
    with iio.imopen(BytesIO(), "r", plugin=_OpenedPillow, image=image) as file:
        options: dict[str, Any] = {"index": 0, "mode": mode}
        return np.asarray(file.read(**options))


def read(image: ImageFile.ImageFile, reading: Reading) -> Picture:
    """The only frame of an opened image of up to 8 bits, after a check of its size."""
    reading.check_shapes({(image.height, image.width): 1})
    if image.mode != "P":
        frame = decoded(image, "L" if image.mode == "1" else None)
        return Picture([frame], alpha=channels(frame) in (2, 4))
    palette = np.array(image.getpalette("RGBA"), np.uint8).reshape(-1, 4)
    palette = palette if palette[:, 3].min() < 255 else palette[:, :3]
    indices = decoded(image, "P")
    if reading.labels:
        return Picture([indices], _palette=palette)
    return Picture([palette.take(indices, axis=0, mode="clip")], alpha=palette.shape[1] == 4)


def encoded(frame: Array, extension: str, **options: Any) -> bytes:
    """A frame as the file that an extension names. The options are those of Pillow's writer."""
    data: bytes = iio.imwrite(
        "<bytes>", frame, plugin="pillow", extension=extension, is_batch=False, **options
    )
    return data


def write_with_palette(stream: BinaryIO, picture: Picture, name: str) -> None:
    """Write one frame in a format whose extension is its name, and that may have a palette."""
    frame, palette = picture.frames[0], picture._palette
    if palette is None:
        stream.write(encoded(frame, f".{name.lower()}"))
        return
    if palette[:, 3:].min(initial=255) < 255:
        warn_of_loss(f"the palette's transparency is left out of a {name} file")
    # imageio has no way to pass a palette.
    pillow.save(stream, [pillow.indexed(frame, palette)], name)
