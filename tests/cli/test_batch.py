import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from interpkit import io
from interpkit.cli import _operations
from tests.io.test_read import huge_png


def test_a_folder_keeps_names_and_one_bad_file_stops_nothing(run):
    names = ["é t é.PNG", "really a png.jpg", "no extension"]
    for name in names:
        shutil.copy("in.png", name)
    Path("bad.png").write_text("hello")
    quoted = " ".join(f"'{name}'" for name in names)
    (line,) = run(f"resize bad.png {quoted} data:checkerboard -o new/folder/ --size 6x4", 1)
    assert line.startswith("interpkit: error: bad.png: not an image")
    assert sorted(os.listdir("new/folder")) == sorted([*names, "checkerboard.png"])
    assert Path("new/folder/really a png.jpg").read_bytes()[:2] == b"\xff\xd8"
    assert all(io.read(f"new/folder/{name}").pixels.shape == (4, 6, 3) for name in names)


def test_progress_shows_only_on_a_terminal(run, monkeypatch):
    command = "resize in.png data:zoneplate -o out/ --size 4x4"
    assert run(command) == []
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "2/2" in run(command)[-1]


def test_clashing_names_are_refused_before_any_work(run):
    os.mkdir("other")
    shutil.copy("in.png", "other")
    (line,) = run("resize data:zoneplate in.png other/in.png -o out/ --scale 1", 2)
    assert "in.png and other/in.png" in line
    assert not os.path.exists("out")


def test_an_input_is_overwritten_only_with_force(run, photo):
    os.link("in.png", "alias.png")
    for output in ("in.png", "./", "alias.png"):
        assert "--force" in run(f"resize in.png -o {output} --scale 2", 2)[0]
    assert io.read("in.png").pixels.shape == photo.shape
    run("resize in.png -o in.png --scale 2 --force")
    assert io.read("in.png").pixels.shape == (80, 120, 3)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("missing.png -o out.png --scale 1", 1, "missing.png: No such file"),
        ("'two\nlines.png' -o out.png --scale 1", 1, r"two\nlines.png"),
        (". -o out.png --scale 1", 1, "directory"),
        ("http://localhost/a.png -o out.png --scale 1", 1, "not a URL"),
        ("imageio:chelsea.png -o out.png --scale 1", 1, "No such file"),
        ("data:lena -o out.png --scale 1", 1, "'zoneplate'"),
        ("in.png -o out.xyz --scale 1", 1, "out.xyz: unknown extension"),
        ("in.png -o nowhere/out.png --scale 1", 1, "nowhere does not exist"),
        ("in.png -o in.png/folder/ --scale 1", 1, "in.png/folder/"),
        ("in.png -o out.png --scale 1e4", 1, "the output has 240,000,000,000 pixels"),
        ("in.png -o out.png --scale 1e308", 1, "too large"),
        ("in.png -o out.png --scale 0.1 --max-pixels 99", 1, "--max-pixels"),
        ("in.png -o out.png --scale 1 --cval 1,2", 1, "3 channels"),
        ("in.png in.png -o out.png --scale 1", 2, "must be a folder"),
        ("in.png -o out.png", 2, "--scale"),
        *(
            (f"in.png -o out.png --scale {bad}", 2, f"'{bad}'")
            for bad in ["0", "-1", "nan", "big", "1,2,3", "0,5", "%"]
        ),
        *(
            (f"in.png -o out.png --size {bad}", 2, f"'{bad}'")
            for bad in ["x", "0x4", "2.5x3", "1x2x3"]
        ),
        ("in.png -o out.png --scale 1 --quality 101", 2, "1 to 100"),
        ("in.png -o out.png --scale 1 -k cubik", 2, "'cubic'"),
        ("in.png -o out.png --scale 1 -k cubic:n=3", 2, "a=VALUE"),
        ("in.png -o out.png --scale 1 -k lanczos:n=0", 2, "at least 1"),
    ],
)
def test_failures_take_one_line(run, arguments, status, words):
    (line,) = run(f"resize {arguments}", status)
    assert words in line
    assert os.listdir() == ["in.png"]


def test_an_unwritable_folder(run, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *args: False)
    assert "cannot be written to" in run("resize in.png -o out.png --scale 1", 1)[0]


def test_sizes_are_refused_from_the_header(run):
    huge_png("huge.png", 40_000)
    assert "1,600,000,000 pixels" in run("resize huge.png -o out.png --scale 0.01", 1)[0]
    huge_png("huge.png", 30_000)
    assert "the output has" in run("rotate huge.png -o out.png --angle 45 --expand", 1)[0]


def test_a_loss_is_one_warning(run):
    io.write("a.png", np.zeros((3, 3, 4), "u1"))
    (line,) = run("resize a.png -o out.jpg --scale 1")
    assert line.startswith("interpkit: warning: out.jpg: JPEG cannot hold transparency")


def test_an_interrupt(run, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    monkeypatch.setattr(_operations, "transform", interrupt)
    assert run("resize in.png -o out.png --scale 1", 130) == ["interpkit: error: interrupted"]
