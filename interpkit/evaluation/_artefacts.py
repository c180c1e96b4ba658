"""The three artefacts that kernels trade against each other, measured on test charts."""

from __future__ import annotations

import math

import numpy as np

from interpkit import data
from interpkit._api.keywords import Kernels
from interpkit._api.resizes import resize
from interpkit._base.checks import Array
from interpkit.evaluation._methods import Scored, resized

_SIDE, _TILT, _ZOOM = 48, 5.0, 8


def aliasing(kernel: Kernels, *, antialias: bool = True) -> float:
    """Measure how much detail that is too fine survives a shrink, as false pattern.

    A zone plate goes from 512 to 150 pixels. Where its rings are finer than 0.6 cycles per
    output pixel along either axis, the ideal result is flat grey.

    Parameters
    ----------
    kernel : str or Kernel
        The kernel.
    antialias : bool
        As in `interpkit.resize`.

    Returns
    -------
    float
        The contrast left there, as a share of the chart's: 0 is ideal and 1 is no filtering.

    Examples
    --------
    >>> [round(ik.evaluation.aliasing(k), 2) for k in ("nearest", "lanczos3")]
    [1.0, 0.03]
    """
    n, m = 512, 150
    small = resize(data.zoneplate(n), (m, m), kernel=kernel, antialias=antialias)
    cycles = np.abs(np.arange(m) - (m - 1) / 2) * n / m**2
    too_fine = np.maximum.outer(cycles, cycles) > 0.6
    return float(np.sqrt(8 * np.mean((small[too_fine] - 0.5) ** 2)))


def _edge_profile(kernel: Scored) -> tuple[Array, Array]:
    """The enlarged slanted edge's mean brightness by distance from the edge, in source pixels."""
    side, tilt = _SIDE * _ZOOM, math.radians(_TILT)
    large = resized(data.slanted_edge(_SIDE, _TILT), (side, side), kernel, (0, 1))
    y, x = (np.indices(large.shape) - (side - 1) / 2) / _ZOOM
    distance = x * math.cos(tilt) + y * math.sin(tilt)
    # Two pixels' worth of drift, so that every phase of the edge counts alike.
    near = (np.abs(distance) < 12) & (np.abs(y) < 1 / math.tan(tilt))
    bins = ((distance[near] + 12) * _ZOOM).astype(np.intp)
    count = np.bincount(bins)
    return np.bincount(bins, distance[near]) / count, np.bincount(bins, large[near]) / count


def blur(kernel: Scored) -> float:
    """Measure how soft an edge becomes, by enlarging the slanted edge 8 times.

    Parameters
    ----------
    kernel : str or Kernel
        The kernel, or ``"adaptive"`` for `interpkit.enlarge`.

    Returns
    -------
    float
        The distance over which the edge rises from 10% to 90%, in source pixels.

    Examples
    --------
    >>> ik.evaluation.blur("lanczos3") < ik.evaluation.blur("linear")
    True
    """
    distance, level = _edge_profile(kernel)

    def crossing(value: float) -> float:
        # The one nearest the edge, since strong ringing crosses a level many times.
        before = np.flatnonzero((level[:-1] < value) & (level[1:] >= value))
        i = before[np.abs(distance[before]).argmin()]
        return float(np.interp(value, level[i : i + 2], distance[i : i + 2]))

    return crossing(0.9) - crossing(0.1)


def ringing(kernel: Scored) -> float:
    """Measure the halo beside an edge, by enlarging the slanted edge 8 times.

    Parameters
    ----------
    kernel : str or Kernel
        The kernel, or ``"adaptive"`` for `interpkit.enlarge`.

    Returns
    -------
    float
        The greatest overshoot of the edge's mean profile, as a share of its height.

    Examples
    --------
    >>> ik.evaluation.ringing("linear")
    0.0
    """
    _, level = _edge_profile(kernel)
    return round(max(0.0, float(level.max()) - 1, -float(level.min())), 12)
