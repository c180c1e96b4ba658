"""Prefiltering: a spline reads few taps of its coefficients, instead of many of the samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import cast

import numpy as np

from interpkit._base import threads, tiling, tuning
from interpkit._base.sources import Source, Stored, inverse
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job, Sizes
from interpkit._engines.resize.filtered import Filtered
from interpkit._engines.resize.numpy import Grid
from interpkit._engines.step import Step, Work
from interpkit._method import prefilter
from interpkit._method.boundary import Mode
from interpkit._method.grids import UniformAxis
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get

_UNFILTERED = AxisFilter(get("hold"), Mode.EDGE)
# The taps of a whole line are held together, so this bounds their table.
_DEEPEST = 2**12


def lazy_coefficients(source: Source, filters: Sequence[AxisFilter]) -> Filtered | None:
    """The source's spline coefficients, computed as they are read; None if no axis has any."""
    axes = zip(filters, source.shape, strict=True)
    prefilters = [prefilter.split(filt, length, source.dtype)[0] for filt, length in axes]
    if not any(prefilters):
        return None
    identity_axes = [UniformAxis(length, 1, 0) for length in source.shape]
    return Filtered(source, identity_axes, [filt or _UNFILTERED for filt in prefilters])


def _all_coefficients(source: Source, lazy: Filtered) -> Stored:
    """Compute every coefficient.

    A prefilter reaches dozens of samples, so the tiles of a volume would mostly overlap, or else
    be far too large for the cache. So its planes are filtered first, and then its first axis in
    place, a few whole lines at a time.
    """
    (first, *others), depth = lazy.filters, source.shape[0]
    is_large = math.prod(source.batch + source.shape) > tuning.STACK
    if not (len(others) >= 2 and is_large and first is not _UNFILTERED and depth <= _DEEPEST):
        return lazy.stored()
    coefficients = Filtered(source, lazy.output_axes, [_UNFILTERED, *others]).stored()
    lines = coefficients.array.reshape(*source.batch, depth, -1).swapaxes(-1, -2)
    along_depth = Grid(lazy.output_axes[:1], tiling.whole([depth]))

    def filter_in_place(run: slice) -> None:
        some = Stored(lines[..., run, :], 1, source.cval[..., None])
        some.array[...] = along_depth.reduce(some, [first])

    count = max(tuning.STACK // (math.prod(source.batch) * depth), 64)
    threads.for_each(filter_in_place, tiling.runs(slice(0, lines.shape[-2]), count), source.workers)
    return coefficients


def prefiltered(
    source: Source, filters: Sequence[AxisFilter]
) -> tuple[Source, Sequence[AxisFilter]]:
    """Replace a source by its spline coefficients, and the filters by those that read them.

    The new filters have few taps and give the same result. If no axis has a prefilter, the
    arguments are returned unchanged.
    """
    lazy = lazy_coefficients(source, filters)
    if lazy is None:
        return source, filters
    coefficients: Source = lazy
    if source.copyable or lazy.is_small:
        coefficients = source.derived("coefficients", partial(_all_coefficients, source, lazy))
    axes = zip(filters, source.shape, strict=True)
    return coefficients, [prefilter.split(filt, length, source.dtype)[1] for filt, length in axes]


class Prefilter(Step):
    """Prefilters any source. Coefficients too large to hold are computed for each tile."""

    name = "prefilter the samples into coefficients"

    def open(self, work: Work) -> Sequence[Tile]:
        work.terms[0] = prefiltered(*work.terms[0])
        return ()


class PrefilterArray(Step):
    """Prefilters into one array, laid out as the samples are, for a compiled loop to read."""

    name, groups = Prefilter.name, False

    def open(self, work: Work) -> Sequence[Tile]:
        source = cast(Stored, work.stored)
        samples, lazy = source.array, lazy_coefficients(source, self.job.filters)
        assert lazy is not None
        # An axis of stride 0 must not pass for the innermost.
        order = sorted(range(samples.ndim), key=lambda axis: -(samples.strides[axis] or math.inf))
        coefficients = np.empty([samples.shape[axis] for axis in order], source.dtype)
        coefficients = coefficients.transpose(inverse(order))
        work.resize(source, coefficients, lazy.output_axes, lazy.filters)
        held = Stored(coefficients, len(source.shape), source.cval)
        work.terms = [(held, self.job.on_coefficients)]
        return ()


def check_enlargement(job: Job, sizes: Sizes) -> str | None:
    """Decline a resize unless it is a large enlargement by a spline.

    Only then do coefficients, made once at the input's size, beat the spline's long tap tables.
    """
    axes = zip(sizes.geometry.spacings, job.filters, job.on_coefficients, strict=True)
    spacings = (spacing for spacing, filt, on_coefficients in axes if filt != on_coefficients)
    if not job.prefilters or any(spacing >= 1 for spacing in spacings):
        return "the spline does not enlarge"
    if math.prod(sizes.source_shape) < 2**16 or sizes.outputs < 2 * sizes.inputs:
        return "the enlargement is too small"
    return None
