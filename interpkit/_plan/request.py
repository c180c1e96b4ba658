"""A checked call: everything about a resampling but its pixels."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.layout import Layout
from interpkit._method import prefilter
from interpkit._method.geometry import Geometry
from interpkit._method.taps import AxisFilter
from interpkit._pixels.model import PixelModel
from interpkit._pixels.reductions import Reduction


@dataclass(frozen=True, eq=False)
class Settings:
    """What the shared keywords say of an image. Calls that differ in geometry share one."""

    image_shape: tuple[int, ...]
    layout: Layout
    filters: tuple[AxisFilter, ...]
    pixels: PixelModel
    reduction: Reduction
    #: What looks like a mistake in the keywords.
    mistakes: tuple[str, ...] = ()

    @cached_property
    def carried(self) -> list[int]:
        """The lengths of the carried axes."""
        return self.layout.split(self.image_shape)[0]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the resampled axes."""
        return tuple(self.layout.split(self.image_shape)[1])

    @cached_property
    def cval(self) -> Array:
        """``cval`` as a source has it: in the working dtype, with the axes of the batch."""
        spare = [1] * (len(self.carried) - (self.layout.channel is not None))
        with np.errstate(over="ignore"):
            return self.pixels.cval.real.astype(self.pixels.work).reshape(-1, *spare)

    @cached_property
    def taps(self) -> list[int]:
        """How many taps each kernel has, unwidened and after any prefilter."""
        return [math.ceil(2 * (one.kernel._basis or one.kernel).radius) for one in self.filters]

    @cached_property
    def widens(self) -> bool:
        """Whether any weights depend on the size of the output pixel."""
        return any(filt.widens for filt in self.filters)

    @cached_property
    def may_copy(self) -> bool | None:
        """Whether outputs are copies wherever they lie: None if only on whole pixels."""
        if self.reduction.is_sum:
            return False
        if all(filt.picks for filt in self.filters):
            return True
        # Asking a kernel means evaluating it, and one that is too wide will be refused.
        if max(self.taps) > 2**24:
            return False
        return None if all(one.picks or one.kernel._interpolates for one in self.filters) else False

    @cached_property
    def needs_statistics(self) -> bool:
        """Whether the input must be looked over before the work begins."""
        pixels = self.pixels
        if pixels.clip or pixels.refuses_nan:
            return True
        has_spline = any(map(prefilter.is_spline, self.filters))
        return pixels.source.kind in "fc" and (
            (pixels.omits_nan and pixels.nodata is None) or has_spline
        )


class Request(NamedTuple):
    """What to compute."""

    geometry: Geometry
    settings: Settings
    #: Whether the geometry's one axis, of length 1, is left out of the result.
    scalar: bool = False
    #: What looks like a mistake in the geometry.
    mistakes: tuple[str, ...] = ()

    @property
    def key(self) -> tuple[object, ...]:
        """Plain data that is equal, in any process, for requests that give the same result."""
        return type(self.geometry).__name__, self.geometry.key, self.settings, self.scalar
