"""Sources that are a separable resampling of another: spline coefficients, pyramid levels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from interpkit import _boundary, _options, _prefilter, _threads
from interpkit._boundary import Mode
from interpkit._checks import Array
from interpkit._engines import recursive, separable, tiling
from interpkit._engines.source import Region, Source, Stored
from interpkit._engines.tiling import Tile
from interpkit._grid import AnyLine, Line, Listed
from interpkit._taps import Filter
from interpkit.kernels import Spline, get

# A source of up to this many values is worth computing whole, and costs little to keep.
SMALL = 2**20
_UNFILTERED = Filter(get("hold"), Mode.EDGE)


class Filtered(Source):
    """Computes each region when it is read, so it takes no memory of its own."""

    def __init__(self, inner: Source, lines: Sequence[Line], rules: Sequence[Filter]) -> None:
        super().__init__(inner.lanes, [line.size for line in lines], inner.dtype, inner.cval)
        self._inner, self.lines, self.rules = inner, lines, rules

    def read(self, region: Region, workers: int = 1, out: Array | None = None) -> Array:
        lines: list[AnyLine] = []
        parts = []
        for line, part in zip(self.lines, region, strict=True):
            if isinstance(part, slice):
                lines.append(line)
                parts.append(part)
            else:
                lines.append(Listed((line.step * part + line.offset) / line.unit, line.spacing))
                parts.append(slice(0, len(part)))
        box = tuple(parts)
        result = np.empty(self.lanes + tiling.extent(box), self.dtype) if out is None else out

        def compute(tile: Tile) -> None:
            values = separable.Grid(lines, tile).reduce(self._inner, self.rules)
            result[tiling.trailing(tiling.within(tile, box))] = values

        _threads.for_each(compute, separable.tiles(lines, self.rules, self._inner, box), workers)
        return result

    def stored(self) -> Stored:
        """Compute all of it."""
        values = self.read(tiling.whole(self.shape), _options.workers())
        return Stored(values, len(self.shape), self.dtype, self.cval)

    @property
    def is_small(self) -> bool:
        """Whether holding all of it is cheap, and reads nothing that is costly to reach."""
        return self._inner.direct and math.prod(self.lanes + self.shape) <= SMALL


def prefilter(source: Source, rules: Sequence[Filter]) -> Filtered | None:
    """The source's spline coefficients, unless no axis needs them."""
    first = [
        _prefilter.split(r, n, source.dtype)[0] for r, n in zip(rules, source.shape, strict=True)
    ]
    if not any(first):
        return None
    filters = [rule or _UNFILTERED for rule in first]
    return Filtered(source, [Line(n, 1, 0) for n in source.shape], filters)


def after_prefilter(source: Source, rules: Sequence[Filter]) -> list[Filter]:
    """The filters that read the coefficients."""
    return [
        _prefilter.split(r, n, source.dtype)[1] for r, n in zip(rules, source.shape, strict=True)
    ]


def _coefficients(source: Source, rules: Sequence[Filter]) -> Source:
    """All the coefficients: by recursion on the leading axes where that pays, else by tables."""
    size = math.prod(source.lanes + source.shape)
    swept = {
        axis: rule.kernel.order
        for axis, (rule, n) in enumerate(zip(rules[:-1], source.shape, strict=False))
        if isinstance(rule.kernel, Spline)
        and _boundary.period(n, rule.mode)
        and 32 <= n <= size / 1024
    }
    rest = [_UNFILTERED if a in swept else r for a, r in enumerate(rules)]
    lazy = prefilter(source, rest)
    if lazy is None:
        lazy, swept = prefilter(source, rules), {}
    assert lazy is not None
    stored = lazy.stored()
    for axis, order in swept.items():
        rows = np.moveaxis(stored.array, len(source.lanes) + axis, 0)
        recursive.prefilter_in_place(rows, order, rules[axis].mode)
    return stored


def prefiltered(source: Source, rules: Sequence[Filter]) -> tuple[Source, Sequence[Filter]]:
    """A source of spline coefficients and filters of few taps, which give the same result."""
    lazy = prefilter(source, rules)
    if lazy is None:
        return source, rules
    held: Source = lazy
    if source.copyable or lazy.is_small:
        held = source.derived("coefficients", partial(_coefficients, source, rules))
    return held, after_prefilter(source, rules)
