"""Calling compiled loops.

A loop takes one pointer, to its arguments laid out as words. So running one that is on disk needs
only LLVM's loader, and not Numba, whose import takes longer than most jobs.
"""

from __future__ import annotations

import ctypes
import importlib
import os
import struct
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from interpkit._engines.jit import disk
from interpkit._engines.step import EngineError, summary

# Numba's convention: places for the result and for an exception, and then the argument.
_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_UNREAD = (ctypes.c_int64 * 4)()
_DOUBLE = struct.Struct("d")
_lock = threading.Lock()


def _new_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_lock)


class Packed(NamedTuple):
    """A tuple of arguments that is laid out once, for many calls."""

    kinds: tuple[Any, ...]
    words: list[int]
    #: The arguments, which must outlive the words that point to them.
    held: tuple[Any, ...]


def _laid_out(values: tuple[Any, ...], words: list[int]) -> tuple[Any, ...]:
    """Append the values' words, and return their kinds, as `compiler` reads them."""
    kinds: list[Any] = []
    for value in values:
        kind = type(value)
        if kind is int:
            kinds.append("int64")
            words.append(value)
        elif kind is Packed:
            kinds.append(value.kinds)
            words += value.words
        elif isinstance(value, np.ndarray):
            if not value.flags.c_contiguous or not value.dtype.isnative:
                raise ValueError("a loop takes contiguous arrays in the native byte order")
            # The loop reads the data and the shape from the array's own C structure.
            kinds.append(f"{value.dtype.char}[{value.ndim}")
            words.append(id(value))
        elif isinstance(value, tuple):
            kinds.append(_laid_out(value, words))
        elif isinstance(value, float | np.floating):
            kinds.append("float32" if kind is np.float32 else "float64")
            words.append(int.from_bytes(_DOUBLE.pack(value), "little", signed=True))
        else:
            kinds.append("boolean" if kind in (bool, np.bool_) else "int64")
            words.append(int(value))
    return tuple(kinds)


def pack(*values: Any) -> Packed:
    """The values as one argument, which the loop sees as a tuple."""
    words: list[int] = []
    return Packed(_laid_out(values, words), words, values)


class Loop:
    """A function of a module in `loops`, compiled on first use. It runs without the GIL."""

    def __init__(self, module: str, name: str) -> None:
        self.module, self.name = f"interpkit._engines.{module}", name
        self._ready: dict[tuple[Any, ...], tuple[Callable[..., int], object]] = {}
        #: How many of its forms came from disk.
        self.loaded = 0

    def compile(self, kinds: tuple[Any, ...]) -> Any:
        """The loop for these kinds of argument, from its source."""
        try:
            from interpkit._engines.jit import compiler

            function = getattr(importlib.import_module(self.module), self.name)
        except Exception as error:
            raise EngineError(f"Numba failed to load: {summary(error)}") from error
        try:
            return compiler.compiled(function, kinds)
        except Exception as error:
            raise EngineError(f"Numba failed to compile a loop: {summary(error)}") from error

    def _prepared(self, kinds: tuple[Any, ...]) -> tuple[Callable[..., int], object]:
        with _lock:
            if kinds not in self._ready:
                name = f"{self.module}.{self.name}{kinds}"
                if found := disk.load(name):
                    self.loaded += 1
                else:
                    made = self.compile(kinds)
                    disk.save(name, made.symbol, made.code)
                    found = made.address, made
                self._ready[kinds] = _FUNCTION(found[0]), found[1]
            return self._ready[kinds]

    def __call__(self, *arguments: Any) -> None:
        words: list[int] = []
        kinds = _laid_out(arguments, words)
        function = (self._ready.get(kinds) or self._prepared(kinds))[0]
        # Negative numbers are Numba's ways to return nothing.
        if function(_UNREAD, _UNREAD, struct.pack(f"{len(words)}q", *words)) > 0:
            raise IndexError(f"the loop {self.name} went outside an array")
