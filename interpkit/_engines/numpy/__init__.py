"""The NumPy engine, which never declines."""

from __future__ import annotations

import math

from interpkit._engines import tiles as steps
from interpkit._engines.adjoint.numpy import Spread, SpreadLines
from interpkit._engines.derivative.numpy import Differentiate
from interpkit._engines.enlarge.numpy import Enlarge, Predictor
from interpkit._engines.numpy import small
from interpkit._engines.numpy.places import Placer
from interpkit._engines.rank.numpy import Rank
from interpkit._engines.step import Job, Step
from interpkit._method import adaptive


def _gains_by_prefilter(job: Job) -> bool:
    """Whether coefficients, made once at the input's size, beat a spline's long tap tables."""
    if job.on_coefficients == list(job.filters) or job.method.name == "footprints":
        return False
    if job.method.name in ("points", "derivatives"):
        return True
    axes = zip(job.method.spacings, job.filters, job.on_coefficients, strict=True)
    enlarges = all(spacing < 1 for spacing, filt, after in axes if filt != after)
    size = math.prod(job.source_shape)
    large = size >= 2**16 and math.prod(job.method.shape) >= 2 * size
    more_planes = job.guarded or job.pixels.omits or job.pixels.is_complex
    return enlarges and large and job.holding == "memory" and not more_planes


def general(job: Job, placer: Placer, predict: Predictor = adaptive.predict) -> list[Step]:
    """The steps that suit a job of any size."""
    if job.method.forward is not None:
        return [(SpreadLines if job.method.forward[0] == "scanlines" else Spread)(job)]
    if job.method.name == "scanlines":
        return [steps.Scan(job)]
    if job.method.name == "adaptive":
        return [*[steps.Encode(job)] * bool(job.pixels.encodings), Enlarge(job, predict)]
    if job.method.copies:
        return [steps.Copy(job, placer)]
    if job.reduction.ranks:
        return [Rank(job, placer)]
    if not job.reduction.linear:
        return [steps.Vote(job, placer)]
    wanted = [
        (steps.Encode, bool(job.pixels.encodings)),
        (steps.Steady, job.steadied),
        (steps.Guard, job.guarded),
        (steps.Prefilter, _gains_by_prefilter(job)),
    ]
    last = Differentiate if job.method.name == "derivatives" else steps.Sum
    return [*(step(job) for step, needed in wanted if needed), last(job, placer)]


def build(job: Job) -> list[Step]:
    """The steps for a job. A small one first tries a way that makes fewer calls."""
    return [*small.build(job), *general(job, Placer(job.method.name))]
