"""Edge-adaptive enlargement."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests.method import adaptive_reference as plain
from tests.method.adaptive_scores import mean_psnr
from tests.reference import MODES, noise, shapes

SCALES = st.sampled_from([2, 3, 4, 1.1, 1.5, 2.5, 6.3, (1, 2), (3, 1.7)])
each_engine = pytest.mark.usefixtures("engine")


def test_the_reference_gives_the_known_row():
    row = [1.25613, 0.88432, -0.01094, -0.20325, 0.00943, 0.08637]
    assert_allclose(plain.enlarge(np.eye(3), 2)[0], row, atol=5e-6)


@each_engine
@given(shapes(2, 20), SCALES, st.sampled_from(MODES), st.sampled_from([(), (1,), (3,), (6,)]))
def test_matches_the_reference(shape, scale, mode, channels):
    image = noise(shape + channels)
    out = ik.enlarge(image, scale, mode=mode, axes=(0, 1))
    assert_allclose(out, plain.enlarge(image, scale, mode), atol=1e-11)


@each_engine
@settings(max_examples=25)
@given(shapes(2, 20), SCALES, st.floats(1e-6, 1e6), st.floats(-99, 99), st.booleans())
def test_invariances(shape, scale, gain, offset, negate):
    image, gain = noise(shape), -gain if negate else gain
    out = ik.enlarge(image, scale)
    assert_allclose(ik.enlarge(gain * (image + offset), scale) / gain - offset, out, atol=1e-10)
    assert_allclose(ik.enlarge(image[::-1], scale)[::-1], out, atol=1e-11)
    assert_allclose(ik.enlarge(image[:, ::-1], scale)[:, ::-1], out, atol=1e-11)
    assert_allclose(ik.enlarge(image.T, np.flip(scale)).T, out, atol=1e-11)


@each_engine
@pytest.mark.parametrize("scale", [2, 2.7, 5])
@pytest.mark.parametrize("dtype", ["f4", "f8", "u1", "i4"])
def test_flat_regions_stay_flat_and_nan_stays_near(dtype, scale):
    image = np.full((40, 41), 77.1).astype(dtype)
    image[20, 20] = np.nan if image.dtype.kind == "f" else 0
    plan = ik.plan(ik.enlarge, image, scale)
    far = np.abs(plan.map(np.indices(plan.shape)) - 20).max(axis=0) > (3.5 if scale == 2 else 5)
    out = plan(image)
    assert (out[far] == image[0, 0]).all()
    assert (out != image[0, 0]).any()


@each_engine
@pytest.mark.parametrize(("scale", "mode"), [(2, "symmetric"), (1.6, "wrap"), (4.5, "constant")])
def test_tiles_workers_and_chunks_leave_no_seams(scale, mode):
    image, results = noise((110, 140, 2)), []
    for workers in (1, 2):
        with ik.options(workers=workers):
            results.append(ik.enlarge(image, scale, mode=mode))
    assert_array_equal(*results)
    assert_allclose(results[0], plain.enlarge(image, scale, mode), atol=1e-11)
    chunked = pytest.importorskip("dask.array").from_array(image, (37, 66, 1))
    assert_allclose(ik.enlarge(chunked, scale, mode=mode).compute(), results[0], atol=1e-12)


@each_engine
def test_frames_are_apart_and_channels_together():
    video = noise((3, 9, 10, 2))
    expected = np.array([plain.enlarge(frame, 2) for frame in video])
    assert_allclose(ik.enlarge(video, 2, axes=(1, 2)), expected, atol=1e-11)
    planar = ik.enlarge(video.transpose(0, 3, 1, 2), 2, axes=(2, 3), channel_axis=1)
    assert_allclose(planar.transpose(0, 2, 3, 1), expected, atol=1e-11)
    out = np.empty((3, 18, 20), "f4")
    assert ik.enlarge(video[..., 0], 2, axes=(1, 2), out=out) is out
    assert_allclose(out[1], plain.enlarge(video[1, ..., 0], 2), atol=1e-6)
    assert_array_equal(ik.enlarge(video[0], 1), video[0])


@each_engine
def test_alpha_light_masks_and_clip():
    image = 0.5 + noise((12, 13, 2)) / 4
    both = plain.enlarge(np.dstack([image[..., 0] ** 2 * image[..., 1], image[..., 1]]), 3)
    expected = np.dstack([np.sqrt(both[..., 0] / both[..., 1]), both[..., 1]])
    assert_allclose(ik.enlarge(image, 3, alpha=True, gamma=2), expected, atol=1e-11)
    # The dtype's full scale does not change which edges are followed.
    stored = (255 * image).astype("u1")
    out = ik.enlarge(stored, 3, alpha=True, dtype=float)
    assert_allclose(out / 255, ik.enlarge(stored / 255, 3, alpha=True), atol=1e-11)
    hidden = np.ma.masked_greater(np.where(np.eye(12), 1e9, 5.0), 9)
    assert_allclose(ik.enlarge(hidden, 2).compressed(), 5)
    assert_array_equal(ik.enlarge(np.eye(9), 2, clip=True), ik.enlarge(np.eye(9), 2).clip(0, 1))


def test_a_slanted_edge_hardly_rings():
    y, x = np.indices((48, 48))
    step, middle = 1.0 * (x - 23.7 > 0.45 * (y - 24)), np.s_[40:-40, 40:-40]
    assert ik.enlarge(step, 4)[middle].max() < 1.05
    assert ik.rescale(step, 4, kernel="lanczos3")[middle].max() > 1.2


@pytest.mark.parametrize(
    ("image", "scale", "keywords"),
    [
        (np.eye(5), 0.9, {}),
        (np.eye(5), (2, 0.5), {}),
        (np.ones(5), 2, {}),
        (np.ones((5, 5, 5)), (2, 2, 2), {}),
        (np.eye(5), 2, {"axes": 0}),
        (np.eye(5), 2, {"channel_axis": 0}),
    ],
)
def test_what_it_cannot_do_names_the_function_that_can(image, scale, keywords):
    with pytest.raises(ValueError, match="use rescale"):
        ik.enlarge(image, scale, **keywords)


@pytest.mark.parametrize(
    ("shrink", "scale", "lanczos", "adaptive"),
    [("cubic", 4, 27.38, 28.31), ("area", 4, 27.34, 28.18), ("dropping", 3, 27.28, 27.84)],
)
def test_the_gain_on_photographs(shrink, scale, lanczos, adaptive):
    by_kernel = partial(ik.rescale, kernel="lanczos3")
    assert mean_psnr(by_kernel, shrink, scale) == pytest.approx(lanczos, abs=0.05)
    assert mean_psnr(ik.enlarge, shrink, scale) == pytest.approx(adaptive, abs=0.05)
