"""Each variable is treated as what it is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik

xr = pytest.importorskip("xarray")
pd = pytest.importorskip("pandas")


def halved(obj, **keywords):
    return ik.xarray.rescale(obj, {"x": 0.5}, **{"kernel": "area"} | keywords)


def row(values, dtype=None, **attrs):
    return xr.DataArray(np.array(values, dtype), dims="x", attrs=attrs, name="a")


@pytest.mark.parametrize("attribute", ["flag_values", "flag_masks"])
@pytest.mark.parametrize("reduce", ["mean", "sum", "median"])
def test_classes_take_a_vote(attribute, reduce):
    both = xr.Dataset({"heat": row([13.0, 17, 17, 17]), "kind": row([13, 17, 17, 17], "u1")})
    both.kind.attrs[attribute] = [13, 17]
    out = halved(both, reduce=reduce)
    assert (out.kind.values.tolist(), out.kind.dtype) == ([13, 17], "u1")
    assert out.heat[0] == (30 if reduce == "sum" else 15)
    assert halved(both.kind, reduce="sum")[0] == 30
    assert halved(both.kind, labels=False)[0] == 15


@pytest.mark.parametrize(
    "attrs",
    [
        {"_FillValue": -1, "missing_value": -2},
        {"missing_value": [-1, -2]},
        {"nodata": -1, "nodatavals": (-2.0,)},
        {"_FillValue": -1, "missing_value": -2, "nodata": None, "nodatavals": (1e20, np.nan)},
    ],
)
def test_every_marker_is_missing(attrs):
    out = halved(row([4, -1, -2, 6, -1, -2], "i2", **attrs))
    assert out.values.tolist() == [4, 6, -1]


@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize("attrs", [{"nodata": -9}, {"nodatavals": (-9.0,)}])
@pytest.mark.parametrize("dtype", ["i2", "f4"])
@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"mode": "constant"},
        {"mode": "constant", "cval": 5},
        {"mode": "constant", "cval": np.nan, "dtype": "f4", "nan_policy": "omit"},
        {"mode": "constant", "cval": 5, "labels": True},
        {"mode": "edge", "dtype": "u1"},
        {"kernel": "area", "reduce": "sum"},
    ],
)
def test_a_rasters_marker_changes_nothing_if_no_sample_has_it(is_lazy, attrs, dtype, keywords):
    plain = row([10, 20, 40, 80], dtype).assign_coords(x=np.arange(4))
    if is_lazy:
        pytest.importorskip("dask")
        plain = plain.chunk(2)
    wider = xr.Dataset(coords={"x": np.arange(-2.25, 6, 1.5)})
    expected = ik.xarray.resample_like(plain, wider, **keywords)
    out = ik.xarray.resample_like(plain.assign_attrs(attrs), wider, **keywords)
    assert (out.dtype, out.chunks) == (expected.dtype, expected.chunks)
    # Leaving samples out divides by the sum of the weights, which rounds in float32.
    assert_allclose(out, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("source", "dtype", "hole", "attrs"),
    [
        ("i2", None, -9, {"nodata": -9}),
        ("f4", None, np.nan, {"nodata": np.nan}),
        ("f4", "u1", 0, {}),
    ],
)
def test_a_rasters_marker_is_missing_beside_a_cval(source, dtype, hole, attrs):
    raster = row([4, -9, -9, -9], source, nodata=-9).assign_coords(x=np.arange(4))
    wider = xr.Dataset(coords={"x": [0.5, 2.5, 4.5]})
    out = ik.xarray.resample_like(
        raster, wider, kernel="area", mode="constant", cval=5, dtype=dtype
    )
    assert_array_equal(out, [4, hole, 5])
    np.testing.assert_equal(out.attrs, attrs)


def test_nan_is_missing_once_it_marks_a_rasters_holes():
    raster = row([4, -9, np.nan, 8], "f4", nodata=-9).assign_coords(x=np.arange(4))
    wider = xr.Dataset(coords={"x": [-0.5, 1.5, 3.5]})
    out = ik.xarray.resample_like(raster, wider, kernel="area", mode="constant", cval=np.nan)
    assert_array_equal(out, [4, np.nan, 8])


def test_a_marker_beside_a_decoded_one():
    decoded = xr.decode_cf(row([4, -1, -2, 6, -1, -2], "f4", _FillValue=-1, nodata=-2).to_dataset())
    assert_array_equal(halved(decoded).a, [4, 6, np.nan])


def test_each_band_has_its_own_marker():
    bands = xr.DataArray([[0, 9, 5, 9], [1, 9, 0, 4]], dims=("band", "x"))
    out = halved(bands.assign_attrs(nodatavals=(5, 9)).astype(float))
    assert_array_equal(out, [[4.5, 9], [1, 2]])
    assert out.nodatavals == (5, 5)


@pytest.mark.parametrize("reduce", ["mean", "sum", "min", "max"])
@pytest.mark.parametrize(
    "attrs",
    [
        {"scale_factor": 0.5, "add_offset": 100.0},
        {"scale_factor": -0.5, "add_offset": 0.0},
        {"_Unsigned": "true", "add_offset": 1.0},
    ],
)
def test_undecoded_data_gives_what_decoded_data_does(reduce, attrs):
    raw = row([2, -100, -1, 8, -1, -1], "i1", _FillValue=np.int8(-1), **attrs).to_dataset()
    expected = halved(xr.decode_cf(raw), reduce=reduce)
    assert_allclose(xr.decode_cf(halved(raw, reduce=reduce)).a, expected.a)


@pytest.mark.parametrize("is_lazy", [False, True])
def test_durations_and_times_are_reduced(is_lazy):
    hours = np.array([1, 2, "NaT", 5, "NaT", "NaT"], "m8[h]").astype("m8[ns]")
    start = np.datetime64("2020-01-01", "ns")
    both = xr.Dataset({"span": ("x", hours), "when": ("x", start + hours)})
    if is_lazy:
        pytest.importorskip("dask")
        both = both.chunk(3)
    for reduce, minutes in {"sum": 180, "max": 120, "mean": 90, "min": 60}.items():
        out, expected = halved(both, reduce=reduce), np.array([minutes, 300, "NaT"], "m8[m]")
        assert_array_equal(out.span, expected)
        assert bool(out.span.chunks) == is_lazy
        if reduce in ("min", "max"):
            assert_array_equal(out.when, start + expected)


def test_the_latest_of_cftime_dates():
    pytest.importorskip("cftime")
    dates = np.asarray(xr.date_range("2000", periods=4, calendar="360_day"))
    assert list(halved(row(dates), reduce="max").values) == list(dates[1::2])


def test_angles_go_the_short_way_round():
    both = xr.Dataset(
        {
            "wind": row([350.0, 10, 340, 0], standard_name="wind_from_direction", units="degree"),
            "track": row([179.5, -179, -10, -20], units="degrees_east"),
            "zenith": row([170.0, 10, 0, 0], standard_name="solar_zenith_angle", units="degree"),
        },
        {"lon": (("y", "x"), [[179.5, -179, -178, -177]])},
    )
    out = halved(both)
    assert_allclose(out.wind, [0, 350])
    assert_allclose(out.track, [-179.75, -15])
    assert_allclose(out.zenith, [90, 0])
    assert_allclose(out.lon, [[180.25, -177.5]])


def test_other_coordinates_wrap_too():
    source = xr.DataArray(
        np.zeros(4),
        {
            "lon": [0, 90, 180, 270],
            "height": ("lon", [1.0, 2, 3, 5]),
            "zone": ("lon", list("abcd")),
        },
        "lon",
    )
    out = ik.xarray.resample_like(source, xr.Dataset(coords={"lon": [-90, -30, 450]}), mode="wrap")
    assert_allclose(out.height, [5, 7 / 3, 2])
    assert "".join(out.zone.values) == "dab"


def test_the_bounds_of_other_coordinates_are_edges_or_are_dropped():
    edges = np.array([0.0, 1, 3, 7, 15])
    source = xr.Dataset(
        {
            "depth_edges": (("x", "side"), np.c_[edges[1:], edges[:-1]]),
            "a_bnds": (("x", "side"), np.c_[edges[:-1], edges[1:]]),
            "corners": (("y", "x", "corner"), np.zeros((2, 4, 4))),
        },
        {
            "depth": ("x", [0.5, 2, 5, 11], {"bounds": "depth_edges", "formula_terms": "ap: a"}),
            "lat": (("y", "x"), np.zeros((2, 4)), {"bounds": "corners"}),
        },
    )
    out = halved(source, reduce="sum")
    assert_array_equal(out.depth_edges, [[3, 0], [15, 3]])
    assert_array_equal(out.a_bnds, [[0, 3], [3, 15]])
    assert "corners" not in out
    assert (out.lat.attrs, source.lat.attrs) == ({}, {"bounds": "corners"})


@pytest.mark.parametrize("sizes", [{"x": 1}, {"x": 1, "y": 1}])
def test_a_confidence_interval_is_data(sizes):
    heat = xr.DataArray([[1.0, 5]], dims=("y", "x"))
    both = xr.Dataset({"heat": heat, "heat_bounds": heat + xr.DataArray([-1, 1], dims="side")})
    assert_array_equal(ik.xarray.resize(both, sizes, kernel="area").heat_bounds, [[[2, 4]]])


def test_cell_areas_add_up():
    both = xr.Dataset({"heat": row([1.0, 3], cell_measures="area: size"), "size": row([2.0, 5])})
    assert halved(both)["size"] == 7


@pytest.mark.parametrize("measure", ["area", "volume"])
@pytest.mark.parametrize("reduce", ["mean", "sum"])
def test_cell_measures_add_up_in_space_and_not_in_time(measure, reduce):
    dims, sizes = ("time", "y", "x"), np.tile([[2.0, 5], [1, 3]], (4, 1, 1))
    heat = dims, np.ones(sizes.shape), {"cell_measures": f"{measure}: size"}
    both = xr.Dataset({"heat": heat, "size": (dims, sizes)})
    out = ik.xarray.resize(both, {"time": 2, "x": 1}, kernel="area", reduce=reduce)
    assert_allclose(out["size"], [[[7], [4]]] * 2)


def test_a_key_that_is_no_dimension_warns():
    for keywords in ({"kernel": {"z": "area"}}, {"mode": {"z": "wrap"}}):
        with pytest.warns(ik.MistakeWarning, match="names 'z'") as caught:
            halved(row([1.0, 2]), **keywords)
        assert caught[0].filename == __file__


def test_float32_coordinates_widen_when_they_must():
    source = xr.DataArray(np.zeros(4), {"x": 5e6 + np.arange(4, dtype="f4")})
    assert source.x.dtype == "f4"
    assert_array_equal(ik.xarray.resize(source, {"x": 32}).x, 5e6 + (np.arange(32) - 3.5) / 8)
    assert halved(source).x.dtype == "f4"


def test_times_keep_their_zone():
    times = pd.date_range("2021-03-27", periods=4, freq="12h", tz="Europe/Paris", unit="ns")
    out = halved(xr.DataArray(np.zeros(4), {"x": times}))
    assert list(out.indexes["x"]) == list(times[::2] + pd.Timedelta(hours=6))
    assert {str(time.tz) for time in out.indexes["x"]} == {"Europe/Paris"}


def test_a_valid_range_stays_only_if_the_values_stay_in_it():
    source = row([0.0, 0, 1, 1], valid_range=[0, 1])
    assert "valid_range" in halved(source).attrs
    assert "valid_range" not in halved(source, reduce="sum").attrs
    assert "valid_range" not in ik.xarray.resize(source, {"x": 9}).attrs


def test_the_zeros_around_a_total_are_no_class():
    both = xr.Dataset({"rain": row([1.0, 2]), "kind": row([3, 3], flag_values=[3])}, {"x": [0, 1]})
    out = ik.xarray.resample_like(
        both, xr.Dataset(coords={"x": [0.5, 5.5]}), kernel="area", reduce="sum"
    )
    assert_allclose(out.rain, [3, 0])
    assert_array_equal(out.kind, [3, np.nan])


def test_outputs_of_a_resize_beyond_the_cells_are_missing():
    out = ik.xarray.resize(row([4, 4]), {"x": 8}, grid="asymmetric", mode="renormalize")
    assert_allclose(out, [4] * 7 + [np.nan])


def test_nan_as_the_marker_allows_any_cval():
    out = ik.xarray.resize(row([1, np.nan], nodatavals=(np.nan,)), {"x": 1}, kernel="area", cval=5)
    assert out == 1


@pytest.mark.parametrize(
    ("name", "units", "expected"),
    [
        ("wind_from_direction", "Degrees", 5),
        ("sea_water_velocity_to_direction", "degT", 5),
        ("direction_of_sea_ice_velocity", "degrees from north", 5),
        ("sea_surface_wave_from_direction_at_variance_spectral_density_maximum", "degree", 5),
        ("platform_course", "degree", 5),
        ("wind_from_direction standard_error", "degree", 185),
        ("eastward_derivative_of_wind_from_direction", "degree m-1", 185),
    ],
)
def test_bearings_are_known_by_their_standard_names(name, units, expected):
    assert_allclose(halved(row([350.0, 20], standard_name=name, units=units)), expected)


@pytest.mark.parametrize("is_lazy", [False, True])
@pytest.mark.parametrize("reduce", ["mean", "median"])
def test_signed_bearings_stay_signed(reduce, is_lazy):
    azimuth = row([-10.0, -20, -8, 4, 170, -160, 30, 40], standard_name="solar_azimuth_angle")
    if is_lazy:
        pytest.importorskip("dask")
        azimuth = azimuth.chunk(3)
    assert_allclose(halved(azimuth, reduce=reduce), [-15, -2, -175, 35])


def test_the_median_of_angles_goes_round_the_circle():
    wind = row([340.0, 350, 20, 170, 200, 185, np.nan, 350, 20], standard_name="wind_to_direction")
    out = ik.xarray.resize(wind, {"x": 3}, reduce="median", nan_policy="omit")
    assert_allclose(out, [350, 185, 5])
    lon = row([178.0, 179, -170], units="degrees_east")
    assert_allclose(ik.xarray.resize(lon, {"x": 1}, reduce="median"), 179)


@pytest.mark.parametrize("mode", ["renormalize", "constant"])
def test_cval_is_not_turned_into_a_direction(mode):
    wind = row([350.0, 20], standard_name="wind_from_direction").assign_coords(x=[0, 1])
    wider = xr.Dataset(coords={"x": [0.5, 2.5]})
    assert_allclose(
        ik.xarray.resample_like(wind, wider, kernel="area", mode=mode, cval=-999), [5, -999]
    )


def test_directions_and_positions_beside_a_total_are_averaged():
    station = xr.Dataset(
        {
            "rain": row([1.0, 2]),
            "wind": row([350.0, 20], standard_name="wind_from_direction"),
            "north": row([10.0, 12], units="degrees_north"),
            "east": row([179.0, 180], units="degrees_east"),
        },
        {"x": [0, 1]},
    )
    wider = xr.Dataset(coords={"x": [0.5, 4.5]})
    for out in (
        halved(station, reduce="sum"),
        ik.xarray.resample_like(station, wider, kernel="area", reduce="sum"),
    ):
        assert_allclose(out.to_dataarray()[:, 0], [3, 5, 11, 179.5])


@pytest.mark.parametrize("grid", ["align_corners", "asymmetric"])
def test_a_grid_that_loses_the_total_warns(grid):
    counts = row(np.arange(12.0))
    with pytest.warns(ik.MistakeWarning, match="does not keep the total") as caught:
        assert halved(counts, reduce="sum", grid=grid).sum() != 66
    assert caught[0].filename == __file__
    assert ik.xarray.resize(counts, {"x": 12}, kernel="area", reduce="sum", grid=grid).sum() == 66


def test_quantities_are_treated_as_their_numbers_are():
    units = pytest.importorskip("pint").UnitRegistry(force_ndarray_like=True)

    def quantity(values, unit, **attrs):
        return "x", units.Quantity(np.array(values, float), unit), attrs

    station = xr.Dataset(
        {
            "wind": quantity([350, 20], "degree", standard_name="wind_from_direction"),
            "waves": quantity([-3, 3.1], "radian", standard_name="sea_surface_wave_to_direction"),
            "depth": quantity([-8, 3], "m", _FillValue=-9.0, missing_value=-8.0),
        },
        {"lon": quantity([179, -177], "degree")},
    )
    out = halved(station)
    for name, expected in {"wind": 5, "waves": 0.05 - np.pi, "depth": 3, "lon": 181}.items():
        assert out[name].data.units == station[name].data.units
        assert out[name].attrs.keys() == station[name].attrs.keys()
        assert_allclose(out[name].data.magnitude, [expected])
