"""Mode and median filters on the compiled loop."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from interpkit._base.checks import Array
from interpkit._engines.jit.loader import Loop
from interpkit._engines.job import Job, Sizes
from interpkit._engines.rank import numpy as general
from interpkit._engines.rank.arguments import Candidates, Outside, Results, Rule, Samples, TapTable
from interpkit._engines.rank.grids import Neighbours
from interpkit._engines.resize import numpy as separable
from interpkit._method.stacks import Stack
from interpkit._pixels import labels, ranks

_FILTER = Loop("rank.loop", "mode_or_median")
#: The loop's work can grow as the square of the taps, and beyond these NumPy's sorting is quicker.
MOST_TAPS = {"vote": 256, "median": 16}
# The loop reads a grid's neighbours in place, so a stack takes no memory for them.
_STACK_SIZE = 2**22


class _Block(NamedTuple):
    """Samples [plane, sample], and the two tables whose combinations are the outputs' taps."""

    samples: Array
    rows: TapTable
    columns: TapTable


def _table(offsets: Sequence[Array], weights: Sequence[Array]) -> TapTable:
    """The tables [output, tap] of any number of axes as one, over all their combinations."""

    def combined(tables: Sequence[Array], combine: np.ufunc, dtype: type) -> Array:
        whole = tables[0] if tables else np.full((1, 1), combine.identity)
        for table in tables[1:]:
            both = combine(whole[:, None, :, None], table[None, :, None, :], dtype=dtype)
            whole = both.reshape(len(whole) * len(table), -1)
        return np.ascontiguousarray(whole, dtype)

    return TapTable(combined(offsets, np.add, np.int64), combined(weights, np.multiply, np.float64))


def _grid_block(grid: Neighbours) -> _Block:
    """The block under a grid, whose neighbours are left where they are."""
    lengths = [axis.inputs for axis in grid.passes]
    samples = grid.source.read([axis.region for axis in grid.passes])
    offsets = [axis.indices.T * math.prod(lengths[i + 1 :]) for i, axis in enumerate(grid.passes)]
    weights = [axis.weights.T for axis in grid.passes]
    rows, columns = _table(offsets[:-1], weights[:-1]), _table(offsets[-1:], weights[-1:])
    return _Block(samples.reshape(-1, math.prod(lengths)), rows, columns)


def _gathered_block(samples: Array, weights: Array) -> _Block:
    """Neighbours that have been gathered already, indexed [plane, tap, point]."""
    shape = samples.shape[1:]
    offsets = np.arange(math.prod(shape)).reshape(shape)
    columns = _table([offsets.T], [np.broadcast_to(weights, shape).T])
    return _Block(samples.reshape(len(samples), -1), _table([], []), columns)


def _run(job: Job, block: _Block, cval: Array | None = None, fill: Array | None = None) -> Results:
    """Run the loop. In a vote, `fill` is the weight of `cval` in each output."""
    (samples, rows, columns), pixels, votes = block, job.pixels, job.reduction.name == "vote"
    dtype = samples.dtype
    if cval is not None and fill is not None:
        dtype = np.result_type(dtype, cval.dtype)
    # Three compilations serve every dtype.
    wide = np.float64 if dtype.kind == "f" else np.uint64 if dtype == np.uint64 else np.int64
    outside = Outside(np.empty(0, wide), np.empty(0, bool), np.empty(0))
    if cval is not None and fill is not None:
        is_missing = pixels.is_missing(cval, nan=True).flatten()
        outside = Outside(cval.astype(wide).ravel(), is_missing, np.array(fill, np.float64))
    may_miss = pixels.omits or (votes and samples.dtype.kind == "f")
    is_missing = pixels.is_missing(samples, nan=votes) if may_miss else np.empty(0, bool)
    shape = len(samples), len(rows.offsets) * len(columns.offsets)
    room = rows.offsets.shape[1] * columns.offsets.shape[1] + 1
    results = Results(*(np.empty(shape, kind) for kind in (wide, wide, np.int64, np.float64)))
    _FILTER(
        Samples(np.ascontiguousarray(samples, wide).ravel(), is_missing.ravel(), samples.shape[1]),
        rows,
        columns,
        outside,
        Rule(votes, pixels.omits, labels.TIE),
        Candidates(np.zeros(room, wide), np.zeros(room)),
        results,
    )
    return results._replace(values=results.values.astype(dtype))


class Vote(general.Vote):
    """A mode filter on the compiled loop.

    In a warp only the coordinates tell how many taps an output has. Outputs with more than
    `MOST_TAPS` are left to NumPy, which sorts them.
    """

    stack_size = _STACK_SIZE

    def vote(self, stack: Stack, cval: Array) -> tuple[Array, Array]:
        parts, most, block = stack.parts, MOST_TAPS["vote"], None
        if isinstance(parts, Neighbours):
            taps = math.prod(len(axis.indices) for axis in parts.passes)
            if self.job.method.name == "separable" or taps <= most:
                block = _grid_block(parts)
        elif isinstance(parts, list) and len(parts) == 1 and len(parts[0][1]) <= most:
            block = _gathered_block(*parts[0])
        if block is None:
            return super().vote(stack, cval)
        results = _run(self.job, block, cval, stack.fill)
        return results.values, labels.undecided(results.missing_weights, self.job.pixels)


class Median(general.Rank):
    name = "count the lesser neighbours, to find the middle of the valid pixels"
    stack_size = _STACK_SIZE

    def rank(self, stack: Stack) -> tuple[Array, Array, Array]:
        results = _run(self.job, _grid_block(cast(Neighbours, stack.parts)))
        upper = results.upper.astype(results.values.dtype)
        middle = ranks.halfway(results.values, upper, self.job.pixels)
        return middle, results.counts, results.missing_weights


def check_kind(job: Job) -> str | None:
    """Why none of the loop's dtypes holds a job's values exactly, if none does."""
    dtypes: list[np.dtype[Any]] = [job.pixels.source]
    if job.reduction.name == "vote":
        dtypes.append(job.pixels.cval.dtype)
    common = np.result_type(*dtypes)
    has_wide_integers = any(dtype.kind in "iu" and dtype.itemsize == 8 for dtype in dtypes)
    fits_float = common.kind == "f" and common.itemsize <= 8 and not has_wide_integers
    return None if common.kind in "biu" or fits_float else "no 64-bit type holds its values exactly"


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why the loop does not suit so many taps, if it does not."""
    axes = zip(sizes.geometry.spacings or [1] * len(job.filters), job.filters, strict=True)
    taps = math.prod(separable.tap_count(*axis, job.pixels.work) for axis in axes)
    return "so many taps suit sorting better" if taps > MOST_TAPS[job.reduction.name] else None
