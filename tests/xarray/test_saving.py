"""Every result can be saved, and is read back with the values that were computed."""

import tempfile
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik

xr = pytest.importorskip("xarray")
dask = pytest.importorskip("dask")
zarr = pytest.importorskip("zarr")
cftime = pytest.importorskip("cftime")
with warnings.catch_warnings():
    # Its wheels say so under any NumPy but the one that they were built with.
    warnings.filterwarnings("ignore", "numpy.ndarray size changed")
    netCDF4 = pytest.importorskip("netCDF4")

# Older versions of xarray cannot write through Zarr 3.
FORMATS = ["nc", "zarr"] if int(xr.__version__[:4]) >= 2025 else ["nc"]
STORED = {
    "packed": ("i2", {"scale_factor": 0.001, "add_offset": 20.0, "_FillValue": np.int16(-32768)}),
    "masked": ("i2", {"_FillValue": np.int16(0)}),
    "float": ("f4", {"_FillValue": np.float32(1e20), "missing_value": np.float32(1e20)}),
    "missing_value": ("f4", {"missing_value": np.float32(0)}),
    "bytes": ("u1", {}),
    "unsigned": ("i1", {"_Unsigned": "true", "_FillValue": np.int8(-1)}),
    "classes": ("i1", {"flag_values": [-127, 127], "_FillValue": np.int8(0)}),
}
CALLS = [
    {},
    {"kernel": "lanczos3"},
    {"kernel": "nearest"},
    {"kernel": "area", "reduce": "sum"},
    {"reduce": "median"},
    {"kernel": "linear", "dtype": "f8"},
]


@pytest.fixture(autouse=True, scope="module")
def _one_thread():
    """Older xarrays can deadlock when threads read one netCDF file and write another."""
    with dask.config.set(scheduler="synchronous"):
        yield


def raw_dataset(kind, calendar):
    """A step from the least value that can be stored to the greatest, with a hole."""
    dtype, attrs = STORED[kind]
    top = np.iinfo(dtype).max if dtype != "f4" else 5
    values = np.where(np.arange(8) < 4, 0 if dtype == "u1" else -top, top) * np.ones((6, 1))
    values[:2, :2] = attrs.get("_FillValue", attrs.get("missing_value", 1))
    days = np.array([0, 31, 59, 90, 120, 151, 181], "i4")
    time_attrs = {"units": "days since 2001-01-01", "calendar": calendar, "bounds": "time_bnds"}
    return xr.Dataset(
        {
            "a": (("time", "x"), values.astype(dtype), attrs),
            "time_bnds": (("time", "side"), np.c_[days[:-1], days[1:]]),
        },
        {"time": ("time", days[:-1] + 15, time_attrs), "x": np.arange(8, dtype="i2")},
    )


def save(dataset, path, **keywords):
    if path.endswith(".nc"):
        dataset.to_netcdf(path, engine="netcdf4", **keywords)
    else:
        dataset.to_zarr(path, consolidated=False, **keywords)


def opened(path, **keywords):
    if path.endswith(".nc"):
        return xr.open_dataset(path, engine="netcdf4", **keywords)
    return xr.open_dataset(path, engine="zarr", consolidated=False, **keywords)


@settings(max_examples=70, deadline=None, derandomize=True)
@given(
    kind=st.sampled_from(list(STORED)),
    calendar=st.sampled_from(["standard", "noleap"]),
    formats=st.tuples(*[st.sampled_from(FORMATS)] * 2),
    is_chunked=st.booleans(),
    is_decoded=st.booleans(),
    keywords=st.sampled_from(CALLS),
    sizes=st.tuples(st.integers(1, 13), st.integers(2, 21)),
    goes_beyond=st.booleans(),
)
def test_results_are_read_back_as_they_were_computed(
    kind, calendar, formats, is_chunked, is_decoded, keywords, sizes, goes_beyond
):
    with tempfile.TemporaryDirectory() as folder:
        first, second = f"{folder}/in.{formats[0]}", f"{folder}/out.{formats[1]}"
        chunking = (
            {"chunksizes": (4, 3), "zlib": True} if formats[0] == "nc" else {"chunks": (4, 3)}
        )
        save(raw_dataset(kind, calendar), first, encoding={"a": chunking})
        with opened(first, chunks=None, mask_and_scale=is_decoded) as stored:
            source = stored.chunk(time=4, x=3) if is_chunked else stored
            result = ik.xarray.resize(source, {"time": sizes[0], "x": sizes[1]}, **keywords)
            if goes_beyond:
                wider = xr.Dataset(coords={"x": np.linspace(-6, 9, 7)})
                result = ik.xarray.resample_like(result, wider, **keywords)
            save(result, second)
            result = result.compute()
        with opened(second, mask_and_scale=is_decoded) as back:
            for name in result.variables:
                assert_array_equal(back[name], result[name], err_msg=name)


def test_netcdf_itself_masks_only_what_is_missing(tmp_path):
    raw = raw_dataset("packed", "standard")
    raw.a.attrs["valid_range"] = np.array([-32767, 32767], "i2")
    result = ik.xarray.resize(xr.decode_cf(raw), {"x": 20})
    assert result.a.min() < 20 - 32.767
    result.to_netcdf(tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        assert_allclose(file["a"][:].filled(np.nan), result.a)
        assert file["time"].units == "days since 2001-01-01"


def test_a_result_still_leaves_out_its_holes():
    once = ik.xarray.resize(xr.decode_cf(raw_dataset("masked", "standard")), {"time": 3})
    assert not ik.xarray.resize(once, {"x": 2}, kernel="area").a.isnull().any()


def test_lazy_coordinates_are_chunked_like_their_data(tmp_path):
    numbers = np.arange(10)
    source = xr.Dataset({"a": ("x", 1.0 * numbers)}, {"k": ("x", numbers), "f": ("x", numbers / 2)})
    result = ik.xarray.resize(source.chunk(x=3), {"x": 23})
    assert result.k.chunks == result.f.chunks == result.a.chunks
    path = f"{tmp_path}/out.{FORMATS[-1]}"
    save(result, path)
    with opened(path) as back:
        xr.testing.assert_equal(back, result)


@pytest.mark.parametrize("chunks", [(1, 3, 2), (2, 4), (3, 3)])
def test_the_chunks_of_other_dimensions_can_be_saved(tmp_path, chunks):
    first, second = (f"{tmp_path}/{name}.{FORMATS[-1]}" for name in ("in", "out"))
    source = xr.Dataset({"a": (("time", "x"), np.eye(6)), "total": ("time", np.arange(6.0))})
    save(source.chunk(time=2), first)
    with opened(first) as stored:
        result = ik.xarray.resize(stored.chunk(time=chunks), {"x": 3})
        assert max(result.chunksizes["time"]) == max(chunks)
        save(result, second)
    with opened(second) as back:
        xr.testing.assert_allclose(back, ik.xarray.resize(source, {"x": 3}))


@pytest.mark.skipif(int(xr.__version__[:4]) < 2026, reason="needs times in units other than ns")
@pytest.mark.parametrize(("first", "last", "unit"), [(1700, 2200, "ns"), (1850, 2300, "s")])
def test_centuries_of_times_are_read_back(tmp_path, first, last, unit):
    times = np.arange(first - 1970, last - 1970).astype("M8[Y]").astype(f"M8[{unit}]")
    source = xr.Dataset({"a": ("time", np.ones(len(times)))}, {"time": times})
    result, path = ik.xarray.resize(source, {"time": 7}), f"{tmp_path}/out.nc"
    save(result, path)
    with opened(path, decode_times=xr.coders.CFDatetimeCoder(time_unit="s")) as back:
        assert_array_equal(back.time, result.time)


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
@pytest.mark.parametrize("epoch", ["1900-01-01 06:00:00", "1000-01-01"])
def test_undecoded_bounds_may_count_from_another_epoch(calendar, epoch):
    raw = raw_dataset("bytes", calendar)
    expected = ik.xarray.resize(raw, {"time": 2}, kernel="area")
    units = f"hours since {epoch}"
    dates = cftime.num2date(raw.time_bnds.values, raw.time.attrs["units"], calendar)
    raw["time_bnds"] = raw.time_bnds.dims, cftime.date2num(dates, units, calendar), {"units": units}
    result = ik.xarray.resize(raw, {"time": 2}, kernel="area")
    assert_array_equal(result.a, expected.a)
    assert_array_equal(result.time_bnds, [[0, 90], [90, 181]])
    assert result.time_bnds.attrs["units"] == "days since 2001-01-01"


@pytest.mark.skipif(
    "zarr" not in FORMATS or zarr.__version__.startswith("2."), reason="needs Zarr 3"
)
@pytest.mark.parametrize(("old", "new"), [(2, 3), (3, 2)])
def test_a_result_goes_into_the_other_version_of_zarr(tmp_path, old, new):
    first, second = f"{tmp_path}/in.zarr", f"{tmp_path}/out.zarr"
    save(xr.decode_cf(raw_dataset("bytes", "standard")), first, zarr_format=old)
    result = ik.xarray.resize(opened(first), {"x": 3})
    save(result, second, zarr_format=new)
    xr.testing.assert_equal(opened(second), result)
