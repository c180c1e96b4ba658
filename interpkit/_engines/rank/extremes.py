"""``min`` and ``max`` of a resize, which can be taken along one axis after another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from interpkit._base import tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Source, expanded, memory_order
from interpkit._engines.rank.numpy import Filter
from interpkit._engines.resize import numpy as separable
from interpkit._engines.resize.passes import Pass
from interpkit._engines.step import Work
from interpkit._engines.tiles import TileSampler
from interpkit._method.stacks import outer_weights
from interpkit._method.taps import Taps
from interpkit._pixels import ranks


def _halves(whole: Pass) -> list[Pass]:
    """Split a pass in two: by its outputs, or by its taps if it has only one output."""
    indices, axis = expanded(whole.region)[whole.indices], int(whole.outputs > 1)
    tables = np.array_split(indices, 2, axis), np.array_split(whole.weights, 2, axis)
    return [Pass(Taps(*half)) for half in zip(*tables, strict=True)]


class Extremes(Filter):
    name = "take the extreme of the valid pixels along each axis in turn"

    @property
    def _pick(self) -> np.ufunc:
        return np.maximum if self.job.reduction.name == "max" else np.minimum

    def _along(self, block: Array, axis: int, taps: Pass) -> Array:
        """Reduce one axis of a block."""
        # A tap that overlaps nothing repeats one that does.
        heaviest = np.take_along_axis(taps.indices, taps.weights.argmax(axis=0)[None], 0)
        indices = np.where(taps.weights > 0, taps.indices, heaviest)
        before: tuple[Any, ...] = (slice(None),) * axis
        extremes: Array = block[(*before, indices[0])]
        # Each call takes as many taps as stay in cache, so few outputs need no long loop.
        for run in tiling.runs(slice(1, len(indices)), max(2**16 // extremes.size, 1)):
            if run.stop - run.start == 1:
                others = block[(*before, indices[run.start])]
            else:
                others = self._pick.reduce(block[(*before, indices[run])], axis)
            self._pick(extremes, others, out=extremes)
        if (is_empty := ~taps.weights.any(axis=0)).any():
            extremes[(*before, is_empty)] = ranks.neutral(block.dtype, self.job.reduction.name)
        return extremes

    def _reduce(self, source: Source, passes: Sequence[Pass]) -> tuple[Array, Array]:
        """The extremes, and the weight of the valid pixels, which broadcasts against them."""
        inputs, lead = [taps.inputs for taps in passes], len(source.batch)
        if max(inputs) > 1 and math.prod([*source.batch, *inputs]) > 2 * tuning.BLOCK:
            axis = inputs.index(max(inputs))
            (first, first_weight), (second, second_weight) = (
                self._reduce(source, [*passes[:axis], half, *passes[axis + 1 :]])
                for half in _halves(passes[axis])
            )
            if passes[axis].outputs == 1:
                return self._pick(first, second), first_weight + second_weight
            weights = map(
                np.broadcast_to, (first_weight, second_weight), (first.shape, second.shape)
            )
            axis += lead
            return np.concatenate([first, second], axis), np.concatenate(list(weights), axis)
        pixels, block = self.job.pixels, source.read([taps.region for taps in passes])
        values, valid = np.asarray(block), np.ones((), np.float32)
        if pixels.omits and (is_missing := pixels.is_missing(block)).any():
            valid = separable.apply(~is_missing, passes, np.dtype(np.float32))
            neutral = ranks.neutral(values.dtype, self.job.reduction.name)
            values = np.where(is_missing, neutral, values)
        elif pixels.omits:
            valid = outer_weights([taps.weights.sum(axis=0, dtype=float) for taps in passes])
        for axis in memory_order(values):
            if axis >= lead:
                values = self._along(values, axis, passes[axis - lead])
        return values, valid

    def write(self, work: Work, sampler: TileSampler, target: Array) -> None:
        pixels, cval = self.job.pixels, work.cval(self.job)
        passes = cast(separable.Grid, sampler).passes(work.stored, self.filters)
        fill = separable.joint_fill([taps.fill for taps in passes])
        (values, valid), missing = self._reduce(work.stored, passes), None
        if pixels.omits:
            counts_cval = ~pixels.is_missing(cval).reshape(cval.shape + (1,) * len(passes))
            share = valid if fill is None else valid + fill * counts_cval
            missing = (valid == 0) | pixels.too_little(share.astype(np.float32))
            missing = np.broadcast_to(missing, values.shape)
        pixels.write(values, missing, target, cval)
        if fill is not None:
            overlaps = [np.asarray(taps.weights.any(axis=0)) for taps in passes]
            outside = outer_weights(overlaps) == 0
            if outside.any():
                pixels.fill(target, outside, cval)
