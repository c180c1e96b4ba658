"""The compiled engine.

`loops` holds the source of the machine code, and is imported only to compile it. The modules here
make the steps and their tables, and say what the loops cannot take.
"""

from __future__ import annotations

import math

from interpkit._engines import numpy
from interpkit._engines.numba import blocks, enlarge, footprints, overlaps, resize, warp
from interpkit._engines.numpy.places import Placer
from interpkit._engines.step import Declined, Job, Step


def in_place(job: Job) -> list[Step] | Declined:
    """Loops that read the input and write the output where they lie."""
    build = {"separable": resize.build, "points": warp.build}.get(job.method.name)
    if build is None:
        return Declined(f"it has no such loop for {job.method.name}")
    if reason := job.why_not_in_place():
        return Declined(reason)
    if job.pixels.rounding != "even":
        return Declined("it rounds halves to even only")
    return build(job)


def on_blocks(job: Job) -> list[Step] | Declined:
    """NumPy's steps, with each tile's sums compiled. That works for any source and policy."""
    method, filters = job.method, job.filters
    if method.name == "adaptive":
        return _compiled(numpy.general(job, Placer(method.name), enlarge.predict))
    if method.name == "overlaps":
        return _compiled(numpy.general(job, Placer(method.name, coverage=overlaps.coverage)))
    if method.name not in ("points", "footprints") or method.copies or not job.reduction.linear:
        return Declined("it serves only the weighted sums of warps")
    plain = warp.why_not(job.on_coefficients, job.pixels.work)
    if method.name == "points":
        if plain:
            return Declined(plain)
        if job.holding == "chunks" and math.prod(2 * one.kernel.radius for one in filters) <= 4:
            return Declined("four taps gain less than loading Numba costs a worker")
    elif (reason := footprints.why_not(filters, job.pixels.work)) and plain:
        return Declined(reason)
    placer = Placer(method.name, blocks.interpolate, footprints.weighted_sum)
    return _compiled(numpy.general(job, placer))


def _compiled(steps: list[Step]) -> list[Step]:
    steps[-1].engine = "numba"
    return steps
