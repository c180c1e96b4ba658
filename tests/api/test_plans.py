"""`ik.plan`: the same bits as the call, a map that follows the image, and a way to ask."""

import array
import collections
import functools
import pickle
import pickletools
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from tests.reference import noise

CALLS = [
    (ik.resize, [(17, None)], {}),
    (ik.resize, [(31, 20)], {"grid": "align_corners", "kernel": "spline3"}),
    (ik.resize, [(50, 60)], ik.compat.preset("opencv", "area")),
    (ik.rescale, [(0.7, 1.3)], {"exact_scale": True, "clip": True}),
    (ik.warp, [[[1, 0.2, 1], [0.1, 1, 0], [0.004, 0, 1]], (20, 33)], {"antialias": True}),
    (ik.warp, [ik.maps.displacement(0.4 * noise((2, 21, 22)))], {}),
    (ik.rotate, [30], {"expand": True}),
    (ik.rotate, [90], {"expand": True}),
    (ik.shift, [(1.5, -2)], {"cval": 3}),
    (ik.shear, [0.2], {"ky": 0.1}),
    (ik.fisheye, [0.4], {}),
    (ik.wave, [1.5, 20], {}),
    (ik.swirl, [60], {"nan_policy": "omit"}),
    (ik.sample, [30 * noise((2, 5, 7))], {}),
    (ik.sample, [[3.5, 4.5]], {}),
    (ik.resample_forward, [np.linspace(0, 3, 41) ** 2, 9], {}),
]
IMAGE = noise((30, 40))


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize(("function", "arguments", "keywords"), CALLS)
def test_a_plan_gives_the_bits_of_the_call(function, arguments, keywords):
    like = SimpleNamespace(shape=IMAGE.shape, dtype=IMAGE.dtype)
    plan = ik.plan(function, like, *arguments, **keywords)
    holes = np.where(IMAGE > 0.98, np.nan, IMAGE)
    for image in (IMAGE, np.asfortranarray(IMAGE), holes, np.ma.masked_invalid(holes)):
        expected = function(image, *arguments, **keywords)
        assert (plan.shape, plan.dtype) == (expected.shape, expected.dtype)
        for one in (plan, pickle.loads(pickle.dumps(plan))):
            assert type(one(image)) is type(expected)
            assert one(image).tobytes() == expected.tobytes()
    out = np.empty(plan.shape)
    assert plan(IMAGE, out=out) is out
    assert_array_equal(out, plan(IMAGE))
    assert "engine n" in plan.explain()


@pytest.mark.parametrize(("function", "arguments", "keywords"), CALLS)
def test_the_map_says_where_each_output_came_from(function, arguments, keywords):
    plan = ik.plan(function, IMAGE, *arguments, **keywords)
    if function in (ik.sample, ik.resample_forward):
        assert plan.map is None
        return
    # Linear interpolation of the coordinates themselves gives the map, inside the image.
    how = {**keywords, "kernel": "linear", "antialias": False}
    seen = np.array([function(axis, *arguments, **how) for axis in np.indices(IMAGE.shape, float)])
    outputs = np.indices(plan.shape)
    at = plan.map(outputs)
    inside = ((at >= 0) & (at <= np.reshape(IMAGE.shape, (2, 1, 1)) - 1)).all(axis=0)
    assert inside.mean() > 0.3
    assert_allclose(seen[:, inside], at[:, inside], atol=1e-9)
    if "opencv" not in repr(keywords):
        assert_allclose(plan.map.inverse(at[:, inside]), outputs[:, inside], atol=1e-6)
    assert_allclose(pickle.loads(pickle.dumps(plan.map))(outputs), at)


def test_the_map_is_over_the_axes_in_the_order_given():
    plan = ik.plan(ik.resize, np.empty((8, 3, 20)), (5, 4), axes=(2, 0))
    assert_array_equal(plan.map.matrix, [[4, 0, 1.5], [0, 2, 0.5], [0, 0, 1]])
    plan.map.matrix[:] = 0
    assert plan.map.matrix.any()


def test_a_pickle_names_only_public_things():
    data = pickle.dumps(ik.plan(ik.rotate, IMAGE, 9, kernel=ik.kernels.Keys(-1)), 2)
    names = {text for code, text, _ in pickletools.genops(data) if code.name == "GLOBAL"}
    ours = {name for name in names if "interpkit" in name}
    assert ours == {"interpkit plan", "interpkit rotate", "interpkit.kernels Keys"}


def test_a_plan_keeps_the_arguments_that_it_was_given():
    at, matrix, field, size = noise((2, 9)), np.eye(3), noise((2, 30, 40)), [5, 6]
    calls = [(ik.sample, at), (ik.warp, matrix), (ik.warp, ik.maps.displacement(field))]
    plans = [ik.plan(function, IMAGE, one) for function, one in [*calls, (ik.resize, size)]]
    before = [plan(IMAGE) for plan in plans]
    at += 1
    field += 1
    matrix[0, 2], size[0] = 3, 9
    for plan, expected in zip(plans, before, strict=True):
        assert_array_equal(plan(IMAGE), expected)
        assert_allclose(plan(np.ma.array(IMAGE)), expected, atol=1e-12)


WRAPPERS = {
    "xarray": lambda module, values: module.DataArray(values),
    "torch": lambda module, values: module.from_numpy(values),
    "pandas": lambda module, values: module.DataFrame(values, copy=False),
    "dask.array": lambda module, values: module.from_array(Sliced(values), name=False),
    "pint": lambda module, values: module.Quantity(values, ""),
    "astropy.nddata": lambda module, values: module.NDData(values),
    "builtins": lambda module, values: memoryview(values),
    "collections": lambda module, values: collections.deque(values),
    "types": lambda module, values: Sliced(values),
}


class Sliced:
    """A store, whose values are read only when they are asked for."""

    def __init__(self, values):
        self.values, self.shape, self.dtype, self.ndim = values, values.shape, values.dtype, 2

    def __getitem__(self, index):
        return self.values[index]

    def __array__(self, dtype=None, copy=None):
        return self.values


def assert_unmoved(plan, change):
    """A plan gives the same after `change`, also where it must be decided or made again."""
    expected = plan(IMAGE)
    change()
    assert_array_equal(plan(IMAGE), expected)
    assert_array_equal(pickle.loads(pickle.dumps(plan))(IMAGE), expected)
    assert_allclose(plan(IMAGE, out=np.empty(plan.shape)), expected, atol=1e-12)


@pytest.mark.parametrize("library", WRAPPERS)
def test_a_plan_copies_the_arrays_of_any_library(library):
    values = 9 * noise((2, 7))
    coordinates = WRAPPERS[library](pytest.importorskip(library), values)
    plan = ik.plan(ik.sample, IMAGE, coordinates)
    assert_array_equal(plan(IMAGE), ik.sample(IMAGE, values))
    assert_unmoved(plan, lambda: values.fill(3))


def tent(width, x):
    return np.maximum(width[0] - abs(x), 0)


def test_a_plan_copies_what_is_inside_maps_kernels_and_quantities():
    field, width, offset = 0.2 * noise((2, 30, 40)), np.ones(1), array.array("d", [1, 2])
    inverse = ik.maps.chain(ik.maps.displacement(field), ik.maps.shift((1, 1))).inverse
    assert_unmoved(ik.plan(ik.warp, IMAGE, inverse, (5, 6)), lambda: field.fill(1))
    kernel = ik.kernels.Custom(functools.partial(tent, width), 2)
    assert_unmoved(ik.plan(ik.rotate, IMAGE, 9, kernel=kernel), lambda: width.fill(2))
    assert_unmoved(ik.plan(ik.shift, IMAGE, offset), offset.reverse)
    plan = ik.plan(ik.warp, IMAGE, ik.maps.displacement(field))
    assert_unmoved(plan, lambda: plan.map.function.args[0].fill(5))
    angle = pytest.importorskip("pint").Quantity(9.0, "degree")
    assert_unmoved(ik.plan(ik.rotate, IMAGE, angle), lambda: setattr(angle, "_magnitude", 20.0))
    transform = pytest.importorskip("skimage.transform").PolynomialTransform()
    plan = ik.plan(ik.warp, IMAGE, ik.maps.from_skimage(transform))
    assert_unmoved(plan, lambda: transform.params.fill(1))


def moved_by(read, holder, at):
    return at + read(holder)


@pytest.mark.parametrize(
    ("library", "wrap", "read"),
    [
        ("xarray", "DataArray", lambda held: held.values[0]),
        ("pandas", "Series", lambda held: held.iloc[0]),
        ("torch", "from_numpy", lambda held: held.numpy()[0]),
    ],
)
def test_an_array_bound_to_a_function_is_copied_and_keeps_its_type(library, wrap, read):
    held = getattr(pytest.importorskip(library), wrap)(np.ones(2))
    plan = ik.plan(ik.warp, IMAGE, functools.partial(moved_by, read, held))
    held[0] = 5
    assert_array_equal(plan(IMAGE), ik.shift(IMAGE, (-1, -1)))


def test_other_objects_reach_a_function_as_they_are():
    class Camera:
        offset = 1

        def __array__(self, dtype=None, copy=None):
            return np.eye(3)

        def look(self, at):
            return at + self.offset

    class Pair(tuple):
        offset = 1

    functions = [
        Camera().look,
        functools.partial(moved_by, lambda held: held.offset, Camera()),
        functools.partial(moved_by, lambda held: held[0].offset, [Pair()]),
        functools.partial(moved_by, lambda held: held.maxlen, collections.deque(maxlen=1)),
    ]
    for function in functions:
        plan = ik.plan(ik.warp, IMAGE, function)
        assert_array_equal(plan(IMAGE), ik.shift(IMAGE, (-1, -1)))


@pytest.mark.parametrize("library", ["pint", "astropy.units"])
def test_cval_and_nodata_follow_the_units_of_each_image(library):
    quantity = pytest.importorskip(library).Quantity
    metres, kilometres = (quantity(np.array([2.0, 4, 8]), unit) for unit in ("m", "km"))
    plan = ik.plan(ik.shift, metres, 1, cval=quantity(5.0, "m"))
    for each in (plan, pickle.loads(pickle.dumps(plan))):
        assert (each(kilometres) == quantity([0.005, 2, 4], "km")).all()
        assert (each(metres) == quantity([5, 2, 4], "m")).all()
        with pytest.raises((TypeError, ValueError), match="convert"):
            each(quantity(np.ones(3), "s"))
    plan = ik.plan(ik.resize, metres, 1, kernel="area", nodata=quantity(8000.0, "m"))
    assert plan(kilometres)[0] == quantity(3, "km")


@pytest.mark.parametrize(
    ("shape", "kernel"),
    [((200, 200), "spline3"), ((10**5, 10**5), "spline3"), ((10**8,), "spline5")],
)
def test_a_matrix_takes_memory_in_proportion_to_its_entries(shape, kernel):
    at = 60 + 80 * noise((len(shape), 10))
    plan = ik.plan(
        ik.sample, SimpleNamespace(shape=shape, dtype=np.dtype(float)), at, kernel=kernel
    )
    ik.plan(ik.shift, IMAGE, 1, axes=0).as_matrix()  # SciPy's import is not to be counted.
    tracemalloc.start()
    matrix = plan.as_matrix().tocoo()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # Indices and weights are held a few times over, beside the prefilter's own tables.
    assert peak < 200 * matrix.nnz + 2**21
    corner = noise((200,) * len(shape))
    weighted = matrix.data * corner[np.unravel_index(matrix.col, shape)]
    assert_allclose(
        np.bincount(matrix.row, weighted), ik.sample(corner, at, kernel=kernel), 0, 1e-12
    )


def test_errors():
    plan = ik.plan(ik.rotate, IMAGE, 9)
    with pytest.raises(ValueError, match=r"\(30, 40\).*float64.*\(30, 41\).*float64"):
        plan(np.zeros((30, 41)))
    with pytest.raises(ValueError, match=r"\(30, 40\).*float64.*\(30, 40\).*uint8"):
        plan(np.zeros((30, 40), "u1"))
    with pytest.raises(TypeError, match="one of interpkit's own"):
        ik.plan(np.roll, IMAGE, 1)
    with pytest.raises(TypeError, match="when calling it"):
        ik.plan(ik.rotate, IMAGE, 9, out=IMAGE.copy())
    with pytest.raises(ValueError, match="kernel must be"):
        ik.plan(ik.rotate, IMAGE, 9, kernel="cubik")
    with pytest.raises(TypeError, match=r"rotate\(\) got an unexpected keyword argument 'kernal'"):
        ik.plan(ik.rotate, IMAGE, 9, kernal="cubic")


def test_threads_share_a_plan(engine):
    frames = noise((12, 200, 300, 3), "u1")
    plan = ik.plan(ik.rotate, frames[0], 9, kernel="spline3")

    def run(frame):
        with ik.options(engine=engine):
            return plan(frame)

    with ThreadPoolExecutor(6) as pool:
        assert_array_equal(list(pool.map(run, frames)), list(map(run, frames)))


def test_a_plan_takes_a_dask_array():
    chunked = pytest.importorskip("dask.array").from_array(IMAGE, 16)
    plan = ik.plan(ik.swirl, chunked, 30)
    assert_allclose(plan(chunked).compute(), plan(IMAGE), atol=1e-12)


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("keywords", [{}, {"antialias": True}, {"kernel": "nearest"}])
def test_only_our_own_maps_are_worked_out_once(keywords, monkeypatch):
    image, calls = noise((70, 90), "f4"), []
    lens = ik.maps.lens([[80, 0, 45], [0, 80, 35], [0, 0, 1]], [-0.2, 0.05, 0, 0])
    expected, call = ik.warp(image, lens, **keywords), ik.maps.Map.__call__
    plans = [ik.plan(ik.warp, image, map_, **keywords) for map_ in (lens, lambda at: lens(at))]
    for plan in plans:
        assert_array_equal(plan(image), expected)
    monkeypatch.setattr(ik.maps.Map, "__call__", lambda *args: calls.append(args) or call(*args))
    for plan, is_called in zip(plans, (False, True), strict=True):
        assert_array_equal(plan(image), expected)
        # An antialiased warp asks for a few probes of the map, but not for every output.
        assert (sum(np.size(at) for _, at in calls) >= 2 * 70 * 90) == is_called
