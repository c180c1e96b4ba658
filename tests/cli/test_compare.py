import csv
import shutil

import pytest

import interpkit as ik
from interpkit.cli import _compare


def test_the_table_and_its_csv(run, photo):
    run("compare in.png --kernels linear cubic:a=-1 --scale 2 --csv t.csv")
    assert [line.split()[0] for line in run.printed.splitlines()] == [
        "kernel",
        "linear",
        "cubic:a=-1",
    ]
    with open("t.csv", newline="") as file:
        score = float(list(csv.DictReader(file))[1]["psnr"])
    assert score == pytest.approx(
        ik.evaluation.round_trip(photo, 2, kernel=ik.kernels.Keys(-1)).psnr
    )


def test_the_sheet_shows_a_name_as_text(run, tmp_path):
    matplotlib = pytest.importorskip("matplotlib")
    shutil.copy("in.png", r"$\bad{<b>$.png")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert run(r"compare '$\bad{<b>$.png' --kernels linear -o sheet.svg") == []
    assert r"$\bad{&lt;b&gt;$.png" in (tmp_path / "sheet.svg").read_text()


def test_refusals(run, monkeypatch):
    assert "overwrite an input" in run("compare in.png -o in.png", 2)[0]
    assert "missing.png" in run("compare missing.png", 1)[0]
    monkeypatch.setattr(_compare, "find_spec", lambda name: None)
    assert 'pip install ".[plot]"' in run("compare in.png -o sheet.png", 2)[0]


def test_every_kernel_is_listed(run):
    run("kernels")
    assert [line.split()[0] for line in run.printed.split("\n\n")[0].splitlines()] == list(
        ik.kernels.names()
    )
