"""Geometries: where the outputs of a call lie in its source."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from interpkit._base import tiling
from interpkit._base.checks import Array
from interpkit._base.tiling import Tile
from interpkit._method import jacobian, matrices
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._method.taps import AxisFilter

_ALL: Tile = (slice(None),)


class Geometry:
    """The `shape` of the resampled axes of an output, and a `key` that tells it from others."""

    shape: tuple[int, ...]
    key: tuple[Any, ...]
    #: The homogeneous matrix, if one gives the coordinates.
    matrix: Array | None = None
    #: The array [axis, outputs...] that holds the coordinates or, if it `displaces`, what they add
    #: to the outputs' own.
    field: Array | None = None
    displaces = False
    #: Whether its axes take the place of the resampled ones, instead of matching them.
    replaces_axes = False
    #: Whether a step has run on it before, so that tables made for it are worth keeping.
    is_used = False
    #: For a separable one, the width of the output pixels on each axis, in source pixels.
    spacings: tuple[float, ...] = ()
    #: The bytes that it holds, if a plan with it can be cached.
    nbytes = 0

    def coordinates(self, tile: Tile) -> Array:
        """The source of each of a tile's outputs, indexed [axis, point]."""
        return self.evaluate(_positions(tile)).reshape(len(tile), -1)

    def evaluate(self, axes: Sequence[Array]) -> Array:
        """The source [axis, outputs...] of every combination of the positions on each axis."""
        raise NotImplementedError

    def padded(self, tile: Tile) -> Array:
        """A tile's coordinates [axis, outputs...], with a spare output or NaN on every side."""
        # A map may be defined on the output alone, so leave that only if it is one pixel long.
        grown = tuple(
            slice(max(part.start - 1, 0), min(part.stop + 1, max(n, 2)))
            for part, n in zip(tile, self.shape, strict=True)
        )
        spare = tuple(slice(part.start - 1, part.stop + 1) for part in tile)
        padded = np.full((len(tile), *tiling.extent(spare)), np.nan)
        padded[tiling.trailing(tiling.within(grown, spare))] = self.evaluate(_positions(grown))
        return padded

    def differentiate(self, tile: Tile) -> tuple[Array, Array]:
        """A tile's coordinates [axis, outputs...] and Jacobians [row, column, outputs...]."""
        padded = self.padded(tile)
        return padded[tiling.trailing([slice(1, -1)] * len(tile))], jacobian.by_differences(padded)

    @property
    def seems_separable(self) -> bool:
        """Whether it is a function that treats each axis alone, going by a coarse grid.

        The answer is not kept, since a function may change between the calls of a plan.
        """
        if self.matrix is not None:
            return False
        axes = [np.unique(np.linspace(0, max(n - 1, 1), 7).round()) for n in self.shape]
        return per_axis(self.evaluate(axes)) is not None


class Separable(Geometry):
    """Each axis is resampled on its own."""

    def __init__(self, output_axes: Sequence[OutputAxis]) -> None:
        self.key = self.output_axes = tuple(output_axes)
        shape, spacings = [], []
        for output_axis in output_axes:
            shape.append(output_axis.size)
            spacings.append(output_axis.spacing)
            if type(output_axis) is not UniformAxis:
                self.nbytes += 16 * output_axis.size
        self.shape, self.spacings = tuple(shape), tuple(spacings)


class Enlarged(Separable):
    """A resize by way of a grid `factor` times finer than the source's, which is predicted."""

    def __init__(self, output_axes: Sequence[OutputAxis], factor: int) -> None:
        super().__init__(output_axes)
        self.factor, self.key = factor, (*output_axes, factor)


class Sampled(Geometry):
    """The coordinates are given, indexed [axis, outputs...]."""

    replaces_axes = True

    def __init__(self, at: Array) -> None:
        self.at, self.field, self.shape, self.key = at, at, at.shape[1:], (at,)

    def coordinates(self, tile: Tile) -> Array:
        at = self.at[_ALL + tile].astype(np.float64, copy=False)
        return at if at.ndim == 2 else at.reshape(len(at), -1)


class Mapped(Geometry):
    """A function gives the coordinates."""

    #: Whether the function may jump between two places that adjoin, as at the date line.
    has_seams = False

    def __init__(self, function: Callable[[Array], Array], shape: Sequence[int]) -> None:
        self.key = self.function, self.shape = function, tuple(shape)

    def evaluate(self, axes: Sequence[Array]) -> Array:
        grid = np.empty((len(axes), *map(len, axes)))
        for axis, positions in enumerate(crossed(axes)):
            grid[axis] = positions
        return self.function(grid)

    def padded(self, tile: Tile) -> Array:
        padded = super().padded(tile)
        if not self.has_seams:
            return padded
        # At the output's edge, the only neighbour within it may lie across the seam.
        axes = _positions(tuple(slice(part.start - 1, part.stop + 1) for part in tile))
        for axis, (positions, n) in enumerate(zip(axes, self.shape, strict=True)):
            if (beyond := (positions < 0) | (positions >= n)).any():
                rim = self.evaluate([*axes[:axis], positions[beyond], *axes[axis + 1 :]])
                padded.swapaxes(0, axis + 1)[beyond] = rim.swapaxes(0, axis + 1)
        return padded


class Displaced(Mapped):
    """The function adds a field of the output's shape, which is read as it is at whole pixels."""

    field: Array
    displaces = True

    def __init__(self, function: Callable[[Array], Array], field: Array) -> None:
        super().__init__(function, field.shape[1:])
        self.field, self.key = field, (function, self.shape, field)

    def evaluate(self, axes: Sequence[Array]) -> Array:
        if (runs := _as_tile(axes, self.shape)) is None:
            return super().evaluate(axes)
        at: Array = self.field[tiling.trailing(runs)].astype(np.float64, order="C")
        for row, positions in zip(at, crossed(axes), strict=True):
            row += positions
        return at


class Remembered(Mapped):
    """A function whose coordinates cannot change, with those of every output worked out once."""

    field: Array

    def __init__(self, mapped: Mapped) -> None:
        super().__init__(mapped.function, mapped.shape)
        self.has_seams = mapped.has_seams
        self._mapped, self.field = mapped, np.empty((len(self.shape), *self.shape))
        for tile in tiling.cut(tiling.whole(self.shape), tiling.compact(self.shape, 2**16)):
            self.field[tiling.trailing(tile)] = mapped.evaluate(_positions(tile))

    def evaluate(self, axes: Sequence[Array]) -> Array:
        if (tile := _as_tile(axes, self.shape)) is None:
            return self._mapped.evaluate(axes)
        return np.array(self.field[tiling.trailing(tile)])

    @cached_property
    def seems_separable(self) -> bool:
        """Whether the function treats each axis alone, going by a coarse grid."""
        return self._mapped.seems_separable


class Projected(Geometry):
    """A homogeneous matrix gives the coordinates. The source may have other axes than `shape`."""

    matrix: Array

    def __init__(self, matrix: Array, shape: Sequence[int]) -> None:
        self.key = self.matrix, self.shape = matrix, tuple(shape)
        self.replaces_axes = len(matrix) != len(shape) + 1

    def coordinates(self, tile: Tile) -> Array:
        axes = _crossed_range(*[(part.start, part.stop) for part in tile])
        return matrices.apply(self.matrix, axes).reshape(len(self.matrix) - 1, -1)

    def evaluate(self, axes: Sequence[Array]) -> Array:
        return matrices.apply(self.matrix, crossed(axes))

    def differentiate(self, tile: Tile) -> tuple[Array, Array]:
        axes = _positions(tile)
        at = self.evaluate(axes)
        return at, jacobian.bounded(matrices.jacobian(self.matrix, crossed(axes), at))


class Scanlines(Geometry):
    """Each line's pixel edges go forward to `edges`, which broadcast as [batch..., edge]."""

    def __init__(self, edges: Array, size: int) -> None:
        self.key = self.edges, self.shape = edges, (size,)


class Transposed(Geometry):
    """The adjoint of the warp `forward`, whose source has `shape`.

    `method`, `filters` and `is_sum` are those of that warp.
    """

    def __init__(
        self,
        forward: Geometry,
        shape: Sequence[int],
        method: str,
        filters: tuple[AxisFilter, ...],
        is_sum: bool,
    ) -> None:
        self.forward, self.shape = forward, tuple(shape)
        self.method, self.filters, self.is_sum = method, filters, is_sum
        self.key, self.replaces_axes = (forward.key, self.shape, filters, is_sum), True


def _as_tile(axes: Sequence[Array], shape: Sequence[int]) -> Tile | None:
    """The tile whose outputs are at these positions, if there is one."""
    tile = tuple(slice(int(positions[0]), int(positions[0]) + len(positions)) for positions in axes)
    for run, positions, length in zip(tile, axes, shape, strict=True):
        if (
            run.start < 0
            or run.stop > length
            or (positions != np.arange(run.start, run.stop)).any()
        ):
            return None
    return tile


def _positions(tile: Tile) -> list[Array]:
    return [np.arange(part.start, part.stop, dtype=np.float64) for part in tile]


@lru_cache(16)
def _crossed_range(*ends: tuple[int, int]) -> list[Array]:
    return crossed([np.arange(*one, dtype=np.float64) for one in ends])


def crossed(axes: Sequence[Array]) -> list[Array]:
    """`numpy.ix_`, without its checks."""
    last = len(axes) - 1
    return [one.reshape((1,) * i + (-1,) + (1,) * (last - i)) for i, one in enumerate(axes)]


def per_axis(field: Array) -> list[Array] | None:
    """Each row of `field` as a function of its own axis alone, if that is what it is."""
    rows = []
    for axis, values in enumerate(field):
        row = values[tuple(slice(None) if i == axis else slice(1) for i in range(len(field)))]
        if not np.abs(values - row).max() <= 1e-10:
            return None
        rows.append(row.ravel())
    return rows
