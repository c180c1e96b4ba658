"""Calling compiled loops, which are loaded from disk or else compiled on first use."""

from __future__ import annotations

import ctypes
import importlib
import os
import struct
import threading
from collections.abc import Callable
from typing import Any

from interpkit._engines.jit import dependencies, disk, forks
from interpkit._engines.jit.arguments import lay_out
from interpkit._engines.step import EngineError, summary

# Numba's convention: places for the result and for an exception, and then the argument.
_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)
_UNREAD = (ctypes.c_int64 * 4)()
_lock = threading.Lock()


def _new_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_new_lock)


def _check_llvm() -> None:
    """Raise unless this process can take in new machine code."""
    if "llvm" in forks.abandoned:
        raise EngineError(forks.REASON)
    try:
        disk.check_executable_memory()
    except Exception as error:
        raise EngineError(f"Numba failed to load: {summary(error)}") from error


class Loop:
    """A function of a ``loop.py`` module, compiled on first use. It runs without the GIL."""

    def __init__(self, module: str, name: str) -> None:
        self.module, self.name = f"interpkit._engines.{module}", name
        self._ready: dict[tuple[Any, ...], tuple[Callable[..., int], object]] = {}
        #: For how many signatures it was loaded from disk.
        self.loaded = 0

    def compile(self, signature: tuple[Any, ...]) -> Any:
        """Compile the loop from its source, for arguments that have this signature."""
        if "numba" in forks.abandoned:
            raise EngineError(forks.REASON)
        try:
            from interpkit._engines.jit import compiler

            function = getattr(importlib.import_module(self.module), self.name)
        except Exception as error:
            raise EngineError(f"Numba failed to load: {summary(error)}") from error
        try:
            return compiler.compiled(function, signature)
        except Exception as error:
            raise EngineError(f"Numba failed to compile a loop: {summary(error)}") from error

    def _compile_and_save(self, name: str, signature: tuple[Any, ...]) -> tuple[int, object]:
        try:
            modules = dependencies.of_loop(self.module, signature)
            # A new loop could misread the arguments that the old version of its caller gives it.
            dependencies.check_unchanged(modules)
            compiled = self.compile(signature)
            dependencies.check_unchanged(modules)
        except (dependencies.SourceChangedError, OSError, SyntaxError) as error:
            raise EngineError(f"A loop cannot be compiled in this process: {error}") from error
        if compiled.code is not None:
            disk.save(name, modules, compiled.symbol, compiled.code)
        return compiled.address, compiled

    def _prepared(self, signature: tuple[Any, ...]) -> tuple[Callable[..., int], object]:
        with _lock:
            if signature not in self._ready:
                _check_llvm()
                name = f"{self.module}.{self.name}{signature}"
                if entry := disk.load(name):
                    self.loaded += 1
                else:
                    entry = self._compile_and_save(name, signature)
                self._ready[signature] = _FUNCTION(entry[0]), entry[1]
            return self._ready[signature]

    def function(self, signature: tuple[Any, ...]) -> Callable[..., int]:
        """The machine code for arguments that have a signature."""
        return (self._ready.get(signature) or self._prepared(signature))[0]

    def __call__(self, *arguments: Any) -> None:
        words: list[bytes] = []
        function = self.function(lay_out(arguments, words))
        # Negative numbers are Numba's ways to return nothing.
        if function(_UNREAD, _UNREAD, b"".join(words)) > 0:
            raise IndexError(f"the loop {self.name} went outside an array")


class Template:
    """A loop with its arguments laid out once, but for some `Slot`s, of which arrays come first.

    That saves a small job a third of its time in Python. In return nothing checks the types, so a
    step may fill a slot only with an array that it has made, or that its job describes.
    """

    def __init__(self, loop: Loop, *arguments: Any) -> None:
        words: list[bytes] = []
        self._signature, self._words = lay_out(arguments, words), b"".join(words)
        self._pack = struct.Struct(f"{repr(self._signature).count('$')}q").pack
        # The arguments must outlive the words that point to them.
        self._loop, self._arguments = loop, arguments
        self._function: Callable[..., int] | None = None

    def __call__(self, arrays: tuple[Any, ...], integers: tuple[int, ...] = ()) -> None:
        if (function := self._function) is None:
            function = self._function = self._loop.function(self._signature)
        if function(_UNREAD, _UNREAD, self._pack(*map(id, arrays), *integers) + self._words) > 0:
            raise IndexError(f"the loop {self._loop.name} went outside an array")
