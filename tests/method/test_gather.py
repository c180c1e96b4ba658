import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from interpkit import kernels
from interpkit._base.sources import Stored
from interpkit._method import boundary, gather
from interpkit._method.taps import AxisFilter
from tests import reference
from tests.reference import KERNELS, MODES, noise, shapes


@given(shapes(2) | shapes(3, 4), st.sampled_from(KERNELS), st.sampled_from(MODES))
def test_the_definition_matches_the_plain_reference(shape, kernel, mode):
    image, at = noise(shape), 14 * noise((len(shape), 9)) - 3
    filters = [AxisFilter(kernels.get(kernel), boundary.get(mode))] * len(shape)
    out = gather.interpolate(Stored(image[None], len(shape), np.full(1, 2.0)), at, filters)
    assert_allclose(out[0], reference.sample(image, at, kernel, mode, 2), atol=1e-12)
