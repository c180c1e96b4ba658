"""What the compiled engine takes, and that it then gives the NumPy engine's results."""

import itertools
import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import ndimage

import interpkit as ik
from interpkit.compat import ndimage as ours
from tests.engines.test_engine import agree
from tests.reference import MODES, noise, one_or_each, shapes

pytest.importorskip("numba")

POLICIES = {
    "plain": {},
    "nearest": {"kernel": "nearest"},
    "spline": {"kernel": "spline3"},
    "alpha": {"alpha": True},
    "gamma": {"gamma": "srgb"},
    "omit": {"nan_policy": "omit"},
    "nodata": {"nodata": 7},
    "cval": {"mode": "constant", "cval": 1},
    "labels": {"labels": True, "kernel": "linear"},
    **{name: {"reduce": name} for name in ("sum", "min", "max", "median")},
}
SHAPES = [(3000, 64), (700, 900, 4), (90, 100, 110, 4), (20, 30, 40, 50, 4)]
#: What is left to NumPy for some dtype or scale, as (function, resampled axes, policy): the reason.
DECLINED = {
    **{("resize", n, "spline"): "so many taps suit matrix products better" for n in (1, 2, 3, 4)},
    **{("resize", n, "cval"): "it does not support a cval other than 0" for n in (1, 2, 3, 4)},
    **{("resize", n, "gamma"): "it does not support gamma" for n in (1, 2, 3, 4)},
    ("resize", 1, "alpha"): "it encodes pixels only where it resamples the innermost axis",
    ("resize", 1, "nodata"): "it does not support a cval other than 0",
    ("resize", 1, "nearest"): "it does not support outputs that reach outside the image",
    ("resize", 4, "labels"): "so many taps suit sorting better",
    ("resize", 3, "median"): "so many taps suit sorting better",
    ("resize", 4, "median"): "so many taps suit sorting better",
}


def test_what_still_declines():
    found = {}
    dtypes = ["u1", "i2", "u2", "i4", "f4", "f8"]
    for shape, dtype, (name, keywords) in itertools.product(SHAPES, dtypes, POLICIES.items()):
        like, count = SimpleNamespace(shape=shape, dtype=np.dtype(dtype)), len(shape) - 1
        matrix = np.eye(count + 1)
        matrix[:-1] += 0.01 * noise((count, count + 1))
        calls = [(ik.rescale, 0.4), (ik.rescale, 1.3), (ik.warp, matrix)]
        if count != 2 and name in ("min", "max", "median"):
            del calls[-1]
        for function, argument in calls:
            with ik.options(engine="auto"):
                text = ik.plan(function, like, argument, channel_axis=-1, **keywords).explain()
            if "engine numpy" in text:
                # Any matrix of one axis is separable, and so runs as a resize.
                key = "warp" if function is ik.warp and count > 1 else "resize", count, name
                found[key] = re.findall(r"declined by .*?: (.*)", text)[-1]
    assert sorted(found.items()) == sorted(DECLINED.items())


VIEWS = [
    lambda a: a,
    lambda a: a[::-1, ::-1],
    lambda a: a[::2, ::2],
    lambda a: a[..., ::-1],
    lambda a: a[..., :1],
    lambda a: np.asfortranarray(a),
    lambda a: np.broadcast_to(a[:1], a.shape),
    lambda a: a.swapaxes(0, 1),
]


@pytest.mark.parametrize("kernel", ["nearest", "linear", "cubic", "spline3"])
@given(st.data(), st.integers(2, 5), st.sampled_from(VIEWS), st.sampled_from(MODES))
def test_any_axes_of_any_view(kernel, data, ndim, view, mode):
    image = view(noise(data.draw(shapes(ndim, [0, 0, 70, 24, 11, 7][ndim])), "f4"))
    axes = data.draw(st.permutations(range(ndim)))[: data.draw(st.integers(1, min(ndim, 4)))]
    shape = [data.draw(st.just(image.shape[axis]) | st.integers(1, 19)) for axis in axes]
    agree(lambda: ik.resize(image, shape, axes=axes, kernel=kernel, mode=mode), 2)


@pytest.mark.parametrize("dtype", ["?", "u1", ">i2", "i8", "c16"])
@given(shapes(2, 50), shapes(2, 70), st.integers(1, 6), st.sampled_from(VIEWS))
def test_nearest_copies_any_dtype(dtype, source, shape, channels, view):
    image = view(noise((*source, channels), dtype))
    rows, columns = (
        (2 * np.arange(m) + 1) * n // (2 * m) for n, m in zip(image.shape, shape, strict=False)
    )
    with ik.options(engine="numba"):
        assert_array_equal(
            ik.resize(image, shape, kernel="nearest", axes=(0, 1)), image[rows][:, columns]
        )


@pytest.mark.parametrize("dtype", ["?", "u4", "i8", "u8"])
@pytest.mark.parametrize("mode", ["constant", "wrap"])
def test_nearest_warps_keep_every_bit(dtype, mode):
    image, results = noise((2, 70, 90), dtype), []
    for engine in ("numpy", "numba"):
        with ik.options(engine=engine):
            results.append(ik.rotate(image, 31, kernel="nearest", axes=(1, 2), cval=1, mode=mode))
    assert_array_equal(*results, strict=True)


@pytest.mark.parametrize(
    ("dtype", "channels", "factors", "how"),
    [
        ("u1", 1, (2, 2), "mean"), ("u1", 3, (4, 4), "mean"), ("i2", 2, (1, 2), "mean"),
        ("u2", 1, (2, 2, 2), "mean"), ("u1", 1, (3, 3), "max"), ("i4", 1, (2, 3), "min"),
        ("u8", 1, (2, 2), "vote"), ("i1", 1, (2, 2, 2), "vote"),
    ],
)  # fmt: skip
def test_whole_bins(dtype, channels, factors, how):
    shape = (5, 3, 75)[-len(factors) :]
    image = noise((*np.multiply(shape, factors), channels), dtype)
    if how == "vote":
        image = np.sort(image.ravel())[[0, image.size // 2, -1]][image % 3]
    split = image.reshape(*np.ravel([shape, factors], "F"), channels)
    bins = np.moveaxis(split, range(1, 2 * len(shape), 2), range(-len(shape), 0))
    bins = bins.reshape(*shape, channels, -1)
    if how == "vote":
        ordered = np.sort(bins)
        votes = (ordered[..., None] == ordered[..., None, :]).sum(axis=-1)
        expected = np.take_along_axis(ordered, votes.argmax(axis=-1)[..., None], -1)[..., 0]
    else:
        expected = np.rint(getattr(bins, how)(axis=-1))
    keywords = {"labels": True} if how == "vote" else {"reduce": how}
    with ik.options(engine="numba"):
        plan = ik.plan(ik.resize, image, shape, kernel="area", **keywords)
        assert "whole bins" in plan.explain()
        assert_array_equal(plan(image), expected)


@pytest.mark.parametrize(
    ("dtype", "keywords"),
    [
        ("u1", {"alpha": True}), ("f4", {"alpha": True}), ("f4", {"nan_policy": "omit"}),
        ("u1", {"nodata": 0}), ("u1", {"nodata": 100}), ("f4", {"nodata": -9999}),
        ("f4", {"reduce": "sum"}), ("u1", {"gamma": "srgb"}), ("u1", {"labels": True}),
        ("f4", {"labels": True}), ("f4", {"reduce": "median"}),
        ("u1", {"reduce": "median", "nodata": 0}),
    ],
)  # fmt: skip
@given(st.data(), shapes(2, 60), st.floats(0.45, 2), st.sampled_from([2, 4]))
def test_policies(dtype, keywords, data, source, scale, channels):
    image = noise((*source, channels), dtype)
    if "alpha" in keywords:
        image[..., -1] = image[..., -1] / 4 + (190 if dtype == "u1" else 0.75)
    elif "labels" in keywords:
        image = (image * (3 if dtype == "f4" else 1 / 85)).round().astype(dtype)
    if dtype == "f4" or "nodata" in keywords:
        image[noise(source) > 0.9] = keywords.get("nodata", np.nan)
    kernel = (
        "area" if "median" in keywords.values() else data.draw(st.sampled_from(["linear", "cubic"]))
    )
    how = {"mode": data.draw(one_or_each(MODES, 2)), "kernel": kernel, **keywords}
    # Dividing by a share of a half, or multiplying by an area, magnifies the rounding.
    agree(lambda: ik.rescale(image, scale, channel_axis=-1, **how), 8)


@pytest.mark.parametrize("ndim", [1, 2, 3, 4])
@pytest.mark.parametrize("kind", ["f4", "f8", "i2", "interleaved"])
def test_fields_are_read_where_they_lie(ndim, kind):
    shape = (3, 5, 6, 1100 // ndim**2)[-ndim:]
    image, field = (
        noise(shape, "f4"),
        (noise((ndim, *shape)) * 6 - 3).astype(kind[:2].replace("in", "f4")),
    )
    if kind == "interleaved":
        field = np.moveaxis(np.moveaxis(field, 0, -1).copy(), -1, 0)
    expected = ndimage.map_coordinates(image, np.indices(shape) + field, order=1, mode="mirror")
    with ik.options(engine="numba"):
        how = {"kernel": "linear", "mode": "reflect"}
        assert np.abs(ik.warp(image, ik.maps.displacement(field), **how) - expected).max() < 1e-6
        assert np.abs(ik.sample(image, np.indices(shape) + field, **how) - expected).max() < 1e-6


@pytest.mark.parametrize("order", [0, 1, 3])
@pytest.mark.parametrize("mode", ["constant", "wrap", "mirror", "reflect", "nearest"])
def test_scipys_boundaries_in_the_loop(order, mode):
    image, matrix = noise((40, 150)), [[0.9, 0.37, -30.013], [-0.41, 1.13, 0.237]]
    how = {"output_shape": (90, 200), "order": order, "mode": mode, "cval": 2}
    with ik.options(engine="numba"):
        out = ours.affine_transform(image, matrix, **how)
    assert np.abs(out - ndimage.affine_transform(image, matrix, **how)).max() < 1e-6


@pytest.mark.parametrize(("dtype", "channels"), [("u1", 3), ("f4", 1)])
@given(st.data(), st.integers(0, 999), st.floats(0.3, 7), st.booleans(), st.sampled_from([0, 9]))
def test_footprints_found_in_the_loop(dtype, channels, data, seed, scale, planar, cval):
    image = noise((2, 90, 110) if planar and channels == 1 else (90, 110, channels), dtype)
    matrix = np.diag([scale, 1.5, 1]) + (noise((3, 3), seed=seed) - 0.5) * [
        [1, 1, 30],
        [1, 1, 30],
        [0.03, 0.01, 0],
    ]
    how = {"mode": data.draw(one_or_each(MODES, 2)), "antialias": True, "cval": cval / 9}
    axis = 0 if planar and channels == 1 else 2
    agree(lambda: ik.warp(image, matrix, (45, 70), channel_axis=axis, **how), 8)


@pytest.mark.parametrize("nodata", [0, 7])
def test_outputs_at_no_position_are_missing(nodata):
    from interpkit._method.grids import CustomGrid, ExplicitAxis

    lines = ExplicitAxis(np.array([np.nan, 3.5, 4.5])), ExplicitAxis(np.arange(20) + 0.5)
    grid = CustomGrid("with a hole", lambda *_: lines)
    with ik.options(engine="numba"):
        out = ik.resize(np.full((30, 30), 50, "u1"), (3, 20), grid=grid, nodata=nodata)
    assert out[:, 5].tolist() == [nodata, 50, 50]


def test_strides_that_are_not_whole_elements():
    records = np.zeros((9, 9), np.dtype([("z", "c16"), ("other", "f8")], align=True))
    records["z"] = noise((9, 9), "c16")
    with ik.options(engine="numba"):
        assert_array_equal(ik.rescale(records["z"], 2, kernel="nearest")[::2, ::2], records["z"])


def test_a_field_of_whole_pixels_copies_every_bit():
    image = np.where(np.eye(40), -0.0, 1).astype("f4")
    with ik.options(engine="numba"):
        out = ik.warp(image, ik.maps.displacement(np.zeros((2, 40, 40))), kernel="linear")
    assert out.tobytes() == image.tobytes()
