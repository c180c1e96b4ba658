import os

import numpy as np
import pytest

import interpkit as ik
from interpkit._base import machine, options

V2 = "0::/pod/job\n"
V1 = "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/\n"


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Lay out control groups as Linux does, on a machine of 64 CPUs."""
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(machine, "cpu_quota", machine.cpu_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)), raising=False)
    monkeypatch.delenv("INTERPKIT_WORKERS", raising=False)

    def make(groups, files):
        paths = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {"proc/self/cgroup": groups, **paths}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return make


@pytest.mark.parametrize(
    ("groups", "files", "count"),
    [
        (V2, {"pod/job/cpu.max": "250000 100000\n"}, 3),
        (V2, {"pod/job/cpu.max": "max 100000\n", "pod/cpu.max": "50000 100000\n"}, 1),
        (V2, {"cpu.max": "max 100000\n"}, 64),
        (V2, {"cpu.max": "9900000 100000\n"}, 64),
        (V1, {"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 4),
        (V1, {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
        ("nonsense", {"cpu.max": ""}, 64),
    ],
)
def test_the_default_threads_respect_a_quota(container, groups, files, count):
    container(groups, files)
    assert options.workers() == count
    with ik.options(workers=9):
        assert options.workers() == 9


@pytest.mark.parametrize(
    ("groups", "name"), [(V2, "pod/memory.max"), (V1, "memory/docker/abc/memory.limit_in_bytes")]
)
def test_an_output_over_a_containers_limit_is_refused(container, groups, name):
    container(groups, {name: f"{2**29}\n", "pod/job/memory.max": "max\n"})
    with pytest.raises(MemoryError, match=r"needs 2\.0 GiB, but there are 0\.5 GiB"):
        ik.resize(np.zeros((2, 2)), (2**14, 2**14))
