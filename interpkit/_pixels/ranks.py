"""The least, greatest or middle of the valid pixels that an output overlaps."""

from __future__ import annotations

from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit._method.stacks import Stack
from interpkit._pixels import dtypes
from interpkit._pixels.model import PixelModel


def neutral(dtype: np.dtype[Any], name: str) -> Any:
    """A value that never wins: the least for ``max``, and otherwise the greatest."""
    ends = (-np.inf, np.inf) if dtype.kind == "f" else dtypes.ends(dtype)
    return dtype.type(ends[name != "max"])


def halfway(low: Array, high: Array, pixels: PixelModel) -> Array:
    """The mean of two middle values."""
    if low.dtype.kind in "iu" and pixels.result.kind in "iu":
        # In integers, so that 64 bits survive. Halves go to even.
        floor = (low >> 1) + (high >> 1) + (low & high & 1)
        return np.asarray(floor + ((low ^ high) & floor & 1))
    low, high = low.astype(pixels.work), high.astype(pixels.work)
    return np.where(low == high, low, low / 2 + high / 2)


def _median(samples: Array, count: Array, pixels: PixelModel) -> Array:
    """The median of the `count` least taps of each output, in samples [batch, tap, point]."""
    # NumPy's quick sorts are for 32 bits and more.
    wide = {"f": "f4"}.get(samples.dtype.kind, "i4") if samples.itemsize < 4 else samples.dtype
    rows = samples.transpose(0, 2, 1).astype(np.dtype(wide).newbyteorder("="), order="C")
    rows.sort()
    starts = np.arange(0, rows.size, rows.shape[2]).reshape(count.shape)
    low, high = (rows.take(starts + i) for i in (np.maximum(count - 1, 0) >> 1, count >> 1))
    middle = halfway(low, high, pixels)
    # NaN sorts last.
    return np.where(np.isnan(rows[..., -1]), np.nan, middle) if rows.dtype.kind == "f" else middle


def rank(stack: Stack, name: str, pixels: PixelModel) -> tuple[Array, Array, Array]:
    """Take the ``min``, ``max`` or ``median``, as `name` says, of each output's neighbours.

    Returns the results [batch, point], the number of valid pixels, and the weight of missing ones.
    """
    gathered, count = [], np.zeros((1, 1), np.intp)
    missing_weight = np.zeros((1, len(stack.points)))
    pick = np.maximum if name == "max" else np.minimum
    for samples, weights in stack.parts:
        used = (weights > 0)[None]
        if pixels.omits and (is_missing := pixels.is_missing(samples)).any():
            missing_weight = missing_weight + np.einsum("ktp,tp->kp", is_missing, weights)
            used = used & ~is_missing
        samples = np.asarray(samples)
        if not used.all():
            samples = np.where(used, samples, neutral(samples.dtype, name))
        count = count + used.sum(axis=1)
        gathered.append(
            samples if name == "median" else pick.reduce(samples, axis=1, keepdims=True)
        )
    samples = np.concatenate(gathered, axis=1) if len(gathered) > 1 else gathered[0]
    count = np.broadcast_to(count, (len(samples), len(stack.points)))
    values = _median(samples, count, pixels) if name == "median" else pick.reduce(samples, axis=1)
    return values, count, missing_weight
