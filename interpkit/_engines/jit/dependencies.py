"""The source that goes into a compiled loop.

That is the loop's module, the compiler, the modules of the named tuples among its arguments, and
all that those import from this package, however indirectly. The list is made when the loop is
compiled and is saved with it, so loading a loop parses and imports nothing.
"""

from __future__ import annotations

import hashlib
import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib.machinery import SourceFileLoader
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from interpkit import _installed

_COMPILER = "interpkit._engines.jit.compiler"


class SourceChangedError(Exception):
    """A module's file is no longer what it was when the package was imported."""


def check_unchanged(modules: Iterable[str]) -> None:
    """Raise `SourceChangedError` if the file of any of these modules has changed."""
    for module in modules:
        if _installed.path(module) and _installed.has_changed(module):
            raise SourceChangedError(f"the source of {module} has changed since it was imported")


@cache
def _source(module: str) -> bytes:
    """The text that a module had when the package was imported."""
    try:
        return Path(_installed.path(module) or "").read_bytes()
    finally:
        # After the reading, so that a change just before it is seen too.
        check_unchanged([module])


@cache
def _digest(module: str) -> bytes:
    return hashlib.sha256(_source(module)).digest()


def stamp(modules: list[str]) -> bytes:
    """Digests of the source of some modules. Raises if any has changed or has no source."""
    check_unchanged(modules)
    return b"".join(map(_digest, modules))


@cache
def _imports(module: str) -> set[str]:
    """The modules of this package that a module imports, at its top or in its functions."""
    import ast

    if (path := _installed.path(module)) is None:
        return set()
    package = module if path.endswith("__init__.py") else module.rpartition(".")[0]
    imported: set[str] = set()
    for node in ast.walk(ast.parse(_source(module))):
        if isinstance(node, ast.Import):
            imported.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = resolve_name("." * node.level + (node.module or ""), package)
            # Each name is either a module of its own, or something that the parent defines.
            names = (f"{parent}.{alias.name}" for alias in node.names)
            imported.update(name if _installed.path(name) else parent for name in names)
    return set(filter(_installed.path, imported))


def of_loop(module: str, signature: tuple[Any, ...]) -> list[str]:
    """The modules on which a loop in `module` depends, given the signature of its arguments."""
    pending = {module, _COMPILER, *re.findall(r"@([\w.]+):", repr(signature))}
    modules: set[str] = set()
    while pending:
        modules.add(name := pending.pop())
        pending |= _imports(name) - modules
    return sorted(modules)


@cache
def runs_its_source(module: str) -> bool:
    """Whether a module has a source file in this package, and its bytecode was made from that.

    Python takes cached bytecode to be current if the source has the same size and was changed in
    the same second, so it misses a quick edit, or an upgrade by a tool that fixes the dates.
    """
    if (path := _installed.path(module)) is None:
        return False
    loader = SourceFileLoader(module, path)
    if getattr(sys.modules.get(module), "__file__", path) != path:
        return False
    return loader.get_code(module) == loader.source_to_code(_source(module), path)
