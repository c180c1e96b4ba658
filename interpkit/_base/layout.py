"""Which axes are resampled and which are carried along."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from interpkit._base import checks
from interpkit._base.checks import Array
from interpkit._base.sources import inverse

T = TypeVar("T")

# An axis this short, at either end of a 3-D array, may well be colour.
CHANNEL_LIKE = 4


@dataclass(frozen=True)
class Layout:
    """The roles of an array's axes. `axes` are resampled, in the order that the caller names."""

    ndim: int
    axes: tuple[int, ...]
    channel: int | None

    @cached_property
    def carried(self) -> list[int]:
        """The axes that are not resampled, with the channel axis first. They are the batch."""
        rest = [a for a in range(self.ndim) if a not in self.axes and a != self.channel]
        return rest if self.channel is None else [self.channel, *rest]

    @cached_property
    def _order(self) -> list[int]:
        return [*self.carried, *self.axes]

    @cached_property
    def _inverse_order(self) -> list[int]:
        return inverse(self._order)

    @cached_property
    def _needs_transpose(self) -> bool:
        return self._order != sorted(self._order)

    def view(self, array: Array) -> Array:
        """The array as the engines see it: (channels, other batch axes..., resampled axes...)."""
        transposed = array.transpose(self._order) if self._needs_transpose else array
        return transposed[None] if self.channel is None else transposed

    def viewed(self, entries: Sequence[T], spare: T) -> tuple[T, ...]:
        """Reorder one entry per axis as `view` does. `spare` stands for a missing channel axis."""
        return (spare,) * (self.channel is None) + tuple(entries[a] for a in self._order)

    def split(self, entries: Sequence[T]) -> tuple[list[T], list[T]]:
        """Sort one entry per axis into those of the carried and of the resampled axes."""
        return [entries[a] for a in self.carried], [entries[a] for a in self.axes]

    def join(self, carried: Sequence[T], resampled: Sequence[T]) -> tuple[T, ...]:
        """Merge the entries of the carried and the resampled axes into the array's axis order."""
        return tuple(map([*carried, *resampled].__getitem__, self._inverse_order))


@lru_cache(64)
def replaced(layout: Layout, count: int) -> Layout:
    """The layout with `count` new axes in place of the resampled ones, at the first of them."""
    first = min(layout.axes)
    kept = sorted(layout.carried)
    channel = None
    if layout.channel is not None:
        channel = kept.index(layout.channel) + (count if layout.channel > first else 0)
    return Layout(len(kept) + count, tuple(range(first, first + count)), channel)


def _axis(name: str, value: Any, ndim: int) -> int:
    return checks.integer(f"{name} (for a {ndim}-D image)", value, -ndim, ndim - 1) % ndim


def _refuse_resampling_channels(shape: Sequence[int], count: int) -> None:
    """Raise if `count` axes of a 3-D array would include one that looks like colour channels."""
    if count == 3 and shape[2] <= CHANNEL_LIKE:
        which, axis = "last", -1
    elif count < 3 and shape[0] <= CHANNEL_LIKE < shape[2]:
        which, axis = "first", 0
    else:
        return
    raise ValueError(
        f"image has shape {tuple(shape)}, and its {which} axis, which looks like channels, would "
        f"be resampled; pass channel_axis={axis}, or axes={tuple(range(count))} if that is meant"
    )


def resolve(
    shape: Sequence[int], axes: Any, channel_axis: Any, count: int | None, named_by: str
) -> Layout:
    """Work out the layout from the ``axes`` and ``channel_axis`` keywords.

    `count` is the number of axes to resample, or None for all that are free. `named_by` is the
    argument that set that number, for error messages.
    """
    ndim = len(shape)
    channel = None if channel_axis is None else _axis("channel_axis", channel_axis, ndim)
    if axes is not None:
        chosen = tuple(
            _axis("axes", a, ndim) for a in (axes if checks.is_sequence(axes) else [axes])
        )
        if not chosen or len(set(chosen)) < len(chosen) or channel in chosen:
            raise ValueError(
                f"axes must name one or more axes, each once, and not the channel axis; got "
                f"axes={axes!r} with channel_axis={channel_axis!r}"
            )
        if count not in (None, len(chosen)):
            raise ValueError(
                f"{named_by} is for {count} axes, but axes={axes!r} names {len(chosen)}"
            )
        return Layout(ndim, chosen, channel)

    free = tuple(a for a in range(ndim) if a != channel)
    if not free or (count is not None and not 0 < count <= len(free)):
        besides = "" if channel is None else f" besides channel_axis={channel_axis!r}"
        wanted = "at least one axis" if count is None else f"{count} axes"
        raise ValueError(
            f"{named_by} is for {wanted}, but image, of shape {tuple(shape)}, "
            f"has {len(free)}{besides}"
        )
    if ndim == 3 and channel is None and count != 3:
        _refuse_resampling_channels(shape, count or 3)
    return Layout(ndim, free[:count], channel)
