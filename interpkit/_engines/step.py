"""What passes between the planner, the engines and the executor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from interpkit._base import tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Source
from interpkit._base.tiling import Tile
from interpkit._method import prefilter
from interpkit._method.geometry import Geometry
from interpkit._method.taps import AxisFilter
from interpkit._pixels.model import PixelModel
from interpkit._pixels.reductions import Reduction

#: Where the samples are: in an array, in an array mapped from a file, or in pieces.
Holding: TypeAlias = Literal["memory", "file", "chunks"]


class Method(NamedTuple):
    """How the numbers are defined, and all that a route may know of the geometry.

    It holds no angles or offsets, so calls that differ only in those share their route.
    """

    #: ``separable``, ``points``, ``derivatives``, ``footprints``, ``overlaps``, ``scanlines``,
    #: ``adaptive`` or ``transposed``.
    name: str
    shape: tuple[int, ...]
    #: Whether every output is one sample, unchanged. None if only its coordinates can tell.
    copies: bool | None = False
    has_matrix: bool = False
    #: For ``separable``: the outputs' widths, and whether a ``cval`` other than 0 may show.
    spacings: tuple[float, ...] = ()
    fills: bool = False
    #: For ``adaptive``: how much finer its grid is than the source's.
    factor: int = 0
    #: For ``separable``, if each output is the plain mean of a block of samples: the block's shape.
    bins: tuple[int, ...] = ()
    #: For ``transposed``: the name of the warp's method, its filters, and whether it totals.
    forward: tuple[str, tuple[AxisFilter, ...], bool] | None = None


@dataclass(frozen=True)
class Job:
    """What an engine is asked to do. Strides are in bytes, in the engines' order of axes."""

    method: Method
    filters: tuple[AxisFilter, ...]
    pixels: PixelModel
    reduction: Reduction
    batch: tuple[int, ...]
    source_shape: tuple[int, ...]
    holding: Holding
    source_strides: tuple[int, ...]
    target_strides: tuple[int, ...]
    #: Whether both arrays are aligned, and have no mask.
    plain: bool

    @property
    def inputs(self) -> int:
        """The number of samples."""
        return math.prod(self.batch + self.source_shape)

    @property
    def outputs(self) -> int:
        """The number of results."""
        return math.prod(self.batch + self.method.shape)

    @cached_property
    def guarded(self) -> bool:
        """Whether splines must be kept from spreading NaN and infinity without end."""
        pixels = self.pixels
        spoiled = pixels.has_inf or (pixels.has_nan and not pixels.omits_nan)
        return spoiled and any(map(prefilter.is_spline, self.filters))

    @cached_property
    def steadied(self) -> bool:
        """Whether a small share of valid samples must be kept from magnifying negative lobes."""
        pixels = self.pixels
        small = pixels.omits and pixels.min_valid < 0.5 and not pixels.is_sum
        small = small and self.method.name != "derivatives"
        return small and any(filt.kernel._has_lobes for filt in self.filters)

    @cached_property
    def on_coefficients(self) -> list[AxisFilter]:
        """The filters that read the source once it has been prefiltered."""
        axes = zip(self.filters, self.source_shape, strict=True)
        return [prefilter.split(filt, n, self.pixels.work)[1] for filt, n in axes]

    def why_not_in_place(self, encodes: bool = False) -> str | None:
        """Why an output is more than the weighted sum of one array's samples, if it is.

        A loop that `encodes` decides for itself on the pixels' meaning, and on totals.
        """
        picks = all(filt.picks for filt in self.filters) and self.method.copies
        if not (self.reduction.linear or picks) or (self.reduction.is_sum and not encodes):
            return f"it cannot reduce by {self.reduction.name}"
        if self.pixels.encodings and not encodes:
            return f"pixels must be encoded for {' and '.join(self.pixels.encodings)}"
        pixels = self.pixels
        unchanged = picks and pixels.source == pixels.result and not pixels.cval.any()
        if pixels.rounding != "even" and pixels.result.kind in "iu" and not unchanged:
            return "it rounds halves to even only"
        if self.guarded:
            return "a spline must be kept from NaN or infinity"
        if self.pixels.narrows:
            return "NaN or infinity may reach an integer output"
        if self.holding == "chunks":
            return "the samples are in chunks"
        return None if self.plain else "an array is masked or not aligned"


class Declined(NamedTuple):
    """An engine's answer to a job that it does not take."""

    reason: str


class EngineError(RuntimeError):
    """An engine took a job, and then could not run it."""


def summary(error: BaseException) -> str:
    """An error in one line."""
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"


class Work:
    """One group of the batch, on its way through the steps."""

    #: Set by a step that has left nothing for the later ones.
    done = False
    #: What a step leaves for the next.
    state: Any = None

    def __init__(
        self, job: Job, geometry: Geometry, stored: Source, target: Array, box: Tile, part: Tile
    ) -> None:
        self.geometry, self.stored = geometry, stored
        #: `target` holds the outputs in `box`, for the `part` of the whole batch.
        self.target, self.box, self.part = target, box, part
        #: The linear resamplings from which the result is made. Early steps replace them.
        self.terms: list[tuple[Source, Sequence[AxisFilter]]] = [(stored, job.filters)]

    def select(self, job: Job, group: Tile) -> Work:
        """The work for some of the batch, from its beginning."""
        some = self.stored.select(group)
        some.workers, part = self.stored.workers, tiling.moved(group, self.part)
        return Work(job, self.geometry, some, self.target[group], self.box, part)

    def window(self, tile: Tile) -> Array:
        """Where a tile's outputs go."""
        found: Array = self.target[tiling.trailing(tiling.within(tile, self.box))]
        return found


class Step:
    """One stage of a route. It holds no pixels or scratch memory, so threads can share it."""

    name: str
    engine = "numpy"
    #: Whether the batch is to be cut into groups, each of which is worth one set of NumPy calls.
    groups = True
    #: Whether it may do all the work, which the later steps are there to fall back on.
    may_finish = False
    #: Whether it deals with NaN where that occurs, so that nothing is gained by looking first.
    finds_nan = False
    #: The number of values from which it gains by threads.
    threaded: float = tuning.THREADED

    def __init__(self, job: Job) -> None:
        self.job = job

    def open(self, work: Work) -> Sequence[Any]:
        """Do what is done once, and return the tiles for `run`, if there are any."""
        raise NotImplementedError

    def run(self, work: Work, tile: Any) -> None:
        """Compute one tile. Several threads call this at once."""
        raise NotImplementedError
