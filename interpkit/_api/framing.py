"""`resize`'s ``box`` and ``fit``: which part of the image fills which part of the output."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from interpkit._api.settings import output_shape
from interpkit._base import checks
from interpkit._base.checks import Array, Reals
from interpkit._method import grids
from interpkit._method.geometry import Separable
from interpkit._method.grids import OutputAxis
from interpkit._method.letterbox import Letterboxed
from interpkit._plan.request import Settings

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


def _boxed(grid: str, start: Fraction, length: Fraction, size: int) -> OutputAxis:
    if grid == "align_corners" and length < 1 < size:
        # The corner samples lie half a pixel inside the box's edges, so here they would cross
        # and mirror the result. They stop where they meet, in the middle.
        start, length = start + (length - 1) / 2, Fraction(1)
    return grids.boxed(grid, start, length, size)


def geometry(grid: Any, source: Sequence[int], shape: Any, box: Any, fit: Any) -> Separable:
    """The geometry of a resize that has a `box` or a `fit`."""
    spans = _spans(box, source)
    lengths: Any = tuple(length for _, length in spans)
    wanted = None
    if fit is not None and 0 not in source:
        wanted = checks.per_axis("shape", shape, len(source))
        scales = [
            checks.integer("shape", m, 1) / n
            for m, n in zip(wanted, lengths, strict=True)
            if m is not None
        ]
        if checks.choice("fit", fit, ("contain", "cover", "pad")) != "cover" and scales:
            shape = [max(math.floor(n * min(scales) + Fraction(1, 2)), 1) for n in lengths]
        elif len(scales) == len(source):
            kept = [int(m) / max(scales) for m in wanted]
            spans = [(start + (n - k) / 2, k) for (start, n), k in zip(spans, kept, strict=True)]
    sizes = output_shape(shape, lengths)
    if spans == _spans(None, source):
        picture = Separable(grids.output_axes(grid, source, sizes))
    elif isinstance(grid, grids.CustomGrid):
        raise ValueError(f"a box, or fit='cover', has no meaning with grid={grid!r}")
    else:
        name = checks.choice("grid", grid, grids.GRIDS)
        picture = Separable([_boxed(name, *span, m) for span, m in zip(spans, sizes, strict=True)])
    if fit != "pad" or wanted is None:
        return picture
    canvas = tuple(size if m is None else int(m) for m, size in zip(wanted, sizes, strict=True))
    return picture if canvas == sizes else Letterboxed(picture, canvas)


def mistakes_of_fit(shape: Any, fit: Any, settings: Settings) -> tuple[str, ...]:
    """Whether a `fit` has only one length to go by, so that it would squash an image."""
    layout = settings.layout
    if fit is None or len(layout.axes) > 1 or layout.ndim - (layout.channel is not None) < 2:
        return ()
    (side,) = map(int, checks.per_axis("shape", shape, 1))
    return (
        f"shape {shape!r} resizes one axis alone, so fit={fit!r} cannot keep the aspect ratio; "
        f"pass the shape {(side, side)} or {(side, None)}, or axes={layout.axes} if that is meant",
    )
