"""The generated stubs, and the manual's table of keywords, are those of the code."""

import inspect
import re
from pathlib import Path

import pytest

import interpkit as ik
from interpkit._api import keywords
from tests import write_stubs


def test_stubs_are_up_to_date():
    pytest.importorskip("xarray")
    wanted = write_stubs.stubs()
    on_disk = {path: path.read_text("utf-8") for path in write_stubs.PACKAGE.rglob("*.pyi")}
    stale = [str(path) for path in {*wanted, *on_disk} if wanted.get(path) != on_disk.get(path)]
    assert not stale, f"the stubs are out of date; run `{write_stubs.COMMAND}` and commit them"


def keyword_table():
    """The cells of the table in docs/api.rst, row by row."""
    manual = (Path(__file__).parents[2] / "docs" / "api.rst").read_text(encoding="utf-8")
    table = manual.split(".. _shared-keywords:")[1].split(":header-rows: 1")[1].split("\n\n")[1]
    return [re.split(r"\n +-", row) for row in table.split("   * -")[1:]]


def test_the_manual_gives_each_functions_shared_keywords_and_defaults():
    (_, *headings), *rows = keyword_table()
    documented = {}
    for column, heading in enumerate(headings, start=1):
        for function in re.findall(r"`(\w+)`", heading):
            documented[function] = {
                keyword: row[column].strip(" \n`")
                for row in rows
                for keyword in re.findall(r"``(\w+)``", row[0])
                if row[column].strip() != "no"
            }
    shared = {*keywords.Sized.__annotations__, *keywords.Sampling.__annotations__}
    real = {
        name: {
            keyword: repr(parameter.default).replace("'", '"')
            for keyword, parameter in inspect.signature(getattr(ik, name)).parameters.items()
            if keyword in shared
        }
        for name in ik.__all__
        if hasattr(getattr(ik, name), "_function")
    }
    assert documented == real
