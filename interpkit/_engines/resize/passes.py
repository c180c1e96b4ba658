"""One pass of the separable engine: a tap table applied along one axis of a block."""

from __future__ import annotations

import math

import numpy as np

from interpkit._base import sources, tiling
from interpkit._base.checks import Array
from interpkit._engines.resize import bands
from interpkit._engines.resize.bands import INTERLEAVED, Band
from interpkit._method.taps import Taps, merged


class Pass:
    """The taps of some outputs along one axis, renumbered for the samples that they read."""

    def __init__(self, taps: Taps, wraps: int = 0) -> None:
        indices = taps.indices
        if wraps:
            # Reading the far edge beside the near one keeps the bands narrow.
            first = np.unwrap(indices[0], period=wraps).astype(np.intp)
            indices = first + np.arange(len(indices))[:, None]
        self.region, self.indices = sources.needed(indices)
        if wraps and (indices.min() < 0 or indices.max() >= wraps):
            self.region = sources.expanded(self.region) % wraps
        self.weights, self.fill = taps.weights, taps.fill
        self.inputs, self.outputs = sources.length(self.region), indices.shape[1]
        self.copies = len(indices) == 1 and bool((self.weights == 1).all())
        self._bands: dict[tuple[int, bool], Band | None] = {}
        self._pieces: dict[int, list[tuple[slice, Pass]]] = {}

    @property
    def nbytes(self) -> int:
        """The size of the table, with an allowance for the matrices made from it."""
        return int(self.indices.nbytes + self.weights.nbytes * 4 + self.outputs * 128)

    def pieces(self, most: int) -> list[tuple[slice, Pass]]:
        """Passes that read at most `most` samples each and add up to this one."""
        if self.inputs <= most:
            return [(slice(0, self.outputs), self)]
        if most not in self._pieces:
            parts = (self._piece(run) for run in tiling.runs(slice(0, self.inputs), most))
            self._pieces[most] = [part for part in parts if part is not None]
        return self._pieces[most]

    def _piece(self, run: slice) -> tuple[slice, Pass] | None:
        part = restricted(Taps(self.indices, self.weights), run)
        if part is None:
            return None
        target, piece = part
        piece.region = sources.condensed(sources.expanded(self.region)[piece.region])
        return target, piece

    def band(self, before: int, after: int) -> Band | None:
        """The matrices for a block with so many values around this axis, if they would pay."""
        if self.copies or before * after < 4:
            return None
        form = after if after <= INTERLEAVED else 0, after >= bands.LONG
        if form not in self._bands:
            self._bands[form] = bands.build(self.indices, self.weights, self.inputs, *form)
        return self._bands[form]

    def multiply(self, x: Array, pattern: bool = False) -> Array:
        """Reduce the middle axis of `x`, which must be finite: 0 * NaN would spoil a block.

        With `pattern`, every weight that is not zero counts as 1.
        """
        band = self.band(len(x), x.shape[2])
        if band is None:
            return self.gather(x, pattern)
        if pattern:
            band = band._replace(matrices=(band.matrices != 0).astype(x.dtype))
        reduce = bands.along_rows if x.shape[2] <= INTERLEAVED else bands.across_rows
        return reduce(x, band)[:, : self.outputs]

    def gather(self, x: Array, pattern: bool = False) -> Array:
        """Reduce the middle axis of `x` tap by tap, skipping weights of zero."""
        x = x.astype(self.weights.dtype, copy=False)
        if self.copies:
            same = self.inputs == self.outputs and (np.diff(self.indices[0]) == 1).all()
            return x if same else x.take(self.indices[0], axis=1)
        x = np.ascontiguousarray(x)
        out = np.zeros((len(x), self.outputs, x.shape[2]), x.dtype)
        for run in tiling.runs(slice(0, len(self.indices)), max(2**17 // out.size, 1)):
            weights = self.weights[run, :, None]
            terms = x.take(self.indices[run], axis=1)
            terms *= weights != 0 if pattern else weights
            np.copyto(terms, 0, where=weights == 0)
            out += terms.sum(axis=1)
        return out


def restricted(taps: Taps, run: slice) -> tuple[slice, Pass] | None:
    """The outputs that a run of samples adds to, if any, and the pass that gives its share."""
    weights = taps.weights * ((taps.indices >= run.start) & (taps.indices < run.stop))
    touched = np.flatnonzero(weights.any(axis=0))
    if not len(touched):
        return None
    target = slice(int(touched[0]), int(touched[-1]) + 1)
    taps = Taps(np.clip(taps.indices[:, target], run.start, run.stop - 1), weights[:, target])
    if len(weights) > 2 * sources.length(run):
        taps = merged(taps, run.start, run.stop)
    return target, Pass(taps)


def cost_order(shape: tuple[int, ...], passes: dict[int, Pass]) -> list[int]:
    """The axes in the cheapest order: what shrinks most for the least work goes first."""

    def growth_per_work(axis: int) -> float:
        step = passes[axis].inputs / passes[axis].outputs
        after = math.prod(shape[axis + 1 :])
        work = 16 * step + len(passes[axis].indices)
        return float((1 - step) / (work * after + 40 if after <= INTERLEAVED else work / 2))

    return sorted(passes, key=lambda axis: (growth_per_work(axis), -axis))
