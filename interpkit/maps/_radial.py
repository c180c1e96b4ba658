"""Rough inverses of radial distortions, from which Newton's method finds the intended root.

A polynomial in the radius rises, and may then fold back and even cross to the far side of the
centre. Those later roots solve the equation too, but no ray of light takes them.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from interpkit._base.checks import Array

#: Radii from 0 to nearly infinity, evenly spaced in the angle of view.
_RADII = np.tan(np.linspace(0, np.pi / 2 - 1e-6, 4097))


class Profile:
    """A table of ``distort(radius)``, in units where the image's radius is about 1."""

    def __init__(self, distort: Callable[[Array], Array]) -> None:
        distorted = distort(_RADII)
        falls = np.flatnonzero(~(np.diff(distorted) > 0))
        #: The first radius in the table that lies beyond the first fold.
        self.fold = float(_RADII[falls[0] + 1]) if len(falls) else np.inf
        self._peaks = np.fmax.accumulate(distorted)

    def undistort(self, offsets: Array, limit: float = np.inf) -> Array:
        """Estimate the offsets [axis, point] that the profile distorts to `offsets`.

        Each estimate is the root nearest the centre, with a radius under `limit`. An offset that no
        radius reaches gives a radius a little short of the profile's peak.
        """
        peaks = self._peaks[: max(int(np.searchsorted(_RADII, limit)), 2)]
        top = max(int(peaks.argmax()) - 1, 1)
        distance = np.hypot(*offsets)
        above = np.searchsorted(peaks, distance).clip(1, top)
        share = np.fmin((distance - peaks[above - 1]) / (peaks[above] - peaks[above - 1]), 1)
        radius = _RADII[above - 1] + share * (_RADII[above] - _RADII[above - 1])
        return np.asarray(offsets * np.where(distance > 0, radius / distance, 1))
