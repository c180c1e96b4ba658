"""Checking the keywords of a call, and sorting them by dimension."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from interpkit import kernels
from interpkit._api import suggestions
from interpkit._api.keywords import RESIZING
from interpkit._base import caller, checks
from interpkit._base.caller import MistakeWarning
from interpkit._method import boundary
from interpkit._method.boundary import Mode
from interpkit.xarray._axes import Rules

_KEYWORDS = RESIZING.keys() - {"axes", "channel_axis", "out", "alpha"}


def _by_dimension(name: str, value: Any, obj: Any, dims: Sequence[Hashable]) -> dict[Hashable, Any]:
    """A keyword that is one value, a sequence or a dict, as a dict that may lack some of `dims`."""
    if not isinstance(value, Mapping):
        return dict(zip(dims, checks.per_axis(name, value, len(dims)), strict=True))
    for dim in value:
        if dim not in obj.sizes:
            caller.warn(
                f"{name} names {dim!r}, which is ignored: the dimensions are {tuple(obj.sizes)}",
                MistakeWarning,
            )
    return dict(value)


def checked(
    obj: Any, dims: Sequence[Hashable], keywords: Mapping[str, Any], sphere: Any, default_mode: Mode
) -> tuple[dict[Hashable, Rules], dict[str, Any]]:
    """The rules for each of `dims`, and the keywords that apply to each variable's values."""
    for name in sorted(keywords.keys() - _KEYWORDS):
        hint = suggestions.keyword(name, keywords[name], _KEYWORDS | {"sphere"})
        raise TypeError(f"got an unexpected keyword argument {name!r}{hint}")
    is_coordinate = isinstance(sphere, Hashable) and sphere in obj.sizes and sphere in obj.coords
    if sphere is not None and not is_coordinate:
        raise ValueError(
            f"sphere must name a dimension whose coordinate holds latitudes, got {sphere!r}; "
            f"the dimensions are {tuple(obj.sizes)}"
        )
    given = dict(keywords)
    chosen = _by_dimension("kernel", given.get("kernel", {}), obj, dims)
    given["kernel"] = {dim: chosen.get(dim, RESIZING["kernel"]) for dim in dims}
    modes = _by_dimension("mode", given.pop("mode", {}), obj, dims)
    rules = {}
    for dim in dims:
        if dim in modes:
            suggestions.check_mode(modes[dim])
        rules[dim] = Rules(boundary.get(modes[dim]) if dim in modes else None, default_mode, sphere)
    return rules, given


def warn_of_lost_total(grid: str, changed: Sequence[Hashable], given: Mapping[str, Any]) -> None:
    """Warn of a sum of areas on a grid whose new cells do not tile the `changed` dimensions."""
    if grid == "half_pixel" or given.get("reduce") != "sum":
        return
    if any(kernels.get(given["kernel"][dim])._overlaps for dim in changed):
        caller.warn(
            f"with grid={grid!r} the new cells do not cover exactly the old ones, so kernel='area' "
            "with reduce='sum' does not keep the total; pass grid='half_pixel'",
            MistakeWarning,
        )
