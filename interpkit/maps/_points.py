"""Maps fitted to pairs of points, which are indexed [axis, point] throughout."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import caller, checks
from interpkit._base.checks import Array, Real
from interpkit._method import matrices
from interpkit.maps import _map, _thin_plate
from interpkit.maps._map import Map

#: How many more points than axes each kind needs.
_EXTRA_POINTS = {"rigid": 0, "similarity": 0, "affine": 1, "projective": 2, "thin_plate": 1}
#: A singular value this much smaller than the greatest is rounding noise.
_NOISE = 1e-10


def _checked(name: str, value: ArrayLike, xy: bool) -> Array:
    """Return points as [axis, point], in the dtype that they came in."""
    points = checks.real_array(name, value)
    if xy and points.ndim == 3 and points.shape[1] == 1:
        # OpenCV's corners and contours have this spare axis.
        points = points[:, 0]
    if xy and not (points.ndim == 2 and points.shape[1] in (2, 3)):
        raise ValueError(
            f"with xy=True, {name} must be rows of (x, y) or (x, y, z), got shape {points.shape}; "
            "for points indexed [axis, point], leave xy out"
        )
    if points.ndim != 2 or len(points) < (0 if xy else 2):
        raise ValueError(
            f"{name} must be indexed [axis, point], with two or more axes, got shape "
            f"{points.shape}; for rows of (x, y), pass xy=True"
        )
    points = points.T[::-1] if xy else points
    if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=0))):
        raise ValueError(f"{name} must be finite, but its point {bad[0]} has NaN or infinity")
    return points


def _check_count(kind: str, ndim: int, count: int, xy: bool) -> None:
    needed = ndim + _EXTRA_POINTS[kind]
    if count >= needed:
        return
    suggestion = ""
    if count in (2, 3) and ndim > count:
        suggestion = (
            "; for points indexed [axis, point], leave xy out"
            if xy
            else "; points are indexed [axis, point], so for rows of (x, y) pass xy=True"
        )
    raise ValueError(
        f"too few points: kind={kind!r} needs at least {needed} in {ndim} dimensions, "
        f"got {count}{suggestion}"
    )


def _rank(points: Array) -> int:
    """How many dimensions the points span, to the precision of their own dtype."""
    precision = np.finfo(points.dtype if points.dtype.kind == "f" else float).eps
    points = points.astype(np.float64)
    spreads = np.linalg.svd(points - points.mean(axis=1, keepdims=True), compute_uv=False)
    noise = _NOISE * spreads[0] + precision * np.abs(points).max() * np.sqrt(points.shape[1])
    return int((spreads > noise).sum())


def _rank_without_one(points: Array) -> int:
    """The rank of the points, without the one that does most to spread them."""
    centred = points - points.mean(axis=1, keepdims=True, dtype=np.float64)
    # A point that alone stands off a line or plane has the greatest leverage that there can be.
    leverages = np.square(np.linalg.svd(centred, full_matrices=False)[2]).sum(axis=0)
    return _rank(np.delete(points, leverages.argmax(), axis=1))


def _too_flat(name: str, ndim: int) -> ValueError:
    """The error for points that span their space, but still do not fix a homography."""
    return ValueError(
        f"too many of the {name} points lie in a {'line' if ndim == 2 else 'plane'}: "
        f"kind='projective' needs {ndim + 2} of which no {ndim + 1} do"
    )


def _check_spread(name: str, points: Array, kind: str) -> None:
    """Refuse points that lie, to their own precision, in too few dimensions to fix the map."""
    rank = _rank(points)
    if rank < len(points) - (kind in ("rigid", "similarity")):
        places = ["are all the same", "lie in a line", "lie in a plane", "lie in a subspace"]
        raise ValueError(
            f"the {name} points {places[min(rank, 3)]}, which does not fix a map of kind={kind!r} "
            f"in {len(points)} dimensions"
        )
    if kind == "projective" and _rank_without_one(points) < len(points):
        raise _too_flat(name, len(points))


def _normalised(points: Array) -> tuple[Array, Array]:
    """Points centred on 0 and of about unit size, and the matrix that takes those back."""
    middle = points.mean(axis=1, keepdims=True)
    # A power of two divides without rounding.
    size = 2 ** np.round(np.log2((points - middle).std()))
    back = np.diag([*[size] * len(points), 1])
    back[:-1, -1:] = middle
    return (points - middle) / size, back


def _rotation(source: Array, target: Array) -> Array:
    """The rotation that best takes centred points to others, by Kabsch's method."""
    left, singular_values, right = np.linalg.svd(target @ source.T)
    handedness = np.sign(np.linalg.det(left @ right))
    margin = singular_values[-2] + handedness * singular_values[-1]
    if margin <= _NOISE * np.linalg.norm(source) * np.linalg.norm(target):
        raise ValueError("no rotation fits these points better than another; check their order")
    left[:, -1] *= handedness
    return np.asarray(left @ right)


def _affine(source: Array, target: Array, kind: str) -> Array:
    """The matrix of this kind that takes `source` nearest to `target`."""
    source_middle, target_middle = source.mean(axis=1), target.mean(axis=1)
    source, target = source - source_middle[:, None], target - target_middle[:, None]
    if kind == "affine":
        linear = np.linalg.lstsq(source.T, target.T, rcond=None)[0].T
    else:
        linear = _rotation(source, target)
    if kind == "similarity":
        linear *= (target * (linear @ source)).sum() / (source * source).sum()
    matrix = np.eye(len(source) + 1)
    matrix[:-1, :-1], matrix[:-1, -1] = linear, target_middle - linear @ source_middle
    return matrix


def _equations(source: Array, target: Array) -> Array:
    """Rows [axis, point, entry] whose product with a homography's entries is 0 where it fits."""
    ndim, count = source.shape
    homogeneous = np.column_stack([source.T, np.ones(count)])
    rows = np.zeros((ndim, count, ndim + 1, ndim + 1))
    rows[range(ndim), :, range(ndim)] = homogeneous
    rows[:, :, -1] = -target[..., None] * homogeneous
    return rows.reshape(ndim, count, -1)


def _refined(matrix: Array, source: Array, target: Array) -> Array:
    """The homography near `matrix` with the least squared distances, by Gauss-Newton steps."""

    def error(candidate: Array) -> float:
        return float(np.square(matrices.apply(candidate, list(source)) - target).sum())

    for _ in range(50):
        moved, least = matrices.apply(matrix, list(source)), error(matrix)
        if not np.isfinite(least):
            break
        depth = matrices.partial_dot(matrix[-1], list(source))
        jacobian = (_equations(source, moved) / depth[:, None]).reshape(moved.size, -1)
        step = np.linalg.lstsq(jacobian, (target - moved).ravel(), rcond=_NOISE)[0]
        tried = (matrix + step.reshape(matrix.shape) / 2**halving for halving in range(10))
        better = next((candidate for candidate in tried if error(candidate) < least), None)
        if better is None:
            break
        matrix = better
    return matrix


def _projective(source: Array, target: Array) -> Map:
    """Fit a homography by the direct linear transform, and refine it."""
    ndim = len(source)
    (source, source_back), (target, target_back) = _normalised(source), _normalised(target)
    # A row of zeros makes up the number, for the fewest points.
    equations = np.pad(_equations(source, target).reshape(source.size, -1), [(0, 1), (0, 0)])
    _, singular_values, solutions = np.linalg.svd(equations, full_matrices=False)
    matrix = solutions[-1].reshape(ndim + 1, ndim + 1)
    if singular_values[-2] < _NOISE * singular_values[0] or np.linalg.cond(matrix) > 1 / _NOISE:
        raise _too_flat("source or target", ndim)
    matrix = _refined(matrix, source, target)
    depths = matrices.partial_dot(matrix[-1], list(source))
    if depths.min() < 0 < depths.max():
        caller.warn(
            "the fitted map has its horizon among the points, so it tears the image apart; check "
            "that source and target list their points in the same order",
            caller.MistakeWarning,
        )
    backward = np.linalg.inv(matrix)
    backward[np.abs(backward) < 1e-14 * np.abs(backward).max()] = 0
    backward = source_back @ backward @ np.linalg.inv(target_back)
    backward /= backward[-1, -1] or 1
    return Map(matrix=_map.without_noise(backward) if matrices.is_affine(backward) else backward)


def from_points(
    source: ArrayLike,
    target: ArrayLike,
    kind: Literal["rigid", "similarity", "affine", "projective", "thin_plate"] = "affine",
    *,
    xy: bool = False,
    smoothing: Real = 0,
) -> Map:
    """The map under which what lies at the `source` points lands at the `target` points.

    Parameters
    ----------
    source, target : array_like, shape (n_axes, n_points)
        Positions in the image and in the result, in array-axis order, with two or more axes.
        Pixel ``i`` is centred on ``i``.
    kind : {"rigid", "similarity", "affine", "projective", "thin_plate"}
        ``rigid`` turns and shifts, and ``similarity`` also scales; neither mirrors. ``affine``
        keeps parallel lines parallel, and ``projective`` keeps lines straight. In 2-D these need
        2, 2, 3 and 4 points. With more, the squared distances in the target are made least.
        ``thin_plate`` bends smoothly through 3 to 5,000 points.
    xy : bool
        The points are rows of (x, y) or (x, y, z), as in OpenCV and scikit-image. There x counts
        along the last resampled axis.
    smoothing : float
        How far a thin plate may miss its points in order to bend less, as in
        `scipy.interpolate.RBFInterpolator`.

    Returns
    -------
    Map
        The map. Like every map, calling it goes from the target to the source.

    Raises
    ------
    ValueError
        If the points are too few or not finite, or do not fix the map, as when they lie in a line.

    Examples
    --------
    >>> corners = [[30, 10], [90, 20], [100, 80], [10, 70]]
    >>> page = [[0, 0], [59, 0], [59, 79], [0, 79]]
    >>> flatten = ik.maps.from_points(corners, page, "projective", xy=True)
    >>> ik.warp(np.zeros((100, 120)), flatten, (80, 60)).shape
    (80, 60)
    >>> flatten.move_points([100, 80]).round(6)
    array([59., 79.])
    """
    checks.choice("kind", kind, _EXTRA_POINTS)
    xy, stiffness = checks.flag("xy", xy), checks.number("smoothing", smoothing)
    if stiffness < 0:
        raise ValueError(f"smoothing must be at least 0, got {smoothing!r}")
    if stiffness and kind != "thin_plate":
        raise ValueError(f"smoothing is only for kind='thin_plate', got kind={kind!r}")
    before, after = _checked("source", source, xy), _checked("target", target, xy)
    if before.shape != after.shape:
        raise ValueError(
            f"source and target must have the same shape, got {np.shape(source)} and "
            f"{np.shape(target)}"
        )
    _check_count(kind, len(before), before.shape[1], xy)
    _check_spread("source", before, kind)
    _check_spread("target", after, kind)
    before, after = before.astype(np.float64), after.astype(np.float64)
    if kind == "projective":
        return _projective(before, after)
    if kind == "thin_plate":
        return _thin_plate.fit(before, after, stiffness, _affine(before, after, "affine"))
    forward = _affine(before, after, kind)
    fitted = forward[:-1, :-1] @ (before - before.mean(axis=1, keepdims=True))
    spreads = np.linalg.svd(fitted, compute_uv=False)
    if kind == "affine" and spreads[-1] <= _NOISE * after.std(axis=1).max():
        raise ValueError(
            "the best fit flattens the image, so it cannot be inverted; check that source and "
            "target list their points in the same order"
        )
    return Map(matrix=_map.without_noise(_map.inverted(forward)))
