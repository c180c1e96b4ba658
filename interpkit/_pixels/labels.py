"""Label maps: each output takes the label with the greatest total weight."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._method.stacks import Stack
from interpkit._pixels.model import PixelModel

# Totals this close are a tie that rounding has split.
TIE = 1e-11


class _Totals(NamedTuple):
    """The total weight of each label in each output, sorted by output and then by label."""

    #: The flat index of the output.
    rows: Array
    labels: Array
    totals: Array


def _summed(rows: Array, labels: Array, weights: Array) -> _Totals:
    """Add up the weights of neighbouring entries that have the same output and label."""
    new = np.ones(len(rows), bool)
    new[1:] = (labels[1:] != labels[:-1]) | (rows[1:] != rows[:-1])
    starts = np.flatnonzero(new)
    return _Totals(rows[starts], labels[starts], np.add.reduceat(weights, starts))


def _merged(counted: list[_Totals]) -> _Totals:
    """Combine the totals that were counted on separate parts of the same outputs' taps."""
    rows, labels, totals = map(np.concatenate, zip(*counted, strict=True))
    order = np.lexsort((labels, rows))
    return _summed(rows[order], labels[order], totals[order])


def _count_labels(samples: Array, weights: Array) -> _Totals:
    """Total the weight of each label, in arrays indexed [output, tap].

    The taps are sorted by label, so the cost does not grow with the number of labels.
    """
    mixed = (samples != samples[:, :1]).any(axis=1)
    rows, same = np.flatnonzero(mixed), np.flatnonzero(~mixed)
    uniform = _Totals(same, samples[same, 0], weights.sum(axis=1)[same])
    if not len(rows):
        return uniform
    samples, weights = samples[rows], weights[rows]
    order = np.argsort(samples, axis=1)
    order += np.arange(len(rows))[:, None] * samples.shape[1]
    sorted_totals = _summed(
        np.repeat(rows, samples.shape[1]), samples.take(order.ravel()), weights.take(order.ravel())
    )
    both = [np.concatenate(pair) for pair in zip(uniform, sorted_totals, strict=True)]
    order = np.argsort(both[0], kind="stable")
    return _Totals(*(field[order] for field in both))


def vote(stack: Stack, cval: Array, pixels: PixelModel) -> tuple[Array, Array]:
    """The winning labels, [batch, point], and which outputs NaN or a mask leaves without one.

    `cval` is a column with the label that each image of the batch has outside the image.
    """
    shape, omit = (len(cval), len(stack.points)), pixels.omits
    missing_weight = np.zeros(shape)
    counted: list[_Totals] = []

    def count(samples: Array, weights: Array) -> None:
        weights = np.broadcast_to(weights, samples.shape)
        is_missing = pixels.is_missing(samples, nan=True)
        samples = np.asarray(samples)
        if is_missing.any():
            missing_weight[...] += ((weights if omit else np.abs(weights)) * is_missing).sum(axis=1)
            samples, weights = (
                np.where(is_missing, samples.dtype.type(0), samples),
                weights * ~is_missing,
            )
        by_output = (
            a.transpose(0, 2, 1).reshape(missing_weight.size, -1) for a in (samples, weights)
        )
        counted.append(_count_labels(*by_output))

    for samples, weights in stack.parts:
        count(samples, weights)
        if len(counted) > 8:
            counted[:] = [_merged(counted)]
    if stack.fill is not None and stack.fill.any():
        count(np.broadcast_to(cval[:, :, None], (shape[0], 1, shape[1])), stack.fill)
    rows, labels, totals = counted[0] if len(counted) == 1 else _merged(counted)

    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    leading = np.flatnonzero(totals >= np.maximum.reduceat(totals, starts)[rows] - TIE)
    winners = labels[leading[np.diff(rows[leading], prepend=-1) > 0]]
    return winners.reshape(shape), undecided(missing_weight, pixels)


def undecided(missing_weight: Array, pixels: PixelModel) -> Array:
    """Which outputs get no label, given the weight of their missing neighbours."""
    if pixels.omits:
        return pixels.too_little((1 - missing_weight).round(12))
    return missing_weight > 0
