"""One pass of the separable engine: a tap table applied as small band matrices."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import as_strided

from interpkit import _taps
from interpkit._checks import Array
from interpkit._engines import source, tiling
from interpkit._taps import Taps

# BLAS starts threads of its own above this many multiplications. Below it, ours are the only
# ones, and the rounding does not depend on how many it has.
_SERIAL = 2**18
# Up to this many interleaved values, a Kronecker product beats many thin products.
INTERLEAVED = 6


class Pass:
    """The taps of some outputs along one axis, renumbered for the samples that they read."""

    def __init__(self, taps: Taps, wraps: int = 0) -> None:
        indices = taps.indices
        if wraps:
            # Reading the far edge beside the near one keeps the bands narrow.
            first = np.unwrap(indices[0], period=wraps).astype(np.intp)
            indices = first + np.arange(len(indices))[:, None]
        self.region, self.indices = source.needed(indices)
        if wraps and (indices.min() < 0 or indices.max() >= wraps):
            self.region = source.expanded(self.region) % wraps
        self.weights, self.fill = taps.weights, taps.fill
        self.inputs, self.outputs = source.length(self.region), indices.shape[1]
        self.copies = len(indices) == 1 and bool((self.weights == 1).all())
        self._bands: dict[int, tuple[Array, Array] | None] = {}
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
        weights = self.weights * ((self.indices >= run.start) & (self.indices < run.stop))
        touched = np.flatnonzero(weights.any(axis=0))
        if not len(touched):
            return None
        target = slice(touched[0], touched[-1] + 1)
        taps = Taps(np.clip(self.indices[:, target], run.start, run.stop - 1), weights[:, target])
        if len(weights) > source.length(run):
            taps = _taps.merged(taps, run.start, run.stop)
        piece = Pass(taps)
        region = source.expanded(self.region)[piece.region]
        consecutive = (np.diff(region) == 1).all()
        piece.region = slice(region[0], region[-1] + 1) if consecutive else region
        return target, piece

    def _band(self, interleaved: int) -> tuple[Array, Array] | None:
        """Each block of outputs' first input and dense matrix, unless they would be sparse."""
        count = len(self.indices)
        step = self.inputs / self.outputs
        if interleaved:
            block = 32 if interleaved == 1 and step < 1.5 else 16 if step * interleaved < 6 else 8
        else:
            block = 32 if count > 24 * step else 16 if count > 6 * step else 8
        block = min(block, self.outputs)
        starts = np.arange(0, self.outputs, block)
        low = np.minimum.reduceat(self.indices.min(axis=0), starts)
        width = int((np.maximum.reduceat(self.indices.max(axis=0), starts) - low).max()) + 1
        if width > 32 * count:
            return None
        low = np.minimum(low, self.inputs - width)
        output = np.arange(self.outputs)
        slots = self.indices + (output * width - low[output // block])
        dense = np.bincount(slots.ravel(), self.weights.ravel(), len(low) * block * width)
        matrices = dense.astype(self.weights.dtype).reshape(len(low), block, width)
        if not interleaved:
            return low, matrices
        product = np.zeros((len(low), width, interleaved, block, interleaved), matrices.dtype)
        for channel in range(interleaved):
            product[:, :, channel, :, channel] = matrices.transpose(0, 2, 1)
        return low * interleaved, product.reshape(len(low), width * interleaved, -1)

    def multiply(self, x: Array, pattern: bool = False) -> Array:
        """Reduce the middle axis of `x`, which must be finite: 0 * NaN would spoil a block.

        With `pattern`, every weight that is not zero counts as 1.
        """
        before, _, after = x.shape
        if self.copies:
            return self.gather(x)
        interleaved = after if after <= INTERLEAVED else 0
        if interleaved not in self._bands and before * after >= 4:
            self._bands[interleaved] = self._band(interleaved)
        band = self._bands.get(interleaved) if before * after >= 4 else None
        if band is None:
            return self.gather(x, pattern)
        low, matrices = band
        if pattern:
            matrices = (matrices != 0).astype(x.dtype)
        if interleaved:
            out = _along_rows(x.reshape(before, -1), low, matrices).reshape(before, -1, after)
        else:
            out = _across_rows(x, low, matrices)
        return out[:, : self.outputs]

    def gather(self, x: Array, pattern: bool = False) -> Array:
        """Reduce the middle axis of `x` tap by tap, skipping weights of zero."""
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


def _along_rows(x: Array, low: Array, matrices: Array) -> Array:
    """Multiply windows of each row by the matrices, indexed [block, input, output]."""
    blocks, width, block = matrices.shape
    out = np.empty((len(x), blocks, block), x.dtype)
    row, item = x.strides
    windows = as_strided(x, (x.shape[1] - width + 1, len(x), width), (item, row, item))
    rows = max(min(_SERIAL // (width * block), 2**17 // (width * blocks)), 8)
    for run in tiling.runs(slice(0, len(x)), rows):
        np.matmul(windows[low, run], matrices, out=out[run].transpose(1, 0, 2))
    return out


def _across_rows(x: Array, low: Array, matrices: Array) -> Array:
    """Multiply the matrices, indexed [block, output, input], by runs of whole rows."""
    blocks, block, width = matrices.shape
    before, _, after = x.shape
    out = np.empty((before, blocks * block, after), x.dtype)
    panel = min(max(_SERIAL // (width * block) // 16 * 16, 16), after)
    even = after - after % panel

    def panels(array: Array) -> Array:
        return array[:, :, :even].reshape(before, array.shape[1], -1, panel).transpose(0, 2, 1, 3)

    views = [(panels(x), panels(out))]
    if even < after:
        views.append((x[:, :, even:], out[:, :, even:]))
    for i, start in enumerate(low.tolist()):
        for rows, target in views:
            np.matmul(
                matrices[i],
                rows[..., start : start + width, :],
                out=target[..., i * block : (i + 1) * block, :],
            )
    return out


def cost_order(shape: tuple[int, ...], passes: dict[int, Pass]) -> list[int]:
    """The axes in the cheapest order: what shrinks most for the least work goes first."""

    def growth_per_work(axis: int) -> float:
        step = passes[axis].inputs / passes[axis].outputs
        after = math.prod(shape[axis + 1 :])
        work = 16 * step + len(passes[axis].indices)
        return (1 - step) / (work * after + 40 if after <= INTERLEAVED else work / 2)

    return sorted(passes, key=growth_per_work)
