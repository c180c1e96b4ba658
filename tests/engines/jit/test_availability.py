"""Under ``auto``, a compiled engine that fails costs one warning."""

import sys

import pytest

from tests.processes import python

CALLS = """
import warnings
image = np.random.default_rng(0).random((500, 600))
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    results = [np.asarray(ik.rotate({wrap}(image), 9)), ik.rescale(image, 0.7), ik.rotate(image, 9)]
with ik.options(engine="numpy"):
    assert np.allclose(results[0], ik.rotate(image, 9), rtol=0, atol=1e-13)
    assert np.array_equal(results[1], ik.rescale(image, 0.7))
print(*(one.category.__name__ for one in caught))
print(ik.plan(ik.rotate, image, 9).explain())
"""
NO_COMPILER = """
from numba.core import compiler
def refuse(*args, **keywords):
    raise AssertionError("a new Numba")
compiler.compile_extra = refuse
"""


@pytest.mark.parametrize("error", ["ImportError", "OSError"])
def test_a_numba_that_cannot_load(tmp_path, error):
    pytest.importorskip("llvmlite")
    (tmp_path / "numba.py").write_text(f"raise {error}('no libllvmlite')")
    printed = python(CALLS.format(wrap=""), PYTHONPATH=tmp_path, INTERPKIT_ENGINE=None)
    assert printed.splitlines()[0] == "RuntimeWarning"
    assert f"declined by numba: Numba failed to load: {error}: no libllvmlite" in printed


@pytest.mark.parametrize("wrap", ["", "__import__('dask.array').array.from_array"])
def test_a_numba_that_cannot_compile(tmp_path, wrap):
    pytest.importorskip("numba")
    pytest.importorskip("dask.array")
    code = NO_COMPILER + CALLS.format(wrap=wrap)
    printed = python(code, NUMBA_CACHE_DIR=tmp_path, INTERPKIT_ENGINE=None)
    assert printed.splitlines()[0] == "RuntimeWarning"
    assert "failed to compile a loop: AssertionError: a new Numba" in printed


def test_asked_for_by_name_it_raises(tmp_path):
    pytest.importorskip("numba")
    code = "try: ik.rotate(np.ones((9, 9)), 9)\nexcept RuntimeError as error: print(error)"
    assert "a new Numba" in python(NO_COMPILER + code, NUMBA_CACHE_DIR=tmp_path)


DENY_EXECUTABLE_MEMORY = """
import ctypes
PR_SET_MDWE, REFUSE_EXEC_GAIN = 65, 1
if ctypes.CDLL(None).prctl(*map(ctypes.c_ulong, (PR_SET_MDWE, REFUSE_EXEC_GAIN, 0, 0, 0))):
    sys.exit()
call("first")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's prctl")
def test_a_warm_cache_where_executable_memory_is_denied(installed):
    # This is what systemd's MemoryDenyWriteExecute does.
    lines = installed.run(DENY_EXECUTABLE_MEMORY + CALLS.format(wrap=""), INTERPKIT_ENGINE=None)
    if not lines:
        pytest.skip("Linux before 6.3 cannot deny it")
    assert "cannot allocate executable memory" in lines[0]
    assert lines[1] == "RuntimeWarning"


def test_the_warning_names_the_callers_line(tmp_path):
    pytest.importorskip("llvmlite")
    (tmp_path / "numba.py").write_text("raise ImportError")
    code = CALLS.format(wrap="") + "print(caught[0].filename)"
    assert python(code, PYTHONPATH=tmp_path, INTERPKIT_ENGINE=None).split()[-1] == "<string>"


def test_one_reason_given_twice_warns_once():
    code = """
import warnings
from interpkit._engines.jit import availability
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    for reason in ["same", "same", "other"]:
        availability.failed(reason)
print(len(caught))
"""
    assert python(code, INTERPKIT_ENGINE=None).strip() == "1"
