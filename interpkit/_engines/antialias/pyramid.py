"""Reduced copies of a source, which bound the cost of very large footprints."""

from __future__ import annotations

from collections.abc import Sequence

from interpkit._base.sources import Source
from interpkit._engines.resize.filtered import Filtered
from interpkit._method.grids import UniformAxis
from interpkit._method.taps import AxisFilter
from interpkit.kernels import get


def level(
    source: Source, output_axes: Sequence[UniformAxis], filters: Sequence[AxisFilter]
) -> Filtered | None:
    """The source resampled onto `output_axes` as it is read, unless those are its own."""
    if all(one.spacing == 1 for one in output_axes):
        return None
    filters = [
        AxisFilter(get("hold") if one.spacing == 1 else filt.kernel, filt.mode, antialias=True)
        for one, filt in zip(output_axes, filters, strict=True)
    ]
    return Filtered(source, output_axes, filters)


def reduced(
    source: Source, output_axes: Sequence[UniformAxis], filters: Sequence[AxisFilter]
) -> Source:
    """The same, held in memory if it is small."""
    if (lazy := level(source, output_axes, filters)) is None:
        return source
    return source.derived((*output_axes, *lazy.filters), lazy.stored) if lazy.is_small else lazy
