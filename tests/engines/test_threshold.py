"""A short script never waits for the compiler, and a loop over small images gains by it."""

import pytest

from tests.processes import python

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
