import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

import interpkit as ik
from interpkit import evaluation
from tests import reference
from tests.reference import noise


@pytest.mark.parametrize(("scale", "between"), [(0.5, (12, 15)), (1.5, (36, 45))])
def test_round_trips(scale, between):
    image = expected = noise((24, 30, 3), "u1")
    for _ in range(3):
        expected = reference.resize(
            reference.resize(expected, between, "linear"), (24, 30), "linear"
        )
    trip = evaluation.round_trip(image, scale, kernel="linear", repeats=3)
    assert_allclose(trip.image, expected)
    assert trip.psnr == pytest.approx(10 * np.log10(255**2 / np.mean((expected - image) ** 2)))


def test_a_full_turn_is_scored_in_the_middle():
    image = expected = noise((30, 44))
    for _ in range(7):
        expected = ndimage.rotate(expected, 360 / 7, reshape=False, order=1, mode="reflect")
    assert evaluation.full_turn(image, 7, kernel="linear").mae == pytest.approx(
        np.abs(expected - image)[4:25, 11:32].mean()
    )


def test_blur_and_ringing_follow_from_the_kernel():
    # An edge seen through a pixel and a kernel rises as the integral of their convolution.
    x = np.linspace(-8, 8, 16001)
    for name in ("linear", "bspline", "cubic", "lanczos3"):
        rise = np.cumsum(np.convolve(reference.FORMULAS[name][0](x), np.abs(x) < 0.5, "same"))
        rise /= rise[-1]
        assert evaluation.blur(name) == pytest.approx(
            x[np.argmax(rise > 0.9)] - x[np.argmax(rise > 0.1)], abs=0.02
        )
        assert evaluation.ringing(name) == pytest.approx(rise.max() - 1, abs=0.002)


def test_aliasing_ranks_the_kernels():
    figures = [
        evaluation.aliasing(name) for name in ("nearest", "area", "cubic", "lanczos3", "lanczos5")
    ]
    assert figures == sorted(figures, reverse=True)
    assert figures[0] == pytest.approx(1, abs=0.02)
    assert evaluation.aliasing("lanczos3", antialias=False) > 0.8


def test_a_sweep():
    table = evaluation.compare(
        ik.data.slanted_edge(24), [ik.kernels.Keys(a) for a in (-5, -0.5, 5)], steps=3
    )
    assert table["kernel"] == ["Keys(a=-5.0)", "Keys(a=-0.5)", "Keys(a=5.0)"]
    assert np.argmax(table["psnr"]) == 1
    assert all(np.isfinite(list(row.values())[1:]).all() for row in table)
    assert len({len(line) for line in str(table).splitlines()}) == 1


def test_csv_keeps_labels_as_text(tmp_path):
    labels = ["=1+1", 'a,"b"\nc', " @x", "é"]
    table = evaluation.compare(noise((8, 8)), dict.fromkeys(labels, "linear"), steps=1)
    table.to_csv(tmp_path / "t.csv")
    with open(tmp_path / "t.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["kernel"] for row in rows] == ["'=1+1", 'a,"b"\nc', "' @x", "é"]
    assert [float(row["psnr"]) for row in rows] == table["psnr"]


def test_adaptive_enlargement_stands_beside_the_kernels():
    edge = np.dstack([ik.data.slanted_edge(33)] * 3)
    table = ik.evaluation.compare(edge, ["lanczos3", "adaptive"])
    by_kernel, adaptive = table
    assert adaptive["psnr"] > by_kernel["psnr"]
    assert adaptive["ringing"] < by_kernel["ringing"]
    assert np.isnan([adaptive["aliasing"], adaptive["turn_psnr"]]).all()
