"""The default engine against the fastest peer on everyday jobs, on one thread."""

import statistics

import numpy as np
import SimpleITK
import volresample

import interpkit as ik
from benchmarks import report
from benchmarks.everyday_jobs import FRAME, JOBS, VIEW
from benchmarks.jobs import picture
from benchmarks.timing import copying, peer_threads, race, using


def check(name, peer, result, ours, strays):
    """A peer must give our picture, as in the benchmark of tuned jobs."""
    result = np.asarray(result() if callable(result) else result).reshape(ours.shape)
    middle = tuple(slice(n // 4, n - n // 4) for n in ours.shape)
    scale = {"uint8": 255, "uint16": 65535}.get(ours.dtype.name, 1)
    limit = 0.006 * scale + 1.5 * (scale > 1)
    close = np.isclose(result[middle].astype("f8"), ours[middle], 0, limit, equal_nan=True)
    if 1 - close.mean() > strays:
        raise SystemExit(f"{peer} differs from interpkit in {1 - close.mean():.2%} of: {name}")


def measure(name, rounds=10):
    image, call, peers, strays = JOBS[name]()
    ours = using(call, "auto")
    result = ours()
    check(name, "the NumPy engine", using(call, "numpy")(), result, 0)
    volresample.set_num_threads(1)
    SimpleITK.ProcessObject.SetGlobalDefaultNumberOfThreads(1)
    with peer_threads(1):
        for peer, function in peers.items():
            check(name, peer, function(), result, strays)
        times = race({"ours": ours, "copy": copying(image, result), **peers}, rounds)
    best = min(peers, key=times.get)
    return [name, times["ours"], best, times[best], times["ours"] / times[best], times["copy"]]


def antialiasing():
    image = picture((*FRAME, 3), "uint8")
    calls = {
        "swirl by 90 degrees": lambda on: ik.swirl(image, 90, antialias=on),
        "perspective view": lambda on: ik.warp(image, VIEW, antialias=on),
        "the same, shrunk by 2": lambda on: ik.warp(
            image, VIEW @ np.diag([2, 2, 1]), (540, 960), antialias=on
        ),
        "rotation": lambda on: ik.rotate(image, 17, antialias=on),
    }
    rows = []
    for name, call in calls.items():
        times = race({on: using(lambda c=call, on=on: c(on), "auto") for on in (False, True)}, 5)
        rows.append([name, times[False], times[True], times[True] / times[False]])
    header = ["warp", "plain", "antialiased", "ratio"]
    return report.table("Antialiasing an RGB frame, cubic, one thread, milliseconds", header, rows)


def run():
    rows = [measure(name) for name in JOBS]
    ratios = [row[4] for row in rows]
    for row in rows:
        row[4] = report.ratio(row[4])
    header = ["job", "interpkit", "fastest peer", "its time", "ratio", "copy"]
    packages = "numba", "opencv-python-headless", "cykooz.resizer", "kornia-rs", "tinybrain"
    packages += "pic-scale", "affine-rs", "volresample", "simpleitk", "rasterio", "torch", "scipy"
    return "\n".join(
        [
            report.table("Everyday jobs, one thread, milliseconds", header, rows),
            f"The geometric mean of the ratios is {statistics.geometric_mean(ratios):.2f}, and the "
            f"worst is {max(ratios):.2f}. A peer is faster on {sum(r > 1 for r in ratios)} of "
            f"{len(rows)} jobs.\n",
            antialiasing(),
            report.machine(*packages),
        ]
    )
