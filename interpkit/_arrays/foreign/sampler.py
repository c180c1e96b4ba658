"""What a map can do with the planes of an image, whatever their values mean."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, Protocol, TypeAlias

from interpkit._arrays.foreign.libraries import Library
from interpkit._method.derivatives import Orders
from interpkit._method.gather import Tensor

#: Which weights are wanted: the derivative of these orders (all 0 for the kernel itself), those by
#: which NaN spreads, or the weights' magnitudes.
Weighting: TypeAlias = Orders | Literal["reach", "unsigned"]

#: From samples [map, plane, tap, point], their weights [map, 1, tap, point] and the weight of
#: ``cval`` [map, 1, 1, point], to values [map, plane, point].
Selection: TypeAlias = Callable[[Tensor, Tensor, Tensor], Tensor]


def as_planes(xp: Library, image: Tensor) -> Tensor:
    """Merge [map, channel, carried, ...] into [map, plane, ...].

    The channel varies fastest, as it does in a batch of images. So merging copies nothing, and a
    batch that is sharded over devices stays so.
    """
    maps, channels, carried, *shape = image.shape
    swapped = xp.permute_dims(image, (0, 2, 1, *range(3, image.ndim)))
    return xp.reshape(swapped, (maps, carried * channels, *shape))


def by_channel(xp: Library, planes: Tensor, channels: int) -> Tensor:
    """Split [map, plane, point] into [map, channel, carried, point], undoing `as_planes`."""
    split = xp.reshape(planes, (planes.shape[0], -1, channels, planes.shape[2]))
    return xp.permute_dims(split, (0, 2, 1, 3))


class Sampler(Protocol):
    """A map on a device. Sources are [map, plane, samples...], and results [map, plane, point]."""

    #: Whether every output is one sample, unchanged.
    copies: bool

    def copy(self, source: Tensor) -> tuple[Tensor, Tensor | None]:
        """Each output's one sample, of any dtype, and which outputs are ``cval`` instead."""

    def sum(self, source: Tensor, weighting: Weighting) -> Tensor:
        """The weighted sums of real samples, as if ``cval`` were 0."""

    def fill(self, weighting: Weighting) -> Tensor | None:
        """The weight that ``cval`` has in those sums, or None if it can have none."""

    def select(self, source: Tensor, selection: Selection) -> Tensor:
        """What a vote or an order statistic makes of each output's neighbours."""
