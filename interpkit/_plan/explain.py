"""The text of `interpkit.Plan.explain`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from interpkit._base import options
from interpkit._engines.job import Holding
from interpkit._method import prefilter
from interpkit._plan.choose import ArrayProperties
from interpkit._plan.plan import Plan
from interpkit.kernels import _NAMED

_METHODS = {
    "separable": "one table of taps for each axis",
    "points": "taps at each output's coordinates",
    "derivatives": "the derivatives of the taps' weights at each output's coordinates",
    "footprints": "the kernel is widened along the directions that shrink",
    "overlaps": "the exact overlap with the quadrilateral of each output's corners",
    "adaptive": "edge models predict a finer grid, from which the kernel gives the output",
    "scanlines": "each line is mapped forward",
}


class Example(NamedTuple):
    """How the image that a plan was made for is held. The default is a contiguous array."""

    holding: Holding = "memory"
    #: The strides, if it is not contiguous.
    strides: tuple[int, ...] | None = None
    is_aligned: bool = True


def _axis(plan: Plan, number: int) -> str:
    """One line on the kernel, mode and taps of resampled axis `number`."""
    settings, method = plan.settings, plan.method
    filt = settings.filters[number]
    name = next((key for key, named in _NAMED.items() if named.kernel == filt.kernel), None)
    spacing = plan.geometry.spacings[number] if plan.geometry.spacings else 1
    basis = filt.kernel._basis
    if method.copies or filt.picks:
        taps = "1 tap"
    elif basis is not None and not filt.is_widened(spacing):
        taps = f"{round(2 * basis.radius)} taps on coefficients"
    else:
        truncated = prefilter.truncated(filt, prefilter.precision(settings.pixels.work))
        taps = f"{math.ceil(2 * truncated.reach(spacing))} taps"
    if method.name in ("footprints", "overlaps", "scanlines"):
        taps += " or more"
    taps += f", derivative {filt.derivative}" if filt.derivative else ""
    axis, size = settings.layout.axes[number], settings.shape[number]
    return f"axis {axis} of {size}: {name or filt.kernel}, {filt.mode.name.lower()}, {taps}"


def explain(plan: Plan, example: Example) -> str:
    """Describe the route for an array that is held as `example` is, and has only finite values."""
    shape, full_shape, has_bars = plan.shape, plan.full_shape, plan.picture is not None
    plan = plan.picture or plan
    settings, method, pixels = plan.settings, plan.method, plan.settings.pixels
    copy = "copy: every output is one sample" if method.copies else None
    lines = [
        f"{pixels.source} {settings.image_shape} -> {pixels.result} {shape}",
        f"method {copy or f'{method.name}: {_METHODS[method.name]}'}",
        *(_axis(plan, number) for number in range(len(settings.filters))),
    ]
    if 0 in plan.shape:
        return "\n".join([*lines, "nothing to compute"])

    def strides(shape: tuple[int, ...], dtype: np.dtype[np.generic]) -> list[int]:
        return [dtype.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]

    engine, reasons = options.engine(), list[str]()
    properties = ArrayProperties(
        "file" if example.holding == "file" else "memory",
        plan.layout.viewed(plan.full_shape, 1),
        settings.layout.viewed(example.strides or strides(settings.image_shape, pixels.source), 0),
        plan.layout.viewed(strides(full_shape, pixels.result), 0),
        plain=example.is_aligned and not pixels.masked,
        source_is_contiguous=example.strides is None,
        target_is_contiguous=not has_bars,
    )
    if measures := plan.measures_input(engine, properties):
        properties = properties._replace(has_nan=False, has_inf=False)
    row = plan.route(engine, properties, reasons).row
    steps = [step.name for step in row.steps]
    if measures:
        steps.insert(0, "find the input's range; NaN or infinity may change the route")
    if pixels.clip:
        steps.append("clip to the input's range")
    if has_bars:
        steps.append("fill the bars with cval")
    engine = "numba" if row.is_compiled else "numpy"
    lines.append(f"engine {engine}, reducing by {settings.reduction.name} in {pixels.work}")
    lines.append(f"route {row.route.name}")
    lines += [f"  {number}. {step}" for number, step in enumerate(steps, 1)]
    declined_by = "a quicker loop" if row.is_compiled else "numba"
    lines += [f"declined by {declined_by}: {reason}" for reason in dict.fromkeys(reasons)]
    if example.holding == "chunks":
        lines.append(
            "that is for an array in memory; each chunk of this one is routed as it is read"
        )
    return "\n".join(lines)
