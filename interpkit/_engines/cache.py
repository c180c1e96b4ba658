"""A cache of tap tables, bounded in bytes."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

_LIMIT = 12 * 2**20


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


T = TypeVar("T", bound=_Sized)

# There is no lock, which a fork could leave held. A race only costs a table built twice.
_tables: dict[Hashable, Any] = {}
_bytes = 0


def cached(key: Hashable, make: Callable[[], T]) -> T:
    """The table for `key`, built if it is not held."""
    global _bytes
    table: T | None = _tables.get(key)
    if table is None:
        table = make()
        size = table.nbytes + 2048
        if _bytes + size > _LIMIT:
            clear()
        if size <= _LIMIT:
            _tables[key] = table
            _bytes += size
    return table


def clear() -> None:
    """Forget every table."""
    global _bytes
    _tables.clear()
    _bytes = 0
