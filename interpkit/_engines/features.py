"""What a job asks for beyond a weighted mean of real values in a plain array.

A quick route lists the features that it supports, and declines every other. Any field of
`PixelModel` or `AxisFilter` that is not at its default is a feature, under the field's name. So a
new keyword runs on the general routes until a quick one is taught it and says so.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from interpkit._engines.job import Job
from interpkit._method import prefilter

# Fields of `PixelModel`.
ALPHA, CLIP, GAMMA, MASKED = "alpha", "clip", "gamma", "masked"
MIN_VALID, NODATA, ROUNDING, SIDED = "min_valid", "nodata", "rounding", "sided"
# Fields of `AxisFilter`.
ANTIALIAS, CONFINE, FILLS_OUTSIDE, UNEVEN = "antialias", "confine", "fills_outside", "uneven"
# The reductions other than the mean. `RANK` goes with each of the last three.
SUM, VOTE, MIN, MAX, MEDIAN = "sum", "vote", "min", "max", "median"
RANK = "order statistics"
# The values.
OMIT_NAN = "leaving out NaN"
COMPLEX = "complex values"
#: This goes with alpha, gamma, complex values and every way of leaving values out.
ENCODED = "pixels that are converted before they are summed"
NEW_DTYPE = "a change of dtype"
NAN_TO_INTEGER = "NaN or infinity with an integer result"
SPLINE = "splines"
SPLINE_OVER_NAN = "a spline over NaN or infinity"
# The geometry.
COPY = "outputs that are single samples"
BINS = "outputs that are whole blocks"
OUTSIDE = "outputs that reach outside the image"
CVAL = "a cval other than 0"
# The arrays.
CHUNKS = "samples in chunks"
ONE_CHUNK = "the samples of only one chunk"
TOTALS = "samples that are summed already"
MAPPED_FILE = "a mapped file"
NOT_PLAIN = "an array that is masked or not aligned"

#: What the steps in `pixels` and `tiles` take care of, for any route that is built on them.
ANY_PIXELS = frozenset(
    [
        *(ALPHA, CLIP, GAMMA, MASKED, MIN_VALID, NODATA, ROUNDING, SIDED, SUM, OMIT_NAN, COMPLEX),
        *(ENCODED, NEW_DTYPE, NAN_TO_INTEGER, SPLINE_OVER_NAN, CHUNKS, MAPPED_FILE, NOT_PLAIN),
    ]
)
#: What the functions in `_method` take care of, for any route that gets its taps from them.
ANY_TAPS = frozenset([ANTIALIAS, CONFINE, FILLS_OUTSIDE, UNEVEN, SPLINE, BINS, OUTSIDE, CVAL])

# The fields that every job has, or that count only through the features above.
_DESCRIBED = {"source", "result", "work", "cval", "nan_policy", "is_sum", "has_nan", "has_inf"}
_DESCRIBED |= {"kernel", "mode"}


def set_fields(settings: Any) -> Iterator[str]:
    """The names of a dataclass's fields that are not at their defaults."""
    for field in fields(settings):
        if field.name not in _DESCRIBED and getattr(settings, field.name) != field.default:
            yield field.name


def of(job: Job) -> frozenset[str]:
    """The features of a job."""
    pixels, method = job.pixels, job.method
    present = {
        job.reduction.name: job.reduction.name != "mean",
        RANK: job.reduction.ranks,
        OMIT_NAN: pixels.omits_nan and pixels.has_nan,
        COMPLEX: pixels.is_complex,
        ENCODED: pixels.encodings,
        NEW_DTYPE: pixels.source != pixels.result,
        NAN_TO_INTEGER: pixels.cannot_store_nan,
        SPLINE: any(map(prefilter.is_spline, job.filters)),
        SPLINE_OVER_NAN: job.guards_splines,
        COPY: method.copies,
        BINS: method.bins,
        OUTSIDE: method.fills,
        CVAL: pixels.cval.any() and (method.fills or method.name != "separable"),
        CHUNKS: job.holding == "chunks",
        ONE_CHUNK: job.holding == "one chunk",
        TOTALS: job.holding == "totals",
        MAPPED_FILE: job.holding == "file",
        NOT_PLAIN: not job.plain,
    }
    keywords = (name for settings in (pixels, *job.filters) for name in set_fields(settings))
    return frozenset([*keywords, *(name for name, is_present in present.items() if is_present)])
