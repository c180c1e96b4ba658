"""Programs and pickles made for a release go on working."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.released import record

RELEASE = Path(__file__).with_name("a6dbb99")
NAMES = json.loads((RELEASE / "names.json").read_text())


def check(calls):
    with np.load(RELEASE / "results.npz") as results:
        for name, call in calls.items():
            out, expected = record.result(call), results[name]
            assert (out.shape, out.dtype) == (expected.shape, expected.dtype), name
            # Sums may be taken in another order. gamma's values run to 255.
            tolerance = 1e-6 if out.dtype == "f4" else 1e-11
            assert_allclose(out, expected, rtol=0, atol=tolerance, err_msg=name)


def test_names_and_signatures():
    now = record.public_names()
    assert set(NAMES) <= set(now)
    for name, before in NAMES.items():
        after = now[name] or []
        positional = [one for one in before or [] if one[1].startswith("POSITIONAL")]
        assert after[: len(positional)] == positional, name
        assert all(one in after for one in before or []), name
        added = [one for one in after if one not in (before or [])]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@pytest.mark.usefixtures("engine")
def test_results():
    check(record.calls())


# NumPy 1.26 reads the arrays of NumPy 2 from its 1.26.1 on.
@pytest.mark.skipif(np.__version__ == "1.26.0", reason="NumPy cannot read the pickled arrays")
def test_pickles_load_and_pickle_again():
    objects = pickle.loads((RELEASE / "objects.pickle").read_bytes())
    assert objects["kernel"][:-1] == record.stored()["kernel"][:-1]
    check(record.uses(objects))
    check(record.uses(pickle.loads(pickle.dumps(objects))))
    # With nothing imported beforehand, too.
    code = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)['map'][0].matrix))"
    data = (RELEASE / "objects.pickle").read_bytes()
    assert subprocess.check_output([sys.executable, "-c", code], input=data).strip() == b"3"
