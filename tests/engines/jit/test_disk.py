"""The cache on disk can cost time, and nothing else."""

import os
import shutil
import sys
import time

import pytest

from interpkit._engines.jit import dependencies, folders
from tests.processes import finish

BOTH, NEITHER = ["101 loaded", "200 loaded"], ["missed", "missed"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX's files")


def replace(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_warm_start_imports_no_numba_whatever_its_threads(installed):
    code = "call('first'); call('second'); assert 'numba' not in sys.modules"
    assert installed.run(code, NUMBA_NUM_THREADS=1, NUMBA_THREADING_LAYER="omp") == BOTH


def test_settings_that_change_the_code_miss(installed):
    assert installed.look(NUMBA_CPU_NAME="generic") == NEITHER
    (installed.root / ".numba_config.yaml").write_text("boundscheck: 1")
    assert installed.look() == NEITHER


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("tiny/second_loop", ["101 loaded", "missed"]),
        ("tiny/constants", ["missed", "200 loaded"]),
        ("tiny/arguments", ["missed", "200 loaded"]),
        ("jit/compiler", NEITHER),
        ("warp/loop", BOTH),
    ],
)
def test_an_edit_reaches_only_the_loops_that_depend_on_it(installed, module, expected):
    with (installed.tiny.parent / f"{module}.py").open("a") as source:
        source.write("# changed\n")
    assert installed.look() == expected


def test_real_loops_depend_on_the_loops_that_they_import_and_no_others():
    def loops_under(module):
        modules = dependencies.of_loop(f"interpkit._engines.{module}", ())
        return {name.removeprefix("interpkit._engines.") for name in modules if name[-4:] == "loop"}

    assert {"adjoint.loop", "warp.loop"} <= loops_under("adjoint.loop")
    assert not any(name.startswith(("resize", "adjoint")) for name in loops_under("warp.loop"))


def test_an_upgrade_under_a_running_process(installed):
    # The loop is imported before the upgrade, and compiled for a new dtype after it.
    code = """
import interpkit._engines.tiny.first_loop
edit("constants", "100", "1000")
call("first", "i4"); call("first"); call("second")
"""
    *refused, untouched = installed.run(code)
    assert all("tiny.constants has changed since it was imported" in line for line in refused)
    assert (len(refused), untouched) == (2, "200 loaded")
    code = "call('first', 'i4'); call('first'); call('first')"
    assert installed.run(code) == ["1001 compiled", "1001 compiled", "1001 loaded"]
    # The new code took the place of the old.
    assert len(list(installed.cache.iterdir())) == 3


def test_an_upgrade_before_a_lazy_import_or_during_the_compilation(installed):
    code = """
edit("second_loop", "200", "2000")
call("second")
Loop.compile = lambda *arguments: edit("first_loop", "BASE + ", "BASE - 0 - ")
call("first", "i4")
"""
    lines = installed.run(code)
    assert len(lines) == 2
    assert all("has changed since it was imported" in line for line in lines)


def test_code_from_stale_bytecode_is_not_saved(installed):
    # With the same size and date, Python runs the bytecode of the old source.
    status = (source := installed.tiny / "constants.py").stat()
    replace(source, "100", "500")
    os.utime(source, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert installed.run("call('first')") == ["101 compiled"]
    shutil.rmtree(installed.tiny / "__pycache__")
    assert installed.look() == ["missed", "200 loaded"]


def test_racing_processes(installed, tmp_path):
    # Each process has looked at the empty cache and compiled before either writes.
    meet = """
import time
save = disk.save
def meet_and_save(*arguments):
    Path(f"{os.getpid()}.ready").touch()
    deadline = time.time() + 300
    while len(list(Path().glob("*.ready"))) < 2 and time.time() < deadline:
        time.sleep(0.005)
    save(*arguments)
disk.save = meet_and_save
call("first"); call("second")
"""
    racers = [installed.start(meet, NUMBA_CACHE_DIR=tmp_path) for _ in range(2)]
    assert [finish(racer).split()[:2] for racer in racers] == [["101", "compiled"]] * 2
    assert installed.look(NUMBA_CACHE_DIR=tmp_path) == BOTH
    assert [path.suffix for path in (tmp_path / "interpkit").iterdir()] == [".loop"] * 2


def test_damaged_files(installed):
    first, second = installed.cache.iterdir()
    good = first.read_bytes()
    # One has the other's code, and the other is cut short.
    first.write_bytes(second.read_bytes())
    second.write_bytes(second.read_bytes()[:-9])
    assert installed.look() == NEITHER
    first.write_bytes(good)
    second.write_bytes(b"")
    assert installed.look().count("missed") == 1


@posix
def test_a_full_disk_and_nowhere_to_cache(installed):
    shutil.rmtree(installed.cache)
    code = """
import resource, signal
sys.dont_write_bytecode = True
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
limits = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
call("first")
resource.setrlimit(resource.RLIMIT_FSIZE, limits)
# A file in a folder's place blocks even root, who ignores permissions.
os.environ["NUMBA_CACHE_DIR"] = ik.__file__
call("second")
"""
    assert installed.run(code) == ["101 compiled", "200 compiled"]
    assert not [*installed.root.rglob("*.loop"), *installed.root.rglob("*.tmp")]


@posix
def test_a_folder_that_others_can_write_is_passed_over(installed):
    installed.cache.chmod(0o1777)
    before = {path: path.stat().st_ino for path in installed.cache.iterdir()}
    assert installed.run("os.umask(0); call('first')") == ["101 compiled"]
    assert {path: path.stat().st_ino for path in installed.cache.iterdir()} == before
    # It went to the user's own folder, which is private whatever the umask.
    assert installed.look() == ["101 loaded", "missed"]


@posix
def test_files_that_others_can_write_and_things_that_are_no_files(installed):
    first, second = installed.cache.iterdir()
    first.chmod(0o664)
    second.chmod(0o646)
    assert installed.look() == NEITHER
    first.chmod(0o644)
    first.symlink_to(first.rename(installed.root / "elsewhere"))
    second.unlink()
    os.mkfifo(second)
    assert installed.look() == NEITHER


@pytest.mark.skipif(getattr(os, "geteuid", lambda: 1)(), reason="only root can give files away")
def test_what_another_user_owns(installed):
    os.chown(next(installed.cache.iterdir()), 12345, -1)
    assert installed.look().count("missed") == 1
    os.chown(installed.cache, 12345, -1)
    assert installed.look() == NEITHER


def test_the_loops_that_were_used_longest_ago_go(installed):
    def age(path, days):
        os.utime(path, (time.time() - days * 86400,) * 2)

    for path in installed.cache.iterdir():
        age(path, 100)
    # The loops of other processors, of which three are more than the limit, and a killed write.
    for name, days in [("a.loop", 5), ("b.loop", 6), ("c.loop", 7), ("d.tmp", 2), ("e.tmp", 0)]:
        with (installed.cache / name).open("wb") as file:
            file.truncate(int(0.4 * folders.MAX_BYTES))
        age(installed.cache / name, days)
    assert installed.run("call('first'); call('first', 'i4')") == ["101 loaded", "101 compiled"]
    assert {path.name for path in installed.cache.glob("?.*")} == {"a.loop", "b.loop", "e.tmp"}
    assert installed.look() == ["101 loaded", "missed"]
