"""Converting between the coordinates of an axis and its fractional indices, beyond its ends too."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from interpkit._base.checks import Array
from interpkit._method import boundary
from interpkit._method.boundary import Mode


@dataclass(frozen=True, eq=False)
class Ruler:
    """A rising, piecewise linear relation between coordinates and indices.

    With `repeats`, the knots make up one period. Otherwise the outer pieces go on without end.
    """

    coordinates: Array
    indices: Array
    repeats: bool

    def index(self, coordinates: Array) -> Array:
        """The fractional indices of some coordinates."""
        return _piecewise_linear(coordinates, self.coordinates, self.indices, self.repeats)

    def coordinate(self, indices: Array) -> Array:
        """The coordinates of some fractional indices."""
        return _piecewise_linear(indices, self.indices, self.coordinates, self.repeats)


def _piecewise_linear(x: Array, knots: Array, values: Array, repeats: bool) -> Array:
    """Linear interpolation between knots, extended by repetition or by the outer pieces."""
    if repeats:
        periods = np.floor((x - knots[0]) / (knots[-1] - knots[0]))
        within = np.interp(x - periods * (knots[-1] - knots[0]), knots, values)
        return np.asarray(within + periods * (values[-1] - values[0]))
    below = values[0] + (x - knots[0]) * ((values[1] - values[0]) / (knots[1] - knots[0]))
    above = values[-1] + (x - knots[-1]) * ((values[-1] - values[-2]) / (knots[-1] - knots[-2]))
    return np.where(
        x <= knots[1], below, np.where(x >= knots[-2], above, np.interp(x, knots, values))
    )


def of_centres(centres: Array, mode: Mode, wrap_length: float) -> Ruler:
    """The ruler on which sample i lies at index i, with the samples that `mode` adds."""
    size = len(centres)
    if size == 1:
        return Ruler(centres[0] + np.array([0, wrap_length]), np.arange(2.0), True)
    before, after = (
        centres[0] - (centres[1] - centres[0]),
        centres[-1] + (centres[-1] - centres[-2]),
    )
    if mode == Mode.WRAP:
        knots = np.append(centres, centres[0] + wrap_length)
    elif mode == Mode.REFLECT:
        knots = np.append(centres, 2 * centres[-1] - centres[-2::-1])
    elif mode == Mode.SYMMETRIC:
        knots = np.append(centres, centres[-1] + after - np.append(centres[::-1], before))
    else:
        # Further out the steps are of average length, or a kernel that reaches beyond a finely
        # sampled end would have taps without number.
        step = (centres[-1] - centres[0]) / (size - 1)
        knots = np.concatenate([[before - step, before], centres, [after, after + step]])
        return Ruler(knots, np.arange(-2.0, size + 2), False)
    return Ruler(knots, np.arange(len(knots), dtype=np.float64), True)


def of_edges(low: Array, high: Array, mode: Mode, wrap_length: float) -> Ruler:
    """The ruler on which cell i runs from i - 1/2 to i + 1/2, and gaps take up no indices.

    A gap maps to a single index, so this ruler has no inverse: use only `Ruler.index`.
    """
    size, edges = len(low), np.column_stack([low, high]).ravel()
    repeats, first = bool(boundary.period(size, mode)), 0
    if not repeats:
        widths = high - low
        outer = widths[widths > 0][[0, -1]]
        edges = np.concatenate(
            [[low[0] - outer[0], low[0]], edges, [high[-1], high[-1] + outer[1]]]
        )
        first = -1
    elif mode == Mode.WRAP or size == 1:
        edges = np.append(edges, max(low[0] + wrap_length, high[-1]))
    elif mode == Mode.SYMMETRIC:
        edges = np.append(edges, 2 * high[-1] - edges[::-1])
    else:
        # The mirror stands in the middle of the last cell, and the period ends before the first.
        edges = np.append(edges, low[-1] + high[-1] - edges[-3:0:-1])
    return Ruler(edges, (np.arange(len(edges)) + 1) // 2 + (first - 0.5), repeats)
