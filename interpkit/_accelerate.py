"""Handing a job, or the parts of it that they cover, to the compiled loops."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import TypeAlias

import numpy as np

from interpkit import _options, _threads
from interpkit._checks import Array
from interpkit._engines import filtered, geometry, tiling
from interpkit._engines.gather import Points
from interpkit._engines.geometry import Mapped, Sampled, Separable
from interpkit._engines.source import Stored, inverse
from interpkit._engines.tiling import Tile
from interpkit._job import Job
from interpkit._pixels.pipeline import Treatment
from interpkit._taps import Filter

#: Groups of lanes, each with a box of outputs, that are left for NumPy.
Leftovers: TypeAlias = list[tuple[Tile, Tile]]

# Under this many values NumPy takes about a millisecond, which no compilation would repay.
_WORTHWHILE = 2**17


@cache
def _numba_works() -> bool:
    """Whether Numba can compile. It refuses to load beside a NumPy that is too new for it."""
    try:
        import numba
    except ImportError:
        return False
    return not numba.config.DISABLE_JIT


def is_wanted(values: int) -> bool:
    """Whether to try the compiled engine on a job that reads and writes so many values."""
    engine = _options.engine()
    return engine == "numba" or (engine == "auto" and values >= _WORTHWHILE and _numba_works())


def with_compiled_sums(job: Job) -> Job:
    """The job, with each tile's weighted sums compiled. That works for any source and policy."""
    if isinstance(job.geometry, Separable):
        return job
    from interpkit._engines.compiled import blocks, footprints

    where = replace(job.geometry, interpolator=blocks.interpolate)
    if isinstance(where, Mapped):
        where = replace(where, reducer=footprints.weighted_sum)
    return replace(job, geometry=where)


def _coefficients(source: Stored, rules: Sequence[Filter], workers: int) -> Array:
    """The spline coefficients, laid out in memory as the samples are."""
    from interpkit._engines.compiled import resize

    lazy = filtered.prefilter(source, rules)
    if lazy is None:
        return source.array
    # An axis of stride 0 is broadcast, and must not pass for the innermost.
    order = sorted(range(source.array.ndim), key=lambda a: -(source.array.strides[a] or math.inf))
    out = np.empty([source.array.shape[a] for a in order], source.dtype).transpose(inverse(order))
    if resize.run(source.array, out, lazy.lines, lazy.rules, source.cval, workers) != []:
        lazy.read(tiling.whole(source.shape), workers, out)
    return out


def _warp(
    job: Job, where: Mapped | Sampled, source: Stored, target: Array, workers: int
) -> Leftovers | None:
    from interpkit._engines.compiled import warp

    rules = filtered.after_prefilter(source, job.rules)
    matrix = (
        None if isinstance(where, Sampled) or callable(where.inverse_map) else where.inverse_map
    )
    box = tiling.whole(where.shape)
    if isinstance(where, Mapped) and any(rule.widens for rule in job.rules):
        corner = where.place(tiling.whole([1] * len(box)), source, job.rules)
        # A rotation shrinks nowhere, and one point of an affine map tells.
        if not (where.is_affine and geometry.is_plain(corner, job.rules)):
            return None
    if not warp.covers(source.array, target, rules, source.cval):
        return None
    if rules != list(job.rules) and not source.copyable:
        return None
    if matrix is not None and (matrix == np.rint(matrix)).all() and not job.only_picks:
        return None

    compute = warp.prepare(_coefficients(source, job.rules, workers), target, rules, source.cval)
    leftovers: Leftovers = []

    def run_tile(tile: Tile) -> None:
        at = where.coordinates(tile) if matrix is None else None
        if at is not None and not job.only_picks and geometry.copies(Points(at, ()), job.rules):
            leftovers.append((tiling.whole(source.lanes), tile))
        else:
            compute(tile, at, matrix)

    if matrix is None:
        sides = tiling.compact(where.shape, 2**16)
    else:
        # Whole rows, in shares that are few, since each costs a turn at the GIL.
        rows = math.prod(where.shape[:-1]) // (1 if workers == 1 else 2 * workers)
        sides = [*tiling.compact(where.shape[:-1], min(rows, 2**14)), where.shape[-1]]
    _threads.for_each(run_tile, tiling.cut(box, sides), workers)
    return leftovers


def run(
    job: Job, treatment: Treatment, source: Stored, target: Array, workers: int
) -> Leftovers | None:
    """Compute what the compiled loops cover, and list the rest. None means all of it."""
    if not treatment.sums_samples or type(target) is not np.ndarray:
        return None
    if not isinstance(job.geometry, Separable):
        return _warp(job, job.geometry, source, target, workers)
    if job.only_picks or len(job.rules) != 2:
        return None
    from interpkit._engines.compiled import resize

    return resize.run(source.array, target, job.geometry.lines, job.rules, source.cval, workers)
