"""The levels of a pyramid, on a source in chunks."""

import pickle
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpkit as ik
from interpkit._engines.resize.filtered import Filtered
from tests.reference import noise

HORIZON = [[1, 0, 0], [0, 1, 0], [-1 / 11.3, 0.001, 1]]


def warp(image, **how):
    with ik.options(engine="numpy", workers=1):
        out = ik.warp(image, HORIZON, (24, 24), antialias=True, mode="wrap", **how)
        return out.compute(scheduler="synchronous") if hasattr(out, "compute") else out


@pytest.fixture
def blocks_made(monkeypatch):
    """How often each block of each level is computed."""
    counts, read = Counter(), Filtered.read

    def counting(self, region, *arguments, **keywords):
        counts[*self.output_axes, repr(region)] += 1
        return read(self, region, *arguments, **keywords)

    monkeypatch.setattr(Filtered, "read", counting)
    return counts


@pytest.mark.parametrize("how", [{}, {"nodata": -1}])
@pytest.mark.parametrize("library", ["dask.array", "zarr"])
def test_each_block_is_made_once(library, how, blocks_made, monkeypatch):
    image, module = noise((48, 48)), pytest.importorskip(library)
    image[5:9, 20:30] = -1
    expected = warp(image, kernel="linear", **how)
    if library == "zarr":
        # The result is then computed in several boxes.
        monkeypatch.setattr("interpkit._arrays.stores._BLOCK", 64)
    chunked = (module.array if library == "zarr" else module.from_array)(image, chunks=(24, 24))
    blocks_made.clear()
    assert_allclose(warp(chunked, kernel="linear", **how), expected, rtol=0, atol=1e-11)
    assert set(blocks_made.values()) == {1}


def test_levels_are_not_mixed_up_between_channels_or_encodings():
    image = noise((48, 48, 2))
    image[40, 3, 1] = np.nan
    chunked = pytest.importorskip("dask.array").from_array(image, (24, 24, 1))
    expected = warp(image, kernel="spline2")
    assert_allclose(warp(chunked, kernel="spline2"), expected, rtol=0, atol=1e-11)


def test_levels_do_not_outlive_a_computation():
    image = np.ones((48, 48))
    lazy = pytest.importorskip("dask.array").ones((48, 48), chunks=24)
    lazy = lazy.map_blocks(lambda block: block * image[0, 0])
    lazy = ik.warp(lazy, HORIZON, (24, 24), antialias=True, mode="wrap", kernel="linear")
    for value in (1, 2):
        image[0, 0] = value
        assert_allclose(lazy.compute(scheduler="threads"), value)


def test_a_memo_travels_empty():
    pytest.importorskip("dask.array")
    from interpkit._arrays.dask.tasks import Memo

    memo = Memo()
    memo.chunk(lambda _: np.zeros(1000), (0,))
    assert not memo.chunk(lambda _: np.ones(1), (0,)).any()
    assert pickle.loads(pickle.dumps(memo)).chunk(lambda _: np.ones(1), (0,)).all()
