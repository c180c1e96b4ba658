"""The description of a whole stack: OME's, ImageJ's, or the shape that tifffile records."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from interpkit.io._ifd import Entry
from interpkit.io._picture import Description, Picture, meanings_of, warn_of_loss
from interpkit.io._tiff import imagej, ome


def kind_of(text: str) -> str | None:
    """Which kind of description this is, or None for a caption."""
    if ome.is_description(text):
        return "OME"
    if imagej.is_description(text):
        return "ImageJ"
    return "axes" if re.match(r'shape=\(|\{.*"shape":', text, re.DOTALL) else None


def _shape(text: str) -> tuple[tuple[int, ...], dict[str, object]]:
    """The recorded shape, and whatever else is recorded."""
    try:
        fields = json.loads(text) if text[0] == "{" else {"shape": re.findall(r"\d+", text)}
        return tuple(int(n) for n in fields.pop("shape")), fields
    except (TypeError, KeyError, OverflowError, RecursionError):
        raise ValueError("its shape is not a list of numbers") from None


def claimed_frames(text: str, samples: int) -> int:
    """The number of frames that a description claims, for frames of so many samples."""
    try:
        if kind_of(text) == "ImageJ":
            return math.prod(imagej.stack(text))
        if kind_of(text) == "axes" and (recorded := _shape(text))[1].get("truncated"):
            return math.prod(recorded[0]) // samples
    except ValueError:
        pass
    return 1


def _with_shape(picture: Picture, text: str) -> Picture:
    """The picture with the axes that tifffile recorded in JSON."""
    (shape, fields), count = _shape(text), len(picture.frames)
    axes = fields.pop("axes", None)
    if fields.keys() - {"truncated"}:
        left_out = [*picture._left_out, "metadata in the file's JSON description"]
        picture = replace(picture, _left_out=left_out)
    # A file may hold several series, and then this is only the first one's shape.
    if math.prod(shape) != count * picture.frames[0].size or min(shape, default=0) < 1:
        return picture
    ends = [n for n in range(len(shape) - 1) if math.prod(shape[:n]) == count]
    frame_ndim = picture.frames[0].ndim
    lead = len(shape) - frame_ndim if len(shape) - frame_ndim in ends else max(ends, default=0)
    named = isinstance(axes, str) and len(axes) == len(shape)
    return replace(
        picture,
        _stack=shape[:lead] if lead > 1 else (),
        _description=Description("axes", str(axes)[:lead], count) if named and lead else None,
    )


def _with_imagej(picture: Picture, text: str, entries: Mapping[int, Entry]) -> Picture:
    """The picture with the axes, the unit and the origin of ImageJ's description."""
    count, left_out = len(picture.frames), list(picture._left_out)
    if math.prod(stack := imagej.stack(text)) != count:
        raise ValueError(f"it describes {math.prod(stack)} images, and there are {count}")
    # Only the first page need have the resolution.
    first, origin = picture.meaning, imagej.origin(text)
    measured = "unit" in imagej.fields(text)
    resolution, unit = first.resolution, first.unit
    if measured and not resolution:
        resolution, unit = (1.0, 1.0), None
    meanings = [
        replace(meaning, resolution=resolution, unit=unit, _measured=measured, _origin=origin)
        for meaning in meanings_of(picture)
    ]
    description = Description(
        "ImageJ",
        text,
        count,
        extras=imagej.extras(entries, left_out),
        calibrated=imagej.is_calibrated(text),
        dtype=picture.frames[0].dtype.name,
        tint=entries[imagej.COLOUR_MAP].data if imagej.COLOUR_MAP in entries else b"",
    )
    return replace(
        picture,
        meanings=meanings,
        _description=description,
        _stack=stack * (len(stack) > 1),
        _left_out=left_out,
    )


def _with_ome(picture: Picture, text: str) -> Picture:
    """The picture with OME's description, beside any of ImageJ's that it already has."""
    meanings, left_out = list(meanings_of(picture)), list(picture._left_out)
    kept, count = ome.read(text, picture.frames, meanings, left_out), len(picture.frames)
    beside = picture._description
    description = Description("OME", kept, count, calibrated=True, imagej=beside)
    # Micro-Manager stores planes as they are acquired, and only OME's description has that order.
    stack = ome.stack(kept, count) if beside else picture._stack
    return replace(
        picture, meanings=meanings, _description=description, _stack=stack, _left_out=left_out
    )


def described(picture: Picture, texts: Mapping[str, str], entries: Mapping[int, Entry]) -> Picture:
    """The picture with what its descriptions say. One that does not fit gives a warning."""
    readers: dict[str, Callable[[Picture, str], Picture]] = {
        "ImageJ": partial(_with_imagej, entries=entries),
        "OME": _with_ome,
    }
    for kind in [kind for kind in readers if kind in texts] or texts:
        try:
            picture = readers.get(kind, _with_shape)(picture, texts[kind])
        except ValueError as error:
            warn_of_loss(
                f"the {'shape' if kind == 'axes' else kind} description is left out: {error}"
            )
    return picture


def written(picture: Picture, alike: bool) -> dict[str, str]:
    """The descriptions to write, by kind. `alike` is whether the frames form one array."""
    description, frame = picture._description, picture.frames[0]
    if description and (
        description.frames != len(picture.frames) or not (alike or description.kind == "OME")
    ):
        warn_of_loss(f"the {description.kind} metadata is left out, as it describes other frames")
        description = None
    if description and description.kind == "OME":
        texts = {"OME": ome.written(description.text, picture.frames, meanings_of(picture))}
        if description.imagej and alike:
            texts["ImageJ"] = imagej.written(description.imagej.text, picture.meaning)
        return texts
    if description and description.kind == "ImageJ":
        return {"ImageJ": imagej.written(description.text, picture.meaning)}
    count = len(picture.frames)
    stack = picture._stack if math.prod(picture._stack) == count else ()
    stack = stack or (count,) * (count > 1)
    if not alike or not stack:
        return {}
    fields: dict[str, object] = {"shape": [*stack, *frame.shape]}
    if description and len(description.text) == len(stack):
        fields["axes"] = description.text + "YXS"[: frame.ndim]
    return {"axes": json.dumps(fields)}
