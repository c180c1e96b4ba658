import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import interpkit as ik
from interpkit.cli import main
from tests.reference import noise


@pytest.fixture
def picture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    image = noise((12, 16, 4), "u1")
    Image.fromarray(image).save("in.png")
    return image


@pytest.mark.parametrize("size", ["--scale=2.5", "--size=40x", "--fit=99x30"])
def test_resize(picture, size):
    assert main(["resize", "in.png", "-o", "out.png", size, "--adaptive", "--linear-light"]) == 0
    with Image.open("out.png") as out:
        assert_array_equal(np.asarray(out), ik.enlarge(picture, 2.5, alpha=True, gamma="srgb"))


@pytest.mark.usefixtures("picture")
def test_refusals_and_compare(capsys):
    command = ["resize", "in.png", "-o", "out.png", "--adaptive"]
    assert main([*command, "--scale=0.5"]) == 1
    assert "only enlarges" in capsys.readouterr().err
    assert main([*command, "--scale=2", "--labels"]) == 2
    assert "--labels cannot go with --adaptive" in capsys.readouterr().err
    assert main(["compare", "in.png", "--kernels", "cubic", "adaptive", "-o", "sheet.png"]) == 0
    assert "adaptive" in capsys.readouterr().out
