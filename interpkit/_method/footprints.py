"""Antialiasing for any map: the kernel is widened along the directions that shrink.

With J the Jacobian of the inverse map and ``J J' = U S^2 U'``, the footprint of an output is
the symmetric matrix ``A = U max(S, 1) U'``. A sample at offset d has the weight
``prod(kernel(inv(A) d))``. So a pure scaling gives `resize`, and a rotation changes nothing.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from interpkit._base.checks import Array
from interpkit._method import boundary, grids, taps
from interpkit._method.boundary import Mode
from interpkit._method.grids import Positions, UniformAxis
from interpkit._method.stacks import broadcast_taps, outer_weights
from interpkit._method.taps import NEGLIGIBLE, AxisFilter
from interpkit.kernels._pixels import Area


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

    #: The flat indices of the outputs within their tile.
    points: Array
    #: The coordinates of the footprints' centres.
    at: Array
    #: The matrices that turn an offset from the centre into the kernel's argument.
    inverse: Array
    #: The output pixel's width on each axis, at most 1; only ``area`` uses it.
    width: Array
    #: How far the footprint extends along each axis.
    reach: Array
    #: Which outputs are ``cval`` outright.
    out_of_bounds: Array

    def select(self, which: Array | slice) -> Windows:
        """The footprints of some of the points."""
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


def groups(keys: Array) -> Iterator[tuple[list[int], Array]]:
    """Each distinct column of small integers, and the points that have it."""
    codes = np.ravel_multi_index(tuple(keys), tuple(keys.max(axis=1) + 1))
    order = np.argsort(codes, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        yield keys[:, members[0]].tolist(), members


def _kernel_weights(
    offsets: Sequence[Array], windows: Windows, filters: Sequence[AxisFilter], dtype: DTypeLike
) -> Array:
    """The weight of every tap, indexed [taps of each axis..., point], not yet normalised."""
    weights = np.ones(1, dtype)
    for axis, filt in enumerate(filters):
        row = windows.inverse[axis]
        # Without the terms that vanish, a footprint along the axes needs few evaluations.
        terms = [m * d for m, d in zip(row, offsets, strict=True) if np.abs(m).max() > 1e-12]
        if len(terms) == 1 or not filt.kernel._is_smooth:
            # A tie at a kernel's jump must fall the same way whichever outputs are done together.
            terms = [taps.snap(functools.reduce(np.add, terms))]
        x = functools.reduce(np.add, (term.astype(dtype, copy=False) for term in terms))
        if filt.kernel._overlaps:
            factor = Area.overlap(x, windows.width[axis], _norms(windows.inverse)[axis])
            weights = weights * np.where(factor > 1e-10 * windows.width[axis], factor, 0.0)
        else:
            weights = weights * filt.kernel._evaluate(x)
    return weights


def taps_of(
    windows: Windows,
    counts: Sequence[int],
    shape: Sequence[int],
    filters: Sequence[AxisFilter],
    dtype: DTypeLike = np.float64,
) -> tuple[list[Array], Array, Array | None]:
    """Per-axis indices, weights [tap, point] that cover all the axes, and the fill."""
    size = len(windows.points)
    raw = [first + np.arange(n)[:, None] for first, n in zip(windows.corner(), counts, strict=True)]
    offsets = broadcast_taps([index - at for index, at in zip(raw, windows.at, strict=True)])
    weights = _kernel_weights(offsets, windows, filters, dtype).reshape(-1, size)
    indices = [
        boundary.fold(i, n, filt.mode) for i, n, filt in zip(raw, shape, filters, strict=True)
    ]

    def inside(mode: Mode) -> Array | None:
        kept = [
            (i == j) | (filt.mode != mode) for i, j, filt in zip(raw, indices, filters, strict=True)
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


def _deepest(size: int) -> int:
    """The level at which an axis is down to one pixel."""
    return (size - 1).bit_length()


def _level(size: int, level: int, filt: AxisFilter) -> UniformAxis:
    """Where the pixels of an axis halved `level` times lie, placed so the mode still holds."""
    factor = 2**level
    if level == 0:
        return UniformAxis(size, 1, 0)
    if filt.mode == Mode.REFLECT:
        return grids.output_axis("align_corners", size, -(-(size - 1) // factor) + 1)
    count = -(-size // factor)
    if filt.mode in (Mode.CONSTANT, Mode.EDGE):
        # A margin holds the part of the image that the kernel spreads outside it.
        margin = math.ceil(filt.kernel.radius) + 1
        return UniformAxis(count + 2 * margin, 2 * factor, factor - 1 - 2 * margin * factor, 2)
    return grids.output_axis("half_pixel", size, count)


def _shapes(jacobian: Array, filters: Sequence[AxisFilter]) -> tuple[Array, Array, Array, Array]:
    """Which Jacobians need a footprint, and the footprints, their inverses and widths."""
    jacobian = jacobian * np.array([filt.widens for filt in filters])[:, None, None]
    matrix, inverse = stretch(jacobian)
    area = np.array([filt.kernel._overlaps for filt in filters])[:, None]
    width = np.where(area, np.clip(_norms(jacobian), NEGLIGIBLE, 1), 1.0)
    wide = (np.trace(matrix) > len(filters) + NEGLIGIBLE) | (width.min(axis=0) < 1 - NEGLIGIBLE)
    return wide, matrix, inverse, width


def are_plain(jacobian: Array, filters: Sequence[AxisFilter]) -> bool:
    """Whether none of these Jacobians widens the kernel, so that plain interpolation will do."""
    return not _shapes(jacobian, filters)[0].any()


def by_level(
    at: Array, jacobian: Array, shape: Sequence[int], filters: Sequence[AxisFilter]
) -> tuple[Array, Iterator[tuple[list[UniformAxis], Windows]]]:
    """The points that need no footprint, and the others grouped by their level of a pyramid."""
    wide, *fields = _shapes(jacobian, filters)
    wide = wide & np.isfinite(at).all(axis=0)
    points = np.flatnonzero(wide)
    matrix, inverse, width = (
        np.broadcast_to(field, (*field.shape[:-1], len(wide))) for field in fields
    )
    most = limit(len(filters))
    radius = np.array([filt.kernel.radius for filt in filters])

    def at_level(levels: list[int], members: Array) -> tuple[list[UniformAxis], Windows]:
        output_axes = list(map(_level, shape, levels, filters))
        moved, a, inv, widths = (
            field.take(members, axis=-1) for field in (at, matrix, inverse, width)
        )
        out_of_bounds = np.zeros(len(members), bool)
        for axis, (n, filt, output_axis) in enumerate(
            zip(shape, filters, output_axes, strict=True)
        ):
            (row, _, _), outside = taps.screened(Positions(moved[axis]), n, filt)
            out_of_bounds |= False if outside is None else outside
            moved[axis] = (row * output_axis.unit - output_axis.offset) / output_axis.step
        if any(levels) or _norms(a).max() > most:
            a = a / np.array([output_axis.spacing for output_axis in output_axes])[:, None, None]
            a, inv = stretch(a / np.maximum(_norms(a) / most, 1)[:, None])
        reach = np.einsum("ijp,j->ip", np.abs(a), radius)
        for axis, (filt, output_axis) in enumerate(zip(filters, output_axes, strict=True)):
            if filt.mode == Mode.CONSTANT:
                out_of_bounds |= (
                    np.abs(moved[axis] - (output_axis.size - 1) / 2)
                    > output_axis.size / 2 + reach[axis]
                )
        return output_axes, Windows(members, moved, inv, widths, reach, out_of_bounds)

    if not len(points):
        return np.flatnonzero(~wide), iter(())
    levels = np.ceil(np.log2(_norms(matrix).take(points, axis=1) / most) - NEGLIGIBLE)
    deepest = np.array([_deepest(n) for n in shape])[:, None]
    by_levels = groups(np.clip(levels, 0, deepest).astype(np.intp))
    return np.flatnonzero(~wide), (at_level(key, points[which]) for key, which in by_levels)
