from importlib.util import find_spec

import numpy as np
import pytest

import interpkit as ik

ENGINES = ["numpy", "numba"] if find_spec("numba") else ["numpy"]


@pytest.fixture(params=ENGINES)
def engine(request):
    """Run a test on each engine that is installed."""
    with ik.options(engine=request.param):
        yield request.param


@pytest.fixture
def rng():
    return np.random.default_rng(0)
