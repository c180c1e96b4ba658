"""Files made by other libraries must give the picture that a viewer shows."""

import struct
import zlib

import numpy as np
import png
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms, ImageOps

from interpkit import io
from tests.reference import noise

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
# The same with its red and green primaries exchanged.
WIDE_PROFILE = PROFILE.replace(b"rXYZ", b"?XYZ").replace(b"gXYZ", b"rXYZ").replace(b"?XYZ", b"gXYZ")


def write_png(path, pixels, **kind):
    with open(path, "wb") as file:
        png.Writer(pixels.shape[1], len(pixels), **kind).write(
            file, pixels.reshape(len(pixels), -1).tolist()
        )
    return path


def exif_with(orientation):
    exif = Image.Exif()
    exif[274], exif[271] = orientation, "Maker"
    exif[0x8769] = {36867: "2020:01:02 03:04:05", 40962: 3}
    return exif


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_png_depths(tmp_path, dtype, channels, interlace):
    pixels = noise((9, 11, channels), dtype)
    kind = {"greyscale": channels < 3, "alpha": channels % 2 == 0, "bitdepth": 8 * pixels.itemsize}
    picture = io.read(write_png(tmp_path / "a.png", pixels, interlace=interlace, **kind))
    assert (picture.pixels.dtype, picture.alpha) == (dtype, channels % 2 == 0)
    assert_array_equal(picture.pixels, pixels.squeeze())


@pytest.mark.parametrize("depth", [1, 2, 4, 8, 16])
def test_png_transparent_grey(tmp_path, depth):
    top, white = 2**depth - 1, 65535 if depth == 16 else 255
    path = write_png(
        tmp_path / "a.png", np.array([[0, 1, top]]), greyscale=True, bitdepth=depth, transparent=1
    )
    assert io.read(path).pixels[0].tolist() == [
        [0, white],
        [white // top, 0],
        [white, white * (depth > 1)],
    ]


def test_png_transparent_colour_and_palette(tmp_path):
    pixels = np.array([[[1000, 2000, 3000], [1000, 2000, 3001]]])
    path = write_png(
        tmp_path / "a.png", pixels, greyscale=False, bitdepth=16, transparent=(1000, 2000, 3000)
    )
    assert io.read(path).pixels[0].tolist() == [[1000, 2000, 3000, 0], [1000, 2000, 3001, 65535]]
    write_png(path, np.array([[1, 0]]), palette=[(9, 8, 7, 6), (1, 2, 3)], bitdepth=2)
    assert io.read(path).pixels[0].tolist() == [[1, 2, 3, 255], [9, 8, 7, 6]]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("a.png", "P"),
        ("a.png", "RGB"),
        ("a.jpg", "RGB"),
        ("a.webp", "RGB"),
        ("a.tif", "RGB"),
        ("a.tif", "CMYK"),
    ],
)
def test_orientation(tmp_path, name, mode, orientation):
    Image.fromarray(noise((4, 6, 3), "u1")).convert(mode).save(
        tmp_path / name, exif=exif_with(orientation).tobytes()
    )
    picture = io.read(tmp_path / name)
    with open(tmp_path / name, "rb") as file:
        assert_array_equal(picture.pixels, ImageOps.exif_transpose(Image.open(file)).convert("RGB"))
    assert picture.pixels.shape[:2] == ((6, 4) if orientation > 4 else (4, 6))
    kept = Image.Exif()
    kept.load(picture.exif)
    assert (274 in kept, kept[271], kept.get_ifd(0x8769)) == (
        False,
        "Maker",
        {36867: "2020:01:02 03:04:05"},
    )


def test_exif_after_the_pixels(tmp_path):
    path = write_png(tmp_path / "a.png", np.array([[1, 2, 3], [4, 5, 6]]), greyscale=True)
    *chunks, end = png.Reader(bytes=path.read_bytes()).chunks()
    with open(path, "wb") as file:
        png.write_chunks(file, [*chunks, (b"eXIf", exif_with(6).tobytes()[6:]), end])
    assert io.read(path).pixels.tolist() == [[4, 1], [5, 2], [6, 3]]


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.webp"])
@pytest.mark.filterwarnings("ignore::interpkit.io.LossWarning")
def test_damaged_exif_does_not_cost_the_picture(tmp_path, name):
    Image.new("RGB", (3, 2)).save(tmp_path / name, exif=b"Exif\0\0nonsense, not a TIFF header")
    assert io.read(tmp_path / name).pixels.shape == (2, 3, 3)


def test_cmyk_becomes_rgb(tmp_path):
    Image.new("CMYK", (8, 8), (255, 0, 0, 0)).save(tmp_path / "a.jpg")
    picture = io.read(tmp_path / "a.jpg")
    assert not picture.alpha
    assert_allclose(picture.pixels[0, 0], [0, 255, 255], atol=2)


def test_a_still_gif_has_one_frame_and_its_transparency(tmp_path):
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([200, 0, 0, 0, 0, 100])
    image.save(tmp_path / "a.gif", transparency=1)
    assert io.read(tmp_path / "a.gif").pixels[0].tolist() == [[200, 0, 0, 255], [0, 0, 100, 0]]


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp"])
def test_animations(tmp_path, name):
    first, *rest = (Image.new("RGB", (5, 4), (k, 0, 0)) for k in (10, 90, 200))
    first.save(
        tmp_path / name,
        save_all=True,
        append_images=rest,
        duration=[40, 80, 120],
        loop=2,
        lossless=True,
    )
    picture = io.read(tmp_path / name)
    assert picture.pixels[:, 0, 0, 0].tolist() == [10, 90, 200]
    assert (picture.durations, picture.plays) == ([40, 80, 120], 3 if name == "a.gif" else 2)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">"},
        {"compression": "zlib", "tile": (16, 16)},
        {"bigtiff": True},
        {"metadata": None},
    ],
)
@pytest.mark.parametrize(
    ("shape", "dtype"),
    [((7, 9, 3), "u2"), ((5, 7, 9), "f4"), ((2, 7, 9, 3), "u1"), ((7, 9), "i2"), ((7, 9), "f8")],
)
def test_tiff(tmp_path, shape, dtype, options):
    pixels = noise(shape, dtype)
    tifffile.imwrite(
        tmp_path / "a.tif", pixels, photometric="rgb" if shape[-1] == 3 else "minisblack", **options
    )
    assert_array_equal(io.read(tmp_path / "a.tif").pixels, pixels, strict=True)


def test_tiff_colour_models(tmp_path):
    path, grey, rgb = tmp_path / "a.tif", noise((5, 6), "u1"), noise((5, 6, 3), "u1")
    tifffile.imwrite(path, grey, photometric="miniswhite")
    assert_array_equal(io.read(path).pixels, 255 - grey)
    tifffile.imwrite(path, grey > 99, photometric="minisblack")
    assert_array_equal(io.read(path).pixels, 255 * (grey > 99))
    tifffile.imwrite(path, np.moveaxis(rgb, 2, 0), photometric="rgb", planarconfig="separate")
    assert_array_equal(io.read(path).pixels, rgb)
    tifffile.imwrite(
        path, np.uint8([[[50, 0, 100, 102]]]), photometric="rgb", extrasamples=["assocalpha"]
    )
    assert io.read(path).pixels.tolist() == [[[125, 0, 250, 102]]]
    for mode, compression in [
        ("P", "raw"),
        ("RGB", "tiff_lzw"),
        ("1", "group4"),
        ("F", "tiff_lzw"),
        ("RGB", "jpeg"),
    ]:
        Image.fromarray(rgb).convert(mode).save(path, compression=compression)
        with Image.open(path) as shown:
            assert_array_equal(
                io.read(path).pixels, shown.convert({"P": "RGB", "1": "L"}.get(mode, mode))
            )


@pytest.mark.parametrize("sides", [(8, 5, 8, 5), (64, 32, 16), (8, 8, 5)])
@pytest.mark.parametrize("metadata", [None, {}])
def test_tiff_pages_of_different_sizes_keep_their_order(tmp_path, sides, metadata):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for number, side in enumerate(sides):
            file.write(np.full((side, side), number, "u1"), metadata=metadata)
        file.write(np.zeros((2, 2), "u1"), subfiletype=1, metadata=metadata)
    assert [(len(f), f[0, 0]) for f in io.read(tmp_path / "a.tif").frames] == [
        (s, i) for i, s in enumerate(sides)
    ]


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        (b"P6 1 1 65535\n" + struct.pack(">3H", 1000, 2000, 3000), [[[1000, 2000, 3000]]]),
        (b"P5\n# a comment\n2 1\n1023\n" + struct.pack(">2H", 0, 1023), [[0, 65535]]),
        (b"P5 2 1 255\n\n ", [[10, 32]]),
        (b"P2\r\n2 1\r\n15\r\n0 5\r\n", [[0, 85]]),
        (b"P3 1 1 255 1 # red\n 2 3", [[[1, 2, 3]]]),
        (b"P2\r# old Mac\r2 1\r255\r7 9\r", [[7, 9]]),
        *(
            ("\ufeffP2 2 1 255 # é\n7 9".encode(e), [[7, 9]])
            for e in ("utf-8", "utf-16le", "utf-16be")
        ),
        (b"P1 3 1 101", [[0, 255, 0]]),
        (b"P4 3 1\n\xa0", [[0, 255, 0]]),
    ],
)
def test_netpbm(tmp_path, contents, expected):
    (tmp_path / "a.pnm").write_bytes(contents)
    assert io.read(tmp_path / "a.pnm").pixels.tolist() == expected


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[{}, {}]]), allow_pickle=True)
    with pytest.raises(ValueError, match=r"a\.npy.*pickled"):
        io.read(tmp_path / "a.npy")


@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
@pytest.mark.parametrize(
    "name",
    [
        "a.png",
        "a.jpg",
        "a.bmp",
        "a.tif",
        "a.webp",
        "a.gif",
        "a.ppm",
        "a.npy",
        "pages.tif",
        "pages.gif",
        "pages.png",
    ],
)
def test_truncated_files_are_refused(tmp_path, name, share):
    path = tmp_path / name
    io.write(path, noise((3, 40, 50, 3) if "pages" in name else (40, 50, 3), "u1") & 192)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match=f"{name}: "):
        io.read(path)


def huge_png(path, side):
    """A header that promises far more than the file holds."""
    header = struct.pack(">2I5B", side, side, 8, 0, 0, 0, 0)
    with open(path, "wb") as file:
        png.write_chunks(file, [(b"IHDR", header), (b"IDAT", zlib.compress(b"\0")), (b"IEND", b"")])


def test_the_size_limit_applies_to_the_header(tmp_path):
    huge_png(tmp_path / "a.png", 200_000)
    (tmp_path / "a.pgm").write_bytes(b"P5 200000 200000 255\n")
    with open(tmp_path / "a.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "u1", "fortran_order": False, "shape": (10**9, 5, 8)}
        )
    for name in ("a.png", "a.pgm", "a.npy"):
        with pytest.raises(ValueError, match=r"40,000,000,000 pixels.*max_pixels"):
            io.read(tmp_path / name)
