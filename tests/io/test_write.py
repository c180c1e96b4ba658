import os
from dataclasses import replace

import numpy as np
import png
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

import interpkit as ik
from interpkit import io
from interpkit.io._codecs import png as codec
from tests.io.test_read import PROFILE, WIDE_PROFILE, exif_with
from tests.reference import noise

LOSSLESS = [
    *((".png", (5, 6, *c), dtype) for c in [(), (2,), (3,), (4,)] for dtype in ("u1", "u2")),
    *((".tif", (5, 6, *c), dtype) for c in [(), (2,), (3,), (4,)] for dtype in ("u1", "f4")),
    (".tif", (3, 5, 6), "u2"), (".tif", (2, 3, 5, 6), "f4"),
    (".png", (3, 5, 6, 4), "u1"), (".webp", (3, 5, 6, 3), "u1"), (".webp", (5, 6, 4), "u1"),
    (".bmp", (5, 6), "u1"), (".BMP", (5, 6, 3), "u1"), (".gif", (2, 5, 6, 3), "u1"),
    (".ppm", (5, 6, 3), "u2"), (".ppm", (1, 6, 3), "u1"),
    (".pgm", (5, 3), "u2"), (".pgm", (5, 1), "u1"),
    *((".jxl", (5, 6, *c), dtype) for c in [(), (2,), (3,), (4,)] for dtype in ("u1", "u2")),
    (".pfm", (5, 6), "f4"), (".pfm", (5, 6, 3), "f4"), (".png", (3, 5, 6, 3), "u2"),
    (".npy", (1, 5, 6), "c8"), (".npy", (2, 3, 5, 6, 1), ">i4"),
]  # fmt: skip


@pytest.mark.parametrize(("extension", "shape", "dtype"), LOSSLESS)
def test_round_trips(tmp_path, extension, shape, dtype):
    pixels, path = noise(shape, dtype), tmp_path / f"a{extension}"
    io.write(path, pixels)
    back = io.read(path).pixels
    assert_array_equal(back[..., :3] if back.shape[-1] > shape[-1] else back, pixels)
    assert back.dtype.name == pixels.dtype.name
    assert os.listdir(tmp_path) == [path.name]


def test_small_numbers_beside_large_ones_are_not_stretched(tmp_path):
    with pytest.warns(io.LossWarning, match="int16"):
        io.write(tmp_path / "a.png", np.int16([5, 300]).repeat(25).reshape(2, 5, 5))
    assert io.read(tmp_path / "a.png").pixels[:, 0, 0].tolist() == [5, 300]


def test_others_read_our_deep_files(tmp_path):
    pixels = noise((5, 6, 4), "u2")
    io.write(tmp_path / "a.png", pixels)
    assert_array_equal(
        list(png.Reader(bytes=(tmp_path / "a.png").read_bytes()).read()[2]), pixels.reshape(5, -1)
    )
    io.write(tmp_path / "a.tif", pixels)
    assert_array_equal(tifffile.imread(tmp_path / "a.tif"), pixels)
    assert io.read(tmp_path / "a.tif").alpha


@pytest.mark.parametrize(
    ("name", "dtype"),
    [
        ("a.png", "u1"),
        ("a.png", "u2"),
        ("a.jpg", "u1"),
        ("a.webp", "u1"),
        ("a.tif", "u1"),
        ("a.tif", "u2"),
    ],
)
def test_metadata_survives(tmp_path, name, dtype):
    picture = io.Picture(
        [noise((8, 8, 3), dtype)], icc_profile=PROFILE, exif=exif_with(1).tobytes()
    )
    io.write(tmp_path / name, picture)
    with Image.open(tmp_path / name) as image:
        assert image.info["icc_profile"] == io.read(tmp_path / name).icc_profile == PROFILE
        assert image.getexif().get_ifd(0x8769)[36867] == "2020:01:02 03:04:05"


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("place on Earth", {"extratags": [(33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0))]}),
        ("physical size", {"ome": True, "metadata": {"PhysicalSizeX": 0.2}}),
        ("physical size", {"imagej": True, "resolution": (5, 5), "metadata": {"unit": "um"}}),
    ],
)
def test_lost_calibration_is_announced(tmp_path, kind, options):
    pixels = noise((5, 6), "u2")
    tifffile.imwrite(tmp_path / "a.tif", pixels, **options)
    picture = io.read(tmp_path / "a.tif")
    # Nothing tells where these functions put the pixels.
    for changed in (picture.map(np.flipud), replace(picture, frames=[pixels[::-1]])):
        with pytest.warns(io.LossWarning, match=f"the {kind} of the moved pixels is left out"):
            io.write(tmp_path / "b.tif", changed)
        assert_array_equal(tifffile.imread(tmp_path / "b.tif"), pixels[::-1])
        assert (changed.meaning.ground, changed.meaning.pixel_size) == (None, None)
    io.write(tmp_path / "b.tif", picture.map(np.sqrt, inverse_map=np.eye(3)))
    for name in ("ground", "pixel_size", "resolution"):
        assert getattr(io.read(tmp_path / "b.tif").meaning, name) == getattr(picture.meaning, name)


def test_png_gamma_survives(tmp_path):
    with open(tmp_path / "a.png", "wb") as file:
        png.Writer(1, 1, greyscale=True, gamma=1.0).write(file, [[9]])
    io.write(tmp_path / "b.png", io.read(tmp_path / "a.png"))
    with Image.open(tmp_path / "b.png") as image:
        assert image.info["gamma"] == 1
    with pytest.warns(io.LossWarning, match="gamma"):
        io.write(tmp_path / "b.jpg", io.read(tmp_path / "a.png"))


@pytest.mark.parametrize("plays", [0, 1, 3])
@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp"])
def test_transparent_animations(tmp_path, name, plays):
    frames = np.zeros((3, 4, 5, 4), "u1")
    frames[[0, 1, 2], [0, 1, 2]] = 200, 0, 0, 255
    io.write(
        tmp_path / name, io.Picture(list(frames), alpha=True, durations=[20, 50, 90], plays=plays)
    )
    back = io.read(tmp_path / name)
    assert (back.durations, back.plays) == ([20, 50, 90], plays)
    assert_array_equal(back.pixels[..., 3], frames[..., 3])


@pytest.mark.parametrize(
    ("name", "pixels", "message", "expected"),
    [
        ("a.bmp", np.uint8([[[0, 0, 100, 51]]]), "transparency", [[[204, 204, 224]]]),
        ("a.bmp", np.uint16([[65535, 386]]), "16 bits", [[255, 2]]),
        ("a.png", [[-0.1, 0.25, 1.1]], "floats", [[0, 16384, 65535]]),
        ("a.png", [[0, 300]], "int64", [[0, 300]]),
        ("a.pgm", np.uint8([[[255, 0, 0]]]), "colour", [[76]]),
        ("a.gif", np.uint8([[[9, 200], [9, 0]]]), "partial", [[[9, 9, 9, 255], [0, 0, 0, 0]]]),
        ("a.gif", noise((30, 30, 3), "u1"), "256 colours", None),
        ("a.bmp", io.Picture([np.uint8([[1]])], icc_profile=WIDE_PROFILE), "ICC", [[1]]),
    ],
)
def test_losses_are_announced(tmp_path, name, pixels, message, expected):
    with pytest.warns(io.LossWarning, match=message) as caught:
        io.write(tmp_path / name, pixels)
    assert caught[0].filename == __file__
    assert expected in (None, io.read(tmp_path / name).pixels.tolist())


@pytest.mark.parametrize(
    ("name", "pixels", "message"),
    [
        ("a.jpg", np.zeros((2, 8, 8), "u1"), "2 frames"),
        ("a.png", [[0.0, 700.0]], "from 0.0 to 700.0"),
        ("a.png", [[np.nan]], "nan"),
        ("a.png", [[-1, 1]], "from -1 to 1"),
        ("a.png", io.Picture([np.zeros((2, 2, 7), "u1")]), "7 channels"),
        ("a.webp", np.zeros((1, 20000), "u1"), "16383"),
        ("a.xyz", [[1]], "unknown extension"),
        ("a.png", [1], "height and a width"),
    ],
)
def test_what_cannot_be_held_is_refused(tmp_path, name, pixels, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        io.write(tmp_path / name, pixels)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failure_leaves_the_old_file_whole(tmp_path, monkeypatch, failure):
    def half_write(stream, picture, quality):
        stream.write(b"half")
        raise failure

    (tmp_path / "a.png").write_bytes(b"old")
    monkeypatch.setattr(codec, "write", half_write)
    with pytest.raises(failure):
        io.write(tmp_path / "a.png", np.uint8([[1]]))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_links_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real.png", tmp_path / "link.png"
    real.touch(0o600)
    link.symlink_to(real)
    io.write(link, np.uint8([[1]]))
    assert (link.is_symlink(), real.stat().st_mode & 0o777, io.read(real).pixels) == (
        True,
        0o600,
        1,
    )


def test_a_meaning_follows_only_what_is_known(tmp_path):
    meaning = io.Meaning(nodata=9, ground=io.Ground((1, 0, 5, 0, -1, 5)))
    picture = io.Picture(np.full((1, 4, 4), 9, "u1"), meanings=[meaning])
    io.write(tmp_path / "a.tif", picture)
    assert io.read(tmp_path / "a.tif").meaning.ground.transform == meaning.ground.transform
    with pytest.warns(io.LossWarning, match="lacks nodata=9"):
        picture.map(ik.plan(ik.rescale, picture.pixels, 0.5))
    picture.frames[0] = picture.frames[0][1:]
    with pytest.warns(io.LossWarning, match="place on Earth"):
        io.write(tmp_path / "a.tif", picture)
