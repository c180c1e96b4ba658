"""What the compiled warps share: their arguments, and the step that hands out their regions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from interpkit._base import scratch, tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.tiling import Tile
from interpkit._engines.jit.arguments import Scratch, Slot, View, array_slot, view_slot
from interpkit._engines.jit.loader import Loop, Template
from interpkit._engines.job import Job
from interpkit._engines.step import Step, Work
from interpkit._engines.tiles import copy_samples
from interpkit._engines.warp import numpy as general
from interpkit._engines.warp.arguments import (
    CUT,
    CUT_AT_EDGES,
    CYCLE,
    HEIGHT,
    MIRROR,
    WIDTH,
    Axis,
    Mapping,
    Region,
    Walk,
)  # fmt: skip
from interpkit._method import prefilter, taps
from interpkit._method.boundary import Confine, Mode
from interpkit._method.geometry import Geometry
from interpkit._method.taps import AxisFilter

#: The most axes that a loop takes, and the most elements in one pixel's ``cval``.
MOST_AXES, MOST_PIXEL = 4, 256
_CONFINES = {None: 0, Confine.CUT: CUT, Confine.CYCLE: CYCLE, Confine.MIRROR: MIRROR}
_NO_MATRIX = np.empty(0)
_NO_FIELD = View(np.zeros(2), "f"), View(np.zeros(2), "d"), 0
_FIELD_DTYPES = np.dtype(np.float32), np.dtype(np.float64)


def walk_of(
    filters: Sequence[AxisFilter],
    interleaved: tuple[int, int],
    units: tuple[int, int],
    cval: Array,
    confines: bool = True,
) -> Walk:
    """How to visit a job's outputs.

    `interleaved` is `Walk.channel_axis` and `Walk.channels`. `cval` has a row for each index of the
    batch's first axis. Unless it `confines`, the coordinates have been confined already.
    """
    axes = []
    for filt in filters:
        own = CUT_AT_EDGES if filt.mode == Mode.RENORMALIZE else _CONFINES[filt.confine] * confines
        axes.append(Axis(0, 0, int(filt.mode), int(prefilter.has_tails(filt)), own))
    return Walk(
        tuple(axes), *interleaved, *units, any(axis.confine for axis in axes),
        np.ascontiguousarray(cval).ravel(), cval.shape[1], Scratch(cval.dtype, MOST_PIXEL),
        Scratch(np.int64, 2 * HEIGHT), Scratch(np.float64, (len(axes) + 1) * HEIGHT),
        Scratch(np.float64, len(axes) * WIDTH),
    )  # fmt: skip


@cache
def _identity(ndim: int) -> Array:
    return np.eye(ndim + 1).ravel()


def _coordinates_of(geometry: Geometry) -> tuple[Array | None, Array] | None:
    """The field and the flat matrix whose sum is the coordinates, unless Python must find those."""
    if (field := geometry.field) is None:
        if geometry.matrix is None or geometry.replaces_axes:
            return None
        return None, np.ascontiguousarray(geometry.matrix, np.float64).ravel()
    if field.dtype not in _FIELD_DTYPES or not field.flags.aligned:
        return None
    return field, _identity(len(field)) if geometry.displaces else _NO_MATRIX


def by_field(field: Array, matrix: Array = _NO_MATRIX) -> Mapping:
    """The mapping of an aligned array [axis, outputs...] of float32 or float64."""
    return Mapping(matrix, View(field, "f"), View(field, "d"), field.itemsize)


def mapping_of(geometry: Geometry) -> Mapping | None:
    """The mapping of a whole output, unless Python must find the coordinates tile by tile."""
    if (coordinates := _coordinates_of(geometry)) is None:
        return None
    field, matrix = coordinates
    return Mapping(matrix, *_NO_FIELD) if field is None else by_field(field, matrix)


def whole(planes: int, shape: Sequence[int]) -> Region:
    """The region of all the outputs."""
    return Region(0, planes, 0, math.prod(shape[:-1]), 0, shape[-1])


def _regions(planes: int, shape: Sequence[int], parts: int) -> list[Region]:
    """Cut an output into about so many regions: by planes, then by rows, then by columns."""
    rows, width = math.prod(shape[:-1]), shape[-1]
    per_plane = -(-parts // planes)
    sides = [
        -(-planes // parts),
        -(-rows // per_plane),
        -(-width // (WIDTH * -(-per_plane // rows))) * WIDTH,
    ]
    boxes = tiling.cut(tiling.whole([planes, rows, width]), sides)
    return [Region(*(end for part in box for end in (part.start, part.stop))) for box in boxes]


def _may_be_whole(field: Array) -> bool:
    """Whether a field may hold only whole numbers. One fraction among a few rules that out."""
    if field.item(0) % 1 > 0 or field.item(field.size // 3) % 1 > 0:
        return False
    some = field.flat[:: field.size // 61 + 1]
    return not (some > np.floor(some)).any()


class Walking(Step):
    """Runs a loop over a whole output, or over each tile if Python must find the coordinates."""

    groups, threaded = False, 8 * tuning.THREADED
    loop: Loop

    def __init__(self, job: Job, views: tuple[Slot, Slot], walk: Walk, operation: Any) -> None:
        """`views` are the slots of the source and the target."""
        self.job, self._channels = job, walk.channels
        region: Any = [Slot(0)] * len(Region._fields)

        def template(field_itemsize: int) -> Template:
            field = np.dtype(f"f{field_itemsize or 8}")
            slots: Any = array_slot(np.float64), view_slot(field, "f"), view_slot(field, "d")
            mapping = Mapping(slots[0], slots[1], slots[2], field_itemsize)
            return Template(self.loop, *views, walk, operation, mapping, Region(*region))

        #: For each `Mapping.field_itemsize`. They share their machine code.
        self._templates = {itemsize: template(itemsize) for itemsize in (0, 4, 8)}
        scratch.warm_up()

    def open(self, work: Work) -> Sequence[Region | Tile]:
        source: Any = work.terms[0][0]
        geometry, target, workers = work.geometry, work.target, work.stored.workers
        mapping, planes = _coordinates_of(geometry), math.prod(source.batch) // self._channels
        work.state = source.array, mapping, planes
        # The loop cannot see that a tile is whole pixels, which must be copied bit for bit.
        if mapping is None or (
            self.job.method.copies is None
            and (geometry.field is None or _may_be_whole(geometry.field))
        ):
            return tiling.cut(work.box, tiling.compact(geometry.shape, 2**16))
        # The regions are few, as each must wait for the GIL, but short enough for Ctrl-C.
        parts = max(1 if workers == 1 else 4 * workers, target.size >> 23)
        if parts == 1:
            return [whole(planes, geometry.shape)]
        return _regions(planes, geometry.shape, parts)

    def run(self, work: Work, tile: Any) -> None:
        (source, mapping, planes), target, region = work.state, work.target, tile
        if type(tile) is not Region:
            job, shape, target = self.job, tiling.extent(tile), work.window(tile)
            at = work.geometry.coordinates(tile)
            if job.method.copies is None and general.are_samples(at, job.filters):
                at = taps.confined(at, work.stored.shape, job.filters)
                copy_samples(job, work, general.Points(at, shape, general.interpolate), target)
                return
            at = np.require(at, requirements="A").reshape(-1, *shape)
            mapping, region = (at, _NO_MATRIX), whole(planes, shape)
        field, matrix = mapping
        if field is None:
            # The slots of the field must hold some array, though it is not read.
            self._templates[0]((source, target, matrix, matrix, matrix), region)
        else:
            self._templates[field.itemsize]((source, target, matrix, field, field), region)
