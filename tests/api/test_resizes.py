import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import ndimage

import interpkit as ik
from tests import reference
from tests.reference import GRIDS, KERNELS, MODES, noise, one_or_each, shapes

pytestmark = pytest.mark.usefixtures("engine")


@given(st.data(), st.integers(1, 3), st.sampled_from(GRIDS), st.booleans())
def test_matches_the_definition(data, ndim, grid, antialias):
    image, shape = noise(data.draw(shapes(ndim))), data.draw(shapes(ndim, 12))
    kernel, mode = data.draw(one_or_each(KERNELS, ndim)), data.draw(one_or_each(MODES, ndim))
    how = {"kernel": kernel, "mode": mode, "grid": grid, "antialias": antialias, "cval": 0.7}
    before = image.copy()
    assert_allclose(
        ik.resize(image, shape, **how), reference.resize(image, shape, **how), atol=1e-11
    )
    assert_array_equal(image, before)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", KERNELS)
def test_every_kernel_in_every_mode(kernel, mode):
    image = noise((41, 23, 3))
    how = {"kernel": kernel, "mode": mode, "cval": -2.0}
    expected = reference.resize(image, (17, 50), **how)
    assert_allclose(ik.resize(image, (17, 50), **how), expected, atol=1e-12)
    assert_allclose(ik.resize(image.astype("f4"), (17, 50), **how), expected, atol=2e-6)


@pytest.mark.parametrize("mode", ["symmetric", "wrap", "constant"])
@pytest.mark.parametrize(
    ("source", "shape"),
    [
        ((900, 1300), (3, 2)),
        ((700, 500, 3), (333, 801)),
        ((70, 80, 90), (100, 9, 120)),
        ((2, 70000), (3, 90)),
    ],
)
def test_many_tiles_and_strong_shrinks(source, shape, mode):
    image = noise(source)
    expected = reference.resize(image, shape, mode=mode, cval=3)
    assert_allclose(ik.resize(image, shape, mode=mode, cval=3), expected, atol=1e-12)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", ["spline2", "spline5"])
def test_large_spline_enlargements(kernel, mode):
    image, how = (
        noise((260, 270)),
        {"kernel": kernel, "mode": mode, "cval": 2, "grid": "asymmetric"},
    )
    assert_allclose(
        ik.resize(image, (370, 400), **how), reference.resize(image, (370, 400), **how), atol=1e-12
    )


@pytest.mark.parametrize("grid", ["half_pixel", "align_corners"])
@pytest.mark.parametrize("mode", reference.SCIPY_MODES)
@pytest.mark.parametrize("order", range(6))
@pytest.mark.parametrize(
    ("source", "shape"), [((37,), (52,)), ((31, 27), (20, 44)), ((23, 25, 27), (14, 32, 8))]
)
def test_matches_scipy_zoom(source, shape, order, mode, grid):
    image = noise(source)
    how = {"kernel": reference.BY_ORDER[order], "mode": mode, "grid": grid, "antialias": False}
    ties = any(
        (2 * p).denominator == 1 and p.denominator == 2
        for n, m in zip(source, shape, strict=True)
        for p in reference.placement(grid, n, m)[0]
    )
    if (order > 1 and mode in ("constant", "edge")) or (order == 0 and ties):
        # SciPy pads these splines by 12 samples only, and lets rounding decide ties.
        expected = reference.resize(image, shape, **how)
    else:
        factors = np.divide(shape, source)
        expected = ndimage.zoom(
            image,
            factors,
            order=order,
            mode=reference.SCIPY_MODES[mode],
            grid_mode=grid == "half_pixel",
        )
    assert_allclose(ik.resize(image, shape, **how), expected, atol=1e-8)


@pytest.mark.parametrize("shape", [(13, 17), (100, 21), (75, 140), (1, 1)])
@pytest.mark.parametrize(
    ("kernel", "theirs"),
    [("box", "BOX"), ("linear", "BILINEAR"), ("cubic", "BICUBIC"), ("lanczos3", "LANCZOS")],
)
def test_matches_pillow(kernel, theirs, shape):
    image = noise((53, 64), "f4")
    expected = Image.fromarray(image).resize(shape[::-1], Image.Resampling[theirs])
    assert_allclose(ik.resize(image, shape, kernel=kernel, mode="renormalize"), expected, atol=1e-6)


@given(
    shapes(2, 30),
    shapes(2, 30),
    st.sampled_from(KERNELS),
    st.sampled_from(MODES),
    st.sampled_from(GRIDS),
)
def test_constants_survive(source, shape, kernel, mode, grid):
    out = ik.resize(
        np.full(source, 201, np.uint8), shape, kernel=kernel, mode=mode, grid=grid, cval=201
    )
    assert (out == 201).all()


@given(
    shapes(2), st.integers(1, 4), st.sampled_from(reference.INTERPOLATING), st.sampled_from(MODES)
)
def test_interpolating_kernels_return_their_samples(source, factor, kernel, mode):
    image = noise(source)
    out = ik.rescale(image, factor, kernel=kernel, mode=mode, grid="asymmetric")
    assert_allclose(out[::factor, ::factor], image, atol=1e-13)


@given(st.integers(8, 40), st.integers(40, 99), st.sampled_from(["linear", "cubic"]))
def test_ramps_are_reproduced(n, m, kernel):
    expected = (np.arange(m) + 0.5) * n / m - 0.5
    inner = (expected >= 1) & (expected <= n - 2)
    assert_allclose(
        ik.resize(np.arange(n, dtype=float), m, kernel=kernel)[inner], expected[inner], atol=1e-12
    )


@given(
    shapes(2, 20),
    shapes(2, 20),
    st.sampled_from([k for k in KERNELS if k not in ("nearest", "hold", "box")]),
    st.sampled_from(MODES),
)
def test_flipping_commutes(source, shape, kernel, mode):
    image = noise(source)
    flipped = ik.resize(image[::-1, ::-1], shape, kernel=kernel, mode=mode)
    assert_allclose(
        flipped[::-1, ::-1], ik.resize(image, shape, kernel=kernel, mode=mode), atol=1e-12
    )


def test_none_keeps_the_aspect_ratio():
    image = np.zeros((30, 45, 3))
    assert ik.resize(image, (None, 10)).shape == (7, 10, 3)
    assert ik.resize(image, (1, None)).shape == (1, 2, 3)


def test_rescale_rounds_halves_up():
    assert ik.rescale(np.zeros((5, 7)), 0.5).shape == (3, 4)
    assert ik.rescale(np.zeros((5, 7, 3)), (2, 0.01)).shape == (10, 1, 3)


@pytest.mark.parametrize("scale", [0.7, 1 / 3, 2**0.5, np.pi])
def test_exact_scale_keeps_the_spacing(scale):
    out = ik.rescale(np.arange(101.0), scale, exact_scale=True, kernel="linear", antialias=False)
    assert_allclose(out[2:-2], (np.arange(len(out))[2:-2] + 0.5) / scale - 0.5, atol=1e-12)


def test_an_absurd_exact_scale_is_refused():
    with pytest.raises(ValueError, match="exact_scale"):
        ik.rescale(np.ones(5), 1e-9, exact_scale=True)


def test_custom_kernel():
    image = noise((20, 20))
    triangle = ik.kernels.Custom(lambda x: 7 * (1 - np.abs(x)), 1)
    assert_allclose(
        ik.resize(image, (7, 33), kernel=triangle), reference.resize(image, (7, 33), "linear")
    )
    with pytest.raises(ValueError, match="greater radius"):
        ik.resize(image, (40, 40), kernel=ik.kernels.Custom(np.cos, 0.1))
