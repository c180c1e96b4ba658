"""A process that is forked while another thread compiles runs, and does not hang."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

FORK = """
import os, signal, threading, time, warnings
warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
inside, leave = threading.Event(), threading.Event()

def pause():
    inside.set()
    leave.wait()

def fork_during(work, child):
    inside.clear(), leave.clear()
    (thread := threading.Thread(target=work)).start()
    assert inside.wait(300)
    if not (pid := os.fork()):
        signal.alarm(60)
        child()
        os._exit(0)
    status = os.waitpid(pid, 0)[1]
    leave.set()
    thread.join()
    assert status == 0, status

def users_compilation():
    from numba.core.compiler_lock import global_compiler_lock
    with global_compiler_lock:
        pause()

def rotate():
    import numpy as np, interpkit as ik
    image = np.random.default_rng(0).random((500, 600))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = [ik.rotate(image, 9), ik.rotate(image, 9)]
    with ik.options(engine="numpy"):
        assert np.array_equal(results[0], ik.rotate(image, 9))
    print(*(warning.message for warning in caught), flush=True)
"""
REFUSAL = "The process was forked while another thread was compiling or importing"
WARNING = f"interpkit goes on with NumPy alone. {REFUSAL}"


def test_a_fork_during_an_import_or_a_compilation(installed):
    code = """
def child():
    call("first")
    call("second", "i4")

class SlowImport:
    def find_spec(self, name, *arguments):
        if name == slow:
            spec = importlib.machinery.PathFinder.find_spec(name, *arguments)
            execute = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (pause(), execute(module))
            return spec

import importlib.machinery
sys.meta_path.insert(0, SlowImport())
slow = "llvmlite.binding.targets"
fork_during(lambda: call("second"), child)
slow = "numba.core.types"
fork_during(lambda: __import__("numba"), child)
fork_during(users_compilation, lambda: (child(), rotate()))

from numba.core import compiler
compile_extra = compiler.compile_extra
compiler.compile_extra = lambda *a, **k: (pause(), compile_extra(*a, **k))[1]
fork_during(lambda: call("first", "i2"), child)
"""
    warm_only = ["101 loaded", REFUSAL]
    assert installed.run(FORK + code, INTERPKIT_ENGINE=None) == [
        *[REFUSAL, REFUSAL, "200 loaded"],
        *warm_only,
        *[*warm_only, WARNING],
        *[*warm_only, "101 compiled"],
    ]


def test_a_fork_waits_for_llvm_and_leaves_the_child_able_to_compile(installed):
    code = """
from llvmlite.binding import ffi
def long_call():
    with ffi.lib._lock:
        inside.set()
        time.sleep(0.3)
fork_during(long_call, lambda: (call("first"), call("second", "i4")))
call("second")
"""
    assert installed.run(FORK + code) == ["101 loaded", "200 compiled", "200 loaded"]


def test_a_child_that_is_the_first_to_import_interpkit(installed):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(installed.root), "INTERPKIT_ENGINE": "auto"}
    command = [sys.executable, "-c", FORK + "fork_during(users_compilation, rotate)"]
    printed = subprocess.check_output(command, cwd=installed.root, env=environment, text=True)
    assert printed.strip() == WARNING
