"""Which axes are resampled and which are carried along."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from interpkit import _checks
from interpkit._checks import Array

T = TypeVar("T")

# An axis this short, at either end of a 3-D array, may well be colour.
_CHANNEL_LIKE = 4


@dataclass(frozen=True)
class Layout:
    """The roles of an array's axes. `axes` are resampled, in the order that the caller names."""

    ndim: int
    axes: tuple[int, ...]
    channel: int | None

    @property
    def carried(self) -> list[int]:
        """The other axes, the channel axis first."""
        rest = [a for a in range(self.ndim) if a not in self.axes and a != self.channel]
        return rest if self.channel is None else [self.channel, *rest]

    def view(self, array: Array) -> Array:
        """The array as the engines see it: (channels, other lanes..., resampled axes...)."""
        turned = array.transpose(*self.carried, *self.axes)
        return turned[None] if self.channel is None else turned

    def split(self, entries: Sequence[T]) -> tuple[list[T], list[T]]:
        """Sort one entry per axis into those of the carried and of the resampled axes."""
        return [entries[a] for a in self.carried], [entries[a] for a in self.axes]

    def join(self, carried: Sequence[T], resampled: Sequence[T]) -> tuple[T, ...]:
        """The inverse of `split`."""
        by_axis = dict(zip([*self.carried, *self.axes], [*carried, *resampled], strict=True))
        return tuple(by_axis[a] for a in range(self.ndim))

    def replaced(self, count: int) -> Layout:
        """The layout with `count` new axes in place of the resampled ones, at the first of them."""
        first = min(self.axes)
        kept = sorted(self.carried)
        channel = None
        if self.channel is not None:
            channel = kept.index(self.channel) + (count if self.channel > first else 0)
        return Layout(len(kept) + count, tuple(range(first, first + count)), channel)


def _axis(name: str, value: Any, ndim: int) -> int:
    return _checks.integer(f"{name} (for a {ndim}-D image)", value, -ndim, ndim - 1) % ndim


def _guard(shape: Sequence[int], count: int) -> None:
    """Refuse to guess where a 3-D array may have colour."""
    if count == 3 and shape[2] <= _CHANNEL_LIKE:
        which, axis = "last", -1
    elif count < 3 and shape[0] <= _CHANNEL_LIKE < shape[2]:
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
    """Work out the layout. The argument `named_by` names `count` axes, or any number."""
    ndim = len(shape)
    channel = None if channel_axis is None else _axis("channel_axis", channel_axis, ndim)
    if axes is not None:
        chosen = tuple(
            _axis("axes", a, ndim) for a in (axes if _checks.is_sequence(axes) else [axes])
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
        _guard(shape, count or 3)
    return Layout(ndim, free[:count], channel)
