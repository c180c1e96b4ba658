"""What each format can hold, and fitting a picture to it, aloud."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from interpkit._base.checks import Array
from interpkit._pixels import dtypes
from interpkit.io._picture import Picture, channels, lost


@dataclass(frozen=True)
class Format:
    """A file format. `bits` is None if it holds any dtype and any number of channels."""

    name: str
    extensions: tuple[str, ...]
    signature: bytes
    bits: int | None = 8
    alpha: bool = False
    frames: bool = False
    metadata: bool = False
    longest: float = 2**31 - 1
    #: The number of colour channels, if it allows only one.
    colours: int | None = None


FORMATS = [
    Format("PNG", (".png", ".apng"), rb"\x89PNG", 16, alpha=True, frames=True, metadata=True),
    Format(
        "JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", metadata=True, longest=65500
    ),
    Format("BMP", (".bmp",), rb"BM"),
    Format(
        "TIFF",
        (".tif", ".tiff"),
        rb"II[*+]\x00|MM\x00[*+]",
        None,
        alpha=True,
        frames=True,
        metadata=True,
    ),
    Format(
        "WebP",
        (".webp",),
        rb"RIFF....WEBP",
        alpha=True,
        frames=True,
        metadata=True,
        longest=16383,
        colours=3,
    ),
    Format("GIF", (".gif",), rb"GIF8[79]a", alpha=True, frames=True, longest=65535),
    Format(
        "PNM", (".pnm",), rb"P[4-6][\s#]|(\xef\xbb\xbf|\xff\xfe|\xfe\xff\0)?P\0?[1-3]\0?[\s#]", 16
    ),
    Format("PPM", (".ppm",), rb"P[36]\s", 16, colours=3),
    Format("PGM", (".pgm",), rb"P[25]\s", 16, colours=1),
    Format("NPY", (".npy",), rb"\x93NUMPY", None, alpha=True, frames=True, longest=np.inf),
]


def of_contents(start: bytes) -> Format:
    """The format of a file that begins with these bytes."""
    for candidate in FORMATS:
        if re.match(candidate.signature, start, re.DOTALL):
            return candidate
    known = ", ".join(one.name for one in FORMATS if one.name != "PNM")
    raise ValueError(f"not an image in a known format ({known})" if start else "the file is empty")


def is_named(path: Path) -> bool:
    """Whether a file name's extension is a known format's."""
    return any(path.suffix.lower() in candidate.extensions for candidate in FORMATS)


def of_name(path: Path) -> Format:
    """The format that a file name's extension asks for."""
    for candidate in FORMATS:
        if path.suffix.lower() in candidate.extensions:
            return candidate
    known = ", ".join(one.extensions[0] for one in FORMATS)
    problem = f"unknown extension {path.suffix!r}" if path.suffix else "no extension"
    raise ValueError(f"{problem}; use one of {known}")


def _unsigned(frame: Array, target: Format, bits: int, notes: set[str]) -> Array:
    """The frame in 8 or 16 bits."""
    dtype, instead = np.dtype(f"u{bits // 8}"), "write .tif or .npy instead"
    top = dtypes.full_scale(dtype)
    if frame.dtype.kind == "b":
        return frame * np.uint8(255)
    if frame.dtype.kind == "u" and frame.itemsize <= dtype.itemsize:
        return frame.astype(frame.dtype.newbyteorder("="), copy=False)
    if frame.dtype.kind == "u" and frame.itemsize == 2:
        notes.add(f"{target.name} cannot hold 16 bits here; the samples are rounded to 8")
        return dtypes.converted(frame / np.float32(257), dtype)
    if frame.dtype.kind == "c":
        raise ValueError(f"{target.name} cannot hold complex values; {instead}")
    low, high = frame.min(), frame.max()
    # A kernel's overshoot stays within half the range; more is data on another scale.
    if frame.dtype.kind == "f" and low >= -0.5 and high <= 1.5:
        notes.add(f"{target.name} cannot hold floats; 0 to 1 is stored in {bits} bits")
        return dtypes.converted(frame.astype(np.float64) * top, dtype)
    if frame.dtype.kind in "iu" and low >= 0 and high <= top:
        dtype = np.dtype(np.uint8) if high < 256 else dtype
        notes.add(f"{target.name} cannot hold {frame.dtype.name}; the values are stored as {dtype}")
        return frame.astype(dtype)
    raise ValueError(
        f"{target.name} cannot hold {frame.dtype.name} values from {low} to {high}; {instead}"
    )


def _fitted_frame(frame: Array, target: Format, bits: int, notes: set[str]) -> Array:
    if channels(frame) > 4:
        raise ValueError(
            f"{target.name} cannot hold {channels(frame)} channels; write .tif or .npy instead"
        )
    if max(frame.shape[:2]) > target.longest:
        raise ValueError(
            f"{target.name} cannot hold a side of over {target.longest} pixels, "
            f"got {max(frame.shape)}"
        )
    frame = np.atleast_3d(_unsigned(frame, target, bits, notes))
    top, has_alpha = np.iinfo(frame.dtype).max, channels(frame) in (2, 4)
    colour, alpha = np.split(frame, [channels(frame) - has_alpha], axis=2)
    if has_alpha and not target.alpha:
        if alpha.min() < top:
            notes.add(f"{target.name} cannot hold transparency; it is flattened onto white")
            colour = dtypes.converted(top - (top - colour) * (alpha / np.float32(top)), frame.dtype)
        alpha = alpha[..., :0]
    elif has_alpha and target.name == "GIF":
        if ((alpha > 0) & (alpha < top)).any():
            notes.add("GIF cannot hold partial transparency; each pixel is made clear or opaque")
        alpha = (alpha >= 128) * np.uint8(255)
        colour = np.broadcast_to(colour * (alpha > 0), (*frame.shape[:2], 3))
    if target.colours == 1 and channels(colour) == 3:
        if (colour != colour[..., :1]).any():
            notes.add(f"{target.name} cannot hold colour; the luma is stored")
        colour = dtypes.converted(colour @ np.array([[0.299], [0.587], [0.114]]), frame.dtype)
    elif target.colours == 3:
        colour = np.broadcast_to(colour, (*frame.shape[:2], 3))
    frame = np.dstack([colour, alpha]) if alpha.size else np.ascontiguousarray(colour)
    return frame[..., 0] if channels(frame) == 1 else frame


def fitted(picture: Picture, target: Format) -> Picture:
    """The picture as the format can hold it. Warns of what is lost, but never drops a frame."""
    count, notes = len(picture.frames), set[str]()
    if count > 1 and not target.frames:
        raise ValueError(
            f"{target.name} cannot hold {count} frames; "
            "write .tif, .png, .gif, .webp or .npy instead"
        )
    if target.name != "TIFF" and len({frame.shape for frame in picture.frames}) > 1:
        raise ValueError(
            f"{target.name} cannot hold frames of different shapes; write .tif instead"
        )
    if picture._palette is not None and target.name != "PNG":
        palette = picture._palette
        picture = replace(
            picture.map(palette.__getitem__), alpha=palette.shape[1] == 4, _palette=None
        )
    grey = channels(picture.frames[0]) < 3
    if target.bits is not None:
        bits = 8 if count > 1 else target.bits
        picture = picture.map(lambda frame: _fitted_frame(frame, target, bits, notes))
        picture = replace(picture, alpha=channels(picture.frames[0]) in (2, 4))
    if picture.icc_profile and (not target.metadata or (grey and target.colours == 3)):
        notes.add(f"{target.name} cannot hold the ICC profile, so colours may look different")
        picture = replace(picture, icc_profile=None)
    if picture.exif and (
        not target.metadata or (target.name == "JPEG" and len(picture.exif) > 65533)
    ):
        notes.add(f"{target.name} cannot hold the EXIF block")
        picture = replace(picture, exif=None)
    if picture.durations and target.bits is None:
        notes.add(f"{target.name} cannot hold the animation's timing")
    if target.name != "PNG" and _has_own_gamma(picture):
        notes.add(f"{target.name} cannot hold PNG's gamma, so brightness may look different")
    for kind in picture._calibration:
        notes.add(f"the {kind} metadata is left out, so the pixels lose their position and size")
    for note in sorted(notes):
        lost(note)
    return picture


def _has_own_gamma(picture: Picture) -> bool:
    """Whether a PNG states a gamma other than the 1/2.2 that viewers assume."""
    gamma = dict(picture._colour_chunks).get(b"gAMA")
    return gamma is not None and abs(int.from_bytes(gamma) - 45455) > 500
