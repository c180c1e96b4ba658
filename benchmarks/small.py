"""Plain calls on tiny arrays, where the time goes to deciding rather than to pixels."""

import importlib
import itertools
import statistics
import subprocess
import sys
from unittest import mock

import numpy as np
import skimage.data
from PIL import Image
from scipy import ndimage
from skimage import transform

import interpkit as ik
from benchmarks import report
from benchmarks.timing import race
from interpkit import compat

RNG = np.random.default_rng(0)
TILE, LARGE, POINTS = RNG.random((32, 32)), RNG.random((2000, 2000)), RNG.uniform(0, 1999, (2, 10))
ICON = RNG.integers(0, 256, (64, 64, 3), np.uint8)


def changing(call):
    """A call whose argument is new each time, in the same sequence for each rival."""
    numbers = (0.1 + i * 0.618034 % 7 for i in itertools.count())
    return lambda: call(next(numbers))


def of_scipy(module):
    return {
        "zoom 32x32 by 2, order 1": lambda: module.zoom(TILE, 2, order=1),
        "rotate 32x32, order 1": lambda: module.rotate(TILE, 20, order=1),
        "shift 32x32, order 3, a new amount each call": changing(
            lambda by: module.shift(TILE, (by, -by / 2))
        ),
        "map_coordinates, ten points in 2000x2000, order 1": lambda: module.map_coordinates(
            LARGE, POINTS, order=1
        ),
        "zoom 32x32 by 0.75, order 1": lambda: module.zoom(TILE, 0.75, order=1),
        "rotate 32x32, order 3, a new angle each call": changing(
            lambda angle: module.rotate(TILE, angle, reshape=False)
        ),
    }


def within_skimage(module):
    """scikit-image's own functions, with `module` in place of the resampling that they import."""
    image = np.pad(TILE, 16)
    photo = skimage.data.camera()

    def swapped(name, call):
        holder, function = name.rsplit(".", 1)
        holder = importlib.import_module(f"skimage.transform.{holder}")

        def run():
            with mock.patch.object(holder, function, getattr(module, function)):
                return call()

        return run

    return {
        "radon of 64x64": swapped("radon_transform.warp", lambda: transform.radon(image)),
        "pyramid_gaussian of 512x512": swapped(
            "pyramids.resize",
            lambda: np.hstack([*map(np.ravel, transform.pyramid_gaussian(photo))]),
        ),
    }


def pillow():
    return np.asarray(Image.fromarray(ICON).resize((32, 32), Image.Resampling.BICUBIC))


def measure():
    """Rows of a name, our time, the peer and its time. Times are in microseconds."""
    jobs = [
        (name, ours, "SciPy", of_scipy(ndimage)[name], 1e-10)
        for name, ours in of_scipy(compat.ndimage).items()
    ]
    # Pillow rounds between its passes.
    icon = "resize 64x64 RGB to 32x32, cubic"
    jobs.insert(
        4, (icon, lambda: ik.resize(ICON, (32, 32), mode="renormalize"), "Pillow", pillow, 9)
    )
    jobs += [
        (name, ours, "scikit-image", within_skimage(transform)[name], 1e-9)
        for name, ours in within_skimage(compat.transform).items()
    ]
    rows = []
    for name, ours, peer, theirs, tolerance in jobs:
        np.testing.assert_allclose(ours().astype(float), theirs(), atol=tolerance, err_msg=name)
        count = 1 if peer == "scikit-image" else 100
        rivals = {
            key: lambda f=f, n=count: [f() for _ in range(n)]
            for key, f in enumerate((ours, theirs))
        }
        mine, other = (1e3 * time / count for time in race(rivals).values())
        rows.append([name, mine, peer, other, mine / other])
    return rows


def run():
    rows = measure()
    code = "from benchmarks.small import *; print(*(row[-1] for row in measure()))"
    hidden = "import sys; sys.modules['numba'] = None; "
    without = subprocess.check_output([sys.executable, "-c", hidden + code]).split()
    rows = [[*row, float(ratio)] for row, ratio in zip(rows, without, strict=True)]
    header = ["call", "interpkit", "peer", "its time", "ratio", "ratio without Numba"]
    means = [statistics.geometric_mean(row[column] for row in rows[:5]) for column in (-2, -1)]
    return "\n".join(
        [
            report.table("Small calls, microseconds", header, rows),
            f"Over the first five, the geometric mean of the ratios is {means[0]:.2f}, "
            f"and {means[1]:.2f} without Numba.\n",
            report.machine("pillow", "scipy", "scikit-image"),
        ]
    )
