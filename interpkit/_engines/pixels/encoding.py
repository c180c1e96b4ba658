"""The steps that turn stored pixels into planes that may be summed."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.sources import Encoded, Source
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job
from interpkit._engines.step import Step, Work
from interpkit._method import prefilter
from interpkit._pixels import model


class Encode(Step):
    """Applies the pixel model's encodings, such as linear light and premultiplied alpha."""

    name = "encode the pixels as planes that may be summed"

    def open(self, work: Work) -> Sequence[Tile]:
        encode = self.job.pixels.encode
        planes = Encoded(work.stored, encode, encode(work.cval(self.job)), "planes")
        work.terms = [(planes, self.job.filters)]
        return ()


class SumAbsoluteWeights(Step):
    """Adds a second resampling of the same source, by the magnitudes of the weights."""

    name = "sum by the absolute weights too, for outputs with few valid samples"

    def open(self, work: Work) -> Sequence[Tile]:
        source, filters = work.terms[0]
        work.terms.append((source, list(map(prefilter.unsigned, filters))))
        return ()


class SplitOffNonFinite(Step):
    """Resamples NaN and infinity apart from the finite samples.

    A spline's prefilter would otherwise spread one NaN over the whole image.
    """

    name = "split off NaN and infinity, to spread by a kernel of short reach"

    def open(self, work: Work) -> Sequence[Tile]:
        source, filters = work.terms[0]

        def encoded_by(select: Callable[[Array], Array], name: str) -> Source:
            return Encoded(
                source, lambda x: select(x.astype(source.dtype)), select(source.cval), name
            )

        finite = encoded_by(lambda x: model.weighted(x, np.isfinite(x)), "finite")
        non_finite = encoded_by(lambda x: np.where(np.isfinite(x), 0, x), "not finite")
        work.terms[:1] = [(finite, filters), (non_finite, list(map(prefilter.reach, filters)))]
        return ()


def steps(job: Job) -> list[Step]:
    """The steps that a job's pixels need before a weighted sum. Plain pixels need none."""
    wanted = [
        (Encode, bool(job.pixels.encodings)),
        (SumAbsoluteWeights, job.sums_absolute_weights),
        (SplitOffNonFinite, job.guards_splines),
    ]
    return [step(job) for step, is_needed in wanted if is_needed]
