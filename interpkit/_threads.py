"""Running tiles on several threads."""

from __future__ import annotations

import contextvars
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")


def for_each(function: Callable[[T], object], items: Sequence[T], workers: int) -> None:
    """Call `function` on every item, and raise the first error after all threads stop.

    Threads last for one call. That costs microseconds, and leaves no pool to be inherited
    broken by a fork or to be shared between callers.
    """
    if workers < 2 or len(items) < 2:
        for item in items:
            function(item)
        return

    pending = iter(items)
    lock = threading.Lock()
    errors: list[BaseException] = []

    settings = np.geterr()

    def work() -> None:
        try:
            # NumPy 1 keeps this per thread, not in the context.
            np.seterr(**settings)
            while not errors:
                with lock:
                    item = next(pending, None)
                if item is None:
                    return
                function(item)
        except BaseException as error:
            errors.append(error)

    helpers = [
        threading.Thread(target=contextvars.copy_context().run, args=(work,), name="interpkit")
        for _ in range(min(workers, len(items)) - 1)
    ]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
