"""The folders that hold compiled loops: where they are, who may write them, and how much they keep.

What is read here is run as machine code. So a file or a folder is used only if nobody could have
written it but this user, root, or the owner of the package, who could change its source as well.
"""

from __future__ import annotations

import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

SUFFIX = ".loop"
#: The most that one folder keeps. A loop takes some tens of kilobytes.
MAX_BYTES = 2**26
_DAY = 24 * 60 * 60
BESIDE_PACKAGE = Path(__file__).with_name("__pycache__") / "loops"


def candidates() -> Iterator[Path]:
    """The folders that may hold the cache, best first."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if sys.platform == "win32":
        # There `stat` does not say who may write a folder, but a user's own profile is private.
        profile = os.path.expanduser("~")
        if chosen and Path(chosen).resolve().is_relative_to(profile):
            yield Path(chosen, "interpkit")
            return
        parent = os.environ.get("LOCALAPPDATA", "")
    elif chosen:
        # The first may be another user's, if the folder is shared.
        yield from (Path(chosen, "interpkit"), Path(chosen, f"interpkit-{os.geteuid()}"))
        return
    else:
        usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
        parent = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual)
    yield BESIDE_PACKAGE
    if os.path.isabs(parent):
        yield Path(parent, "interpkit")


def _check_trusted(status: os.stat_result, kind: int) -> None:
    """Raise unless this is a real file or folder, as `kind` says, that others cannot write."""
    is_trusted = stat.S_IFMT(status.st_mode) == kind
    if sys.platform != "win32":
        is_trusted &= status.st_uid in (os.geteuid(), 0, os.stat(__file__).st_uid)
        is_trusted &= not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    if not is_trusted:
        raise PermissionError("another user could have written to the cache")


def _open_plain_file(path: str, flags: int) -> int:
    # Opening a named pipe would otherwise wait for ever.
    flags |= getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)
    return os.open(path, flags, 0o644)


def read(path: Path) -> bytes:
    """Read a file of the cache. Raises OSError if it is missing or cannot be trusted."""
    _check_trusted(path.parent.lstat(), stat.S_IFDIR)
    with open(path, "rb", opener=_open_plain_file) as file:
        # The open file is checked, and not its name, which could be given to another meanwhile.
        _check_trusted(status := os.fstat(file.fileno()), stat.S_IFREG)
        data = file.read()
    if status.st_mtime < time.time() - _DAY:
        # Its date tells `_prune` that it is still in use.
        with suppress(OSError):
            os.utime(path)
    return data


def write(path: Path, data: bytes) -> None:
    """Write a file of the cache, whole or not at all. Raises OSError if that cannot be done."""
    path.parent.mkdir(0o755, parents=True, exist_ok=True)
    _check_trusted(path.parent.lstat(), stat.S_IFDIR)
    temporary = path.with_name(f"{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb", opener=_open_plain_file) as file:
            file.write(data)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    _prune(path.parent)


def _prune(folder: Path) -> None:
    """Remove the loops that were used longest ago, beyond the limit, and abandoned writes."""
    loops = []
    for path in folder.iterdir():
        # Another process may be pruning too.
        with suppress(OSError):
            status = path.lstat()
            if path.suffix == SUFFIX:
                loops.append((status.st_mtime, status.st_size, path))
            elif path.suffix == ".tmp" and status.st_mtime < time.time() - _DAY:
                path.unlink()
    total = 0
    for _, size, path in sorted(loops, reverse=True):
        total += size
        if total > MAX_BYTES:
            with suppress(OSError):
                path.unlink()
