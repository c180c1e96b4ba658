"""Whether the compiled engine works in this process. Once it has failed, ``auto`` leaves it."""

from __future__ import annotations

import functools
import itertools
import os

from interpkit._base import cache, caller, options
from interpkit._engines.jit import forks

#: Why the engine failed. Only threads that fail at the same moment add more than one reason.
_failures: list[str] = []
_first = itertools.count()


def failed(reason: str) -> None:
    """Give up on the engine, and say so once."""
    if not _failures:
        _failures.append(reason)
    # Counting is atomic, so only one of several threads warns.
    if next(_first) == 0:
        cache.clear()
        caller.warn(f"interpkit goes on with NumPy alone. {reason}", RuntimeWarning)


@functools.cache
def _why_never() -> str | None:
    """What rules the engine out for the whole process. Numba too reads its variable only once."""
    if not options.has_numba():
        return "Numba is not installed"
    if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0"):
        return "NUMBA_DISABLE_JIT is set"
    return None


def why_not() -> str | None:
    """Why ``auto`` cannot use the engine, if that is known without importing Numba."""
    if reason := _why_never():
        return reason
    if "llvm" in forks.abandoned:
        return forks.REASON
    return _failures[0] if _failures else None
