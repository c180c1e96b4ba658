"""The task graph of a lazy resampling."""

from __future__ import annotations

import itertools
import math
import uuid
from collections.abc import Callable, Iterator, Sequence, Sized
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph

from interpkit import _options
from interpkit._dask import reach, tasks
from interpkit._dask.chunked import blank
from interpkit._dask.reach import Reach
from interpkit._dask.tasks import Number, Plan
from interpkit._engines.geometry import Separable
from interpkit._job import Job
from interpkit._pixels import survey

# The most results that one task adds up.
_FAN_IN = 32


def _numbers(axes: Sequence[Sized]) -> Iterator[Number]:
    return itertools.product(*(range(len(axis)) for axis in axes))


def _shrinks(job: Job) -> bool:
    """Whether the job is a sum over many more inputs than it has outputs."""
    if not isinstance(job.geometry, Separable) or job.values.labels:
        return False
    steps = [line.spacing for line in job.geometry.lines]
    widened = math.prod(
        max(step, 1) for step, rule in zip(steps, job.rules, strict=True) if rule.widens
    )
    return widened >= 3 and math.prod(steps) >= 1


class _Graph:
    """Builds the tasks. Each output chunk's key is its number in the result, after a name."""

    def __init__(self, plan: Plan, image: Any) -> None:
        self.plan, self.image = plan, image
        self.token = uuid.uuid4().hex
        self.plan_key = self.named("plan")
        self.tasks: dict[Any, Any] = {self.plan_key: plan}
        self.lanes = list(_numbers([axis[1:] for axis in plan.lane_edges]))

    def named(self, step: str) -> str:
        return f"interpkit-{step}-{self.token}"

    def inputs(self, lane: Number, chunks: Sequence[Sequence[int]]) -> list[Any]:
        """The keys of a block of input chunks, in the order that the job reads the axes."""
        layout, name = self.plan.job.source, self.image.name
        if list(layout.axes) == sorted(layout.axes):
            return list(itertools.product([name], *layout.join([[i] for i in lane], chunks)))
        return [(name, *layout.join(lane, number)) for number in itertools.product(*chunks)]

    def reduced(
        self, name: tuple[Any, ...], keys: list[Any], combine: Callable[..., Any], *args: Any
    ) -> list[Any]:
        """Combine results in a tree, until few enough are left for one task."""
        level = 0
        while len(keys) > _FAN_IN:
            groups = [keys[i : i + _FAN_IN] for i in range(0, len(keys), _FAN_IN)]
            keys = [(*name, level, i) for i in range(len(groups))]
            self.tasks.update(
                (key, (combine, *args, group)) for key, group in zip(keys, groups, strict=True)
            )
            level += 1
        return keys

    def gather(self, name: str) -> None:
        """Each output chunk reads the input chunks under it."""
        plan, job = self.plan, self.plan.job
        if isinstance(job.geometry, Separable):
            reaches: Iterator[Reach] = map(
                Reach, itertools.product(*reach.of_lines(job, plan.runs, plan.edges))
            )
        else:
            reaches = reach.of_map(job, plan.runs, plan.edges)
        most = max(5 ** len(plan.edges), 2**20 // math.prod(self.image.chunksize))
        whole = self.named("input")
        for number, found in zip(_numbers(plan.runs), reaches, strict=True):
            if math.prod(map(len, found.chunks)) > most:
                # Too many to hold at once: the task asks for them one after another.
                found = Reach([()] * len(plan.edges), certain=False)
            if not found.certain and whole not in self.tasks:
                self.tasks[whole] = tasks.Whole(self.image)
            for lane in self.lanes:
                self.tasks[name, *job.result.join(lane, number)] = (
                    partial(tasks.resample, lane, number, found),
                    self.plan_key,
                    self.inputs(lane, found.chunks),
                    None if found.certain else whole,
                )

    def scatter(self, name: str) -> None:
        """Each input chunk is shrunk on its own, and each output chunk adds up its shares."""
        plan, job = self.plan, self.plan.job
        reads = reach.of_lines(job, plan.runs, plan.edges)
        feeds: list[dict[int, list[int]]] = [{} for _ in reads]
        for fed, axis in zip(feeds, reads, strict=True):
            for output, read in enumerate(axis):
                for chunk in read:
                    fed.setdefault(chunk, []).append(output)
        shares, sums = self.named("share"), self.named("add")
        for lane in self.lanes:
            for number, touched in zip(
                itertools.product(*feeds),
                itertools.product(*(fed.values() for fed in feeds)),
                strict=True,
            ):
                self.tasks[shares, *lane, *number] = (
                    partial(tasks.share, lane, number, touched),
                    self.plan_key,
                    (self.image.name, *job.source.join(lane, number)),
                )
            for number, chunks in zip(_numbers(plan.runs), itertools.product(*reads), strict=True):
                keys = list(itertools.product([shares], *([i] for i in lane), *chunks))
                keys = self.reduced(
                    (sums, *lane, *number), keys, partial(tasks.add, number), self.plan_key
                )
                self.tasks[name, *job.result.join(lane, number)] = (
                    partial(tasks.finish, lane, number),
                    self.plan_key,
                    keys,
                )

    def total(self, step: str, parts: Sequence[Any], combine: Callable[..., Any]) -> str:
        """The key of the combined results of some tasks."""
        name = self.named(step)
        keys = [(name, i) for i in range(len(parts))]
        self.tasks.update(zip(keys, parts, strict=True))
        self.tasks[name] = combine, self.reduced((name,), keys, combine)
        return name

    def clip(self, name: str, unclipped: str) -> None:
        """Limit every chunk to the range of the whole input."""
        plan = self.plan
        looks = [(tasks.look, (self.image.name, *number)) for number in _numbers(self.image.chunks)]
        found = self.total("range", looks, survey.merge)
        checks = [
            (partial(tasks.widens_clip, number), self.plan_key, found)
            for number in _numbers(plan.runs)
        ]
        widened = self.total("fills", checks, any)
        for lane, number in itertools.product(self.lanes, _numbers(plan.runs)):
            key = plan.job.result.join(lane, number)
            self.tasks[name, *key] = tasks.clip, self.plan_key, (unclipped, *key), found, widened


def lazy(job: Job, image: Any) -> Any:
    """The dask array that `job` makes of `image`."""
    shape = job.result.join(job.source.split(image.shape)[0], job.geometry.shape)
    meta = blank(image._meta, [0] * len(shape), job.values.result)
    if 0 in shape:
        return da.from_array(blank(meta, shape, meta.dtype), asarray=False)
    chunks = [tuple(filter(None, axis)) for axis in image.chunks]
    if job.values.alpha and job.source.channel is not None:
        chunks[job.source.channel] = (image.shape[job.source.channel],)
    if tuple(chunks) != image.chunks:
        image = image.rechunk(tuple(chunks))

    lane_edges, edges = job.source.split([np.cumsum([0, *axis]) for axis in chunks])
    with np.errstate(all="ignore"):
        runs = reach.output_runs(job, edges)
        plan = Plan(
            job, _options.engine(), blank(image._meta, [0], image.dtype), lane_edges, edges, runs
        )
        graph = _Graph(plan, image)
        name = graph.named("resample")
        (graph.scatter if _shrinks(job) else graph.gather)(name)
    if job.values.clip:
        name, unclipped = graph.named("clip"), name
        graph.clip(name, unclipped)
    lengths = [tuple(part.stop - part.start for part in parts) for parts in runs]
    layers = HighLevelGraph.from_collections(name, graph.tasks, dependencies=[image])
    return da.Array(layers, name, job.result.join(job.source.split(chunks)[0], lengths), meta=meta)
