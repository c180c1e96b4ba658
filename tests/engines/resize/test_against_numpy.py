"""Compiled resizes give the NumPy engine's results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import interpkit as ik
from interpkit._method.grids import CustomGrid, ExplicitAxis
from tests.engines.agreement import VIEWS, agree, picture
from tests.reference import KERNELS, MODES, noise, one_or_each, shapes

pytest.importorskip("numba")


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "f4", "f8"])
@given(st.data(), shapes(2, 90), shapes(2, 150), st.integers(1, 5), st.booleans(), st.booleans())
def test_resizes_agree(dtype, data, source, shape, channels, planar, antialias):
    image = picture(data, (channels, *source) if planar else (*source, channels), dtype)
    keywords = {
        "kernel": data.draw(one_or_each(KERNELS, 2)),
        "mode": data.draw(one_or_each(MODES, 2)),
    }
    agree(lambda: ik.resize(image, shape, channel_axis=planar - 1, antialias=antialias, **keywords))


@pytest.mark.parametrize("kernel", ["nearest", "linear", "cubic", "spline3"])
@given(st.data(), st.integers(2, 5), st.sampled_from(VIEWS), st.sampled_from(MODES))
def test_any_axes_of_any_view(kernel, data, ndim, view, mode):
    image = view(noise(data.draw(shapes(ndim, [0, 0, 70, 24, 11, 7][ndim])), "f4"))
    axes = data.draw(st.permutations(range(ndim)))[: data.draw(st.integers(1, min(ndim, 4)))]
    shape = [data.draw(st.just(image.shape[axis]) | st.integers(1, 19)) for axis in axes]
    agree(lambda: ik.resize(image, shape, axes=axes, kernel=kernel, mode=mode), 2)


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
    keywords = {"mode": data.draw(one_or_each(MODES, 2)), "kernel": kernel, **keywords}
    # Dividing by a share of a half, or multiplying by an area, magnifies the rounding.
    agree(lambda: ik.rescale(image, scale, channel_axis=-1, **keywords), 8)


@pytest.mark.parametrize("view", [np.asarray, np.fliplr])
def test_a_strong_shrink_of_rgba_is_the_mean_weighted_by_alpha(view):
    image = noise((70, 7 * 23, 4), "u1")
    image[::3, ::2, 3] = 0
    blocks = view(image).reshape(10, 7, 23, 7, 4).astype(float)
    opacity = blocks[..., 3:].sum(axis=(1, 3))
    colours = (blocks[..., :3] * blocks[..., 3:]).sum(axis=(1, 3)) / opacity
    with ik.options(engine="numba"):
        out = ik.resize(view(image), (10, 23), kernel="area", alpha=True)
    # Half a level is the rounding of the result, and the rest is float32's.
    assert np.abs(out - np.dstack([colours, opacity / 49])).max() < 0.5001


@pytest.mark.parametrize("nodata", [0, 7])
def test_outputs_at_no_position_are_missing(nodata):
    lines = ExplicitAxis(np.array([np.nan, 3.5, 4.5])), ExplicitAxis(np.arange(20) + 0.5)
    grid = CustomGrid("with a hole", lambda *_: lines)
    with ik.options(engine="numba"):
        out = ik.resize(np.full((30, 30), 50, "u1"), (3, 20), grid=grid, nodata=nodata)
    assert out[:, 5].tolist() == [nodata, 50, 50]
