"""`Plan`: a request whose method has been picked, ready to run on any matching array."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from interpkit._base import tiling, tuning
from interpkit._base.layout import replaced
from interpkit._method.geometry import Geometry, Mapped, Remembered
from interpkit._method.letterbox import Letterboxed
from interpkit._plan.choose import ArrayProperties, Choice, choose
from interpkit._plan.method import check_taps, pick_method, simplify
from interpkit._plan.request import Request
from interpkit.maps import Map


class Plan:
    """A request, its method, and the shape of its result. It holds no pixels."""

    #: For a letterbox, the plan of what lies between the bars. See `margins`.
    picture: Plan | None = None

    def __init__(self, request: Request) -> None:
        self.request, self.mistakes = request, request.settings.mistakes + request.mistakes
        self.geometry, self.settings = geometry, _ = simplify(request)
        self.method = pick_method(geometry, self.settings)
        check_taps(self.settings, self.method)
        #: The last call's engine, arrays and route. It is in a list, which `at`'s copies share.
        self._last: list[tuple[str, ArrayProperties, Choice] | None] = [None]
        self.box = tiling.whole(geometry.shape)
        self.nbytes = 2 * geometry.nbytes
        #: The roles of the result's axes.
        self.layout = layout = request.settings.layout
        if request.geometry.replaces_axes:
            self.layout = layout = replaced(layout, len(geometry.shape))
        self.full_shape = self.shape = layout.join(request.settings.carried, geometry.shape)
        #: The axis of length 1, if any, that `full_shape` has and `shape` leaves out.
        self.drop = layout.axes[0] if request.scalar else None
        if self.drop is not None:
            self.shape = self.shape[: self.drop] + self.shape[self.drop + 1 :]
        if 0 in self.settings.shape and 0 not in self.shape and self.method.name != "scanlines":
            shape = self.settings.image_shape
            raise ValueError(f"image has shape {shape}, so there is nothing to resample")
        if type(request.geometry) is Letterboxed:
            self.picture = Plan(request._replace(geometry=request.geometry.picture))

    def __getstate__(self) -> dict[str, Any]:
        # Steps point into this process's memory, and dask sends plans to others.
        return {**vars(self), "_last": [None]}

    def at(self, points: Geometry) -> Plan:
        """The plan for other coordinates of the same shape and kind."""
        other = object.__new__(Plan)
        other.__dict__ = {**self.__dict__, "geometry": points}
        return other

    def remembered_coordinates(self) -> Remembered | None:
        """The coordinates of a function, to keep for many calls, if they cannot change."""
        geometry = self.geometry
        # Exact areas need the outputs' corners, not their centres.
        if not isinstance(geometry, Mapped) or geometry.displaces or self.method.name == "overlaps":
            return None
        size = 8 * len(geometry.shape) * math.prod(geometry.shape)
        is_pure = isinstance(geometry.function, Map) and geometry.function._is_pure
        with np.errstate(all="ignore"):
            return Remembered(geometry) if is_pure and 0 < size <= tuning.COORDINATES else None

    def route(
        self, engine: str, properties: ArrayProperties, reasons: list[str] | None = None
    ) -> Choice:
        """The route for arrays with these properties. `reasons` is as for `choose.choose`."""
        last = self._last[0]
        if last is not None and last[1] == properties and last[0] == engine and reasons is None:
            return last[2]
        choice = choose(self.settings, self.geometry, self.method, engine, properties, reasons)
        if choice.is_settled:
            self._last[0] = engine, properties, choice
        return choice

    def forget_route(self) -> None:
        """Choose afresh at the next call, since the engine that was chosen has failed."""
        self._last[0] = None

    def measures_input(self, engine: str, properties: ArrayProperties) -> bool:
        """Whether the input's statistics are taken before the route is chosen."""
        pixels = self.settings.pixels
        if not self.settings.needs_statistics:
            return False
        if (
            pixels.clip
            or pixels.refuses_nan
            or (self.settings.has_spline and not self.method.copies)
        ):
            return True
        # A quick route that takes NaN finds it as it goes, so nothing is gained by looking first.
        row = self.route(engine, properties, []).row
        return not (row.is_compiled and not row.in_groups)
