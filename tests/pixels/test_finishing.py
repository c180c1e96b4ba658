"""Keywords that meet: every route finishes a result in the order that the manual gives."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_array_equal

import interpkit as ik
from tests import reference
from tests.engines.spying import general_routes_only
from tests.holders import Store, as_tensor, computed, in_chunks

#: How far single precision may move a value, which is under 1000, and a share of the weight.
NOISE, SHARE_NOISE = 2e-3, 1e-5


HOLDERS = pytest.mark.parametrize("hold", [np.asarray, Store, in_chunks, as_tensor])


@HOLDERS
def test_a_hole_is_not_clipped(engine, hold):
    image = hold(np.array([100, 100, nan, nan, 200, 200]))
    out = ik.resize(image, 3, kernel="area", nan_policy="omit", clip=True, dtype="u1", cval=7)
    assert type(computed(out)) is np.ndarray
    assert computed(out).tolist() == [100, 7, 200]


@HOLDERS
def test_clipping_does_not_make_nodata(engine, hold):
    out = ik.resize(hold(np.array([300.0, 400, 500, 600])), 2, dtype="u1", nodata=255, clip=True)
    assert computed(out).tolist() == [254, 254]


@HOLDERS
@pytest.mark.parametrize("mode", reference.MODES)
@pytest.mark.parametrize("keywords", [{}, {"kernel": "spline3"}, {"nan_policy": "omit"}])
def test_a_derivative_at_no_position_is_cval(engine, hold, mode, keywords):
    image, at = hold(np.arange(8.0)), [[nan, 3.5, np.inf]]
    out = computed(ik.sample(image, at, derivative=1, cval=7, mode=mode, **keywords))
    assert out[::2].tolist() == [7, 7]
    assert out[1] != 7


@HOLDERS
@pytest.mark.parametrize("kernel", ["area", "linear"])
@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_a_sum_at_no_position_is_cval(engine, hold, kernel, ndim):
    def halving(at):
        return np.where(at[0] > 2.9, nan, 2 * at + 0.5)

    image = hold(np.ones((10,) * ndim))
    out = computed(ik.warp(image, halving, (5,) * ndim, kernel=kernel, reduce="sum", cval=-1))
    assert_array_equal(out[3:], -1)
    assert out[(1,) * ndim] == pytest.approx(2**ndim)


def converted(values, dtype, nodata):
    """Steps 4 and 5. A value at `nodata` itself is beside it, by `NOISE`, when it gets here."""
    if dtype.kind == "f":
        return values
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    stored = np.clip(np.rint(values), low, high)
    if nodata is None:
        return stored
    goes_down = (nodata == high) | ((values < nodata) & (nodata != low))
    return np.where(stored == nodata, np.where(goes_down, nodata - 1, nodata + 1), stored)


def finished(resample, image, is_valid, area, keywords):
    """The least and greatest right value of each output, and which are surely missing or not.

    `resample` is the plain linear resampling, of an image and a ``cval``.
    """
    cval, nodata = keywords.get("cval", 0), keywords.get("nodata")
    outside_is_valid = nodata is None
    values = resample(np.where(is_valid, image, 0), cval * outside_is_valid)
    share = resample(is_valid, outside_is_valid)
    with np.errstate(all="ignore"):
        values = values * area if keywords["reduce"] == "sum" else values / share
    least = keywords["min_valid"]
    is_missing = (share < least - SHARE_NOISE) | (share <= 0)
    is_present = (share > SHARE_NOISE) & (share >= least - 1e-12)
    if keywords["clip"] and is_valid.any():
        seen = list(image[is_valid])
        if outside_is_valid and resample(np.zeros(image.shape), 1).any():
            seen.append(cval)
        values = np.clip(values, min(seen), max(seen))
    dtype = np.dtype(keywords["dtype"])
    bounds = (converted(values + error, dtype, nodata) for error in (-NOISE, NOISE))
    return *bounds, is_missing, is_present


@st.composite
def calls(draw):
    """An image, its valid samples, a call on it, that call's plain form, and an output's area."""
    shape = draw(st.tuples(st.integers(2, 9), st.integers(2, 9)))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    levels = draw(st.sampled_from([(40, 90, 200), (1, 2, 254), (280, 300, 600), (-90, -2, 120)]))
    # Each pair of dtypes has loops of its own to compile, so there are few.
    source, result = draw(st.sampled_from([("f4", "u1"), ("f4", "f4"), ("f8", "i2")]))
    image = rng.choice(levels, shape).astype(source)
    is_valid = rng.random(shape) >= draw(st.sampled_from([0, 0.2, 0.6]))
    kernel = draw(st.sampled_from(["area", "linear", "cubic", "lanczos3"]))
    reduce = draw(st.sampled_from(["mean", "mean", "sum"]))
    method = {"kernel": kernel, "mode": draw(st.sampled_from(["constant", "edge", "wrap"]))}
    keywords = {
        **method,
        "reduce": reduce,
        "clip": reduce == "mean" and draw(st.booleans()),
        "dtype": result,
        # Under a half, negative lobes are blended away, which has its own tests.
        "min_valid": draw(st.sampled_from([0.5, 0.8, 0.5 if kernel[-1] in "c3" else 0.1])),
    }
    marker = draw(st.sampled_from(["nan", "mask", "nodata"]))
    if marker == "nodata":
        keywords["nodata"] = draw(st.sampled_from([0, 255]))
        held = np.where(is_valid, image, keywords["nodata"]).astype(image.dtype)
    else:
        keywords["cval"] = draw(st.sampled_from([0, 7, 250]))
        held = np.ma.MaskedArray(image, ~is_valid)
        if marker == "nan":
            held, keywords["nan_policy"] = held.filled(nan), "omit"

    if draw(st.booleans()):
        target = draw(st.tuples(st.integers(1, 12), st.integers(1, 12)))
        return (
            image, is_valid, held, keywords,
            lambda held: ik.resize(held, target, **keywords),
            lambda plane, cval: reference.resize(plane, target, cval=cval, **method),
            image.size / np.prod(target),
        )  # fmt: skip
    # A shear keeps areas, and ``area`` in a warp is a method of its own.
    keywords["kernel"] = method["kernel"] = "linear" if kernel == "area" else kernel
    keywords["antialias"] = False
    matrix = np.array([[1, draw(st.sampled_from([0.3, -0.6])), 0.4], [0, 1, -0.7]])
    at = np.tensordot(matrix, [*np.indices((4, 5)), np.ones((4, 5))], 1)
    return (
        image, is_valid, held, keywords,
        lambda held: ik.warp(held, matrix, (4, 5), **keywords),
        lambda plane, cval: reference.sample(plane, at, cval=cval, **method),
        1,
    )  # fmt: skip


def check(call, hold):
    image, is_valid, held, keywords, run, resample, area = call
    low, high, is_missing, is_present = finished(resample, image, is_valid, area, keywords)
    out = computed(run(hold(held)))
    data, nodata = np.ma.getdata(out), keywords.get("nodata")
    assert out.dtype == keywords["dtype"]
    assert np.ma.isMaskedArray(out) == np.ma.isMaskedArray(held)
    assert ((low <= data) & (data <= high))[is_present].all()
    hole = nodata if nodata is not None else nan if out.dtype.kind == "f" else keywords["cval"]
    assert_array_equal(data[is_missing], hole)
    assert not (data[is_present] == nodata).any()
    if np.ma.isMaskedArray(out):
        assert np.ma.getmaskarray(out)[is_missing].all()
        assert not np.ma.getmaskarray(out)[is_present].any()


SHARES_ITS_FIXTURE = [*settings().suppress_health_check, HealthCheck.function_scoped_fixture]


@settings(max_examples=max(settings().max_examples, 150), suppress_health_check=SHARES_ITS_FIXTURE)
@given(calls())
def test_keywords_together(engine, call):
    check(call, np.asanyarray)


@given(calls())
def test_keywords_together_on_the_general_routes(call):
    with general_routes_only():
        check(call, np.asanyarray)


@pytest.mark.parametrize("hold", [Store, in_chunks, as_tensor])
@given(call=calls())
def test_keywords_together_on_other_arrays(hold, call):
    is_masked = np.ma.isMaskedArray(call[2])
    check(call, np.asanyarray if is_masked and hold is as_tensor else hold)
