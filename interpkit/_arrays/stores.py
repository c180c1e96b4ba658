"""Arrays that are read and written by slicing, such as Zarr's, h5py's and netCDF4's."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from interpkit._arrays import memory, packing
from interpkit._arrays.chunked import Chunked, blank
from interpkit._base import options, threads, tiling, wrappers
from interpkit._base.checks import Array
from interpkit._base.sources import Source, Stored
from interpkit._base.tiling import Tile
from interpkit._pixels import statistics
from interpkit._plan import clip, execute
from interpkit._plan.method import joins_channels
from interpkit._plan.plan import Plan

# Arrays that have any of these are in memory, or know best how to get there.
_PROTOCOLS = "__array_interface__", "__array_ufunc__", "__array_namespace__", "__dlpack__"
# The bytes of input chunks that are kept for neighbouring tiles.
_KEPT = 2**28
# The number of values in a block of output.
_BLOCK = 2**20
# The files that nibabel decompresses from their start, for every slice.
_COMPRESSED = ".gz", ".bz2", ".zst", ".mgz"


class Contents(NamedTuple):
    """What the slices of a store are."""

    dtype: np.dtype[Any]
    masked: bool


def is_store(array: Any) -> bool:
    """Whether `array` has a shape, a dtype and slicing, and is not an array in memory."""
    if any(hasattr(type(array), name) for name in _PROTOCOLS) or hasattr(array, "nnz"):
        return False
    shaped = isinstance(getattr(array, "dtype", None), np.dtype) and getattr(array, "shape", None)
    return bool(shaped) and (hasattr(array, "__getitem__") or hasattr(array, "__setitem__"))


def contents(store: Any) -> Contents:
    """Find what a store holds by taking a slice of it.

    Its ``dtype`` may say only how the values are packed: a netCDF variable or a NIfTI file of
    int16 can have floats for slices.
    """
    try:
        probe = store[(slice(0, 0),) * len(store.shape)]
    except (IndexError, ValueError):
        if 0 in store.shape:
            return Contents(store.dtype, False)
        # This is only the second choice, because one value can cost a whole chunk.
        probe = store[(slice(0, 1),) * len(store.shape)]
    probe = wrappers.as_array("image", probe)
    return Contents(probe.dtype, isinstance(probe, np.ma.MaskedArray))


def contents_of_output(out: Any) -> Contents:
    """Find what an ``out`` takes. A store that cannot be read is taken at its word."""
    try:
        return contents(out)
    except (LookupError, NotImplementedError, OSError, TypeError, ValueError):
        return Contents(out.dtype, False)


def _slabs(shape: Sequence[int]) -> list[int]:
    """Large blocks that are contiguous in Fortran's order."""
    sides: list[int] = []
    for length in shape:
        sides.append(max(min(length, 2**23 // math.prod(sides)), 1))
    return sides


def _chunks(array: Any, shape: Sequence[int]) -> list[int]:
    """The shape of the blocks in which an array is best read and written."""
    if str(getattr(array, "file_like", "")).endswith(_COMPRESSED):
        return _slabs(shape)
    sides = getattr(array, "shards", None) or getattr(array, "chunks", None)
    if hasattr(type(array), "chunking"):
        sides = array.chunking()
    if (
        isinstance(sides, tuple | list)
        and len(sides) == len(shape)
        and all(np.ndim(side) == 0 for side in sides)
    ):
        return [max(min(int(side), n), 1) for side, n in zip(sides, shape, strict=True)]
    return [max(side, 1) for side in tiling.compact(shape, 2**17)]


class _Output:
    """Writes blocks of the result to ``out``, with missing values in a form that it can hold."""

    def __init__(self, plan: Plan, image: Any, out: Any) -> None:
        pixels = plan.settings.pixels
        self.out, self.packing = out, packing.of_store(out, pixels.result)
        drops_mask = pixels.masked and not contents_of_output(out).masked
        if drops_mask and isinstance(image, np.ndarray):
            raise TypeError(memory.MASK_WOULD_BE_LOST)
        # Every netCDF variable gives masked slices, so its having a mask is no reason to refuse.
        self.drops_mask = drops_mask
        self.nodata = pixels.nodata
        #: What is written for a masked result where `out` has no mask, or None if nothing can be.
        self.missing = pixels.nodata
        if self.missing is None and pixels.result.kind in "fc":
            self.missing = np.nan

    @property
    def may_refuse(self) -> bool:
        """Whether a block could have missing values that cannot be written."""
        return self.drops_mask and self.missing is None

    def check(self, index: Tile, block: Array) -> None:
        """Raise if a block has missing values."""
        if np.ma.is_masked(block):
            raise TypeError(
                f"some results are missing, but out has no mask, and its dtype {block.dtype} has "
                "no NaN; pass nodata= with the value to write for them, or an out of floats"
            )

    def write(self, index: Tile, block: Array) -> None:
        """Write a block."""
        if self.drops_mask:
            block = np.ma.filled(block, self.missing or 0)
        self.out[index] = block if self.packing is None else self.packing.fit(block, self.nodata)


class _Run:
    """One call: the output is computed in blocks of whole chunks, each of which is written once."""

    def __init__(self, plan: Plan, image: Any, out: Any) -> None:
        self.plan, self.image, self.out, self.settings = plan, image, out, plan.settings
        self.layout, pixels = plan.settings.layout, plan.settings.pixels
        # Not every store can be used by several threads at once.
        self.lock = threading.Lock()
        self.meta = np.ma.empty(0, pixels.source) if pixels.masked else np.empty(0, pixels.source)
        depths, self.sides = self.layout.split(_chunks(image, self.settings.image_shape))
        written = [1] * len(plan.shape) if isinstance(out, np.ndarray) else _chunks(out, plan.shape)
        if plan.drop is not None:
            written.insert(plan.drop, 1)
        steps, units = plan.layout.split(written)
        depths = [-(-depth // step) * step for depth, step in zip(depths, steps, strict=True)]
        if self.layout.channel is not None and joins_channels(pixels, plan.method):
            depths[0] = self.settings.carried[0]
        self.items = tiling.cut(tiling.whole(self.settings.carried), depths)
        counts = [-(-m // unit) for m, unit in zip(plan.geometry.shape, units, strict=True)]
        # A block that shrinks covers more of the input.
        room = _BLOCK / math.prod(max(step, 1) for step in plan.geometry.spacings) ** 0.5
        counts = tiling.compact(counts, int(room / math.prod(depths + units)))
        self.boxes = tiling.cut(plan.box, [n * unit for n, unit in zip(counts, units, strict=True)])

    def read(self, item: Tile, region: Tile) -> Array:
        """Read a block of the input, with its axes in the order that the engines use."""
        with self.lock:
            block = wrappers.as_array("image", self.image[self.layout.join(item, region)])
        if np.ma.is_masked(block) and not self.settings.pixels.masked:
            raise TypeError("some slices of image are masked and others not; pass image[...]")
        if block.dtype != self.meta.dtype:
            if not np.can_cast(block.dtype, self.meta.dtype):
                raise TypeError(
                    f"some slices of image have dtype {self.meta.dtype} and others {block.dtype}; "
                    "pass image[...]"
                )
            block = block.astype(self.meta.dtype)
        return self.layout.view(
            np.ma.asarray(block) if self.settings.pixels.masked else np.asarray(block)
        )

    def statistics(self) -> statistics.Statistics:
        """Read the whole input for its statistics, if the call cannot do without them."""
        pixels = self.settings.pixels
        if not (pixels.clip or pixels.refuses_nan):
            return statistics.UNKNOWN
        blocks = itertools.product(
            self.items, tiling.cut(tiling.whole(self.settings.shape), self.sides)
        )
        return statistics.merge(pixels.statistics(self.read(*block)) for block in blocks)

    def source(self, item: Tile, part: Tile) -> Source:
        """A source for one part of the batch, which keeps the chunks that it read last."""
        settings, cval = self.settings, self.settings.cval[part[0]]
        if isinstance(self.image, np.ndarray):
            return Stored(self.layout.view(self.image)[part], len(settings.shape), cval, False)
        runs = [
            tiling.runs(slice(0, n), side)
            for n, side in zip(settings.shape, self.sides, strict=True)
        ]
        size = math.prod([*tiling.extent(part), *self.sides, self.meta.itemsize])

        @lru_cache(min(max(_KEPT // size, 2), 2**16))
        def chunk(number: tuple[int, ...]) -> Array:
            return self.read(item, tuple(axis[i] for axis, i in zip(runs, number, strict=True)))

        def locked(number: tuple[int, ...]) -> Array:
            with lock:
                return chunk(number)

        # With a lock around the cache, two threads never read one chunk.
        lock = threading.Lock()
        edges = [np.array([0, *(run.stop for run in axis)]) for axis in runs]
        return Chunked(locked, edges, tiling.within(part, part), self.meta, cval)

    def compute(self, write: Callable[[Tile, Array], None]) -> None:
        """Compute every block of the result, and call `write` with its index and its values."""
        plan, pixels, engine = self.plan, self.settings.pixels, options.engine()
        input_statistics = self.statistics()
        widened = pixels.clip and clip.is_widened(plan, input_statistics, plan.box)
        like = self.meta if pixels.masked else self.out

        def fill(item: Tile, part: Tile, source: Source, box: Tile) -> None:
            index = plan.layout.join(item, box)
            block = blank(like, tiling.extent(index), pixels.result)
            target = plan.layout.view(clip.with_missing_marked(plan, block))
            properties = execute.of_chunks(target, input_statistics)
            execute.run(plan, engine, properties, source, target, box, part)
            if pixels.clip:
                clip.apply(target, plan, box, input_statistics, widened)
            if plan.drop is not None:
                block = block.squeeze(plan.drop)
                index = index[: plan.drop] + index[plan.drop + 1 :]
            with self.lock:
                write(index, block)

        for item in self.items:
            part = (slice(0, 1), *item) if self.layout.channel is None else item
            fill_box = partial(fill, item, part, self.source(item, part))
            threads.for_each(fill_box, self.boxes, options.workers())


def apply(plan: Plan, image: Any, out: Any) -> Any:
    """Resample where the image, or `out`, or both are stores."""
    out = memory.output(plan, image, out)
    output = _Output(plan, image, out)
    if 0 not in plan.shape:
        run = _Run(plan, image, out)
        with np.errstate(all="ignore"):
            if output.may_refuse:
                # A trial, so that a refusal leaves nothing half written.
                run.compute(output.check)
            run.compute(output.write)
    return out
