"""The types and documentation of the keywords that the public functions share."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

from interpkit.kernels import Kernel

F = TypeVar("F", bound=Callable[..., Any])

Kernels: TypeAlias = str | Kernel | Sequence[str | Kernel]
Modes: TypeAlias = str | Sequence[str]
Axes: TypeAlias = int | Sequence[int] | None

_PARTS = {
    "image": """\
image : array_like
    Of any bool, integer, float or complex dtype. It is never changed. A masked array
    comes back masked, and a dask array comes back lazy.""",
    "grid": """\
grid : {"half_pixel", "align_corners", "asymmetric"}
    Where output ``i`` of ``m`` lies among ``n`` inputs: at ``(i + 0.5) n/m - 0.5``, at
    ``i (n - 1)/(m - 1)``, or at ``i n/m``.""",
    "center": """\
center : (float, float), optional
    The fixed point, as (row, column). The default is ``(shape - 1) / 2``.""",
    "expand": """\
expand : bool
    Size the output to hold the whole result, centred.""",
    "antialias": """\
antialias : bool
    Widen the kernel along the directions that shrink.""",
    "shared": """\
mode : str or one per axis
    How the samples extend outside the image: ``constant``, ``edge``, ``symmetric``,
    ``reflect`` or ``wrap``, as in `numpy.pad`; or ``renormalize``, which drops the
    outside taps and gives `cval` outside the image.
kernel : str, Kernel, or one per axis
    See `interpkit.kernels`.
cval : scalar or one per channel
    The value outside the image, and at coordinates that are NaN or infinite.
channel_axis : int, optional
    The axis of colour, which is carried along. With `alpha` or a per-channel `cval`
    it defaults to the last.
axes : int or sequence of int, optional
    The axes to resample. The default is the leading axes other than `channel_axis`.
dtype : dtype, optional
    The result's dtype, by default the image's. Values keep their units; integers are
    rounded and saturated once, at the end.
out : ndarray, optional
    Where to write the result. It must not overlap the input.
clip : bool
    Limit the result to the range of the image, and of `cval` if any output uses it.
nan_policy : {"propagate", "omit", "raise"}
    ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
    over the valid samples, and gives NaN where they hold under half the weight.
labels : bool
    Give each output the label with the greatest total weight, the lowest on a tie.
alpha : bool
    The last channel is straight alpha, and colour is weighted by it.
gamma : "srgb" or float, optional
    Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.""",
}


def documented(function: F) -> F:
    """Replace each ``<name>`` line of the docstring with that shared text."""
    if function.__doc__:
        text = inspect.cleandoc(function.__doc__)
        for name, part in _PARTS.items():
            text = text.replace(f"<{name}>", part)
        function.__doc__ = text
    return function
