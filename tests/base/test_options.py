import asyncio
import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import interpkit as ik
from interpkit._base import machine, options
from tests.reference import noise

JOBS = [
    lambda a: ik.resize(a, (333, 1201)),
    lambda a: ik.resize(a, (50, 70), kernel="lanczos3", gamma=2.2),
    lambda a: ik.rotate(a, 17, kernel="spline3"),
    lambda a: ik.fisheye(a, 0.5, kernel="linear", antialias=True),
    lambda a: ik.rescale(a.reshape(40, -1, 100), 1.3, axes=(1, 2)),
]


@pytest.fixture(autouse=True)
def _eight_cpus(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(8)), raising=False)
    monkeypatch.setattr(machine, "cpu_quota", lambda: 99)
    monkeypatch.delenv("INTERPKIT_ENGINE", raising=False)
    monkeypatch.delenv("INTERPKIT_WORKERS", raising=False)


def test_options_nest_and_restore():
    with ik.options(engine="numpy", workers=3):
        with ik.options(workers=99):
            assert (options.engine(), options.workers()) == ("numpy", 8)
        assert options.workers() == 3
        assert ThreadPoolExecutor(1).submit(options.workers).result() == 8
    assert (options.engine(), options.workers()) == ("auto", 8)


def test_options_are_local_to_a_task():
    async def task(workers):
        with ik.options(workers=workers):
            await asyncio.sleep(0)
            return options.workers()

    async def both():
        return await asyncio.gather(task(2), task(5))

    assert asyncio.run(both()) == [2, 5]


def test_the_environment_gives_the_defaults(monkeypatch):
    monkeypatch.setenv("INTERPKIT_ENGINE", "numpy")
    monkeypatch.setenv("INTERPKIT_WORKERS", "3")
    assert (options.engine(), options.workers()) == ("numpy", 3)
    for name in ("INTERPKIT_WORKERS", "INTERPKIT_ENGINE"):
        monkeypatch.setenv(name, "many")
        with pytest.raises(ValueError, match=f"{name}.*'many'"):
            ik.resize([1.0], 2)


def test_bad_options(monkeypatch):
    with pytest.raises(ValueError, match="engine"):
        ik.options(engine="cuda")
    with pytest.raises(ValueError, match="workers"):
        ik.options(workers=0)
    monkeypatch.setattr(options, "has_numba", lambda: False)
    with pytest.raises(ImportError, match=r'pip install "\.\[fast\]"'):
        ik.options(engine="numba")


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("job", JOBS)
def test_the_number_of_workers_changes_no_bit(job):
    image = noise((400, 600, 3), "f4")
    image[7, 7] = np.nan
    results = []
    for workers in (1, 2, 5):
        with ik.options(workers=workers):
            results.append(job(image).tobytes())
    assert results[0] == results[1] == results[2]


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("workers", [1, 3])
def test_workers_limits_the_threads(workers):
    seen = set()

    def record(at):
        seen.add(threading.get_ident())
        return at + 0.5

    with ik.options(workers=workers):
        ik.warp(noise((1500, 1500), "f4"), record)
    assert len(seen) <= workers
    assert (len(seen) > 1) == (workers > 1)


def test_an_error_in_a_thread_reaches_the_caller():
    def failing(at):
        if at.max() > 900:
            raise KeyError("from the map")
        return at

    with pytest.raises(KeyError, match="from the map"):
        ik.warp(np.zeros((1000, 1000)), failing)


def run_job(engine, number):
    with ik.options(engine=engine):
        return JOBS[number](noise((400, 600, 3), "f4"))


# Python warns of any fork in a process with threads, such as the test runner's own.
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_many_threads_at_once_and_then_a_fork(engine):
    numbers = [0, 2] * 3
    expected = [run_job(engine, number) for number in numbers]
    with ThreadPoolExecutor(6) as pool:
        threaded = list(pool.map(run_job, [engine] * 6, numbers))
    with multiprocessing.get_context("fork").Pool(2) as pool:
        forked = pool.starmap_async(run_job, [(engine, n) for n in numbers]).get(120)
    for results in (threaded, forked):
        for result, truth in zip(results, expected, strict=True):
            assert_array_equal(result, truth)
