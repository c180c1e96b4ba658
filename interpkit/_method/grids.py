"""Where the outputs of one axis lie in the source."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from interpkit._base import checks
from interpkit._base.checks import Array


class Positions(NamedTuple):
    """Source positions and output pixel widths, both counted in 1/`unit` of a pixel.

    A resize gives integers, so that ties and whole positions are decided exactly.
    """

    at: Array
    width: Array | float = 1
    unit: int = 1

    @property
    def ends(self) -> tuple[float, float]:
        """The least and greatest position, in pixels."""
        return self.at.min() / self.unit, self.at.max() / self.unit

    @property
    def widest(self) -> float:
        """The greatest width."""
        return float(self.width.max()) if isinstance(self.width, np.ndarray) else self.width


class UniformAxis(NamedTuple):
    """`size` evenly spaced outputs: number i lies at ``(step * i + offset) / unit``."""

    size: int
    step: float
    offset: float
    unit: int = 1
    #: Whether `step` and `offset` are integers. Without this, 2 and 2.0 would be one cache key.
    exact: bool = True

    @property
    def spacing(self) -> float:
        """The width of an output pixel, in source pixels."""
        return abs(self.step) / self.unit

    @property
    def ends(self) -> tuple[float, float]:
        """The least and greatest position."""
        first, last = self.offset, self.offset + self.step * (self.size - 1)
        return min(first, last) / self.unit, max(first, last) / self.unit

    @property
    def is_whole(self) -> bool:
        """Whether every output falls on a sample."""
        return not (self.offset % self.unit or (self.size > 1 and self.step % self.unit))

    def positions(self, start: int, stop: int) -> Positions:
        """The positions of outputs `start` to `stop`."""
        count: Array = np.arange(start, stop, dtype=np.int64 if self.exact else np.float64)
        return Positions(self.step * count + self.offset, abs(self.step), self.unit)


@dataclass(frozen=True, eq=False)
class ExplicitAxis:
    """Outputs at any positions, each with its own width."""

    at: Array
    width: Array | float = 1.0
    #: The evenly spaced axis from which these positions differ only by rounding, if there is one.
    even: UniformAxis | None = None

    @property
    def size(self) -> int:
        """The number of outputs."""
        return len(self.at)

    @property
    def spacing(self) -> float:
        """The greatest width of an output pixel, in source pixels."""
        return Positions(self.at, self.width).widest

    @property
    def ends(self) -> tuple[float, float]:
        """The least and greatest position, or NaN if any is."""
        return self.at.min(), self.at.max()

    @property
    def is_whole(self) -> bool:
        """Whether every output falls on a sample. One at NaN counts, since it copies ``cval``."""
        return not np.count_nonzero(self.at > np.floor(self.at))

    def positions(self, start: int, stop: int) -> Positions:
        """The positions of outputs `start` to `stop`."""
        width = self.width[start:stop] if isinstance(self.width, np.ndarray) else self.width
        return Positions(self.at[start:stop], width)


OutputAxis: TypeAlias = UniformAxis | ExplicitAxis


@dataclass(frozen=True)
class CustomGrid:
    """A grid other than those in `GRIDS`: ``lines(input_shape, output_shape)`` gives its axes."""

    name: str
    lines: Callable[[Sequence[int], Sequence[int]], Sequence[OutputAxis]]
    #: Whether ``renormalize`` gives ``cval`` where an output lies outside the image.
    fills_outside: bool = False
    # It may be a cache key: only presets make these, and their `lines` are pure functions.
    _is_value = True

    def __repr__(self) -> str:
        return f"<grid {self.name}>"


GRIDS = ("half_pixel", "align_corners", "asymmetric")


def as_ratio(scale: float) -> Fraction:
    """The simple fraction that a float such as 0.1 or 1/3 stands for, or else its own value."""
    simple = Fraction(scale).limit_denominator(10**6)
    return simple if float(simple) == scale else Fraction(scale)


def in_proportion(length: int, m: int, n: int) -> int:
    """``length * m / n``, rounded half up in integers, and at least 1."""
    return max((2 * length * m + n) // (2 * n), 1)


def output_axis(grid: str, n: int, m: int, scale: float | None = None) -> UniformAxis:
    """Place `m` outputs over `n` inputs. With `scale`, 1/scale stands in for n/m."""
    p: Any = n
    q: Any = max(m, 1)
    if scale is not None:
        q, p = as_ratio(scale).as_integer_ratio()
    if grid == "align_corners" and m > 1:
        return UniformAxis(m, n - 1, 0, m - 1)
    if max(p, q) * 4 * (m + n) >= 2**62:
        return UniformAxis(m, p / q, (p / q - 1) / 2 if grid == "half_pixel" else 0.0, exact=False)
    return UniformAxis(m, 2 * p, p - q, 2 * q) if grid == "half_pixel" else UniformAxis(m, p, 0, q)


def boxed(grid: str, start: Fraction, length: Fraction, m: int) -> UniformAxis:
    """Place `m` outputs over a crop of the axis, `length` pixels long from the edge `start`."""
    step = (length - 1) / (m - 1) if grid == "align_corners" and m > 1 else length / m
    offset = start + (step - 1) / 2 if grid == "half_pixel" else start
    unit = math.lcm(step.denominator, offset.denominator)
    if unit * 4 * (m + start + length) >= 2**52:
        return UniformAxis(m, float(step), float(offset), exact=False)
    return UniformAxis(m, int(step * unit), int(offset * unit), unit)


def output_axes(
    grid: Any, source: Sequence[int], shape: Sequence[int], scales: Sequence[float] | None = None
) -> tuple[OutputAxis, ...]:
    """The output axes of a resize from `source` to `shape`."""
    if isinstance(grid, CustomGrid):
        if scales is not None:
            raise ValueError(f"exact_scale=True has no meaning with grid={grid!r}")
        return tuple(grid.lines(source, shape))
    name = checks.choice("grid", grid, GRIDS)
    exact: Sequence[float | None] = scales or [None] * len(shape)
    return tuple(output_axis(name, n, m, s) for n, m, s in zip(source, shape, exact, strict=True))
