"""How an output's neighbours become one value."""

from __future__ import annotations

from typing import NamedTuple


class Reduction(NamedTuple):
    """A reduction, by its traits."""

    name: str
    #: Whether it is a weighted sum. Then the sums over parts of the input can be added up.
    linear: bool


MEAN = Reduction("mean", True)
VOTE = Reduction("vote", False)
