"""Mode and median filters, one output at a time."""

from __future__ import annotations

from typing import Any

from interpkit._base.checks import Array
from interpkit._engines.jit import compiler
from interpkit._engines.rank.arguments import Candidates, Outside, Results, Rule, Samples, TapTable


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


def mode_or_median(
    source: Samples,
    rows: TapTable,
    columns: TapTable,
    outside: Outside,
    rule: Rule,
    candidates: Candidates,
    results: Results,
) -> None:
    """Filter every combination of an output of `rows` and one of `columns`, in each plane."""
    samples, is_missing, fill = source.values, source.is_missing, outside.weights
    values, weights = candidates.values, candidates.weights
    for plane in range(len(results.values)):
        for row in range(len(rows.offsets)):
            for column in range(len(columns.offsets)):
                point = row * len(columns.offsets) + column
                count, missing_weight, mixed = 0, 0.0, False
                for row_tap in range(rows.offsets.shape[1]):
                    origin = plane * source.plane_size + rows.offsets[row, row_tap]
                    scale = rows.weights[row, row_tap]
                    for tap in range(columns.offsets.shape[1] if scale != 0 else 0):
                        at = origin + columns.offsets[column, tap]
                        weight = scale * columns.weights[column, tap]
                        if len(is_missing) and is_missing[at]:
                            missing_weight += weight if rule.omits else abs(weight)
                        elif weight != 0:
                            values[count], weights[count] = samples[at], weight
                            mixed |= values[count] != values[0]
                            count += 1
                if len(fill) and fill[point] != 0:
                    if outside.is_missing[plane]:
                        missing_weight += fill[point] if rule.omits else abs(fill[point])
                    else:
                        values[count], weights[count] = outside.labels[plane], fill[point]
                        count, mixed = count + 1, True
                lower = upper = values[0]
                if mixed and rule.votes:
                    lower = _winner(values, weights, count, rule.tie)
                elif mixed:
                    for tap in range(count):
                        # NaN spoils any order.
                        value = values[tap]
                        lower = value if value < lower or value != value else lower
                    upper = lower
                    if lower == lower:
                        lower, upper = _middles(values, count, lower)
                results.values[plane, point], results.upper[plane, point] = lower, upper
                results.counts[plane, point] = count
                results.missing_weights[plane, point] = missing_weight
