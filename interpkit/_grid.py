"""Where the outputs of one axis lie in the source."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from interpkit import _checks
from interpkit._checks import Array


class Positions(NamedTuple):
    """Source positions and output pixel widths, both counted in 1/`unit` of a pixel.

    A resize gives integers, so that ties and whole positions are decided exactly.
    """

    at: Array
    width: Array | float = 1
    unit: int = 1

    @property
    def widest(self) -> float:
        """The greatest width."""
        return float(self.width.max()) if isinstance(self.width, np.ndarray) else self.width


@dataclass(frozen=True)
class Line:
    """`size` evenly spaced outputs: number i lies at ``(step * i + offset) / unit``."""

    size: int
    step: float
    offset: float
    unit: int = 1

    @property
    def spacing(self) -> float:
        """The width of an output pixel, in source pixels."""
        return abs(self.step) / self.unit

    def positions(self, start: int, stop: int) -> Positions:
        """The positions of outputs `start` to `stop`."""
        at = self.step * np.arange(start, stop, dtype=np.int64) + self.offset
        return Positions(at, abs(self.step), self.unit)


@dataclass(frozen=True, eq=False)
class Listed:
    """Outputs at any positions, each with its own width."""

    at: Array
    width: Array | float = 1.0

    @property
    def size(self) -> int:
        """The number of outputs."""
        return len(self.at)

    @property
    def spacing(self) -> float:
        """The greatest width of an output pixel, in source pixels."""
        return Positions(self.at, self.width).widest

    def positions(self, start: int, stop: int) -> Positions:
        """The positions of outputs `start` to `stop`."""
        width = self.width[start:stop] if isinstance(self.width, np.ndarray) else self.width
        return Positions(self.at[start:stop], width)


AnyLine: TypeAlias = Line | Listed


@dataclass(frozen=True)
class PeerGrid:
    """Another library's grid, for presets: it turns the input and output shapes into lines."""

    name: str
    lines: Callable[[Sequence[int], Sequence[int]], Sequence[AnyLine]]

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


def line(grid: str, n: int, m: int, scale: float | None = None) -> Line:
    """Place `m` outputs over `n` inputs. With `scale`, 1/scale stands in for n/m."""
    p: Any = n
    q: Any = m
    if scale is not None:
        q, p = as_ratio(scale).as_integer_ratio()
    if max(p, q) * 4 * (m + n) >= 2**62:
        p, q = p / q, 1
    if grid == "half_pixel":
        return Line(m, p, (p - 1) / 2) if isinstance(p, float) else Line(m, 2 * p, p - q, 2 * q)
    if grid == "align_corners" and m > 1:
        return Line(m, n - 1, 0, m - 1)
    return Line(m, p, 0, q)


def lines(
    grid: Any, source: Sequence[int], shape: Sequence[int], scales: Sequence[float] | None = None
) -> tuple[AnyLine, ...]:
    """The lines of a resize from `source` to `shape`."""
    if isinstance(grid, PeerGrid):
        if scales is not None:
            raise ValueError(f"exact_scale=True has no meaning with grid={grid!r}")
        return tuple(grid.lines(source, shape))
    name = _checks.choice("grid", grid, GRIDS)
    exact: Sequence[float | None] = scales or [None] * len(shape)
    return tuple(line(name, n, m, s) for n, m, s in zip(source, shape, exact, strict=True))
