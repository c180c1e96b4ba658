"""Calls that look mistaken warn, and calls in another library's words are told the fix."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from scipy.spatial.transform import Rotation

import interpkit as ik
from interpkit.compat import ndimage, transform
from tests.reference import noise

NCHW, NHWC, RGB = noise((8, 3, 40, 60)), noise((8, 40, 60, 3)), noise((40, 60, 3), "u1")
VOLUME, GREY, BANDS = noise((20, 21, 22)), RGB[..., 0], noise((40, 60, 31))
TURN = Rotation.from_euler("xyz", [20, 30, 40], degrees=True).as_matrix()
TILT = [[1, 0.1, 3], [0, 1, -8], [0.002, 0.001, 1]]
PALETTE = Image.fromarray(RGB).quantize(8)


@pytest.mark.parametrize(
    ("function", "image", "argument", "keywords", "axes", "advice"),
    [
        (ik.resize, NCHW, (20, 30), {}, (0, 1), r"axes=\(2, 3\)"),
        (ik.resize, NCHW, (20, 30), {"channel_axis": 1}, (0, 2), r"axes=\(2, 3\)"),
        (ik.resize, NHWC, (20, 30), {}, (0, 1), r"axes=\(1, 2\)"),
        (ik.resize, NHWC, (20, 30), {"channel_axis": -1}, (0, 1), r"axes=\(1, 2\)"),
        (ik.resize, noise((64, 16, 16, 3)), (8, 8), {}, (0, 1), r"axes=\(1, 2\)"),
        (ik.rotate, NCHW, 9, {}, (0, 1), r"axes=\(2, 3\)"),
        (ik.swirl, NHWC, 9, {}, (0, 1), r"axes=\(1, 2\)"),
        (ik.rescale, NCHW, 0.5, {}, (0, 1, 2, 3), r"axes=\(2, 3\)"),
        (ik.rescale, NHWC, 0.5, {}, (0, 1, 2, 3), "channel_axis=3"),
        (ik.rescale, NCHW[0], 0.5, {}, (0, 1, 2), "channel_axis=0"),
        (ik.shift, NCHW[0], 0.5, {}, (0, 1, 2), "channel_axis=0"),
        (ik.warp, GREY, np.diag([0.5, 0.5]), {}, 0, "column of offsets"),
        (ik.warp, VOLUME, TURN, {}, (0, 1), "column of offsets"),
        (ik.warp, VOLUME, np.eye(3) / 2, {}, (0, 1), "column of offsets"),
        (ik.resize, PALETTE, (9, 9), {}, (0, 1), "convert"),
        (ik.rotate, RGB, 9, {"alpha": True}, (0, 1), "leave alpha out"),
        (ik.rotate, RGB, 9, {"cval": -9999}, (0, 1), "becomes 0"),
        (ik.shift, RGB, (1, 1), {"cval": (0, 300, 0)}, (0, 1), "becomes 255"),
    ],
)
def test_a_probable_mistake_warns_every_time(function, image, argument, keywords, axes, advice):
    expected = function(image, argument, axes=axes, **keywords)
    for call in (function, function, lambda a, *b, **k: ik.plan(function, a, *b, **k)(a)):
        with pytest.warns(ik.MistakeWarning, match=advice) as caught:
            out = call(image, argument, **keywords)
        assert {Path(one.filename).name for one in caught} == {"test_mistakes.py"}
        assert_array_equal(out, expected)


def test_ordinary_calls_are_quiet():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for image in (RGB, BANDS):
            ik.resize(image, (9, 9)), ik.rotate(image, 9, cval=255), ik.warp(image, TILT)
            ik.warp(image, np.diag([2, 2, 1])), ik.rescale(image, 2, channel_axis=-1)
        ik.warp(RGB, 2 * np.eye(3)), ik.warp(BANDS, 7 * np.array(TILT))
        ik.rescale(VOLUME, 0.5), ik.warp(VOLUME, np.c_[TURN, [0, 0, 0]]), ik.rescale(GREY[:2], 2)
        for axis in (0, -1):
            volume = np.stack([VOLUME] * 3, axis)
            ik.rescale(volume, 2, channel_axis=axis), ik.rotate(volume, 9, channel_axis=axis)
            ik.resize(volume, (9, 9, 9), channel_axis=axis)
        ik.rescale(NHWC, 0.5, channel_axis=-1), ik.resize(noise((32, 32, 12, 50)), (9, 9))
        ik.resize(PALETTE, (9, 9), kernel="nearest"), ik.resize(PALETTE, (9, 9), labels=True)
        ndimage.zoom(NCHW, 0.5), ndimage.shift(GREY, 1, cval=-9999), ndimage.zoom(PALETTE, 2)
        ndimage.spline_filter(NCHW), transform.resize(NCHW, (4, 3, 9)), transform.rescale(RGB, 2)
    assert not caught


@pytest.mark.parametrize(
    ("call", "meant"),
    [
        (lambda: ik.resize(RGB, 0.5), r"rescale\(image, 0.5\)"),
        (lambda: ik.resize(RGB, (0.5, 2.0)), r"rescale\(image, \(0.5, 2.0\)\)"),
        (lambda: ik.resize(RGB, (9, 9), mode="bilinear"), "kernel='linear'"),
        (lambda: ik.rotate(RGB, 9, mode="nearest"), "'edge' here.*kernel='nearest'"),
        (lambda: ik.rotate(RGB, 9, order=3), "kernel='spline3'"),
        (lambda: ik.resize(RGB, (9, 9), interpolation=3), "kernel='area'"),
        (lambda: ik.resize(RGB, (9, 9), interpolation="bicubic"), "kernel='cubic'"),
        (lambda: ik.resize(RGB, (9, 9), resample=Image.Resampling.LANCZOS), "kernel='lanczos3'"),
        (lambda: ik.resize(RGB, (9, 9), anti_aliasing=True), "antialias="),
        (lambda: ik.resize("photo.jpg", (9, 9)), r"interpkit.io.read"),
        (lambda: ik.rotate(Path("photo.jpg"), 9), r"interpkit.io.read"),
        (lambda: ik.sample(GREY, noise((10, 2))), r"points.T"),
        (lambda: ik.sample(RGB, noise((10, 11, 2))), r"moveaxis"),
        (lambda: ik.maps.rotate(RGB.shape, 30), r"image.shape\[:2\]"),
        (lambda: ik.maps.swirl(RGB.shape, 30), r"image.shape\[:2\]"),
    ],
)
def test_a_first_attempt_is_told_what_was_meant(call, meant):
    with pytest.raises((TypeError, ValueError), match=meant):
        call()


def test_a_kernel_that_would_never_finish_is_refused():
    image = noise((9, 11))
    for call in (
        lambda: ik.swirl(image, 20, kernel=ik.kernels.Lanczos(1000), antialias=True),
        lambda: ik.rotate(np.zeros((2000, 2000)), 20, kernel=ik.kernels.Lanczos(1000)),
        lambda: ik.resize(image, (4, 4), kernel=ik.kernels.Lanczos(1e12)),
        lambda: ik.sample(image, [1, 1], kernel=ik.kernels.Custom(np.cos, 1e9)),
    ):
        with pytest.raises(ValueError, match=r"taps for each output.*limit is 2,097,152"):
            call()
    assert ik.rotate(image, 20, kernel=ik.kernels.Lanczos(1000)).shape == image.shape


@pytest.mark.parametrize("grid", ["align_corners", "asymmetric"])
def test_a_sum_of_areas_on_a_grid_that_loses_the_total(grid):
    counts, keywords = np.arange(12.0), {"kernel": "area", "reduce": "sum"}
    for call in (
        lambda **more: ik.resize(counts, 5, **keywords, **more),
        lambda **more: ik.resize(counts, 1, **keywords, **more),
        lambda **more: ik.resize(counts, 5, box=[(0, 12)], **keywords, **more),
        lambda **more: ik.rescale(counts, 2.5, **keywords, **more),
    ):
        with pytest.warns(ik.MistakeWarning, match="pass grid='half_pixel'"):
            assert call(grid=grid).sum() != pytest.approx(66)
        assert call().sum() == pytest.approx(66)
        call(grid=grid, axes=0)
    # These keep the total, or never promised to.
    assert ik.resize(counts, 12, grid=grid, **keywords).sum() == pytest.approx(66)
    ik.resize(counts, 5, grid=grid, kernel="area")
    ik.resize(counts, 5, grid=grid, kernel="linear", reduce="sum")
