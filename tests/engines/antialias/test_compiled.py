"""Compiled antialiased warps give the NumPy engine's results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import interpkit as ik
from tests.engines.agreement import agree, picture
from tests.reference import MODES, noise, one_or_each, shapes

pytest.importorskip("numba")


@pytest.mark.parametrize(
    ("dtype", "kernel"), [("u1", "cubic"), ("f4", "lanczos3"), ("f8", "spline3")]
)
@given(st.data(), shapes(2, 40), st.floats(0, 9), st.sampled_from(MODES))
def test_antialiased_warps_agree(dtype, kernel, data, source, k1, mode):
    image = picture(data, (*source, 2), dtype)
    # A footprint has up to 64 times the taps, and rounding errors grow as the root of that.
    agree(
        lambda: ik.fisheye(image, k1, kernel=kernel, mode=mode, channel_axis=2, antialias=True), 8
    )


@pytest.mark.parametrize(("dtype", "channels"), [("u1", 3), ("f4", 1)])
@given(st.data(), st.integers(0, 999), st.floats(0.3, 7), st.booleans(), st.sampled_from([0, 9]))
def test_footprints_found_in_the_loop(dtype, channels, data, seed, scale, planar, cval):
    image = noise((2, 90, 110) if planar and channels == 1 else (90, 110, channels), dtype)
    matrix = np.diag([scale, 1.5, 1]) + (noise((3, 3), seed=seed) - 0.5) * [
        [1, 1, 30],
        [1, 1, 30],
        [0.03, 0.01, 0],
    ]
    keywords = {"mode": data.draw(one_or_each(MODES, 2)), "antialias": True, "cval": cval / 9}
    axis = 0 if planar and channels == 1 else 2
    agree(lambda: ik.warp(image, matrix, (45, 70), channel_axis=axis, **keywords), 8)
