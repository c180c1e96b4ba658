"""Preparing a warp, or a sampling, for the compiled loops."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from interpkit import _matrix, _polynomials, _prefilter, _spline
from interpkit._boundary import Mode
from interpkit._checks import Array
from interpkit._engines import tiling
from interpkit._engines.compiled import planes, warp_loops
from interpkit._engines.compiled.simd import LANES
from interpkit._engines.scratch import aligned
from interpkit._engines.tiling import Tile
from interpkit._polynomials import Phases
from interpkit._taps import Filter
from interpkit.kernels import _Pick, get

_MOST_TAPS = 10
_NO_MATRIX = np.empty(0), np.empty(0), False, 0


def _phases(rule: Filter, dtype: np.dtype[Any]) -> Phases | None:
    kernel = get("nearest") if rule.kernel == get("box") else rule.kernel
    if isinstance(kernel, _Pick):
        return Phases(np.array([[1], [0]], dtype), 0.5 - kernel.lead)
    return _polynomials.phases(kernel, dtype) if 2 * kernel.radius <= _MOST_TAPS else None


def takes(rules: Sequence[Filter], dtype: np.dtype[Any]) -> bool:
    """Whether the loops can apply `rules`, which are those that follow any prefilter."""
    if len(rules) not in (2, 3) or len({rule.kernel for rule in rules}) > 1:
        return False
    tails = {rule.mode for rule in rules if _prefilter.has_tails(rule)}
    return len(tails) < 2 and Mode.RENORMALIZE not in tails and _phases(rules[0], dtype) is not None


def covers(samples: Array, target: Array, rules: Sequence[Filter], cval: Array) -> bool:
    """Whether the loops can take the arrays as they are, as well as the `rules`."""
    both = planes.pair(samples, target, len(rules))
    if both is None or both[0].channels > 4 or not takes(rules, cval.dtype):
        return False
    # The loops hold indices as float32, and offsets within a plane as int32.
    shape = samples.shape[-len(rules) :]
    return max(shape) <= 2**23 and sum(map(operator.mul, shape, both[0].strides)) < 2**31


def _next_tile(matrix: Array, strides: Sequence[int]) -> int:
    """About how far on in memory the samples of the tile to the right are."""
    steps = np.clip(matrix[:-1, -2] * warp_loops.WIDTH, -(2**20), 2**20)
    return int(np.rint(steps) @ strides)


def prepare(
    samples: Array, target: Array, rules: Sequence[Filter], cval: Array
) -> Callable[[Tile, Array | None, Array | None], None]:
    """A function that computes a tile, given its coordinates or else a matrix."""
    both, phases = planes.pair(samples, target, len(rules)), _phases(rules[0], cval.dtype)
    assert both is not None
    assert phases is not None
    source, out = both
    powers, count = phases.coefficients.shape
    axes = tuple(
        (n, stride, int(rule.mode), _prefilter.has_tails(rule))
        for n, stride, rule in zip(samples.shape[-len(rules) :], source.strides, rules, strict=True)
    )
    tail = np.empty((0, 0))
    for rule in filter(_prefilter.has_tails, rules):
        tail = _spline.tail(count - 1, rule.mode == Mode.EDGE)
    kernel = (
        phases.coefficients.ravel(),
        (0,) * count,
        (0,) * powers,
        phases.middle,
        _prefilter.horizon(rules[0], cval.dtype),
    )
    lanes = np.broadcast_to(cval, source.lanes)
    if source.axis is not None:
        lanes = np.moveaxis(lanes, source.axis, -1)
    fills = [tuple(row) for row in lanes.reshape(len(source.starts), -1)]

    def compute(tile: Tile, at: Array | None, matrix: Array | None) -> None:
        *rows, width = tiling.extent(tile)
        corner = sum(part.start * stride for part, stride in zip(tile, out.strides, strict=True))
        starts = planes.offsets(rows, out.strides[:-1]) + corner
        if matrix is None:
            assert at is not None
            coordinates, mapping = np.concatenate([at.ravel(), np.zeros(LANES)]), _NO_MATRIX
        else:
            leading = np.ix_(*(np.arange(part.start, part.stop) for part in tile[:-1]))
            bases = np.stack([_matrix.partial_dot(row, leading) for row in matrix], axis=-1)
            mapping = (
                bases.ravel(),
                matrix[:, -2].copy(),
                not _matrix.is_affine(matrix),
                tile[-1].start,
            )
            coordinates = aligned(3 * warp_loops.WIDTH, np.dtype(np.float64))
        located = (
            aligned(warp_loops.WIDTH, np.dtype(np.int32)),
            aligned(3 * warp_loops.WIDTH, cval.dtype),
            aligned(warp_loops.WIDTH // LANES, np.dtype(np.int64)),
            0 if matrix is None else _next_tile(matrix, source.strides),
        )
        scratch = (
            aligned(4 * LANES, cval.dtype),
            aligned(2 * count * LANES, cval.dtype),
            aligned(max(3 * count, LANES), np.dtype(np.int32)),
        )
        for origin, offset, fill in zip(
            source.starts.tolist(), out.starts.tolist(), fills, strict=True
        ):
            warp_loops.warp(
                (source.values, origin), axes, kernel, fill, tail, coordinates, mapping,
                (out.values, starts + offset, width), located, scratch,
            )  # fmt: skip

    return compute
