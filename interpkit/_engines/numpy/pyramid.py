"""Reduced copies of a source, which bound the cost of very large footprints."""

from __future__ import annotations

from collections.abc import Sequence

from interpkit._base.sources import Source
from interpkit._engines.numpy.filtered import Filtered
from interpkit._method.grids import Line
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get


def level(source: Source, lines: Sequence[Line], filters: Sequence[AxisFilter]) -> Filtered | None:
    """The source resampled onto `lines` as it is read, unless those are its own."""
    if all(one.spacing == 1 for one in lines):
        return None
    filters = [
        AxisFilter(get("hold") if one.spacing == 1 else filt.kernel, filt.mode, antialias=True)
        for one, filt in zip(lines, filters, strict=True)
    ]
    return Filtered(source, lines, filters)


def reduced(source: Source, lines: Sequence[Line], filters: Sequence[AxisFilter]) -> Source:
    """The same, held in memory if it is small."""
    if (lazy := level(source, lines, filters)) is None:
        return source
    return source.derived((*lines, *lazy.filters), lazy.stored) if lazy.is_small else lazy
