"""Settings shared by the tests and the doctests."""

import math
import os
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import interpkit as ik
from interpkit._base import cache, tuning

_COMMON = {"deadline": None, "suppress_health_check": list(HealthCheck), "print_blob": True}
settings.register_profile("ci", max_examples=60, derandomize=True, database=None, **_COMMON)
settings.register_profile("thorough", max_examples=1000, derandomize=False, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "ci"))

# Doctests import every module, and these need an extra.
collect_ignore_glob = ["docs/*.py", "docs/gallery/*", "docs/_build/*"]
# tests/test_recipes.py runs the recipes one by one, so that each can be skipped.
collect_ignore = ["tests/api/typed_script.py", "docs/recipes.rst"]
for package, path in [
    ("numba", "interpkit/_engines/*/*loop.py"),
    ("numba", "interpkit/_engines/jit/compiler.py"),
    ("numba", "interpkit/_engines/jit/simd.py"),
    ("numba", "tests/engines/jit/vectors.py"),
    ("xarray", "interpkit/xarray/*"),
    ("torch", "interpkit/_arrays/foreign/compiling.py"),
    ("torch", "interpkit/_arrays/foreign/pytorch.py"),
    ("torch", "interpkit/tensors/*"),
    ("torch", "docs/learning.rst"),
    ("dask", "interpkit/_arrays/dask/*"),
]:
    if find_spec(package) is None:
        collect_ignore_glob.append(path)


#: What ``pytest -m quick`` runs: every route, the planner, and the promises of each release.
QUICK = (
    "interpkit/", "tests/base/test_cache.py", "tests/engines/test_job.py", "tests/kernels/",
    "tests/engines/test_routes.py", "tests/plan/test_choose.py", "tests/released/",
    "tests/test_cases.py", "tests/api/test_resizes.py", "tests/api/test_settings.py",
)  # fmt: skip


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the quick tests."""
    for item in items:
        if item.nodeid.startswith(QUICK):
            item.add_marker("quick")


@pytest.fixture(autouse=True)
def _no_plans_from_other_tests(monkeypatch):
    """A test that patches the planner must not find, or leave, a cached plan."""
    cache.clear()
    # Nor may the number of small calls before a test decide which engine it runs on.
    monkeypatch.setattr(tuning, "PATIENCE", math.inf)


@pytest.fixture(autouse=True)
def _doctest_setting(request, doctest_namespace):
    """Give examples the usual imports, and a folder to write in."""
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(np=np, ik=ik)
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
