"""``box`` and ``fit``, against Pillow."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

import interpkit as ik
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
