"""A resize on copies of blocks gives the NumPy engine's results, wherever its tiles are cut."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import interpkit as ik
from interpkit import compat
from tests.engines.agreement import VIEWS, agree
from tests.engines.spying import routes_run
from tests.reference import noise

pytest.importorskip("numba")

ROUTE = "rows and columns on blocks, compiled"
MODES = ["edge", "reflect", "symmetric", "renormalize"]
SMALL_TILES = mock.patch("interpkit._engines.resize.numpy._CACHED", 2**10)


def agree_on_blocks(run, error_gain=1, route=ROUTE):
    with SMALL_TILES, routes_run() as ran:
        agree(run, error_gain)
    return route in {name for name, _ in ran}


@given(
    st.tuples(st.integers(20, 200), st.integers(20, 200)),
    st.sampled_from(VIEWS),
    st.sampled_from(MODES),
    st.sampled_from([None, "align_corners", "asymmetric"]),
    st.sampled_from(
        [
            ("u1", {"gamma": "srgb"}),
            ("u1", {"gamma": "srgb", "kernel": "lanczos3", "antialias": False}),
            ("u1", {"nodata": 7, "min_valid": 0, "kernel": "area"}),
            ("u1", {"nodata": 7, "min_valid": 0.2, "kernel": "linear"}),
            ("c8", {}),
        ]
    ),
)
def test_encoded_pixels(shape, view, mode, grid, pixels):
    image = view(noise((90, 110, 3), pixels[0]))
    keywords = {"mode": mode, "channel_axis": -1, **pixels[1], **({"grid": grid} if grid else {})}

    def run():
        out = ik.resize(image, shape, **keywords)
        return np.stack([out.real, out.imag]) if out.dtype.kind == "c" else out

    assume(agree_on_blocks(run))


@pytest.mark.parametrize("mode", ["edge", "reflect", "symmetric"])
@pytest.mark.parametrize("kernel", ["spline3", "spline5"])
def test_a_volume_enlarged_by_a_spline(kernel, mode):
    volume = noise((41, 40, 42), "f4")
    # The prefilter of each axis magnifies noise, and with it the rounding errors.
    is_taken = agree_on_blocks(
        lambda: ik.resize(volume, (50, 61, 55), kernel=kernel, mode=mode),
        error_gain=9,
        route="rows and columns on coefficients, compiled",
    )
    assert is_taken == (mode != "edge")


@pytest.mark.parametrize("bins", [(2, 4), (8, 1), (16, 16)])
def test_whole_bins_are_exact(bins):
    image = noise((48 * bins[0], 50 * bins[1]), "u1").astype("f4")
    with ik.options(engine="numba"), SMALL_TILES, routes_run() as ran:
        out = ik.resize(image, (48, 50), kernel="area", reduce="sum", nodata=7, min_valid=0)
    assert ROUTE in {name for name, _ in ran}
    valid = np.where(image == 7, 0, image).reshape(48, bins[0], 50, bins[1])
    assert_array_equal(out, valid.sum(axis=(1, 3)))


def test_nan_spreads_only_as_far_as_the_kernel():
    image = noise((90, 110), "f4")
    image[::31, ::37] = np.nan
    assert agree_on_blocks(lambda: ik.resize(image, (70, 131), gamma=1.5, kernel="linear"))


@pytest.mark.parametrize("mode", ["constant", "wrap"])
def test_the_drop_in_zoom_of_a_volume(mode):
    volume, route = noise((41, 41, 41)), "rows and columns on coefficients, compiled"
    with ik.options(engine="numba"), SMALL_TILES, routes_run() as ran:
        inside = compat.ndimage.zoom(volume, 81 / 41, mode=mode)
        assert {name for name, _ in ran} == {route}
        beyond = compat.ndimage.affine_transform(volume, [0.5] * 3, -0.25, (82,) * 3, mode=mode)
    assert_allclose(inside, ndimage.zoom(volume, 81 / 41, mode=mode), atol=1e-12)
    expected = ndimage.affine_transform(volume, np.eye(3) / 2, -0.25, (82,) * 3, mode=mode)
    assert_allclose(beyond, expected, atol=1e-12)
