"""Exact, explicit and fast image resampling."""

from __future__ import annotations

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from interpkit import (
    _installed,  # noqa: F401
    _legacy,  # noqa: F401
    data,
    kernels,
    maps,
)
from interpkit._api.effects import fisheye, rotate, shear, shift, swirl, wave
from interpkit._api.enlargement import enlarge
from interpkit._api.forward import resample_forward
from interpkit._api.plans import Plan, plan
from interpkit._api.resizes import rescale, resize
from interpkit._api.warps import sample, warp
from interpkit._base.caller import MistakeWarning
from interpkit._base.options import options
from interpkit._base.publish import publish as _publish

if TYPE_CHECKING:
    from interpkit import compat, evaluation, io, tensors
    from interpkit import xarray as xarray

__version__ = "0.1.0"

__all__ = [
    "MistakeWarning",
    "Plan",
    "__version__",
    "compat",
    "data",
    "enlarge",
    "evaluation",
    "fisheye",
    "io",
    "kernels",
    "maps",
    "options",
    "plan",
    "resample_forward",
    "rescale",
    "resize",
    "rotate",
    "sample",
    "shear",
    "shift",
    "swirl",
    "tensors",
    "warp",
    "wave",
]
_publish(globals())


def __getattr__(name: str) -> object:
    # These load on first use, which keeps the import quick.
    if name in ("compat", "evaluation", "io", "tensors", "xarray"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
