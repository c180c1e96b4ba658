"""What runs on the workers. Each task uses one thread, since dask runs many."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeAlias, cast

import numpy as np

from interpkit._arrays.chunked import Chunked, blank
from interpkit._arrays.dask.reach import Reach
from interpkit._base import scratch, tiling, wrappers
from interpkit._base.checks import Array
from interpkit._base.tiling import Tile
from interpkit._engines.resize import numpy as separable
from interpkit._engines.resize import passes
from interpkit._engines.step import Work
from interpkit._engines.tiles import WeightedSum
from interpkit._method.geometry import Separable
from interpkit._method.grids import OutputAxis
from interpkit._method.stacks import add_fill
from interpkit._pixels import statistics
from interpkit._plan import clip, execute, margins
from interpkit._plan.plan import Plan
from interpkit._plan.request import Settings

Number: TypeAlias = tuple[int, ...]
#: For some output chunks, pieces to add up: the number of a term, a part of the chunk, values.
Shares: TypeAlias = dict[Number, list[tuple[int, Tile, Array]]]


@dataclass(frozen=True)
class Division:
    """What all the tasks of one call share."""

    plan: Plan
    engine: str
    meta: Array
    #: Where the chunks begin and end, on the input's carried and resampled axes.
    batch_edges: Sequence[Array]
    edges: Sequence[Array]
    runs: Sequence[Sequence[slice]]

    def box(self, number: Number) -> Tile:
        """The outputs of a chunk."""
        return tuple(parts[i] for parts, i in zip(self.runs, number, strict=True))

    @property
    def output_axes(self) -> Sequence[OutputAxis]:
        """The lines of a separable plan."""
        return cast(Separable, self.plan.geometry).output_axes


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


def _opened(
    settings: Settings, chunk: Any, measured: bool = False
) -> tuple[Array, statistics.Statistics]:
    """A chunk as the engines see it, and its survey if that is asked for or NaN is refused."""
    pixels = settings.pixels
    array = wrappers.as_array("a chunk of image", chunk)
    if np.ma.is_masked(array) and not pixels.masked:
        raise TypeError(
            "a chunk of image is masked, but the dask array does not say so; "
            "pass dask.array.ma.masked_array(image)"
        )
    array = np.ma.asarray(array) if pixels.masked else np.asarray(array)
    view = settings.layout.view(array)
    return view, pixels.statistics(
        view
    ) if measured or pixels.refuses_nan else statistics.Statistics()


def _fetch(settings: Settings, whole: Whole | None, item: Number, number: Number) -> Array | None:
    return _opened(settings, whole.fetch(settings.layout.join(item, number)))[0] if whole else None


class _Task:
    """The chunk of the batch that `item` numbers, with the input chunks that are at hand."""

    def __init__(
        self,
        division: Division,
        item: Number,
        chunks: dict[Number, Any],
        box: Tile,
        whole: Whole | None = None,
        measured: bool = False,
    ) -> None:
        plan, settings = division.plan, division.plan.settings
        ends = zip(division.batch_edges, item, strict=True)
        carried = tuple(slice(int(edges[i]), int(edges[i + 1])) for edges, i in ends)
        self.plan, self.box = plan, box
        self.part = (slice(0, 1), *carried) if settings.layout.channel is None else carried
        shape = plan.layout.join(tiling.extent(carried), tiling.extent(box))
        self.out = clip.with_holes_marked(plan, blank(division.meta, shape, settings.pixels.result))
        self.target = plan.layout.view(self.out)

        opened = {number: _opened(settings, chunk, measured) for number, chunk in chunks.items()}
        found = (
            statistics.merge(one for _, one in opened.values()) if measured else statistics.UNKNOWN
        )
        # Not a closure over self: that cycle would keep the chunks until the collector runs.
        fetched = lru_cache(2 ** len(division.edges))(partial(_fetch, settings, whole, item))
        self.source = Chunked(
            lambda number: opened[number][0] if number in opened else fetched(number),
            division.edges,
            tiling.within(self.part, self.part),
            division.meta,
            settings.cval[self.part[0]],
        )
        self.facts = execute.of_chunks(self.target, found)

    def terms(self) -> tuple[Work, WeightedSum]:
        """The work as it comes to its last step. It is the same whatever the chunks hold."""
        *early, last = self.plan.route("numpy", self.facts).general.steps
        work = Work(
            last.job,
            self.plan.geometry,
            self.source,
            self.target,
            self.box,
            self.part,
            execute._resize_on_numpy,
        )
        for step in early:
            step.open(work)
        return work, cast(WeightedSum, last)


def resample(
    item: Number,
    number: Number,
    reach: Reach,
    division: Division,
    chunks: Sequence[Any],
    whole: Whole | None,
) -> Array:
    """Compute an output chunk by the plan's own steps, in the whole array's coordinates."""
    held = dict(zip(itertools.product(*reach.chunks), chunks, strict=True))
    measured = reach.certain and division.plan.settings.needs_statistics
    task = _Task(division, item, held, division.box(number), whole, measured)
    with np.errstate(all="ignore"), scratch.reserve():
        execute.run(
            task.plan, division.engine, task.facts, task.source, task.target, task.box, task.part
        )
    return task.out


def share(
    item: Number, number: Number, touched: Sequence[Sequence[int]], division: Division, chunk: Any
) -> Shares:
    """What one input chunk adds to the output chunks that it touches along each axis."""
    task = _Task(division, item, {number: chunk}, tiling.whole([1] * len(number)))

    shares: Shares = {key: [] for key in itertools.product(*touched)}
    with np.errstate(all="ignore"), scratch.reserve():
        work, _ = task.terms()
        for term, (source, filters) in enumerate(work.terms):
            axes = []
            for axis, (output_axis, filt, i) in enumerate(
                zip(division.output_axes, filters, number, strict=True)
            ):
                run = slice(*division.edges[axis][i : i + 2].tolist())
                parts = {}
                for j in touched[axis]:
                    outputs, size = division.runs[axis][j], source.shape[axis]
                    table = separable.table(output_axis, outputs, size, filt, source.dtype)
                    parts[j] = passes.restricted(table, run)
                axes.append([(j, *part) for j, part in parts.items() if part is not None])
            for combination in itertools.product(*axes):
                key, target, steps = zip(*combination, strict=True)
                # A copy, so that a pass that only picks does not keep the whole chunk alive.
                values = separable.weighted_sum(steps, source).copy()
                shares[key].append((term, target, values))
    return shares


def add(number: Number, division: Division, shares: Sequence[Shares]) -> Shares:
    """Add up the shares of one output chunk."""
    shape = tiling.extent(division.box(number))
    totals: dict[int, Array] = {}
    with np.errstate(all="ignore"):
        for term, target, values in (piece for one in shares for piece in one[number]):
            if term not in totals:
                totals[term] = np.zeros(values.shape[: -len(shape)] + shape, values.dtype)
            totals[term][tiling.trailing(target)] += values
    return {number: [(term, tiling.whole(shape), total) for term, total in totals.items()]}


def finish(item: Number, number: Number, division: Division, shares: Sequence[Shares]) -> Array:
    """Turn all the shares of an output chunk into its pixels."""
    totals = {term: total for term, _, total in add(number, division, shares)[number]}
    task, sums = _Task(division, item, {}, division.box(number)), []
    with np.errstate(all="ignore"):
        work, step = task.terms()
        for term, (source, filters) in enumerate(work.terms):
            fills = [
                p.fill
                for p in separable.Grid(division.output_axes, task.box).passes(source, filters)
            ]
            total = totals.get(term, np.zeros(source.batch + tiling.extent(task.box), source.dtype))
            sums.append(add_fill(total, separable.joint_fill(fills), source.cval))
        areas = separable.Grid(division.output_axes, task.box).areas()
        step.finish(work, sums, task.target, areas if step.job.reduction.is_sum else None)
        if task.plan.picture is not None:
            margins.fill(task.plan, task.target, task.box, task.part)
    return task.out


def look(division: Division, chunk: Any) -> statistics.Statistics:
    """Survey an input chunk."""
    return _opened(division.plan.settings, chunk, measured=True)[1]


def widens_clip(number: Number, division: Division, found: statistics.Statistics) -> bool:
    """Whether an output chunk brings ``cval`` into the range for ``clip``."""
    with np.errstate(all="ignore"):
        return clip.is_widened(division.plan, found, division.box(number))


def clipped(
    number: Number, division: Division, chunk: Array, found: statistics.Statistics, widened: bool
) -> Array:
    """Clip an output chunk."""
    out = chunk.copy()
    with np.errstate(all="ignore"):
        clip.apply(
            division.plan.layout.view(out), division.plan, division.box(number), found, widened
        )
    # The mask may have been lent only to mark the holes.
    return out if division.plan.settings.pixels.masked else np.asarray(out)
