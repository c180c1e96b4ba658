"""Free text survives a move only if its numbers are known to be harmless."""

import pytest

from interpkit.io import _free_text


@pytest.mark.parametrize(
    "text",
    [
        "OLYMPUS DIGITAL CAMERA",
        "Resolution of the UN, 1948",
        "Plate 12 of 40, taken in the 1990s on the 3rd floor.",
        "12 people in Paris",
        "IMG_0042, 2021-06-01 12:30",
        "Sentinel-2 mosaic of 1.6.2021",
        "DCIM\\100MEDIA\\DJI_0001.JPG",
        "Copyright (c) 2019-2021 A Museum",
        "\u00a9 2019",
        "File written by Adobe Photoshop 5.0",
        "LEAD Technologies Inc. V1.01",
        "Exposure time = 0.5 s\r\nGain: 2",
    ],
)
def test_harmless_captions(text):
    assert _free_text.caption_survives(text)


@pytest.mark.parametrize(
    "text",
    [
        "0.5 um/px",
        "1 px = 3 nm",
        "The bar is 100 pixels long",
        "A grid of 30 m",
        "A 30m grid",
        "A 30meter grid",
        "Scanned at 600 dpi",
        "Cropped to 512x512",
        "calibration: 3",
        "Width 32 Height 24",
        "The resolution is 30",
        "GSD30",
        "Gain=2 dx=0.2",
        "Date: 2020, pitch: 0.2",
        '{"voxel": [1, 2, 2]}',
        "<Step>2</Step>",
        "Gain=2|Aufl\u00f6sung=0,5",
    ],
)
def test_captions_that_may_go_stale(text):
    assert not _free_text.caption_survives(text)


@pytest.mark.parametrize(
    ("item", "kept"),
    [
        *((item, True) for item in ("CLOUD_COVER=3", "SUN_ELEVATION=41.5", "wavelength=550")),
        *((item, True) for item in ("tas#_FillValue=-9", "scale_factor=0.1", "sceneID=7")),
        *((item, True) for item in ("SPECTRAL_RESOLUTION=10 nm", "BAND_1=red", "WHEN=2020-01-01")),
        *((item, False) for item in ("NROWS=16", "XDim=16", "x_step=30", "TILE_WIDTH=16")),
        *((item, False) for item in ("NOTE=30 m grid", "SOURCE_RESOLUTION=30", "ULX=-3.5")),
        *((item, False) for item in ("PIXELS_PER_UNIT=3", "RESOLUTION_BAND_1=30", "ZOOM_LEVEL=9")),
    ],
)
def test_items(item, kept):
    name, text = item.split("=")
    assert _free_text.item_survives({"name": name}, text) == kept
