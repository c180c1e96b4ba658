"""Small jobs, where what counts is the number of NumPy calls, not the arithmetic.

Each of these steps does all of a job at once. If it meets anything unusual, such as NaN, it writes
nothing and leaves the job to the general steps that follow it.
"""

from __future__ import annotations

import numpy as np

from interpkit._engines.resize.small import Dense, suits_matrices
from interpkit._engines.step import Job, Step
from interpkit._engines.warp.small import at_points


def build(job: Job) -> list[Step]:
    """A step that tries the job all at once, if it is small and plain."""
    step: Step | None = None
    if not (job.method.copies or job.why_not_in_place()) and np.isfinite(job.pixels.cval).all():
        if job.method.name == "separable" and suits_matrices(job, job.method.shape):
            step = Dense(job)
        elif job.method.name == "points":
            step = at_points(job)
    return [] if step is None else [step]
