"""The Jacobian of a map that is known only by its values."""

from __future__ import annotations

import numpy as np

from interpkit._base.checks import Array

# Beyond this, squares of squares would overflow; no image is nearly so large.
STEEPEST = 1e12


def by_differences(grown: Array) -> Array:
    """Differentiate coordinates [axis, outputs...] that have one spare output on every side.

    Spare outputs may be NaN. The result is indexed [source axis, output axis, outputs...].
    """
    ndim = grown.ndim - 1
    inner = (slice(None), *[slice(1, -1)] * ndim)
    centre = grown[inner]
    columns = []
    for axis in range(1, ndim + 1):
        ahead = grown[(*inner[:axis], slice(2, None), *inner[axis + 1 :])] - centre
        behind = centre - grown[(*inner[:axis], slice(None, -2), *inner[axis + 1 :])]
        column = (ahead + behind) / 2
        forward, backward = (ahead * ahead).sum(axis=0), (behind * behind).sum(axis=0)
        smooth = (forward <= 4 * backward + 1) & (backward <= 4 * forward + 1)
        if not smooth.all():
            # Across a jump or beside a hole, the shorter step is the one that stays on the map.
            shorter = np.where((forward < backward) | np.isnan(backward), ahead, behind)
            column = np.where(smooth, column, shorter)
        columns.append(column)
    return bounded(np.stack(columns, axis=1))


def bounded(jacobian: Array) -> Array:
    """Make every entry finite; an unknown slope counts as no shrink."""
    if np.abs(jacobian).max() <= STEEPEST:
        return jacobian
    return np.clip(np.where(np.isnan(jacobian), 0.0, jacobian), -STEEPEST, STEEPEST)


def areas(jacobian: Array) -> Array:
    """The size of each output pixel in source pixels, or 0 where that is unknown."""
    if len(jacobian) == 2:
        signed = jacobian[0, 0] * jacobian[1, 1] - jacobian[0, 1] * jacobian[1, 0]
    else:
        signed = np.linalg.det(np.moveaxis(jacobian, (0, 1), (-2, -1)))
    return np.where(np.isfinite(signed), np.abs(signed), 0)
