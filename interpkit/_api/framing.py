"""`resize`'s ``box`` and ``fit``: which part of the image fills the output."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from interpkit._api.settings import output_shape
from interpkit._base import checks
from interpkit._base.checks import Array, Reals
from interpkit._method import grids
from interpkit._method.grids import OutputAxis

Box: TypeAlias = Sequence[Reals] | Reals | Array


def _spans(box: Any, source: Sequence[int]) -> list[tuple[Fraction, Fraction]]:
    """The start and length of the box on each axis."""
    if box is None:
        return [(Fraction(0), Fraction(n)) for n in source]
    if len(source) == 1 and checks.count(box) == 2:
        box = [box]
    if checks.count(box) != len(source) or any(checks.count(pair) != 2 for pair in box):
        raise ValueError(
            f"box must be a (start, stop) for each of the {len(source)} resampled axes, as in "
            f"((top, bottom), (left, right)); got {box!r}"
        )
    spans = []
    for pair, n in zip(box, source, strict=True):
        start, stop = map(grids.as_ratio, checks.numbers("box", pair))
        if not 0 <= start < stop <= n:
            raise ValueError(
                f"box must have 0 <= start < stop <= {n} on an axis that long, got {pair!r}"
            )
        spans.append((start, stop - start))
    return spans


def output_axes(
    grid: Any, source: Sequence[int], shape: Any, box: Any, fit: Any
) -> tuple[OutputAxis, ...]:
    """The lines of a resize that has a `box` or a `fit`."""
    spans = _spans(box, source)
    lengths: Any = tuple(length for _, length in spans)
    if fit is not None and 0 not in source:
        wanted = checks.per_axis("shape", shape, len(source))
        scales = [
            checks.integer("shape", m, 1) / n
            for m, n in zip(wanted, lengths, strict=True)
            if m is not None
        ]
        if checks.choice("fit", fit, ("contain", "cover")) == "contain" and scales:
            shape = [max(math.floor(n * min(scales) + Fraction(1, 2)), 1) for n in lengths]
        elif len(scales) == len(source):
            kept = [int(m) / max(scales) for m in wanted]
            spans = [(start + (n - k) / 2, k) for (start, n), k in zip(spans, kept, strict=True)]
    sizes = output_shape(shape, lengths)
    if spans == _spans(None, source):
        return grids.output_axes(grid, source, sizes)
    if isinstance(grid, grids.CustomGrid):
        raise ValueError(f"a box, or fit='cover', has no meaning with grid={grid!r}")
    name = checks.choice("grid", grid, grids.GRIDS)
    return tuple(grids.boxed(name, *span, m) for span, m in zip(spans, sizes, strict=True))
