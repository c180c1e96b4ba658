import os
import shutil
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
import skimage.data
from PIL import Image

import interpkit as ik
from interpkit import evaluation, io
from interpkit._base import options
from interpkit.cli import _frames, _schedule
from tests.io.test_read import exif_with, huge_png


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

    monkeypatch.setattr(_frames, "transform", interrupt)
    assert run("resize in.png -o out.png --scale 1", 130) == ["interpkit: error: interrupted"]


def test_patterns_are_expanded(run):
    for name in ("a[1].png", "b.png"):
        shutil.copy("in.png", name)
    run("resize 'a[1]*' '?.png' -o out/ --scale 1")
    assert sorted(os.listdir("out")) == ["a[1].png", "b.png"]
    assert "*.gif: No such" in run("resize '*.gif' -o out/ --scale 1", 1)[0]


def test_files_without_inode_numbers(run, monkeypatch):
    def stat(*args, real=os.stat, **keywords):
        mode, _, *rest = real(*args, **keywords)
        return os.stat_result((mode, 0, *rest))

    shutil.copy("in.png", "b.png")
    monkeypatch.setattr(os, "stat", stat)
    for _ in range(2):
        assert run("resize in.png b.png -o out/ --scale 1") == []
    assert "--force" in run("resize in.png -o ./in.png --scale 1", 2)[0]


def test_files_run_side_by_side_and_report_in_order(run, monkeypatch):
    second_failed, transform = threading.Event(), _frames.transform

    def awkward(args, picture, draft):
        if len(picture.pixels) == 2:
            second_failed.set()
            raise KeyError("odd")
        if len(picture.pixels) == 1:
            assert second_failed.wait(20)
            warnings.warn("slow", stacklevel=1)
        return transform(args, picture, draft)

    for n in (1, 2, 3):
        io.write(f"{n}.png", np.zeros((n, n), "u1"))
    monkeypatch.setattr(_frames, "transform", awkward)
    monkeypatch.setattr(options, "workers", lambda: 2)
    assert run("resize 1.png 2.png 3.png -o out/ --scale 1", 1) == [
        "interpkit: warning: 1.png: slow",
        "interpkit: error: 2.png: KeyError: 'odd'",
    ]
    assert sorted(os.listdir("out")) == ["1.png", "3.png"]


def test_the_budget_bounds_what_is_in_progress():
    budget, held, seen = _schedule.Budget(10), [], []

    def work(size):
        with budget.share() as hold:
            hold(size)
            held.append(size)
            time.sleep(0.002)
            seen.append(list(held))
            held.remove(size)
        return size

    sizes = [4, 4, 4, 50, 7, 2, 2, 50, 3] * 3
    assert list(_schedule.in_order(work, sizes, 4, budget)) == sizes
    assert all(sum(together) <= 10 or together == [50] for together in seen)


@pytest.mark.parametrize("size", ["--fit 40x40", "--cover 9x17"])
@pytest.mark.parametrize("orientation", [1, 3, 6, 8])
def test_a_reduced_decode_cannot_be_seen(run, orientation, size):
    picture = Image.fromarray(skimage.data.astronaut()[:501, :411])
    picture.save("a.jpg", exif=exif_with(orientation), dpi=(300, 300), quality=92)
    run(f"resize a.jpg -o quick.png {size}")
    run(f"resize a.jpg -o exact.png {size} --exact")
    quick, exact = io.read("quick.png"), io.read("exact.png")
    # 40 dB is the usual mark of a difference that is not seen.
    assert 40 < evaluation.psnr(exact.pixels, quick.pixels) < np.inf
    assert quick.meaning.resolution == exact.meaning.resolution


def test_cover(run, photo):
    run("resize in.png -o out.png --cover 10x10")
    assert (io.read("out.png").pixels == ik.resize(photo, (10, 10), fit="cover")).all()
    assert "both sides" in run("resize in.png -o out.png --cover 10x", 2)[0]


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="only root gives files away")
def test_a_replaced_file_keeps_its_owner(run):
    os.chown("in.png", 1234, 5678)
    os.chmod("in.png", 0o640)
    run("resize in.png -o in.png --scale 2 --force")
    status = os.stat("in.png")
    assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 5678, 0o640)
