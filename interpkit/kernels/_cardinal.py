"""Kernels that interpolate by a prefilter, such as splines.

A basis is a short, even, piecewise polynomial kernel of degree ``2 * radius - 1``. The prefilter,
or inverse filter, turns samples into the coefficients that the basis reads. The cardinal kernel is
the two together: the response to a single sample.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cache

import numpy as np

from interpkit._base.checks import Array
from interpkit.kernels._kernel import Kernel


def degree(basis: Kernel) -> int:
    """The degree of the basis, which has one tap more than that."""
    return round(2 * basis.radius) - 1


def _samples(basis: Kernel) -> Array:
    """The basis at the whole offsets where it is not zero."""
    half = degree(basis) // 2
    return basis._evaluate(np.arange(-half, half + 1.0))


@cache
def poles(basis: Kernel) -> Array:
    """The poles of the inverse filter that lie inside the unit circle, slowest first."""
    samples = _samples(basis)
    roots = np.sort(np.roots(samples).real)[len(samples) // 2 :]
    # One Newton step takes the eigenvalue solver's roots to the last bit.
    return np.array(roots - np.polyval(samples, roots) / np.polyval(np.polyder(samples), roots))


def horizon(basis: Kernel, tolerance: float) -> int:
    """The distance at which the inverse filter has decayed to `tolerance`."""
    return math.ceil(math.log(tolerance) / math.log(-poles(basis)[0]))


def inverse_filter(k: Array, basis: Kernel) -> Array:
    """The filter that turns samples into coefficients, at the whole offsets `k`."""
    z = poles(basis)
    residues = z ** (len(z) - 1) / np.polyval(np.polyder(_samples(basis)), z)
    return np.array(z ** np.abs(k).astype(np.intp)[..., None] @ residues)


@cache
def tail(basis: Kernel, repeats_edge: bool) -> Array:
    """The coefficients left of an image, as combinations of the first few inside it.

    Where the samples are constant, the coefficients approach that constant as powers of
    the poles, so a few inside the image fix all those outside. The last row is for the end of
    the window and the first stands for every index further out. With `repeats_edge` the constant
    is the edge sample. Otherwise it is ``cval``, whose weight is 1 less the sum of the row.
    """
    rates = np.append(poles(basis), [1.0] if repeats_edge else [])
    known, count = len(rates), degree(basis) + 1
    decay = rates ** np.arange(horizon(basis, 1e-17), 0, -1)[:, None]
    decay[0] = rates == 1
    rows = decay @ np.linalg.inv(rates ** -np.arange(known)[:, None])
    return np.vstack([np.pad(rows, ((0, 0), (0, count - known))), np.eye(count)])


@cache
def step_response(basis: Kernel) -> Array:
    """The coefficients at 0, 1, ... of samples that are 1 left of 0 and 0 from there on."""
    k = np.arange(horizon(basis, 1e-17), 0, -1)
    return np.append(np.cumsum(inverse_filter(k, basis))[::-1], 0.0)


@cache
def _pieces(basis: Kernel) -> Array:
    """The interpolating kernel as polynomials, indexed [power, piece].

    Piece j covers ``[j/2, (j + 1)/2)``, in a variable that is 0 at the nearest whole number.
    """
    order = degree(basis)
    count = 2 * horizon(basis, 1e-17) + order + 2
    nodes = np.polynomial.chebyshev.chebpts1(order + 1) / 4 + 0.25
    pieces = np.empty((order + 1, count))
    for j in range(count):
        whole = (j + 1) // 2
        k = np.arange(whole - order, whole + order + 1.0)
        x = j / 2 + nodes
        values = basis._evaluate(x[:, None] - k) @ inverse_filter(k, basis)
        pieces[:, j] = np.linalg.solve(np.vander(x - whole, increasing=True), values)
        pieces[0, j] = j == 0
    return pieces


def cardinal(x: Array, basis: Kernel) -> Array:
    """The combination of the basis that is 1 at 0 and 0 at every other whole number."""
    pieces = _pieces(basis)
    distance = np.minimum(np.abs(x), pieces.shape[1] / 2 - 0.25)
    piece = (2 * distance).astype(np.intp)
    local = distance - (piece + 1) // 2
    value = pieces[-1].take(piece)
    for coefficients in pieces[-2::-1]:
        value = value * local + coefficients.take(piece)
    return np.asarray(value)


class Prefiltered(Kernel):
    """The cardinal form of `_basis`: the response to a single sample."""

    @property
    @abstractmethod
    def _basis(self) -> Kernel: ...

    def _radius(self) -> float:
        return horizon(self._basis, 1e-16) + self._basis.radius

    def _evaluate(self, x: Array) -> Array:
        return np.where(np.abs(x) < self.radius, cardinal(x, self._basis), 0.0)

    def _response(self, f: Array) -> Array:
        samples = _samples(self._basis)
        k = np.arange(len(samples)) - len(samples) // 2
        return np.asarray(
            self._basis._response(f) / (np.cos(2 * np.pi * f[..., None] * k) @ samples)
        )
