"""Prefiltering: a spline reads few taps of its coefficients, instead of many of the samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from interpkit._base.sources import Source, Stored, inverse
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job, Sizes
from interpkit._engines.resize.filtered import Filtered
from interpkit._engines.step import Step, Work
from interpkit._method import prefilter
from interpkit._method.boundary import Mode
from interpkit._method.grids import UniformAxis
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get

_UNFILTERED = AxisFilter(get("hold"), Mode.EDGE)


def lazy_coefficients(source: Source, filters: Sequence[AxisFilter]) -> Filtered | None:
    """The source's spline coefficients, computed as they are read, unless no axis needs them."""
    axes = zip(filters, source.shape, strict=True)
    prefilters = [prefilter.split(filt, length, source.dtype)[0] for filt, length in axes]
    if not any(prefilters):
        return None
    unmoved = [UniformAxis(length, 1, 0) for length in source.shape]
    return Filtered(source, unmoved, [filt or _UNFILTERED for filt in prefilters])


def prefiltered(
    source: Source, filters: Sequence[AxisFilter]
) -> tuple[Source, Sequence[AxisFilter]]:
    """A source of spline coefficients and filters of few taps, which give the same result."""
    lazy = lazy_coefficients(source, filters)
    if lazy is None:
        return source, filters
    may_hold = source.copyable or lazy.is_small
    coefficients = source.derived("coefficients", lazy.stored) if may_hold else lazy
    axes = zip(filters, source.shape, strict=True)
    return coefficients, [prefilter.split(filt, length, source.dtype)[1] for filt, length in axes]


class Prefilter(Step):
    """For any source. Coefficients too large to hold are computed for each tile."""

    name = "prefilter the samples into coefficients"

    def open(self, work: Work) -> Sequence[Tile]:
        work.terms[0] = prefiltered(*work.terms[0])
        return ()


class PrefilterArray(Step):
    """For a loop that reads one array: all the coefficients, laid out as the samples are."""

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
    """Why coefficients, made once at the input's size, would not beat a spline's long tables."""
    axes = zip(sizes.geometry.spacings, job.filters, job.on_coefficients, strict=True)
    if not job.prefilters or any(spacing >= 1 for spacing, filt, after in axes if filt != after):
        return "the spline does not enlarge"
    if math.prod(sizes.source_shape) < 2**16 or sizes.outputs < 2 * sizes.inputs:
        return "the enlargement is too small"
    return None
