"""What a process pays for its first calls."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import report

CALLS = {
    "resize": "ik.resize(photo, (750, 1000), kernel='lanczos3')",
    "rotate": "ik.rotate(photo, 10)",
    "one image of 128x128": "ik.rotate(ik.resize(photo[:128, :128], (99, 99)), 10)",
    "augmenting 100 samples": """
for number in range(100):
    image = ik.resize(photo[: 200 + number, : 400 - number], (224, 224), kernel='linear')
    mask = ik.resize(photo[: 200 + number, : 400 - number, 0].copy(), (224, 224), kernel='nearest')
    ik.rotate(image, number / 7, kernel='linear'), ik.rotate(mask, number / 7, kernel='nearest')
""",
}
SCRIPT = """
import time
start = time.perf_counter()
import numpy as np, interpkit as ik
photo = np.full((3000, 4000, 3), 9, np.uint8)
before = time.perf_counter()
{}
print(1e3 * (time.perf_counter() - before), 1e3 * (time.perf_counter() - start))
"""


def timed(call, engine, folder):
    variables = {**os.environ, "INTERPKIT_ENGINE": engine, "NUMBA_CACHE_DIR": folder}
    # As in an installed package, Python's own bytecode is cached.
    variables |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{folder}/python"}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT.format(call)], env=variables)
    return tuple(map(float, printed.split()))


def run():
    rows = []
    for name, call in CALLS.items():
        with tempfile.TemporaryDirectory() as folder:
            timed(call, "auto", folder)
            for loop in Path(folder).rglob("*.loop"):
                loop.unlink()
            cold = timed(call, "auto", folder)
            turns = [[timed(call, one, folder) for one in ("numpy", "auto")] for _ in range(5)]
        plain, warm = (min(times, key=lambda pair: pair[1]) for times in zip(*turns, strict=True))
        rows.append([name, plain[0], warm[0], cold[0], plain[1], warm[1]])
    header = ["first calls", "NumPy", "cached", "not cached", "script, NumPy", "script, cached"]
    title = "A new process and a 12-megapixel photograph, or crops of it, milliseconds"
    return "\n".join([report.table(title, header, rows), report.machine("numba")])
