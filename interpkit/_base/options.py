"""Settings that change speed but never results."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.util import find_spec
from typing import Literal

from interpkit._base import checks, machine

_ENGINES = ("auto", "numpy", "numba")
_engine: ContextVar[str | None] = ContextVar("interpkit_engine", default=None)
_workers: ContextVar[int | None] = ContextVar("interpkit_workers", default=None)
_KEYS = {getattr(os.environ, "encodekey", str)(f"INTERPKIT_{x}"): x for x in ("ENGINE", "WORKERS")}


@cache
def has_numba() -> bool:
    """Whether Numba is installed, without importing it."""
    return find_spec("numba") is not None


def _checked_engine(name: str, value: str) -> str:
    if checks.choice(name, value, _ENGINES) == "numba" and not has_numba():
        raise ImportError(
            f"{name} is 'numba', but Numba is not installed; "
            'in interpkit\'s checkout, run: pip install ".[fast]"'
        )
    return value


def options(
    *,
    engine: Literal["auto", "numpy", "numba"] | None = None,
    workers: checks.Integer | None = None,
) -> AbstractContextManager[None]:
    """Choose the engine and the number of threads, within a ``with`` block.

    The choice is local to the thread or asyncio task. The environment variables
    ``INTERPKIT_ENGINE`` and ``INTERPKIT_WORKERS`` give the defaults.

    Parameters
    ----------
    engine : {"auto", "numpy", "numba"}, optional
        ``auto`` picks from the arguments and what is installed. ``numba`` uses compiled
        loops wherever they cover the job. Engines differ only in last-bit rounding.
    workers : int, optional
        The most threads that one call may use. The upper limit is the number of CPUs
        that the process may run on. The default is that, or a container's quota if it is
        lower. Results do not depend on it.

    Returns
    -------
    context manager
        It restores the earlier settings on exit.

    Examples
    --------
    >>> with ik.options(engine="numpy", workers=1):
    ...     ik.resize([0.0, 8.0], (4,), kernel="linear")
    array([0., 2., 6., 8.])
    """
    return _applied(
        None if engine is None else _checked_engine("engine", engine),
        None if workers is None else checks.integer("workers", workers, 1),
    )


@contextmanager
def _applied(engine: str | None, workers: int | None) -> Iterator[None]:
    engine_token = _engine.set(engine or _engine.get())
    workers_token = _workers.set(workers or _workers.get())
    try:
        yield
    finally:
        _engine.reset(engine_token)
        _workers.reset(workers_token)


def current() -> tuple[str, int | None]:
    """The engine and the threads that are asked for here. A bad variable fails every call."""
    engine, wanted = _engine.get(), _workers.get()
    # A missing key costs `os.environ` two exceptions, which a tiny call would feel.
    if getattr(os.environ, "_data", _KEYS).keys().isdisjoint(_KEYS):
        return engine or "auto", wanted
    if engine is None and (engine := os.environ.get("INTERPKIT_ENGINE", "").strip()):
        _checked_engine("INTERPKIT_ENGINE", engine)
    if wanted is None and (text := os.environ.get("INTERPKIT_WORKERS", "").strip()):
        if not text.isdecimal() or int(text) < 1:
            raise ValueError(f"INTERPKIT_WORKERS must be a positive integer, got {text!r}")
        wanted = int(text)
    return engine or "auto", wanted


def engine() -> str:
    """The engine that is asked for here."""
    return current()[0]


def workers() -> int:
    """The number of threads that a call may use here."""
    return int(min(current()[1] or machine.cpu_quota(), machine.cpus()))
