"""Whether the compiled engine works in this process. Once it has failed, ``auto`` leaves it."""

from __future__ import annotations

import warnings

from interpkit._base import cache, options
from interpkit._engines.step import summary

_failure: dict[str, str] = {}


def failed(reason: str) -> None:
    """Give up on the engine, and say so once."""
    # `setdefault` is atomic, so only one of several threads warns.
    if _failure.setdefault("numba", reason) is reason:
        cache.clear()
        warnings.warn(f"interpkit goes on with NumPy alone. {reason}", RuntimeWarning, stacklevel=2)


def why_not() -> str | None:
    """Why ``auto`` cannot use the engine, if it cannot. This imports Numba."""
    if not options.has_numba():
        return "Numba is not installed"
    if not _failure:
        try:
            import numba

            if numba.config.DISABLE_JIT:
                return "NUMBA_DISABLE_JIT is set"
            import interpkit._engines.numba  # noqa: F401
        except Exception as error:
            failed(f"Numba failed to load: {summary(error)}")
    return _failure.get("numba")
