"""Votes and order statistics on the compiled loop, for the neighbours of any method."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from interpkit._base import tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.sizes import MAX, MEDIAN, MIN, VOTE
from interpkit._engines.job import Job, Sizes
from interpkit._engines.rank import numpy as general
from interpkit._engines.resize import numpy as separable
from interpkit._engines.resize.numpy import Grid
from interpkit._engines.resize.passes import Pass
from interpkit._engines.tiles import TileSampler
from interpkit._method.stacks import Stack
from interpkit._method.taps import AxisFilter
from interpkit._pixels import labels, ranks
from interpkit._pixels.model import PixelModel

_TALLY = Loop("rank.loop", "tally")
_KINDS = {"vote": VOTE, "min": MIN, "max": MAX, "median": MEDIAN}
#: Its work can grow as the square of the taps, and beyond these NumPy's sorting is quicker.
MOST_TAPS = {"vote": 256, "median": 16, "min": 256, "max": 256}


@dataclass(frozen=True)
class _Gridded:
    """The parts of a stack, which the loop can instead read from their block."""

    passes: Sequence[Pass]
    source: Source

    def __iter__(self) -> Iterator[tuple[Array, Array]]:
        return separable.neighbours(self.passes, self.source, tuning.STACK)


def stacks(
    sampler: TileSampler, source: Source, filters: Sequence[AxisFilter], name: str
) -> Iterator[Stack]:
    """A tile's neighbours. Those of a grid are left where they are."""
    counts = (
        [len(one.indices) for one in sampler.passes(source, filters)]
        if isinstance(sampler, Grid)
        else []
    )
    if not isinstance(sampler, Grid) or math.prod(counts) > MOST_TAPS[name]:
        yield from sampler.stacks(source, filters)
        return
    shape = tiling.extent(sampler.tile)
    numbers = np.arange(math.prod(shape)).reshape(shape)
    most = 2**17 // math.prod(source.batch)
    for part in tiling.cut(
        sampler.tile, tiling.compact(shape, min(most, 2**22 // math.prod(counts)))
    ):
        passes, points = (
            Grid(sampler.output_axes, part).passes(source, filters),
            numbers[tiling.within(part, sampler.tile)],
        )
        fill = separable.joint_fill([one.fill for one in passes])
        fill = None if fill is None else np.broadcast_to(fill, points.shape).ravel()
        yield Stack(points.ravel(), _Gridded(passes, source), fill)


def _combined(tables: Sequence[Array], combine: np.ufunc) -> Array:
    """Tables indexed [output, tap] as one, over every combination of their outputs and taps."""
    whole = tables[0]
    for table in tables[1:]:
        both = combine(whole[:, None, :, None], table[None, :, None, :])
        whole = both.reshape(len(whole) * len(table), -1)
    return np.ascontiguousarray(whole)


def _tables(stack: Stack, name: str) -> Any:
    """A stack's samples [batch, ...] and two tables, or None if it does not suit the loop."""
    one = np.zeros((1, 1), np.int64), np.ones((1, 1))
    if isinstance(parts := stack.parts, _Gridded):
        block = parts.source.read([each.region for each in parts.passes])
        lengths = [each.inputs for each in parts.passes]
        offsets = [p.indices.T * math.prod(lengths[i + 1 :]) for i, p in enumerate(parts.passes)]
        weights = [each.weights.T for each in parts.passes]
        outer = (
            _combined([one[0], *offsets[:-1]], np.add),
            _combined([one[1], *weights[:-1]], np.multiply),
        )
        return (block.reshape(-1, math.prod(lengths)), outer, (offsets[-1], weights[-1]))
    if not isinstance(parts, list) or len(parts) != 1 or len(parts[0][1]) > MOST_TAPS[name]:
        return None
    samples, shares = parts[0]
    shape = samples.shape[1:]
    inner = np.arange(math.prod(shape)).reshape(shape).T, np.broadcast_to(shares, shape).T
    return (samples.reshape(len(samples), -1), one, inner)


def _tally(
    found: Any, name: str, pixels: PixelModel, cval: Array | None = None, fill: Array | None = None
) -> tuple[Array, Array, Array, Array]:
    block, outer, (offsets, weights) = found
    dtype = block.dtype if cval is None or fill is None else np.result_type(block.dtype, cval.dtype)
    # Three compilations serve every dtype.
    key = np.dtype(
        np.float64 if dtype.kind == "f" else np.uint64 if dtype == np.uint64 else np.int64
    )
    has_holes = pixels.omits or (name == "vote" and block.dtype.kind == "f")
    is_missing = pixels.is_missing(block, nan=name == "vote") if has_holes else np.empty(0, bool)
    outside = np.empty(0, key), np.empty(0, bool), np.empty(0)
    if cval is not None and fill is not None:
        absent = pixels.is_missing(cval, nan=True).flatten()
        outside = cval.astype(key).ravel(), absent, np.array(fill, np.float64)
    shape, taps = (len(block), len(outer[0]) * len(offsets)), outer[0].shape[1] * offsets.shape[1]
    results = np.empty(shape, key), np.empty(shape, key), np.empty(shape, np.int64), np.empty(shape)
    _TALLY(
        (np.ascontiguousarray(block, key).ravel(), is_missing.ravel(), block.shape[1]), outer,
        (np.ascontiguousarray(offsets, np.int64), np.ascontiguousarray(weights, np.float64)),
        outside, (_KINDS[name], pixels.omits, labels.TIE),
        (np.zeros(taps + 1, key), np.zeros(taps + 1)), results,
    )  # fmt: skip
    return results[0].astype(dtype), results[1], *results[2:]


def vote(stack: Stack, cval: Array, pixels: PixelModel) -> tuple[Array, Array]:
    """`labels.vote`."""
    found = _tables(stack, "vote")
    if found is None or not _fits(found[0].dtype, cval.dtype):
        return labels.vote(stack, cval, pixels)
    winners, _, _, lost = _tally(found, "vote", pixels, cval, stack.fill)
    return winners, labels.undecided(lost, pixels)


def rank(stack: Stack, name: str, pixels: PixelModel) -> tuple[Array, Array, Array]:
    """`ranks.rank`."""
    found = _tables(stack, name)
    if found is None or not _fits(found[0].dtype):
        return ranks.rank(stack, name, pixels)
    low, high, count, lost = _tally(found, name, pixels)
    return (
        ranks.halfway(low, high.astype(low.dtype), pixels) if name == "median" else low,
        count,
        lost,
    )


def _fits(*kinds: np.dtype[Any]) -> bool:
    """Whether one of the loop's dtypes holds these exactly."""
    common = np.result_type(*kinds)
    wide = any(kind.kind in "iu" and kind.itemsize == 8 for kind in kinds)
    return common.kind in "biu" or (common.kind == "f" and common.itemsize <= 8 and not wide)


class Vote(general.Vote):
    stacks, vote = staticmethod(stacks), staticmethod(vote)


class Rank(general.Rank):
    stacks, rank = staticmethod(stacks), staticmethod(rank)


def check_sizes(job: Job, sizes: Sizes) -> str | None:
    """Why the loop does not suit so many taps, if it does not."""
    if job.method.name == "overlaps":
        return None
    axes = zip(sizes.geometry.spacings or [1] * len(job.filters), job.filters, strict=True)
    taps = math.prod(separable.tap_count(*axis, job.pixels.work) for axis in axes)
    return "so many taps suit sorting better" if taps > MOST_TAPS[job.reduction.name] else None
