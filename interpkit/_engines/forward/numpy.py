"""The step that maps each line forward."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np

from interpkit._base.tiling import Tile
from interpkit._engines.step import Step, Work
from interpkit._method import scanlines
from interpkit._method.geometry import Scanlines


class Scan(Step):
    name = "average each line over the spans that map into its outputs"

    def open(self, work: Work) -> Sequence[Tile]:
        return [work.box]

    def run(self, work: Work, tile: Tile) -> None:
        pixels, source, cval = self.job.pixels, work.stored, work.cval(self.job)
        (n,), (size,) = source.shape, work.geometry.shape
        edges = cast(Scanlines, work.geometry).edges
        # An axis along which the edges do not change has length 1.
        part = (run if m > 1 else slice(1) for run, m in zip(work.part, edges.shape, strict=False))
        edges = np.broadcast_to(edges[tuple(part)], (*source.batch, n + 1)).reshape(-1, n + 1)
        lines = pixels.encode(source.read([slice(0, n)]))
        fills = pixels.encode(np.broadcast_to(cval[..., None], (*source.batch, 1)))
        planes = len(lines) // len(work.target)
        sums = scanlines.resampled(
            lines.reshape(planes * len(edges), n),
            np.tile(edges.astype(np.float64), (planes, 1)),
            size,
            not self.job.filters[0].kernel._overlaps,
            fills.reshape(-1, 1),
        )
        pixels.write(*pixels.decode(sums.reshape(-1, *work.target.shape[1:])), work.target, cval)
