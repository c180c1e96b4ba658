"""A request, decided."""

from __future__ import annotations

from typing import Any

from interpkit._base import cache, tiling
from interpkit._base.layout import replaced
from interpkit._method.geometry import Sampled
from interpkit._plan.choose import Facts, Route, check_taps, choose, pick_method, simplify
from interpkit._plan.request import Request


class Plan:
    """A request, its method, and the shape of its result. It holds no pixels."""

    def __init__(self, request: Request) -> None:
        self.request, self.mistakes = request, request.settings.mistakes + request.mistakes
        self.geometry, self.settings = geometry, _ = simplify(request)
        self.method = pick_method(geometry, self.settings)
        check_taps(self.settings, self.method)
        self.box = tiling.whole(geometry.shape)
        self.nbytes = 2 * geometry.nbytes
        #: The roles of the result's axes, and its shape with and without one that `drop` names.
        self.layout = layout = request.settings.layout
        if request.geometry.replaces_axes:
            self.layout = layout = replaced(layout, len(geometry.shape))
        self.full_shape = self.shape = layout.join(request.settings.carried, geometry.shape)
        self.drop = layout.axes[0] if request.scalar else None
        if self.drop is not None:
            self.shape = self.shape[: self.drop] + self.shape[self.drop + 1 :]
        if 0 in self.settings.shape and 0 not in self.shape and self.method.name != "scanlines":
            shape = self.settings.image_shape
            raise ValueError(f"image has shape {shape}, so there is nothing to resample")

    def at(self, points: Sampled) -> Plan:
        """The plan for other coordinates of the same shape."""
        other = object.__new__(Plan)
        other.__dict__ = {**self.__dict__, "geometry": points}
        return other

    def route(self, *facts: Any) -> Route:
        """The steps for arrays of which these `Facts` are true."""
        key = self.settings, self.method, facts
        return cache.find(key) or cache.cached(key, choose, *key[:2], Facts(*facts))

    def surveys(self, *facts: Any) -> bool:
        """Whether the input is looked over first, given the `Facts` that do not come from that."""
        pixels = self.settings.pixels
        if not self.settings.needs_statistics:
            return False
        return (
            pixels.clip
            or pixels.refuses_nan
            or not self.route(*facts, True, True).steps[0].finds_nan
        )
