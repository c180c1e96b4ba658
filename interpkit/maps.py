"""Inverse maps for `interpkit.warp`.

A map takes output coordinates of shape ``(n_axes, ...)``, in (row, column) order, and returns
the source coordinates. Every function here returns such a callable. Where a map needs a
`shape`, that is the (height, width) of the image it will be applied to.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from interpkit import _checks, _map, _matrix, _options
from interpkit._checks import Array
from interpkit._map import Map, MapLike
from interpkit._warp import sample

__all__ = [
    "affine",
    "chain",
    "displacement",
    "fisheye",
    "from_skimage",
    "projective",
    "rotate",
    "shear",
    "shift",
    "swirl",
    "wave",
]


def _center(shape: Sequence[int], center: Sequence[float] | None) -> Array:
    sides = np.array(_checks.numbers("shape", shape, 2))
    return (sides - 1) / 2 if center is None else np.array(_checks.numbers("center", center, 2))


# The maps are partials of these, not closures, so that they can be sent to other processes.
def _fisheye(center: Array, shape: Sequence[int], k1: float, k2: float, at: Array) -> Array:
    dy, dx = at[0] - center[0], at[1] - center[1]
    squared = (dx / shape[1]) ** 2 + (dy / shape[0]) ** 2
    factor = 1 + squared * (k1 + k2 * squared)
    return np.stack([dy * factor + center[0], dx * factor + center[1]])


def _swirl(center: Array, rate: float, at: Array) -> Array:
    dy, dx = at[0] - center[0], at[1] - center[1]
    turn = rate * np.sqrt(dx * dx + dy * dy)
    cosine, sine = np.cos(turn), np.sin(turn)
    return np.stack([dy * cosine - dx * sine + center[0], dx * cosine + dy * sine + center[1]])


def _wave(moved: int, driver: int, height: float, rate: float, start: float, at: Array) -> Array:
    source = at.copy()
    source[moved] += height * np.sin(rate * at[driver] + start)
    return source


def _displaced(offsets: Array, at: Array) -> Array:
    with _options.options(engine="numpy", workers=1):
        moved = sample(offsets, at, kernel="linear", mode="edge", channel_axis=0, dtype=float)
    return np.asarray(at + moved)


def _chained(steps: Sequence[Map], at: Array) -> Array:
    for step in reversed(steps):
        at = step(at)
    return at


def _by_points(transform: Any, at: Array) -> Array:
    points = np.asarray(transform(np.column_stack([at[1].ravel(), at[0].ravel()])))
    if points.shape != (at[0].size, 2):
        raise ValueError(f"transform must return points of shape (N, 2), got {points.shape}")
    return points.T[::-1].reshape(at.shape)


def affine(matrix: ArrayLike) -> Map:
    """The map ``source = matrix @ (output, 1)``.

    Parameters
    ----------
    matrix : array_like, shape (n, n + 1) or (n + 1, n + 1)
        In array-axis order. `warp` and `chain` also take the bare matrix.

    Returns
    -------
    callable
        The map.

    Examples
    --------
    >>> ik.maps.affine([[2, 0, 1], [0, 1, -3]])([10, 10])
    array([21.,  7.])
    """
    checked = _matrix.checked("matrix", matrix)
    if not _matrix.is_affine(checked):
        raise ValueError(
            f"an affine matrix ends in the row (0, ..., 0, 1), got {checked[-1].tolist()}; "
            "use interpkit.maps.projective"
        )
    return _map.of_matrix(checked)


def projective(matrix: ArrayLike) -> Map:
    """The map ``(w * source, w) = matrix @ (output, 1)``: a homography.

    Parameters
    ----------
    matrix : array_like, shape (n + 1, n + 1)
        In array-axis order. Where ``w`` is 0, on the horizon, the output is ``cval``.
        Beyond it the plane appears again, upside down.

    Returns
    -------
    callable
        The map.

    Examples
    --------
    >>> ik.maps.projective([[1, 0, 0], [0, 1, 0], [0.1, 0, 1]])([10, 4])
    array([5., 2.])
    """
    return _map.of_matrix(_matrix.checked("matrix", matrix))


def rotate(shape: Sequence[int], angle: float, *, center: Sequence[float] | None = None) -> Map:
    """The map of `interpkit.rotate`.

    Parameters
    ----------
    shape : (int, int)
        The image's height and width.
    angle : float
        Degrees, anticlockwise.
    center : (float, float), optional
        The fixed point; by default the middle.

    Returns
    -------
    callable
        The map.

    Examples
    --------
    >>> ik.maps.rotate((3, 3), 90)([0, 0])
    array([0., 2.])
    """
    quarters, rest = divmod(math.fmod(_checks.number("angle", angle), 360), 90)
    cosine, sine = math.cos(math.radians(rest)), math.sin(math.radians(rest))
    for _ in range(int(quarters) % 4):
        cosine, sine = -sine, cosine
    point = _center(shape, center)
    return _map.linear([[cosine, sine], [-sine, cosine]], point, point)


def shift(offset: Sequence[float]) -> Map:
    """The map of `interpkit.shift`.

    Parameters
    ----------
    offset : sequence of float
        The distance along each axis.

    Returns
    -------
    callable
        The map.

    Examples
    --------
    >>> ik.maps.shift((1, 2.5))([10, 10])
    array([9. , 7.5])
    """
    moved = np.array(_checks.numbers("offset", offset))
    return _map.linear(np.eye(len(moved)), moved, np.zeros(len(moved)))


def shear(
    shape: Sequence[int], kx: float = 0.0, ky: float = 0.0, *, center: Sequence[float] | None = None
) -> Map:
    """The map of `interpkit.shear`.

    Parameters
    ----------
    shape : (int, int)
        The image's height and width.
    kx, ky : float
        The source's x gains ``kx dy``, and its y gains ``ky dx``.
    center : (float, float), optional
        The fixed point; by default the middle.

    Returns
    -------
    callable
        The map.

    Examples
    --------
    >>> ik.maps.shear((3, 3), kx=0.5)([2, 1])
    array([2. , 1.5])
    """
    point = _center(shape, center)
    matrix = [[1, _checks.number("ky", ky)], [_checks.number("kx", kx), 1]]
    return _map.linear(matrix, point, point)


def fisheye(
    shape: Sequence[int], k1: float, k2: float = 0.0, *, center: Sequence[float] | None = None
) -> Map:
    """The map of `interpkit.fisheye`.

    Parameters
    ----------
    shape : (int, int)
        The image's height and width.
    k1, k2 : float
        Offsets from the centre are multiplied by ``1 + k1 r^2 + k2 r^4``.
    center : (float, float), optional
        The fixed point; by default the middle.

    Returns
    -------
    callable
        The map.

    Examples
    --------
    >>> ik.maps.fisheye((10, 10), 1, center=(0, 0))([0, 5])
    array([0.  , 6.25])
    """
    point = _center(shape, center)
    k1, k2 = _checks.number("k1", k1), _checks.number("k2", k2)
    return Map(partial(_fisheye, point, tuple(shape), k1, k2), ndim=2)


def swirl(
    shape: Sequence[int],
    angle: float,
    *,
    center: Sequence[float] | None = None,
    radius: float | None = None,
) -> Map:
    """The map of `interpkit.swirl`.

    Parameters
    ----------
    shape : (int, int)
        The image's height and width.
    angle : float
        The turn at distance `radius`, in degrees.
    center : (float, float), optional
        The fixed point; by default the middle.
    radius : float, optional
        By default half the shorter side.

    Returns
    -------
    callable
        The map.

    Examples
    --------
    >>> ik.maps.swirl((21, 21), 90, radius=5)([10, 15]).round(6)
    array([ 5., 10.])
    """
    point = _center(shape, center)
    reach = (
        max(min(shape), 1) / 2
        if radius is None
        else _checks.number("radius", radius, positive=True)
    )
    rate = math.radians(_checks.number("angle", angle)) / reach
    return Map(partial(_swirl, point, rate), ndim=2)


def wave(
    amplitude: float,
    wavelength: float,
    *,
    displace: str = "x",
    along: str = "y",
    phase: float = 0.0,
) -> Map:
    """The map of `interpkit.wave`.

    Parameters
    ----------
    amplitude, wavelength : float
        In pixels.
    displace, along : {"x", "y"}
        The coordinate that moves, and the one that the wave runs along.
    phase : float
        In degrees.

    Returns
    -------
    callable
        The map.

    Examples
    --------
    >>> ik.maps.wave(3, 40)([10, 0])
    array([10.,  3.])
    """
    height = _checks.number("amplitude", amplitude)
    rate = 2 * math.pi / _checks.number("wavelength", wavelength, positive=True)
    start = math.radians(_checks.number("phase", phase))
    moved = "yx".index(_checks.choice("displace", displace, ("x", "y")))
    driver = "yx".index(_checks.choice("along", along, ("x", "y")))
    return Map(partial(_wave, moved, driver, height, rate, start), ndim=2)


def displacement(field: ArrayLike) -> Map:
    """The map ``source = output + field[:, output]``, as from optical flow or registration.

    Parameters
    ----------
    field : array_like, shape (n_axes, ...)
        One offset per axis for each output pixel. Between pixels it is interpolated
        linearly, and outside it keeps its edge values. It is not copied.

    Returns
    -------
    callable
        The map. `warp` gives its output the field's shape unless told otherwise.

    Examples
    --------
    >>> ik.warp([10.0, 20.0, 30.0], ik.maps.displacement([[0.5, 0, -2]]), kernel="linear")
    array([15., 20., 10.])
    """
    offsets = _checks.real_array("field", field)
    if offsets.ndim < 2 or len(offsets) != offsets.ndim - 1 or not offsets.size:
        raise ValueError(
            f"field must have shape (n_axes, ...) with one offset per axis, such as (2, H, W); "
            f"got {offsets.shape}"
        )
    return Map(partial(_displaced, offsets), ndim=len(offsets), shape=offsets.shape[1:])


def chain(*maps: MapLike) -> Map:
    """Apply several effects, first to last, in one resampling.

    Nothing is blurred or cropped between the steps.

    Parameters
    ----------
    *maps : callable or array_like
        Maps or homogeneous matrices. If all are matrices, so is the result.

    Returns
    -------
    callable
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
    matrices = [step.matrix for step in steps if step.matrix is not None]
    if len(matrices) == len(steps):
        return projective(reduce(np.matmul, matrices))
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
    callable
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
        return projective(_matrix.from_xy(np.asarray(transform.params)))
    return Map(partial(_by_points, transform), ndim=2)
