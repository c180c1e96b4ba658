"""Rasters keep their place, as rioxarray and GDAL read it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests.reference import noise

xr = pytest.importorskip("xarray")
rasterio = pytest.importorskip("rasterio")
rioxarray = pytest.importorskip("rioxarray")
# rioxarray multiplies transforms in a way that the affine package means to retire.
pytestmark = pytest.mark.filterwarnings("ignore:Use `@` matmul:PendingDeprecationWarning")

# A few times the spacing of floats near the northings, in metres.
ROUNDING = 1e-8
NORTH_UP = (30, 0, 500000, 0, -30, 5000000)
ROTATED = (24, 18, 500000, 18, -24, 5000000)


def raster(path, transform=NORTH_UP, crs="EPSG:32633", **keywords):
    pixels = (1 + 999 * noise((2, 12, 18))).astype("i2")
    pixels[:, :6, :6] = -9999
    place = {"crs": crs, "transform": rasterio.Affine(*transform), "nodata": -9999}
    with rasterio.open(path, "w", "GTiff", 18, 12, 2, dtype="int16", **place) as file:
        file.write(pixels)
    with rioxarray.open_rasterio(path, **keywords) as array:
        return array.load()


def scaled(transform, rows, columns):
    a, b, c, d, e, f = transform[:6]
    return a * columns, b * rows, c, d * columns, e * rows, f


@pytest.mark.parametrize("transform", [NORTH_UP, ROTATED])
@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("shape", [(4, 6), (25, 7), (1, 1)])
def test_a_raster_keeps_its_place(tmp_path, transform, masked, shape):
    source = raster(tmp_path / "in.tif", transform, masked=masked)
    out = ik.xarray.resize(source, dict(zip("yx", shape, strict=True)), kernel="area")
    expected = scaled(transform, 12 / shape[0], 18 / shape[1])
    assert out.rio.crs == source.rio.crs
    assert_allclose(out.rio.transform()[:6], expected, rtol=0, atol=ROUNDING)
    out.rio.to_raster(tmp_path / "out.tif", recalc_transform=transform == NORTH_UP)
    with rasterio.open(tmp_path / "out.tif") as file:
        assert file.crs == source.rio.crs
        assert_allclose(file.transform[:6], expected, rtol=0, atol=ROUNDING)
        pixels = file.read(masked=True)
    assert_array_equal(pixels.astype(float).filled(np.nan), out.where(out != -9999))


@pytest.mark.parametrize("size", [1, 2])
def test_a_slice_with_other_names_keeps_its_place(tmp_path, size):
    source = raster(tmp_path / "in.tif").rio.write_coordinate_system()
    source = source[:, 2:10:2, 3:9].rename(x="east", y="north")
    out = ik.xarray.resize(source.to_dataset(name="a"), {"east": size, "north": size})
    out = out.rio.set_spatial_dims("east", "north")
    assert_allclose(out.rio.transform()[:6], (180 / size, 0, 500090, 0, -240 / size, 4999955))


def test_different_crss_are_refused(tmp_path):
    source = raster(tmp_path / "a.tif")
    coarse = scaled(NORTH_UP, 2, 2)
    for transform in (NORTH_UP, coarse):
        with pytest.raises(ValueError, match=r"different CRSs.*maps\.between"):
            ik.xarray.resample_like(source, raster(tmp_path / "b.tif", transform, "EPSG:32634"))
    same = raster(tmp_path / "c.tif", coarse)
    same.spatial_ref.attrs["crs_wkt"] = same.rio.crs.to_wkt(version="WKT2_2019")
    out = ik.xarray.resample_like(source, same)
    assert_allclose(out.rio.transform()[:6], coarse)
    bands = raster(tmp_path / "d.tif", crs="EPSG:4326").isel(x=0, y=0, band=[1])
    assert ik.xarray.resample_like(source, bands).shape == (1, 12, 18)


def test_rotated_rasters_on_different_ground_warn(tmp_path):
    source = raster(tmp_path / "in.tif", ROTATED)
    coarse = ik.xarray.resize(source, {"y": 4, "x": 6})
    assert ik.xarray.resample_like(source, coarse).rio.transform() == coarse.rio.transform()
    for transform in (NORTH_UP, (24, 18, 600000, 18, -24, 5000000)):
        with pytest.warns(ik.MistakeWarning, match="different ground.*maps.between"):
            ik.xarray.resample_like(source, raster(tmp_path / "other.tif", transform))
