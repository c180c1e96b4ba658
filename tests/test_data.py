import numpy as np
import pytest
from numpy.testing import assert_allclose

from interpkit import data


def test_the_zone_plate_frequency_grows_to_nyquist():
    row = data.zoneplate((1, 2001))[0] - 0.5
    for x in (250, 500, 900):
        crossings = np.diff(row[1000 + x - 50 : 1000 + x + 51] > 0).sum()
        assert crossings / 200 == pytest.approx(x / 2000, abs=0.006)


def test_checkerboard():
    assert (data.checkerboard((6, 9), 3) == np.kron([[0, 1, 0], [1, 0, 1]], np.ones((3, 3)))).all()


@pytest.mark.parametrize("angle", [0, 5, 45, 90, -160])
def test_the_slanted_edge_is_area_sampled(angle):
    y, x = (np.indices((1000, 1400)) + 0.5) / 200 - np.array([2.5, 3.5])[:, None, None]
    white = x * np.cos(np.radians(angle)) + y * np.sin(np.radians(angle)) > 0
    assert_allclose(
        data.slanted_edge((5, 7), angle), white.reshape(5, 200, 7, 200).mean((1, 3)), atol=1 / 200
    )
