"""The default engine against every peer, on one thread and on two."""

import statistics
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks import report
from benchmarks.jobs import RESIZES, ROTATIONS
from benchmarks.timing import copying, peer_threads, race, using

PEERS = ["OpenCV", "cykooz.resizer", "PyTorch", "Pillow", "SciPy", "scikit-image"]


def check(job, name, result, ours):
    """A peer must give our picture, to what its kernel and its rounding explain."""
    result = result() if callable(result) else result
    height, width = ours.shape[:2]
    middle = np.s_[height // 4 : -height // 4, width // 4 : -width // 4]
    error = np.abs(result[middle].astype("f4") - ours[middle]).max()
    # Keys' a = -1, in Pillow's rotation, moves this picture's slopes by up to 0.1 pixel, which
    # is 0.0055. Half a pixel would be five times that. Integers add a rounding on each side.
    limit = 0.006 * 255 + 1.5 if job.dtype == "uint8" else 0.006
    if not error <= limit:
        raise SystemExit(f"{name} differs from interpkit by {error} on: {job}")


def measure(job):
    ours = using(job.ours, "auto")()
    check(job, "the NumPy engine", using(job.ours, "numpy")(), ours)
    for name, peer in job.peers(1).items():
        check(job, name, peer(), ours)
    mine = {n: using(job.ours, "auto", n) for n in (1, 2)}
    with peer_threads(1), ThreadPoolExecutor(1) as helper:

        def pair():
            other = helper.submit(mine[1])
            return mine[1](), other.result()

        one = race({**mine, "pair": pair, "copy": copying(job.image, ours), **job.peers(1)})
    with peer_threads(2):
        two = race(job.peers(2), 6)
    return one, {**two, 1: one[2]}


def run():
    jobs = RESIZES + ROTATIONS
    results = [measure(job) for job in jobs]
    parts = []
    for side, title in enumerate(["One thread", "Two threads"]):
        rows, ratios = [], []
        for job, both in zip(jobs, results, strict=True):
            times = both[side]
            ratios.append(times[1] / min(times[name] for name in PEERS if name in times))
            alone, pair = both[0][1], both[0]["pair"]
            last = [alone / times[1], 2 * alone / pair] if side else [times["copy"]]
            shown = report.ratio(ratios[-1])
            rows.append([str(job), times[1], shown, *(times.get(n, "n/a") for n in PEERS), *last])
        header = [
            "job",
            "interpkit",
            "ratio",
            *PEERS,
            *(["speed-up", "pair"] if side else ["copy"]),
        ]
        parts.append(report.table(f"{title}, milliseconds", header, rows))
        lost = sum(ratio > 1 for ratio in ratios)
        parts.append(
            f"The geometric mean of the ratios is {statistics.geometric_mean(ratios):.2f}, and the "
            f"worst is {max(ratios):.2f}. A peer is faster on {lost} of {len(jobs)} jobs.\n"
        )
    packages = (
        "numba",
        "opencv-python-headless",
        "cykooz.resizer",
        "torch",
        "pillow",
        "scipy",
        "scikit-image",
    )
    return "\n".join([*parts, report.machine(*packages)])
