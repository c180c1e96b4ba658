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
    """The taps of some outputs along one axis, renumbered from the samples that they read.

    `region` names those samples. A block passed to `multiply` or `gather` holds only them, and is
    indexed [before, sample, after].
    """

    def __init__(self, taps: Taps, period: int = 0) -> None:
        """`period` is the length of the axis if its mode wraps, and otherwise 0."""
        indices = taps.indices
        if period:
            # Reading the far edge beside the near one keeps the bands narrow.
            first = np.unwrap(indices[0], period=period).astype(np.intp)
            indices = first + np.arange(len(indices))[:, None]
        self.region, self.indices = sources.needed(indices)
        if period and (indices.min() < 0 or indices.max() >= period):
            self.region = sources.expanded(self.region) % period
        self.weights, self.fill = taps.weights, taps.fill
        self.inputs, self.outputs = sources.length(self.region), indices.shape[1]
        self.copies = len(indices) == 1 and bool((self.weights == 1).all())
        self._bands: dict[tuple[int, bool], Band | None] = {}
        self._pieces: dict[int, list[tuple[slice, Pass]]] = {}

    @property
    def nbytes(self) -> int:
        """The size of the table, with an allowance for the matrices made from it."""
        return int(self.indices.nbytes + self.weights.nbytes * 4 + self.outputs * 128)

    def pieces(self, max_inputs: int) -> list[tuple[slice, Pass]]:
        """Split into passes that read at most `max_inputs` samples each, and add up to this one.

        Each comes with the slice of outputs to which it adds.
        """
        if self.inputs <= max_inputs:
            return [(slice(0, self.outputs), self)]
        if max_inputs not in self._pieces:
            parts = (self._piece(run) for run in tiling.runs(slice(0, self.inputs), max_inputs))
            self._pieces[max_inputs] = [part for part in parts if part is not None]
        return self._pieces[max_inputs]

    def _piece(self, run: slice) -> tuple[slice, Pass] | None:
        part = restricted(Taps(self.indices, self.weights), run)
        if part is None:
            return None
        target, piece = part
        piece.region = sources.condensed(sources.expanded(self.region)[piece.region])
        return target, piece

    def band(self, before: int, after: int) -> Band | None:
        """The banded matrix for a block [before, sample, after], or None if a gather is quicker."""
        if self.copies or before * after < 4:
            return None
        layout = after if after <= INTERLEAVED else 0, after >= bands.LONG_ROW
        if layout not in self._bands:
            self._bands[layout] = bands.build(self.indices, self.weights, self.inputs, *layout)
        return self._bands[layout]

    def multiply(self, x: Array, pattern: bool = False) -> Array:
        """Resample the middle axis of `x`, which must be finite: 0 * NaN would spoil a block.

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
        """Resample the middle axis of `x` tap by tap, skipping weights of zero."""
        x = x.astype(self.weights.dtype, copy=False)
        if self.copies:
            is_identity = self.inputs == self.outputs and (np.diff(self.indices[0]) == 1).all()
            return x if is_identity else x.take(self.indices[0], axis=1)
        x = np.ascontiguousarray(x)
        out = np.zeros((len(x), self.outputs, x.shape[2]), x.dtype)
        for run in tiling.runs(slice(0, len(self.indices)), max(2**17 // out.size, 1)):
            weights = self.weights[run, :, None]
            products = x.take(self.indices[run], axis=1)
            products *= weights != 0 if pattern else weights
            np.copyto(products, 0, where=weights == 0)
            out += products.sum(axis=1)
        return out


def restricted(taps: Taps, run: slice) -> tuple[slice, Pass] | None:
    """The part of a tap table that reads only the samples in `run`.

    Returns the slice of outputs to which those samples add and the pass that sums them, or None if
    they add to no output.
    """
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
    """Sort the axes into the cheapest order: what shrinks most for the least work is first."""

    def growth_per_work(axis: int) -> float:
        step = passes[axis].inputs / passes[axis].outputs
        after = math.prod(shape[axis + 1 :])
        work = 16 * step + len(passes[axis].indices)
        return float((1 - step) / (work * after + 40 if after <= INTERLEAVED else work / 2))

    return sorted(passes, key=lambda axis: (growth_per_work(axis), -axis))
