"""The tables of the separable loops, and the strips and panels into which they cut a plane."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._engines.jit.arguments import Packed
from interpkit._engines.jit.sizes import LANES, UNROLL
from interpkit._engines.resize.layout import MOST_CHANNELS, Axis, Form, combined
from interpkit._method.taps import Taps

# The cost of transposing a vector there and back, in multiply-adds.
_TURN = 12
# The bytes of a panel's row, if rows are summed first and if they are summed last.
_RUN = 65536, 16384


class Strips(NamedTuple):
    """All that depends only on the geometry and the layout."""

    tables: Packed
    starts: tuple[Array, Array]
    #: The number of strips in all, and of rows under one output.
    items: int
    listed: int
    #: The size of the scratch space, 0 if rows are only summed, and the part that must be zero.
    scratch: int
    zeros: slice
    nbytes: int


def costs(deep: float, down: float, across: float, spacing: float) -> tuple[float, float]:
    """The work for an output row by summing rows first, and last, given the taps of each part."""
    turn = _TURN + across
    return deep * down + turn, 1.25 * spacing * (deep + turn) + down


def _ranges(indices: Array, most: int) -> Array:
    """Runs of `most` outputs, each with the range of the indices [output, tap] that it reads."""
    starts = np.arange(0, len(indices), most)
    low = np.minimum.reduceat(indices.min(axis=1), starts)
    high = np.maximum.reduceat(indices.max(axis=1), starts) + 1
    return np.column_stack([starts, np.minimum(starts + most, len(indices)), low, high]).astype(
        np.int64
    )


def _stride(length: int) -> int:
    """An odd number of vectors, so that 16 rows fall in different cache sets."""
    return (-(-length // LANES) | 1) * LANES


def _strips(indices: Array, spacing: float, first: bool) -> tuple[Array, bool, int]:
    """The strips, whether rows are summed first after all, and the rows that a strip holds."""
    count = indices.shape[1]
    height = 64 * (1 + count // 16)
    strips = _ranges(indices, max(int((height - count) / max(spacing, 1e-3)), 1))
    tallest = int((strips[:, 3] - strips[:, 2]).max())
    if first or tallest > 2 * height:
        return _ranges(indices, LANES), True, LANES
    return strips, False, -(-tallest // LANES) * LANES


def _ring(columns: Array, extra: int, width: int) -> tuple[Array, int]:
    """The squares of its panel that each run of 16 outputs needs, and a ring's size for them.

    Transposing only as far as is needed keeps the ring in the first cache.
    """
    blocks, each = _ranges(columns, LANES), width // LANES
    needs = np.pad(-(-(blocks[:, 3] + extra) // LANES), (0, -len(blocks) % each))
    needs = np.maximum.accumulate(needs.reshape(-1, each), axis=1).ravel()[: len(blocks)]
    return needs, 1 << int((needs - blocks[:, 2] // LANES).max() - 1).bit_length()


def cut(form: Form, taps: Sequence[Taps | None], dtype: np.dtype[Any], turns: int = 1) -> Strips:
    """The tables for the taps of each resampled axis. With holes there are two `turns`."""

    def table(axis: Axis) -> tuple[Array, Array]:
        found = None if axis.line is None else taps[axis.line]
        if found is None:
            return np.arange(axis.outputs, dtype=np.int64)[:, None], np.ones(
                (axis.outputs, 1), dtype
            )
        return found.indices.T.astype(np.int64, order="C"), found.weights.T.astype(dtype, order="C")

    def spacing(indices: Array) -> float:
        return float(np.ptp(indices[:, indices.shape[1] // 2])) / max(len(indices) - 1, 1)

    outer = [(*table(axis), axis.step) for axis in form.deep or [Axis()]]
    offsets = combined([indices * step for indices, _, step in outer], np.add)
    scales = combined([weights for _, weights, _ in outer], np.multiply)
    rows, shares = table(form.down)
    layers, starts, deep, down = form.layers(), form.starts(), scales.shape[1], shares.shape[1]
    tables: tuple[Any, ...] = (
        (offsets.ravel(), scales.ravel(), deep), (rows.ravel(), shares.ravel(), down),
        layers, (form.down.step, form.down.stride),
    )  # fmt: skip
    channels, size, zeros = form.channels.inputs, 0, slice(0)
    nbytes = 2 * sum(one.nbytes for one in (offsets, rows, layers, starts[0]))
    if form.across is None:
        # The rows under neighbouring outputs should stay in cache.
        strips = _ranges(rows, max(2**14 // channels, LANES))
        tables += strips, channels, max(2**16 // (deep * down) // 64, 4) * 64
    else:
        columns, weights = table(form.across)
        early, late = costs(deep, down, weights.shape[1], step := spacing(rows))
        strips, first, height = _strips(rows, step, step > 0.99 if deep == 1 else early < late)
        # Long runs suit the prefetcher when shrinking; an enlargement's rows must stay in cache.
        pitch = max(spacing(columns) * abs(form.across.step), channels)
        width = max(int(_RUN[not first] / dtype.itemsize / pitch) // LANES, 1) * LANES
        width = -(-len(columns) // (LANES * -(-len(columns) // width))) * LANES
        last = (channels - 1) * form.channels.step
        columns = columns * form.across.step + min(last, 0)
        panels = _ranges(columns, width) + np.array([0, 0, 0, abs(last)])
        in_stride = _stride(int((panels[:, 3] - panels[:, 2]).max()))
        stride = _stride(int(panels[0, 1]) * channels)
        columns -= panels[:, 2].repeat(width)[: len(columns), None]
        needs, ring = _ring(columns, abs(last), width)
        # A pixel may straddle the ring's end, so its first squares are repeated there.
        spare = -(-abs(last) // LANES)
        results = LANES * in_stride + (ring + spare) * LANES**2
        zeros = slice(end := results + LANES**2 * channels, end + LANES * (abs(last) + 1))
        places = np.where(weights == 0, zeros.start, (columns % (ring * LANES) + in_stride) * LANES)
        places -= min(last, 0) * LANES
        # The unrolled loop runs on into repeats of the last output.
        more = np.minimum(np.arange(len(places) + UNROLL), len(places) - 1)
        across = places[more].astype(np.int32).ravel(), weights[more].ravel(), weights.shape[1]
        tables += (
            (*across, channels, form.channels.step * LANES, needs, ring, spare),
            (np.zeros(1, np.int64), np.ones(1, dtype), 1), strips, panels, first,
            (in_stride, LANES * in_stride, results, zeros.stop, stride, height * stride),
        )  # fmt: skip
        size, nbytes = zeros.stop + turns * height * stride, nbytes + 3 * across[0].nbytes
    items = len(starts[0]) * len(strips) * len(layers)
    return Strips(Packed(tables), starts, items, deep * down + 1, size, zeros, nbytes)


def why_not(form: Form | None) -> str | None:
    """Why the loops cannot sum arrays of this form where they lie, if they cannot."""
    if form is None:
        return "the output's rows are not contiguous"
    channels = form.channels
    if form.across is None:
        return None if channels.step == 1 else "the input and output are laid out differently"
    # Whatever lies between a row's pixels is read too.
    pitch = max(
        abs(form.across.step) * (form.across.inputs > 1), abs(channels.step) * channels.inputs
    )
    if pitch > min(4 * channels.inputs, MOST_CHANNELS) + 4:
        return "the input and output are laid out differently"
    return None
