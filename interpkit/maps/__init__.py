"""Inverse maps for `interpkit.warp`.

A map takes output coordinates of shape ``(n_axes, ...)``, in (row, column) order, and returns
the source coordinates. Every function here returns one, as a `Map`. Where a map needs a
`shape`, that is the (height, width) of the image it will be applied to.
"""

from __future__ import annotations

from interpkit._base.publish import publish
from interpkit.maps._between import between
from interpkit.maps._composed import chain, from_skimage
from interpkit.maps._curves import fisheye, swirl, wave
from interpkit.maps._fields import displacement
from interpkit.maps._lenses import lens
from interpkit.maps._linear import affine, projective, rotate, scale, shear, shift
from interpkit.maps._map import Map
from interpkit.maps._opencv import from_opencv
from interpkit.maps._points import from_points

__all__ = [
    "Map",
    "affine",
    "between",
    "chain",
    "displacement",
    "fisheye",
    "from_opencv",
    "from_points",
    "from_skimage",
    "lens",
    "projective",
    "rotate",
    "scale",
    "shear",
    "shift",
    "swirl",
    "wave",
]


publish(globals())
