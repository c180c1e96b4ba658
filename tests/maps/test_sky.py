"""``between`` for sky images, against astropy."""

import numpy as np
import pytest
from astropy.wcs import WCS
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit import maps
from tests.maps.grids import TANGENT, equatorial, galactic, sky

pytestmark = pytest.mark.usefixtures("astropy_offline")


def by_astropy(source, target):
    rows, columns = np.indices(target.array_shape)
    return np.stack(source.world_to_pixel(target.pixel_to_world(columns, rows))[::-1])


def in_frame(wcs, system, equinox):
    wcs.wcs.radesys, wcs.wcs.equinox = system, equinox
    return wcs


@pytest.mark.parametrize(
    ("source", "target", "is_matrix"),
    [
        (equatorial(), galactic(), False),
        (equatorial(sip=True), galactic(sip=True), False),
        (equatorial(), in_frame(equatorial(), "FK5", 1999.0), False),
        (equatorial(), sky(["DEC--SIN", "RA---SIN"], [-28.9, 266.4], 0.002, (40, 50)), False),
        (equatorial(), sky(TANGENT, [266.4, -28.94], 0.003, (40, 50), -1), True),
    ],
)
def test_coordinates_are_astropys(source, target, is_matrix):
    mapping = maps.between(source, target)
    assert (mapping.source_shape, mapping.shape) == (source.array_shape, target.array_shape)
    assert (mapping.matrix is not None) == is_matrix
    # astropy undoes a distortion to 1e-4 pixel.
    tolerance = 1e-4 if source.sip else 1e-8
    assert_allclose(mapping(np.indices(mapping.shape)), by_astropy(source, target), atol=tolerance)


def test_a_star_lands_where_astropy_puts_it():
    source, target = equatorial(), galactic()
    y, x = np.indices(source.array_shape)
    star = np.exp(-((x - 80.3) ** 2 + (y - 50.8) ** 2) / 18)
    out = ik.warp(star, maps.between(source, target), kernel="area", reduce="sum")
    assert out.sum() == pytest.approx(star.sum(), rel=1e-9)
    centroid = (np.indices(out.shape) * out).sum(axis=(1, 2)) / out.sum()
    assert_allclose(
        centroid[::-1], target.world_to_pixel(source.pixel_to_world(80.3, 50.8)), atol=0.01
    )


def test_beyond_the_sky_is_cval():
    plate = sky(["RA---CAR", "DEC--CAR"], [0, 0], 2, (90, 180))
    oval = sky(["GLON-AIT", "GLAT-AIT"], [0, 0], 2, (100, 200))
    out = ik.warp(np.ones((90, 180)), maps.between(plate, oval), mode="edge", cval=np.nan)
    assert_array_equal(np.isnan(out), np.isnan(by_astropy(plate, oval)[0]))
    # The far hemisphere must not show through a tangent plane.
    far_side = sky(TANGENT, [86.4, 28.94], 0.002, (20, 20))
    assert np.isnan(maps.between(equatorial(sip=True), far_side)(np.indices((20, 20)))).all()


@pytest.mark.filterwarnings("ignore:No observer defined on WCS")
def test_cubes():
    def cube(types, centre, step):
        wcs = WCS(naxis=3)
        wcs.wcs.ctype, wcs.wcs.crval = [*types, "FREQ"], [*centre, 1e9]
        wcs.wcs.cdelt, wcs.wcs.cunit, wcs.array_shape = (
            [-0.01, 0.01, step],
            ["deg", "deg", "Hz"],
            (4, 5, 6),
        )
        return wcs

    source, target = (
        cube(TANGENT, [266.4, -28.94], 1e6),
        cube(["GLON-TAN", "GLAT-TAN"], [0, 0], 2e6),
    )
    expected = source.world_to_pixel(*target.pixel_to_world(3, 2, 1))[::-1]
    assert_allclose(maps.between(source, target)([1, 2, 3]), expected)
    with pytest.raises(ValueError, match=r"share no world.*celestial"):
        maps.between(source, galactic())


def test_the_map_keeps_its_own_copies():
    source = equatorial()
    mapping = maps.between(source, galactic())
    before = mapping([3, 4])
    source.wcs.crval = [0, 0]
    assert_array_equal(mapping([3, 4]), before)


@pytest.mark.parametrize(
    "other", [np.eye(3), WCS(naxis=2), sky(["HPLN-TAN", "HPLT-TAN"], [0, 0], 1, (5, 5))]
)
def test_other_worlds(other):
    with pytest.raises(ValueError, match="share no world"):
        maps.between(equatorial(), other)


def test_a_header_in_place_of_its_wcs():
    wcs = galactic()
    for pair in [(wcs.to_header(), wcs), (wcs, wcs.to_fits()[0]), (wcs.to_header(),) * 2]:
        with pytest.raises(TypeError, match=r"WCS\(header\)"):
            maps.between(*pair)


@pytest.mark.parametrize(
    ("types", "other_types"),
    [
        (["ELON-TAN", "ELAT-TAN"], TANGENT),
        (["HLON-TAN", "HLAT-TAN"], ["GLON-TAN", "GLAT-TAN"]),
        (["HPLN-TAN", "HPLT-TAN"], ["SLON-TAN", "SLAT-TAN"]),
    ],
)
def test_a_frame_that_astropy_cannot_tell_matches_only_its_own_kind(types, other_types):
    wcs, other = (sky(ctype, [40, 10], 0.01, (9, 9)) for ctype in (types, other_types))
    for pair in [(wcs, other), (other, wcs)]:
        with pytest.raises(ValueError, match=r"share no world.*no frame for"):
            maps.between(*pair)
    moved = sky(types, [40.02, 10], 0.01, (9, 9))
    expected = wcs.wcs_world2pix(*moved.wcs_pix2world(3, 2, 0), 0)[::-1]
    assert_allclose(maps.between(wcs, moved)([2, 3]), expected)


def test_a_bad_wcs_is_named():
    flat = galactic()
    flat.wcs.pc = np.zeros((2, 2))
    with pytest.raises(ValueError, match=r"(?s)target's WCS is not valid.*singular"):
        maps.between(galactic(), flat)
    with pytest.raises(TypeError, match=r"target.*array_shape"):
        maps.between(galactic(), ((5, 5), galactic()))
    with pytest.raises(TypeError, match=r"source.*wcs\.celestial"):
        maps.between(WCS(naxis=3)[0], galactic())
