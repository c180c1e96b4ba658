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
