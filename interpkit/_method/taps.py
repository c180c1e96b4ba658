"""Taps: which samples an output reads along one axis, and with what weights."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._method import boundary, polynomials
from interpkit._method.boundary import Confine, Mode
from interpkit._method.grids import Positions
from interpkit.kernels import Kernel
from interpkit.kernels._pixels import Area

# A width this near to 1 is rounding noise in a map that does not shrink.
NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class AxisFilter:
    """How one axis is reconstructed and extended."""

    kernel: Kernel
    mode: Mode
    antialias: bool = False
    #: Whether ``renormalize`` gives ``cval`` outside the image, rather than the nearest samples.
    fills_outside: bool = True
    confine: Confine | None = None
    #: How many times the interpolant is differentiated along the axis.
    derivative: int = 0
    #: Whether the output axis weighs the samples by their own cells. A spline then reads the
    #: samples themselves, since its prefilter holds only for even spacing.
    uneven: bool = False
    #: What the weights of a widened output add up to. Only whole bins have other than 1.
    total: float = 1

    @cached_property
    def picks(self) -> bool:
        """Whether each output copies one sample wherever it lies, as with ``nearest``."""
        return self.kernel._lead is not None

    @cached_property
    def widens(self) -> bool:
        """Whether the weights depend on the size of the output pixel."""
        return not self.picks and (self.antialias or self.kernel._overlaps)

    @property
    def may_fill(self) -> bool:
        """Whether ``cval`` can show at finite positions."""
        outside = self.mode == Mode.RENORMALIZE and self.fills_outside
        return outside or self.mode == Mode.CONSTANT or self.confine is Confine.CUT

    def is_widened(self, spacing: float, exact: bool = False) -> bool:
        """Whether outputs that are `spacing` source pixels wide stretch the kernel."""
        return self.widens and bool(spacing > (1 if exact else 1 + NEGLIGIBLE))

    def fits_table(self, spacing: float, size: int) -> bool:
        """Whether outputs `spacing` pixels wide have few enough taps to list in a table.

        The limit is in proportion to `size`, the number of samples.
        """
        return not self.widens or spacing <= 2 * max(size, 8)

    def reach(self, spacing: float) -> float:
        """How far the taps extend from outputs that are `spacing` source pixels wide."""
        if self.kernel._overlaps:
            return (spacing + 1) / 2
        return self.kernel.radius * (max(spacing, 1) if self.widens else 1)


class Taps(NamedTuple):
    """Indices inside the image and their weights, both indexed [tap, output].

    `fill` is each output's weight of ``cval``, or None if no output has any.
    """

    indices: Array
    weights: Array
    fill: Array | None = None


class SelfWeighing(Positions):
    """Positions that compute their own taps, as on an axis with unevenly spaced samples."""

    def taps(self, size: int, filt: AxisFilter, dtype: np.dtype[Any]) -> Taps:
        """The taps of these outputs, on an axis of `size` samples."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Table(Kernel):
    """A ready table of taps that stands in for a kernel. Output i is at position ``i * step``."""

    taps: Taps
    step: int
    _is_smooth = _interpolates = False

    def _radius(self) -> float:
        return len(self.taps.indices) / 2

    def _evaluate(self, x: Array) -> Array:
        # Only checks such as `_has_lobes` call this, and a positive constant fails them all.
        return np.full(np.shape(x), 0.5)

    def _response(self, f: Array) -> Array:
        raise TypeError("a table of taps has no frequency response")

    def at(self, positions: Positions, dtype: np.dtype[Any]) -> Taps:
        """The taps of the outputs at `positions`."""
        outputs = positions.at // self.step
        return Taps(
            self.taps.indices.take(outputs, 1), self.taps.weights.take(outputs, 1).astype(dtype)
        )


def snap(x: Array) -> Array:
    """Undo rounding noise around whole and half offsets, where kernels vanish or jump."""
    halves = np.rint(2 * x) / 2
    return np.where(np.abs(x - halves) < 1e-10, halves, x)


def _floor(at: Array, unit: int, lead: float = 0.0) -> Array:
    """``floor(at / unit + lead)`` for a lead of 0 or 1/2, exactly if `at` holds integers."""
    if at.dtype.kind == "i":
        return (2 * at + unit) // (2 * unit) if lead else at // unit
    return np.floor(at + lead if lead else at)


def _is_widened(positions: Positions, filt: AxisFilter) -> bool:
    return filt.widens and filt.is_widened(
        positions.widest / positions.unit, positions.at.dtype.kind == "i"
    )


def copies(positions: Positions, filt: AxisFilter) -> bool:
    """Whether every output is a single sample, unchanged."""
    if filt.picks:
        return True
    if filt.uneven or _is_widened(positions, filt) or not filt.kernel._interpolates:
        return False
    at, _, unit = positions
    # The first point nearly always settles it. NaN passes: it copies ``cval``.
    return not (at[0] % unit > 0 or (at > _floor(at, unit) * unit).any())


def _raw_weights(offset: Array, positions: Positions, filt: AxisFilter) -> Array:
    """The kernel at offsets [tap, output], stretched by an output's width if that is over 1."""
    at, width, unit = positions
    if filt.kernel._overlaps:
        weights = Area.overlap(offset, np.maximum(width, NEGLIGIBLE * unit), unit)
        return np.where(weights > 1e-10 * weights.max(axis=0), weights, 0.0)
    if _is_widened(positions, filt):
        x = offset / np.maximum(width, unit)
        return filt.kernel._evaluate(x if at.dtype.kind == "i" else snap(x))
    return filt.kernel._evaluate(offset / unit)


def in_runs(
    position: Positions, size: int, filt: AxisFilter, max_taps: int
) -> Iterator[tuple[Array, Array, float]]:
    """Yield one output's taps, `max_taps` at a time: indices, weights, and ``cval``'s weight.

    The weights are not yet divided by their total.
    """
    if isinstance(position, SelfWeighing):
        # Its cells are listed anyway, so the whole table is no greater than they are.
        table = position.taps(size, filt, np.dtype(np.float64))
        yield np.zeros(0, np.intp), np.zeros(0), 0.0 if table.fill is None else table.fill.item()
        for start in range(0, len(table.indices), max_taps):
            run = slice(start, start + max_taps)
            yield table.indices[run, 0], table.weights[run, 0], 0
        return
    position, out_of_bounds = screened(position, size, filt)
    if out_of_bounds is not None and out_of_bounds[0]:
        yield np.zeros(0, np.intp), np.zeros(0), 1.0
        return
    at, unit = position.at[0].item(), position.unit
    reach = filt.reach(position.widest / unit)
    first = math.floor(at / unit - reach)
    for start in range(first, first + math.ceil(2 * reach) + 2, max_taps):
        offset = start * unit - at + np.arange(0.0, max_taps * unit, unit)[:, None]
        weights = _raw_weights(offset, position, filt)[:, 0]
        indices = np.arange(start, start + max_taps)
        folded = boundary.fold(indices, size, filt.mode)
        outside = (folded != indices) & filt.mode.fills
        fill = float(weights[outside].sum()) if filt.mode == Mode.CONSTANT else 0.0
        kept = ~outside & (weights != 0)
        yield folded[kept], weights[kept], fill


def _evaluated_window(positions: Positions, filt: AxisFilter) -> tuple[Array, Array]:
    """Each output's first tap and its weights, from the kernel itself and not its polynomials."""
    at, _, unit = positions
    reach = filt.reach(positions.widest / unit)
    first = np.floor(at / unit - reach).astype(np.intp)
    count = math.ceil(2 * reach) + 2
    repeats = None
    if at.dtype.kind == "i":
        # Exact as long as these small differences stay under 2**53.
        first_offset = first * unit - at
        if count * len(at) > 2**13:
            # A simple ratio has only a few different sets of weights.
            first_offset, repeats = np.unique(first_offset, return_inverse=True)
        offset = first_offset + np.arange(0.0, count * unit, unit)[:, None]
    else:
        offset = first + np.arange(count)[:, None] - at
    weights = _raw_weights(offset, positions, filt)
    if repeats is not None:
        weights = weights.take(repeats, axis=1)
    total = weights.sum(axis=0)
    if not total.all():
        raise ValueError(
            f"kernel {filt.kernel!r} gives no weight to any sample "
            f"near position {at[total == 0][0] / unit:g}; it needs a greater radius"
        )
    start = 0
    while not weights[start].any():
        start += 1
    while not weights[count - 1].any():
        count -= 1
    return first + start, weights[start:count] / (total if filt.total == 1 else total / filt.total)


def window(positions: Positions, filt: AxisFilter, dtype: np.dtype[Any]) -> tuple[Array, Array]:
    """Each output's first tap on the unbounded axis, and weights that sum to 1."""
    at, _, unit = positions
    kernel = filt.kernel
    if copies(positions, filt):
        return _floor(at, unit, kernel._lead or 0.0).astype(np.intp), np.ones((1, len(at)), dtype)
    if not _is_widened(positions, filt):
        phases = polynomials.phases(kernel, dtype)
        if phases is not None:
            anchor = _floor(at, unit, 0.5 - phases.middle)
            fraction = at - anchor if unit == 1 else (at - anchor * unit) / unit
            return anchor.astype(np.intp) - phases.before, phases(fraction.astype(dtype))
    first, weights = _evaluated_window(positions, filt)
    return first, weights.astype(dtype)


def bounded(first: Array, weights: Array, size: int, mode: Mode) -> Taps:
    """Apply the boundary mode to taps that run on from each output's index `first`."""
    indices = first + np.arange(len(weights))[:, None]
    if first.min() >= 0 and first.max() + len(weights) <= size:
        return Taps(indices, weights)
    folded = boundary.fold(indices, size, mode)
    if not mode.fills:
        return Taps(folded, weights)
    kept = weights * (folded == indices)
    if mode == Mode.CONSTANT:
        return Taps(folded, kept, np.where(kept.any(axis=0), (weights - kept).sum(axis=0), 1))
    # Where no tap is left, the folded taps already point at the edge sample.
    total = kept.sum(axis=0)
    return Taps(folded, np.where(total == 0, weights, kept / np.where(total == 0, 1, total)))


def blank(taps: Taps, where: Array) -> Taps:
    """Give the outputs that `where` marks the value ``cval``, and no weight on any sample."""
    if not where.any():
        return taps
    fill = np.where(where, 1, 0 if taps.fill is None else taps.fill).astype(taps.weights.dtype)
    return Taps(taps.indices, taps.weights * ~where, fill)


def screened(positions: Positions, size: int, filt: AxisFilter) -> tuple[Positions, Array | None]:
    """Make positions safe to index with, and mark those that give ``cval`` outright.

    Huge positions are brought nearer and NaN is replaced. The mask is None if no position can be
    out of bounds.
    """
    at, width, unit = positions
    if filt.confine is not None and at.dtype.kind == "f":
        at = boundary.confined(at, size, filt.mode, filt.confine)
    out_of_bounds = (
        boundary.beyond(at / unit, size)
        if filt.mode == Mode.RENORMALIZE and filt.fills_outside
        else None
    )
    if at.dtype.kind == "f" and not (at.min() >= -boundary.FAR and at.max() <= boundary.FAR):
        out_of_bounds = (
            ~np.isfinite(at) if out_of_bounds is None else out_of_bounds | ~np.isfinite(at)
        )
        at = boundary.tame(at, size, filt.mode)
    return Positions(at, width, unit), out_of_bounds


def on_samples(positions: Positions, size: int, filt: AxisFilter, dtype: np.dtype[Any]) -> Taps:
    """The taps of outputs at `positions`, on an axis of `size` samples."""
    if isinstance(positions, SelfWeighing):
        return positions.taps(size, filt, dtype)
    positions, out_of_bounds = screened(positions, size, filt)
    result = bounded(*window(positions, filt, dtype), size, filt.mode)
    if len(result.indices) > max(2 * size, 8):
        result = merged(result, 0, size)
    return result if out_of_bounds is None else blank(result, out_of_bounds)


def merged(table: Taps, start: int, stop: int) -> Taps:
    """Give each sample from `start` to `stop` one tap, adding up its repeats.

    If it has weights of both signs it keeps a tap for each, so that an infinity there gives NaN
    whether or not the taps were merged.
    """
    count, size = table.indices.shape[1], stop - start
    slots = (np.clip(table.indices, start, stop - 1) - start) * count + np.arange(count)
    slots += (table.weights < 0) * (size * count)
    sums = np.bincount(slots.ravel(), table.weights.ravel(), 2 * size * count).reshape(2, size, -1)
    weights = sums.reshape(-1, count) if sums.all(axis=0).any() else sums.sum(axis=0)
    indices = np.resize(np.arange(start, stop), len(weights))[:, None]
    return Taps(
        np.broadcast_to(indices, weights.shape), weights.astype(table.weights.dtype), table.fill
    )


def joint_fill(fills: list[Array | None]) -> Array | None:
    """Combine each axis's weight of ``cval`` into one: ``1 - prod(1 - fill)``."""
    total = None
    for fill in fills:
        if fill is not None:
            total = fill if total is None else np.where(fill == 1, fill, total + fill * (1 - total))
    return total


def confined(at: Array, shape: Sequence[int], filters: Sequence[AxisFilter]) -> Array:
    """Apply each filter's `Confine` rule to coordinates [axis, point]."""
    if filters[0].confine is None:
        return at
    axes = zip(at, shape, filters, strict=True)
    return np.array([boundary.confined(row, n, filt.mode, filt.confine) for row, n, filt in axes])
