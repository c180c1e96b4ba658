"""What GDAL reads from a result must be the resampling of what it read from the input."""

import os
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

import interpkit as ik
from interpkit.io import _sidecars
from tests.cli.test_meaning import HALVE, PLACE, geotiff
from tests.reference import noise

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
LOWEST = float(np.finfo("f4").min)
TILES = {"tiled": True, "blockxsize": 16, "blockysize": 16}


@st.composite
def rasters(draw):
    """The bands of a GeoTIFF, rasterio's options for it, and the bands' scales and offsets."""
    dtype = np.dtype(draw(st.sampled_from(["u1", "i2", "u2", "i4", "u4", "f4", "f8"])))
    count, height, width = (draw(st.integers(*ends)) for ends in [(1, 5), (2, 40), (2, 40)])
    bands = np.random.default_rng(draw(st.integers(0, 99))).uniform(1, 250, (count, height, width))
    bands = bands.astype(dtype)
    ends = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
    values = [None, 0, float(ends.min), float(ends.max)] + [np.nan, -9999.9] * (dtype.kind == "f")
    nodata = draw(st.sampled_from(values))
    if nodata is not None:
        bands[:, : draw(st.integers(0, height))] = nodata
        bands[0, :, : draw(st.integers(0, 2))] = nodata
    compressions = ["none", "lzw", "deflate", "zstd", "packbits", "lerc", "lerc_deflate"]
    compression = draw(st.sampled_from(compressions + ["jpeg"] * 3 * (dtype == "u1")))
    place = PLACE * Affine.rotation(draw(st.sampled_from([0, 30])))
    options = {
        "nodata": nodata,
        "compress": compression,
        "interleave": draw(st.sampled_from(["pixel", "band"])),
        "photometric": draw(st.sampled_from(["minisblack", "miniswhite" if count == 1 else None])),
        "sparse_ok": draw(st.booleans()),
        "crs": draw(st.sampled_from(["EPSG:32633", "EPSG:32633+5773"])),
        "transform": place * Affine.scale(1, draw(st.sampled_from([1, -1]))),
        **draw(st.sampled_from([{}, {"blockysize": 8}, TILES])),
    }
    if compression in ("lzw", "deflate", "zstd"):
        options["predictor"] = draw(st.sampled_from([1, 3 if dtype.kind == "f" else 2]))
    if compression == "jpeg" and count > 4:
        options["interleave"] = "band"
    if count == 4 and dtype == "u1":
        # Or else GDAL takes the last band for alpha.
        options["photometric"] = "minisblack"
    options = {key: value for key, value in options.items() if value is not None}
    return bands, options, draw(st.sampled_from([(1, 0), (0.5, 0), (0.1, -100)]))


@settings(max_examples=2 * settings().max_examples)
@given(rasters(), st.integers(1, 50), st.integers(1, 50))
def test_a_round_trip(run, raster, height, width):
    bands, options, scaling = raster
    geotiff(bands, scaling, **options).close()
    assert run(f"resize a.tif -o b.tif --size {width}x{height}") == []
    with rasterio.open("a.tif") as old, rasterio.open("b.tif") as new:
        nodata = {} if old.nodata is None else {"nodata": bands.dtype.type(old.nodata).item()}
        expected = ik.resize(old.read(), (height, width), axes=(1, 2), **nodata)
        # Two JPEG decoders may differ by 1, and two orders of a sum by a rounding.
        step = 2 if options["compress"] == "jpeg" else 1 if bands.dtype.kind != "f" else 1e-3
        assert_allclose(new.read().astype(float), expected.astype(float), rtol=0, atol=step)
        if nodata:
            missing = np.isnan(expected) | (expected == nodata["nodata"])
            assert_array_equal(new.read_masks() == 0, missing)
        for name in ("dtypes", "crs", "scales", "offsets", "colorinterp"):
            assert getattr(new, name) == getattr(old, name)
        stretch = Affine.scale(old.width / width, old.height / height)
        assert_allclose(new.transform[:6], (old.transform * stretch)[:6], rtol=1e-12, atol=1e-9)


@pytest.mark.parametrize(
    ("dtype", "text", "stored"),
    [
        ("f4", "-3.4028235e+38", LOWEST),
        ("f4", "-3.40282346638529e+38", LOWEST),
        ("f4", "-3.40282e+38", LOWEST),
        ("f4", "3.4028235e+38", -LOWEST),
        ("f4", "-9999.9", -9999.901),
        ("f8", "-3.4028235e+38", LOWEST),
        ("f8", "-1.79769313486232e+308", np.finfo("f8").min),
    ],
)
def test_spellings_of_nodata(run, dtype, text, stored):
    heights = np.full((8, 8), 100, dtype)
    heights[:, :2] = stored
    place = [(33550, "d", 3, (1, 2, 0)), (33922, "d", 6, (0, 0, 0, 5, 5, 0))]
    tifffile.imwrite("a.tif", heights, extratags=[(42113, "s", 0, text), *place])
    assert run(HALVE) == []
    with rasterio.open("b.tif") as out:
        assert_allclose(out.read(1, masked=True).filled(-1)[0], [-1, 100, 100, 100], rtol=1e-6)


def test_the_lowest_float_as_an_option(run):
    np.save("a.npy", np.float32([[LOWEST, 5]]))
    run("resize a.npy -o b.tif --size 1x1 -k area --nodata -3.4028235e+38")
    assert tifffile.imread("b.tif") == 5


@pytest.mark.parametrize("layout", [{}, TILES])
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("rows", [5, 16, 32])
@pytest.mark.parametrize(
    ("nodata", "options"), [(np.nan, {"compress": "lerc"}), (LOWEST, {"sparse_ok": True})]
)
def test_samples_that_are_not_stored(run, nodata, options, rows, count, layout):
    bands = np.full((count, 32, 32), 7, "f4")
    bands[:, :rows] = nodata
    geotiff(bands, nodata=nodata, **options, **layout).close()
    assert_array_equal(np.atleast_3d(ik.io.read("a.tif").pixels), np.moveaxis(bands, 0, -1))


def test_lerc_keeps_alpha_in_its_mask(run):
    bands = noise((4, 9, 11), "u1")
    bands[3] = 255 * (bands[3] > 99)
    geotiff(bands, compress="lerc", photometric="rgb", alpha="yes").close()
    with rasterio.open("a.tif") as file:
        assert_array_equal(ik.io.read("a.tif").pixels, np.moveaxis(file.read(), 0, -1))


def test_the_scale_of_heights_in_a_compound_crs(run):
    geotiff(noise((1, 8, 8), "i2"), (0.1, -100), crs="EPSG:32633+5773").close()
    meaning = ik.io.read("a.tif").meaning
    assert (meaning.scales, meaning.offsets) == ((0.1,), (-100,))
    assert run("rotate a.tif -o b.tif --angle 30") == []
    with rasterio.open("b.tif") as out:
        assert (out.scales, out.offsets) == ((0.1,), (-100,))


@pytest.mark.parametrize("writer", ["GDAL", "tifffile"])
def test_three_grey_bands_in_jpeg(run, writer):
    bands = np.uint8([50, 100, 200]).repeat(256).reshape(3, 16, 16)
    geotiff(bands, compress="jpeg", photometric="minisblack").close()
    if writer == "tifffile":
        options = {"photometric": "minisblack", "planarconfig": "contig", "compression": "jpeg"}
        tifffile.imwrite("a.tif", np.moveaxis(bands, 0, -1), **options)
    assert run(HALVE) == []
    assert_allclose(tifffile.imread("b.tif")[0, 0], [50, 100, 200], atol=1)


def test_a_missing_colour(run):
    bands = np.uint8([1, 100, 100]).repeat(64).reshape(3, 8, 8)
    bands[..., :2] = np.reshape([1, 2, 3], (3, 1, 1))
    with geotiff(bands) as file:
        file.update_tags(NODATA_VALUES="1 2 3")
    assert run(HALVE) == []
    with rasterio.open("b.tif") as out:
        assert out.read()[:, 0].T.tolist() == [[1, 2, 3]] + [[1, 100, 100]] * 3
        assert out.dataset_mask()[0].tolist() == [0, 255, 255, 255]


def test_one_bit(run):
    geotiff(np.uint8([[[0, 0, 1, 1]] * 2]), nbits=1).close()
    assert run(HALVE) == []
    with rasterio.open("b.tif") as out:
        assert (out.read(1).tolist(), out.tags(1, "IMAGE_STRUCTURE")["NBITS"]) == ([[0, 1]], "1")
    run("resize a.tif -o b.png --size 1x1 -k area")
    assert ik.io.read("b.png").pixels == 128


def test_items_about_geometry_do_not_outlive_it(run):
    kept = {"SENSOR": "MSI", "time_coverage_resolution": "P1D"}
    with geotiff(noise((1, 8, 8), "u1")) as file:
        file.update_tags(PIXEL_SIZE="30", posting="30", **kept)
        file.update_tags(ns="GEOLOCATION", X_DATASET="lon.tif")
    ik.io.write("same.tif", ik.io.read("a.tif"))
    (line,) = run(HALVE)
    assert line.endswith("geometry are left out: PIXEL_SIZE, X_DATASET, posting")
    with rasterio.open("same.tif") as same, rasterio.open("b.tif") as out:
        assert same.tags()["PIXEL_SIZE"] == "30"
        assert out.tags().items() >= kept.items()
        assert ("PIXEL_SIZE" in out.tags(), out.tags(ns="GEOLOCATION")) == (False, {})


@pytest.mark.parametrize("most_listed", [1, 1000])
@pytest.mark.parametrize(
    ("name", "contents", "told"),
    [
        *((name, b"1", True) for name in ("MAP.TFW", "MAP.tfw", "MAP.TIFW", "MAP.wld", "MAP.RPB")),
        ("MAP_RPC.TXT", b"1", True),
        ("MAP.pass", b"1", True),
        ("MAP_metadata.xml", b"<re:EarthObservation/>", True),
        ("MAP.TIF.msk", b"1", True),
        ("MAP.TAB", b"!table\n!version 300", True),
        ("MAP.aux", b"EHFA_HEADER_TAG", True),
        ("MAP.TIF.aux.xml", b"<PAMDataset><SRS>x</SRS></PAMDataset>", True),
        ("MAP.TIF.aux.xml", "<PAMDataset><SRS>x</SRS></PAMDataset>".encode("utf-16"), True),
        ("MAP.TIF.aux.xml", b'<PAMDataset><MDI key="STATISTICS_MEAN">3</MDI></PAMDataset>', False),
        ("MAP.TIF.ovr", b"1", False),
        ("MAP.xml", b"<annotation/>", False),
        ("MAP.aux", b"\\relax", False),
    ],
)
def test_sidecars_of_the_input(run, monkeypatch, most_listed, name, contents, told):
    monkeypatch.setattr(_sidecars, "_MOST_LISTED", most_listed)
    tifffile.imwrite("MAP.TIF", noise((4, 4), "u1"))
    Path(name).write_bytes(contents)
    lines = run("resize MAP.TIF -o b.tif --scale 0.5")
    assert [name.lower() in line.lower() for line in lines] == [True] * told


@pytest.mark.parametrize("most_listed", [1, 1000])
@pytest.mark.parametrize(
    ("image", "name"),
    [
        ("LC08_X_B4.TIF", "LC08_X_MTL.txt"),
        ("IMG_PHR_1_R1C1.TIF", "DIM_PHR_1.XML"),
        ("IMG_PHR_1_R2C1.TIF", "RPC_PHR_1.XML"),
        ("IMAGERY.TIF", "METADATA.DIM"),
        ("po_1_rgb_000.tif", "po_1_metadata.txt"),
        ("IMG-01-ALAV.tif", "summary.txt"),
    ],
)
def test_the_metadata_of_a_whole_scene(run, monkeypatch, most_listed, image, name):
    monkeypatch.setattr(_sidecars, "_MOST_LISTED", most_listed)
    geotiff(noise((1, 4, 4), "u1")).close()
    os.rename("a.tif", image)
    Path(name).write_text("<a/>")
    with rasterio.open(image) as file:
        assert name in [Path(path).name for path in file.files]
    # Other bands still need it, so it is never called stale.
    (line,) = run(f"resize {image} -o {image} --scale 0.5 --force")
    assert line.endswith(f"the metadata in {name} is left out")


@pytest.mark.parametrize("name", ["a.tif.ovr", "a.tfw", "A.TFW", "a.tif.aux.xml", "a.tif.msk"])
@pytest.mark.parametrize("source", ["in.png", "a.tif"])
def test_sidecars_of_the_output(run, source, name):
    tifffile.imwrite("a.tif", noise((4, 4), "u1"))
    Path(name).write_bytes(b"1")
    (line,) = run(f"resize {source} -o a.tif --scale 0.5 --force")
    assert f"stale {name}" in line
    assert os.path.exists(name)


def test_the_other_name_of_a_jpegs_world_file(run):
    Path("a.jpw").write_text("30\n0\n0\n-30\n500000\n4000000\n")
    assert run("resize in.png -o a.tif --scale 0.5") == []
    (line,) = run("resize in.png -o a.jpg --scale 0.5")
    assert "stale a.jpw" in line
    with rasterio.open("a.jpg") as file:
        assert file.res == (30, 30)
    (line,) = run("resize a.jpg -o b.jpg --scale 0.5")
    assert "a.jpw is left out" in line


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_band_of_no_particular_colour_is_not_missed(run):
    heights = np.full((1, 4, 4), 1500, "f4")
    geotiff(heights, photometric="miniswhite", crs=None, transform=None).close()
    assert run("resize a.tif -o b.npy --scale 0.5") == []
    assert_allclose(np.load("b.npy"), 1500)
