"""Descriptions of colour, and whether they differ from sRGB, which viewers assume."""

from __future__ import annotations

from collections.abc import Sequence
from io import BytesIO

import numpy as np

from interpkit._base.checks import Array
from interpkit.io._picture import Picture, channels

#: The chromaticities (x, y) of sRGB's white, red, green and blue.
_SRGB = (0.3127, 0.3290, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)


def has_srgb_primaries(chromaticities: Sequence[float]) -> bool:
    """Whether the (x, y) of white, red, green and blue are too near sRGB's to tell apart."""
    return len(chromaticities) == len(_SRGB) and np.allclose(chromaticities, _SRGB, 0, 0.01)


def is_like_srgb(primaries: int, transfer: int) -> bool:
    """Whether code points of ITU-T H.273 mean sRGB, nearly that, or nothing in particular."""
    return primaries in (1, 2) and transfer in (1, 2, 6, 13)


def is_srgb_profile(profile: bytes) -> bool:
    """Whether an ICC profile shows colours as sRGB does. sRGB's own comes in many editions."""
    from PIL import Image, ImageCms

    levels = np.arange(0, 256, 15, dtype=np.uint8)
    if profile[16:20] == b"GRAY":
        probe, expected = levels[None], levels[None, :, None]
    else:
        probe = expected = np.stack(np.meshgrid(levels, levels, levels), -1).reshape(1, -1, 3)
    try:
        shown = ImageCms.profileToProfile(
            Image.fromarray(probe),
            BytesIO(profile),
            ImageCms.createProfile("sRGB"),
            outputMode="RGB",
        )
    except (ImageCms.PyCMSError, ImportError):
        return False
    # The editions round their primaries and their curve differently.
    return bool(abs(np.asarray(shown, int) - expected).max() <= 3)


def png_difference(picture: Picture) -> str | None:
    """The name of what a PNG's chunks say, if a viewer that assumes sRGB would look different."""
    # In the order of precedence that the PNG specification gives.
    chunks = dict(picture._colour_chunks)
    if len(chunks.get(b"cICP", b"")) == 4:
        primaries, transfer, _, full_range = chunks[b"cICP"]
        return None if is_like_srgb(primaries, transfer) and full_range else "colour space (cICP)"
    if picture.icc_profile or b"sRGB" in chunks:
        return None
    if b"gAMA" in chunks and abs(int.from_bytes(chunks[b"gAMA"]) - 45455) > 500:
        return "gamma"
    if len(chunks.get(b"cHRM", b"")) == 32:
        stated = (np.frombuffer(chunks[b"cHRM"], ">u4") / 100_000).tolist()
        return None if has_srgb_primaries(stated) else "primary colours (cHRM)"
    return None


def encoded_as_srgb(frame: Array, alpha: bool) -> Array:
    """Floats of linear light under sRGB's curve. Any alpha stays linear."""
    encoded = frame.astype(np.float64)
    colour = encoded[..., : channels(frame) - 1] if alpha else encoded
    light = colour.clip(0, 1)
    colour[...] = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    return encoded
