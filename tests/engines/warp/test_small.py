"""The steps for small warps give what the general ones do."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import interpkit as ik
from interpkit._base import cache
from tests.engines.spying import general_routes_only
from tests.reference import KERNELS, MODES, noise, shapes

ODD = [np.nan, np.inf, -np.inf, 1e300, 2.0**63, -(2.0**63), 2.0**64, -1, -0.5, 0, 1e9 + 0.25]


@settings(max_examples=400)
@given(
    shapes(1, 40) | shapes(2, 20) | shapes(3, 6) | st.just((150, 140)),
    st.sampled_from(KERNELS),
    st.sampled_from(MODES),
    st.sampled_from([0, (0.1, 7)]),
    st.sampled_from([None, *ODD]),
    st.booleans(),
)
def test_agrees_with_the_general_steps(shape, kernel, mode, cval, odd, has_nan):
    image, ndim = noise((*shape, 2)), len(shape)
    if has_nan:
        image.flat[::11] = np.nan
    inner = (0.3 + 0.4 * noise((ndim, 12))) * np.c_[list(shape)]
    inner[0, 3] = inner[0, 3] if odd is None else odd
    keywords = {"kernel": kernel, "mode": mode, "cval": cval, "channel_axis": -1}
    calls = [
        lambda: ik.sample(image, inner, **keywords),
        lambda: ik.sample(image, 9 * inner - 40, **keywords),
    ]
    with ik.options(engine="numpy"):
        cache.clear()
        results = [call() for call in calls]
        with general_routes_only():
            for call, out in zip(calls, results, strict=True):
                assert_allclose(out, call(), atol=1e-11)


def test_far_outside_is_exactly_cval():
    out = ik.sample(
        noise((9, 9)), [[-30.3, 4.1, 50.7], [4.1, 11.7, 2]], kernel="mitchell", cval=0.1
    )
    assert out.tolist() == [0.1] * 3
