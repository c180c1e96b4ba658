"""Costly maps, interpolated from a lattice, and every new map with the other keywords."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit import maps
from interpkit._api.warps import geometry_of
from interpkit._base import tiling
from interpkit.maps._lattice import Interpolated
from tests.maps import every, grids
from tests.reference import noise

pytestmark = pytest.mark.usefixtures("astropy_offline")
SHAPE = (300, 420)


def pinned_bump():
    """A spline that is flat but for a few pixels, which lie between the nodes of large cells."""
    target = np.mgrid[-4:5, -4:5].reshape(2, -1) + np.array([[83.0], [170]])
    return maps.from_points(target + 0.5 * (np.arange(81) == 40), target, "thin_plate")


COSTLY = {
    "UTM": lambda: every.projected(grids.UTM, grids.DEGREES),
    "pole and date line": lambda: every.projected(grids.GLOBE, grids.ARCTIC),
    "far side of the pole": lambda: every.projected(grids.ARCTIC, grids.GLOBE),
    "edge of the domain": lambda: every.projected(grids.GLOBE, grids.SINUSOIDAL),
    "thin plate": every.thin_plate,
    "inverse thin plate": lambda: maps.chain(every.thin_plate(), maps.scale((1, 1), 4)).inverse,
    "bump": pinned_bump,
    "moved bump": lambda: maps.chain(pinned_bump(), maps.shift((128, -128))),
    "sky": lambda: maps.between(grids.equatorial(), grids.galactic(sip=True)),
}


@pytest.mark.parametrize("name", COSTLY)
def test_coordinates_are_within_the_tolerance_in_any_tiles(name):
    mapping, shape = COSTLY[name](), (150, 160) if "inverse" in name else SHAPE
    geometry = geometry_of(mapping, shape)
    assert isinstance(geometry, Interpolated)
    whole = geometry.coordinates(tiling.whole(shape)).reshape(2, *shape)
    assert_allclose(whole, mapping(np.indices(shape)), rtol=0, atol=0.01)
    for tile in [np.s_[0:1, 0:1], np.s_[127:129, 3:160], np.s_[40:141, 77:78], np.s_[70:99, 9:140]]:
        assert_array_equal(geometry.coordinates(tile), whole[:, tile[0], tile[1]].reshape(2, -1))


def counted(function):
    def count(at):
        count.points += at[0].size
        return function(at)

    count.points = 0
    return count


@pytest.mark.parametrize("shape", [(512, 512), (40, 130, 130)])
def test_a_smooth_map_is_evaluated_at_few_points(shape):
    function = counted(lambda at: at + 5 * np.sin(at[::-1] / 200))
    at = Interpolated(function, shape, np.empty((len(shape), 0))).coordinates(tiling.whole(shape))
    # A cell of 32 x 32 has 25 nodes.
    assert function.points < 0.03 * np.prod(shape)
    assert_allclose(at, function(np.indices(shape)).reshape(at.shape), rtol=0, atol=0.01)


def test_tiles_that_share_a_fit_agree_with_those_that_do_not():
    mapping = maps.chain(every.named("projection"), maps.scale((1, 1), 20))
    geometry = geometry_of(mapping, (2800, 4800))
    strip = geometry.coordinates(np.s_[1000:1030, 0:4800]).reshape(2, 30, -1)
    for columns in tiling.runs(slice(0, 4800), 250):
        tile = geometry.coordinates((slice(1000, 1030), columns))
        assert_array_equal(tile, strip[..., columns].reshape(2, -1))


@pytest.mark.parametrize("height", [0.009, 0.0105, 0.012, 0.018])
def test_a_small_jump(height):
    def function(at):
        # Over the rows, the jump passes through every place in a cell.
        return at + height * (at[1] > at[0] // 128 * 4)

    shape = (4096, 128)
    at = Interpolated(function, shape, np.empty((2, 0))).evaluate(
        [np.arange(64.0, 4096, 128), np.arange(128.0)]
    )
    assert_allclose(at, function(np.mgrid[64:4096:128, :128]), rtol=0, atol=0.01)


def test_an_enlargement_is_accurate_in_its_own_pixels():
    def function(at):
        return (at + np.sin(at[::-1] / 9)) / 1000

    at = Interpolated(function, SHAPE, np.empty((2, 0))).coordinates(tiling.whole(SHAPE))
    assert_allclose(at, function(np.indices(SHAPE)).reshape(2, -1), rtol=0, atol=0.01 / 1000)


def test_scattered_positions_and_corners():
    axes = [np.linspace(-0.5, 2e4, 70)[::-1], np.arange(-0.5, 3e4, 400)]
    mapping = every.thin_plate()
    at = geometry_of(mapping, (20_000, 30_000)).evaluate(axes)
    assert_allclose(at, mapping(np.meshgrid(*axes, indexing="ij")), rtol=0, atol=0.01)


def test_a_chain_with_a_step_of_unknown_smoothness_is_exact():
    for step in (maps.Map(np.rint), maps.wave(0.1, 3), np.diag([1, 0, 1])):
        chained = maps.chain(every.thin_plate(), step)
        at = geometry_of(chained, (40, 50)).coordinates(tiling.whole((40, 50)))
        assert_array_equal(at, chained(np.indices((40, 50))).reshape(2, -1))


Y, X = np.indices(every.SHAPE)
HILLS = np.sin(Y / 9) + np.cos(X / 7)


@pytest.mark.parametrize("name", every.NEW)
@pytest.mark.parametrize(
    ("image", "keywords"),
    [
        (HILLS, {"antialias": True}),
        (HILLS, {"kernel": "area", "reduce": "sum"}),
        (np.where(HILLS > 1.5, -9, HILLS), {"nodata": -9, "kernel": "linear"}),
        ((2 * HILLS).astype("i2"), {"labels": True, "kernel": "linear"}),
    ],
)
def test_new_maps_take_every_keyword(name, image, keywords):
    mapping, shape = maps.chain(every.named(name), maps.shift((-30, -40))), (50, 60)
    out = ik.warp(image, mapping, shape, **keywords)
    # A function of the user's is evaluated at every pixel. The slopes are under 0.2 a pixel, and
    # a change of 0.01 pixel may tip a vote or a share of valid samples.
    exact = ik.warp(image, lambda at: mapping(at), shape, **keywords)
    assert np.isclose(out, exact, rtol=0, atol=0.01).mean() > 0.998
    assert np.ptp(out) > 1
    plan = ik.plan(ik.warp, image, mapping, shape, **keywords)
    assert_array_equal(plan(image), out)
    # astropy pickles a WCS as a FITS header, which rounds its numbers.
    assert_allclose(pickle.loads(pickle.dumps(plan))(image), out, rtol=0, atol=1e-8)
    chunked = pytest.importorskip("dask.array").from_array(image, 40)
    assert_allclose(ik.warp(chunked, mapping, shape, **keywords), out, rtol=0, atol=1e-12)


@pytest.mark.parametrize("name", every.NEW)
def test_new_maps_are_pure(name):
    assert every.named(name)._is_pure
    assert every.named(name).inverse._is_pure


@pytest.mark.usefixtures("engine")
def test_threads_and_channels_change_nothing():
    image, mapping = noise((180, 360, 8), "f4"), every.named("pole")
    with ik.options(workers=2):
        out = ik.warp(image, mapping, kernel="nearest")
    with ik.options(workers=1):
        assert_array_equal(out[..., 0], ik.warp(image[..., 0], mapping, kernel="nearest"))
