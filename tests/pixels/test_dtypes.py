import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests import reference
from tests.reference import noise

pytestmark = pytest.mark.usefixtures("engine")

INTEGERS = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8"]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [*INTEGERS, "f2", "f4", "f8", "g"])
def test_every_real_dtype(code, order):
    dtype = np.dtype(code).newbyteorder(order)
    image, at = noise((14, 17), dtype), 18 * noise((2, 40)) - 1
    for out, exact in [
        (ik.resize(image, (9, 30)), reference.resize(image, (9, 30))),
        (ik.sample(image, at), reference.sample(image, at)),
    ]:
        assert out.dtype == dtype
        if dtype.kind == "f":
            assert_allclose(out, exact, atol=max(4 * np.finfo(dtype).eps, 1e-14))
        else:
            # Half a level for the rounding, and float32's error at 65535.
            limits = np.iinfo(dtype)
            assert_allclose(out, exact.clip(limits.min, float(limits.max)), rtol=0, atol=0.52)


@pytest.mark.parametrize("code", INTEGERS)
def test_overshoot_saturates(code):
    low, high = np.iinfo(code).min, np.iinfo(code).max
    step = np.array([[low] * 3 + [high] * 3] * 4, code)
    for out in (
        ik.resize(step, (4, 12))[0, [3, 4, 7, 8]],
        ik.sample(step, [[1] * 4, [1.3, 1.6, 3.4, 3.7]]),
    ):
        assert out.tolist() == [low, low, high, high]


def test_float16_neither_overflows_nor_accumulates_error():
    assert ik.rescale(np.array([0, 0, 65504, 65504], "f2"), 4).max() == 65504
    assert (ik.resize(np.full(9000, 0.1, "f2"), 2) == np.float16(0.1)).all()


def test_bool_is_thresholded():
    mask = noise((15, 15)) > 0.5
    assert_array_equal(ik.resize(mask, (22, 8)), reference.resize(mask, (22, 8)) >= 0.5)


@pytest.mark.parametrize("code", ["c8", "c16", ">c16", "G"])
@pytest.mark.parametrize("kernel", ["cubic", "spline3", "nearest"])
def test_complex(code, kernel):
    image = (noise((9, 11, 2)) + 1j * noise((9, 11, 2), seed=1)).astype(code)
    out = ik.rotate(image, 20, kernel=kernel, cval=1 + 2j)
    assert out.dtype == code
    assert_allclose(out.real, ik.rotate(image.real, 20, kernel=kernel, cval=1), atol=1e-6)
    assert_allclose(out.imag, ik.rotate(image.imag, 20, kernel=kernel, cval=2), atol=1e-6)


def test_dtype_keeps_the_units_and_sets_the_precision():
    image = noise((9, 9), "u1")
    assert_allclose(
        ik.resize(image, (5, 14), dtype=float), reference.resize(image, (5, 14)), atol=1e-11
    )
    assert ik.shift([-5, 300, 7], 0, dtype="u1").tolist() == [0, 255, 7]
    assert ik.shift([-np.inf, 1.6, 1e30], 0, dtype="i8").tolist() == [-(2**63), 2, 2**63 - 1]
    assert ik.shift(np.array([1, 2], "u8"), 1, cval=2**64 - 1).tolist() == [2**64 - 1, 1]
    assert ik.shift([1.0, 2.0], 0.5, kernel="linear", cval=2j, dtype=complex).tolist() == [
        0.5 + 1j,
        1.5,
    ]


def test_nan_never_becomes_an_arbitrary_integer():
    with pytest.raises(ValueError, match="NaN, which dtype uint8 cannot hold"):
        ik.rescale([1, np.nan], 2, dtype="u1")
    out = ik.rescale([1, np.nan], 2, dtype="u1", nan_policy="omit", cval=9, kernel="linear")
    assert out.tolist() == [1, 1, 9, 9]


@pytest.mark.parametrize("code", INTEGERS)
@pytest.mark.parametrize("kernel", ["linear", "lanczos3", "spline3"])
def test_a_saturated_image_stays_saturated(code, kernel):
    for end in (np.iinfo(code).min, np.iinfo(code).max):
        image, how = np.full((9, 9), end, code), {"kernel": kernel, "mode": "edge"}
        assert (ik.rescale(image, 1.7, **how) == end).all()
        assert (ik.rotate(image, 10, **how) == end).all()
