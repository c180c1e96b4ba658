"""The private paths that pickles made by earlier releases name."""

from __future__ import annotations

import sys
from types import ModuleType
from typing import Any

from interpkit import kernels, maps
from interpkit._api import effects, forward, resizes, warps
from interpkit._method.grids import CustomGrid
from interpkit.kernels._pixels import Area, Pick
from interpkit.maps import _composed, _curves, _fields


def _module(name: str, **names: Any) -> ModuleType:
    module = ModuleType(f"interpkit.{name}")
    vars(module).update(names)
    return module


vars(kernels).update(_Pick=Pick, _Area=Area)
vars(maps).update(
    _fisheye=_curves._fisheye,
    _swirl=_curves._swirl,
    _wave=_curves._wave,
    _displaced=_fields._displaced,
    _chained=_composed._chained,
    _by_points=_composed._by_points,
)
for _name, _replacement in {
    "_map": _module("_map", Map=maps.Map),
    "_grid": _module("_grid", PeerGrid=CustomGrid),
    "_resize": resizes,
    "_warp": warps,
    "_effects": effects,
    "_forward": forward,
}.items():
    sys.modules[f"interpkit.{_name}"] = _replacement
