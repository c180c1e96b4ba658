"""Converting a picture to what a format can hold, with a warning for each loss."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from interpkit._base.checks import Array
from interpkit._pixels import dtypes
from interpkit.io import _colour, _exif, _free_text, _meaning
from interpkit.io._formats import Format
from interpkit.io._meaning import Meaning
from interpkit.io._picture import (
    Picture,
    channels,
    first_few,
    meanings_of,
    to_full_scale,
    warn_of_loss,
)

_INSTEAD = "write .tif or .npy instead"


def _is_from_0_to_1(frame: Array) -> bool:
    """Whether the frame is floats in which 1 is white."""
    # A kernel's overshoot stays within half the range; more is data on another scale.
    return frame.dtype.kind == "f" and bool(frame.min() >= -0.5 and frame.max() <= 1.5)


def _unsigned(frame: Array, target: Format, bits: int, notes: set[str]) -> Array:
    """The frame in 8 or 16 bits."""
    dtype = np.dtype(f"u{bits // 8}")
    top = dtypes.full_scale(dtype)
    if frame.dtype.kind == "b":
        return frame * np.uint8(255)
    if frame.dtype.kind == "u" and frame.itemsize <= dtype.itemsize:
        return frame.astype(frame.dtype.newbyteorder("="), copy=False)
    if frame.dtype.kind == "u" and frame.itemsize == 2:
        notes.add(f"{target.name} cannot hold 16 bits here; the samples are rounded to 8")
        return dtypes.converted(frame / np.float32(257), dtype)
    if frame.dtype.kind == "c":
        raise ValueError(f"{target.name} cannot hold complex values; {_INSTEAD}")
    if _is_from_0_to_1(frame):
        notes.add(f"{target.name} cannot hold floats; 0 to 1 is stored in {bits} bits")
        return dtypes.converted(frame.astype(np.float64) * top, dtype)
    low, high = frame.min(), frame.max()
    if frame.dtype.kind in "iu" and low >= 0 and high <= top:
        dtype = np.dtype(np.uint8) if high < 256 else dtype
        notes.add(f"{target.name} cannot hold {frame.dtype.name}; the values are stored as {dtype}")
        return frame.astype(dtype)
    raise ValueError(
        f"{target.name} cannot hold {frame.dtype.name} values from {low} to {high}; {_INSTEAD}"
    )


def _fitted_frame(frame: Array, target: Format, bits: int, notes: set[str]) -> Array:
    """The frame in the format's depth and channels. What that loses is added to `notes`."""
    if channels(frame) > 4:
        raise ValueError(f"{target.name} cannot hold {channels(frame)} channels; {_INSTEAD}")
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
    elif target.colours == 3 or (alpha.size and not target.grey_alpha):
        colour = np.broadcast_to(colour, (*frame.shape[:2], 3))
    frame = np.dstack([colour, alpha]) if alpha.size else np.ascontiguousarray(colour)
    return frame[..., 0] if channels(frame) == 1 else frame


def _in_one_depth(frames: list[Array], source: Picture) -> list[Array]:
    """Fitted frames all in 16 bits if any is, since an animation has one depth."""
    if not any(frame.dtype == np.uint16 for frame in frames):
        return frames
    deep = []
    for frame, original, meaning in zip(frames, source.frames, meanings_of(source), strict=True):
        # Brightness is stretched. Classes, and wider integers that fitted in 8 bits, are numbers.
        brightness = original.dtype in (np.uint8, bool) and not meaning._labels
        deep.append(frame.astype(np.uint16) * np.uint16(257 if brightness else 1))
    return deep


def _as_floats(frame: Array, target: Format, notes: set[str]) -> Array:
    """The frame as PFM holds it. Numbers stay as they are."""
    if channels(frame) not in (1, 3) or frame.dtype.kind == "c":
        what = "complex values" if frame.dtype.kind == "c" else f"{channels(frame)} channels"
        raise ValueError(f"{target.name} cannot hold {what}; {_INSTEAD}")
    with np.errstate(over="ignore"):
        floats = frame.astype(np.float32)
    if not np.array_equal(floats, frame, equal_nan=True):
        notes.add(
            f"{target.name} cannot hold {frame.dtype.name}; the values are rounded to float32"
        )
    return floats


def _can_invert(frame: Array, meaning: Meaning, target: Format) -> bool:
    """Whether samples in which zero is white can be turned into brightness for the format."""
    if target.bits not in (8, 16) or meaning._labels or meaning.scales:
        return False
    if meaning.nodata is not None:
        return False
    return _is_from_0_to_1(frame) or (frame.dtype.kind == "u" and frame.itemsize <= 2)


def _for_viewing(frame: Array, meaning: Meaning, target: Format, notes: set[str]) -> Array:
    """The frame with only colour and alpha, and with white where a viewer expects it."""
    roles = meaning._roles if len(meaning._roles) == channels(frame) else ()
    # A full alpha channel keeps a last band's numbers, where flattening would spoil the others.
    keeps_last = (target.alpha and target.name != "GIF") or target.bits == 32
    if "spare" in roles and roles.count("colour") == 3:
        notes.add(f"{target.name} cannot hold the channels beyond colour and alpha")
        frame = frame[..., [role in ("colour", "alpha") for role in roles]]
    elif len(roles) in (2, 4) and roles[-1] == "spare" and not keeps_last:
        notes.add(f"{target.name} cannot hold {len(roles)} bands; the last is left out")
        frame = frame[..., :-1]
    invert = meaning._inverted and _can_invert(frame, meaning, target)
    top, kept = meaning.maximum, target.any_maximum or target.bits == 32 or meaning._labels
    if top and frame.dtype.kind == "u" and top < 65536 and not kept:
        frame, top = to_full_scale(frame, top), None
    if invert:
        frame = frame.copy()
        grey = frame if frame.ndim == 2 else frame[..., 0]
        grey[...] = frame.dtype.type(top or dtypes.full_scale(frame.dtype)) - grey
    return frame


def _is_default(attributes: dict[str, str], text: str) -> bool:
    """Whether one of GDAL's items says only that a band has no particular colour."""
    return attributes.get("role") == "colorinterp" and text in ("Undefined", "Gray")


def _lost_meaning(picture: Picture, target: Format) -> set[str]:
    """The names of the metadata that only a TIFF could hold."""
    names, shown = set(), target.bits in (8, 16)
    for frame, meaning in zip(picture.frames, picture.meanings, strict=False):
        has_nodata = meaning.nodata is not None and not np.isnan(meaning.nodata)
        parts = {
            "the nodata value": has_nodata and target.name != "FITS",
            "the scale and offset": any(s != 1 for s in meaning.scales) or any(meaning.offsets),
            "GDAL's metadata": not all(_is_default(*item) for item in meaning._items),
            "that zero is white": meaning._inverted
            and shown
            and not _can_invert(frame, meaning, target),
        }
        names |= {name for name, present in parts.items() if present}
        names |= {f"the {name}" for name in _meaning.calibrations(meaning)}
        if target.resolution and meaning.unit and not picture._description:
            names.discard("the physical size")
    if picture._description and picture._description.calibrated:
        names.add(f"the {picture._description.kind} metadata")
    return names


def _lost_colour(picture: Picture, target: Format) -> str | None:
    """The description of colour that the format loses, if it is neither sRGB nor a profile."""
    if target.name != "PNG" and (name := _colour.png_difference(picture)):
        return f"PNG's {name}"
    if target.name != "TIFF" and picture._own_primaries:
        return "TIFF's primary colours"
    if target.name == "TIFF" and picture._linear:
        return "that the values are linear light"
    return None


def _in_colours(picture: Picture, target: Format, notes: set[str]) -> Picture:
    """The picture without its palette, if the format cannot hold that."""
    palette = picture._palette
    if palette is None:
        return picture
    fits = all(
        f.ndim == 2 and f.dtype.kind == "u" and f.max() < len(palette) for f in picture.frames
    )
    if fits and target.name == "TIFF":
        if palette.shape[1] == 4 and palette[:, 3].min() < dtypes.full_scale(palette.dtype):
            notes.add("TIFF cannot hold the palette's transparency")
        return picture
    if fits and target.palette and len(palette) <= 256:
        if palette.dtype == np.uint8:
            return picture
        notes.add(f"{target.name} cannot hold a palette of 16 bits; it is rounded to 8")
        return replace(picture, _palette=dtypes.converted(palette / 257, np.dtype(np.uint8)))
    if not fits or target.colours == 1 or target.bits in (None, 32):
        notes.add(f"{target.name} cannot hold the palette; the class numbers are stored")
        return replace(picture, _palette=None)
    notes.add(f"{target.name} cannot hold the class numbers; their colours are stored")
    return replace(
        picture,
        frames=[palette[frame] for frame in picture.frames],
        alpha=palette.shape[1] == 4,
        meanings=[replace(meaning, maximum=None, _roles=()) for meaning in picture.meanings],
        _palette=None,
    )


def _without_stale_items(picture: Picture, notes: set[str]) -> Picture:
    """The picture without those of GDAL's items that may be false now that its pixels moved."""
    meanings, names = [], set()
    for meaning in picture.meanings:
        kept = []
        for attributes, text in meaning._items:
            if not meaning._has_moved or _free_text.item_survives(attributes, text):
                kept.append((attributes, text))
            else:
                names.add(attributes.get("name", ""))
        meanings.append(replace(meaning, _items=tuple(kept)))
    if names:
        notes.add(
            f"GDAL's items that may give the old geometry are left out: {first_few(sorted(names))}"
        )
    return replace(picture, meanings=meanings)


def _without_stale_caption(picture: Picture, notes: set[str]) -> Picture:
    """The picture without a TIFF's caption that may be false now that its pixels moved."""
    if not (picture._doubtful_caption and picture.meaning._has_moved):
        return picture
    exif = _exif.parse(picture.exif)
    caption = exif.tags.entries.pop(_exif.DESCRIPTION, None)
    if not caption or caption.text() != picture._doubtful_caption:
        # The user has put another in its place.
        return picture
    notes.add("the description is left out, as its numbers may give the old geometry")
    return replace(picture, exif=exif.block())


def _check_frames(picture: Picture, target: Format) -> None:
    """Refuse frames that are too many for the format, or too unlike each other."""
    count = len(picture.frames)
    if count > 1 and not target.frames:
        raise ValueError(
            f"{target.name} cannot hold {count} frames; "
            "write .tif, .png, .gif, .webp or .npy instead"
        )
    if not target.any_shapes and len({frame.shape for frame in picture.frames}) > 1:
        raise ValueError(
            f"{target.name} cannot hold frames of different shapes; write .tif instead"
        )


def fitted(picture: Picture, target: Format) -> Picture:
    """The picture as the format can hold it. Warns of what is lost, but never drops a frame."""
    _check_frames(picture, target)
    notes = {f"the {kind} is left out" for kind in picture._left_out}
    if target.name == "TIFF":
        picture = _without_stale_items(picture, notes)
    if target.metadata:
        picture = _without_stale_caption(picture, notes)
    picture = _in_colours(picture, target, notes)
    if description := _lost_colour(picture, target):
        notes.add(f"{target.name} cannot hold {description}, so colours may look different")
    grey = channels(picture.frames[0]) < 3 and picture._palette is None
    if target.name != "FITS" and any(image.cards for image in picture._fits_images):
        notes.add(f"{target.name} cannot hold the FITS header")
    if target.name != "TIFF":
        notes |= {f"{target.name} cannot hold {name}" for name in _lost_meaning(picture, target)}
    if target.bits is not None and picture._palette is None:
        frames = []
        for frame, meaning in zip(picture.frames, meanings_of(picture), strict=True):
            frame = _for_viewing(frame, meaning, target, notes)
            if picture._linear and target.bits != 32 and _is_from_0_to_1(frame):
                frame = _colour.encoded_as_srgb(frame, channels(frame) in (2, 4))
            if target.bits == 32:
                frames.append(_as_floats(frame, target, notes))
            else:
                frames.append(_fitted_frame(frame, target, target.bits, notes))
        frames = _in_one_depth(frames, picture)
        picture = replace(
            picture, frames=frames, alpha=channels(frames[0]) in (2, 4), _described_frames=None
        )
    if target.lossy and picture.meaning._labels:
        notes.add(f"{target.name} changes values slightly, so the labels are not exact")
    if picture.icc_profile and (not target.metadata or (grey and target.colours == 3)):
        if not _colour.is_srgb_profile(picture.icc_profile):
            notes.add(f"{target.name} cannot hold the ICC profile, so colours may look different")
        picture = replace(picture, icc_profile=None)
    # A JPEG's block shares one segment with the resolution's tags.
    if picture.exif and (
        not target.metadata or (target.name == "JPEG" and len(picture.exif) > 65533 - 52)
    ):
        if _exif.would_be_missed(picture.exif):
            notes.add(f"{target.name} cannot hold the EXIF block")
        picture = replace(picture, exif=None)
    if picture.durations and target.bits is None:
        notes.add(f"{target.name} cannot hold the animation's timing")
    for note in sorted(notes):
        warn_of_loss(note)
    return picture
