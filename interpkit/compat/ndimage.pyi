# Generated from the source by `nox -s stubs`. Do not edit.
"""The interpolation functions of `scipy.ndimage`, on interpkit's engines.

Signatures, defaults, modes and exception types are SciPy's. The migration guide lists the
results that differ on purpose.
"""

from interpkit._stubs.ndimage import affine_transform as affine_transform
from interpkit._stubs.ndimage import geometric_transform as geometric_transform
from interpkit._stubs.ndimage import map_coordinates as map_coordinates
from interpkit._stubs.ndimage import rotate as rotate
from interpkit._stubs.ndimage import shift as shift
from interpkit._stubs.ndimage import spline_filter as spline_filter
from interpkit._stubs.ndimage import spline_filter1d as spline_filter1d
from interpkit._stubs.ndimage import zoom as zoom

__all__ = [
    "affine_transform",
    "geometric_transform",
    "map_coordinates",
    "rotate",
    "shift",
    "spline_filter",
    "spline_filter1d",
    "zoom",
]
