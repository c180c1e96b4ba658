"""Edge-adaptive enlargement: what it gains, and what it costs."""

import subprocess
import sys
from functools import partial

import numpy as np
import skimage.data

import interpkit as ik
from benchmarks import report
from benchmarks.memory import extra_mib
from benchmarks.timing import peer_threads, race, using
from tests.method import adaptive_reference
from tests.method.adaptive_scores import SHRINKS, TUNING, mean_psnr

OTHERS = ["brick", "grass", "gravel", "moon", "immunohistochemistry", "hubble_deep_field"]
FIRST_CALL = """
import time, numpy as np, interpkit as ik
start = time.perf_counter()
ik.enlarge(np.eye(16), {})
print(1e3 * (time.perf_counter() - start))
"""


def gains():
    rows = []
    for title, names in [
        ("tuning", TUNING),
        ("other photographs", OTHERS),
        ("text and line art", ["page", "horse"]),
    ]:
        for shrink in SHRINKS:
            cells = [
                ", ".join(f"{mean_psnr(method, shrink, s, names):.2f}" for s in (2, 3, 4))
                for method in (partial(ik.rescale, kernel="lanczos3"), ik.enlarge)
            ]
            rows.append([title, shrink, *cells])
    header = ["images", "shrunk by", "lanczos3", "enlarge"]
    return report.table("Mean luma PSNR in dB, at scales 2, 3 and 4", header, rows)


def times():
    rows = []
    for name in ("camera", "astronaut"):
        image = getattr(skimage.data, name)()
        call = partial(ik.enlarge, image, 2)
        rivals = {
            "plain": partial(adaptive_reference.enlarge, image, 2, dtype="f4"),
            "numpy": using(call, "numpy"),
            "one": using(call, "numba"),
            "two": using(call, "numba", 2),
        }
        with peer_threads(1):
            rows.append([f"uint8 {'x'.join(map(str, image.shape))}", *race(rivals, 6).values()])
    header = ["doubling", "the plain form", "NumPy", "Numba", "Numba, two threads"]
    return report.table("Milliseconds", header, rows)


def run():
    large = np.tile(skimage.data.astronaut(), (6, 8, 1))
    peak = extra_mib(using(partial(ik.enlarge, large, 2), "numba", 2))
    first = [
        float(subprocess.check_output([sys.executable, "-c", FIRST_CALL.format(s)]))
        for s in (2, 3, 4)
    ]
    costs = (
        f"Doubling 12.6 megapixels of RGB on two threads takes {peak:.0f} MiB beyond the input and "
        "output. A process's first call builds the filters: on 16x16 it takes "
        "{:.0f}, {:.0f} and {:.0f} ms at scales 2, 3 and 4.\n".format(*first)
    )
    return "\n".join([gains(), times(), costs, report.machine("numba", "scikit-image")])
