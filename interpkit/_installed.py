"""The package's source files, as they were when the process began to import it.

Modules are imported lazily, and the package can be upgraded or edited under a running process.
Only if a file is still as it was at the start is it certain that the module in memory, whenever
it was imported, is the one on disk. So this module is the first that the package imports.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress


def _version(path: str) -> tuple[int, int, int]:
    # Not the time of the last change of status, which a new hard link to the file alters.
    status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns


def _modules(folder: str, package: str) -> Iterator[tuple[str, str]]:
    """The name and the path of each module in a package."""
    for entry in list(os.scandir(folder)):
        if entry.name == "__init__.py":
            yield package, entry.path
        elif entry.name.endswith(".py"):
            yield f"{package}.{entry.name[:-3]}", entry.path
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _modules(entry.path, f"{package}.{entry.name}")


def _survey() -> Iterator[tuple[str, tuple[str, tuple[int, int, int]]]]:
    # A package in a zip file, or frozen into a program, has no files to list.
    with suppress(OSError):
        for module, path in _modules(os.path.dirname(__file__), "interpkit"):
            # An editor may leave a broken link beside a file that it has open.
            with suppress(OSError):
                yield module, (path, _version(path))


_FILES = dict(_survey())


def path(module: str) -> str | None:
    """The source file of one of the package's modules, or None if there is no such file."""
    return _FILES[module][0] if module in _FILES else None


def has_changed(module: str) -> bool:
    """Whether a module's source file has been edited, replaced or removed since the start."""
    source, version = _FILES[module]
    try:
        return _version(source) != version
    except OSError:
        return True
