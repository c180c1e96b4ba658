"""What every kernel has."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from interpkit._base import checks
from interpkit._base.checks import Array


class Kernel(ABC):
    """The type of every kernel. To define your own, use `Custom`.

    Examples
    --------
    >>> k = ik.kernels.get("linear")
    >>> k.radius
    1.0
    >>> k([-1, -0.25, 0, 0.5])
    array([0.  , 0.75, 1.  , 0.5 ])
    """

    # The traits by which the methods and engines tell kernels apart.
    #: Whether equal kernels always give equal weights, so that one may be a key of the cache.
    _is_value: ClassVar[bool] = True
    #: Whether polynomials may replace the kernel, where they fit it closely enough.
    _is_smooth: ClassVar[bool] = True
    #: Whether the weights are overlaps with the output pixel, whatever ``antialias`` says.
    _overlaps: ClassVar[bool] = False

    @property
    def _lead(self) -> float | None:
        """For a kernel that copies the sample at ``floor(x + lead)``, that lead; otherwise None."""
        return None

    @property
    def _basis(self) -> Kernel | None:
        """For a kernel with a prefilter, the short kernel that reads the coefficients."""
        return None

    @property
    def radius(self) -> float:
        """The distance, in pixels, beyond which the kernel is zero."""
        return self._radius()

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate the kernel at each of the offsets `x`, in pixels, as float64."""
        offsets = checks.real_array("x", x).astype(np.float64)
        near = np.abs(offsets) <= self.radius
        values = np.where(near, self._evaluate(np.where(near, offsets, 0.0)), 0.0)
        return np.where(np.isnan(offsets), np.nan, values)[()]

    def frequency_response(self, f: ArrayLike) -> Any:
        """Return the kernel's Fourier transform.

        Parameters
        ----------
        f : array_like
            Frequencies in cycles per pixel; 0.5 is the Nyquist frequency.

        Returns
        -------
        ndarray or scalar
            The gain at each frequency, accurate to 1e-7. It is real, except for a `Custom`
            kernel that is not symmetric. The half-pixel delay of ``hold`` is left out.

        Examples
        --------
        >>> ik.kernels.get("linear").frequency_response([0, 0.5, 1]).round(3)
        array([1.   , 0.405, 0.   ])
        """
        return np.asarray(self._response(checks.real_array("f", f).astype(np.float64)))[()]

    @abstractmethod
    def _radius(self) -> float: ...

    @abstractmethod
    def _evaluate(self, x: Array) -> Array:
        """The kernel at finite offsets, inside or outside its radius."""

    @abstractmethod
    def _response(self, f: Array) -> Array: ...

    @cached_property
    def _interpolates(self) -> bool:
        """Whether an output that falls on a sample is that sample."""
        reach = math.floor(self.radius)
        values = np.abs(self._evaluate(np.arange(-reach, reach + 1.0)))
        return bool(np.delete(values, reach).sum() < 1e-15 * values[reach])

    @cached_property
    def _has_lobes(self) -> bool:
        """Whether the kernel is negative anywhere."""
        return bool(self._evaluate(np.linspace(-self.radius, self.radius, 4001)).min() < -1e-12)

    def _set(self, **values: Any) -> None:
        """Set attributes of a frozen dataclass, while it is being made."""
        vars(self).update(values)

    def _for_one_call(self) -> Kernel:
        """The kernel to use in one call.

        A kernel whose weights may change between calls returns a copy, so that no later call finds
        its cached tables.
        """
        return self


class Named(NamedTuple):
    """A kernel that has a name, and what it is good for."""

    name: str
    kernel: Kernel
    summary: str
    #: Whether the name stands for its whole family, whose parameters may then be given.
    adjustable: bool = True
