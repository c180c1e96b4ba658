"""Inverting a map that is known only by its values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array

_TOLERANCE = 1e-7
_TURNS = 200
_SEEDS = 4096


def _distance(offsets: Array) -> Array:
    return np.asarray(np.nan_to_num(np.sqrt((offsets * offsets).sum(axis=0)), nan=np.inf))


@dataclass(frozen=True, eq=False)
class Solved:
    """The points that `forward` takes to given ones. `shape` is where to look for them first."""

    forward: Callable[[Array], Array]
    shape: tuple[int, ...] | None

    def __call__(self, at: Array) -> Array:
        goals = at.reshape(len(at), -1)
        found = np.full(goals.shape, np.nan)
        with np.errstate(all="ignore"):
            # Starting on the output finds a point there, should the map fold beyond it.
            for start in (self._nearest_seeds, np.copy)[:: 1 if self.shape else -1]:
                left = np.flatnonzero(np.isnan(found[0]) & np.isfinite(goals).all(axis=0))
                if len(left):
                    found[:, left] = self._newton(goals[:, left], start(goals[:, left]))
        return found.reshape(at.shape)

    def _mapped(self, points: Array) -> Array:
        """Call the map as `warp` would, with an axis of points for each axis of the image."""
        shaped = points.reshape(len(points), *[1] * (len(points) - 1), -1)
        return self.forward(shaped.copy()).reshape(points.shape)

    def _nearest_seeds(self, goals: Array) -> Array:
        """For each goal, the point of a coarse lattice that maps nearest to it."""
        from scipy.spatial import KDTree

        reach = 2 * np.abs(goals).max() + 1
        ends = [(0, n - 1) for n in self.shape] if self.shape else [(-reach, reach)] * len(goals)
        count = max(round(_SEEDS ** (1 / len(goals))), 2)
        seeds = np.reshape(
            np.meshgrid(*(np.linspace(a, b, count) for a, b in ends)), (len(goals), -1)
        )
        images = self._mapped(seeds)
        known = np.abs(images).max(axis=0) < 1e100
        if not known.any():
            return goals.copy()
        nearest = KDTree(images[:, known].T).query(np.clip(goals, -1e100, 1e100).T)[1]
        return np.asarray(seeds[:, known][:, nearest])

    def _step(self, x: Array, error: Array) -> Array:
        """Newton's step, by central differences; NaN where the map is flat."""
        size = 1e-5 + 1e-9 * np.abs(x).max(axis=0)
        moves = np.eye(len(x))[:, :, None] * size
        columns = [(self._mapped(x + one) - self._mapped(x - one)) / (2 * size) for one in moves]
        slopes = np.transpose(columns, (2, 1, 0))
        flat = ~(np.abs(np.linalg.det(slopes)) > 1e-200) | ~np.isfinite(slopes).all(axis=(1, 2))
        slopes[flat] = np.eye(len(x))
        return np.where(flat, np.nan, np.linalg.solve(slopes, error.T[..., None])[..., 0].T)

    def _newton(self, goals: Array, starts: Array) -> Array:
        found = np.full(goals.shape, np.nan)
        for run in tiling.runs(slice(0, goals.shape[1]), 2**15):
            x, which = starts[:, run], np.arange(run.start, run.stop)
            error, share = goals[:, run] - self._mapped(x), np.ones(len(which))
            for _ in range(_TURNS):
                step, miss = self._step(x, error), _distance(error)
                done = (miss == 0) | ((_distance(step) < _TOLERANCE) & (miss < _TOLERANCE))
                found[:, which[done]] = np.where(miss == 0, x, x + step)[:, done]
                going = ~done & np.isfinite(step).all(axis=0) & (share > 2**-20)
                if not going.any():
                    break
                x, error, step = x[:, going], error[:, going], step[:, going]
                which, share, miss = which[going], share[going], miss[going]
                # A step that does not bring the point nearer is halved.
                tried = x + share * step
                after = goals[:, which] - self._mapped(tried)
                better = _distance(after) < miss
                x, error = np.where(better, tried, x), np.where(better, after, error)
                share = np.where(better, np.minimum(2 * share, 1), share / 2)
        return found
