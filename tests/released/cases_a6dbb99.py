"""The calls and objects that release a6dbb99 is held to."""

import itertools
import operator
from functools import partial

import numpy as np

import interpkit as ik
from tests.released.record import pattern

KERNELS = ["nearest", "hold", "area", "box", "linear", "cubic", "mitchell", "bspline"]
KERNELS += [f"{family}{n}" for family in ("lanczos", "spline") for n in range(2, 6)]
MODES = ["constant", "edge", "symmetric", "reflect", "wrap", "renormalize"]


def calls():
    """Named calls across functions, kernels, modes and policies."""
    grey, rgba = pattern(9, 11), (255 * pattern(9, 11, 4)).astype("u1")
    holes = np.where(grey > 0.93, np.nan, grey)
    functions = {
        "shrink": partial(ik.resize, shape=(4, 5)),
        "enlarge": partial(ik.rescale, scale=(1.3, 0.6), grid="align_corners"),
        "sample": partial(ik.sample, coordinates=15 * pattern(2, 12) - 3),
        "warp": partial(ik.warp, inverse_map=[[1.1, 0.3, -1], [0.2, 0.9, 0.4], [0.01, 0, 1]]),
        "rotate": partial(ik.rotate, angle=23, expand=True),
        "shift": partial(ik.shift, offset=(0.3, -2.6)),
        "shear": partial(ik.shear, kx=0.37, ky=-0.11),
        "fisheye": partial(ik.fisheye, k1=0.9, antialias=True),
        "wave": partial(ik.wave, amplitude=1.3, wavelength=7),
        "swirl": partial(ik.swirl, angle=50),
    }
    named = {}
    pairs = itertools.product(KERNELS, functions)
    for (kernel, name), mode in zip(pairs, itertools.cycle([*MODES, "constant"])):
        # That release did not keep the flux in a warp with ``area``, which was wrong.
        if kernel != "area" or name in ("shrink", "enlarge", "sample", "shift"):
            keywords = {"kernel": kernel, "mode": mode, "cval": 0.25}
            named[f"{name} {kernel} {mode}"] = partial(functions[name], grey, **keywords)
    policies = {
        "propagate": (holes, {}),
        "spline over NaN": (holes, {"kernel": "spline3"}),
        "omit": (holes, {"nan_policy": "omit"}),
        "masked": (np.ma.masked_invalid(holes), {"kernel": "linear"}),
        "labels": (rgba[..., 0] // 64, {"labels": True, "kernel": "linear"}),
        "alpha": (rgba // 2 + 100, {"alpha": True, "dtype": float, "mode": "edge"}),
        "gamma": (rgba[..., :3], {"gamma": "srgb", "dtype": float, "channel_axis": 2}),
        "clip": (grey, {"clip": True, "kernel": "lanczos3"}),
        "complex": (grey + 1j * grey[::-1], {}),
        "uint8": (rgba[..., 0], {}),
        "float32": (grey.astype("f4"), {}),
    }
    for (policy, (image, keywords)), name in itertools.product(
        policies.items(), ["shrink", "sample", "swirl"]
    ):
        named[f"{name} {policy}"] = partial(functions[name], image, **keywords)
    for kernel in ("area", "linear"):
        edges = 7 * np.linspace(0, 1, 12) ** 2
        named[f"forward {kernel}"] = partial(ik.resample_forward, grey, edges, 8, kernel=kernel)
    return named


def stored():
    """Kernels, maps, presets and functions, as users would pickle them."""
    shape, maps, kernels = (9, 11), ik.maps, ik.kernels
    own = [kernels.Keys(-0.75), kernels.Lanczos(2.5), kernels.Custom(np.cos, 1.2)]
    used = [kernels.get(name) for name in KERNELS] + own
    for kernel in used:
        # Using a kernel leaves cached attributes in its pickle.
        ik.shift([1.0], 1, kernel=kernel)
    return {
        "kernel": used,
        "map": [
            maps.affine([[1, 0.1, 0], [0, 1, 0.5]]),
            maps.projective([[1, 0, 0], [0, 1, 0], [0.02, 0, 1]]),
            maps.rotate(shape, 20),
            maps.shift((1, 0.5)),
            maps.shear(shape, 0.2),
            maps.fisheye(shape, 0.5, 0.1),
            maps.swirl(shape, 40),
            maps.wave(1, 5),
            maps.displacement(pattern(2, 4, 5)),
            maps.chain(maps.wave(1, 5), maps.rotate(shape, 9)),
            maps.from_skimage(partial(operator.add, np.array([0.5, 1.25]))),
        ],
        "preset": [
            ik.compat.preset("opencv", "area"),
            ik.compat.preset("opencv", "cubic"),
            ik.compat.preset("pillow", "lanczos"),
            ik.compat.preset("torch", "bilinear", antialias=True, align_corners=True),
        ],
        "function": [
            partial(ik.resize, shape=(3, 4)),
            partial(ik.warp, inverse_map=maps.shift((1, 1))),
            partial(ik.rotate, angle=5),
            partial(ik.resample_forward, edges=np.arange(12), size=4),
        ],
    }
