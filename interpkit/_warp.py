"""Resampling at any coordinates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from interpkit import _checks, _map, _matrix
from interpkit._call import Call, is_masked
from interpkit._checks import Array
from interpkit._engines.geometry import Mapped, Sampled, Separable, fits_table
from interpkit._grid import Line
from interpkit._keywords import Axes, Kernels, Modes, documented
from interpkit._map import Map, MapLike


@documented
def sample(
    image: ArrayLike,
    coordinates: ArrayLike,
    *,
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Interpolate an image at coordinates.

    Parameters
    ----------
    <image>
    coordinates : array_like, shape (n_axes, ...)
        Positions in array-axis order. Pixel ``i`` is centred on ``i``. Positions that are
        NaN, infinite or masked give `cval`.
    <shared>

    Returns
    -------
    ndarray
        The values. The axes of ``coordinates[0]`` stand where the first resampled axis was.

    Examples
    --------
    >>> ik.sample([[91.0, 210.0], [162.0, 95.0]], [[0.2], [0.5]], kernel="linear")
    array([146.1])
    """
    at = _checks.real_array("coordinates", coordinates)
    if is_masked(coordinates):
        at = np.where(np.ma.asarray(coordinates).mask, np.nan, at)
    if at.ndim == 0:
        raise ValueError(f"coordinates must have shape (n_axes, ...), got {coordinates!r}")
    call = Call(locals(), len(at), f"coordinates, of shape {at.shape} = (n_axes, ...),")
    return call.run(Sampled(at[:, None] if at.ndim == 1 else at), scalar=at.ndim == 1)


def run_map(call: Call, inverse_map: Map, shape: Sequence[int]) -> Array:
    """Warp by a map, with tap tables if it treats each axis alone."""
    matrix = inverse_map.matrix
    if matrix is None:
        return call.run(Mapped(inverse_map, tuple(shape)))
    used = matrix[:-1, :-1] != 0
    # Each output axis may read any one source axis, as in a quarter turn.
    if _matrix.is_affine(matrix) and (used.sum(axis=0) == 1).all() and used.any(axis=1).all():
        order = used.argmax(axis=0).tolist()
        lines = tuple(Line(shape[i], matrix[j, i], matrix[j, -1]) for i, j in enumerate(order))
        if all(
            fits_table(line.spacing, call.shape[j], call.rules[j])
            for line, j in zip(lines, order, strict=True)
        ):
            return call.run(Separable(lines), order)
    return call.run(Mapped(matrix, tuple(shape)))


@documented
def warp(
    image: ArrayLike,
    inverse_map: MapLike,
    shape: int | Sequence[int | None] | None = None,
    *,
    antialias: bool = False,
    mode: Modes = "constant",
    kernel: Kernels = "cubic",
    cval: ArrayLike = 0,
    channel_axis: int | None = None,
    axes: Axes = None,
    dtype: DTypeLike | None = None,
    out: Array | None = None,
    clip: bool = False,
    nan_policy: str = "propagate",
    labels: bool = False,
    alpha: bool = False,
    gamma: str | float | None = None,
) -> Array:
    """Warp an image by a map from output to source coordinates.

    Parameters
    ----------
    <image>
    inverse_map : callable or array_like
        A function from output coordinates of shape ``(n_axes, ...)`` to source coordinates
        of the same shape, both in array-axis order. It is called tile by tile, maybe on
        several threads at once. Or a homogeneous matrix, affine or projective. See
        `interpkit.maps`.
    shape : sequence of int, optional
        The output's length on each resampled axis. The default is the image's, or a
        displacement field's.
    <antialias>
    <shared>

    Returns
    -------
    ndarray
        The warped image.

    Examples
    --------
    >>> ik.warp([[1, 2, 3], [4, 5, 6]], [[1, 0, 0], [0, -1, 2]])
    array([[3, 2, 1],
           [6, 5, 4]])
    >>> ik.warp([0.0, 10.0, 20.0], lambda at: at / 2, (5,), kernel="linear")
    array([ 0.,  5., 10., 15., 20.])
    """
    checked = _map.checked("inverse_map", inverse_map)
    if shape is None:
        call = Call(locals(), checked.ndim, "inverse_map")
        return run_map(call, checked, checked.shape or call.shape)
    count = _checks.count(shape, 1)
    if checked.ndim not in (None, count):
        raise ValueError(f"inverse_map is for {checked.ndim} axes, but shape is {shape!r}")
    call = Call(locals(), count, f"shape {shape!r}")
    return run_map(call, checked, call.output_shape(shape))
