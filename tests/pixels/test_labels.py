import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import interpkit as ik
from tests.pixels.test_model import paths
from tests.reference import KERNELS, MODES, noise, shapes

pytestmark = pytest.mark.usefixtures("engine")


def one_hot(run, image, cval=0, **how):
    """The winner by resampling each label's indicator."""
    names = np.union1d(image, [cval])
    votes = np.array(
        [run(1.0 * (image == name), cval=1.0 * (name == cval), **how) for name in names]
    )
    return names[(votes >= votes.max(axis=0) - 1e-11).argmax(axis=0)]


def label_map(shape):
    return np.array([-3, 0, 7, 2**53 + 1, 2**53])[(5 * noise(shape)).astype(int)]


@given(
    st.data(),
    st.integers(1, 3),
    st.sampled_from([name for name in KERNELS if not ik.kernels.get(name)._basis]),
    st.sampled_from(MODES),
)
def test_a_resize_takes_the_heaviest_label(data, ndim, kernel, mode):
    image, shape = label_map(data.draw(shapes(ndim))), data.draw(shapes(ndim))
    how = {"kernel": kernel, "mode": mode, "cval": 4}
    expected = one_hot(lambda a, **k: ik.resize(a, shape, **k), image, **how)
    assert_array_equal(ik.resize(image, shape, labels=True, **how), expected)


@paths
@pytest.mark.parametrize("kernel", ["area", "cubic", "spline2"])
def test_every_path_takes_the_heaviest_label(run, kernel):
    image = label_map((30, 30, 2))
    assert_array_equal(
        run(image, labels=True, kernel=kernel, cval=-1), one_hot(run, image, -1, kernel=kernel)
    )


def test_the_lowest_label_wins_a_tie():
    assert ik.resize([9, 4, 4, 9, 5, 6], 3, kernel="area", labels=True).tolist() == [4, 4, 5]


def test_every_pixel_its_own_label():
    ids = np.arange(300 * 300).reshape(300, 300)
    assert_array_equal(
        ik.rescale(ids, 1 / 3, kernel="linear", mode="wrap", labels=True), ids[1::3, 1::3]
    )


def test_a_shrink_too_strong_for_one_stack():
    image = (9 * noise((1300, 1300))).astype("u1")
    assert (
        ik.resize(image, (1, 1), kernel="area", labels=True) == np.bincount(image.ravel()).argmax()
    )


def test_a_warp_beyond_the_footprint_limit():
    image = np.kron(label_map((4, 4)), np.ones((100, 100), int))
    out = ik.warp(image, [[20, 0.01, 9.5], [0, 20, 9.5]], (20, 20), labels=True, antialias=True)
    assert_array_equal(out, image[::20, ::20])


def test_nan_and_masks():
    image = np.array([np.nan, 2, 3, 3, np.nan, np.nan])
    how = {"labels": True, "kernel": "area"}
    assert_array_equal(ik.resize(image, 3, **how), [np.nan, 3, np.nan])
    assert_array_equal(ik.resize(image, 3, nan_policy="omit", **how), [2, 3, np.nan])
    assert ik.resize(np.ma.masked_equal([0, 2, 3, 3, 0, 0], 0), 3, **how).tolist() == [2, 3, None]
