"""Opening an INPUT, and the engine to use on it."""

from __future__ import annotations

import glob
import os
import re
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np

from interpkit import data
from interpkit._base import options
from interpkit._base.checks import choice
from interpkit._pixels import dtypes
from interpkit.io import _files, _formats
from interpkit.io._formats import Format
from interpkit.io._picture import Picture, warn_of_loss
from interpkit.io._reading import Reading

_CHART = "data:"


def file_name(name: str) -> str:
    """The name that an input keeps in an output folder."""
    return f"{name.removeprefix(_CHART)}.png" if name.startswith(_CHART) else Path(name).name


def load(name: str, reading: Reading) -> tuple[Picture, Format]:
    """Read a local file, or make an 8-bit test chart."""
    if name.startswith(_CHART):
        chart = choice("the chart", name.removeprefix(_CHART).replace("-", "_"), data.__all__)
        pixels = dtypes.converted(255 * getattr(data, chart)(), np.dtype(np.uint8))
        reading.check_shapes({pixels.shape[:2]: 1})
        return Picture([pixels]), _formats.of_name(Path(file_name(name)))
    if re.match(r"\w\w+://", name) and not os.path.exists(name):
        raise ValueError("an input must be a local file, not a URL")
    picture, file_format = _files.load(name, reading)
    if (
        file_format.name == "NPY"
        and not reading.axes
        and picture._stack
        and picture.frames[0].ndim == 2
    ):
        depth, (height, width) = picture._stack[-1], picture.frames[0].shape
        if 2 * width <= min(depth, height) or depth == height != width:
            last = len(picture._stack)
            warn_of_loss(
                f"shape {(*picture._stack, height, width)} is taken as frames of {width}x{height}; "
                f"if its last axis is bands, pass --axes {last - 1},{last}, "
                f"or else --axes {last},{last + 1}"
            )
    return picture, file_format


def expanded(names: list[str]) -> list[str]:
    """The names, with any patterns expanded that the shell left, as Windows's always does."""
    paths = []
    for name in names:
        pattern = re.search(r"[*?]", name) and not os.path.lexists(name)
        # Brackets are common in names, and Windows does not take them for a pattern.
        matches = glob.glob(name.replace("[", "[[]")) if pattern else []
        paths += sorted(matches) or [name]
    return paths


def engine_for(pixels: int) -> AbstractContextManager[None]:
    """Compile only if the whole command has so many pixels that it repays the wait."""
    quick = pixels < 300_000_000 and options.engine() == "auto"
    return options.options(engine="numpy" if quick else None)
