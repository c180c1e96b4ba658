"""Order statistics and votes beyond the image's edges, and over very many taps."""

from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import interpkit as ik
from interpkit._base.sources import Stored
from tests.reference import noise

pytestmark = pytest.mark.usefixtures("engine")


@pytest.mark.parametrize("mode", ["edge", "wrap"])
@pytest.mark.parametrize("as_function", [False, True])
@pytest.mark.parametrize(
    "matrix",
    [
        [[5.2, 0.9, -6.1], [-0.7, 4.6, -3.3]],
        [[5.2, 0, -6.1], [0, 4.6, -3.3]],
        [[17.3, 0, -9.2], [0, 15.1, -12.4]],
        [[17.3, 1.1, -9.2], [0.4, 15.1, -12.4]],
    ],
)
def test_a_median_beyond_the_edge_is_that_of_the_padded_image(matrix, as_function, mode):
    def median(image, margin):
        linear, offset = np.array(matrix)[:, :2], np.array(matrix)[:, 2] + margin

        def function(at):
            return np.tensordot(linear, at, 1) + offset.reshape(2, *[1] * (at.ndim - 1))

        inverse_map = function if as_function else np.column_stack([linear, offset])
        return ik.warp(image, inverse_map, (5, 6), reduce="median", mode=mode)

    image = noise((11, 13))
    assert_array_equal(median(image, 0), median(np.pad(image, 100, mode), 100))


def test_a_median_counts_each_repeat_of_the_edge():
    # The output covers columns -4 to 2, of which five are the first pixel.
    image = np.array([[1.0, 8, 9, 0, 0, 0, 0, 0, 0, 0]])
    assert ik.warp(image, [[1, 0, 0], [0, 7, -1]], (1, 1), reduce="median", mode="edge") == 1


@pytest.mark.parametrize("shear", [0, 3])
@pytest.mark.parametrize(
    "how", [{"reduce": "max"}, {"labels": True, "antialias": True, "kernel": "linear"}]
)
def test_outputs_wholly_outside_read_nothing(how, shear):
    image, matrix = (9 * noise((200, 200))).astype("u1"), [[100, shear, 49.5], [0, 100, 49.5]]

    def counted(shape):
        sizes = []

        def counting(method):
            def call(*arguments, **keywords):
                samples = method(*arguments, **keywords)
                sizes.append(samples.size)
                return samples

            return call

        with mock.patch.multiple(Stored, read=counting(Stored.read), take=counting(Stored.take)):
            return ik.warp(image, matrix, shape, cval=77, **how), sum(sizes)

    (few, read_for_few), (many, read_for_many) = counted((8, 8)), counted((150, 150))
    assert_array_equal(many, np.pad(few, (0, 142), constant_values=77))
    assert 0 < read_for_many <= 2 * read_for_few


@pytest.mark.parametrize("name", ["min", "max"])
def test_the_extremes_of_a_long_signal(name):
    signal = noise(999_999)
    expected = getattr(np, name)(signal.reshape(3, -1), axis=1)
    assert_array_equal(ik.resize(signal, 3, reduce=name), expected)
