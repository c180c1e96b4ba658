"""Each row of the routing table runs, is the one that `explain` names, and changes only speed."""

import dataclasses
import re
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit._api import values
from interpkit._base import cache
from interpkit._engines.routes import EVERYTHING, ROUTES
from interpkit._engines.routing import Candidate
from interpkit._pixels.model import PixelModel
from tests.engines.agreement import VIEWS
from tests.engines.spying import general_routes_only, routes_run
from tests.reference import noise

RGB, GREY, TINY = noise((130, 150, 3), "u1"), noise((260, 270), "f4"), noise((9, 11), "f4")
SHRINKING = [[2.1, 0.3, 0.2], [-0.3, 1.9, 9.4]], (50, 60)
#: For each route: a function, an image, the other arguments, and the keywords.
EXAMPLES = {
    "one chunk's shares, NumPy": (ik.resize, GREY, [(30, 40)], {}),
    "totals of shares, NumPy": (ik.resize, GREY, [(30, 40)], {}),
    "block reduce, compiled": (ik.resize, RGB, [(65, 75)], {"kernel": "area"}),
    "nearest rows and columns, compiled": (ik.resize, RGB, [(60, 170)], {"kernel": "nearest"}),
    "nearest points, compiled": (ik.rotate, RGB, [20], {"kernel": "nearest"}),
    "nearest points in a new dtype, compiled": (
        ik.rotate, RGB, [20], {"kernel": "nearest", "dtype": "f4"},
    ),
    "copy, NumPy": (ik.rotate, RGB, [20], {"kernel": "nearest"}),
    "mode filter, compiled": (ik.rotate, RGB // 64, [20], {"kernel": "linear", "labels": True}),
    "mode filter on exact overlaps, compiled": (
        ik.warp, RGB // 64, SHRINKING, {"kernel": "area", "labels": True},
    ),
    "mode filter, NumPy": (ik.rotate, RGB // 64, [20], {"kernel": "linear", "labels": True}),
    "extremes along each axis, NumPy": (ik.resize, RGB, [(60, 70)], {"reduce": "max"}),
    "median filter, compiled": (ik.resize, RGB, [(60, 70)], {"reduce": "median"}),
    "rank filter on exact overlaps, compiled": (ik.warp, RGB, SHRINKING, {"reduce": "median"}),
    "rank filter, NumPy": (ik.resize, RGB, [(60, 70)], {"reduce": "median"}),
    "rows and columns, compiled": (ik.resize, RGB, [(60, 170)], {}),
    "rows and columns on blocks, compiled": (ik.resize, RGB, [(60, 170)], {"gamma": "srgb"}),
    "rows and columns on coefficients, compiled": (
        ik.rescale, noise((41, 40, 42), "f8"), [1.4], {"kernel": "spline3", "axes": (0, 1, 2)},
    ),
    "dense matrices, NumPy": (ik.resize, TINY, [(5, 20)], {}),
    "banded matrices on coefficients, NumPy": (ik.rescale, GREY, [1.5], {"kernel": "spline3"}),
    "banded matrices, NumPy": (ik.rescale, GREY, [0.7], {}),
    "points in place, compiled": (ik.rotate, RGB, [20], {}),
    "points on blocks, compiled": (ik.rotate, RGB, [20], {"gamma": "srgb"}),
    "all points at once from a padded copy, NumPy": (ik.rotate, TINY, [20], {}),
    "a few points at once, NumPy": (ik.sample, GREY, [[[9.5, -0.3], [3.2, 77.1]]], {}),
    "points by tiles, NumPy": (ik.rotate, RGB, [20], {}),
    "footprints in place, compiled": (ik.warp, RGB, SHRINKING, {"antialias": True}),
    "footprints on blocks, compiled": (ik.warp, RGB, SHRINKING, {"antialias": True, "gamma": 2}),
    "footprints, NumPy": (ik.warp, RGB, SHRINKING, {"antialias": True}),
    "exact overlaps, compiled": (ik.warp, RGB, SHRINKING, {"kernel": "area"}),
    "exact overlaps, NumPy": (ik.warp, RGB, SHRINKING, {"kernel": "area"}),
    "derivatives, NumPy": (ik.sample, TINY, [[[2.5], [3.2]]], {"derivative": (1, 0)}),
    "edge models, compiled": (ik.enlarge, RGB[:20, :20], [2], {}),
    "edge models, NumPy": (ik.enlarge, RGB[:20, :20], [2], {}),
    "scanlines, NumPy": (ik.resample_forward, TINY, [np.arange(12) / 2, 6], {}),
    "scatter-add, compiled": (ik.rotate, GREY, [20], {}),
    "scatter-add, NumPy": (ik.rotate, GREY, [20], {}),
}  # fmt: skip
#: These run together, and only on dask arrays, which `explain` does not describe.
HALVES = ["one chunk's shares, NumPy", "totals of shares, NumPy"]
EVERY_ROUTE = pytest.mark.parametrize(
    "route", [route for route in ROUTES if route.name not in HALVES], ids=lambda route: route.name
)


def run_example(route):
    """The result of a route's example, the routes that ran, and what `explain` says."""
    if route.is_compiled and find_spec("numba") is None:
        pytest.skip("it needs Numba")
    function, image, arguments, keywords = EXAMPLES[route.name]
    with ik.options(engine="numba" if route.is_compiled else "numpy"), routes_run() as ran:
        plan = ik.plan(function, image, *arguments, **keywords)
        result = plan.adjoint(image) if route.methods == "transposed" else plan(image)
        return result, {name for name, _ in ran}, plan.explain()


@EVERY_ROUTE
def test_the_route_runs_and_gives_the_general_result(route):
    result, ran, explained = run_example(route)
    assert ran == {route.name}
    if route.methods != "transposed":
        assert re.findall("^route (.*)", explained, re.M) == [route.name]
    with general_routes_only():
        expected, ran, _ = run_example(route)
    assert (ran == {route.name}) == (route.supports is EVERYTHING)
    # An integer may round the other way, and float32 sums dozens of terms in another order.
    assert_allclose(result.astype(float), expected, atol=1 if result.dtype == "u1" else 4e-6)


@EVERY_ROUTE
def test_threads_change_no_bit(route, monkeypatch):
    monkeypatch.setattr(Candidate, "threaded", 0)
    with ik.options(workers=1):
        expected = run_example(route)[0]
    with ik.options(workers=3):
        assert_array_equal(run_example(route)[0], expected)


@pytest.mark.parametrize("name", HALVES)
def test_a_shrink_on_dask_runs_in_two_halves(name):
    function, image, arguments, keywords = EXAMPLES[name]
    lazy = function(pytest.importorskip("dask.array").from_array(image, 90), *arguments, **keywords)
    with routes_run() as ran:
        result = lazy.compute(scheduler="synchronous")
    assert {name for name, _ in ran} == set(HALVES)
    assert_allclose(result, function(image, *arguments, **keywords), atol=4e-6)


def test_no_example_has_lost_its_row():
    assert sorted(EXAMPLES) == sorted(route.name for route in ROUTES)


@EVERY_ROUTE
def test_only_general_routes_take_a_new_keyword(route, monkeypatch):
    @dataclasses.dataclass(frozen=True, eq=False)
    class WithDither(PixelModel):
        dither: bool = False

    def dithering(*arguments, **keywords):
        return WithDither(*arguments, **keywords, dither=True)

    monkeypatch.setattr(values, "PixelModel", dithering)
    monkeypatch.setattr("interpkit._operators.adjoint.PixelModel", dithering)
    _, ran, explained = run_example(route)
    assert ran <= {other.name for other in ROUTES if other.supports is EVERYTHING}
    if route.is_compiled and route.methods != "transposed":
        assert "dither" in explained


def test_a_plain_resize_is_explained_by_one_step():
    pytest.importorskip("numba")
    with ik.options(engine="numba"):
        lines = ik.plan(ik.resize, RGB, (60, 170)).explain().splitlines()
    assert lines[-2:] == [
        "route rows and columns, compiled",
        "  1. sum rows and columns, in strips",
    ]


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(("function", "argument"), [(ik.resize, (60, 170)), (ik.rotate, 20)])
def test_explain_names_the_route_of_a_view(view, function, argument):
    pytest.importorskip("numba")
    image = view(RGB)
    plan = ik.plan(function, image, argument)
    with ik.options(engine="numba"), routes_run() as ran:
        plan(image)
        assert f"route {ran[0][0]}" in plan.explain().splitlines()


def test_explain_says_that_chunks_are_routed_later():
    lazy = pytest.importorskip("dask.array").from_array(RGB, 90)
    assert "each chunk" in ik.plan(ik.resize, lazy, (60, 170)).explain()
    assert "each chunk" not in ik.plan(ik.resize, RGB, (60, 170)).explain()


def test_a_batch_is_noticed_in_a_kind_of_call_that_was_seen_before():
    ik.resize(np.zeros((40, 40, 30, 20)), (9, 9))
    with pytest.warns(ik.MistakeWarning, match="looks like a batch"):
        ik.resize(np.zeros((20, 30, 60, 60)), (9, 9))


@pytest.mark.parametrize("shape", [(900, 80), (3, 900, 80), (900, 80, 3)])
def test_a_result_near_nodata_costs_only_its_strip(shape):
    pytest.importorskip("numba")
    image, axes = np.full(shape, 200, np.uint8), (1, 2) if shape[0] == 3 else (0, 1)
    np.moveaxis(image, axes, (0, 1))[400:412] = np.resize(
        [99, 101], (12, 1, *[1] * (image.ndim - 2))
    )
    keywords = {"axes": axes, "nodata": 100, "kernel": "linear"}
    with ik.options(engine="numba"), routes_run() as ran:
        out = ik.rescale(image, 0.5, **keywords)
    assert [name for name, _ in ran] == ["rows and columns, compiled", "banded matrices, NumPy"]
    assert ran[1][1][-2] == 16
    with ik.options(engine="numpy"):
        assert_array_equal(out, ik.rescale(image, 0.5, **keywords))
    assert not (out == 100).any()


def test_new_sizes_and_crops_share_their_kind(monkeypatch):
    def calls(side):
        ik.resize(noise((side, side + 3, 3), "u1"), (side // 2, 40))
        ik.resize(noise((side, side + 30, 3), "u1")[2:-3, 5:], (side // 2, 40))
        ik.rotate(noise((side, 50)), side)
        ik.rotate(noise((side, 50)), 90, expand=True)
        ik.rotate(noise((side, 50, 3), "u1"), side, cval=np.array([124, 116, 104]))
        ik.rotate(noise((side + 200, 300), "f4"), side, kernel="spline3")
        ik.resize(noise((side + 200, 300, 3), "u1"), (100, 120), gamma="srgb")
        ik.resize(noise((side, 20, 24, 2)), (9, 9, 9), channel_axis=-1)

    cache.clear()
    calls(60)
    for name in ("_api.settings.checked_settings", "_plan.choose.Candidates"):
        monkeypatch.setattr(f"interpkit.{name}", lambda *_: pytest.fail("it was done again"))
    calls(71)
