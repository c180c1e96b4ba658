"""The cache on disk can cost time, and nothing else."""

import shutil
from pathlib import Path

import pytest

import interpkit as ik
from tests.processes import finish, python, start

pytest.importorskip("numba")

RESIZE = """
from interpkit._engines.resize import compiled as resize
for dtype in {}:
    value = 40000 if dtype == "u2" else -30000
    assert (ik.resize(np.full((9, 40), value, dtype), 4, axes=0) == value).all(), dtype
# Numba is imported only to compile.
import sys
assert ("numba" in sys.modules) == (resize._ROWS.loaded < len(resize._ROWS._ready))
print(ik.__file__, resize._ROWS.loaded)
"""
# Each process has looked at the empty cache and compiled before either writes.
MEET = """
import os, pathlib, time
from interpkit._engines.jit import disk
save, folder = disk.save, pathlib.Path(os.environ["NUMBA_CACHE_DIR"])
def meet_and_save(*arguments):
    (folder / f"{os.getpid()}.ready").touch()
    deadline = time.time() + 300
    while len(list(folder.glob("*.ready"))) < 2 and time.time() < deadline:
        time.sleep(0.001)
    save(*arguments)
disk.save = meet_and_save
"""


def hits(folder, dtypes=("u2", "i2"), before="", **variables):
    return int(
        python(before + RESIZE.format(dtypes), NUMBA_CACHE_DIR=folder, **variables).split()[-1]
    )


def test_racing_processes_and_damaged_files(tmp_path):
    racers = [start(MEET + RESIZE.format([one]), NUMBA_CACHE_DIR=tmp_path) for one in ("u2", "i2")]
    assert [finish(one).split()[-1] for one in racers] == ["0", "0"]
    assert hits(tmp_path) == 2

    first, second = sorted(tmp_path.rglob("*.loop"))
    good = first.read_bytes()
    # One has the other's code, and the other is cut short.
    first.write_bytes(second.read_bytes())
    second.write_bytes(good[: len(good) // 2])
    assert hits(tmp_path) == 0
    assert hits(tmp_path) == 2
    first.write_bytes(b"")
    assert hits(tmp_path) == 1
    assert hits(tmp_path, ["u2"], NUMBA_CPU_NAME="generic") == 0
    assert not list(tmp_path.rglob("*.nb[ic]"))


def test_a_full_disk(tmp_path):
    pytest.importorskip("resource")
    full = """
import resource, signal, sys
sys.dont_write_bytecode = True
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
"""
    assert hits(tmp_path, ["u2"], full) == 0
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_another_source_and_nowhere_to_cache(tmp_path):
    package = tmp_path / "interpkit"
    shutil.copytree(Path(ik.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))

    def run(**variables):
        path, count = python(
            RESIZE.format(["u2"]), tmp_path, NUMBA_CACHE_DIR=None, **variables
        ).split()
        assert path.startswith(str(package))
        return int(count), [one.name for one in tmp_path.rglob("*.loop")]

    _, before = run()
    with (package / "_method" / "boundary.py").open("a") as source:
        source.write("# changed\n")
    count, after = run()
    assert (count, len(before), len(after)) == (0, 1, 1)
    assert before != after

    # A file in a folder's place blocks even root, who ignores permissions.
    blocked = package / "_engines" / "jit" / "__pycache__"
    shutil.rmtree(blocked)
    blocked.touch()
    assert run(HOME=blocked, XDG_CACHE_HOME=blocked) == (0, [])
