"""Running a batch's files side by side, in bounded memory."""

from __future__ import annotations

import contextvars
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from interpkit._base import options

T = TypeVar("T")
R = TypeVar("R")


class Budget:
    """A number of pixels that the files in progress share. One file may exceed it, alone."""

    def __init__(self, pixels: int) -> None:
        self._total = self._free = pixels
        self._state, self._turn = threading.Condition(), threading.Lock()
        self._stopped = False

    @contextmanager
    def share(self) -> Iterator[Callable[[int], None]]:
        """A function that waits for room for so many pixels, held until the block ends."""
        held = 0

        def hold(pixels: int) -> None:
            nonlocal held
            with self._state:
                self._free, held = self._free + held, 0
                self._state.notify_all()
            if not (pixels := min(pixels, self._total)):
                return
            # One waits at a time, so that small files cannot keep a large one out for ever.
            with self._turn, self._state:
                self._state.wait_for(lambda: self._free >= pixels or self._stopped)
                if self._stopped:
                    raise KeyboardInterrupt
                self._free, held = self._free - pixels, pixels

        try:
            yield hold
        finally:
            hold(0)

    def stop(self) -> None:
        """Turn away the files that have not begun."""
        with self._state:
            self._stopped = True
            self._state.notify_all()


def in_order(
    function: Callable[[T], R], jobs: Sequence[T], threads: int, budget: Budget
) -> Generator[R, None, None]:
    """The results of the jobs, which share the threads that a single call would have."""
    threads = min(threads, len(jobs))
    if threads < 2:
        yield from map(function, jobs)
        return
    each = max(options.workers() // threads, 1)

    def work(job: T) -> R:
        with options.options(workers=each):
            return function(job)

    pool = ThreadPoolExecutor(threads, "interpkit-file")
    try:
        for future in [pool.submit(contextvars.copy_context().run, work, job) for job in jobs]:
            yield future.result()
    finally:
        budget.stop()
        pool.shutdown(cancel_futures=True)
