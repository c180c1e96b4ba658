"""The mathematics of B-splines: the basis, its inverse filter and the tails outside an image."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from interpkit._checks import Array


def basis(x: Array, order: int) -> Array:
    """The centred B-spline, as a sum of truncated powers counted from its nearer end."""
    if order == 0:
        return ((x > -0.5) & (x <= 0.5)).astype(np.float64)
    depth = (order + 1) / 2 - np.abs(x)
    total = np.zeros_like(depth)
    for k in range(order // 2 + 1):
        total += (-1) ** k * math.comb(order + 1, k) * np.maximum(depth - k, 0) ** order
    return total / math.factorial(order)


def _samples(order: int) -> Array:
    return basis(np.arange(-(order // 2), order // 2 + 1.0), order)


@cache
def poles(order: int) -> Array:
    """The poles of the inverse filter that lie inside the unit circle, slowest first."""
    samples = _samples(order)
    roots = np.sort(np.roots(samples).real)[order // 2 :]
    # One Newton step takes the eigenvalue solver's roots to the last bit.
    return np.array(roots - np.polyval(samples, roots) / np.polyval(np.polyder(samples), roots))


def horizon(order: int, tolerance: float) -> int:
    """The distance at which the inverse filter has decayed to `tolerance`."""
    return math.ceil(math.log(tolerance) / math.log(-poles(order)[0]))


def inverse_filter(k: Array, order: int) -> Array:
    """The filter that turns samples into coefficients, at the whole offsets `k`."""
    z = poles(order)
    residues = z ** (order // 2 - 1) / np.polyval(np.polyder(_samples(order)), z)
    return np.array(z ** np.abs(k).astype(np.intp)[..., None] @ residues)


def sampled_response(f: Array, order: int) -> Array:
    """The frequency response of the B-spline's whole-number samples."""
    k = np.arange(-(order // 2), order // 2 + 1)
    return np.array(np.cos(2 * np.pi * f[..., None] * k) @ _samples(order))


@cache
def tail(order: int, level: bool) -> Array:
    """The coefficients left of an image, as combinations of its first ``order + 1``.

    Where the samples are constant, the coefficients approach that constant as powers of
    the poles, so a few inside the image fix all those outside. The last row is for index
    `order` and the first stands for every index further out. With `level` the constant is
    the edge sample's; otherwise it is what a row lacks of summing to 1.
    """
    rates = np.append(poles(order), [1.0] if level else [])
    known = len(rates)
    outside = np.arange(horizon(order, 1e-17), 0, -1)
    decay = rates ** outside[:, None]
    decay[0] = rates == 1
    rows = decay @ np.linalg.inv(rates ** -np.arange(known)[:, None])
    return np.vstack([np.pad(rows, ((0, 0), (0, order + 1 - known))), np.eye(order + 1)])


@cache
def step_response(order: int) -> Array:
    """The coefficients at 0, 1, ... of samples that are 1 left of 0 and 0 from there on."""
    k = np.arange(horizon(order, 1e-17), 0, -1)
    return np.append(np.cumsum(inverse_filter(k, order))[::-1], 0.0)


@cache
def cardinal_pieces(order: int) -> Array:
    """The interpolating spline as polynomials, indexed [power, piece].

    Piece j covers ``[j/2, (j + 1)/2)``, in a variable that is 0 at the nearest whole number.
    """
    count = 2 * horizon(order, 1e-17) + order + 2
    nodes = np.polynomial.chebyshev.chebpts1(order + 1) / 4 + 0.25
    pieces = np.empty((order + 1, count))
    for j in range(count):
        whole = (j + 1) // 2
        k = np.arange(whole - order, whole + order + 1.0)
        x = j / 2 + nodes
        values = basis(x[:, None] - k, order) @ inverse_filter(k, order)
        pieces[:, j] = np.linalg.solve(np.vander(x - whole, increasing=True), values)
        pieces[0, j] = j == 0
    return pieces


def cardinal(x: Array, order: int) -> Array:
    """The spline that is 1 at 0 and 0 at every other whole number."""
    pieces = cardinal_pieces(order)
    distance = np.minimum(np.abs(x), pieces.shape[1] / 2 - 0.25)
    piece = (2 * distance).astype(np.intp)
    local = distance - (piece + 1) // 2
    value = pieces[-1].take(piece)
    for coefficients in pieces[-2::-1]:
        value = value * local + coefficients.take(piece)
    return np.asarray(value)
