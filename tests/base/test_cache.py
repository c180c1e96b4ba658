"""The cache saves time, and never changes a result."""

import gc
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import interpkit as ik
from interpkit._api import public, settings
from interpkit._base import cache, tuning
from interpkit._plan import choose
from interpkit.compat import ndimage
from tests.reference import noise

IMAGE = noise((20, 24, 3))


def fresh(call):
    cache.clear()
    return call()


def test_what_a_repeat_and_a_new_angle_do_not_do_again(monkeypatch):
    ik.rotate(IMAGE, 10)
    for module, name in [(settings, "checked_settings"), (choose, "Candidates")]:
        monkeypatch.setattr(module, name, lambda *args: pytest.fail("it was not cached"))
    ik.rotate(IMAGE, 11)
    monkeypatch.setattr(public, "Plan", lambda *args: pytest.fail("it was not cached"))
    ik.rotate(IMAGE, 10)


@pytest.mark.parametrize("kind", [np.array, list])
@pytest.mark.parametrize(
    ("first", "call"),
    [
        ([8, 9], lambda x: ik.resize(IMAGE, x)),
        ([0.5, 2], lambda x: ik.rescale(IMAGE, x)),
        ([0.5, 2], lambda x: ik.shift(IMAGE, x)),
        ([0.5, 2], lambda x: ik.sample(IMAGE, x)),
        ([0.5, 2], lambda x: ik.rotate(IMAGE, 9, center=x)),
        ([0.5, 2, 3], lambda x: ik.rotate(IMAGE, 9, cval=x)),
        ([0.5, 2, 3], lambda x: ik.warp(IMAGE, [x, [1, 0, 0]])),
        ([0.5, 2, 3], lambda x: ik.resample_forward([1.0, 5], x, 4)),
        ([0.5, 2, 1], lambda x: ndimage.shift(IMAGE, x)),
        ([0.5, 2, 3], lambda x: ndimage.zoom(IMAGE, x)),
        ([0.5, 2, 3], lambda x: ndimage.affine_transform(IMAGE, x)),
    ],
)
def test_arguments_changed_in_place(first, call, kind):
    value = kind(first)
    before = call(value)
    value[0] += 1
    after = call(value)
    assert not np.array_equal(before, after)
    assert_array_equal(after, fresh(lambda: call(value)))
    # Nor does a cached plan see the change.
    assert_array_equal(call(kind(first)), before)


def test_maps_kernels_and_pixels_changed_in_place():
    state, image, moved = [1.0], IMAGE.copy(), ik.maps.shift((1, 1))
    kernel = ik.kernels.Custom(lambda x: np.exp(-state[0] * x * x), 2)

    def function(at):
        return at + state[0] / 3

    calls = [
        lambda: ik.resize(IMAGE, (9, 9), kernel=kernel),
        lambda: ik.resize(noise((300, 300)), (200, 200), kernel=kernel),
        lambda: ik.warp(IMAGE, function, (9, 9)),
        lambda: ik.warp(IMAGE, moved),
        lambda: ik.rotate(image, 9, kernel="spline3"),
    ]
    before = [call() for call in calls]
    state[0], moved.matrix[0, 2], image[9, 9] = 2.0, 0.5, np.nan
    after = [call() for call in calls]
    for call, old, new in zip(calls, before, after, strict=True):
        assert not np.array_equal(old, new)
        assert_array_equal(new, fresh(call))


def test_equal_values_of_other_types():
    for good, bad in [
        ({"shape": (1, 3)}, {"shape": (True, 3)}),
        ({"shape": (1, 3)}, {"shape": (1.0, 3)}),
        ({"shape": (2, 3), "clip": 1}, {"shape": (2, 3), "clip": 1.0}),
        ({"shape": (2, 3), "gamma": 1}, {"shape": (2, 3), "gamma": True}),
    ]:
        ik.resize(IMAGE, **good)
        with pytest.raises(TypeError):
            ik.resize(IMAGE, **bad)
    signs = [np.signbit(ik.shift([1.0], 1, cval=zero)[0]) for zero in (0.0, -0.0)]
    assert signs == [False, True]


def test_a_change_of_engine_is_seen():
    pytest.importorskip("numba")
    image, results = noise((50, 60), "f4"), {}
    for engine in ("numpy", "numba", "numpy", "numba"):
        with ik.options(engine=engine):
            out = ik.rotate(image, 9)
            assert f"engine {engine}" in ik.plan(ik.rotate, image, 9).explain()
        assert_array_equal(out, results.setdefault(engine, out))
    assert not np.array_equal(*results.values())


def test_many_threads_while_it_overflows(monkeypatch):
    def call(i):
        return ik.shift(IMAGE, (i % 7 / 7, 0.5), kernel="spline3"), ik.resize(IMAGE, (5 + i % 9, 8))

    expected = [fresh(lambda i=i: call(i)) for i in range(63)]
    monkeypatch.setattr(tuning, "CACHE", 60_000)
    with ThreadPoolExecutor(8) as pool:
        for i, pair in enumerate(pool.map(call, range(1000))):
            assert all(map(np.array_equal, pair, expected[i % 63]))


def test_it_is_bounded_and_keeps_no_arrays_of_the_caller():
    image, at = noise((100, 100)), noise((2, 5))
    references = weakref.ref(image), weakref.ref(at)
    ik.sample(image, at), ndimage.map_coordinates(image, at)
    tracemalloc.start()
    for i in range(300):
        ik.shift(image, i / 301)
    for i in range(40):
        ik.sample(image, (noise((2, 10000)) + i).tolist(), kernel="nearest")
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 1.1 * tuning.CACHE
    del image, at
    gc.collect()
    assert [one() for one in references] == [None, None]
