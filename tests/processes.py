"""Running code in a new interpreter."""

import os
import subprocess
import sys
from pathlib import Path


def start(code, cwd=None, **variables):
    """By default on the compiled engine, with warnings as errors. A variable of None is unset."""
    environment = {**os.environ, "INTERPKIT_ENGINE": "numba", **variables}
    environment = {name: str(value) for name, value in environment.items() if value is not None}
    return subprocess.Popen(
        [sys.executable, "-W", "error", "-c", "import numpy as np, interpkit as ik\n" + code],
        cwd=cwd or Path(__file__).parents[1],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    printed, errors = process.communicate(timeout=600)
    assert process.returncode == 0, errors
    return printed


def python(code, cwd=None, **variables):
    return finish(start(code, cwd, **variables))
