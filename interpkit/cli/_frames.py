"""Applying a command to a picture, so that every frame keeps its meaning."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from interpkit import Plan
from interpkit._base.checks import Array
from interpkit._pixels import dtypes
from interpkit.io import _nodata, _picture
from interpkit.io._meaning import Meaning
from interpkit.io._picture import MovedFrame, Picture, channels
from interpkit.io._reading import Draft


def _keywords(args: Namespace, frame: Array, meaning: Meaning) -> dict[str, Any]:
    """The library's keywords for the options that all commands share."""
    keywords = {
        "kernel": args.kernel,
        "mode": args.mode,
        "antialias": args.antialias,
        "axes": (0, 1),
    }
    keywords |= {"labels": args.labels, "cval": args.cval, "reduce": args.reduce}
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
        keywords["nodata"] = meaning.nodata
    elif meaning.mask is not None and args.mode == "constant" and not np.any(args.cval):
        keywords["mode"] = "renormalize"
    return keywords


def _by_colour(args: Namespace, frame: Array, keywords: dict[str, Any]) -> tuple[Array, Plan]:
    """Resample labels that are whole colours. A vote in each channel could invent a colour."""
    count, data = frame.shape[2], np.ma.getdata(frame)
    outside = dtypes.converted(np.array(keywords.get("nodata", args.cval)), frame.dtype)
    pixels = np.concatenate([np.broadcast_to(outside, (1, count)), data.reshape(-1, count)])
    colours, ids = np.unique(pixels.view(f"V{pixels[0].nbytes}").ravel(), return_inverse=True)
    labels = ids[1:].reshape(frame.shape[:2])
    if np.ma.isMaskedArray(frame):
        labels = np.ma.MaskedArray(labels, _picture.missing_pixels(frame))
    keywords = keywords | (
        {"nodata": ids[0], "cval": 0} if "nodata" in keywords else {"cval": ids[0]}
    )
    plan = args.operation.plan(args, labels, **keywords)
    winners = plan(labels)
    result = colours.view(frame.dtype).reshape(-1, count)[np.ma.getdata(winners)]
    return np.ma.MaskedArray(result, np.ma.getmaskarray(winners)[..., None].repeat(count, 2)), plan


def _by_value(
    args: Namespace, frame: Array, meaning: Meaning, alpha: int | None, keywords: dict[str, Any]
) -> tuple[Array, Plan]:
    """Resample values that may be mixed. `alpha` is the index of the alpha channel, if any."""
    top, dtype, order = meaning.maximum, frame.dtype, None
    if alpha is not None and args.reduce == "mean":
        keywords = keywords | {"alpha": True}
        if alpha != channels(frame) - 1:
            # The library wants it last.
            order = np.r_[:alpha, alpha + 1 : channels(frame), alpha]
            frame, keywords["cval"] = (
                frame[..., order],
                np.broadcast_to(args.cval, len(order))[order],
            )
    scale = top if top and args.linear_light else None
    if args.linear_light:
        keywords = keywords | {"gamma": "srgb"}
    if scale:
        # Light is decoded from the dtype's full scale, which these samples do not use.
        frame = frame / scale
        keywords |= {
            key: np.divide(keywords[key], scale)[()]
            for key in ("cval", "nodata")
            if key in keywords
        }
    plan = args.operation.plan(args, frame, **keywords)
    result = plan(frame)
    if scale:
        result = np.ma.MaskedArray(
            dtypes.converted(np.ma.getdata(result) * scale, dtype), np.ma.getmask(result)
        )
    if top and result.dtype == dtype and "nodata" in keywords:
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

    def moved(frame: Array, meaning: Meaning) -> MovedFrame:
        keywords, count = _keywords(args, frame, meaning), channels(frame)
        if draft:
            result, matrix = args.operation.from_draft(args, frame, draft, **keywords)
            return result, matrix, None
        alpha = count - 1 if picture.alpha and count in (2, 4) else None
        alpha = meaning._roles.index("alpha") if "alpha" in meaning._roles else alpha
        if args.labels and count > 1 and "spare" not in meaning._roles:
            result, plan = _by_colour(args, _picture.masked(frame, meaning), keywords)
        else:
            alpha = None if args.labels else alpha
            result, plan = _by_value(
                args, _picture.masked(frame, meaning), meaning, alpha, keywords
            )
        mask = None if meaning.mask is None else _picture.missing_pixels(result)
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
