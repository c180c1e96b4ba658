"""The compiled loops stay inside their arrays, and use vector instructions."""

import platform
import re

import pytest

from tests.processes import python

pytest.importorskip("numba")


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
        assert len(re.findall(r"(?:fmadd\d+|mul)p[sd]\s", listing)) >= 8
