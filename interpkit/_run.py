"""Running a job: over groups of lanes, tile by tile, on threads."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from interpkit import _accelerate, _options, _prefilter, _threads
from interpkit._checks import Array
from interpkit._engines import filtered, tiling
from interpkit._engines.geometry import Separable
from interpkit._engines.source import Source, Stored, memory_order
from interpkit._engines.tiling import Tile
from interpkit._job import Job
from interpkit._pixels import dtypes, survey
from interpkit._pixels.pipeline import Pipeline, Treatment
from interpkit._pixels.survey import Survey

# Below this many values, starting a thread costs more than it saves.
_THREADED = 2**19


def lane_cval(job: Job, channels: slice, lanes: int) -> tuple[Array, Array]:
    """Some channels' ``cval``, exact and in the working dtype, with an axis for each lane axis."""
    exact = job.values.cval[channels].reshape(-1, *[1] * (lanes - 1))
    return exact, exact.real.astype(job.values.work)


def _lane_groups(job: Job, target: Array, source_shape: Sequence[int]) -> list[Tile]:
    """Cut the carried axes into groups that are worth one set of NumPy calls."""
    count = target.ndim - len(job.geometry.shape)
    lanes = list(target.shape[:count])
    box = tiling.whole(lanes)
    if math.prod(lanes) == 1:
        return [box]
    order = memory_order(target)
    last = max(order.index(axis) for axis in range(count, target.ndim))
    # Interleaved lanes are read together, and a map's coordinates are worth sharing.
    least = min(math.prod(target.shape[axis] for axis in order[last + 1 :]), 256)
    least = max(least, 1 if isinstance(job.geometry, Separable) else 4)
    most = max(least, 2**18 // max(math.prod(source_shape), math.prod(job.geometry.shape)))
    for axis in order:
        if axis < count and not (axis == 0 and job.values.alpha):
            lanes[axis] = min(max(most // (math.prod(lanes) // lanes[axis]), 1), lanes[axis])
    return tiling.cut(box, lanes)


def _workers(values: int) -> int:
    return _options.workers() if values >= _THREADED else 1


def tiles_into(
    target: Array,
    box: Tile,
    job: Job,
    treatment: Treatment,
    open_source: Callable[[Tile, Array], Source],
    source_shape: Sequence[int],
) -> None:
    """Compute the outputs in `box`, reading each group of lanes through `open_source`."""
    groups = _lane_groups(job, target, source_shape)
    lanes = math.prod(target.shape[: len(groups[0])])
    workers = _workers(target.size + lanes * math.prod(source_shape))
    # The threads share out either the groups, or the tiles of each.
    inner = 1 if len(groups) >= 2 * workers else workers

    def run_group(group: Tile) -> None:
        exact, cval = lane_cval(job, group[0], len(group))
        source = open_source(group, cval)
        pipeline = Pipeline(source, exact, treatment)
        where, term = job.geometry, pipeline.terms[0]
        if (
            isinstance(where, Separable)
            and not treatment.labels
            and where.gains_by_prefilter(*term)
        ):
            pipeline.terms[0] = filtered.prefiltered(*term)

        def run_tile(tile: Tile) -> None:
            place = job.geometry.place(tile, source, job.rules)
            pipeline.run(place, target[(*group, *tiling.within(tile, box))])

        _threads.for_each(run_tile, job.geometry.tiles(*pipeline.terms[0], box), inner)

    with _options.options(workers=inner):
        _threads.for_each(run_group, groups, workers // inner)


def widens_clip(job: Job, found: Survey, source_shape: Sequence[int], box: Tile) -> bool:
    """Whether ``cval`` lies outside the input's range and has weight in an output of `box`."""
    cval = survey.of(job.values.cval)
    if found.low is None or cval.low is None or not job.may_fill:
        return False
    if found.low <= cval.low and cval.high <= found.high:
        return False
    # Its weight shows in a resampling of zeros.
    zeros = np.broadcast_to(np.float32(0), (1, *source_shape))
    source = Stored(zeros, len(source_shape), zeros.dtype, np.ones(1, np.float32))
    rules = [_prefilter.reach(rule) for rule in job.rules]
    with np.errstate(all="ignore"):
        return any(
            job.geometry.place(tile, source, rules).reduce(source, rules).any()
            for tile in job.geometry.tiles(source, rules, box)
        )


def clip(out: Array, job: Job, found: Survey, widened: bool) -> None:
    """Limit `out` to the range of the input, and of ``cval`` if `widened`."""
    if found.low is None:
        return
    ranges = [found, survey.of(job.values.cval)] if widened else [found]

    def limit(pick: Callable[[list[Array]], Array], ends: list[Any]) -> Array:
        return pick([dtypes.converted(np.array(end), out.dtype) for end in ends])

    low, high = limit(min, [r.low for r in ranges]), limit(max, [r.high for r in ranges])
    data = np.asarray(out)
    np.clip(data, low, high, out=data)


def _is_mapped(array: Any) -> bool:
    while array is not None and not isinstance(array, np.memmap):
        array = getattr(array, "base", None)
    return array is not None


def _with_numpy(
    job: Job, treatment: Treatment, whole: Stored, target: Array, part: tuple[Tile, Tile]
) -> None:
    """Compute one box of outputs, for one group of lanes."""
    lanes, box = part

    def open_source(group: Tile, cval: Array) -> Source:
        return Stored(
            whole.array[lanes][group], len(whole.shape), whole.dtype, cval, whole.copyable
        )

    tiles_into(
        target[lanes + box], box, job.for_channels(lanes[0]), treatment, open_source, whole.shape
    )


def in_memory(job: Job, image: Array, out: Array) -> None:
    """Resample `image` into `out`."""
    found = survey.of(image) if job.needs_survey else None
    if found is not None:
        job.values.check(found)
    treatment = job.treatment(found)
    samples, target = job.source.view(image), job.result.view(out)
    ndim, box = len(job.rules), tiling.whole(job.geometry.shape)
    with np.errstate(all="ignore"):
        _, cval = lane_cval(job, slice(None), samples.ndim - ndim)
        source = Stored(samples, ndim, job.values.work, cval, copyable=not _is_mapped(image))
        parts = None
        if _accelerate.is_wanted(out.size + min(image.size, 16 * out.size)):
            workers = _workers((out.size + image.size) // 4)
            parts = _accelerate.run(job, treatment, source, target, workers)
            if parts != []:
                job = _accelerate.with_compiled_sums(job)
        for part in [(tiling.whole(source.lanes), box)] if parts is None else parts:
            _with_numpy(job, treatment, source, target, part)
        if found is not None and job.values.clip:
            clip(out, job, found, widens_clip(job, found, source.shape, box))
