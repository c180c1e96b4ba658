"""Each recipe in the manual runs on its own, and prints what the page shows."""

import doctest
import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[1] / "docs" / "recipes.rst"
INTRODUCTION, *_PARTS = re.split(r"^(.+)\n-{4,}$", PAGE.read_text("utf-8"), flags=re.MULTILINE)
RECIPES = dict(zip(_PARTS[::2], _PARTS[1::2], strict=True))

#: The libraries that each recipe needs, with their lowest versions.
NEEDS = {
    "A NIfTI scan to 1 mm": {"nibabel": None},
    "A FITS image with its flux and WCS": {"astropy": None},
    "An OME-Zarr pyramid": {"zarr": "3"},
    "A GeoTIFF onto another's grid": {"rasterio": None, "pyproj": None},
    "A folder of thumbnails": {},
}


@pytest.mark.parametrize("title", RECIPES)
def test_recipe(title, tmp_path, monkeypatch):
    for library, version in NEEDS[title].items():
        pytest.importorskip(library, minversion=version)
    monkeypatch.chdir(tmp_path)
    recipe = doctest.DocTestParser().get_doctest(INTRODUCTION + RECIPES[title], {}, title, None, 0)
    report = []
    result = doctest.DocTestRunner(verbose=False).run(recipe, out=report.append)
    assert not result.failed, "".join(report)
    assert any(example.want for example in recipe.examples), "a recipe ends by checking its result"
