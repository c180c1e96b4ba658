"""Running a plan: its steps, on each group of the batch, tile by tile, on threads."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from interpkit._base import cache, options, threads
from interpkit._base.checks import Array
from interpkit._base.layout import Layout
from interpkit._base.sources import Source, Stored
from interpkit._base.tiling import Tile
from interpkit._engines.jit import availability
from interpkit._engines.job import Holding, Sizes, model_shape
from interpkit._engines.routing import Candidate
from interpkit._engines.step import EngineError, Work
from interpkit._method.geometry import Separable
from interpkit._method.grids import OutputAxis
from interpkit._method.taps import AxisFilter
from interpkit._pixels import reductions, statistics
from interpkit._pixels.model import PixelModel
from interpkit._plan import clip, margins
from interpkit._plan.choose import ArrayProperties, Choice, groups_of
from interpkit._plan.plan import Plan
from interpkit._plan.request import Request, Settings


def execute(plan: Plan, image: Array, out: Array, holding: Holding) -> None:
    """Resample all of one array into another."""
    settings, engine = plan.settings, options.current()[0]
    samples, target = settings.layout.view(image), plan.layout.view(out)
    source_flags, target_flags = image.flags, out.flags
    plain = type(out) is np.ndarray and source_flags.aligned and target_flags.aligned
    properties = ArrayProperties(
        holding, target.shape, samples.strides, target.strides,
        plain, source_flags.c_contiguous, target_flags.c_contiguous,
    )  # fmt: skip
    measured = statistics.UNKNOWN
    if settings.needs_statistics and plan.measures_input(engine, properties):
        measured = settings.pixels.statistics(samples)
        properties = properties._replace(has_nan=measured.has_nan, has_inf=measured.has_inf)
        if (marked := clip.with_missing_marked(plan, out, measured.has_nan)) is not out:
            target, properties = plan.layout.view(marked), properties._replace(plain=False)
    source = Stored(samples, len(settings.filters), settings.cval, holding == "memory")
    with np.errstate(all="ignore"):
        run(plan, engine, properties, source, target, plan.box)
        if settings.pixels.clip:
            clip.apply(target, plan, plan.box, measured, clip.is_widened(plan, measured, plan.box))


def of_chunks(target: Array, measured: statistics.Statistics) -> ArrayProperties:
    """The properties for `run` when the samples are in chunks, whose statistics are `measured`."""
    not_finite = measured.has_nan, measured.has_inf
    return ArrayProperties(
        "chunks", target.shape, (), target.strides, False, False, False, *not_finite
    )


def run(
    plan: Plan,
    engine: str,
    properties: ArrayProperties,
    source: Source,
    target: Array,
    box: Tile,
    part: Tile | None = None,
) -> None:
    """Compute the outputs in `box`. A dask task has one thread, and a `part` of the batch."""
    if plan.picture is not None:
        margins.fill(plan, target, box, part)
        if (inner := margins.picture_box(plan, box)) is None:
            return
        plan, target, box = plan.picture, margins.without_bars(plan, target, box), inner
        properties = properties._replace(target_shape=target.shape, target_is_contiguous=False)
    choice = plan.route(engine, properties)
    source.workers = options.workers() if choice.threaded and part is None else 1
    row = choice.row
    resize = _resize_compiled if row.is_compiled else _resize_on_numpy
    work = Work(row.job, plan.geometry, source, target, box, part or choice.batch, resize)
    try:
        _run_groups(row, work, choice.groups)
    except EngineError as error:
        if engine != "auto":
            raise
        availability.failed(str(error))
        plan.forget_route()
        run(plan, "numpy", properties, source, target, box, part)
        return
    if work.unfinished:
        _finish(choice, work)


def _run_groups(row: Candidate, work: Work, groups: list[Tile]) -> None:
    if len(groups) == 1:
        _run_steps(row, work)
        return
    # The threads share out either the groups, or the tiles of each.
    workers = work.stored.workers
    work.stored.workers = 1 if len(groups) >= 2 * workers else workers
    threads.for_each(
        lambda group: _run_steps(row, work.select(row.job, group)),
        groups,
        workers // work.stored.workers,
    )


def _run_steps(row: Candidate, work: Work) -> None:
    for step in row.steps:
        if tiles := step.open(work):
            threads.for_each(partial(step.run, work), tiles, work.stored.workers)
            step.close(work)


def _finish(choice: Choice, work: Work) -> None:
    """Compute the tiles that a quick route left, by the method's general route."""
    row = choice.general
    for group, tile in work.unfinished:
        rest = work.select(row.job, group, tile)
        sizes = Sizes(work.geometry, rest.stored.batch, rest.stored.shape, ())
        _run_groups(row, rest, groups_of(row.job, sizes, rest.target.shape))


def _plain_settings(source: Stored, filters: tuple[AxisFilter, ...]) -> Settings:
    """The settings of a weighted mean of a source's samples, in its working dtype."""
    shape, work = source.array.shape, source.dtype
    layout = Layout(len(shape), tuple(range(len(shape) - len(filters), len(shape))), 0)
    pixels = PixelModel(source.array.dtype, work, work, np.resize(source.cval, shape[0]))
    return Settings(shape, layout, filters, pixels, reductions.MEAN)


def _resize(
    engine: str,
    source: Stored,
    out: Array,
    output_axes: Sequence[OutputAxis],
    filters: Sequence[AxisFilter],
) -> None:
    """`step.Resizer`: a step's own separable job, which is routed as any other."""
    samples, filters = source.array, tuple(filters)
    shape, dtypes = samples.shape, (samples.dtype, source.dtype)
    kind = _resize, model_shape(shape), shape[0], dtypes, source.cval.tobytes(), filters
    settings = cache.cached(kind, _plain_settings, source, filters)
    plan = cache.cached(
        (settings.kind, shape, *output_axes),
        lambda: Plan(Request(Separable(output_axes), settings.for_shape(shape))),
    )
    properties = ArrayProperties(
        "memory", out.shape, samples.strides, out.strides, plain=True,
        source_is_contiguous=False, target_is_contiguous=False, has_nan=False, has_inf=False,
    )  # fmt: skip
    own = Stored(samples, len(filters), plan.settings.cval)
    run(plan, engine, properties, own, out, plan.box)


_resize_compiled, _resize_on_numpy = partial(_resize, "numba"), partial(_resize, "numpy")
