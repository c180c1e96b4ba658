"""Errors and warnings, one line each."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_warnings: ContextVar[list[str]] = ContextVar("interpkit_warnings")


class UsageError(Exception):
    """A command that is refused before any work."""


class FileError(Exception):
    """A failure with one file, which has been reported."""


def printable(text: str) -> str:
    """Escape what would break a line or steer a terminal, as a file's name might."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(kind: str, text: str) -> None:
    """Print one line to standard error, above any progress bar."""
    line = f"interpkit: {kind}: {printable(text)}"
    if bars := sys.modules.get("tqdm"):
        bars.tqdm.write(line, file=sys.stderr)
    else:
        print(line, file=sys.stderr)


@contextmanager
def capturing_warnings() -> Iterator[None]:
    """Send each thread's warnings to its own `reporting_on`. Enter it once, around all threads."""
    # tifffile logs what `io` finds and reports itself, and Python would print that raw.
    logger, quiet = logging.getLogger("tifffile"), logging.NullHandler()
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: _warnings.get([]).append(str(message))
        logger.addHandler(quiet)
        try:
            yield
        finally:
            logger.removeHandler(quiet)


def _cause(error: Exception) -> str:
    """An error as the user should read it. Only an unexpected one shows its type."""
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    if isinstance(error, MemoryError):
        return str(error) or "out of memory"
    expected = isinstance(error, OSError | ValueError | TypeError | OverflowError | ImportError)
    return str(error) if expected else f"{type(error).__name__}: {error}"


@contextmanager
def reporting_on(name: object, report: Callable[[str, str], object] = say) -> Iterator[None]:
    """Report the block's warnings, or its failure, as being about one file."""
    messages: list[str] = []
    token = _warnings.set(messages)
    try:
        yield
    except Exception as error:
        report("error", f"{name}: {_cause(error)}")
        raise FileError from error
    finally:
        _warnings.reset(token)
    for message in dict.fromkeys(messages):
        report("warning", f"{name}: {message}")
