"""Every description of colour is kept, converted, or lost with a warning."""

import struct
from contextlib import nullcontext

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose
from PIL import Image, PngImagePlugin

from interpkit import io
from interpkit.cli import main
from tests.io.test_read import PROFILE

SRGB = (31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)
WIDE = (31270, 32900, 70800, 29200, 17000, 79700, 13100, 4600)


def warns(message):
    return pytest.warns(io.LossWarning, match=message) if message else nullcontext()


@pytest.mark.parametrize(
    ("chunks", "message"),
    [
        ({b"cICP": bytes([9, 16, 0, 1])}, "cICP"),
        ({b"cICP": bytes([1, 13, 0, 1])}, None),
        ({b"cHRM": struct.pack(">8I", *WIDE)}, "cHRM"),
        ({b"cHRM": struct.pack(">8I", *SRGB)}, None),
        ({b"gAMA": struct.pack(">I", 100_000), b"sRGB": b"\0"}, None),
    ],
)
def test_pngs_chunks(tmp_path, chunks, message):
    info = PngImagePlugin.PngInfo()
    for name, data in chunks.items():
        info.add(name, data)
    Image.new("RGB", (2, 2)).save(tmp_path / "a.png", pnginfo=info)
    io.write(tmp_path / "b.png", io.read(tmp_path / "a.png"))
    assert all(name + data in (tmp_path / "b.png").read_bytes() for name, data in chunks.items())
    with warns(message):
        io.write(tmp_path / "b.jpg", io.read(tmp_path / "a.png"))


@pytest.mark.parametrize(("stated", "message"), [(WIDE, "primary colours"), (SRGB, None)])
def test_tiffs_primaries(tmp_path, stated, message):
    ratios = [part for value in stated for part in (value, 100_000)]
    tags = [(318, "2I", 2, ratios[:4]), (319, "2I", 6, ratios[4:])]
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((2, 2, 3), "u1"), extratags=tags)
    io.write(tmp_path / "b.tif", io.read(tmp_path / "a.tif"))
    with warns(message):
        io.write(tmp_path / "b.png", io.read(tmp_path / "b.tif"))


@pytest.mark.parametrize("options", [[], ["--linear-light"]])
def test_linear_floats_are_encoded_for_viewing(tmp_path, options):
    light = np.full((2, 2, 4), 0.2, "f4")
    light[0, :, 0], light[1, :, 0] = 0.1, 0.3
    (tmp_path / "a.jxl").write_bytes(imagecodecs.jpegxl_encode(light, lossless=True))
    for name in ("b.png", "b.npy"):
        files = [str(tmp_path / "a.jxl"), "-o", str(tmp_path / name)]
        assert main(["resize", *files, "--size", "1x1", "-k", "area", *options]) == 0
    with Image.open(tmp_path / "b.png") as out:
        assert_allclose(out.getpixel((0, 0)), [124, 124, 124, 51], atol=1)
    assert_allclose(np.load(tmp_path / "b.npy"), 0.2, rtol=1e-6)


@pytest.mark.parametrize("space", [b"MBED", b"LINK", b"sRGB"])
def test_a_bmps_colour_space(tmp_path, space):
    header = struct.pack("<I2i2H24x16x4s52x2I4x", 124, 1, 1, 1, 24, space[::-1], 128, len(PROFILE))
    start = b"BM" + struct.pack("<3I", 142 + len(PROFILE), 0, 138)
    (tmp_path / "a.bmp").write_bytes(start + header + b"\3\2\1\0" + PROFILE)
    with warns("colour space" if space == b"LINK" else None):
        picture = io.read(tmp_path / "a.bmp")
    assert picture.pixels.tolist() == [[[1, 2, 3]]]
    assert picture.icc_profile == (PROFILE if space == b"MBED" else None)
