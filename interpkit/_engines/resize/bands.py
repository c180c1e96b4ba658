"""Tap tables as banded matrices, cut into small dense blocks.

BLAS multiplies by such blocks far quicker than NumPy can gather and sum the taps.
"""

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
# The bytes that fit in one core's own cache.
_CACHE_BYTES = 2**19
# The numbers of outputs in a block, among which `_block_size` chooses.
_BLOCK_SIZES = np.arange(2, 33)
# On rows this long, a call for each block costs nothing, so blocks need not line up in runs.
LONG_ROW = 2**13


class Band(NamedTuple):
    """A banded matrix, stored as one dense matrix for each block of outputs.

    Each run is a slice of blocks, and the first input that its first block reads. Within a run the
    blocks' windows are `stride` inputs apart, so one strided view and one product serve them all.
    """

    matrices: Array
    runs: list[tuple[slice, int]]
    stride: int


def _block_size(
    step: float, tap_count: int, outputs: int, interleaved: int, has_long_rows: bool
) -> int:
    """Choose how many outputs go in a block, by an estimate of the cost for each output.

    Wide blocks suit BLAS but hold more zeros. A block that spans a fractional number of inputs
    costs extra, because its windows drift and break the runs. `step` is the number of inputs for
    each output.
    """
    if has_long_rows:
        return min(4, outputs)
    candidates, vector_width = (_BLOCK_SIZES, 16) if interleaved else (_BLOCK_SIZES[2:], 6)
    padded = -(-candidates * (interleaved or 1) // vector_width) * vector_width
    spans = candidates * step
    costs = ((spans + (tap_count + 8)) * padded + 600 * np.abs(spans - spans.round())) / candidates
    return min(int(candidates[costs.argmin()]), outputs)


def _runs(earliest: list[int], latest: list[int], stride: int) -> list[tuple[slice, int]]:
    """Join blocks into runs whose windows are `stride` inputs apart.

    Block i may start at any input from ``earliest[i]`` to ``latest[i]``.
    """
    runs = []
    start, low, high = 0, earliest[0], latest[0]
    for block in range(1, len(earliest)):
        shift = (block - start) * stride
        floor, ceiling = earliest[block] - shift, latest[block] - shift
        if floor > high or ceiling < low:
            runs.append((slice(start, block), low))
            start, low, high = block, earliest[block], latest[block]
        else:
            low, high = max(low, floor), min(high, ceiling)
    return [*runs, (slice(start, len(earliest)), low)]


def build(
    indices: Array, weights: Array, inputs: int, interleaved: int, has_long_rows: bool
) -> Band | None:
    """Make the `Band` of a tap table, or return None if its matrices would be nearly all zeros.

    Matrices are indexed [block, output, input]; or, for `interleaved` values per sample,
    [block, input and value, output and value].
    """
    tap_count, outputs = indices.shape
    first, last = indices.min(axis=0), indices.max(axis=0)
    near_start, near_end = outputs // 8, outputs - 1 - outputs // 8
    step = float(first[near_end] - first[near_start]) / max(near_end - near_start, 1)
    block = _block_size(abs(step), tap_count, outputs, interleaved, has_long_rows)
    starts = np.arange(0, outputs, block)
    low, high = np.minimum.reduceat(first, starts), np.maximum.reduceat(last, starts) + 1
    stride = round(block * step)
    slack = 0 if has_long_rows or abs(stride - block * step) * len(starts) < 0.5 else 2
    width = min(int((high - low).max()) + slack, inputs)
    if width > 32 * tap_count:
        return None

    earliest, latest = np.maximum(high - width, 0), np.minimum(low, inputs - width)
    runs = _runs(earliest.tolist(), latest.tolist(), stride)
    origins = [
        origin + i * stride for blocks, origin in runs for i in range(blocks.stop - blocks.start)
    ]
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
    shape = inputs - width + 1, before, width, after
    all_windows = as_strided(x, shape, (x.strides[1], *x.strides))
    if band.stride == 0:
        return [(blocks, all_windows[origin : origin + 1]) for blocks, origin in band.runs]
    return [
        (blocks, all_windows[origin :: band.stride][: blocks.stop - blocks.start])
        for blocks, origin in band.runs
    ]


def along_rows(x: Array, band: Band) -> Array:
    """Resample the middle axis of `x`, whose last axis holds a few interleaved values."""
    before, _, after = x.shape
    block_count, width, block = band.matrices.shape
    x = x.astype(band.matrices.dtype, copy=False)
    out = np.empty((before, block_count, block), x.dtype)
    for blocks, windows in _windows(x, band, width // after):
        flat = windows.reshape(len(windows), before, width)
        target = out[:, blocks].transpose(1, 0, 2)
        # Few rows at a time, so that the processor can prefetch them all.
        max_rows = min(SERIAL // (width * block), max(2**15 // target[:, 0].size, 16))
        for run in tiling.runs(slice(0, before), max(max_rows, 1)):
            np.matmul(flat[:, run], band.matrices[blocks], out=target[:, run])
    return out.reshape(before, -1, after)


def _serial_matmul(matrices: Array, windows: Array, out: Array) -> None:
    """Multiply into `out`, so few columns at a time that BLAS starts no threads."""
    max_columns = max(SERIAL // matrices[0].size // 64 * 64, 64)
    for start in range(0, out.shape[-1], max_columns):
        columns = slice(start, start + max_columns)
        np.matmul(matrices, windows[..., columns], out=out[..., columns])


def across_rows(x: Array, band: Band) -> Array:
    """Resample the middle axis of `x`, whose last axis is long. `x` may have any dtype."""
    before, inputs, after = x.shape
    block_count, block, width = band.matrices.shape
    dtype = band.matrices.dtype
    out = np.empty((before, block_count, block, after), dtype)
    max_columns = min(_CACHE_BYTES // dtype.itemsize // inputs, SERIAL // (block * width))
    columns = max(max_columns // 64, 2) * 64
    # A panel copied into cache pays if it must be cast anyway, or if each row is read often.
    if before > 1 or after <= columns or (x.dtype == dtype and width < 4 * abs(band.stride)):
        for blocks, windows in _windows(x.astype(dtype, copy=False), band, width):
            _serial_matmul(band.matrices[blocks], windows.transpose(1, 0, 2, 3), out[:, blocks])
        return out.reshape(before, -1, after)

    # An odd number of whole cache lines for each row spreads the rows over the cache's sets.
    pitch = columns + 64 // dtype.itemsize
    panel = aligned(inputs * pitch, dtype).reshape(1, inputs, pitch)
    runs = [(band.matrices[b], w[:, 0], out[0, b]) for b, w in _windows(panel, band, width)]
    for start in range(0, after, columns):
        length = min(columns, after - start)
        panel[:, :, :length] = x[:, :, start : start + length]
        for matrices, windows, target in runs:
            _serial_matmul(matrices, windows[..., :length], target[..., start : start + length])
    return out.reshape(before, -1, after)
