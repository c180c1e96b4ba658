import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import interpkit as ik
from interpkit import io
from interpkit.cli import main
from tests.reference import noise


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ("--scale 0.5", (20, 30)), ("--scale 50%", (20, 30)), ("--scale 2,25%", (10, 120)),
        ("--size 7x9", (9, 7)), ("--size 30x", (20, 30)), ("--size x10", (10, 15)),
        ("--size 9", (6, 9)),
        ("--fit 30x30", (20, 30)), ("--fit 300X80", (80, 120)), ("--scale 0.0001", (1, 1)),
    ],
)  # fmt: skip
def test_sizes(run, photo, options, shape):
    assert run(f"resize in.png -o out.png {options}") == []
    assert_array_equal(io.read("out.png").pixels, ik.resize(photo, shape))


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (
            "resize --size 9x9 -k cubic:a=-0.75 --mode wrap --grid asymmetric --no-antialias",
            lambda a: ik.resize(
                a,
                (9, 9),
                kernel=ik.kernels.Keys(-0.75),
                mode="wrap",
                grid="asymmetric",
                antialias=False,
            ),
        ),
        (
            "resize --size 9x9 --kernel mitchell:b=0,c=1 --linear-light",
            lambda a: ik.resize(a, (9, 9), kernel=ik.kernels.Keys(-1), gamma="srgb"),
        ),
        (
            "rotate --angle -30 --expand --cval 1,2,3",
            lambda a: ik.rotate(a, -30, expand=True, cval=(1, 2, 3)),
        ),
        ("rotate --angle 10 --center -5,20", lambda a: ik.rotate(a, 10, center=(20, -5))),
        ("shear --kx 0.9 --ky -1e-1", lambda a: ik.shear(a, 0.9, -0.1, antialias=True)),
        ("fisheye --k1 2 --k2 1", lambda a: ik.fisheye(a, 2, 1, antialias=True)),
        ("fisheye --k1 2 --no-antialias", lambda a: ik.fisheye(a, 2)),
        (
            "wave --amplitude 3 --wavelength 9 --along x --phase 5",
            lambda a: ik.wave(a, 3, 9, along="x", phase=5, antialias=True),
        ),
        ("swirl --angle 50 --radius 9", lambda a: ik.swirl(a, 50, radius=9, antialias=True)),
    ],
)
def test_options_reach_the_library(run, photo, command, expected):
    run(f"{command} in.png -o out.png")
    with ik.options(engine="numpy"):
        assert_array_equal(io.read("out.png").pixels, expected(photo))


def test_a_palette_does_not_bypass_the_kernel(run):
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([200, 0, 0, 0, 0, 100])
    image.save("palette.png")
    run("resize palette.png -o out.png --size 1x1")
    assert io.read("out.png").pixels.tolist() == [[[100, 0, 50]]]
    run("resize palette.png -o out.png --size 4x1 --labels")
    with Image.open("out.png") as out:
        assert (out.mode, out.tobytes(), out.getpalette()[:6]) == (
            "P",
            b"\0\0\1\1",
            [200, 0, 0, 0, 0, 100],
        )


def test_alpha_is_handled_by_itself(run):
    io.write("a.png", np.uint8([[[255, 0, 0, 255], [0, 0, 255, 0]]]))
    run("resize a.png -o out.png --size 1x1 -k area")
    assert io.read("out.png").pixels.tolist() == [[[255, 0, 0, 128]]]


def test_colour_labels_never_mix(run):
    colours = np.uint8([[255, 0, 0], [0, 255, 0], [0, 0, 255]])
    io.write("a.png", colours[noise((30, 30), "u1") % 3])
    run("resize a.png -o out.png --scale 0.3 --labels")
    assert_array_equal(np.unique(io.read("out.png").pixels.reshape(-1, 3), axis=0), colours[::-1])


def test_every_page_keeps_its_depth(run):
    stack = noise((5, 20, 30), "u2")
    io.write("a.tif", stack)
    run("resize a.tif -o out.tif --scale 0.5")
    assert_array_equal(io.read("out.tif").pixels, ik.rescale(stack, 0.5, axes=(1, 2)), strict=True)


def test_quality(run, tmp_path):
    run("resize in.png -o low.jpg --scale 1 --quality 10")
    run("resize in.png -o high.jpg --scale 1")
    assert (tmp_path / "low.jpg").stat().st_size < (tmp_path / "high.jpg").stat().st_size / 2


@pytest.mark.parametrize(
    "command", ["", "resize", "rotate", "shear", "fisheye", "wave", "swirl", "compare"]
)
def test_the_examples_in_help_parse(command, capsys):
    from interpkit.cli import _parser

    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    examples = capsys.readouterr().out.split("examples:\n")[1].splitlines()
    assert examples
    for line in examples:
        assert callable(_parser.build().parse_args(line.split()[1:]).run)


def test_one_photograph_never_loads_numba(tmp_path, monkeypatch):
    monkeypatch.delenv("INTERPKIT_ENGINE", raising=False)
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "interpkit",
        "resize",
        "data:zoneplate",
        "-o",
        "a.png",
        "--scale",
        "4",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "PIL" in done.stderr
    assert "numba" not in done.stderr
    assert io.read(tmp_path / "a.png").pixels.shape == (2048, 2048)
