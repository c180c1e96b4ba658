import os
import platform
import subprocess
import sys

import pytest

FAULTS = """
import contextlib, resource
import numpy as np
from interpkit._base import scratch

for context in (contextlib.nullcontext, scratch.reserve):
    with context():
        before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
        for _ in range(100):
            np.ones(2**16) + 1
        print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="it concerns glibc's allocator")
def test_a_reserve_is_faulted_in_once_under_the_setting_of_dask_workers():
    environment = {**os.environ, "MALLOC_TRIM_THRESHOLD_": "65536"}
    printed = subprocess.check_output([sys.executable, "-c", FAULTS], env=environment)
    without, within = map(int, printed.split())
    assert within < without / 10
