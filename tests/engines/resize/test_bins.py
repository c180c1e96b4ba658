"""Whole bins are exact wherever a plain sum is."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import interpkit as ik
from tests.engines.spying import general_routes_only, routes_run
from tests.holders import Store, computed, in_chunks

FACTORS = pytest.mark.parametrize("factors", [(7, 7), (3, 6), (1, 5), (49, 1), (2, 4), (10, 11)])
REDUCTIONS = pytest.mark.parametrize("reduce", ["sum", "mean"])


def whole_numbers(shape, dtype="f8"):
    return np.random.default_rng(0).integers(0, 256, shape).astype(dtype)


def plainly(reduce, image, factors):
    (rows, columns), (height, width) = image.shape[:2], factors
    split = image.reshape(rows // height, height, columns // width, width, *image.shape[2:])
    return getattr(split, reduce)(axis=(1, 3))


@FACTORS
@REDUCTIONS
@pytest.mark.parametrize("dtype", ["f4", "f8"])
# The reciprocal of 49 outputs, times 49, is not 1.
@pytest.mark.parametrize("shape", [(1, 1), (3, 49)])
def test_whole_numbers(engine, factors, reduce, dtype, shape):
    image = whole_numbers(np.multiply(shape, factors), dtype)
    expected = plainly(reduce, image, factors)
    assert_array_equal(ik.resize(image, shape, kernel="area", reduce=reduce), expected, strict=True)
    with general_routes_only():
        assert_array_equal(ik.resize(image, shape, kernel="area", reduce=reduce), expected)


@REDUCTIONS
@pytest.mark.parametrize("hold", [Store, in_chunks])
@pytest.mark.parametrize("factors", [(7, 7), (3, 1)])
def test_in_chunks(hold, factors, reduce):
    image = whole_numbers(np.multiply((2, 3), factors))
    out = computed(ik.resize(hold(image), (2, 3), kernel="area", reduce=reduce))
    assert_array_equal(out, plainly(reduce, image, factors))


def test_halves_go_to_even(engine):
    image = whole_numbers((60, 600, 3), "u1")
    expected = plainly("mean", image, (6, 6))
    assert (expected % 1 == 0.5).any()
    with routes_run() as ran:
        assert_array_equal(ik.resize(image, (10, 100), kernel="area"), np.rint(expected))
    assert ran[0][0].endswith("compiled") == (engine == "numba")


@REDUCTIONS
def test_with_holes(engine, reduce):
    image = np.ma.masked_less(whole_numbers((60, 70), "f4"), 115)
    out = ik.resize(image.filled(np.nan), (10, 10), kernel="area", reduce=reduce, nan_policy="omit")
    expected = plainly(reduce, image, (6, 7)).astype("f4")
    assert_array_equal(out, np.where(plainly("count", image, (6, 7)) < 21, np.nan, expected))


def test_with_alpha(engine):
    image = whole_numbers((30, 60, 2), "f4")
    weighted, alpha = (plainly("sum", x, (3, 6)) for x in (image.prod(axis=2), image[..., 1]))
    out = ik.resize(image, (10, 10), kernel="area", alpha=True)
    assert_array_equal(out, np.dstack([weighted / alpha, alpha / 18]))


@REDUCTIONS
def test_in_a_box_and_in_a_warp(engine, reduce):
    image, how = whole_numbers((30, 40)), {"kernel": "area", "reduce": reduce}
    expected = plainly(reduce, image[2:23, 5:33], (7, 7))
    assert_array_equal(ik.resize(image, (3, 4), box=[(2, 23), (5, 33)], **how), expected)
    assert_array_equal(ik.warp(image, [[7, 0, 5], [0, 7, 8]], (3, 4), **how), expected)


def test_blocks_of_integers_away_from_the_corner(engine):
    image = whole_numbers((10, 300), "u1")
    out = ik.resize(image, (4, 100), box=[(1, 9), (3, 203)], kernel="area")
    assert_array_equal(out, np.rint(plainly("mean", image[1:9, 3:203], (2, 2))))


@REDUCTIONS
def test_a_bin_too_long_for_one_table(reduce):
    samples = whole_numbers(3 * 300_007)
    out = ik.resize(samples, 3, kernel="area", reduce=reduce)
    assert_array_equal(out, getattr(samples.reshape(3, -1), reduce)(axis=1))


def test_a_mean_does_not_overflow(engine):
    image = np.full((21, 21), 2.0**127, "f4")
    assert_array_equal(ik.resize(image, (3, 3), kernel="area"), 2.0**127)
