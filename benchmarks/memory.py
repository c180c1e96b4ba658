"""Memory beyond the input and output, and how time grows with size."""

import statistics
import tracemalloc
from functools import partial

import numpy as np

import interpkit as ik
from benchmarks import report
from benchmarks.timing import timed, using

CALLS = {
    "halve": lambda a: ik.rescale(a, (0.5, 0.5)),
    "to 100x100, lanczos3": lambda a: ik.resize(a, (100, 100), kernel="lanczos3"),
    "to 1x1": lambda a: ik.resize(a, (1, 1)),
    "halve, spline3": lambda a: ik.rescale(a, (0.5, 0.5), kernel="spline3"),
    "quarter, in linear light": lambda a: ik.rescale(a, (0.25, 0.25), gamma="srgb"),
    "rotate": lambda a: ik.rotate(a, 30),
    "rotate and shrink 12 times, antialiased": lambda a: ik.warp(
        a, [[10.4, 6, 0], [-6, 10.4, len(a) / 3]], [n // 12 for n in a.shape], antialias=True
    ),
    "rotate, spline3 (one coefficient array)": lambda a: ik.rotate(a, 30, kernel="spline3"),
}


def extra_mib(function):
    tracemalloc.start()
    out = function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - out.nbytes) / 2**20


def time_ratio(small, large):
    """Each large call is set against the small ones around it, since the speed wanders."""

    def several():
        return statistics.mean(timed(small) for _ in range(4))

    around, ratios = [several()], []
    for _ in range(3):
        time = timed(large)
        around.append(several())
        ratios.append(time / statistics.mean(around[-2:]))
    return statistics.median(ratios)


def run():
    rng = np.random.default_rng(0)
    small, large = (rng.integers(0, 256, s, np.uint8) for s in [(3000, 4000), (9487, 12649)])
    rows = []
    for name, call in CALLS.items():
        growth = time_ratio(*(using(partial(call, a), "numpy") for a in (small, large)))
        using(partial(call, small), "numba")()
        peaks = [
            extra_mib(using(partial(call, large), engine, 2, cold=True))
            for engine in ("numpy", "numba")
        ]
        rows.append([name, *peaks, growth])
    line = extra_mib(lambda: ik.resize(large.reshape(-1), 3, kernel="area"))
    header = ["uint8, 120 megapixels", "MiB, NumPy", "MiB, Numba", "time over 12 megapixels'"]
    return "\n".join(
        [
            report.table("Peak memory beyond the input and output, two threads", header, rows),
            f"Shrinking the same samples as one line to three takes {line:.0f} MiB.\n",
            report.machine("numba"),
        ]
    )
