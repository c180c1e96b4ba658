"""Composing an animation's frames, and rounding their times."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._pixels import dtypes
from interpkit.io._picture import Picture, channels

KEEP, CLEAR, RESTORE = range(3)


class Patch(NamedTuple):
    """What one frame draws."""

    pixels: Array
    top: int
    left: int
    blend: bool
    disposal: int


def _over(new: Array, old: Array) -> Array:
    """Straight alpha over straight alpha."""
    full = dtypes.full_scale(new.dtype)
    result = np.where(new[..., -1:] > 0, new, old)
    partly = (new[..., -1] > 0) & (new[..., -1] < full)
    above, below = new[partly] / full, old[partly] / full
    share = below[:, -1:] * (1 - above[:, -1:])
    alpha = above[:, -1:] + share
    colour = (above[:, :-1] * above[:, -1:] + below[:, :-1] * share) / alpha
    result[partly] = dtypes.converted(np.hstack([colour, alpha]) * full, new.dtype)
    return result


def composed(shape: tuple[int, int], patches: Iterable[Patch]) -> list[Array]:
    """The frames that patches show on a canvas that starts clear. Each is cut to the canvas."""
    frames: list[Array] = []
    for pixels, top, left, blend, disposal in patches:
        if not frames:
            canvas = np.zeros(shape + pixels.shape[2:], pixels.dtype)
        region = canvas[top : top + pixels.shape[0], left : left + pixels.shape[1]]
        pixels, before = pixels[: region.shape[0], : region.shape[1]], region.copy()
        blend = blend and bool(frames) and channels(pixels) in (2, 4)
        region[...] = _over(pixels, before) if blend else pixels
        frames.append(canvas.copy())
        if disposal != KEEP:
            region[...] = before if disposal == RESTORE else 0
    return frames


def times(picture: Picture) -> list[float]:
    """Each frame's milliseconds, 100 where the picture does not say."""
    count, known = len(picture.frames), list(picture.durations)
    if known and len(known) < count:
        raise ValueError(f"durations has {len(known)} times for {count} frames")
    if not all(0 <= time < np.inf for time in known):
        raise ValueError("durations must be finite and not negative")
    return known[:count] or [100.0] * count


def ticks(picture: Picture, tick: int) -> list[int]:
    """The times in multiples of `tick` milliseconds, rounded so that errors do not add up."""
    ends = np.rint(np.cumsum([0, *times(picture)]) / tick)
    return [int(count) * tick for count in np.diff(ends)]
