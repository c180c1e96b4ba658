"""Maps made of other maps."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._method import matrices
from interpkit.maps import _map, _traits
from interpkit.maps._linear import projective
from interpkit.maps._map import Map, MapLike


@_traits.declare(is_pure=lambda steps: all(step._is_pure for step in steps))
def _chained(steps: Sequence[Map], at: Array) -> Array:
    for step in reversed(steps):
        at = step(at)
    return at


def _by_points(transform: Any, at: Array) -> Array:
    points = transform(np.column_stack([at[1].ravel(), at[0].ravel()]))
    points = checks.real_array("transform's result", points, holes=True)
    if points.shape != (at[0].size, 2):
        raise ValueError(f"transform must return points of shape (N, 2), got {points.shape}")
    return points.T[::-1].reshape(at.shape)


def chain(*maps: MapLike) -> Map:
    """Apply several effects, first to last, in one resampling.

    Nothing is blurred or cropped between the steps.

    Parameters
    ----------
    *maps : callable or array_like
        Maps or homogeneous matrices. If all are matrices, so is the result.

    Returns
    -------
    Map
        The map.

    Examples
    --------
    >>> both = ik.maps.chain(ik.maps.shift((0, 1)), ik.maps.rotate((2, 2), 90))
    >>> ik.warp([[1, 2], [3, 4]], both)
    array([[1, 3],
           [0, 0]])
    """
    steps = [_map.checked(f"map {i} of the chain", step) for i, step in enumerate(maps)]
    if not steps:
        raise ValueError("chain needs at least one map, got none")
    counts = {step.ndim for step in steps if step.ndim is not None}
    if len(counts) > 1:
        raise ValueError(f"the maps of a chain must agree in their axes, got {sorted(counts)}")
    found = [step.matrix for step in steps if step.matrix is not None]
    if len(found) == len(steps):
        return projective(reduce(np.matmul, found))
    return Map(partial(_chained, steps), ndim=min(counts, default=None), shape=steps[-1].shape)


def from_skimage(transform: Any) -> Map:
    """Use a 2-D scikit-image transform as ``skimage.transform.warp`` would.

    Parameters
    ----------
    transform : callable
        It takes output points of shape (N, 2), as (x, y), to source points. To move an
        image *by* a transform, pass its ``inverse``.

    Returns
    -------
    Map
        The map, in (row, column) order.

    Examples
    --------
    >>> ik.maps.from_skimage(lambda xy: xy + [5, 0])([1, 1])
    array([1., 6.])
    """
    if not callable(transform):
        raise TypeError(f"transform must be callable, got {transform!r}")
    if getattr(transform, "dimensionality", 2) != 2:
        raise ValueError(
            f"transform must be 2-D, got {transform.dimensionality}-D; scikit-image fixes no "
            "axis order beyond 2-D, so pass its params matrix in array-axis order"
        )
    if _map.is_homography(transform):
        return projective(matrices.from_xy(np.asarray(transform.params)))
    return Map(partial(_by_points, transform), ndim=2)
