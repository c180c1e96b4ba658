"""``box`` and ``fit``, against Pillow."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

import interpkit as ik
from tests.engines.spying import routes_run
from tests.holders import Store, as_tensor, computed, in_chunks
from tests.reference import GRIDS, noise, shapes

pytestmark = pytest.mark.usefixtures("engine")
IMAGE, PILLOW = noise((41, 60), "f4"), ik.compat.preset("pillow", "bicubic")
# Pillow takes its box in float32, which moves a slope of up to 2 by 4e-6 pixel.
CLOSE = {"atol": 2e-5}


@pytest.mark.parametrize(
    "box", [((3, 30), (0, 60)), ((2.5, 9.75), (np.pi, 50.1)), ((0, 41), (59, 60))]
)
@pytest.mark.parametrize("shape", [(7, 9), (50, 33)])
def test_a_box(box, shape):
    (top, bottom), (left, right) = box
    expected = Image.fromarray(IMAGE).resize(shape[::-1], box=(left, top, right, bottom))
    assert_allclose(ik.resize(IMAGE, shape, box=box, **PILLOW), expected, **CLOSE)


@given(shapes(2, 90))
def test_fit(shape):
    covered = ImageOps.fit(Image.fromarray(IMAGE), shape[::-1])
    assert_allclose(ik.resize(IMAGE, shape, fit="cover", **PILLOW), covered, **CLOSE)
    out = ik.resize(IMAGE, shape, fit="contain", **PILLOW)
    # Pillow rounds a half to even.
    if min(shape) > 1 and shape[1] != 30:
        assert_allclose(out, ImageOps.contain(Image.fromarray(IMAGE), shape[::-1]), **CLOSE)


@pytest.mark.parametrize("grid", GRIDS)
def test_a_whole_box_is_a_slice(grid):
    assert_array_equal(
        ik.resize(IMAGE, (9, None), box=[(3, 12), (40, 60)], grid=grid), IMAGE[3:12, 40:]
    )
    chunked = pytest.importorskip("dask.array").from_array(IMAGE, 9)
    how = {"box": [(3, 13), (0, 40)], "fit": "cover", "grid": grid}
    assert_allclose(
        ik.resize(chunked, (5, 5), **how),
        ik.resize(IMAGE, (5, 5), box=[(3, 13), (15, 25)], grid=grid),
        atol=1e-6,
    )


@pytest.mark.parametrize(
    "keywords",
    [
        {"box": (0, 0, 9, 9)},
        {"box": [(0, 42), (0, 9)]},
        {"box": [(5, 5), (0, 9)]},
        {"box": [(-1, 5), (0, 9)]},
        {"fit": "fill"},
    ],
)
def test_bad_frames(keywords):
    with pytest.raises(ValueError, match=f"{next(iter(keywords))} must"):
        ik.resize(IMAGE, (5, 5), **keywords)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"kernel": "nearest"},
        {"kernel": "spline3", "mode": "wrap", "grid": "align_corners"},
        {"kernel": "area", "box": [(3, 30.5), (0, 60)]},
        {"reduce": "max"},
        {"labels": True},
        PILLOW,
        ik.compat.preset("opencv", "linear"),
    ],
)
@pytest.mark.parametrize("shape", [(20, 20), (123, 90), (15, 64), (82, 120)])
def test_pad_is_contain_between_bars(shape, keywords):
    picture = ik.resize(IMAGE, shape, fit="contain", **keywords)
    spare = np.subtract(shape, picture.shape)
    bars = np.column_stack([spare // 2, spare - spare // 2])
    plan = ik.plan(ik.resize, IMAGE, shape, fit="pad", cval=-7, **keywords)
    out = plan(IMAGE)
    assert_allclose(out, np.pad(picture, bars, constant_values=-7), atol=1e-6)
    assert np.count_nonzero(out == -7) == out.size - picture.size
    unpadded = ik.plan(ik.resize, IMAGE, shape, fit="contain", **keywords).map
    assert_allclose(plan.map(bars[:, 0] + 2), unpadded([2, 2]), atol=1e-12)
    assert (plan.map.shape, plan.map.matrix is None) == (shape, unpadded.matrix is None)


def test_pad_with_colours_holes_and_chunks():
    frame = (255 * noise((30, 50, 3))).astype("u1")
    out = ik.resize(frame, (25, 25), fit="pad", cval=(114, 0, 255))
    assert (out[[0, 4, 20, 24]] == (114, 0, 255)).all()
    assert_allclose(out[5:20], ik.resize(frame, (15, 25)), atol=1)
    assert (ik.resize(frame, (25, 25), fit="pad", nodata=9)[:5] == 9).all()
    assert ik.resize(frame, (15, None), fit="pad").shape == (15, 25, 3)
    chunked = pytest.importorskip("dask.array").from_array(IMAGE, 9)
    for shape in [(70, 20), (30, 130)]:
        expected = ik.resize(IMAGE, shape, fit="pad", cval=2)
        assert_allclose(ik.resize(chunked, shape, fit="pad", cval=2), expected, atol=1e-6)


@pytest.mark.parametrize("hold", [np.asarray, Store, in_chunks, as_tensor])
@pytest.mark.parametrize(
    "keywords",
    [
        {"clip": True},
        {"clip": True, "mode": "constant"},
        {"reduce": "sum", "kernel": "area"},
        {"reduce": "max", "kernel": "area"},
        {"gamma": 2.2, "alpha": True, "clip": True},
        {"nan_policy": "omit"},
    ],
)
@pytest.mark.parametrize("shape", [(13, 6), (16, 41)])
def test_the_bars_are_cval_and_leave_the_picture_alone(hold, shape, keywords):
    image, cval = np.where(noise((12, 18, 2)) > 0.5, 0.8, 0.4).astype("f4"), np.float32([0.1, 0])
    picture = ik.resize(image, shape, fit="contain", cval=cval, **keywords)
    top, left = (np.subtract(shape, picture.shape[:2])) // 2
    window = np.s_[top : top + picture.shape[0], left : left + picture.shape[1]]
    out = computed(ik.resize(hold(image), shape, fit="pad", cval=cval, **keywords))
    assert_allclose(out[window], picture, rtol=1e-5)
    out[window] = cval
    assert (out == cval).all()


def test_the_bars_of_a_masked_array():
    image = np.ma.masked_greater(IMAGE, 0.9)
    for cval, is_masked in (np.nan, True), (3, False):
        out = ik.resize(image, (30, 30), fit="pad", cval=cval)
        assert_array_equal(out.mask[4:25], ik.resize(image, (21, 30)).mask)
        assert_array_equal(out.mask[np.r_[:4, 25:30]], is_masked)


@pytest.mark.parametrize("shape", [(64, 64), (30, 200)])
def test_a_letterbox_takes_the_route_of_its_picture(shape):
    frame = (255 * noise((90, 160, 3))).astype("u1")
    with routes_run() as plain:
        ik.resize(frame, shape, fit="contain")
    with routes_run() as padded:
        ik.resize(frame, shape, fit="pad", cval=114)
    assert padded == plain
    explained = ik.plan(ik.resize, frame, shape, fit="pad", cval=114).explain()
    assert f"route {plain[0][0]}" in explained


def test_the_adjoint_of_pad_leaves_out_the_bars():
    values = noise((30, 30), "f4")
    padded = ik.plan(ik.resize, IMAGE, (30, 30), fit="pad").adjoint(values)
    assert_allclose(padded, ik.plan(ik.resize, IMAGE, (21, 30)).adjoint(values[4:25]), atol=1e-6)


@pytest.mark.parametrize("fit", ["contain", "cover", "pad"])
@pytest.mark.parametrize("shape", [20, (20,)])
def test_a_fit_to_one_length(shape, fit):
    with pytest.warns(ik.MistakeWarning, match=r"\(20, 20\)"):
        ik.resize(np.zeros((30, 40, 3)), shape, fit=fit)
    assert ik.resize(IMAGE, shape, fit=fit, axes=0).shape == (20, 60)
    assert ik.resize(IMAGE[0], shape, fit=fit).shape == (20,)


def test_a_box_under_one_pixel_is_not_mirrored():
    ramp, how = np.arange(9.0), {"grid": "align_corners", "kernel": "linear"}
    assert_allclose(ik.resize(ramp, 3, box=(4.25, 4.75), **how), [4, 4, 4])
    assert_allclose(ik.resize(ramp, 3, box=(4, 5.5), **how), [4, 4.25, 4.5])
    # A cover can cut such a box too.
    covered = ik.resize(np.tile(ramp, (2, 1)), (40, 3), fit="cover", **how)
    assert_allclose(covered, 4)
