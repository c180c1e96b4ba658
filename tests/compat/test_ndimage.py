import ctypes

import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable
from scipy import ndimage as theirs

from interpkit.compat import ndimage as ours
from tests.compat.peers import assert_same, same_signatures
from tests.reference import noise

MODES = [
    "constant",
    "grid-constant",
    "nearest",
    "mirror",
    "reflect",
    "grid-mirror",
    "wrap",
    "grid-wrap",
]
DTYPES = ["u1", "i2", "i4", "f4", "f8", ">f8", "c16"]

# Values are compared with every SciPy, but its defaults and exceptions have changed.
current_interface = pytest.mark.skipif(
    np.lib.NumpyVersion(scipy.__version__) < "1.17.0", reason="the drop-ins follow SciPy 1.17"
)
test_signatures = current_interface(same_signatures(ours, theirs))


@st.composite
def cases(draw, least=1):
    """An image, the shared keywords, and how exact SciPy is for them."""
    how = {
        "order": draw(st.integers(0, 5)),
        "mode": draw(st.sampled_from(MODES)),
        "cval": draw(st.sampled_from([0, 0.5, 7])),
        "prefilter": draw(st.booleans()),
    }
    spline = how["prefilter"] and how["order"] > 1
    # SciPy's splines in ``reflect`` are wrong on short axes.
    shortest = 20 if spline and how["mode"] in ("reflect", "grid-mirror") else 1
    shape = draw(st.lists(st.integers(shortest, shortest + 6), min_size=least, max_size=3))
    dtype = draw(st.sampled_from(DTYPES))
    image = noise(shape, dtype) + (1j * noise(shape, seed=1) if dtype == "c16" else 0)
    how["output"] = draw(st.sampled_from([None, np.float64, "f8", np.dtype("f4")]))
    # SciPy pads by 12 samples in these modes, which leaves the slowest pole to that power.
    padded = spline and how["mode"] in ("nearest", "grid-constant")
    if padded and image.dtype.kind in "iu":
        # SciPy truncates cval in that padding, but not beyond it.
        how["cval"] = int(how["cval"])
    tolerance = 100 * [0.18, 0.27, 0.37, 0.44][how["order"] - 2] ** 12 if padded else 1e-11
    return image.astype(dtype), {**how, "tolerance": tolerance}


def same(name, image, *args, **keywords):
    span = max(np.abs(image.astype(complex)).max(), keywords.get("cval", 0))
    assert_same(getattr(ours, name), getattr(theirs, name), image, *args, span=span, **keywords)


def numbers(count, limit):
    """Quarters, which hit edges and ties exactly, and numbers that never do."""
    quarters = st.integers(-4 * limit, 4 * limit).map(lambda k: k / 4)
    return st.lists(
        quarters | quarters.map(lambda x: x + 0.1234567), min_size=count, max_size=count
    )


@given(cases(), st.data())
def test_map_coordinates(case, data):
    image, how = case
    at = np.reshape(data.draw(numbers(6 * image.ndim, 30)), (image.ndim, 2, 3))
    same("map_coordinates", image, at, **how)


@given(cases(), st.data())
def test_shift(case, data):
    image, how = case
    same("shift", image, data.draw(numbers(image.ndim, 9) | st.just(0.3)), **how)


@given(cases(), st.data(), st.booleans())
def test_zoom(case, data, grid_mode):
    image, how = case
    factors = np.abs(data.draw(numbers(image.ndim, 3)))
    sides = [(n - 1, round(n * z) - 1) for n, z in zip(image.shape, factors, strict=True)]
    overshoots = any(m > 0 and m * (n / m) > n for n, m in sides) and not grid_mode
    if not overshoots and not (grid_mode and image.dtype.kind == "c"):
        same("zoom", image, factors, grid_mode=grid_mode, **how)


@given(cases(), st.data(), st.sampled_from(["diagonal", "square", "homogeneous", "other rank"]))
def test_affine_transform(case, data, form):
    image, how = case
    n = image.ndim
    shape = {
        "diagonal": (n,),
        "square": (n, n),
        "homogeneous": (n, n + 1),
        "other rank": (n, n + 2),
    }[form]
    matrix = np.reshape(data.draw(numbers(int(np.prod(shape)), 2)), shape)
    if form == "diagonal":
        matrix[matrix == 0] = 1
    output_shape = (
        (3,) * (n + 2) if form == "other rank" else data.draw(st.sampled_from([None, (4,) * n]))
    )
    same("affine_transform", image, matrix, data.draw(numbers(n, 5)), output_shape, **how)


@given(
    cases(2),
    st.sampled_from([0, 90, -180, 17.3, 200.1]),
    st.sampled_from([(1, 0), (0, -1), (1, 2)]),
    st.booleans(),
)
def test_rotate(case, angle, axes, reshape):
    image, how = case
    same("rotate", image, angle, axes, reshape, **how)


@given(cases(), st.sampled_from([(5,), (3, 4)]))
def test_geometric_transform(case, shape):
    image, how = case

    def mapping(index, step, *, start):
        return (sum(index) * step + start,) * image.ndim

    same(
        "geometric_transform",
        image,
        mapping,
        shape,
        extra_arguments=(1.25,),
        extra_keywords={"start": -2},
        **how,
    )


@given(cases(), st.integers(-4, 3))
def test_spline_filters(case, axis):
    image, how = case
    if how["mode"] in ("nearest", "reflect", "grid-mirror"):
        image = np.pad(image, (0, 20), "wrap")
    how = {
        "order": how["order"],
        "mode": how["mode"],
        "output": how["output"] or float,
        "tolerance": 1e-11,
    }
    same("spline_filter", image, **how)
    same("spline_filter1d", image, axis=axis, **how)


def test_a_c_callback():
    kinds = (
        ctypes.POINTER(ctypes.c_long),
        ctypes.POINTER(ctypes.c_double),
        ctypes.c_int,
        ctypes.c_int,
    )

    @ctypes.CFUNCTYPE(ctypes.c_int, *kinds, ctypes.c_void_p)
    def move(index, source, rank, source_rank, data):
        for axis in range(rank):
            source[axis] = index[axis] - ctypes.c_double.from_address(data).value
        return 1

    distance = ctypes.c_double(0.7)
    callback = LowLevelCallable(move, ctypes.c_void_p(ctypes.addressof(distance)))
    same("geometric_transform", noise((5, 6)), callback, tolerance=1e-12)


@pytest.mark.parametrize("dtype", ["i2", "f4", "c8"])
@pytest.mark.parametrize(("order", "ndim"), [(4, 2), (4, 3), (5, 2), (5, 3), (3, 4)])
def test_strong_prefilters_keep_single_precision(order, ndim, dtype):
    image, at = noise((9,) * ndim, dtype), 8 * noise((ndim, 500))
    how = {"output": np.promote_types(dtype, "f4"), "order": order, "mode": "mirror"}
    # Both round a float64 sum once.
    assert_allclose(
        ours.map_coordinates(image, at, **how),
        theirs.map_coordinates(image, at, **how),
        rtol=np.finfo("f4").eps,
    )


@current_interface
@pytest.mark.parametrize(
    ("name", "args", "keywords"),
    [
        ("zoom", (2,), {"order": 6}),
        ("zoom", (2,), {"mode": "edge"}),
        ("zoom", ((1, 2, 3),), {}),
        ("zoom", (-1,), {}),
        ("zoom", (2,), {"output": np.zeros(3)}),
        ("zoom", (2,), {"output": "U1"}),
        ("map_coordinates", ([1, 2],), {}),
        ("map_coordinates", ([[1j], [2]],), {}),
        ("affine_transform", (np.ones((3, 3)),), {}),
        ("affine_transform", (np.ones((3, 2)),), {}),
        ("rotate", (5,), {"axes": (0, 0.5)}),
        ("geometric_transform", (tuple,), {"output_shape": ()}),
    ],
)
def test_errors(name, args, keywords):
    with pytest.raises((RuntimeError, ValueError, TypeError)) as caught:
        getattr(theirs, name)(np.ones((4, 5)), *args, **keywords)
    with pytest.raises(caught.type):
        getattr(ours, name)(np.ones((4, 5)), *args, **keywords)


def test_integers_round_half_away_from_zero():
    image = np.array([-3, -2, 0, 1, 4], "i1")
    assert (
        ours.shift(image, -0.5, order=1).tolist()
        == theirs.shift(image, -0.5, order=1).tolist()
        == [-3, -1, 1, 3, 0]
    )


@pytest.mark.parametrize("order", [0, 1])
def test_bool(order):
    mask = noise((9, 9)) > 0.3
    assert_array_equal(
        ours.shift(mask, (0.25, 1), order=order), theirs.shift(mask, (0.25, 1), order=order)
    )


@pytest.mark.parametrize("dtype", [bool, float])
@pytest.mark.parametrize("cval", [0, 0.5, 1])
def test_a_bool_output_is_truncated_at_order_0_too(dtype, cval):
    image, how = np.array([0, 0.7, 1]).astype(dtype), {"order": 0, "cval": cval, "output": bool}
    assert_array_equal(ours.shift(image, -1, **how), theirs.shift(image, -1, **how))


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("cval", [0.5, -2.5])
def test_cval_rounds_half_away_from_zero_where_samples_are_copied(order, cval):
    image, how = np.array([1, 2], "i1"), {"order": order, "cval": cval}
    assert_array_equal(ours.shift(image, 1, **how), theirs.shift(image, 1, **how))


def test_the_oracle_is_scipy_itself():
    assert all(getattr(theirs, name) is not getattr(ours, name) for name in ours.__all__)


def test_in_place():
    image = noise((9, 9))
    expected = theirs.rotate(image, 30, reshape=False)
    assert ours.rotate(image, 30, reshape=False, output=image) is image
    assert_allclose(image, expected, atol=1e-12)


def test_in_place_through_two_maps_of_one_file(tmp_path):
    image = noise((400, 400))
    np.save(path := tmp_path / "image.npy", image)
    out = np.load(path, mmap_mode="r+")
    ours.rotate(np.load(path, mmap_mode="r"), 130, reshape=False, order=1, output=out)
    assert_allclose(out, theirs.rotate(image, 130, reshape=False, order=1), atol=1e-12)


def test_where_scipy_is_wrong():
    assert_allclose(ours.zoom(np.ones(8), 26 / 8), 1)
    image, how = noise(6), {"grid_mode": True, "mode": "nearest"}
    assert_allclose(ours.zoom(image * 1j, 2, **how).imag, ours.zoom(image, 2, **how))
    assert_allclose(ours.map_coordinates([1e3, 1e3], [[0, 0.5, 1]], mode="reflect"), 1e3)
    assert ours.zoom(np.array([2**53 + 1]), 2, order=0).tolist() == [2**53 + 1] * 2
    assert ours.zoom(np.ones(2, "f2"), 2).dtype == "f2"
    assert np.isnan(ours.zoom(np.r_[np.nan, np.ones(30)], 2)).sum() < 8
    assert ours.affine_transform([1.0, 2, 3], [0], 1).tolist() == pytest.approx([2, 2, 2])
