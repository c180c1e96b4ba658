"""The compiled ``nearest`` resize copies the right pixels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import interpkit as ik
from tests.engines.agreement import VIEWS
from tests.reference import noise, shapes

pytest.importorskip("numba")


@pytest.mark.parametrize("dtype", ["?", "u1", ">i2", "i8", "c16"])
@given(shapes(2, 50), shapes(2, 70), st.integers(1, 6), st.sampled_from(VIEWS))
def test_nearest_copies_any_dtype(dtype, source, shape, channels, view):
    image = view(noise((*source, channels), dtype))
    rows, columns = (
        (2 * np.arange(m) + 1) * n // (2 * m) for n, m in zip(image.shape, shape, strict=False)
    )
    with ik.options(engine="numba"):
        assert_array_equal(
            ik.resize(image, shape, kernel="nearest", axes=(0, 1)), image[rows][:, columns]
        )


def test_strides_that_are_not_whole_elements():
    records = np.zeros((9, 9), np.dtype([("z", "c16"), ("other", "f8")], align=True))
    records["z"] = noise((9, 9), "c16")
    with ik.options(engine="numba"):
        assert_array_equal(ik.rescale(records["z"], 2, kernel="nearest")[::2, ::2], records["z"])
