"""Outputs that cover whole samples: those are added, and a mean is then divided once.

A weight such as 1/7 is rounded, so 49 ones would not add up to 49. Here each sample weighs 1 in a
sum. In a mean it weighs a power of two, which is as exact and keeps the total from overflowing.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from interpkit._base.checks import Array
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job
from interpkit._engines.step import Step, Work
from interpkit._engines.tiles import Tiler, WeightedSum
from interpkit._method.grids import UniformAxis
from interpkit._method.taps import AxisFilter


def filters(job: Job) -> tuple[AxisFilter, ...]:
    """The filters of a weighted sum, with exact weights if its outputs are whole bins."""
    if not job.method.bins:
        return job.filters
    return tuple(
        replace(filt, total=count if job.reduction.is_sum else count / _power_of_two(count))
        for filt, count in zip(job.filters, job.method.bins, strict=True)
    )


def _power_of_two(count: int) -> int:
    """The least one that is no less than `count`."""
    return 1 << (count - 1).bit_length()


def total_weight(job: Job) -> float:
    """What the weights of an output add up to under `filters`."""
    return math.prod(filt.total for filt in job.derived(filters))


def divisor(job: Job) -> float:
    """What the sums under `filters` must be divided by."""
    return 1 if job.reduction.is_sum else total_weight(job)


def in_halves(output_axis: UniformAxis) -> UniformAxis:
    """Whole bins, counted in half pixels. The reciprocal of a sample's overlap is then exact."""
    size, step, offset, unit, _ = output_axis
    return UniformAxis(size, int(2 * step // unit), int(2 * offset // unit), 2)


class WeighExactly(Step):
    name = "give each sample of a bin a weight that needs no rounding"

    def open(self, work: Work) -> Sequence[Tile]:
        work.terms = [(source, self.job.derived(filters)) for source, _ in work.terms]
        return ()


class AddBins(WeightedSum):
    name = "add up each bin, tile by tile"

    def __init__(self, job: Job, tiler: Tiler) -> None:
        super().__init__(job, tiler)
        self._total_weight = total_weight(job)

    def finish(
        self, work: Work, sums: Sequence[Array], target: Array, areas: Array | None = None
    ) -> None:
        # The weights of a sum already add up to the output's area.
        pixels = self.job.pixels
        pixels.write(*pixels.decode(sums[0], None, self._total_weight), target, work.cval(self.job))
