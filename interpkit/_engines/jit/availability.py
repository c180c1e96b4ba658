"""Whether the compiled engine works in this process. Once it has failed, ``auto`` leaves it."""

from __future__ import annotations

import os
import warnings

from interpkit._base import cache, options

_failure: dict[str, str] = {}


def failed(reason: str) -> None:
    """Give up on the engine, and say so once."""
    # `setdefault` is atomic, so only one of several threads warns.
    if _failure.setdefault("numba", reason) is reason:
        cache.clear()
        warnings.warn(f"interpkit goes on with NumPy alone. {reason}", RuntimeWarning, stacklevel=2)


def why_not() -> str | None:
    """Why ``auto`` cannot use the engine, if that is known without importing Numba."""
    if not options.has_numba():
        return "Numba is not installed"
    if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0"):
        return "NUMBA_DISABLE_JIT is set"
    return _failure.get("numba")
