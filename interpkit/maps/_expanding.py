"""``expand=True``: moving a map so that its output is the bounding box of the mapped image."""

from __future__ import annotations

import numpy as np

from interpkit._method import matrices
from interpkit.maps import _boxes, _linear
from interpkit.maps._composed import chain
from interpkit.maps._map import Map

#: How far, in pixels, a bound may pass a whole number by the error of an inverse.
_SLACK = 1e-6
#: An inverse may give up on the way to infinity, so a bounding box this long counts as infinite.
_INFINITE = 1e8


def expanded(inverse_map: Map, shape: tuple[int, ...]) -> Map:
    """The map, centred on the smallest output that holds all of an image of `shape`."""
    if inverse_map.matrix is not None and matrices.is_affine(inverse_map.matrix):
        matrix, sides = _linear.expanded(inverse_map.matrix, shape)
        return Map(None, matrix, None, sides, shape)
    forward, corners = inverse_map.inverse, (np.full(len(shape), -0.5), np.array(shape) - 0.5)
    if forward.matrix is None:
        low, high = _boxes.by_search(forward, *corners)
        if np.isnan(low).any():
            raise ValueError("expand=True has nothing to hold: no part of the image lands anywhere")
    else:
        bounds = _boxes.through_matrix(forward.matrix, corners[0][:, None], corners[1][:, None])
        low, high = np.squeeze(bounds, axis=-1)
    if not (high - low < _INFINITE).all():
        raise ValueError(
            "expand=True needs a finite bounding box, but the map sends part of the image to "
            "infinity, as at a horizon; pass a shape instead"
        )
    lengths = np.maximum(np.ceil(high - low - _SLACK), 1)
    moved = chain(inverse_map, _linear.shift((lengths - 1) / 2 - (low + high) / 2))
    return Map(moved.function, moved.matrix, len(shape), tuple(map(int, lengths)), shape)
