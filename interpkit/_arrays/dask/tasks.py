"""What runs on the workers. Each task uses one thread, since dask runs many."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from interpkit._arrays.chunked import Chunked, blank
from interpkit._arrays.dask.reach import Reach
from interpkit._base import scratch, tiling, wrappers
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tiling import Tile
from interpkit._engines.job import Holding
from interpkit._engines.shares.sources import OneChunk, Shares, Totals
from interpkit._pixels import statistics
from interpkit._plan import clip, execute, margins
from interpkit._plan.plan import Plan
from interpkit._plan.request import Settings

Number: TypeAlias = tuple[int, ...]
# The most bytes of fetched chunks that a `Memo` keeps.
_MEMO_BYTES = 2**25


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

    def summed(self, axis: int, chunk: int) -> slice:
        """An output chunk's run on one axis. A letterbox's leaves out the bars, and may be empty.

        It is then counted from the corner of the picture, as the executor counts it.
        """
        plan, run = self.plan, self.runs[axis][chunk]
        if plan.picture is None:
            return run
        inner = margins.picture_box(plan, (*plan.box[:axis], run, *plan.box[axis + 1 :]))
        return slice(0, 0) if inner is None else inner[axis]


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


class Memo:
    """What the tasks of an antialiased warp keep for each other, on one chunk of the batch.

    A task makes it, so it lasts for one computation. It only saves work, and so it travels to
    another process empty.
    """

    def __init__(self) -> None:
        #: The levels of the pyramid, for each way in which the samples are encoded.
        self.levels: dict[Hashable, dict[Hashable, Source]] = {}
        self._chunks: dict[Number, Array] = {}
        self._room = _MEMO_BYTES

    def __reduce__(self) -> tuple[type[Memo], tuple[()]]:
        return Memo, ()

    def chunk(self, fetch: Callable[[Number], Array | None], number: Number) -> Array | None:
        """``fetch(number)``. The first chunks are kept, which suits reading all of them in turn."""
        if number in self._chunks:
            return self._chunks[number]
        if (chunk := fetch(number)) is not None and chunk.nbytes <= self._room:
            self._chunks[number] = chunk
            self._room -= chunk.nbytes
        return chunk


def _opened(
    settings: Settings, chunk: Any, measured: bool = False
) -> tuple[Array, statistics.Statistics]:
    """A chunk as the engines see it, and its statistics if they are asked for or NaN is refused."""
    pixels = settings.pixels
    array = wrappers.as_array("a chunk of image", chunk)
    if np.ma.is_masked(array) and not pixels.masked:
        raise TypeError(
            "a chunk of image is masked, but the dask array does not say so; "
            "pass dask.array.ma.masked_array(image)"
        )
    if array.dtype != pixels.source:
        if not np.can_cast(array.dtype, pixels.source):
            raise TypeError(
                f"a chunk of image has dtype {array.dtype}, but the dask array says "
                f"{pixels.source}, so its values would be changed; "
                f"pass image.astype({array.dtype.name!r})"
            )
        array = array.astype(pixels.source)
    array = np.ma.asarray(array) if pixels.masked else np.asarray(array)
    view = settings.layout.view(array)
    is_measured = measured or pixels.refuses_nan
    return view, pixels.statistics(view) if is_measured else statistics.Statistics()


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
        memo: Memo | None = None,
    ) -> None:
        plan, settings = division.plan, division.plan.settings
        ends = zip(division.batch_edges, item, strict=True)
        carried = tuple(slice(int(edges[i]), int(edges[i + 1])) for edges, i in ends)
        self.plan, self.box = plan, box
        self.part = (slice(0, 1), *carried) if settings.layout.channel is None else carried
        shape = plan.layout.join(tiling.extent(carried), tiling.extent(box))
        self.out = clip.with_missing_marked(
            plan, blank(division.meta, shape, settings.pixels.result)
        )
        self.target = plan.layout.view(self.out)

        opened = {number: _opened(settings, chunk, measured) for number, chunk in chunks.items()}
        input_statistics = statistics.UNKNOWN
        if measured:
            input_statistics = statistics.merge(of_chunk for _, of_chunk in opened.values())
        # Not a closure over self: that cycle would keep the chunks until the collector runs.
        fetch, levels = partial(_fetch, settings, whole, item), None
        if memo is not None:
            fetch = partial(memo.chunk, fetch)
            encoding = input_statistics.has_nan, input_statistics.has_inf
            levels = memo.levels.setdefault(encoding, {})
        fetched = lru_cache(2 ** len(division.edges))(fetch)
        self.source = Chunked(
            lambda number: opened[number][0] if number in opened else fetched(number),
            division.edges,
            tiling.within(self.part, self.part),
            division.meta,
            settings.cval[self.part[0]],
            levels,
        )
        self.properties = execute.of_chunks(self.target, input_statistics)

    def run(self, engine: str, source: Source, holding: Holding = "chunks") -> None:
        """Have the executor run the route for a source that holds its samples in this way."""
        properties = self.properties._replace(holding=holding)
        with np.errstate(all="ignore"), scratch.reserve():
            execute.run(self.plan, engine, properties, source, self.target, self.box, self.part)


def resample(
    item: Number,
    number: Number,
    reach: Reach,
    division: Division,
    chunks: Sequence[Any],
    whole: Whole | None,
    memo: Memo | None,
) -> Array:
    """Compute an output chunk by the plan's own steps, in the whole array's coordinates."""
    held = dict(zip(itertools.product(*reach.chunks), chunks, strict=True))
    measured = reach.certain and division.plan.settings.needs_statistics
    task = _Task(division, item, held, division.box(number), whole, measured, memo)
    task.run(division.engine, task.source)
    return task.out


def share(
    item: Number, number: Number, touched: Sequence[Sequence[int]], division: Division, chunk: Any
) -> Shares:
    """What one input chunk adds to the output chunks that it touches along each axis."""
    # No pixel is written, so the task's own output is as small as can be.
    task = _Task(division, item, {number: chunk}, tiling.whole([1] * len(number)))
    region = tuple(
        slice(*edges[i : i + 2].tolist()) for edges, i in zip(division.edges, number, strict=True)
    )
    outputs = [{j: division.summed(axis, j) for j in fed} for axis, fed in enumerate(touched)]
    source = OneChunk(task.source, region, outputs)
    task.plan = task.plan.picture or task.plan
    task.run("numpy", source, "one chunk")
    return source.shares


def add(number: Number, division: Division, shares: Sequence[Shares]) -> Shares:
    """Add up the shares of one output chunk."""
    shape = tiling.extent(tuple(itertools.starmap(division.summed, enumerate(number))))
    totals: dict[int, Array] = {}
    with np.errstate(all="ignore"):
        for term, target, values in (piece for of_chunk in shares for piece in of_chunk[number]):
            if term not in totals:
                totals[term] = np.zeros(values.shape[: -len(shape)] + shape, values.dtype)
            totals[term][tiling.trailing(target)] += values
    return {number: [(term, tiling.whole(shape), total) for term, total in totals.items()]}


def finish(item: Number, number: Number, division: Division, shares: Sequence[Shares]) -> Array:
    """Turn all the shares of an output chunk into its pixels."""
    totals = {term: total for term, _, total in add(number, division, shares)[number]}
    task = _Task(division, item, {}, division.box(number))
    task.run("numpy", Totals(task.source, totals), "totals")
    return task.out


def look(division: Division, chunk: Any) -> statistics.Statistics:
    """The statistics of an input chunk."""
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
