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
from interpkit._engines.numpy import filtered
from interpkit._engines.numpy.places import Place, Placer
from interpkit._engines.numpy.separable import Grid
from interpkit._engines.step import Job, Step, Work
from interpkit._method import prefilter, scanlines
from interpkit._method.geometry import Scanlines
from interpkit._pixels import labels, model


def _cval(job: Job, work: Work) -> Array:
    """The exact ``cval`` of a group, with an axis for each axis of the batch."""
    return job.pixels.cval[work.part[0]].reshape(-1, *[1] * (len(work.part) - 1))


class Encode(Step):
    name = "encode the pixels as planes that may be summed"

    def open(self, work: Work) -> Sequence[Tile]:
        encode = self.job.pixels.encode
        work.terms = [
            (Encoded(work.stored, encode, encode(_cval(self.job, work))), self.job.filters)
        ]
        return ()


class Guard(Step):
    name = "set NaN and infinity apart, to spread by a kernel of short reach"

    def open(self, work: Work) -> Sequence[Tile]:
        ((source, filters),) = work.terms

        def part(split: Callable[[Array], Array]) -> Source:
            return Encoded(source, lambda x: split(x.astype(source.dtype)), split(source.cval))

        work.terms = [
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
        if copies or (copies is None and place.copies(filters)):
            self.copy(work, place, work.window(tile))
        else:
            self.reduce(work, place, work.window(tile))

    def copy(self, work: Work, place: Place, target: Array) -> None:
        """Write a tile's samples as they are."""
        pixels, cval = self.job.pixels, _cval(self.job, work)
        samples, fill = place.copy(work.stored, self.job.filters)
        missing = model.holes(samples) if model.mask_of(target) is not None else None
        pixels.write(np.asarray(samples), missing, target, cval)
        if fill is not None and fill.any():
            pixels.fill(target, fill != 0, cval)

    def reduce(self, work: Work, place: Place, target: Array) -> None:
        """Write a tile whose outputs have several neighbours."""
        raise NotImplementedError


class Sum(Copy):
    name = "sum the weighted neighbours, tile by tile"

    def reduce(self, work: Work, place: Place, target: Array) -> None:
        if isinstance(place, Grid) and len(work.terms) == 1:
            as_it_is = not self.job.pixels.encodings and model.mask_of(target) is None
            for index, planes in place.slabs(*work.terms[0], target if as_it_is else None):
                self.finish(work, [planes], target[index])
        else:
            self.finish(work, [place.reduce(*term) for term in work.terms], target)

    def finish(self, work: Work, sums: Sequence[Array], target: Array) -> None:
        """Turn the results of the work's terms into pixels."""
        planes, pixels = sums[0], self.job.pixels
        if self.job.guarded:
            planes = np.where(sums[1] == 0, model.renormalised(planes)[0], sums[1])
        pixels.write(*pixels.decode(planes), target, _cval(self.job, work))


class Vote(Copy):
    name = "give each output the label with the greatest weight"

    def reduce(self, work: Work, place: Place, target: Array) -> None:
        filters = [prefilter.truncated(filt, prefilter.VISITED) for filt in self.job.filters]
        batch, pixels, exact = work.stored.batch, self.job.pixels, _cval(self.job, work)
        cval = np.broadcast_to(exact, batch).reshape(-1, 1)
        values = np.empty((len(cval), math.prod(target.shape[len(batch) :])), cval.dtype)
        missing = np.empty(values.shape, bool)
        for stack in place.stacks(work.stored, filters):
            result = labels.vote(stack, cval, pixels.omits)
            values[:, stack.points], missing[:, stack.points] = result
        pixels.write(values.reshape(target.shape), missing.reshape(target.shape), target, exact)


class Scan(Step):
    name = "average each line over the spans that map into its outputs"

    def open(self, work: Work) -> Sequence[Tile]:
        return [work.box]

    def run(self, work: Work, tile: Tile) -> None:
        pixels, source, cval = self.job.pixels, work.stored, _cval(self.job, work)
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
