"""Compiled warps that copy pixels pick the right ones, and keep their bits."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import interpkit as ik
from tests.reference import noise

pytest.importorskip("numba")


def test_nearest_ties_fall_the_same_way():
    ids = noise((65, 65), "u2")
    for angle in (30, 45, 60):
        with ik.options(engine="numpy"):
            expected = ik.rotate(ids, angle, kernel="nearest")
        with ik.options(engine="numba"):
            assert_array_equal(ik.rotate(ids, angle, kernel="nearest"), expected)


@pytest.mark.parametrize("dtype", ["?", "u4", "i8", "u8"])
@pytest.mark.parametrize("mode", ["constant", "wrap"])
def test_nearest_warps_keep_every_bit(dtype, mode):
    image, results = noise((2, 70, 90), dtype), []
    for engine in ("numpy", "numba"):
        with ik.options(engine=engine):
            results.append(ik.rotate(image, 31, kernel="nearest", axes=(1, 2), cval=1, mode=mode))
    assert_array_equal(*results, strict=True)


def test_a_field_of_whole_pixels_copies_every_bit():
    image = np.where(np.eye(40), -0.0, 1).astype("f4")
    with ik.options(engine="numba"):
        out = ik.warp(image, ik.maps.displacement(np.zeros((2, 40, 40))), kernel="linear")
    assert out.tobytes() == image.tobytes()


@pytest.mark.parametrize("mode", ["constant", "edge", "reflect", "symmetric", "wrap"])
def test_nearest_far_beyond_any_integer(mode):
    image, far = noise((5, 7)), [sign * 2.0**n for sign in (1, -1) for n in (53, 61, 62, 63, 900)]
    results = []
    for engine in ("numpy", "numba"):
        with ik.options(engine=engine):
            results.append(ik.sample(image, [far, [0.2] * len(far)], kernel="nearest", mode=mode))
    assert_array_equal(*results)
