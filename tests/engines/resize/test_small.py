"""The steps for small resizes and shifts give what the general ones do."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import interpkit as ik
from interpkit._base import cache
from tests.engines.spying import general_routes_only
from tests.reference import KERNELS, MODES, noise, shapes


@settings(max_examples=400)
@given(
    shapes(1, 40) | shapes(2, 20) | shapes(3, 6) | st.just((150, 140)),
    st.sampled_from(KERNELS),
    st.sampled_from(MODES),
    st.sampled_from([0, (0.1, 7)]),
    st.booleans(),
)
def test_agrees_with_the_general_steps(shape, kernel, mode, cval, has_nan):
    image, ndim = noise((*shape, 2)), len(shape)
    if has_nan:
        image.flat[::11] = np.nan
    keywords = {"kernel": kernel, "mode": mode, "cval": cval, "channel_axis": -1}
    calls = [
        lambda: ik.shift(image, [1.25, 2, -0.5][:ndim], **keywords),
        lambda: ik.resize(image, [7, 11, 3][:ndim], **keywords),
    ]
    with ik.options(engine="numpy"):
        cache.clear()
        results = [call() for call in calls]
        with general_routes_only():
            for call, out in zip(calls, results, strict=True):
                assert_allclose(out, call(), atol=1e-11)
