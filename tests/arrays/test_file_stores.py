"""The arrays of netCDF4, nibabel, Zarr and h5py, and memory maps, as the input and as ``out``."""

import mmap
import os
import sys
import warnings

import numpy as np
import pytest
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit._arrays import locations
from tests.reference import noise

SHAPE, SMALL = (20, 30), (8, 12)
VALUES = np.linspace(0.1, 0.9, 600).reshape(SHAPE)


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def netcdf():
    with warnings.catch_warnings():
        # Its wheels may be built against another NumPy, which is harmless.
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")
        return pytest.importorskip("netCDF4")


@pytest.fixture
def variable(netcdf):
    """Make variables in one file, from values or a shape."""

    def create(values, dtype, fill=None, chunks=None, **attributes):
        shape = values if isinstance(values, tuple) else values.shape
        name = f"v{len(file.variables)}"
        axes = [file.createDimension(f"{name}_{i}", n).name for i, n in enumerate(shape)]
        new = file.createVariable(name, dtype, axes, fill_value=fill, chunksizes=chunks)
        new.setncatts(attributes)
        if shape is not values:
            new[:] = values
        return new

    with netcdf.Dataset("data.nc", "w") as file:
        yield create


def nifti(path, values):
    nibabel = pytest.importorskip("nibabel")
    image = nibabel.Nifti1Image(values, np.eye(4))
    image.set_data_dtype("i2")
    nibabel.save(image, path)
    return nibabel.load(path).dataobj


def assert_refused(image, out):
    before = np.array(image[...])
    with pytest.raises(ValueError, match="share memory or storage"):
        ik.shift(image, 1, out=out)
    assert_array_equal(image[...], before)


def assert_accepted(image, out):
    expected = ik.shift(np.array(image[...]), 1)
    ik.shift(image, 1, out=out)
    assert_array_equal(out[...], expected)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize(
    ("dtype", "attributes"),
    [
        ("i2", {"scale_factor": np.float32(1e-4)}),
        ("i2", {"scale_factor": 1e-4, "add_offset": 0.5}),
        ("i1", {"scale_factor": 0.004, "_Unsigned": "true"}),
    ],
)
def test_a_packed_variable_is_read_as_floats(variable, dtype, attributes):
    packed = variable(VALUES, dtype, fill=-1, chunks=(7, 8), **attributes)
    expected = ik.resize(packed[:], SMALL)
    plan = ik.plan(ik.resize, packed, SMALL)
    for result in (ik.resize(packed, SMALL), plan(packed), plan(packed[:])):
        assert result.dtype == expected.dtype == plan.dtype
        assert_allclose(result, expected, atol=1e-6)
    assert_allclose(expected, ik.resize(VALUES, SMALL), atol=attributes["scale_factor"])


@pytest.mark.parametrize("path", ["scan.nii", "scan.nii.gz"])
def test_a_scaled_nifti_is_read_as_floats(path):
    volume = 0.1 + 0.8 * VALUES.reshape(10, 6, 10)
    proxy = nifti(path, volume)
    assert proxy.dtype == "i2"
    expected = ik.rotate(np.asarray(proxy), 20)
    assert_allclose(expected, ik.rotate(volume, 20), atol=1e-4)
    assert_allclose(ik.rotate(proxy, 20), expected, atol=1e-12)
    assert_allclose(ik.plan(ik.rotate, proxy, 20)(proxy), expected, atol=1e-12)
    with pytest.raises(ValueError, match="writable"):
        ik.rotate(volume, 20, out=proxy)


@pytest.mark.parametrize("path", ["scan.mgh", "scan.mgz"])
def test_a_store_whose_shape_is_in_numpys_integers(path):
    nibabel = pytest.importorskip("nibabel")
    volume = VALUES.reshape(10, 6, 10).astype("f4")
    nibabel.save(nibabel.MGHImage(volume, np.eye(4)), path)
    with warnings.catch_warnings():
        # nibabel leaves the file open.
        warnings.simplefilter("ignore", ResourceWarning)
        proxy = nibabel.load(path).dataobj
    assert_allclose(ik.rotate(proxy, 20), ik.rotate(volume, 20), atol=1e-6)
    assert_allclose(ik.resize(proxy, (4, 4, 4)), ik.resize(volume, (4, 4, 4)), atol=1e-6)


def test_a_compressed_nifti_is_not_decompressed_for_every_block(monkeypatch):
    proxy, slices = nifti("scan.nii.gz", np.ones((90, 90, 90), "i2")), []
    read = type(proxy).__getitem__
    monkeypatch.setattr(type(proxy), "__getitem__", lambda *a: slices.append(a) or read(*a))
    assert (ik.rescale(proxy, 0.5, kernel="nearest") == 1).all()
    # One empty slice for the dtype, and one for the pixels.
    assert len(slices) == 2


def test_a_packed_variable_through_dask(variable):
    lazy = pytest.importorskip("dask.array").from_array(variable(VALUES, "i2", scale_factor=1e-4))
    result = ik.resize(lazy.astype(float), SMALL).compute(scheduler="synchronous")
    assert_allclose(result, ik.resize(VALUES, SMALL), atol=1e-4)


def test_a_packed_variable_as_out(variable):
    out = variable(SMALL, "i2", scale_factor=1e-4)
    for image in (VALUES, variable(VALUES, "i2", scale_factor=1e-4)):
        assert ik.resize(image, SMALL, out=out) is out
        # Half a step of packing on the way in, and half on the way out.
        assert_allclose(out[:], ik.resize(VALUES, SMALL), atol=1e-4)


@pytest.mark.parametrize(
    ("dtype", "fill", "attributes", "ends"),
    [
        ("i2", None, {"scale_factor": 0.5}, (-16383, 16383.5)),
        ("i2", 32767, {"scale_factor": -0.5, "add_offset": 1.0}, (-16382, 16385)),
        ("u2", None, {"scale_factor": np.float32(0.5)}, (0, 32767)),
        ("i1", -1, {"scale_factor": 0.5, "_Unsigned": "true"}, (0, 127)),
        ("u1", None, {"scale_factor": 0.5, "missing_value": np.uint8(0)}, (0.5, 127.5)),
        ("i2", None, {"scale_factor": 0.5, "valid_range": np.int16([-8, 100])}, (-4, 50)),
        ("i2", 0, {"scale_factor": 0.5, "valid_min": np.int16(0)}, (0.5, 16383.5)),
        ("i1", -1, {"scale_factor": 0.5, "_Unsigned": "true", "valid_max": np.int8(-56)}, (0, 100)),
    ],
)
def test_a_packed_out_saturates_and_keeps_nan_missing(variable, dtype, fill, attributes, ends):
    out = variable((4,), dtype, fill, **attributes)
    ik.shift(np.array([-1e6, 1e6, np.nan, 3], "f4"), 0, out=out)
    assert out[:].tolist() == [*ends, None, 3]


@pytest.mark.parametrize("dtype", ["u1", "i1"])
def test_packed_bytes_without_a_fill_value_take_every_code(variable, dtype):
    codes = np.arange(256).astype(dtype)
    out = variable(codes.shape, dtype, scale_factor=1 / 255)
    ik.shift(codes / 255, 0, out=out)
    out.set_auto_maskandscale(False)
    assert_array_equal(out[:], codes)


@pytest.mark.parametrize("scale", [1e-4, np.float32(1e-4)])
@pytest.mark.parametrize("nodata", [-9999, -9999.9, 0])
def test_nodata_is_missing_in_a_packed_out(variable, scale, nodata):
    out = variable((3,), "i2", scale_factor=scale)
    ik.resize([1, 2, nodata, nodata, nodata, 3.0], 3, kernel="area", nodata=nodata, out=out)
    assert_allclose(out[:].filled(np.nan), [1.5, np.nan, 3], atol=1e-4)


def test_a_valid_range_in_unpacked_units_saturates_nothing(variable):
    out = variable((2,), "i2", scale_factor=0.01, valid_range=[0.0, 100.0])
    ik.shift([20.0, 90.0], 0, out=out)
    out.set_auto_mask(False)
    assert_allclose(out[:], [20, 90])


def test_masks_go_from_netcdf_to_any_out(variable):
    zarr, h5py = pytest.importorskip("zarr"), pytest.importorskip("h5py")
    holes = np.ma.masked_inside(VALUES, 0.3, 0.5)
    image, expected = variable(holes, "f8"), ik.resize(holes, SMALL)
    assert 0 < expected.count() < expected.size
    for source in (image, holes):
        for out in (variable(SMALL, "f8"), variable(SMALL, "i4", scale_factor=1e-9)):
            ik.resize(source, SMALL, out=out)
            assert_allclose(out[:].filled(-1), expected.filled(-1), atol=1e-9)
    with h5py.File("out.h5", "w") as file:
        for out in (zarr.zeros(SMALL), file.create_dataset("out", SMALL, "f8"), np.zeros(SMALL)):
            ik.resize(image, SMALL, out=out)
            assert_allclose(out[...], expected.filled(np.nan), atol=1e-12)
            ik.resize(image, SMALL, out=out, nodata=-5)
            assert_allclose(out[...], expected.filled(-5), atol=1e-12)


def test_missing_integers_need_nodata_where_out_has_no_mask(variable, monkeypatch):
    zarr = pytest.importorskip("zarr")
    monkeypatch.setattr("interpkit._arrays.stores._BLOCK", 16)
    counts = (1000 * VALUES).astype("i2")
    holes = np.ma.masked_greater(counts, 800)
    out = zarr.zeros(SMALL, chunks=(2, 6), dtype="i2")
    with pytest.raises(TypeError, match="pass nodata="):
        ik.resize(variable(holes, "i2"), SMALL, out=out)
    assert not out[...].any()
    ik.resize(variable(holes, "i2"), SMALL, out=out, nodata=-9)
    assert_array_equal(out[...], ik.resize(holes, SMALL).filled(-9))
    ik.resize(variable(counts, "i2"), SMALL, out=out)
    assert_array_equal(out[...], ik.resize(np.ma.asarray(counts), SMALL))


def test_one_zarr_by_two_handles(tmp_path):
    zarr = pytest.importorskip("zarr")
    for path in ("group.zarr/a", "group.zarr/b"):
        zarr.open_array(path, mode="w", shape=SHAPE, chunks=(5, 5), dtype="f8")[...] = noise(SHAPE)
    image = zarr.open_array("group.zarr/a", mode="r")
    paths = [str(tmp_path / "group.zarr/a"), "group.zarr/b/../a"]
    if sys.platform != "win32":
        os.symlink("group.zarr/a", "link.zarr")
        paths += ["link.zarr", f"file://{tmp_path}/group.zarr/a"]
    for path in paths:
        assert_refused(image, zarr.open_array(path, mode="r+"))
    assert_refused(image, zarr.open_array("group.zarr", path="a", mode="r+"))
    assert_accepted(image, zarr.open_array("group.zarr", path="b", mode="r+"))


def test_zarr_in_memory_and_behind_wrappers():
    zarr = pytest.importorskip("zarr", "3.1.0")
    entries = {}
    image = zarr.create_array(entries, name="a", data=VALUES)
    assert_refused(image, zarr.open_array(entries, path="a", mode="r+"))
    assert_accepted(image, zarr.create_array(entries, name="b", shape=SHAPE, dtype="f8"))
    assert_accepted(image, zarr.create_array({}, name="a", shape=SHAPE, dtype="f8"))
    image = zarr.create_array("a.zarr", data=VALUES)
    wrapped = zarr.storage.WrapperStore(zarr.storage.LocalStore("./a.zarr"))
    assert_refused(image, zarr.open_array(wrapped, mode="r+"))


def test_one_hdf5_dataset_by_two_handles(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File("a.h5", "w") as file:
        file["a"], file["b"] = VALUES, VALUES
        file["link"] = file["a"]
        layout = h5py.VirtualLayout(SHAPE, "f8")
        layout[...] = h5py.VirtualSource(file["a"])
        file.create_virtual_dataset("virtual", layout)
    with h5py.File("a.h5", "r+") as file, h5py.File(tmp_path / "a.h5", "r+") as again:
        for name in ("a", "link", "virtual"):
            assert_refused(file["a"], again[name])
        assert_refused(file["virtual"], again["a"])
        if hasattr(view := file["a"].astype("f4"), "shape"):
            assert_refused(view, again["a"])
        mapped = np.memmap("a.h5", "f8", "r", file["a"].id.get_offset(), SHAPE)
        assert_refused(mapped, file["a"])
        assert_accepted(mapped, file["b"])
        assert_accepted(file["a"], again["b"])


def test_one_netcdf_variable_by_two_handles(netcdf, tmp_path):
    with netcdf.Dataset("a.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("y", 20), file.createDimension("x", 30)
        for name in "ab":
            file.createVariable(name, "f8", ("y", "x"))[:] = VALUES
    with netcdf.Dataset("a.nc") as file, netcdf.Dataset(tmp_path / "a.nc", "r+") as again:
        assert_refused(file["a"], again["a"])
        assert_refused(again["a"], again["a"])
        assert_accepted(file["a"], again["b"])


def test_a_nifti_file_and_a_map_of_it():
    proxy = nifti("a.nii", (1000 * VALUES).astype("i2"))
    assert_refused(proxy, np.memmap("a.nii", "i2", "r+", proxy.offset, SHAPE, "F"))


@pytest.fixture(params=["the system", "NumPy"])
def _maps_known_to(request, monkeypatch):
    def unavailable(address):
        raise OSError

    if request.param == "NumPy":
        monkeypatch.setattr(locations, "_mapping_from_linux", unavailable)


@pytest.mark.usefixtures("_maps_known_to")
def test_one_file_mapped_twice():
    np.save("a.npy", noise((6, 300, 30)))
    os.link("a.npy", "link.npy")
    first, second = np.load("a.npy", mmap_mode="r"), np.load("link.npy", mmap_mode="r+")
    assert_refused(first, second)
    assert_refused(np.asarray(first)[:5], second[1:, ::-1])
    assert_refused(sliding_window_view(first, (1, 1, 1))[..., 0, 0, 0], second)
    assert_refused(first, as_strided(second))
    last = np.memmap("a.npy", "f8", "r+", first.offset + 3 * first[0].nbytes, first.shape[1:])
    assert_refused(first[3], last)
    with pytest.raises(ValueError, match="share memory or storage"):
        ik.sample(VALUES, first[2:4], out=last)
    assert_accepted(first[2], last)
    assert_accepted(first[..., ::2], second[..., 1::2])
    # Under copy-on-write, the file is never changed.
    assert_accepted(first, np.load("a.npy", mmap_mode="c"))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says what is mapped")
def test_plain_maps_and_files_that_were_replaced():
    VALUES.tofile("a.raw")
    image = np.memmap("a.raw", "f8", "r", shape=SHAPE)
    with open("a.raw", "r+b") as file:
        out = np.frombuffer(mmap.mmap(file.fileno(), 0)).reshape(SHAPE)
    os.remove("a.raw")
    assert_refused(image, out)
    assert_accepted(image, np.memmap("a.raw", "f8", "w+", shape=SHAPE))


def test_zarr_through_the_wrappers_of_fsspec(tmp_path):
    zarr, fsspec = pytest.importorskip("zarr", "3.1.0"), pytest.importorskip("fsspec")
    wrappers = pytest.importorskip("fsspec.implementations.asyn_wrapper")
    out = zarr.create_array("a.zarr", data=VALUES)
    other = zarr.create_array("b.zarr", data=VALUES)
    cache = {"simplecache": {"cache_storage": str(tmp_path / "cache")}}
    cached = zarr.open_array(f"simplecache::file://{tmp_path}/a.zarr", storage_options=cache)
    local = wrappers.AsyncFileSystemWrapper(fsspec.filesystem("file"), asynchronous=True)
    folder = fsspec.filesystem("dir", path=str(tmp_path), fs=local, asynchronous=True)
    for image in (cached, zarr.open_array(zarr.storage.FsspecStore(folder, path="a.zarr"))):
        assert_refused(image, out)
        assert_accepted(image, other)


def test_one_path_on_two_servers():
    zarr, fsspec = pytest.importorskip("zarr", "3.1.0"), pytest.importorskip("fsspec")
    wrappers = pytest.importorskip("fsspec.implementations.asyn_wrapper")

    def array_on(server):
        # Stands for S3, which takes its address in this way too. Each has its own files.
        memory = type(fsspec.filesystem("memory"))
        kind = type("Server", (memory,), {"store": {}, "pseudo_dirs": [""]})
        system = kind(client_kwargs={"endpoint_url": server})
        store = zarr.storage.FsspecStore(wrappers.AsyncFileSystemWrapper(system), path="/bucket")
        return zarr.create_array(store, data=VALUES)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*asynchronous")
        assert_accepted(array_on("first"), array_on("second"))


def test_a_virtual_dataset_whose_source_is_a_link():
    h5py = pytest.importorskip("h5py")

    def add_virtual(file, name, *source):
        layout = h5py.VirtualLayout(SHAPE, "f8")
        layout[...] = h5py.VirtualSource(*source, SHAPE)
        return file.create_virtual_dataset(name, layout)

    with h5py.File("data.h5", "w") as data, h5py.File("master.h5", "w") as master:
        for name in "ab":
            data.create_dataset(name, data=VALUES, chunks=(5, 5))
        data["soft"], master["external"] = h5py.SoftLink("/a"), h5py.ExternalLink("data.h5", "a")
        sources = [("data.h5", "soft"), (".", "external"), (".", "virtual0")]
        for number, source in enumerate(sources):
            image = add_virtual(master, f"virtual{number}", *source)
            assert_array_equal(image, VALUES)
            assert_refused(image, data["a"])
            assert_accepted(image, data["b"])


def test_hdf5_with_external_storage_or_another_driver():
    h5py = pytest.importorskip("h5py")
    np.stack([VALUES, VALUES]).tofile("a.raw")
    first, second = np.memmap("a.raw", "f8", "r+", shape=(2, *SHAPE))
    with h5py.File("a.h5", "w") as file:
        file["a"] = VALUES
        image = file.create_dataset("raw", SHAPE, "f8", external="a.raw")
        assert_refused(image, first)
        assert_accepted(image, second)
    with h5py.File("a.h5", "r", driver="stdio") as file:
        assert_refused(file["a"], np.memmap("a.h5", "f8", "r+", file["a"].id.get_offset(), SHAPE))


def test_netcdf_files_that_are_joined(netcdf):
    with netcdf.Dataset("a.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("y", None), file.createDimension("x", 30)
        for name in "ab":
            file.createVariable(name, "f8", ("y", "x"))[:] = VALUES
    joined = netcdf.MFDataset(["a.nc"])
    with netcdf.Dataset("a.nc", "r+") as again:
        assert_refused(joined.variables["a"], again["a"])
        assert_accepted(joined.variables["a"], again["b"])
    joined.close()
