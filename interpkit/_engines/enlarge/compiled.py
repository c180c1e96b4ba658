"""`adaptive.predict` as machine code, in a quarter of its multiplications and with none left out.

Flipping the neighbourhood up or sideways only renumbers the taps, the models and the outputs. So
each of those can be recombined into parts that are even or odd under the two flips. Parities must
then multiply out, which leaves three quarters of the filters zero: four small matrices remain.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from interpkit._base.checks import Array
from interpkit._base.scratch import aligned
from interpkit._engines.enlarge.arguments import (
    AREA,
    MODELS,
    ROWS,
    Block,
    BlockDiagonal,
    Sparse,
    Tables,
)
from interpkit._engines.jit.loader import Loop
from interpkit._engines.jit.sizes import LANES
from interpkit._method import adaptive
from interpkit._method.adaptive import PAIRS, TAPS

_TAPS = TAPS.shape[1]
_PREDICT = Loop("enlarge.loop", "predict")


def _parities(vertical: Any, horizontal: Any) -> tuple[Array, Array]:
    """An orthonormal basis, sorted by its parity under two renumberings, and those parities."""
    identity = np.eye(len(vertical))
    # Of the up to four indices that the flips exchange, the least stands for them all.
    least_partner = np.minimum.reduce([vertical, horizontal, np.take(vertical, horizontal)])
    firsts = np.flatnonzero(least_partner >= np.arange(len(identity)))
    up, sideways = identity[vertical], identity[horizontal]
    rows: list[Array] = []
    parities: list[int] = []
    for parity, (a, b) in enumerate([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
        parts = (identity + a * up + b * sideways + a * b * up[:, horizontal])[firsts]
        rows += [part / np.linalg.norm(part) for part in parts if part.any()]
        parities += [parity] * (len(rows) - len(parities))
    return np.array(rows), np.array(parities)


@cache
def _tables(factor: int, dtype: np.dtype[Any]) -> tuple[Tables, int]:
    """The loop's tables, and the number of vectors in a mixture of the predictors."""

    def sparse(matrix: Array) -> Sparse:
        columns = np.argsort(matrix == 0, axis=1, kind="stable")[:, :4]
        values = np.take_along_axis(matrix, columns, 1).astype(dtype)
        return Sparse(columns.ravel() * LANES, values.ravel())

    def blocks(matrix: Array, rows: Array, columns: Array) -> tuple[BlockDiagonal, Array]:
        """The blocks in which rows and columns have one parity, and each row's new number."""
        spans: list[tuple[int, int, int]] = []
        values: list[Array] = []
        row_numbers = np.empty(len(rows), np.intp)
        for parity in range(4):
            block_rows, block_columns = (
                np.flatnonzero(rows == parity),
                np.flatnonzero(columns == parity),
            )
            row_numbers[block_rows] = ROWS * len(spans) + np.arange(len(block_rows))
            part = np.pad(
                matrix[np.ix_(block_rows, block_columns)], ((0, -len(block_rows) % ROWS), (0, 0))
            )
            for group in part.reshape(-1, ROWS, len(block_columns)):
                spans.append((block_columns[0] * LANES, len(block_columns), sum(map(len, values))))
                values.append(group.T.ravel())
        flat_spans = np.ravel(spans).astype(np.int64)
        return BlockDiagonal(flat_spans, np.concatenate(values).astype(dtype)), row_numbers

    forms, predictors, outputs = adaptive.filters(factor)
    flips = (False, -1, 1), (False, 1, -1)
    taps, tap_parities = _parities(*(adaptive.moved_points(TAPS, flip) for flip in flips))
    fine, fine_parities = _parities(*(adaptive.moved_points(outputs, flip) for flip in flips))
    models, model_parities = _parities(*map(adaptive.moved_models, flips))

    pair_parities = tap_parities[PAIRS[0]] ^ tap_parities[PAIRS[1]]
    order = np.argsort(pair_parities, kind="stable")
    weights = models @ adaptive.on_pairs(taps @ forms @ taps.T)[:, order]
    likelihoods, form_rows = blocks(weights, model_parities, pair_parities[order])
    from_models = np.zeros((MODELS, form_rows.max() + 1))
    from_models[:, form_rows] = models.T
    weights = (fine @ predictors @ taps.T).reshape(MODELS, -1).T @ models.T
    mixtures, predictor_rows = blocks(
        weights, (fine_parities[:, None] ^ tap_parities).ravel(), model_parities
    )
    pairs = np.transpose(PAIRS)[order].ravel() * LANES
    tables = Tables(
        to_taps=sparse(taps),
        pairs=pairs,
        likelihoods=likelihoods,
        from_models=sparse(from_models),
        to_models=sparse(models),
        mixtures=mixtures,
        predictor_offsets=predictor_rows * LANES,
        from_outputs=sparse(fine.T),
    )
    return tables, len(mixtures.spans) // 3 * ROWS


def predict(block: Array, factor: int, sums: Array) -> None:
    """Add what each pixel of a block predicts to `sums`, as `adaptive.predict` does."""
    tables, mixed = _tables(factor, block.dtype)
    channels, height, width = block.shape
    memory = aligned((2 * AREA + channels * (_TAPS + 1) + mixed) * LANES, block.dtype)
    flat = Block(block.ravel(), sums.ravel(), channels, height - 4, width - 4, factor)
    _PREDICT(flat, tables, memory)
