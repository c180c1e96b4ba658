"""Small inputs that resampling libraries are known to get wrong."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik

pytestmark = pytest.mark.usefixtures("engine")

LINEAR, NEAREST = {"kernel": "linear"}, {"kernel": "nearest"}


def u8(values):
    return np.array(values, np.uint8)


CASES = {
    "half-pixel shift": (lambda: ik.resize([0, 8], (4,), **LINEAR), [0, 2, 6, 8]),
    "nearest is biased": (lambda: ik.resize([10, 20, 30, 40, 50, 60], (2,), **NEAREST), [20, 50]),
    "ties follow noise": (
        lambda: ik.resize([10, 20, 30, 40], (6,), **NEAREST),
        [10, 20, 20, 30, 40, 40],
    ),
    "last row is fill": (
        lambda: ik.resize([7.0] * 8, (26,), grid="align_corners", mode="constant", **LINEAR),
        [7] * 26,
    ),
    "tiny shift": (lambda: ik.shift([10.0, 20, 30], 0.1, **LINEAR), [9, 19, 29]),
    "thin images": (lambda: ik.rescale(np.ones((1, 100)), 0.1).shape, (1, 10)),
    "short spline": (
        lambda: ik.sample([1e3, 1e3], [[0, 1, 0.5]], kernel="spline3", mode="symmetric"),
        [1e3] * 3,
    ),
    "warps alias": (
        lambda: ik.warp([0, 0, 90.0] * 20, lambda at: 3 * at + 1, (20,), antialias=True)[2:-2],
        [30] * 16,
    ),
    "NaN eats neighbours": (
        lambda: ik.sample([1, 2, nan, 4, 5], [range(5)], **LINEAR),
        [1, 2, nan, 4, 5],
    ),
    "thin valid regions": (
        lambda: ik.resize([nan, 6, nan], (6,), nan_policy="omit", **LINEAR),
        [nan, nan, 6, 6, nan, nan],
    ),
    "invented by nearest": (lambda: ik.resize([0.0, 0, 0, 9, 9, 9], (2,), **NEAREST), [0, 9]),
    "invented by labels": (lambda: ik.resize([0.0, 0, 0, 9, 9, 9], (2,), labels=True), [0, 9]),
    "masks get holes": (lambda: ik.shift([True, True, False], 1, kernel="spline3"), [0, 1, 1]),
    "overshoot wraps": (
        lambda: ik.resize(u8([0, 0, 0, 255, 255, 255]), (12,))[3:9],
        [0, 0, 52, 203, 255, 255],
    ),
    "truncation": (lambda: ik.sample(u8([0, 1]), [[0.75]], **LINEAR), [1]),
    "byte order": (
        lambda: ik.resize(np.array([100, 300], ">u2"), (4,), **LINEAR),
        [100, 150, 250, 300],
    ),
    "alpha fringes": (
        lambda: ik.resize(
            u8([[[255, 0, 0, 255], [0, 0, 255, 0]]]), (1, 1), kernel="area", alpha=True
        )[0, 0],
        [255, 0, 0, 128],
    ),
    "shrinking darkens": (
        lambda: ik.resize(u8([0, 255]), (1,), kernel="area", gamma="srgb"),
        [188],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    compute, expected = CASES[name]
    assert_allclose(compute(), expected, rtol=1e-13)


def test_quarter_turns_are_exact():
    image = np.array([[1.0, 2, 3], [4, 5, 6]])
    assert_array_equal(ik.rotate(image, 90, expand=True, cval=nan), np.rot90(image))


@pytest.mark.parametrize("kernel", ["cubic", "spline3"])
def test_one_nan_does_not_wipe_the_image(kernel):
    image = np.ones((20, 20))
    image[9, 11] = nan
    out = ik.rescale(image, 2, kernel=kernel)
    assert np.isnan(out).sum() == 64
    assert_allclose(out[~np.isnan(out)], 1)


def test_large_ids_keep_their_bits():
    assert ik.rescale(np.array([2**53 + 1, 5]), 2, **NEAREST).tolist() == [2**53 + 1] * 2 + [5] * 2
