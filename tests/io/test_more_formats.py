"""The formats that go through imageio, and FITS, against their specifications and other readers."""

import gzip
import os
import struct
import subprocess
import sys
import warnings
from io import BytesIO

import imagecodecs
import imageio.v3 as iio
import numpy as np
import pytest
import rasterio
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import interpkit as ik
from interpkit import io
from interpkit.cli import main
from tests.io.test_read import PROFILE, huge_png
from tests.reference import noise

CHANNELS = {
    "tga": (1, 3, 4), "jp2": (1, 2, 3, 4), "j2k": (1, 2, 3, 4), "ico": (4,),
    "qoi": (3, 4), "sgi": (1, 3, 4), "pcx": (1, 3), "dds": (1, 3, 4),
}  # fmt: skip
RGB = noise((20, 30, 3), "u1")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read_bytes(data, **options):
    with open("a", "wb") as file:
        file.write(data)
    return io.read("a", **options)


def saved(image, name, **options):
    image.save(buffer := BytesIO(), name, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("shape", [(5, 7), (1, 1), (4, 3), (3, 2)])
@pytest.mark.parametrize(("ending", "count"), [(e, n) for e in CHANNELS for n in CHANNELS[e]])
def test_both_ways_with_pillow(ending, count, shape):
    pixels = noise((*shape, count)[: 2 + (count > 1)], "u1") | 1
    io.write(f"a.{ending}", pixels)
    # Older Pillows misread the narrowest PCX files in colour.
    if (ending, count) != ("pcx", 3) or shape[1] not in (1, 3):
        with Image.open(f"a.{ending}") as image:
            assert_array_equal(image, pixels, strict=True)
    picture = io.read(f"a.{ending}")
    assert_array_equal(picture.pixels, pixels, strict=True)
    assert picture.alpha == (count in (2, 4))


@pytest.mark.parametrize("ending", CHANNELS)
def test_the_command_and_the_plugins_that_it_uses(monkeypatch, ending):
    plugins, imopen = [], iio.imopen
    monkeypatch.setattr(
        iio, "imopen", lambda *a, **k: (plugins.append(k["plugin"]), imopen(*a, **k))[1]
    )
    monkeypatch.setattr(Image, "open", None)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    io.write(f"a.{ending}", RGB)
    assert main(["resize", f"a.{ending}", "-o", f"b.{ending}", "--scale", "0.5"]) == 0
    assert_allclose(
        io.read(f"b.{ending}").pixels[..., :3], ik.rescale(RGB, 0.5, axes=(0, 1)), atol=1
    )
    assert plugins
    assert all(plugins)


@pytest.mark.parametrize("ending", [*CHANNELS, "fits"])
def test_limits_and_damage(tmp_path, capsys, ending):
    path = tmp_path / f"a.{ending}"
    io.write(path, noise((60, 60, 3), "u1"))
    with pytest.raises(ValueError, match="max_pixels"):
        io.read(path, max_pixels=3599)
    data = path.read_bytes()
    for length in (20, len(data) // 2, len(data) * 4 // 5):
        path.write_bytes(data[:length])
        assert main(["resize", str(path), "-o", "b.npy", "--scale", "2"]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert "cannot be read as" in line
    with pytest.raises(ValueError, match=r"2 frames|complex"):
        io.write(path, np.zeros((2, 8, 8), "c8"))


@pytest.mark.parametrize("ending", ["tga", "pcx"])
def test_palettes(ending):
    image, colours = Image.frombytes("P", (4, 1), b"\0\1\2\1"), [9, 8, 7, 1, 2, 3, 1, 2, 3]
    image.putpalette(colours)
    image.save(f"a.{ending}")
    assert_array_equal(io.read(f"a.{ending}").pixels, image.convert("RGB"))
    io.write(f"b.{ending}", io.read(f"a.{ending}", labels=True))
    with Image.open(f"b.{ending}") as out:
        assert (out.tobytes(), out.getpalette()[:9]) == (b"\0\1\2\1", colours)
    Image.frombytes("1", (2, 1), b"\x80").save(f"a.{ending}")
    assert io.read(f"a.{ending}").pixels.tolist() == [[255, 0]]


def test_the_rows_of_a_pcx_are_padded(tmp_path):
    pixels = np.arange(1, 10, dtype="u1").reshape(1, 3, 3)
    io.write("a.pcx", pixels)
    assert (tmp_path / "a.pcx").read_bytes()[128:] == bytes([1, 4, 7, 0, 2, 5, 8, 0, 3, 6, 9, 0])


def tga(kind, depth, flags, samples, colour_map=b""):
    listed = (0, len(colour_map) // 4, 32 * bool(colour_map))
    header = struct.pack("<3B2HB4H2B", 0, bool(colour_map), kind, *listed, 0, 0, 2, 1, depth, flags)
    return header + colour_map + samples + bytes(26)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (tga(2, 32, 0, b"\3\2\1\0\6\5\4\0"), [[1, 2, 3], [4, 5, 6]]),
        (tga(2, 32, 8, b"\3\2\1\0\6\5\4\7"), [[1, 2, 3, 0], [4, 5, 6, 7]]),
        (tga(2, 16, 0, b"\0\xfc\x1f\0"), [[255, 0, 0], [0, 0, 255]]),
        (tga(2, 16, 1, b"\0\xfc\x1f\x80"), [[255, 0, 0], [0, 0, 255]]),
        (tga(10, 24, 0x10, b"\1\3\2\1\6\5\4"), [[4, 5, 6], [1, 2, 3]]),
        (tga(1, 8, 0, b"\1\0", b"\3\2\1\xff\6\5\4\7"), [[4, 5, 6, 7], [1, 2, 3, 255]]),
    ],
    ids=["padded", "alpha", "15 bits", "16 bits", "mirrored runs", "palette with alpha"],
)
def test_tga_as_old_programs_write_it(data, expected):
    assert read_bytes(data).pixels.tolist() == [expected]


def test_a_tga_run_that_goes_on_into_the_next_row():
    header = struct.pack("<3B9x2H2B", 0, 0, 10, 2, 2, 24, 32)
    run_of_three, one_pixel = b"\x82\3\2\1", b"\0\6\5\4"
    pixels = read_bytes(header + run_of_three + one_pixel).pixels
    assert pixels.tolist() == [[[1, 2, 3], [1, 2, 3]], [[1, 2, 3], [4, 5, 6]]]
    for packets in (run_of_three, run_of_three + one_pixel[:-1], 2 * run_of_three):
        with pytest.raises(ValueError, match="cut short or damaged"):
            read_bytes(header + packets)


@pytest.mark.parametrize("count", [1, 3, 4])
@pytest.mark.parametrize("compressed", [False, True])
def test_sgi_in_16_bits(compressed, count):
    pixels = noise((3, 5, count), "u2")
    rows = [row.astype(">u2").tobytes() for plane in pixels.T for row in plane.T[::-1]]
    if compressed:
        rows = [b"\0\x85" + row + b"\0\0" for row in rows]
        starts = [512 + 8 * len(rows) + 14 * number for number in range(len(rows))]
        rows.insert(0, np.array(starts + [14] * len(rows), ">u4").tobytes())
    header = struct.pack(">H2B4H", 474, compressed, 2, 3, 5, 3, count).ljust(512, b"\0")
    assert_array_equal(read_bytes(header + b"".join(rows)).pixels, pixels.squeeze(), strict=True)


@pytest.mark.parametrize("ending", ["jp2", "j2k"])
@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_jpeg_2000_in_16_bits(tmp_path, ending, count):
    path, pixels = tmp_path / f"a.{ending}", noise((9, 11, count), "u2").squeeze()
    io.write(path, pixels)
    assert path.read_bytes().startswith(b"\xff\x4f") == (ending == "j2k")
    assert_array_equal(imagecodecs.jpeg2k_decode(path.read_bytes()), pixels)
    assert_array_equal(io.read(path).pixels, pixels, strict=True)
    assert io.read(path).alpha == (count in (2, 4))


def test_jpeg_2000_of_other_depths():
    deep = noise((9, 11, 3), "u2") >> 4
    picture = read_bytes(imagecodecs.jpeg2k_encode(deep, 0, bitspersample=12, reversible=True))
    assert_array_equal(picture.pixels, deep)
    assert picture.meaning.maximum == 4095
    for pixels in (noise((9, 11), "i2"), noise((9, 11, 6), "u1")):
        data = imagecodecs.jpeg2k_encode(pixels, 0, reversible=True, planar=False)
        assert_array_equal(read_bytes(data).pixels, pixels, strict=True)


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_jpeg_2000_with_a_quality(tmp_path, dtype):
    pixels, scores = noise((64, 64, 3), dtype), []
    for quality in (30, 90):
        io.write("a.jp2", pixels, quality=quality)
        scores.append(ik.evaluation.psnr(pixels, io.read("a.jp2").pixels))
    assert_allclose(scores, [29, 47], atol=3)


def gdals_jpeg_2000(bands, colours=None, placed=False, order="", **options):
    """Write a.jp2 without loss, from an array of (bands, height, width)."""
    count, height, width = bands.shape
    options |= {"dtype": bands.dtype, "reversible": "yes", "quality": 100}
    if placed:
        options |= {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 0, 0, -30, 0)}
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.open("a.jp2", "w", "JP2OpenJPEG", width, height, count, **options) as file,
    ):
        file.write(bands)
        if order:
            file.colorinterp = [rasterio.enums.ColorInterp[name] for name in order.split()]
        if colours is not None:
            file.write_colormap(1, dict(enumerate(map(tuple, colours))))


@pytest.mark.parametrize("count", [2, 3, 4, 5])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_gdals_bands_in_jpeg_2000(count, dtype):
    gdals_jpeg_2000(bands := noise((count, 9, 11), dtype), placed=True)
    picture = io.read("a.jp2")
    assert_array_equal(picture.pixels, np.moveaxis(bands, 0, -1), strict=True)
    assert not picture.alpha


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("order", ["blue green red", "alpha red green blue"])
def test_jpeg_2000s_order_of_channels(order, dtype):
    gdals_jpeg_2000(bands := noise((len(order.split()), 9, 11), dtype), order=order)
    named = dict(zip(order.split(), bands, strict=True))
    expected = [named[name] for name in ("red", "green", "blue", "alpha") if name in named]
    assert_array_equal(io.read("a.jp2").pixels, np.dstack(expected))


def test_subsampled_jpeg_2000_of_an_odd_width():
    # Red and this green have one luma, which is still flat when the header loses a column.
    pixels = np.full((42, 42, 3), (0, 130, 0), "u1")
    pixels[:, :20] = 255, 0, 0
    gdals_jpeg_2000(
        np.moveaxis(pixels, -1, 0), order="red green blue", ycbcr420="yes", resolutions=2
    )
    with open("a.jp2", "rb") as file:
        data = bytearray(file.read())
    struct.pack_into(">I", data, data.index(b"ihdr") + 8, 41)
    struct.pack_into(">I", data, data.index(b"\xff\x4f\xff\x51") + 8, 41)
    assert_allclose(read_bytes(data).pixels, pixels[:, :41], atol=4)


def test_jpeg_2000s_palette():
    classes, colours = noise((1, 9, 11), "u1"), noise((256, 3), "u1")
    gdals_jpeg_2000(classes, colours)
    assert_array_equal(io.read("a.jp2").pixels, colours[classes[0]])
    io.write("b.png", io.read("a.jp2", labels=True))
    with Image.open("b.png") as written:
        assert_array_equal(written, classes[0])
        assert_array_equal(written.convert("RGB"), colours[classes[0]])


def test_jpeg_2000s_profile_and_place():
    def box(kind, contents):
        return (8 + len(contents)).to_bytes(4) + kind + contents

    data = saved(Image.fromarray(RGB), "JPEG2000")
    start, end = data.index(b"jp2h") - 4, data.index(b"jp2c") - 4
    header = box(b"jp2h", data[start + 8 : start + 30] + box(b"colr", b"\2\0\0" + PROFILE))
    place = box(b"uuid", bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03"))
    picture = read_bytes(data[:start] + header + place + data[end:])
    assert_array_equal(picture.pixels, RGB)
    assert picture.icc_profile == PROFILE
    with pytest.warns(io.LossWarning, match="place on Earth"):
        io.write("b.png", picture)


@pytest.mark.parametrize("kind", ["png", "bmp"])
def test_an_icon_of_several_sizes(kind):
    pixels = noise((32, 32, 4), "u1")
    data = saved(Image.fromarray(pixels), "ICO", sizes=[(16, 16), (32, 32)], bitmap_format=kind)
    with pytest.warns(io.LossWarning, match="largest of the icon's 2 sizes"):
        assert_array_equal(read_bytes(data).pixels, pixels)


@pytest.mark.parametrize("count", [2, 4])
def test_deep_jpeg_2000_marks_its_alpha(count):
    io.write("a.jp2", pixels := noise((6, 7, count), "u2"))
    with warnings.catch_warnings(action="ignore"), rasterio.open("a.jp2") as file:
        assert file.colorinterp[-1].name == "alpha"
        assert_array_equal(np.moveaxis(file.read(), 0, -1), pixels)
    assert io.read("a.jp2").alpha


@pytest.mark.parametrize("name", ["TGA", "DDS"])
def test_grey_with_alpha_is_read(name):
    pixels = noise((5, 7, 2), "u1")
    assert_array_equal(read_bytes(saved(Image.fromarray(pixels), name)).pixels, pixels)


@pytest.mark.parametrize(
    ("ending", "mode"),
    [("ico", "L"), ("ico", "RGB"), *((ending, "LA") for ending in ("ico", "tga", "dds", "sgi"))],
)
def test_what_other_readers_know_only_as_rgba(ending, mode):
    image = Image.fromarray(noise((6, 6, 4), "u1")).convert(mode)
    io.write(f"a.{ending}", np.asarray(image))
    with Image.open(f"a.{ending}") as written:
        assert_array_equal(written, np.asarray(image.convert("RGBA")), strict=True)


def test_files_that_are_refused_by_name():
    data = saved(Image.fromarray(RGB), "PCX")
    with pytest.raises(ValueError, match="without run-length encoding"):
        read_bytes(data[:2] + b"\0" + data[3:])
    with pytest.raises(ValueError, match="gzip; unpack it"):
        read_bytes(gzip.compress(b"SIMPLE  ="))


def test_an_icons_limits(tmp_path):
    huge_png(tmp_path / "a.png", 200_000)
    inner = (tmp_path / "a.png").read_bytes()
    with pytest.raises(ValueError, match="40,000,000,000 pixels"):
        read_bytes(struct.pack("<3H4B2H2I", 0, 1, 1, 16, 16, 0, 0, 1, 32, len(inner), 22) + inner)
    with pytest.raises(ValueError, match="over 256 pixels"):
        io.write("a.ico", np.zeros((257, 4), "u1"))


def test_dds_compressed_deep_or_of_several_surfaces():
    data = saved(Image.new("RGBA", (8, 8), (255, 0, 0, 255)), "DDS", pixel_format="DXT5")
    assert read_bytes(data).pixels[0, 0].tolist() == [255, 0, 0, 255]
    with pytest.raises(ValueError, match="cube maps"):
        read_bytes(data[:112] + struct.pack("<I", 0xFE00) + data[116:])
    data = saved(Image.new("RGBA", (2, 2), "white"), "DDS")
    with pytest.warns(io.LossWarning, match="10 bits"):
        read_bytes(
            data[:92] + struct.pack("<4I", 1023, 1023 << 10, 1023 << 20, 3 << 30) + data[108:]
        )


@pytest.mark.parametrize("dtype", ["u1", "i2", "u2", "i4", "f4", "f8"])
@pytest.mark.parametrize("shape", [(6, 3), (3, 6, 8), (2, 1, 6, 8)])
def test_fits(shape, dtype):
    fits.writeto("a.fits", pixels := noise(shape, dtype))
    assert_array_equal(io.read("a.fits").pixels, pixels, strict=True)
    io.write("b.fits", io.read("a.fits"))
    assert_array_equal(fits.getdata("b.fits", memmap=False), pixels)


def test_fits_keeps_its_images_and_what_stays_true(capsys):
    science = np.full((8, 8), 5, "f4")
    science[:, :2] = np.nan
    units = [
        fits.PrimaryHDU(header=fits.Header({"OBJECT": "M 31"})),
        fits.ImageHDU(science, fits.Header({"CRPIX1": 4.0, "BUNIT": "Jy"}), name="SCI"),
        fits.CompImageHDU(np.full((2, 8, 8), 3, "i2"), name="DQ"),
    ]
    fits.HDUList(units).writeto("a.fits")
    assert main(["resize", "a.fits", "-o", "b.fits", "--scale", "0.5"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert "world coordinate" in line
    with fits.open("b.fits", memmap=False) as out:
        header = out["SCI"].header
        assert [unit.name for unit in out] == ["PRIMARY", "SCI", "DQ"]
        assert (out[0].header["OBJECT"], out[0].data) == ("M 31", None)
        assert (header["BUNIT"], "CRPIX1" in header) == ("Jy", False)
        assert_allclose(out["SCI"].data[0], [np.nan, 5, 5, 5], rtol=1e-6)
        assert_array_equal(out["DQ"].data, np.full((2, 4, 4), 3))


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4"])
def test_nodata_becomes_nan_in_fits(dtype):
    pixels = np.array([[99, np.iinfo(dtype).max if dtype != "f4" else 0.5]], dtype)
    io.write("a.fits", io.Picture([pixels], meanings=[io.Meaning(nodata=99)]))
    assert_array_equal(fits.getdata("a.fits", memmap=False), [[np.nan, pixels[0, 1]]])
    assert pixels[0, 0] == 99


def test_one_warning_for_all_the_headers():
    units = [fits.ImageHDU(np.ones((2, 2)), fits.Header({key: 1})) for key in ("CRPIX1", "SEEING")]
    fits.HDUList([fits.PrimaryHDU(), *units]).writeto("a.fits")
    with pytest.warns(io.LossWarning, match="CRPIX1, SEEING.*world coordinates") as caught:
        io.write("b.fits", io.read("a.fits"))
    assert len(caught) == 1


def test_colour_in_fits_is_a_cube():
    io.write("a.fits", RGB)
    assert_array_equal(fits.getdata("a.fits", memmap=False), np.moveaxis(RGB, -1, 0))


def test_nothing_is_imported_before_it_is_needed():
    script = """
import sys
sys.modules["astropy"] = None
import interpkit as ik, interpkit.cli
ik.io.write("a.jpg", ik.data.checkerboard() > 0.5)
ik.io.read("a.jpg")
assert "imageio" not in sys.modules
ik.io.write("a.fits", [[1]])
"""
    root = {"PYTHONPATH": ik.__path__[0] + "/.."}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | root
    )
    assert "a.fits: FITS needs astropy" in done.stderr
