"""How an output's neighbours become one value."""

from __future__ import annotations

from typing import NamedTuple


class Reduction(NamedTuple):
    """A way to combine an output's neighbours, described by what the engines need to know."""

    name: str
    #: Whether it is a weighted sum. Then the sums over parts of the input can be added up.
    linear: bool
    #: Whether it orders the pixels that an output overlaps, and so uses no kernel.
    ranks: bool = False
    #: Whether it is a total and not a mean, and so grows with the area of the output pixel.
    is_sum: bool = False


MEAN = Reduction("mean", True)
VOTE = Reduction("vote", False)
#: What ``reduce`` may name.
BY_NAME = {
    "mean": MEAN,
    "sum": Reduction("sum", True, is_sum=True),
    **{name: Reduction(name, False, ranks=True) for name in ("min", "max", "median")},
}
