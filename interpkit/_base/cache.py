"""One cache for plans, routes and tap tables, bounded in bytes."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from interpkit._base import tuning

T = TypeVar("T")

# There is no lock, which a fork could leave held. A race only costs an entry made twice.
_entries: dict[Hashable, Any] = {}
_bytes = 0
find = _entries.get
# Two values of one of these types behave alike if they are equal.
_PLAIN_TYPES = frozenset([str, int, bool, type(None), type])
_NUMPY_SCALARS = np.number, np.bool_


class _UnkeyableError(Exception):
    """Raised for a value that cannot be a key: it may change while its key stays the same."""


def _key_of_value(value: Any) -> Hashable:
    kind = type(value)
    if kind is float or isinstance(value, _NUMPY_SCALARS):
        # Zeros of both signs are equal, and NaN is not even equal to itself.
        return value if value and value == value else str(value)
    # A long list is data, and its key would be as large as it is.
    if (kind is tuple or kind is list) and len(value) <= 8:
        return _key_of_values(tuple(value))
    if isinstance(value, np.dtype):
        return value.str
    if getattr(kind, "_is_value", False):
        return value  # type: ignore[no-any-return]
    raise _UnkeyableError


def _key_of_values(values: tuple[Any, ...]) -> Hashable:
    # The types are part of the key, since 1 equals True and 1.0.
    types = tuple(map(type, values))
    if _PLAIN_TYPES.issuperset(types):
        return types, values
    keys = [value if type(value) in _PLAIN_TYPES else _key_of_value(value) for value in values]
    return types, tuple(keys)


def key(*values: Any) -> Hashable | None:
    """A key that tells types apart, or None if a value is a function, an array or the like."""
    try:
        return _key_of_values(values)
    except _UnkeyableError:
        return None


def cached(name: Hashable | None, make: Callable[..., T], *arguments: Any) -> T:
    """Return the entry under `name`, or else make it by ``make(*arguments)`` and keep it.

    Nothing is kept if `name` is None. An entry's ``nbytes``, if it has that, counts towards the
    cache's limit.
    """
    global _bytes
    entry: T | None = _entries.get(name)
    if entry is None:
        entry = make(*arguments)
        size = getattr(entry, "nbytes", 0) + 2048
        if name is not None and size <= tuning.CACHE:
            if _bytes + size > tuning.CACHE:
                clear()
            _entries[name] = entry
            _bytes += size
    return entry


def clear() -> None:
    """Empty the cache."""
    global _bytes
    _entries.clear()
    _bytes = 0
