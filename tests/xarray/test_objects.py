import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests.reference import noise

xr = pytest.importorskip("xarray")


@pytest.fixture
def cube():
    lat, lon = np.arange(85.0, -90, -10), np.arange(0, 360, 15)
    time = np.datetime64("2020-01-01", "ns") + np.arange(6) * np.timedelta64(1, "D")
    return xr.Dataset(
        {
            "heat": (
                ("time", "lat", "lon"),
                noise((6, 18, 24)),
                {"units": "K", "actual_range": [0, 1]},
            ),
            "zonal": ("lat", noise(18)),
            "index": ("time", noise(6)),
            "lat_bnds": (("lat", "side"), np.c_[lat - 5, lat + 5]),
        },
        {
            "time": time,
            "lat": ("lat", lat, {"bounds": "lat_bnds"}),
            "lon": lon,
            "slant": (("lon", "lat"), np.add.outer(lon, 2 * lat)),
            "zone": ("lat", list("abcdefghijklmnopqr")),
            "crs": ((), 0, {"GeoTransform": "-7.5 15 0 90 0 -10", "crs_wkt": "text"}),
        },
        {"title": "a cube", "geospatial_lat_resolution": 10},
    )


@pytest.mark.parametrize("name", ["mean", "sum", "min", "max", "median"])
def test_whole_factors_match_coarsen(cube, name):
    heat = cube.heat.drop_vars(["zone", "crs"])
    out = ik.xarray.resize(heat, {"lon": 8, "time": 3, "lat": 9}, kernel="area", reduce=name)
    xr.testing.assert_allclose(out, getattr(heat.coarsen(lon=3, time=2, lat=2), name)())
    assert (out.name, out.attrs) == ("heat", {"units": "K"})


def test_a_dataset_keeps_its_parts(cube):
    before = cube.copy(deep=True)
    out = ik.xarray.rescale(cube, {"lat": 1 / 3, "lon": 2}, kernel={"lat": "area"})
    xr.testing.assert_identical(cube, before)
    assert list(out.data_vars) == list(cube.data_vars)
    assert out.attrs == {"title": "a cube"}
    assert_allclose(out.heat, ik.resize(cube.heat, (6, 48), axes=(1, 2), kernel=("area", "cubic")))
    assert_allclose(out.zonal, cube.zonal.values.reshape(6, 3).mean(axis=1))
    xr.testing.assert_identical(out["index"].variable, cube["index"].variable)
    assert_allclose(out.lat, np.arange(75, -90, -30))
    assert_allclose(out.lon, np.arange(48) * 7.5 - 3.75)
    assert_allclose(out.lat_bnds, np.c_[out.lat - 15, out.lat + 15])
    assert_allclose(out.slant, out.lon + 2 * out.lat)
    assert "".join(out.zone.values) == "behknq"
    assert out.crs.attrs == {"GeoTransform": "-7.5 7.5 0.0 90.0 0.0 -30.0", "crs_wkt": "text"}


def test_uneven_coordinates_match_interp_like():
    ticks = np.datetime64("2020-01-01", "ns") + np.cumsum(1 + 9 * noise(9)).astype(
        int
    ) * np.timedelta64(1, "h")
    source = xr.DataArray(noise((9, 12)), {"time": ticks, "depth": -(np.arange(12.0) ** 2)})
    other = xr.Dataset(
        coords={"depth": [-500, -99.5, -20, -3, -0.1], "time": ticks[:-1] + np.timedelta64(40, "m")}
    )
    out = ik.xarray.resample_like(source, other, kernel="linear", antialias=False)
    xr.testing.assert_allclose(out, source.interp_like(other))
    assert np.isnan(out[:, 0]).all()
    whole = ik.xarray.resample_like((9 * source).astype("u1"), other, mode={"time": "edge"})
    assert np.isnan(whole[:, 0]).all()


def test_area_puts_edges_half_way_and_keeps_the_total(cube):
    source = xr.DataArray([1.0, 2, 4, 8, 16, 32], {"x": np.arange(6)})
    other = xr.Dataset(coords={"x": [0, 1, 4, 7]})
    out = ik.xarray.resample_like(source, other, kernel="area", reduce="sum")
    assert_allclose(out, [1, 6, 56, 0])
    flipped = ik.xarray.resample_like(
        cube, xr.Dataset(coords={"lat": [-60, 0, 60.0]}), kernel="area"
    )
    assert_allclose(flipped.zonal, cube.zonal.values.reshape(3, 6).mean(axis=1)[::-1])
    assert_allclose(np.sort(flipped.lat_bnds), [[-90, -30], [-30, 30], [30, 90]])
    assert flipped.crs.attrs["GeoTransform"] == "-7.5 15.0 0.0 -90.0 0.0 60.0"
    uneven = ik.xarray.resample_like(cube, xr.Dataset(coords={"lat": [0, 10, 50]}))
    assert "GeoTransform" not in uneven.crs.attrs


def test_fill_values():
    raw = xr.DataArray(
        np.array([5, -9, -9, -9], "i2"), dims="x", attrs={"_FillValue": -9}, name="a"
    )
    out = ik.xarray.resize(raw, {"x": 2}, kernel="area")
    assert (out.values.tolist(), out.attrs) == ([5, -9], raw.attrs)
    decoded = xr.decode_cf(raw.to_dataset()).a
    assert_array_equal(ik.xarray.resize(decoded, {"x": 2}, kernel="area"), [5, np.nan])


def test_lazy_data_stays_lazy(cube):
    pytest.importorskip("dask.array")
    other = xr.Dataset(coords={"lat": np.linspace(-70, 70, 5)})
    for call in (
        lambda a: ik.xarray.resize(a, {"lat": 5, "lon": 30}),
        lambda a: ik.xarray.resample_like(a, other),
    ):
        lazy = call(cube.chunk(5))
        assert lazy.heat.chunks
        assert lazy.slant.chunks
        xr.testing.assert_allclose(lazy.compute(), call(cube))


def test_errors(cube):
    jumbled = cube.isel(lon=[0, 2, 1, 3])
    for call in (
        lambda: ik.xarray.resize(jumbled, {"lon": 2}),
        lambda: ik.xarray.resample_like(cube, jumbled),
        lambda: ik.xarray.resample_like(jumbled, cube),
    ):
        with pytest.raises(ValueError, match=r"'lon' must be strictly monotonic.*sortby"):
            call()
    with pytest.raises(ValueError, match="names 'height'"):
        ik.xarray.resize(cube, {"height": 2})
    with pytest.raises(TypeError, match="dict by dimension"):
        ik.xarray.rescale(cube, 0.5)
    with pytest.raises(TypeError, match="kernel='linear'"):
        ik.xarray.resize(cube, {"lat": 2}, method="linear")
    assert type(ik.resize(cube.zonal, 3)) is np.ndarray
