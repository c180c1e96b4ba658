"""Arrays that are read and written by slicing."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interpkit as ik
from interpkit._arrays import stores
from tests.reference import noise

CALLS = [
    lambda a, **k: ik.resize(a, (40, 333), clip=True, **k),
    lambda a, **k: ik.rescale(a, (0.1, 0.1), reduce="median", **k),
    lambda a, **k: ik.rotate(a, 90, expand=True, **k),
    lambda a, **k: ik.rotate(a, 20, kernel="spline3", cval=(1, 2), **k),
    lambda a, **k: ik.swirl(a, 20, kernel="area", reduce="sum", **k),
    lambda a, **k: ik.fisheye(a, 1, antialias=True, alpha=True, kernel="linear", **k),
    lambda a, **k: ik.sample(a, 200 * noise((2, 30, 20)), **k),
    lambda a, **k: ik.sample(a, [70.5, 80.5], **k),
    lambda a, **k: ik.enlarge(a, 1.5, **k),
]


class Counted:
    """The least that a store can be. It counts the reads and writes of each chunk."""

    def __init__(self, array, chunks):
        self._array, self.shape, self.dtype, self.chunks = array, array.shape, array.dtype, chunks
        self.reads, self.writes = np.zeros(
            (2, *(-(-n // c) for n, c in zip(self.shape, chunks, strict=True))), int
        )

    def _touched(self, index):
        return tuple(
            slice(s.start // c, -(-s.stop // c)) for s, c in zip(index, self.chunks, strict=True)
        )

    def __getitem__(self, index):
        self.reads[self._touched(index)] += 1
        return self._array[index].copy()

    def __setitem__(self, index, values):
        self.writes[self._touched(index)] += 1
        self._array[index] = values


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("call", CALLS)
def test_each_chunk_is_read_and_written_once(call, monkeypatch):
    monkeypatch.setattr(stores, "_BLOCK", 2**12)
    image = 1 + noise((130, 150, 2))
    expected = call(image)
    for given in (Counted(image, (40, 64, 2)), image):
        out = Counted(np.empty(expected.shape), (25, 31, 1)[-expected.ndim :])
        assert call(given, out=out) is out
        assert_allclose(out._array, expected, atol=1e-11)
        assert (out.writes == 1).all()
    store = Counted(image, (40, 64, 1))
    assert_allclose(call(store), expected, atol=1e-11)
    # ``clip`` needs a look at everything first.
    assert store.reads.max() == (2 if call is CALLS[0] else 1)


@pytest.mark.parametrize("kernel", ["linear", "spline3"])
def test_a_few_points_read_only_the_chunks_around_them(kernel):
    store = Counted(np.broadcast_to(1.0, (10**5, 10**5)), (100, 100))
    at = np.array([[150.5, 450.2, 750, 90050], [750.5, 150.2, 350, 50.5]])
    assert_allclose(ik.sample(store, at, kernel=kernel), 1)
    assert np.argwhere(store.reads).tolist() == (at.T // 100).tolist()


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(stores, "_KEPT", 2**24)
    store = Counted(np.broadcast_to(1.0, (6000, 6000)), (500, 500))
    tracemalloc.start()
    with ik.options(workers=1):
        assert_allclose(ik.rescale(store, 0.1), 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000 * 6000 * 8 / 4


def test_zarr_and_h5py(tmp_path):
    zarr, h5py = pytest.importorskip("zarr"), pytest.importorskip("h5py")
    cube = noise((5, 70, 90), "f4")
    expected = ik.resize(cube, (30, 40), axes=(1, 2))
    source = zarr.array(cube, chunks=(2, 32, 32))
    with h5py.File(tmp_path / "cube.h5", "w") as file:
        pairs = [
            (source, file.create_dataset("small", expected.shape, "f4", chunks=(1, 16, 16))),
            (
                file.create_dataset("cube", data=cube),
                zarr.zeros(expected.shape, chunks=(3, 9, 9), dtype="f4"),
            ),
        ]
        for image, out in pairs:
            ik.plan(ik.resize, image, (30, 40), axes=(1, 2))(image, out=out)
            assert_allclose(out[...], expected, atol=1e-6)
        edges = np.arange(91) / 2
        assert_allclose(
            ik.resample_forward(source, edges, 45), ik.resample_forward(cube, edges, 45)
        )
        for image, out in [(source, source), (file["cube"], file["cube"])]:
            with pytest.raises(ValueError, match="share memory"):
                ik.shift(image, 1, out=out)


def test_masks_and_errors():
    masked = np.ma.masked_greater(noise((20, 30)), 0.6)
    out, expected = ik.rescale(Counted(masked, (8, 8)), 0.7), ik.rescale(masked, 0.7)
    assert_allclose(out.filled(-1), expected.filled(-1), atol=1e-12)
    target = Counted(np.zeros((20, 30)), (8, 8))
    with pytest.raises(TypeError, match="mask would be lost"):
        ik.shift(masked, 1, out=target)
    with pytest.raises(ValueError, match="contains NaN"):
        ik.shift(Counted(masked.filled(np.nan), (8, 8)), 1, out=target, nan_policy="raise")
    assert not target.writes.any()


class Scaled(Counted):
    """A store that declares integers and gives floats. Its empty slices are up to `empty`."""

    def __init__(self, array, empty):
        super().__init__(array, (8, 8))
        self.dtype, self._empty = np.dtype("i2"), empty

    def __getitem__(self, index):
        block = self._array[index]
        return block if block.size else self._empty()


def test_slices_say_what_a_store_holds():
    def refuse():
        raise IndexError

    image = noise((20, 30))
    assert_allclose(ik.rescale(Scaled(image, refuse), 0.7), ik.rescale(image, 0.7), atol=1e-12)
    with pytest.raises(TypeError, match="dtype int16 and others float64"):
        ik.rescale(Scaled(image, lambda: np.empty((0, 0), "i2")), 0.7)


def test_an_out_that_cannot_be_read():
    class Sink(Counted):
        __getitem__ = None

    image, out = noise((20, 30)), Sink(np.zeros((20, 30)), (8, 8))
    ik.shift(image, 1, out=out)
    assert_allclose(out._array, ik.shift(image, 1))
