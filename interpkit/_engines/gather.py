"""The gather engine, for any map: coordinates, taps, neighbours, and a weighted sum.

It is the definition that the other engines are tested against.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import mul
from typing import TypeAlias

import numpy as np

from interpkit import _boundary, _prefilter, _taps
from interpkit._boundary import Mode
from interpkit._checks import Array
from interpkit._engines import filtered, tiling
from interpkit._engines.source import Source, length, needed
from interpkit._engines.stacks import Stack, add_fill, outer_weights, spread
from interpkit._grid import Positions
from interpkit._taps import Filter

#: Gives the samples, indexed [lane, point], for a tap number on each axis.
Fetch: TypeAlias = Callable[[tuple[int, ...]], Array]
#: `interpolate`, or a compiled stand-in for it.
Interpolator: TypeAlias = Callable[[Source, Array, Sequence[Filter]], Array]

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
    return lambda at: block.take(sum(at[1:], at[0]), axis=1, mode="wrap"), local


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


def _sum(
    weights: Sequence[Array], fetch: Fetch, careful: bool, chosen: tuple[int, ...] = ()
) -> Array:
    """Sum the neighbours, one axis within another."""
    if len(chosen) == len(weights):
        return fetch(chosen)
    total = None
    for tap, weight in enumerate(weights[len(chosen)]):
        term = _sum(weights, fetch, careful, (*chosen, tap))
        if careful:
            np.copyto(term, 0, where=weight == 0)
        term *= weight
        total = term if total is None else np.add(total, term, out=total)
    return np.asarray(total)


def _reduce(weights: Sequence[Array], fetch: Fetch) -> Array:
    values = _sum(weights, fetch, careful=False)
    # Only NaN and infinity can make a weight of zero count.
    return values if np.isfinite(values).all() else _sum(weights, fetch, careful=True)


def _by_taps(source: Source, at: Array, rules: Sequence[Filter]) -> Array:
    """The method in general: taps for each axis, neighbours by fancy indexing, their sum."""
    taps = [
        _prefilter.taps(Positions(row), n, rule, source.dtype)
        for row, n, rule in zip(at, source.shape, rules, strict=True)
    ]
    fetch, indices = neighbours(source, [one.indices for one in taps])
    values = _reduce(
        [one.weights for one in taps],
        lambda chosen: fetch([index[tap] for index, tap in zip(indices, chosen, strict=True)]),
    )
    return add_fill(values, _taps.joint_fill([one.fill for one in taps]), source.flat_cval())


def is_dense(source: Source, sides: Sequence[int], points: int) -> bool:
    """Whether a block is worth copying for so many points."""
    return math.prod(sides) <= min(16 * points + 1024, _BLOCK // math.prod(source.lanes))


def _by_block(source: Source, at: Array, rules: Sequence[Filter]) -> Array | None:
    """The same for points that are close together, or None if they are not.

    The boundary mode is applied once to their block, so a tap is one flat index plus a constant.
    """
    box = []
    for row, n, rule in zip(at, source.shape, rules, strict=True):
        low, high = row.min() - rule.kernel.radius, row.max() + rule.kernel.radius
        if not (low > -_boundary.FAR and high < _boundary.FAR):
            return None
        box.append(slice(math.floor(low), math.floor(high) + 2))
        # Renormalised coefficients need correcting as far in as the prefilter feels the edge.
        corrected = rule.mode == Mode.RENORMALIZE and _prefilter.has_tails(rule)
        margin = _prefilter.horizon(rule, source.dtype) if corrected else 0
        if (low < margin or high + 1 + margin >= n) and (
            rule.mode == Mode.RENORMALIZE
            or _prefilter.has_tails(rule)
            or _prefilter.is_spline(rule)
            or (rule.mode.fills and (high < 0 or low >= n or not np.isfinite(source.cval).all()))
        ):
            return None
    sides = tiling.extent(tuple(box))
    if not is_dense(source, sides, at.shape[1]):
        return None

    firsts, weights = zip(
        *(
            _taps.window(Positions(row), rule, source.dtype)
            for row, rule in zip(at, rules, strict=True)
        ),
        strict=True,
    )
    block = source.extended(box, [rule.mode for rule in rules])
    lanes, strides = (
        block.reshape(len(block), -1),
        [math.prod(sides[i + 1 :]) for i in range(len(at))],
    )
    base = firsts[-1] - sum(part.start * stride for part, stride in zip(box, strides, strict=True))
    for first, stride in zip(firsts[:-1], strides, strict=False):
        base += first * stride

    def fetch(chosen: tuple[int, ...]) -> Array:
        offset = sum(map(mul, chosen, strides))
        if len(lanes) > 4:
            return np.asarray(lanes.take(base + offset, axis=1, mode="wrap"))
        samples = np.empty((len(lanes), len(base)), source.dtype)
        for lane, target in zip(lanes, samples, strict=True):
            lane[offset:].take(base, out=target, mode="wrap")
        return samples

    values = _reduce(weights, fetch)
    if source.cval.any():
        for first, weight, n, rule in zip(firsts, weights, source.shape, rules, strict=True):
            if rule.mode.fills:
                np.copyto(values, source.flat_cval(), where=(first >= n) | (first <= -len(weight)))
    return values


def _within_reach(source: Source, at: Array, rules: Sequence[Filter]) -> Array | None:
    """The points that are not just ``cval``, if some lie far outside the image."""
    near = None
    for row, n, rule in zip(at, source.shape, rules, strict=True):
        if rule.mode.fills:
            reach = _prefilter.horizon(rule, source.dtype)
            inside = (row >= -reach) & (row <= n - 1 + reach)
            near = inside if near is None else near & inside
    return None if near is None or near.all() else np.flatnonzero(near)


def interpolate(source: Source, at: Array, rules: Sequence[Filter]) -> Array:
    """The source's values, indexed [lane, point], at coordinates indexed [axis, point]."""
    source, rules = filtered.prefiltered(source, rules)
    values = _by_block(source, at, rules)
    if values is not None:
        return values
    out = np.repeat(source.flat_cval(), at.shape[1], axis=1)
    near = _within_reach(source, at, rules)
    if near is not None:
        if len(near):
            out[:, near] = interpolate(source, at.take(near, axis=1), rules)
        return out
    for group in clusters(source, at, rules, [8] * len(at)):
        out[:, group] = _by_taps(source, at[:, group], rules)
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
    interpolator: Interpolator = interpolate

    def reduce(self, source: Source, rules: Sequence[Filter]) -> Array:
        """The resampled tile."""
        return self.interpolator(source, self.at, rules).reshape(source.lanes + self.shape)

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
