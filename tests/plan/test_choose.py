"""What the planner decides, and the reasons that it gives."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import interpkit as ik
from interpkit._method import prefilter
from interpkit._method.boundary import Mode
from interpkit._method.taps import AxisFilter
from tests.reference import noise


def explained(function, *arguments, shape=(600, 800, 3), kind="u1", engine="auto", **keywords):
    like = SimpleNamespace(shape=shape, dtype=np.dtype(kind))
    with ik.options(engine=engine):
        return ik.plan(function, like, *arguments, **keywords).explain()


@pytest.mark.parametrize(
    ("function", "argument", "keywords", "method"),
    [
        (ik.resize, (60, 80), {}, "separable"),
        (ik.resize, (60, 80), {"kernel": "nearest"}, "copy"),
        (ik.shift, (1, 2), {}, "copy"),
        (ik.shift, (1, 2), {"kernel": "mitchell"}, "separable"),
        (ik.shear, 2, {}, "copy"),
        (ik.rotate, 90, {}, "copy"),
        (ik.rotate, 30, {"antialias": True}, "points"),
        (ik.shear, 1, {"antialias": True}, "footprints"),
        (ik.swirl, 30, {}, "points"),
        (ik.swirl, 30, {"antialias": True}, "footprints"),
    ],
)
def test_the_method(function, argument, keywords, method):
    assert f"method {method}:" in explained(function, argument, engine="numpy", **keywords)


def test_taps_and_steps_are_told():
    text = explained(ik.resize, (150, 1600), kernel="lanczos3", gamma=2, engine="numpy")
    assert "axis 0 of 600: lanczos3, symmetric, 24 taps" in text
    assert "axis 1 of 800: lanczos3, symmetric, 6 taps" in text
    assert "1. encode" in text
    assert "the numpy engine was asked for" in text


@pytest.mark.parametrize(
    ("function", "argument", "keywords", "words"),
    [
        (ik.rotate, 9, {"shape": (9, 9)}, ["engine numpy", "too small"]),
        (ik.rotate, 9, {}, ["engine numba"]),
        (
            ik.rotate,
            9,
            {"kind": "i8"},
            ["engine numba", "a quicker loop: it has no loop for dtype int64"],
        ),
        (ik.rotate, 9, {"gamma": 2}, ["engine numba", "does not support gamma"]),
        (ik.rotate, 9, {"kernel": "lanczos3", "labels": True}, ["engine numba", "vote"]),
        (ik.resize, (1, 1), {}, ["engine numpy", "too small"]),
        (ik.resize, (1, 90000), {}, ["engine numpy", "so many taps"]),
    ],
)
def test_an_engine_says_why_it_declines(function, argument, keywords, words):
    pytest.importorskip("numba")
    text = explained(function, argument, **keywords)
    assert all(one in text for one in words), text


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("kernel", ["cubic", "spline3"])
def test_rounding_noise_in_a_matrix_does_not_change_the_method(kernel):
    image, how = noise((90, 90)), {"kernel": kernel, "antialias": True}
    assert_array_equal(
        ik.warp(image, [[3, 1e-13, 0.5], [-1e-13, 3, 0.5]], (30, 30), **how),
        ik.warp(image, [[3, 0, 0.5], [0, 3, 0.5]], (30, 30), **how),
    )


@pytest.mark.parametrize(
    "name", [name for name in ik.kernels.names() if ik.kernels.get(name)._basis]
)
def test_what_footprints_and_votes_leave_out_of_a_spline(name):
    kernel = ik.kernels.get(name)
    cut = prefilter.truncated(AxisFilter(kernel, Mode.EDGE), prefilter.TAIL_CUTOFF).kernel.radius
    assert np.abs(kernel(np.arange(cut, cut + 3, 0.01))).max() < 1e-3
