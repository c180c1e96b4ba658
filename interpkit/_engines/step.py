"""Steps, of which a route is made, and the work that passes through them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from interpkit._base import tiling, tuning
from interpkit._base.checks import Array
from interpkit._base.sources import Source, Stored
from interpkit._base.tiling import Tile
from interpkit._engines.job import Job
from interpkit._method.geometry import Geometry
from interpkit._method.grids import OutputAxis
from interpkit._method.taps import AxisFilter

#: Resamples finite samples along each axis into an array, by the quickest route for that.
Resizer: TypeAlias = Callable[[Stored, Array, Sequence[OutputAxis], Sequence[AxisFilter]], None]


class EngineError(RuntimeError):
    """The compiled engine was given a job, and then could not load or compile its loop."""


def summary(error: BaseException) -> str:
    """An error in one line."""
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"


class Work:
    """One call, or one group of its batch, on its way through the steps."""

    #: What a step's `open` leaves for its `run`.
    state: Any = None

    def __init__(
        self,
        job: Job,
        geometry: Geometry,
        stored: Source,
        target: Array,
        box: Tile,
        part: Tile,
        resize: Resizer,
    ) -> None:
        self.geometry, self.stored = geometry, stored
        #: `target` holds the outputs in `box`, for the `part` of the whole batch.
        self.target, self.box, self.part = target, box, part
        #: For a step that needs a separable resampling of its own, such as a prefilter.
        self.resize = resize
        #: The linear resamplings from which the result is made. Early steps replace them.
        self.terms: list[tuple[Source, Sequence[AxisFilter]]] = [(stored, job.filters)]
        #: Groups of the batch, each with a tile, whose values a quick step could not deal with.
        #: The method's general route computes them afterwards. A step with `groups` leaves none.
        self.unfinished: list[tuple[Tile, Tile]] = []

    def select(self, job: Job, group: Tile, box: Tile | None = None) -> Work:
        """The work for some of the batch, and perhaps one tile of it, from its beginning."""
        source, target = self.stored.select(group), self.target if box is None else self.window(box)
        source.workers, part = self.stored.workers, tiling.moved(group, self.part)
        return Work(job, self.geometry, source, target[group], box or self.box, part, self.resize)

    def window(self, tile: Tile) -> Array:
        """Where a tile's outputs go."""
        window: Array = self.target[tiling.trailing(tiling.within(tile, self.box))]
        return window

    def cval(self, job: Job) -> Array:
        """The exact ``cval`` of these channels, with an axis for each axis of the batch."""
        return job.pixels.cval[self.part[0]].reshape(-1, *[1] * (len(self.part) - 1))


class Step:
    """One stage of a route. It holds no pixels or sizes, so all the calls of a job share it."""

    #: What it does, for `interpkit.Plan.explain`.
    name: str
    #: Whether the batch is to be cut into groups, each of which is worth one set of NumPy calls.
    groups = True
    #: The number of values, in and out, from which it gains by threads.
    threaded: float = tuning.THREADED

    def __init__(self, job: Job) -> None:
        self.job = job

    def open(self, work: Work) -> Sequence[Any]:
        """Do what is done once, and return the tiles for `run`, if there are any."""
        raise NotImplementedError

    def run(self, work: Work, tile: Any) -> None:
        """Compute one tile. Several threads call this at once."""
        raise NotImplementedError

    def close(self, work: Work) -> None:
        """Do what is done once all the tiles have been run."""
