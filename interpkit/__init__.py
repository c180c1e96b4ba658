"""Exact, explicit and fast image resampling."""

from __future__ import annotations

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from interpkit import data, kernels, maps
from interpkit._effects import fisheye, rotate, shear, shift, swirl, wave
from interpkit._forward import resample_forward
from interpkit._options import options
from interpkit._resize import rescale, resize
from interpkit._warp import sample, warp

if TYPE_CHECKING:
    from interpkit import compat, evaluation, io

__version__ = "0.1.0"

__all__ = [
    "__version__",
    "compat",
    "data",
    "evaluation",
    "fisheye",
    "io",
    "kernels",
    "maps",
    "options",
    "resample_forward",
    "rescale",
    "resize",
    "rotate",
    "sample",
    "shear",
    "shift",
    "swirl",
    "warp",
    "wave",
]


def __getattr__(name: str) -> object:
    # These load on first use, which keeps the import quick.
    if name in ("compat", "evaluation", "io"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
