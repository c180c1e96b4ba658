"""Maps given as arrays."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._base.sources import Stored
from interpkit._method import gather
from interpkit._method.boundary import Mode
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get
from interpkit.maps._map import Map

_LINEAR = AxisFilter(get("linear"), Mode.EDGE)


def _displaced(offsets: Array, at: Array) -> Array:
    if not at.size:
        return at
    source, points = Stored(offsets, len(at), np.zeros(1)), at.reshape(len(at), -1)
    with np.errstate(all="ignore"):
        moved = gather.interpolate(source, points, [_LINEAR] * len(at))
    return at + moved.reshape(at.shape)


def field_of(mapping: Map) -> Array | None:
    """The field of a map that `displacement` made."""
    function = mapping.function
    return (
        function.args[0] if isinstance(function, partial) and function.func is _displaced else None
    )


def displacement(field: ArrayLike) -> Map:
    """The map ``source = output + field[:, output]``, as from optical flow or registration.

    Parameters
    ----------
    field : array_like, shape (n_axes, ...)
        One offset per axis for each output pixel. Between pixels it is interpolated
        linearly, and outside it keeps its edge values. It is not copied.

    Returns
    -------
    Map
        The map. `warp` gives its output the field's shape unless told otherwise.

    Examples
    --------
    >>> ik.warp([10.0, 20.0, 30.0], ik.maps.displacement([[0.5, 0, -2]]), kernel="linear")
    array([15., 20., 10.])
    """
    offsets = checks.real_array("field", field, holes=True)
    if offsets.ndim < 2 or len(offsets) != offsets.ndim - 1 or not offsets.size:
        raise ValueError(
            f"field must have shape (n_axes, ...) with one offset per axis, such as (2, H, W); "
            f"got {offsets.shape}"
        )
    return Map(partial(_displaced, offsets), ndim=len(offsets), shape=offsets.shape[1:])
