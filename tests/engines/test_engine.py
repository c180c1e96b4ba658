"""The compiled engine, held against the NumPy engines."""

import platform
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit._engines import tiles as steps
from interpkit._engines.warp import numpy as points
from tests.processes import python
from tests.reference import KERNELS, MODES, noise, one_or_each, shapes

pytest.importorskip("numba")

# Each combination is a compilation, so these cover every dtype, channel count and tap count once.
WARPS = [
    ("u1", 3, "cubic"), ("u1", 4, "linear"), ("u1", 1, "lanczos3"), ("u1", 3, "spline3"),
    ("u2", 1, "nearest"), ("u2", 3, "lanczos4"), ("i2", 2, "mitchell"), ("f4", 1, "linear"),
    ("f4", 4, "spline2"), ("f4", 3, "hold"), ("f8", 1, "spline4"), ("f8", 3, "lanczos5"),
]  # fmt: skip


def agree(run, spread=1):
    with ik.options(engine="numpy"):
        expected = run()
    with ik.options(engine="numba"):
        out = run()
    assert out.dtype == expected.dtype
    if out.dtype.kind == "f":
        # Both sum a few dozen rounded terms, in different orders. NaNs must match as well.
        assert_allclose(out, expected, rtol=0, atol=16 * spread * np.finfo(out.dtype).eps)
    else:
        assert_allclose(out.astype(int), expected, rtol=0, atol=1)


def agree_without(monkeypatch, module, name, run):
    """The engines agree, and the default one never reaches a function of NumPy's engine."""
    agree(run)
    monkeypatch.setattr(module, name, lambda *args: pytest.fail("it fell to NumPy"))
    with ik.options(engine="auto"):
        run()


def picture(data, shape, dtype):
    image = noise(shape, dtype)
    if image.dtype.kind == "f" and data.draw(st.booleans()):
        image.flat[::37] = np.nan
    return image


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "f4", "f8"])
@given(st.data(), shapes(2, 90), shapes(2, 150), st.integers(1, 5), st.booleans(), st.booleans())
def test_resizes_agree(dtype, data, source, shape, channels, planar, antialias):
    image = picture(data, (channels, *source) if planar else (*source, channels), dtype)
    how = {"kernel": data.draw(one_or_each(KERNELS, 2)), "mode": data.draw(one_or_each(MODES, 2))}
    agree(lambda: ik.resize(image, shape, channel_axis=planar - 1, antialias=antialias, **how))


@pytest.mark.parametrize(("dtype", "channels", "kernel"), WARPS)
@given(
    st.data(), shapes(2, 50), st.integers(0, 999), st.booleans(), st.sampled_from([0, 1, np.nan])
)
def test_warps_agree(dtype, channels, kernel, data, source, seed, perspective, cval):
    image = picture(data, (*source, channels), dtype)
    matrix = np.eye(3) + (noise((3, 3), seed=seed) - 0.5) * [
        [1, 1, 20],
        [1, 1, 20],
        [0.05 * perspective, 0, 0],
    ]
    how = {"kernel": kernel, "mode": data.draw(one_or_each(MODES, 2)), "channel_axis": -1}
    how["cval"] = cval if image.dtype.kind == "f" else 7
    agree(lambda: ik.warp(image, matrix, (37, 41), **how))
    agree(lambda: ik.sample(image, np.round(120 * noise((2, 99), seed=seed) - 9) / 2, **how))


@pytest.mark.parametrize(("dtype", "channels", "kernel"), WARPS)
@pytest.mark.parametrize("mode", ["constant", "reflect"])
def test_long_rows_agree(dtype, channels, kernel, mode):
    image = noise((150, 201, channels), dtype)
    if image.dtype.kind == "f" and "spline" not in kernel:
        image[70, 99] = np.nan
    matrix = [[0.8, 0.3, -90.1], [-0.25, 0.7, 3.3]]
    agree(
        lambda: ik.warp(image, matrix, (290, 400), kernel=kernel, mode=mode, channel_axis=2, cval=1)
    )


@pytest.mark.parametrize("kernel", ["linear", "spline3"])
@given(st.data(), shapes(3, 12), st.sampled_from(MODES))
def test_volumes_agree(kernel, data, source, mode):
    image, how = picture(data, source, "f4"), {"kernel": kernel, "mode": mode, "cval": 0.5}
    agree(lambda: ik.warp(image, np.eye(4)[:3] + noise((3, 4)) / 4, **how))
    agree(lambda: ik.warp(image, lambda at: at + np.sin(at[::-1]), (9, 8, 21), **how))


@pytest.mark.parametrize(
    ("dtype", "kernel"), [("u1", "cubic"), ("f4", "lanczos3"), ("f8", "spline3")]
)
@given(st.data(), shapes(2, 40), st.floats(0, 9), st.sampled_from(MODES))
def test_antialiased_warps_agree(dtype, kernel, data, source, k1, mode):
    image = picture(data, (*source, 2), dtype)
    # A footprint has up to 64 times the taps, and rounding errors grow as the root of that.
    agree(
        lambda: ik.fisheye(image, k1, kernel=kernel, mode=mode, channel_axis=2, antialias=True), 8
    )


@pytest.mark.parametrize("kernel", KERNELS)
def test_nan_spreads_alike_a_hair_from_a_sample(kernel):
    image = np.where(np.eye(9), np.nan, 1)
    agree(lambda: ik.sample(image, np.indices((9, 9)) + 1e-13, kernel=kernel))


def test_nearest_ties_fall_the_same_way():
    ids = noise((65, 65), "u2")
    for angle in (30, 45, 60):
        with ik.options(engine="numpy"):
            expected = ik.rotate(ids, angle, kernel="nearest")
        with ik.options(engine="numba"):
            assert_array_equal(ik.rotate(ids, angle, kernel="nearest"), expected)


@pytest.mark.parametrize(
    "run",
    [
        lambda a: ik.resize(a, (300, 700)),
        lambda a: ik.resize(a[3:, 5:-1], (100, 90), kernel="spline3"),
        lambda a: ik.rescale(np.moveaxis(a, 2, 0).copy(), 2, channel_axis=0),
        lambda a: ik.shift(a, (0.5, 9.25)),
        lambda a: ik.rotate(a, 10, cval=(1, 2, 3), antialias=True),
        lambda a: ik.rotate(a, 10, kernel="spline3"),
        lambda a: ik.swirl(a, 10),
        lambda a: ik.sample(a, 99.5 * noise((2, 50000))),
    ],
)
def test_ordinary_jobs_are_compiled(run, monkeypatch):
    image = noise((300, 400, 3), "u1")
    agree_without(monkeypatch, steps.WeightedSum, "reduce", lambda: run(image))


@pytest.mark.parametrize("kernel", ["linear", "cubic", "spline2", "spline3"])
@given(st.data(), st.lists(st.integers(-130, 190), min_size=2, max_size=2), st.booleans())
def test_a_block_of_the_source_stands_for_the_whole(kernel, data, corner, holes):
    # Transposed rows are not contiguous, so the loops get a copy of what lies under the points.
    image = noise((70, 60), "f8").T
    if holes:
        image[::7, ::5] = np.nan
    at = np.round(noise((2, 400)) * data.draw(st.integers(0, 90))) / 4 + np.c_[corner]
    how = {"kernel": kernel, "mode": data.draw(one_or_each(MODES, 2)), "cval": 0.5}
    agree(lambda: ik.sample(image, at, **how))


@pytest.mark.parametrize(
    "run",
    [
        lambda a: ik.rotate(a // 2 + 128, 10, alpha=True, mode="edge"),
        lambda a: ik.swirl(a, 10, gamma="srgb"),
        lambda a: ik.rotate(a.astype("i4"), 10, kernel="spline3", mode="reflect"),
        lambda a: ik.rotate(np.where(a > 9, a / 255, np.nan), 10, nan_policy="omit", mode="edge"),
        lambda a: ik.fisheye(np.asfortranarray(a), 0.3, antialias=True),
    ],
)
def test_sums_are_compiled_under_any_policy_dtype_and_layout(run, monkeypatch):
    image = noise((300, 400, 4), "u1")
    agree_without(monkeypatch, points, "_reduce", lambda: run(image))


HOSTILE = """
import itertools
from interpkit._engines.resize import loop as resize_loops
from interpkit._engines.jit.simd import vectorised
odd = [np.nan, np.inf, -np.inf, 1e300, -1e300, 2.0**40, 2.0**63, -(2.0**31), -1e-300, -0.5, 0.3]
modes = ["constant", "edge", "symmetric", "reflect", "wrap", "renormalize"]
for shape, mode in itertools.product([(1, 1), (1, 9), (9, 1), (4, 4), (23, 70), (40, 99)], modes):
    points = odd + list(np.linspace(-3, 72, 90))
    at = np.array(list(itertools.product(points, points))).T
    rgb, grey = np.ones((*shape, 3), "u1"), np.ones(shape, "f4")
    for image, kernel in [(rgb, "cubic"), (grey, "spline3"), (grey, "nearest")]:
        how = dict(mode=mode, kernel=kernel, axes=(0, 1))
        assert np.allclose(ik.sample(image, at, cval=1, **how), 1, atol=1e-5)
        for antialias in (False, True):
            horizon = [[1, 0, 1e9], [0.3, 1, 0.5], [1, 0, -3]]
            ik.warp(image, horizon, (9, 33), antialias=antialias, **how)
            ik.warp(image, [[2, 1, 0.5], [0.3, 3, 0.5]], (9, 33), antialias=antialias, **how)
        ik.warp(image, [[0.5, 0.01, 18.2], [0.1, 0.43, 0]], (50, 260), **how)
        for size in [(1, 1), (2, 131), (67, 3)]:
            ik.resize(image, size, **how)
            ik.resize(image[::-1, ::-2], size, **how)
    ik.resize(np.ones((2 * shape[0], 2 * shape[1], 3), "u1"), shape, kernel="area")
    ik.sample(np.ones((*shape, 2), "f4"), np.vstack([at, at[:1]]), mode=mode, kernel="linear")

# The checks are live: a vector that overhangs its array is caught.
from numba import njit
overhang = vectorised(lambda code, a: resize_loops._transpose(a, (0, 16), (1, 16)))
try:
    njit(lambda a: overhang(a))(np.zeros(256, "f4"))
except IndexError:
    print("checked")
"""


def test_hostile_coordinates_with_bounds_checking():
    assert python(HOSTILE, NUMBA_BOUNDSCHECK=1) == "checked\n"


ASSEMBLY = """
from interpkit._engines.jit import loader as jit
def show(*arguments, compile=jit.Loop.compile):
    made = compile(*arguments)
    print(made.library.get_asm_str(), "=====")
    return made
jit.Loop.compile = show
image = np.ones((30, 30), "f4")
ik.resize(image, (9, 9)), ik.rotate(image, 9), ik.fisheye(image, 1, antialias=True)
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
def test_the_inner_loops_are_vectorised(tmp_path):
    listings = python(ASSEMBLY, NUMBA_CACHE_DIR=tmp_path).split("=====")[:-1]
    assert len(listings) >= 3
    for listing in listings:
        assert len(re.findall(r"(?:fmadd\d+|mul)ps\s", listing)) >= 8


def test_offsets_have_64_bits_where_the_default_integer_has_32(monkeypatch):
    from interpkit._engines.jit import planes

    arange = np.arange
    monkeypatch.setattr(np, "arange", lambda n, dtype=np.int32: arange(n, dtype=dtype))
    assert planes.offsets([3], [2**30 + 1]).tolist() == [0, 2**30 + 1, 2**31 + 2]
