"""Fuzzing the parsers of metadata. INTERPKIT_FUZZ multiplies the number of cases."""

import os
import warnings
from argparse import ArgumentTypeError
from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image

import interpkit as ik
from interpkit import io
from interpkit.cli import _values
from tests.io.test_read import exif_with
from tests.reference import noise

fuzz = settings(max_examples=60 * int(os.environ.get("INTERPKIT_FUZZ", 1)))
PIXELS = noise((2, 6, 8), "u2")
KEYS = (1, 1, 0, 3, 1024, 0, 1, 1, 1025, 0, 1, 2, 3072, 0, 1, 32633)
GDAL = b'<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.5</Item></GDALMetadata>'
IMAGEJ = b"ImageJ=1.54\nimages=2\nslices=2\nunit=um\nxorigin=3\n"
OME = tifffile.OmeXml()
OME.addimage("u2", (2, 6, 8), (2, 1, 1, 6, 8, 1), axes="ZYX", PhysicalSizeX=0.2, PhysicalSizeY=0.2)
OME = OME.tostring(declaration=True).encode()
WORDS = [b"-1", b"0", b"nan", b"inf", b"1e999", b"9" * 30, b"&a;", b"\xff", b"<", b'"', b""]


@st.composite
def damaged(draw, data):
    data = bytearray(data)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        if draw(st.booleans()):
            data[at : at + 1] = draw(st.binary(min_size=1, max_size=1))
        else:
            data[at : at + draw(st.integers(0, 4))] = draw(st.sampled_from(WORDS))
    return bytes(data)


def check_sound(folder, name, pixels):
    """The file gives its pixels, and can be resampled and written to a file that others read."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", io.LossWarning)
        picture = io.read(folder / name)
        assert_array_equal(np.sort(picture.pixels, None), np.sort(pixels, None))
        picture = picture.map(ik.plan(ik.rescale, picture.frames[0], 0.5))
        for other in ("out.png", "out.tif", "out.ome.tif"):
            io.write(folder / other, picture)
    with tifffile.TiffFile(folder / "out.tif", is_ome=False, is_imagej=False) as file:
        assert_array_equal([page.asarray() for page in file.pages], picture.frames)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@fuzz
@given(damaged(exif_with(6).tobytes()[6:]))
def test_exif(folder, block):
    Image.fromarray(PIXELS[0]).save(folder / "a.png", exif=block)
    check_sound(folder, "a.png", PIXELS[0])


numbers = st.lists(st.floats() | st.sampled_from([0.0, 1.0, 30.0]), min_size=1, max_size=17)
keys = damaged(np.uint16(KEYS).tobytes()).map(
    lambda b: np.frombuffer(b + b"\0" * (len(b) % 2), "u2")
)
TAGS = st.one_of(
    st.tuples(keys, numbers, numbers, st.sampled_from([33922, 34264])).map(
        lambda v: [(34735, "H", len(v[0]), v[0]), (33550, "d", len(v[1]), v[1]),
                   (v[3], "d", len(v[2]), v[2])]
    ),
    damaged(GDAL).map(lambda text: [(42112, "s", 0, text)]),
    damaged(b"-9999.5").map(lambda text: [(42113, "s", 0, text)]),
    *(
        damaged(seed).map(lambda text: [(270, "s", 0, text)])
        for seed in (OME, IMAGEJ, b'{"shape": [2, 6, 8], "axes": "ZYX"}')
    ),
    damaged(b"JIJIlbal\1\0\0\0a\0b\0").map(
        lambda b: [(270, "s", 0, IMAGEJ), (50838, "I", 2, (12, 4)), (50839, "B", len(b), b)]
    ),
)  # fmt: skip


@settings(fuzz, max_examples=5 * fuzz.max_examples)
@given(TAGS)
@example([(42113, "s", 0, b"9" * 30)])
def test_tiff_metadata(folder, tags):
    tifffile.imwrite(folder / "a.tif", PIXELS, metadata=None, extratags=tags)
    check_sound(folder, "a.tif", PIXELS)


ANIMATED = ["tif", "png", "gif", "webp"]
STILL = ["jpg", "pfm", "tga", "jp2", "ico", "qoi", "sgi", "pcx", "dds", "fits"]


@pytest.mark.parametrize("ending", ANIMATED + STILL)
@fuzz
@given(st.data())
def test_damaged_files_give_pixels_or_an_error(folder, ending, data):
    name, pixels = f"a.{ending}", PIXELS.astype("u1")
    io.write(folder / name, pixels[0] if ending in STILL else pixels)
    (folder / name).write_bytes(data.draw(damaged((folder / name).read_bytes())))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            outcome = io.read(folder / name, max_pixels=1e5).frames
        except ValueError as error:
            outcome = name in str(error)
    assert outcome


@fuzz
@given(
    st.text("0123456789.,-+exX%:=naif lubc\u0663\u00b2", max_size=12),
    st.sampled_from(["", "cubic:a=", "lanczos:n="]),
)
def test_option_values(text, prefix):
    for parse in ("number", "count", "scale", "size", "point", "fill", "sample", "axes", "kernel"):
        try:
            outcome = getattr(_values, parse)(prefix + text)
        except ArgumentTypeError as error:
            outcome = str(error) or None
        assert outcome is not None


@pytest.mark.parametrize(
    ("tag", "text", "message"),
    [
        (42112, b'<!DOCTYPE a [<!ENTITY b "0.5">]>' + GDAL.replace(b"0.5", b"&b;"), "DTD"),
        (270, OME.replace(b"<OME ", b'<!DOCTYPE a [<!ENTITY b "c">]><OME '), "DTD"),
        (270, OME.replace(b'SizeY="6"', b'SizeY="12"'), "another size"),
        (270, IMAGEJ.replace(b"=2", b"=7"), "7 images"),
        (42112, GDAL[:-3], "GDAL metadata is damaged"),
        (42113, b"none", "nodata value is damaged"),
    ],
)
def test_damage_is_told(tmp_path, tag, text, message):
    tifffile.imwrite(tmp_path / "a.tif", PIXELS, metadata=None, extratags=[(tag, "s", 0, text)])
    with pytest.warns(io.LossWarning, match=message):
        picture = io.read(tmp_path / "a.tif")
    assert_array_equal(picture.pixels, PIXELS)
    assert (picture.meaning.scales, picture.meaning.pixel_size) == ((), None)


def test_a_users_text_stays_text(tmp_path):
    name = 'a "<b>&amp;</b>" \u00b5'
    tifffile.imwrite(buffer := BytesIO(), PIXELS, ome=True, metadata={"Name": "NAME"})
    with tifffile.TiffFile(BytesIO(buffer.getvalue())) as file:
        text = file.ome_metadata.replace(
            "NAME", "a &quot;&lt;b&gt;&amp;amp;&lt;/b&gt;&quot; \u00b5"
        )
    tifffile.imwrite(tmp_path / "a.tif", PIXELS, metadata=None, description=text.encode())
    io.write(tmp_path / "b.tif", io.read(tmp_path / "a.tif"))
    with tifffile.TiffFile(tmp_path / "b.tif") as file:
        assert ElementTree.fromstring(file.ome_metadata)[0].get("Name") == name
