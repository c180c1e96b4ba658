"""Inverting a map that is known only by its values. Each point is solved on its own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit.maps._traits import Function

#: In pixels. Large coordinates get more, as their rounding needs.
_TOLERANCE = 1e-7
_MAX_ITERATIONS = 200
_SEEDS = 4096
_POINTS_AT_ONCE = 2**14
#: Beyond this, the search tree's squared distances could overflow.
_FAR = 1e100


def _length(offsets: Array) -> Array:
    """The length of each offset [axis, point], or infinity for one with NaN."""
    return np.asarray(np.fmin(np.sqrt(sum(offsets * offsets)), np.inf))


def evaluate(forward: Function, points: Array) -> Array:
    """Map points [axis, point]. A user's function may need the n + 1 axes that `warp` gives it."""
    shaped = points.reshape(len(points), *[1] * (len(points) - 1), points.shape[1])
    return forward(shaped.copy()).reshape(points.shape)


def jacobians(forward: Function, points: Array) -> Array:
    """The Jacobians [row, column, point] at points [axis, point], by central differences."""
    ndim, count = points.shape
    delta = 1e-5 + 1e-9 * np.abs(points).max(axis=0)
    moves = np.eye(ndim)[:, :, None] * delta
    around = np.stack([points[:, None] + moves, points[:, None] - moves], axis=1)
    mapped = evaluate(forward, around.reshape(ndim, -1)).reshape(ndim, 2, ndim, count)
    return np.asarray((mapped[:, 0] - mapped[:, 1]) / (2 * delta))


def _newton_step(slopes: Array, error: Array) -> Array:
    """Solve ``slopes @ step = error`` at each point. The step is not finite where that fails."""
    if len(error) == 2:
        # Several times quicker than LAPACK on a stack of small matrices.
        (a, b), (c, d) = slopes
        scaled = np.stack([d * error[0] - b * error[1], a * error[1] - c * error[0]])
        return np.asarray(scaled / (a * d - b * c))
    stack = np.moveaxis(slopes, -1, 0)
    is_flat = ~(np.abs(np.linalg.det(stack)) > 1e-200) | ~np.isfinite(stack).all(axis=(1, 2))
    stack[is_flat] = np.eye(len(error))
    return np.where(is_flat, np.nan, np.linalg.solve(stack, error.T[..., None])[..., 0].T)


def newton(forward: Function, targets: Array, starts: Array) -> Array:
    """The points [axis, point] that `forward` takes to `targets`; NaN if none is near `starts`."""
    solutions = np.full(targets.shape, np.nan)
    usable = np.flatnonzero(np.isfinite(targets).all(axis=0) & np.isfinite(starts).all(axis=0))
    for run in tiling.runs(slice(0, len(usable)), _POINTS_AT_ONCE):
        active = usable[run]
        x, damping = starts[:, active], np.ones(len(active))
        error = targets[:, active] - evaluate(forward, x)
        for _ in range(_MAX_ITERATIONS):
            step, distance = _newton_step(jacobians(forward, x), error), _length(error)
            is_near = distance < _TOLERANCE + 1e-14 * _length(targets[:, active])
            done = (distance == 0) | (is_near & (_length(step) < _TOLERANCE + 1e-10 * _length(x)))
            solutions[:, active[done]] = np.where(distance == 0, x, x + step)[:, done]
            continuing = ~done & np.isfinite(step).all(axis=0) & (damping > 2**-20)
            if not continuing.any():
                break
            x, error, step = x[:, continuing], error[:, continuing], step[:, continuing]
            active, damping = active[continuing], damping[continuing]
            distance = distance[continuing]
            # A step that does not bring the point nearer is halved.
            tried = x + damping * step
            new_error = targets[:, active] - evaluate(forward, tried)
            better = _length(new_error) < distance
            x, error = np.where(better, tried, x), np.where(better, new_error, error)
            damping = np.where(better, np.minimum(2 * damping, 1), damping / 2)
    return solutions


@dataclass(frozen=True, eq=False)
class Solved:
    """The inverse of the function `forward`, found by a search."""

    forward: Function
    #: The shape of `forward`'s output, which is where to look first.
    shape: tuple[int, ...] | None
    #: A rough inverse, from which to start. Without one, each point starts where it is.
    guess: Function | None = None

    def __call__(self, at: Array) -> Array:
        targets = at.reshape(len(at), -1)
        solutions = np.full(targets.shape, np.nan)
        guess, seeds = self.guess or np.copy, self._nearest_seeds
        # Starting on the output finds a point there, should the map fold beyond it.
        starts = (seeds, guess) if self.shape else (guess, seeds)
        with np.errstate(all="ignore"):
            for start in starts:
                unsolved = np.isnan(solutions[0]) & np.isfinite(targets).all(axis=0)
                if unsolved.any():
                    rest = targets[:, unsolved]
                    solutions[:, unsolved] = newton(self.forward, rest, start(rest))
        return solutions.reshape(at.shape)

    def _nearest_seeds(self, targets: Array) -> Array:
        """For each target, the point of a coarse lattice that maps nearest to it."""
        if self.shape:
            return self._nearest_within([(0, n - 1) for n in self.shape], targets)
        # The lattice's size follows from each target alone, so the others cannot change its answer.
        sizes = np.minimum(2 * np.abs(targets).max(axis=0) + 1, _FAR)
        reaches, starts = 2 ** np.ceil(np.log2(sizes)), np.empty(targets.shape)
        for reach in np.unique(reaches):
            alike = reaches == reach
            ends = [(-reach, reach)] * len(targets)
            starts[:, alike] = self._nearest_within(ends, targets[:, alike])
        return starts

    def _nearest_within(self, ends: list[tuple[float, float]], targets: Array) -> Array:
        from scipy.spatial import KDTree

        count = max(round(_SEEDS ** (1 / len(targets))), 2)
        lattice = np.meshgrid(*(np.linspace(low, high, count) for low, high in ends))
        seeds = np.reshape(lattice, (len(targets), -1))
        images = evaluate(self.forward, seeds)
        known = np.abs(images).max(axis=0) < _FAR
        if not known.any():
            return targets.copy()
        nearest = KDTree(images[:, known].T).query(np.clip(targets, -_FAR, _FAR).T)[1]
        return np.asarray(seeds[:, known][:, nearest])
