"""Antialiasing for any map: the kernel is widened along the directions that shrink.

With J the Jacobian of the inverse map and ``J J' = U S^2 U'``, the footprint of an output is
the symmetric matrix ``A = U max(S, 1) U'``. A sample at offset d has the weight
``prod(kernel(inv(A) d))``. So a pure scaling gives `resize`, and a rotation changes nothing.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from interpkit import _boundary, _polynomials, _prefilter, _taps
from interpkit._boundary import Mode
from interpkit._checks import Array
from interpkit._engines import gather, pyramid, tiling
from interpkit._engines.source import Source
from interpkit._engines.stacks import Stack, add_fill, outer_weights, spread
from interpkit._grid import Line, Positions
from interpkit._taps import NEGLIGIBLE, Filter
from interpkit.kernels import _Area

# Where a widened spline's endless kernel is cut.
SPLINE_TOLERANCE = 1e-3
_CHUNK = 2**16


def limit(ndim: int) -> int:
    """The widest footprint, in pixels along an axis, that is taken from the source itself."""
    return 8 if ndim <= 2 else 4


def _norms(matrix: Array) -> Array:
    return np.asarray(np.sqrt((matrix * matrix).sum(axis=1)))


def stretch(jacobian: Array) -> tuple[Array, Array]:
    """The footprint matrices and their inverses; all are indexed [row, column, point]."""
    if len(jacobian) != 2:
        u, s, _ = np.linalg.svd(np.moveaxis(jacobian, -1, 0))
        s = np.maximum(s, 1)
        return np.einsum("pik,pk,pjk->ijp", u, s, u), np.einsum("pik,pk,pjk->ijp", u, 1 / s, u)
    (a, b), (c, d) = jacobian
    top, bottom, cross = a * a + b * b, c * c + d * d, a * c + b * d
    half = (top - bottom) / 2
    gap = np.sqrt(half * half + cross * cross)
    major = np.sqrt(np.maximum((top + bottom) / 2 + gap, 1))
    minor = np.maximum(np.abs(a * d - b * c) / major, 1)
    # The projection onto the direction that shrinks most.
    gap = np.maximum(gap, 1e-300)
    cosine, sine = half / gap / 2, cross / gap / 2
    along = np.array([[0.5 + cosine, sine], [sine, 0.5 - cosine]])
    across = np.eye(2)[:, :, None] - along
    return major * along + minor * across, along / major + across / minor


class Windows(NamedTuple):
    """The footprints of some outputs. The last axis of every array counts the points."""

    points: Array
    at: Array
    inverse: Array
    #: The output pixel's width on each axis, at most 1; only ``area`` uses it.
    width: Array
    #: How far the footprint extends along each axis.
    reach: Array
    lost: Array

    def select(self, which: Array | slice) -> Windows:
        """Some of the points."""
        if isinstance(which, slice):
            return Windows(*(field[..., which] for field in self))
        # Fancy indexing would put the points' axis outermost in memory, and slow all else.
        return Windows(*(field.take(which, axis=-1) for field in self))

    def corner(self) -> Array:
        """The first tap on each axis."""
        return np.asarray(np.ceil(self.at - self.reach - 1e-9).astype(np.intp))

    def counts(self) -> Array:
        """The number of taps on each axis."""
        return np.asarray((2 * self.reach + 2e-9).astype(np.intp) + 1)


Reducer: TypeAlias = Callable[[Source, Windows, Sequence[Filter]], Array]


def _groups(keys: Array) -> Iterator[tuple[list[int], Array]]:
    """Each distinct column of small integers, and the points that have it."""
    codes = np.ravel_multi_index(tuple(keys), tuple(keys.max(axis=1) + 1))
    order = np.argsort(codes, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        yield keys[:, members[0]].tolist(), members


def _kernel_weights(
    offsets: Sequence[Array], windows: Windows, rules: Sequence[Filter], dtype: DTypeLike
) -> Array:
    """The weight of every tap, indexed [taps of each axis..., point], not yet normalised."""
    weights = np.ones(1, dtype)
    for axis, rule in enumerate(rules):
        row = windows.inverse[axis]
        # Without the terms that vanish, a footprint along the axes needs few evaluations.
        terms = [m * d for m, d in zip(row, offsets, strict=True) if np.abs(m).max() > 1e-12]
        terms = [_taps.snap(terms[0])] if len(terms) == 1 else terms
        x = functools.reduce(np.add, (term.astype(dtype, copy=False) for term in terms))
        if isinstance(rule.kernel, _Area):
            factor = _Area.overlap(x, windows.width[axis], _norms(windows.inverse)[axis])
            weights = weights * np.where(factor > 1e-10 * windows.width[axis], factor, 0.0)
        else:
            weights = weights * rule.kernel._evaluate(x)
    return weights


def _taps_of(
    windows: Windows,
    counts: Sequence[int],
    shape: Sequence[int],
    rules: Sequence[Filter],
    dtype: DTypeLike = np.float64,
) -> tuple[list[Array], Array, Array | None]:
    """Per-axis indices, weights [tap, point] that cover all the axes, and the fill."""
    size = len(windows.points)
    raw = [first + np.arange(n)[:, None] for first, n in zip(windows.corner(), counts, strict=True)]
    offsets = spread([index - at for index, at in zip(raw, windows.at, strict=True)])
    weights = _kernel_weights(offsets, windows, rules, dtype).reshape(-1, size)
    indices = [
        _boundary.fold(i, n, rule.mode) for i, n, rule in zip(raw, shape, rules, strict=True)
    ]

    def inside(mode: Mode) -> Array | None:
        kept = [
            (i == j) | (rule.mode != mode) for i, j, rule in zip(raw, indices, rules, strict=True)
        ]
        return None if all(k.all() for k in kept) else outer_weights(kept).reshape(-1, size)

    if (kept := inside(Mode.RENORMALIZE)) is not None:
        weights *= kept
    total = weights.sum(axis=0)
    if (empty := np.flatnonzero(total == 0)).size:
        # A slanted box can fall between the samples.
        distance = sum(offset[..., empty] ** 2 for offset in offsets)
        weights[:, empty] = 0
        weights[np.reshape(distance, (-1, empty.size)).argmin(axis=0), empty] = total[empty] = 1
    weights /= total
    if (kept := inside(Mode.CONSTANT)) is None:
        return indices, weights, None
    inner = weights * kept
    return indices, inner, np.where(inner.any(axis=0), (weights - inner).sum(axis=0), 1)


def _chunks(windows: Windows, lanes: int) -> Iterator[tuple[Array, list[int]]]:
    """Runs of points that need windows of about the same size."""
    counts = windows.counts()
    for shape, members in _groups(np.where(counts > 12, -(-counts // 4) * 4, counts)):
        most = max(min(_CHUNK, gather.STACK // lanes) // math.prod(shape), 1)
        for run in tiling.runs(slice(0, len(members)), most):
            yield members[run], shape


def weighted_sum(source: Source, windows: Windows, rules: Sequence[Filter]) -> Array:
    """Reduce each footprint of the source. The result is indexed [lane, point]."""
    lanes = math.prod(source.lanes)
    out = np.empty((lanes, len(windows.points)), source.dtype)
    smooth = all(_polynomials.pieces(rule.kernel, source.dtype) is not None for rule in rules)
    for members, counts in _chunks(windows, lanes):
        # Single precision would drift over thousands of taps, and misplace the edge of a box.
        dtype = source.dtype if smooth and math.prod(counts) <= 256 else np.float64
        part = windows.select(members)
        indices, weights, fill = _taps_of(part, counts, source.shape, rules, dtype)
        fetch, handles = gather.neighbours(source, indices)
        stack = fetch(spread(handles)).reshape(lanes, *weights.shape)
        values = np.einsum("ktp,tp->kp", stack, weights)
        if not np.isfinite(values).all():
            values = np.einsum("ktp,tp->kp", np.where(weights == 0, 0, stack), weights)
        out[:, members] = add_fill(values, fill, source.flat_cval())
    return out


@dataclass(frozen=True)
class Footprints:
    """A tile of outputs at coordinates [axis, point], with Jacobians [row, column, point]."""

    at: Array
    shape: tuple[int, ...]
    jacobian: Array
    interpolator: gather.Interpolator = gather.interpolate
    reducer: Reducer = weighted_sum

    def _split(self, rules: Sequence[Filter]) -> tuple[Array, Array, Array, Array]:
        """Which points need a footprint, and the footprints, their inverses and widths."""
        jacobian = self.jacobian * np.array([rule.widens for rule in rules])[:, None, None]
        matrix, inverse = stretch(jacobian)
        area = np.array([isinstance(rule.kernel, _Area) for rule in rules])[:, None]
        width = np.where(area, np.clip(_norms(jacobian), NEGLIGIBLE, 1), 1.0)
        wide = (np.trace(matrix) > len(rules) + NEGLIGIBLE) | (width.min(axis=0) < 1 - NEGLIGIBLE)
        return wide & np.isfinite(self.at).all(axis=0), matrix, inverse, width

    def is_plain(self, rules: Sequence[Filter]) -> bool:
        """Whether plain interpolation gives the same."""
        return not self._split(rules)[0].any()

    def _windows(
        self, source: Source, rules: Sequence[Filter]
    ) -> tuple[Array, Iterator[tuple[list[Line], Windows]]]:
        """The points that need no footprint, and the others grouped by pyramid level."""
        wide, *fields = self._split(rules)
        points = np.flatnonzero(wide)
        matrix, inverse, width = (
            np.broadcast_to(field, (*field.shape[:-1], len(wide))) for field in fields
        )
        most = limit(len(rules))
        radius = np.array([rule.kernel.radius for rule in rules])

        def at_level(levels: list[int], members: Array) -> tuple[list[Line], Windows]:
            lines = list(map(pyramid.line, source.shape, levels, rules))
            at, a, inv, widths = (
                field.take(members, axis=-1) for field in (self.at, matrix, inverse, width)
            )
            lost = np.zeros(len(members), bool)
            for axis, (n, rule, line) in enumerate(zip(source.shape, rules, lines, strict=True)):
                (row, _, _), outside = _taps.screened(Positions(at[axis]), n, rule)
                lost |= False if outside is None else outside
                at[axis] = (row * line.unit - line.offset) / line.step
            if any(levels) or _norms(a).max() > most:
                a = a / np.array([line.spacing for line in lines])[:, None, None]
                a, inv = stretch(a / np.maximum(_norms(a) / most, 1)[:, None])
            reach = np.einsum("ijp,j->ip", np.abs(a), radius)
            for axis, (rule, line) in enumerate(zip(rules, lines, strict=True)):
                if rule.mode == Mode.CONSTANT:
                    lost |= np.abs(at[axis] - (line.size - 1) / 2) > line.size / 2 + reach[axis]
            return lines, Windows(members, at, inv, widths, reach, lost)

        if not len(points):
            return np.flatnonzero(~wide), iter(())
        levels = np.ceil(np.log2(_norms(matrix).take(points, axis=1) / most) - NEGLIGIBLE)
        deepest = np.array([pyramid.deepest(n) for n in source.shape])[:, None]
        groups = _groups(np.clip(levels, 0, deepest).astype(np.intp))
        return np.flatnonzero(~wide), (at_level(key, points[which]) for key, which in groups)

    def reduce(self, source: Source, rules: Sequence[Filter]) -> Array:
        """The resampled tile."""
        short = [_prefilter.truncated(rule, SPLINE_TOLERANCE) for rule in rules]
        out = np.empty((math.prod(source.lanes), self.at.shape[1]), source.dtype)
        plain, levels = self._windows(source, short)
        if len(plain):
            out[:, plain] = self.interpolator(source, self.at.take(plain, axis=1), rules)
        for lines, windows in levels:
            if windows.lost.any():
                out[:, windows.points[windows.lost]] = source.flat_cval()
                windows = windows.select(np.flatnonzero(~windows.lost))
            if not len(windows.points):
                continue
            level = pyramid.reduced(source, lines, short)
            for group in gather.clusters(level, windows.at, short, 2 * windows.reach.max(axis=1)):
                part = windows.select(group)
                out[:, part.points] = self.reducer(level, part, short)
        return out.reshape(source.lanes + self.shape)

    def stacks(self, source: Source, rules: Sequence[Filter]) -> Iterator[Stack]:
        """Every output's neighbours. Labels cannot be averaged, so a level skips samples."""
        plain, levels = self._windows(source, rules)
        if len(plain):
            for stack in gather.stacks(source, self.at.take(plain, axis=1), rules):
                yield stack._replace(points=plain[stack.points])
        for lines, windows in levels:
            for members, counts in _chunks(windows, math.prod(source.lanes)):
                part = windows.select(members)
                indices, weights, fill = _taps_of(part, counts, [one.size for one in lines], rules)
                indices = [
                    np.clip((index * one.step + one.offset + one.unit // 2) // one.unit, 0, n - 1)
                    for index, one, n in zip(indices, lines, source.shape, strict=True)
                ]
                _, weights, fill = _taps.blank(_taps.Taps(weights, weights, fill), part.lost)
                fetch, handles = gather.neighbours(source, indices, cast=False)
                samples = fetch(spread(handles)).reshape(-1, *weights.shape)
                yield Stack(part.points, [(samples, weights)], fill)
