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
    """The geometry and filters of a plan's adjoint.

    The adjoint of a separable plan is separable too, with its tap tables transposed. Any other
    adjoint is a scatter-add.
    """
    settings = plan.settings
    if (matrices := factors.of_axes(plan)) is not None:
        shapes = zip(plan.geometry.shape, settings.shape, strict=True)
        axes = [axis for axis in map(tables.transposed, matrices, shapes) if axis is not None]
        if len(axes) == len(matrices):
            output_axes, filters = zip(*axes, strict=True)
            return Separable(list(output_axes)), filters
    geometry = Transposed(
        plan.geometry, settings.shape, plan.method.name, settings.filters, settings.reduction.is_sum
    )
    # The scatter-add takes its filters from the geometry, but a plan needs one for each axis.
    return geometry, (settings.filters[0],) * len(plan.geometry.shape)


class Adjoint:
    """The adjoint of the plan `forward`, as a function.

    Its own `plan` sees arrays as the engines do: the batch, and then the resampled axes. That is
    None if the input or the output is empty.
    """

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
        """Apply the adjoint to an array of the forward plan's output shape."""
        dtype = self.forward.settings.pixels.result
        if values.dtype.kind != "c":
            return self._real(values).astype(dtype, copy=False)
        out = self._real(values.real).astype(np.promote_types(dtype, np.complex64))
        out.imag = self._real(values.imag)
        return out
