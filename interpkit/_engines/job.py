"""What the routing table knows of a call: its kind, which is a `Job`, and its `Sizes`.

A job has no angles, offsets or long lengths. So a folder of photographs, each of another size, is
one job, and is checked and given its steps only once.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

from interpkit._method import prefilter
from interpkit._method.geometry import Geometry
from interpkit._method.taps import AxisFilter
from interpkit._pixels.model import PixelModel
from interpkit._pixels.reductions import Reduction

T = TypeVar("T")

#: Where the samples are: in an array, in an array mapped from a file, or in pieces. The two
#: halves of dask's shrink have only one piece, and only the totals of the pieces' shares.
Holding: TypeAlias = Literal["memory", "file", "chunks", "one chunk", "totals"]
#: A job knows the lengths up to `SHORT`, which may be channels. `LONG` stands for any other.
SHORT, LONG = 16, 32
_SHORT_LENGTHS = {length: length for length in range(SHORT + 1)}


class Method(NamedTuple):
    """How the numbers are defined, and all that a job knows of the geometry."""

    #: ``separable``, ``points``, ``derivatives``, ``footprints``, ``overlaps``, ``scanlines``,
    #: ``adaptive`` or ``transposed``.
    name: str
    #: Whether every output is one sample, unchanged. None if only its coordinates can tell.
    copies: bool | None = False
    #: For ``separable``: whether each axis does more than copy its samples in their order.
    changes: tuple[bool, ...] = ()
    #: For ``separable``: whether an output may reach outside the image, where ``cval`` is.
    fills: bool = False
    #: For ``separable``, if each output covers a block of whole samples: the block's shape.
    bins: tuple[int, ...] = ()
    #: For ``adaptive``: how much finer its grid is than the source's.
    factor: int = 0
    #: For ``transposed``: the name of the warp's method, its filters, and whether it is a sum.
    forward: tuple[str, tuple[AxisFilter, ...], bool] | None = None


class ArrayModel(NamedTuple):
    """A small stand-in for all the arrays that are laid out alike. Strides are in bytes."""

    shape: tuple[int, ...]
    strides: tuple[int, ...]


def model_shape(shape: Sequence[int]) -> tuple[int, ...]:
    """A shape with `LONG` in place of every length over `SHORT`."""
    return tuple(map(_SHORT_LENGTHS.get, shape, repeat(LONG)))


def model_of(shape: Sequence[int], strides: Sequence[int], itemsize: int) -> ArrayModel:
    """The stand-in for an array.

    It keeps the order and the signs of the strides, which axes follow each other without a gap,
    and the strides that are short enough to lie within a pixel.
    """
    lengths, modelled = model_shape(shape), [0] * len(shape)
    span = model_span = itemsize
    for stride, axis in sorted(zip(map(abs, strides), range(len(strides)), strict=True)):
        if lengths[axis] == 1 or not stride:
            continue
        if stride == span:
            step = model_span
        elif span == model_span and stride <= LONG * itemsize:
            step = stride
        else:
            step = model_span + 2 * LONG * itemsize + stride % itemsize
        modelled[axis] = step if strides[axis] > 0 else -step
        span, model_span = stride * shape[axis], step * lengths[axis]
    return ArrayModel(lengths, tuple(modelled))


@dataclass(frozen=True, eq=False)
class Job:
    """A kind of call. Its arrays' axes are in the engines' order."""

    method: Method
    filters: tuple[AxisFilter, ...]
    pixels: PixelModel
    reduction: Reduction
    holding: Holding
    source: ArrayModel
    target: ArrayModel
    #: Whether both arrays are aligned, and the target has no mask.
    plain: bool
    _derived: dict[Any, Any] = field(default_factory=dict, repr=False)

    def derived(self, function: Callable[[Job], T]) -> T:
        """``function(self)``, which is worked out only once."""
        try:
            value: T = self._derived[function]
        except KeyError:
            value = self._derived[function] = function(self)
        return value

    @cached_property
    def batch_ndim(self) -> int:
        """How many axes the batch has."""
        return len(self.source.shape) - len(self.filters)

    @cached_property
    def guards_splines(self) -> bool:
        """Whether splines must be kept from spreading NaN and infinity without end."""
        pixels = self.pixels
        spoiled = pixels.has_inf or (pixels.has_nan and not pixels.omits_nan)
        return spoiled and any(map(prefilter.is_spline, self.filters))

    @cached_property
    def sums_absolute_weights(self) -> bool:
        """Whether a small share of valid samples must be kept from magnifying negative lobes."""
        pixels = self.pixels
        may_be_small = pixels.omits and pixels.min_valid < 0.5 and not pixels.is_sum
        has_lobes = any(filt.kernel._has_lobes for filt in self.filters)
        return may_be_small and has_lobes and self.method.name != "derivatives"

    @cached_property
    def on_coefficients(self) -> tuple[AxisFilter, ...]:
        """The filters that read the source once it has been prefiltered."""
        axes = zip(self.filters, self.source.shape[self.batch_ndim :], strict=True)
        return tuple(prefilter.split(filt, length, self.pixels.work)[1] for filt, length in axes)

    @cached_property
    def prefilters(self) -> bool:
        """Whether any axis can be read as a spline's coefficients."""
        return self.on_coefficients != self.filters


class Sizes:
    """The numbers of one call. Strides are in bytes, and begin with those of the batch."""

    __slots__ = ("batch", "geometry", "inputs", "outputs", "source_shape", "source_strides")

    def __init__(
        self,
        geometry: Geometry,
        batch: tuple[int, ...],
        source_shape: tuple[int, ...],
        source_strides: tuple[int, ...],
    ) -> None:
        self.geometry, self.batch = geometry, batch
        self.source_shape, self.source_strides = source_shape, source_strides
        images = math.prod(batch)
        #: How many values the source and the result have.
        self.inputs = images * math.prod(source_shape)
        self.outputs = images * math.prod(geometry.shape)

    @property
    def span(self) -> int:
        """The bytes from the start of one image of the source to its end, or a little more."""
        strides = self.source_strides[len(self.batch) :]
        span: int = sum(map(operator.mul, self.source_shape, map(abs, strides)))
        return span
