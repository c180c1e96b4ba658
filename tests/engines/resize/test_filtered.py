import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

import interpkit as ik
from tests.reference import SCIPY_MODES, noise


@pytest.mark.parametrize("mode", ["symmetric", "reflect", "wrap"])
@pytest.mark.parametrize("order", range(2, 6))
@pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-12), ("f4", 4e-6)])
def test_large_volumes_match_scipy(dtype, tolerance, order, mode):
    volume, at = noise((33, 40, 50), dtype), 70 * noise((3, 500)) - 10
    expected = ndimage.map_coordinates(volume, at, float, order, SCIPY_MODES[mode])
    with ik.options(engine="numpy"):
        out = ik.sample(volume, at, kernel=f"spline{order}", mode=mode)
    assert_allclose(out, expected, atol=tolerance)
