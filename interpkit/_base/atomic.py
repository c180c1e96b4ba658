"""Writing a file whole or not at all."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_ACL = "system.posix_acl_access"


def _copy_permissions(old: Path, new: Path) -> None:
    """Give `new` the permissions of `old`, and its group and owner where that is allowed."""
    status = old.stat()
    if hasattr(os, "chown"):
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(new, owner, group)
    # After the owner, whose change can clear bits.
    shutil.copymode(old, new)
    if hasattr(os, "getxattr"):
        with suppress(OSError):
            os.setxattr(new, _ACL, os.getxattr(old, _ACL))


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path`, or what it links to, if the block succeeds."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "Not a regular file", os.fspath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    temporary = target.with_name(f".interpkit-{os.urandom(6).hex()}.tmp")
    try:
        with temporary.open("x+b") as stream:
            if target.exists():
                _copy_permissions(target, temporary)
            yield stream
        # Opened again, since a codec may have closed the stream.
        with temporary.open("r+b") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        if error.filename == os.fspath(temporary):
            error.filename = os.fspath(path)
        raise
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()
