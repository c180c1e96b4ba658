"""Compiled code on disk: one file for each signature, source and processor.

Numba's own cache pairs an index with numbered files, and two processes can leave one's index
beside the other's code. Here a file's name and its checksum both cover all that the code depends
on, so it is either right or ignored.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize, sigutils

from interpkit._method import adaptive, boundary

_SOURCES = [
    *sorted(Path(__file__).parent.glob("*.py")),
    *(Path(one.__file__ or "") for one in (adaptive, boundary)),
]
_STAMP = hashlib.sha256(
    b"".join(path.read_bytes() for path in _SOURCES if path.is_file())
).hexdigest()
_SUFFIX = ".loop"


class Cache(caching.NullCache):  # type: ignore[misc]
    """What a dispatcher asks before it compiles. No failure in here costs more than time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._codec = caching.CompileResultCacheImpl(function)
        self._folder = Path(self._codec.locator.get_cache_path())
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _place(self, signature: Any, codegen: Any) -> tuple[Path, bytes]:
        """A signature's file, and the key that its checksum begins with."""
        versions = sys.version, numba.__version__, llvmlite.__version__
        options = numba.config.BOUNDSCHECK, numba.config.OPT
        arguments = sigutils.normalize_signature(signature)[0]
        key = repr(
            (
                self._name,
                _STAMP,
                versions,
                options,
                codegen.magic_tuple(),
                list(map(str, arguments)),
            )
        ).encode()
        return self._folder / f"{_STAMP[:8]}-{hashlib.sha256(key).hexdigest()[:32]}{_SUFFIX}", key

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None."""
        with suppress(Exception):
            context.refresh()
            path, key = self._place(signature, context.codegen())
            data = path.read_bytes()
            if hashlib.sha256(key + data[32:]).digest() == data[:32]:
                return self._codec.rebuild(context, pickle.loads(data[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep a compiled function, and drop those of other versions of the source."""
        temporary = self._folder / f"{os.urandom(8).hex()}.tmp"
        with suppress(Exception):
            if self._codec.check_cachable(result):
                path, key = self._place(signature, result.codegen)
                data = serialize.dumps(self._codec.reduce(result))
                self._folder.mkdir(parents=True, exist_ok=True)
                temporary.write_bytes(hashlib.sha256(key + data).digest() + data)
                temporary.replace(path)
                for other in self._folder.glob(f"*{_SUFFIX}"):
                    if not other.name.startswith(_STAMP[:8]):
                        other.unlink()
        with suppress(OSError):
            temporary.unlink()
