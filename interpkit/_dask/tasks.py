"""What runs on the workers. Each task uses one thread, since dask runs many."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from interpkit import _accelerate, _options, _run
from interpkit._checks import Array
from interpkit._dask.chunked import Chunked, blank
from interpkit._dask.reach import Reach
from interpkit._engines import passes, scratch, separable, tiling
from interpkit._engines.geometry import Separable
from interpkit._engines.source import Source
from interpkit._engines.stacks import add_fill
from interpkit._engines.tiling import Tile
from interpkit._grid import AnyLine
from interpkit._job import Job
from interpkit._pixels import survey
from interpkit._pixels.pipeline import Pipeline

Number: TypeAlias = tuple[int, ...]
#: For some output chunks, pieces to add up: the number of a term, a part of the chunk, values.
Shares: TypeAlias = dict[Number, list[tuple[int, Tile, Array]]]


@dataclass(frozen=True)
class Plan:
    """What all the tasks of one call share."""

    job: Job
    engine: str
    meta: Array
    #: Where the chunks begin and end, on the input's carried and resampled axes.
    lane_edges: Sequence[Array]
    edges: Sequence[Array]
    runs: Sequence[Sequence[slice]]

    def box(self, number: Number) -> Tile:
        """The outputs of a chunk."""
        return tuple(parts[i] for parts, i in zip(self.runs, number, strict=True))

    @property
    def lines(self) -> Sequence[AnyLine]:
        """The lines of a separable job."""
        assert isinstance(self.job.geometry, Separable)
        return self.job.geometry.lines

    @property
    def source_shape(self) -> list[int]:
        """The lengths of the input's resampled axes."""
        return [int(axis[-1]) for axis in self.edges]


@dataclass(frozen=True)
class Whole:
    """The input, hidden from dask's graph, for tasks that find out what they need as they run."""

    array: Any

    def fetch(self, number: Number) -> Any:
        """Have dask compute one chunk."""
        block = self.array.blocks[number]
        if distributed := sys.modules.get("distributed"):
            try:
                distributed.get_worker()
            except ValueError:
                pass
            else:
                with distributed.worker_client() as client:
                    return client.compute(block).result()
        return block.compute(scheduler="synchronous")


def _opened(job: Job, chunk: Any, surveyed: bool = False) -> tuple[Array, survey.Survey]:
    """A chunk as the engines see it, and its survey if that is asked for or NaN is refused."""
    array = np.ma.asarray(chunk) if job.values.masked else np.asarray(chunk)
    found = survey.of(array) if surveyed or job.values.refuses_nan else survey.Survey()
    job.values.check(found)
    return job.source.view(array), found


def _fetch(job: Job, whole: Whole | None, lane: Number, number: Number) -> Array | None:
    return _opened(job, whole.fetch(job.source.join(lane, number)))[0] if whole else None


class _Task:
    """One chunk of the carried axes, with the input chunks that are at hand."""

    def __init__(
        self,
        plan: Plan,
        lane: Number,
        chunks: dict[Number, Any],
        whole: Whole | None,
        surveyed: bool = False,
    ) -> None:
        self.plan, self.job = plan, plan.job
        lanes = [
            slice(int(e[i]), int(e[i + 1])) for e, i in zip(plan.lane_edges, lane, strict=True)
        ]
        self.carried = tiling.extent(tuple(lanes))
        self.lanes = self.carried if self.job.source.channel is not None else (1, *self.carried)
        if self.job.source.channel is not None:
            self.job = self.job.for_channels(lanes[0])
        opened = {number: _opened(self.job, chunk, surveyed) for number, chunk in chunks.items()}
        self.chunks = {number: array for number, (array, _) in opened.items()}
        self.found = survey.merge(found for _, found in opened.values()) if surveyed else None
        # Not a closure over self: that cycle would keep the chunks until the collector runs.
        self._fetched = lru_cache(2 ** len(plan.edges))(partial(_fetch, plan.job, whole, lane))

    def open(self, group: Tile, cval: Array) -> Source:
        """The source of a group of lanes."""

        def chunk(number: Number) -> Array | None:
            return self.chunks[number] if number in self.chunks else self._fetched(number)

        return Chunked(chunk, self.plan.edges, group, self.plan.meta, self.job.values.work, cval)

    def pipeline(self) -> Pipeline:
        """A pipeline whose terms are the same in every task, whatever its chunks hold."""
        exact, cval = _run.lane_cval(self.job, slice(None), len(self.lanes))
        return Pipeline(self.open(tiling.whole(self.lanes), cval), exact, self.job.treatment(None))

    def output(self, box: Tile) -> Array:
        """An output chunk to fill."""
        return blank(
            self.plan.meta,
            self.job.result.join(self.carried, tiling.extent(box)),
            self.job.values.result,
        )


@contextmanager
def _running(plan: Plan) -> Iterator[None]:
    with _options.options(engine=plan.engine, workers=1), np.errstate(all="ignore"):
        yield


def _repays_numba(job: Job) -> bool:
    """Whether compiled sums gain more than loading Numba costs a worker. Four taps do not."""
    if isinstance(job.geometry, Separable) or job.values.labels:
        return False
    taps = math.prod(2 * rule.kernel.radius for rule in job.rules)
    return taps > 4 or any(rule.widens for rule in job.rules)


def resample(
    lane: Number,
    number: Number,
    reach: Reach,
    plan: Plan,
    chunks: Sequence[Any],
    whole: Whole | None,
) -> Array:
    """Compute an output chunk with the ordinary engines, in the whole array's coordinates."""
    with _running(plan):
        held = dict(zip(itertools.product(*reach.chunks), chunks, strict=True))
        task = _Task(plan, lane, held, whole, surveyed=reach.certain and plan.job.needs_survey)
        job, box = task.job, plan.box(number)
        treatment = job.treatment(task.found)
        out = task.output(box)
        if _repays_numba(job) and _accelerate.is_wanted(out.size):
            job = _accelerate.with_compiled_sums(job)
        with scratch.reserve():
            _run.tiles_into(job.result.view(out), box, job, treatment, task.open, plan.source_shape)
        return out


def share(
    lane: Number, number: Number, touched: Sequence[Sequence[int]], plan: Plan, chunk: Any
) -> Shares:
    """What one input chunk adds to the output chunks that it touches along each axis."""
    with _running(plan), scratch.reserve():
        task = _Task(plan, lane, {number: chunk}, None)
        shares: Shares = {key: [] for key in itertools.product(*touched)}
        for term, (source, rules) in enumerate(task.pipeline().terms):
            axes = []
            for axis, (line, rule, i) in enumerate(zip(plan.lines, rules, number, strict=True)):
                run = slice(*plan.edges[axis][i : i + 2].tolist())
                parts = {}
                for j in touched[axis]:
                    table = separable.table(
                        line, plan.runs[axis][j], source.shape[axis], rule, source.dtype
                    )
                    parts[j] = passes.restricted(table, run)
                axes.append([(j, *part) for j, part in parts.items() if part is not None])
            for combination in itertools.product(*axes):
                key, target, steps = zip(*combination, strict=True)
                # A copy, so that a pass that only picks does not keep the whole chunk alive.
                shares[key].append((term, target, separable.weighted_sum(steps, source).copy()))
        return shares


def add(number: Number, plan: Plan, shares: Sequence[Shares]) -> Shares:
    """Add up the shares of one output chunk."""
    shape = tiling.extent(plan.box(number))
    totals: dict[int, Array] = {}
    with _running(plan):
        for term, target, values in (piece for one in shares for piece in one[number]):
            if term not in totals:
                totals[term] = np.zeros(values.shape[: -len(shape)] + shape, values.dtype)
            totals[term][tiling.trailing(target)] += values
    return {number: [(term, tiling.whole(shape), total) for term, total in totals.items()]}


def finish(lane: Number, number: Number, plan: Plan, shares: Sequence[Shares]) -> Array:
    """Turn all the shares of an output chunk into its pixels."""
    totals = {term: total for term, _, total in add(number, plan, shares)[number]}
    with _running(plan):
        task, box = _Task(plan, lane, {}, None), plan.box(number)
        pipeline, out, sums = task.pipeline(), task.output(box), []
        for term, (source, rules) in enumerate(pipeline.terms):
            fills = [one.fill for one in separable.Grid(plan.lines, box).passes(source, rules)]
            total = totals.get(term, np.zeros(source.lanes + tiling.extent(box), source.dtype))
            sums.append(add_fill(total, separable.joint_fill(fills), source.cval))
        pipeline.finish(sums, task.job.result.view(out))
        return out


def look(chunk: Any) -> survey.Survey:
    """Survey an input chunk."""
    return survey.of(chunk if np.ma.isMaskedArray(chunk) else np.asarray(chunk))


def widens_clip(number: Number, plan: Plan, found: survey.Survey) -> bool:
    """Whether an output chunk brings ``cval`` into the range for ``clip``."""
    with _running(plan):
        return _run.widens_clip(plan.job, found, plan.source_shape, plan.box(number))


def clip(plan: Plan, chunk: Array, found: survey.Survey, widened: bool) -> Array:
    """Clip an output chunk."""
    with _running(plan):
        out = chunk.copy()
        _run.clip(out, plan.job, found, widened)
        return out
