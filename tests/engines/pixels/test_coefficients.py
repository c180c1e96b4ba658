"""The coefficients of a volume that is too large to prefilter in one piece."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import interpkit as ik
from interpkit._base import tuning
from tests.reference import noise

VOLUME = noise((50, 56, 60, 2))
# Some lie outside the volume.
POINTS = np.random.default_rng(0).uniform(-3, 62, (3, 3000))
CVAL = (0.5, -2)
SCIPY_MODES = {
    "constant": "grid-constant",
    "edge": "nearest",
    "reflect": "mirror",
    "symmetric": "reflect",
    "wrap": "grid-wrap",
}


def sampled(mode, workers=1):
    with ik.options(engine="numpy", workers=workers):
        return ik.sample(VOLUME, POINTS, kernel="spline3", mode=mode, cval=CVAL, channel_axis=-1)


@pytest.mark.parametrize("mode", SCIPY_MODES)
def test_against_scipy(mode):
    assert VOLUME.size > tuning.STACK
    expected = [
        ndimage.map_coordinates(VOLUME[..., channel], POINTS, mode=SCIPY_MODES[mode], cval=cval)
        for channel, cval in enumerate(CVAL)
    ]
    # SciPy imitates the first two modes by padding with 12 samples, and 0.268**12 is 1.4e-7.
    atol = 1e-6 if mode in ("constant", "edge") else 1e-12
    assert_allclose(sampled(mode), np.transpose(expected), rtol=0, atol=atol)


def test_renormalize_is_as_in_one_piece(monkeypatch):
    in_parts = sampled("renormalize")
    monkeypatch.setattr(tuning, "STACK", 2 * VOLUME.size)
    assert_allclose(in_parts, sampled("renormalize"), rtol=0, atol=1e-12)


def test_threads_change_no_bit(monkeypatch):
    monkeypatch.setattr(tuning, "STACK", 2**14)
    monkeypatch.setattr("interpkit._engines.step.Step.threaded", 0)
    assert_array_equal(sampled("reflect", 2), sampled("reflect"))
