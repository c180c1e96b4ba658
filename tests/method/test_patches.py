"""No result depends on the tiles, the chunks, the workers or the number of channels."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit._base import tiling
from interpkit._method import patches
from tests.engines.spying import general_routes_only
from tests.reference import MODES, noise

FEW = settings(max_examples=max(settings().max_examples // 6, 1))


def bumped(factor, row, column):
    """A shrink that treats each axis alone, except within two outputs of one place."""

    def inverse_map(at):
        bump = np.maximum(4 - (at[0] - row) ** 2 - (at[1] - column) ** 2, 0)
        return factor * (at + 0.5) - 0.5 + 0.3 * bump

    return inverse_map


def small_tiles(geometry, box, source, filters):
    return tiling.cut(box, [-(-n // 3) for n in geometry.shape])


def assert_every_division_agrees(image, chunk, inverse_map, shape, **how):
    def run(array):
        return ik.warp(array, inverse_map, shape, **how)

    with ik.options(workers=1):
        expected = run(image)
    with ik.options(workers=3):
        channels = run(np.dstack([image] * 8))
    assert_allclose(channels, np.dstack([expected] * 8), rtol=0, atol=1e-11)
    # Many more channels, or a larger output, would give several tiles in this way.
    with mock.patch("interpkit._engines.antialias.numpy.compact_tiles", small_tiles):
        assert_allclose(run(image), expected, rtol=0, atol=1e-11)
    lazy = run(pytest.importorskip("dask.array").from_array(image, chunk))
    assert_allclose(lazy.compute(scheduler="synchronous"), expected, rtol=0, atol=1e-11)


@given(st.data(), st.lists(st.integers(1, 700), min_size=1, max_size=3))
def test_a_box_is_cut_along_the_patches_of_the_whole_output(data, shape):
    starts = [data.draw(st.integers(0, n - 1)) for n in shape]
    stops = [
        data.draw(st.integers(a + 1, min(n, a + 80))) for a, n in zip(starts, shape, strict=True)
    ]
    box = tuple(map(slice, starts, stops))
    covered = np.zeros(tiling.extent(box), int)
    for part in patches.cut(box, shape):
        covered[tiling.within(part, box)] += 1
        corner = tuple(slice(run.start, run.start + 1) for run in part)
        assert patches.around(part, shape) == patches.around(corner, shape)
    assert (covered == 1).all()


@pytest.mark.usefixtures("engine")
@FEW
@given(
    st.sampled_from([3.3, 10, 13.5]),
    st.tuples(st.integers(0, 23), st.integers(0, 23)),
    st.integers(8, 16),
    st.sampled_from(MODES),
    st.sampled_from([{"kernel": "linear"}, {"kernel": "cubic"}, {"labels": True}]),
    st.sampled_from([2**7, patches.OUTPUTS]),
)
@example(10, (2, 6), 12, "constant", {"kernel": "cubic"}, patches.OUTPUTS)
@example(10, (2, 6), 9, "edge", {"kernel": "linear"}, 2**7)
def test_a_function_that_is_separable_in_most_places(factor, place, chunk, mode, how, outputs):
    image = noise((int(24 * factor),) * 2)
    if "labels" in how:
        image, how = (4 * image).astype("u1"), how | {"kernel": "linear"}
    # Small patches give a small output several.
    with mock.patch.object(patches, "OUTPUTS", outputs):
        assert_every_division_agrees(
            image, int(chunk * factor), bumped(factor, *place), (24, 24),
            antialias=True, mode=mode, **how,
        )  # fmt: skip


@pytest.mark.usefixtures("engine")
@FEW
@given(
    st.floats(60, 80),
    st.floats(0, 0.4),
    st.integers(2, 9),
    st.sampled_from(["wrap", "reflect", "edge", "constant"]),
    st.sampled_from(["mean", "sum", "max", "median"]),
)
@example(66, 0.02, 9, "wrap", "mean")
def test_exact_areas_of_a_strong_shrink(factor, shear, side, mode, reduce):
    def folded(at):
        # Each output covers much of the image, so together they exceed the budget of exact areas.
        y, x = factor * np.abs((at + 0.5) % 2 - 1)
        return np.stack([y + shear * x + 0.1 * at[1], x + 0.2 * at[0]])

    image = noise((100, 100)) / (factor**2 if reduce == "sum" else 1)
    assert_every_division_agrees(
        image, 40, folded, (side, 9), kernel="area", mode=mode, reduce=reduce
    )


@pytest.mark.parametrize("outputs", [2**7, patches.OUTPUTS])
@pytest.mark.parametrize("how", [{}, {"antialias": True}, {"kernel": "area"}], ids=str)
@pytest.mark.parametrize("alpha", [True, False], ids=["hidden colours", "int64"])
def test_a_function_that_moves_whole_pixels_in_most_places(alpha, how, outputs):
    # A copy keeps these values, and a sum does not.
    if alpha:
        image = noise((24, 24, 4), "u1")
        image[::2, :, 3] = 0
    else:
        image = np.random.default_rng(0).integers(2**60, 2**61, (24, 24, 4))
    lazy = pytest.importorskip("dask.array").from_array(image, (7, 7, 4))

    def run(array, inverse_map):
        out = ik.warp(array, inverse_map, channel_axis=-1, alpha=alpha, **how)
        return out.compute(scheduler="synchronous") if array is lazy else out

    # The routes for small jobs rely on the real size of a patch.
    with mock.patch.object(patches, "OUTPUTS", outputs), general_routes_only():
        assert_array_equal(run(lazy, lambda at: at), image)
        whole, chunked = (run(array, bumped(1, 3, 3)) for array in (image, lazy))
    # Around the bump, sums may round either way.
    whole[:7, :7] = chunked[:7, :7]
    assert_array_equal(chunked, whole)
