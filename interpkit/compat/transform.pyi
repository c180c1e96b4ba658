# Generated from the source by `nox -s stubs`. Do not edit.
"""The resizing and warping functions of `skimage.transform` 0.26, on interpkit's engines.

Signatures, defaults, dtype rules and exception types are scikit-image's, which need not be
installed. Points and centres are (x, y) wherever they are there. The migration guide lists
the results that differ on purpose.
"""

from interpkit._stubs.transform import downscale_local_mean as downscale_local_mean
from interpkit._stubs.transform import rescale as rescale
from interpkit._stubs.transform import resize as resize
from interpkit._stubs.transform import resize_local_mean as resize_local_mean
from interpkit._stubs.transform import rotate as rotate
from interpkit._stubs.transform import swirl as swirl
from interpkit._stubs.transform import warp as warp
from interpkit._stubs.transform import warp_polar as warp_polar

__all__ = [
    "downscale_local_mean",
    "rescale",
    "resize",
    "resize_local_mean",
    "rotate",
    "swirl",
    "warp",
    "warp_polar",
]
