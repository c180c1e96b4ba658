"""Compiling loops, with a cache on disk where there is a place for one."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

from interpkit._engines.numba import disk
from interpkit._engines.step import EngineError, summary

# The loops allocate nothing, so they need no reference counts.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


class Entry:
    """A loop that Python calls. It is compiled on first use, and releases the GIL."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.dispatcher = numba.njit(**_OPTIONS)(function)
        # It fails where neither the package's folder nor the user's cache can be written.
        with suppress(Exception):
            self.dispatcher._cache = disk.Cache(function)

    def __call__(self, *arguments: Any) -> None:
        try:
            self.dispatcher(*arguments)
        except Exception as error:
            # The loops themselves raise nothing.
            raise EngineError(f"Numba failed to compile a loop: {summary(error)}") from error


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only other loops call."""
    compiled: Callable[..., Any] = numba.njit(
        no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
    )(function)
    return compiled
