"""From one Zarr store to another, with no dask."""

import subprocess
import sys
import tempfile

import numpy as np
import zarr

import interpkit as ik
from benchmarks import report

SIDE, CHUNK = 32768, 2048
# The peak is read from /proc, since getrusage's is inherited from the parent.
SHRINK = r"""
import re, sys, time, zarr, interpkit as ik
source = zarr.open_array(sys.argv[1] + "/source")
shape, path = [n // 4 for n in source.shape], sys.argv[1] + "/small"
out = zarr.open_array(path, mode="w", shape=shape, chunks=(1024, 1024), dtype="f4")
start = time.perf_counter()
ik.resize(source, shape, out=out)
peak = re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]
print(time.perf_counter() - start, int(peak) / 1024)
"""


def run():
    with tempfile.TemporaryDirectory() as folder:
        source = zarr.open_array(
            f"{folder}/source", mode="w", shape=(SIDE, SIDE), chunks=(CHUNK, CHUNK), dtype="f4"
        )
        rng = np.random.default_rng(0)
        for top in range(0, SIDE, CHUNK):
            source[top : top + CHUNK] = rng.random((CHUNK, SIDE), np.float32)
        seconds, peak = map(
            float, subprocess.check_output([sys.executable, "-c", SHRINK, folder]).split()
        )
        corner = ik.rescale(source[:4400, :4400], 0.25)[:1090, :1090]
        np.testing.assert_allclose(
            zarr.open_array(f"{folder}/small")[:1090, :1090], corner, atol=1e-6
        )
    return (
        f"4 GiB of float32 in chunks of {CHUNK}x{CHUNK} shrinks 4 times, from Zarr to Zarr, "
        f"in {seconds:.0f} s. The process's resident memory peaks at {peak:.0f} MiB.\n\n"
        + report.machine("zarr")
    )
