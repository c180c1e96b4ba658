"""Stacks must be laid out as ImageJ, a memory map and OME's readers expect."""

from dataclasses import replace

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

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
