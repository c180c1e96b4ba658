"""Reduced copies of a source, which bound the cost of very large footprints."""

from __future__ import annotations

import math
from collections.abc import Sequence

from interpkit import _grid
from interpkit._boundary import Mode
from interpkit._engines.filtered import Filtered
from interpkit._engines.source import Source
from interpkit._grid import Line
from interpkit._taps import Filter
from interpkit.kernels import get


def deepest(size: int) -> int:
    """The level at which an axis is down to one pixel."""
    return (size - 1).bit_length()


def line(size: int, level: int, rule: Filter) -> Line:
    """Where the pixels of an axis halved `level` times lie, placed so the mode still holds."""
    factor = 2**level
    if level == 0:
        return Line(size, 1, 0)
    if rule.mode == Mode.REFLECT:
        return _grid.line("align_corners", size, -(-(size - 1) // factor) + 1)
    count = -(-size // factor)
    if rule.mode in (Mode.CONSTANT, Mode.EDGE):
        # A margin holds the part of the image that the kernel spreads outside it.
        margin = math.ceil(rule.kernel.radius) + 1
        return Line(count + 2 * margin, 2 * factor, factor - 1 - 2 * margin * factor, 2)
    return _grid.line("half_pixel", size, count)


def reduced(source: Source, lines: Sequence[Line], rules: Sequence[Filter]) -> Source:
    """The source resampled onto `lines`."""
    if all(one.spacing == 1 for one in lines):
        return source
    filters = [
        Filter(get("hold") if one.spacing == 1 else rule.kernel, rule.mode, antialias=True)
        for one, rule in zip(lines, rules, strict=True)
    ]
    lazy = Filtered(source, lines, filters)
    return source.derived((*lines, *rules), lazy.stored) if lazy.is_small else lazy
