"""Arrays that are read and written by slicing, such as Zarr's and h5py's."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from interpkit._arrays import memory
from interpkit._arrays.chunked import Chunked, blank
from interpkit._base import options, threads, tiling, wrappers
from interpkit._base.checks import Array
from interpkit._base.sources import Source, Stored
from interpkit._base.tiling import Tile
from interpkit._pixels import statistics
from interpkit._plan import clip, execute
from interpkit._plan.choose import joins_channels
from interpkit._plan.plan import Plan

# Arrays that have any of these are in memory, or know best how to get there.
_PROTOCOLS = "__array_interface__", "__array_ufunc__", "__array_namespace__", "__dlpack__"
# The bytes of chunks that are kept for neighbouring tiles, and the values in a block of output.
_KEPT, _BLOCK = 2**28, 2**20


def is_store(array: Any) -> bool:
    """Whether `array` has a shape, a dtype and slicing, and is not an array in memory."""
    if any(hasattr(type(array), name) for name in _PROTOCOLS) or hasattr(array, "nnz"):
        return False
    shaped = isinstance(getattr(array, "dtype", None), np.dtype) and getattr(array, "shape", None)
    return bool(shaped) and (hasattr(array, "__getitem__") or hasattr(array, "__setitem__"))


def gives_masks(store: Any) -> bool:
    """Whether its slices are masked arrays, as netCDF's are."""
    try:
        nothing = store[(slice(0, 0),) * len(store.shape)]
    except (IndexError, ValueError):
        return False
    return isinstance(wrappers.as_array("image", nothing), np.ma.MaskedArray)


def _chunks(array: Any, shape: Sequence[int]) -> list[int]:
    """The blocks in which an array is best read and written."""
    found = getattr(array, "shards", None) or getattr(array, "chunks", None)
    if (
        isinstance(found, tuple)
        and len(found) == len(shape)
        and all(np.ndim(n) == 0 for n in found)
    ):
        return [max(min(int(side), n), 1) for side, n in zip(found, shape, strict=True)]
    return [max(side, 1) for side in tiling.compact(shape, 2**17)]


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
        room = _BLOCK / math.prod(max(step, 1) for step in plan.method.spacings) ** 0.5
        counts = tiling.compact(counts, int(room / math.prod(depths + units)))
        self.boxes = tiling.cut(plan.box, [n * unit for n, unit in zip(counts, units, strict=True)])

    def read(self, item: Tile, region: Tile) -> Array:
        """A block of the input, as the engines see it."""
        with self.lock:
            block = wrappers.as_array("image", self.image[self.layout.join(item, region)])
        if np.ma.is_masked(block) and not self.settings.pixels.masked:
            raise TypeError("some slices of image are masked and others not; pass image[...]")
        return self.layout.view(
            np.ma.asarray(block) if self.settings.pixels.masked else np.asarray(block)
        )

    def statistics(self) -> statistics.Statistics:
        """Look over the whole input, if the call cannot do without."""
        pixels = self.settings.pixels
        if not (pixels.clip or pixels.refuses_nan):
            return statistics.UNKNOWN
        blocks = itertools.product(
            self.items, tiling.cut(tiling.whole(self.settings.shape), self.sides)
        )
        return statistics.merge(pixels.statistics(self.read(*block)) for block in blocks)

    def source(self, item: Tile, part: Tile) -> Source:
        """The samples of some of the batch."""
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
            return self.read(item, tuple(one[i] for one, i in zip(runs, number, strict=True)))

        def locked(number: tuple[int, ...]) -> Array:
            with lock:
                return chunk(number)

        # With a lock around the cache, two threads never read one chunk.
        lock = threading.Lock()
        edges = [np.array([0, *(run.stop for run in one)]) for one in runs]
        return Chunked(locked, edges, tiling.within(part, part), self.meta, cval)

    def compute(self) -> None:
        """Fill the output."""
        plan, pixels, engine, found = (
            self.plan,
            self.settings.pixels,
            options.engine(),
            self.statistics(),
        )
        widened = pixels.clip and clip.is_widened(plan, found, plan.box)
        for item in self.items:
            part = (slice(0, 1), *item) if self.layout.channel is None else item
            source = self.source(item, part)

            def fill(
                box: Tile, item: Tile = item, part: Tile = part, source: Source = source
            ) -> None:
                index = plan.layout.join(item, box)
                block = blank(self.out, tiling.extent(index), pixels.result)
                target = plan.layout.view(block)
                facts = execute.of_chunks(target, found)
                execute.run(plan, engine, facts, source, target, box, part)
                if pixels.clip:
                    clip.apply(target, plan, found, widened)
                if plan.drop is not None:
                    block, index = (
                        block.squeeze(plan.drop),
                        index[: plan.drop] + index[plan.drop + 1 :],
                    )
                with self.lock:
                    self.out[index] = block

            threads.for_each(fill, self.boxes, options.workers())


def apply(plan: Plan, image: Any, out: Any) -> Any:
    """Resample where the image, or `out`, or both are stores."""
    out = memory.output(plan, image, out)
    if 0 not in plan.shape:
        with np.errstate(all="ignore"):
            _Run(plan, image, out).compute()
    return out
