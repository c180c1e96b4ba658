"""What the loop of mode and median filters is given."""

from __future__ import annotations

from typing import NamedTuple

from interpkit._base.checks import Array


class Samples(NamedTuple):
    """The planes of the batch, one after another."""

    #: Flat, as int64, uint64 or float64.
    values: Array
    #: Which of them are missing. It is empty if none can be.
    is_missing: Array
    plane_size: int


class TapTable(NamedTuple):
    """Taps along some of the axes. Both fields are indexed [output, tap]."""

    #: Where each tap lies in a plane, in samples. Those of the loop's two tables add up.
    offsets: Array
    weights: Array


class Outside(NamedTuple):
    """The vote of ``cval``. All the fields are empty if it has none."""

    #: The label that each plane has outside the image, and whether it is a missing value.
    labels: Array
    is_missing: Array
    #: Its weight in each output.
    weights: Array


class Rule(NamedTuple):
    """How an output follows from its neighbours."""

    #: Whether it is their mode. Otherwise it is their median.
    votes: bool
    #: Whether missing samples are left out. Otherwise any weight on one counts, of either sign.
    omits: bool
    #: Totals of weight that are this close are a tie.
    tie: float


class Candidates(NamedTuple):
    """Scratch for one output's valid neighbours, with room for every tap and ``cval``."""

    values: Array
    weights: Array


class Results(NamedTuple):
    """What the loop writes. All the fields are indexed [plane, output]."""

    #: The winning label, or the lower of the two middle values.
    values: Array
    #: The upper of the two middle values.
    upper: Array
    #: The number of valid neighbours.
    counts: Array
    #: The weight of the missing ones.
    missing_weights: Array
