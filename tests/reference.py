"""Slow, plain resamplers written from the definitions, and strategies to drive them."""

import itertools
import math
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from scipy.interpolate import BSpline

MODES = ["constant", "edge", "symmetric", "reflect", "wrap", "renormalize"]
GRIDS = ["half_pixel", "align_corners", "asymmetric"]
SCIPY_MODES = {
    "constant": "grid-constant",
    "edge": "nearest",
    "symmetric": "reflect",
    "reflect": "mirror",
    "wrap": "grid-wrap",
}
BY_ORDER = ["nearest", "linear", "spline2", "spline3", "spline4", "spline5"]


def bspline(order):
    element = BSpline.basis_element(np.arange(order + 2) - (order + 1) / 2, extrapolate=False)
    return lambda x: np.nan_to_num(element(x))


def omoms(order, *weights):
    element = BSpline.basis_element(np.arange(order + 2) - (order + 1) / 2, extrapolate=False)
    return lambda x: np.nan_to_num(sum(w * element(x, 2 * k) for k, w in enumerate((1, *weights))))


def magic(x):
    return bspline(2)(np.subtract.outer(x, np.arange(-3, 4))) @ [-1, 6, -35, 204, -35, 6, -1] / 144


def cardinal(basis):
    """The interpolant through a single 1, by a dense solve."""
    k = np.arange(-70, 71)
    coefficients = np.linalg.solve(basis(k[:, None] - k), k == 0)
    return lambda x: basis(x[:, None] - k) @ coefficients


def cubic(b, c):
    def kernel(x):
        t = np.abs(x)
        inner = (12 - 9 * b - 6 * c) * t**3 + (-18 + 12 * b + 6 * c) * t**2 + 6 - 2 * b
        outer = (
            (-b - 6 * c) * t**3 + (6 * b + 30 * c) * t**2 - (12 * b + 48 * c) * t + 8 * b + 24 * c
        )
        return np.where(t < 1, inner, np.where(t < 2, outer, 0)) / 6

    return kernel


def lanczos(n):
    return lambda x: np.sinc(x) * np.sinc(x / n) * (np.abs(x) < n)


# name: (function, radius)
FORMULAS = {
    "box": (lambda x: 1.0 * ((x > -0.5) & (x <= 0.5)), 0.5),
    "linear": (lambda x: np.maximum(1 - np.abs(x), 0), 1),
    "cubic": (cubic(0, 0.5), 2),
    "mitchell": (cubic(1 / 3, 1 / 3), 2),
    "bspline": (bspline(3), 2),
    **{f"lanczos{n}": (lanczos(n), n) for n in range(2, 6)},
    **{f"spline{order}": (cardinal(bspline(order)), 48) for order in range(2, 6)},
    "omoms3": (cardinal(omoms(3, 1 / 42)), 48),
    "omoms5": (cardinal(omoms(5, 1 / 33, 1 / 7920)), 52),
    "mks2021": (magic, 4.5),
}
KERNELS = ["nearest", "hold", "area", *FORMULAS]
INTERPOLATING = [name for name in KERNELS if name not in ("mitchell", "bspline", "mks2021")]


def row(position, n, kernel, mode, step=1, antialias=False):
    """The weight of each of n samples in one output, followed by the weight of cval."""
    weights = np.zeros(n + 1)
    if not math.isfinite(position) or (mode == "renormalize" and not -0.5 <= position <= n - 0.5):
        weights[n] = 1
        return weights
    if kernel in ("nearest", "hold"):
        taps = np.array([math.floor(position + Fraction(kernel == "nearest") / 2)])
        values = np.ones(1)
    else:
        function, radius = FORMULAS.get(kernel, (None, 1))
        width = max(step, 1) if antialias or kernel == "area" else 1
        taps = np.arange(
            math.floor(position - radius * width), math.ceil(position + radius * width) + 1
        )
        if kernel == "area":
            low, high = float(position - step / 2), float(position + step / 2)
            values = np.maximum(np.minimum(taps + 0.5, high) - np.maximum(taps - 0.5, low), 0)
        else:
            values = function(np.array([float((int(i) - position) / width) for i in taps]))
    margin = int(np.abs(taps).max()) + 1
    if mode in ("constant", "renormalize"):
        source = np.pad(np.arange(n), margin, constant_values=n)
    else:
        # One period, tiled: numpy.pad itself errs on wide margins in some versions.
        periods = {
            "wrap": np.arange(n),
            "symmetric": np.r_[0:n, n - 1 : -1 : -1],
            "reflect": np.r_[0:n, n - 2 : 0 : -1],
        }
        span = np.arange(-margin, n + margin)
        source = (
            np.clip(span, 0, n - 1) if mode == "edge" else periods[mode].take(span, mode="wrap")
        )
    np.add.at(weights, source[taps + margin], values)
    if mode == "renormalize":
        weights[n] = 0
        if not weights.any():
            weights[0 if position < 0 else n - 1] = 1
    return weights / weights.sum()


def placement(grid, n, m):
    """The exact source positions of a resize, and their spacing."""
    if grid == "align_corners" and m > 1:
        return [Fraction(i * (n - 1), m - 1) for i in range(m)], Fraction(n - 1, m - 1)
    half = Fraction(grid == "half_pixel") / 2
    return [(i + half) * Fraction(n, m) - half for i in range(m)], Fraction(n, m)


def each(value, count):
    return [value] * count if isinstance(value, str) else value


def resize(
    image, shape, kernel="cubic", mode="symmetric", grid="half_pixel", antialias=True, cval=0
):
    out = np.asarray(image, float)
    for axis, (m, k, how) in enumerate(
        zip(shape, each(kernel, len(shape)), each(mode, len(shape)), strict=True)
    ):
        n = out.shape[axis]
        positions, step = placement(grid, n, m)
        matrix = np.array([row(p, n, k, how, step or 1, antialias) for p in positions])
        lines = np.moveaxis(out, axis, -1)
        out = np.moveaxis(lines @ matrix[:, :n].T + cval * matrix[:, n], -1, axis)
    return out


def sample(image, at, kernel="cubic", mode="constant", cval=0):
    values = []
    for point in np.reshape(at, (len(at), -1)).T:
        value = np.asarray(image, float)
        for position, k, how in zip(point, each(kernel, len(at)), each(mode, len(at)), strict=True):
            weights = row(float(position), len(value), k, how)
            value = np.tensordot(weights[:-1], value, 1) + cval * weights[-1]
        values.append(value)
    return np.reshape(values, np.shape(at)[1:] + np.shape(image)[len(at) :])


def footprint(image, position, jacobian, kernel, mode, cval=0):
    """One antialiased output, by the definition in terms of the singular values."""
    u, s, _ = np.linalg.svd(jacobian)
    inverse = u @ np.diag(1 / np.maximum(s, 1)) @ u.T
    function, radius = FORMULAS[kernel]
    reach = math.ceil(radius * max(s[0], 1) * len(s) ** 0.5) + 1
    total = weight = 0
    for offset in itertools.product(range(-reach, reach + 1), repeat=len(s)):
        index = np.floor(position) + offset
        w = function(inverse @ (index - position)).prod()
        if w and (mode != "renormalize" or ((index >= 0) & (index < image.shape)).all()):
            total += w * sample(image, index, "nearest", mode, cval)
            weight += w
    return total / weight


def noise(shape, dtype=float, seed=0):
    """Random values: over the whole range of a small integer dtype, else from 0 to 1."""
    rng = np.random.default_rng(seed)
    if np.dtype(dtype).kind in "iu":
        limits = np.iinfo(dtype)
        return rng.integers(max(limits.min, -(2**31)), min(limits.max, 2**31), shape).astype(dtype)
    return rng.random(shape).astype(dtype)


def shapes(ndim, longest=9):
    return st.tuples(*[st.integers(1, longest)] * ndim)


def one_or_each(values, ndim):
    choice = st.sampled_from(values)
    return choice | st.tuples(*[choice] * ndim)
