"""Compiled code on disk: one object file for each loop, signature, compiler and processor.

Numba's own cache pairs an index with numbered files, and two processes can leave one's index
beside the other's code. Here a file is a checksum, a line of text, a zero byte, and the object
code. The line names the loop's symbol and the modules that it was compiled from. The checksum
covers the file, the source of those modules, and all else that the code depends on, so a file is
either right or ignored. No failure to read or write one costs more than time.
"""

from __future__ import annotations

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from interpkit._engines.jit import dependencies, folders

_CHECKSUM_BYTES = 32
# The starts of the names of Numba's variables that are known to leave a loop's code as it is.
# Any other variable of Numba's gives the loops files of their own.
_HARMLESS_VARIABLES = (
    "NUMBA_CACHE_",
    "NUMBA_COLOR_SCHEME",
    "NUMBA_CUDA_",
    "NUMBA_DEBUG_CACHE",
    "NUMBA_DISABLE_CUDA",
    "NUMBA_DISABLE_JIT",
    "NUMBA_DISABLE_PERFORMANCE_WARNINGS",
    "NUMBA_ENABLE_CUDASIM",
    "NUMBA_FULL_TRACEBACKS",
    "NUMBA_NUM_THREADS",
    "NUMBA_THREADING_LAYER",
)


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


def check_executable_memory() -> None:
    """Raise OSError if the system lets the process run no new code, where LLVM would crash."""
    _llvm().check_jit_execution()


@cache
def _toolchain() -> tuple[object, ...]:
    """Describe the compiler and the processor. Numba's version is read without importing it."""
    llvm, spec = _llvm(), find_spec("numba")
    assert spec is not None
    numba = Path(spec.origin or "").with_name("_version.py").read_bytes()
    features = llvm.get_host_cpu_features().flatten()
    processor = llvm.get_process_triple(), llvm.get_host_cpu_name(), features
    python = object.__basicsize__, sys.flags.optimize
    return python, np.__version__[0], numba, sys.modules["llvmlite"].__version__, processor


def _numba_settings() -> list[object]:
    """What Numba would read from the environment, and from its file in the working directory."""
    names = [name for name in sorted(os.environ) if name.startswith(("NUMBA_", "LLVMLITE_"))]
    settings: list[object] = [
        (name, os.environ[name]) for name in names if not name.startswith(_HARMLESS_VARIABLES)
    ]
    if os.path.isfile(file := ".numba_config.yaml"):
        settings.append(Path(file).read_bytes())
    return settings


def _key(name: str) -> bytes:
    """All that a loop's code depends on, other than its source."""
    return repr((name, _toolchain(), _numba_settings())).encode()


def _path(folder: Path, key: bytes) -> Path:
    """A loop's file. New source replaces it, so installations that share a folder are apart."""
    installation = b"" if folder == folders.BESIDE_PACKAGE else os.fsencode(__file__)
    return folder / (hashlib.sha256(key + installation).hexdigest()[:32] + folders.SUFFIX)


def _checksum(key: bytes, modules: list[str], content: bytes) -> bytes:
    return hashlib.sha256(key + dependencies.stamp(modules) + content).digest()


def _link(symbol: str, code: bytes) -> tuple[int, object]:
    llvm = _llvm()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(symbol), engine


def load(name: str) -> tuple[int, object] | None:
    """Load a saved loop. Returns its address and the object that keeps it in memory, or None."""
    for folder in folders.candidates():
        with suppress(Exception):
            key = _key(name)
            data = folders.read(_path(folder, key))
            checksum, content = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            header, _, code = content.partition(b"\0")
            symbol, *modules = header.decode().split()
            if checksum == _checksum(key, modules, content):
                address, engine = _link(symbol, code)
                if address:
                    return address, engine
    return None


def save(name: str, modules: list[str], symbol: str, code: bytes) -> None:
    """Keep the object code that was compiled from `modules`, in the first folder that takes it."""
    content = " ".join([symbol, *modules]).encode() + b"\0" + code
    for folder in folders.candidates():
        with suppress(Exception):
            if all(map(dependencies.runs_its_source, modules)):
                key = _key(name)
                folders.write(_path(folder, key), _checksum(key, modules, content) + content)
            return
