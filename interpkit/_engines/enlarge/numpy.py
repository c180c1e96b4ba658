"""The step of edge-adaptive enlargement."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from interpkit._base import scratch, tiling
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job
from interpkit._engines.step import Step, Work
from interpkit._method import adaptive, boundary, grids, taps
from interpkit._method.boundary import Mode
from interpkit._method.taps import Taps
from interpkit._pixels import dtypes

#: `adaptive.predict`, or a compiled stand-in for it.
Predictor: TypeAlias = Callable[[Array, int, Array], None]


def _resampled(fine: Array, table: Taps, cval: Array) -> Array:
    """Apply taps along the second axis, as differences, so that a flat region stays flat."""
    indices, weights, fill = table
    nearest = fine.take(np.take_along_axis(indices, weights.argmax(axis=0)[None], 0)[0], 1)
    total = np.zeros_like(nearest) if fill is None else fill[:, None] * (cval - nearest)
    has_non_finite = not np.isfinite(fine).all()
    for index, weight in zip(indices, weights[:, :, None], strict=True):
        term = fine.take(index, 1)
        term -= nearest
        term *= weight
        total += np.where(weight == 0, 0, term) if has_non_finite else term
    return np.add(total, nearest, out=total)  # type: ignore[no-any-return]


class Enlarge(Step):
    name = "predict the fine pixels by a blend of edge models"
    threaded = 2**15

    def __init__(self, job: Job, predict: Predictor = adaptive.predict) -> None:
        self.job, self._predict, self._factor = job, predict, job.method.factor
        # Outside taps can be dropped from a sum, but the models need all of theirs.
        self._modes = [
            Mode.EDGE if filt.mode == Mode.RENORMALIZE else filt.mode for filt in job.filters
        ]

    def open(self, work: Work) -> Sequence[Tile]:
        scratch.warm_up()
        factor, spacings = self._factor, work.geometry.spacings
        room = 2**18 // work.terms[0][0].batch[0]
        # With its ring and the last kernel's margin, a tile is a whole number of runs wide.
        width = (126 if room >= 2**13 else 30) - (0 if spacings[1] * factor == 1 else 4)
        height = min(max(room // (factor * factor * width), 6), 96)
        sides = [round(n / spacing) for n, spacing in zip((height, width), spacings, strict=True)]
        return tiling.cut(work.box, tiling.compact(sides, max(4 * room, 2**12)))

    def _table(self, work: Work, axis: int, part: slice) -> tuple[Taps | None, slice]:
        """The taps that resize the fine grid, or None if it fits, and the pixels they read."""
        job = self.job
        size, m = self._factor * work.stored.shape[axis], work.geometry.shape[axis]
        filt = job.filters[axis]
        if size == m:
            return None, part
        positions = grids.output_axis("half_pixel", size, m).positions(part.start, part.stop)
        if filt.mode == Mode.WRAP:
            # Enlarging the wrapped image wraps the enlarged one, and stays near this edge.
            first, weights = taps.window(positions, filt, job.pixels.work)
            table = Taps(first + np.arange(len(weights))[:, None], weights)
        else:
            table = taps.on_samples(positions, size, filt, job.pixels.work)
        return table, slice(int(table.indices.min()), int(table.indices.max()) + 1)

    def _fine(self, source: Source, region: Sequence[slice]) -> Array:
        """Predict a region of the fine grid, indexed [channel, frame, row, column]."""
        factor, pixels = self._factor, self.job.pixels
        box = [slice(part.start // factor - 3, -(-part.stop // factor) + 3) for part in region]
        rows, columns = tiling.extent(tuple(box))
        block = boundary.extended(source, box, self._modes)
        block = block.reshape(source.batch[0], -1, rows, columns)
        # Alpha must count as much as the colour that it has multiplied.
        gain = dtypes.full_scale(pixels.source) if pixels.alpha and not pixels.gamma else 1
        block[len(pixels.cval) - 1] *= gain
        runs, frames = math.ceil((columns - 4) / adaptive.RUN) * adaptive.RUN, []
        for frame in block.transpose(1, 0, 2, 3):
            padded = np.zeros((len(frame), rows, runs + 4), block.dtype)
            padded[..., :columns] = frame
            sums = np.zeros((len(frame), factor, 3 * factor, rows - 2, runs), block.dtype)
            self._predict(padded, factor, sums)
            frames.append(adaptive.assemble(padded, factor, sums, columns - 6))
        fine = np.stack(frames, axis=1) if len(frames) > 1 else frames[0][:, None]
        fine[len(pixels.cval) - 1] /= gain
        corners = [slice((part.start + 3) * factor, None) for part in box]
        return fine[tiling.trailing(tiling.within(tuple(region), tuple(corners)))]  # type: ignore[no-any-return]

    def run(self, work: Work, tile: Tile) -> None:
        source, pixels = work.terms[0][0], self.job.pixels
        tables, region = zip(*map(self._table, [work] * 2, (0, 1), tile), strict=True)
        values = self._fine(source, region)
        if any(table is not None for table in tables):
            values, cval = values.reshape(-1, *values.shape[2:]), source.flat_cval()[..., None]
            for table, part in zip(tables, region, strict=True):
                if table is not None:
                    local = table._replace(indices=table.indices - part.start)
                    values = _resampled(np.ascontiguousarray(values), local, cval)
                values = values.transpose(0, 2, 1)
        planes = values.reshape(*source.batch, *values.shape[-2:])
        pixels.write(*pixels.decode(planes), work.window(tile), pixels.cval[work.part[0]])
