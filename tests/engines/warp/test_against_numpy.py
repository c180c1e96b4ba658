"""Compiled warps give the results of the NumPy engine, and of SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import interpkit as ik
from interpkit.compat import ndimage as ours
from tests.engines.agreement import agree, picture
from tests.reference import KERNELS, MODES, noise, one_or_each, shapes

pytest.importorskip("numba")


# Each combination is a compilation, so these cover every dtype, channel count and tap count once.
WARPS = [
    ("u1", 3, "cubic"), ("u1", 4, "linear"), ("u1", 1, "lanczos3"), ("u1", 3, "spline3"),
    ("u2", 1, "nearest"), ("u2", 3, "lanczos4"), ("i2", 2, "mitchell"), ("f4", 1, "linear"),
    ("f4", 4, "spline2"), ("f4", 3, "hold"), ("f8", 1, "spline4"), ("f8", 3, "lanczos5"),
]  # fmt: skip


@pytest.mark.parametrize(("dtype", "channels", "kernel"), WARPS)
@given(
    st.data(), shapes(2, 50), st.integers(0, 999), st.booleans(), st.sampled_from([0, 1, np.nan])
)
def test_warps_agree(dtype, channels, kernel, data, source, seed, perspective, cval):
    image = picture(data, (*source, channels), dtype)
    matrix = np.eye(3) + (noise((3, 3), seed=seed) - 0.5) * [
        [1, 1, 20],
        [1, 1, 20],
        [0.05 * perspective, 0, 0],
    ]
    keywords = {"kernel": kernel, "mode": data.draw(one_or_each(MODES, 2)), "channel_axis": -1}
    keywords["cval"] = cval if image.dtype.kind == "f" else 7
    agree(lambda: ik.warp(image, matrix, (37, 41), **keywords))
    agree(lambda: ik.sample(image, np.round(120 * noise((2, 99), seed=seed) - 9) / 2, **keywords))


@pytest.mark.parametrize(("dtype", "channels", "kernel"), WARPS)
@pytest.mark.parametrize("mode", ["constant", "reflect"])
def test_long_rows_agree(dtype, channels, kernel, mode):
    image = noise((150, 201, channels), dtype)
    if image.dtype.kind == "f" and "spline" not in kernel:
        image[70, 99] = np.nan
    matrix = [[0.8, 0.3, -90.1], [-0.25, 0.7, 3.3]]
    agree(
        lambda: ik.warp(image, matrix, (290, 400), kernel=kernel, mode=mode, channel_axis=2, cval=1)
    )


@pytest.mark.parametrize("kernel", ["linear", "spline3"])
@given(st.data(), shapes(3, 12), st.sampled_from(MODES))
def test_volumes_agree(kernel, data, source, mode):
    image, keywords = picture(data, source, "f4"), {"kernel": kernel, "mode": mode, "cval": 0.5}
    agree(lambda: ik.warp(image, np.eye(4)[:3] + noise((3, 4)) / 4, **keywords))
    agree(lambda: ik.warp(image, lambda at: at + np.sin(at[::-1]), (9, 8, 21), **keywords))


@pytest.mark.parametrize("kernel", KERNELS)
def test_nan_spreads_alike_a_hair_from_a_sample(kernel):
    image = np.where(np.eye(9), np.nan, 1)
    agree(lambda: ik.sample(image, np.indices((9, 9)) + 1e-13, kernel=kernel))


@pytest.mark.parametrize("kernel", ["linear", "cubic", "spline2", "spline3"])
@given(st.data(), st.lists(st.integers(-130, 190), min_size=2, max_size=2), st.booleans())
def test_a_block_of_the_source_stands_for_the_whole(kernel, data, corner, has_nan):
    # Transposed rows are not contiguous, so the loops get a copy of what lies under the points.
    image = noise((70, 60), "f8").T
    if has_nan:
        image[::7, ::5] = np.nan
    at = np.round(noise((2, 400)) * data.draw(st.integers(0, 90))) / 4 + np.c_[corner]
    keywords = {"kernel": kernel, "mode": data.draw(one_or_each(MODES, 2)), "cval": 0.5}
    agree(lambda: ik.sample(image, at, **keywords))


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
        keywords = {"kernel": "linear", "mode": "reflect"}
        assert (
            np.abs(ik.warp(image, ik.maps.displacement(field), **keywords) - expected).max() < 1e-6
        )
        assert (
            np.abs(ik.sample(image, np.indices(shape) + field, **keywords) - expected).max() < 1e-6
        )


@pytest.mark.parametrize("order", [0, 1, 3])
@pytest.mark.parametrize("mode", ["constant", "wrap", "mirror", "reflect", "nearest"])
def test_scipys_boundaries_in_the_loop(order, mode):
    image, matrix = noise((40, 150)), [[0.9, 0.37, -30.013], [-0.41, 1.13, 0.237]]
    keywords = {"output_shape": (90, 200), "order": order, "mode": mode, "cval": 2}
    with ik.options(engine="numba"):
        out = ours.affine_transform(image, matrix, **keywords)
    assert np.abs(out - ndimage.affine_transform(image, matrix, **keywords)).max() < 1e-6
