"""The task graph of a lazy resampling."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence, Sized
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from interpkit._arrays.chunked import blank
from interpkit._arrays.dask import expressions, reach, tasks
from interpkit._arrays.dask.reach import Reach
from interpkit._arrays.dask.tasks import Division, Number
from interpkit._base import options
from interpkit._pixels import statistics
from interpkit._plan.method import adds_up_shares, joins_channels
from interpkit._plan.plan import Plan

# The most results that one task adds up.
_FAN_IN = 32


def _numbers(axes: Sequence[Sized]) -> Iterator[Number]:
    return itertools.product(*(range(len(axis)) for axis in axes))


class _Graph:
    """Builds the tasks. Each output chunk's key is its number in the result, after a name."""

    def __init__(self, division: Division, image: Any, token: str) -> None:
        self.division, self.image = division, image
        self.token = token
        self.shared = self.named("plan")
        self.tasks: dict[Any, Any] = {self.shared: division}
        self.batch = list(_numbers([axis[1:] for axis in division.batch_edges]))

    def named(self, step: str) -> str:
        return f"interpkit-{step}-{self.token}"

    def inputs(self, item: Number, chunks: Sequence[Sequence[int]]) -> list[Any]:
        """The keys of a block of input chunks, in the order that the plan reads the axes."""
        layout, name = self.division.plan.settings.layout, self.image.name
        if list(layout.axes) == sorted(layout.axes):
            return list(itertools.product([name], *layout.join([[i] for i in item], chunks)))
        return [(name, *layout.join(item, number)) for number in itertools.product(*chunks)]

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
        division, plan = self.division, self.division.plan
        reaches = reach.of_chunks(plan, division.runs, division.edges)
        most = max(5 ** len(division.edges), 2**20 // math.prod(self.image.chunksize))
        whole, memos = self.named("input"), self.named("memo")
        every = [len(axis) - 1 for axis in division.edges]
        for number, found in zip(_numbers(division.runs), reaches, strict=True):
            if math.prod(map(len, found.chunks)) > most:
                # Too many to hold at once: the task asks for them one after another.
                found = Reach([()] * len(division.edges), certain=False)
            if not found.certain and whole not in self.tasks:
                self.tasks[whole] = tasks.Whole(self.image)
            # The other tasks see zeros beyond their reach, so their levels are of no use to others.
            sees_all = not found.certain or list(map(len, found.chunks)) == every
            has_memo = sees_all and plan.method.name == "footprints"
            for item in self.batch:
                if has_memo:
                    self.tasks[memos, *item] = (tasks.Memo,)
                self.tasks[name, *plan.layout.join(item, number)] = (
                    partial(tasks.resample, item, number, found),
                    self.shared,
                    self.inputs(item, found.chunks),
                    None if found.certain else whole,
                    (memos, *item) if has_memo else None,
                )

    def scatter(self, name: str) -> None:
        """Each input chunk is shrunk on its own, and each output chunk adds up its shares."""
        division, plan = self.division, self.division.plan
        reads = reach.of_lines(plan, division.runs, division.edges)
        feeds: list[dict[int, list[int]]] = [{} for _ in reads]
        for fed, axis in zip(feeds, reads, strict=True):
            for output, read in enumerate(axis):
                for chunk in read:
                    fed.setdefault(chunk, []).append(output)
        shares, sums = self.named("share"), self.named("add")
        for item in self.batch:
            for number, touched in zip(
                itertools.product(*feeds),
                itertools.product(*(fed.values() for fed in feeds)),
                strict=True,
            ):
                self.tasks[shares, *item, *number] = (
                    partial(tasks.share, item, number, touched),
                    self.shared,
                    (self.image.name, *plan.settings.layout.join(item, number)),
                )
            for number, chunks in zip(
                _numbers(division.runs), itertools.product(*reads), strict=True
            ):
                keys = list(itertools.product([shares], *([i] for i in item), *chunks))
                keys = self.reduced(
                    (sums, *item, *number), keys, partial(tasks.add, number), self.shared
                )
                self.tasks[name, *plan.layout.join(item, number)] = (
                    partial(tasks.finish, item, number),
                    self.shared,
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
        division = self.division
        looks = [
            (tasks.look, self.shared, (self.image.name, *number))
            for number in _numbers(self.image.chunks)
        ]
        found = self.total("range", looks, statistics.merge)
        checks = [
            (partial(tasks.widens_clip, number), self.shared, found)
            for number in _numbers(division.runs)
        ]
        widened = self.total("fills", checks, any)
        for item, number in itertools.product(self.batch, _numbers(division.runs)):
            key = division.plan.layout.join(item, number)
            clipped = partial(tasks.clipped, number)
            self.tasks[name, *key] = clipped, self.shared, (unclipped, *key), found, widened


def lazy(plan: Plan, image: Any) -> Any:
    """The dask array that `plan` makes of `image`."""
    settings, layout, engine = plan.settings, plan.settings.layout, options.engine()
    meta = blank(image._meta, [0] * len(plan.full_shape), settings.pixels.result)
    if 0 in plan.shape:
        return da.from_array(blank(meta, plan.shape, meta.dtype), asarray=False)
    chunks = [tuple(filter(None, axis)) or (0,) for axis in image.chunks]
    for axis in range(image.ndim):
        is_line = plan.method.name == "scanlines" and axis in layout.axes
        if is_line or (joins_channels(settings.pixels, plan.method) and axis == layout.channel):
            chunks[axis] = (image.shape[axis],)
    if tuple(chunks) != image.chunks:
        image = image.rechunk(tuple(chunks))
    if is_expression := expressions.is_expression(image):
        image = expressions.to_graph(image)

    batch_edges, edges = layout.split([np.cumsum([0, *axis]) for axis in chunks])
    token = tokenize(image.name, plan.request.key, engine)
    with np.errstate(all="ignore"):
        runs = reach.output_runs(plan, edges)
        empty = blank(image._meta, [0], image.dtype)
        graph = _Graph(Division(plan, engine, empty, batch_edges, edges, runs), image, token)
        name = graph.named("resample")
        (graph.scatter if adds_up_shares(settings, plan.geometry, plan.method) else graph.gather)(
            name
        )
    if settings.pixels.clip:
        name, unclipped = graph.named("clip"), name
        graph.clip(name, unclipped)
    lengths = [tuple(part.stop - part.start for part in parts) for parts in runs]
    layers = HighLevelGraph.from_collections(name, graph.tasks, dependencies=[image])
    result_chunks = plan.layout.join(layout.split(chunks)[0], lengths)
    result = da.core.Array(layers, name, result_chunks, meta=meta)
    if is_expression:
        result = expressions.from_graph(result)
    return result if plan.drop is None else result[(slice(None),) * plan.drop + (0,)]
