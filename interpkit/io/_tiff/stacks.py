"""The description of a whole stack: OME's, ImageJ's, or the shape that tifffile records."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from interpkit.io._ifd import Entry
from interpkit.io._picture import Description, Picture, lost, meanings_of
from interpkit.io._tiff import imagej, ome


def kind_of(text: str) -> str | None:
    """Which kind of description this is, or None for a caption."""
    if ome.is_one(text):
        return "OME"
    if imagej.is_one(text):
        return "ImageJ"
    return "axes" if re.match(r'shape=\(|\{.*"shape":', text, re.DOTALL) else None


def _shape(text: str) -> tuple[tuple[int, ...], dict[str, object]]:
    """The recorded shape, and whatever else is recorded."""
    try:
        fields = json.loads(text) if text[0] == "{" else {"shape": re.findall(r"\d+", text)}
        return tuple(int(n) for n in fields.pop("shape")), fields
    except (TypeError, KeyError, OverflowError, RecursionError):
        raise ValueError("its shape is not a list of numbers") from None


def promised(text: str, samples: int) -> int:
    """The number of frames that a description claims, for frames of so many samples."""
    try:
        if kind_of(text) == "ImageJ":
            return math.prod(imagej.stack(text))
        if kind_of(text) == "axes" and (found := _shape(text))[1].get("truncated"):
            return math.prod(found[0]) // samples
    except ValueError:
        pass
    return 1


def _with_shape(picture: Picture, text: str, left_out: list[str]) -> Picture:
    (shape, fields), count = _shape(text), len(picture.frames)
    axes = fields.pop("axes", None)
    if fields.keys() - {"truncated"}:
        left_out.append("metadata in the file's JSON description")
    # A file may hold several series, and then this is only the first one's shape.
    if math.prod(shape) != count * picture.frames[0].size or min(shape, default=0) < 1:
        return picture
    ends = [n for n in range(len(shape) - 1) if math.prod(shape[:n]) == count]
    own = picture.frames[0].ndim
    lead = len(shape) - own if len(shape) - own in ends else max(ends, default=0)
    named = isinstance(axes, str) and len(axes) == len(shape)
    return replace(
        picture,
        _stack=shape[:lead] if lead > 1 else (),
        _description=Description("axes", str(axes)[:lead], count) if named and lead else None,
    )


def described(picture: Picture, text: str, entries: Mapping[int, Entry]) -> Picture:
    """The picture with what its description says. One that does not fit gives a warning."""
    kind, count = kind_of(text), len(picture.frames)
    meanings, left_out = list(meanings_of(picture)), list(picture._calibration)
    try:
        if kind == "OME":
            kept = ome.read(text, picture.frames, meanings, left_out)
            picture = replace(picture, _description=Description(kind, kept, count))
        elif kind == "ImageJ":
            if math.prod(stack := imagej.stack(text)) != count:
                raise ValueError(f"it describes {math.prod(stack)} images, and there are {count}")
            # Only the first page need have the resolution.
            first = picture.meaning
            measures: dict[str, Any] = {"resolution": first.resolution, "unit": first.unit}
            origin, measured = imagej.origin(text), bool(re.search(r"^unit=", text, re.MULTILINE))
            if measured and not first.resolution:
                measures = {"resolution": (1.0, 1.0), "unit": None}
            meanings = [
                replace(m, **measures, _measured=measured, _origin=origin) for m in meanings
            ]
            description = Description(kind, text, count, imagej.extras(entries, left_out))
            picture = replace(picture, _description=description, _stack=stack * (len(stack) > 1))
        elif kind:
            picture = _with_shape(picture, text, left_out)
    except ValueError as error:
        lost(f"the {'shape' if kind == 'axes' else kind} description is left out: {error}")
    return replace(picture, meanings=meanings, _calibration=left_out)


def written(picture: Picture, alike: bool) -> tuple[str | None, str]:
    """The kind and the text of the description to write. `alike` is whether frames match."""
    description, frame = picture._description, picture.frames[0]
    if description and (
        description.frames != len(picture.frames) or not (alike or description.kind == "OME")
    ):
        lost(f"the {description.kind} metadata is left out, as it describes other frames")
        description = None
    if description and description.kind == "OME":
        return "OME", ome.written(description.text, picture.frames, meanings_of(picture))
    if description and description.kind == "ImageJ":
        return "ImageJ", imagej.written(description.text, picture.meaning)
    count = len(picture.frames)
    stack = picture._stack if math.prod(picture._stack) == count else ()
    stack = stack or (count,) * (count > 1)
    if not alike or not stack:
        return None, ""
    fields: dict[str, object] = {"shape": [*stack, *frame.shape]}
    if description and len(description.text) == len(stack):
        fields["axes"] = description.text + "YXS"[: frame.ndim]
    return "axes", json.dumps(fields)
