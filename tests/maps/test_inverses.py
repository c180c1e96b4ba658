"""An inverse is right or it is NaN, point by point."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from interpkit import maps
from tests.maps import every, grids
from tests.reference import noise

pytestmark = pytest.mark.usefixtures("astropy_offline")
POINTS = st.lists(st.tuples(st.floats(-200, 400), st.floats(-200, 400)), min_size=2, max_size=8)
FOLDING = {
    "folding fisheye",
    "folding lens",
    "folding wave",
}
HD = [[1000, 0, 959.5], [0, 1000, 539.5], [0, 0, 1]]


@pytest.mark.parametrize("name", every.ALL)
@settings(max_examples=6)
@given(POINTS)
def test_an_inverse_is_right_or_nan_whatever_the_other_points(name, pairs):
    mapping, points = every.named(name), np.transpose(pairs)
    landed = mapping.inverse(points)
    known = np.isfinite(landed).all(axis=0)
    miss = mapping(landed[:, known]) - points[:, known]
    # A longitude is the same place after a whole turn, which on these globes is 360 columns.
    miss = (miss + 180) % 360 - 180 if name in ("pole", "longitudes") else miss
    assert_allclose(miss, 0, atol=1e-6)
    others = np.c_[points[:, 0], [1e7, -3e5], [np.nan, 1]]
    assert_array_equal(mapping.inverse(others)[:, 0], landed[:, 0])
    assert_array_equal(mapping.inverse(points[:, 0]), landed[:, 0])


# A search cannot promise to find a way among a function's many folds.
@pytest.mark.parametrize("name", [name for name in every.ALL if name != "folding function"])
def test_every_point_that_shows_has_an_inverse(name):
    mapping = every.named(name)
    points = noise((2, 12, 15)) * np.reshape([119, 149], (2, 1, 1))
    sources = mapping(points)
    assert_allclose(mapping(mapping.inverse(sources)), sources, rtol=0, atol=1e-6)
    if name not in FOLDING:
        assert_allclose(mapping.inverse(sources), points, rtol=0, atol=1e-6)
    assert_allclose(mapping.inverse.inverse(points), sources, rtol=0, atol=1e-9)
    assert mapping.inverse(np.empty((2, 0))).shape == (2, 0)


def test_a_lens_has_no_inverse_where_no_ray_reaches():
    pixels = np.mgrid[0:1080:13, 0:1920:17]
    landed = maps.lens(HD, [-0.3, 0, 0, 0]).inverse(pixels)
    # r - 0.3 r**3 is greatest at r = 1 / sqrt(0.9), where it is two thirds of that.
    fold = 1000 / np.sqrt(0.9)
    is_reached = np.hypot(pixels[0] - 539.5, pixels[1] - 959.5) < 2 / 3 * fold
    assert_array_equal(np.isfinite(landed), [is_reached] * 2)
    assert np.nanmax(np.hypot(landed[0] - 539.5, landed[1] - 959.5)) < fold


@pytest.mark.parametrize(
    "mapping",
    [
        # It rises again far beyond its fold.
        maps.lens(HD, [-0.5, 0.08, 0, 0]),
        # The corner would be over 90 degrees from the axis.
        maps.lens(np.multiply(HD, [[0.6, 1, 1], [1, 0.6, 1], [1, 1, 1]]), [0] * 4, model="fisheye"),
        maps.fisheye((1080, 1920), -1),
    ],
)
def test_other_corners_that_nothing_reaches(mapping):
    assert_array_equal(np.isnan(mapping.inverse([[0, 500], [0, 900]])), [[True, False]] * 2)


def test_a_pole_that_a_zero_nearly_cancels_is_no_fold():
    above, below = np.convolve([1, -4.0], [1, -0.1]), [1, -4.001]
    lens = maps.lens(HD, [*above[1:], 0, 0, 0, below[1], 0, 0])
    assert_allclose(lens.inverse(lens([[0, 500], [0, 900]])), [[0, 500], [0, 900]], atol=1e-6)


def test_a_function_that_never_gives_a_value():
    landed = maps.Map(np.exp).inverse([[-1, np.nan, np.inf, 1]])
    assert_allclose(landed, [[np.nan, np.nan, np.nan, 0]], atol=1e-6)


@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 1, 0], [1, 1, 0]],
        [[0.1, 0.3, 0], [0.7, 2.1, 0]],
        [[1e-9, 3e-9, 5], [7e4, 21e4, 5e6]],
        np.arange(1, 10).reshape(3, 3) / 10,
    ],
)
def test_a_singular_matrix(matrix):
    with pytest.raises(ValueError, match="singular"):
        _ = maps.projective(matrix).inverse
    with pytest.raises(ValueError, match="singular"):
        maps.from_opencv(matrix)


def test_extreme_units_are_not_singular():
    mapping = maps.affine([[1e-12, 1e3, 5e9], [-1e-12, 1e3, 0]])
    assert_allclose(mapping.inverse(mapping([3e21, 4e6])), [3e21, 4e6])


@pytest.mark.parametrize("crs", [4326, 3857])
def test_a_datum_shift_is_undone_exactly_in_fine_pixels(crs):
    drone = grids.profile(27700, 3e5, 4e5, 0.02, (300, 400))
    place = (-3.51, 53.49, 3e-7) if crs == 4326 else (-3.907e5, 7.061e6, 0.03)
    for pair in [(drone, grids.profile(crs, *place, (99, 99)))[::way] for way in (1, -1)]:
        mapping, points = every.projected(*pair), 99 * noise((2, 5))
        assert_allclose(mapping(mapping.inverse(points)), points, rtol=0, atol=1e-6)
