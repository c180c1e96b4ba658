import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import interpkit as ik
from tests import reference
from tests.reference import KERNELS, MODES, noise, one_or_each, shapes

pytestmark = pytest.mark.usefixtures("engine")


def scattered(shape, count, margin=7):
    low = np.full((len(shape), 1), -margin)
    return np.random.default_rng(1).uniform(
        low, np.add(shape, margin)[:, None], (len(shape), count)
    )


def test_worked_value():
    assert ik.sample([[91.0, 210], [162, 95]], (0.2, 0.5), kernel="linear") == pytest.approx(146.1)


@given(st.data(), st.integers(1, 4))
def test_sample_matches_the_definition(data, ndim):
    image = noise(data.draw(shapes(ndim, 8)))
    kernel, mode = data.draw(one_or_each(KERNELS, ndim)), data.draw(one_or_each(MODES, ndim))
    at = scattered(image.shape, 12, data.draw(st.sampled_from([0, 1, 70])))
    at[:, :4] = np.round(2 * at[:, :4]) / 2
    expected = reference.sample(image, at, kernel, mode, 0.3)
    assert_allclose(ik.sample(image, at, kernel=kernel, mode=mode, cval=0.3), expected, atol=1e-11)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", KERNELS)
def test_every_kernel_in_every_mode(kernel, mode):
    image, at = noise((19, 23)), scattered((19, 23), 70, 3)
    out = ik.sample(image, at, kernel=kernel, mode=mode, cval=-2)
    assert_allclose(out, reference.sample(image, at, kernel, mode, -2), atol=1e-12)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", ["cubic", "spline2", "spline3", "spline5"])
def test_a_cluster_of_points_at_any_distance_from_an_edge(kernel, mode):
    # A cluster takes shortcuts that scattered points do not.
    image = noise((120, 110))
    for distance in (-20, -3, 0, 3, 5, 9, 20, 50):
        for corner in ([distance, 55], [60, 107 - distance]):
            at = np.c_[corner] + 2 * noise((2, 3))
            out = ik.sample(image, at, kernel=kernel, mode=mode, cval=2)
            assert_allclose(out, reference.sample(image, at, kernel, mode, 2), atol=1e-12)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("order", range(2, 6))
@pytest.mark.parametrize("n", range(1, 8))
def test_splines_are_exact_on_short_axes(n, order, mode):
    image, at = noise(n), np.linspace(-9, n + 9, 41)[None]
    expected = reference.sample(image, at, f"spline{order}", mode, 5)
    assert_allclose(
        ik.sample(image, at, kernel=f"spline{order}", mode=mode, cval=5), expected, atol=1e-12
    )


@pytest.mark.parametrize("mode", reference.SCIPY_MODES)
@pytest.mark.parametrize("order", range(6))
@pytest.mark.parametrize("shape", [(40,), (31, 37), (23, 25, 27)])
def test_matches_map_coordinates(shape, order, mode):
    image, at = noise(shape), scattered(shape, 300)
    padded, margin = image, 0
    if mode in ("constant", "edge"):
        # SciPy's own padding of 12 samples is too short for high orders.
        margin = 20
        padded = np.pad(image, margin, mode)
    expected = ndimage.map_coordinates(
        padded, at + margin, order=order, mode=reference.SCIPY_MODES[mode]
    )
    assert_allclose(
        ik.sample(image, at, kernel=reference.BY_ORDER[order], mode=mode), expected, atol=1e-8
    )


@given(
    shapes(2, 12),
    shapes(2, 20),
    st.sampled_from([k for k in KERNELS if k != "area"]),
    st.sampled_from(MODES),
    st.floats(-3, 3),
    st.floats(-9, 9),
)
def test_the_separable_and_gather_engines_agree(source, shape, kernel, mode, step, offset):
    image = noise(source)
    how = {"kernel": kernel, "mode": mode, "cval": 2}
    y, x = np.indices(shape)
    gathered = ik.sample(image, [step * x + offset, 0.7 * y - 1.1], **how)
    assert_allclose(
        ik.warp(image, [[0, step, offset], [0.7, 0, -1.1]], shape, **how), gathered, atol=1e-11
    )


@pytest.mark.parametrize("last", [[0, 0, 1], [0, 0, 2], [1e-3, -2e-3, 1]])
@pytest.mark.parametrize("channels", [(), (3,), (7,)])
def test_matrices_over_many_tiles(last, channels):
    image = noise((150, 210, *channels))
    matrix = np.array([[0.9, 0.3, -20], [-0.2, 1.1, 9], last])
    y, x, w = np.tensordot(matrix, [*np.indices((190, 300)), np.ones((190, 300))], 1)
    planes = image.reshape(150, 210, -1).transpose(2, 0, 1)
    expected = [
        ndimage.map_coordinates(p, [y / w, x / w], order=1, mode="grid-constant") for p in planes
    ]
    out = ik.warp(image, matrix, (190, 300), kernel="linear")
    assert_allclose(out.reshape(190, 300, -1), np.dstack(expected), atol=1e-11)


def test_an_affine_volume():
    image = noise((21, 22, 23))
    matrix = np.eye(4)[:3] + noise((3, 4)) / 3
    expected = ndimage.affine_transform(image, matrix, mode="mirror")
    assert_allclose(ik.warp(image, matrix, kernel="spline3", mode="reflect"), expected, atol=1e-11)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kernel", ["nearest", "cubic", "spline3"])
def test_hostile_coordinates(kernel, mode):
    image = noise((6, 5))
    at = [[np.nan, np.inf, 2.5, 1e300, -1e19, 2.0**50 * 60 + 64], [1.5, 1.5, -np.inf, 1, 1, 1]]
    out = ik.sample(image, at, kernel=kernel, mode=mode, cval=9)
    assert out[:3].tolist() == [9, 9, 9]
    if mode in ("constant", "renormalize"):
        assert (out == 9).all()
    else:
        assert all(np.isclose(value, image[:, 1]).any() for value in out[3:])
        assert out[5] == pytest.approx(
            image[{"edge": 5, "symmetric": 4, "reflect": 4, "wrap": 4}[mode], 1]
        )


@pytest.mark.parametrize("kernel", reference.INTERPOLATING)
def test_whole_pixel_moves_copy_bits(kernel):
    ids = 2**62 + np.arange(35).reshape(5, 7)
    floats = np.array([[-0.0, np.nan, np.inf], [1e-320, 1e300, 0.1]])
    for image in (ids, floats):
        moved = np.roll(image, (1, 2), (0, 1)).tobytes()
        how = {"kernel": kernel, "mode": "wrap"}
        assert ik.warp(image, [[1, 0, -1], [0, 1, -2]], **how).tobytes() == moved
        assert (
            ik.warp(image, lambda at: [at[0] - 1, at[1] - 2], antialias=True, **how).tobytes()
            == moved
        )
        assert ik.sample(image, np.indices(image.shape), **how).tobytes() == image.tobytes()
        assert ik.resize(image, image.shape, **how).tobytes() == image.tobytes()


def test_where_sampled_axes_go():
    image = noise((2, 9, 5, 8))
    at = scattered((8, 9), 21).reshape(2, 3, 7)
    out = ik.sample(image, at, axes=(3, 1))
    assert out.shape == (2, 3, 7, 5)
    assert_allclose(out[1, :, :, 4], reference.sample(image[1, :, 4].T, at), atol=1e-12)
    assert ik.sample(image, [1, 2], axes=(1, 2)).shape == (2, 8)
    assert_array_equal(
        ik.sample(image, [[-9], [-9]], axes=(0, 1), cval=np.arange(8))[0, 0], np.arange(8)
    )


def test_points_scattered_over_a_large_image():
    image, at = noise((1500, 1500), "f4"), scattered((1500, 1500), 40000)
    expected = ndimage.map_coordinates(image, at, order=1, mode="grid-wrap")
    assert_allclose(ik.sample(image, at, kernel="linear", mode="wrap"), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("inverse_map", "error", "message"),
    [
        (lambda at: at[0], ValueError, r"\(2, 4, 5\), but it returned shape \(4, 5\)"),
        (lambda at: np.moveaxis(at, 0, -1), ValueError, "returned shape"),
        (lambda at: None, ValueError, "returned None"),
        (lambda at: [at[0], 1], ValueError, "different shapes"),
        (lambda at: at * 1j, TypeError, "real numbers"),
        (np.zeros((2, 4, 5)), ValueError, "use interpkit.sample"),
        (np.eye(4), ValueError, "3 axes"),
        ([[1, 0, np.nan], [0, 1, 0]], ValueError, "finite"),
        (np.zeros((3, 3)), ValueError, "last row"),
        ("swirl", TypeError, "function or a homogeneous matrix"),
    ],
)
def test_bad_maps(inverse_map, error, message):
    with pytest.raises(error, match=message):
        ik.warp(np.ones((4, 5)), inverse_map)


def test_masked_coordinates_give_cval():
    assert ik.sample([1.0, 2], np.ma.array([[0, 1]], mask=[[0, 1]]), cval=9).tolist() == [1, 9]
