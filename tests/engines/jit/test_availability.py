"""Under ``auto``, a compiled engine that fails costs one warning."""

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
