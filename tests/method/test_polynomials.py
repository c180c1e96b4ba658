import numpy as np
import pytest
from numpy.testing import assert_allclose

from interpkit import kernels
from interpkit._method import polynomials
from tests import reference


@pytest.mark.parametrize("dtype", [np.dtype("f4"), np.dtype("f8")], ids=str)
@pytest.mark.parametrize(
    "name", ["linear", "cubic", "mitchell", "lanczos2", "lanczos3", "lanczos5"]
)
def test_polynomials_follow_the_kernel_to_rounding(name, dtype):
    function, radius = reference.FORMULAS[name]
    v, tolerance = np.arange(1024) / 1024, 16 * np.finfo(dtype).eps
    weights = function(np.arange(1 - radius, radius + 1)[:, None] - v)
    phases = polynomials.phases(kernels.get(name), dtype)
    assert_allclose(phases(v.astype(dtype)), weights / weights.sum(axis=0), rtol=0, atol=tolerance)
    pieces = np.polynomial.polynomial.polyval(v - 0.5, polynomials.pieces(kernels.get(name), dtype))
    assert_allclose(pieces, function(np.arange(radius)[:, None] + v), rtol=0, atol=tolerance)
