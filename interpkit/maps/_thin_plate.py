"""The thin plate spline: the map through landmarks that bends least."""

from __future__ import annotations

import contextlib
from functools import partial
from typing import NamedTuple

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._method import matrices
from interpkit.maps import _traits
from interpkit.maps._inverse import Solved
from interpkit.maps._map import Map

#: The fit solves a dense system with a row for each landmark. This many take 200 MB.
MAX_LANDMARKS = 5000
#: Distances between points and landmarks are taken in blocks that fit the processor's cache.
_DISTANCES_AT_ONCE = 2**15
#: How far rounding may take the fit from its landmarks, as a share of their extent in the source.
_MAX_MISS = 1e-5


class Spline(NamedTuple):
    """A fitted spline. It works on ``(output - middle) / scale``, which keeps the numbers small."""

    middle: Array
    scale: float
    #: In those units, indexed [landmark, axis].
    landmarks: Array
    #: Of each landmark's radial function, indexed [source axis, landmark].
    weights: Array
    #: The homogeneous matrix of the part that does not bend.
    affine: Array
    #: The affine matrix that best takes the source to the output.
    rough_inverse: Array


def _radial(points: Array, landmarks: Array) -> Array:
    """``r**2 log(r**2)`` of the distances [point, landmark] between rows of coordinates."""
    from scipy.spatial.distance import cdist

    squares = cdist(points, landmarks, "sqeuclidean")
    # The logarithm stays finite at a landmark, where the product is 0.
    squares += 1e-300
    radial: Array = np.log(squares)
    radial *= squares
    return radial


def _landmarks(spline: Spline) -> Array:
    """The landmarks in the output, indexed [axis, landmark]."""
    return np.asarray((spline.landmarks * spline.scale + spline.middle).T)


def _guess(spline: Spline, points: Array) -> Array:
    """About where source points [axis, point] land, going by the nearest landmark.

    Starting from there, a landmark lands on its own target even if the spline folds.
    """
    from scipy.spatial import KDTree

    targets = _landmarks(spline)
    sources = _bend(spline, targets)
    nearest = KDTree(sources.T).query(np.clip(points, -1e100, 1e100).T)[1]
    residuals = targets - matrices.apply(spline.rough_inverse, list(sources))
    return np.asarray(matrices.apply(spline.rough_inverse, list(points)) + residuals[:, nearest])


def _invert(spline: Spline) -> Solved:
    forward = Map(partial(_bend, spline), ndim=len(spline.middle))
    return Solved(forward, None, partial(_guess, spline))


def _bend(spline: Spline, at: Array) -> Array:
    points = np.ascontiguousarray((at.reshape(len(at), -1).T - spline.middle) / spline.scale)
    with np.errstate(invalid="ignore", over="ignore"):
        source = matrices.apply(spline.affine, list(points.T))
        for run in tiling.runs(slice(0, len(points)), _DISTANCES_AT_ONCE // len(spline.landmarks)):
            radial = _radial(points[run], spline.landmarks)
            # Unlike a matrix product, this adds a point's terms in one order in any block.
            source[:, run] += np.einsum("pl,al->ap", radial, spline.weights)
    return source.reshape(at.shape)


_traits.declare(_bend, inverse=_invert, kinks=_landmarks)


def _solved(system: Array, values: Array, target: Array) -> Array:
    """Solve for a spline's coefficients, unless two `target` points are too close to tell apart."""
    from scipy.spatial import KDTree

    with contextlib.suppress(np.linalg.LinAlgError):
        solution = np.linalg.solve(system, values)
        if np.abs(system @ solution - values).max() <= _MAX_MISS * np.ptp(values):
            return solution
    gaps = KDTree(target.T).query(target.T, 2)[0][:, 1]
    raise ValueError(
        "two different source points have the same target, or nearly so, at "
        f"{target[:, gaps.argmin()].tolist()} in array-axis order; drop one, or pass smoothing"
    )


def fit(source: Array, target: Array, smoothing: float, rough_inverse: Array) -> Map:
    """The spline from `target` to `source`, both [axis, point], which span their space."""
    ndim, count = target.shape
    if count > MAX_LANDMARKS:
        raise ValueError(
            f"a thin plate takes at most {MAX_LANDMARKS:,} landmarks, got {count:,}; pass some of "
            "them, or use interpkit.maps.displacement for a dense field"
        )
    if not smoothing:
        pairs = np.unique(np.concatenate([target, source]), axis=1)
        target, source, count = pairs[:ndim], pairs[ndim:], pairs.shape[1]
    middle, scale = target.mean(axis=1), float(np.ptp(target, axis=1).max())
    landmarks = np.ascontiguousarray((target.T - middle) / scale)
    system = np.zeros((count + ndim + 1,) * 2)
    for run in tiling.runs(slice(0, count), _DISTANCES_AT_ONCE // count):
        system[run, :count] = _radial(landmarks[run], landmarks)
    # `_radial` is twice the usual r**2 log(r), and here lengths are divided by `scale`.
    system[range(count), range(count)] = 2 * smoothing / scale**2
    system[:count, count:] = np.column_stack([landmarks, np.ones(count)])
    system[count:, :count] = system[:count, count:].T
    origin = source.mean(axis=1)
    solution = _solved(system, np.pad(source.T - origin, [(0, ndim + 1), (0, 0)]), target)
    affine = np.eye(ndim + 1)
    affine[:-1] = solution[count:].T
    affine[:-1, -1] += origin
    spline = Spline(middle, scale, landmarks, solution[:count].T.copy(), affine, rough_inverse)
    return Map(partial(_bend, spline), ndim=ndim)
