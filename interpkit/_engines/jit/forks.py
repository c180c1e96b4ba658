"""Keeping a forked process from waiting on a lock that no thread of its own will release.

A child has only the thread that forked. If another was compiling, for us or for the user, then
Numba's lock stays held and its state is half made. The child can still load loops from disk,
because a fork first waits for any call into LLVM to end.
"""

from __future__ import annotations

import os
import sys
import threading
from typing import Any

REASON = "The process was forked while another thread was compiling or importing"
# The packages without which no loop can even be loaded from disk.
_NEEDED_TO_LOAD = "llvmlite", "interpkit._engines"
# The seconds that a fork waits for LLVM. After that the child does without it.
_PATIENCE = 10
#: What this process must not use: "llvm", "numba", both or neither.
abandoned: set[str] = set()
_forking = threading.local()


def _lock_in(module: str, *attributes: str) -> Any:
    """A library's private lock, or None if the library has not been imported."""
    value = sys.modules.get(module)
    for name in attributes:
        value = getattr(value, name, None)
    return value


def _llvm_lock() -> Any:
    return _lock_in("llvmlite.binding.ffi", "lib", "_lock", "_lock")


def _is_held_elsewhere(lock: Any) -> bool:
    if lock is None:
        return False
    if is_free := lock.acquire(blocking=False):
        lock.release()
    return not is_free


def _unfinished_imports() -> list[str]:
    """The modules that other threads have begun to import. Importing one again would wait."""
    locks = dict(_lock_in("_frozen_importlib", "_module_locks") or {})
    owners = {name: getattr(lock(), "owner", None) for name, lock in locks.items()}
    return [name for name, owner in owners.items() if owner not in (None, threading.get_ident())]


def _note_abandoned_locks() -> None:
    """Note what other threads hold, at a time when those threads no longer exist."""
    imports = _unfinished_imports()
    if _is_held_elsewhere(_llvm_lock()) or any(
        name.startswith(_NEEDED_TO_LOAD) for name in imports
    ):
        abandoned.update(["llvm", "numba"])
    compiler_lock = _lock_in("numba.core.compiler_lock", "global_compiler_lock", "_lock")
    # Numba imports so much that any unfinished import could be in its way.
    if imports or _is_held_elsewhere(compiler_lock):
        abandoned.add("numba")


def _wait_for_llvm() -> None:
    # Otherwise the child could hang even on NumPy, when it collects one of llvmlite's objects.
    lock = _llvm_lock()
    _forking.lock = lock if lock is not None and lock.acquire(timeout=_PATIENCE) else None


def _release_llvm() -> None:
    if (lock := vars(_forking).pop("lock", None)) is not None:
        lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_wait_for_llvm, after_in_parent=_release_llvm, after_in_child=_release_llvm
    )
    os.register_at_fork(after_in_child=_note_abandoned_locks)
    # The fork may have come before this import.
    if len(sys._current_frames()) == 1:
        _note_abandoned_locks()
