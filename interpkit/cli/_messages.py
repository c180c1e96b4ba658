"""Errors and warnings, one line each."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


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
def concerning(name: object) -> Iterator[None]:
    """Report the block's warnings, or its failure, as being about one file."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        except (OSError, ValueError, TypeError, OverflowError, MemoryError, ImportError) as error:
            cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
            say("error", f"{name}: {cause or 'out of memory'}")
            raise FileError from error
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        say("warning", f"{name}: {message}")
