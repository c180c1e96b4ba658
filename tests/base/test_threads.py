import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from interpkit._base import threads
from tests.processes import python


def test_a_thread_that_cannot_start_leaves_nothing_running(monkeypatch):
    pool, begun, finished = ThreadPoolExecutor(1), threading.Event(), []

    class Full:
        def submit(self, *task):
            # As Python's pool does: the task is queued, and then no thread can be had for it.
            pool.submit(*task)
            raise RuntimeError("can't start new thread")

    def work(item):
        if threading.current_thread() is caller:
            assert begun.wait(60)
            raise KeyError(item)
        begun.set()
        time.sleep(0.2)
        finished.append(item)

    caller = threading.current_thread()
    monkeypatch.setattr(threads, "_pool", Full)
    with pytest.raises(KeyError):
        threads.for_each(work, range(9), 2)
    assert len(finished) == 1
    pool.shutdown()
    assert len(finished) == 1


# The signal comes as soon as the first outputs appear.
INTERRUPTED = """
import _thread, signal, threading, time
# A job in the background inherits an order to ignore it.
signal.signal(signal.SIGINT, signal.default_int_handler)
image, out = np.ones((130, 130), "u1"), np.zeros((20000, 20000), "u1")
def watch():
    while not out[:999:9, 99].any():
        time.sleep(0.001)
    _thread.interrupt_main()
for call in (
    lambda: ik.resize(image, out.shape, out=out),
    lambda: ik.warp(image, [[0.006, 1e-5, 0], [0, 0.006, 0]], out.shape, out=out, kernel="linear"),
):
    out[:] = 0
    threading.Thread(target=watch).start()
    try:
        call()
    except KeyboardInterrupt:
        print(out[::50, ::50].mean())
"""


def test_ctrl_c_stops_a_long_job_on_one_thread(engine):
    printed = python(INTERRUPTED, INTERPKIT_ENGINE=engine, INTERPKIT_WORKERS=1)
    assert [float(share) < 0.9 for share in printed.split()] == [True, True]
