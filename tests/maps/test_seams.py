"""Exact areas where a map jumps, as at the date line."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit import maps
from tests.maps import every, grids
from tests.reference import noise

ROUND = {"mode": ("edge", "wrap")}
ARCTIC = grids.profile(3413, -4.03e6, 4.01e6, 2e5, (40, 40))


@pytest.mark.parametrize(
    ("keywords", "reduce"),
    [({"kernel": "area", "reduce": "sum"}, np.sum), ({"reduce": "max"}, np.max)],
)
@pytest.mark.parametrize("west", [0, 1])
def test_a_globe_with_another_seam(west, keywords, reduce):
    globe = noise((180, 360))
    mapping = every.projected(grids.GLOBE, grids.profile(4326, west, 90, 6, (30, 60)))
    blocks = np.roll(globe, 180 - west, axis=1).reshape(30, 6, 60, 6)
    # Where the seam runs between two outputs, neither reads beyond it.
    edges = ROUND if west else {"cval": np.nan}
    assert_allclose(ik.warp(globe, mapping, **keywords, **edges), reduce(blocks, axis=(1, 3)))


@pytest.mark.parametrize("is_chained", [False, True])
def test_a_slanting_seam_gives_what_a_seam_elsewhere_does(is_chained):
    globe, results = noise((180, 360)), []
    for west, data in [(-180, globe), (0, da.from_array(np.roll(globe, 180, axis=1), 100))]:
        mapping = every.projected(grids.profile(4326, west, 90, 1, (180, 360)), ARCTIC)
        mapping = maps.chain(mapping, maps.shift((0.2, 0))) if is_chained else mapping
        result = np.array(ik.warp(data, mapping, kernel="area", reduce="sum", **ROUND))
        result[20, 20] = 0  # The pole.
        results.append(result)
    # The seam changes which corners are interpolated, to within 0.01 pixel.
    assert_allclose(*results, rtol=0.01)


def test_a_region_does_not_show_on_the_far_side_of_the_globe():
    mapping = every.projected(grids.profile(4326, -10, 80, 1, (20, 50)), ARCTIC)
    total = ik.warp(np.ones((20, 50)), mapping, kernel="area", reduce="sum")
    assert total.sum() == pytest.approx(1000)
    assert_array_equal(total[:18, :18], 0)


@pytest.mark.usefixtures("astropy_offline")
def test_the_seam_of_a_whole_sky():
    anticentre = grids.sky(["GLON-TAN", "GLAT-TAN"], [180.3, 0], 2, (6, 8))
    data, results = noise((180, 360)), []
    for middle in (0, 180):
        mapping = maps.between(
            grids.sky(["GLON-CAR", "GLAT-CAR"], [middle, 0], 1, (180, 360)), anticentre
        )
        rolled = np.roll(data, middle, axis=1)
        results.append(ik.warp(rolled, mapping, kernel="area", reduce="sum", **ROUND))
    assert_allclose(*results, rtol=0.01)


def test_antialiasing_where_a_seam_runs_beside_the_outputs_edge():
    globe = noise((180, 360))
    wide, narrow = (grids.profile(4326, west, 30, 2, (9, 20)) for west in (168, 178))
    results = [
        ik.warp(globe, every.projected(grids.GLOBE, target), antialias=True, **ROUND)
        for target in (wide, narrow)
    ]
    assert_allclose(results[1][:, :15], results[0][:, 5:])
