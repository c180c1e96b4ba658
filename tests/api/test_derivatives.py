"""Derivatives of the interpolant, against SciPy's splines and finite differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import make_interp_spline

import interpkit as ik
from tests.reference import MODES, noise, one_or_each, shapes

ROUGH = ["nearest", "hold", "area", "box"]
SMOOTH = [name for name in ik.kernels.names() if name not in ROUGH]


def check(image, orders, reach=4, **how):
    """Each derivative is the difference of the one below it."""
    # A quarter of a pixel from every knot, where a derivative may jump.
    cells = np.floor(noise((2, 60)) * np.c_[np.add(image.shape[:2], 2 * reach)]) - reach
    at, axis, step = cells + 0.2 + noise((2, 60), seed=1) / 10, int(orders[1] > 0), 1e-5
    lower, move = np.subtract(orders, np.eye(2, dtype=int)[axis]), step * np.eye(2)[axis, :, None]
    ahead, behind = (ik.sample(image, at + way, derivative=lower, **how) for way in (move, -move))
    expected, out = (ahead - behind) / (2 * step), ik.sample(image, at, derivative=orders, **how)
    assert_array_equal(np.ma.getmaskarray(out), np.ma.getmaskarray(expected))
    # The difference errs by step^2 times the third derivative, and by 1e-13 / step.
    assert_allclose(np.ma.filled(out, 0), np.ma.filled(expected, 0), 1e-6, 1e-7)


@pytest.mark.parametrize("kernel", SMOOTH)
@settings(max_examples=20)
@given(st.data(), shapes(2, 14), st.sampled_from([(1, 0), (0, 1), (1, 1), (2, 0), (1, 2)]))
def test_finite_differences(kernel, data, shape, orders):
    orders = np.minimum(orders, 1) if kernel == "linear" else orders
    how = {"mode": data.draw(one_or_each(MODES, 2)), "cval": data.draw(st.sampled_from([0, 2]))}
    if "renormalize" in how["mode"]:
        check(noise(shape), orders, 0, kernel=kernel, **how)
    else:
        check(noise(shape), orders, kernel=kernel, **how)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("degree", [3, 5])
def test_scipys_periodic_splines(degree, order):
    samples, at = noise((17,)), np.r_[noise((40,)) * 17, 0:17]
    spline = make_interp_spline(range(18), np.r_[samples, samples[0]], degree, bc_type="periodic")
    out = ik.sample(samples, [at], kernel=f"spline{degree}", mode="wrap", derivative=order)
    assert_allclose(out, spline(at, order), 0, 1e-11)


@pytest.mark.parametrize("kernel", ["cubic", "spline3"])
@pytest.mark.parametrize("orders", [(1, 0), (1, 1), (0, 2)])
def test_missing_samples(kernel, orders):
    image = noise((20, 20, 2))
    image[5, 6] = image[12, 3] = np.nan
    how = {"kernel": kernel, "mode": "reflect"}
    check(image, orders, **how)
    check(image, orders, nan_policy="omit", **how)
    check(np.ma.masked_invalid(image), orders, **how)
    check(noise((9, 9)), orders, 1, kernel="cubic", cval=np.nan)


def test_dtypes_and_lazy_arrays():
    ramp = np.arange(200, 0, -10, dtype="u1")
    assert_array_equal(ik.sample(ramp, [[4.5]], derivative=1), np.array([-10.0]), strict=True)
    assert ik.sample(ramp * np.complex64(1j), [[4.5]], derivative=1) == pytest.approx(-10j)
    lazy = pytest.importorskip("dask.array").from_array(image := noise((40, 50)), 16)
    at, how = noise((2, 300)) * 45, {"derivative": (0, 1), "kernel": "spline3"}
    assert_allclose(ik.sample(lazy, at, **how).compute(), ik.sample(image, at, **how), 0, 1e-12)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        *(({"kernel": name}, f"'{name}' has no first derivative") for name in ROUGH),
        ({"kernel": ik.kernels.Custom(lambda x: 1 - np.abs(x), 1)}, "no first derivative"),
        ({"kernel": "linear", "derivative": (2, 0)}, "no second derivative"),
        ({"derivative": 1}, r"as in \(1, 0\)"),
        ({"derivative": (3, 0)}, "derivative"),
        ({"dtype": "i2"}, "float dtype"),
        ({"clip": True}, "cannot go with clip"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(ValueError, match=message):
        ik.sample(np.ones((5, 5)), [[1.5], [2]], **{"derivative": (1, 0), **keywords})
