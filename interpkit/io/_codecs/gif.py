"""GIF. Pillow decodes each frame alone, and the frames are composed here."""

from __future__ import annotations

import struct
from io import BytesIO
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL import GifImagePlugin, Image

from interpkit._base.checks import Array
from interpkit.io._codecs import animation, pillow
from interpkit.io._picture import Picture, channels, warn_of_loss
from interpkit.io._reading import Reading

_GREYS = np.repeat(np.arange(256, dtype=np.uint8), 3).tobytes()


class _Frame(NamedTuple):
    left: int
    top: int
    width: int
    height: int
    interlaced: int
    colours: bytes
    data: bytes
    #: The packed flags, hundredths of a second, and transparent index.
    control: tuple[int, ...]

    def indices(self) -> Array:
        """Decode the frame's palette indices, as a GIF file of its own."""
        size = struct.pack("<2H", self.width, self.height)
        alone = b"GIF89a%b\0\0\0,\0\0\0\0%b%c%b;" % (size, size, self.interlaced, self.data)
        return np.array(GifImagePlugin.GifImageFile(BytesIO(alone)))

    def palette(self) -> Array:
        """The frame's colours as RGBA, with its transparent index clear."""
        colours = np.frombuffer(self.colours, np.uint8).reshape(-1, 3)
        clear = self.control[2] if self.control[0] & 1 else -1
        colours = np.pad(colours, ((0, max(clear + 1 - len(colours), 0)), (0, 0)))
        return np.column_stack([colours, (np.arange(len(colours)) != clear) * np.uint8(255)])


def _frames(data: bytes) -> tuple[list[_Frame], int]:
    """The frames, and how often they play."""

    def table(flags: int, at: int) -> bytes:
        return data[at : at + (6 << (flags & 7))] if flags & 128 else b""

    def after_blocks(at: int) -> int:
        while data[at]:
            at += data[at] + 1
        return at + 1

    shared = table(data[10], 13)
    at, frames, plays, control = 13 + len(shared), list[_Frame](), 1, (0, 10, 0)
    while at < len(data) and data[at] != ord(";"):
        if data[at] == ord("!"):
            if data[at + 1] == 0xF9:
                control = struct.unpack_from("<BHB", data, at + 3)
            elif data[at + 1 : at + 16] in (b"\xff\x0bNETSCAPE2.0\3\1", b"\xff\x0bANIMEXTS1.0\3\1"):
                # GIF counts the repeats after the first showing.
                repeats = int.from_bytes(data[at + 16 : at + 18], "little")
                plays = repeats and repeats + 1
            elif data[at + 1 : at + 14] == b"\xff\x0bICCRGBG1012":
                warn_of_loss("a GIF's ICC profile is left out, so colours may look different")
            at = after_blocks(at + 2)
        elif data[at] == ord(","):
            left, top, width, height, flags = struct.unpack_from("<4HB", data, at + 1)
            local = table(flags, at + 10)
            start = at + 10 + len(local)
            at, colours = after_blocks(start + 1), local or shared or _GREYS
            frames.append(
                _Frame(left, top, width, height, flags & 64, colours, data[start:at], control)
            )
            control = (0, 10, 0)
        else:
            at += 1
    return frames, plays


def read(stream: BinaryIO, reading: Reading) -> Picture:
    """Read every frame."""
    data = stream.read()
    try:
        width, height = struct.unpack_from("<2H", data, 6)
        parts, plays = _frames(data)
        first = parts[0]
    except (IndexError, struct.error):
        raise ValueError("it is cut short") from None
    # Viewers make room for the first frame, and cut the others.
    shape = max(height, first.top + first.height), max(width, first.left + first.width)
    bottom = max(shape[0], *(part.top + part.height for part in parts))
    right = max(shape[1], *(part.left + part.width for part in parts))
    reading.check_shapes({(bottom, right): len(parts)})
    if any(part.top >= shape[0] or part.left >= shape[1] for part in parts):
        raise ValueError("a frame lies outside its canvas")
    if (bottom, right) != shape:
        warn_of_loss("a frame reaches outside the canvas, and is cut to it")
    if reading.labels and len(parts) == 1 and (first.height, first.width) == shape:
        palette = first.palette()[:, : 3 + first.control[0] % 2]
        return Picture([first.indices()], _palette=palette)
    disposals = {2: animation.CLEAR, 3: animation.RESTORE}
    patches = (
        animation.Patch(
            part.palette().take(part.indices(), axis=0, mode="clip"),
            part.top,
            part.left,
            True,
            disposals.get(part.control[0] >> 2 & 7, animation.KEEP),
        )
        for part in parts
    )
    frames = animation.composed(shape, patches)
    alpha = any(frame[..., 3].min() < 255 for frame in frames)
    return Picture(
        frames if alpha else [np.ascontiguousarray(frame[..., :3]) for frame in frames],
        alpha,
        durations=[10.0 * part.control[1] for part in parts] if len(parts) > 1 else [],
        plays=plays,
    )


def _indexed(frame: Array, alpha: bool) -> Image.Image:
    """A frame in its exact colours if they fit. With `alpha`, index 0 is clear."""
    if channels(frame) == 1:
        return Image.fromarray(frame)
    opaque = frame[..., 3] > 0 if alpha else np.ones(frame.shape[:2], bool)
    shown, room = frame[opaque][:, :3], 256 - alpha
    colours, indices = np.unique(shown @ np.array([1 << 16, 1 << 8, 1]), return_inverse=True)
    palette = (colours[:, None] >> np.array([16, 8, 0])).astype(np.uint8)
    if len(colours) > room:
        warn_of_loss("GIF cannot hold more than 256 colours in a frame; the nearest are used")
        fewer = Image.fromarray(np.ascontiguousarray(shown[None])).quantize(room)
        indices, palette = np.array(fewer)[0], np.array(fewer.getpalette(), np.uint8).reshape(-1, 3)
    whole = np.zeros(opaque.shape, np.uint8)
    whole[opaque] = indices + alpha
    return pillow.indexed(whole, np.vstack([np.zeros((int(alpha), 3), np.uint8), palette[:room]]))


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write a picture that has been fitted to GIF."""
    palette, clear = picture._palette, 0 if picture.alpha else None
    if palette is None:
        images = [_indexed(frame, picture.alpha) for frame in picture.frames]
    else:
        images = [pillow.indexed(frame, palette) for frame in picture.frames]
        if len(faint := np.flatnonzero(palette[:, 3:] < 255)):
            clear = int(palette[:, 3].argmin()) if palette[:, 3].min() < 128 else None
            if len(faint) > 1 or palette[faint[0], 3]:
                warn_of_loss("GIF cannot hold partial transparency, or more than one clear class")
    options: dict[str, object] = {}
    if len(images) > 1:
        times = animation.ticks(picture, 10)
        if picture.plays > 65536 or max(times) > 655_350:
            warn_of_loss(
                "GIF cannot play more than 65,536 times, or show a frame for over 655 seconds"
            )
        options["duration"] = [min(time, 655_350) for time in times]
        options["loop"] = None if picture.plays == 1 else min(max(picture.plays - 1, 0), 65535)
        options["disposal"] = None if clear is None else 2
    # Optimising renumbers the palette.
    optimize = palette is None and clear is None
    pillow.save(stream, images, "GIF", transparency=clear, optimize=optimize, **options)
