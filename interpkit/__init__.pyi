# Generated from the source by `nox -s stubs`. Do not edit.
"""Exact, explicit and fast image resampling."""

from . import compat as compat
from . import data as data
from . import evaluation as evaluation
from . import io as io
from . import kernels as kernels
from . import maps as maps
from . import tensors as tensors
from . import xarray as xarray
from interpkit._api.plans import Plan as Plan
from interpkit._base.caller import MistakeWarning as MistakeWarning
from interpkit._base.options import options as options
from interpkit._stubs.functions import enlarge as enlarge
from interpkit._stubs.functions import fisheye as fisheye
from interpkit._stubs.functions import plan as plan
from interpkit._stubs.functions import resample_forward as resample_forward
from interpkit._stubs.functions import rescale as rescale
from interpkit._stubs.functions import resize as resize
from interpkit._stubs.functions import rotate as rotate
from interpkit._stubs.functions import sample as sample
from interpkit._stubs.functions import shear as shear
from interpkit._stubs.functions import shift as shift
from interpkit._stubs.functions import swirl as swirl
from interpkit._stubs.functions import warp as warp
from interpkit._stubs.functions import wave as wave
__version__: str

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
