"""Arrays larger than the workers' memory, from Zarr to Zarr on a local cluster."""

import logging
import shutil
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import psutil
from dask_image import ndinterp
from distributed import Client, LocalCluster

import interpkit as ik
from benchmarks import report
from benchmarks.timing import timed

SIDE, CHUNK, LIMIT = 32768, 2048, 2**29
GIB = SIDE * SIDE * 4 / 2**30


@contextmanager
def cluster(workers):
    """Start workers, and give the list that their total resident memory is sampled into."""
    how = {
        "threads_per_worker": 1,
        "memory_limit": LIMIT,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(n_workers=workers, silence_logs=logging.ERROR, **how) as local, Client(local):
        processes = [psutil.Process(nanny.pid) for nanny in local.workers.values()]
        samples, stop = [0], threading.Event()

        def watch():
            while not stop.wait(0.05):
                samples.append(sum(process.memory_info().rss for process in processes))

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            yield samples
        finally:
            stop.set()
            watcher.join()


def measure(workers, source, make, target):
    with cluster(workers) as samples:
        start = time.perf_counter()
        make(da.from_zarr(source)).to_zarr(target)
        return time.perf_counter() - start, max(samples) / 2**20


def run():
    if shutil.disk_usage(tempfile.gettempdir()).free < 2 * GIB * 2**30:
        raise SystemExit(f"this benchmark needs {2 * GIB:.0f} GiB of free disk")
    c, s = np.cos(0.3), np.sin(0.3)
    matrix = np.array([[c, s, -1000], [-s, c, 1500], [0, 0, 1]])
    part = np.s_[:8192, :8192]
    jobs = {
        f"shrink {GIB:.0f} GiB 4 times, 1 worker": (1, lambda a: ik.rescale(a, 0.25)),
        f"shrink {GIB:.0f} GiB 4 times, 2 workers": (2, lambda a: ik.rescale(a, 0.25)),
        "affine warp of 8192x8192, linear, 2 workers": (
            2,
            lambda a: ik.warp(a[part], matrix, kernel="linear"),
        ),
        "the same with dask-image": (
            2,
            lambda a: ndinterp.affine_transform(
                a[part], matrix, order=1, output_chunks=(CHUNK, CHUNK)
            ),
        ),
    }
    with tempfile.TemporaryDirectory() as folder, dask.config.set({"temporary-directory": folder}):
        source = Path(folder, "source.zarr")
        da.random.default_rng(0).random((SIDE, SIDE), np.float32, chunks=CHUNK).to_zarr(source)
        targets = [Path(folder, f"{number}.zarr") for number in range(len(jobs))]
        rows = [
            [name, *measure(workers, source, make, target), str(workers * LIMIT // 2**20)]
            for (name, (workers, make)), target in zip(jobs.items(), targets, strict=True)
        ]
        _, shrunk, ours, theirs = (da.from_zarr(target) for target in targets)
        corner = ik.rescale(da.from_zarr(source)[:2400, :2400].compute(), 0.25)
        np.testing.assert_allclose(shrunk[:590, :590], corner[:590, :590], atol=1e-6)
        np.testing.assert_allclose(
            ours[3000:5000, 3000:5000], theirs[3000:5000, 3000:5000], atol=1e-6
        )

    terabyte = da.zeros((2**19, 2**19), dtype="f4", chunks=CHUNK)
    graphs = [
        timed(make) / 1e3
        for make in (lambda: ik.rescale(terabyte, 0.25), lambda: ik.rotate(terabyte, 30))
    ]
    header = ["job", "seconds", "workers' peak MiB", "their limit"]
    summary = (
        f"Two workers shrink {rows[0][1] / rows[1][1]:.2f} times as fast as one. "
        f"Building the graph for 1 TiB in {terabyte.npartitions:,} chunks takes "
        f"{graphs[0]:.1f} s to shrink and {graphs[1]:.1f} s to rotate.\n"
    )
    title = f"float32 noise in chunks of {CHUNK}x{CHUNK}, from Zarr to Zarr"
    return "\n".join(
        [report.table(title, header, rows), summary, report.machine("dask", "zarr", "dask-image")]
    )
