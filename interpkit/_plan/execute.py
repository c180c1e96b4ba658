"""Running a plan: its steps, on each group of the batch, tile by tile, on threads."""

from __future__ import annotations

from functools import partial

import numpy as np

from interpkit._base import options, threads, tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Source, Stored
from interpkit._base.tiling import Tile
from interpkit._engines.step import Holding, Work
from interpkit._pixels import survey
from interpkit._plan import clip
from interpkit._plan.choose import Route
from interpkit._plan.plan import Plan


def execute(plan: Plan, image: Array, out: Array, holding: Holding) -> None:
    """Resample all of one array into another."""
    settings = plan.settings
    found, has_nan, has_inf = survey.UNKNOWN, True, True
    if settings.needs_survey:
        found = survey.of(image)
        settings.pixels.check(found)
        has_nan, has_inf = found.has_nan, found.has_inf
    samples, target = settings.layout.view(image), plan.layout.view(out)
    plain = type(out) is np.ndarray and image.flags.aligned and out.flags.aligned
    route = plan.route(
        options.current()[0], holding, target.shape, samples.strides, target.strides, plain,
        has_nan, has_inf,
    )  # fmt: skip
    source = Stored(samples, len(settings.filters), settings.cval, holding == "memory")
    workers = options.workers() if route.threaded else 1
    with np.errstate(all="ignore"):
        run(plan, route, source, target, plan.box, None, workers)
        if settings.pixels.clip:
            clip.apply(out, plan, found, clip.is_widened(plan, found, plan.box))


def run(
    plan: Plan,
    route: Route,
    source: Source,
    target: Array,
    box: Tile,
    part: Tile | None = None,
    workers: int = 1,
) -> None:
    """Compute the outputs in `box`, for a `part` of the batch or all of it. dask's tasks do too."""
    groups = route.groups
    if len(groups) == 1:
        source.workers = workers
        _run_steps(route, Work(route.job, plan.geometry, source, target, box, part or groups[0]))
        return
    # The threads share out either the groups, or the tiles of each.
    inner = 1 if len(groups) >= 2 * workers else workers

    def run_group(group: Tile) -> None:
        some = source.select(group)
        some.workers = inner
        where = group if part is None else tiling.moved(group, part)
        _run_steps(route, Work(route.job, plan.geometry, some, target[group], box, where))

    threads.for_each(run_group, groups, workers // inner)


def _run_steps(route: Route, work: Work) -> None:
    for step in route.steps:
        if tiles := step.open(work):
            threads.for_each(partial(step.run, work), tiles, work.stored.workers)
        if work.done:
            return
