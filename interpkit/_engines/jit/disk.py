"""Compiled code on disk: one object file for each signature, source and processor.

Numba's own cache pairs an index with numbered files, and two processes can leave one's index
beside the other's code. Here a file's name and its checksum both cover all that the code depends
on, so it is either right or ignored. No failure in here costs more than time.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

_HERE = Path(__file__).parent
_SUFFIX = ".loop"


@cache
def _stamp() -> str:
    """A digest of the source that goes into the loops."""
    shared = [_HERE.parents[1] / "_method" / f"{name}.py" for name in ("adaptive", "boundary")]
    paths = [*sorted(_HERE.parent.glob("*/*loop.py")), *sorted(_HERE.glob("*.py")), *shared]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    if sys.platform == "win32":
        # There, Numba supplies some of the C library's functions.
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    # Newer versions do this themselves, and refuse.
    with suppress(RuntimeError):
        llvm.initialize()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@cache
def _surroundings() -> str:
    """The compiler and the processor. Numba's version is read without importing it."""
    llvm, spec = _llvm(), find_spec("numba")
    assert spec is not None
    numba = Path(spec.origin or "").with_name("_version.py").read_bytes()
    settings = [pair for pair in os.environ.items() if pair[0].startswith(("NUMBA_", "LLVMLITE_"))]
    settings = sorted(pair for pair in settings if pair[0] != "NUMBA_CACHE_DIR")
    features = llvm.get_host_cpu_features().flatten()
    processor = llvm.get_process_triple(), llvm.get_host_cpu_name(), features
    versions = object.__basicsize__, np.__version__[0], numba, sys.modules["llvmlite"].__version__
    return repr((versions, settings, processor))


def _folders() -> Iterator[Path]:
    """The places for the cache, best first. The later ones may serve several installations."""
    own = f"interpkit-{hashlib.sha256(os.fsencode(_HERE)).hexdigest()[:16]}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, own)
        return
    yield _HERE / "__pycache__"
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    user = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    if (folder := Path(user or os.path.expanduser(usual), own)).is_absolute():
        yield folder


def _place(name: str) -> tuple[str, bytes]:
    """A loop's file name, and the key that its checksum begins with."""
    key = repr((name, _stamp(), _surroundings())).encode()
    return f"{_stamp()[:8]}-{hashlib.sha256(key).hexdigest()[:32]}{_SUFFIX}", key


def load(name: str) -> tuple[int, object] | None:
    """The address of a loop that was saved, and what keeps it in memory."""
    for folder in _folders():
        with suppress(Exception):
            file, key = _place(name)
            data = (folder / file).read_bytes()
            if hashlib.sha256(key + data[32:]).digest() != data[:32]:
                continue
            llvm, (symbol, _, code) = _llvm(), data[32:].partition(b"\0")
            machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
                jit=True
            )
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            if address := engine.get_function_address(symbol.decode()):
                return address, engine
    return None


def save(name: str, symbol: str, code: bytes | None) -> None:
    """Keep a loop's object code, and drop that of other versions of the source."""
    if code is None:
        return
    for folder in _folders():
        temporary = folder / f"{os.urandom(8).hex()}.tmp"
        with suppress(Exception):
            (file, key), data = _place(name), symbol.encode() + b"\0" + code
            folder.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(hashlib.sha256(key + data).digest() + data)
            temporary.replace(folder / file)
            for other in folder.glob(f"*{_SUFFIX}"):
                if not other.name.startswith(_stamp()[:8]):
                    other.unlink(missing_ok=True)
            return
        with suppress(OSError):
            temporary.unlink()
