"""Compiled shrinks by whole factors, against reductions of reshaped arrays."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import interpkit as ik
from tests.reference import noise

pytest.importorskip("numba")


@pytest.mark.parametrize(
    ("dtype", "channels", "factors", "reduction"),
    [
        ("u1", 1, (2, 2), "mean"), ("u1", 3, (4, 4), "mean"), ("i2", 2, (1, 2), "mean"),
        ("u2", 1, (2, 2, 2), "mean"), ("u1", 1, (3, 3), "max"), ("i4", 1, (2, 3), "min"),
        ("u8", 1, (2, 2), "vote"), ("i1", 1, (2, 2, 2), "vote"),
    ],
)  # fmt: skip
def test_whole_bins(dtype, channels, factors, reduction):
    shape = (5, 3, 75)[-len(factors) :]
    image = noise((*np.multiply(shape, factors), channels), dtype)
    if reduction == "vote":
        image = np.sort(image.ravel())[[0, image.size // 2, -1]][image % 3]
    split = image.reshape(*np.ravel([shape, factors], "F"), channels)
    bins = np.moveaxis(split, range(1, 2 * len(shape), 2), range(-len(shape), 0))
    bins = bins.reshape(*shape, channels, -1)
    if reduction == "vote":
        ordered = np.sort(bins)
        votes = (ordered[..., None] == ordered[..., None, :]).sum(axis=-1)
        expected = np.take_along_axis(ordered, votes.argmax(axis=-1)[..., None], -1)[..., 0]
    else:
        expected = np.rint(getattr(bins, reduction)(axis=-1))
    keywords = {"labels": True} if reduction == "vote" else {"reduce": reduction}
    with ik.options(engine="numba"):
        plan = ik.plan(ik.resize, image, shape, kernel="area", **keywords)
        assert "whole bins" in plan.explain()
        assert_array_equal(plan(image), expected)
