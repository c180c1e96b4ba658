import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests.reference import GRIDS, KERNELS, MODES, noise, one_or_each, shapes

da = pytest.importorskip("dask.array")


@st.composite
def chunkings(draw, shape):
    cuts = [sorted(draw(st.lists(st.integers(0, n), max_size=4))) for n in shape]
    return tuple(
        tuple(np.diff([0, *inner, n]).tolist()) for inner, n in zip(cuts, shape, strict=True)
    )


@st.composite
def cases(draw):
    """An image with two channels, and keywords that make sense for it."""
    image = noise((*draw(shapes(2, 24)), 2))
    how = {
        "kernel": draw(one_or_each(KERNELS, 2)),
        "mode": draw(one_or_each(MODES, 2)),
        "channel_axis": -1,
    }
    how |= {
        "antialias": draw(st.booleans()),
        "clip": draw(st.booleans()),
        "cval": draw(st.sampled_from([0, (0.5, 2)])),
    }
    kind = draw(
        st.sampled_from(["plain", "propagate", "omit", "masked", "labels", "alpha", "complex"])
    )
    holes = noise(image.shape, seed=1) < 0.05
    if kind in ("propagate", "omit"):
        image, how["nan_policy"] = np.where(holes, np.nan, image), kind
    elif kind == "masked":
        image = np.ma.array(image, mask=holes)
    elif kind == "labels":
        image, how["labels"], how["cval"] = (image * 5).astype("u1"), True, (7, 1)
    elif kind == "alpha":
        image, how["alpha"], how["gamma"], how["cval"] = 0.7 + image / 9, True, "srgb", 0.75
    elif kind == "complex":
        image, how["clip"] = image * (1 + 2j), False
    return image, da.from_array(image, draw(chunkings(image.shape)), asarray=False), how


def check(run, case):
    image, chunked, how = case
    with ik.options(engine="numpy"):
        lazy, expected = run(chunked, **how), run(image, **how)
    assert isinstance(lazy, da.Array)
    out = lazy.compute(scheduler="synchronous")
    assert (lazy.shape, lazy.dtype) == (out.shape, out.dtype) == (expected.shape, expected.dtype)
    assert_array_equal(np.ma.getmaskarray(out), np.ma.getmaskarray(expected))
    assert_allclose(np.ma.filled(out, 0), np.ma.filled(expected, 0), atol=1e-10)


@given(cases(), shapes(2, 30) | shapes(2, 5), st.sampled_from(GRIDS))
def test_a_resize_does_not_depend_on_the_chunks(case, shape, grid):
    check(lambda a, **k: ik.resize(a, shape, grid=grid, **k), case)


WARPS = [
    lambda a, **k: ik.rotate(a, 33, expand=True, **k),
    lambda a, **k: ik.rotate(a, 90, expand=True, **k),
    lambda a, **k: ik.shift(a, (30.5, -2), **k),
    lambda a, **k: ik.shear(a, 1.5, **k),
    lambda a, **k: ik.fisheye(a, 3, **k),
    lambda a, **k: ik.wave(a, 9, 2.7, **k),
    lambda a, **k: ik.swirl(a, 100, **k),
    lambda a, **k: ik.warp(a, [[0, 3.1, 1], [2.3, 0, 0]], (5, 7), **k),
    lambda a, **k: ik.warp(a, [[11, 3, 1], [-2, 9, 0]], (3, 2), **k),
    lambda a, **k: ik.warp(a, [[1, 0.1, 0.3], [0, 1, 0.1], [-0.25, 0, 1]], (7, 4), **k),
    lambda a, antialias, **k: ik.sample(a, 40 * noise((2, 3, 2, 4)) - 9, **k),
]


@given(cases(), st.sampled_from(WARPS))
def test_a_warp_does_not_depend_on_the_chunks(case, run):
    check(run, case)


@pytest.mark.parametrize("run", WARPS)
@pytest.mark.parametrize("kernel", ["cubic", "spline3"])
def test_chunks_larger_than_the_halo(run, kernel):
    image = noise((150, 170))
    how = {"kernel": kernel, "mode": "wrap", "antialias": kernel == "cubic"}
    check(run, (image, da.from_array(image, (50, 45)), how))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", ["cubic", "spline3"])
def test_tasks_on_each_engine(engine, kernel, mode):
    image, how = noise((150, 170)), {"kernel": kernel, "mode": mode, "cval": 2}
    for run in (partial(ik.rotate, angle=33, expand=True), partial(ik.swirl, angle=50)):
        lazy = run(da.from_array(image, (50, 45)), **how)
        with ik.options(engine="numpy"):
            assert_allclose(lazy.compute(), run(image, **how), atol=1e-10)


def test_no_seams():
    lazy = ik.rescale(da.from_array(np.array([0.0, 8, 16, 24]), 2), 2, kernel="linear")
    assert lazy.compute()[3:5].tolist() == [10, 14]


def test_volumes_and_stacks():
    image = noise((5, 20, 21, 22), "f8")
    for scale in (0.3, 1.4):
        check(
            lambda a, s=scale: ik.rescale(a, s, axes=(3, 1, 2)),
            (image, da.from_array(image, (2, 9, 8, 7)), {}),
        )
    assert ik.resize(da.zeros((4, 4, 0)), (2, 2)).compute().shape == (2, 2, 0)


def test_errors():
    holes = da.from_array(np.r_[np.ones(9), np.nan], 3)
    for scale in (2, 0.2):
        with pytest.raises(ValueError, match="contains NaN"):
            ik.rescale(holes, scale, nan_policy="raise").compute()
    with pytest.raises(ValueError, match="store"):
        ik.rescale(holes, 1, out=np.ones(10))
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        ik.rescale(holes[holes > 0], 1)


def recorded(shape, chunks):
    """An array of ones, and the list of its chunks that get computed."""
    seen = []

    def record(block, block_id):
        seen.append(block_id)
        return block

    return da.ones(shape, chunks=chunks).map_blocks(record, meta=np.empty((0, 0))), seen


@pytest.mark.parametrize(
    "run",
    [
        lambda a: ik.rescale(a, 2),
        lambda a: ik.rescale(a, 0.25, kernel="lanczos3"),
        lambda a: ik.rescale(a, 1.5, kernel="spline5"),
        lambda a: ik.rotate(a, 10, center=(0, 0), mode="edge", kernel="spline3"),
        lambda a: ik.wave(a, 5, 70, mode="edge", antialias=True),
    ],
)
def test_a_corner_reads_only_the_chunks_under_it(run):
    array, seen = recorded((4096, 4096), 128)
    lazy = run(array)
    assert not seen
    assert_allclose(lazy[:9, :9].compute(), 1)
    assert len(seen) == len(set(seen))
    assert set(seen) <= {(0, 0), (0, 1), (1, 0), (1, 1)}


def test_a_terabyte_graph():
    array, seen = recorded((2**19, 2**18), 4096)
    assert array.nbytes == 2**40
    for lazy in (ik.rescale(array, 0.1), ik.rotate(array, 30), ik.swirl(array, 20)):
        assert lazy.npartitions >= 4096
    assert not seen


@pytest.mark.parametrize(
    "run",
    [
        lambda a: ik.resize(a, (2, 1)),
        lambda a: ik.resize(a, (1, 1), labels=True, kernel="area"),
        lambda a: ik.warp(
            a, [[3000, 900, 0], [-900, 3000, 2000]], (2, 2), antialias=True, mode="reflect"
        ),
    ],
)
def test_a_strong_shrink_never_holds_the_whole_input(run):
    array = da.ones((5120, 5120), chunks=512).map_blocks(np.array)
    tracemalloc.start()
    out = run(array).compute(scheduler="synchronous")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(out, 1)
    assert peak < array.nbytes / 3


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    image, horizon = noise((300, 260)), [[1, 0, 0], [0, 1, 0], [-1 / 9.3, 0.001, 1]]

    def jumpy(at):
        # Too sudden for the probe to see, so that the tasks must ask for more chunks.
        return at + 0.5 + 200 * (at[:1] == 7)

    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster):
        for chunked in (da.from_array(image, 100), da.from_array(image, 100).persist()):
            for run in (
                lambda a: ik.rescale(a, 0.3, clip=True),
                lambda a: ik.rotate(a, 20, kernel="spline3"),
                lambda a: ik.warp(a, jumpy, mode="wrap"),
                lambda a: ik.warp(a, horizon, (20, 12), antialias=True, mode="wrap"),
            ):
                assert_allclose(run(chunked).compute(), run(image), atol=1e-12)


def test_tasks_start_no_threads(monkeypatch):

    from interpkit._base import threads

    monkeypatch.setattr(threads, "_pool", lambda: pytest.fail("a thread was asked for"))
    assert_allclose(
        ik.rescale(da.ones((1500, 1500), chunks=1500), 2).compute(scheduler="synchronous"), 1
    )


@given(
    shapes(2, 14), shapes(2, 9), st.sampled_from(KERNELS), st.sampled_from(MODES), st.integers(1, 6)
)
def test_infinities_agree_with_memory(source, shape, kernel, mode, side):
    image = noise(source)
    image.flat[::13], image.flat[5::29] = np.inf, -np.inf
    how = {"kernel": kernel, "mode": mode, "antialias": True}
    for run in (lambda a, **k: ik.resize(a, shape, **k), lambda a, **k: ik.rotate(a, 20, **k)):
        check(run, (image, da.from_array(image, side), how))


@pytest.mark.parametrize("shape", [(3, 4), (30, 40)])
def test_a_chunk_of_another_dtype_than_declared(shape):
    image = noise((12, 14))

    def declared(array, dtype):
        return da.from_array(array, 5).map_blocks(np.array, meta=np.empty((0, 0), dtype))

    with pytest.raises(TypeError, match="float64, but the dask array says int16"):
        ik.resize(declared(image, "i2"), shape).compute(scheduler="synchronous")
    whole = (100 * image).astype("u1")
    out = ik.resize(declared(whole, "f8"), shape).compute(scheduler="synchronous")
    assert_allclose(out, ik.resize(whole.astype("f8"), shape), rtol=0, atol=1e-12)


@pytest.mark.parametrize("how", [{}, {"mode": "constant", "clip": True}, {"nodata": 2}])
@pytest.mark.parametrize("shape", [(31, 12), (9, 40)])
def test_a_shrink_into_a_letterbox(shape, how):
    image, how = noise((30, 36)), how | {"fit": "pad", "cval": 2}
    out = ik.resize(da.from_array(image, 11), shape, **how).compute(scheduler="synchronous")
    assert_allclose(out, ik.resize(image, shape, **how), rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "matrix",
    [[[1, 0, 0], [0, 1, 0], [-1 / 30, 0, 1]], [[20, 1, 0], [-1, 20, 0]], np.diag([20, 20, 1])],
)
@pytest.mark.parametrize("mode", ["wrap", "constant"])
def test_an_output_that_spans_the_input_many_times_has_few_chunks(matrix, mode):
    image = np.random.default_rng(0).random((40, 40))
    lazy = ik.warp(da.from_array(image, chunks=20), matrix, mode=mode)
    assert lazy.npartitions <= 16
    np.testing.assert_allclose(lazy.compute(), ik.warp(image, matrix, mode=mode), atol=1e-12)
