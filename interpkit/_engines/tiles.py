"""The path from stored samples to stored results, in steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from interpkit._base import scratch
from interpkit._base.checks import Array
from interpkit._base.sources import Encoded, Source
from interpkit._base.tiling import Tile
from interpkit._engines.numpy import places
from interpkit._engines.numpy.places import Place, Placer
from interpkit._engines.resize import filtered
from interpkit._engines.resize.numpy import Grid
from interpkit._engines.step import Job, Step, Work
from interpkit._engines.warp.numpy import Points
from interpkit._method import prefilter, scanlines
from interpkit._method.geometry import Scanlines
from interpkit._pixels import model


def cval_of(job: Job, work: Work) -> Array:
    """The exact ``cval`` of a group, with an axis for each axis of the batch."""
    return job.pixels.cval[work.part[0]].reshape(-1, *[1] * (len(work.part) - 1))


class Encode(Step):
    name = "encode the pixels as planes that may be summed"

    def open(self, work: Work) -> Sequence[Tile]:
        encode = self.job.pixels.encode
        work.terms = [
            (Encoded(work.stored, encode, encode(cval_of(self.job, work))), self.job.filters)
        ]
        return ()


class Steady(Step):
    name = "sum by the weights' magnitudes too, for outputs with few valid samples"

    def open(self, work: Work) -> Sequence[Tile]:
        source, filters = work.terms[0]
        work.terms.append((source, list(map(prefilter.unsigned, filters))))
        return ()


class Guard(Step):
    name = "set NaN and infinity apart, to spread by a kernel of short reach"

    def open(self, work: Work) -> Sequence[Tile]:
        source, filters = work.terms[0]

        def part(split: Callable[[Array], Array]) -> Source:
            return Encoded(source, lambda x: split(x.astype(source.dtype)), split(source.cval))

        work.terms[:1] = [
            (part(lambda x: model.weighted(x, np.isfinite(x))), filters),
            (part(lambda x: np.where(np.isfinite(x), 0, x)), list(map(prefilter.reach, filters))),
        ]
        return ()


class Prefilter(Step):
    name = "prefilter the samples into coefficients"

    def open(self, work: Work) -> Sequence[Tile]:
        work.terms[0] = filtered.prefiltered(*work.terms[0])
        return ()


class Copy(Step):
    """Also the base of the other reductions, since they copy a tile that is whole pixels."""

    name = "copy one sample for each output"

    def __init__(self, job: Job, placer: Placer) -> None:
        self.job, self.placer = job, placer

    def open(self, work: Work) -> Sequence[Tile]:
        scratch.warm_up()
        return self.placer.tiles(work.geometry, work.box, *work.terms[0])

    def run(self, work: Work, tile: Tile) -> None:
        filters, copies = self.job.filters, self.job.method.copies
        place = self.placer.place(work.geometry, tile, work.stored, filters)
        if isinstance(place, Grid | Points) and (
            copies or (copies is None and place.copies(filters))
        ):
            self.copy(work, place, work.window(tile))
        else:
            self.reduce(work, place, tile)

    def copy(self, work: Work, place: Grid | Points, target: Array) -> None:
        """Write a tile's samples as they are."""
        pixels, cval = self.job.pixels, cval_of(self.job, work)
        samples, fill = place.copy(work.stored, self.job.filters)
        masks = model.mask_of(target) is not None
        missing = pixels.is_missing(samples, masks) if masks or pixels.nodata is not None else None
        pixels.write(np.asarray(samples), missing, target, cval)
        if fill is not None and fill.any():
            pixels.fill(target, fill != 0, cval)

    def reduce(self, work: Work, place: Place, tile: Tile) -> None:
        """Write a tile whose outputs have several neighbours."""
        raise NotImplementedError


class Sum(Copy):
    name = "sum the weighted neighbours, tile by tile"

    def reduce(self, work: Work, place: Place, tile: Tile) -> None:
        target = work.window(tile)
        if isinstance(place, Grid) and len(work.terms) == 1 and not self.job.reduction.is_sum:
            as_it_is = not self.job.pixels.encodings and model.mask_of(target) is None
            for index, planes in place.slabs(*work.terms[0], target if as_it_is else None):
                self.finish(work, [planes], target[index])
        else:
            sums = [place.reduce(*term) for term in work.terms]
            self.finish(work, sums, target, lambda: places.areas(work.geometry, tile, place))

    def finish(
        self,
        work: Work,
        sums: Sequence[Array],
        target: Array,
        areas: Callable[[], Array] | None = None,
    ) -> None:
        """Turn the results of the work's terms into pixels. A total needs the outputs' `areas`."""
        planes, pixels = sums[0], self.job.pixels
        if self.job.guarded:
            planes = np.where(sums[1] == 0, model.renormalised(planes)[0], sums[1])
        values, missing = pixels.decode(planes, sums[-1] if self.job.steadied else None)
        if areas is not None and self.job.reduction.is_sum:
            values = values * areas().astype(pixels.work)
        pixels.write(values, missing, target, cval_of(self.job, work))


class Vote(Copy):
    name = "give each output the label with the greatest weight"

    def reduce(self, work: Work, place: Place, tile: Tile) -> None:
        target = work.window(tile)
        filters = [prefilter.truncated(filt, prefilter.VISITED) for filt in self.job.filters]
        batch, pixels, exact = work.stored.batch, self.job.pixels, cval_of(self.job, work)
        cval = np.broadcast_to(exact, batch).reshape(-1, 1)
        values = np.empty((len(cval), math.prod(target.shape[len(batch) :])), cval.dtype)
        missing = np.empty(values.shape, bool)
        for stack in self.placer.stacks(place, work.stored, filters, "vote"):
            result = self.placer.vote(stack, cval, pixels)
            values[:, stack.points], missing[:, stack.points] = result
        pixels.write(values.reshape(target.shape), missing.reshape(target.shape), target, exact)


class Scan(Step):
    name = "average each line over the spans that map into its outputs"

    def open(self, work: Work) -> Sequence[Tile]:
        return [work.box]

    def run(self, work: Work, tile: Tile) -> None:
        pixels, source, cval = self.job.pixels, work.stored, cval_of(self.job, work)
        (n,), (size,) = source.shape, work.geometry.shape
        edges = cast(Scanlines, work.geometry).edges
        # An axis along which the edges do not change has length 1.
        part = (one if m > 1 else slice(1) for one, m in zip(work.part, edges.shape, strict=False))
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
