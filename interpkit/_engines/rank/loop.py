"""Votes and order statistics, one output at a time."""

from __future__ import annotations

from typing import Any

from interpkit._base.checks import Array
from interpkit._engines.jit import compiler
from interpkit._engines.jit.sizes import MAX, MIN, VOTE


@compiler.inner
def _winner(values: Array, weights: Array, count: int, tie: float) -> Any:
    """The value with the greatest total weight, and the lowest of those."""
    distinct = 0
    for tap in range(count):
        value, weight, slot = values[tap], weights[tap], 0
        while slot < distinct and values[slot] != value:
            slot += 1
        weights[slot] = weight if slot == distinct else weights[slot] + weight
        values[slot], distinct = value, max(distinct, slot + 1)
    first = 0
    for slot in range(distinct):
        first = slot if weights[slot] > weights[first] else first
    best = values[first]
    for slot in range(distinct):
        if weights[slot] >= weights[first] - tie and values[slot] < best:
            best = values[slot]
    return best


@compiler.inner
def _middles(values: Array, count: int, least: Any) -> tuple[Any, Any]:
    """The two middle values. Counting the lesser ones needs no branch, and so vectorises."""
    first = second = least
    for tap in range(count):
        value, less = values[tap], 0
        for other in range(count):
            less += values[other] < value
        first = max(first, value if 2 * less < count else least)
        second = max(second, value if 2 * less <= count else least)
    return first, second


def tally(
    source: tuple[Array, Array, int],
    outer: tuple[Array, Array],
    inner: tuple[Array, Array],
    outside: tuple[Array, Array, Array],
    how: tuple[int, bool, float],
    scratch: tuple[Array, Array],
    results: tuple[Array, Array, Array, Array],
) -> None:
    """Reduce every combination of an output of `outer` and one of `inner`, in each plane.

    Each is offsets and weights, indexed [output, tap]. `source` is samples, which of them are
    holes (or nothing), and a plane's size. `outside` is each plane's label, whether that is a hole,
    and its weight in each output (or nothing). The results are the value, for a median the other
    middle one, the number of valid samples, and the weight of the holes.
    """
    (samples, holes, size), (labels, absent, fill), (kind, omit, tie) = source, outside, how
    (values, weights), (firsts, seconds, counts, losses) = scratch, results
    for plane in range(len(firsts)):
        for row in range(len(outer[0])):
            for column in range(len(inner[0])):
                point, count, lost, mixed = row * len(inner[0]) + column, 0, 0.0, False
                for a in range(outer[0].shape[1]):
                    origin, scale = plane * size + outer[0][row, a], outer[1][row, a]
                    for b in range(inner[0].shape[1] if scale != 0 else 0):
                        at, weight = origin + inner[0][column, b], scale * inner[1][column, b]
                        if len(holes) and holes[at]:
                            lost += weight if omit else abs(weight)
                        elif weight != 0:
                            values[count], weights[count] = samples[at], weight
                            mixed |= values[count] != values[0]
                            count += 1
                if len(fill) and fill[point] != 0:
                    if absent[plane]:
                        lost += fill[point] if omit else abs(fill[point])
                    else:
                        values[count], weights[count] = labels[plane], fill[point]
                        count, mixed = count + 1, True
                first = second = values[0]
                if mixed and kind == VOTE:
                    first = _winner(values, weights, count, tie)
                elif mixed:
                    for tap in range(count):
                        value = values[tap]
                        # NaN spoils any order.
                        first = value if value < first or value != value else first
                        second = value if value > second or value != value else second
                    if kind == MAX:
                        first = second
                    elif kind != MIN and first == first:
                        first, second = _middles(values, count, first)
                firsts[plane, point], seconds[plane, point] = first, second
                counts[plane, point], losses[plane, point] = count, lost
