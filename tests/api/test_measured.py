"""``nodata``, ``min_valid`` and ``reduce``, against plain loops, scikit-image and GDAL."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from skimage.measure import block_reduce

import interpkit as ik
from tests import reference
from tests.reference import KERNELS, MODES, noise, shapes

pytestmark = pytest.mark.usefixtures("engine")
CALLS = [
    lambda a, **k: ik.resize(a, (7, 19), **k),
    lambda a, **k: ik.resize(a, (3, 2), **k),
    lambda a, **k: ik.shift(a, (1.3, -2), **k),
    lambda a, **k: ik.shift(a, (1, -2), **k),
    lambda a, **k: ik.rotate(a, 23, **k),
    lambda a, **k: ik.fisheye(a, 1.5, antialias=True, **k),
]


def holed(shape, dtype, nodata, share=0.3):
    return np.where(noise(shape, seed=1) < share, nodata, 100 + 50 * noise(shape)).astype(dtype)


def lazily(call, image, **how):
    return call(pytest.importorskip("dask.array").from_array(image, 5), **how).compute(
        scheduler="synchronous"
    )


@given(
    st.sampled_from([*CALLS, lambda a, **k: ik.sample(a, 16 * noise((2, 30)) - 2, **k)]),
    st.sampled_from(["nearest", "area", "linear", "cubic", "spline3"]),
    st.sampled_from(MODES),
    st.sampled_from([-9999, 0, float(np.finfo("f8").min), np.inf]),
    st.sampled_from([0.5, 0.1, 0.9]),
    st.sampled_from([{}, {"clip": True}, {"labels": True}]),
)
def test_nodata_is_omit_with_another_mark(call, kernel, mode, nodata, min_valid, more):
    image, how = (
        holed((12, 13), "f8", nodata),
        {"kernel": kernel, "mode": mode, "min_valid": min_valid, **more},
    )
    expected = call(np.where(image == nodata, np.nan, image), nan_policy="omit", cval=np.nan, **how)
    for out in (call(image, nodata=nodata, **how), lazily(call, image, nodata=nodata, **how)):
        assert_allclose(out, np.where(np.isnan(expected), nodata, expected), atol=1e-9)


@given(shapes(2, 30), shapes(2), st.floats(0, 1), st.sampled_from(["area", "linear"]))
def test_min_valid_against_the_reference(source, shape, share, kernel):
    image = holed(source, "f8", -1, 0.6)
    weight = reference.resize(image > 0, shape, kernel)
    total = reference.resize(image.clip(0), shape, kernel)
    sure, area = np.abs(weight - share) > 1e-9, math.prod(source) / math.prod(shape)
    for reduce, values in [("mean", total / np.maximum(weight, 1e-300)), ("sum", total * area)]:
        out = ik.resize(image, shape, kernel=kernel, nodata=-1, min_valid=share, reduce=reduce)
        assert_allclose(out[sure], np.where(weight < max(share, 1e-12), -1, values)[sure])


@pytest.mark.parametrize("kernel", ["cubic", "lanczos3", "spline3"])
@pytest.mark.parametrize("call", CALLS)
def test_a_small_share_does_not_blow_up(call, kernel):
    image = holed((40, 41), "f8", np.nan, 0.85)
    out = call(image, kernel=kernel, nodata=np.nan, min_valid=0)
    # The samples run from 100 to 150.
    assert 70 < np.nanmin(out) <= np.nanmax(out) < 180
    assert np.isnan(out).sum() <= np.isnan(call(image, kernel=kernel, nodata=np.nan)).sum()


@pytest.mark.parametrize(
    ("dtype", "nodata", "low", "high", "moved"),
    [("u1", 0, 1, 200, 1), ("u1", 255, 9, 254, 254), ("i2", 0, 1, 15, 1), ("i2", 0, -15, -1, -1)],
)
def test_a_valid_result_never_equals_nodata(dtype, nodata, low, high, moved):
    step = np.repeat([low, high], 9).astype(dtype)
    plain = ik.rescale(step, 9)
    assert nodata in plain
    assert_array_equal(ik.rescale(step, 9, nodata=nodata), np.where(plain == nodata, moved, plain))


def test_a_result_between_samples_on_both_sides_of_nodata():
    how = {"kernel": "area", "nodata": 0}
    assert ik.resize(np.array([-2, -1, 1, 1, 1, 2, -1, -1], "i1"), 2, **how).tolist() == [-1, 1]
    assert 0 < ik.resize([-1.0, 1], 1, **how)[0] < 1e-300
    assert ik.resize([-1, 1], 1, reduce="median", nodata=0) == 1
    assert ik.resize([0.2, 0, -0.2], 3, dtype=int, nodata=0).tolist() == [1, 0, -1]


@pytest.mark.parametrize("name", ["sum", "min", "max", "median"])
@pytest.mark.parametrize("dtype", ["u1", "i8", "f4", ">f8"])
def test_whole_factors_match_block_reduce(name, dtype):
    volume = noise((12, 18, 8), dtype)
    out = ik.resize(volume, (6, 6, 2), kernel="area", reduce=name)
    expected = block_reduce(volume.astype(float), (2, 3, 4), getattr(np, name))
    assert out.dtype == ("f8" if name == "sum" and volume.dtype.kind != "f" else dtype)
    assert_allclose(out, expected.round() if out.dtype.kind != "f" else expected, rtol=1e-6)


@given(
    shapes(2, 25),
    shapes(2, 12),
    st.sampled_from(["min", "max", "median"]),
    st.sampled_from([0, 0.37]),
)
def test_ranks_take_the_valid_pixels_overlapped(source, shape, name, share):
    image, expected = holed(source, "f8", -1), np.full(shape, -1.0)
    weight = reference.resize(image > 0, shape, "area")
    for at in np.ndindex(shape):
        ends = [
            (Fraction(i * n, m), Fraction((i + 1) * n, m))
            for i, n, m in zip(at, source, shape, strict=True)
        ]
        under = image[tuple(slice(math.floor(a), math.ceil(b)) for a, b in ends)]
        if (under > 0).any() and weight[at] >= share - 1e-9:
            expected[at] = getattr(np, name)(under[under > 0])

    def call(a):
        return ik.resize(a, shape, reduce=name, nodata=-1, min_valid=share)

    assert_allclose(call(image), expected)
    assert_allclose(lazily(call, image), expected)


@pytest.mark.parametrize("name", ["min", "max", "median"])
def test_ranks_with_nan_masks_large_integers_and_large_windows(name):
    line = np.array([1, np.nan, 3, 4])
    last = getattr(np, name)([3, 4])
    assert_array_equal(ik.resize(line, 2, reduce=name), [np.nan, last])
    assert_array_equal(ik.resize(line, 2, reduce=name, nan_policy="omit"), [1, last])
    assert ik.resize(np.ma.masked_less(np.arange(6), 3), 2, reduce=name).mask.tolist() == [
        True,
        False,
    ]
    assert ik.resize(np.full(4, 2**62 + 1), 1, reduce=name) == 2**62 + 1
    assert ik.shift([5, 6, 7], 1.5, reduce=name, cval=9)[:2].tolist() == [9, 5]
    large = noise((1700, 1500), "f4")
    assert ik.resize(large, (1, 1), reduce=name) == pytest.approx(getattr(np, name)(large))


@given(st.sampled_from(CALLS), st.sampled_from(KERNELS), st.sampled_from(["u1", "f8"]))
def test_a_sum_is_the_mean_times_the_area(call, kernel, dtype):
    image, how = noise((12, 13), dtype), {"kernel": kernel, "mode": "edge"}
    areas = call(np.ones(image.shape), reduce="sum", **how)
    out = call(image, reduce="sum", **how)
    assert_allclose(out, areas * call(image, dtype=float, **how), atol=1e-9)
    assert_allclose(lazily(call, image, reduce="sum", **how), out, atol=1e-9)


def test_the_areas_of_sums():
    ones = np.ones((6, 8, 9))
    assert_allclose(ik.resize(ones, (4, 16, 3), reduce="sum"), 1.5 * 0.5 * 3)
    matrix = np.diag([2.0, 1, -1, 1]) + np.eye(4, k=1) / 3
    for inverse_map in (matrix, ik.maps.chain(matrix, lambda at: at)):
        assert_allclose(ik.warp(ones, inverse_map, (3, 3, 3), reduce="sum", mode="edge"), 2)


@pytest.mark.parametrize("shape", [(12, 10), (25, 16)])
@pytest.mark.parametrize(
    ("name", "method"), [("mean", "average"), ("sum", "sum"), ("min", "min"), ("max", "max")]
)
def test_against_gdal(name, method, shape):
    rasterio, warp = pytest.importorskip("rasterio"), pytest.importorskip("rasterio.warp")
    image, expected = holed((60, 50), "f8", -9999, 0.7), np.empty(shape)
    warp.reproject(
        image, expected, src_transform=rasterio.Affine(1, 0, 7, 0, -1, 99), src_crs="EPSG:3857",
        dst_transform=rasterio.Affine(50 / shape[1], 0, 7, 0, -60 / shape[0], 99),
        dst_crs="EPSG:3857", src_nodata=-9999, dst_nodata=-9999, resampling=warp.Resampling[method],
    )  # fmt: skip
    out = ik.resize(image, shape, kernel="area", reduce=name, nodata=-9999, min_valid=0)
    assert_allclose(out, expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"labels": True, "reduce": "sum"}, "labels=True.*reduce='sum'"),
        ({"alpha": True, "reduce": "max"}, "alpha=True.*reduce='max'"),
        ({"gamma": 2, "reduce": "sum"}, "gamma=2.*reduce='sum'"),
        ({"clip": True, "reduce": "sum"}, "clip=True.*reduce='sum'"),
        ({"dtype": complex, "reduce": "min"}, "reduce='min'.*complex"),
        ({"nodata": -9999}, "nodata.*dtype uint8"),
        ({"nodata": 0.5}, "nodata.*dtype uint8"),
        ({"nodata": np.nan}, "nodata.*dtype uint8"),
        ({"nodata": 200, "dtype": "i1"}, "nodata.*dtype int8"),
        ({"nodata": 9, "cval": 3}, "nodata=9.*cval"),
        ({"min_valid": 50}, "min_valid"),
        ({"reduce": "mode"}, "reduce must be one of"),
    ],
)
def test_what_has_no_meaning(keywords, message):
    with pytest.raises(ValueError, match=message):
        ik.resize(np.zeros((6, 6, 2), "u1"), (3, 3), **keywords)


def test_where_reduce_does_not_apply():
    with pytest.raises(TypeError, match="reduce"):
        ik.sample(np.eye(3), [1, 1], reduce="sum")
    with pytest.raises(ValueError, match="reduce='max' takes a warp of two axes"):
        ik.warp(np.ones((5, 5, 5)), np.eye(4) + np.eye(4, k=1), reduce="max")
