"""Private copies of arguments, for the plans and lazy results that use them after the call."""

from __future__ import annotations

import copy
from collections.abc import MutableSequence
from contextlib import suppress
from functools import cached_property, partial
from types import MethodType
from typing import Any

import numpy as np

from interpkit._arrays import stores
from interpkit._base import wrappers

_IMMUTABLE = (int, float, complex, str, bytes, type, type(None), np.generic, np.dtype)
_ARRAY_PROTOCOLS = "__array__", "__array_interface__", "__array_struct__"
# The modules whose objects a map may hold, and which are known to be plain data.
_DEEP_COPIED = "skimage.transform.", "astropy.wcs."
# The packages whose arrays are in memory, and can be copied as what they are.
_COPIED_IN_KIND = "array", "astropy", "builtins", "pandas", "torch", "xarray"


def snapshot(value: Any) -> Any:
    """Copy an argument, so that no later change to the caller's arrays and lists reaches it.

    An array of any library becomes one of NumPy's, with its mask and units. The arrays inside
    lists, maps and kernels are copied too. The caller's own functions and callable objects are kept
    as they are, since there is no safe way to copy them. What is bound to a function, as by
    `functools.partial`, keeps its type, because the function may rely on that.
    """
    return _Copier().copy(value)


def _is_array(value: Any) -> bool:
    if any(hasattr(type(value), name) for name in _ARRAY_PROTOCOLS):
        return True
    if stores.is_store(value) or wrappers.is_wrapped(value):
        return True
    try:
        memoryview(value).release()
    except TypeError:
        return False
    return True


def _copied_array(value: Any) -> Any:
    try:
        array = wrappers.as_array("an argument", value)
    except (TypeError, ValueError, RuntimeError):
        # Such as a tensor on a GPU. The argument's own check knows its name, and what to say.
        return value
    return value if array.dtype.kind == "O" else array.copy()


def _copied_in_kind(value: Any) -> Any:
    """A copy of an array that has the same type. Anything else, such as a store, is not copied."""
    if type(value).__module__.partition(".")[0] in _COPIED_IN_KIND and _is_array(value):
        # A tensor in the middle of a graph of gradients refuses, and so does an open file.
        with suppress(TypeError, RuntimeError):
            return copy.deepcopy(value)
    return value


class _Copier:
    """Copies each object once, so that shared arrays stay shared and cycles end.

    If it `keeps_types`, every copy has its original's type, and what has no such copy is kept.
    """

    def __init__(self, keeps_types: bool = False) -> None:
        self._keeps_types = keeps_types
        # The original is kept beside its copy so that its id is not used again.
        self._copies: dict[int, tuple[Any, Any]] = {}

    def copy(self, value: Any) -> Any:
        """The copy of any value."""
        if isinstance(value, _IMMUTABLE) or getattr(type(value), "_is_value", False):
            return value
        if id(value) not in self._copies:
            self._copies[id(value)] = value, self._new_copy(value)
        return self._copies[id(value)][1]

    @cached_property
    def _of_bound(self) -> _Copier:
        """The copier for the values that are bound to a function."""
        return self if self._keeps_types else _Copier(keeps_types=True)

    def _new_copy(self, value: Any) -> Any:
        kind = type(value)
        if isinstance(value, np.ndarray):
            return value.copy()
        if kind is tuple or (isinstance(value, tuple) and hasattr(kind, "_make")):
            return getattr(kind, "_make", tuple)(map(self.copy, value))
        if kind is list:
            return list(map(self.copy, value))
        if kind is dict:
            return {name: self.copy(entry) for name, entry in value.items()}
        if kind is partial:
            arguments, keywords = self._of_bound.copy(((value.func, *value.args), value.keywords))
            return partial(*arguments, **keywords)
        if kind is MethodType:
            return MethodType(value.__func__, self._of_bound.copy(value.__self__))
        if kind.__module__.startswith("interpkit.") and hasattr(value, "__dict__"):
            return self._with_copied_attributes(value)
        if kind.__module__.startswith(_DEEP_COPIED):
            return copy.deepcopy(value)
        if callable(value):
            return value
        if (units := wrappers.units(value)) is not None:
            return kind(self.copy(wrappers.magnitude(value)), units)
        if self._keeps_types:
            return _copied_in_kind(value)
        if isinstance(value, tuple):
            return tuple(map(self.copy, value))
        if _is_array(value):
            return _copied_array(value)
        return list(map(self.copy, value)) if isinstance(value, MutableSequence) else value

    def _with_copied_attributes(self, value: Any) -> Any:
        twin = copy.copy(value)
        # A member of an enum is its own copy.
        if twin is not value:
            self._copies[id(value)] = value, twin
            vars(twin).update(self.copy(vars(value)))
        return twin
