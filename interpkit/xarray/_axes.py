"""Where the outputs of a dimension lie: from a new length, or from another object's cells."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import xarray as xr

from interpkit._base.checks import Array
from interpkit._method import cells, grids
from interpkit._method.boundary import Mode
from interpkit._method.cells import Cells, Indices
from interpkit._method.grids import OutputAxis, UniformAxis
from interpkit._method.taps import AxisFilter
from interpkit.xarray import _cf, _dimensions, _values
from interpkit.xarray._dimensions import Dimension

# Coordinates whose last digit is more than this share of a step are taken to mean what they say.
_COARSEST_DIGIT = 2e-3


@dataclass(frozen=True)
class Axis:
    """How one dimension is resampled."""

    mode: Mode
    #: How many of the old cells are read. Under ``wrap``, those that repeat the first are not.
    count: int
    #: The outputs among the old indices, by which other coordinates follow them.
    indices: Indices
    #: The outputs, if they are evenly spaced among the indices.
    uniform: UniformAxis | None = None
    #: If the dimension has a coordinate: the old cells and the new as floats on one scale, and the
    #: new ones in the coordinate's own terms.
    old_and_new: tuple[Cells, Cells] | None = None
    target: Dimension | None = None
    #: The new coordinate, if another object gives it.
    coordinate: xr.Variable | None = None
    on_sphere: bool = False

    def _indices_suffice(self, source: Cells, filt: AxisFilter) -> bool:
        """Whether the outputs' places among the indices alone give the right weights."""
        if self.uniform is None:
            return False
        if filt.kernel._overlaps:
            return source.has_even_edges() and not self.on_sphere
        has_moved = not np.array_equal(self.indices.at, _indices(self.uniform).at)
        return not has_moved and (filt.picks or source.has_even_centres(self.mode))

    def output_axis(self, filt: AxisFilter, is_sum: bool) -> tuple[OutputAxis, AxisFilter]:
        """The output axis for a variable that is resampled with `filt`, and the filter for it."""
        if self.old_and_new is None:
            return cast(UniformAxis, self.uniform), filt
        source, target = self.old_and_new
        if not filt.kernel._overlaps:
            source = _even_if_rounded(source, self.mode)
        if self._indices_suffice(source, filt):
            return cast(UniformAxis, self.uniform), filt
        if self.on_sphere and filt.kernel._overlaps:
            source, target = _in_sines(source), _in_sines(target)
        return cells.output_axis(source, target, filt, is_sum)


def _last_digit(values: Array) -> float:
    """The precision of values that were stored as float32, or written with a few decimals."""
    largest = np.abs(values).max()
    if largest < np.finfo(np.float32).max and np.array_equal(values.astype(np.float32), values):
        return float(np.spacing(np.float32(largest)))
    decimals = (count for count in range(13) if np.array_equal(values.round(count), values))
    return 10.0 ** -next(decimals, np.inf)


def _even_if_rounded(source: Cells, mode: Mode) -> Cells:
    """Cells that count as evenly spaced, if only the last digit of their centres says otherwise.

    A kernel's uneven form differs from its plain one however slight the unevenness is. Overlaps do
    not, so they can take the coordinates as written, and keep a total exactly.
    """
    if len(source.centres) < 3 or source.has_even_centres(mode):
        return source
    digit = _last_digit(source.centres)
    rounded = source._replace(rounding=2 * digit)
    is_fine = digit <= _COARSEST_DIGIT * np.diff(source.centres).min()
    return rounded if is_fine and rounded.has_even_centres(mode) else source


def _in_sines(latitudes: Cells) -> Cells:
    """Cells whose widths are in proportion to the areas of the zones between latitudes."""
    centres, low, high = (np.sin(np.radians(degrees)) for degrees in latitudes[:3])
    # So that rounding is the same share of the narrowest step as it was in degrees.
    in_sines, in_degrees = (
        np.abs(np.diff(x)).min(initial=180) for x in (centres, latitudes.centres)
    )
    return Cells(centres, low, high, latitudes.rounding * in_sines / in_degrees)


def _indices(uniform: UniformAxis) -> Indices:
    halves = np.arange(2 * uniform.size + 1) / 2 - 0.5
    at = (uniform.step * halves + uniform.offset) / uniform.unit
    return Indices(at[1::2], at[:-1:2], at[2::2])


@dataclass(frozen=True)
class Rules:
    """What the keywords of a call say about one dimension."""

    #: The mode that was asked for, if any, and the one that holds otherwise.
    mode: Mode | None
    default_mode: Mode
    #: The dimension of latitudes, if the data are on a sphere.
    sphere: Hashable | None


def _source(obj: Any, dim: Hashable, rules: Rules) -> tuple[Dimension, Mode]:
    """The cells to resample, and the mode that extends them."""
    source = _dimensions.read(obj, dim)
    mode = rules.default_mode if rules.mode is None else rules.mode
    if dim == rules.sphere:
        return _dimensions.on_sphere(source), mode
    if _cf.is_longitude(dim, obj[dim].variable) and _dimensions.spans_globe(source):
        if mode == Mode.WRAP or (rules.mode is None and rules.sphere is not None):
            return _dimensions.round_globe(source), Mode.WRAP
    elif mode == Mode.WRAP and len(source.centres) > 1:
        return _dimensions.without_repeats(source), mode
    return source, mode


def _by_indices(size: int, new_size: int, grid: str, rules: Rules) -> Axis:
    uniform = grids.output_axis(grid, size, new_size)
    mode = rules.default_mode if rules.mode is None else rules.mode
    return Axis(mode, size, _indices(uniform), uniform)


def _subdivided(source: Dimension, indices: Indices, by_edges: bool) -> tuple[Dimension, bool]:
    """New cells at fractional indices of the old, and whether a centre had to move into its cell.

    That happens where an old centre is on the edge of its cell, as a day's is at midnight.
    """
    centres = _values.interpolated(source.centres, indices.at)
    if not by_edges:
        starts, stops = (_values.interpolated(source.centres, edge) for edge in indices[1:])
        return replace(source, centres=centres, starts=starts, stops=stops, rounding=0.0), False
    starts, stops = _values.edges_at(source.starts, source.stops, indices.low, indices.high)
    if len(source.centres) == 1:
        centres = _values.between(starts, stops, np.full(len(starts), 0.5))
    centres, starts, stops = _values.safe_to_join(centres, starts, stops)
    low, high = (starts, stops)[:: source.direction]
    inside = np.minimum(np.maximum(centres, low), high)
    target = replace(source, centres=inside, starts=starts, stops=stops, rounding=0.0)
    return target, bool((inside != centres).any())


def _as_read_back(latitudes: Dimension) -> Dimension:
    """New latitudes with the edges that a reader of the result will take them to have."""
    starts, stops = latitudes.starts.clip(-90, 90), latitudes.stops.clip(-90, 90)
    if not latitudes.has_bounds:
        starts[1:] = stops[:-1] = (latitudes.centres[:-1] + latitudes.centres[1:]) / 2
    return replace(latitudes, starts=starts, stops=stops)


def along(obj: Any, dim: Hashable, new_size: int, grid: str, rules: Rules) -> Axis:
    """Outputs that are evenly spaced among the indices."""
    if not (size := obj.sizes[dim]):
        raise ValueError(f"dimension {dim!r} is empty, so there is nothing to resample")
    if dim not in obj.coords:
        return _by_indices(size, new_size, grid, rules)
    source, mode = _source(obj, dim, rules)
    count, on_sphere = len(source.centres), dim == rules.sphere
    if size == 1 and not source.has_bounds:
        return _by_indices(size, new_size, grid, rules)
    # The corners to align are those of the whole, with any repeated end point.
    uniform = grids.output_axis(grid, size if grid == "align_corners" else count, new_size)
    indices = _indices(uniform)
    by_edges = source.has_bounds or on_sphere or source.period is not None
    target, has_moved = _subdivided(source, indices, by_edges)
    if on_sphere:
        target = _as_read_back(target)
    old_and_new = source.cells(), target.cells(source)
    if has_moved:
        indices = indices._replace(at=cells.located(*old_and_new, Mode.EDGE).at)
    return Axis(mode, count, indices, uniform, old_and_new, target, on_sphere=on_sphere)


def _closed_at_seam(longitudes: Dimension) -> Dimension:
    """Longitudes of outputs that span the globe. A repeated end point repeats its whole cell."""
    once = _dimensions.round_globe(longitudes)
    turns, cell = np.divmod(np.arange(len(longitudes.centres)), len(once.centres))
    shift = 360 * once.direction * turns
    return replace(longitudes, starts=once.starts[cell] + shift, stops=once.stops[cell] + shift)


def _near(longitudes: Cells, region: Cells) -> Cells:
    """Longitudes, moved by whole turns to where those of a region are."""
    middle = (region.low[0] + region.high[-1]) / 2
    shift = 360 * np.rint((middle - longitudes.centres) / 360)
    centres, low, high = (degrees + shift for degrees in longitudes[:3])
    return longitudes._replace(centres=centres, low=low, high=high)


def _one_cell_wide(target: Dimension, source: Dimension) -> Dimension:
    """A lone output with no bounds, as wide as the source's cells are around it."""
    at = cells.located(source.cells(), target.cells(source), Mode.EDGE).at
    at = np.clip(at, 0, len(source.centres) - 1)
    start, centre, stop = _values.interpolated(source.centres, at + np.array([-0.5, 0, 0.5]))[
        :, None
    ]
    starts, stops = (
        _values.moved(target.centres, _values.difference(x, centre)) for x in (start, stop)
    )
    return replace(target, starts=starts, stops=stops)


def has_same_cells(obj: Any, other: Any, dim: Hashable) -> bool:
    """Whether two objects agree on a dimension, as far as `other` describes it."""
    if dim not in other.coords:
        return bool(obj.sizes[dim] == other.sizes[dim])
    if dim not in obj.coords or not obj[dim].variable.equals(other[dim].variable):
        return False
    ours, theirs = _dimensions.bounds_of(obj, dim), _dimensions.bounds_of(other, dim)
    if ours is None or theirs is None:
        return True
    return np.array_equal(np.sort(_values.of(ours)), np.sort(_values.of(theirs)))


def onto(obj: Any, other: Any, dim: Hashable, rules: Rules) -> Axis:
    """Outputs at another object's cells."""
    size, new_size = obj.sizes[dim], other.sizes[dim]
    coordinate = other[dim].variable if dim in other.coords else None
    if dim not in obj.coords or coordinate is None:
        return replace(along(obj, dim, new_size, "half_pixel", rules), coordinate=coordinate)
    if size < 1 or new_size < 1 or (size == 1 and not _dimensions.read(obj, dim).has_bounds):
        raise ValueError(
            f"coordinate {dim!r} has too few values to resample: {size}, and {new_size} in other"
        )
    (source, mode), target = _source(obj, dim, rules), _dimensions.read(other, dim)
    _dimensions.check_same_kind(source, target)
    if new_size == 1 and not target.has_bounds:
        target = _one_cell_wide(target, source)
    on_sphere = dim == rules.sphere
    if on_sphere:
        target = _dimensions.on_sphere(target)
    elif source.period and not target.has_bounds and _dimensions.spans_globe(target):
        target = _closed_at_seam(target)
    old_cells, new_cells = source.cells(), target.cells(source)
    if rules.sphere is not None and not source.period and _cf.is_longitude(dim, obj[dim].variable):
        new_cells = _near(new_cells, old_cells)
    indices = cells.located(old_cells, new_cells, mode if mode == Mode.WRAP else Mode.EDGE)
    return Axis(
        mode,
        len(source.centres),
        indices,
        None,
        (old_cells, new_cells),
        target,
        coordinate,
        on_sphere,
    )
