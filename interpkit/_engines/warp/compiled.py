"""Interpolation at any coordinates, with the input and the output used where they lie."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from interpkit._engines.jit import planes
from interpkit._engines.jit.arguments import Scratch, constant, view_slot
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.sizes import LANES
from interpkit._engines.job import Job, Sizes
from interpkit._engines.pixels.coefficients import PrefilterArray
from interpkit._engines.step import Step
from interpkit._engines.warp.arguments import WIDTH, Interpolation
from interpkit._engines.warp.walk import MOST_AXES, Walking, walk_of
from interpkit._method import polynomials, prefilter
from interpkit._method.boundary import Mode
from interpkit._method.polynomials import Phases
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get

_MOST_TAPS = 10
INTERPOLATE = Loop("warp.loop", "interpolate")


def _phases(filt: AxisFilter, dtype: np.dtype[Any]) -> Phases | None:
    kernel = get("nearest") if filt.kernel == get("box") else filt.kernel
    if kernel._lead is not None:
        return Phases(np.array([[1], [0]], dtype), 0.5 - kernel._lead)
    return polynomials.phases(kernel, dtype) if 2 * kernel.radius <= _MOST_TAPS else None


def interpolation(
    filters: Sequence[AxisFilter], dtype: np.dtype[Any], channels: int
) -> Interpolation:
    """The loop's operation, for the filters that follow any prefilter."""
    phases, ndim = _phases(filters[0], dtype), len(filters)
    assert phases is not None
    powers, taps = phases.coefficients.shape
    tails = [table for table in map(prefilter.tails, filters) if table is not None]
    return Interpolation(
        phases.coefficients.ravel(), phases.middle, constant(taps), constant(powers),
        constant(channels), float(prefilter.horizon(filters[0], dtype)),
        np.ascontiguousarray(tails[0]) if tails else np.empty((0, 0)),
        first_taps=Scratch(np.float32, ndim * WIDTH),
        fractions=Scratch(dtype, ndim * WIDTH),
        windows=Scratch(np.int32, WIDTH),
        flags=Scratch(np.int64, WIDTH // LANES),
        weights=Scratch(dtype, (ndim + 1) * taps * LANES),
        folded=Scratch(np.float32, taps * LANES),
        offsets=Scratch(np.int64, MOST_AXES * taps),
    )  # fmt: skip


class Interpolate(Walking):
    name, loop = "sum the neighbours of 16 points at a time", INTERPOLATE

    def __init__(self, job: Job) -> None:
        pixels, filters, interleaved = job.pixels, job.on_coefficients, planes.channel_axis(job)
        source = pixels.work if job.prefilters else pixels.source
        with np.errstate(over="ignore"):
            cval = pixels.cval.astype(pixels.work)[:, None]
        walk = walk_of(filters, interleaved, (source.itemsize, pixels.result.itemsize), cval)
        operation = interpolation(filters, pixels.work, walk.channels)
        super().__init__(job, (view_slot(source), view_slot(pixels.result)), walk, operation)


def steps(job: Job) -> list[Step]:
    """The steps of a job that `check_kind` has passed."""
    return [PrefilterArray(job), Interpolate(job)] if job.prefilters else [Interpolate(job)]


def check_filters(filters: Sequence[AxisFilter], dtype: np.dtype[Any]) -> str | None:
    """Why the loop cannot apply the filters that follow any prefilter, if it cannot."""
    if len(filters) > MOST_AXES or len({filt.kernel for filt in filters}) > 1:
        return "its warps take one kernel on up to four axes"
    tails = {filt.mode for filt in filters if prefilter.has_tails(filt)}
    if len(tails) > 1 or Mode.RENORMALIZE in tails:
        return "it cannot extend a spline's coefficients by these modes"
    if _phases(filters[0], dtype) is None:
        return f"the kernel is not up to {_MOST_TAPS} taps of polynomials"
    return None


def check_kind(job: Job) -> str | None:
    """Why the loop cannot warp a kind of job in place, if it cannot."""
    if job.method.copies and not all(filt.picks for filt in job.filters):
        return "whole pixels are copied, not summed"
    if job.prefilters and job.holding != "memory":
        return "the coefficients of a mapped file are not held in memory"
    return planes.check_layout(job) or check_filters(job.on_coefficients, job.pixels.work)


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why the loop, whose indices are float32 and offsets int32, cannot take a call's image."""
    if max(sizes.source_shape) > 2**23 or sizes.span >= 2**31 * job.pixels.source.itemsize:
        return "an image is too large for its 32-bit offsets"
    return None
