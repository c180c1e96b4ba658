import array_api_compat.numpy as xp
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


@given(
    shapes(2) | shapes(3, 4),
    st.sampled_from(["nearest", "hold", "linear", "cubic", "lanczos3", "mks2021"]),
    st.sampled_from([mode for mode in MODES if mode != "renormalize"]),
)
def test_the_array_api_steps_match_the_plain_reference(shape, kernel, mode):
    image, ndim = noise(shape), len(shape)
    matrix = np.eye(ndim + 1) + noise((ndim + 1, ndim + 1)) / 7
    rows = gather.matrix_coordinates(xp, matrix[None], shape)
    axes = [gather.Axis(n, boundary.get(mode), kernels.get(kernel), image.dtype) for n in shape]
    located = [axis.locate(xp, row.reshape(1, -1)) for axis, row in zip(axes, rows, strict=True)]
    anchors, fractions = [a.astype(int) for a, _ in located], [f for _, f in located]
    out = gather.weighted_sum(xp, image.reshape(1, 1, -1), axes, anchors, fractions)
    at = matrix @ np.vstack([np.indices(shape).reshape(ndim, -1), np.ones(image.size)])
    expected = reference.sample(image, at[:-1] / at[-1], kernel, mode, 0)
    assert_allclose(out[0, 0], expected, atol=1e-12)
