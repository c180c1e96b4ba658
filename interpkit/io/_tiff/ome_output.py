"""Writing a file named ``.ome.tif``, which must have OME-XML whatever the picture came from."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any, BinaryIO

import tifffile

from interpkit.io import _exif
from interpkit.io._meaning import Meaning, Pair
from interpkit.io._picture import Description, Picture, channels, meanings_of, warn_of_loss
from interpkit.io._tiff import imagej, ome, writer

_SPELLINGS = {
    "micron": "um", "microns": "um", "micrometer": "um", "\\u00B5m": "um", "\\u00b5m": "um",
    "\\u00C5": "\u00c5", "inch": "in", "meter": "m", "millimeter": "mm", "nanometer": "nm",
}  # fmt: skip
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600}
_NO_TYPE = ("int64", "uint64", "float16")


def _micrometres(unit: str | None) -> float | None:
    """The length of a unit as ImageJ or TIFF names it, if it is known."""
    return ome.MICROMETRES.get(_SPELLINGS.get(unit or "", unit or ""))


def _pixel_size(meaning: Meaning, stated: dict[str, str]) -> Pair | None:
    """A pixel's height and width in micrometres. `stated` is ImageJ's description, if any."""
    if meaning.pixel_size or not (meaning._measured and meaning.resolution):
        return meaning.pixel_size
    unit = stated.get("unit", meaning.unit)
    down, across = _micrometres(stated.get("yunit", unit)), _micrometres(unit)
    if not (down and across):
        warn_of_loss(f"the physical size is left out, as OME lacks the unit {unit!r}")
        return None
    return down / meaning.resolution[0], across / meaning.resolution[1]


def _steps(stated: dict[str, str]) -> dict[str, Any]:
    """OME's distance and time between frames, from ImageJ's."""
    units = {
        "spacing": ("PhysicalSizeZ", _micrometres(stated.get("zunit", stated.get("unit")))),
        "finterval": ("TimeIncrement", _SECONDS.get(stated.get("tunit", "s"))),
    }
    steps = {}
    for key in sorted(units.keys() & stated.keys()):
        attribute, factor = units[key]
        try:
            step = abs(float(stated[key])) * (factor or 0)
        except ValueError:
            step = 0
        if 0 < step < math.inf:
            steps[attribute] = step
        else:
            warn_of_loss(f"ImageJ's {key} is left out, as its value or unit is not one of OME's")
    if "cf" in stated:
        warn_of_loss("OME cannot hold ImageJ's calibration of values")
    return steps


def _axes(picture: Picture, stated: dict[str, str]) -> tuple[str, tuple[int, ...]]:
    """The names and lengths of the axes that the frames run through."""
    count, description = len(picture.frames), picture._description
    stack = picture._stack if math.prod(picture._stack) == count else (count,) * (count > 1)
    stack = stack or (count,) * (count > 1)
    keys = {"T": "frames", "Z": "slices", "C": "channels"}
    names = "".join(axis for axis, key in keys.items() if int(stated.get(key, 1)) > 1)
    if description and description.kind == "axes":
        names = description.text
    # A frame of several samples has used up the axis of channels.
    free = "TZC" if channels(picture.frames[0]) == 1 else "TZ"
    if len(set(names) & set(free)) == len(names) == len(stack):
        return names, stack
    if 1 < len(stack) <= len(free):
        return free[: len(stack)], stack
    return ("Z", (count,)) if count > 1 else ("", ())


def _described(picture: Picture) -> Picture:
    """The picture with a new OME description: one image, or one for each frame if they differ."""
    description, frames = picture._description, picture.frames
    from_imagej = description and description.kind == "ImageJ" and description.frames == len(frames)
    stated = imagej.fields(description.text) if description and from_imagej else {}
    exif, attributes = _exif.parse(picture.exif), _steps(stated)
    if caption := exif.tags.entries.pop(_exif.DESCRIPTION, None):
        attributes["Description"] = re.sub(r"[\0-\x08\x0b-\x1f\ufffe\uffff]", " ", caption.text())
        picture = replace(picture, exif=exif.block())
    alike = len({(frame.shape, frame.dtype) for frame in frames}) == 1
    axes, stack = _axes(picture, stated) if alike else ("", ())
    xml = tifffile.OmeXml(Creator="interpkit")
    for frame in frames[:1] if alike else frames:
        shape = frame.shape[: 2 + (channels(frame) > 1)]
        stored = (math.prod(stack), 1, 1, *shape[:2], channels(frame))
        xml.addimage(
            frame.dtype, stack + shape, stored, axes=axes + "YXS"[: len(shape)], **attributes
        )
    meanings = [replace(m, pixel_size=_pixel_size(m, stated)) for m in meanings_of(picture)]
    if stated:
        # Without ImageJ's unit, its resolution would mean nothing.
        meanings = [replace(m, resolution=None) if m._measured else m for m in meanings]
    description = Description("OME", xml.tostring(), len(frames), calibrated=True)
    return replace(picture, meanings=meanings, _description=description)


def write(stream: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Write a TIFF with OME-XML, or with a warning if OME cannot describe the frames."""
    description, frames = picture._description, picture.frames
    if not (description and description.kind == "OME" and description.frames == len(frames)):
        if unknown := [frame.dtype.name for frame in frames if frame.dtype.name in _NO_TYPE]:
            warn_of_loss(f"OME has no type for {unknown[0]}, so this is a plain TIFF")
        elif any(meaning.mask is not None for meaning in picture.meanings):
            warn_of_loss("OME has no masks, so this is a plain TIFF")
        else:
            if description and description.calibrated and description.frames != len(frames):
                warn_of_loss(
                    f"the {description.kind} metadata is left out, as it describes other frames"
                )
            picture = _described(picture)
    writer.write(stream, picture, quality)
