"""The compiled engine.

`loops` holds the source of the machine code, and is imported only to compile it. The modules here
make the steps and their tables, and say what the loops cannot take.
"""

from __future__ import annotations

import math

from interpkit._engines import numpy
from interpkit._engines.adjoint import compiled as spread
from interpkit._engines.antialias import blocks as footprints
from interpkit._engines.antialias import compiled as antialias
from interpkit._engines.area import compiled as overlaps
from interpkit._engines.enlarge import compiled as enlarge
from interpkit._engines.numpy.places import Placer
from interpkit._engines.rank import compiled as tally
from interpkit._engines.resize import compiled as resize
from interpkit._engines.resize import nearest as whole
from interpkit._engines.resize import numpy as separable
from interpkit._engines.step import Declined, Job, Step
from interpkit._engines.warp import blocks
from interpkit._engines.warp import compiled as warp


def _placer(job: Job) -> Placer:
    """Tiles whose sums, votes and ranks are compiled, each where the loop suits it."""
    return Placer(
        job.method.name, blocks.interpolate, footprints.weighted_sum, overlaps.coverage,
        resize.apply, tally.stacks, tally.vote, tally.rank,
    )  # fmt: skip


def _separable(job: Job) -> list[Step] | Declined:
    if steps := whole.bins(job):
        return steps
    if job.method.copies:
        found = whole.pick(job)
    elif reason := job.why_not_in_place(encodes=True):
        return Declined(reason)
    else:
        found = resize.build(job)
    return found if isinstance(found, Declined) else [*found, *numpy.general(job, _placer(job))]


def in_place(job: Job) -> list[Step] | Declined:
    """Loops that read the input and write the output where they lie."""
    name = job.method.name
    if name == "separable":
        return _separable(job)
    if name == "transposed":
        return spread.build(job)
    if name not in ("points", "footprints"):
        return Declined(f"it has no such loop for {name}")
    if reason := job.why_not_in_place():
        return Declined(reason)
    return warp.build(job) if name == "points" else antialias.build(job, _placer(job))


def _why_not_on_blocks(job: Job) -> str | None:
    method, filters, dtype = job.method, job.filters, job.pixels.work
    if method.name in ("adaptive", "overlaps"):
        return None
    if method.name in ("scanlines", "derivatives", "transposed") or method.copies:
        return "it has no loop for this on blocks"
    spacings = method.spacings or [1] * len(filters)
    counts = [separable.tap_count(*one, dtype) for one in zip(spacings, filters, strict=True)]
    if not job.reduction.linear:
        many = math.prod(counts) > tally.MOST_TAPS[job.reduction.name]
        return "so many taps suit sorting better" if many else None
    if method.name == "separable":
        if len(filters) == 1 and math.prod(job.batch) < 4:
            return "a single row is summed as quickly by NumPy"
        many = max(counts) * dtype.itemsize > resize.MOST_WEIGHTS
        return "so many taps suit matrix products better" if many else None
    plain = warp.why_not(job.on_coefficients, dtype)
    return plain and (plain if method.name == "points" else footprints.why_not(filters, dtype))


def on_blocks(job: Job) -> list[Step] | Declined:
    """NumPy's steps, with each tile's reduction compiled. That works for any source and policy."""
    if reason := _why_not_on_blocks(job):
        return Declined(reason)
    # An enlargement's last pass is a small part of it, and not worth a compilation.
    placer = Placer("adaptive") if job.method.name == "adaptive" else _placer(job)
    steps = numpy.general(job, placer, enlarge.predict)
    steps[-1].engine = "numba"
    return steps
