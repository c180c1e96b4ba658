"""The gather engine, for any map: coordinates, taps, neighbours, and a weighted sum.

It is the definition that the other engines are tested against.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from interpkit import _boundary, _prefilter, _taps
from interpkit._checks import Array
from interpkit._engines import filtered, tiling
from interpkit._engines.source import Source, length, needed
from interpkit._engines.stacks import Stack, add_fill, outer_weights, spread
from interpkit._grid import Positions
from interpkit._taps import Filter, Taps

# The most values in one stack of neighbours, and in one block read from a source.
STACK = 2**18
_BLOCK = 2**20


def neighbours(
    source: Source, indices: Sequence[Array], cast: bool = True
) -> tuple[Callable[[Sequence[Array]], Array], Sequence[Array]]:
    """Prepare to gather samples at per-axis `indices`, each indexed [tap, point].

    Returns a function and a stand-in for each index array. Given any parts of the stand-ins
    that broadcast together, the function returns the samples, after one axis of lanes.
    """
    lanes = math.prod(source.lanes)
    reads = math.prod(map(len, indices)) * indices[0].shape[1]

    def prepared(samples: Array, *shape: int) -> Array:
        if cast:
            samples = samples.astype(source.dtype, order="C", copy=False)
        return samples.reshape(lanes, *shape)

    region: Sequence[slice | Array]
    local: Sequence[Array]
    if source.direct:
        region = box = [slice(i.min(), i.max() + 1) for i in indices]
        if math.prod(map(length, box)) > min(4 * reads, _BLOCK // lanes):
            return lambda at: prepared(source.take(at), *np.broadcast(*at).shape), indices
        local = [i - part.start for i, part in zip(indices, box, strict=True)]
    else:
        region, local = zip(*map(needed, indices), strict=True)

    # The points are close together: cast their block once, and gather by one flat index.
    block = prepared(source.read(region), -1)
    for axis in range(len(region) - 1):
        local[axis][...] *= math.prod(map(length, region[axis + 1 :]))
    return lambda at: block.take(sum(at[1:], at[0]), axis=1, mode="clip"), local


def clusters(
    source: Source, at: Array, rules: Sequence[Filter], window: Sequence[float]
) -> Iterator[slice | Array]:
    """Split points so that each group reads a small block of a source that is costly to reach."""
    if source.direct:
        yield slice(None)
        return
    pixel = np.array(
        [
            _boundary.fold(_boundary.tame(row, n, rule.mode).astype(np.intp), n, rule.mode)
            for row, n, rule in zip(at, source.shape, rules, strict=True)
        ]
    )
    groups = [np.arange(at.shape[1])]
    while groups:
        group = groups.pop()
        spans = np.ptp(pixel[:, group], axis=1)
        size = math.prod(source.lanes) * np.prod(spans + np.array(window, float))
        if size <= _BLOCK or spans.max() <= max(window):
            yield group
        else:
            row = pixel[spans.argmax(), group]
            low = row <= (row.min() + row.max()) // 2
            groups += [group[low], group[~low]]


def _weighted_sum(source: Source, taps: Sequence[Taps], careful: bool) -> Array:
    """Reduce the last axis's taps in one stack, and loop over those of the others."""
    fetch, handles = neighbours(source, [one.indices for one in taps])

    def reduce(axis: int, chosen: list[Array]) -> Array:
        weights = taps[axis].weights
        if axis == len(taps) - 1:
            stack = fetch([*chosen, handles[axis]])
        else:
            stack = np.stack([reduce(axis + 1, [*chosen, row]) for row in handles[axis]], axis=1)
        if careful:
            np.copyto(stack, 0, where=weights == 0)
        stack *= weights
        return np.asarray(stack.sum(axis=1))

    return reduce(0, [])


def interpolate(source: Source, at: Array, rules: Sequence[Filter]) -> Array:
    """The source's values, indexed [lane, point], at coordinates indexed [axis, point]."""
    coefficients = filtered.coefficients(source, rules)
    out = np.empty((math.prod(source.lanes), at.shape[1]), source.dtype)
    for group in clusters(coefficients, at, rules, [8] * len(at)):
        taps = [
            (_prefilter.coefficient_taps if _prefilter.order_for(rule, n) else _taps.taps)(
                Positions(row), n, rule, source.dtype
            )
            for row, n, rule in zip(at[:, group], source.shape, rules, strict=True)
        ]
        if any(one.fill is not None and not one.weights.any() for one in taps):
            out[:, group] = source.flat_cval()
            continue
        values = _weighted_sum(coefficients, taps, careful=False)
        if not np.isfinite(values).all():
            values = _weighted_sum(coefficients, taps, careful=True)
        fill = _taps.joint_fill([one.fill for one in taps])
        out[:, group] = add_fill(values, fill, source.flat_cval())
    return out


def stacks(source: Source, at: Array, rules: Sequence[Filter]) -> Iterator[Stack]:
    """Each point's neighbours, as they are stored, and their weights."""
    window = [2 * rule.kernel.radius for rule in rules]
    most = max(int(STACK / math.prod([*window, *source.lanes])), 1)
    for group in clusters(source, at, rules, window):
        members = np.arange(at.shape[1])[group]
        for run in tiling.runs(slice(0, len(members)), most):
            points = members[run]
            taps = [
                _taps.taps(Positions(row), n, rule, source.dtype)
                for row, n, rule in zip(at[:, points], source.shape, rules, strict=True)
            ]
            fetch, handles = neighbours(source, [one.indices for one in taps], cast=False)
            weights = outer_weights([one.weights for one in taps]).reshape(-1, len(points))
            samples = fetch(spread(handles)).reshape(-1, *weights.shape)
            yield Stack(points, [(samples, weights)], _taps.joint_fill([one.fill for one in taps]))


@dataclass(frozen=True)
class Points:
    """A tile of outputs at any coordinates, indexed [axis, point]."""

    at: Array
    shape: tuple[int, ...]

    def reduce(self, source: Source, rules: Sequence[Filter]) -> Array:
        """The resampled tile."""
        return interpolate(source, self.at, rules).reshape(source.lanes + self.shape)

    def copy(self, source: Source, rules: Sequence[Filter]) -> tuple[Array, Array | None]:
        """The one sample under each output, and where ``cval`` stands instead."""
        found = list(stacks(source, self.at, rules))
        parts = [samples[:, 0] for stack in found for samples, _ in stack.parts]
        masked = any(isinstance(part, np.ma.MaskedArray) for part in parts)
        values = (np.ma.empty if masked else np.empty)(
            (len(parts[0]), self.at.shape[1]), parts[0].dtype
        )
        fill = np.zeros(self.at.shape[1], bool)
        for stack, part in zip(found, parts, strict=True):
            where = stack.points if len(found) > 1 else slice(None)
            values[:, where] = part
            fill[where] = False if stack.fill is None else stack.fill
        return values.reshape(source.lanes + self.shape), fill.reshape(self.shape)

    def stacks(self, source: Source, rules: Sequence[Filter]) -> Iterator[Stack]:
        """Every output's neighbours and their weights."""
        return stacks(source, self.at, rules)
