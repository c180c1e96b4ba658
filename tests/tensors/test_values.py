"""The functions on tensors give the numbers of the NumPy functions."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests.reference import MODES, noise

MATRIX = np.array([[0.913, 0.307, -2.21], [-0.283, 1.119, 1.37], [0.011, -0.004, 1]])
BLOCKS = np.kron((noise((4, 5)) * 5).astype(np.int64), np.ones((3, 3), np.int64))


def assert_same(result, expected, ulps=200):
    """Sums of up to a few hundred terms, in another order. Integers may round the other way."""
    assert (result.shape, result.dtype) == (expected.shape, expected.dtype)
    if expected.dtype.kind in "biu":
        assert_allclose(result.astype(float), expected.astype(float), 0, 1)
        assert (result != expected).mean() < 0.02
        return
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=1)
    ulps = 1 if expected.dtype == np.float16 else ulps
    assert_allclose(result, expected, 0, ulps * float(np.finfo(expected.dtype).eps) * float(scale))


def check_fixed(library, name, image, *arguments, **keywords):
    result = library.run(lambda x: getattr(ik.tensors, name)(x, *arguments, **keywords), image)
    assert_same(result, getattr(ik, name)(image, *arguments, **keywords))


def check_moving(library, name, image, argument, **keywords):
    function = getattr(ik.tensors, name)
    result = library.run(lambda *pair: function(*pair, **keywords), image, np.asarray(argument))
    assert_same(result, getattr(ik, name)(image, argument, **keywords))


def check_all_routes(library, image, **keywords):
    check_moving(library, "warp", image, MATRIX, **keywords)
    check_fixed(library, "warp", image, MATRIX, **keywords)
    check_fixed(library, "warp", image, MATRIX * [[1.7], [1], [1]], antialias=True, **keywords)
    check_fixed(library, "resize", image, (7, 19), **keywords)
    check_fixed(library, "shift", image, (2, -3), **keywords)


@pytest.mark.parametrize("name", ik.tensors.__all__)
def test_the_arguments_are_those_of_the_numpy_function(name):
    ours, theirs = (inspect.signature(getattr(module, name)) for module in (ik.tensors, ik))
    described = [
        {key: (value.kind, value.default) for key, value in signature.parameters.items()}
        for signature in (ours, theirs)
    ]
    assert described[0] == {**described[1], "batch_axis": (inspect.Parameter.KEYWORD_ONLY, None)}
    assert all(f"{key} : " in getattr(ik.tensors, name).__doc__ for key in ours.parameters)


@pytest.mark.parametrize("kernel", ik.kernels.names())
def test_every_kernel_and_mode(library, kernel):
    at = noise((2, 60)) * 50 - 20
    at[:, :30] = noise((2, 30)) * [[10], [4]] - 1
    at[:, :6] = [[0, 3, -0.5, 2.5, np.nan, 3e12], [2, 1, 1, 0.5, 1, 1.25]]
    for mode, dtype in zip(MODES * 2, ["f8"] * 6 + ["f4"] * 6, strict=True):
        image, keywords = noise((9, 3), dtype), {"kernel": kernel, "mode": mode, "cval": 2}
        check_moving(library, "sample", image, at, **keywords)
        if dtype == "f8":
            check_fixed(library, "sample", image, at, **keywords)
            check_fixed(library, "resize", image, (4, 7), **keywords)


@pytest.mark.parametrize("library", ["numpy", "torch", "strict", "jax"], indirect=True)
def test_each_function_and_layout(library):
    image, volume = noise((3, 8, 9)), noise((5, 6, 7))
    check_moving(library, "rotate", image, 33.0, channel_axis=0, cval=(1, 2, np.nan))
    check_moving(library, "rotate", image, -90.0, axes=(2, 0), center=(3, 1), kernel="spline3")
    check_moving(library, "shift", volume, [0.5, -1, 2.25], mode=("wrap", "edge", "renormalize"))
    check_moving(library, "shift", image, 0.3, axes=-1)
    check_moving(library, "warp", volume, np.eye(4)[:3] + noise((3, 4)) / 5, shape=(4, 3, 8))
    check_moving(library, "sample", image, [1.5, 2.25], axes=(1, 2))
    check_moving(library, "sample", image, noise((1, 2, 4)) * 7, axes=1, kernel="nearest")
    check_fixed(library, "rotate", image, 90, axes=(1, 2), expand=True)
    check_fixed(library, "warp", image, MATRIX, axes=(1, 2), expand=True)
    check_fixed(library, "rescale", volume, 1.3, exact_scale=True, grid="asymmetric")
    for kernel in ("cubic", "nearest"):
        check_fixed(
            library, "resize", image, (5, 12), axes=(1, 2), fit="pad", cval=4, kernel=kernel
        )
    check_fixed(library, "resize", image[:0], (5, 12), axes=(1, 2))


@pytest.mark.parametrize("library", ["numpy", "torch", "strict", "jax"], indirect=True)
def test_a_map_for_each_image(library):
    batch, matrices = noise((3, 7, 4, 8)), MATRIX + noise((4, 3, 3)) / 50
    maps = {
        "warp": matrices,
        "rotate": noise((4,)) * 400,
        "shift": noise((4, 2)) * 3,
        "sample": noise((4, 2, 5, 6)) * 7,
    }
    for name, arguments in maps.items():
        function, keywords = getattr(ik.tensors, name), {"channel_axis": 0, "clip": True}
        each = [getattr(ik, name)(batch[:, :, i], arguments[i], **keywords) for i in range(4)]
        result = library.run(lambda *a: function(*a, batch_axis=2, **keywords), batch, arguments)  # noqa: B023
        assert_same(result, np.stack(each, 3 if name == "sample" else 2))
    plain = library.run(lambda x: ik.tensors.warp(x, matrices, batch_axis=2, axes=(1, 3)), batch)
    assert_same(plain[:, :, 1], ik.warp(batch[:, :, 1], matrices[1], axes=(1, 2)))


@pytest.mark.parametrize("kernel", ["linear", "cubic", "spline2", "spline3"])
def test_nan_and_infinity_spread_as_far_and_no_further(library, kernel):
    image = noise((12, 15))
    image[0, 0], image[9, 2], image[6, 9] = np.nan, np.nan, np.inf
    check_all_routes(library, image, kernel=kernel)
    check_all_routes(library, noise((12, 15)), kernel=kernel, cval=np.nan, mode="constant")
    for offset in [(0, 0), (1, 0.5)]:
        check_moving(library, "shift", image, np.array(offset, float), kernel=kernel)


@pytest.mark.parametrize("dtype", ["?", "u1", "i2", "u2", "i4", "u4", "i8", "f2", "c8"])
def test_dtypes(library, dtype):
    if dtype == "f2" and library.name == "strict":
        pytest.skip("the standard has no float16")
    image = noise((12, 15), dtype)
    if dtype in ("i8", "u4", "i4"):
        image //= 2**8 if dtype != "i8" else 2**40
    check_all_routes(library, image, cval=1)
    check_all_routes(library, image, kernel="nearest", cval=1)


@pytest.mark.parametrize("kernel", ["nearest", "spline2"])
def test_float32_coordinates_too_large_to_hold_a_half(library, kernel):
    at = np.array([2**23 + np.arange(4), -(2**23) - np.arange(4)], "f4").reshape(1, -1)
    check_moving(library, "sample", noise((7,), "f4"), at, kernel=kernel, mode="wrap")


def test_saturation_and_exact_copies(library):
    for dtype in ["u1", "i4", "i8", "u8"]:
        low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
        step = np.array([low] * 4 + [high] * 4, dtype)
        result = library.run(lambda x: ik.tensors.rescale(x, 2), step)
        assert (result[5], result[6], result[9], result[10]) == (low, low, high, high)
        odd = np.array([high - 1, high - 2, low + 1], dtype)
        moved = library.run(lambda x, d: ik.tensors.shift(x, d, kernel="nearest"), odd, [0.8])
        assert moved.tolist() == [0, high - 1, high - 2]
    check_fixed(library, "shift", np.array([-5, 7, 300]), 1, dtype="u1")
    if library.name != "strict":
        check_fixed(library, "rescale", np.array([0, 0, 65000, 65000, 0], "f2"), 3)


@pytest.mark.parametrize(
    "keywords",
    [
        {"clip": True, "cval": 2},
        {"alpha": True, "clip": True},
        {"gamma": "srgb", "cval": 0.3},
        {"gamma": 2.2, "alpha": True, "nan_policy": "omit"},
        {"nan_policy": "omit", "kernel": "spline3", "cval": 1},
        {"nan_policy": "omit", "dtype": "u1", "cval": 3},
        {"nodata": 0.0, "clip": True},
    ],
    ids=str,
)
def test_what_values_mean(library, keywords):
    image = noise((12, 15, 4))
    image[2:6, 3:8] = np.nan if "nan_policy" in keywords else 0
    check_all_routes(library, image, channel_axis=-1, **keywords)


def test_missing_values(library):
    image = (noise((12, 15)) * 9).astype("i2") - 4
    check_all_routes(library, image, nodata=1)
    holed = np.where(image > 1, np.nan, noise((12, 15)))
    for name, argument in [("rescale", 1.5), ("rotate", 20)]:
        check_fixed(library, name, holed, argument, nan_policy="omit", min_valid=0.1)
        check_fixed(library, name, holed, argument, nan_policy="omit", reduce="sum")


@pytest.mark.parametrize("kernel", ["linear", "cubic"])
def test_labels(library, kernel):
    for labels, more in [(BLOCKS, {"cval": 9}), (BLOCKS > 2, {}), (BLOCKS, {"nodata": 2})]:
        check_all_routes(library, labels, labels=True, kernel=kernel, **more)
    result = library.run(lambda x, a: ik.tensors.rotate(x, a, labels=True), BLOCKS * 2**60 + 1, 9.0)
    assert_array_equal(result, ik.rotate(BLOCKS * 2**60 + 1, 9, labels=True))


@pytest.mark.parametrize("kernel", ["spline2", "spline3"])
def test_labels_by_a_spline(library, kernel):
    labels, keywords = (noise((6, 7)) * 4).astype("u1"), {"labels": True, "kernel": kernel}
    check_all_routes(library, labels, cval=9, **keywords)
    # Half way between two rows, their labels tie.
    check_fixed(library, "resize", labels[:2], (3, 7), mode="edge", **keywords)
    check_moving(library, "shift", labels[:2], [0.5, 0], mode="edge", **keywords)


@pytest.mark.parametrize("reduce", ["sum", "min", "max", "median"])
def test_reductions(library, reduce):
    holed = np.where(BLOCKS == 2, np.nan, noise((12, 15)))
    for image, more in [(noise((12, 15), "u1"), {}), (holed, {}), (holed, {"nan_policy": "omit"})]:
        keywords = {"kernel": "area", "reduce": reduce, **more}
        check_fixed(library, "resize", image, (5, 4), **keywords)
        check_fixed(library, "warp", image, MATRIX, cval=1, **keywords)


@pytest.mark.parametrize("mode", ["constant", "reflect", "renormalize"])
@pytest.mark.parametrize("kernel", ["cubic", "spline3"])
def test_derivatives(library, kernel, mode):
    image, at = noise((8, 9)), noise((2, 40)) * 7.9 - 0.4
    for orders in [(1, 0), (1, 2)]:
        keywords = {"derivative": orders, "kernel": kernel, "mode": mode, "cval": 2}
        result = library.run(lambda *a: ik.tensors.sample(*a, **keywords), image, at)  # noqa: B023
        # Differentiating the weights' polynomials magnifies their rounding.
        assert_same(result, ik.sample(image, at, **keywords), ulps=5000)


@pytest.mark.parametrize("mode", ["constant", "renormalize"])
def test_the_slope_of_cval(library, mode):
    # Three points have no position, and two lie far outside.
    at = np.array([[np.nan, 3, -np.inf, -9, 2], [2, np.nan, 2, 2, 30]])
    for cval in (7.0, np.nan):
        keywords = {"derivative": (1, 0), "mode": mode, "cval": cval}
        result = library.run(lambda *a: ik.tensors.sample(*a, **keywords), noise((8, 9)), at)  # noqa: B023
        assert_array_equal(result, [cval] * 3 + [cval * 0] * 2)


@pytest.mark.parametrize("library", ["jax"], indirect=True)
def test_jax_takes_each_way_through_the_pixels(library):
    holed = np.where(BLOCKS == 2, np.nan, noise((12, 15)))
    check_moving(library, "warp", BLOCKS, MATRIX, labels=True, kernel="linear")
    check_moving(library, "warp", noise((12, 15), "u1"), MATRIX, clip=True)
    check_moving(library, "warp", noise((12, 15), "c8"), MATRIX, kernel="linear")
    check_fixed(library, "resize", holed, (5, 4), reduce="median", nan_policy="omit")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"antialias": True}, "antialias=True needs a fixed map"),
        ({"kernel": "area"}, "kernel='area' needs a fixed map"),
        ({"reduce": "max"}, "reduce='max' needs a fixed map"),
        ({"reduce": "sum"}, "reduce='sum' needs a fixed map"),
        ({"expand": True}, "expand=True needs a fixed map"),
        ({"kernel": ik.kernels.Custom(np.cos, 1)}, "kernel=Custom.* needs a fixed map"),
        ({"nan_policy": "omit", "min_valid": 0.1}, "min_valid=0.1.* needs a fixed map"),
        ({"nan_policy": "raise"}, "wait for a value"),
        ({"out": np.empty((2, 6, 7))}, "out cannot"),
        ({"mode": "bilinear"}, "kernel='linear'"),
        ({"batch_axis": None, "axes": (1, 2)}, r"got shape \(2, 3, 3\)"),
        ({"batch_axis": 1}, "each of the 6 images"),
        ({"axes": (0, 1)}, "neither resampled"),
        ({"channel_axis": 1}, "pass channel_axis or axes"),
    ],
)
def test_what_cannot_work_says_so(library, keywords, message):
    image, matrices = library.there(noise((2, 6, 7))), library.there(np.stack([MATRIX] * 2))
    with pytest.raises((ValueError, TypeError), match=message):
        ik.tensors.warp(image, matrices, **{"batch_axis": 0, **keywords})


@pytest.mark.parametrize("ndim", [1, 3])
def test_an_order_statistic_asks_for_a_fixed_map_in_any_dimension(torch, ndim):
    with pytest.raises(ValueError, match="reduce='max' needs a fixed map"):
        ik.tensors.warp(torch.ones((5,) * ndim), torch.eye(ndim + 1), reduce="max")


def test_wrong_kinds_of_array(torch, jax):
    image = torch.ones(4, 4)
    with pytest.raises(TypeError, match=r"use interpkit\.rotate"):
        ik.tensors.rotate(np.ma.ones((4, 4)), 3)
    with pytest.raises(TypeError, match="one library"):
        ik.tensors.rotate(image, jax.numpy.asarray(3.0))
    with pytest.raises(TypeError, match="stack their matrices"):
        ik.tensors.warp(image, [ik.maps.shift((1,))] * 4, batch_axis=0)
    with pytest.raises(TypeError, match="cval must be plain numbers"):
        ik.tensors.rotate(image, 3, cval=torch.tensor(1.0))


def test_a_mistake_is_reported_where_it_was_made():
    with pytest.warns(ik.MistakeWarning, match=r"axes=\(2, 3\)") as caught:
        ik.tensors.resize(np.ones((2, 3, 20, 20)), (8, 8))
    assert caught[0].filename == __file__
