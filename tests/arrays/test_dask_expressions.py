"""Dask arrays under ``array.query-planning``, which is fixed when dask.array is imported."""

import pytest

from tests.processes import python

CALLS = """
import dask, dask.array as da
image = np.random.default_rng(0).random((40, 50, 2))

def jump(at):
    # Too small for the graph to foresee, so a task must ask for the chunk as it runs.
    return np.where((at[0] == 3) & (at[1] == 5), 38.5, at)

calls = [
    lambda a: ik.resize(a, (9, 11), clip=True),
    lambda a: ik.rotate(a, 20, alpha=True, kernel="linear"),
    lambda a: ik.warp(a, jump, (40, 50)),
    lambda a: ik.sample(a, [20.5, 30.5]),
    lambda a: ik.rescale(ik.shift(a, (1.5, 2)) + 1, (0.5, 2))[1:],
    lambda a: ik.resize(a[:0], (0, 4)),
]
lazy = (da.from_array(image, chunks=(7, 9, 1)) * 2)[::-1].rechunk((8, 10, 1))
assert hasattr(lazy, "expr")
for call in calls:
    result, expected = call(lazy), call(2 * image[::-1])
    assert type(result) is type(lazy)
    np.testing.assert_allclose((result + 1).compute(), expected + 1, rtol=0, atol=1e-12)
assert calls[0](lazy).name == calls[0](lazy).name != ik.resize(lazy, (9, 11)).name
small = calls[0](lazy)
for computed in (*dask.compute(small, small), small.persist().compute()):
    np.testing.assert_allclose(computed, calls[0](2 * image[::-1]), rtol=0, atol=1e-12)
"""


def test_query_planning():
    # The feature is still growing, and the oldest dask that we support has too little of it.
    pytest.importorskip("dask", "2026.1.0")
    python(CALLS, DASK_ARRAY__QUERY_PLANNING="True", INTERPKIT_ENGINE="numpy")
