"""Votes and order statistics on a device. Both sort each output's neighbours, and pick from them.

Stacks are [map, plane, tap, point]. A result is the index of a tap, so that labels of any dtype
are copied exactly, and the gradient of an order statistic reaches the sample that was picked.
"""

from __future__ import annotations

from interpkit._arrays.foreign.libraries import Library
from interpkit._method.gather import Tensor
from interpkit._pixels.labels import TIE


def _sorted(xp: Library, samples: Tensor, weights: Tensor) -> tuple[Tensor, Tensor]:
    """Both in the order of the samples' values."""
    order = xp.argsort(xp.cast(samples, "uint8") if samples.dtype == xp.bool else samples, axis=2)
    weights = xp.broadcast_to(weights, samples.shape)
    return xp.take_along_axis(samples, order, axis=2), xp.take_along_axis(weights, order, axis=2)


def _first(xp: Library, samples: Tensor, where: Tensor) -> Tensor:
    """The first sample of each output for which `where` holds."""
    tap = xp.argmax(xp.cast(where, "uint8"), axis=2, keepdims=True)
    return xp.take_along_axis(samples, tap, axis=2)[:, :, 0, :]


def vote(xp: Library, samples: Tensor, weights: Tensor) -> Tensor:
    """The label with the greatest total weight, the lowest on a tie."""
    labels, totals = _sorted(xp, samples, weights)
    # By doubling the distance, each tap collects the weight of all the later ones with its label.
    taps, distance = labels.shape[2], 1
    while distance < taps:
        near, far, rest = (
            slice(taps - distance),
            slice(distance, taps),
            slice(taps - distance, taps),
        )
        later = xp.where(labels[:, :, near, :] == labels[:, :, far, :], totals[:, :, far, :], 0.0)
        totals = xp.concat([totals[:, :, near, :] + later, totals[:, :, rest, :]], axis=2)
        distance *= 2
    # Only a label's first tap has its whole total.
    others = xp.where(labels[:, :, 1:, :] == labels[:, :, :-1, :], -1.0, totals[:, :, 1:, :])
    totals = xp.concat([totals[:, :, :1, :], others], axis=2)
    tie = max(TIE, 4 * float(xp.finfo(totals.dtype).eps))
    return _first(xp, labels, totals >= xp.max(totals, axis=2, keepdims=True) - tie)


def ranked(xp: Library, samples: Tensor, used: Tensor, name: str) -> list[Tensor]:
    """The least or greatest of the `used` samples, or the two in the middle. NaN wins."""
    samples, used = _sorted(xp, samples, used)
    rank = xp.cumulative_sum(xp.cast(used, "int32"), axis=2)
    count = rank[:, :, -1:, :]
    wanted = {"min": [1], "max": [count], "median": [(count + 1) // 2, count // 2 + 1]}[name]
    is_nan = used & (samples != samples)
    has_nan = xp.any(is_nan, axis=2, keepdims=True)
    return [_first(xp, samples, xp.where(has_nan, is_nan, rank == place)) for place in wanted]
