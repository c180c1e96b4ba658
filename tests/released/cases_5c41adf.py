"""The calls and objects that release 5c41adf added, and is held to."""

import itertools
from functools import partial
from importlib.util import find_spec

import numpy as np

import interpkit as ik
from tests.released import cases_a6dbb99
from tests.released.record import pattern

SHAPE = 9, 11
KERNELS = ["omoms3", "omoms5", "mks2021"]
PERSPECTIVE = [[1.1, 0.3, -1], [0.2, 0.9, 0.4], [0.01, 0, 1]]
CAMERA = [[20, 0, 5], [0, 22, 4], [0, 0, 1]]


def measured_calls():
    """Sums, order statistics, exact areas and missing data."""
    grey = pattern(*SHAPE)
    heights = np.where(grey > 0.85, -99, grey)
    functions = {
        "shrink": partial(ik.resize, shape=(4, 5)),
        "rotate": partial(ik.rotate, angle=23, expand=True),
        "warp": partial(ik.warp, inverse_map=[[1.7, 0.3, 0.21], [-0.2, 1.9, 1.37]], shape=(4, 4)),
    }
    options = {
        "area": (grey, {"kernel": "area"}),
        "sum": (grey, {"kernel": "area", "reduce": "sum"}),
        "linear sum": (grey, {"kernel": "linear", "reduce": "sum"}),
        "min": (grey, {"reduce": "min"}),
        "max": (grey, {"reduce": "max"}),
        "median": (grey, {"reduce": "median"}),
        "nodata": (heights, {"kernel": "linear", "nodata": -99}),
        "min_valid": (heights, {"kernel": "area", "nodata": -99, "min_valid": 0.83}),
    }
    return {
        f"{name} {option}": partial(functions[name], image, **keywords)
        for name, (option, (image, keywords)) in itertools.product(functions, options.items())
    }


def operator_calls():
    """The transposes, matrices and maps of plans."""
    small = pattern(4, 5)
    plans = {
        "resize": partial(ik.plan, ik.resize, small, (3, 7)),
        "rotate": partial(ik.plan, ik.rotate, small, 23, kernel="linear", mode="reflect"),
        "spline": partial(ik.plan, ik.warp, small, PERSPECTIVE, kernel="spline3"),
    }
    uses = {
        "adjoint": lambda plan: plan.adjoint(pattern(*plan.shape)),
        "matrix": lambda plan: plan.as_matrix().toarray(),
        "operator": lambda plan: plan.as_operator() @ small.ravel(),
        "map": lambda plan: plan.map.matrix / plan.map.matrix[-1, -1],
    }
    return {
        f"{name} plan's {use}": lambda name=name, use=use: uses[use](plans[name]())
        for name, use in itertools.product(plans, uses)
    }


def xarray_calls():
    """Values and coordinates on evenly spaced grids. That release was wrong on uneven ones."""
    import xarray as xr

    rain = xr.DataArray(pattern(*SHAPE), {"y": 50 - 2.0 * np.arange(9), "x": np.arange(11.0)})
    other = xr.Dataset(coords={"y": 48.5 - 3.0 * np.arange(4), "x": 1.25 + 0.5 * np.arange(9)})
    functions = {
        "resize": partial(ik.xarray.resize, rain, {"y": 4, "x": 13}),
        "rescale": partial(ik.xarray.rescale, rain, {"y": 1 / 3}, kernel="area", reduce="sum"),
        "resample_like": partial(ik.xarray.resample_like, rain, other, kernel="linear"),
    }
    parts = {"values": lambda array: array.values, "y": lambda array: array.y.values}
    return {
        f"xarray {name} {part}": lambda name=name, part=part: parts[part](functions[name]())
        for name, part in itertools.product(functions, parts)
    }


def calls():
    """Named calls of the new functions, keywords and kernels."""
    grey, points = pattern(*SHAPE), 8 * pattern(2, 12)
    named = {
        "box": partial(ik.resize, grey, (4, 5), box=[(1.5, 7), (2, 10.25)]),
        "contain": partial(ik.resize, grey, (5, 5), fit="contain"),
        "cover": partial(ik.resize, grey, (5, 5), fit="cover"),
        "enlarge 2": partial(ik.enlarge, grey[:5, :6], 2),
        "enlarge colour": partial(ik.enlarge, pattern(4, 5, 3), (2.5, 3), mode="reflect"),
    }
    for kernel in KERNELS:
        named[f"shrink {kernel}"] = partial(ik.resize, grey, (4, 13), kernel=kernel)
        named[f"sample {kernel}"] = partial(ik.sample, grey, points, kernel=kernel)
    for kernel, order in [("linear", (1, 0)), ("cubic", (0, 1)), ("spline5", (1, 2))]:
        named[f"derivative {kernel}"] = partial(
            ik.sample, grey, points, kernel=kernel, derivative=order, mode="reflect"
        )
    named |= measured_calls() | operator_calls()
    return named | (xarray_calls() if find_spec("xarray") else {})


def stored():
    """Kernels, maps, presets, functions and plans, as users would pickle them."""
    maps, grey, colour = ik.maps, np.empty(SHAPE), np.empty((*SHAPE, 3), "u1")
    # The older kinds of object are here too, because this release gave them other private paths.
    objects = cases_a6dbb99.stored()
    objects["kernel"][:0] = [ik.kernels.get(name) for name in KERNELS]
    area_preset = ik.compat.preset("opencv", "area")
    curved = [
        maps.lens(CAMERA, [-0.2, 0.05, 0.01, -0.02, 0.01]),
        maps.fisheye(SHAPE, 0.2),
        maps.swirl(SHAPE, 40),
        maps.wave(1, 5),
        maps.displacement(0.3 * pattern(2, *SHAPE)),
        maps.chain(maps.wave(1, 5), maps.rotate(SHAPE, 9)),
    ]
    objects["inverse"] = [mapping.inverse for mapping in curved]
    objects["map"] += [
        curved[0],
        maps.lens(CAMERA, [-0.2, 0.05, 0.01, -0.02, 0.01, 0.1, 0.02, 0.003]),
        maps.from_opencv([[1, 0.2, 0.5], [0, 1.5, -1]]),
        maps.Map(np.sqrt, ndim=2, shape=(4, 5), source_shape=SHAPE),
        maps.projective(PERSPECTIVE).inverse,
        ik.plan(ik.resize, grey, (4, 5), fit="cover").map,
        ik.plan(ik.resize, grey, (4, 13), **area_preset).map,
        ik.plan(ik.swirl, grey, 30).map,
        ik.plan(ik.warp, grey, np.sqrt, (4, 5)).map,
    ]
    objects["function"].append(partial(ik.enlarge, scale=1.5))
    objects["plan"] = [
        ik.plan(ik.resize, grey, (4, 5), kernel=ik.kernels.Keys(-0.75), box=[(1, 8), (0, 9)]),
        ik.plan(ik.resize, grey, (4, 13), **area_preset),
        ik.plan(ik.rescale, grey, 0.5, kernel="area", reduce="sum"),
        ik.plan(ik.rotate, grey, 23, cval=0.25),
        ik.plan(ik.shift, grey, (0.3, -2.6), mode="wrap", dtype="f4"),
        ik.plan(ik.shear, grey, 0.3),
        ik.plan(ik.fisheye, grey, 0.4),
        ik.plan(ik.swirl, grey, 30),
        ik.plan(ik.wave, grey, 1.3, 7),
        ik.plan(ik.sample, grey, 8 * pattern(2, 12), derivative=(0, 1)),
        ik.plan(ik.warp, grey, PERSPECTIVE, (4, 5)),
        ik.plan(ik.warp, grey, curved[0], (4, 5)),
        ik.plan(ik.warp, grey, maps.displacement(pattern(2, 4, 5))),
        ik.plan(ik.resample_forward, grey, 7 * np.linspace(0, 1, 12) ** 2, 8),
        ik.plan(ik.enlarge, grey, 1.5),
    ]
    objects["masked plan"] = [ik.plan(ik.resize, np.ma.zeros(SHAPE), (4, 5), kernel="linear")]
    objects["colour plan"] = [ik.plan(ik.resize, colour, (4, 5), gamma="srgb", dtype=float)]
    return objects
