"""The definition of resampling. Every engine gives these numbers, only sooner.

1. Coordinates: the map says where in the source each output lies.
2. Taps: on each axis, the kernel and the mode turn a coordinate into indices and weights.
3. Gather: the samples at every combination of taps are read into a stack.
4. Sum: the stack is reduced by its weights.

The steps are written against the Array API, and `interpkit.tensors` runs them. No step looks at a
value to decide what to do, so a library can differentiate, compile and batch them as they stand.
`xp` is the library's namespace. Arrays are indexed by `map` (there may be one for each image of a
batch), `plane` (the channels, and all else that is carried along), `tap` and `point`.

`neighbours` and `interpolate`, at the end, take the same steps on the NumPy engine's sources.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import polynomial

from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._method import boundary, polynomials
from interpkit._method.boundary import Mode
from interpkit._method.grids import Positions
from interpkit._method.polynomials import Phases
from interpkit._method.prefilter import axis_taps
from interpkit._method.stacks import add_fill, broadcast_taps, outer_weights
from interpkit._method.taps import AxisFilter, joint_fill
from interpkit.kernels import Kernel

#: An array of any Array API library.
Tensor: TypeAlias = Any

# Beyond this a coordinate is brought nearer, so that its taps' indices fit 32 bits.
_FAR = 2.0**30


def output_positions(xp: Any, shape: Sequence[int], dtype: Any) -> list[Tensor]:
    """The outputs' own indices on each axis, which broadcast to [map, outputs...]."""
    return [
        xp.reshape(xp.arange(n, dtype=dtype), (1, *[1] * axis, n, *[1] * (len(shape) - axis - 1)))
        for axis, n in enumerate(shape)
    ]


def matrix_coordinates(xp: Any, matrices: Tensor, shape: Sequence[int]) -> list[Tensor]:
    """Step 1: each axis's coordinates [map, outputs...], from matrices [map, row, column].

    The matrices are homogeneous. A last row, if they have one, gives the perspective.
    """
    ndim, positions = len(shape), output_positions(xp, shape, matrices.dtype)
    entries = xp.reshape(matrices, (*matrices.shape, *[1] * ndim))
    # Not a matrix product, which mixed precision and GPUs would make in fewer bits.
    rows = [
        sum(
            (entries[:, row, axis, ...] * positions[axis] for axis in range(ndim)),
            start=entries[:, row, ndim, ...],
        )
        for row in range(matrices.shape[1])
    ]
    if len(rows) == ndim:
        return rows
    # Dividing by zero on the horizon would make the gradient of the whole matrix NaN.
    on_horizon = rows[-1] == 0
    divisor = xp.where(on_horizon, 1.0, rows[-1])
    return [xp.where(on_horizon, math.nan, row / divisor) for row in rows[:-1]]


@lru_cache(maxsize=64)
def weight_polynomials(kernel: Kernel, dtype: np.dtype[Any], derivative: int = 0) -> Phases | None:
    """Each tap's weight, or its derivative, as a polynomial; None if no polynomial fits."""
    if kernel._lead is not None:
        return Phases(np.array([[derivative == 0], [0]], dtype), 0.5 - kernel._lead)
    phases = polynomials.phases(kernel, dtype)
    if phases is None or derivative == 0:
        return phases
    fraction = [phases.middle, 1]
    coefficients = np.zeros_like(phases.coefficients)
    for tap, (_, *quotient) in enumerate(phases.coefficients.T.tolist()):
        slope = polynomial.polyder(polynomial.polymul(fraction, quotient), derivative)
        higher, remainder = map(np.asarray, polynomial.polydiv(slope, fraction))
        coefficients[: len(higher) + 1, tap] = *remainder, *higher
    return Phases(coefficients, phases.middle)


@dataclass(frozen=True)
class Axis:
    """Step 2: how an axis of `size` samples is read. The weights are as precise as `dtype`."""

    size: int
    mode: Mode
    kernel: Kernel
    dtype: np.dtype[Any]
    derivative: int = 0

    @property
    def phases(self) -> Phases:
        """The polynomials of the weights."""
        phases = weight_polynomials(self.kernel, self.dtype, self.derivative)
        assert phases is not None
        return phases

    @property
    def tap_count(self) -> int:
        """How many samples an output reads along the axis."""
        return int(self.phases.coefficients.shape[1])

    def locate(self, xp: Any, coordinate: Tensor) -> tuple[Tensor, Tensor]:
        """Split coordinates into a whole number, the anchor, and a fraction with their gradient."""
        anchor = xp.floor(coordinate)
        if not self.phases.middle:
            # An odd number of taps is centred on the nearest sample. The half is added to the
            # fraction, as a large coordinate has no bit for it.
            anchor = anchor + xp.floor(coordinate - anchor + 0.5)
        fraction = coordinate - anchor
        if period := boundary.period(self.size, self.mode):
            return xp.where(xp.abs(anchor) > _FAR, anchor % period, anchor), fraction
        return xp.clip(anchor, -_FAR, _FAR), fraction

    def kernel_weights(self, xp: Any, fraction: Tensor) -> Tensor:
        """The weights [map, tap, point] for fractions [map, 1, point], by Horner's rule."""
        coefficients = xp.asarray(self.phases.coefficients, dtype=fraction.dtype)[:, None, :, None]
        weights = coefficients[-1, ...]
        centred = fraction - self.phases.middle if coefficients.shape[0] > 2 else None
        for power in range(coefficients.shape[0] - 2, 0, -1):
            weights = weights * centred + coefficients[power, ...]
        return weights * fraction + coefficients[0, ...]

    def indices(self, xp: Any, anchor: Tensor) -> tuple[Tensor, Tensor | None]:
        """The taps' indices [map, tap, point] and, if the mode drops any, a mask of those kept."""
        offsets = xp.arange(self.tap_count, dtype=anchor.dtype) - self.phases.before
        indices = anchor[:, None, :] + offsets[None, :, None]
        if period := boundary.period(self.size, self.mode):
            indices = indices % period
            if self.mode == Mode.WRAP:
                return indices, None
            mirrored = period - int(self.mode == Mode.SYMMETRIC) - indices
            return xp.minimum(indices, mirrored), None
        inside = xp.clip(indices, 0, self.size - 1)
        return inside, inside == indices if self.mode.fills else None

    def taps(self, xp: Any, anchor: Tensor, fraction: Tensor) -> tuple[Tensor, Tensor]:
        """The indices and weights [map, tap, point] of points [map, point].

        Under ``constant``, the taps outside the image have no weight: ``cval`` is added later.
        """
        indices, kept = self.indices(xp, anchor)
        weights = self.kernel_weights(xp, fraction[:, None, :])
        return indices, weights if kept is None else weights * xp.astype(kept, weights.dtype)


def combined_taps(
    xp: Any, sizes: Sequence[int], taps: Sequence[tuple[Tensor, Tensor]]
) -> tuple[Tensor, Tensor]:
    """Every combination of the axes' taps: flat indices, and weights, as [map, tap, point]."""
    indices, weights = taps[0]
    for size, (next_indices, next_weights) in zip(sizes[1:], taps[1:], strict=True):
        shape = indices.shape[0], indices.shape[1] * next_indices.shape[1], indices.shape[2]
        indices = xp.reshape((indices * size)[:, :, None, :] + next_indices[:, None, ...], shape)
        weights = xp.reshape(weights[:, :, None, :] * next_weights[:, None, ...], shape)
    return indices, weights


def gather(xp: Any, source: Tensor, indices: Tensor) -> Tensor:
    """Step 3: the stack [map, plane, tap, point], from a flattened source [map, plane, sample]."""
    maps, taps, points = indices.shape
    samples = xp.take_along_axis(source, xp.reshape(indices, (maps, 1, taps * points)), axis=2)
    return xp.reshape(samples, (*source.shape[:2], taps, points))


def weighted(xp: Any, samples: Tensor, weights: Tensor) -> Tensor:
    """Samples times weights, where a weight of zero gives zero even if its sample is NaN.

    A finite sample is multiplied even by zero: at a whole position it still gives the slope.
    """
    finite = xp.isfinite(samples)
    non_finite = xp.where(finite | (weights == 0), 0.0, xp.where(weights < 0, -samples, samples))
    return xp.where(finite, samples, 0.0) * weights + non_finite


def weighted_sum(
    xp: Any,
    source: Tensor,
    axes: Sequence[Axis],
    anchors: Sequence[Tensor],
    fractions: Sequence[Tensor],
) -> Tensor:
    """Steps 2 to 4: the values [map, plane, point] of a source [map, plane, sample]."""
    taps = [axis.taps(xp, *at) for axis, *at in zip(axes, anchors, fractions, strict=True)]
    indices, weights = combined_taps(xp, [axis.size for axis in axes], taps)
    return xp.sum(weighted(xp, gather(xp, source, indices), weights[:, None, ...]), axis=2)


def neighbours(
    source: Source, at: Array, filters: Sequence[AxisFilter]
) -> tuple[Array, Array, Array | None]:
    """Samples [batch, tap, point], their weights [tap, point], and the weight of ``cval``."""
    taps = [
        axis_taps(Positions(row), size, filt, source.dtype)
        for row, size, filt in zip(at, source.shape, filters, strict=True)
    ]
    weights = outer_weights([table.weights for table in taps]).reshape(-1, at.shape[1])
    samples = source.take(broadcast_taps([table.indices for table in taps]))
    stack = samples.reshape(math.prod(source.batch), *weights.shape)
    return stack, weights, joint_fill([table.fill for table in taps])


def interpolate(source: Source, at: Array, filters: Sequence[AxisFilter]) -> Array:
    """The source's values [batch, point] at coordinates [axis, point]."""
    stack, weights, fill = neighbours(source, at, filters)
    # A tap of weight zero adds nothing, even if its sample is NaN.
    products = np.where(weights == 0, 0, stack.astype(source.dtype, copy=False)) * weights
    return add_fill(products.sum(axis=1), fill, source.flat_cval())
