"""The weights of a kernel on unevenly spaced samples. They reproduce a straight line.

Positions are fractional indices, and a `Ruler` gives their coordinates. Weights are indexed
[tap, output], and lie on the unbounded axis: the boundary mode is applied afterwards.
"""

from __future__ import annotations

import math

import numpy as np

from interpkit._base.checks import Array
from interpkit._method import prefilter
from interpkit._method.boundary import Mode
from interpkit._method.rulers import Ruler
from interpkit._method.taps import AxisFilter


def stretch(at: Array, widths: Array, ruler: Ruler, filt: AxisFilter) -> Array:
    """The length to which the kernel is stretched at each output, or 0 where it interpolates.

    `widths` are those of the outputs that are antialiased, and 0 for the others.
    """
    left = np.floor(at)
    interval = ruler.coordinate(left + 1) - ruler.coordinate(left)
    if filt.kernel._interpolates:
        return np.where(widths > 0, np.maximum(widths, interval), 0.0)
    # A kernel that smooths follows the spacing without a jump at each sample.
    spacing = (ruler.coordinate(at + 1) - ruler.coordinate(at - 1)) / 2
    return np.asarray(np.maximum(widths, spacing))


def _keeps_lines(filt: AxisFilter) -> bool:
    """Whether the kernel should reproduce a straight line. A box or an envelope need not."""
    return filt.kernel.radius >= 1 and not prefilter.is_envelope(filt)


def _tent(indices: Array, at: Array) -> Array:
    """The weights of linear interpolation."""
    return np.asarray(np.maximum(1 - np.abs(indices - at), 0))


def _interpolating(at: Array, ruler: Ruler, size: int, filt: AxisFilter) -> tuple[Array, Array]:
    """The first taps and the weights of an interpolating kernel that is not stretched.

    On even samples, such a kernel adds some multiple of each nearby second difference to the
    linear interpolant. Here divided differences take their place. That keeps the kernel's support,
    and reproduces a parabola if the kernel does. For ``cubic`` it is Catmull-Rom's uneven form.
    """
    half = math.floor(filt.kernel.radius) + 1
    left = np.floor(at).astype(np.intp)
    indices = left + np.arange(1 - half, half + 1)[:, None]
    tent = _tent(indices, at)
    weights = np.where(at == left, tent, filt.kernel._evaluate(indices - at))
    total = weights.sum(axis=0)
    weights = np.where(total == 0, tent, weights / np.where(total == 0, 1, total))
    if not _keeps_lines(filt):
        return indices[0], weights

    # The multiple of the second difference at each tap but the outer two.
    before = weights[: half - 1].cumsum(axis=0).cumsum(axis=0)
    after = weights[:half:-1].cumsum(axis=0).cumsum(axis=0)[::-1]
    multiples = np.concatenate([before, after])
    steps = np.diff(ruler.coordinate(indices.astype(np.float64)), axis=0)
    interval, spans = steps[half - 1], steps[:-1] + steps[1:]
    # Curvature among much closer samples, further off, is mostly their noise. So its share goes
    # to the two samples around the output instead.
    damped = multiples * np.minimum(spans / interval, 1)
    damped += tent[1:-1] * (multiples - damped).sum(axis=0)
    if filt.mode == Mode.RENORMALIZE:
        damped *= (indices[1:-1] > 0) & (indices[1:-1] < size - 1)
    bends = damped * (2 * interval**2 / spans)
    tent[:-2] += bends / steps[:-1]
    tent[1:-1] -= bends / steps[:-1] + bends / steps[1:]
    tent[2:] += bends / steps[1:]
    return indices[0], tent


def _centred(weights: Array, offsets: Array, tent: Array) -> Array:
    """Move the centre of mass of some weights to offset 0, and make none of them negative.

    They are mixed with a little of their own magnitudes on the side that is too light.
    """
    moment = (weights * offsets).sum(axis=0)
    counterweights = (np.abs(weights) + 1e-9 * tent) * np.maximum(-np.sign(moment) * offsets, 0)
    total = counterweights.sum(axis=0)
    # With no sample on that side, the output is on the last one.
    counterweights = np.where(total > 0, counterweights / np.where(total > 0, total, 1), tent)
    moment_change = moment - (counterweights * offsets).sum(axis=0)
    share = np.clip(moment / np.where(moment_change == 0, 1, moment_change), 0, 1)
    return np.asarray(weights + share * (counterweights - weights))


def _stretched(
    at: Array, lengths: Array, ruler: Ruler, size: int, filt: AxisFilter
) -> tuple[Array, Array]:
    """The first taps and the weights of a kernel stretched to `lengths`, in coordinate units."""
    centres, reach = ruler.coordinate(at), filt.kernel.radius * lengths
    first, last = np.floor(ruler.index(centres - reach)), np.ceil(ruler.index(centres + reach))
    if filt.mode == Mode.RENORMALIZE:
        first, last = np.maximum(first, 0), np.minimum(last, size - 1)
    # With one more sample at each end, to tell how much of the axis the outer taps stand for.
    indices = first + np.arange(-1, (last - first).max() + 2)[:, None]
    offsets = ruler.coordinate(indices) - centres
    steps = np.minimum(np.diff(offsets, axis=0), lengths)
    indices, offsets = indices[1:-1], offsets[1:-1]
    x = offsets / lengths
    # Undo rounding noise where kernels vanish, so that a NaN there does not spread.
    x = np.where(np.abs(x - np.rint(x)) < 1e-10, np.rint(x), x)
    weights = filt.kernel._evaluate(x) * (steps[:-1] + steps[1:]) * (indices <= last)
    tent, total = _tent(indices, at), weights.sum(axis=0)
    weights = np.where(total > 0, weights / np.where(total > 0, total, 1), tent)
    if _keeps_lines(filt):
        weights = _centred(weights, offsets, tent)
    return first.astype(np.intp), weights


def window(
    at: Array, lengths: Array, ruler: Ruler, size: int, filt: AxisFilter
) -> tuple[Array, Array]:
    """Each output's first tap, and weights that sum to 1. `lengths` come from `stretch`."""
    if filt.mode == Mode.RENORMALIZE:
        # No line can be kept beyond the outer samples without extrapolating.
        at = np.clip(at, 0, size - 1)
    is_stretched, parts = lengths > 0, []
    if is_stretched.any():
        part = _stretched(at[is_stretched], lengths[is_stretched], ruler, size, filt)
        parts.append((is_stretched, *part))
    if not is_stretched.all():
        parts.append((~is_stretched, *_interpolating(at[~is_stretched], ruler, size, filt)))
    first = np.empty(len(at), np.intp)
    weights = np.zeros((max(len(part[2]) for part in parts), len(at)))
    for outputs, their_first, their_weights in parts:
        first[outputs], weights[: len(their_weights), outputs] = their_first, their_weights
    return first, weights
