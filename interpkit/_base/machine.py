"""The CPUs and memory that this process may use, allowing for a container's limits."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_ROOT = Path("/")


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in the files `names`, for this process's control group and each above it."""
    try:
        lines = (_ROOT / "proc/self/cgroup").read_text().splitlines()
    except (OSError, ValueError):
        return
    for line in lines:
        kinds, _, path = line.partition(":")[2].partition(":")
        if controller in kinds.split(","):
            # A container may see its own group as the top, whatever its path says.
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                # "max" means no limit.
                with suppress(OSError, ValueError):
                    files = (_ROOT / "sys/fs/cgroup" / controller / folder / name for name in names)
                    yield [int(word) for file in files for word in file.read_text().split()]


@cache
def cpu_quota() -> float:
    """How many CPUs' time the process is allowed, rounded up."""
    limits = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    pairs = (numbers for numbers in limits if len(numbers) == 2 and min(numbers) > 0)
    shares = (quota / period for quota, period in pairs)
    return min(map(math.ceil, shares), default=math.inf)


def cpus() -> int:
    """How many CPUs the process may run on."""
    return (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    ) or 1


def memory() -> float:
    """The most bytes that the process could hold."""
    limits = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    sizes = [numbers[0] for numbers in limits if numbers]
    if hasattr(os, "sysconf"):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(sizes, default=math.inf)
