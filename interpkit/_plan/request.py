"""A checked call: everything about a resampling but its pixels."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from interpkit._base import cache
from interpkit._base.checks import Array
from interpkit._base.layout import Layout
from interpkit._method import prefilter
from interpkit._method.geometry import Geometry
from interpkit._method.taps import AxisFilter
from interpkit._pixels.model import PixelModel
from interpkit._pixels.reductions import Reduction


@dataclass(frozen=True, eq=False)
class Settings:
    """The checked keywords that all functions share, applied to an image's shape and dtype."""

    image_shape: tuple[int, ...]
    layout: Layout
    filters: tuple[AxisFilter, ...]
    pixels: PixelModel
    reduction: Reduction
    #: What looks like a mistake in the keywords.
    mistakes: tuple[str, ...] = ()

    @cached_property
    def kind(self) -> object:
        """A key for cached routes, which `for_shape` shares among images of other sizes."""
        return object()

    def for_shape(self, image_shape: tuple[int, ...]) -> Settings:
        """The same settings, without checking them again, for an image of another shape.

        It must have the same number of channels, and the same `job.model_shape`.
        """
        other, layout = object.__new__(Settings), self.layout
        attributes = vars(other)
        attributes.update(self._for_any_shape)
        attributes["image_shape"] = image_shape
        attributes["carried"] = list(map(image_shape.__getitem__, layout.carried))
        attributes["shape"] = tuple(map(image_shape.__getitem__, layout.axes))
        return other

    @cached_property
    def _for_any_shape(self) -> dict[str, object]:
        """The attributes that `for_shape` passes on, all worked out."""
        lazy = [name for name, value in vars(Settings).items() if type(value) is cached_property]
        names = [*(field.name for field in fields(self)), *lazy]
        return {name: getattr(self, name) for name in names if name != "_for_any_shape"}

    def reordered(self, order: tuple[int, ...]) -> Settings:
        """The settings with the resampled axes in another order."""

        def reorder() -> Settings:
            layout = replace(self.layout, axes=tuple(self.layout.axes[axis] for axis in order))
            return replace(self, layout=layout, filters=tuple(self.filters[axis] for axis in order))

        return cache.cached((self.kind, order), reorder).for_shape(self.image_shape)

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
        """``cval`` in the working dtype, with one axis for each axis of the batch."""
        spare = [1] * (len(self.carried) - (self.layout.channel is not None))
        with np.errstate(over="ignore"):
            return self.pixels.cval.real.astype(self.pixels.work).reshape(-1, *spare)

    @cached_property
    def taps(self) -> list[int]:
        """How many taps each kernel has, unwidened and after any prefilter."""
        return [math.ceil(2 * (filt.kernel._basis or filt.kernel).radius) for filt in self.filters]

    @cached_property
    def widens(self) -> bool:
        """Whether any weights depend on the size of the output pixel."""
        return any(filt.widens for filt in self.filters)

    @cached_property
    def differentiates(self) -> bool:
        """Whether a derivative is asked for."""
        return any(filt.derivative for filt in self.filters)

    @cached_property
    def may_fill(self) -> bool:
        """Whether ``cval`` can show at finite positions."""
        return any(filt.may_fill for filt in self.filters)

    @cached_property
    def may_interpolate(self) -> bool:
        """Whether the kernels are narrow enough to be evaluated. Wider ones will be refused."""
        return max(self.taps) <= 2**24

    @cached_property
    def may_copy(self) -> bool | None:
        """Whether every output copies one sample. None means only if all lie on whole pixels."""
        if self.reduction.is_sum:
            return False
        if all(filt.picks for filt in self.filters):
            return True
        if not self.may_interpolate:
            return False
        interpolates = all(filt.picks or filt.kernel._interpolates for filt in self.filters)
        return None if interpolates else False

    @cached_property
    def has_spline(self) -> bool:
        """Whether any axis has a kernel with a prefilter."""
        return any(map(prefilter.is_spline, self.filters))

    @cached_property
    def needs_statistics(self) -> bool:
        """Whether the input's range, NaN and infinities must be found before the work begins."""
        pixels = self.pixels
        if pixels.clip or pixels.refuses_nan:
            return True
        return pixels.source.kind in "fc" and (
            (pixels.omits_nan and pixels.nodata is None) or self.has_spline
        )


class Request(NamedTuple):
    """What to compute: where the outputs lie, and the settings with which they are read."""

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
