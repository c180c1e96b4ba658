"""Files that others wrote must mean the same to others after the command."""

import os
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageSequence
from rasterio.control import GroundControlPoint
from rasterio.transform import Affine, from_gcps

import interpkit as ik
from tests.io.test_read import exif_with
from tests.reference import noise

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
PLACE = Affine(30, 0, 500_000, 0, -20, 4_000_000)
HALVE = "resize a.tif -o b.tif --scale 0.5"


def geotiff(bands, scaling=None, **options):
    count, height, width = bands.shape
    options = {"crs": "EPSG:32633", "transform": PLACE, **options}
    file = rasterio.open("a.tif", "w", "GTiff", width, height, count, dtype=bands.dtype, **options)
    if scaling:
        # Set after the pixels, these would be lost under a compound CRS.
        file.scales, file.offsets = ([value] * count for value in scaling)
    file.write(bands)
    return file


@pytest.mark.parametrize("compression", ["lzw", "zstd"])
@pytest.mark.parametrize(("dtype", "value"), [(">i2", 1000), (">f4", 1.5), ("i1", -5), ("<u2", 7)])
@pytest.mark.parametrize("bands", [1, 2, 4, 6])
def test_compressed_bands(run, compression, dtype, value, bands):
    pixels = (np.full((64, 64, bands), value) + np.arange(bands)).astype(dtype).squeeze()
    kind = {"photometric": "rgb", "extrasamples": [0]} if bands == 4 else {"photometric": 1}
    tifffile.imwrite("a.tif", pixels, compression=compression, planarconfig="contig", **kind)
    assert run(HALVE) == []
    assert_allclose(tifffile.imread("b.tif"), pixels[::2, ::2], rtol=1e-6)
    with tifffile.TiffFile("a.tif") as old, tifffile.TiffFile("b.tif") as new:
        for name in ("photometric", "extrasamples", "dtype"):
            assert getattr(new.pages[0], name) == getattr(old.pages[0], name)
        assert new.pages[0].compression == tifffile.COMPRESSION.ADOBE_DEFLATE


@pytest.mark.parametrize(
    ("dtype", "nodata"), [("i2", -9999), ("f4", np.nan), ("f4", np.finfo("f4").min), ("u1", 0)]
)
def test_nodata(run, dtype, nodata):
    heights = np.full((1, 8, 8), 100, dtype)
    heights[..., :2] = nodata
    geotiff(heights, nodata=float(nodata)).close()
    assert run(HALVE) == []
    with rasterio.open("b.tif") as out:
        assert_allclose([out.nodata, *out.read(1)[0]], [nodata, nodata, 100, 100, 100], rtol=1e-6)
    assert any("nodata" in line for line in run("resize a.tif -o b.npy --scale 1")) != np.isnan(
        nodata
    )


def test_the_flags_of_values(run):
    np.save("a.npy", np.int16([[-1, 4, 1, 2], [4, 4, 3, 9]]))
    for options, expected in [("-k area", 4), ("--reduce sum -k area", 12), ("--reduce min", 4)]:
        run(f"resize a.npy -o b.tif --scale 0.5 --nodata -1 {options}")
        assert tifffile.imread("b.tif")[0, 0] == expected
    assert "not a value" in run("resize a.npy -o b.tif --scale 1 --nodata 0.5", 1)[0]
    assert "cannot go" in run("resize a.npy -o b.tif --scale 1 --reduce max --labels", 2)[0]


def test_a_mask_page(run):
    bands, valid = np.full((3, 16, 16), 100, "u1"), np.ones((16, 16), bool)
    bands[..., :4], valid[:, :4] = 255, False
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), geotiff(bands) as file:
        file.write_mask(valid)
        file.build_overviews([2])
    assert run(HALVE) == []
    with rasterio.open("b.tif") as out:
        assert_array_equal(out.read_masks(1) > 0, valid[::2, ::2])
        assert (out.read(masked=True) == 100).all()
    run("rotate a.tif -o b.tif --angle 45 --expand")
    with rasterio.open("b.tif") as out:
        assert (out.read(masked=True) == 100).all()
        assert out.read(1, masked=True).count() == pytest.approx(valid.sum(), rel=0.1)


def test_scales_names_and_tags(run):
    with geotiff(noise((2, 8, 8), "i2")) as file:
        file.scales, file.offsets, file.units = (0.01, 2), (273.15, 0), ("K", "m")
        file.descriptions = "t <&> \u00b5", "z"
        file.update_tags(SOURCE='a "b" & <c>')
        file.update_tags(1, STATISTICS_MEAN=3)
    assert run(HALVE) == []
    with rasterio.open("a.tif") as old, rasterio.open("b.tif") as new:
        for name in ("scales", "offsets", "units", "descriptions"):
            assert getattr(new, name) == getattr(old, name)
        assert (new.tags()["SOURCE"], new.tags(1)) == ('a "b" & <c>', {})
    assert "offset" in run(f"{HALVE} --reduce sum", 1)[0]


@pytest.mark.parametrize("kind", ["Area", "Point"])
@pytest.mark.parametrize("points", [False, True])
@pytest.mark.parametrize(
    "command",
    [
        "resize --size 17x23", "resize --size 17x23 --grid align_corners", "resize --cover 15x30",
        "rotate --angle 25 --expand", "rotate --angle 90 --expand", "shear --kx 0.3",
    ],
)  # fmt: skip
def test_every_pixel_lands_on_its_own_ground(run, kind, points, command):
    """The bands hold each pixel's own east and north, which a linear kernel keeps."""

    def centres(transform, shape):
        rows, columns = np.indices(shape) + 0.5
        return np.tensordot(np.reshape(transform, (3, 3))[:2], [columns, rows, rows * 0 + 1], 1)

    corners = [(0, 0), (0, 40), (30, 0), (30, 40)]
    gcps = [GroundControlPoint(r, c, 500_000 + 30 * c, 4_000_000 - 20 * r) for r, c in corners]
    with geotiff(
        centres(PLACE, (30, 40)), **{"gcps": gcps, "transform": None} if points else {}
    ) as f:
        f.update_tags(AREA_OR_POINT=kind)
    with rasterio.open("a.tif") as old:
        place = from_gcps(old.gcps[0]) if points else old.transform
        offset = (centres(PLACE, (1, 1)) - centres(place, (1, 1)))[:, 0]
    options = "-k linear --no-antialias --mode constant --cval nan"
    assert run(f"{command} a.tif -o b.tif {options}") == []
    with rasterio.open("b.tif") as out:
        place, crs = (from_gcps(out.gcps[0]), out.gcps[1]) if points else (out.transform, out.crs)
        known = np.isfinite(out.read(1))
        assert known.sum() > 300
        assert_allclose(out.read()[:, known] - offset, centres(place, out.shape)[:, known], 0, 1e-4)
        assert (crs.to_epsg(), out.tags()["AREA_OR_POINT"]) == (32633, kind)


def test_a_bent_map_drops_the_place(run):
    geotiff(noise((1, 8, 8), "u1"), nodata=3).close()
    (line,) = run("swirl a.tif -o b.tif --angle 30")
    assert "place on Earth" in line
    with tifffile.TiffFile("b.tif") as out:
        assert (out.is_geotiff, out.pages[0].nodata) == (False, 3)
    assert "place on Earth" in "".join(run("resize a.tif -o b.png --scale 1"))


def test_a_world_file_is_not_lost_in_silence(run):
    os.link("in.png", "in.pgw")
    assert "in.pgw" in run("resize in.png -o b.png --scale 2")[0]


@pytest.mark.parametrize("bands", [1, 3])
@pytest.mark.parametrize(("bits", "value"), [(4, 5), (12, 1000), (14, 9000)])
def test_bit_depths(run, bits, value, bands):
    pixels = np.full((bands, 9, 31), value, "u1" if bits < 8 else "u2")
    pixels[..., 16:] = top = 2**bits - 1
    geotiff(pixels, nbits=bits).close()
    assert_array_equal(np.atleast_3d(ik.io.read("a.tif").pixels), pixels.transpose(1, 2, 0))
    assert run("resize a.tif -o b.tif --scale 2") == []
    with rasterio.open("b.tif") as out:
        assert out.tags(1, ns="IMAGE_STRUCTURE")["NBITS"] == str(bits)
        assert_array_equal(out.read(), np.minimum(ik.rescale(pixels, 2, axes=(1, 2)), top))
    run("resize a.tif -o b.npy --scale 2 --linear-light")
    assert np.load("b.npy").ravel()[[0, -1]].tolist() == [value, top]
    run("resize a.tif -o b.bmp --scale 2")
    with Image.open("b.bmp") as out:
        assert np.ravel(out)[[0, -1]].tolist() == [round(value / top * 255), 255]


def test_class_numbers(run):
    classes = np.arange(4, dtype="u1").repeat(2)[None].repeat(2, 0)
    geotiff(classes[None], nbits=4).close()
    with open("a.pgm", "wb") as file:
        file.write(b"P5 8 2 3\n" + classes.tobytes())
    for name in ("a.tif", "a.pgm"):
        run(f"resize {name} -o b.tif --scale 0.5 --labels")
        assert tifffile.imread("b.tif").tolist() == [[0, 1, 2, 3]]
        run(f"resize {name} -o b.png --scale 0.5 --labels")
        with Image.open("b.png") as out:
            assert out.tobytes() == b"\0\1\2\3"
    run("resize a.pgm -o b.pgm --scale 0.5 --labels")
    with open("b.pgm", "rb") as file:
        assert file.read().split()[-2:] == [b"3", b"\0\1\2\3"]


@pytest.mark.parametrize("target", ["tif", "png", "gif", "bmp"])
@pytest.mark.parametrize("source", ["tif", "png", "gif", "bmp"])
def test_palettes(run, source, target):
    # Two classes share a colour.
    image, colours = (
        Image.frombytes("P", (4, 1), b"\0\1\2\3"),
        [9, 8, 7, 1, 2, 3, 1, 2, 3, 0, 0, 99],
    )
    image.putpalette(colours)
    image.save(f"a.{source}", optimize=False)
    run(f"resize a.{source} -o b.{target} --size 8x1 --labels")
    with Image.open(f"b.{target}") as out:
        assert (out.tobytes(), out.getpalette()[:12]) == (b"\0\0\1\1\2\2\3\3", colours)


def test_a_spare_channel_is_not_alpha(run):
    pixels = np.full((4, 4, 4), (9, 80, 200, 0), "u1")
    tifffile.imwrite("a.tif", pixels, photometric="rgb", extrasamples=[0])
    assert "beyond colour" in run("resize a.tif -o b.png --scale 0.5")[0]
    with Image.open("b.png") as out:
        assert out.getpixel((0, 0)) == (9, 80, 200)


@pytest.mark.parametrize("values", [(9, 80), (9, 80, 200, 0)])
def test_grey_bands_in_a_picture_format(run, values):
    pixels = np.full((4, 4, len(values)), values, "u1")
    tifffile.imwrite("a.tif", pixels, photometric="minisblack", planarconfig="contig")
    assert run("resize a.tif -o b.png --scale 0.5") == []
    assert "the last is left out" in run("resize a.tif -o b.bmp --scale 0.5")[0]
    with Image.open("b.png") as whole, Image.open("b.bmp") as part:
        assert whole.getpixel((0, 0)) == values
        assert tuple(np.ravel(part.getpixel((0, 0)))) == values[:-1]


def test_pages_of_mixed_depth_become_one_animation(run):
    with tifffile.TiffWriter("a.tif") as file:
        for value in (np.uint8(100), np.uint16(1000)):
            file.write(np.full((4, 4), value), metadata=None)
    assert run("resize a.tif -o b.png --scale 0.5") == []
    with Image.open("b.png") as out:
        assert [f.getpixel((0, 0)) for f in ImageSequence.Iterator(out)] == [25700, 1000]


def test_alpha_before_a_spare_channel(run):
    pixels = np.uint8([[[200, 0, 0, 255, 8], [0, 200, 0, 0, 8]]])
    tifffile.imwrite("a.tif", pixels, photometric="rgb", planarconfig="contig", extrasamples=[2, 0])
    run("resize a.tif -o b.tif --size 1x1 -k area")
    assert tifffile.imread("b.tif").tolist() == [[[200, 0, 0, 128, 8]]]


@pytest.mark.parametrize(("dtype", "value"), [("f4", 1500), ("f8", 0.25), ("i2", -7), ("u2", 9)])
def test_measurements_where_white_is_zero(run, dtype, value):
    geotiff(np.full((1, 4, 4), value, dtype), photometric="miniswhite").close()
    assert run(HALVE) == []
    with rasterio.open("b.tif") as out:
        assert_allclose(out.read(), value, rtol=1e-6)
        assert out.tags(ns="IMAGE_STRUCTURE")["MINISWHITE"] == "YES"


@pytest.mark.parametrize(
    ("value", "options", "shown"),
    [
        (np.float32(0.25), {}, 191),
        (np.uint8(5), {"description": "ImageJ=1.54\n", "metadata": None}, 250),
    ],
)
def test_white_is_zero_in_a_format_without_the_flag(run, value, options, shown):
    tifffile.imwrite("a.tif", np.full((4, 4), value), photometric="miniswhite", **options)
    assert run(HALVE) == []
    with tifffile.TiffFile("b.tif") as out:
        assert (out.pages[0].photometric, out.asarray()[0, 0]) == (0, pytest.approx(value))
    assert "white" not in "".join(run("resize a.tif -o b.bmp --scale 0.5"))
    with Image.open("b.bmp") as out:
        assert out.getpixel((0, 0)) == shown


@pytest.mark.parametrize("truncate", [False, True])
@pytest.mark.parametrize("order", "<>")
def test_imagej(run, order, truncate):
    stack = noise((2, 3, 2, 8, 8), "u2")
    extras = {"Labels": list("abcdefghijk\u00b5"), "Ranges": (0.0, 9.0, 1.0, 5.0), "Info": "note"}
    stated = {"axes": "TZCYX", "unit": "cm", "spacing": 0.5, "finterval": 2, "xorigin": 4, **extras}
    options = {"byteorder": order, "truncate": truncate, "resolution": (20_000, 20_000)}
    tifffile.imwrite("a.tif", stack, imagej=True, metadata=stated, **options)
    assert run(HALVE) == []
    with tifffile.TiffFile("b.tif") as out:
        assert (out.series[0].axes, out.pages[0].resolution) == ("TZCYX", (10_000, 10_000))
        assert_allclose(out.asarray(), ik.rescale(stack, 0.5, axes=(3, 4)), atol=1)
        del stated["axes"]
        assert {key: out.imagej_metadata[key] for key in stated} == stated | {"xorigin": 2}
    assert "physical size" in run("shear a.tif -o b.tif --kx 0.5")[0]
    with tifffile.TiffFile("b.tif") as out:
        assert (out.series[0].axes, "unit" in out.imagej_metadata) == ("TZCYX", False)


def test_ome(run):
    sizes = {
        "PhysicalSizeX": 200,
        "PhysicalSizeXUnit": "nm",
        "PhysicalSizeY": 0.5,
        "PhysicalSizeZ": 3,
    }
    with tifffile.TiffWriter("a.tif", ome=True) as file:
        stated = {"axes": "CZYX", "Channel": {"Name": ["DAPI", "GFP"]}, **sizes}
        file.write(noise((2, 5, 8, 16), "u2"), metadata=stated)
        file.write(noise((16, 32, 3), "u1"), metadata={"PhysicalSizeX": 1, "PhysicalSizeY": 1})

    def result():
        with tifffile.TiffFile("b.tif") as out:
            root = ElementTree.fromstring(out.ome_metadata)
            assert [one.get("Name") for one in root.findall(".//{*}Channel")][:2] == ["DAPI", "GFP"]
            stated = [
                [float(one.get(f"PhysicalSize{axis}", 0)) for axis in "XYZ"]
                for one in root.findall(".//{*}Pixels")
            ]
            return [(one.axes, one.asarray().shape) for one in out.series], stated

    assert run("resize a.tif -o b.tif --size 8x4") == []
    assert result() == ([("CZYX", (2, 5, 4, 8)), ("YXS", (4, 8, 3))], [[400, 1, 3], [4, 4, 0]])
    assert run("rotate a.tif -o b.tif --angle 90 --expand") == []
    assert result()[1] == [[500, 0.2, 3], [1, 1, 0]]
    assert "physical size" in run("swirl a.tif -o b.tif --angle 9")[0]
    assert result()[1] == [[0, 0, 3], [0, 0, 0]]


@pytest.mark.parametrize("target", ["tif", "png", "jpg", "bmp", "webp", "avif"])
@pytest.mark.parametrize("source", ["tif", "png", "jpg", "bmp"])
def test_the_printed_size_stays(run, source, target):
    exif = exif_with(1)
    exif.update({282: 300, 283: 100, 296: 2})
    described = "bmp" not in (source, target)
    Image.new("RGB", (8, 8)).save(f"a.{source}", dpi=(300, 100), exif=exif.tobytes() * described)
    assert run(f"resize a.{source} -o b.{target} --scale 0.5") == []
    with Image.open(f"b.{target}") as out:
        if target not in ("webp", "avif"):
            assert out.info["dpi"] == pytest.approx((150, 50), abs=0.02)
        if described or target in ("webp", "avif"):
            assert (out.getexif()[282], out.getexif()[283]) == (150, 50)


@pytest.mark.parametrize("orientation", [1, 3, 6, 7])
@pytest.mark.parametrize("compression", ["group3", "group4"])
def test_a_fax(run, compression, orientation):
    page = noise((8, 16), "u1") > 99
    tags = {274: orientation, 262: 0}
    Image.fromarray(page).save("a.tif", compression=compression, dpi=(200, 100), tiffinfo=tags)
    with Image.open("a.tif") as image:
        assert_array_equal(ik.io.read("a.tif").pixels, image.convert("L"))
    run(HALVE)
    with Image.open("b.tif") as out:
        assert out.info["dpi"] == ((50, 100) if orientation > 4 else (100, 50))


@pytest.mark.parametrize("options", [{}, {"ome": True}, {"imagej": True}, {"description": "Notes"}])
def test_a_dated_stack(run, options):
    date = "2020:01:02 03:04:05"
    tifffile.imwrite("a.tif", noise((3, 8, 8), "u1"), photometric=1, datetime=date, **options)
    assert run(HALVE) == []
    with tifffile.TiffFile("b.tif") as out:
        assert (out.asarray().shape, out.pages[0].tags[306].value) == ((3, 4, 4), date)
        assert ("Notes" in out.pages[0].description) == ("description" in options)


def test_storage_tags_in_exif_are_not_copied(run):
    exif = exif_with(1)
    exif.update({277: 1, 530: (2, 2), 258: 4, 259: 6, 262: 6})
    Image.new("RGB", (8, 8), "white").save("a.jpg", exif=exif)
    run("resize a.jpg -o b.tif --scale 0.5")
    assert_array_equal(tifffile.imread("b.tif"), np.full((4, 4, 3), 255))
    with Image.open("b.tif") as out:
        assert (out.getexif()[271], 530 in out.getexif()) == ("Maker", False)


@pytest.mark.parametrize("axes", [(0, 1), (0, 2), (-2, -1)])
def test_the_axes_of_an_array(run, axes):
    np.save("a.npy", cube := noise((16, 16, 6), "f4"))
    assert "--axes 0,1" in run("resize a.npy -o b.npy --scale 0.5")[0]
    assert np.load("b.npy").shape == (16, 8, 3)
    assert run(f"resize a.npy -o b.npy --scale 0.5 --axes {axes[0]},{axes[1]}") == []
    assert_allclose(np.load("b.npy"), ik.rescale(cube, 0.5, axes=axes), atol=1e-6)
    assert "not two" in run("resize a.npy -o b.npy --scale 0.5 --axes 1,3", 1)[0]


def test_a_clear_gif_keeps_its_greys(run):
    image = Image.frombytes("P", (16, 1), bytes(range(16)))
    image.putpalette(np.arange(100, 116, dtype="u1").repeat(3).tobytes())
    image.save("a.gif", transparency=0)
    assert run("resize a.gif -o b.gif --scale 2 -k nearest") == []
    with Image.open("b.gif") as out:
        row = np.array(out.convert("LA"))[0, ::2]
    assert row[1:].tolist() == [[grey, 255] for grey in range(101, 116)]
    assert row[0, 1] == 0


def test_a_palette_that_gdal_adds_after_the_pixels(run):
    with geotiff(np.uint8([[[1, 1, 2, 2]] * 2])) as file:
        file.write_colormap(1, {1: (9, 8, 7, 255), 2: (0, 0, 200, 255)})
    assert run(f"{HALVE} --labels") == []
    with rasterio.open("b.tif") as out:
        assert (out.read(1).tolist(), out.colormap(1)[2]) == ([[1, 2]], (0, 0, 200, 255))
    assert "palette" in "".join(run(HALVE))


def test_jpeg_in_separate_planes(run):
    geotiff(
        np.uint8([30, 120, 220]).repeat(256).reshape(3, 16, 16), compress="jpeg", interleave="band"
    ).close()
    assert run(HALVE) == []
    assert_allclose(tifffile.imread("b.tif")[0, 0], [30, 120, 220], atol=1)


@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_opencvs_unmarked_alpha(run, dtype):
    cv2 = pytest.importorskip("cv2")
    pixels = np.full((8, 8, 4), (10, 20, 30, 40), dtype)
    cv2.imwrite("a.tif", pixels)
    assert run("resize a.tif -o b.png --scale 0.5") == []
    assert_array_equal(cv2.imread("b.png", cv2.IMREAD_UNCHANGED), pixels[:4, :4], strict=True)


def test_opencvs_unmarked_alpha_in_floats(run):
    cv2 = pytest.importorskip("cv2")
    cv2.imwrite("a.tif", np.full((8, 8, 4), (0.2, 0.4, 0.6, 0.8), np.float32))
    run("resize a.tif -o b.png --scale 0.5")
    written = cv2.imread("b.png", cv2.IMREAD_UNCHANGED)
    assert_allclose(written[0, 0] / np.iinfo(written.dtype).max, [0.2, 0.4, 0.6, 0.8])

    # A fourth channel that cannot be an opacity weighs nothing.
    measured = np.tile(np.array([[1, 2, 3, 0], [3, 4, 5, 8]], np.float32), (8, 4, 1))
    cv2.imwrite("c.tif", measured)
    assert run("resize c.tif -o d.tif --scale 0.5 --kernel area") == []
    assert_array_equal(tifffile.imread("d.tif")[0, 0], [4, 3, 2, 4])
