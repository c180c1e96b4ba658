"""Running a plan: its steps, on each group of the batch, tile by tile, on threads."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from interpkit._base import options, threads
from interpkit._base.checks import Array
from interpkit._base.sources import Source, Stored
from interpkit._base.tiling import Tile
from interpkit._engines.jit import availability
from interpkit._engines.step import EngineError, Holding, Work
from interpkit._pixels import statistics
from interpkit._plan import clip
from interpkit._plan.choose import Route
from interpkit._plan.plan import Plan

T = TypeVar("T")


def execute(plan: Plan, image: Array, out: Array, holding: Holding) -> None:
    """Resample all of one array into another."""
    settings = plan.settings
    samples, target = settings.layout.view(image), plan.layout.view(out)
    plain = type(out) is np.ndarray and image.flags.aligned and out.flags.aligned
    engine, facts = (
        options.current()[0],
        (holding, target.shape, samples.strides, target.strides, plain),
    )
    found, has_nan, has_inf = statistics.UNKNOWN, True, True
    if settings.needs_statistics and plan.surveys(engine, *facts):
        found = settings.pixels.statistics(samples)
        has_nan, has_inf = found.has_nan, found.has_inf
    source = Stored(samples, len(settings.filters), settings.cval, holding == "memory")
    with np.errstate(all="ignore"):
        run(plan, engine, (*facts, has_nan, has_inf), source, target, plan.box)
        if settings.pixels.clip:
            clip.apply(target, plan, found, clip.is_widened(plan, found, plan.box))


def of_chunks(target: Array, found: statistics.Statistics) -> tuple[Any, ...]:
    """The facts for `run` when the samples are in chunks, of which `found` is known."""
    return "chunks", target.shape, (), target.strides, False, found.has_nan, found.has_inf


def run(
    plan: Plan,
    engine: str,
    facts: tuple[Any, ...],
    source: Source,
    target: Array,
    box: Tile,
    part: Tile | None = None,
) -> None:
    """Compute the outputs in `box`. A dask task has one thread, and a `part` of the batch."""
    route = plan.route(engine, *facts)
    groups, workers = route.groups, options.workers() if route.threaded and part is None else 1
    # The threads share out either the groups, or the tiles of each.
    source.workers = 1 if len(groups) >= 2 * workers else workers
    work = Work(route.job, plan.geometry, source, target, box, part or route.whole)
    try:
        if len(groups) == 1:
            _run_steps(route, work)
        else:
            threads.for_each(partial(_run_steps, route, work), groups, workers // source.workers)
    except EngineError as error:
        run(plan, _after_failure(engine, error), facts, source, target, box, part)


def _after_failure(engine: str, error: EngineError) -> str:
    """The engine to go on with."""
    if engine != "auto":
        raise error
    availability.failed(str(error))
    return "numpy"


def with_fallback(engine: str, function: Callable[[str], T]) -> T:
    """Call a function of the engine's name, and under ``auto`` again if that engine fails."""
    try:
        return function(engine)
    except EngineError as error:
        return function(_after_failure(engine, error))


def _run_steps(route: Route, work: Work, group: Tile | None = None) -> None:
    work = work if group is None else work.select(route.job, group)
    for step in route.steps:
        if tiles := step.open(work):
            threads.for_each(partial(step.run, work), tiles, work.stored.workers)
        if work.done:
            return
