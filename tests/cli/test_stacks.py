"""Stacks must be laid out as ImageJ, a memory map and OME's readers expect."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import interpkit as ik
from interpkit.io._tiff import writer

HALVE = "resize a.tif -o b.tif --scale 0.5"


def numbered(*lengths, dtype="u2"):
    """A stack of constant 8 x 10 planes: 10, 20, 30 and so on."""
    values = 10 * np.arange(1, np.prod(lengths) + 1).reshape(*lengths, 1, 1)
    return np.broadcast_to(values, (*lengths, 8, 10)).astype(dtype)


def as_imagej_reads(path):
    """The planes of an uncompressed stack, from the first directory alone."""
    with tifffile.TiffFile(path) as file:
        page, count = file.pages[0], file.imagej_metadata["images"]
        assert (file.is_bigtiff, page.compression) == (False, 1)
        dtype = page.dtype.newbyteorder(file.byteorder)
    planes = np.fromfile(path, dtype, count * page.size, offset=page.dataoffsets[0])
    return planes.reshape(count, *page.shape)


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}, {"photometric": 1}])
def test_planes_lie_end_to_end(run, options, dtype):
    stack = numbered(5, 2, dtype=dtype)
    tifffile.imwrite("a.tif", stack, resolution=(3, 3), datetime=True, **options)
    assert run(f"{HALVE} -k nearest") == []
    assert_array_equal(tifffile.memmap("b.tif", mode="r"), stack[..., :4, :5], strict=True)
    if "imagej" in options:
        assert_array_equal(as_imagej_reads("b.tif"), stack[..., :4, :5].reshape(10, 4, 5))


@pytest.mark.parametrize("name", ["b.tif", "b.ome.tif"])
def test_a_stack_of_booleans_keeps_every_plane(tmp_path, name):
    masks = np.random.default_rng(0).random((3, 5, 11)) > 0.5
    ik.io.write(tmp_path / name, masks)
    with tifffile.TiffFile(tmp_path / name) as out:
        assert_array_equal([page.asarray() for page in out.pages], masks, strict=True)


def test_an_imagej_stack_too_large_for_tiffs_offsets(run, monkeypatch):
    monkeypatch.setattr(writer, "_CLASSIC_BYTES", 1000)
    tifffile.imwrite("a.tif", stack := numbered(5), imagej=True)
    assert run(HALVE) == []
    for planes in (as_imagej_reads("b.tif"), tifffile.imread("b.tif"), ik.io.read("b.tif").pixels):
        assert_array_equal(planes, stack[:, :4, :5])


def test_an_imagej_stack_whose_pages_differ_is_compressed(run):
    tifffile.imwrite("a.tif", stack := numbered(2), imagej=True)
    meanings = [ik.io.Meaning(nodata=1), ik.io.Meaning(nodata=2)]
    ik.io.write("b.tif", replace(ik.io.read("a.tif"), meanings=meanings))
    with tifffile.TiffFile("b.tif") as out:
        assert [(page.compression, page.nodata) for page in out.pages] == [(8, 1), (8, 2)]
        assert_array_equal(out.asarray(), stack)


@pytest.mark.parametrize("options", [{"imagej": True}, {}])
def test_imagej_has_no_predictor_for_deflate(run, options):
    tifffile.imwrite("a.tif", numbered(5), compression="lzw", predictor=True, **options)
    assert run(HALVE) == []
    with tifffile.TiffFile("b.tif") as out:
        assert {(page.compression, page.predictor) for page in out.pages} == {(8, 1)}


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_the_tint_of_deep_samples(run, dtype):
    green = np.outer([0, 257, 0], np.arange(256)).astype("u2")
    tags = [(320, "H", 768, green.tobytes(), True)]
    tifffile.imwrite("a.tif", stack := numbered(30, dtype=dtype), imagej=True, extratags=tags)
    assert run(HALVE) == run("resize a.tif -o b.npy --scale 0.5") == []
    with tifffile.TiffFile("b.tif") as out:
        assert_array_equal(out.pages[0].colormap, green)
    assert_allclose(as_imagej_reads("b.tif"), stack[:, :4, :5], rtol=1e-6)


def test_sums_of_colours_are_beyond_imagej(run):
    tifffile.imwrite("a.tif", np.zeros((8, 8, 3), "u1"), imagej=True)
    assert "ImageJ cannot open 3 channels" in run(f"{HALVE} --reduce sum")[0]


def test_a_stack_keeps_its_axes_beside_a_caption(run):
    tifffile.imwrite("a.tif", numbered(5, 2), description="Notes", metadata={"axes": "TCYX"})
    assert run(HALVE) == []
    with tifffile.TiffFile("b.tif") as out:
        assert (out.series[0].axes, out.pages[0].description) == ("TCYX", "Notes")


@pytest.mark.parametrize("ome_first", [True, False])
@pytest.mark.parametrize("axes", ["TC", "CT"])
def test_micro_manager(run, ome_first, axes):
    stack = numbered(10, 2) if axes == "TC" else numbered(2, 10)
    xml = tifffile.OmeXml()
    xml.addimage("u2", stack.shape, (20, 1, 1, 8, 10, 1), axes=f"{axes}YX")
    texts = [xml.tostring(declaration=True), "ImageJ=1.51\nchannels=2\nframes=10\n"]
    tags = [(270, "s", 0, text, True) for text in (texts if ome_first else texts[::-1])]
    tifffile.imwrite("a.tif", stack, extratags=tags, metadata=None)
    assert_array_equal(ik.io.read("a.tif").pixels, stack, strict=True)
    assert run(HALVE) == []
    assert_array_equal(ik.io.read("b.tif").pixels, stack[..., :4, :5], strict=True)
    with tifffile.TiffFile("b.tif") as out:
        assert (out.series[0].kind, out.series[0].axes) == ("ome", f"{axes}YX")
        assert out.imagej_metadata["frames"] == 10


def test_sums_are_in_a_dtype_that_imagej_opens(run):
    stated = {"axes": "ZYX", "min": 0, "max": 50}
    tifffile.imwrite("a.tif", stack := numbered(5), imagej=True, metadata=stated)
    assert run(f"{HALVE} --reduce sum -k area") == []
    assert_array_equal(as_imagej_reads("b.tif"), np.float32(4 * stack[:, :4, :5]), strict=True)
    with tifffile.TiffFile("b.tif") as out:
        assert "max" not in out.imagej_metadata
    with pytest.warns(ik.io.LossWarning, match="rounded to float32"):
        ik.io.write("b.tif", ik.io.read("a.tif").map(lambda frame: frame / 3))
    assert_array_equal(as_imagej_reads("b.tif"), np.float32(stack / 3), strict=True)


@pytest.mark.parametrize("options", ["", "--reduce sum -k area"])
def test_imagej_to_ome(run, options):
    stated = {"axes": "TZCYX", "unit": "nm", "spacing": 700, "finterval": 2, "tunit": "min"}
    stack = numbered(2, 5, 3)
    tifffile.imwrite("a.tif", stack, imagej=True, resolution=(0.01, 0.02), metadata=stated)
    assert run(f"resize a.tif -o b.ome.tif --scale 0.5 {options}") == []
    with tifffile.TiffFile("b.ome.tif") as out:
        assert (out.series[0].kind, out.series[0].axes) == ("ome", "TZCYX")
        assert_array_equal(out.asarray(), stack[..., :4, :5] * (4 if options else 1))
        pixels = tifffile.xml2dict(out.ome_metadata)["OME"]["Image"]["Pixels"]
    sizes = [pixels[f"PhysicalSize{axis}"] for axis in "XYZ"]
    assert [*sizes, pixels["TimeIncrement"]] == pytest.approx([0.2, 0.1, 0.7, 120])


@pytest.mark.parametrize(
    "shape",
    [(6, 7), (6, 7, 1), (6, 7, 2), (6, 7, 3), (5, 6, 7), (2, 5, 6, 7, 4), (2, 2, 2, 2, 6, 7)],
)
def test_any_array_as_ome(tmp_path, shape):
    pixels = np.arange(np.prod(shape), dtype="u2").reshape(shape)
    ik.io.write(tmp_path / "a.OME.TIFF", pixels)
    with tifffile.TiffFile(tmp_path / "a.OME.TIFF") as out:
        assert out.series[0].kind == "ome"
        assert_array_equal(out.asarray().ravel(), pixels.ravel())


def test_unlike_frames_and_a_caption_as_ome(run):
    with tifffile.TiffWriter("a.tif") as file:
        file.write(numbered(1)[0], description="a <b> & \u00b5".encode(), metadata=None)
        file.write(numbered(1)[0, :4], metadata=None)
    assert run("resize a.tif -o b.ome.tif --scale 0.5") == []
    with tifffile.TiffFile("b.ome.tif") as out:
        assert [series.shape for series in out.series] == [(4, 5), (2, 5)]
        images = tifffile.xml2dict(out.ome_metadata)["OME"]["Image"]
    assert images[0]["Description"] == "a <b> & \u00b5"
    with pytest.warns(ik.io.LossWarning, match="no type for int64"):
        ik.io.write("b.ome.tif", numbered(5, dtype="i8"))


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("Aperio Image Library v10\n8x10 JPEG/RGB Q=30|AppMag = 20|MPP = 0.4990", False),
        ("<ScanInfo><PixelSizeMicrons>0.5</PixelSizeMicrons></ScanInfo>", False),
        ('<prop id="spatial-calibration-x" type="float" value="0.65"/>', False),
        ("Scanned at high resolution in 1999; f=2.8", True),
    ],
)
def test_a_description_that_states_the_pixel_size(run, text, kept):
    tifffile.imwrite("a.tif", numbered(1)[0], description=text, metadata=None)
    assert len(run(HALVE)) == (not kept)
    with tifffile.TiffFile("b.tif") as out:
        assert out.pages[0].description == text * kept


@pytest.mark.parametrize("ending", ["tif", "png", "jpg", "ome.tif"])
def test_a_description_lasts_until_the_pixels_move(run, ending):
    tifffile.imwrite("a.tif", np.ones((8, 8), "u1"), description="0.5 um/px", metadata=None)
    ik.io.write(f"same.{ending}", ik.io.read("a.tif"))
    assert b"0.5 um/px" in Path(f"same.{ending}").read_bytes()
    (line,) = run(f"resize a.tif -o b.{ending} --scale 0.5")
    assert "old geometry" in line
    assert b"0.5 um/px" not in Path(f"b.{ending}").read_bytes()
    assert run("resize a.tif -o b.npy --scale 0.5") == []


@pytest.mark.parametrize("marked", [0, 1])
def test_the_picture_behind_a_preview(run, marked):
    def write(pixels, **options):
        with tifffile.TiffWriter("a.tif") as file:
            tags = [(274, "H", 1, 3)]
            file.write(np.zeros((2, 2, 3), "u1"), subfiletype=marked, subifds=1, extratags=tags)
            file.write(pixels, **options)

    write(pixels := np.arange(240, dtype="u2").reshape(8, 10, 3), photometric="rgb")
    assert_array_equal(ik.io.read("a.tif").pixels, pixels[::-1, ::-1])
    write(pixels[..., 0], photometric="cfa")
    assert "raw converter" in run(HALVE, 1)[0]
