"""Ordinary files give no warning. The suite turns any warning into an error."""

import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from interpkit import io
from tests.io.test_read import PROFILE, exif_with
from tests.reference import noise

GREY = noise((6, 8), "u1")


@pytest.mark.parametrize("target", ["jpg", "png", "gif", "pgm", "npy", "tif"])
@pytest.mark.parametrize("source", ["jpg", "png", "bmp", "tif"])
def test_a_print_resolution_is_not_missed(tmp_path, source, target):
    Image.fromarray(GREY).save(tmp_path / f"a.{source}", dpi=(72, 72))
    picture = io.read(tmp_path / f"a.{source}")
    io.write(tmp_path / f"b.{target}", picture)
    io.write(tmp_path / f"b.{target}", picture.map(lambda frame: frame[::2, ::2]))
    assert io.read(tmp_path / f"b.{target}").meaning.resolution is None


@pytest.mark.parametrize("options", [{"description": "A cat", "datetime": True}, {"imagej": True}])
def test_a_caption_is_not_missed(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", GREY, **options)
    io.write(tmp_path / "b.npy", io.read(tmp_path / "a.tif"))
    assert np.array_equal(np.load(tmp_path / "b.npy"), GREY)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": (20_000, 20_000), "resolutionunit": 3}, "physical size"),
        ({"imagej": True, "metadata": {"finterval": 2}}, "ImageJ metadata"),
        ({"extratags": [(33432, "s", 0, "All rights reserved")]}, "EXIF"),
    ],
)
def test_calibration_and_rights_are_missed(tmp_path, options, message):
    tifffile.imwrite(tmp_path / "a.tif", GREY, **options)
    with pytest.warns(io.LossWarning, match=message):
        io.write(tmp_path / "b.npy", io.read(tmp_path / "a.tif"))


@pytest.mark.parametrize("target", ["bmp", "ppm", "jp2", "npy"])
def test_srgbs_profile_is_not_missed(tmp_path, target):
    Image.fromarray(pixels := noise((6, 8, 3), "u1")).save(tmp_path / "a.png", icc_profile=PROFILE)
    io.write(tmp_path / f"b.{target}", io.read(tmp_path / "a.png"))
    assert np.array_equal(io.read(tmp_path / f"b.{target}").pixels, pixels)


def test_a_profile_that_cannot_be_understood_is_missed(tmp_path):
    with pytest.warns(io.LossWarning, match="ICC"):
        io.write(tmp_path / "a.bmp", io.Picture([GREY], icc_profile=PROFILE[:60]))


def test_a_makers_note_that_an_editor_broke(tmp_path):
    exif = exif_with(6)
    exif[0x8769] = {37500: b"a maker's note"}
    block = bytearray(exif.tobytes())
    at = block.index(struct.pack(">H", 37500))
    block[at + 8 : at + 12] = struct.pack(">I", 60_000)
    Image.fromarray(GREY).save(tmp_path / "a.jpg", exif=bytes(block))
    assert io.read(tmp_path / "a.jpg").pixels.shape == (8, 6)


def test_the_exif_block_that_an_editor_adds_is_not_missed(tmp_path):
    exif = Image.Exif()
    exif[0x8769] = boilerplate = {36864: b"0210", 40961: 1, 40962: 8, 40963: 6}
    Image.fromarray(GREY).save(tmp_path / "a.jpg", exif=exif)
    io.write(tmp_path / "b.bmp", io.read(tmp_path / "a.jpg"))
    exif[0x8769] = boilerplate | {36867: "2021:06:01 12:30:00"}
    Image.fromarray(GREY).save(tmp_path / "a.jpg", exif=exif)
    with pytest.warns(io.LossWarning, match="EXIF"):
        io.write(tmp_path / "b.bmp", io.read(tmp_path / "a.jpg"))
