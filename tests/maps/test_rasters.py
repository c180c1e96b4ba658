"""``between`` for rasters, against rasterio and pyproj."""

import sys

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from rasterio import Affine, warp
from rasterio.vrt import WarpedVRT

import interpkit as ik
from interpkit import maps
from tests.maps.grids import ARCTIC, DEGREES, GLOBE, SINUSOIDAL, UTM, profile
from tests.reference import noise

pytestmark = pytest.mark.usefixtures("pyproj")
Y, X = np.indices((120, 150))
#: Its slope is under 0.2 a pixel.
HILLS = np.sin(Y / 9) + np.cos(X / 7)


def written(path, grid, pixels=HILLS):
    with rasterio.open(path, "w", "GTiff", count=1, dtype=pixels.dtype, **grid) as dataset:
        dataset.write(pixels, 1)
    return path


def centres(grid):
    """The (x, y) of each pixel in the grid's CRS."""
    a, b, c, d, e, f = tuple(grid["transform"])[:6]
    y, x = np.indices((grid["height"], grid["width"])) + 0.5
    return a * x + b * y + c, d * x + e * y + f


@pytest.mark.parametrize(
    "target",
    [
        DEGREES,
        profile("EPSG:3857", 1.5e6, 6.55e6, 600, (160, 220)),
        profile("EPSG:31468", 4.61e6, 5.6e6, 400, (160, 200)),
        UTM | {"transform": Affine(300, 90, 405_000, 80, -310, 5_590_000)},
    ],
)
def test_rasterio(target, tmp_path):
    with (
        rasterio.open(written(tmp_path / "utm.tif", UTM)) as source,
        # Left to itself, GDAL interpolates coordinates to within an eighth of a pixel, and widens
        # its kernel by the ratio of the grids' bounding boxes.
        WarpedVRT(
            source, resampling=warp.Resampling.bilinear, tolerance=1e-6, nodata=np.nan,
            XSCALE=1, YSCALE=1, **target,
        ) as view,
    ):  # fmt: skip
        mapping, expected = maps.between(source, view), view.read()
        out = ik.warp(source.read(), mapping, channel_axis=0, kernel="linear", cval=np.nan)
    assert (mapping.matrix is not None) == (target["crs"] == UTM["crs"])
    known = np.isfinite(out)
    assert known.mean() > 0.4
    assert_allclose(out[known], expected[known], atol=0.2 * 0.01)
    # Only in the outer half pixel does GDAL carry on.
    assert (np.isfinite(expected) & ~known).mean() < 0.02


@pytest.mark.parametrize("keywords", [{"mode": "renormalize", "cval": np.nan}, {"nodata": np.nan}])
def test_the_rim_is_gdals(keywords, tmp_path):
    with (
        rasterio.open(written(tmp_path / "utm.tif", UTM)) as source,
        WarpedVRT(
            source, resampling=warp.Resampling.bilinear, tolerance=1e-6, nodata=np.nan,
            XSCALE=1, YSCALE=1, **DEGREES,
        ) as view,
    ):  # fmt: skip
        expected = view.read(1)
    assert np.isnan(expected).any()
    out = ik.warp(HILLS, maps.between(UTM, DEGREES), kernel="linear", **keywords)
    assert_allclose(out, expected, atol=0.2 * 0.01)


def test_reproject_picks_the_same_pixels():
    labels, expected = (Y * 150 + X + 1).astype("i4"), np.zeros((140, 240), "i4")
    warp.reproject(
        labels, expected, src_transform=UTM["transform"], src_crs=UTM["crs"],
        dst_transform=DEGREES["transform"], dst_crs=DEGREES["crs"],
    )  # fmt: skip
    mapping = maps.between(UTM, DEGREES)
    # GDAL's coordinates are good to an eighth of a pixel.
    is_clear = (np.abs(mapping(np.indices(expected.shape)) % 1 - 0.5) > 0.135).all(axis=0)
    assert_array_equal(ik.warp(labels, mapping, kernel="nearest")[is_clear], expected[is_clear])


def test_coordinates_are_pyprojs(pyproj):
    x, y = pyproj.Transformer.from_crs(4326, 32633, always_xy=True).transform(*centres(DEGREES))
    expected = np.stack([(5_600_000 - y) / 500, (x - 400_000) / 500]) - 0.5
    assert_allclose(maps.between(UTM, DEGREES)(np.indices((140, 240))), expected, atol=1e-9)


def test_one_crs_in_two_spellings_is_a_matrix():
    tile = profile(rasterio.CRS.from_epsg(32633), 405_000, 5_590_000, 500, (20, 30))
    assert_array_equal(ik.warp(HILLS, maps.between(UTM, tile)), HILLS[20:40, 10:40])
    bare = maps.between(UTM["transform"], ((20, 30), tile["transform"]))
    assert_array_equal(ik.warp(HILLS, bare), HILLS[20:40, 10:40])


def test_longitudes_go_round():
    world, eastward = noise((180, 360)), profile("EPSG:4326", 0, 90, 1, (180, 360))
    assert_array_equal(ik.warp(world, maps.between(GLOBE, eastward)), np.roll(world, 180, axis=1))
    americas = maps.between(eastward, profile("EPSG:4326", -120, 60, 1, (50, 60)))
    assert americas.matrix is not None
    assert_array_equal(ik.warp(world, americas), world[30:80, 240:300])
    assert_allclose(
        ik.warp(np.roll(world, 180, axis=1), maps.between(eastward, ARCTIC), mode="wrap"),
        ik.warp(world, maps.between(GLOBE, ARCTIC), mode="wrap"),
        # Each may be 0.01 pixel out, on slopes of up to 1.5.
        atol=0.03,
    )


def test_mercator_carries_on_past_the_date_line():
    degree = 6_378_137 * np.pi / 180
    pacific = profile("EPSG:3857", 170 * degree, degree / 2, degree, (1, 20))
    columns = maps.between(GLOBE, pacific)(np.indices((1, 20)))[1, 0]
    assert_allclose(columns, np.r_[350:360, 0:10], atol=1e-9)
    assert_allclose(maps.between(pacific, GLOBE)([89.5, 3]), [0, 13], atol=1e-9)


def test_points_outside_a_projection_get_cval():
    x, y = centres(SINUSOIDAL)
    # How far inside the outline each pixel is, on a sphere. The ellipsoid differs by under 1e5 m.
    depth = np.minimum(2.0037e7 * np.cos(y / 6.367e6) - np.abs(x), 1.0002e7 - np.abs(y))
    out = ik.warp(np.ones((180, 360)), maps.between(GLOBE, SINUSOIDAL), mode="edge", cval=-1)
    assert_allclose(out[depth > 1e5], 1)
    assert_array_equal(out[depth < -1e5], -1)
    disc = profile("+proj=ortho +lat_0=40 +R=6e6", -7e6, 7e6, 1e5, (140, 140))
    sphere = GLOBE | {"crs": "+proj=longlat +R=6e6"}
    out = ik.warp(np.ones((180, 360)), maps.between(sphere, disc), mode="edge")
    assert_allclose(out, np.hypot(*centres(disc)) < 6e6)


def test_a_zone_appears_once_on_the_globe():
    rows, columns = np.nonzero(
        ik.warp(np.ones((120, 150)), maps.between(UTM, GLOBE), kernel="nearest")
    )
    assert (rows.tolist(), columns.tolist()) == ([39], [194])


@pytest.mark.parametrize("grid", [UTM, profile("EPSG:4258", 13.5, 50.6, 0.01, (120, 150))])
def test_a_picture(grid, tmp_path):
    picture = ik.io.read(written(tmp_path / "raster.tif", grid))
    points = 100 * noise((2, 9))
    assert_allclose(maps.between(picture, DEGREES)(points), maps.between(grid, DEGREES)(points))
    halved = picture.map(ik.plan(ik.rescale, picture.pixels, 0.5))
    assert_array_equal(maps.between(picture, halved).matrix[:2], [[2, 0, 0.5], [0, 2, 0.5]])


def test_a_picture_whose_crs_has_no_code(tmp_path):
    custom = UTM | {"crs": "+proj=laea +lat_0=12 +lon_0=34 +datum=WGS84"}
    picture = ik.io.read(written(tmp_path / "raster.tif", custom))
    assert_array_equal(maps.between(picture, picture).matrix, np.eye(3))
    with pytest.raises(ValueError, match="open rasterio dataset"):
        maps.between(picture, UTM)


@pytest.mark.parametrize("transform", [UTM["transform"], Affine(400, 90, 4e5, 80, -410, 5.6e6)])
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_rioxarray(transform, tmp_path):
    rioxarray = pytest.importorskip("rioxarray")
    grid = UTM | {"transform": transform}
    with rioxarray.open_rasterio(written(tmp_path / "raster.tif", grid)) as array:
        array.load()
    assert_array_equal(maps.between(grid, array).matrix, np.eye(3))
    for part in (array[0, 90:20:-2, 5:70:3], array[0].T, array[0, 7:8]):
        if part.size > 150 or not transform.b:
            assert_array_equal(ik.warp(HILLS, maps.between(grid, part)), part.values)


def test_cf_attributes(pyproj):
    xarray = pytest.importorskip("xarray")
    x, y = centres(UTM)
    attributes = pyproj.CRS(32633).to_cf()
    del attributes["crs_wkt"]
    coords = {
        "north": (
            "north",
            y[:, 0] / 1000,
            {"standard_name": "projection_y_coordinate", "units": "km"},
        ),
        "east": ("east", x[0] / 1000, {"axis": "X", "units": "km"}),
        "lon": (("north", "east"), HILLS),
        "zone": ((), 0, attributes),
    }
    array = xarray.DataArray(HILLS, coords, ("north", "east"), attrs={"grid_mapping": "zone"})
    points = 100 * noise((2, 9))
    assert_allclose(maps.between(array, DEGREES)(points), maps.between(UTM, DEGREES)(points))
    with pytest.raises(ValueError, match="evenly spaced"):
        maps.between(array[[0, 1, 5]], UTM)
    with pytest.raises(ValueError, match="must have a coordinate named"):
        maps.between(array.drop_vars("east"), UTM)
    with pytest.raises(ValueError, match="no CRS"):
        maps.between(array.drop_vars("zone"), UTM)
    with pytest.raises(ValueError, match="lengths or degrees"):
        maps.between(array.assign_coords(east=array.east.assign_attrs(units="rad")), UTM)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (UTM | {"crs": None}, "share no world"),
        (np.eye(4), "share no world"),
        (GLOBE | {"crs": "+proj=longlat +R=3396190"}, "share no world"),
        (UTM | {"crs": 'LOCAL_CS["site",UNIT["metre",1]]'}, "share no world"),
        (UTM | {"crs": "EPSG:1"}, "CRS cannot be read"),
        (UTM | {"crs": 4978}, "Geocentric CRS.*horizontal CRS"),
        (UTM | {"crs": 5703}, "Vertical CRS.*horizontal CRS"),
        (UTM | {"transform": None}, "no transform"),
        ({"crs": 4326}, "lacks"),
        (ik.io.Picture([HILLS]), "no transform"),
    ],
)
def test_rasters_that_cannot_be_placed(other, message):
    with pytest.raises(ValueError, match=message):
        maps.between(UTM, other)


def test_without_pyproj(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert maps.between(GLOBE, DEGREES).matrix is not None
    with pytest.raises(ImportError, match=r'pip install "\.\[geo\]"'):
        maps.between(UTM, DEGREES)


def test_a_transform_in_gdals_order_is_refused():
    transform = UTM["transform"]
    with pytest.raises(ValueError, match="from_gdal"):
        maps.between({**UTM, "transform": transform.to_gdal()}, UTM)
    same = maps.between({**UTM, "transform": transform[:6]}, UTM)
    assert_array_equal(same.matrix, np.eye(3))


def test_a_band_is_not_a_grid():
    with pytest.raises(TypeError, match="rasterio dataset"):
        maps.between(rasterio.Band(None, 1, "uint8", (3, 4)), UTM)


def data_array(grid, names=("y", "x"), scale=1, **attributes):
    """A DataArray on `grid`, whose coordinates are times `scale` and have these attributes."""
    x, y = centres(grid)
    coords = {
        name: (name, scale * values, attributes)
        for name, values in zip(names, (y[:, 0], x[0]), strict=True)
    }
    return pytest.importorskip("xarray").DataArray(x, coords, names, attrs={"crs": grid["crs"]})


def test_the_crs_chooses_between_x_and_longitude(pyproj):
    mercator = profile("EPSG:3857", 1.5e6, 6.55e6, 30, (16, 22))
    lon, lat = pyproj.Transformer.from_crs(3857, 4326, always_xy=True).transform(*centres(mercator))
    array = data_array(mercator).assign_coords(lon=("x", lon[0]), lat=("y", lat[:, 0]))
    assert_array_equal(maps.between(array, mercator).matrix, np.eye(3))

    array = data_array(DEGREES, ("lat", "lon"))
    array = array.assign_coords(x=("lon", range(array.shape[1])), y=("lat", range(len(array))))
    assert_allclose(maps.between(array, DEGREES).matrix, np.eye(3), atol=1e-9)


def test_a_rotated_pole(pyproj):
    crs = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +datum=WGS84"
    rotated = profile(crs, -5, 5, 0.5, (16, 22))
    lon, lat = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*centres(rotated))
    array = data_array(rotated, ("rlat", "rlon"))
    array = array.assign_coords(lon=(array.dims, lon), lat=(array.dims, lat))
    out = ik.warp(centres(GLOBE)[1], maps.between(GLOBE, array), kernel="linear")
    assert_allclose(out, lat, atol=0.01)


@pytest.mark.parametrize(
    ("crs", "units", "scale"),
    [
        ("EPSG:32633", "US_survey_foot", 3937 / 1200),
        ("EPSG:32633", "ft", 1 / 0.3048),
        ("EPSG:32633", "100 km", 1e-5),
        ("EPSG:32633", "Meters", 1),
        ("EPSG:2263", "m", 1200 / 3937),
        ("EPSG:2263", "0.30480060960121924 metre", 1),
        ("EPSG:2263", "feet", 1),
    ],
)
def test_coordinates_in_another_unit_than_the_crs(crs, units, scale):
    grid = UTM | {"crs": crs}
    array = data_array(grid, scale=scale, units=units)
    assert_allclose(maps.between(array, grid).matrix, np.eye(3), atol=1e-9)


def test_a_crs_as_a_dict(pyproj):
    for crs in ({"proj": "utm", "zone": 33, "datum": "WGS84"}, pyproj.CRS(32633).to_json_dict()):
        assert_array_equal(maps.between(UTM | {"crs": crs}, UTM).matrix, np.eye(3))
