"""The spline prefilter as a recursion, which across long rows beats its tap table."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from interpkit._base.checks import Array
from interpkit._method import boundary, prefilter
from interpkit._method.boundary import Mode
from interpkit.kernels import Kernel, _cardinal


def prefilter_in_place(rows: Array, basis: Kernel, mode: Mode) -> None:
    """AxisFilter along the first axis, for a mode that repeats the samples.

    Each pole takes one sweep forward and one back. Its result repeats in the same way, so the
    rows that start each sweep are sums over the extension, exact to the dtype's precision.
    """
    size = len(rows)
    steps = np.arange(1, _cardinal.horizon(basis, prefilter.precision(rows.dtype)) + 1)
    before, after = boundary.fold(-steps, size, mode), boundary.fold(size - 1 + steps, size, mode)
    for pole in _cardinal.poles(basis).tolist():
        decay = (pole**steps).astype(rows.dtype)
        behind, ahead = (np.einsum("k,k...->...", decay, rows[index]) for index in (before, after))
        rows[0] += behind
        for previous, row in pairwise(rows):
            row += pole * previous
        gain = (1 - pole) ** 2
        rows[-1] += ahead
        rows[-1] *= gain / (1 - pole * pole)
        for following, row in pairwise(rows[::-1]):
            row *= gain
            row += pole * following
