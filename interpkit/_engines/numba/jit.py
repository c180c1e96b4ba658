"""Compiling loops, with a cache on disk where there is a place for one."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from interpkit._method import boundary

# Numba notices a change only in a function's own file, so the others go into its name.
_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(boundary.__file__)]
_STAMP = zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES if path.is_file()))
# The loops allocate nothing, so they need no reference counts.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def entry(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop that Python calls. It releases the GIL."""
    function.__qualname__ += f"_{_STAMP:08x}_{int(bool(numba.config.BOUNDSCHECK))}"
    compiled: Callable[..., Any]
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written.
        compiled = numba.njit(**_OPTIONS)(function)
    return compiled


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only other loops call."""
    compiled: Callable[..., Any] = numba.njit(
        no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
    )(function)
    return compiled
