"""Windows that cross a border are folded in vectors. They must give what a padded image does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpkit as ik
from tests.reference import noise

pytest.importorskip("numba")

MARGIN = 90
# It reaches several periods beyond every side and corner of the image, and has no ties.
MATRIX = np.array([[0.81, 0.33, -80.2031], [-0.29, 0.77, -35.7017]])


@pytest.mark.parametrize(
    ("dtype", "channels", "kernel"), [("u1", 3, "cubic"), ("f4", 1, "linear"), ("u1", 3, "nearest")]
)
@pytest.mark.parametrize("mode", ["constant", "edge", "symmetric", "reflect", "wrap"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 4), (4, 5), (23, 37)])
def test_as_if_the_image_were_padded(dtype, channels, kernel, mode, shape):
    image = noise((*shape, channels), dtype)
    fill = {"constant_values": 1} if mode == "constant" else {}
    padded = np.pad(image, [(MARGIN, MARGIN)] * 2 + [(0, 0)], mode, **fill)
    keywords = {"shape": (140, 150), "kernel": kernel, "channel_axis": 2}
    with ik.options(engine="numba"):
        out = ik.warp(image, MATRIX, mode=mode, cval=1, **keywords)
    with ik.options(engine="numpy"):
        expected = ik.warp(padded, MATRIX + np.array([0, 0, MARGIN]), **keywords)
    # Moving the map rounds its coordinates differently, which an integer may show.
    assert_allclose(out.astype(float), expected, atol=1e-6 if dtype == "f4" else kernel == "cubic")
