"""The steps of a shrink in two halves. They follow the same encoding as any weighted sum."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import cast

import numpy as np

from interpkit._base import tiling
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job
from interpkit._engines.pixels import encoding
from interpkit._engines.resize import bins, passes
from interpkit._engines.resize import numpy as separable
from interpkit._engines.shares.sources import OneChunk, Totals
from interpkit._engines.step import Step, Work
from interpkit._engines.tiles import WeightedSum
from interpkit._method.geometry import Separable
from interpkit._method.stacks import add_fill


class ShareOut(Step):
    name = "sum one chunk's share of each output that it touches"
    groups = False

    def open(self, work: Work) -> Sequence[int]:
        return range(len(work.terms))

    def run(self, work: Work, term: int) -> None:
        chunk, (source, filters) = cast(OneChunk, work.stored), work.terms[term]
        axes = []
        for axis, output_axis in enumerate(cast(Separable, work.geometry).output_axes):
            touched, size = [], source.shape[axis]
            for number, outputs in chunk.outputs[axis].items():
                if outputs.start == outputs.stop:
                    continue
                table = separable.table(output_axis, outputs, size, filters[axis], source.dtype)
                if (share := passes.restricted(table, chunk.region[axis])) is not None:
                    touched.append((number, *share))
            axes.append(touched)
        for combination in itertools.product(*axes):
            numbers, part, axis_passes = zip(*combination, strict=True)
            # A copy, so that a pass that only picks does not keep the whole chunk alive.
            sums = separable.weighted_sum(axis_passes, source).copy()
            chunk.shares[numbers].append((term, part, sums))


class FinishTotals(WeightedSum):
    name = "add the share of cval to the chunks' shares, and turn the sums into pixels"
    groups = False

    def open(self, work: Work) -> Sequence[Tile]:
        return [work.box]

    def run(self, work: Work, tile: Tile) -> None:
        grid = separable.Grid(cast(Separable, work.geometry).output_axes, tile)
        totals, sums = cast(Totals, work.stored).sums, []
        for term, (source, filters) in enumerate(work.terms):
            total = totals.get(term)
            if total is None:
                total = np.zeros(source.batch + tiling.extent(tile), source.dtype)
            fills = [axis_pass.fill for axis_pass in grid.passes(source, filters)]
            sums.append(add_fill(total, separable.joint_fill(fills), source.cval))
        self.finish(work, sums, work.target, grid.areas() if self.job.reduction.is_sum else None)


class FinishBins(FinishTotals, bins.AddBins):
    name = "turn the totals of whole bins into pixels"


def _weighing(job: Job) -> list[Step]:
    return [*encoding.steps(job), *([bins.WeighExactly(job)] if job.method.bins else [])]


def share_steps(job: Job) -> list[Step]:
    """The steps of the first half."""
    return [*_weighing(job), ShareOut(job)]


def finish_steps(job: Job) -> list[Step]:
    """The steps of the second half."""
    finish = FinishBins if job.method.bins else FinishTotals
    return [*_weighing(job), finish(job, separable.TILER)]
