"""Reduced copies of a source, which bound the cost of very large footprints."""

from __future__ import annotations

from collections.abc import Sequence

from interpkit._base.sources import Source
from interpkit._engines.numpy.filtered import Filtered
from interpkit._method.grids import Line
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get


def reduced(source: Source, lines: Sequence[Line], filters: Sequence[AxisFilter]) -> Source:
    """The source resampled onto `lines`."""
    if all(one.spacing == 1 for one in lines):
        return source
    filters = [
        AxisFilter(get("hold") if one.spacing == 1 else filt.kernel, filt.mode, antialias=True)
        for one, filt in zip(lines, filters, strict=True)
    ]
    lazy = Filtered(source, lines, filters)
    return source.derived((*lines, *filters), lazy.stored) if lazy.is_small else lazy
