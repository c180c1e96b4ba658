"""NaN, masks, alpha and linear light, through every path."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests import reference
from tests.reference import KERNELS, MODES, noise, shapes

pytestmark = pytest.mark.usefixtures("engine")

PATHS = {
    "enlarge": lambda a, **k: ik.resize(a, (50, 41), **k),
    "shrink": lambda a, **k: ik.resize(a, (11, 13), **k),
    "rotate": lambda a, **k: ik.rotate(a, 25, **k),
    "sample": lambda a, **k: ik.sample(a, 30 * noise((2, 9, 5)), **k),
    "footprints": lambda a, **k: ik.fisheye(a, 2, antialias=True, **k),
}
paths = pytest.mark.parametrize("run", PATHS.values(), ids=PATHS)
kernels = pytest.mark.parametrize("kernel", ["linear", "lanczos3", "spline3"])


def with_holes(shape, value=np.nan, share=0.02):
    return np.where(noise(shape, seed=5) < share, value, noise(shape))


@given(
    shapes(2, 25),
    shapes(2, 40),
    st.sampled_from([name for name in KERNELS if not ik.kernels.get(name)._basis]),
    st.sampled_from(MODES),
    st.sampled_from([np.nan, np.inf]),
)
def test_a_resize_spoils_exactly_what_the_kernel_reaches(source, shape, kernel, mode, bad):
    image = with_holes(source, bad)
    reach = ~np.isfinite(image)
    for n, m in zip(source, shape, strict=True):
        positions, step = reference.placement("half_pixel", n, m)
        rows = np.array([reference.row(p, n, kernel, mode, step, True)[:n] for p in positions])
        reach = ((np.abs(rows) > 1e-14) @ reach).T
    out = ik.resize(image, shape, kernel=kernel, mode=mode)
    assert_array_equal(~np.isfinite(out), reach)
    expected = reference.resize(np.nan_to_num(image, posinf=0), shape, kernel, mode)
    assert_allclose(out[~reach], expected[~reach], atol=1e-12)


@paths
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(
    ("spline", "twin"), [("spline3", "bspline"), ("spline5", ik.kernels.BSpline(5))]
)
def test_splines_spread_no_further_than_their_basis(run, bad, spline, twin):
    image = np.full((30, 30), 3.0)
    image[12:16, 9] = bad
    out = run(image, kernel=spline, cval=3)
    assert not np.isfinite(out).all() or run is PATHS["sample"]
    assert np.isfinite(out[np.isfinite(run(image, kernel=twin, cval=3))]).all()
    assert_allclose(out[np.isfinite(out)], 3)
    assert_array_equal(out[~np.isfinite(out)], bad)


@pytest.mark.parametrize("kernel", reference.INTERPOLATING)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_weight_of_zero_contributes_nothing(kernel, bad):
    image = np.tile([1, 2, bad, 4, 5], (5, 1))
    assert_allclose(
        ik.sample(image, [[0.5, 2.5, 1], [1, 3, 4]], kernel=kernel, mode="edge"), [2, 4, 5]
    )
    tripled = ik.rescale(image, 3, kernel=kernel)
    assert_allclose(tripled[1::3, 1::3], image)
    assert_allclose(tripled[:, [1, 4, 10, 13]], [[1, 2, 4, 5]] * 15)


@pytest.mark.parametrize("kernel", ["linear", "cubic", "spline3"])
@pytest.mark.parametrize("antialias", [False, True])
def test_cval_nan_marks_only_what_reaches_outside(kernel, antialias):
    how = {"kernel": kernel, "antialias": antialias}
    out = ik.fisheye(np.ones((40, 40, 2)), 0.5, cval=[np.nan, 1], **how)
    assert np.isnan(out[0, 0, 0])
    assert_allclose(out[8:-8, 8:-8], 1)
    assert_allclose(out[..., 1], 1)
    assert_array_equal(
        np.isnan(ik.shift(np.ones(9), 0.5, cval=np.nan, **how))[1:-1],
        [kernel != "linear"] + [0] * 6,
    )


@paths
@kernels
def test_omit_renormalises(run, kernel):
    image = with_holes((30, 30, 2), share=0.4)
    total = run(np.nan_to_num(image), kernel=kernel, cval=0.5)
    weight = run(np.isfinite(image) * 1.0, kernel=kernel, cval=1)
    expected = np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0.5 - 1e-14)
    assert_allclose(run(image, kernel=kernel, cval=0.5, nan_policy="omit"), expected, atol=1e-11)


@paths
@pytest.mark.parametrize("kernel", ["nearest", "cubic", "spline3"])
@pytest.mark.parametrize("dtype", ["f8", "i4"])
def test_masked_arrays_come_back_masked(run, kernel, dtype):
    holes = 100 * with_holes((30, 30), share=0.4)
    masked = np.ma.array(
        np.nan_to_num(holes, nan=1e9).astype(dtype), mask=np.isnan(holes), fill_value=-7
    )
    out = run(masked, kernel=kernel, cval=np.nan)
    expected = run(
        masked.astype(float).filled(np.nan), kernel=kernel, cval=np.nan, nan_policy="omit"
    )
    assert (out.dtype, out.fill_value) == (dtype, -7)
    assert_array_equal(out.mask, np.isnan(expected))
    assert_allclose(
        out.compressed(), expected[~out.mask], atol=0.5 + 1e-9 if dtype == "i4" else 1e-10
    )
    assert_array_equal(masked.mask, np.isnan(holes))


def test_masked_out_and_clip():
    masked = np.ma.masked_greater([1.0, 1, 2, 2, 99, 99], 5)
    out = np.ma.zeros(12)
    assert ik.rescale(masked, 2, out=out, clip=True) is out
    assert (out.min(), out.max(), out.count()) == (1, 2, 8)
    with pytest.raises(TypeError, match="masked"):
        ik.rescale(masked, 2, out=np.zeros(12))


def test_raise_leaves_out_untouched():
    image, out = np.ones((900, 900)), np.zeros((9, 9))
    image[-1, -1] = np.nan
    with pytest.raises(ValueError, match="contains NaN"):
        ik.resize(image, (9, 9), nan_policy="raise", out=out)
    assert not out.any()
    assert ik.resize([np.inf, 1], 2, nan_policy="raise")[0] == np.inf


def srgb_to_linear(v):
    return np.where(v <= 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4)


@paths
@kernels
@pytest.mark.parametrize("gamma", [None, "srgb", 2.2])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f8"])
def test_alpha_and_linear_light(run, kernel, gamma, dtype):
    scale = 1 if dtype == "f8" else np.iinfo(dtype).max
    image = ((0.5 + 0.3 * noise((30, 30, 4))) * scale).astype(dtype)
    decode = {None: lambda v: v, "srgb": srgb_to_linear, 2.2: lambda v: v**2.2}[gamma]
    colour, alpha = np.split(image / scale, [3], axis=-1)
    how = {"kernel": kernel, "mode": "reflect"}
    out = run(image, alpha=True, gamma=gamma, **how) / scale
    # A level, and the slope of the curve is under 2 here.
    tolerance = 1e-11 if dtype == "f8" else 1.1 / scale
    assert_allclose(out[..., 3:], run(alpha, **how), atol=tolerance)
    assert_allclose(
        decode(out[..., :3]), run(decode(colour) * alpha, **how) / run(alpha, **how), atol=tolerance
    )


@paths
def test_hidden_colour_never_shows(run):
    image = np.zeros((2, 30, 30))
    image[0], image[:, 10:20, 10:20] = np.nan, 1
    out = run(image, alpha=True, channel_axis=0)
    assert_allclose(out[0][out[1] > 1e-9], 1)


@paths
def test_all_policies_together(run):
    image = np.full((30, 30, 4), 0.3)
    image[5, 5, 0] = image[20, 9, 3] = np.nan
    out = run(
        image, alpha=True, gamma="srgb", nan_policy="omit", kernel="spline3", cval=0.3, clip=True
    )
    assert np.isnan(out).mean() < 0.01
    assert_allclose(out[~np.isnan(out)], 0.3)


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2"])
@pytest.mark.parametrize("gamma", ["srgb", 2.2])
def test_every_level_survives_linear_light(dtype, gamma):
    levels = np.arange(np.iinfo(dtype).min, np.iinfo(dtype).max + 1).astype(dtype)
    assert_array_equal(ik.resize(np.stack([levels] * 2), (1,), gamma=gamma)[0], levels)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_clip_with_alpha_keeps_to_the_colours_that_can_be_seen(dtype, lazy):
    seen = noise((600, 300)) < 0.05
    image = np.dstack([np.where(seen, 100 + noise(seen.shape, "u1") % 40, 0), 255 * seen]).astype(
        dtype
    )
    given = pytest.importorskip("dask.array").from_array(image, 170) if lazy else image
    how = {"kernel": "lanczos3", "alpha": True, "clip": True}
    for out in (ik.rescale(given, 0.25, **how), ik.rotate(given, 9, **how)):
        grey, alpha = np.moveaxis(np.asarray(out), -1, 0)
        assert (grey[alpha > 0].min(), grey[alpha > 0].max(), alpha.min()) == (100, 139, 0)
        assert 0 in grey[alpha == 0]
