"""The adjoint of a linear plan, which is itself a plan."""

from __future__ import annotations

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.layout import Layout
from interpkit._method import tables
from interpkit._method.geometry import Geometry, Separable, Transposed
from interpkit._method.taps import AxisFilter
from interpkit._operators import factors
from interpkit._pixels import reductions
from interpkit._pixels.model import PixelModel
from interpkit._plan.execute import execute
from interpkit._plan.plan import Plan
from interpkit._plan.request import Request, Settings


def _transposed(plan: Plan) -> tuple[Geometry, tuple[AxisFilter, ...]]:
    """A separable plan's adjoint is one too, with the tables turned. Any other is spread."""
    settings = plan.settings
    if (found := factors.of_axes(plan)) is not None:
        shapes = zip(plan.geometry.shape, settings.shape, strict=True)
        axes = [one for one in map(tables.transposed, found, shapes) if one is not None]
        if len(axes) == len(found):
            return Separable([output_axis for output_axis, _ in axes]), tuple(
                filt for _, filt in axes
            )
    how = plan.method.name, settings.filters, settings.reduction.is_sum
    unused = (settings.filters[0],) * len(plan.geometry.shape)
    return Transposed(plan.geometry, settings.shape, *how), unused


class Adjoint:
    """It works on arrays as the engines see them: the batch, and then the resampled axes."""

    def __init__(self, plan: Plan) -> None:
        self.forward, work = plan, plan.settings.pixels.work
        shape = plan.layout.viewed(plan.full_shape, 1)
        if 0 in shape or 0 in plan.settings.shape:
            self.plan = None
            return
        geometry, filters = _transposed(plan)
        layout = Layout(len(shape), tuple(range(len(shape) - len(filters), len(shape))), 0)
        pixels = PixelModel(work, work, work, np.zeros(shape[0], work))
        self.plan = Plan(
            Request(geometry, Settings(shape, layout, filters, pixels, reductions.MEAN))
        )

    def _real(self, values: Array) -> Array:
        forward, work = self.forward, self.forward.settings.pixels.work
        if self.plan is None:
            return np.zeros(forward.settings.image_shape, work)
        values = np.ascontiguousarray(values, work).reshape(forward.full_shape)
        out = np.empty(forward.settings.image_shape, work)
        execute(self.plan, forward.layout.view(values), forward.settings.layout.view(out), "memory")
        return out

    def __call__(self, values: Array) -> Array:
        """Apply it to an array of the plan's output shape."""
        dtype = self.forward.settings.pixels.result
        if values.dtype.kind != "c":
            return self._real(values).astype(dtype, copy=False)
        out = self._real(values.real).astype(np.promote_types(dtype, np.complex64))
        out.imag = self._real(values.imag)
        return out
