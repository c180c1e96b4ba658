"""A linear plan of every method."""

import numpy as np

import interpkit as ik
from tests.reference import noise

HORIZON = [[1.2, 0.2, -2], [0.1, 1.1, -3], [-0.07, 0.005, 1]]
#: Each is a function, its arguments for a source of two resampled axes, and more keywords.
CASES = {
    "shrink": (ik.rescale, [(0.4, 0.7)], {}),
    "enlarge": (ik.rescale, [(1.7, 1)], {}),
    "sum": (ik.rescale, [0.6], {"reduce": "sum"}),
    "shift": (ik.shift, [(3, -1.5)], {}),
    "quarter turn": (ik.rotate, [90], {"expand": True}),
    "rotate": (ik.rotate, [33], {}),
    "swirl": (ik.swirl, [80], {}),
    "sample": (ik.sample, [noise((2, 37)) * 30 - 5], {}),
    "one point": (ik.sample, [[2.3, 1.1]], {}),
    "footprints": (ik.warp, [[[1.9, 0.8, -3], [-0.4, 1.3, 1]]], {"antialias": True}),
    "horizon": (ik.warp, [HORIZON], {"antialias": True}),
    "lens": (ik.fisheye, [1.5], {"antialias": True}),
    "warped sum": (ik.warp, [HORIZON], {"antialias": True, "reduce": "sum"}),
    "axis by axis": (ik.warp, [lambda at: at**1.3 / 2], {"antialias": True}),
}


def planned(name, shape, dtype="f8", **keywords):
    function, arguments, more = CASES[name]
    return ik.plan(function, np.empty(shape, dtype), *arguments, **more, **keywords)


def forward_plans():
    edges = np.cumsum(noise((3, 2, 12)) * (noise((3, 2, 12), seed=1) > 0.2), axis=2) * 1.5 - 1
    edges[1] = edges[1, :, ::-1]
    for kernel in ("area", "linear"):
        for own in (edges[0, 0], edges, edges[:, :1]):
            yield ik.plan(ik.resample_forward, np.empty((3, 2, 11)), own, 7, kernel=kernel)
        turned = edges.transpose(2, 0, 1)
        yield ik.plan(ik.resample_forward, np.empty((11, 3, 2)), turned, 7, axis=0, kernel=kernel)
