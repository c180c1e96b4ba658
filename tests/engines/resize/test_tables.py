"""The taps that compiled code builds for itself, held against the plain reference."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests import reference
from tests.reference import KERNELS, MODES

pytest.importorskip("numba")

LENGTHS = st.integers(1, 70)


@pytest.mark.parametrize("kernel", KERNELS)
@given(LENGTHS, LENGTHS, st.sampled_from(MODES))
def test_every_weight(kernel, inputs, outputs, mode):
    # Resizing the identity shows the weight of each sample in each output.
    impulses = np.eye(inputs)
    with ik.options(engine="numba"):
        weights = ik.resize(impulses, outputs, axes=0, kernel=kernel, mode=mode)
    assert_allclose(weights, reference.resize(impulses, (outputs,), kernel, mode), atol=1e-13)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("outputs", [12, 18, 24, 25, 36, 108])
def test_the_same_weights_are_zero(kernel, outputs):
    image, spoiled = np.where(np.eye(36), np.nan, 1), []
    for engine in ("numpy", "numba"):
        with ik.options(engine=engine):
            spoiled.append(np.isnan(ik.resize(image, outputs, axes=0, kernel=kernel)))
    assert_array_equal(*spoiled)
