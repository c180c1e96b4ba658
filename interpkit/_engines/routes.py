"""The routing table: which steps run a job. Nothing else makes that choice.

A call takes the first row that is for its method, whose `needs` it has, that `supports` all its
features, and whose checks give no reason against it. `routing.choose` reads the table.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from typing import NamedTuple

from interpkit._engines import tiles
from interpkit._engines.adjoint import compiled as adjoint_compiled
from interpkit._engines.adjoint import numpy as adjoint
from interpkit._engines.antialias import blocks as antialias_blocks
from interpkit._engines.antialias import compiled as antialias_compiled
from interpkit._engines.area import compiled as area_compiled
from interpkit._engines.area import numpy as area
from interpkit._engines.derivative import numpy as derivative
from interpkit._engines.enlarge import compiled as enlarge_compiled
from interpkit._engines.enlarge import numpy as enlarge
from interpkit._engines.features import (
    ALPHA,
    ANTIALIAS,
    ANY_PIXELS,
    ANY_TAPS,
    BINS,
    CHUNKS,
    CLIP,
    COMPLEX,
    CONFINE,
    COPY,
    CVAL,
    ENCODED,
    FILLS_OUTSIDE,
    GAMMA,
    MAPPED_FILE,
    MAX,
    MEDIAN,
    MIN,
    MIN_VALID,
    NAN_TO_INTEGER,
    NEW_DTYPE,
    NODATA,
    OMIT_NAN,
    ONE_CHUNK,
    RANK,
    ROUNDING,
    SIDED,
    SPLINE,
    SPLINE_OVER_NAN,
    SUM,
    TOTALS,
    UNEVEN,
    VOTE,
)  # fmt: skip
from interpkit._engines.forward import numpy as forward
from interpkit._engines.job import Job, Sizes
from interpkit._engines.pixels import coefficients, encoding
from interpkit._engines.rank import compiled as rank_compiled
from interpkit._engines.rank import extremes
from interpkit._engines.rank import numpy as rank
from interpkit._engines.resize import bins, block_reduce
from interpkit._engines.resize import blocks as resize_blocks
from interpkit._engines.resize import compiled as resize_compiled
from interpkit._engines.resize import nearest as resize_nearest
from interpkit._engines.resize import small as resize_small
from interpkit._engines.shares import numpy as shares
from interpkit._engines.step import Step
from interpkit._engines.tilers import TILERS
from interpkit._engines.warp import blocks as warp_blocks
from interpkit._engines.warp import compiled as warp_compiled
from interpkit._engines.warp import nearest as warp_nearest
from interpkit._engines.warp import small as warp_small
from interpkit._method import overlaps


class Route(NamedTuple):
    """One way to run the jobs of some methods."""

    #: The names of the methods, with spaces between them.
    methods: str
    #: It ends in "compiled" if the route needs the compiled engine.
    name: str
    #: The `features` that it can deal with. A general route has `EVERYTHING`, and no checks.
    supports: Set[str] | None
    build: Callable[[Job], Sequence[Step]]
    #: The feature that it is for, if it is only for jobs that have one.
    needs: str | None = None
    #: Why it cannot take a kind of job, or None if it can. This is asked once for each kind.
    check_kind: Callable[[Job], str | None] | None = None
    #: Why it cannot take a call's sizes, or None if it can. This is asked at every call.
    check_sizes: Callable[[Job, Sizes], str | None] | None = None

    @property
    def is_compiled(self) -> bool:
        """Whether it needs the compiled engine."""
        return self.name.endswith("compiled")


EVERYTHING = None
#: A route need do nothing for these: the executor clips, and a mapped file is read as any array.
#: The others count only together with another feature.
ALWAYS = frozenset([CLIP, MAPPED_FILE, MIN_VALID, ANTIALIAS, ENCODED])
#: What makes no difference to a copy between arrays of one dtype.
WHEN_COPYING = ALWAYS | {
    *(COPY, ALPHA, GAMMA, COMPLEX, NODATA, OMIT_NAN, ROUNDING, SIDED, SPLINE, SPLINE_OVER_NAN),
    *(NAN_TO_INTEGER, VOTE, RANK, MIN, MAX, MEDIAN, CONFINE),
}
#: What a resize on copies of blocks takes: most pixels that are in memory.
ON_BLOCKS = (ANY_PIXELS - {CHUNKS, MAPPED_FILE, SPLINE_OVER_NAN}) | {ANTIALIAS}
#: The methods whose outputs have neighbours, which can be copied, voted on or ranked.
GATHERING = "separable points footprints overlaps"


def _summing(job: Job, tiler: tiles.Tiler | None = None, prefilters: bool = False) -> list[Step]:
    """The steps of a weighted sum of any pixels, by default on the method's own NumPy tiles."""
    if job.method.bins:
        return [
            *encoding.steps(job),
            bins.WeighExactly(job),
            bins.AddBins(job, TILERS["separable"]),
        ]
    prefilter = [coefficients.Prefilter(job)] if prefilters and job.prefilters else []
    last = derivative.Differentiate if job.method.name == "derivatives" else tiles.WeightedSum
    return [*encoding.steps(job), *prefilter, last(job, tiler or TILERS[job.method.name])]


def _encoded(job: Job, step: Step) -> list[Step]:
    """A step, after the encoding of the pixels if they need one."""
    return [encoding.Encode(job), step] if job.pixels.encodings else [step]


ROUTES = [  # For each method, the quickest route comes first.
    # The two halves of a shrink of a dask array: shares/.
    Route(
        "separable", "one chunk's shares, NumPy", needs=ONE_CHUNK, supports=EVERYTHING,
        build=shares.share_steps,
    ),
    Route(
        "separable", "totals of shares, NumPy", needs=TOTALS, supports=EVERYTHING,
        build=shares.finish_steps,
    ),
    # Outputs that are not weighted sums: resize/, warp/nearest.py and rank/.
    Route(
        "separable", "block reduce, compiled", needs=BINS,
        supports=ALWAYS | {VOTE, RANK, MIN, MAX, FILLS_OUTSIDE},
        check_kind=block_reduce.check_kind, check_sizes=block_reduce.check_sizes,
        build=lambda job: [block_reduce.BlockReduce(job)],
    ),
    Route(
        "separable", "nearest rows and columns, compiled", needs=COPY,
        supports=WHEN_COPYING | {BINS, FILLS_OUTSIDE, UNEVEN},
        check_kind=resize_nearest.check_kind, check_sizes=resize_nearest.check_sizes,
        build=lambda job: [resize_nearest.Nearest(job)],
    ),
    Route(
        "points", "nearest points, compiled", needs=COPY,
        supports=WHEN_COPYING | {CVAL},
        check_kind=warp_nearest.check_kind,
        build=lambda job: [warp_nearest.Nearest(job)],
    ),
    Route(
        "points", "nearest points in a new dtype, compiled", needs=COPY,
        supports=ALWAYS | {NEW_DTYPE, CVAL, CONFINE},
        check_kind=warp_compiled.check_kind, check_sizes=warp_compiled.check_sizes,
        build=warp_compiled.steps,
    ),
    Route(
        GATHERING, "copy, NumPy", needs=COPY, supports=EVERYTHING,
        build=lambda job: [tiles.Copy(job, TILERS[job.method.name])],
    ),
    Route(
        "separable points footprints", "mode filter, compiled", needs=VOTE,
        supports=ANY_PIXELS | ANY_TAPS,
        check_kind=rank_compiled.check_kind, check_sizes=rank_compiled.check_sizes,
        build=lambda job: [rank_compiled.Vote(job, TILERS[job.method.name])],
    ),
    Route(
        "overlaps", "mode filter on exact overlaps, compiled", needs=VOTE,
        supports=ANY_PIXELS | ANY_TAPS,
        build=lambda job: [rank.Vote(job, area_compiled.TILER)],
    ),
    Route(
        GATHERING, "mode filter, NumPy", needs=VOTE, supports=EVERYTHING,
        build=lambda job: [rank.Vote(job, TILERS[job.method.name])],
    ),
    Route(
        "separable", "extremes along each axis, NumPy", needs=RANK,
        supports=ANY_PIXELS | ANY_TAPS | {MIN, MAX},
        build=lambda job: [extremes.Extremes(job, TILERS["separable"])],
    ),
    Route(
        "separable", "median filter, compiled", needs=MEDIAN,
        supports=ANY_PIXELS | ANY_TAPS | {RANK},
        check_kind=rank_compiled.check_kind, check_sizes=rank_compiled.check_sizes,
        build=lambda job: [rank_compiled.Median(job, TILERS["separable"])],
    ),
    Route(
        "overlaps", "rank filter on exact overlaps, compiled", needs=RANK,
        supports=ANY_PIXELS | ANY_TAPS | {MIN, MAX, MEDIAN},
        build=lambda job: [rank.Rank(job, _rank_tiler(job, area_compiled.coverage))],
    ),
    Route(
        GATHERING, "rank filter, NumPy", needs=RANK, supports=EVERYTHING,
        build=lambda job: [rank.Rank(job, _rank_tiler(job))],
    ),
    # Resizes and shifts: resize/.
    Route(
        "separable", "rows and columns, compiled",
        supports=ALWAYS | (ANY_TAPS - {CVAL}) | {NEW_DTYPE, SUM, ALPHA, NODATA, SIDED, OMIT_NAN},
        check_kind=resize_compiled.check_kind, check_sizes=resize_compiled.check_sizes,
        build=lambda job: [resize_compiled.Resize(job)],
    ),
    Route(
        "separable", "rows and columns on blocks, compiled", needs=ENCODED,
        supports=ON_BLOCKS | {BINS},
        check_kind=resize_blocks.check_kind, check_sizes=resize_blocks.check_sizes,
        build=lambda job: [*encoding.steps(job), resize_blocks.ResizeBlocks(job)],
    ),
    Route(
        "separable", "rows and columns on coefficients, compiled", needs=SPLINE,
        supports=ON_BLOCKS | {CONFINE},
        check_kind=resize_blocks.check_kind,
        check_sizes=lambda *call: (
            coefficients.check_enlargement(*call) or resize_blocks.check_sizes(*call)
        ),
        build=lambda job: [
            *encoding.steps(job), coefficients.Prefilter(job), resize_blocks.ResizeBlocks(job)
        ],
    ),
    Route(
        "separable", "dense matrices, NumPy", supports=ALWAYS | ANY_TAPS | {NEW_DTYPE},
        check_kind=resize_small.check_kind, check_sizes=resize_small.check_sizes,
        build=lambda job: [resize_small.DenseMatrices(job)],
    ),
    Route(
        "separable", "banded matrices on coefficients, NumPy", needs=SPLINE,
        supports=(ALWAYS - {MAPPED_FILE}) | ANY_TAPS | {NEW_DTYPE, SUM, ALPHA, GAMMA, ROUNDING},
        check_sizes=coefficients.check_enlargement,
        build=lambda job: _summing(job, prefilters=True),
    ),
    Route("separable", "banded matrices, NumPy", supports=EVERYTHING, build=_summing),
    # Rotations, other warps, and `sample`: warp/.
    Route(
        "points", "points in place, compiled",
        supports=ALWAYS | {NEW_DTYPE, CVAL, CONFINE, SPLINE},
        check_kind=warp_compiled.check_kind, check_sizes=warp_compiled.check_sizes,
        build=warp_compiled.steps,
    ),
    Route(
        "points", "points on blocks, compiled",
        supports=ANY_PIXELS | {ANTIALIAS, CVAL, CONFINE, SPLINE},
        check_kind=warp_blocks.check_kind,
        build=lambda job: _summing(job, warp_blocks.TILER, prefilters=True),
    ),
    Route(
        "points", "all points at once from a padded copy, NumPy",
        supports=ALWAYS | {NEW_DTYPE, CVAL, CONFINE, SPLINE},
        check_kind=warp_small.check_kind, check_sizes=warp_small.check_padded,
        build=lambda job: [warp_small.Padded(job)],
    ),
    Route(
        "points", "a few points at once, NumPy", supports=ALWAYS | {NEW_DTYPE, CVAL, CONFINE},
        check_kind=warp_small.check_kind, check_sizes=warp_small.check_few,
        build=lambda job: [warp_small.FewPoints(job)],
    ),
    Route(
        "points", "points by tiles, NumPy", supports=EVERYTHING,
        build=lambda job: _summing(job, prefilters=True),
    ),
    # Warps with ``antialias=True``: antialias/.
    Route(
        "footprints", "footprints in place, compiled", supports=ALWAYS | {NEW_DTYPE, CVAL, SPLINE},
        check_kind=antialias_compiled.check_kind, check_sizes=antialias_compiled.check_sizes,
        build=lambda job: [antialias_compiled.Antialias(job)],
    ),
    Route(
        "footprints", "footprints on blocks, compiled",
        supports=ANY_PIXELS | {ANTIALIAS, CVAL, SPLINE},
        check_kind=antialias_blocks.check_kind,
        build=lambda job: _summing(job, antialias_blocks.TILER),
    ),
    Route("footprints", "footprints, NumPy", supports=EVERYTHING, build=_summing),
    # Warps with ``kernel="area"``: area/.
    Route(
        "overlaps", "exact overlaps, compiled", supports=ANY_PIXELS | ANY_TAPS,
        build=lambda job: _summing(job, area_compiled.TILER),
    ),
    Route("overlaps", "exact overlaps, NumPy", supports=EVERYTHING, build=_summing),
    # derivative/, enlarge/ and forward/.
    Route(
        "derivatives", "derivatives, NumPy", supports=EVERYTHING,
        build=lambda job: _summing(job, prefilters=True),
    ),
    Route(
        "adaptive", "edge models, compiled", supports=ANY_PIXELS | ANY_TAPS,
        build=lambda job: _encoded(job, enlarge.Enlarge(job, enlarge_compiled.predict)),
    ),
    Route(
        "adaptive", "edge models, NumPy", supports=EVERYTHING,
        build=lambda job: _encoded(job, enlarge.Enlarge(job)),
    ),
    Route(
        "scanlines", "scanlines, NumPy", supports=EVERYTHING, build=lambda job: [forward.Scan(job)]
    ),
    # The adjoints of warps: adjoint/. That of a resize is itself ``separable``.
    Route(
        "transposed", "scatter-add, compiled", supports=ALWAYS | {SPLINE, CONFINE},
        check_kind=adjoint_compiled.check_kind, check_sizes=adjoint_compiled.check_sizes,
        build=lambda job: [adjoint_compiled.step(job)],
    ),
    Route(
        "transposed", "scatter-add, NumPy", supports=EVERYTHING,
        build=lambda job: [adjoint.step(job)],
    ),
]  # fmt: skip


def _rank_tiler(job: Job, coverage: area.Coverage = overlaps.coverage) -> tiles.Tiler:
    """The tiles of a rank filter. Only a median depends on how often a pixel is repeated."""
    if job.method.name != "overlaps":
        return TILERS[job.method.name]
    return area.tiler(coverage, pads=job.reduction.name == "median")
