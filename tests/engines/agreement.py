"""Helpers that hold the compiled engine against the NumPy engine."""

import numpy as np
import pytest
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import interpkit as ik
from tests.reference import noise

VIEWS = [
    lambda a: a,
    lambda a: a[::-1, ::-1],
    lambda a: a[::2, ::2],
    lambda a: a[..., ::-1],
    lambda a: a[..., :1],
    lambda a: np.asfortranarray(a),
    lambda a: np.broadcast_to(a[:1], a.shape),
    lambda a: a.swapaxes(0, 1),
]


def agree(run, error_gain=1):
    """Both engines give one result, to within rounding errors magnified by `error_gain`."""
    with ik.options(engine="numpy"):
        expected = run()
    with ik.options(engine="numba"):
        out = run()
    assert out.dtype == expected.dtype
    if out.dtype.kind == "f":
        # Both sum a few dozen rounded terms, in different orders. NaNs must match as well.
        assert_allclose(out, expected, rtol=0, atol=16 * error_gain * np.finfo(out.dtype).eps)
    else:
        assert_allclose(out.astype(int), expected, rtol=0, atol=1)


def agree_without(monkeypatch, module, name, run):
    """The engines agree, and the default one never reaches a function of NumPy's engine."""
    agree(run)
    monkeypatch.setattr(module, name, lambda *args: pytest.fail("it fell to NumPy"))
    with ik.options(engine="auto"):
        run()


def picture(data, shape, dtype):
    """Noise, in which Hypothesis may put some NaNs."""
    image = noise(shape, dtype)
    if image.dtype.kind == "f" and data.draw(st.booleans()):
        image.flat[::37] = np.nan
    return image
