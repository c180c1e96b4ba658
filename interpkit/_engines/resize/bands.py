"""Tap tables as stacks of small dense matrices, which BLAS reduces far quicker than a gather."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.scratch import aligned
from interpkit._base.tuning import SERIAL

# Up to this many interleaved values, a Kronecker product beats many thin products.
INTERLEAVED = 6
# Bytes that fit in a core's own cache.
_SLAB = 2**19
_BLOCKS = np.arange(2, 33)
# On rows this long, a call for each block costs nothing, so blocks need not line up in runs.
LONG = 2**13


class Band(NamedTuple):
    """One matrix for each block of outputs.

    Each run is some blocks and the first input of the first. Within a run the blocks'
    windows are `stride` inputs apart, so one strided view and one product serve them all.
    """

    matrices: Array
    runs: list[tuple[slice, int]]
    stride: int


def _block_size(step: float, count: int, outputs: int, interleaved: int, long: bool) -> int:
    """Balance the zeros in a block against BLAS's liking for wide ones, and against drift."""
    if long:
        return min(4, outputs)
    blocks, vector = (_BLOCKS, 16) if interleaved else (_BLOCKS[2:], 6)
    padded = -(-blocks * (interleaved or 1) // vector) * vector
    spans = blocks * step
    costs = ((spans + (count + 8)) * padded + 600 * np.abs(spans - spans.round())) / blocks
    return min(int(blocks[costs.argmin()]), outputs)


def _runs(least: list[int], most: list[int], stride: int) -> list[tuple[slice, int]]:
    """Join blocks into runs, given the range of first inputs that suits each block."""
    runs = []
    start, low, high = 0, least[0], most[0]
    for block in range(1, len(least)):
        shift = (block - start) * stride
        floor, ceiling = least[block] - shift, most[block] - shift
        if floor > high or ceiling < low:
            runs.append((slice(start, block), low))
            start, low, high = block, least[block], most[block]
        else:
            low, high = max(low, floor), min(high, ceiling)
    return [*runs, (slice(start, len(least)), low)]


def build(indices: Array, weights: Array, inputs: int, interleaved: int, long: bool) -> Band | None:
    """The band of a tap table, unless its matrices would be nearly all zeros.

    Matrices are indexed [block, output, input]; or, for `interleaved` values per sample,
    [block, input and value, output and value].
    """
    count, outputs = indices.shape
    first, last = indices.min(axis=0), indices.max(axis=0)
    a, b = outputs // 8, outputs - 1 - outputs // 8
    step = float(first[b] - first[a]) / max(b - a, 1)
    block = _block_size(abs(step), count, outputs, interleaved, long)
    starts = np.arange(0, outputs, block)
    low, high = np.minimum.reduceat(first, starts), np.maximum.reduceat(last, starts) + 1
    stride = round(block * step)
    slack = 0 if long or abs(stride - block * step) * len(starts) < 0.5 else 2
    width = min(int((high - low).max()) + slack, inputs)
    if width > 32 * count:
        return None

    least, most = np.maximum(high - width, 0), np.minimum(low, inputs - width)
    runs = _runs(least.tolist(), most.tolist(), stride)
    origins = [at + i * stride for blocks, at in runs for i in range(blocks.stop - blocks.start)]
    slots = indices + (np.arange(outputs) * width - np.repeat(origins, block)[:outputs])
    dense = np.bincount(slots.ravel(), weights.ravel(), len(low) * block * width)
    matrices = dense.astype(weights.dtype).reshape(len(low), block, width)
    if interleaved:
        product = np.zeros((len(low), width, interleaved, block, interleaved), matrices.dtype)
        for value in range(interleaved):
            product[:, :, value, :, value] = matrices.transpose(0, 2, 1)
        matrices = product.reshape(len(low), width * interleaved, -1)
    return Band(matrices, runs, stride)


def _windows(x: Array, band: Band, width: int) -> list[tuple[slice, Array]]:
    """For each run, a view [block, before, window, after] of x, which is [before, input, after]."""
    before, inputs, after = x.shape
    every = as_strided(x, (inputs - width + 1, before, width, after), (x.strides[1], *x.strides))
    if band.stride == 0:
        return [(blocks, every[at : at + 1]) for blocks, at in band.runs]
    return [
        (blocks, every[at :: band.stride][: blocks.stop - blocks.start]) for blocks, at in band.runs
    ]


def along_rows(x: Array, band: Band) -> Array:
    """Reduce the middle axis of `x`, whose last axis holds a few interleaved values."""
    before, _, after = x.shape
    count, width, block = band.matrices.shape
    x = x.astype(band.matrices.dtype, copy=False)
    out = np.empty((before, count, block), x.dtype)
    for blocks, windows in _windows(x, band, width // after):
        flat = windows.reshape(len(windows), before, width)
        target = out[:, blocks].transpose(1, 0, 2)
        # Few rows at a time, so that the processor can prefetch them all.
        most = min(SERIAL // (width * block), max(2**15 // target[:, 0].size, 16))
        for run in tiling.runs(slice(0, before), max(most, 1)):
            np.matmul(flat[:, run], band.matrices[blocks], out=target[:, run])
    return out.reshape(before, -1, after)


def _product(matrices: Array, windows: Array, out: Array) -> None:
    most = max(SERIAL // matrices[0].size // 64 * 64, 64)
    for start in range(0, out.shape[-1], most):
        np.matmul(matrices, windows[..., start : start + most], out=out[..., start : start + most])


def across_rows(x: Array, band: Band) -> Array:
    """Reduce the middle axis of `x`, whose last axis is long. It may be of any dtype."""
    before, inputs, after = x.shape
    count, block, width = band.matrices.shape
    dtype = band.matrices.dtype
    out = np.empty((before, count, block, after), dtype)
    columns = max(min(_SLAB // dtype.itemsize // inputs, SERIAL // (block * width)) // 64, 2) * 64
    # A panel copied into cache pays if it must be cast anyway, or if each row is read often.
    if before > 1 or after <= columns or (x.dtype == dtype and width < 4 * abs(band.stride)):
        for blocks, windows in _windows(x.astype(dtype, copy=False), band, width):
            _product(band.matrices[blocks], windows.transpose(1, 0, 2, 3), out[:, blocks])
        return out.reshape(before, -1, after)

    # An odd number of whole cache lines for each row spreads the rows over the cache's sets.
    pitch = columns + 64 // dtype.itemsize
    panel = aligned(inputs * pitch, dtype).reshape(1, inputs, pitch)
    runs = [(band.matrices[b], w[:, 0], out[0, b]) for b, w in _windows(panel, band, width)]
    for start in range(0, after, columns):
        n = min(columns, after - start)
        panel[:, :, :n] = x[:, :, start : start + n]
        for matrices, windows, target in runs:
            _product(matrices, windows[..., :n], target[..., start : start + n])
    return out.reshape(before, -1, after)
