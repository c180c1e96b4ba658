"""Opening an INPUT, and the engine to use on it."""

from __future__ import annotations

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
from interpkit.io._picture import Picture, Vet

_CHART = "data:"


def file_name(name: str) -> str:
    """The name that an input keeps in an output folder."""
    return f"{name.removeprefix(_CHART)}.png" if name.startswith(_CHART) else Path(name).name


def load(name: str, vet: Vet, indices: bool = False) -> tuple[Picture, Format]:
    """Read a local file, or make an 8-bit test chart."""
    if name.startswith(_CHART):
        chart = choice("the chart", name.removeprefix(_CHART).replace("-", "_"), data.__all__)
        pixels = dtypes.converted(255 * getattr(data, chart)(), np.dtype(np.uint8))
        vet({pixels.shape[:2]: 1})
        return Picture([pixels]), _formats.of_name(Path(file_name(name)))
    if re.match(r"\w\w+://", name) and not os.path.exists(name):
        raise ValueError("an input must be a local file, not a URL")
    return _files.load(name, vet, indices)


def engine_for(pixels: int) -> AbstractContextManager[None]:
    """Compile only if the whole command has so many pixels that it repays the wait."""
    quick = pixels < 300_000_000 and options.engine() == "auto"
    return options.options(engine="numpy" if quick else None)
