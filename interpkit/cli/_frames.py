"""Applying a command to a picture, so that every frame keeps its meaning."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from interpkit._api.plans import Plan
from interpkit._base.checks import Array
from interpkit._pixels import dtypes
from interpkit.io import _nodata, _picture
from interpkit.io._meaning import Meaning
from interpkit.io._picture import Moved, Picture, channels
from interpkit.io._reading import Draft


def _keywords(args: Namespace, frame: Array, meaning: Meaning) -> dict[str, Any]:
    """The options that all commands share."""
    how = {"kernel": args.kernel, "mode": args.mode, "antialias": args.antialias, "axes": (0, 1)}
    how |= {"labels": args.labels, "cval": args.cval, "reduce": args.reduce}
    if np.size(args.cval) not in (1, channels(frame)):
        raise ValueError(
            f"--cval has {len(args.cval)} values, but the image has {channels(frame)} channels"
        )
    if args.reduce == "sum" and any(meaning.offsets):
        raise ValueError(
            "its values have an offset, so the sum of the stored numbers means nothing"
        )
    if args.nodata is not None and not _nodata.can_hold(frame.dtype, meaning.nodata):
        raise ValueError(f"--nodata {args.nodata} is not a value of its {frame.dtype} samples")
    # A file may name a value that its samples cannot have, and then nothing is missing.
    if _nodata.can_hold(frame.dtype, meaning.nodata):
        how["nodata"] = meaning.nodata
    elif meaning.mask is not None and args.mode == "constant" and not np.any(args.cval):
        how["mode"] = "renormalize"
    return how


def _by_colour(args: Namespace, frame: Array, how: dict[str, Any]) -> tuple[Array, Plan]:
    """Labels that are whole colours. A vote in each channel could invent one."""
    count, data = frame.shape[2], np.ma.getdata(frame)
    outside = dtypes.converted(np.array(how.get("nodata", args.cval)), frame.dtype)
    pixels = np.concatenate([np.broadcast_to(outside, (1, count)), data.reshape(-1, count)])
    colours, ids = np.unique(pixels.view(f"V{pixels[0].nbytes}").ravel(), return_inverse=True)
    labels = ids[1:].reshape(frame.shape[:2])
    if np.ma.isMaskedArray(frame):
        labels = np.ma.MaskedArray(labels, _picture.missing(frame))
    how = how | ({"nodata": ids[0], "cval": 0} if "nodata" in how else {"cval": ids[0]})
    plan = args.operation.plan(args, labels, **how)
    won = plan(labels)
    result = colours.view(frame.dtype).reshape(-1, count)[np.ma.getdata(won)]
    return np.ma.MaskedArray(result, np.ma.getmaskarray(won)[..., None].repeat(count, 2)), plan


def _by_value(
    args: Namespace, frame: Array, meaning: Meaning, alpha: int | None, how: dict[str, Any]
) -> tuple[Array, Plan]:
    """Values that mix. `alpha` is the number of that channel."""
    top, dtype, order = meaning.maximum, frame.dtype, None
    if alpha is not None and args.reduce == "mean":
        how = how | {"alpha": True}
        if alpha != channels(frame) - 1:
            # The library wants it last.
            order = np.r_[:alpha, alpha + 1 : channels(frame), alpha]
            frame, how["cval"] = frame[..., order], np.broadcast_to(args.cval, len(order))[order]
    scale = top if top and args.linear_light else None
    if args.linear_light:
        how = how | {"gamma": "srgb"}
    if scale:
        # Light is decoded from the dtype's full scale, which these samples do not use.
        frame = frame / scale
        how |= {key: np.divide(how[key], scale)[()] for key in ("cval", "nodata") if key in how}
    plan = args.operation.plan(args, frame, **how)
    result = plan(frame)
    if scale:
        result = np.ma.MaskedArray(
            dtypes.converted(np.ma.getdata(result) * scale, dtype), np.ma.getmask(result)
        )
    if top and result.dtype == dtype and "nodata" in how:
        # Overshoot must not be cut down to the value that means missing.
        result[(result > top) & (result != meaning.nodata)] = top - (meaning.nodata == top)
    elif top and result.dtype == dtype:
        np.minimum(np.ma.getdata(result), top, out=np.ma.getdata(result))
    return result if order is None else result[..., np.argsort(order)], plan


def transform(args: Namespace, picture: Picture, draft: Draft | None = None) -> Picture:
    """Apply the command to every frame. `draft` tells that they were decoded at a reduced size."""
    if picture._linear:
        # There is nothing left for --linear-light to decode.
        args = Namespace(**vars(args) | {"linear_light": False})
    changes: dict[str, Any] = {"_labels": args.labels}
    if args.nodata is not None:
        changes["nodata"] = _nodata.as_stored(args.nodata, picture.frames[0])
    if args.reduce == "sum":
        changes["maximum"] = None
    picture = replace(
        picture, meanings=[replace(m, **changes) for m in _picture.meanings_of(picture)]
    )

    def moved(frame: Array, meaning: Meaning) -> Moved:
        how, count = _keywords(args, frame, meaning), channels(frame)
        if draft:
            result, matrix = args.operation.from_draft(args, frame, draft, **how)
            return result, matrix, None
        alpha = count - 1 if picture.alpha and count in (2, 4) else None
        alpha = meaning._roles.index("alpha") if "alpha" in meaning._roles else alpha
        if args.labels and count > 1 and "spare" not in meaning._roles:
            result, plan = _by_colour(args, _picture.masked(frame, meaning), how)
        else:
            alpha = None if args.labels else alpha
            result, plan = _by_value(args, _picture.masked(frame, meaning), meaning, alpha, how)
        mask = None if meaning.mask is None else _picture.missing(result)
        if mask is not None and args.mode in ("constant", "renormalize"):
            mask |= args.operation.outside(args, frame.shape[:2])
        return np.asarray(result), _picture.matrix_of(plan), mask

    return _picture.resampled(picture, moved)


def stretched(picture: Picture) -> Picture:
    """The picture with samples of under 8 bits at full scale, so that their mixtures survive."""
    frames, meanings = list(picture.frames), list(_picture.meanings_of(picture))
    for number, meaning in enumerate(meanings):
        top = meaning.maximum
        if top and top < 255 and meaning.nodata is None and picture._palette is None:
            frames[number] = _picture.to_full_scale(frames[number], top)
            meanings[number] = replace(meaning, maximum=None)
    return replace(picture, frames=frames, meanings=meanings)


def sums_for_imagej(picture: Picture) -> Picture:
    """The picture in float32 if it is ImageJ's, which cannot open the float64 of a sum."""
    description = picture._description
    description = description and (description.imagej or description)
    if not description or description.kind != "ImageJ" or description.dtype == "float64":
        return picture
    frames = [f.astype(np.float32) if f.dtype == np.float64 else f for f in picture.frames]
    return _picture.with_frames(picture, frames)
