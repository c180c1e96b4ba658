"""Cells as they are read from coordinates and bounds: uneven, on the sphere, and in time."""

import datetime
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests.reference import noise

xr = pytest.importorskip("xarray")
pd = pytest.importorskip("pandas")


def line(values, dim="x", **coords):
    return xr.DataArray(np.asarray(values, float), coords, dim)


def at(**coords):
    return xr.Dataset(coords=coords)


def bounded(dim, centres, edges, **variables):
    return xr.Dataset(
        {f"{dim}_bnds": ((dim, "side"), np.column_stack([edges[:-1], edges[1:]]))}
        | {name: (dim, values) for name, values in variables.items()},
        {dim: (dim, centres, {"bounds": f"{dim}_bnds"})},
    )


@pytest.mark.parametrize("reduce", ["mean", "max", "median"])
def test_a_constant_on_pressure_levels_stays_constant(reduce):
    levels = [1000, 925, 850, 700, 500, 300, 200, 100, 70, 50]
    heat = line([250] * 10, "p", p=levels)
    out = ik.xarray.resample_like(heat, at(p=[925, 500, 100]), kernel="area", reduce=reduce)
    assert_allclose(out, 250)


@pytest.mark.parametrize("kernel", ["linear", "cubic", "lanczos3", "spline3"])
@pytest.mark.parametrize("wanted", [[1.5], [1.5, 6, 10.5], [11.5, 3, 1.5]])
def test_values_equal_to_their_coordinates_stay_so(kernel, wanted):
    x = [0, 1, 2, 10, 11, 12]
    for source in (line(x, x=x), line(x[::-1], x=x[::-1])):
        assert_allclose(ik.xarray.resample_like(source, at(x=wanted), kernel=kernel), wanted)


def test_resize_weighs_cells_by_their_widths():
    source = line([10, 0, 0, 0], x=[0, 1, 2, 12])
    assert_allclose(ik.xarray.resize(source, {"x": 1}, kernel="area"), 10 / 17.5)
    fine = ik.xarray.resize(source.x.astype(float).rename("a"), {"x": 16})[6:10]
    assert_allclose(fine, fine.x)


@pytest.mark.parametrize("kernel", ["nearest", "area", "cubic", "lanczos3", "spline3"])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("size", [7, 50])
def test_even_coordinates_give_the_plain_resize(kernel, dtype, size):
    source = line(noise(20), x=(300 + 0.1 * np.arange(20)).astype(dtype))
    out = ik.xarray.resize(source, {"x": size}, kernel=kernel)
    assert_array_equal(out, ik.resize(source.values, size, kernel=kernel))


@pytest.mark.parametrize("calendar", ["numpy", "zone", "noleap", "360_day"])
def test_days_sum_into_months(calendar):
    def dates(freq):
        if calendar in ("numpy", "zone"):
            zone = "Europe/Paris" if calendar == "zone" else None
            return pd.date_range("2021-01-01", "2022-01-01", freq=freq, tz=zone, unit="ns")
        pytest.importorskip("cftime")
        return xr.date_range("2021-01-01", "2022-01-01", freq=freq, calendar=calendar)

    days, months = dates("D"), dates("MS")
    daily = bounded("time", days[:-1], np.asarray(days), rain=np.ones(len(days) - 1))
    monthly = bounded("time", months[:-1], np.asarray(months))
    out = ik.xarray.resample_like(daily, monthly, kernel="area", reduce="sum")
    lengths = (
        [30] * 12 if calendar == "360_day" else [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    )
    assert_allclose(out.rain, lengths, rtol=1e-13)
    xr.testing.assert_equal(out.time_bnds, monthly.time_bnds)
    assert out.time.dtype == monthly.time.dtype

    quarters = ik.xarray.resize(out, {"time": 4}, kernel="area")
    by_quarter = np.reshape(lengths, (4, 3))
    assert_allclose(quarters.rain, (by_quarter**2).sum(1) / by_quarter.sum(1), rtol=1e-4)
    assert list(quarters.time_bnds[:, 0].values) == list(monthly.time_bnds[::3, 0].values)
    assert list(quarters.indexes["time"]) == list(months[1:-1:3])


def test_a_new_centre_stays_in_its_cell():
    days = np.arange("2020-01-01", "2020-01-05", dtype="M8[D]").astype("M8[ns]")
    out = ik.xarray.resize(bounded("t", days[:-1], days, a=[0.0, 2, 4]), {"t": 6}, kernel="linear")
    assert_array_equal(out.t, days[0] + np.arange(6) * np.timedelta64(12, "h"))
    assert_array_equal(out.t, out.t_bnds[:, 0])
    assert_allclose(out.a[:5], range(5))


def test_gaps_between_bounds_count_for_nothing():
    source = bounded("x", np.arange(6) + 0.5, np.arange(7), a=np.arange(6)).isel(x=[0, 1, 4, 5])
    target = bounded("x", [1, 3, 5], [0, 2.5, 3.5, 6])
    assert_allclose(ik.xarray.resample_like(source, target, kernel="area").a, [0.5, np.nan, 4.5])
    assert_allclose(
        ik.xarray.resample_like(source, target, kernel="area", reduce="sum").a, [1, 0, 9]
    )
    assert_array_equal(ik.xarray.resize(source, {"x": 2}).x_bnds, [[0, 2], [4, 6]])


@st.composite
def globes(draw):
    """A global grid, and the edges that it has in CF's terms."""
    rows, columns = draw(st.integers(2, 12)), draw(st.integers(2, 12))
    kind = draw(st.sampled_from(["centred", "poles", "gaussian", "bounds"]))
    lat = {
        "poles": np.linspace(-90, 90, rows),
        "gaussian": np.degrees(np.arcsin(np.polynomial.legendre.leggauss(rows)[0])),
    }.get(kind, np.linspace(-90, 90, 2 * rows + 1)[1::2])
    share = 0.2 if kind == "bounds" else 0.5
    lat_edges = np.array([-90, *(lat[:-1] + share * np.diff(lat)), 90])
    steps = 1 + draw(st.sampled_from([0, 0.3])) * np.sin(np.arange(columns))
    lon = draw(st.sampled_from([0, -180, 0.5, 23])) + 360 * (np.cumsum(steps) - steps) / steps.sum()
    extended = np.array([lon[-1] - 360, *lon, lon[0] + 360])
    lon_edges = (extended[:-1] + extended[1:]) / 2
    north, east = (draw(st.sampled_from([1, -1])) for _ in range(2))
    lat, lat_edges, lon, lon_edges = (
        lat[::north],
        lat_edges[::north],
        lon[::east],
        lon_edges[::east],
    )
    grid = bounded("lat", lat, lat_edges) if kind == "bounds" else at(lat=lat)
    return grid.assign_coords(lon=lon), lat_edges, lon_edges


def overlaps(new, old, shifts=(0,)):
    result = np.zeros((len(new) - 1, len(old) - 1))
    for i, j in np.ndindex(result.shape):
        (a, b), (c, d) = sorted(new[i : i + 2]), sorted(old[j : j + 2])
        result[i, j] = sum(max(min(b, d + shift) - max(a, c + shift), 0) for shift in shifts)
    return result


@settings(max_examples=80, deadline=None, derandomize=True)
@given(globes(), globes())
def test_area_on_the_sphere_matches_a_loop_and_keeps_the_mean(old, new):
    (source, old_lat, old_lon), (target, new_lat, new_lon) = old, new
    if source.lat.equals(target.lat) and "lat_bnds" in source and "lat_bnds" not in target:
        new_lat = old_lat
    elif source.lat.equals(target.lat) and "lat_bnds" in target:
        old_lat = new_lat
    field = noise((len(old_lat) - 1, len(old_lon) - 1))
    source = source.assign(a=(("lat", "lon"), field))
    old_sine, new_sine = np.sin(np.radians(old_lat)), np.sin(np.radians(new_lat))
    rows, columns = overlaps(new_sine, old_sine), overlaps(new_lon, old_lon, range(-720, 721, 360))
    old_areas = np.abs(np.outer(np.diff(old_sine), np.diff(old_lon)))
    new_areas = np.abs(np.outer(np.diff(new_sine), np.diff(new_lon)))

    out = ik.xarray.resample_like(source, target, kernel="area", sphere="lat").a.values
    assert_allclose(out, rows @ field @ columns.T / new_areas, rtol=1e-11)
    assert_allclose((out * new_areas).sum(), (field * old_areas).sum(), rtol=1e-13)
    total = ik.xarray.resample_like(source, target, kernel="area", sphere="lat", reduce="sum").a
    assert_allclose(total, rows @ (field / old_areas) @ columns.T, rtol=1e-11)


@pytest.mark.parametrize("rows", [1, 5, 40])
@pytest.mark.parametrize("kind", ["poles", "gaussian"])
def test_resize_on_the_sphere_keeps_the_mean(rows, kind):
    def mean(array):
        lat = array.lat.values
        edges = np.radians([90, *(lat[1:] + lat[:-1]) / 2, -90])
        return np.average(array, weights=np.diff(np.sin(edges)))

    gaussian = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(13)[0]))[::-1]
    source = line(noise(13), "lat", lat=np.linspace(90, -90, 13) if kind == "poles" else gaussian)
    out = ik.xarray.resize(source, {"lat": rows}, kernel="area", sphere="lat")
    assert np.abs(out.lat).max() <= 90
    assert_allclose(mean(out), mean(source), rtol=1e-13)


def test_a_region_is_found_under_either_convention():
    region = xr.DataArray([[1.0, 2, 3]] * 2, {"lat": [40, 50], "lon": [-10, 0, 10]})
    out = ik.xarray.resample_like(region, at(lon=np.arange(0, 360, 10)), sphere="lat")
    assert_array_equal(out[0].dropna("lon"), [2, 3, 1])


def test_a_repeated_end_point_counts_once():
    lon = np.arange(0, 361, 10)
    source = line(lon % 360, "lon", lon=lon)
    out = ik.xarray.resample_like(source, at(lon=[-90, 450]), mode="wrap", kernel="nearest")
    assert_allclose(out, [270, 90])
    ones = xr.ones_like(source)
    assert_allclose(ik.xarray.resize(ones, {"lon": 4}, mode="wrap", kernel="area", reduce="sum"), 9)


def test_wrap_repeats_the_span_of_other_cells():
    source = line([1, 2, 4], x=[0, 1, 3])
    wanted = at(x=[-4.5, 1 + 4.5, 3.75])
    with pytest.raises(ValueError, match="monotonic"):
        ik.xarray.resample_like(source, wanted)
    out = ik.xarray.resample_like(
        source, wanted.sortby("x"), mode="wrap", kernel="linear", antialias=False
    )
    assert_allclose(out, [1, 2.5, 2])


@pytest.mark.parametrize("first", [0, -22.5])
def test_relabelled_longitudes_keep_their_old_bounds(first):
    edges = first + 45 * np.arange(9)
    source = bounded("lon", edges[:-1] + 22.5, edges, a=np.arange(8.0))
    lon = "lon", (source.lon.values + 180) % 360 - 180, source.lon.attrs
    out = ik.xarray.resize(source.assign_coords(lon=lon).sortby("lon"), {"lon": 4}, kernel="area")
    assert_allclose(out.a, [4.5, 6.5, 0.5, 2.5])
    assert_allclose(out.lon_bnds[:, 0], first + np.array([-180, -90, 0, 90]))


@pytest.mark.parametrize("half_width", [25.71, 25.72])
def test_bounds_that_were_rounded_still_span_the_globe(half_width):
    lon = (np.arange(7) * 360 / 7).round(2)
    source = xr.Dataset(
        {
            "a": ("lon", np.eye(7)[6]),
            "edges": (("lon", "side"), lon[:, None] + [-half_width, half_width]),
        },
        {"lon": ("lon", lon, {"bounds": "edges"}), "lat": [-45.0, 45]},
    )
    out = ik.xarray.resample_like(source, at(lon=[0, 120, 240]), kernel="area", sphere="lat")
    # The last cell reaches from 5.5 to 6.5 sevenths of a turn, and the outputs meet at 300.
    assert_allclose(out.a, [(360 * 6.5 / 7 - 300) / 120, 0, (300 - 360 * 5.5 / 7) / 120], atol=2e-4)


def test_integers_that_floats_round_are_still_evenly_spaced():
    values, nanoseconds = noise(8), 1_700_000_000 * 10**9 + 10_000 * np.arange(8)
    out = ik.xarray.resize(line(values, x=nanoseconds), {"x": 5})
    assert_array_equal(out, ik.resize(np.asarray(values, float), 5))


@pytest.mark.parametrize("kernel", ["linear", "lanczos3", "box"])
@pytest.mark.parametrize("size", [16, 48])
@pytest.mark.parametrize("rounded", [lambda x: x.round(4), lambda x: x.astype("f4").astype("f8")])
def test_rounded_coordinates_are_still_evenly_spaced(kernel, size, rounded):
    source = line(noise(24), x=rounded(100 + np.arange(24) / 12))
    out = ik.xarray.resize(source, {"x": size}, kernel=kernel)
    assert_array_equal(out, ik.resize(source.values, size, kernel=kernel))


@pytest.mark.parametrize("x", [[0, 365, 731, 1096, 1461], [0, 1, 2 + math.pi / 1e4, 3, 4]])
def test_slight_unevenness_that_is_no_rounding_counts(x):
    wanted = np.array([0.4, 0.6]) * x[-1]
    out = ik.xarray.resample_like(line(x, x=x), at(x=wanted), antialias=False)
    assert_allclose(out, wanted, rtol=1e-12)


def test_times_of_day_take_the_nearest_and_dates_may_be_missing():
    dates = np.array([datetime.date(2021, 1, day) for day in (1, 3, 2, 4, 5)] + [np.nan])
    source = xr.Dataset({"due": ("x", dates)}, {"at": ("x", [datetime.time(h) for h in range(6)])})
    out = ik.xarray.resize(source, {"x": 2}, kernel="area", reduce="max")
    assert_array_equal(out.due, np.array(["2021-01-03", "2021-01-05"], "M8[D]"))
    assert out["at"].values.tolist() == [datetime.time(1), datetime.time(4)]


@pytest.mark.parametrize("reduce", ["mean", "median"])
def test_cftimes_may_be_missing(reduce):
    cftime = pytest.importorskip("cftime")
    days = [cftime.Datetime360Day(2021, 2, day) for day in (28, 30)]
    source = xr.DataArray([*days, np.nan, np.nan], dims="x")
    out = ik.xarray.resize(source, {"x": 2}, kernel="area", reduce=reduce)
    assert out.values[0] == cftime.Datetime360Day(2021, 2, 29)
    assert out.isnull().values.tolist() == [False, True]


def test_pythons_dates_are_times():
    days = np.arange("2021-01-01", "2021-01-05", dtype="M8[D]").astype(object)
    source = line([1, 3, 5, 7], x=days).assign_coords(due=("x", days))
    out = ik.xarray.resize(source, {"x": 2}, kernel="area")
    noons = np.array(["2021-01-01T12", "2021-01-03T12"], "M8[ns]")
    assert_array_equal(out, [2, 6])
    assert_array_equal(out.x, noons)
    assert_array_equal(out.due, noons)
    for wanted, expected in ((days[1:3], [3, 5]), (noons, [2, 6])):
        out = ik.xarray.resample_like(source, at(x=wanted), kernel="linear", antialias=False)
        assert_allclose(out, expected)
        assert_array_equal(out.x, wanted)


def test_bounds_across_the_meridian():
    source = bounded("lon", [0, 120, 240], [300, 60, 180, 300], a=[3.0, 6, 9])
    out = ik.xarray.resample_like(source, at(lon=[60, 180, 300]), mode="wrap", kernel="area")
    assert_allclose(out.a, [4.5, 7.5, 6])


@pytest.mark.parametrize(
    ("centres", "sides", "message"),
    [
        ([0, 2, 1], None, "'depth' must be strictly monotonic"),
        ([0, 1, 1], None, "'depth' must be strictly monotonic"),
        ([0, math.nan, 2], None, "'depth' must be strictly monotonic.*nan"),
        (
            np.array(["2020", "NaT", "2022"], "M8[ns]"),
            None,
            "'depth' must be strictly monotonic.*NaT",
        ),
        ([0, 1, 2], [[-1, 0.6], [0.5, 1.5], [1.5, 3]], "bounds of 'depth' must not overlap"),
        (
            [0, 1, 2],
            [[-1, 0.5], [0.5, 2.5], [2.5, 3]],
            "bounds of 'depth' must hold its coordinate",
        ),
        ([0, 1, 2], [[-1, 0.5], [0.5, math.nan], [1.5, 3]], "bounds of 'depth' must be finite"),
    ],
)
def test_bad_cells_are_refused_by_name(centres, sides, message):
    bad = xr.Dataset({"a": ("depth", [1.0, 2, 3])}, {"depth": ("depth", centres, {"bounds": "b"})})
    bad = bad if sides is None else bad.assign(b=(("depth", "side"), sides))
    good = line([1, 2], "depth", depth=[0, 5])
    for call in (
        lambda: ik.xarray.resize(bad, {"depth": 2}),
        lambda: ik.xarray.resample_like(bad, good),
        lambda: ik.xarray.resample_like(good, bad),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_sphere_must_name_latitudes():
    source = line([1, 2], x=[0, 180])
    with pytest.raises(ValueError, match="sphere must name a dimension"):
        ik.xarray.resize(source, {"x": 1}, sphere="lat")
    with pytest.raises(ValueError, match="from -90 to 90"):
        ik.xarray.resize(source, {"x": 1}, sphere="x")


def test_calendars_do_not_mix():
    pytest.importorskip("cftime")
    times = [xr.date_range("2000", periods=3, calendar=name) for name in ("noleap", "360_day")]
    for other in (times[1], pd.date_range("2000", periods=4, unit="ns"), [0, 1]):
        with pytest.raises(TypeError, match="'t' is of another kind, or calendar"):
            ik.xarray.resample_like(line([1, 2, 3], "t", t=times[0]), at(t=other))


CENTURIES = [(1700, 2200, "ns"), (1850, 2300, "s"), (1000, 2000, "s"), (1762, 2262, "ns")]


def years(first, last, unit, step=1):
    """Cells of `step` years with bounds, and the number of days in each."""
    edges = np.arange(first - 1970, last - 1969, step).astype("M8[Y]").astype("M8[D]")
    times = edges.astype(f"M8[{unit}]")
    if unit != "ns" and int(xr.__version__[:4]) < 2025:
        pytest.skip("older versions of xarray hold only nanoseconds")
    return bounded("time", times[:-1], times, days=np.diff(edges).astype(float))


@pytest.mark.parametrize("span", CENTURIES)
def test_times_may_span_more_than_nanoseconds_can_count(span):
    source, wanted = years(*span), years(*span, step=50)
    keywords = {"kernel": "area", "reduce": "sum"}
    assert_allclose(ik.xarray.resample_like(source, wanted, **keywords).days, wanted.days)
    out = ik.xarray.resize(source, {"time": wanted.sizes["time"]}, **keywords)
    assert_allclose(out.days, wanted.days)
    assert_array_equal(
        out.time_bnds.values.astype("M8[s]"), wanted.time_bnds.values.astype("M8[s]")
    )
    # With no bounds, the outer edges are extrapolated.
    out = ik.xarray.resize(source.days, {"time": wanted.sizes["time"]}, **keywords)
    assert_allclose(out, wanted.days)


def test_times_in_seconds_go_onto_times_in_nanoseconds():
    source, wanted = years(1000, 2300, "s"), years(1900, 2100, "ns", step=50)
    out = ik.xarray.resample_like(source, wanted, kernel="area", reduce="sum")
    assert_allclose(out.days, wanted.days)


@pytest.mark.parametrize("is_lazy", [False, True])
def test_bounds_count_when_joining_files_has_repeated_them(is_lazy):
    one = bounded("x", [0.5, 2, 4], [0, 1, 3, 10], a=[10.0, 0, 0])
    joined = xr.concat([one] * 4, "time", data_vars="all")
    assert joined.x_bnds.dims == ("time", "x", "side")
    if is_lazy:
        pytest.importorskip("dask")
        joined = joined.chunk(time=2)
    out = ik.xarray.resize(joined, {"time": 2, "x": 1}, kernel="area")
    assert_allclose(out.a, [[1], [1]])
    assert_array_equal(out.x_bnds, [[[0, 10]]] * 2)
    assert (out.x_bnds.chunks is not None) == is_lazy
    assert_array_equal(ik.xarray.resize(joined, {"time": 3}).x_bnds, [one.x_bnds] * 3)
    out = ik.xarray.resample_like(one, joined.isel(x=[2]), kernel="area")
    assert_array_equal(out.x_bnds, [[3, 10]])
