"""What is known about the functions behind interpkit's own maps.

Such a map holds a `functools.partial` of a module-level function, whose last argument is the
coordinates. Unlike a closure, that can be pickled and sent to another process.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from interpkit._base.checks import Array

Function: TypeAlias = Callable[[Array], Array]


class Traits(NamedTuple):
    """What is known about a map's function.

    Each field is a function of the arguments that the map's `functools.partial` holds.
    """

    #: Whether the result depends only on interpkit's own code, and on data that no user holds.
    is_pure: Callable[..., bool] = lambda *arguments: True
    #: The function that goes the other way. Without one, a general search is used.
    inverse: Callable[..., Function] | None = None
    #: For a costly function that is smooth enough to interpolate, the output points [axis, point]
    #: near which it is not. None means that it must be evaluated at every pixel.
    kinks: Callable[..., Array | None] = lambda *arguments: None
    #: Whether it may jump between two places of the source that adjoin, as at the date line.
    has_seams: Callable[..., bool] = lambda *arguments: False


_KNOWN: dict[Callable[..., Array], Traits] = {}
_UNKNOWN = Traits(is_pure=lambda *arguments: False)


def declare(function: Callable[..., Array], **traits: Any) -> None:
    """Mark a function as interpkit's own, with these `Traits`."""
    _KNOWN[function] = Traits(**traits)


def of(function: object) -> tuple[Traits, tuple[Any, ...]]:
    """The traits of a map's function, and the arguments to call them with."""
    if type(function) is partial:
        # A user's callable need not be hashable.
        for known, traits in _KNOWN.items():
            if function.func is known:
                return traits, function.args
    return _UNKNOWN, ()
