"""Finding a plan's route, once it is known how its arrays lie in memory."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from interpkit._base import cache, tiling, tuning
from interpkit._base.sources import stride_order
from interpkit._base.tiling import Tile
from interpkit._engines import threshold
from interpkit._engines.jit import availability
from interpkit._engines.job import ArrayModel, Holding, Job, Method, Sizes, model_of, model_shape
from interpkit._engines.routing import Candidate, Candidates
from interpkit._method.geometry import Geometry
from interpkit._plan.method import joins_channels
from interpkit._plan.request import Settings


class ArrayProperties(NamedTuple):
    """The properties of a call's input and output arrays, which a plan does not know in advance.

    Shapes and strides are in the engines' order of axes: the batch, then the resampled axes.
    """

    #: Where the samples are: in memory, in a mapped file or in chunks.
    holding: Holding
    target_shape: tuple[int, ...]
    source_strides: tuple[int, ...]
    target_strides: tuple[int, ...]
    #: Whether both arrays are aligned, and the target has no mask.
    plain: bool
    #: Whether each array was C-contiguous before its axes were put in the engines' order.
    source_is_contiguous: bool
    target_is_contiguous: bool
    #: Whether the samples may hold NaN, and infinity.
    has_nan: bool = True
    has_inf: bool = True


class Choice(NamedTuple):
    """How a call runs: its route, and how the work is divided."""

    #: The row of the routing table that takes the call.
    row: Candidate
    #: The method's general route, for any tiles that `row` leaves unfinished.
    general: Candidate
    #: The whole batch, and the groups of it on which the steps run.
    batch: Tile
    groups: list[Tile]
    #: Whether the call is large enough to gain by threads.
    threaded: bool
    #: Whether the choice may be kept. It may not while `threshold` is still counting small calls.
    is_settled: bool


def _source_model(
    settings: Settings, properties: ArrayProperties, batch: tuple[int, ...]
) -> ArrayModel:
    return model_of(
        batch + settings.shape, properties.source_strides, settings.pixels.source.itemsize
    )


def _target_model(settings: Settings, properties: ArrayProperties) -> ArrayModel:
    return model_of(
        properties.target_shape, properties.target_strides, settings.pixels.result.itemsize
    )


def _candidates(
    settings: Settings, method: Method, properties: ArrayProperties, batch: tuple[int, ...]
) -> Candidates:
    """Describe a call as a `Job`, and list the rows of the routing table that are meant for it."""
    pixels, is_inexact = settings.pixels, settings.pixels.source.kind in "fc"
    has_nan, has_inf = is_inexact and properties.has_nan, is_inexact and properties.has_inf
    if method.name != "separable" or method.fills or pixels.cval.dtype.kind == "c":
        has_nan = has_nan or bool(np.isnan(pixels.cval).any())
        has_inf = has_inf or bool(np.isinf(pixels.cval).any())
    pixels = replace(pixels, has_nan=has_nan, has_inf=has_inf)
    source, target = _source_model(settings, properties, batch), _target_model(settings, properties)
    filters, reduction = settings.filters, settings.reduction
    return Candidates(
        Job(
            method, filters, pixels, reduction, properties.holding, source, target, properties.plain
        )
    )


def why_not_compiled(engine: str, values: int, counts: bool = True) -> str | None:
    """Why the compiled engine is not to be used for a job of so many values, if it is not."""
    if engine != "auto":
        return "the numpy engine was asked for" if engine == "numpy" else None
    if not threshold.repays(values, counts):
        return "the job is too small to repay it"
    return availability.why_not()


def groups_of(job: Job, sizes: Sizes, target_shape: tuple[int, ...]) -> list[Tile]:
    """Cut the batch into groups of images, large enough to repay NumPy's overhead for a call."""
    count, sides = len(sizes.batch), list(sizes.batch)
    largest = max(math.prod(sizes.source_shape), math.prod(sizes.geometry.shape))
    most = tuning.STACK // largest // (8 if job.method.name == "scanlines" else 1)
    if math.prod(sides) <= max(most, 1):
        return [tiling.whole(sides)]
    order = stride_order(target_shape, job.target.strides)
    last = max(order.index(axis) for axis in range(count, len(target_shape)))
    # Interleaved channels are read together, and a map's coordinates are worth sharing.
    least = min(math.prod(target_shape[axis] for axis in order[last + 1 :]), 256)
    least = {"separable": least, "scanlines": 1, "adaptive": 1}.get(job.method.name, max(least, 4))
    for axis in order:
        if axis < count and not (axis == 0 and joins_channels(job.pixels, job.method)):
            others = math.prod(sides) // sides[axis]
            sides[axis] = min(max(max(most, least) // others, 1), sides[axis])
    return tiling.cut(tiling.whole(sizes.batch), sides)


def choose(
    settings: Settings,
    geometry: Geometry,
    method: Method,
    engine: str,
    properties: ArrayProperties,
    reasons: list[str] | None = None,
) -> Choice:
    """Find the first route that takes a call.

    If `reasons` is a list, the reasons why compiled routes declined are added to it. The call is
    then only being described, and does not count towards the threshold for compiling.
    """
    holding, target_shape, source_strides, _, plain, contiguous_in, contiguous_out, nan, inf = (
        properties
    )
    batch = target_shape[: -len(geometry.shape)]
    # The strides of a contiguous array follow from its shape, which is much the quicker key.
    key = (
        *(settings.kind, method, geometry.replaces_axes, holding, plain, nan, inf),
        None if contiguous_in else _source_model(settings, properties, batch),
        model_shape(target_shape) if contiguous_out else _target_model(settings, properties),
    )
    candidates = cache.find(key) or cache.cached(
        key, _candidates, settings, method, properties, batch
    )

    sizes = Sizes(geometry, batch, settings.shape, source_strides)
    if holding in ("memory", "file"):
        # A few outputs do not read all of a large input.
        values = sizes.outputs + min(sizes.inputs, 16 * sizes.outputs)
    else:
        values = threshold.values_in_chunks(math.prod([*settings.carried, *geometry.shape]))
    is_settled = engine != "auto" or threshold.is_settled(values)
    reason = why_not_compiled(engine, values, reasons is None)
    if reason and reasons is not None:
        reasons.append(reason)
    row, whole = candidates.choose(sizes, reason is None, reasons), tiling.whole(batch)
    groups = groups_of(row.job, sizes, target_shape) if row.in_groups else [whole]
    threaded = sizes.inputs + sizes.outputs >= row.threaded
    return Choice(row, candidates.general, whole, groups, threaded, is_settled)
