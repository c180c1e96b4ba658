"""The types and documentation of the keywords that the public functions share."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from interpkit._base.checks import Integer, Integers, Real
from interpkit.kernels import Kernel

F = TypeVar("F", bound=Callable[..., Any])

KernelName: TypeAlias = Literal[
    "nearest", "hold", "area", "box", "linear", "cubic", "mitchell", "bspline",
    "lanczos2", "lanczos3", "lanczos4", "lanczos5", "spline2", "spline3", "spline4", "spline5",
    "omoms3", "omoms5", "mks2021", "bilinear", "bicubic", "lanczos",
]  # fmt: skip
ModeName: TypeAlias = Literal["constant", "edge", "symmetric", "reflect", "wrap", "renormalize"]
GridName: TypeAlias = Literal["half_pixel", "align_corners", "asymmetric"]
Kernels: TypeAlias = KernelName | Kernel | Sequence[KernelName | Kernel]
Modes: TypeAlias = ModeName | Sequence[ModeName]


class Pictorial(TypedDict, total=False):
    """The keywords of `enlarge`."""

    mode: Modes
    channel_axis: Integer | None
    axes: Integer | Integers | None
    dtype: DTypeLike | None
    out: Any
    clip: bool
    alpha: bool
    gamma: Literal["srgb"] | Real | None


class Shared(Pictorial, total=False):
    """The keywords of every function that takes a kernel, but for `resample_forward`."""

    kernel: Kernels
    cval: ArrayLike
    nan_policy: Literal["propagate", "omit", "raise"]
    labels: bool
    nodata: complex | np.number[Any] | None
    min_valid: Real


class Sampling(Shared, total=False):
    """Those, for `sample`."""

    derivative: Integer | Integers | None


class Sized(Shared, total=False):
    """Those, for a function whose outputs have a size."""

    antialias: bool
    reduce: Literal["mean", "sum", "min", "max", "median"]


SAMPLING: dict[str, Any] = {
    "mode": "constant", "kernel": "cubic", "cval": 0, "channel_axis": None, "axes": None,
    "dtype": None, "out": None, "clip": False, "nan_policy": "propagate", "labels": False,
    "alpha": False, "gamma": None, "nodata": None, "min_valid": 0.5,
}  # fmt: skip
WARPING = {"antialias": False, **SAMPLING, "reduce": "mean"}
RESIZING = {**WARPING, "antialias": True, "mode": "symmetric"}
ENLARGING = {name: RESIZING[name] for name in Pictorial.__annotations__}

_PARTS = {
    "image": """\
image : array_like
    Of any bool, integer, float or complex dtype. It is never changed. A masked array
    comes back masked, a dask array lazy, and a quantity with its units. A store such as
    Zarr's or h5py's is read by region.""",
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
    "transformed": """\
Returns
-------
ndarray
    The transformed image.""",
    "antialias": """\
antialias : bool
    Widen the kernel along the directions that shrink.
reduce : {"mean", "sum", "min", "max", "median"}
    ``sum`` is the mean times the output pixel's area, with missing samples counting 0; with
    ``kernel="area"`` it keeps the total, and integers give float64. The last three take the valid
    pixels that an output overlaps, and use no kernel.""",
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
out : ndarray, or a store such as Zarr's, optional
    Where to write the result. It must not overlap the input.
clip : bool
    Limit the result to the range of the image, and of `cval` if any output uses it.
nan_policy : {"propagate", "omit", "raise"}
    ``propagate`` spoils the outputs whose kernel reaches a NaN. ``omit`` renormalises
    over the valid samples, and gives NaN where they hold under `min_valid`.
nodata : scalar, optional
    Samples equal to it are missing, and so is the outside under ``constant``. Missing
    outputs get it, and no valid one does.
min_valid : float
    An output is missing if valid samples hold less than this share of its weight.
labels : bool
    Give each output the label with the greatest total weight, the lowest on a tie.
alpha : bool
    The last channel is straight alpha, and colour is weighted by it.
gamma : "srgb" or float, optional
    Resample in linear light. Full scale is an integer dtype's maximum, or 1 for floats.""",
}


def documented(parts: Mapping[str, str] = _PARTS) -> Callable[[F], F]:
    """A decorator that replaces each ``<name>`` line of a docstring with that shared text."""

    def decorate(function: F) -> F:
        if function.__doc__:
            text = inspect.cleandoc(function.__doc__)
            function.__doc__ = re.sub(r"^<(\w+)>$", lambda found: parts[found[1]], text, flags=re.M)
        return function

    return decorate
