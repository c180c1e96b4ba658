"""Edge-adaptive enlargement: 146 small models, each a linear predictor, blended by likelihood.

A model says that a neighbourhood is smooth, a streak, or an edge at some angle and offset, and
that it was seen blurred or point-sampled. It does so by distorting the plane under one covariance.
Its predictor of the fine pixels is then ordinary kriging. Nothing is trained.

Coordinates are (y, x) in input pixels, from the centre of the neighbourhood.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from interpkit._base import tiling, tuning
from interpkit._base.checks import Array
from interpkit.kernels import get

#: The offsets [axis, tap] of a 5 x 5 block without its corners.
TAPS = np.array(
    [at for at in itertools.product(range(-2, 3), repeat=2) if abs(at[0] * at[1]) < 4]
).T
#: The products of two taps, of which a likelihood is a weighted sum.
PAIRS = np.triu_indices(TAPS.shape[1])
#: A model this much less likely than the best has no weight that a float can show. The floor
#: only keeps its fifth power from underflowing.
LEAST_RATIO = 1e-4
#: Pixels are taken this many at a time.
RUN = 16

# The relative prior odds that an image was blurred, and that it was point-sampled.
_PRIORS = 1.0, 0.02
# Each distortion is a kind, an angle in 24ths of a turn, and an edge's offset.
_SHAPES = [("smooth", 0, 0.0), *(("streak", k, 0.0) for k in range(12))]
_SHAPES += [("edge", k, d) for d in (0.0, 0.7, 1.4) for k in range(24 if d else 12)]
#: The symmetries of a square: whether to swap the axes, and then the sign of each.
Symmetry = tuple[bool, int, int]
_SYMMETRIES: list[Symmetry] = list(itertools.product([False, True], [1, -1], [1, -1]))


def factor(largest_scale: float) -> int:
    """How many times finer the grid is that the method predicts."""
    return min(max(math.ceil(largest_scale), 2), 4)


def _lattice(factor: int, reach: float) -> Array:
    """The centres [axis, point] of the fine pixels that lie within `reach` on each axis."""
    centres = (np.arange(9 * factor) + 0.5) / factor - 4.5
    centres = centres[np.abs(centres) < reach]
    return np.array(np.meshgrid(centres, centres, indexing="ij")).reshape(2, -1)


def _distorted(points: Array, kind: str, angle: int, offset: float) -> Array:
    (y, x), cosine, sine = points, math.cos(angle * math.pi / 12), math.sin(angle * math.pi / 12)
    across, along = x * cosine + y * sine, y * cosine - x * sine
    if kind == "edge":
        return np.array([across + 12 * np.tanh((across - offset) / 0.35), 2 * along])
    return np.array([across, 0.3 * along if kind == "streak" else along])


def _distance_factors(p: Array, q: Array) -> tuple[Array, Array]:
    """Two matrices whose product is ``|p - q|^2 + 0.15^2``, for every pair of points."""
    rows = np.array([*(-2 * p), (p * p).sum(axis=0) + 0.15**2, np.ones(p.shape[1])])
    return rows.T.copy(), np.array([*q, np.ones(q.shape[1]), (q * q).sum(axis=0)])


def _covariance_in_place(x: Array) -> Array:
    """The covariance ``-x^(5/8)``, in place. Square roots are far quicker than a power."""
    eighth = np.sqrt(np.sqrt(x, out=x))
    x *= np.sqrt(eighth, out=eighth)
    return np.negative(x, out=x)


def _covariance(p: Array, q: Array) -> Array:
    return _covariance_in_place(np.matmul(*_distance_factors(p, q)))


def _kriged(among: Array, towards: Array, prior: float) -> tuple[Array, Array]:
    """Solve one model's kriging system, and return its quadratic form and its predictor.

    `among` is the covariance among the taps, and `towards` that between outputs and taps. The form
    is scaled so that the model's weight is the form's value to the power of -5.
    """
    n, variance = len(among), among.diagonal().mean() - among.mean()
    system = np.ones((n + 1, n + 1))
    system[:n, :n], system[n, n] = among / variance + 0.001 * np.eye(n), 0
    solved = np.linalg.inv(system)
    evidence = math.log(prior) - np.linalg.slogdet(system)[1] / 2
    form = solved[:n, :n] * math.exp(-evidence / 10)
    return form, towards / variance @ solved[:n, :n] + solved[n, :n]


def _models(
    shape: tuple[str, int, float], factor: int, blur: Array
) -> Iterator[tuple[Array, Array]]:
    """The form and predictor of one distortion: for a blurred image, then a point-sampled one."""
    fine, outputs = _lattice(factor, 4), _lattice(factor, 1.5)
    taps, distorted = _distorted(TAPS, *shape), _distorted(fine, *shape)
    rows, columns = _distance_factors(distorted, distorted)
    # Half of a symmetric matrix, in runs that stay in cache and on which BLAS starts no threads.
    half = np.empty((fine.shape[1], len(blur)))
    start = 0
    while start < len(half):
        stop = min(start + tuning.SERIAL // blur[:, start:].size, len(half))
        part = _covariance_in_place(rows[start:stop] @ columns[:, start:])
        part[:, : stop - start] /= 2
        half[start:stop], start = part @ blur[:, start:].T, stop
    among, inner = blur @ half, np.flatnonzero(np.abs(fine).max(axis=0) < 1.5)
    runs = tiling.runs(slice(0, len(inner)), tuning.SERIAL // blur.size)
    towards = np.vstack([_covariance_in_place(rows[inner[run]] @ columns) @ blur.T for run in runs])
    yield _kriged(among + among.T, towards, _PRIORS[0])
    towards = _covariance(_distorted(outputs, *shape), taps)
    yield _kriged(_covariance(taps, taps), towards, _PRIORS[1])


def moved_points(points: Array, symmetry: Symmetry) -> Array:
    """For each point of a symmetric set in row order, the index of its image by `symmetry`."""
    swap, *signs = symmetry
    y, x = np.round((points[::-1] if swap else points) * np.c_[signs], 9)
    return np.argsort(np.lexsort((x, y)))


def moved_models(symmetry: Symmetry) -> list[int]:
    """For each model, the index of the model that `symmetry` turns it into."""
    swap, down, right = symmetry
    numbers = []
    for kind, angle, offset in _SHAPES:
        angle = (6 - angle if swap else angle) * down
        angle = (angle if right > 0 else 12 - angle) % (24 if offset else 12)
        first = 2 * _SHAPES.index((kind, 0 if kind == "smooth" else angle, offset))
        numbers += [first, first + 1]
    return numbers


class Filters(NamedTuple):
    """Quadratic forms [model, tap, tap], and predictors [model, output, tap] of `outputs`."""

    forms: Array
    predictors: Array
    outputs: Array


@cache
def filters(factor: int) -> Filters:
    """Every model. Those of the first eighth of a turn are solved, and the rest are mirrored."""
    fine, outputs, count = _lattice(factor, 4), _lattice(factor, 1.5), TAPS.shape[1]
    blur = get("cubic")(fine[:, None] - TAPS[:, :, None]).prod(axis=0)
    blur /= blur.sum(axis=1, keepdims=True)
    forms = np.empty((2 * len(_SHAPES), count, count))
    predictors = np.empty((len(forms), outputs.shape[1], count))
    moves = [
        (moved_models(s), moved_points(TAPS, s), moved_points(outputs, s)) for s in _SYMMETRIES
    ]
    for number, shape in enumerate(_SHAPES):
        for i, (form, predictor) in enumerate(_models(shape, factor, blur) if shape[1] < 4 else ()):
            for models, taps, places in moves:
                forms[models[2 * number + i], taps[:, None], taps] = form
                predictors[models[2 * number + i], places[:, None], taps] = predictor
    return Filters(forms, predictors, outputs)


def on_pairs(forms: Array) -> Array:
    """Quadratic forms as weights [model, pair] of `PAIRS`."""
    return np.asarray((forms + forms.transpose(0, 2, 1))[:, *PAIRS] / (1 + np.equal(*PAIRS)))


@cache
def _matrices(factor: int, dtype: np.dtype[np.generic]) -> tuple[Array, Array]:
    """The filters in blocks of rows so few that BLAS starts no threads."""
    forms, predictors, _ = filters(factor)
    likelihoods = np.resize(on_pairs(forms), (3, 49, len(PAIRS[0])))
    mixtures = predictors.reshape(len(forms), -1).T.reshape(-1, 63, len(forms))
    return likelihoods.astype(dtype), mixtures.astype(dtype, order="C")


def predict(block: Array, factor: int, sums: Array) -> None:
    """Add what each pixel predicts, less its own value, to `sums`.

    `block` is [channel, row, column] with a margin of 2, and the columns within that are a multiple
    of `RUN`. A pixel predicts 3 x 3 pixels' worth of fine ones. `sums` is [channel, fine row within
    a pixel, fine column within the prediction, row, column], with a margin of 1 on its rows.
    """
    likelihoods, mixtures = _matrices(factor, block.dtype)
    channels, width, models = len(block), block.shape[2] - 4, mixtures.shape[2]
    for row in range(block.shape[1] - 4):
        # Indexed [run, channel, tap, pixel].
        z = block[:, row + 2 + TAPS[0, :, None], 2 + TAPS[1, :, None] + np.arange(width)]
        z = (z - block[:, None, row + 2, 2:-2]).reshape(channels, -1, width // RUN, RUN)
        z = np.ascontiguousarray(z.transpose(2, 0, 1, 3))
        mean = z.mean(axis=2, keepdims=True)
        z -= mean
        size = np.abs(z).max(axis=(1, 2), keepdims=True)
        unit = z / np.where(size == 0, 1, size)

        products = np.einsum("rcip,rcip->rip", unit.take(PAIRS[0], 2), unit.take(PAIRS[1], 2))
        q = (likelihoods @ products[:, None]).reshape(len(z), -1, RUN)[:, :models]
        q = np.maximum(q, 1e-20)
        ratio = np.maximum(q.min(axis=1, keepdims=True) / q, LEAST_RATIO)
        weights = np.square(np.square(ratio)) * ratio
        weights /= weights.sum(axis=1, keepdims=True)

        mixed = (mixtures @ weights[:, None]).reshape(len(z), -1, z.shape[2], RUN)
        fine = np.einsum("rotp,rctp->rcop", mixed, z) + mean
        fine = fine.reshape(len(z), channels, 3, factor, 3 * factor, RUN)
        fine = fine.transpose(1, 3, 4, 2, 0, 5)
        sums[:, :, :, row : row + 3] += fine.reshape(*fine.shape[:4], width)


def assemble(block: Array, factor: int, sums: Array, width: int) -> Array:
    """The fine pixels of `block` less a margin of 3: each is the mean of nine predictions.

    All is counted from the pixel's own value, so that a flat region stays flat to the bit.
    """
    height = block.shape[1] - 6
    own = block[:, 3:-3, 3 : 3 + width]
    ring = itertools.product((2, 3, 4), repeat=2)
    total = sum(block[:, y : y + height, x : x + width] - own for y, x in ring)[:, None, None]  # type: ignore[index]
    for i in range(3):
        total = total + sums[:, :, i * factor : (i + 1) * factor, 2:-2, 2 - i : 2 - i + width]
    total /= 9
    total += own[:, None, None]
    fine = np.empty((len(block), height, factor, width, factor), block.dtype)
    for y, x in itertools.product(range(factor), repeat=2):
        fine[:, :, y, :, x] = total[:, y, x]
    return fine.reshape(len(block), height * factor, -1)
