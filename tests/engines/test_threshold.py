"""A short script never waits for the compiler, and a loop over small images gains by it."""

import pytest
from numpy.testing import assert_array_equal

import interpkit as ik
from interpkit._base import tuning
from interpkit._engines import threshold
from tests.processes import python
from tests.reference import noise

SCRIPT = """
import sys
image = np.zeros((64, 64, 3), np.uint8)
for calls in range(1, 100):
    ik.resize(image[:9, :9], (5, calls))
    ik.resize(image, (40, 40 + calls))
    if "llvmlite" in sys.modules:
        break
print(calls, "compiled" in ik.plan(ik.resize, image, (40, 40)).explain())
"""


def test_small_jobs_are_compiled_once_there_have_been_many():
    pytest.importorskip("numba")
    assert python(SCRIPT, INTERPKIT_ENGINE=None).split() == ["33", "True"]


def test_the_order_of_dasks_tasks_does_not_choose_their_engine(monkeypatch):
    da = pytest.importorskip("dask.array")
    monkeypatch.setattr(tuning, "PATIENCE", 4)
    monkeypatch.setattr(threshold, "_calls", 0)
    with ik.options(engine="auto"):
        lazy = ik.rotate(da.from_array(noise((300, 300), "f4"), 75), 20)
    assert_array_equal(lazy.compute(), lazy.compute())
