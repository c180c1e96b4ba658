"""Inputs stream through in tiles, and are never copied whole."""

import gc
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpkit as ik
from interpkit._base.sources import Source
from tests.reference import noise


@pytest.mark.parametrize(
    "run",
    [
        lambda a, **k: ik.resize(a, (2100, 1900), **k),
        lambda a, **k: ik.rotate(a, 20, **k),
        lambda a, **k: ik.rotate(a, 20, kernel="spline3", **k),
        lambda a, **k: ik.fisheye(a, 0.2, kernel="linear", nan_policy="omit", cval=np.nan, **k),
    ],
)
def test_memory_maps_are_never_copied_whole(tmp_path, run):
    image = noise((2400, 2400))
    np.save(tmp_path / "in.npy", image)
    with ik.options(engine="numpy", workers=1):
        expected = run(image)
        out = np.lib.format.open_memmap(tmp_path / "out.npy", "w+", float, expected.shape)
        tracemalloc.start()
        result = run(np.load(tmp_path / "in.npy", mmap_mode="r"), out=out)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert result is out
    assert_allclose(out, expected, atol=1e-12)
    assert peak < image.nbytes * 0.6


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (1, 6000), (6000, 1), (40, 40)])
@pytest.mark.parametrize("kernel", ["cubic", "spline3"])
def test_a_strong_shrink_never_casts_the_whole_input(shape, kernel):
    image = np.full((6000, 6000), 9, np.uint8)
    with ik.options(engine="numpy", workers=1):
        tracemalloc.start()
        out = ik.resize(image, shape, kernel=kernel)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert (out == 9).all()
    assert peak < image.nbytes


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    "run",
    [
        lambda a: ik.rescale(a, 0.3, kernel="spline3"),
        lambda a: ik.rotate(a, 9, kernel="spline3", gamma=2),
        lambda a: ik.warp(a, [[20, 3, 0], [-3, 20, 0]], (3, 3), antialias=True),
    ],
)
def test_nothing_waits_for_the_garbage_collector(run, lazy):
    image = noise((90, 90))
    if lazy:
        image = pytest.importorskip("dask.array").from_array(image, 30)
    gc.collect()
    gc.disable()
    try:
        with ik.options(engine="numpy"):
            np.asarray(run(image))
        assert not [one for one in gc.get_objects() if issubclass(type(one), Source)]
    finally:
        gc.enable()


@pytest.mark.parametrize("kernel", ["area", "cubic"])
@pytest.mark.parametrize("mode", ["symmetric", "constant", "renormalize"])
def test_a_long_axis_takes_its_taps_in_runs(kernel, mode, monkeypatch):
    from interpkit._engines.resize import numpy as separable

    image, how = noise((5, 4000)), {"kernel": kernel, "mode": mode, "cval": 3}
    with ik.options(engine="numpy"):
        whole = ik.resize(image, (4, 1), **how)
        monkeypatch.setattr(separable, "_LONG", 2000)
        monkeypatch.setattr(separable.Grid, "passes", None)
        assert np.abs(ik.resize(image[:, ::-1], (4, 1), **how) - whole).max() < 1e-13
