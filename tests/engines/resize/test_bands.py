import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpkit as ik
from interpkit._engines.resize import bands
from tests import reference
from tests.reference import MODES, noise


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("rows", [3, 10, 47, 150])
@pytest.mark.parametrize("kernel", ["linear", "lanczos3"])
def test_long_rows(kernel, rows, mode):
    image, how = noise((23, bands.LONG_ROW + 5)), {"kernel": kernel, "mode": mode}
    with ik.options(engine="numpy"):
        out = ik.resize(image.reshape(23, 1, -1), (rows, 1), axes=(0, 1), **how)
    expected = reference.resize(image, (rows,), **how)
    assert_allclose(np.squeeze(out, 1), expected, atol=1e-13)


@pytest.mark.parametrize(("n", "m"), [(900, 600), (700, 1400), (1200, 150)])
@pytest.mark.parametrize("kernel", ["area", "lanczos5", "spline3"])
def test_long_tables_whose_weights_repeat(kernel, n, m):
    signal = noise(n)
    expected = reference.resize(signal, (m,), kernel)
    assert_allclose(ik.resize(signal, (m,), kernel=kernel), expected, atol=1e-13)
