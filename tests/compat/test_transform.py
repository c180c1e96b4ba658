import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from interpkit.compat import transform as ours
from tests.compat.peers import assert_same, same_signatures
from tests.reference import noise

pytest.importorskip("skimage", minversion="0.26")
from skimage import transform as theirs

test_signatures = same_signatures(ours, theirs)


@st.composite
def images(draw, ndims=(2, 3), shortest=1):
    sides = [draw(st.integers(shortest, shortest + 8)) for _ in range(draw(st.sampled_from(ndims)))]
    dtype = draw(st.sampled_from(["?", "u1", "i1", "u2", "i4", "f2", "f4", "f8"]))
    return noise(sides) > 0.5 if dtype == "?" else noise(sides, dtype)


@st.composite
def cases(draw, ndims=(2, 3)):
    """An image, the shared keywords, and how exact scikit-image is for them."""
    how = {
        "order": draw(st.sampled_from([None, *range(7)])),
        "mode": draw(st.sampled_from(["constant", "edge", "symmetric", "reflect", "wrap"])),
        "cval": draw(st.sampled_from([0, 0.5, 3])),
        "clip": draw(st.booleans()),
        "preserve_range": draw(st.booleans()),
    }
    spline = (how["order"] or 0) > 1
    image = draw(images(ndims, 20 if spline and how["mode"] == "symmetric" else 2))
    # See the cases for ndimage. With float32, scikit-image has float32 coordinates as well.
    tolerance = 100 * 0.44**12 if spline and how["mode"] in ("constant", "edge") else 1e-10
    tolerance = max(tolerance, 1e-4 * (image.dtype.char in "ef"))
    if how["mode"] == "constant" and how["clip"]:
        # Whether its clip lets cval through hangs on the last bit of the output's extreme.
        how["cval"], how["preserve_range"] = image.flat[0].item(), True
    return image, {**how, "tolerance": tolerance}


def same(name, *args, **keywords):
    assert_same(getattr(ours, name), getattr(theirs, name), *args, **keywords)


def usable(image, how):
    """SciPy refuses the float16 that scikit-image's warp leaves as it is at order 0."""
    return image.astype("f4") if image.dtype == "f2" and how["order"] == 0 else image


blurs = st.fixed_dictionaries(
    {
        "anti_aliasing": st.sampled_from([None, True, False]),
        "anti_aliasing_sigma": st.sampled_from([None, 0.8, -1]),
    }
)


@given(cases((1, 2, 3)), st.lists(st.integers(1, 16), min_size=1, max_size=3), blurs)
def test_resize(case, shape, blur):
    image, how = case
    if len(shape) <= image.ndim or how["mode"] != "symmetric":
        same("resize", image, shape, **how, **blur)


@given(
    cases(),
    st.sampled_from([0.3, 0.5, 1, 1.7, (2, 0.6), (0.5, 1, 2)]),
    st.sampled_from([None, 0, -1]),
    blurs,
)
def test_rescale(case, scale, channel_axis, blur):
    image, how = case
    same("rescale", image, scale, channel_axis=channel_axis, **how, **blur)


@given(
    cases(), st.sampled_from([0, 17.3, -100.9]), st.booleans(), st.sampled_from([None, (1.2, 3.1)])
)
def test_rotate(case, angle, resize, center):
    image, how = case
    same("rotate", image, angle, resize, center, **how)


MATRIX = np.array([[0.913, 0.21, -1.13], [-0.171, 1.07, 0.67], [0.003, -0.002, 1]])
MAPS = {
    "matrix": (MATRIX, None),
    "projective": (theirs.ProjectiveTransform(MATRIX), None),
    "inverse": (theirs.EuclideanTransform(rotation=0.3, translation=(1.1, 2.2)).inverse, None),
    "polynomial": (theirs.PolynomialTransform(np.array([[0.1, 0.93, 0], [0.3, 0.11, 1.01]])), None),
    "function": (lambda xy, k: xy * k + 0.01, {"k": (0.77, 1.31)}),
}


@given(
    cases((1, 2, 3)),
    st.sampled_from([*MAPS, "coordinates"]),
    st.sampled_from([None, (5, 9), (4.0, 3.0), (2.5, 3)]),
)
def test_warp(case, kind, shape):
    image, how = case
    inverse_map, map_args = MAPS.get(kind, (12 * noise((image.ndim, 4, 5)) - 2, None))
    same("warp", usable(image, how), inverse_map, map_args, shape, **how)


@given(
    cases(), st.sampled_from([None, (2.3, 1.1)]), st.floats(0.1, 4), st.sampled_from([None, (6, 7)])
)
def test_swirl(case, center, strength, shape):
    image, how = case
    same("swirl", usable(image, how), center, strength, 20, 0.3, shape, **how)


@given(
    cases(),
    st.sampled_from(["linear", "log", "other"]),
    st.sampled_from([None, 5.3]),
    st.sampled_from([None, (7, 6)]),
    st.sampled_from([None, 0, -1]),
)
def test_warp_polar(case, scaling, radius, shape, channel_axis):
    image, how = case
    center = None if how["order"] and radius else (1.37, 2.21)
    same(
        "warp_polar",
        usable(image, how),
        center,
        radius=radius,
        output_shape=shape,
        scaling=scaling,
        channel_axis=channel_axis,
        **how,
    )


@given(images(shortest=2), st.data(), st.booleans(), st.booleans(), st.sampled_from([None, -1, 3]))
def test_resize_local_mean(image, data, grid_mode, preserve_range, channel_axis):
    shape = tuple(data.draw(st.lists(st.integers(1, 12), min_size=1, max_size=image.ndim)))
    tolerance = 1e-5 if image.dtype.char in "ef" else 1e-12
    same(
        "resize_local_mean",
        image,
        shape,
        grid_mode,
        preserve_range,
        channel_axis=channel_axis,
        tolerance=tolerance,
    )


@given(
    images((1, 2, 3)),
    st.integers(0, 4) | st.tuples(st.integers(1, 12), st.integers(1, 3)),
    st.sampled_from([0, 2.5]),
)
def test_downscale_local_mean(image, factors, cval):
    same("downscale_local_mean", image, factors, cval, tolerance=1e-12)


@pytest.mark.parametrize("dtype", ["u1", "f4", "f8"])
@pytest.mark.parametrize("factors", [3, 7, (6, 5), (1, 49), (13, 2), (100, 120)])
def test_downscale_local_mean_of_whole_numbers_is_exact(engine, dtype, factors):
    image = (255 * noise((84, 98))).round().astype(dtype)
    out, expected = (module.downscale_local_mean(image, factors, 9) for module in (ours, theirs))
    np.testing.assert_array_equal(out, expected, strict=True)


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("cval", [-1, 0, 5, np.nan])
def test_clip_lets_cval_through_only_where_it_shows(cval, order):
    image = 1 + noise((20, 20))
    for turn in (
        lambda module: module.rotate(image, 30, order=order, cval=cval),
        lambda module: module.rescale(image, 2, 1, "constant", cval),
    ):
        assert_allclose(turn(ours), turn(theirs), atol=1e-12)


def test_where_scikit_image_is_wrong():
    image = noise((3, 4, 6))
    expected = image.reshape(3, 2, 2, 3, 2).mean(axis=(2, 4))
    assert_allclose(ours.resize_local_mean(image, (3, 2, 3), channel_axis=0), expected)
    assert_allclose(ours.resize_local_mean(image, (2, 3), channel_axis=0), expected)
    assert ours.resize_local_mean(image[0], (2, 3, 5)).shape == (2, 3, 5)
    assert ours.resize_local_mean(np.ones(1), (3,), grid_mode=False).tolist() == [1, 1, 1]


def test_scikit_image_is_not_needed():
    code = (
        "import sys; sys.modules['skimage'] = None; import numpy as np;"
        "from interpkit.compat import transform as t; a = np.ones((8, 8));"
        "print(t.rotate(t.resize(a, (4, 4)), 9).shape, t.swirl(a).shape)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "(4, 4) (8, 8)"
    )
