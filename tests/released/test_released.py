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

HERE = Path(__file__).parent
pytestmark = pytest.mark.parametrize("release", ["a6dbb99", "5c41adf"])


def check(release, calls):
    with np.load(HERE / release / "results.npz") as results:
        for name, call in calls.items():
            out, expected = record.result(call), results[name]
            assert (out.shape, out.dtype) == (expected.shape, expected.dtype), name
            # Sums may be taken in another order. gamma's values run to 255. An inverse that is
            # found by iteration is promised to 1e-6 pixel.
            tolerance = 1e-6 if out.dtype == "f4" or name.startswith("stored inverse") else 1e-11
            assert_allclose(out, expected, rtol=0, atol=tolerance, err_msg=name)


def test_names_and_signatures(release):
    now = record.public_names()
    for name, recorded in json.loads((HERE / release / "names.json").read_text()).items():
        if name.startswith("interpkit.xarray.") and ".xarray" not in record.MODULES:
            continue
        assert name in now
        before = [parameter for parameter in recorded or [] if not parameter[0].startswith("_")]
        after = now[name] or []
        positional = [parameter for parameter in before if parameter[1].startswith("POSITIONAL")]
        assert after[: len(positional)] == positional, name
        assert all(parameter in after for parameter in before), name
        added = [parameter for parameter in after if parameter not in before]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


@pytest.mark.usefixtures("engine")
def test_results(release):
    check(release, record.cases(release).calls())


# NumPy 1.26 reads the arrays of NumPy 2 from its 1.26.1 on.
@pytest.mark.skipif(np.__version__ == "1.26.0", reason="NumPy cannot read the pickled arrays")
def test_pickles_load_and_pickle_again(release):
    data = (HERE / release / "objects.pickle").read_bytes()
    objects = pickle.loads(data)
    assert objects["kernel"][:-1] == record.cases(release).stored()["kernel"][:-1]
    check(release, record.uses(objects))
    check(release, record.uses(pickle.loads(pickle.dumps(objects))))
    # With nothing imported beforehand, too.
    code = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)['map'][0].matrix))"
    assert subprocess.check_output([sys.executable, "-c", code], input=data).strip() == b"3"
