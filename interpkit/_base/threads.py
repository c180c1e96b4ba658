"""Running tiles on several threads."""

from __future__ import annotations

import contextvars
import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, TypeVar

import numpy as np

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")


@cache
def _pool() -> Executor:
    """The helper threads. They are kept, since a new one can wait milliseconds for a CPU."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(os.cpu_count(), "interpkit")


if hasattr(os, "register_at_fork"):
    # A child inherits the pool but not its threads.
    os.register_at_fork(after_in_child=_pool.cache_clear)


def for_each(function: Callable[[T], object], items: Sequence[T], workers: int) -> None:
    """Call `function` on every item, and raise the first error after all threads stop.

    The caller works too, and never waits for a helper that has not begun. So calls may nest,
    and many callers may share the pool, without a deadlock.
    """
    if workers < 2 or len(items) < 2:
        for item in items:
            function(item)
        return

    pending, float_errors = iter(items), np.geterr()
    errors: list[BaseException] = []
    # A helper counts as busy by what it has taken, not by its future: a thread that fails to
    # start leaves its task in the queue with no future, for another thread to find.
    condition, busy = threading.Condition(), set[int]()

    def work() -> None:
        try:
            # NumPy 1 keeps this per thread, not in the context.
            with np.errstate(**float_errors):
                while True:
                    with condition:
                        if errors or (item := next(pending, None)) is None:
                            return
                        busy.add(threading.get_ident())
                    function(item)
        except BaseException as error:
            errors.append(error)
        finally:
            with condition:
                busy.discard(threading.get_ident())
                condition.notify_all()

    helpers = []
    try:
        # No helper can be had while Python exits, or at a limit on threads.
        with suppress(RuntimeError):
            for _ in range(min(workers, len(items)) - 1):
                helpers.append(_pool().submit(contextvars.copy_context().run, work))
        work()
    except BaseException as error:
        errors.append(error)
    for helper in helpers:
        helper.cancel()
    with condition:
        while busy - {threading.get_ident()}:
            try:
                condition.wait()
            except KeyboardInterrupt as error:
                errors.append(error)
    if errors:
        raise errors[0]
