"""Antialiased warps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage

import interpkit as ik
from interpkit._method import footprints
from tests import reference
from tests.reference import KERNELS, MODES, noise, shapes

pytestmark = pytest.mark.usefixtures("engine")


def turned(angle, scales, output, source):
    """Scale the output's axes, then rotate, about the middles."""
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    linear = np.array([[c, s], [-s, c]]) * scales
    return np.column_stack([linear, (np.subtract(source, 1) - linear @ np.subtract(output, 1)) / 2])


@given(shapes(2, 60), shapes(2, 25), st.sampled_from(KERNELS[2:]), st.sampled_from(MODES))
def test_a_pure_scaling_equals_resize(source, shape, kernel, mode):
    image, ratio = noise(source), np.divide(source, shape)
    expected = ik.resize(image, shape, kernel=kernel, mode=mode)
    matrix = np.column_stack([np.diag(ratio), (ratio - 1) / 2])
    for inverse_map in (matrix, lambda at: ((at.T + 0.5) * ratio - 0.5).T):
        out = ik.warp(image, inverse_map, shape, kernel=kernel, mode=mode, antialias=True)
        if kernel != "box" or ratio.min() > 1:  # Unwidened, a box's ties follow rounding.
            assert_allclose(out, expected, atol=1e-9)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", ["area", "linear", "mitchell", "lanczos3"])
def test_footprints_agree_with_tap_tables(kernel, mode, monkeypatch):
    monkeypatch.setattr("interpkit._plan.method._NOISE", 0)
    image, how = noise((40, 21)), {"kernel": kernel, "mode": mode, "cval": 3}
    almost_aligned = [[40 / 11, 1e-12, 29 / 22], [0, 21 / 30, -9 / 60]]
    out = ik.warp(image, almost_aligned, (11, 30), antialias=True, **how)
    assert_allclose(out, reference.resize(image, (11, 30), **how), atol=1e-9)


@pytest.mark.parametrize("kernel", [k for k in KERNELS if k != "area"])
def test_nothing_changes_where_nothing_shrinks(kernel):
    image, matrix = noise((30, 40)), turned(31, (1, 0.6), (30, 40), (30, 40))
    plain = ik.warp(image, matrix, kernel=kernel)
    for inverse_map in (matrix, ik.maps.chain(matrix, lambda at: at)):
        assert_allclose(
            ik.warp(image, inverse_map, kernel=kernel, antialias=True), plain, atol=1e-13
        )


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", ["box", "cubic", "lanczos2"])
def test_matches_the_definition(kernel, mode):
    image, matrix = noise((9, 8)), turned(25, (2.3, 0.7), (3, 3), (9, 8))
    out = ik.warp(image, matrix, (3, 3), kernel=kernel, mode=mode, cval=2, antialias=True)
    for index in [(0, 0), (1, 1), (2, 1)]:
        expected = reference.footprint(image, matrix @ [*index, 1], matrix[:, :2], kernel, mode, 2)
        assert out[index] == pytest.approx(expected, abs=1e-11)


def test_matches_the_definition_in_three_dimensions():
    image, matrix = noise((9, 8, 7)), np.diag([2.0, 1.5, 0.5, 1])[:3] + noise((3, 4)) / 2
    out = ik.warp(image, matrix, (3, 3, 3), kernel="linear", antialias=True)
    expected = reference.footprint(image, matrix.sum(axis=1), matrix[:, :3], "linear", "constant")
    assert out[1, 1, 1] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("shrink", [4, 30])
@pytest.mark.parametrize("angle", [10, 30, 45])
def test_fine_stripes_vanish_and_coarse_ones_stay(angle, shrink):
    side = 80 * shrink

    def contrast(cycles_per_output):
        stripes = np.broadcast_to(
            np.sin(2 * np.pi * cycles_per_output / shrink * np.arange(side)), (side, side)
        )
        matrix = turned(angle, shrink, (48, 48), stripes.shape)
        return ik.warp(stripes, matrix, (48, 48), kernel="lanczos3", antialias=True).std()

    assert contrast(0.8) < 0.02
    assert contrast(0.12) > 0.95 * 0.707


@pytest.mark.parametrize("angle", [0, 20, 45])
def test_detail_survives_along_the_axis_that_does_not_shrink(angle):
    matrix = turned(angle, (6, 1), (20, 60), (256, 256))
    down, across = np.tensordot(np.linalg.inv(matrix[:, :2]), np.indices((256, 256)), 1)
    how = {"kernel": "lanczos3", "antialias": True}
    assert ik.warp(np.sin(2 * np.pi * 0.25 * across), matrix, (20, 60), **how).std() > 0.95 * 0.707
    assert ik.warp(np.sin(2 * np.pi * 1.3 * down), matrix, (20, 60), **how).std() < 0.02


@pytest.mark.parametrize(
    "inverse_map",
    [
        ik.maps.projective([[2, 0.4, 10], [-0.3, 2.5, 30], [-0.008, 0.001, 1]]),
        ik.maps.chain(np.diag([3, 3, 1]), ik.maps.swirl((48, 48), 40)),
    ],
)
def test_against_heavy_supersampling(inverse_map):
    image, how = noise((200, 200)), {"kernel": "linear", "mode": "wrap"}
    fine = inverse_map((np.indices((48 * 16, 48 * 16)) + 0.5) / 16 - 0.5)
    dense = ndimage.map_coordinates(image, fine, order=3, mode="grid-wrap")
    truth = reference.resize(dense, (48, 48), "linear")

    def error(antialias):
        return (ik.warp(image, inverse_map, (48, 48), antialias=antialias, **how) - truth)[
            1:-1, 1:-1
        ].std()

    # What remains is the turn of the square kernel; it is small beside the aliasing.
    assert error(True) < 0.08 * error(False)


@pytest.mark.parametrize("mode", MODES)
def test_the_pyramid_is_close_to_the_full_footprint(mode, monkeypatch):
    y, x = np.indices((90, 130))
    image = np.sin(y / 20) + x / 130 + noise((90, 130))
    matrix = turned(20, (19, 11), (12, 20), image.shape)
    out = ik.warp(image, matrix, (12, 20), mode=mode, cval=1, antialias=True)
    monkeypatch.setattr(footprints, "limit", lambda ndim: 99)
    # The second filter adds a blur of at most a quarter of an output pixel.
    assert_allclose(
        out, ik.warp(image, matrix, (12, 20), mode=mode, cval=1, antialias=True), atol=0.01
    )


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", ["cubic", "spline3"])
def test_a_horizon(kernel, mode):
    board = ik.data.checkerboard(64, 4)
    matrix = [[0, 0, 3000], [0, 30, -600], [1, 0, -10]]
    out = ik.warp(board, matrix, (30, 40), kernel=kernel, mode=mode, cval=0.5, antialias=True)
    assert np.isfinite(out).all()
    if mode in ("wrap", "constant"):
        assert_allclose(out[5:16], 0.5, atol=1e-3)


def test_a_jump_in_the_map_does_not_blur():
    image = noise((40, 4000))

    def torn(at):
        return [at[0] + 0.3 + 0.01 * at[1], 0.9 * at[1] + 3000 * (at[1] > 20)]

    assert_allclose(
        ik.warp(image, torn, (30, 40), antialias=True), ik.warp(image, torn, (30, 40)), atol=1e-3
    )


def test_wild_maps_finish():
    wild = np.random.default_rng(0).standard_cauchy((2, 20, 20)) ** 9
    wild[0, 3, 3], wild[1, 9, 9] = np.nan, np.inf
    out = ik.warp(
        np.ones((50, 50)), ik.maps.displacement(wild), mode="reflect", cval=1, antialias=True
    )
    assert_allclose(out, 1)
    assert_allclose(
        ik.warp(np.ones((5, 5)), np.diag([1e200, 1, 1]), mode="edge", antialias=True), 1
    )
