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


def _kinks_of_chain(steps: Sequence[Map]) -> Array | None:
    """Every step's kinks, moved to the chain's output, if each step is smooth or a matrix."""
    kinks = np.empty((next((step.ndim for step in steps if step.ndim), 0), 0))
    for step in steps:
        own = kinks[:, :0] if step.matrix is not None else step._kinks
        if own is None:
            return None
        try:
            kinks = np.concatenate([step.inverse(kinks), own], axis=1) if kinks.size else own
        except ValueError:
            # A singular matrix spreads a kink along a line.
            return None
    return kinks


def _chained(steps: Sequence[Map], at: Array) -> Array:
    for step in reversed(steps):
        at = step(at)
    return at


_traits.declare(
    _chained,
    is_pure=lambda steps: all(step._is_pure for step in steps),
    inverse=lambda steps: partial(_chained, [step.inverse for step in reversed(steps)]),
    kinks=_kinks_of_chain,
    has_seams=lambda steps: any(step._has_seams for step in steps),
)


def _by_points(transform: Any, at: Array) -> Array:
    points = transform(np.column_stack([at[1].ravel(), at[0].ravel()]))
    points = checks.real_array("transform's result", points, masked_as_nan=True)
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
        The map. Its ``shape`` is that of the last step that has one.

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
    # A step that states no shape keeps the one that it is given.
    shape = next((step.shape for step in reversed(steps) if step.shape), None)
    source_shape = next((step.source_shape for step in steps if step.source_shape), None)
    factors = [step.matrix for step in steps if step.matrix is not None]
    if len(factors) == len(steps):
        return Map(None, reduce(np.matmul, factors), None, shape, source_shape)
    return Map(partial(_chained, steps), None, min(counts, default=None), shape, source_shape)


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
