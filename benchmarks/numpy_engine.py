"""NumPy alone, on one thread, with the tap tables built inside the timing."""

import dataclasses
import statistics
from functools import partial

import numpy as np
from scipy import ndimage

import interpkit as ik
from benchmarks import report
from benchmarks.jobs import RESIZES, ROTATIONS, picture
from benchmarks.timing import peer_threads, race, timed, using


def compare(name, ours, peer_name, peer, cold=True):
    times = race({"ours": using(ours, "numpy", cold=cold), "peer": peer})
    gain = times["peer"] / times["ours"]
    return [name, times["ours"], peer_name, times["peer"], gain]


def new_sizes(job):
    """As in a folder of photographs: the kind of call is known, but its tap tables are not."""
    times = {"ours": [], "peer": []}
    for number in range(-40, 41):
        other = dataclasses.replace(job, source=(job.source[0] + number, job.source[1] - number, 3))
        other.image = picture(other.source, job.dtype)
        times["ours"].append(timed(using(other.ours, "numpy")))
        times["peer"].append(timed(other.pillow))
    ours, peer = map(statistics.median, times.values())
    return [f"{job}, new sizes", ours, "Pillow", peer, peer / ours]


HEADER = ["job", "interpkit", "peer", "its time", "times as fast"]


def warps():
    image = picture((1024, 1024, 3), "uint8")
    tilt = [[1, 0, 0], [0, 1, 0], [-1 / 1100, 0, 1]]
    calls = {
        "swirl": partial(ik.swirl, image, 90),
        "wave": partial(ik.wave, image, 8, 64),
        "fisheye": partial(ik.fisheye, image, 0.5),
        "perspective, shrinking up to 200 times": partial(ik.warp, image, tilt, mode="wrap"),
    }
    rows = []
    for name, call in calls.items():
        rivals = {
            (antialias, engine): using(partial(call, antialias=antialias), engine)
            for antialias in (False, True)
            for engine in ("numpy", "numba")
        }
        rows.append([name, *race(rivals, 2).values()])
    header = ["map", "NumPy", "Numba", "antialiased, NumPy", "antialiased, Numba"]
    return report.table(
        "Warps of uint8 RGB 1024x1024, cubic, one thread, milliseconds", header, rows
    )


def run():
    (linear, cubic), small = ROTATIONS[:2], RESIZES[2]
    volume = np.random.default_rng(0).random((128,) * 3)
    spline = partial(ik.rotate, cubic.image, 30, kernel="spline3")
    zoom = partial(ik.rescale, volume, 1.5, kernel="spline3")
    with peer_threads(1):
        rows = [
            *(compare(str(job), job.ours, "Pillow", job.pillow) for job in RESIZES),
            new_sizes(small),
            compare(f"{small}, repeated", small.ours, "Pillow", small.pillow, False),
            *(compare(str(job), job.ours, "SciPy", job.scipy) for job in (linear, cubic)),
            compare(f"{cubic.kind} rotated, spline3", spline, "SciPy", cubic.scipy),
            compare(
                "float64 128x128x128 by 1.5, spline3",
                zoom,
                "SciPy",
                partial(ndimage.zoom, volume, 1.5),
            ),
        ]
        parts = [report.table("NumPy alone, one thread, milliseconds", HEADER, rows), warps()]
    return "\n".join([*parts, report.machine("pillow", "scipy", "numba")])
