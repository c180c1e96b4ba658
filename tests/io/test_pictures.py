"""Animations, palettes and the newer formats, made and read back by other libraries."""

import logging
import struct
import threading
from io import BytesIO

import cv2
import imagecodecs
import numpy as np
import png
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageSequence

from interpkit import io
from interpkit.cli import main
from interpkit.io._codecs import jxl
from tests.io.test_read import PROFILE, exif_with
from tests.reference import noise


def shown(path, mode="RGBA"):
    with Image.open(path) as image:
        return np.stack([frame.convert(mode) for frame in ImageSequence.Iterator(image)])


def times(path):
    with Image.open(path) as image:
        return [(f.load(), f.info["duration"])[1] for f in ImageSequence.Iterator(image)]


def moving(count=4):
    frames = np.zeros((count, 12, 14, 4), "u1")
    for number, frame in enumerate(frames):
        frame[2:8, number : number + 5] = noise((6, 5, 4), "u1") // (number + 1) | 1
    frames[..., 3] = 255 * (frames[..., 3] > 0)
    return frames


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *(("a.gif", {"disposal": n}) for n in (1, 2)),
        *(("a.png", {"disposal": n, "blend": m}) for n in (0, 1, 2) for m in (0, 1)),
        ("a.webp", {"lossless": True}),
        ("a.webp", {"quality": 80, "minimize_size": True}),
    ],
)
def test_partial_frames_are_composed(tmp_path, name, options):
    first, *rest = map(Image.fromarray, moving())
    first.save(tmp_path / name, save_all=True, append_images=rest, **options)
    ours, theirs = io.read(tmp_path / name).pixels, shown(tmp_path / name)
    if options == {"disposal": 2, "blend": 1}:
        theirs = moving()  # Pillow's reader leaves the first frame standing here.
    assert_array_equal(ours[..., 3], theirs[..., 3])
    assert_array_equal(ours[ours[..., 3] > 0], theirs[ours[..., 3] > 0])


@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp"])
def test_others_see_our_animations(tmp_path, name, channels):
    frames = moving()[..., :channels]
    io.write(tmp_path / name, frames)
    back = shown(tmp_path / name)
    assert_array_equal((back * (back[..., 3:] > 0))[..., :channels], frames)


def test_half_clear_frames_blend_as_the_specification_says(tmp_path):
    red, blue = (Image.new("RGBA", (2, 2), c) for c in [(255, 0, 0, 128), (0, 0, 255, 128)])
    red.save(tmp_path / "a.png", save_all=True, append_images=[blue], blend=1)
    alpha = 128 / 255 * (2 - 128 / 255)
    expected = np.array([128 * (1 - 128 / 255) / alpha, 0, 128 / alpha, 255 * alpha])
    assert_array_equal(io.read(tmp_path / "a.png").frames[1][0, 0], expected.round())


@pytest.mark.parametrize("name", ["a.gif", "a.webp", "a.png", "a.avif"])
def test_an_animation_keeps_its_length(tmp_path, name):
    frames = list(noise((30, 8, 8), "u1"))
    io.write(tmp_path / name, io.Picture(frames, durations=[1000 / 30] * 30))
    assert sum(times(tmp_path / name)) == pytest.approx(1000)


def test_apng_keeps_a_sixtieth(tmp_path):
    io.write(tmp_path / "a.png", io.Picture(list(moving()), durations=[1000 / 60] * 4))
    io.write(tmp_path / "b.png", io.read(tmp_path / "a.png"))
    chunks = png.Reader(bytes=(tmp_path / "b.png").read_bytes()).chunks()
    assert {struct.unpack(">2H", d[20:24]) for name, d in chunks if name == b"fcTL"} == {(1, 60)}


def test_more_loops_than_a_format_counts(tmp_path):
    first, *rest = map(Image.fromarray, moving())
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest, loop=65535)
    with pytest.warns(io.LossWarning, match="65,536 times"):
        io.write(tmp_path / "a.webp", io.read(tmp_path / "a.gif"))
    with Image.open(tmp_path / "a.webp") as image:
        assert image.info["loop"] == 65535


@pytest.mark.parametrize(("offset", "message"), [(60_000, "max_pixels"), (900, "outside")])
def test_a_gif_frame_far_outside_is_refused(tmp_path, offset, message):
    Image.new("P", (4, 4)).save(buffer := BytesIO(), "GIF")
    data = buffer.getvalue()
    frame = data[data.index(b",\0\0\0\0") : -1]
    far = b"," + struct.pack("<2H", offset, offset) + frame[5:]
    (tmp_path / "a.gif").write_bytes(data[:-1] + far + b";")
    with pytest.raises(ValueError, match=message):
        io.read(tmp_path / "a.gif")


def with_second_image(path, attribute):
    second = Image.new("RGB", (3, 3))
    Image.new("RGB", (9, 9)).save(path, "MPO", save_all=True, append_images=[second])
    data = bytearray(path.read_bytes())
    at = data.index(struct.pack("<I", 0x030000), data.index(b"MPF\0") + 40) + 16
    data[at : at + 4] = struct.pack("<I", attribute)
    path.write_bytes(data)


def test_a_jpegs_second_view_is_warned_of(tmp_path):
    with_second_image(path := tmp_path / "a.jpg", 0x020002)
    with pytest.warns(io.LossWarning, match="first of 2 images"):
        assert io.read(path).pixels.shape == (9, 9, 3)


@pytest.mark.parametrize(
    ("attribute", "warning"), [(0x010001, ""), (0, "first of 2 images"), (None, "gain map is left")]
)
def test_what_a_phone_adds_is_warned_of_only_by_the_command(tmp_path, capsys, attribute, warning):
    path = tmp_path / "a.jpg"
    if attribute is None:
        Image.new("RGB", (9, 9)).save(path, xmp=b'<x hdrgm:Version="1.0"/>')
    else:
        with_second_image(path, attribute)
    assert io.read(path).pixels.shape == (9, 9, 3)
    assert main(["resize", str(path), "-o", str(tmp_path / "b.jpg"), "--scale", "2"]) == 0
    printed = capsys.readouterr().err
    assert warning in printed if warning else not printed


def test_a_large_profile(tmp_path):
    profile = PROFILE + noise((3_000_000,), "u1").tobytes()
    Image.new("RGB", (2, 2)).save(tmp_path / "a.png", icc_profile=profile)
    assert io.read(tmp_path / "a.png").icc_profile == profile


def test_avif(tmp_path):
    path, pixels = tmp_path / "a.avif", noise((6, 10, 4), "u1")
    Image.fromarray(pixels).save(path, exif=exif_with(6), icc_profile=PROFILE)
    picture = io.read(path)
    assert_array_equal(picture.pixels, np.rot90(shown(path)[0], -1))
    io.write(path, picture)
    with Image.open(path) as image:
        assert (image.size, image.getexif()[271]) == ((6, 10), "Maker")
        assert image.info["icc_profile"] == PROFILE
    deep = noise((6, 10, 3), "u2") >> 6
    path.write_bytes(imagecodecs.avif_encode(deep, 100, bitspersample=10))
    assert_array_equal(io.read(path).pixels, np.rint(deep * (65535 / 1023)))


def test_jpeg_xl(tmp_path):
    path, frames = tmp_path / "a.jxl", noise((3, 5, 6, 3), "u1")
    path.write_bytes(imagecodecs.jpegxl_encode(frames, lossless=True))
    with pytest.warns(io.LossWarning, match="timing"):
        assert_array_equal(io.read(path).pixels, frames)
    with pytest.raises(ValueError, match="3 frames of 6x5"):
        io.read(path, max_pixels=80)
    path.write_bytes(imagecodecs.jpegxl_encode(np.uint16([[0, 4095]]), bitspersample=12))
    with pytest.warns(io.LossWarning, match="not sRGB"):
        assert io.read(path).pixels.tolist() == [[0, 65535]]
    io.write(path, deep := noise((5, 6, 3), "u2"))
    assert_array_equal(imagecodecs.jpegxl_decode(path.read_bytes()), deep)
    assert jxl._header(jxl._code(path.read_bytes())).transfer == jxl._SRGB


@pytest.mark.parametrize("shape", [(5, 6), (5, 6, 3)])
def test_pfm(tmp_path, shape):
    path, pixels = tmp_path / "a.pfm", noise(shape, "f4") * 900
    flipped = pixels if len(shape) == 2 else pixels[..., ::-1]
    cv2.imwrite(str(path), flipped)
    assert_array_equal(io.read(path).pixels, pixels)
    io.write(path, pixels + 1)
    assert_array_equal(cv2.imread(str(path), cv2.IMREAD_UNCHANGED), flipped + 1)
    path.write_bytes(b"Pf\n1 2\n1.0\n" + struct.pack(">2f", 1, 2))
    assert io.read(path).pixels.tolist() == [[2], [1]]


@pytest.mark.parametrize("name", ["a.png", "a.gif", "a.webp", "a.tif", "a.avif", "a.jpg", "a.bmp"])
def test_pillows_limit_neither_applies_nor_changes(tmp_path, monkeypatch, name):
    io.write(tmp_path / name, moving()[0, ..., :3] if name[2] in "jb" else moving())
    expected = io.read(tmp_path / name).pixels
    seen = []

    class Watched(type(Image)):
        def __setattr__(self, key, value):
            seen.append(key)
            super().__setattr__(key, value)

    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    monkeypatch.setattr(Image, "__class__", Watched)
    assert_array_equal(io.read(tmp_path / name).pixels, expected)
    assert "MAX_IMAGE_PIXELS" not in seen


def test_two_files_decode_at_once(tmp_path, monkeypatch):
    io.write(tmp_path / "a.tif", np.zeros((3, 3), "u1"))
    both, decode, done = threading.Barrier(2), tifffile.TiffPage.asarray, []
    monkeypatch.setattr(tifffile.TiffPage, "asarray", lambda p: (both.wait(20), decode(p))[1])
    other = threading.Thread(target=lambda: done.append(io.read(tmp_path / "a.tif")))
    other.start()
    assert_allclose(io.read(tmp_path / "a.tif").pixels, 0)
    other.join()
    assert done


@pytest.mark.parametrize("options", [{}, {"compression": "zlib"}, {"imagej": True}, {"ome": True}])
def test_a_cut_stack_is_found_without_logging(tmp_path, options):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, noise((5, 60, 60), "u1"), **options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 5])
    logging.disable()
    try:
        with pytest.raises(ValueError, match="cut short"):
            io.read(path)
    finally:
        logging.disable(logging.NOTSET)
